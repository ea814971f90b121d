//! The comparison as tables of plain text, which each format only has to escape and lay out.

use serde::Serialize;

use super::totals::Totals;
use super::{Comparison, Entry, REFUSED, Row, sharpness};
use crate::report::text::counted;
use crate::source::Result;

#[derive(Serialize)]
pub(super) struct Sheet {
    pub header: Vec<String>,
    pub rows: Vec<Vec<Cell>>,
    /// A sentence on how to read it.
    pub legend: String,
}

/// Lines of text.
pub(super) type Cell = Vec<String>;

/// The programs, the answers if anything was asked, and the totals.
pub(super) fn all(table: &Comparison) -> impl Iterator<Item = Sheet> {
    [Some(programs(table)), answers(table), Some(totals(table))].into_iter().flatten()
}

fn header(table: &Comparison, first: &[&str]) -> Vec<String> {
    first.iter().map(|name| name.to_string()).chain(table.names()).collect()
}

pub(super) fn programs(table: &Comparison) -> Sheet {
    let cell = |entry: &Result<Entry>| match entry {
        Ok(entry) => {
            let Entry { structures_at_loop_heads: structures, largest, .. } = entry;
            let time = entry.analysis_time().text();
            vec![entry.headline(), format!("{structures} / {largest} / {time}")]
        }
        Err(_) => vec![REFUSED.into()],
    };
    let row = |row: &Row| {
        let heading = [vec![row.program.clone()], row.truth.lines()];
        heading.into_iter().chain(row.entries.iter().map(cell)).collect()
    };
    Sheet {
        header: header(table, &["program", "truth"]),
        rows: table.rows.iter().map(row).collect(),
        legend: "Under each verdict are the structures at loop heads, the nodes of the largest \
            structure, and the analysis time."
            .into(),
    }
}

pub(super) fn answers(table: &Comparison) -> Option<Sheet> {
    let mut rows = Vec::new();
    for row in &table.rows {
        for (index, query) in row.queries.iter().enumerate() {
            let cells = row.entries.iter().map(|entry| match entry {
                Ok(entry) => sharpness::headline(&entry.replies[index]),
                Err(_) => REFUSED.into(),
            });
            let cells = [row.program.clone(), query.clone()].into_iter().chain(cells);
            rows.push(cells.map(|text| vec![text]).collect());
        }
    }
    let legend = "Never and must are sharper than may, and fewer patterns are sharper than more.";
    let header = header(table, &["program", "query"]);
    (!rows.is_empty()).then(|| Sheet { header, rows, legend: legend.into() })
}

type Figure = (&'static str, fn(&Totals) -> String);

const VERDICTS: [Figure; 10] = [
    ("programs solved", |it| format!("{} of {}", it.solved, it.programs)),
    ("properties proved", |it| format!("{} of {}", it.proved, it.expressible)),
    ("true alarms", |it| it.true_alarms.to_string()),
    ("false alarms", |it| it.false_alarms.to_string()),
    ("unconfirmed alarms", |it| it.unconfirmed_alarms.to_string()),
    ("not looked for", |it| it.not_looked_for.to_string()),
    ("not analysed", |it| it.not_analysed.to_string()),
    ("unfinished", |it| it.unfinished.to_string()),
    ("unsound", |it| it.unsound.to_string()),
    ("analysis time, all", |it| it.analysis_seconds.text()),
];

const QUERIES: [Figure; 2] = [
    ("definite answers", |it| format!("{} of {}", it.queries.definite, it.queries.asked)),
    ("sharpest answers", |it| format!("{} of {}", it.queries.sharpest, it.queries.asked)),
];

const COSTS: [Figure; 3] = [
    ("structures at loop heads", |it| it.common.structures_at_loop_heads.to_string()),
    ("analysis time", |it| it.common.analysis_seconds.text()),
    ("load time", |it| it.common.load_seconds.text()),
];

pub(super) fn totals(table: &Comparison) -> Sheet {
    let totals = Totals::of(table);
    let has_queries = table.rows.iter().any(|row| !row.queries.is_empty());
    let figures = VERDICTS.iter().chain(QUERIES.iter().filter(|_| has_queries)).chain(&COSTS);
    let row = |(label, figure): &Figure| {
        [label.to_string()]
            .into_iter()
            .chain(totals.iter().map(figure))
            .map(|it| vec![it])
            .collect()
    };
    let common = counted(totals.first().map_or(0, |it| it.common.programs), "program");
    Sheet {
        header: header(table, &["total"]),
        rows: figures.map(row).collect(),
        legend: format!(
            "Properties are out of those that the domain can express. The last three rows are \
            over the {common} that every column analyses to the end."
        ),
    }
}
