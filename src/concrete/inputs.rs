//! The heaps that an input structure stands for.

use std::ops::ControlFlow;

use super::Machine;
use super::arithmetic::valuations;
use super::choices::Choices;
use super::laws::Law;
use crate::logic::{Kleene, PredId};
use crate::structure::Structure;

/// The nodes that stand for at most one cell.
pub fn single_nodes(input: &Structure) -> usize {
    (0..input.nodes()).filter(|&node| !input.is_summary(node)).count()
}

/// The most cells that the summary nodes stand for together, when the user asks for `cells`:
/// each of them must be allowed its one.
pub fn summarised_cells(input: &Structure, cells: usize) -> usize {
    let needed = |&node: &usize| input.is_summary(node) && !input.may_be_absent(node);
    cells.max((0..input.nodes()).filter(needed).count())
}

/// An enumeration of the heaps of one size that embed into an input structure.
pub struct Instances<'a> {
    machine: &'a Machine<'a>,
    input: &'a Structure,
    /// The last draft that was refused, and why.
    pub refused: Option<(Law, Structure)>,
}

impl<'a> Instances<'a> {
    pub fn new(machine: &'a Machine<'a>, input: &'a Structure) -> Self {
        Self { machine, input, refused: None }
    }

    /// Visits the heaps of `size` cells, of which summary nodes stand for at most `summarised`.
    /// Isomorphic ones may recur. It breaks if `visit` does, or if the work runs out.
    pub fn visit(
        &mut self,
        size: usize,
        summarised: usize,
        visit: &mut impl FnMut(Structure) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if (0..self.input.nodes()).filter(|&node| !self.input.may_be_absent(node)).count() > size {
            return ControlFlow::Continue(());
        }
        if !self.machine.layout.admits(size) {
            return ControlFlow::Break(());
        }
        // The node of each cell so far, the next node, and the cells left for summary nodes.
        let mut pending = vec![(Vec::new(), 0, summarised)];
        while let Some((origins, node, summarised)) = pending.pop() {
            let Machine { meter, .. } = self.machine;
            meter.charge(48 + origins.len(), 0);
            if meter.is_exhausted() {
                return ControlFlow::Break(());
            }
            let left = size - origins.len();
            if node == self.input.nodes() {
                if left == 0 {
                    self.visit_draft(&origins, visit)?;
                }
                continue;
            }
            let is_summary = self.input.is_summary(node);
            let fewest = usize::from(!self.input.may_be_absent(node));
            for count in (fewest..=left.min(if is_summary { summarised } else { 1 })).rev() {
                let origins = [origins.as_slice(), &vec![node; count]].concat();
                pending.push((origins, node + 1, summarised - if is_summary { count } else { 0 }));
            }
        }
        ControlFlow::Continue(())
    }

    /// The same for each size up to `largest`, smallest first.
    pub fn visit_all(
        &mut self,
        largest: usize,
        summarised: usize,
        visit: &mut impl FnMut(Structure) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        (0..=largest).try_for_each(|size| self.visit(size, summarised, visit))
    }

    /// Visits the heaps whose cell `i` is one of those that node `origins[i]` stands for.
    pub fn visit_draft(
        &mut self,
        origins: &[usize],
        visit: &mut impl FnMut(Structure) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let machine = self.machine;
        let mut draft = self.input.clone();
        machine.charge_for_keeping(&draft);
        if machine.layout.counts {
            let cells = |node| origins.iter().filter(|&&origin| origin == node).count();
            (0..draft.nodes()).for_each(|node| draft.assume_size(node, cells(node)));
            draft.forget_sizes();
            if draft.counts_mut().is_empty() {
                return ControlFlow::Continue(());
            }
        }
        draft.select_nodes(origins.iter().copied());
        draft.fill(PredId::SUMMARY, Kleene::False);
        draft.fill(PredId::PRESENT, Kleene::True);
        if let Err(law) = machine.laws.narrow(&mut draft, &machine.everything, &machine.meter) {
            self.refused = Some((law, draft));
            return ControlFlow::Continue(());
        }
        let mut choices = Choices::new(machine, draft).up_to_isomorphism();
        let flow = choices.visit(|heap| {
            let counters = heap.counters(0..heap.nodes());
            valuations(machine, heap, &counters).into_iter().try_for_each(&mut *visit)
        });
        self.refused = choices.refused.or(self.refused.take());
        flow
    }
}
