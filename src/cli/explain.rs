//! `trishape explain`

use std::path::{Path, PathBuf};

use clap::Args;

use super::options::Reading;
use super::outputs::Outputs;
use super::{Exit, console};
use crate::api::Options;
use crate::report::{Explanation, json};
use crate::source::{Result, Sources};
use crate::spec;

/// Print a program's expanded spec, with its generated constraints and derived updates
#[derive(Args)]
#[command(after_help = "\
The output is a TVP program that gives the same result.

Examples:
  trishape explain programs/sll/reverse.tvp
  trishape explain programs/sll/reverse.tvp --action Store")]
pub struct Explain {
    /// The program: predicates, actions and edges
    #[arg(value_name = "PROGRAM.tvp")]
    program: PathBuf,

    /// Print only this action: `Load` for all its uses, or `Load(x,y,next)` for one
    #[arg(long, value_name = "NAME")]
    action: Vec<String>,

    /// Write the spec as JSON; `-` is standard output
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    #[command(flatten)]
    reading: Reading,
}

impl Explain {
    pub fn execute(self) -> Result<Exit> {
        let mut sources = Sources::default();
        let program = sources.read(&self.program)?;
        let loading = self.reading.apply(Options::new()).for_loader(&mut sources)?;
        let spec = spec::load(&mut sources, program, &loading)?;
        sources.take_warnings().iter().for_each(console::warn);
        let explanation = Explanation::new(&sources, &spec, &self.action)?;

        let mut outputs = Outputs::<Explanation>::new();
        outputs.add(self.json.as_ref(), |it, out| json::write_value(&it.to_json(), out))?;
        outputs.protect(sources.paths())?;
        if self.json.as_deref() != Some(Path::new("-")) {
            outputs.summarise(|_, out| out.write_all(explanation.to_tvp().as_bytes()))?;
        }
        outputs.write(&explanation)?;
        Ok(Exit::Success)
    }
}
