//! The value of a formula on all examples at once.
//!
//! A bit stands for a heap, and a word for a group of them. A table has such words for each cell,
//! or for each pair of cells, so one operation evaluates a connective on two thousand heaps.

use std::array::from_fn;

use super::examples::{GROUPS, Group};
use crate::logic::PredId;

/// A bit for each heap. In a group's word the real heaps come first, and then the doomed ones.
pub type Heaps = [u64; GROUPS];

pub const NO_HEAPS: Heaps = [0; GROUPS];

/// For each cell, or each pair of cells row by row, the heaps in which something holds of it.
pub type Table = Vec<Heaps>;

/// The examples' cells, which are numbered from 0 in every heap.
pub struct Universe<'a> {
    groups: &'a [Group],
    pub width: usize,
    /// The heaps that have each cell.
    pub cells: Table,
}

fn combined(a: &[Heaps], b: &[Heaps], connective: impl Fn(u64, u64) -> u64) -> Table {
    a.iter().zip(b).map(|(a, b)| from_fn(|group| connective(a[group], b[group]))).collect()
}

pub fn both(a: &[Heaps], b: &[Heaps]) -> Table {
    combined(a, b, |a, b| a & b)
}

pub fn either(a: &[Heaps], b: &[Heaps]) -> Table {
    combined(a, b, |a, b| a | b)
}

pub fn without(a: &[Heaps], b: &[Heaps]) -> Table {
    combined(a, b, |a, b| a & !b)
}

/// Adds the heaps that are in both `a` and `b`.
fn add_common(sum: &mut Heaps, a: &Heaps, b: &Heaps) {
    (0..GROUPS).for_each(|group| sum[group] |= a[group] & b[group]);
}

impl<'a> Universe<'a> {
    pub fn new(groups: &'a [Group]) -> Self {
        let heaps = groups.iter().flat_map(|it| it.real.iter().chain(&it.doomed));
        let width = heaps.map(|it| it.heap.nodes()).max().unwrap_or(0).max(1);
        let mut universe = Self { groups, width, cells: Vec::new() };
        universe.cells = universe.atom(PredId::PRESENT, 1);
        universe
    }

    pub fn atom(&self, predicate: PredId, arity: u32) -> Table {
        let mut table = vec![NO_HEAPS; self.width.pow(arity)];
        for (group, Group { real, doomed, .. }) in self.groups.iter().enumerate() {
            for (bit, instance) in real.iter().chain(doomed).enumerate() {
                instance.heap.for_each_value(predicate, |tuple, _| {
                    let row = tuple.iter().fold(0, |row, cell| row * self.width + cell);
                    table[row][group] |= 1 << bit;
                });
            }
        }
        table
    }

    fn pairs(&self, entry: impl Fn(usize, usize) -> Heaps) -> Table {
        (0..self.width * self.width).map(|at| entry(at / self.width, at % self.width)).collect()
    }

    pub fn complement(&self, set: &[Heaps]) -> Table {
        without(&self.cells, set)
    }

    pub fn converse(&self, relation: &[Heaps]) -> Table {
        self.pairs(|from, to| relation[to * self.width + from])
    }

    /// The edges that start in a set.
    pub fn restricted(&self, relation: &[Heaps], set: &[Heaps]) -> Table {
        self.pairs(|from, to| from_fn(|it| relation[from * self.width + to][it] & set[from][it]))
    }

    pub fn composed(&self, first: &[Heaps], second: &[Heaps]) -> Table {
        let width = self.width;
        self.pairs(|from, to| {
            let mut sum = NO_HEAPS;
            for via in 0..width {
                add_common(&mut sum, &first[from * width + via], &second[via * width + to]);
            }
            sum
        })
    }

    /// The reflexive and transitive closure, by Warshall's algorithm.
    pub fn closure(&self, relation: &[Heaps]) -> Table {
        let (width, mut paths) = (self.width, relation.to_vec());
        for via in 0..width {
            paths[via * width + via] = self.cells[via];
            for at in 0..width * width {
                let halves = [paths[at - at % width + via], paths[via * width + at % width]];
                add_common(&mut paths[at], &halves[0], &halves[1]);
            }
        }
        paths
    }

    /// The cells with an edge into a set.
    pub fn leading_into(&self, relation: &[Heaps], set: &[Heaps]) -> Table {
        relation.chunks(self.width).map(|row| somewhere(row, set)).collect()
    }

    /// The cells with an edge that is in both relations.
    pub fn leading_along(&self, first: &[Heaps], second: &[Heaps]) -> Table {
        let rows = first.chunks(self.width).zip(second.chunks(self.width));
        rows.map(|(first, second)| somewhere(first, second)).collect()
    }

    /// The cells with two edges or more.
    pub fn forking(&self, relation: &[Heaps]) -> Table {
        let forks = |row: &[Heaps]| {
            let (mut one, mut two) = (NO_HEAPS, NO_HEAPS);
            for edge in row {
                add_common(&mut two, &one, edge);
                add_common(&mut one, edge, edge);
            }
            two
        };
        relation.chunks(self.width).map(forks).collect()
    }

    /// The cells with an edge to themselves.
    pub fn looping(&self, relation: &[Heaps]) -> Table {
        relation.iter().step_by(self.width + 1).copied().collect()
    }
}

fn somewhere(a: &[Heaps], b: &[Heaps]) -> Heaps {
    let mut sum = NO_HEAPS;
    a.iter().zip(b).for_each(|(a, b)| add_common(&mut sum, a, b));
    sum
}
