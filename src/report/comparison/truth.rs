//! What is known of a program apart from the columns, and what that makes of their alarms.

use std::fmt;

use serde::Serialize;

use crate::report::{Alarm, Report, Status};
use crate::source::Sources;

/// The result of one whole `verify`, real runs included. The default knows nothing.
#[derive(Default)]
pub struct Truth {
    pub(super) faults: Vec<RealFault>,
    /// If an analysis looked for every fault and reached its fixpoint: all that it left possible.
    possible: Option<Vec<Finding>>,
    is_safe: bool,
}

pub(super) struct RealFault {
    pub finding: Finding,
    /// The verified function from which the run starts, where that is known.
    pub subject: Option<String>,
}

/// A fault, real or suspected.
#[derive(Clone, Serialize)]
pub(super) struct Finding {
    pub kind: String,
    pub message: String,
    pub file: String,
    pub line: usize,
}

#[derive(Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Judgement {
    /// A real run ends in this fault.
    True,
    /// It is proved that none does.
    False,
    Unconfirmed,
}

impl Truth {
    pub fn new(report: &Report) -> Self {
        let finding = |alarm| Finding::new(alarm, &report.sources);
        let confirmed = report.alarms.iter().filter(|alarm| alarm.confirmed == Some(true));
        let faults = confirmed.map(|alarm| RealFault {
            finding: finding(alarm),
            subject: alarm.raised_by.and_then(|(index, _)| report.analyses[index].function.clone()),
        });
        let is_exhaustive = report.unchecked.is_empty()
            && report.analyses.iter().all(|analysis| analysis.solution.stop.is_none());
        Self {
            faults: faults.collect(),
            possible: is_exhaustive.then(|| report.alarms.iter().map(finding).collect()),
            is_safe: report.status() == Status::Proved,
        }
    }

    pub(super) fn is_faulty(&self) -> bool {
        !self.faults.is_empty()
    }

    pub(super) fn word(&self) -> &'static str {
        match (self.is_faulty(), self.is_safe) {
            (true, _) => "faulty",
            (false, true) => "safe",
            (false, false) => "unknown",
        }
    }

    /// The word, and then each fault in brief.
    pub(super) fn lines(&self) -> Vec<String> {
        let brief = |RealFault { finding, .. }: &RealFault| {
            format!("{} (line {})", finding.kind, finding.line)
        };
        [self.word().into()].into_iter().chain(self.faults.iter().map(brief)).collect()
    }

    pub(super) fn judge(&self, alarm: &Finding) -> Judgement {
        if self.faults.iter().any(|fault| fault.finding.is_like(alarm)) {
            Judgement::True
        } else if self.possible.as_ref().is_some_and(|all| !all.iter().any(|it| it.is_like(alarm)))
        {
            Judgement::False
        } else {
            Judgement::Unconfirmed
        }
    }
}

impl Finding {
    pub fn new(alarm: &Alarm, sources: &Sources) -> Self {
        Self {
            kind: alarm.kind.clone().unwrap_or_else(|| "alarm".into()),
            message: alarm.message.clone(),
            file: sources.name(alarm.span.file).into(),
            line: sources.line(alarm.span),
        }
    }

    fn is_like(&self, other: &Self) -> bool {
        (&self.kind, &self.file, self.line) == (&other.kind, &other.file, other.line)
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {} (line {})", self.kind, self.message, self.line)
    }
}
