//! Which structure of a solution stands for a heap.

use crate::concrete::Machine;
use crate::logic::{Kleene, PredId};
use crate::spec::LocationId;
use crate::structure::Structure;

use super::Refined;

/// The structures at one location.
pub struct Cover {
    pub structures: Vec<Structure>,
    /// The unary predicates that make up a `Signature`.
    unary: Vec<PredId>,
    signatures: Vec<Vec<Signature>>,
}

/// Which unary predicates are surely 0 on a node, and which surely 1. Comparing these rules out
/// nearly every structure before an embedding is sought.
#[derive(Clone, Copy)]
struct Signature([u128; 2]);

impl Signature {
    fn covers(self, cell: Self) -> bool {
        self.0.iter().zip(cell.0).all(|(node, cell)| node & !cell == 0)
    }
}

impl Cover {
    pub fn at(analysis: &Refined, location: LocationId) -> Self {
        let Refined { spec, solution, .. } = analysis;
        let unary = spec.vocabulary.declared().filter(|(_, it)| it.arity == 1);
        let unary: Vec<PredId> = unary.map(|(id, _)| id).take(u128::BITS as usize).collect();
        let states = solution.states_at(location).iter();
        let structures: Vec<_> = states.map(|&state| solution.structure(state)).collect();
        let signatures = structures.iter().map(|it| signatures(it, &unary)).collect();
        Self { structures, unary, signatures }
    }

    /// The index of the first structure that stands for a heap, and the node of each cell.
    pub fn find(&self, heap: &Structure) -> Option<(usize, Vec<usize>)> {
        let cells = signatures(heap, &self.unary);
        self.structures.iter().zip(&self.signatures).enumerate().find_map(|(index, found)| {
            let (structure, nodes) = found;
            let has_node = |&cell: &Signature| nodes.iter().any(|node| node.covers(cell));
            let has_cell = |node: usize| {
                structure.may_be_absent(node) || cells.iter().any(|&it| nodes[node].covers(it))
            };
            let may_fit = cells.iter().all(has_node) && (0..nodes.len()).all(has_cell);
            Some((index, may_fit.then(|| heap.embedding_into(structure))??))
        })
    }
}

fn signatures(structure: &Structure, unary: &[PredId]) -> Vec<Signature> {
    let having = |node: usize, value: Kleene| {
        let bit = |&predicate| u128::from(structure.get(predicate, &[node]) == value);
        unary.iter().fold(0, |bits, predicate| bits << 1 | bit(predicate))
    };
    let signature = |node| Signature([Kleene::False, Kleene::True].map(|it| having(node, it)));
    (0..structure.nodes()).map(signature).collect()
}

/// The same heap in the vocabulary of `machine`, which may have other added predicates.
pub fn carried_over(heap: &Structure, machine: &Machine) -> Option<Structure> {
    let mut copy = Structure::new(&machine.layout, heap.nodes());
    for (id, _) in machine.spec.vocabulary.declared().filter(|(_, it)| it.definition.is_none()) {
        heap.for_each_value(id, |tuple, value| copy.set(id, tuple, value));
    }
    heap.counts().inspect(|counts| copy.counts_mut().clone_from(counts));
    machine.settle(&mut copy).is_ok().then_some(copy)
}
