//! Times `trishape run` on the shipped programs, light to heavy, and on long generated ones.
//!
//! ```text
//! cargo bench --bench programs -- [--jobs N] [--hand-written] [FILTER...]
//! ```
//!
//! With `TVLA_HOME` set, TVLA 3 runs on the same files right after each program. trishape is
//! charged its whole process, and TVLA only the analysis time that it reports itself.

mod measure;

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Parser;

use measure::{Outcome, Run, Trishape, Tvla};

const LIGHT: &[&str] = &[
    "sll/reverse",
    "ring/reverse",
    "sll/merge",
    "dll-ring/remove",
    "dll/splice",
    "tree/insert",
    "sorted/bubble_sort",
    "sorted/insertion_sort",
];

const HEAVY: &[&str] = &["tree/delete", "sorted/strand_sort", "tree/lindstrom"];

/// TVLA gives up on these, at a constraint that no heap breaks.
const BEYOND_TVLA: &[&str] = &["tree/delete_relink"];

const STRAIGHT_LINE_EDGES: [usize; 2] = [1_000, 10_000];

#[derive(Parser)]
struct Options {
    /// Run only the cases whose name contains one of these
    filters: Vec<String>,
    /// Threads for trishape
    #[arg(long, default_value_t = 1)]
    jobs: usize,
    /// Give trishape the hand-written updates that TVLA gets, not derived ones
    #[arg(long)]
    hand_written: bool,
    /// Passed by `cargo bench`
    #[arg(long, hide = true)]
    bench: bool,
}

impl Options {
    fn selects(&self, case: &str) -> bool {
        self.filters.is_empty() || self.filters.iter().any(|filter| case.contains(filter))
    }
}

fn main() -> Outcome<()> {
    let options = Options::parse();
    // `cargo test --all-targets` starts benchmarks too, without the flag.
    if !options.bench {
        return Ok(());
    }
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let trishape = Trishape { jobs: options.jobs, hand_written: options.hand_written };
    let tvla = env::var_os("TVLA_HOME")
        .map(|home| Tvla::new(Path::new(&home), &root.join("specs")))
        .transpose()?;

    print!("{:24}{:>11}{:>10}{:>8}", "program", "structures", "seconds", "MB");
    if tvla.is_some() {
        print!("{:>10}{:>9}{:>9}{:>9}", "TVLA s", "TVLA MB", "faster", "smaller");
    }
    println!();
    let tvla = tvla.as_ref();
    for (group, cases, tvla) in
        [("light", LIGHT, tvla), ("heavy", HEAVY, tvla), ("", BEYOND_TVLA, None)]
    {
        let mut speedups = Vec::new();
        for case in cases.iter().filter(|case| options.selects(case)) {
            let program = root.join("programs").join(case).with_extension("tvp");
            let ours = trishape.run(&program)?;
            let theirs = tvla.map(|tvla| tvla.run(&program)).transpose()?;
            print_row(case, &ours, theirs.as_ref());
            speedups.extend(theirs.map(|theirs| theirs.seconds / ours.seconds));
        }
        if !speedups.is_empty() {
            println!("{group}: {:.1} times TVLA in the geometric mean", geometric_mean(&speedups));
        }
    }
    if options.selects("straight-line") {
        time_straight_lines(&trishape, root)?;
    }
    Ok(())
}

fn print_row(case: &str, ours: &Run, theirs: Option<&Run>) {
    print!("{case:24}{:11}{:10.4}{:8.1}", ours.structures, ours.seconds, ours.megabytes);
    if let Some(theirs) = theirs {
        print!("{:10.2}{:9.0}", theirs.seconds, theirs.megabytes);
        print!("{:9.1}{:9.1}", theirs.seconds / ours.seconds, theirs.megabytes / ours.megabytes);
    }
    println!();
}

fn geometric_mean(ratios: &[f64]) -> f64 {
    (ratios.iter().map(|ratio| ratio.ln()).sum::<f64>() / ratios.len() as f64).exp()
}

/// Shows how time grows with the length of a program.
fn time_straight_lines(trishape: &Trishape, root: &Path) -> Outcome<()> {
    let folder = tempfile::tempdir()?;
    let mut seconds = Vec::new();
    for edges in STRAIGHT_LINE_EDGES {
        let program = write_straight_line(folder.path(), edges)?;
        fs::copy(root.join("programs/sll/inputs/list.tvs"), program.with_extension("tvs"))?;
        let run = trishape.run(&program)?;
        print_row(&format!("straight-line/{edges}"), &run, None);
        seconds.push(run.seconds);
    }
    let [short, long] = STRAIGHT_LINE_EDGES;
    println!("{} times the edges: {:.1} times the time", long / short, seconds[1] / seconds[0]);
    Ok(())
}

/// Pushes a cell onto a list and pops it, over and over, so that every stretch costs the same.
fn write_straight_line(folder: &Path, edges: usize) -> Outcome<PathBuf> {
    let round = [
        "Alloc(t)",
        "Link(t, next, x)",
        "Copy(x, t)",
        "Load(x, t, next)",
        "Cut(t, next)",
        "Free(t)",
        "AssertList(x)",
        "AssertNoLeak(x)",
    ];
    let mut text = String::from("%s Pointers {x, t}\n#include \"sll.tvp\"\n%%\n");
    for (index, action) in round.iter().cycle().take(edges).enumerate() {
        writeln!(text, "L{index} {action} L{}", index + 1)?;
    }
    let program = folder.join(format!("line{edges}.tvp"));
    fs::write(&program, text)?;
    Ok(program)
}
