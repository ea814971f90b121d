//! `trishape compare`

use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::time::Duration;

use clap::{Args, Parser};

use super::options::{Joining, Limits, Preprocessor};
use super::outputs::Outputs;
use super::{Exit, console, watch};
use crate::api::Options;
use crate::api::compare::comparison;
use crate::report::comparison::{Column, csv, html, json, latex, markdown, svg, text};
use crate::source::{Error, Result};

/// Keeps a domain that does not suit a program from holding up the table.
const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

/// Verify C programs under several domains, and tabulate what each proves and costs
#[derive(Args)]
#[command(after_help = "\
The limits hold for each program under each domain; --timeout is 60 unless given.

Examples:
  trishape compare reverse.c merge.c
  trishape compare lru.c --domain canonical --domain my.tvp --markdown table.md
  trishape compare *.c --column canonical --column 'canonical --join relational' --repeat 5")]
pub struct Compare {
    /// The programs, one in each file
    #[arg(value_name = "FILE.c", required = true)]
    files: Vec<PathBuf>,

    /// A column: a shipped domain, or a spec file [default: every shipped domain]
    #[arg(long, value_name = "NAME|FILE")]
    domain: Vec<String>,

    /// A further column, with options of its own: `DOMAIN [-D NAME[=VALUE]]... [--join JOIN] [--name NAME]`
    #[arg(long, value_name = "WORDS")]
    column: Vec<String>,

    /// Compare the answers to a query too, such as `list.c:14: alias(p, q)`
    #[arg(long, value_name = "[FILE:]LINE: QUESTION")]
    query: Vec<String>,

    /// Time each analysis this often, and give the median and the spread
    #[arg(long, value_name = "N", default_value = "1")]
    repeat: NonZeroUsize,

    /// Verify this function [default: main, and every function that has a contract]
    #[arg(long, short, value_name = "NAME")]
    function: Vec<String>,

    /// The sizes of pointers and long [default: lp64]
    #[arg(long, value_name = "MODEL")]
    data_model: Option<crate::c::DataModel>,

    /// Let malloc, calloc and strdup return NULL
    #[arg(long)]
    malloc_may_fail: bool,

    /// Write the table as JSON (`-` is standard output)
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,

    /// Write the table as Markdown [default: to standard output]
    #[arg(long, value_name = "FILE", num_args = 0..=1, default_missing_value = "-")]
    markdown: Option<PathBuf>,

    /// Write each entry as a record for a spreadsheet
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,

    /// Write the tables as LaTeX, to compile alone or to \input
    #[arg(long, value_name = "FILE")]
    latex: Option<PathBuf>,

    /// Write the plots as SVG
    #[arg(long, value_name = "FILE")]
    svg: Option<PathBuf>,

    /// Write the plots and the tables as one file for a browser, where each entry opens its report
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    #[command(flatten)]
    joining: Joining,

    #[command(flatten)]
    preprocessor: Preprocessor,

    #[command(flatten)]
    limits: Limits,
}

/// The words of a `--column`.
#[derive(Parser)]
#[command(no_binary_name = true, disable_help_flag = true)]
struct ColumnWords {
    domain: String,

    #[arg(short = 'D', value_name = "NAME[=VALUE]")]
    defines: Vec<String>,

    #[arg(long)]
    name: Option<String>,

    #[command(flatten)]
    joining: Joining,
}

fn column(text: &str) -> Result<Column> {
    let refusal = |cause: &str| {
        Error::new(format!("cannot read the column `{text}`: {cause}"))
            .with_help("a column is `DOMAIN [-D NAME[=VALUE]]... [--join JOIN] [--name NAME]`")
    };
    let words = shlex::split(text).ok_or_else(|| refusal("a quote is not closed"))?;
    let ColumnWords { domain, defines, name, joining } = ColumnWords::try_parse_from(words)
        .map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default().trim_start_matches("error: ");
            refusal(&Vec::from_iter(cause.split_whitespace()).join(" "))
        })?;
    let name = name.unwrap_or_else(|| text.trim().into());
    Ok(Column { name, domain, defines, join: joining.apply(Options::new()).join })
}

impl Compare {
    pub fn execute(self) -> Result<Exit> {
        let outputs = [&self.json, &self.markdown, &self.csv, &self.latex, &self.svg, &self.html];
        // In `compare --markdown a.c b.c`, the first program would be taken for the output.
        if let Some(path) =
            outputs.into_iter().flatten().find(|path| path.extension() == Some("c".as_ref()))
        {
            let message = format!("the table would be written to the C file `{}`", path.display());
            return Err(Error::new(message).with_help("put `-` after the option, or a file name"));
        }
        let mut outputs = Outputs::new();
        outputs.add(self.json.as_ref(), json::write)?;
        outputs.add(self.markdown.as_ref(), markdown::write)?;
        outputs.add(self.csv.as_ref(), csv::write)?;
        outputs.add(self.latex.as_ref(), latex::write)?;
        outputs.add(self.svg.as_ref(), svg::write)?;
        outputs.add(self.html.as_ref(), html::write)?;
        outputs.protect(self.files.iter().map(PathBuf::as_path))?;

        let plain = self.domain.iter().map(|domain| Ok(Column::of(domain)));
        let columns =
            plain.chain(self.column.iter().map(|it| column(it))).collect::<Result<_>>()?;
        let options = Options {
            queries: self.query,
            functions: self.function,
            data_model: self.data_model,
            malloc_may_fail: self.malloc_may_fail,
            wants_pictures: self.html.is_some(),
            ..Options::new()
        };
        let mut options = self.limits.apply(self.joining.apply(self.preprocessor.apply(options)));
        options.timeout.get_or_insert(DEFAULT_TIMEOUT);
        let options = watch::interruptible(options);
        let table = watch::with_progress(&options, |options| {
            comparison(&self.files, columns, self.repeat, options)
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
