//! The fixpoint: which structures can reach each location.

mod agenda;
mod arena;
mod crew;
mod profile;
mod solution;
mod solver;
mod store;
mod summaries;
mod worker;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

pub use self::profile::{Cost, ProcedureCost, Profile};
pub use self::solution::{Alarm, Limit, RejectedInput, Solution, Stop, Transition};
pub use self::store::StateId;
use crate::spec::{Constraint, Edge, EdgeId, InputStructure, LocationId, Order, Spec};
use crate::structure::{Layout, Structure};
pub use crate::transform::Fault;
use crate::transform::Transformer;

/// How to run; the result does not depend on `jobs`, `profile` or `progress`.
#[derive(Clone, Default)]
pub struct Options {
    /// Threads; 0 is taken as 1.
    pub jobs: usize,
    pub deadline: Option<Instant>,
    pub interrupt: Option<Arc<AtomicBool>>,
    /// Bytes of structures.
    pub max_memory: Option<usize>,
    /// Of `Solution::effort`. Unlike a deadline, it stops at the same point on every machine.
    pub max_effort: Option<usize>,
    /// Measure where the time goes, which costs some of it.
    pub profile: bool,
    /// Called between batches of work.
    pub progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub structures: usize,
    pub pending: usize,
    pub alarms: usize,
}

/// A spec that is ready to be solved.
pub struct Engine<'s> {
    pub transformer: Transformer<'s>,
    outgoing: Vec<Vec<EdgeId>>,
    order: Order,
    stores: Vec<bool>,
}

impl<'s> Engine<'s> {
    pub fn new(spec: &'s Spec) -> Result<Self, Fault> {
        let outgoing = spec.graph.outgoing();
        let order = Order::new(&spec.graph, &outgoing);
        let stores = spec.graph.stored(&order, spec.settings.storage);
        Ok(Self { transformer: Transformer::new(spec)?, outgoing, order, stores })
    }

    pub fn spec(&self) -> &'s Spec {
        self.transformer.spec
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.transformer.layout
    }

    /// The list that the indices of constraints in results refer to.
    pub fn constraints(&self) -> &[Constraint] {
        &self.transformer.coercer.constraints
    }

    pub fn outgoing(&self, location: LocationId) -> &[EdgeId] {
        &self.outgoing[location]
    }

    /// Whether structures are blurred, joined and kept at a location. Elsewhere they pass through.
    pub fn stores_at(&self, location: LocationId) -> bool {
        self.stores[location]
    }

    /// A loop's head comes before its body.
    pub fn position(&self, location: LocationId) -> usize {
        self.order.position_of[location]
    }

    /// Makes the structure on which a caller is resumed. The callee's is left spoiled.
    pub fn set_beside(&self, caller: &mut Structure, callee: &mut Structure) {
        for (id, predicate) in self.spec().vocabulary.declared() {
            if predicate.properties.returned && predicate.arity == 0 {
                caller.set(id, &[], callee.get(id, &[]));
            }
        }
        caller.share_out_integers(callee);
        caller.append(callee);
    }

    /// Every cycle of states takes such an edge, or passes the entry structure of a summary.
    fn may_close_cycle(&self, edge: EdgeId) -> bool {
        let (graph, position) = (&self.spec().graph, &self.order.position_of);
        let Edge { from, to, .. } = graph.edges[edge];
        position[from] >= position[to] || graph.procedures.iter().any(|it| it.exit == to)
    }

    pub fn solve(&self, inputs: &[InputStructure], options: &Options) -> Result<Solution, Fault> {
        solver::Solver::new(self, options).solve(inputs)
    }
}
