//! The heaps that a draft allows: a structure of single cells in which some core values are 1/2.

use std::ops::ControlFlow;

use rustc_hash::FxHashSet;

use super::Machine;
use super::laws::Law;
use super::query::Tuple;
use crate::logic::{Kleene, PredId, Vocabulary};
use crate::structure::kernels::{members, stride_for};
use crate::structure::{Canonical, Layout, Structure};

/// The core predicates, in the order in which they are decided: the sparse ones come first, since
/// they give the heap its shape.
pub fn in_order_of_choice(vocabulary: &Vocabulary) -> Vec<PredId> {
    let core = vocabulary.declared().filter(|(_, it)| it.definition.is_none());
    let mut core: Vec<_> = core.map(|(id, _)| id).collect();
    core.sort_by_key(|&id| {
        let has = &vocabulary[id].properties;
        (!(has.unique || has.function || has.inverse_function), vocabulary[id].arity)
    });
    core
}

/// A depth-first search through the ways to decide the 1/2s of a draft.
pub struct Choices<'a> {
    machine: &'a Machine<'a>,
    /// Each draft that waits here is new or has just had a value of this predicate decided.
    pending: Vec<(Structure, Option<PredId>)>,
    /// Set if isomorphic heaps may be left out: the drafts seen with a predicate just decided.
    seen: Option<(Canonical, FxHashSet<Vec<u16>>)>,
    /// The last draft that was refused, and why.
    pub refused: Option<(Law, Structure)>,
}

impl<'a> Choices<'a> {
    /// The draft must have been narrowed.
    pub fn new(machine: &'a Machine<'a>, draft: Structure) -> Self {
        Self { machine, pending: vec![(draft, None)], seen: None, refused: None }
    }

    /// For a draft whose cells are largely interchangeable, as those of a summary node are.
    pub fn up_to_isomorphism(self) -> Self {
        let canonical = Canonical::of_drafts(&self.machine.spec.vocabulary, &self.machine.layout);
        Self { seen: Some((canonical, FxHashSet::default())), ..self }
    }

    /// Visits every legal heap, unless `visit` stops the search or the work runs out.
    pub fn visit(
        &mut self,
        mut visit: impl FnMut(Structure) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let Machine { laws, meter, .. } = self.machine;
        while let Some((mut draft, decided)) = self.pending.pop() {
            if let Some(predicate) = decided {
                if meter.is_exhausted() {
                    return ControlFlow::Break(());
                }
                if let Err(law) = laws.narrow(&mut draft, self.machine.scope_of(predicate), meter) {
                    self.refused = Some((law, draft));
                    continue;
                }
            }
            let open = |&predicate: &PredId| Some((predicate, first_open(&draft, predicate)?));
            match self.machine.core.iter().find_map(open) {
                None => visit(draft)?,
                Some((next, _)) if decided.is_some_and(|it| it != next) && !self.is_new(&draft) => {
                }
                Some((predicate, tuple)) => self.branch(draft, predicate, &tuple),
            }
        }
        ControlFlow::Continue(())
    }

    fn is_new(&mut self, draft: &Structure) -> bool {
        let Some((canonical, seen)) = &mut self.seen else { return true };
        let (mut draft, mut packed) = (self.machine.copy(draft), Vec::new());
        canonical.sort(&mut draft, &self.machine.meter);
        draft.pack(&mut packed);
        self.machine.charge_for_keeping(&draft);
        seen.insert(packed)
    }

    /// The tuples that differ from this one only by a last cell that can be swapped with its own.
    /// If one of them holds, it may as well be this one.
    fn twins(&self, draft: &Structure, predicate: PredId, tuple: &[usize]) -> Vec<Tuple> {
        let Some((&last, others)) = tuple.split_last() else { return Vec::new() };
        if self.seen.is_none() || others.contains(&last) {
            return Vec::new();
        }
        let twin = |cell: usize| {
            let twin: Tuple = others.iter().copied().chain([cell]).collect();
            if others.contains(&cell) || draft.get(predicate, &twin) != Kleene::Unknown {
                return None;
            }
            let mut order: Vec<usize> = (0..draft.nodes()).collect();
            order.swap(last, cell);
            let mut swapped = draft.clone();
            swapped.select_nodes(order);
            self.machine.charge_for_keeping(draft);
            (swapped == *draft).then_some(twin)
        };
        (last + 1..draft.nodes()).map_while(twin).collect()
    }

    fn branch(&mut self, mut without: Structure, predicate: PredId, tuple: &[usize]) {
        let mut with = self.machine.copy(&without);
        let has = &self.machine.spec.vocabulary[predicate].properties;
        // Rivals are ruled out at once, which spares a test of each.
        let places = [(has.unique || has.inverse_function, 0), (has.function, 1)];
        for (_, place) in places.into_iter().filter(|&(exclusive, _)| exclusive) {
            let mut rival = Tuple::from_slice(tuple);
            for node in 0..with.nodes() {
                rival[place] = node;
                if with.get(predicate, &rival) == Kleene::Unknown {
                    with.set(predicate, &rival, Kleene::False);
                }
            }
        }
        with.set(predicate, tuple, Kleene::True);
        for twin in self.twins(&without, predicate, tuple) {
            without.set(predicate, &twin, Kleene::False);
        }
        without.set(predicate, tuple, Kleene::False);
        self.pending.extend([(with, Some(predicate)), (without, Some(predicate))]);
    }
}

/// The first tuple on which a predicate is 1/2.
pub fn first_open(draft: &Structure, predicate: PredId) -> Option<Tuple> {
    let layout = draft.layout();
    let first = |everything: &[u64], yes: &[u64], no: &[u64]| {
        (0..everything.len()).find_map(|word| {
            let open = everything[word] & !(yes[word] | no[word]);
            members(&[open]).next().map(|bit| word * 64 + bit)
        })
    };
    let plane = |value| layout.plane(predicate, value);
    let everything = Layout::EVERYTHING;
    match layout.arity(predicate) {
        1 => {
            let [all, yes, no] =
                [everything, plane(true), plane(false)].map(|it| draft.set_words(it));
            first(all, yes, no).map(|node| Tuple::from_slice(&[node]))
        }
        2 => {
            let [all, yes, no] =
                [everything, plane(true), plane(false)].map(|it| draft.relation_words(it));
            let stride = stride_for(draft.nodes());
            first(all, yes, no).map(|bit| Tuple::from_slice(&[bit / stride, bit % stride]))
        }
        _ => {
            let mut open = None;
            draft.for_each_value(predicate, |tuple, value| {
                if value == Kleene::Unknown {
                    open.get_or_insert_with(|| Tuple::from_slice(tuple));
                }
            });
            open
        }
    }
}
