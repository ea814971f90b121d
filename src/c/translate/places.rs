//! Where each pointer may point: into which classes of cell, and at which offsets.
//!
//! Locals are followed along the control flow; globals and fields get one set each.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::classes::{Access, ClassId, Classes, SlotId};
use super::inline::Flat;
use crate::c::graph::Node;
use crate::c::ir::{Address, Contents, Fact, Op, Operand, Role, Site, Storage, Var};
use crate::c::types::{POINTER_SIZE, SlotKind};

/// One pointer's offsets into one class. More come only from arithmetic in a loop.
const MAX_OFFSETS: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    Null,
    Undefined,
    Cell(ClassId),
}

pub type Place = (Base, i64);
pub type PlaceSet = Rc<BTreeSet<Place>>;
type State = BTreeMap<Var, PlaceSet>;

const NULL: Place = (Base::Null, 0);
const UNDEFINED: Place = (Base::Undefined, 0);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    Variable(Var),
    Slot(SlotId),
}

pub struct Places {
    pub classes: Classes,
    /// `None` for a node that cannot be reached.
    states: Vec<Option<State>>,
    pub everywhere: BTreeMap<Holder, PlaceSet>,
    grew: bool,
}

pub fn only(place: Place) -> PlaceSet {
    Rc::new(BTreeSet::from([place]))
}

/// Whether knowing the cell is not enough to know the offset.
pub fn is_ambiguous(places: &BTreeSet<Place>) -> bool {
    places.iter().zip(places.iter().skip(1)).any(|(a, b)| a.0 == b.0)
}

pub fn cells(places: &BTreeSet<Place>) -> impl Iterator<Item = (ClassId, i64)> + '_ {
    places.iter().filter_map(|(base, offset)| match base {
        Base::Cell(class) => Some((*class, *offset)),
        _ => None,
    })
}

fn merge(into: &mut PlaceSet, from: &PlaceSet) -> bool {
    let grows = !Rc::ptr_eq(into, from) && !from.is_subset(into);
    if grows {
        Rc::make_mut(into).extend(from.iter());
    }
    grows
}

impl Places {
    /// Fails at an edge whose offsets grow without bound.
    pub fn find(flat: &Flat) -> Result<Self, Site> {
        let graph = &flat.graph;
        let live = flat.program.live_temporaries_in(graph, []);
        let mut places = Places {
            classes: Classes::default(),
            states: vec![None; graph.nodes],
            everywhere: BTreeMap::new(),
            grew: true,
        };
        for entry in flat.entries() {
            places.states[entry] = Some(State::new());
        }
        let outgoing = graph.outgoing();
        while std::mem::take(&mut places.grew) {
            let mut pending: BTreeSet<Node> =
                (0..graph.nodes).filter(|node| places.reaches(*node)).collect();
            while let Some(node) = pending.pop_first() {
                for edge in outgoing[node].iter().map(|&index| &graph.edges[index]) {
                    let mut state = places.states[node].clone().unwrap_or_default();
                    places.apply(flat, &edge.op, &mut state);
                    if let Op::Point { target, offset, .. } = edge.op
                        && offset != 0
                        && places.read(flat, &state, target).len()
                            > MAX_OFFSETS * (places.classes.all.len() + 1)
                    {
                        return Err(edge.site.clone());
                    }
                    state.retain(|var, _| {
                        flat.program.variable(*var).role != Role::Temporary
                            || live[edge.to].contains(var)
                    });
                    let mut changed = !places.reaches(edge.to);
                    let known = places.states[edge.to].get_or_insert_default();
                    for (var, set) in state {
                        changed |= merge(known.entry(var).or_default(), &set);
                    }
                    pending.extend(changed.then_some(edge.to));
                }
            }
        }
        Ok(places)
    }

    pub fn reaches(&self, node: Node) -> bool {
        self.states[node].is_some()
    }

    pub fn at(&self, flat: &Flat, node: Node, var: Var) -> PlaceSet {
        self.states[node]
            .as_ref()
            .map_or_else(|| only(UNDEFINED), |state| self.read(flat, state, var))
    }

    pub fn in_slot(&self, slot: SlotId) -> PlaceSet {
        self.everywhere.get(&Holder::Slot(slot)).cloned().unwrap_or_default()
    }

    /// The locals that have a value at a node.
    pub fn locals_at(&self, node: Node) -> impl Iterator<Item = (Var, &PlaceSet)> {
        self.states[node].iter().flatten().map(|(var, set)| (*var, set))
    }

