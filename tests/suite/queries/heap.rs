//! Real heaps, and their real sharing, worked out without the analyser.

use std::collections::{BTreeMap, BTreeSet};

use super::Pattern;

pub type Cell = usize;

/// The pointers that are not NULL, by their cell and field.
#[derive(Default)]
pub struct Heap(pub BTreeMap<(Cell, &'static str), Cell>);

impl Heap {
    pub fn of(edges: &[(Cell, &'static str, Cell)]) -> Self {
        Self(edges.iter().map(|&(from, field, to)| ((from, field), to)).collect())
    }

    /// Where paths from a cell end, each with the fields that it traverses.
    pub fn paths(&self, start: Cell) -> BTreeSet<(Cell, BTreeSet<String>)> {
        let (mut found, mut pending) = (BTreeSet::new(), vec![(start, BTreeSet::new())]);
        while let Some((end, fields)) = pending.pop() {
            if found.insert((end, fields.clone())) {
                for ((_, field), to) in self.0.iter().filter(|((from, _), _)| *from == end) {
                    pending.push((*to, &fields | &BTreeSet::from([field.to_string()])));
                }
            }
        }
        found
    }

    pub fn sharing(&self, left: Cell, right: Cell) -> BTreeSet<Pattern> {
        let (mut patterns, rights) = (BTreeSet::new(), self.paths(right));
        for (end, fields) in self.paths(left) {
            let meeting = rights.iter().filter(|(other, _)| *other == end);
            patterns.extend(meeting.map(|(_, others)| [fields.clone(), others.clone()]));
        }
        patterns
    }

    pub fn is_shared(&self, cell: Cell) -> bool {
        self.0.values().filter(|to| **to == cell).count() > 1
    }
}
