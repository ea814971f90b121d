//! The plots and the tables, on top of the viewer. `viewer/comparison.js` draws them.

use std::io::{self, Write};

use serde::Serialize;

use super::sheets::{self, Sheet};
use super::svg::Element;
use super::{Comparison, Entry, plots};
use crate::report::html;

#[derive(Serialize)]
struct Page {
    plots: [Element; 2],
    totals: Sheet,
    answers: Option<Sheet>,
    programs: Sheet,
    /// For each program, and each column that has a report of it.
    links: Vec<Vec<Option<Link>>>,
    remarks: Vec<String>,
}

#[derive(Serialize)]
struct Link {
    /// An index into the page's reports.
    report: usize,
    colour: String,
}

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let (mut reports, mut links) = (Vec::new(), Vec::new());
    for row in &table.rows {
        links.push(Vec::from_iter(row.entries.iter().map(|entry| {
            let Entry { report, verdict, .. } = entry.as_ref().ok()?;
            reports.push(report.as_ref()?);
            Some(Link { report: reports.len() - 1, colour: verdict.colour().to_string() })
        })));
    }
    let page = Page {
        plots: plots::all(table),
        totals: sheets::totals(table),
        answers: sheets::answers(table),
        programs: sheets::programs(table),
        links,
        remarks: table.remarks(),
    };
    html::write_comparison(serde_json::to_value(page)?, &reports, out)
}
