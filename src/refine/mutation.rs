//! Near misses: heaps that differ a little from a real one, though the analysis cannot tell.
//!
//! The real heap's cells are given the values of their nodes in the structure that stands for it.
//! One or two of the 1/2s are then decided against the real heap, and the rest in its favour, as
//! far as coerce allows. So a mutant is wrong in few ways, and has few explanations.

use fastrand::Rng;
use smallvec::SmallVec;

use crate::concrete::Machine;
use crate::eval::PlaneIndex;
use crate::logic::{Kleene, PredId};
use crate::structure::Structure;
use crate::transform::{Changed, Transformer, Workspace};

/// A heap, and for each cell its node in some structure.
#[derive(Clone)]
pub struct Instance {
    pub heap: Structure,
    pub nodes: Vec<usize>,
}

/// A core predicate at a tuple, and the value that it is to get.
type Decision = (PredId, SmallVec<[usize; 4]>, bool);

pub struct Mutator<'a> {
    pub machine: &'a Machine<'a>,
    pub transformer: &'a Transformer<'a>,
    pub work: Workspace,
    pub dice: Rng,
}

impl Mutator<'_> {
    /// Another instance of the structure, unless the random choices lead to none.
    pub fn mutate(&mut self, real: &Instance, structure: &Structure) -> Option<Instance> {
        let mut model = real.clone();
        // A stray cell, which points into the heap, is a fault that no change of an edge gives.
        let summarised = (0..real.nodes.len()).filter(|&it| structure.is_summary(real.nodes[it]));
        let twin = self.dice.choice(Vec::from_iter(summarised)).filter(|_| self.dice.u8(..5) == 0);
        if let Some(cell) = twin {
            model.heap.double_node(cell);
            model.nodes.push(model.nodes[cell]);
        }
        let mut draft = structure.clone();
        draft.select_nodes(model.nodes.iter().copied());
        draft.fill(PredId::SUMMARY, Kleene::False);
        draft.fill(PredId::PRESENT, Kleene::True);
        real.heap.counts().inspect(|counts| draft.counts_mut().clone_from(counts));
        self.coerce(&mut draft, Changed::Anything)?;

        let mut open = self.open_values(&draft, &model.heap);
        let deviations = usize::from(twin.is_none()) + usize::from(self.dice.u8(..3) == 0);
        for _ in 0..deviations {
            let (predicate, tuple, value) = self.pick(&open)?;
            self.decide(&mut draft, &(predicate, tuple, !value))?;
        }
        // An edge settles its whole row, so the true values go first.
        self.dice.shuffle(&mut open);
        open.sort_by_key(|&(.., value)| !value);
        open.iter().try_for_each(|decision| self.decide(&mut draft, decision))?;

        self.machine.settle(&mut draft).ok()?;
        let nodes = draft.embedding_into(structure).filter(|_| draft != real.heap)?;
        Some(Instance { heap: draft, nodes })
    }

    fn open_values(&self, draft: &Structure, model: &Structure) -> Vec<Decision> {
        let mut open = Vec::new();
        let declared = self.machine.spec.vocabulary.declared();
        for (id, _) in declared.filter(|(_, it)| it.definition.is_none()) {
            draft.for_each_value(id, |tuple, value| {
                if value == Kleene::Unknown {
                    open.push((id, tuple.into(), model.get(id, tuple).surely()));
                }
            });
        }
        open
    }

    /// Each predicate is as likely as the next, and a cut edge as likely as an added one.
    fn pick(&mut self, open: &[Decision]) -> Option<Decision> {
        let mut kinds = Vec::from_iter(open.iter().map(|&(id, _, value)| (id, value)));
        kinds.sort_unstable();
        kinds.dedup();
        let kind = self.dice.choice(kinds)?;
        let alike = Vec::from_iter(open.iter().filter(|it| (it.0, it.2) == kind));
        self.dice.choice(alike).cloned()
    }

    /// Takes the wanted value if the constraints allow it, and else the opposite.
    fn decide(&mut self, draft: &mut Structure, (id, tuple, wanted): &Decision) -> Option<()> {
        if draft.get(*id, tuple) != Kleene::Unknown {
            return Some(());
        }
        *draft = [*wanted, !*wanted].into_iter().find_map(|value| {
            let mut case = draft.clone();
            case.set(*id, tuple, value.into());
            let plane = PlaneIndex::of(&self.transformer.layout, *id, value);
            self.coerce(&mut case, Changed::Planes(&[plane])).map(|()| case)
        })?;
        Some(())
    }

    fn coerce(&mut self, draft: &mut Structure, changed: Changed) -> Option<()> {
        let breach = self.transformer.coercer.apply(draft, changed, &mut self.work);
        matches!(breach, Ok(None)).then_some(())
    }
}
