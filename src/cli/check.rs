//! `trishape check`

use std::path::PathBuf;

use clap::Args;

use super::options::{Completing, Reading};
use super::outputs::Outputs;
use super::{Exit, console, watch};
use crate::api::{self, Options};
use crate::report::CheckReport;
use crate::source::Result;

/// Test a spec against its concrete meaning on small heaps, and lint it
#[derive(Args)]
#[command(after_help = "\
Examples:
  trishape check programs/sll/reverse.tvp
  trishape check reverse.tvp lists.tvs --cells 6")]
pub struct Check {
    /// The program: predicates, actions and edges
    #[arg(value_name = "PROGRAM.tvp")]
    program: PathBuf,

    /// The structures at its entry [default: PROGRAM.tvs]
    #[arg(value_name = "INPUT.tvs")]
    input: Option<PathBuf>,

    /// The most cells that the summary nodes of an input structure stand for together
    #[arg(long, value_name = "N", default_value_t = 4, value_parser = clap::value_parser!(u16).range(1..=1000))]
    cells: u16,

    /// Write the result as JSON (`-` is standard output)
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    #[command(flatten)]
    completing: Completing,

    #[command(flatten)]
    reading: Reading,
}

impl Check {
    pub fn execute(self) -> Result<Exit> {
        let input = self.input.unwrap_or_else(|| self.program.with_extension("tvs"));
        let mut outputs = Outputs::new();
        outputs.add(self.json.as_ref(), CheckReport::write_json)?;
        outputs.protect([self.program.as_path(), &input])?;
        let options =
            watch::interruptible(self.completing.apply(self.reading.apply(Options::new())));
        let report =
            api::check::report(&self.program.into(), &input.into(), self.cells.into(), &options)?;
        outputs.protect(report.sources.paths())?;
        report.warnings().iter().for_each(console::warn);
        outputs.summarise(|colour, out| report.write_text(colour, out))?;
        if options.is_interrupted() {
            outputs.spare_existing_files();
        }
        outputs.write(&report)?;
        Ok(report.status().into())
    }
}
