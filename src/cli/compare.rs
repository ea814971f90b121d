//! `trishape compare`

use std::path::PathBuf;
use std::time::Duration;

use clap::Args;

use super::options::{Joining, Limits, Preprocessor};
use super::outputs::Outputs;
use super::{Exit, console, watch};
use crate::api::Options;
use crate::api::compare::comparison;
use crate::report::comparison::{html, json, markdown, text};
use crate::source::{Error, Result};

/// Keeps a domain that does not suit a program from holding up the table.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Verify C programs under several domains, and tabulate what each proves and costs
#[derive(Args)]
#[command(after_help = "\
The limits hold for each program under each domain; --timeout is 60 unless given.

Examples:
  trishape compare reverse.c merge.c
  trishape compare lru.c --domain canonical --domain my.tvp --markdown table.md")]
pub struct Compare {
    /// The programs, one in each file
    #[arg(value_name = "FILE.c", required = true)]
    files: Vec<PathBuf>,

    /// A column: a shipped domain, or a spec file [default: every shipped domain]
    #[arg(long, value_name = "NAME|FILE")]
    domain: Vec<String>,

    /// Verify this function [default: main, and every function that has a contract]
    #[arg(long, short, value_name = "NAME")]
    function: Vec<String>,

    /// Let malloc, calloc and strdup return NULL
    #[arg(long)]
    malloc_may_fail: bool,

    /// Write the table as JSON (`-` is standard output)
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Write the table as Markdown [default: to standard output]
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    markdown: Option<PathBuf>,

    /// Write the table as one file for a browser, where each entry opens its report
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    #[command(flatten)]
    joining: Joining,

    #[command(flatten)]
    preprocessor: Preprocessor,

    #[command(flatten)]
    limits: Limits,
}

impl Compare {
    pub fn execute(self) -> Result<Exit> {
        let outputs = [&self.json, &self.markdown, &self.html].into_iter().flatten();
        // In `compare --markdown a.c b.c`, the first program would be taken for the output.
        if let Some(path) = outputs.into_iter().find(|path| path.extension() == Some("c".as_ref()))
        {
            let message = format!("the table would be written to the C file `{}`", path.display());
            return Err(Error::new(message).with_help("put `-` after the option, or a file name"));
        }
        let mut outputs = Outputs::new();
        outputs.add(self.json.as_ref(), json::write)?;
        outputs.add(self.markdown.as_ref(), markdown::write)?;
        outputs.add(self.html.as_ref(), html::write)?;
        outputs.protect(self.files.iter().map(PathBuf::as_path))?;

        let options = Options {
            functions: self.function,
            malloc_may_fail: self.malloc_may_fail,
            wants_pictures: self.html.is_some(),
            ..Options::new()
        };
        let mut options = self.limits.apply(self.joining.apply(self.preprocessor.apply(options)));
        options.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let options = watch::interruptible(options);
        let table = watch::with_progress(&options, |options| {
            comparison(&self.files, &self.domain, options)
        })?;

        outputs.protect(table.inputs.iter().map(PathBuf::as_path))?;
        table.warnings().for_each(console::warn);
        table.refusals_by_all().for_each(console::error);
        outputs.summarise(|colour, out| text::write(&table, colour, out))?;
        if options.is_interrupted() {
            outputs.spare_existing_files();
        }
        outputs.write(&table)?;
        Ok(table.status().map_or(Exit::Refused, Exit::from))
    }
}
