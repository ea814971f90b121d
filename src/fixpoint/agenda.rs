//! The work list.

use std::collections::btree_map::Entry;
use std::collections::{BTreeMap, VecDeque};

use super::store::StateId;
use crate::spec::{EdgeId, LocationId, Order};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Task {
    /// Follow the edges out of a state's location.
    Advance(StateId),
    /// Finish a call with one state of the callee's exit.
    Return { caller: StateId, edge: EdgeId, exit: StateId },
}

/// Sweeps each loop's body in order, again and again, and leaves it only when it has settled.
pub struct Agenda<'a> {
    order: &'a Order,
    waiting: BTreeMap<usize, VecDeque<Task>>,
    cursor: usize,
    pub len: usize,
}

/// Bounds the results that wait to be joined. It must not depend on the number of threads.
const BATCH: usize = 1024;

impl<'a> Agenda<'a> {
    pub fn new(order: &'a Order) -> Self {
        Self { order, waiting: BTreeMap::new(), cursor: 0, len: 0 }
    }

    pub fn add(&mut self, location: LocationId, task: Task) {
        self.waiting.entry(self.order.position_of[location]).or_default().push_back(task);
        self.len += 1;
    }

    /// Replaces `batch` by some tasks of the next location. Returns false if there are none.
    pub fn next_batch(&mut self, batch: &mut Vec<Task>) -> bool {
        batch.clear();
        let Some(position) = self.next_position() else { return false };
        self.cursor = position;
        if let Entry::Occupied(mut entry) = self.waiting.entry(position) {
            let tasks = entry.get_mut();
            batch.extend(tasks.drain(..tasks.len().min(BATCH)));
            if tasks.is_empty() {
                entry.remove();
            }
        }
        self.len -= batch.len();
        true
    }

    fn next_position(&self) -> Option<usize> {
        let mut region = &self.order.regions[*self.order.region_at.get(self.cursor)?];
        loop {
            let ahead = self.waiting.range(self.cursor..region.positions.end);
            if let Some((&position, _)) =
                ahead.chain(self.waiting.range(region.positions.clone())).next()
            {
                return Some(position);
            }
            region = &self.order.regions[region.parent?];
        }
    }
}
