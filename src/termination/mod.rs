//! Termination: no run goes round the fixpoint's graph of states for ever.
//!
//! Each step between two states is taken again, with the sizes of the nodes and the integers
//! remembered, which gives a linear relation between their old and new values. A *measure* is a sum
//! of them in each state. If no cycle raises it and it is bounded below, the steps that lower it can
//! be taken only so often, and are left out. The cycles that remain get a measure of their own, so
//! the whole is a lexicographic order.
//!
//! A call is two steps: into the callee, never to return, and over it to where the caller goes on.
//! An endless recursion is so a cycle like any other. Measures are guessed, and a bad guess costs
//! only time: soundness rests on `steps`, `calls` and `ranking`.

mod calls;
mod cells;
mod counters;
mod ranking;
mod steps;
#[cfg(test)]
mod tests;

use self::ranking::Prover;
use self::steps::StateGraph;
pub use self::steps::components;
use crate::eval::{Budget, Exhausted};
use crate::fixpoint::{Engine, Solution};
use crate::logic::{CounterId, PredId};
use crate::numeric::Linear;
use crate::spec::LocationId;

/// Every run ends if there is no doubt.
#[derive(Default)]
pub struct Termination {
    pub arguments: Vec<Argument>,
    pub doubts: Vec<Doubt>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Cycle {
    /// The outermost location that it passes.
    Loop(LocationId),
    /// A recursive call, as an index into `Graph::written`.
    Recursion(usize),
}

/// Why a cycle ends: on each round one of the measures falls.
pub struct Argument {
    pub cycle: Cycle,
    pub measures: Vec<Measure>,
}

/// A cycle for which no measure was found.
pub struct Doubt {
    pub cycle: Cycle,
    /// Its edges, as indices into `Graph::written`. The first is the call, or leaves the location.
    pub edges: Vec<usize>,
    /// The first few that were tried.
    pub failures: Vec<(Measure, Failure)>,
}

/// A measure as it reads where its cycle starts, up to a constant.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Measure {
    /// The number of cells on which these predicates have these values, or of some such cells.
    Cells { literals: Vec<(PredId, bool)>, are_all: bool },
    /// A field stands for that of the cell on which the `unique` predicate holds, if there is one.
    Counters(Linear<(CounterId, Option<PredId>)>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Failure {
    MayRise,
    MayStay,
    HasNoBound,
}

/// The solution must be a fixpoint. A run that takes excused edges again and again need not end;
/// they are given as indices into `Graph::written`.
pub fn prove(
    engine: &Engine<'_>,
    solution: &Solution,
    is_excused: &dyn Fn(usize) -> bool,
    budget: &Budget,
) -> Result<Termination, Exhausted> {
    let attempt = |looks_into_calls| {
        let graph = StateGraph::new(engine, solution, looks_into_calls, budget)?;
        Prover::new(&graph, budget).prove(is_excused)
    };
    // What a callee does to the sizes takes a fixpoint of its own, and seldom matters.
    match attempt(false)? {
        (_, true) => Ok(attempt(true)?.0),
        (termination, false) => Ok(termination),
    }
}
