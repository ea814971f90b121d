//! The tables for a terminal: a block of lines for each program, and a column for each domain.

use std::io::{self, Write};

use anstyle::Style;

use super::{Comparison, Entry, REFUSED, Row, sharpness, sheets};
use crate::report::text::{printable, status_style};

type Figure = fn(&Entry) -> String;

const FIGURES: [(&str, Figure); 7] = [
    ("proved", |entry| format!("{} of {}", entry.proved.len(), entry.expressible)),
    ("alarms", |entry| entry.alarms.len().to_string()),
    ("not expressible", |entry| entry.not_expressible.len().to_string()),
    ("structures at loop heads", |entry| entry.structures_at_loop_heads.to_string()),
    ("largest", |entry| entry.largest.to_string()),
    ("analysis time", |entry| entry.analysis_time().text()),
    ("load time", |entry| entry.load_time().text()),
];

/// A label, and then a text for each column.
type Line = Vec<(String, Style)>;

pub fn write(table: &Comparison, colour: bool, out: &mut dyn Write) -> io::Result<()> {
    let header = line("", table.names());
    let totals = sheets::totals(table);
    let sums = totals.rows.iter().map(|row| row.iter().map(|cell| plain(&cell[0])).collect());
    let mut blocks = Vec::from_iter(table.rows.iter().map(|row| (title(row), block(row))));
    blocks.push(("total".into(), sums.collect()));

    let lines = || blocks.iter().flat_map(|(_, lines)| lines).chain([&header]);
    let width = |column: usize| lines().map(|it| it[column].0.chars().count()).max().unwrap_or(0);
    let widths = Vec::from_iter((0..header.len()).map(width));
    let write_line = |out: &mut dyn Write, line: &Line| {
        write!(out, "  {:1$}", line[0].0, widths[0])?;
        for ((text, style), width) in line.iter().zip(&widths).skip(1) {
            let style = if colour { *style } else { Style::new() };
            write!(out, "  {style}{text:>width$}{style:#}")?;
        }
        writeln!(out)
    };
    write_line(out, &header)?;
    for (title, lines) in &blocks {
        writeln!(out, "\n{title}")?;
        lines.iter().try_for_each(|line| write_line(out, line))?;
    }
    writeln!(out, "\n{}", totals.legend)?;
    table.remarks().iter().try_for_each(|remark| writeln!(out, "{}", printable(remark)))
}

fn plain(text: &str) -> (String, Style) {
    (printable(text), Style::new())
}

fn line(label: &str, cells: impl Iterator<Item = String>) -> Line {
    [plain(label)].into_iter().chain(cells.map(|text| plain(&text))).collect()
}

fn title(row: &Row) -> String {
    format!("{}: {}", printable(&row.program), row.truth.lines().join(", "))
}

fn block(row: &Row) -> Vec<Line> {
    let entries = || row.entries.iter().map(|entry| entry.as_ref().ok());
    let verdict = |it: &Entry| (it.verdict.words().into(), status_style(it.verdict.colour()));
    let verdicts = entries().map(|entry| entry.map_or(plain(REFUSED), verdict));
    let figures = |label: &str, figure: &dyn Fn(&Entry) -> String| {
        line(label, entries().map(|entry| entry.map_or("-".into(), figure)))
    };
    let mut lines = vec![Vec::from_iter([plain("result")].into_iter().chain(verdicts))];
    lines.extend(FIGURES.iter().map(|(label, figure)| figures(label, figure)));
    for (index, query) in row.queries.iter().enumerate() {
        lines.push(figures(query, &|entry| sharpness::headline(&entry.replies[index])));
    }
    lines
}
