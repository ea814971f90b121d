//! One action on one heap: allocation, updates, removal, and the choices that they leave.

use std::ops::ControlFlow;

use super::choices::{Choices, first_open};
use super::laws::{Law, Scope};
use super::machine::{Compiled, Machine};
use super::query::{Listing, Tuple};
use crate::logic::{Kleene, PredId};
use crate::spec::{Action, Allocation, Message, Update};
use crate::structure::{Structure, for_each_tuple};

const MOST_OUTCOMES: usize = 10_000;

/// What an action does to a heap.
#[derive(Default)]
pub struct Effect<'a> {
    /// The messages that are raised before the update.
    pub messages: Vec<&'a Message>,
    pub outcomes: Vec<Outcome<'a>>,
    /// A result that is no heap, where the action left no other choice.
    pub breach: Option<(Law, Outcome<'a>)>,
    /// Some result was too large to be worked out.
    pub outgrew: bool,
    /// Some choices of cells were not tried.
    skipped: bool,
}

impl Effect<'_> {
    pub fn too_large() -> Self {
        Self { outgrew: true, ..Self::default() }
    }

    /// There were too many choices to try all.
    pub fn is_partial(&self) -> bool {
        self.skipped || self.is_full()
    }

    pub(super) fn is_full(&self) -> bool {
        self.outcomes.len() >= MOST_OUTCOMES
    }
}

pub struct Outcome<'a> {
    pub heap: Structure,
    /// The number that each cell had before. Those of new cells come after all the old ones.
    pub origins: Vec<usize>,
    pub messages: Vec<&'a Message>,
    /// In an audit, the instrumentation predicates that the updates get wrong.
    pub mismatches: Vec<Mismatch>,
}

#[derive(Clone)]
pub struct Mismatch {
    pub predicate: PredId,
    pub tuple: Tuple,
    /// The value of the definition; the update gives the opposite.
    pub value: bool,
}

/// An action under one assignment to the variables of its precondition.
pub(super) struct Step<'s, 'a> {
    pub machine: &'s Machine<'a>,
    pub action: &'a Action,
    pub compiled: &'a Compiled,
    pub binding: Tuple,
    pub most: usize,
    /// The cycles that the engine would report, which count only if the result is indeed no heap.
    pub cycles: Vec<&'a Message>,
    pub effect: &'s mut Effect<'a>,
}

impl Step<'_, '_> {
    pub fn change(&mut self, heap: &mut Structure, scope: &Scope) {
        let (machine, compiled) = (self.machine, self.compiled);
        let mut heaps = self.allocated(heap);
        if !self.action.assignments.is_empty() {
            for heap in std::mem::take(&mut heaps) {
                let assigned = compiled.assignments.apply(machine, heap, &self.binding);
                self.effect.skipped |= assigned.is_empty();
                heaps.extend(assigned);
            }
        }
        for mut updated in heaps {
            if self.effect.is_full() {
                return;
            }
            let kept = self.selected(compiled.retained.as_ref(), &mut updated);
            let (texts, conditions) = (&compiled.cycle_messages, &compiled.cycles);
            self.cycles = machine.raised(texts, conditions, &mut updated, &self.binding);
            compiled.updates.overwrite(&mut updated, &self.binding, &machine.meter);
            updated.forget_allocation();
            let Some(kept) = kept else {
                let kept = (0..updated.nodes()).collect();
                self.decide(updated, kept, scope);
                continue;
            };
            for kept in kept {
                if self.effect.is_full() {
                    return;
                }
                let mut rest = machine.copy(&updated);
                rest.select_nodes(kept.iter().copied());
                self.decide(rest, kept, scope);
            }
        }
    }

    /// Each set of cells that a formula may select: where it is 1/2, there is a choice.
    fn selected(
        &mut self,
        formula: Option<&Listing>,
        heap: &mut Structure,
    ) -> Option<Vec<Vec<usize>>> {
        let meter = &self.machine.meter;
        let mut sets = vec![Vec::new()];
        for (tuple, value) in formula?.tuples(heap, &self.binding, meter) {
            let forks = value == Kleene::Unknown && sets.len() < MOST_OUTCOMES;
            self.effect.skipped |= value == Kleene::Unknown && !forks;
            let without = if forks { sets.clone() } else { Vec::new() };
            without.iter().for_each(|_| self.machine.charge_for_keeping(heap));
            sets.iter_mut().for_each(|set| set.push(tuple[0]));
            sets.extend(without);
        }
        Some(sets)
    }

    /// The structures that the updates may read, but for those that are too large.
    fn allocated(&mut self, heap: &Structure) -> Vec<Structure> {
        let mut heaps = vec![self.machine.copy(heap)];
        for (allocation, listing) in
            self.action.allocations.iter().zip(&self.compiled.allocated_for)
        {
            for mut heap in std::mem::take(&mut heaps) {
                let originals = self.selected(listing.as_ref(), &mut heap);
                for originals in originals.unwrap_or_else(|| vec![Vec::new()]) {
                    if heaps.len() >= MOST_OUTCOMES {
                        self.effect.skipped = true;
                        break;
                    }
                    let grown = self.allocate(allocation, &heap, &originals);
                    self.effect.outgrew |= grown.is_none();
                    heaps.extend(grown);
                }
            }
        }
        heaps
    }

