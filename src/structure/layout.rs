//! Where each predicate's planes lie in a structure.

use std::ops::Range;

use super::kernels::InstructionSet;
use crate::logic::{Counter, PredId, Predicate, Quantity, Vocabulary};
use crate::numeric::Linear;

/// An index into a structure's sets or into its relations.
pub type Register = u32;

/// Sets hold the nullary and unary predicates, relations the binary ones, and tables the rest.
#[derive(Debug)]
pub struct Layout {
    arities: Vec<usize>,
    /// The register of the true plane, which the false plane follows; or the index of the table.
    places: Vec<Register>,
    pub(super) table_arities: Vec<usize>,
    /// The planes of the nullary abstraction predicates. The other nullary ones come before.
    pub(super) nullary_names: Range<usize>,
    /// The planes of the unary abstraction predicates. The other unary ones come after.
    pub(super) unary_names: Range<usize>,
    pub sets: usize,
    pub relations: usize,
    pub instructions: InstructionSet,
    /// Whether structures hold linear facts.
    pub counts: bool,
    pub(super) counters: Vec<Counter>,
    /// The sums near whose zeros widening stops first.
    pub(super) landmarks: Vec<Linear<Quantity>>,
}

impl Layout {
    /// The empty set or relation, and falsehood.
    pub const NOTHING: Register = 0;
    /// The set or relation of all nodes or pairs.
    pub const EVERYTHING: Register = 1;
    /// Truth: a set with every bit on, even in an empty universe.
    pub const TRUTH: Register = 2;
    /// The relation of each node with itself.
    pub const IDENTITY: Register = 2;
    pub const CONSTANTS: usize = 3;

    pub const MOST_NODES: usize = 2048;
    pub const MOST_TUPLES: usize = 1 << 24;

    pub fn new(vocabulary: &Vocabulary) -> Self {
        Self::with_instructions(vocabulary, InstructionSet::best())
    }

    pub fn with_instructions(vocabulary: &Vocabulary, instructions: InstructionSet) -> Self {
        let mut places = vec![0; vocabulary.len()];
        let mut place = |start: usize, wanted: &dyn Fn(PredId, &Predicate) -> bool| {
            let mut next = start;
            for (id, _) in vocabulary.iter().filter(|(id, predicate)| wanted(*id, predicate)) {
                places[id.index()] = next as Register;
                next += 2;
            }
            start..next
        };
        let names = |p: &Predicate| !p.properties.non_abstraction;
        let other_nullary = place(Self::CONSTANTS, &|_, p| p.arity == 0 && !names(p));
        let nullary_names = place(other_nullary.end, &|_, p| p.arity == 0 && names(p));
        let unary_names = place(nullary_names.end, &|_, p| p.arity == 1 && names(p));
        let sets = place(unary_names.end, &|_, p| p.arity == 1 && !names(p)).end;
        // `instance` comes last, so that packing can leave it out.
        let binary = place(Self::CONSTANTS, &|id, p| p.arity == 2 && id != PredId::INSTANCE);
        let relations = place(binary.end, &|id, _| id == PredId::INSTANCE).end;
        let mut table_arities = Vec::new();
        for (id, predicate) in vocabulary.iter().filter(|(_, predicate)| predicate.arity > 2) {
            places[id.index()] = table_arities.len() as Register;
            table_arities.push(predicate.arity);
        }
        let arities = vocabulary.iter().map(|(_, predicate)| predicate.arity).collect();
        Self {
            arities,
            places,
            table_arities,
            nullary_names,
            unary_names,
            sets,
            relations,
            instructions,
            counts: vocabulary.counts(),
            counters: vocabulary.counters().to_vec(),
            landmarks: vocabulary.compared_integers().collect(),
        }
    }

    pub fn predicates(&self) -> impl Iterator<Item = PredId> + use<> {
        (0..self.arities.len() as u32).map(PredId)
    }

    pub fn arity(&self, predicate: PredId) -> usize {
        self.arities[predicate.index()]
    }

    /// The plane of the tuples where a predicate of arity 2 or less surely has `value`.
    pub fn plane(&self, predicate: PredId, value: bool) -> Register {
        self.places[predicate.index()] + Register::from(!value)
    }

    /// The table of a predicate of arity 3 or more.
    pub fn table(&self, predicate: PredId) -> usize {
        self.places[predicate.index()] as usize
    }

    /// Whether a structure of this many nodes is within the limits.
    pub fn admits(&self, nodes: usize) -> bool {
        let fits = |&arity: &usize| {
            nodes.checked_pow(arity as u32).is_some_and(|tuples| tuples <= Self::MOST_TUPLES)
        };
        nodes <= Self::MOST_NODES && self.table_arities.iter().all(fits)
    }
}
