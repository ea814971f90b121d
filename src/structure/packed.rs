//! The compact form in which structures are kept and compared.

use std::hash::Hasher;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use rustc_hash::FxHasher;

use super::kernels::{Block, blocks_per_relation, stride_for, words_per_set};
use super::{Layout, Structure, packed_counts};

/// A structure without its constants, its `instance` and its unused rows: the number of nodes,
/// then the sets, the relations, the tables and any linear facts, in units of 16 bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Packed<'a>(pub &'a [u16]);

/// The part of a packed structure that decides which others it is merged with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Key {
    /// The nullary abstraction values.
    Nullary,
    /// Those, and the canonical names.
    Names,
    Everything,
}

impl Structure {
    /// Appends the packed form to a buffer.
    pub fn pack(&self, buffer: &mut Vec<u16>) {
        let (units, words) = (self.stride / 16, words_per_set(self.stride));
        buffer.push(self.nodes as u16);
        let sets = &self.plane_words()[Layout::CONSTANTS * words..];
        if units == 1 {
            buffer.extend(sets.iter().map(|&set| set as u16));
        } else {
            for set in sets.chunks(words) {
                buffer.extend_from_slice(&cast_slice(set)[..units]);
            }
        }
        let planes: &[u16] = cast_slice(&self.relations[self.kept_blocks()]);
        for plane in planes.chunks_exact(self.stride * units) {
            buffer.extend_from_slice(&plane[..self.nodes * units]);
        }
        self.tables.iter().for_each(|table| buffer.extend_from_slice(table));
        if let Some(counts) = self.counts().filter(|_| self.layout.counts) {
            packed_counts::pack(counts, buffer);
        }
    }

    /// Becomes the structure that was packed with the same layout.
    pub fn unpack(&mut self, Packed(packed): Packed<'_>) {
        let nodes = usize::from(packed[0]);
        self.resize(nodes, stride_for(nodes));
        let (units, words) = (self.stride / 16, words_per_set(self.stride));
        let (packed_sets, mut rest) =
            packed[1..].split_at((self.layout.sets - Layout::CONSTANTS) * units);
        let sets = &mut self.sets[Layout::CONSTANTS * words..self.layout.sets * words];
        if units == 1 {
            sets.iter_mut().zip(packed_sets).for_each(|(set, &unit)| *set = unit.into());
        } else {
            sets.fill(0);
            for (set, packed_set) in sets.chunks_mut(words).zip(packed_sets.chunks(units)) {
                cast_slice_mut(set)[..units].copy_from_slice(packed_set);
            }
        }
        let kept = self.kept_blocks();
        let planes = &mut self.relations[kept];
        planes.fill(Block::default());
        for plane in cast_slice_mut::<_, u16>(planes).chunks_exact_mut(self.stride * units) {
            let rows;
            (rows, rest) = rest.split_at(nodes * units);
            plane[..rows.len()].copy_from_slice(rows);
        }
        for (table, &arity) in self.tables.iter_mut().zip(&self.layout.table_arities) {
            let cells;
            (cells, rest) = rest.split_at(nodes.pow(arity as u32));
            cells.clone_into(table);
        }
        let facts = self.layout.counts.then(|| packed_counts::split(packed).1);
        self.counts = facts.map(|facts| Box::new(packed_counts::unpack(facts)));
        self.write_constants();
        self.forget_allocation();
    }

    fn kept_blocks(&self) -> Range<usize> {
        let blocks = blocks_per_relation(self.stride);
        Layout::CONSTANTS * blocks..(self.layout.relations - 2) * blocks
    }
}

impl<'a> Packed<'a> {
    pub fn nodes(self) -> usize {
        self.0[0].into()
    }

    /// Without the linear facts. Keys, `covers` and `join_into` are for this part.
    pub fn shape(self, layout: &Layout) -> Self {
        if layout.counts { Self(packed_counts::split(self.0).0) } else { self }
    }

    fn units_per_row(self) -> usize {
        stride_for(self.nodes()) / 16
    }

    fn sets(self, planes: Range<usize>) -> &'a [u16] {
        let position = |plane| 1 + (plane - Layout::CONSTANTS) * self.units_per_row();
        &self.0[position(planes.start)..position(planes.end)]
    }

    fn names(self, layout: &Layout) -> &'a [u16] {
        self.sets(layout.nullary_names.start..layout.unary_names.end)
    }

    fn nullary(self, layout: &Layout) -> impl Iterator<Item = &'a u16> {
        self.sets(layout.nullary_names.clone()).iter().step_by(self.units_per_row())
    }

    pub fn key_hash(self, key: Key, layout: &Layout) -> u64 {
        let mut hasher = FxHasher::default();
        match key {
            Key::Nullary => self.nullary(layout).for_each(|&unit| hasher.write_u16(unit)),
            Key::Names => hasher.write(cast_slice(self.names(layout))),
            Key::Everything => hasher.write(cast_slice(self.0)),
        }
        hasher.finish()
    }

    pub fn same_key(self, other: Self, key: Key, layout: &Layout) -> bool {
        match key {
            Key::Nullary => self.nullary(layout).eq(other.nullary(layout)),
            Key::Names => {
                self.nodes() == other.nodes() && self.names(layout) == other.names(layout)
            }
            Key::Everything => self == other,
        }
    }

    /// Whether joining `other`, which has the same nodes, would change nothing.
    pub fn covers(self, other: Self) -> bool {
        self.0.iter().zip(other.0).fold(0, |lost, (own, other)| lost | own & !other) == 0
    }

    /// Joins this into a packed structure with the same nodes.
    pub fn join_into(self, target: &mut [u16]) {
        target.iter_mut().zip(self.0).for_each(|(unit, own)| *unit &= own);
    }
}
