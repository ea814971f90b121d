//! A structure, and the reading and writing of its values.

use std::fmt;
use std::sync::Arc;

use bytemuck::{cast_slice, cast_slice_mut};

use super::kernels::{Block, bit, blocks_per_relation, put_bit, stride_for, words_per_set};
use super::{Counts, Layout, Register};
use crate::logic::{Kleene, PredId};
use crate::numeric::Integer;
use crate::spec::{Given, InputStructure};

/// A three-valued logical structure. Its nodes are `0..nodes()`.
///
/// After the planes come spare registers in which plans are run, so that a plan reads planes and
/// intermediate results alike. They are no part of the structure's value.
pub struct Structure {
    pub(super) layout: Arc<Layout>,
    pub(super) nodes: usize,
    pub(super) stride: usize,
    pub(super) sets: Vec<u64>,
    pub(super) relations: Vec<Block>,
    /// A cell for each tuple, in lexicographic order, with the bits of `Registers::cell_bit`.
    pub(super) tables: Vec<Vec<u16>>,
    pub(super) counts: Option<Box<Counts>>,
}

/// A structure as a plan sees it.
pub struct Registers<'a> {
    pub nodes: usize,
    pub stride: usize,
    pub sets: &'a mut [u64],
    pub relations: &'a mut [Block],
    pub tables: &'a [Vec<u16>],
}

impl Registers<'_> {
    /// The bit of a table's cell that says that it surely has `value`.
    pub const fn cell_bit(value: bool) -> u16 {
        if value { 1 } else { 2 }
    }
}

impl Structure {
    /// Single, present nodes on which every predicate is 0. So is every integer.
    pub fn new(layout: &Arc<Layout>, nodes: usize) -> Self {
        let mut structure = Self {
            layout: Arc::clone(layout),
            nodes: 0,
            stride: stride_for(0),
            sets: vec![0; layout.sets],
            relations: vec![Block::default(); layout.relations],
            tables: vec![Vec::new(); layout.table_arities.len()],
            counts: layout.counts.then(Box::default),
        };
        for integer in structure.counters(0..0) {
            structure.set_value(integer, Integer::ZERO);
        }
        structure.write_constants();
        for predicate in layout.predicates().filter(|&predicate| layout.arity(predicate) == 0) {
            structure.set(predicate, &[], Kleene::False);
        }
        structure.add_nodes(nodes);
        structure
    }

    /// The layout must admit the input's size.
    pub fn from_input(layout: &Arc<Layout>, input: &InputStructure) -> Self {
        let mut structure = Self::new(layout, input.node_names.len());
        for given in &input.values {
            let entry = match (given, &mut structure.counts) {
                (Given::Value(entry), _) => entry,
                (Given::Facts(_), None) => continue,
                (Given::Facts(facts), Some(counts)) => {
                    **counts = Counts::default();
                    facts.iter().for_each(|fact| counts.assume(fact.clone()));
                    continue;
                }
            };
            // Even `sm = 1` cannot promise more than one cell.
            let vague = entry.predicate == PredId::SUMMARY && entry.value.possibly();
            let value = if vague { Kleene::Unknown } else { entry.value };
            structure.set(entry.predicate, &entry.nodes, value);
        }
        structure.drop_absent_nodes();
        structure
    }

    pub fn layout(&self) -> &Arc<Layout> {
        &self.layout
    }

    pub fn nodes(&self) -> usize {
        self.nodes
    }

    pub fn get(&self, predicate: PredId, tuple: &[usize]) -> Kleene {
        let surely = |value| self.surely(predicate, tuple, value);
        Kleene::from_planes(surely(true), !surely(false))
    }

    fn surely(&self, predicate: PredId, tuple: &[usize], value: bool) -> bool {
        let plane = self.layout.plane(predicate, value);
        match *tuple {
            [] => self.truth(plane),
            [node] => bit(self.set_words(plane), node),
            [from, to] => bit(self.relation_words(plane), from * self.stride + to),
            _ => {
                let cell = self.tables[self.layout.table(predicate)][self.cell(tuple)];
                cell & Registers::cell_bit(value) != 0
            }
        }
    }