    /// Every variable with each set that it has somewhere.
    pub fn variables(&self) -> impl Iterator<Item = (Var, &PlaceSet)> {
        let globals = self.everywhere.iter().filter_map(|(holder, set)| match holder {
            Holder::Variable(var) => Some((*var, set)),
            Holder::Slot(_) => None,
        });
        (0..self.states.len()).flat_map(|node| self.locals_at(node)).chain(globals)
    }

    /// The slots that an access may hit.
    pub fn slots(
        &self,
        base: &BTreeSet<Place>,
        offset: i64,
        size: i64,
        of_pointer: bool,
    ) -> Vec<SlotId> {
        let hit = |(class, start): (ClassId, i64)| match self.classes.access(
            class,
            start + offset,
            size,
            of_pointer,
        ) {
            Access::Slot(slot) => Some(slot),
            _ => None,
        };
        cells(base).filter_map(hit).collect()
    }

    /// The places that following the links leads to, `start` included.
    pub fn closure(&self, start: &BTreeSet<Place>, links: &[i64]) -> BTreeSet<Place> {
        let mut reached = start.clone();
        loop {
            let before = reached.len();
            for slot in links
                .iter()
                .flat_map(|link| self.slots(&reached, *link, POINTER_SIZE, true))
                .collect::<Vec<_>>()
            {
                reached.extend(self.in_slot(slot).iter());
            }
            if reached.len() == before {
                return reached;
            }
        }
    }

    fn is_followed(flat: &Flat, var: Var) -> bool {
        !matches!(flat.program.variable(var).role, Role::Global | Role::Transfer)
    }

    fn read(&self, flat: &Flat, state: &State, var: Var) -> PlaceSet {
        match Self::is_followed(flat, var) {
            true => state.get(&var).cloned().unwrap_or_else(|| only(NULL)),
            false => self
                .everywhere
                .get(&Holder::Variable(var))
                .cloned()
                .unwrap_or_else(|| only(UNDEFINED)),
        }
    }

    fn write(&mut self, flat: &Flat, state: &mut State, var: Var, set: PlaceSet) {
        let set = if set.is_empty() { only(UNDEFINED) } else { set };
        match Self::is_followed(flat, var) {
            true => drop(state.insert(var, set)),
            false => self.add(Holder::Variable(var), &set),
        }
    }

    fn add(&mut self, holder: Holder, set: &PlaceSet) {
        self.grew |= merge(self.everywhere.entry(holder).or_default(), set);
    }

    /// Narrows a local. What is left is never empty, since a freed or undefined pointer may
    /// pass any test.
    fn keep(
        &mut self,
        flat: &Flat,
        state: &mut State,
        var: Var,
        wanted: impl Fn(&Self, Place) -> bool,
    ) {
        let set = self.read(flat, state, var);
        if Self::is_followed(flat, var) && !set.iter().all(|place| wanted(self, *place)) {
            let narrowed = set.iter().copied().filter(|place| wanted(self, *place)).collect();
            self.write(flat, state, var, Rc::new(narrowed));
        }
    }

    /// Past an access, its pointer is one for which the access is valid.
    fn access(
        &mut self,
        flat: &Flat,
        state: &mut State,
        address: Address,
        of_pointer: bool,
    ) -> Vec<SlotId> {
        self.keep(flat, state, address.base, |this, (base, start)| {
            matches!(base, Base::Cell(class) if this.classes.out_of_bounds(class, start + address.offset, address.size).is_none())
        });
        self.slots(&self.read(flat, state, address.base), address.offset, address.size, of_pointer)
    }

    fn fill_pointers(&mut self, class: ClassId, offset: i64, size: i64, place: Place) {
        let pointers = self
            .classes
            .overlapping(class, offset, size)
            .filter(|(_, slot)| slot.kind == SlotKind::Pointer);
        for slot in pointers.map(|(id, _)| id).collect::<Vec<_>>() {
            self.add(Holder::Slot(slot), &only(place));
        }
    }

