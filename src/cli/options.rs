//! The groups of options that several commands share.

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, ValueEnum, ValueHint};

use super::memory;
use crate::api::Options;
use crate::spec::{Dialect, Join};

#[derive(Args)]
#[command(next_help_heading = "Preprocessor")]
pub struct Preprocessor {
    /// Define a macro
    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,

    /// Search this folder for included files
    #[arg(short = 'I', value_name = "DIR", value_hint = ValueHint::DirPath)]
    include_dirs: Vec<PathBuf>,
}

impl Preprocessor {
    pub fn apply(&self, options: Options) -> Options {
        let options = self.defines.iter().fold(options, Options::define);
        self.include_dirs.iter().fold(options, Options::include_dir)
    }
}

/// How a TVP program is read.
#[derive(Args)]
pub struct Reading {
    /// A TVLA properties file, read after PROGRAM.properties
    #[arg(long, value_name = "FILE")]
    props: Vec<PathBuf>,

    /// Whose reading of a file to take where ours and TVLA's differ
    #[arg(long, default_value = "trishape")]
    dialect: DialectName,

    #[command(flatten)]
    preprocessor: Preprocessor,
}

#[derive(Clone, Copy, ValueEnum)]
enum DialectName {
    Trishape,
    Tvla,
}

impl Reading {
    pub fn apply(&self, options: Options) -> Options {
        let options = options.dialect(match self.dialect {
            DialectName::Trishape => Dialect::Trishape,
            DialectName::Tvla => Dialect::Tvla,
        });
        self.props.iter().fold(self.preprocessor.apply(options), Options::properties)
    }
}

#[derive(Args)]
pub struct Completing {
    /// Compute the instrumentation predicates that the input leaves out, which otherwise are 0
    #[arg(long)]
    complete_input: bool,
}

impl Completing {
    pub fn apply(&self, options: Options) -> Options {
        options.complete_input(self.complete_input)
    }
}

#[derive(Args)]
pub struct Refining {
    /// While an alarm is not confirmed, search for instrumentation predicates that remove it
    #[arg(long)]
    refine: bool,
}

impl Refining {
    pub fn apply(&self, options: Options) -> Options {
        options.refine(self.refine)
    }
}

#[derive(Args)]
pub struct Joining {
    /// Which structures are merged at a location [default: partial, or what the spec asks for]
    #[arg(long)]
    join: Option<JoinName>,
}

#[derive(Clone, Copy, ValueEnum)]
enum JoinName {
    Partial,
    Relational,
    Single,
}

impl Joining {
    pub fn apply(&self, options: Options) -> Options {
        match self.join {
            None => options,
            Some(JoinName::Partial) => options.join(Join::Partial),
            Some(JoinName::Relational) => options.join(Join::Relational),
            Some(JoinName::Single) => options.join(Join::Single),
        }
    }
}

#[derive(Args, Default)]
#[command(next_help_heading = "Limits")]
pub struct Limits {
    /// Threads; the result does not depend on it [default: all cores]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,

    /// Stop after this long, with status `incomplete`
    #[arg(long, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,

    /// Stop once there are more structures than this
    #[arg(long, value_name = "N")]
    max_structures: Option<usize>,

    /// Stop once the structures fill this much: 500M, 2G [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = memory::parse)]
    max_memory: Option<usize>,
}

impl Limits {
    pub fn apply(&self, options: Options) -> Options {
        Options {
            jobs: self.jobs,
            timeout: self.timeout,
            max_structures: self.max_structures,
            max_memory: self.max_memory.or_else(memory::default_limit),
            ..options
        }
    }
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let duration = text.parse().ok().and_then(|number| Duration::try_from_secs_f64(number).ok());
    duration.ok_or("expected a number of seconds, such as `10` or `0.5`")
}
