//! One program under one column.

use std::time::Duration;

use super::timing::Timing;
use super::truth::{Finding, Judgement, RealFault, Truth};
use crate::c::{FaultKind, Reply};
use crate::fixpoint::Stop;
use crate::report::text::counted;
use crate::report::{Analysis, Report, Status, Unchecked};
use crate::source::Error;
use crate::spec::Order;

pub struct Entry {
    pub(super) verdict: Verdict,
    pub(super) status: Status,
    pub(super) proved: Vec<Property>,
    /// How many properties would be proved if there were no alarm.
    pub(super) expressible: usize,
    pub(super) not_expressible: Vec<String>,
    pub(super) alarms: Vec<(Finding, Judgement)>,
    /// The real faults whose absence it proves.
    pub(super) denied: Vec<Finding>,
    /// Wherever the domain stores them.
    pub(super) structures: usize,
    /// Where every domain does.
    pub(super) structures_at_loop_heads: usize,
    /// The nodes of the largest structure.
    pub(super) largest: usize,
    /// For each run, its time to load and its time to analyse.
    runs: Vec<[Duration; 2]>,
    pub(super) stops: Vec<Error>,
    pub(super) warnings: Vec<Error>,
    /// One for each of the row's queries.
    pub replies: Vec<Reply>,
    /// What a click on the entry opens.
    pub report: Option<Report>,
}

pub(super) struct Property {
    pub function: String,
    /// Such as `no memory leak`, or a clause with its line.
    pub text: String,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Proved,
    /// All that the domain can express is proved.
    PartlyProved,
    NotExpressible,
    NotAnalysed,
    /// The program has a fault, of which the domain claims nothing.
    NotLookedFor,
    /// The judgement of its best alarm.
    Alarm(Judgement),
    Unsound,
    TimedOut,
    Stopped,
}

const BEST_FIRST: [Judgement; 3] = [Judgement::True, Judgement::Unconfirmed, Judgement::False];

impl Verdict {
    pub fn words(self) -> &'static str {
        match self {
            Self::Proved => "proved",
            Self::PartlyProved => "partly proved",
            Self::NotExpressible => "not expressible",
            Self::NotAnalysed => "not analysed",
            Self::NotLookedFor => "not looked for",
            Self::Alarm(Judgement::True) => "true alarm",
            Self::Alarm(Judgement::False) => "false alarm",
            Self::Alarm(Judgement::Unconfirmed) => "unconfirmed alarm",
            Self::Unsound => "unsound",
            Self::TimedOut => "timed out",
            Self::Stopped => "stopped",
        }
    }

    /// The status whose colour suits it: good for a right answer, and bad for a wrong one.
    pub fn colour(self) -> Status {
        match self {
            Self::Proved | Self::PartlyProved | Self::Alarm(Judgement::True) => Status::Proved,
            Self::Unsound | Self::Alarm(Judgement::False) => Status::Alarms,
            _ => Status::Incomplete,
        }
    }
}

impl Entry {
    /// The report is of the analysis alone, and `expressible` is worded as its proofs are.
    pub fn new(report: &Report, expressible: &[String], truth: &Truth) -> Self {
        let solutions = || report.analyses.iter().map(|analysis| &analysis.solution);
        let sizes = solutions().flat_map(|solution| {
            (0..solution.structures()).map(|state| solution.structure(state as _).nodes())
        });
        let proved = Vec::from_iter(report.proofs.iter().flat_map(|proof| {
            let function = &proof.function;
            properties(&proof.proved)
                .map(|it| Property { function: function.clone(), text: it.into() })
        }));
        let alarms = report.alarms.iter().map(|alarm| Finding::new(alarm, &report.sources));
        let alarms = Vec::from_iter(alarms.map(|alarm| (alarm.clone(), truth.judge(&alarm))));
        let denied = truth.faults.iter().filter(|fault| denies(report, &proved, fault));
        let denied = Vec::from_iter(denied.map(|fault| fault.finding.clone()));

        let best_alarm = BEST_FIRST.into_iter().find(|best| alarms.iter().any(|it| it.1 == *best));
        let verdict = match best_alarm {
            _ if !denied.is_empty() => Verdict::Unsound,
            _ if solutions().any(|it| it.stop == Some(Stop::Timeout)) => Verdict::TimedOut,
            _ if !report.stops.is_empty() => Verdict::Stopped,
            Some(judgement) => Verdict::Alarm(judgement),
            None if report.analyses.is_empty() => Verdict::NotAnalysed,
            None if truth.is_faulty() => Verdict::NotLookedFor,
            None if report.status() == Status::Proved => Verdict::Proved,
            None if proved.is_empty() => Verdict::NotExpressible,
            None => Verdict::PartlyProved,
        };
        let gap = |Unchecked { kind, message, .. }: &Unchecked| format!("{kind}: {message}");
        Self {
            verdict,
            status: report.status(),
            proved,
            expressible: properties(expressible).count(),
            not_expressible: report.unchecked.iter().map(gap).collect(),
            alarms,
            denied,
            structures: report.structures(),
            structures_at_loop_heads: report.analyses.iter().map(at_loop_heads).sum(),
            largest: sizes.max().unwrap_or(0),
            runs: vec![[report.load_time, report.analysis_time]],
            stops: report.stops.clone(),
            warnings: report.warnings.clone(),
            replies: Vec::new(),
            report: None,
        }
    }

