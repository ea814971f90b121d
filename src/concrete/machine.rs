//! One action on one heap.
//!
//! Only the core predicates follow their updates. The others are computed from their definitions,
//! so nothing here depends on focus, coerce or differencing.

use std::cell::OnceCell;
use std::ops::ControlFlow;
use std::sync::Arc;

use super::choices::{Choices, first_open, in_order_of_choice};
use super::laws::{Law, Laws, Scope};
use super::meter::Meter;
use super::query::{Assignments, Compiler, Listing, Test, Tuple};
use crate::eval::Budget;
use crate::logic::{Kleene, PredId};
use crate::spec::{
    Action, ActionId, Allocation, Derived, Differencing, Message, Role, Selection, Spec, Update,
};
use crate::structure::{Layout, Structure, for_each_tuple};

/// A spec, compiled to run on heaps: structures whose nodes are single cells and whose core values
/// are 0 or 1.
pub struct Machine<'a> {
    pub spec: &'a Spec,
    pub layout: Arc<Layout>,
    pub(super) laws: Laws,
    pub(super) meter: Meter,
    pub(super) everything: Scope,
    /// The core predicates, in the order in which their 1/2s are decided.
    pub(super) core: Vec<PredId>,
    scopes: Vec<OnceCell<Scope>>,
    differencing: Differencing<'a>,
    /// For each action, in each role.
    compiled: Vec<[OnceCell<Compiled>; 2]>,
    /// Whether the updates of instrumentation predicates are run too, to be compared.
    audits: bool,
}

struct Compiled {
    matches: Listing,
    messages: Vec<Test>,
    allocated_for: Option<Listing>,
    retained: Option<Listing>,
    updates: Assignments,
    /// `None` if the action changes nothing.
    scope: Option<Scope>,
    /// The messages that the engine adds for `acyclic` predicates, and their conditions.
    cycle_messages: Vec<Message>,
    cycles: Vec<Test>,
    messages_after: Vec<Test>,
}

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

impl<'a> Machine<'a> {
    pub fn new(spec: &'a Spec, layout: &Arc<Layout>, budget: Budget) -> Self {
        let laws = Laws::new(spec, Compiler { vocabulary: &spec.vocabulary, layout });
        Self {
            spec,
            layout: Arc::clone(layout),
            everything: laws.everything(),
            laws,
            meter: Meter::new(budget),
            core: in_order_of_choice(&spec.vocabulary),
            scopes: spec.vocabulary.iter().map(|_| OnceCell::new()).collect(),
            differencing: Differencing::new(spec),
            compiled: spec.actions.iter().map(|_| Default::default()).collect(),
            audits: false,
        }
    }

    /// A machine that also reports where updates and definitions disagree.
    pub(super) fn auditing(spec: &'a Spec, layout: &Arc<Layout>, budget: Budget) -> Self {
        Self { audits: true, ..Self::new(spec, layout, budget) }
    }

    /// Makes a heap of a two-valued structure by computing its instrumentation predicates.
    pub fn settle(&self, heap: &mut Structure) -> Result<(), Law> {
        self.laws.define(heap, &self.everything, &self.meter);
        self.laws.test(heap, &self.everything, &self.meter)
    }

