//! `trishape verify`

use std::path::{Path, PathBuf};

use clap::{Args, ValueHint};

use super::options::{Joining, Limits, Preprocessor, Refining};
use super::outputs::Outputs;
use super::reporting::{Reporting, deliver};
use super::{Exit, watch};
use crate::api::verify::{Verification, verification};
use crate::api::{Options, Source};
use crate::c::{DataModel, Pass};
use crate::report;
use crate::source::{Error, Result};

/// Prove memory safety and the `//@` contracts of C files
#[derive(Args)]
#[command(after_help = "\
Examples:
  trishape verify programs/c/circular_dll/lru.c
  trishape verify list.c main.c --malloc-may-fail --html report.html
  trishape verify reverse.c --query '14: alias(x, y->next)'
  trishape verify sort.c --function merge --domain my.tvp")]
pub struct Verify {
    /// The files, which form one program
    #[arg(value_name = "FILE.c", required_unless_present = "compile_commands")]
    files: Vec<PathBuf>,

    /// Verify this function [default: main, and every function that has a contract]
    #[arg(long, short, value_name = "NAME")]
    function: Vec<String>,

    /// A shipped domain, or a spec file [default: canonical]
    #[arg(long, value_name = "NAME|FILE")]
    domain: Option<String>,

    /// Take the files, macros and search paths from a compile_commands.json
    #[arg(long, value_name = "FILE")]
    compile_commands: Option<PathBuf>,

    /// The sizes of pointers and long [default: lp64]
    #[arg(long, value_name = "MODEL")]
    data_model: Option<DataModel>,

    /// Let malloc, calloc and strdup return NULL
    #[arg(long)]
    malloc_may_fail: bool,

    /// Ask about the heap before a line: `14: alias(p, q->next)`, `shared(p)` or `sharing(p, q)`
    #[arg(long, value_name = "[FILE:]LINE: QUERY")]
    query: Vec<String>,

    #[command(flatten)]
    joining: Joining,

    #[command(flatten)]
    refining: Refining,

    #[command(flatten)]
    preprocessor: Preprocessor,

    #[command(flatten)]
    limits: Limits,

    #[command(flatten)]
    reporting: Reporting,

    /// Write the alarms as SARIF 2.1.0
    #[arg(long, value_name = "FILE")]
    sarif: Option<PathBuf>,

    /// Write each function as FUNCTION.tvp and FUNCTION.tvs, for `trishape run`
    #[arg(long, value_name = "DIR", value_hint = ValueHint::DirPath)]
    emit_tvp: Option<PathBuf>,

    /// Print each function on standard error as this pass leaves it
    #[arg(long, value_name = "PASS")]
    emit_ir: Option<Pass>,
}

impl Verify {
    pub fn execute(self) -> Result<Exit> {
        let mut outputs = self.reporting.outputs()?;
        outputs.add(self.sarif.as_ref(), report::sarif::write)?;
        outputs.protect(self.files.iter().map(PathBuf::as_path))?;
        let options = Options {
            functions: self.function,
            domain: self.domain,
            malloc_may_fail: self.malloc_may_fail,
            queries: self.query,
            compile_commands: self.compile_commands.as_ref().map(Source::from),
            data_model: self.data_model,
            listed_pass: self.emit_ir,
            partial_results: true,
            ..Options::new()
        };
        let options = self.joining.apply(self.refining.apply(self.preprocessor.apply(options)));
        let options = watch::interruptible(self.reporting.apply(self.limits.apply(options)));
        let files: Vec<Source> = self.files.iter().map(Source::from).collect();
        let verification = watch::with_progress(&options, |options| verification(&files, options))?;
        for listing in &verification.listings {
            eprint!("// {}\n{}", listing.function, listing.text);
        }
        if let Some(folder) = self.emit_tvp.filter(|_| !options.is_interrupted()) {
            emit(&verification, &folder)?;
        }
        deliver(&verification.report, outputs, &options)
    }
}

fn emit(verification: &Verification, folder: &Path) -> Result<()> {
    std::fs::create_dir_all(folder)
        .map_err(|cause| Error::new(format!("cannot make `{}`: {cause}", folder.display())))?;
    let mut outputs = Outputs::new();
    for (index, program) in verification.programs.iter().enumerate() {
        // Static functions of different files can share a name.
        let namesakes = verification.programs[..index]
            .iter()
            .filter(|other| other.function == program.function)
            .count();
        let stem = if namesakes == 0 {
            program.function.clone()
        } else {
            format!("{}-{}", program.function, namesakes + 1)
        };
        outputs.add(Some(folder.join(format!("{stem}.tvp"))), |(), out| {
            out.write_all(program.text.as_bytes())
        })?;
        outputs.add(Some(folder.join(format!("{stem}.tvs"))), |(), out| {
            out.write_all(b"%n = {}\n%p = {}\n")
        })?;
    }
    outputs.protect(verification.report.sources.paths())?;
    outputs.write(&())
}
