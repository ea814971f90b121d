//! The table as GitHub's Markdown.

use std::io::{self, Write};

use super::{COST_LEGEND, Comparison, REFUSED};
use crate::report::text::printable;

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let domains = Vec::from_iter(table.domains.iter().map(|domain| escaped(domain)));
    writeln!(out, "| program | {} |", domains.join(" | "))?;
    writeln!(out, "| --- |{}", " --- |".repeat(domains.len()))?;
    for row in &table.rows {
        let cells = row.entries.iter().map(|entry| match entry {
            Ok(entry) => format!("{}<br>{}", entry.headline(), entry.cost()),
            Err(_) => REFUSED.into(),
        });
        writeln!(out, "| {} | {} |", escaped(&row.program), Vec::from_iter(cells).join(" | "))?;
    }
    writeln!(out, "\nUnder each result: {COST_LEGEND}.")?;
    table.remarks().iter().try_for_each(|remark| writeln!(out, "\nFor {}.", escaped(remark)))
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
