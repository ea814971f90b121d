//! The entries as CSV: one record for each program under each column.

use std::io::{self, Write};

use serde::Serialize;

use super::sharpness::{Slack, is_sharpest};
use super::truth::Judgement;
use super::{Comparison, Entry, REFUSED, Row};
use crate::report::text::printable;

/// A refused entry has no figures.
#[derive(Default, Serialize)]
struct Record {
    program: String,
    truth: &'static str,
    domain: String,
    verdict: &'static str,
    solved: bool,
    proved: Option<usize>,
    expressible: Option<usize>,
    true_alarms: Option<usize>,
    false_alarms: Option<usize>,
    unconfirmed_alarms: Option<usize>,
    queries: usize,
    definite_answers: Option<usize>,
    sharpest_answers: Option<usize>,
    structures: Option<usize>,
    structures_at_loop_heads: Option<usize>,
    largest: Option<usize>,
    runs: Option<usize>,
    load_seconds: Option<f64>,
    analysis_seconds: Option<f64>,
    analysis_seconds_min: Option<f64>,
    analysis_seconds_max: Option<f64>,
}

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    for row in &table.rows {
        for (entry, column) in row.entries.iter().zip(&table.columns) {
            let refused = Record { verdict: REFUSED, ..Record::default() };
            writer.serialize(Record {
                program: as_text(&row.program),
                truth: row.truth.word(),
                domain: as_text(&column.name),
                queries: row.queries.len(),
                ..entry.as_ref().map_or(refused, |entry| figures(row, entry))
            })?;
        }
    }
    writer.flush()
}

fn figures(row: &Row, entry: &Entry) -> Record {
    let (time, replies) = (entry.analysis_time(), || entry.replies.iter().enumerate());
    Record {
        verdict: entry.verdict.words(),
        solved: entry.is_solved(),
        proved: Some(entry.proved.len()),
        expressible: Some(entry.expressible),
        true_alarms: Some(entry.alarms_judged(Judgement::True)),
        false_alarms: Some(entry.alarms_judged(Judgement::False)),
        unconfirmed_alarms: Some(entry.alarms_judged(Judgement::Unconfirmed)),
        definite_answers: Some(
            replies().filter(|(_, it)| Slack::of(it) == Slack::Definite).count(),
        ),
        sharpest_answers: Some(
            replies().filter(|(query, it)| is_sharpest(row, *query, it)).count(),
        ),
        structures: Some(entry.structures),
        structures_at_loop_heads: Some(entry.structures_at_loop_heads),
        largest: Some(entry.largest),
        runs: Some(entry.runs()),
        load_seconds: Some(entry.load_time().median),
        analysis_seconds: Some(time.median),
        analysis_seconds_min: Some(time.min),
        analysis_seconds_max: Some(time.max),
        ..Record::default()
    }
}

/// A spreadsheet would run a name such as `=1+1.c` as a formula, unless an apostrophe comes first.
fn as_text(name: &str) -> String {
    let name = printable(name);
    if name.trim_start().starts_with(['=', '+', '-', '@']) { format!("'{name}") } else { name }
}