    pub fn set(&mut self, predicate: PredId, tuple: &[usize], value: Kleene) {
        debug_assert!(tuple.len() == self.layout.arity(predicate));
        debug_assert!(tuple.iter().all(|&node| node < self.nodes));
        for (side, on) in [(true, value.surely()), (false, !value.possibly())] {
            let plane = self.layout.plane(predicate, side);
            match *tuple {
                [] => self.put_truth(plane, on),
                [node] => put_bit(self.set_words_mut(plane), node, on),
                [from, to] => {
                    let position = from * self.stride + to;
                    put_bit(self.relation_words_mut(plane), position, on);
                }
                _ => {
                    let (index, bit) = (self.cell(tuple), Registers::cell_bit(side));
                    let cell = &mut self.tables[self.layout.table(predicate)][index];
                    *cell = if on { *cell | bit } else { *cell & !bit };
                }
            }
        }
    }

    /// Gives a predicate one value on every tuple.
    pub fn fill(&mut self, predicate: PredId, value: Kleene) {
        let arity = self.layout.arity(predicate);
        for_each_tuple(self.nodes, arity, |tuple| self.set(predicate, tuple, value));
    }

    /// Visits the tuples where a predicate is not 0, in lexicographic order.
    pub fn for_each_value(&self, predicate: PredId, mut visit: impl FnMut(&[usize], Kleene)) {
        for_each_tuple(self.nodes, self.layout.arity(predicate), |tuple| {
            let value = self.get(predicate, tuple);
            if value.possibly() {
                visit(tuple, value);
            }
        });
    }

    pub fn is_summary(&self, node: usize) -> bool {
        !self.surely(PredId::SUMMARY, &[node], false)
    }

    pub fn may_be_absent(&self, node: usize) -> bool {
        !self.surely(PredId::PRESENT, &[node], true)
    }

    pub fn all_present(&self) -> bool {
        let present = self.set_words(self.layout.plane(PredId::PRESENT, true));
        present.iter().eq(self.set_words(Layout::EVERYTHING))
    }

    pub(super) fn cell(&self, tuple: &[usize]) -> usize {
        tuple.iter().fold(0, |index, node| index * self.nodes + node)
    }

    /// Whether a register that holds a truth value is true.
    pub fn truth(&self, register: Register) -> bool {
        self.sets[register as usize * words_per_set(self.stride)] != 0
    }

    pub(super) fn put_truth(&mut self, register: Register, on: bool) {
        let word = if on { u64::MAX >> 64usize.saturating_sub(self.stride) } else { 0 };
        self.set_words_mut(register).fill(word);
    }

    pub fn set_words(&self, register: Register) -> &[u64] {
        let words = words_per_set(self.stride);
        &self.sets[register as usize * words..][..words]
    }

    pub fn set_words_mut(&mut self, register: Register) -> &mut [u64] {
        let words = words_per_set(self.stride);
        &mut self.sets[register as usize * words..][..words]
    }

    pub fn relation_words(&self, register: Register) -> &[u64] {
        let blocks = blocks_per_relation(self.stride);
        cast_slice(&self.relations[register as usize * blocks..][..blocks])
    }

    pub(super) fn relation_words_mut(&mut self, register: Register) -> &mut [u64] {
        let blocks = blocks_per_relation(self.stride);
        cast_slice_mut(&mut self.relations[register as usize * blocks..][..blocks])
    }

    /// Makes room for this many registers, planes included.
    #[inline]
    pub fn reserve(&mut self, sets: usize, relations: usize) {
        let words = sets * words_per_set(self.stride);
        if self.sets.len() < words {
            self.sets.resize(words, 0);
        }
        let blocks = relations * blocks_per_relation(self.stride);
        if self.relations.len() < blocks {
            self.relations.resize(blocks, Block::default());
        }
    }

