//! Heaps, each kept once up to isomorphism.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Machine;
use crate::structure::{Canonical, Packed, Structure};

pub type HeapId = usize;

pub struct Store {
    canonical: Canonical,
    units: Vec<u16>,
    places: Vec<Range<usize>>,
    known: HashTable<HeapId>,
}

impl Store {
    pub fn new(machine: &Machine) -> Self {
        Self {
            canonical: Canonical::of_heaps(&machine.spec.vocabulary, &machine.layout),
            units: Vec::new(),
            places: Vec::new(),
            known: HashTable::new(),
        }
    }

    /// Also returns, for each cell of the stored heap, its number in the given one.
    pub fn add(&mut self, mut heap: Structure, machine: &Machine) -> (HeapId, Vec<usize>) {
        machine.charge_for_keeping(&heap);
        let order = self.canonical.sort(&mut heap, &machine.meter);
        let Self { units, places, known, .. } = self;
        let start = units.len();
        heap.pack(units);
        let hash = FxBuildHasher.hash_one(&units[start..]);
        if let Some(&id) = known.find(hash, |&id| units[places[id].clone()] == units[start..]) {
            units.truncate(start);
            return (id, order);
        }
        places.push(start..units.len());
        let rehash = |&id: &HeapId| FxBuildHasher.hash_one(&units[places[id].clone()]);
        known.insert_unique(hash, places.len() - 1, rehash);
        (places.len() - 1, order)
    }

    pub fn packed(&self, id: HeapId) -> Packed<'_> {
        Packed(&self.units[self.places[id].clone()])
    }
}
