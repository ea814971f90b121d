//! `trishape completions`

use clap::{Args, CommandFactory};
use clap_complete::Shell;

use super::{Command, Exit, console};
use crate::source::Result;

/// Print a script that lets a shell complete commands and options
#[derive(Args)]
#[command(after_help = "\
Examples:
  source <(trishape completions bash)
  trishape completions fish > ~/.config/fish/completions/trishape.fish")]
pub struct Completions {
    /// The shell that is to read it
    shell: Shell,
}

impl Completions {
    pub fn execute(self) -> Result<Exit> {
        // The generator panics when a write fails, so it does not get the real stream.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Command::command(), "trishape", &mut script);
        console::print(|_, out| out.write_all(&script))?;
        Ok(Exit::Success)
    }
}
