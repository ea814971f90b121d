//! Procedure summaries: for each entry structure, the exit states it leads to and who waits for them.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::ProcedureCost;
use super::store::{Outcome, Place, StateId, Store};
use crate::spec::{EdgeId, Join};
use crate::structure::{Layout, Packed};

#[derive(Default)]
struct Summary {
    callers: Vec<(StateId, EdgeId)>,
    exits: Vec<StateId>,
}

/// A summary's number is the context of the states inside its call.
pub struct Summaries {
    /// The entry structures, with procedures for locations.
    pub entries: Store,
    summaries: Vec<Summary>,
    calls: FxHashSet<(StateId, StateId, EdgeId)>,
    pub costs: Vec<ProcedureCost>,
}

fn place(procedure: usize) -> Place {
    Place { location: procedure as u32, context: Place::MAIN }
}

impl Summaries {
    pub fn new(layout: &Arc<Layout>, join: Join, procedures: usize) -> Self {
        // Even without a join, a recursive call must find its own summary.
        let join = if join == Join::Concatenate { Join::Relational } else { join };
        Self {
            entries: Store::new(layout, join, procedures),
            summaries: Vec::new(),
            calls: FxHashSet::default(),
            costs: vec![ProcedureCost::default(); procedures],
        }
    }

    pub fn find(&self, procedure: usize, entry: Packed<'_>) -> Option<StateId> {
        self.entries.find(place(procedure), self.entries.hash(place(procedure), entry), entry)
    }

    /// Notes a call. Returns its context, and whether that has anything new to analyse.
    pub fn enter(
        &mut self,
        procedure: usize,
        entry: Packed<'_>,
        caller: StateId,
        edge: EdgeId,
    ) -> (StateId, bool) {
        let hash = self.entries.hash(place(procedure), entry);
        let (context, outcome) = self.entries.add(place(procedure), hash, entry, true);
        if outcome == Outcome::New {
            self.summaries.push(Summary::default());
            self.costs[procedure].summaries += 1;
        }
        if self.calls.insert((context, caller, edge)) {
            self.summaries[context as usize].callers.push((caller, edge));
            self.costs[procedure].reuses += usize::from(outcome != Outcome::New);
        }
        (context, outcome != Outcome::Covered)
    }

    pub fn procedure(&self, context: StateId) -> usize {
        self.entries.place(context).location as usize
    }

    pub fn add_exit(&mut self, context: StateId, exit: StateId) {
        self.summaries[context as usize].exits.push(exit);
    }

    pub fn exits(&self, context: StateId) -> &[StateId] {
        &self.summaries[context as usize].exits
    }

    pub fn callers(&self, context: StateId) -> &[(StateId, EdgeId)] {
        &self.summaries[context as usize].callers
    }
}
