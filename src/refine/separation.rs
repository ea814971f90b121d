//! Which doomed heaps a predicate would rule out.
//!
//! Say that in all real heaps of a group the predicate is 0 on every cell of some node. Then a
//! structure could store that 0, and would no longer stand for a doomed heap in which it is 1
//! there. Likewise if it is 1 on some cell of the node in every real heap, and in the doomed heap
//! on none: it would split the node, and one half would have no cell. The same goes for its
//! negation, and the first case for pairs of nodes too.

use std::array::from_fn;

use super::examples::Group;
use super::tables::{Heaps, NO_HEAPS};

/// A node or a pair of nodes, as rows of a table, each with the heaps in which it belongs there.
type Place = Vec<(usize, u64)>;

struct Lesson {
    real: u64,
    doomed: u64,
    nodes: Vec<Place>,
    pairs: Vec<Place>,
}

pub struct Separation {
    lessons: Vec<Lesson>,
    width: usize,
}

impl Separation {
    pub fn new(groups: &[Group], width: usize) -> Self {
        Self { lessons: groups.iter().map(|group| Lesson::new(group, width)).collect(), width }
    }

    pub fn doomed(&self) -> Heaps {
        from_fn(|group| self.lessons.get(group).map_or(0, |it| it.doomed))
    }

    /// The doomed heaps that a predicate with these values tells from the real ones.
    pub fn separated(&self, table: &[Heaps]) -> Heaps {
        let (is_unary, mut separated) = (table.len() == self.width, NO_HEAPS);
        for (group, Lesson { real, doomed, nodes, pairs }) in self.lessons.iter().enumerate() {
            for place in if is_unary { nodes } else { pairs } {
                let (mut holds, mut fails) = (0, 0);
                for &(row, heaps) in place {
                    holds |= heaps & table[row][group];
                    fails |= heaps & !table[row][group];
                }
                for somewhere in [holds, fails] {
                    if somewhere & real == 0 {
                        separated[group] |= somewhere;
                    } else if somewhere & real == *real && is_unary {
                        separated[group] |= !somewhere & doomed;
                    }
                }
            }
        }
        separated
    }

    pub fn is_void_in_real_heaps(&self, table: &[Heaps]) -> bool {
        table.iter().all(|row| self.lessons.iter().zip(row).all(|(it, heaps)| heaps & it.real == 0))
    }

    /// The share of the doomed heaps that these are, with each group counting alike.
    pub fn share(&self, heaps: &Heaps) -> f64 {
        let part = |(lesson, heaps): (&Lesson, &u64)| {
            f64::from(heaps.count_ones()) / f64::from(lesson.doomed.count_ones())
        };
        self.lessons.iter().zip(heaps).map(part).sum::<f64>() / self.lessons.len().max(1) as f64
    }
}

impl Lesson {
    fn new(Group { real, doomed, .. }: &Group, width: usize) -> Self {
        let first = |count: usize| u64::MAX >> (u64::BITS as usize - count);
        let (real_heaps, all_heaps) = (first(real.len()), first(real.len() + doomed.len()));
        let mut cells_of_nodes: Vec<Vec<u64>> = Vec::new();
        for (bit, instance) in real.iter().chain(doomed).enumerate() {
            for (cell, &node) in instance.nodes.iter().enumerate() {
                cells_of_nodes.resize(cells_of_nodes.len().max(node + 1), vec![0; width]);
                cells_of_nodes[node][cell] |= 1 << bit;
            }
        }
        // Where no real heap has a cell, every predicate would seem to separate.
        let place = |rows: Vec<u64>| {
            let place: Place = rows.into_iter().enumerate().filter(|it| it.1 != 0).collect();
            place.iter().any(|(_, heaps)| heaps & real_heaps != 0).then_some(place)
        };
        let product = |from: &[u64], to: &[u64]| {
            from.iter().flat_map(|from| to.iter().map(move |to| from & to)).collect()
        };
        let pairs = cells_of_nodes
            .iter()
            .flat_map(|from| cells_of_nodes.iter().filter_map(|to| place(product(from, to))));
        Self {
            real: real_heaps,
            doomed: all_heaps & !real_heaps,
            pairs: pairs.collect(),
            nodes: cells_of_nodes.iter().cloned().filter_map(place).collect(),
        }
    }
}
