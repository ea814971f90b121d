//! How often `--refine` wins a proof back, once a shipped spec has lost a family of predicates.
//!
//! ```text
//! cargo bench --bench refine -- [--timeout SECONDS] [--emit DIR] [FILTER...]
//! ```
//!
//! A proof counts only if a plain run also gives it, with the added lines pasted into the program.

mod ablation;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::Parser;
use trishape::{Options, Outcome, Source, Status};

use ablation::{Case, FAMILIES};

const SPECS: &[&str] = &["sll", "ring", "dll", "dll-ring", "tree"];
/// Without a family some analyses explode, and then the proof counts as lost.
const MOST_STRUCTURES: usize = 200_000;

#[derive(Parser)]
struct Arguments {
    /// Run only the cases whose name contains one of these
    filters: Vec<String>,
    /// Search each case for this long, and not until the budget of work is spent
    #[arg(long, value_name = "SECONDS")]
    timeout: Option<u64>,
    /// Write the cases into this folder, and search none
    #[arg(long, value_name = "DIR")]
    emit: Option<PathBuf>,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

fn project(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

fn analyse(Case { program, input }: &Case, options: &Options) -> trishape::Result<Outcome> {
    trishape::run(Source::text("case.tvp", program), Source::text("case.tvs", input), options)
}

fn main() -> Result<(), Box<dyn Error>> {
    let arguments = Arguments::parse();
    let mut options = Options::new().jobs(1).max_structures(MOST_STRUCTURES).refine(true);
    if let Some(seconds) = arguments.timeout {
        options = options.timeout(Duration::from_secs(seconds));
    }
    let cases = cases_without_a_proof(&arguments.filters)?;
    if let Some(folder) = &arguments.emit {
        for (name, case) in cases {
            let path = folder.join(name.replace(['/', ' '], "_"));
            fs::write(path.with_extension("tvp"), case.program)?;
            fs::write(path.with_extension("tvs"), case.input)?;
        }
        return Ok(());
    }
    let (lost, mut regained) = (cases.len(), 0);
    for (name, case) in cases {
        let started = Instant::now();
        let outcome = analyse(&case, &options)?;
        let (seconds, added) = (started.elapsed().as_secs_f64(), outcome.added());
        let is_proved = outcome.status() == Status::Proved;
        if is_proved {
            let program = case.program.replacen("\n%%", &format!("\n{}\n%%", added.join("\n")), 1);
            if analyse(&Case { program, ..case }, &Options::new())?.status() != Status::Proved {
                return Err(format!("{name}: the added lines do not prove it when pasted").into());
            }
            regained += 1;
        }
        let verdict = if is_proved { "regained" } else { "lost" };
        println!("{name:48} {verdict:8} {seconds:6.1} s {:3} lines", added.len());
    }
    println!("{regained} of {lost} proofs regained");
    Ok(())
}

fn cases_without_a_proof(filters: &[String]) -> Result<Vec<(String, Case)>, Box<dyn Error>> {
    let (options, mut cases) = (Options::new().max_structures(MOST_STRUCTURES), Vec::new());
    for spec in SPECS {
        let files = fs::read_dir(project("programs").join(spec))?.flatten().map(|it| it.path());
        let mut programs =
            Vec::from_iter(files.filter(|it| it.extension() == Some("tvp".as_ref())));
        programs.sort();
        for (program, &family) in
            programs.iter().flat_map(|it| FAMILIES.iter().map(move |f| (it, f)))
        {
            let stem = program.file_stem().unwrap_or_default().display();
            let mut name = format!("{spec}/{stem} without {}", family.0);
            let is_selected = filters.is_empty() || filters.iter().any(|it| name.contains(it));
            let Some(mut case) = Case::new(program, family)?.filter(|_| is_selected) else {
                continue;
            };
            if trishape::run(program, program.with_extension("tvs"), &options)?.status()
                != Status::Proved
            {
                continue;
            }
            let mut outcome = analyse(&case, &options)?;
            if outcome.alarms().any(|alarm| alarm.is_confirmed()) {
                (case, name) = (case.with_built_input(), name + " built");
                outcome = analyse(&case, &options)?;
            }
            if outcome.status() != Status::Proved {
                cases.push((name, case));
            }
        }
    }
    Ok(cases)
}
