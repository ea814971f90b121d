//! What an analysis found, and the forms in which it is written.

mod analysis;
mod answers;
mod c_names;
mod check;
pub mod comparison;
mod counts;
mod critic;
pub mod dot;
mod explain;
pub mod html;
pub mod json;
mod lost_inputs;
mod picture;
pub mod refinement;
mod runs;
pub mod sarif;
mod sketch;
mod stages;
pub mod stats;
mod termination;
pub mod text;
pub mod transitions;
pub mod tvs;

use std::fmt;
use std::time::Duration;

pub use analysis::{Analysis, refusal};
pub use check::CheckReport;
pub use explain::Explanation;
pub use lost_inputs::LostInputs;
pub use picture::{Notation, Picture, Role, Table};
pub use runs::Narrator;
pub use termination::NON_TERMINATION;

use crate::c::{Answer, Method, Reply};
use crate::source::{Error, FileId, Sources, Span};

/// The result of `run` or of `verify`. Every output is written from this.
pub struct Report {
    pub sources: Sources,
    /// The TVP program or the C file.
    pub subject: FileId,
    /// One for a TVP program; one for each function of a C file.
    pub analyses: Vec<Analysis>,
    pub alarms: Vec<Alarm>,
    pub unchecked: Vec<Unchecked>,
    pub proofs: Vec<Proof>,
    /// One for each query.
    pub answers: Vec<Answer>,
    /// Why an analysis ended before its fixpoint.
    pub stops: Vec<Error>,
    pub refused: Vec<Refusal>,
    /// A search for predicates was asked for, whether or not one was needed.
    pub is_refined: bool,
    pub warnings: Vec<Error>,
    pub load_time: Duration,
    pub analysis_time: Duration,
}

/// The verdict of an analysis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Status {
    /// A fixpoint was reached and no alarm was raised.
    Proved,
    /// A fixpoint was reached, with at least one alarm.
    Alarms,
    /// The analysis stopped early, or it raised no alarm but left something unchecked.
    Incomplete,
}

pub struct Alarm {
    /// The source of the edge whose action raised it.
    pub location: String,
    pub message: String,
    /// That action, unless the user did not write it.
    pub action: Option<String>,
    pub span: Span,
    pub kind: Option<String>,
    pub function: Option<String>,
    /// Whether a concrete run shows the fault, if one was looked for.
    pub confirmed: Option<bool>,
    pub trace: Option<Trace>,
    /// An index into `Report::analyses`, and one into the alarms of its solution.
    pub raised_by: Option<(usize, usize)>,
}

/// What was proved of a C function or of a program's cycles, and on what assumptions.
pub struct Proof {
    pub function: String,
    pub proved: Vec<String>,
    pub assumed: Vec<String>,
    pub method: Method,
}

/// What keeps a C function from being verified.
pub struct Refusal {
    pub function: String,
    pub reason: Error,
}

impl Refusal {
    pub fn diagnostic(&self) -> Error {
        self.reason.clone().with_note(format!("so `{}` is not verified", self.function))
    }
}

impl Proof {
    /// What it rests on, unless that is the analysis.
    fn remark(&self) -> Option<String> {
        (self.method == Method::Runs)
            .then(|| "following every run to its end on real values".into())
    }
}

/// A property or a fact that the domain cannot express, or an input that stands for no heap.
pub struct Unchecked {
    pub kind: String,
    pub message: String,
    pub span: Option<Span>,
}

impl Unchecked {
    fn diagnostic(&self, sources: &Sources) -> Error {
        let headline = format!("{}: {}", self.kind, self.message);
        match self.span {
            Some(span) => sources.error(span, headline),
            None => Error::new(headline),
        }
    }
}

/// A way to an alarm.
pub struct Trace {
    /// A real run, and not only a path through abstract structures.
    pub concrete: bool,
    /// The first shows the heap on entry, and the last is the faulty one.
    pub steps: Vec<TraceStep>,
    /// What else a reader needs: heaps drawn in text, a call stack, the 1/2s behind the alarm.
    pub notes: Vec<String>,
}

pub struct TraceStep {
    pub span: Option<Span>,
    pub title: String,
    /// The heap after the step. In a concrete trace a cell keeps its number.
    pub heap: Picture,
}

impl Report {
    pub fn status(&self) -> Status {
        if !self.stops.is_empty() || self.is_refused() {
            Status::Incomplete
        } else if !self.alarms.is_empty() {
            Status::Alarms
        } else if !self.unchecked.is_empty() || self.unanswered() > 0 {
            Status::Incomplete
        } else {
            Status::Proved
        }
    }

    /// Something was refused, and no confirmed alarm outweighs that.
    pub fn is_refused(&self) -> bool {
        !self.refused.is_empty() && self.alarms.iter().all(|alarm| alarm.confirmed != Some(true))
    }

    fn unanswered(&self) -> usize {
        self.answers.iter().filter(|answer| matches!(answer.reply, Reply::Unknown(_))).count()
    }

    /// The structures at all locations.
    pub fn structures(&self) -> usize {
        self.counts().map(|(_, count)| count).sum()
    }

    /// Each location's name, and the number of its structures.
    pub fn counts(&self) -> impl Iterator<Item = (String, usize)> {
        self.analyses.iter().flat_map(move |analysis| {
            let count = move |at| (self.location_name(analysis, at), analysis.count_at(at));
            analysis.locations().map(count)
        })
    }

    /// A name that no location of another function has.
    fn location_name(&self, analysis: &Analysis, location: usize) -> String {
        let name = &analysis.spec.graph.locations[location].name;
        match &analysis.function {
            Some(function) if self.analyses.len() > 1 => format!("{function}.{name}"),
            _ => name.clone(),
        }
    }
}

/// The word that the JSON output has.
impl fmt::Display for Status {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Proved => "proved",
            Self::Alarms => "alarms",
            Self::Incomplete => "incomplete",
        })
    }
}