    fn allocate(
        &self,
        allocation: &Allocation,
        heap: &Structure,
        originals: &[usize],
    ) -> Option<Structure> {
        let mut grown = self.machine.copy(heap);
        let count = if matches!(allocation, Allocation::One) { 1 } else { originals.len() };
        let new = heap.nodes()..heap.nodes() + count;
        if !self.machine.layout.admits(new.end) {
            return None;
        }
        if let Allocation::Clone(_) = allocation {
            grown.append_copies(&mut self.machine.copy(heap), originals.iter().copied());
        } else {
            grown.add_nodes(count);
        }
        new.clone().for_each(|cell| grown.set(PredId::IS_NEW, &[cell], Kleene::True));
        for (cell, &original) in new.zip(originals) {
            grown.set(PredId::INSTANCE, &[cell, original], Kleene::True);
        }
        Some(grown)
    }

    /// Goes on with each heap that has the updated core values.
    fn decide(&mut self, mut draft: Structure, origins: Vec<usize>, scope: &Scope) {
        let machine = self.machine;
        if draft.nodes() > self.most {
            self.effect.outgrew = true;
            return;
        }
        let claimed = machine.audits.then(|| machine.copy(&draft));
        let mismatches = |heap: &Structure| {
            let Some(claimed) = &claimed else { return Vec::new() };
            let defined = machine.laws.defined_in(scope);
            defined.filter_map(|predicate| mismatch(claimed, heap, predicate)).collect()
        };
        machine.laws.define(&mut draft, scope, &machine.meter);
        let is_open = |update: &Update| {
            machine.spec.vocabulary[update.predicate].definition.is_none()
                && first_open(&draft, update.predicate).is_some()
        };
        let has_choices = self.action.updates.iter().any(is_open);
        let refused = match machine.laws.test(&mut draft, scope, &machine.meter) {
            Err(law) => Some((law, draft)),
            Ok(()) if !has_choices => {
                let mismatches = mismatches(&draft);
                return self.finish(draft, origins, mismatches);
            }
            Ok(()) => {
                let (mut choices, earlier) =
                    (Choices::new(machine, draft), self.effect.outcomes.len());
                let flow = choices.visit(|heap| {
                    let mismatches = mismatches(&heap);
                    self.finish(heap, origins.clone(), mismatches);
                    if self.effect.is_full() {
                        ControlFlow::Break(())
                    } else {
                        ControlFlow::Continue(())
                    }
                });
                let stuck = flow.is_continue() && self.effect.outcomes.len() == earlier;
                choices.refused.filter(|_| stuck)
            }
        };
        if let Some((law, heap)) = refused {
            let outcome = Outcome { heap, origins, messages: Vec::new(), mismatches: Vec::new() };
            self.effect.messages.append(&mut self.cycles);
            self.effect.breach.get_or_insert((law, outcome));
        }
    }

    pub fn finish(&mut self, mut heap: Structure, origins: Vec<usize>, mismatches: Vec<Mismatch>) {
        let moved = |old| origins.iter().position(|origin| origin == old);
        let binding: Option<Tuple> = self.binding.iter().map(moved).collect();
        let (texts, conditions) = (&self.action.messages_after, &self.compiled.messages_after);
        let Compiled { comparisons, later_comparisons, .. } = self.compiled;
        later_comparisons.evaluate(self.machine, &mut heap);
        let messages = binding.map(|it| self.machine.raised(texts, conditions, &mut heap, &it));
        [comparisons, later_comparisons].iter().for_each(|it| it.clear(&mut heap));
        let messages = messages.unwrap_or_default();
        self.effect.outcomes.push(Outcome { heap, origins, messages, mismatches });
    }
}

/// The first tuple on which one structure says 0 and the other 1.
pub fn mismatch(claimed: &Structure, heap: &Structure, predicate: PredId) -> Option<Mismatch> {
    let layout = heap.layout();
    let words = |structure, value| match layout.arity(predicate) {
        0 | 1 => Some(Structure::set_words(structure, layout.plane(predicate, value))),
        2 => Some(Structure::relation_words(structure, layout.plane(predicate, value))),
        _ => None,
    };
    let may_clash = |value: bool| match (words(claimed, !value), words(heap, value)) {
        (Some(claimed), Some(real)) => claimed.iter().zip(real).any(|(a, b)| a & b != 0),
        _ => true,
    };
    if !may_clash(true) && !may_clash(false) {
        return None;
    }
    let mut first = None;
    for_each_tuple(heap.nodes(), layout.arity(predicate), |tuple| {
        let value = heap.get(predicate, tuple);
        if first.is_none() && value != Kleene::Unknown && claimed.get(predicate, tuple) == !value {
            first = Some(Mismatch { predicate, tuple: tuple.into(), value: value.surely() });
        }
    });
    first
}
