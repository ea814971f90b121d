//! A spec, compiled to run on heaps.
//!
//! Only the core predicates follow their updates. The others are computed from their definitions,
//! so nothing here depends on focus, coerce or differencing.

use std::cell::OnceCell;
use std::sync::Arc;

use super::arithmetic::{self, Comparisons};
use super::choices::in_order_of_choice;
use super::laws::{Law, Laws, Scope};
use super::meter::Meter;
use super::query::{Assignments, Compiler, Listing, Test};
use super::step::{Effect, Step};
use crate::eval::Budget;
use crate::logic::PredId;
use crate::numeric::Integer;
use crate::spec::{Action, ActionId, Derived, Differencing, Message, Role, Selection, Spec};
use crate::structure::{Layout, Structure};

/// A spec, compiled to run on heaps: structures whose nodes are single cells and whose core values
/// are 0 or 1.
pub struct Machine<'a> {
    pub spec: &'a Spec,
    pub layout: Arc<Layout>,
    pub(super) laws: Laws,
    pub meter: Meter,
    pub(super) everything: Scope,
    /// The core predicates, in the order in which their 1/2s are decided.
    pub(super) core: Vec<PredId>,
    /// Values that are worth trying for an arbitrary integer.
    pub(super) landmarks: Vec<Integer>,
    /// Those of three or more, whose values take far more room.
    table_arities: Vec<u32>,
    scopes: Vec<OnceCell<Scope>>,
    differencing: Differencing<'a>,
    /// For each action, in each role.
    compiled: Vec<[OnceCell<Compiled>; 2]>,
    /// Whether the updates of instrumentation predicates are run too, to be compared.
    pub(super) audits: bool,
}

pub(super) struct Compiled {
    pub comparisons: Comparisons,
    pub later_comparisons: Comparisons,
    pub assignments: arithmetic::Assignments,
    pub matches: Listing,
    pub messages: Vec<Test>,
    /// For each allocation.
    pub allocated_for: Vec<Option<Listing>>,
    pub retained: Option<Listing>,
    pub updates: Assignments,
    /// `None` if the action changes nothing.
    pub scope: Option<Scope>,
    /// The messages that the engine adds for `acyclic` predicates, and their conditions.
    pub cycle_messages: Vec<Message>,
    pub cycles: Vec<Test>,
    pub messages_after: Vec<Test>,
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
            landmarks: arithmetic::landmarks(&spec.vocabulary),
            table_arities: spec
                .vocabulary
                .iter()
                .map(|(_, it)| it.arity as u32)
                .filter(|&it| it > 2)
                .collect(),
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

    /// Adds to a 3-valued structure what the definitions say, and fails with a law that it breaks.
    pub fn narrow(&self, structure: &mut Structure) -> Result<(), Law> {
        self.laws.narrow(structure, &self.everything, &self.meter)
    }

    pub fn compiler(&self) -> Compiler<'_> {
        Compiler { vocabulary: &self.spec.vocabulary, layout: &self.layout }
    }

    pub(super) fn scope_of(&self, changed: PredId) -> &Scope {
        self.scopes[changed.index()].get_or_init(|| self.laws.affected_by([changed]))
    }

    fn charge_for_tables(&self, structure: &Structure) {
        let tuples = self.table_arities.iter().map(|&arity| structure.nodes().pow(arity));
        self.meter.charge(tuples.sum::<usize>() * 4, 0);
    }

    pub(super) fn copy(&self, structure: &Structure) -> Structure {
        self.charge_for_tables(structure);
        self.meter.charge(32 + self.layout.sets / 8 + self.layout.relations, structure.nodes());
        structure.clone()
    }

    /// Charges for sorting, packing and storing a structure.
    pub(super) fn charge_for_keeping(&self, structure: &Structure) {
        self.charge_for_tables(structure);
        self.meter.charge(arithmetic::cost_of_keeping(structure), 0);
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
            return Effect::too_large();
        }
        for (id, predicate) in self.spec.vocabulary.declared() {
            if predicate.properties.returned {
                caller.set(id, &[], exit.get(id, &[]));
            }
        }
        self.charge_for_keeping(&caller);
        caller.share_out_integers(&mut exit);
        caller.append(&mut exit);
        self.run(action, &mut caller, most_cells, Role::Resume)
    }

    fn run(&'a self, id: ActionId, heap: &mut Structure, most: usize, role: Role) -> Effect<'a> {
        let action = &self.spec.actions[id];
        let compiled = self.compiled[id][role as usize].get_or_init(|| self.compile(action, role));
        let mut effect = Effect::default();
        compiled.comparisons.evaluate(self, heap);
        for (binding, _) in compiled.matches.tuples(heap, &[], &self.meter) {
            if effect.is_full() {
                break;
            }
            let raised = self.raised(&action.messages, &compiled.messages, heap, &binding);
            effect.messages.extend(&raised);
            if self.spec.settings.freeze && !raised.is_empty() {
                continue;
            }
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
        compiled.comparisons.clear(heap);
        effect
    }

    pub(super) fn raised(
        &self,
        messages: &'a [Message],
        conditions: &[Test],
        heap: &mut Structure,
        binding: &[usize],
    ) -> Vec<&'a Message> {
        let fires = |(message, test): &(&Message, &Test)| {
            let value = test.value(heap, binding, &self.meter);
            let only_at = message.fires_only_at(&self.spec.settings);
            only_at.map_or(value.possibly(), |wanted| value == wanted.into())
        };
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
        // Each node of a heap is one cell, whatever an update says of `sm` and `ac`.
        let updates: Vec<_> = updates.filter(|it| !it.predicate.is_built_in()).collect();
        let scope =
            if !action.allocations.is_empty() || action.retain.is_some() || role == Role::Resume {
                Some(self.everything.clone())
            } else {
                let updated = updates.iter().map(|update| update.predicate);
                (!updates.is_empty() || !action.assignments.is_empty())
                    .then(|| self.laws.affected_by(updated))
            };
        Compiled {
            comparisons: Comparisons::new(compiler, action.earlier_formulas()),
            later_comparisons: Comparisons::new(compiler, action.later_formulas()),
            assignments: arithmetic::Assignments::new(compiler, action),
            matches: compiler.listing(&action.precondition, bound, &[]),
            messages: conditions(&action.messages),
            allocated_for: action
                .allocations
                .iter()
                .map(|it| it.originals().map(selected))
                .collect(),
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
