//! The verification of several C programs under several domains.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use super::Options;
use super::verify::{Verification, verification};
use crate::c::{DEFAULT_DOMAIN, Domain, shipped_domains};
use crate::report::comparison::{Column, Comparison, Entry, Row, Truth};
use crate::source::{Error, Result, Sources};

/// What starts a comment that asks a query at its line.
const QUERY_COMMENT: &str = "//?";

/// Each file is a program. With no `columns`, the shipped domains are compared. The limits hold for
/// each run on its own, and whole reports are kept only if the options want pictures.
pub fn comparison(
    files: &[PathBuf],
    mut columns: Vec<Column>,
    runs: NonZeroUsize,
    options: &Options,
) -> Result<Comparison> {
    if columns.is_empty() {
        columns.extend(shipped_domains().map(Column::of));
        columns.sort_by_key(|column| column.domain != DEFAULT_DOMAIN);
    }
    // A slip in the command is refused at once, and not after minutes of work.
    let mut sources = Sources::default();
    let mut queries = given_queries(files, &options.queries)?;
    for (file, queries) in files.iter().zip(&mut queries) {
        let file = sources.read(file)?;
        // With a choice of functions, a comment may stand in one that is not verified.
        queries
            .extend(written_queries(sources.text(file)).filter(|_| options.functions.is_empty()));
    }
    for column in &columns {
        let loading = for_column(options, column).for_loader(&mut sources)?;
        Domain::read(&mut sources, &column.domain, &loading)?;
    }

    let mut inputs = Vec::from_iter(sources.paths().map(PathBuf::from));
    let rows = files.iter().zip(queries).map(|(file, queries)| {
        Bench { file, runs, options, inputs: &mut inputs }.row(&columns, queries)
    });
    let rows = rows.collect();
    Ok(Comparison { columns, rows, inputs })
}

/// Deals the queries of the command line out to the programs. One that names no file is about the
/// first, as in `verify`.
fn given_queries(files: &[PathBuf], queries: &[String]) -> Result<Vec<Vec<String>>> {
    let mut dealt = vec![Vec::new(); files.len()];
    for query in queries {
        let place = query.rsplit_once(':').map_or("", |(place, _)| place);
        let Some((name, _)) = place.rsplit_once(':') else {
            dealt.iter_mut().take(1).for_each(|first| first.push(query.clone()));
            continue;
        };
        let (wanted, rest) = (name.trim().trim_start_matches("./"), &query[name.len() + 1..]);
        if !files.iter().any(|file| file.ends_with(wanted)) {
            return Err(Error::new(format!("the query `{query}` is about none of the programs")));
        }
        let owners = files.iter().zip(&mut dealt).filter(|(file, _)| file.ends_with(wanted));
        owners.for_each(|(_, own)| own.push(rest.trim().into()));
    }
    Ok(dealt)
}

/// The queries of comments such as `//? alias(x, y); shared(x)`.
fn written_queries(text: &str) -> impl Iterator<Item = String> {
    text.lines().zip(1..).flat_map(|(line, number)| {
        let comment = line.split_once(QUERY_COMMENT).map_or("", |(_, comment)| comment);
        let questions = comment.split(';').map(str::trim);
        // Prose may start with a question mark too.
        let questions = questions.filter(|it| it.contains('(') && it.ends_with(')'));
        questions.map(move |question| format!("{number}: {question}"))
    })
}

fn for_column(options: &Options, column: &Column) -> Options {
    let options = column.defines.iter().fold(options.clone(), Options::define);
    Options {
        join: column.join.or(options.join),
        domain_macros: column.defines.len(),
        ..options.domain(&column.domain)
    }
}

/// Measures one program.
struct Bench<'a> {
    file: &'a Path,
    runs: NonZeroUsize,
    options: &'a Options,
    inputs: &'a mut Vec<PathBuf>,
}

impl Bench<'_> {
    fn row(&mut self, columns: &[Column], queries: Vec<String>) -> Row {
        let plain = Options { queries: Vec::new(), wants_pictures: false, ..self.options.clone() };
        let (truth, entries) = match self.truth(&plain, columns) {
            Ok(truth) => {
                let entry = |column| self.entry(&for_column(&plain, column), &truth, &queries);
                let entries = columns.iter().map(entry).collect();
                (truth, entries)
            }
            Err(refusals) => (Truth::default(), refusals.into_iter().map(Err).collect()),
        };
        Row { program: self.file.display().to_string(), truth, queries, entries }
    }

    /// Verifies with the default domain or, if a contract needs another's facts, with the first
    /// column that takes the program. Fails with the refusal of each column.
    fn truth(&mut self, plain: &Options, columns: &[Column]) -> Result<Truth, Vec<Error>> {
        let default = Options { join: None, ..plain.clone() };
        let mut refusals = Vec::new();
        for options in [default].into_iter().chain(columns.iter().map(|it| for_column(plain, it))) {
            match self.verify(&options) {
                Ok(verified) => return Ok(Truth::new(&verified.report)),
                Err(refusal) => refusals.push(refusal),
            }
        }
        Err(refusals.split_off(1))
    }

    /// Queries and pictures take analyses of their own, which must not count in the times.
    fn entry(&mut self, options: &Options, truth: &Truth, queries: &[String]) -> Result<Entry> {
        let alone = Options { analysis_only: true, ..options.clone() };
        let Verification { report, expressible, .. } = self.verify(&alone)?;
        let mut entry = Entry::new(&report, &expressible, truth);
        for _ in 1..if entry.is_cut_short() { 1 } else { self.runs.get() } {
            entry.add_run(&self.verify(&alone)?.report);
        }
        if !queries.is_empty() {
            let asked = self.verify(&Options { queries: queries.to_vec(), ..alone })?;
            entry.replies = asked.report.answers.into_iter().map(|answer| answer.reply).collect();
        }
        if self.options.wants_pictures {
            entry.report = Some(match entry.is_cut_short() {
                true => report,
                false => self.verify(&Options { wants_pictures: true, ..options.clone() })?.report,
            });
        }
        Ok(entry)
    }

    fn verify(&mut self, options: &Options) -> Result<Verification> {
        let verified = verification(&[self.file.into()], options)?;
        self.inputs.extend(verified.report.sources.paths().map(PathBuf::from));
        Ok(verified)
    }
}
