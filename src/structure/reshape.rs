//! Changes of the universe: adding, removing, copying, reordering and merging nodes.

use bytemuck::{cast_slice, cast_slice_mut};
use smallvec::SmallVec;

use super::counts::copy_fields;
use super::kernels::{
    Bits, Block, Job, Kernels, blocks_per_relation, members, put_bit, stride_for, words_per_set,
};
use super::{Layout, Register, Registers, Structure, for_each_tuple};
use crate::logic::{Kleene, PredId};
use crate::numeric::Integer;

/// Pairs of a new node and an old node that it comes from.
pub(super) type Origins = SmallVec<[(usize, usize); 32]>;

const BOTH_PLANES: u16 = Registers::cell_bit(true) | Registers::cell_bit(false);

impl Structure {
    /// Appends single, present nodes on which every predicate and field is 0.
    pub fn add_nodes(&mut self, count: usize) {
        let old = self.nodes;
        self.remap(old + count, &(0..old).map(|node| (node, node)).collect::<Origins>());
        self.make_blanks_false();
        for node in old..self.nodes {
            self.set(PredId::PRESENT, &[node], Kleene::True);
        }
        for field in self.counters(old..self.nodes).into_iter().filter(|it| it.node().is_some()) {
            self.set_value(field, Integer::ZERO);
        }
    }

    /// Keeps the listed nodes, in that order. A node that is listed twice shares out its cells.
    pub fn select_nodes(&mut self, kept: impl IntoIterator<Item = usize>) {
        let origins: Origins = kept.into_iter().enumerate().collect();
        self.remap(origins.len(), &origins);
    }

    /// Appends a node that has all the values of `node`, and returns it.
    pub fn double_node(&mut self, node: usize) -> usize {
        self.select_nodes((0..self.nodes).chain([node]));
        self.nodes - 1
    }

    /// Removes the nodes on which `ac` is 0.
    pub fn drop_absent_nodes(&mut self) {
        let absent = self.set_words(self.layout.plane(PredId::PRESENT, false));
        let absent: SmallVec<[usize; 8]> = members(absent).collect();
        if !absent.is_empty() {
            self.drop_empty_nodes(&absent);
        }
    }

    /// Removes nodes that are known to stand for no cell.
    pub fn drop_empty_nodes(&mut self, empty: &[usize]) {
        empty.iter().for_each(|&node| self.assume_size(node, 0));
        self.select_nodes((0..self.nodes).filter(|node| !empty.contains(node)));
    }

    /// Appends a copy of each of the `originals`, of whose size nothing is said. `twin` must equal
    /// this structure, and is left spoiled.
    pub fn append_copies(
        &mut self,
        twin: &mut Self,
        originals: impl Iterator<Item = usize> + Clone,
    ) {
        let first = self.nodes;
        twin.counts = None;
        twin.select_nodes(originals.clone());
        self.append(twin);
        if let Some(counts) = &mut self.counts {
            originals.zip(first..).for_each(|(original, copy)| copy_fields(counts, original, copy));
        }
    }

    /// Appends the nodes of `other`, on which `isNew` becomes 1. Tuples that mix the two parts
    /// are 0, and nullary predicates keep their values. `other` is left spoiled.
    pub fn append(&mut self, other: &mut Self) {
        let (own, total) = (self.nodes, self.nodes + other.nodes);
        self.remap(total, &(0..own).map(|node| (node, node)).collect::<Origins>());
        other.remap(total, &(own..total).zip(0..).collect::<Origins>());
        let nullary = self.layout.nullary_names.end * words_per_set(self.stride);
        other.sets[..nullary].copy_from_slice(&self.sets[..nullary]);
        self.join_in_place(other);
        self.make_blanks_false();
        if let Some(counts) = other.counts() {
            self.counts_mut().meet(counts);
        }
        for node in own..total {
            self.set(PredId::IS_NEW, &[node], Kleene::True);
        }
    }

    /// Makes `isNew` and `instance` 0.
    pub fn forget_allocation(&mut self) {
        let (words, blocks) = (words_per_set(self.stride), blocks_per_relation(self.stride));
        for (value, constant) in
            [(true, Layout::NOTHING as usize), (false, Layout::EVERYTHING as usize)]
        {
            let plane = self.layout.plane(PredId::IS_NEW, value) as usize;
            self.sets.copy_within(constant * words..(constant + 1) * words, plane * words);
            let plane = self.layout.plane(PredId::INSTANCE, value) as usize;
            self.relations.copy_within(constant * blocks..(constant + 1) * blocks, plane * blocks);
        }
    }

    /// Joins the values of a structure with the same nodes into this one.
    pub(super) fn join_in_place(&mut self, other: &Self) {
        let and = |(own, other): (&mut u64, &u64)| *own &= other;
        self.sets.iter_mut().zip(other.plane_words()).for_each(and);
        let relations: &mut [u64] = cast_slice_mut(&mut self.relations);
        relations.iter_mut().zip(cast_slice(other.plane_blocks())).for_each(and);
        let cells = self.tables.iter_mut().flatten().zip(other.tables.iter().flatten());
        cells.for_each(|(own, other)| *own &= other);
    }

