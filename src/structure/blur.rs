//! Canonical abstraction.

use std::cmp::Ordering;

use super::kernels::{ones, words_per_set};
use super::reshape::Origins;
use super::{Layout, Structure};
use crate::logic::{Kleene, PredId};

/// Merges the nodes that agree on the unary abstraction predicates. Keeps its buffers between uses.
#[derive(Default)]
pub struct Blur {
    names: Names,
    order: Vec<usize>,
}

/// The canonical name of each node: two bits for each abstraction predicate, for 1 and for 1/2.
#[derive(Default)]
struct Names {
    words: Vec<u64>,
    words_each: usize,
}

impl Names {
    fn read(&mut self, structure: &Structure) {
        let (planes, words) = (&structure.layout.unary_names, words_per_set(structure.stride));
        self.words_each = planes.len().div_ceil(64).max(1);
        self.words.clear();
        self.words.resize(structure.nodes * self.words_each, 0);
        for (part, &universe) in structure.set_words(Layout::EVERYTHING).iter().enumerate() {
            for position in (0..planes.len()).step_by(2) {
                let plane = |side| structure.sets[(planes.start + position + side) * words + part];
                let surely = plane(0);
                for bit in ones(universe & !plane(1)) {
                    let code = 1 + (surely >> bit & 1);
                    let word = (part * 64 + bit) * self.words_each + position / 64;
                    self.words[word] |= code << (62 - position % 64);
                }
            }
        }
    }

    fn of(&self, node: usize) -> &[u64] {
        &self.words[node * self.words_each..][..self.words_each]
    }
}

/// Nodes on which earlier predicates hold come first, so that pictures start at the variables.
fn compare(a: &[u64], b: &[u64]) -> Ordering {
    b.iter().cmp(a)
}

impl Blur {
    /// Also sorts the nodes by name, so that isomorphic results are equal.
    pub fn apply(&mut self, structure: &mut Structure) {
        self.names.read(structure);
        let names = &self.names;
        let by_name = |a: &usize, b: &usize| compare(names.of(*a), names.of(*b));
        if (1..structure.nodes).all(|node| by_name(&(node - 1), &node).is_lt()) {
            return;
        }
        self.order.clear();
        self.order.extend(0..structure.nodes);
        self.order.sort_unstable_by(by_name);

        let mut origins = Origins::new();
        let mut merged = smallvec::SmallVec::<[(usize, bool); 8]>::new();
        let mut nodes = 0;
        for class in self.order.chunk_by(|a, b| by_name(a, b).is_eq()) {
            origins.extend(class.iter().map(|&old| (nodes, old)));
            if class.len() > 1 {
                merged.push((nodes, class.iter().any(|&old| !structure.may_be_absent(old))));
            }
            nodes += 1;
        }
        structure.remap(nodes, &origins);
        for (node, present) in merged {
            structure.set(PredId::SUMMARY, &[node], Kleene::Unknown);
            structure.set(PredId::PRESENT, &[node], Kleene::from_planes(present, true));
        }
    }
}

impl Structure {
    /// Joins two blurred structures into one, whatever their canonical names. A node that only
    /// one of them has may be absent.
    #[cfg(test)]
    pub fn join_by_name(&mut self, mut other: Self) {
        self.align_by_name(&mut other);
        self.join(&mut other, None);
    }

    /// Gives two blurred structures the same nodes. One that is added stands for no cell, and its
    /// values are left blank, for `join` to fill in.
    pub fn align_by_name(&mut self, other: &mut Self) {
        let (mut own_names, mut other_names) = (Names::default(), Names::default());
        own_names.read(self);
        other_names.read(other);
        let mut all: Vec<&[u64]> = (0..self.nodes).map(|node| own_names.of(node)).collect();
        all.extend((0..other.nodes).map(|node| other_names.of(node)));
        all.sort_unstable_by(|a, b| compare(a, b));
        all.dedup();
        for (structure, names) in [(&mut *self, &own_names), (other, &other_names)] {
            if structure.nodes == all.len() {
                continue;
            }
            let place = |node| all.partition_point(|name| compare(name, names.of(node)).is_lt());
            let origins: Origins = (0..structure.nodes).map(|node| (place(node), node)).collect();
            structure.remap(all.len(), &origins);
            for lacking in (0..all.len()).filter(|&node| origins.iter().all(|pair| pair.0 != node))
            {
                structure.set(PredId::PRESENT, &[lacking], Kleene::Unknown);
                structure.assume_size(lacking, 0);
            }
        }
    }

    /// Takes in a structure with the same nodes, and says whether the counts grew. They are
    /// widened if `rounds` says how often they have grown before.
    pub fn join(&mut self, other: &mut Self, rounds: Option<u32>) -> bool {
        let grew = self.join_counts(other, rounds);
        self.join_in_place(other);
        // Two nodes that come from different structures are never both present.
        self.make_blanks_false();
        grew
    }
}
