//! Runs plans and counts the work, so that a search ends at the same point on every machine.

use std::cell::{Cell, RefCell};

use crate::eval::{self, Budget, Plan};
use crate::structure::{Effort, Structure};

pub struct Meter {
    evaluator: RefCell<eval::Machine>,
    spent: Cell<u64>,
    limit: Cell<u64>,
    failed: Cell<bool>,
}

impl Meter {
    pub fn new(budget: Budget) -> Self {
        Self {
            evaluator: RefCell::new(eval::Machine::new(budget)),
            spent: Cell::new(0),
            limit: Cell::new(u64::MAX),
            failed: Cell::new(false),
        }
    }

    /// Returns what the plan listed. Without a plan, or out of time, the meter has failed.
    pub fn run(
        &self,
        plan: Option<&Plan>,
        on: &mut Structure,
        nodes: &[usize],
    ) -> Option<Vec<u32>> {
        let mut evaluator = self.evaluator.borrow_mut();
        let Some(plan) = plan.filter(|plan| evaluator.run(plan, on, nodes).is_ok()) else {
            self.failed.set(true);
            return None;
        };
        let listed = evaluator.listed.clone();
        drop(evaluator);
        self.charge(8 + plan.length_of(0) + listed.len(), on.nodes());
        Some(listed)
    }

    /// A unit is about one operation on a relation of up to 16 nodes.
    pub fn charge(&self, operations: usize, nodes: usize) {
        let blocks = nodes.div_ceil(16).max(1).pow(2);
        let before = self.spent.replace(self.spent.get() + (operations * blocks) as u64);
        let now_and_then = before >> 16 != self.spent.get() >> 16;
        if now_and_then && self.evaluator.borrow().budget().check().is_err() {
            self.failed.set(true);
        }
    }

    pub fn spent(&self) -> u64 {
        self.spent.get()
    }

    /// Allows this much more work, whatever was allowed before.
    pub fn allow(&self, work: u64) {
        self.limit.set(self.spent.get().saturating_add(work));
    }

    pub fn is_exhausted(&self) -> bool {
        self.spent.get() >= self.limit.get() || self.has_failed()
    }

    /// Some formula could not be evaluated, so nothing computed since is to be believed.
    pub fn has_failed(&self) -> bool {
        self.failed.get()
    }
}

impl Effort for Meter {
    fn charge(&self, operations: usize, nodes: usize) {
        self.charge(operations, nodes);
    }

    fn is_exhausted(&self) -> bool {
        self.is_exhausted()
    }
}
