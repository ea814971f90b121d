//! The part of an action that changes a structure: allocation, updates and removal.

use smallvec::SmallVec;

use super::arithmetic::Assignments;
use super::selection::{Selected, Selector};
use super::{Halt, Observer, Transformer, Workspace};
use crate::eval::{Compiler, Plan, PlaneIndex, TooManyVariables};
use crate::logic::{Kleene, PredId};
use crate::spec::{Action, Allocation, Derived, Message};
use crate::structure::{Register, Structure};

pub type Nodes = SmallVec<[usize; 8]>;

struct Allocator {
    copies_values: bool,
    /// The nodes that each get a new one, unless just one is added.
    originals: Option<Selector>,
}

pub struct Updater {
    allocators: Vec<Allocator>,
    assignments: Assignments,
    /// Computes all new values, and then stores them.
    plan: Plan,
    /// The predicates of arity 3 or more. For the `i`th, tag `2i` lists the 1s and `2i + 1` the 1/2s.
    tables: Vec<PredId>,
    retained: Option<Selected>,
    messages: Vec<(Message, Register)>,
    freezes: bool,
    /// It updates `sm` or `ac`, and so what every constraint says.
    recounts: bool,
}

/// What an update did to the universe.
#[derive(PartialEq, Eq)]
pub enum Universe {
    Same,
    Changed,
    /// One of the precondition's nodes was removed.
    LostBoundNode,
    /// A message fired, and the structure is not to go on.
    Frozen,
}

impl Updater {
    pub fn new(
        transformer: &Transformer<'_>,
        action: &Action,
        derived: Derived,
    ) -> Result<Self, TooManyVariables> {
        let mut allocators = Vec::new();
        for allocation in &action.allocations {
            let originals = allocation
                .originals()
                .map(|it| Selector::new(transformer, &action.bound, it.node, &it.formula));
            let copies_values = matches!(allocation, Allocation::Clone(_));
            allocators.push(Allocator { copies_values, originals: originals.transpose()? });
        }
        let mut compiler =
            Compiler::new(&transformer.spec.vocabulary, &transformer.layout, &action.bound)?;
        let (mut stores, mut tables) = (Vec::new(), Vec::new());
        for update in action.updates.iter().chain(&derived.updates) {
            // Updates with differently named parameters still share what they have in common.
            compiler.queries.keep_free_variables(action.bound.len());
            let variables = compiler.slots(&update.parameters)?;
            let truth = compiler.read(&update.formula)?;
            if variables.len() > 2 {
                let unknown = compiler.queries.and([truth.possibly(), !truth.surely]);
                compiler.list(2 * tables.len() as u32, truth.surely, &variables);
                compiler.list(2 * tables.len() as u32 + 1, unknown, &variables);
                tables.push(update.predicate);
                continue;
            }
            for value in [true, false] {
                stores.push((
                    update.predicate,
                    value,
                    compiler.output(truth.surely_is(value), &variables),
                ));
            }
        }
        compiler.queries.keep_free_variables(action.bound.len());
        let retained = action
            .retain
            .as_ref()
            .map(|retain| Selected::new(&mut compiler, retain.node, &retain.formula))
            .transpose()?;
        let mut messages = Vec::new();
        for message in derived.messages {
            let fires = compiler.read(&message.condition)?.possibly();
            messages.push((message, compiler.output(fires, &[])));
        }
        for (predicate, value, output) in stores {
            compiler.store(predicate, value, output);
        }
        Ok(Self {
            allocators,
            assignments: Assignments::new(transformer, action)?,
            plan: compiler.finish(),
            tables,
            retained,
            messages,
            freezes: transformer.spec.settings.freeze,
            recounts: action.updates.iter().any(|update| update.predicate.is_built_in()),
        })
    }

    /// Leaves in `work.changed` the planes that changed, and renumbers the `bound` nodes.
    pub fn apply<'t>(
        &'t self,
        structure: &mut Structure,
        bound: &mut Nodes,
        work: &mut Workspace,
        observer: &mut dyn Observer<'t>,
    ) -> Result<Universe, Halt> {
        let mut universe = if self.recounts { Universe::Changed } else { Universe::Same };
        for allocator in &self.allocators {
            allocator.allocate(structure, bound, work)?;
            universe = Universe::Changed;
        }
        let before = (!self.messages.is_empty()).then(|| work.copy(structure));
        self.assignments.apply(structure, bound, work)?;
        if self.recounts {
            structure.forget_sizes();
        }
        work.machine.run(&self.plan, structure, bound)?;
        std::mem::swap(&mut work.changed, &mut work.machine.changed);
        if let Some(before) = before {
            for (message, _) in self.messages.iter().filter(|(_, fires)| structure.truth(*fires)) {
                observer.message(message, &before, bound);
            }
            work.recycle(before);
            if self.freezes && self.messages.iter().any(|(_, fires)| structure.truth(*fires)) {
                return Ok(Universe::Frozen);
            }
        }
        if !self.tables.is_empty() {
            self.store_tables(structure, work);
        }
        let Some(kept) = self.retained.map(|retained| retained.read(structure)) else {
            return Ok(universe);
        };
        for &(node, _) in kept.iter().filter(|(_, surely)| !surely) {
            structure.thin_out(node);
        }
        if kept.len() == structure.nodes() {
            return Ok(universe);
        }
        structure.select_nodes(kept.iter().map(|&(node, _)| node));
        for node in bound {
            let Some(place) = kept.iter().position(|(own, _)| own == node) else {
                return Ok(Universe::LostBoundNode);
            };
            *node = place;
        }
        Ok(Universe::Changed)
    }

    fn store_tables(&self, structure: &mut Structure, work: &mut Workspace) {
        for &predicate in &self.tables {
            structure.fill(predicate, Kleene::False);
            let plane = PlaneIndex::of(structure.layout(), predicate, true);
            work.changed.extend([plane, PlaneIndex::shrunk(plane)]);
        }
        let mut listed = work.machine.listed.iter().map(|&item| item as usize);
        while let Some(tag) = listed.next() {
            let predicate = self.tables[tag / 2];
            let tuple: Nodes = listed.by_ref().take(structure.layout().arity(predicate)).collect();
            structure.set(predicate, &tuple, Kleene::from_planes(tag % 2 == 0, true));
        }
    }
}

impl Allocator {
    fn allocate(
        &self,
        structure: &mut Structure,
        bound: &[usize],
        work: &mut Workspace,
    ) -> Result<(), Halt> {
        let first = structure.nodes();
        let mut originals = SmallVec::new();
        if let Some(selector) = &self.originals {
            originals = selector.run(structure, bound, work)?;
        }
        let count = if self.originals.is_some() { originals.len() } else { 1 };
        if !structure.layout().admits(first + count) {
            return Err(Halt::TooLarge);
        }
        if self.copies_values {
            let mut copy = work.copy(structure);
            structure.append_copies(&mut copy, originals.iter().map(|&(node, _)| node));
            work.recycle(copy);
        } else {
            structure.add_nodes(count);
            (first..first + count)
                .for_each(|new| structure.set(PredId::IS_NEW, &[new], Kleene::True));
        }
        for (new, (old, surely)) in (first..).zip(originals) {
            let summary = structure.get(PredId::SUMMARY, &[old]);
            let present =
                structure.get(PredId::PRESENT, &[old]) & Kleene::from_planes(surely, true);
            structure.set(PredId::SUMMARY, &[new], summary);
            structure.set(PredId::PRESENT, &[new], present);
            structure.set(PredId::INSTANCE, &[new, old], !summary);
            structure.size_after(new, old, surely);
        }
        Ok(())
    }
}
