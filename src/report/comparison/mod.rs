//! The result of `compare`: what each domain makes of each program, and at what cost.
//!
//! An [`Entry`] is one domain's own analysis, with no run on real values. It is judged against the
//! program's [`Truth`], which is found once. The outputs are written from [`sheets`] and [`plots`].

pub mod csv;
mod entry;
pub mod html;
pub mod json;
pub mod latex;
pub mod markdown;
mod plots;
mod sharpness;
mod sheets;
pub mod svg;
pub mod text;
mod timing;
mod totals;
mod truth;

use std::path::PathBuf;

pub use self::entry::Entry;
use self::entry::Verdict;
pub use self::truth::Truth;
use super::Status;
use crate::source::{Error, Result};
use crate::spec::Join;

pub struct Comparison {
    pub columns: Vec<Column>,
    pub rows: Vec<Row>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

/// A domain, with the options that it alone gets.
pub struct Column {
    pub name: String,
    pub domain: String,
    pub defines: Vec<String>,
    pub join: Option<Join>,
}

pub struct Row {
    pub program: String,
    pub truth: Truth,
    /// The queries that every column was asked.
    pub queries: Vec<String>,
    /// One for each column, or its refusal of the program.
    pub entries: Vec<Result<Entry>>,
}

const REFUSED: &str = "refused";

impl Column {
    pub fn of(domain: &str) -> Self {
        Self { name: domain.into(), domain: domain.into(), defines: Vec::new(), join: None }
    }
}

impl Row {
    /// What the domains establish together. `None` if they all refuse the program.
    fn status(&self) -> Option<Status> {
        let entries = || self.entries.iter().flatten();
        if entries().next().is_some() && self.truth.is_faulty() {
            return Some(Status::Alarms);
        }
        let best_first = [Status::Proved, Status::Alarms, Status::Incomplete];
        best_first.into_iter().find(|status| entries().any(|entry| entry.status == *status))
    }
}

impl Comparison {
    /// That of the program that fares worst. `None` if every domain refuses some program.
    pub fn status(&self) -> Option<Status> {
        let all: Vec<Status> = self.rows.iter().map(Row::status).collect::<Option<_>>()?;
        let worst = [Status::Incomplete, Status::Alarms].into_iter().find(|it| all.contains(it));
        Some(worst.unwrap_or(Status::Proved))
    }

    pub fn warnings(&self) -> impl Iterator<Item = &Error> {
        self.rows.iter().flat_map(|row| row.entries.iter().flatten()).flat_map(|it| &it.warnings)
    }

    /// The fault of each program that no domain takes.
    pub fn refusals_by_all(&self) -> impl Iterator<Item = &Error> {
        let refused = self.rows.iter().filter(|row| row.status().is_none());
        refused.filter_map(|row| row.entries.first()?.as_ref().err())
    }

    fn names(&self) -> impl Iterator<Item = String> {
        self.columns.iter().map(|column| column.name.clone())
    }

    /// Why entries are unsound, were refused, or were stopped by other than the clock.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for row in &self.rows {
            for (entry, column) in row.entries.iter().zip(&self.columns) {
                let causes = match entry {
                    Ok(entry) if entry.verdict == Verdict::Stopped => vec![placed(&entry.stops[0])],
                    Ok(entry) => Vec::from_iter(entry.denied.iter().map(|fault| {
                        format!("unsound, since it rules out what a real run shows: {fault}")
                    })),
                    Err(refusal) => vec![placed(refusal)],
                };
                let remark = |cause| format!("{} under {}: {cause}", row.program, column.name);
                remarks.extend(causes.into_iter().map(remark));
            }
        }
        remarks
    }
}

fn placed(error: &Error) -> String {
    match error.file().zip(error.line()) {
        Some((file, line)) => format!("{} ({file}:{line})", error.message()),
        None => error.message().into(),
    }
}
