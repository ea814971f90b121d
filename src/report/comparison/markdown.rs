//! The tables as GitHub's Markdown.

use std::io::{self, Write};

use super::Comparison;
use super::sheets::{self, Cell, Sheet};
use crate::report::text::printable;

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    for (index, Sheet { header, rows, legend }) in sheets::all(table).enumerate() {
        if index > 0 {
            writeln!(out)?;
        }
        writeln!(out, "| {} |", joined(&header, " | "))?;
        writeln!(out, "|{}", " --- |".repeat(header.len()))?;
        for row in rows {
            let cells = row.iter().map(|lines: &Cell| joined(lines, "<br>"));
            writeln!(out, "| {} |", Vec::from_iter(cells).join(" | "))?;
        }
        writeln!(out, "\n{legend}")?;
    }
    table.remarks().iter().try_for_each(|remark| writeln!(out, "\nFor {}.", escaped(remark)))
}

fn joined(texts: &[String], separator: &str) -> String {
    Vec::from_iter(texts.iter().map(|text| escaped(text))).join(separator)
}

/// A user's text on one line, without markup.
fn escaped(text: &str) -> String {
    let mut escaped = String::new();
    for character in printable(text).chars() {
        if "\\`*_[]<>|&~$@:".contains(character) {
            escaped.push('\\');
        }
        escaped.push(character);
    }
    escaped
}
