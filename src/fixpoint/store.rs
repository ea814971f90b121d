//! The structures that have been found, and the joins that merge them.

use std::sync::Arc;

use hashbrown::HashTable;

use super::arena::{Arena, Extent};
use crate::spec::Join;
use crate::structure::{Key, Layout, Packed, Structure};

/// A stored structure. It keeps its number when others are joined into it.
pub type StateId = u32;

/// Where a structure belongs: only those of one place are merged.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Place {
    pub location: u32,
    /// The entry structure of the call that it is a part of, or `Place::MAIN`.
    pub context: StateId,
}

impl Place {
    pub const MAIN: StateId = StateId::MAX;
}

struct State {
    place: Place,
    hash: u64,
    packed: Extent,
    /// How often its counts have grown on the way round a cycle.
    rounds: u32,
}

pub struct Store {
    layout: Arc<Layout>,
    join: Join,
    states: Vec<State>,
    pub arena: Arena,
    tables: Vec<HashTable<StateId>>,
    at: Vec<Vec<StateId>>,
    pub bytes: usize,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Outcome {
    Covered,
    Widened,
    New,
}

impl Store {
    pub fn new(layout: &Arc<Layout>, join: Join, locations: usize) -> Self {
        let (tables, at) = (vec![HashTable::new(); locations], vec![Vec::new(); locations]);
        Self {
            layout: Arc::clone(layout),
            join,
            states: Vec::new(),
            arena: Arena::default(),
            tables,
            at,
            bytes: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.states.len()
    }

    pub fn at(&self, location: usize) -> &[StateId] {
        &self.at[location]
    }

    pub fn place(&self, state: StateId) -> Place {
        self.states[state as usize].place
    }

    pub fn packed(&self, state: StateId) -> Packed<'_> {
        Packed(&self.arena[self.states[state as usize].packed])
    }

    pub fn unpacked(&self, packed: Packed<'_>) -> Structure {
        let mut structure = Structure::new(&self.layout, 0);
        structure.unpack(packed);
        structure
    }

    fn key(&self) -> Key {
        match self.join {
            Join::Single => Key::Nullary,
            Join::Partial => Key::Names,
            Join::Relational | Join::Concatenate | Join::Concrete => Key::Everything,
        }
    }

    pub fn hash(&self, place: Place, packed: Packed<'_>) -> u64 {
        const MIX: u64 = 0x9E37_79B9_7F4A_7C15;
        packed.shape(&self.layout).key_hash(self.key(), &self.layout)
            ^ u64::from(place.context).wrapping_mul(MIX)
    }

    /// The state that a blurred structure would be merged with.
    pub fn find(&self, place: Place, hash: u64, packed: Packed<'_>) -> Option<StateId> {
        let packed = packed.shape(&self.layout);
        let matches = |&id: &StateId| {
            let state = &self.states[id as usize];
            state.hash == hash
                && state.place == place
                && self.packed(id).shape(&self.layout).same_key(packed, self.key(), &self.layout)
        };
        self.tables[place.location as usize].find(hash, matches).copied()
    }

    /// A quick test for a structure that would change nothing. It may miss some.
    pub fn covers(&self, place: Place, hash: u64, packed: Packed<'_>) -> bool {
        let stored = self.find(place, hash, packed).map(|state| self.packed(state));
        self.join != Join::Concatenate
            && !self.layout.counts
            && stored.is_some_and(|stored| self.is_within(stored, packed))
    }

    fn is_within(&self, stored: Packed<'_>, packed: Packed<'_>) -> bool {
        (self.join != Join::Single || stored.same_key(packed, Key::Names, &self.layout))
            && stored.covers(packed)
    }

    /// Counts are widened only by a structure that `closes_cycle`, so those that come into a loop
    /// from outside lose nothing.
    pub fn add(
        &mut self,
        place: Place,
        hash: u64,
        packed: Packed<'_>,
        closes_cycle: bool,
    ) -> (StateId, Outcome) {
        let known = self.find(place, hash, packed);
        if let Some(id) = known.filter(|_| self.join != Join::Concatenate) {
            return (id, self.merge(id, packed, closes_cycle));
        }
        let id = self.states.len() as StateId;
        self.bytes += size_of_val(packed.0) + 2 * size_of::<State>();
        self.states.push(State { place, hash, packed: self.arena.add(packed.0), rounds: 0 });
        self.at[place.location as usize].push(id);
        if known.is_none() {
            let states = &self.states;
            self.tables[place.location as usize]
                .insert_unique(hash, id, |&id| states[id as usize].hash);
        }
        (id, Outcome::New)
    }

    fn merge(&mut self, id: StateId, packed: Packed<'_>, closes_cycle: bool) -> Outcome {
        if !self.layout.counts {
            if self.is_within(self.packed(id), packed) {
                return Outcome::Covered;
            }
            if self.join != Join::Single {
                packed.join_into(&mut self.arena[self.states[id as usize].packed]);
                return Outcome::Widened;
            }
        }
        let (mut joined, mut other) = (self.unpacked(self.packed(id)), self.unpacked(packed));
        if self.join == Join::Single {
            joined.align_by_name(&mut other);
        }
        let (state, mut buffer) = (&mut self.states[id as usize], Vec::new());
        let grew = joined.join(&mut other, closes_cycle.then_some(state.rounds));
        state.rounds += u32::from(grew && closes_cycle);
        joined.pack(&mut buffer);
        let stored = &mut self.arena[state.packed];
        if !grew && Packed(stored).shape(&self.layout) == Packed(&buffer).shape(&self.layout) {
            return Outcome::Covered;
        }
        if stored.len() == buffer.len() {
            stored.copy_from_slice(&buffer);
        } else {
            self.bytes += size_of_val(&*buffer);
            state.packed = self.arena.add(&buffer);
        }
        Outcome::Widened
    }
}
