//! Where the time and the structures went.

use std::ops::AddAssign;
use std::time::Duration;

use super::Engine;
use super::worker::Worker;
use crate::transform::Phase;

/// Times are summed over the threads. Only `procedures` is filled in without `Options::profile`.
#[derive(Clone, Debug, Default)]
pub struct Profile {
    pub phases: Vec<(Phase, Duration)>,
    /// For each edge of the graph; costs by location and by action are sums of these.
    pub edges: Vec<Cost>,
    /// The dearest first.
    pub constraints: Vec<ConstraintCost>,
    /// For each procedure of the graph.
    pub procedures: Vec<ProcedureCost>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Cost {
    pub time: Duration,
    /// Structures that went in.
    pub applications: usize,
    /// Structures that came out, before the join.
    pub results: usize,
}

impl AddAssign for Cost {
    fn add_assign(&mut self, other: Self) {
        self.time += other.time;
        self.applications += other.applications;
        self.results += other.results;
    }
}

#[derive(Clone, Copy, Debug)]
pub struct ConstraintCost {
    /// An index into `Engine::constraints`.
    pub constraint: usize,
    pub runs: u64,
    /// Its runs times the length of its code.
    pub instructions: u64,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct ProcedureCost {
    /// Distinct entry structures.
    pub summaries: usize,
    /// Calling states that found their entry structure there already.
    pub reuses: usize,
}

impl Profile {
    pub(super) fn measure(&mut self, engine: &Engine<'_>, workers: &[Worker<'_>]) {
        let spent =
            |phase| (phase, workers.iter().map(|worker| worker.work.times[phase as usize]).sum());
        self.phases = Phase::ALL.map(spent).into();
        self.edges = vec![Cost::default(); engine.spec().graph.edges.len()];
        for worker in workers {
            self.edges.iter_mut().zip(&worker.costs).for_each(|(sum, &cost)| *sum += cost);
        }
        let coercer = &engine.transformer.coercer;
        for (routine, &constraint) in coercer.routines.iter().enumerate() {
            let runs: u64 = workers.iter().map(|worker| worker.work.machine.runs[routine]).sum();
            let instructions = runs * coercer.plan.length_of(routine) as u64;
            self.constraints.push(ConstraintCost { constraint, runs, instructions });
        }
        self.constraints.sort_by_key(|cost| std::cmp::Reverse(cost.instructions));
    }
}
