//! The comparison as JSON. `docs/comparing.md` describes the format.

use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;

use super::entry::{Property, Verdict};
use super::timing::Timing;
use super::totals::Totals;
use super::truth::{Finding, Judgement, Truth};
use super::{Column, Comparison, Entry, REFUSED, Row, sharpness};
use crate::c::Reply;
use crate::report::Status;
use crate::report::json::{FORMAT, diagnostic, write_value};

#[derive(Serialize)]
struct Document<'a> {
    format: u32,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<String>,
    domains: Vec<String>,
    columns: Vec<Heading<'a>>,
    programs: Vec<Program<'a>>,
    totals: Vec<Totals>,
}

#[derive(Serialize)]
struct Heading<'a> {
    name: &'a str,
    domain: &'a str,
    defines: &'a [String],
    #[serde(skip_serializing_if = "Option::is_none")]
    join: Option<String>,
}

#[derive(Serialize)]
struct Program<'a> {
    file: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    status: Option<String>,
    truth: &'static str,
    faults: Vec<&'a Finding>,
    results: Vec<Outcome<'a>>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum Outcome<'a> {
    Refused { domain: &'a str, result: &'static str, verdict: &'static str, error: Value },
    Analysed(Box<Analysed<'a>>),
}

#[derive(Serialize)]
struct Analysed<'a> {
    domain: &'a str,
    #[serde(flatten)]
    verified: Verified,
    not_expressible: &'a [String],
    #[serde(skip_serializing_if = "Vec::is_empty")]
    stopped: Vec<Value>,
    verdict: &'static str,
    own: Own<'a>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    queries: Vec<Answer<'a>>,
    stats: Stats,
}

/// What `verify` says: the domain's findings and the real faults together.
#[derive(Serialize)]
struct Verified {
    result: &'static str,
    status: String,
    proved: Vec<String>,
    not_proved: Vec<String>,
}

/// What the domain says by itself.
#[derive(Serialize)]
struct Own<'a> {
    solved: bool,
    proved: Vec<String>,
    expressible: usize,
    alarms: Vec<JudgedAlarm<'a>>,
    denied: &'a [Finding],
}

#[derive(Serialize)]
struct JudgedAlarm<'a> {
    #[serde(flatten)]
    alarm: &'a Finding,
    judgement: Judgement,
}

#[derive(Serialize)]
struct Answer<'a> {
    query: &'a str,
    answer: &'static str,
    #[serde(skip_serializing_if = "Option::is_none")]
    patterns: Option<&'a [[Vec<String>; 2]]>,
    sharpest: bool,
}

#[derive(Serialize)]
struct Stats {
    structures: usize,
    structures_at_loop_heads: usize,
    largest: usize,
    load_seconds: f64,
    analysis_seconds: f64,
    runs: usize,
    load_spread: Timing,
    analysis_spread: Timing,
}

pub fn write(table: &Comparison, out: &mut dyn Write) -> io::Result<()> {
    let document = Document {
        format: FORMAT,
        status: table.status().map(|status| status.to_string()),
        domains: table.names().collect(),
        columns: table.columns.iter().map(heading).collect(),
        programs: table.rows.iter().map(|row| program(row, &table.columns)).collect(),
        totals: Totals::of(table),
    };
    write_value(&serde_json::to_value(document)?, out)
}

fn heading(Column { name, domain, defines, join }: &Column) -> Heading<'_> {
    Heading { name, domain, defines, join: join.map(|join| format!("{join:?}").to_lowercase()) }
}

fn program<'a>(row: &'a Row, columns: &'a [Column]) -> Program<'a> {
    let results =
        columns.iter().zip(&row.entries).map(|(Column { name: domain, .. }, entry)| match entry {
            Ok(entry) => Outcome::Analysed(Box::new(analysed(row, domain, entry))),
            Err(error) => Outcome::Refused {
                domain,
                result: REFUSED,
                verdict: REFUSED,
                error: diagnostic(error),
            },
        });
    Program {
        file: &row.program,
        status: row.status().map(|status| status.to_string()),
        truth: row.truth.word(),
        faults: row.truth.faults.iter().map(|fault| &fault.finding).collect(),
        results: results.collect(),
    }
}

fn analysed<'a>(row: &'a Row, domain: &'a str, entry: &'a Entry) -> Analysed<'a> {
    let answers = row.queries.iter().zip(&entry.replies).enumerate();
    let answers = answers.map(|(index, (query, reply))| Answer {
        query,
        answer: sharpness::word(reply),
        patterns: if let Reply::May(patterns) = reply { patterns.as_deref() } else { None },
        sharpest: sharpness::is_sharpest(row, index, reply),
    });
    let alarms = entry.alarms.iter().map(|(alarm, it)| JudgedAlarm { alarm, judgement: *it });
    Analysed {
        domain,
        verified: verified(entry, &row.truth),
        not_expressible: &entry.not_expressible,
        stopped: entry.stops.iter().map(diagnostic).collect(),
        verdict: entry.verdict.words(),
        own: Own {
            solved: entry.is_solved(),
            proved: entry.proved.iter().map(named).collect(),
            expressible: entry.expressible,
            alarms: alarms.collect(),
            denied: &entry.denied,
        },
        queries: answers.collect(),
        stats: Stats {
            structures: entry.structures,
            structures_at_loop_heads: entry.structures_at_loop_heads,
            largest: entry.largest,
            load_seconds: entry.load_time().median,
            analysis_seconds: entry.analysis_time().median,
            runs: entry.runs(),
            load_spread: entry.load_time(),
            analysis_spread: entry.analysis_time(),
        },
    }
}

fn verified(entry: &Entry, truth: &Truth) -> Verified {
    let result = match entry.verdict {
        _ if truth.is_faulty() => "faulty",
        Verdict::Alarm(_) => "not proved",
        Verdict::NotAnalysed => Verdict::NotExpressible.words(),
        verdict => verdict.words(),
    };
    let status =
        if truth.is_faulty() && !entry.is_cut_short() { Status::Alarms } else { entry.status };
    let has_no_fault = |property: &&Property| {
        let mut subjects = truth.faults.iter().map(|fault| fault.subject.as_ref());
        subjects.all(|subject| subject.is_some_and(|it| *it != property.function))
    };
    let doubts = entry.alarms.iter().filter(|(_, judgement)| *judgement != Judgement::True);
    let alarms = truth.faults.iter().map(|it| &it.finding).chain(doubts.map(|(alarm, _)| alarm));
    Verified {
        result,
        status: status.to_string(),
        proved: entry.proved.iter().filter(has_no_fault).map(named).collect(),
        not_proved: alarms.map(Finding::to_string).collect(),
    }
}

fn named(Property { function, text }: &Property) -> String {
    format!("{function}: {text}")
}