    pub(super) fn compiler(&self) -> Compiler<'_> {
        Compiler { vocabulary: &self.spec.vocabulary, layout: &self.layout }
    }

    pub(super) fn scope_of(&self, changed: PredId) -> &Scope {
        self.scopes[changed.index()].get_or_init(|| self.laws.affected_by([changed]))
    }

    pub(super) fn copy(&self, structure: &Structure) -> Structure {
        self.meter.charge(32 + self.layout.sets / 8 + self.layout.relations, structure.nodes());
        structure.clone()
    }

    /// Charges for sorting, packing and storing a structure.
    pub(super) fn charge_for_keeping(&self, structure: &Structure) {
        self.meter
            .charge(128 + 2 * self.layout.sets + 16 * self.layout.relations, structure.nodes());
    }

    /// Runs an action. Results of more than `most_cells` cells are left out.
    pub fn apply(
        &'a self,
        action: ActionId,
        heap: &mut Structure,
        most_cells: usize,
    ) -> Effect<'a> {
        self.run(action, heap, most_cells, Role::Ordinary)
    }

    /// Runs the action that resumes a caller, on its heap beside the one that the callee left.
    pub fn resume(
        &'a self,
        action: ActionId,
        mut caller: Structure,
        mut exit: Structure,
        most_cells: usize,
    ) -> Effect<'a> {
        if !self.layout.admits(caller.nodes() + exit.nodes()) {
            return Effect { outgrew: true, ..Effect::default() };
        }
        for (id, predicate) in self.spec.vocabulary.declared() {
            if predicate.properties.returned {
                caller.set(id, &[], exit.get(id, &[]));
            }
        }
        self.charge_for_keeping(&caller);
        caller.append(&mut exit);
        self.run(action, &mut caller, most_cells, Role::Resume)
    }

    fn run(&'a self, id: ActionId, heap: &mut Structure, most: usize, role: Role) -> Effect<'a> {
        let action = &self.spec.actions[id];
        let compiled = self.compiled[id][role as usize].get_or_init(|| self.compile(action, role));
        let mut effect = Effect::default();
        for (binding, _) in compiled.matches.tuples(heap, &[], &self.meter) {
            effect.messages.extend(self.raised(
                &action.messages,
                &compiled.messages,
                heap,
                &binding,
            ));
            let mut step = Step {
                machine: self,
                action,
                compiled,
                binding,
                most,
                cycles: Vec::new(),
                effect: &mut effect,
            };
            match &compiled.scope {
                Some(scope) => step.change(heap, scope),
                None => step.finish(self.copy(heap), (0..heap.nodes()).collect(), Vec::new()),
            }
        }
        effect
    }

    fn raised(
        &self,
        messages: &'a [Message],
        conditions: &[Test],
        heap: &mut Structure,
        binding: &[usize],
    ) -> Vec<&'a Message> {
        let fires = |(_, test): &(_, &Test)| test.value(heap, binding, &self.meter).possibly();
        messages.iter().zip(conditions).filter(fires).map(|(message, _)| message).collect()
    }

    fn compile(&self, action: &Action, role: Role) -> Compiled {
        let compiler = self.compiler();
        let bound = &action.bound;
        let conditions = |messages: &[Message]| {
            messages.iter().map(|message| compiler.test(&message.condition, bound)).collect()
        };
        let selected = |it: &Selection| compiler.listing(&it.formula, &[it.node], bound);
        let is_core = |predicate: PredId| self.spec.vocabulary[predicate].definition.is_none();
        let has_acyclic = || self.spec.vocabulary.declared().any(|(_, it)| it.properties.acyclic);
        let derived =
            (self.audits || has_acyclic()).then(|| self.differencing.derive(action, role));
        let Derived { updates: derived, messages: cycle_messages } = derived.unwrap_or_default();
        let updates =
            action.updates.iter().chain(&derived).filter(|it| self.audits || is_core(it.predicate));
        let updates: Vec<_> = updates.collect();
        let scope =
            if action.allocation.is_some() || action.retain.is_some() || role == Role::Resume {
                Some(self.everything.clone())
            } else {
                let updated = updates.iter().map(|update| update.predicate);
                (!updates.is_empty()).then(|| self.laws.affected_by(updated))
            };
        Compiled {
            matches: compiler.listing(&action.precondition, bound, &[]),
            messages: conditions(&action.messages),
            allocated_for: match &action.allocation {
                Some(Allocation::ForEach(it) | Allocation::Clone(it)) => Some(selected(it)),
                Some(Allocation::One) | None => None,
            },
            retained: action.retain.as_ref().map(selected),
            updates: compiler.assignments(
                updates.iter().map(|it| (it.predicate, &*it.parameters, &it.formula)),
                bound,
            ),
            scope,
            cycles: conditions(&cycle_messages),
            cycle_messages,
            messages_after: conditions(&action.messages_after),
        }
    }
}

/// An action under one assignment to the variables of its precondition.
struct Step<'s, 'a> {
    machine: &'s Machine<'a>,
    action: &'a Action,
    compiled: &'a Compiled,
    binding: Tuple,
    most: usize,
    /// The cycles that the engine would report, which count only if the result is indeed no heap.
    cycles: Vec<&'a Message>,
    effect: &'s mut Effect<'a>,
}

impl Step<'_, '_> {
    fn change(&mut self, heap: &mut Structure, scope: &Scope) {
        let (machine, compiled) = (self.machine, self.compiled);
        let originals = self.selected(compiled.allocated_for.as_ref(), heap);
        for originals in originals.unwrap_or_else(|| vec![Vec::new()]) {
            let Some(mut updated) = self.allocate(heap, &originals) else {
                self.effect.outgrew = true;
                continue;
            };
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
                let mut rest = machine.copy(&updated);
                rest.select_nodes(kept.iter().copied());
                self.decide(rest, kept, scope);
            }
        }
    }

    /// Each set of cells that a formula may select: where it is 1/2, there is a choice.
    fn selected(&self, formula: Option<&Listing>, heap: &mut Structure) -> Option<Vec<Vec<usize>>> {
        let meter = &self.machine.meter;
        let mut sets = vec![Vec::new()];
        for (tuple, value) in formula?.tuples(heap, &self.binding, meter) {
            let forks = value == Kleene::Unknown && !meter.is_exhausted();
            let without = if forks { sets.clone() } else { Vec::new() };
            without.iter().for_each(|_| self.machine.charge_for_keeping(heap));
            sets.iter_mut().for_each(|set| set.push(tuple[0]));
            sets.extend(without);
        }
        Some(sets)
    }

    /// The structure that the updates read, unless it is too large.
    fn allocate(&self, heap: &Structure, originals: &[usize]) -> Option<Structure> {
        let mut grown = self.machine.copy(heap);
        let Some(allocation) = &self.action.allocation else { return Some(grown) };
        let count = if matches!(allocation, Allocation::One) { 1 } else { originals.len() };
        let new = heap.nodes()..heap.nodes() + count;
        if !self.machine.layout.admits(new.end) {
            return None;
        }
        if let Allocation::Clone(_) = allocation {
            let mut copies = self.machine.copy(heap);
            copies.select_nodes(originals.iter().copied());
            grown.append(&mut copies);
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
                let flow = choices.visit(
                    |_| true,
                    |heap| {
                        let mismatches = mismatches(&heap);
                        self.finish(heap, origins.clone(), mismatches);
                        ControlFlow::Continue(())
                    },
                );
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

    fn finish(&mut self, mut heap: Structure, origins: Vec<usize>, mismatches: Vec<Mismatch>) {
        let moved = |old| origins.iter().position(|origin| origin == old);
        let binding: Option<Tuple> = self.binding.iter().map(moved).collect();
        let (texts, conditions) = (&self.action.messages_after, &self.compiled.messages_after);
        let messages = binding.map(|it| self.machine.raised(texts, conditions, &mut heap, &it));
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
