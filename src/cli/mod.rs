//! The command line: the only place that prints or exits. Each command has a file of its own.

mod check;
mod compare;
mod completions;
mod console;
mod destination;
mod explain;
mod memory;
mod options;
mod outputs;
mod reporting;
mod run;
mod specs;
mod tvla;
mod verify;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use crate::api::on_large_stack;
use crate::report::Status;
use crate::source::Result;

/// A shape analyser: proves facts about linked data structures
#[derive(Parser)]
#[command(name = "trishape", bin_name = "trishape", version, after_help = AFTER_HELP)]
enum Command {
    Verify(verify::Verify),
    Compare(compare::Compare),

    Run(run::Run),

    Explain(explain::Explain),
    Check(check::Check),

    Tvla(tvla::Tvla),

    Specs(specs::Specs),

    Completions(completions::Completions),
}

const AFTER_HELP: &str = "\
Examples:
  trishape verify reverse.c --html report.html
  trishape run programs/sll/reverse.tvp

Exit status:
  0 proved    1 alarms    2 bad usage or input    3 incomplete";

impl Command {
    fn execute(self) -> Result<Exit> {
        match self {
            Self::Verify(command) => command.execute(),
            Self::Compare(command) => command.execute(),

            Self::Run(command) => command.execute(),

            Self::Explain(command) => command.execute(),
            Self::Check(command) => command.execute(),

            Self::Tvla(command) => command.execute(),

            Self::Specs(command) => command.execute(),

            Self::Completions(command) => command.execute(),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Success = 0,
    Alarms = 1,
    Refused = 2,
    Incomplete = 3,
}

impl From<Status> for Exit {
    fn from(status: Status) -> Self {
        match status {
            Status::Proved => Self::Success,
            Status::Alarms => Self::Alarms,
            Status::Incomplete => Self::Incomplete,
        }
    }
}

/// The whole of the `trishape` binary.
pub fn command_line() -> ExitCode {
    let command = Command::parse();
    let exit = on_large_stack(|| command.execute()).unwrap_or_else(|error| {
        console::error(&error);
        Exit::Refused
    });
    ExitCode::from(exit as u8)
}
