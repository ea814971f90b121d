//! The table for a terminal: a block of lines for each program, and a column for each domain.

use std::io::{self, Write};

use anstyle::Style;

use super::{Comparison, Entry, REFUSED};
use crate::report::text::{printable, status_style};

type Figure = fn(&Entry) -> String;

const FIGURES: [(&str, Figure); 6] = [
    ("proved", |entry| entry.proved.len().to_string()),
    ("not proved", |entry| entry.not_proved.len().to_string()),
    ("not expressible", |entry| entry.not_expressible.len().to_string()),
    ("structures", |entry| entry.structures.to_string()),
    ("largest", |entry| entry.largest.to_string()),
    ("time", Entry::milliseconds),
];

/// The longest of the labels and the verdicts.
const WIDTH: usize = "not expressible".len();

pub fn write(table: &Comparison, colour: bool, out: &mut dyn Write) -> io::Result<()> {
    let line = |out: &mut dyn Write, label: &str, cells: Vec<(String, Style)>| {
        write!(out, "  {label:WIDTH$}")?;
        for ((text, style), domain) in cells.into_iter().zip(&table.domains) {
            let style = if colour { style } else { Style::new() };
            write!(out, "  {style}{text:>0$}{style:#}", WIDTH.max(domain.chars().count()))?;
        }
        writeln!(out)
    };
    let plain = |text: String| (text, Style::new());
    line(out, "", table.domains.iter().map(|domain| plain(printable(domain))).collect())?;
    for row in &table.rows {
        writeln!(out, "\n{}", printable(&row.program))?;
        let entries = || row.entries.iter().map(|entry| entry.as_ref().ok());
        let verdict = |entry: &Entry| (entry.verdict.words().into(), status_style(entry.status));
        line(
            out,
            "result",
            entries().map(|it| it.map_or(plain(REFUSED.into()), verdict)).collect(),
        )?;
        for (label, figure) in FIGURES {
            line(out, label, entries().map(|it| plain(it.map_or("-".into(), figure))).collect())?;
        }
    }
    let remarks = table.remarks();
    if !remarks.is_empty() {
        writeln!(out)?;
    }
    remarks.iter().try_for_each(|remark| writeln!(out, "{}", printable(remark)))
}
