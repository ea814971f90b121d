//! What the verification of a function finds.

use std::time::Duration;

use crate::fixpoint::Solution;
use crate::refine::Refinement;
use crate::source::{Error, Span};
use crate::spec::Spec;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    NullDereference,
    DanglingDereference,
    InvalidFree,
    MemoryLeak,
    Assertion,
}

impl FaultKind {
    pub const OF_MEMORY: [Self; 4] =
        [Self::NullDereference, Self::DanglingDereference, Self::InvalidFree, Self::MemoryLeak];

    pub fn name(self) -> &'static str {
        match self {
            Self::NullDereference => "null-dereference",
            Self::DanglingDereference => "dangling-dereference",
            Self::InvalidFree => "invalid-free",
            Self::MemoryLeak => "memory-leak",
            Self::Assertion => "assertion",
        }
    }

    /// The name as a spec spells it.
    pub fn word(self) -> String {
        self.name().replace('-', "_")
    }
}

/// What a proof rests on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Method {
    /// The fixpoint of an abstract interpretation.
    #[default]
    Analysis,
    /// Every run has been followed to its end on real values.
    Runs,
}

#[derive(Default)]
pub struct Verdict {
    pub function: String,
    /// The analysis that the verdict rests on, unless the domain could not take the program.
    pub attempt: Option<Attempt>,
    /// The verdict stands even if the attempt stopped early, since real runs have decided it.
    pub is_settled: bool,
    pub faults: Vec<Fault>,
    pub unchecked: Vec<Unchecked>,
    /// What would be proved if there were no alarm.
    pub expressible: Vec<String>,
    pub proved: Vec<String>,
    pub assumed: Vec<String>,
    pub method: Method,
    /// What is not modelled, and so keeps it from being proved.
    pub refusals: Vec<Error>,
    pub warnings: Vec<Error>,
    /// How the search for predicates went, if there was one.
    pub refinement: Option<Refinement>,
    /// Of the pass that was asked for.
    pub listing: Option<String>,
    /// The time spent on other than translating and reading specs.
    pub analysis_time: Duration,
}

/// One run of the engine.
pub struct Attempt {
    /// The program as TVP text. Its input is the empty heap.
    pub text: String,
    pub spec: Spec,
    pub solution: Solution,
    /// For each written edge, the C code that it stands for, or `None` for what sets up the inputs.
    pub sites: Vec<Option<Span>>,
}

pub struct Fault {
    pub kind: FaultKind,
    pub message: String,
    pub span: Span,
    pub function: String,
    /// An index into the alarms of the attempt's solution.
    pub alarm: Option<usize>,
    /// A real run that ends in the fault.
    pub run: Option<Vec<RunStep>>,
}

pub struct Unchecked {
    pub kind: &'static str,
    pub message: String,
    pub span: Option<Span>,
}

pub struct RunStep {
    pub span: Span,
    pub title: String,
    /// After the step.
    pub heap: HeapView,
}

/// A concrete heap in C's terms. Cells keep their numbers along a run.
#[derive(Clone, Debug, Default)]
pub struct HeapView {
    pub cells: Vec<usize>,
    pub variables: Vec<(String, usize)>,
    pub links: Vec<(String, usize, usize)>,
    /// Such as `freed` or `key = 3`.
    pub labels: Vec<(String, usize)>,
    /// The variables that point to no cell, such as `p = NULL` or `n = 2`.
    pub remarks: Vec<String>,
}