    pub fn registers(&mut self) -> Registers<'_> {
        let Self { nodes, stride, sets, relations, tables, .. } = self;
        Registers { nodes: *nodes, stride: *stride, sets, relations, tables }
    }

    /// Takes on a size, with whatever bits are in the planes.
    pub(super) fn resize(&mut self, nodes: usize, stride: usize) {
        (self.nodes, self.stride) = (nodes, stride);
        self.reserve(self.layout.sets, self.layout.relations);
    }

    pub(super) fn write_constants(&mut self) {
        let (nodes, stride) = (self.nodes, self.stride);
        self.put_truth(Layout::NOTHING, false);
        self.put_truth(Layout::TRUTH, true);
        for (index, word) in self.set_words_mut(Layout::EVERYTHING).iter_mut().enumerate() {
            let bits = nodes.saturating_sub(index * 64).min(64);
            *word = u64::MAX.checked_shr(64 - bits as u32).unwrap_or(0);
        }
        let blocks = blocks_per_relation(stride);
        self.relations[..Layout::CONSTANTS * blocks].fill(Block::default());
        let words = words_per_set(stride);
        let everything = &self.sets[Layout::EVERYTHING as usize * words..][..words];
        let constants: &mut [u64] = cast_slice_mut(&mut self.relations[blocks..]);
        let (pairs, identity) = constants.split_at_mut(blocks * 4);
        for node in 0..nodes {
            let start = node * stride;
            for (index, word) in everything.iter().enumerate() {
                pairs[start / 64 + index] |= word << (start % 64);
            }
            put_bit(identity, start + node, true);
        }
    }

    pub(super) fn plane_words(&self) -> &[u64] {
        &self.sets[..self.layout.sets * words_per_set(self.stride)]
    }

    pub(super) fn plane_blocks(&self) -> &[Block] {
        &self.relations[..self.layout.relations * blocks_per_relation(self.stride)]
    }
}

impl Clone for Structure {
    fn clone(&self) -> Self {
        Self {
            layout: Arc::clone(&self.layout),
            nodes: self.nodes,
            stride: self.stride,
            sets: self.plane_words().to_vec(),
            relations: self.plane_blocks().to_vec(),
            tables: self.tables.clone(),
            counts: self.counts.clone(),
        }
    }

    /// Allocates nothing once the buffers have grown.
    fn clone_from(&mut self, source: &Self) {
        if !Arc::ptr_eq(&self.layout, &source.layout) {
            self.layout = Arc::clone(&source.layout);
        }
        self.resize(source.nodes, source.stride);
        let (words, blocks) = (source.plane_words(), source.plane_blocks());
        self.sets[..words.len()].copy_from_slice(words);
        self.relations[..blocks.len()].copy_from_slice(blocks);
        self.tables.clone_from(&source.tables);
        self.counts.clone_from(&source.counts);
    }
}

/// The same values on the same node numbers.
impl PartialEq for Structure {
    fn eq(&self, other: &Self) -> bool {
        self.plane_words() == other.plane_words()
            && self.plane_blocks() == other.plane_blocks()
            && self.tables == other.tables
            && self.counts == other.counts
    }
}

impl Eq for Structure {}

impl fmt::Debug for Structure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut values = Vec::new();
        for predicate in self.layout.predicates() {
            self.for_each_value(predicate, |tuple, value| {
                values.push(format!("p{}{tuple:?}={value}", predicate.0));
            });
        }
        let facts = self.counts().map(Counts::facts).unwrap_or_default();
        values.extend(facts.iter().map(|fact| fact.text(|quantity| format!("{quantity:?}"))));
        write!(f, "{} nodes: {}", self.nodes, values.join(" "))
    }
}

/// Visits all tuples over `0..nodes`, in lexicographic order.
pub fn for_each_tuple(nodes: usize, arity: usize, mut visit: impl FnMut(&[usize])) {
    if nodes == 0 && arity > 0 {
        return;
    }
    let mut tuple = smallvec::SmallVec::<[usize; 4]>::from_elem(0, arity);
    loop {
        visit(&tuple);
        let Some(place) = tuple.iter().rposition(|&node| node + 1 < nodes) else { return };
        tuple[place] += 1;
        tuple[place + 1..].fill(0);
    }
}