    fn apply(&mut self, flat: &Flat, op: &Op, state: &mut State) {
        match op {
            Op::Point { target, source, offset } => {
                let mut set =
                    source.map_or_else(|| only(NULL), |source| self.read(flat, state, source));
                if *offset != 0 {
                    let moved = |&(base, start): &Place| {
                        if base == Base::Undefined { UNDEFINED } else { (base, start + offset) }
                    };
                    set = Rc::new(set.iter().map(moved).collect());
                }
                self.write(flat, state, *target, set);
            }
            Op::Undefine { target, .. } => self.write(flat, state, *target, only(UNDEFINED)),
            Op::Kill(var) => drop(state.remove(var)),
            Op::Load { target, from } => {
                let is_pointer = flat.program.variable(*target).int.is_none();
                let slots = self.access(flat, state, *from, is_pointer);
                if is_pointer {
                    let set =
                        slots.into_iter().flat_map(|slot| (*self.in_slot(slot)).clone()).collect();
                    self.write(flat, state, *target, Rc::new(set));
                }
            }
            Op::Store { to, value } => {
                let slots = self.access(flat, state, *to, !matches!(value, Operand::Int(_)));
                let set = match value {
                    Operand::Int(_) => return,
                    Operand::Null => only(NULL),
                    Operand::Pointer(var) => self.read(flat, state, *var),
                };
                slots.into_iter().for_each(|slot| self.add(Holder::Slot(slot), &set));
            }
            Op::Fill { base, offset, size, zero: true } => {
                let size = size.as_size().unwrap_or(0);
                for (class, start) in cells(&self.read(flat, state, *base)) {
                    self.fill_pointers(class, start + offset, size, NULL);
                }
            }
            Op::Compare { left, offset, right, equal } => {
                self.compare(flat, state, *left, *offset, *right, *equal)
            }
            Op::IsLive(var, true) => {
                self.keep(flat, state, *var, |_, (base, _)| base != Base::Null)
            }
            Op::Allocate { target, cell } => {
                let class = self.classes.of(&flat.program.types, *target, cell);
                let initial =
                    if matches!(cell.contents, Contents::Undefined) { UNDEFINED } else { NULL };
                self.fill_pointers(class, 0, self.classes.all[class].size, initial);
                self.write(flat, state, *target, only((Base::Cell(class), 0)));
            }
            Op::Require(fact) => self.require(flat, state, fact),
            Op::Consume { given, .. } => {
                for (var, size) in given {
                    cells(&self.read(flat, state, *var))
                        .for_each(|(class, _)| self.fill_pointers(class, 0, *size, NULL));
                }
            }
            _ => {}
        }
    }

    fn compare(
        &mut self,
        flat: &Flat,
        state: &mut State,
        left: Var,
        offset: i64,
        right: Option<Var>,
        equal: bool,
    ) {
        let sides = [(Some(left), right, offset), (right, Some(left), -offset)];
        for (var, other, shift) in sides {
            let Some(var) = var else { continue };
            let others = other.map_or_else(|| only(NULL), |other| self.read(flat, state, other));
            let matches = |(base, start): Place| others.contains(&(base, start + shift));
            if equal && !others.contains(&UNDEFINED) {
                self.keep(flat, state, var, |_, place| place == UNDEFINED || matches(place));
            } else if !equal && other.is_none() {
                self.keep(flat, state, var, |_, place| !matches(place));
            } else if !equal
                && other.is_some_and(|other| self.is_sole_instance(flat, other, &others))
            {
                // A pointer to an earlier, dead instance still faults at its use, like any undefined one.
                self.keep(flat, state, var, |_, place| !matches(place));
            }
        }
    }

    fn is_sole_instance(&self, flat: &Flat, var: Var, places: &BTreeSet<Place>) -> bool {
        let is_static =
            cells(places).all(|(class, _)| self.classes.all[class].storage != Storage::Stack);
        flat.program.variable(var).is_object
            && places.len() == 1
            && (is_static || flat.procedures.is_empty())
    }

    fn require(&mut self, flat: &Flat, state: &mut State, fact: &Fact) {
        let class = self.classes.given(&flat.program.types, fact.ty);
        let start = self.read(flat, state, fact.pointers[0]);
        let mut members: BTreeSet<Place> =
            start.iter().copied().filter(|(base, _)| matches!(base, Base::Cell(_))).collect();
        if let Some(&placed) = fact.pointers.get(1) {
            let reached = Rc::new(self.closure(&members, &fact.links));
            return self.write(flat, state, placed, reached);
        }
        self.fill_pointers(class, 0, self.classes.all[class].size, NULL);
        members.insert((Base::Cell(class), 0));
        let members = Rc::new(members);
        for link in &fact.links {
            self.slots(&members, *link, POINTER_SIZE, true)
                .into_iter()
                .for_each(|slot| self.add(Holder::Slot(slot), &members));
        }
    }
}
