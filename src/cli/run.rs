//! `trishape run`

use std::path::PathBuf;

use clap::Args;

use super::options::{Completing, Joining, Limits, Reading, Refining};
use super::reporting::{Reporting, deliver};
use super::{Exit, watch};
use crate::api::{self, Options};
use crate::source::Result;

/// Analyse a TVP program from the given input structures
#[derive(Args)]
#[command(after_help = "\
Examples:
  trishape run programs/sll/reverse.tvp
  trishape run reverse.tvp lists.tvs --html report.html")]
pub struct Run {
    /// The program: predicates, actions and edges
    #[arg(value_name = "PROGRAM.tvp")]
    program: PathBuf,

    /// The structures at its entry [default: PROGRAM.tvs]
    #[arg(value_name = "INPUT.tvs")]
    input: Option<PathBuf>,

    /// Also prove that every loop and recursion ends
    #[arg(long)]
    termination: bool,

    #[command(flatten)]
    joining: Joining,

    #[command(flatten)]
    completing: Completing,

    #[command(flatten)]
    refining: Refining,

    #[command(flatten)]
    reading: Reading,

    #[command(flatten)]
    limits: Limits,

    #[command(flatten)]
    reporting: Reporting,
}

impl Run {
    pub fn execute(self) -> Result<Exit> {
        let input = self.input.unwrap_or_else(|| self.program.with_extension("tvs"));
        let outputs = self.reporting.outputs()?;
        outputs.protect([self.program.as_path(), &input])?;
        let options = self.joining.apply(self.completing.apply(self.reading.apply(Options::new())));
        let options = self.refining.apply(options).termination(self.termination);
        let options = watch::interruptible(self.reporting.apply(self.limits.apply(options)));
        let (program, input) = (self.program.into(), input.into());
        let report =
            watch::with_progress(&options, |options| api::run::report(&program, &input, options))?;
        deliver(&report, outputs, &options)
    }
}