    /// Counts the times of another run of the same analysis.
    pub fn add_run(&mut self, report: &Report) {
        self.runs.push([report.load_time, report.analysis_time]);
    }

    pub fn is_cut_short(&self) -> bool {
        !self.stops.is_empty()
    }

    pub(super) fn runs(&self) -> usize {
        self.runs.len()
    }

    pub(super) fn load_time(&self) -> Timing {
        Timing::of(self.runs.iter().map(|[load, _]| *load))
    }

    pub(super) fn analysis_time(&self) -> Timing {
        Timing::of(self.runs.iter().map(|[_, analysis]| *analysis))
    }

    pub(super) fn alarms_judged(&self, wanted: Judgement) -> usize {
        self.alarms.iter().filter(|(_, judgement)| *judgement == wanted).count()
    }

    /// It proves all that it can express, or raises true alarms and no other.
    pub(super) fn is_solved(&self) -> bool {
        match self.verdict {
            Verdict::Proved | Verdict::PartlyProved => self.proved.len() == self.expressible,
            Verdict::Alarm(_) => self.alarms_judged(Judgement::True) == self.alarms.len(),
            _ => false,
        }
    }

    /// The verdict, with the counts that it leaves open.
    pub(super) fn headline(&self) -> String {
        match self.verdict {
            Verdict::PartlyProved => {
                format!(
                    "{} proved, {} not expressible",
                    self.proved.len(),
                    self.not_expressible.len()
                )
            }
            Verdict::Alarm(_) if self.alarms.len() > 1 => {
                let counts = BEST_FIRST.map(|it| (self.alarms_judged(it), Verdict::Alarm(it)));
                let counts = counts.iter().filter(|(count, _)| *count > 0);
                Vec::from_iter(counts.map(|(count, it)| counted(*count, it.words()))).join(", ")
            }
            verdict => verdict.words().into(),
        }
    }
}

/// Each property on its own. A contract's clause ends with its line in brackets, and the faults
/// that are ruled out come as one list.
fn properties(lines: &[String]) -> impl Iterator<Item = &str> {
    lines.iter().flat_map(|line| match line.ends_with(')') {
        true => vec![&line[..]],
        false => line.split(", ").collect(),
    })
}

/// Whether the report proves that a fault cannot happen. If the fault's run may start from any of
/// the functions, each must have that proof.
fn denies(
    report: &Report,
    proved: &[Property],
    RealFault { finding, subject }: &RealFault,
) -> bool {
    let is_unchecked = |gap: &Unchecked| {
        let is_at_line = gap.span.is_none_or(|span| report.sources.line(span) == finding.line);
        gap.kind == finding.kind && is_at_line
    };
    let rules_out = |property: &Property| match finding.kind == FaultKind::Assertion.name() {
        true => property.text.ends_with(&format!("(line {})", finding.line)),
        false => property.text == format!("no {}", finding.kind.replace('-', " ")),
    };
    let has_proof =
        |function: &String| proved.iter().any(|it| it.function == *function && rules_out(it));
    let mut analysed = report.analyses.iter().flat_map(|analysis| &analysis.function);
    let is_proved = subject.as_ref().map_or_else(|| analysed.all(has_proof), has_proof);
    report.status() == Status::Proved || is_proved && !report.unchecked.iter().any(is_unchecked)
}

/// The structures at the heads of the program's loops, where every domain must store some.
fn at_loop_heads(analysis: &Analysis) -> usize {
    let graph = &analysis.spec.graph;
    let order = Order::new(graph, &graph.outgoing());
    let heads = order.loop_heads().filter(|head| !graph.locations[*head].inner);
    heads.map(|head| analysis.count_at(head)).sum()
}
