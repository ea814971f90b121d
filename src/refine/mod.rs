//! Finds the instrumentation predicates that a proof lacks.
//!
//! An alarm is false because the analysis cannot tell the heaps that really occur from some that
//! would raise it. So the search collects heaps of both kinds (`examples`), learns small formulas
//! that tell them apart (`terms`, `separation`), adds those and the spec's own doubtful
//! `subformulas` as predicates (`draft`), and analyses again (`search`). Once the alarms are gone,
//! it drops whatever the proof can do without (`minimise`). After Loginov, Reps and Sagiv,
//! "Abstraction refinement via inductive learning", who had no real heaps to learn from.
//!
//! Examples only ever suggest. What is added is a definition, or a theorem about definitions
//! (`lemmas`), so a bad guess costs time and never soundness.

mod cover;
mod draft;
mod examples;
mod lemmas;
mod minimise;
mod mutation;
mod names;
mod proposals;
mod search;
mod separation;
mod subformulas;
mod tables;
mod terms;
#[cfg(test)]
mod tests;
mod trial;

pub use search::refine;

use crate::concrete::Witness;
use crate::fixpoint::{self, Solution};
use crate::source::Result;
use crate::spec::{InputStructure, Spec};

/// A program whose analysis left alarms.
pub struct Problem<'a> {
    pub spec: &'a Spec,
    pub inputs: &'a [InputStructure],
    pub solution: &'a Solution,
    /// Loads the program again, with these lines after its own declarations.
    pub load: &'a mut dyn FnMut(&str) -> Result<Spec>,
    /// Whether an alarm is to be removed, given its index in `Graph::written` and its text.
    pub counts: &'a dyn Fn(usize, &str) -> bool,
    /// With a deadline, the search goes on until then. Without, it has a budget of work.
    pub engine: &'a fixpoint::Options,
    pub progress: Option<&'a (dyn Fn(Progress) + Send + Sync)>,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub analyses: usize,
    /// The fewest that any analysis has left.
    pub alarms: usize,
    pub is_minimising: bool,
}

/// What a search did.
#[derive(Clone, Debug)]
pub struct Refinement {
    pub ending: Ending,
    /// Together these remove all alarms, or as many as any lines did.
    pub added: Vec<Line>,
    /// False if time ran out while lines were being dropped.
    pub is_minimal: bool,
    /// If no alarm was removed, the definitions that ruled out the most heaps that lead to one.
    pub closest: Vec<String>,
    pub analyses: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ending {
    Proved,
    /// A concrete run raises an alarm, so no predicate can remove it.
    RealRun,
    /// A run of the program that stands for some C code does, though none of the code was found to.
    LostInTranslation,
    /// The first analysis stopped at a limit, and more predicates would only make it larger.
    Unfinished,
    NoCandidates,
    Budget,
    Timeout,
    Interrupted,
}

/// One declaration.
#[derive(Clone, Debug)]
pub struct Line {
    pub text: String,
    /// What comes back without it: each alarm's index in `Graph::written`, and its text. It is
    /// empty if the analysis then stops early instead.
    pub removes: Vec<(usize, String)>,
}

/// What a search hands back beside its account.
pub enum Found {
    Nothing,
    Lines(Box<Refined>),
    /// A concrete run that raises this message.
    Run(Box<Witness>, String),
}

/// The program with the added lines, and its analysis.
pub struct Refined {
    pub spec: Spec,
    pub inputs: Vec<InputStructure>,
    pub solution: Solution,
}

impl Refinement {
    /// A search that ended before its first analysis.
    pub fn without_search(ending: Ending) -> Self {
        Self { ending, added: Vec::new(), is_minimal: true, closest: Vec::new(), analyses: 0 }
    }
}
