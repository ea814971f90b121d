//! The table of `compare`: what each domain proves of each program, and at what cost.

pub mod html;
pub mod json;
pub mod markdown;
pub mod text;

use std::path::PathBuf;

use super::text::counted;
use super::{Alarm, Report, Status, Unchecked};
use crate::fixpoint::Stop;
use crate::source::{Error, Result};

pub struct Comparison {
    pub domains: Vec<String>,
    pub rows: Vec<Row>,
    /// The files that were read.
    pub inputs: Vec<PathBuf>,
}

pub struct Row {
    pub program: String,
    /// One for each domain, or its refusal of the program.
    pub entries: Vec<Result<Entry>>,
}

/// One program under one domain.
pub struct Entry {
    status: Status,
    verdict: Verdict,
    proved: Vec<String>,
    not_proved: Vec<String>,
    not_expressible: Vec<String>,
    /// How many of those not proved a real run refutes.
    faults: usize,
    structures: usize,
    /// The nodes of the largest structure.
    largest: usize,
    load_seconds: f64,
    analysis_seconds: f64,
    stops: Vec<Error>,
    warnings: Vec<Error>,
    report: Option<Report>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Verdict {
    Proved,
    /// All that the domain can express is proved.
    PartlyProved,
    NotExpressible,
    NotProved,
    Faulty,
    TimedOut,
    Stopped,
}

const REFUSED: &str = "refused";

impl Verdict {
    fn words(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::PartlyProved => "partly proved",
            Self::NotExpressible => "not expressible",
            Self::NotProved => "not proved",
            Self::Faulty => "faulty",
            Self::TimedOut => "timed out",
            Self::Stopped => "stopped",
        }
    }
}

impl Entry {
    pub fn new(report: Report, keep_report: bool) -> Self {
        let solutions = || report.analyses.iter().map(|analysis| &analysis.solution);
        let sizes = solutions().flat_map(|solution| {
            (0..solution.structures()).map(|state| solution.structure(state as _).nodes())
        });
        let proved = proved(&report);
        let faults = report.alarms.iter().filter(|alarm| alarm.confirmed == Some(true)).count();
        let is_timed_out = solutions().any(|solution| solution.stop == Some(Stop::Timeout));
        let verdict = match report.status() {
            Status::Proved => Verdict::Proved,
            _ if faults > 0 => Verdict::Faulty,
            Status::Alarms => Verdict::NotProved,
            _ if is_timed_out => Verdict::TimedOut,
            _ if !report.stops.is_empty() => Verdict::Stopped,
            _ if proved.is_empty() => Verdict::NotExpressible,
            _ => Verdict::PartlyProved,
        };
        let alarm = |Alarm { kind, message, span, .. }: &Alarm| {
            let kind = kind.as_deref().unwrap_or("alarm");
            format!("{kind}: {message} (line {})", report.sources.line(*span))
        };
        let gap = |Unchecked { kind, message, .. }: &Unchecked| format!("{kind}: {message}");
        Self {
            status: report.status(),
            verdict,
            proved,
            not_proved: report.alarms.iter().map(alarm).collect(),
            not_expressible: report.unchecked.iter().map(gap).collect(),
            faults,
            structures: report.structures(),
            largest: sizes.max().unwrap_or(0),
            load_seconds: report.load_time.as_secs_f64(),
            analysis_seconds: report.analysis_time.as_secs_f64(),
            stops: report.stops.clone(),
            warnings: report.warnings.clone(),
            report: keep_report.then_some(report),
        }
    }

    fn milliseconds(&self) -> String {
        format!("{:.0} ms", (self.load_seconds + self.analysis_seconds) * 1000.0)
    }

    /// The verdict, with the counts that it leaves open.
    fn headline(&self) -> String {
        let (words, proved) = (self.verdict.words(), self.proved.len());
        match self.verdict {
            Verdict::PartlyProved => {
                format!("{proved} proved, {} not expressible", self.not_expressible.len())
            }
            Verdict::NotProved => format!("{words}: {}", counted(self.not_proved.len(), "alarm")),
            _ => words.into(),
        }
    }

    /// As `COST_LEGEND` says.
    fn cost(&self) -> String {
        format!("{} / {} / {}", self.structures, self.largest, self.milliseconds())
    }
}

const COST_LEGEND: &str = "structures / nodes of the largest / time";

/// Each property on its own. A contract's clause ends with its line in brackets, and the faults
/// that are ruled out come as one list.
fn proved(report: &Report) -> Vec<String> {
    let mut all = Vec::new();
    for proof in &report.proofs {
        for line in &proof.proved {
            let parts =
                if line.ends_with(')') { vec![&line[..]] } else { line.split(", ").collect() };
            all.extend(parts.into_iter().map(|part| format!("{}: {part}", proof.function)));
        }
    }
    all
}

impl Row {
    /// What the domains establish together. `None` if they all refuse the program.
    fn status(&self) -> Option<Status> {
        let entries = || self.entries.iter().flatten();
        if entries().any(|entry| entry.faults > 0) {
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

    /// Why entries were refused, or stopped by other than the clock.
    fn remarks(&self) -> Vec<String> {
        let mut remarks = Vec::new();
        for row in &self.rows {
            for (entry, domain) in row.entries.iter().zip(&self.domains) {
                let cause = match entry {
                    Ok(entry) => entry.stops.first().filter(|_| entry.verdict == Verdict::Stopped),
                    Err(refusal) => Some(refusal),
                };
                let Some(cause) = cause else { continue };
                let place = cause.file().zip(cause.line());
                let place = place.map_or(String::new(), |(file, line)| format!(" ({file}:{line})"));
                remarks.push(format!("{} under {domain}: {}{place}", row.program, cause.message()));
            }
        }
        remarks
    }
}
