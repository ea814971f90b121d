//! Where the time and the structures went.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde_json::{Map, Value, json};

use super::Report;
use super::analysis::rule_text;
use super::text::{counted, printable};
use crate::fixpoint::Cost;

/// The rows of a table of costs that a terminal gets. JSON gets all.
const SHOWN_ROWS: usize = 12;

struct Table {
    /// What a row is about.
    subject: &'static str,
    columns: &'static [&'static str],
    /// Each row's name and figures.
    rows: BTreeMap<String, Vec<f64>>,
    most_shown: usize,
}

impl Table {
    fn new(subject: &'static str, columns: &'static [&'static str]) -> Self {
        Self { subject, columns, rows: BTreeMap::new(), most_shown: SHOWN_ROWS }
    }

    fn add(&mut self, name: String, figures: &[f64]) {
        let row = self.rows.entry(name).or_insert_with(|| vec![0.0; self.columns.len()]);
        row.iter_mut().zip(figures).for_each(|(sum, figure)| *sum += figure);
    }

    fn dearest_first(&self) -> Vec<(&String, &Vec<f64>)> {
        let mut rows = Vec::from_iter(&self.rows);
        rows.sort_by(|(_, a), (_, b)| b[0].total_cmp(&a[0]));
        rows
    }

    fn value(&self) -> Value {
        let row = |(name, figures): (&String, &Vec<f64>)| {
            let mut row = Map::from_iter([("name".to_owned(), name.as_str().into())]);
            for (&column, &figure) in self.columns.iter().zip(figures) {
                let figure = if column == SECONDS { json!(figure) } else { json!(figure as u64) };
                row.insert(column.to_owned(), figure);
            }
            row
        };
        self.dearest_first().into_iter().map(row).collect()
    }

    fn write(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out)?;
        self.columns.iter().try_for_each(|column| write!(out, "{column:>13}"))?;
        writeln!(out, "  {}", self.subject)?;
        for (name, figures) in self.dearest_first().into_iter().take(self.most_shown) {
            for (&column, figure) in self.columns.iter().zip(figures) {
                write!(out, "{figure:>13.*}", if column == SECONDS { 4 } else { 0 })?;
            }
            writeln!(out, "  {}", printable(name))?;
        }
        if self.rows.len() > self.most_shown {
            let (more, indent) = (self.rows.len() - self.most_shown, 13 * self.columns.len());
            writeln!(out, "{:indent$}  and {more} more", "")?;
        }
        Ok(())
    }
}

const SECONDS: &str = "seconds";

/// The tables that have rows. Without a profile, that is the procedures' at most.
fn tables(report: &Report) -> impl Iterator<Item = Table> {
    let mut phases = Table::new("phase", &[SECONDS]);
    let mut locations = Table::new("location", &[SECONDS, "structures"]);
    let mut actions = Table::new("action", &[SECONDS, "applications", "results"]);
    let mut constraints = Table::new("constraint", &["instructions", "runs"]);
    let mut procedures =
        Table { most_shown: usize::MAX, ..Table::new("procedure", &["summaries", "reuses"]) };
    for analysis in &report.analyses {
        let (spec, profile) = (&analysis.spec, &analysis.solution.profile);
        for (procedure, cost) in spec.graph.procedures.iter().zip(&profile.procedures) {
            procedures.add(procedure.name.clone(), &[cost.summaries as f64, cost.reuses as f64]);
        }
        if profile.phases.is_empty() {
            continue;
        }
        for (phase, time) in &profile.phases {
            phases.add(format!("{phase:?}").to_lowercase(), &[time.as_secs_f64()]);
        }
        for location in analysis.locations() {
            let count = analysis.count_at(location) as f64;
            locations.add(report.location_name(analysis, location), &[0.0, count]);
        }
        let costs = spec.graph.edges.iter().zip(&profile.edges);
        for (edge, Cost { time, applications, results }) in costs {
            let (source, seconds) = (spec.graph.written[edge.written].from, time.as_secs_f64());
            locations.add(report.location_name(analysis, source), &[seconds]);
            let figures = [seconds, *applications as f64, *results as f64];
            actions.add(spec.actions[edge.action].name.clone(), &figures);
        }
        let engine = analysis.engine();
        for cost in profile.constraints.iter().filter(|cost| cost.runs > 0) {
            let rule = rule_text(&engine.constraints()[cost.constraint], spec);
            constraints.add(rule, &[cost.instructions as f64, cost.runs as f64]);
        }
    }
    let tables = [phases, locations, actions, constraints, procedures];
    tables.into_iter().filter(|table| !table.rows.is_empty())
}

pub fn write(report: &Report, out: &mut dyn Write) -> io::Result<()> {
    let (load, analysis) = (report.load_time.as_secs_f64(), report.analysis_time.as_secs_f64());
    let structures = counted(report.structures(), "structure");
    writeln!(out, "\n{load:.4} s to load, {analysis:.4} s to analyse, {structures}")?;
    tables(report).try_for_each(|table| table.write(out))
}

pub(super) fn value(report: &Report) -> Value {
    let mut stats = json!({
        "load_seconds": report.load_time.as_secs_f64(),
        "analysis_seconds": report.analysis_time.as_secs_f64(),
        "structures": report.structures(),
    });
    tables(report).for_each(|table| stats[format!("{}s", table.subject)] = table.value());
    stats
}
