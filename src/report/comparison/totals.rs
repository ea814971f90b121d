//! A column, added up.

use serde::Serialize;

use super::entry::{Entry, Verdict};
use super::sharpness::{Slack, is_sharpest};
use super::timing::Timing;
use super::truth::Judgement;
use super::{Comparison, Row};

#[derive(Serialize)]
pub(super) struct Totals {
    pub domain: String,
    pub programs: usize,
    pub solved: usize,
    pub not_looked_for: usize,
    pub not_analysed: usize,
    /// Timed out, stopped or refused.
    pub unfinished: usize,
    pub unsound: usize,
    pub proved: usize,
    pub expressible: usize,
    pub true_alarms: usize,
    pub false_alarms: usize,
    pub unconfirmed_alarms: usize,
    pub analysis_seconds: Timing,
    pub common: Common,
    pub queries: Queries,
}

/// The costs on those programs that every column analyses to the end, so that none gains by
/// giving up.
#[derive(Serialize)]
pub(super) struct Common {
    pub programs: usize,
    pub structures_at_loop_heads: usize,
    pub analysis_seconds: Timing,
    pub load_seconds: Timing,
}

#[derive(Serialize)]
pub(super) struct Queries {
    pub asked: usize,
    pub definite: usize,
    pub sharpest: usize,
}

impl Totals {
    /// One for each column.
    pub fn of(table: &Comparison) -> Vec<Self> {
        table
            .names()
            .enumerate()
            .map(|(column, name)| Self::new(&table.rows, column, name))
            .collect()
    }

    fn new(rows: &[Row], column: usize, domain: String) -> Self {
        let entries = Vec::from_iter(rows.iter().flat_map(|row| &row.entries[column]));
        let sum = |figure: &dyn Fn(&Entry) -> usize| entries.iter().map(|it| figure(it)).sum();
        let with = |verdict| sum(&|entry| usize::from(entry.verdict == verdict));
        let alarms = |judgement| sum(&|entry| entry.alarms_judged(judgement));
        Self {
            domain,
            programs: rows.len(),
            solved: sum(&|entry| usize::from(entry.is_solved())),
            not_looked_for: with(Verdict::NotLookedFor),
            not_analysed: with(Verdict::NotAnalysed),
            unfinished: rows.len() - sum(&|entry| usize::from(!entry.is_cut_short())),
            unsound: with(Verdict::Unsound),
            proved: sum(&|entry| entry.proved.len()),
            expressible: sum(&|entry| entry.expressible),
            true_alarms: alarms(Judgement::True),
            false_alarms: alarms(Judgement::False),
            unconfirmed_alarms: alarms(Judgement::Unconfirmed),
            analysis_seconds: entries.iter().map(|entry| entry.analysis_time()).sum(),
            common: Common::new(rows, column),
            queries: Queries::new(rows, column),
        }
    }
}

impl Common {
    fn new(rows: &[Row], column: usize) -> Self {
        let is_finished = |it: &Entry| !it.is_cut_short() && it.verdict != Verdict::NotAnalysed;
        let rows = rows
            .iter()
            .filter(|row| row.entries.iter().all(|it| it.as_ref().is_ok_and(is_finished)));
        let entries = Vec::from_iter(rows.flat_map(|row| &row.entries[column]));
        Self {
            programs: entries.len(),
            structures_at_loop_heads: entries.iter().map(|it| it.structures_at_loop_heads).sum(),
            analysis_seconds: entries.iter().map(|entry| entry.analysis_time()).sum(),
            load_seconds: entries.iter().map(|entry| entry.load_time()).sum(),
        }
    }
}

impl Queries {
    fn new(rows: &[Row], column: usize) -> Self {
        let mut totals = Self { asked: 0, definite: 0, sharpest: 0 };
        for row in rows {
            totals.asked += row.queries.len();
            for (query, reply) in row.entries[column].iter().flat_map(|it| &it.replies).enumerate()
            {
                totals.definite += usize::from(Slack::of(reply) == Slack::Definite);
                totals.sharpest += usize::from(is_sharpest(row, query, reply));
            }
        }
        totals
    }
}
