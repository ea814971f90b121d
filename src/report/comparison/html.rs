//! The table on top of the viewer.

use std::io::{self, Write};

use super::{Comparison, Entry, REFUSED};
use crate::report::html::{self, Cell};
use crate::source::Result;

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let rows = table.rows.iter();
    let rows = rows.map(|row| (row.program.clone(), row.entries.iter().map(cell).collect()));
    html::write_comparison(
        &html::Comparison { columns: table.domains.clone(), rows: rows.collect() },
        out,
    )
}

fn cell(entry: &Result<Entry>) -> Cell<'_> {
    let entry = match entry {
        Ok(entry) => entry,
        Err(error) => {
            return Cell { text: format!("{REFUSED}: {}", error.message()), report: None };
        }
    };
    let Entry { structures, largest, report, .. } = entry;
    let (headline, time) = (entry.headline(), entry.milliseconds());
    let text = format!("{headline}\nstructures: {structures}, largest: {largest}\n{time}");
    Cell { text, report: report.as_ref() }
}