    /// Gives the value 0 to the tuples that `remap` left blank.
    pub(super) fn make_blanks_false(&mut self) {
        fn prefer_false(planes: &mut [u64], words: usize) {
            for pair in planes.chunks_exact_mut(2 * words) {
                let (true_plane, false_plane) = pair.split_at_mut(words);
                true_plane.iter_mut().zip(false_plane).for_each(|(yes, no)| *yes &= !*no);
            }
        }
        let (words, blocks) = (words_per_set(self.stride), blocks_per_relation(self.stride));
        prefer_false(&mut self.sets[Layout::CONSTANTS * words..self.layout.sets * words], words);
        let planes = Layout::CONSTANTS * blocks..self.layout.relations * blocks;
        prefer_false(cast_slice_mut(&mut self.relations[planes]), blocks * 4);
        for cell in self.tables.iter_mut().flatten().filter(|cell| **cell == BOTH_PLANES) {
            *cell = Registers::cell_bit(false);
        }
    }

    /// Moves to a universe of `nodes`, where each tuple has the join of the values of its origins.
    /// A tuple without origins is left blank: it is in both planes, which is the join's unit.
    pub(super) fn remap(&mut self, nodes: usize, origins: &[(usize, usize)]) {
        if self.counts.is_some() {
            self.remap_counts(origins);
        }
        if !self.tables.is_empty() {
            self.remap_tables(nodes, origins);
        }
        self.change_stride(self.stride.max(stride_for(nodes)));
        let (sets, relations) = (self.layout.sets, self.layout.relations);
        self.reserve(sets + 1, relations + 1);
        let stride = self.stride;
        let map = self.relation_words_mut(relations as Register);
        map.fill(0);
        origins.iter().for_each(|(new, old)| put_bit(map, new * stride + old, true));
        let universe = self.set_words_mut(sets as Register);
        universe.fill(0);
        (0..nodes).for_each(|node| put_bit(universe, node, true));
        let job =
            Remap { layout: &self.layout, sets: &mut self.sets, relations: &mut self.relations };
        self.layout.instructions.run(stride, job);
        self.nodes = nodes;
        self.change_stride(stride_for(nodes));
        self.write_constants();
    }

    fn remap_tables(&mut self, nodes: usize, origins: &[(usize, usize)]) {
        for (table, &arity) in self.tables.iter_mut().zip(&self.layout.table_arities) {
            let mut remapped = vec![BOTH_PLANES; nodes.pow(arity as u32)];
            for_each_tuple(origins.len(), arity, |picks| {
                let new = picks.iter().fold(0, |cell, &pick| cell * nodes + origins[pick].0);
                let old = picks.iter().fold(0, |cell, &pick| cell * self.nodes + origins[pick].1);
                remapped[new] &= table[old];
            });
            *table = remapped;
        }
    }

    /// Lays the planes out with rows of another width, which must hold the nodes.
    fn change_stride(&mut self, stride: usize) {
        if stride == self.stride {
            return;
        }
        let (old_units, new_units) = (self.stride / 16, stride / 16);
        let kept = old_units.min(new_units);
        let mut sets = vec![0u64; self.layout.sets * words_per_set(stride)];
        let old_sets = cast_slice::<_, u16>(&self.sets).chunks(words_per_set(self.stride) * 4);
        let new_sets = cast_slice_mut::<_, u16>(&mut sets).chunks_mut(words_per_set(stride) * 4);
        new_sets.zip(old_sets).for_each(|(new, old)| new[..kept].copy_from_slice(&old[..kept]));

        let blocks = self.layout.relations * blocks_per_relation(stride);
        let mut relations = vec![Block::default(); blocks];
        let old_planes = cast_slice::<_, u16>(&self.relations).chunks(self.stride * old_units);
        let new_planes = cast_slice_mut::<_, u16>(&mut relations).chunks_mut(stride * new_units);
        for (new, old) in new_planes.zip(old_planes) {
            for (new, old) in new.chunks_mut(new_units).zip(old.chunks(old_units)) {
                new[..kept].copy_from_slice(&old[..kept]);
            }
        }
        self.resize(self.nodes, stride);
        self.sets[..sets.len()].copy_from_slice(&sets);
        self.relations[..blocks].copy_from_slice(&relations);
        for register in 0..self.layout.nullary_names.end as Register {
            if register != Layout::EVERYTHING {
                self.put_truth(register, self.truth(register));
            }
        }
    }
}

/// Remaps all planes. The first spare set holds the new universe, the first spare relation the map.
struct Remap<'a> {
    layout: &'a Layout,
    sets: &'a mut [u64],
    relations: &'a mut [Block],
}

impl Job for Remap<'_> {
    type Output = ();

    /// A new tuple is in a plane unless one of its origins is outside.
    #[inline(always)]
    fn run<K: Kernels>(self, k: K) {
        let Self { layout, sets, relations } = self;
        let old_nodes = k.set(sets, Layout::EVERYTHING as usize);
        let new_nodes = k.set(sets, layout.sets);
        let map = k.relation(relations, layout.relations);
        for plane in layout.unary_names.start..layout.sets {
            let outside = old_nodes.and_not(&k.set(sets, plane));
            k.put_set(sets, plane, new_nodes.and_not(&k.preimage(&map, &outside)));
        }
        let old_pairs = k.relation(relations, Layout::EVERYTHING as usize);
        let new_pairs = k.outer(&new_nodes, &new_nodes);
        let backwards = k.transpose(&map);
        for plane in Layout::CONSTANTS..layout.relations {
            let mut outside = old_pairs.and_not(&k.relation(relations, plane));
            if !outside.is_empty() {
                outside = k.product(&k.product(&map, &outside, &old_nodes), &backwards, &old_nodes);
            }
            k.put_relation(relations, plane, new_pairs.and_not(&outside));
        }
    }
}
