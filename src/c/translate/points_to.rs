//! The points-to analysis: into which classes of cell each pointer may point, and at which offsets.
//!
//! Locals are followed along the control flow; globals and slots get one set each. Ensures that on
//! every run without a fault each pointer is at one of its places. An edge that no place allows is
//! taken by no run.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use super::classes::{ClassId, Classes, Slot};
use super::flat::{Enter, Flat, Guard};
use super::guesses::Guesses;
use super::places::{Base, Drift, ENDED, NULL, Place, PlaceSet, UNDEFINED, cells, only};
use crate::c::graph::{Edge, Lattice, Node, Site};
use crate::c::ir::{
    Address, Allocation, Contents, Effects, Fact, Instruction, Op, Operand, Role, Storage,
    Variables, View, live_temporaries,
};
use crate::c::variable::Var;

/// One pointer's offsets into one class. More come only from casts in a loop.
const MAX_OFFSETS: usize = 64;

#[derive(Clone, Default)]
pub struct State(im::GenericOrdMap<Var, PlaceSet, im::shared_ptr::RcK>);

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Holder {
    Variable(Var),
    Slot(Slot),
}

pub struct PointsTo {
    pub classes: Classes,
    /// `None` for a node that cannot be reached.
    states: Vec<Option<State>>,
    /// For each edge, whether a run can take it.
    is_taken: Vec<bool>,
    pub everywhere: BTreeMap<Holder, PlaceSet>,
    /// For each class, what its pointers are before anything is stored.
    initial: BTreeMap<ClassId, PlaceSet>,
    /// The pointers that are read or written, and the integers that are read.
    pub slots: BTreeSet<Slot>,
    pub guesses: Guesses,
    /// Whether each variable has one set for the whole program.
    is_shared: Vec<bool>,
    pub(super) grew: bool,
}

/// What the instructions that only one stage has do to the places.
pub trait Special: Effects {
    /// `None` if no run takes the edge with this index.
    fn apply(&self, edge: usize, analysis: &mut PointsTo, state: &mut State) -> Option<()>;

    /// The allocations that an allocation stands for.
    fn allocations(cell: &Allocation, _: &PointsTo) -> Vec<Allocation> {
        vec![cell.clone()]
    }

    /// Whether bounds are still to be checked.
    const HAS_BOUNDS: bool;
}

fn merge(into: &mut PlaceSet, from: &PlaceSet) -> bool {
    let grows = !Rc::ptr_eq(into, from) && !from.is_subset(into);
    if grows {
        Rc::make_mut(into).extend(from.iter());
    }
    grows
}

/// A variable that is absent is out of scope, and is not read.
impl Lattice for State {
    fn join(&mut self, other: &Self) -> bool {
        let mut grew = false;
        for (var, set) in other.0.iter().filter(|_| !self.0.ptr_eq(&other.0)).collect::<Vec<_>>() {
            let mut known = self.0.get(var).cloned().unwrap_or_default();
            if merge(&mut known, set) {
                self.0.insert(*var, known);
                grew = true;
            }
        }
        grew
    }
}

impl Special for Guard {
    const HAS_BOUNDS: bool = false;

    fn apply(&self, _: usize, analysis: &mut PointsTo, state: &mut State) -> Option<()> {
        analysis.keep(state, self.pointer, |_, place| {
            self.case_of(place).is_none_or(|case| case == self.index)
        })
    }
}

impl PointsTo {
    /// Fails at an edge whose offsets grow without bound.
    pub fn find<S: Special>(
        flat: &Flat<S>,
        classes: &Classes,
        guesses: Guesses,
    ) -> Result<Self, Site> {
        let (graph, variables) = (&flat.graph, &flat.variables);
        let live = live_temporaries(graph, variables, None);
        let mut this = PointsTo {
            classes: classes.clone(),
            states: Vec::new(),
            is_taken: vec![false; graph.edges.len()],
            everywhere: BTreeMap::new(),
            initial: BTreeMap::new(),
            slots: BTreeSet::new(),
            guesses,
            is_shared: variables.all().map(|var| variables.crosses_calls(var)).collect(),
            grew: true,
        };
        let mut unbounded = None;
        while std::mem::take(&mut this.grew) && unbounded.is_none() {
            this.states = graph.forward(
                flat.entries().map(|entry| (entry, State::default())).collect(),
                |index, edge, before| {
                    let mut state = before.clone();
                    match &edge.op {
                        Instruction::Op(op) => this.apply::<S>(op, flat, &mut state)?,
                        Instruction::Call(_) => {}
                        Instruction::Special(special) => {
                            special.apply(index, &mut this, &mut state)?
                        }
                    }
                    let written = edge.op.written();
                    if written.is_some_and(|var| {
                        variables.is_pointer(var)
                            && this.read(&state, var).len()
                                > MAX_OFFSETS * (this.classes.all.len() + 1)
                    }) {
                        unbounded = Some(edge.site.clone());
                    }
                    for var in live[edge.from].iter().chain(written).filter(|var| {
                        variables[*var].role == Role::Temporary && !live[edge.to].contains(*var)
                    }) {
                        state.0.remove(&var);
                    }
                    this.is_taken[index] = true;
                    (!edge.op.is_final() && unbounded.is_none()).then_some(state)
                },
            );
        }
        unbounded.map_or(Ok(this), Err)
    }

    /// The edges that a run may take, with their indices.
    pub fn taken<'f, S>(
        &self,
        flat: &'f Flat<S>,
    ) -> impl Iterator<Item = (usize, &'f Edge<Instruction<Enter, S>>)> {
        flat.graph.edges.iter().enumerate().filter(|(index, edge)| {
            self.states[edge.from].is_some() && (self.is_taken[*index] || may_fault(&edge.op))
        })
    }

    pub fn at(&self, node: Node, var: Var) -> PlaceSet {
        self.states[node].as_ref().map_or_else(|| only(UNDEFINED), |state| self.read(state, var))
    }

    pub fn in_slot(&self, slot: Slot) -> PlaceSet {
        let mut set = self.everywhere.get(&Holder::Slot(slot)).cloned().unwrap_or_default();
        self.initial.get(&slot.class).into_iter().for_each(|initial| _ = merge(&mut set, initial));
        set
    }

    /// The variables that have a value at a node, and those that have one everywhere.
    pub fn in_scope(&self, node: Node) -> impl Iterator<Item = (Var, &PlaceSet)> {
        self.states[node]
            .iter()
            .flat_map(|state| &state.0)
            .map(|(var, set)| (*var, set))
            .chain(self.shared())
    }

    fn shared(&self) -> impl Iterator<Item = (Var, &PlaceSet)> {
        self.everywhere.iter().map_while(|(holder, set)| {
            if let Holder::Variable(var) = holder { Some((*var, set)) } else { None }
        })
    }

    /// Every variable with each set that it has somewhere.
    pub fn variables(&self) -> impl Iterator<Item = (Var, &PlaceSet)> {
        self.states
            .iter()
            .flatten()
            .flat_map(|state| &state.0)
            .map(|(var, set)| (*var, set))
            .chain(self.shared())
    }

    pub fn slots_of(&self, class: ClassId) -> impl Iterator<Item = Slot> + '_ {
        let first = |class| Slot { class, offset: i64::MIN, view: View::Pointer };
        self.slots.range(first(class)..first(class + 1)).copied()
    }

    /// The slots that an access may hit.
    pub fn hit(&self, base: &BTreeSet<Place>, offset: i64, view: View) -> Vec<Slot> {
        cells(base)
            .map(|(class, start)| Slot { class, offset: start + offset, view })
            .filter(|slot| self.slots.contains(slot))
            .collect()
    }

    /// The places that following the links leads to, `start` included.
    pub fn closure(&self, start: &BTreeSet<Place>, links: &[i64]) -> BTreeSet<Place> {
        let mut reached = start.clone();
        loop {
            let before = reached.clone();
            for slot in links.iter().flat_map(|link| self.hit(&before, *link, View::Pointer)) {
                reached.extend(self.in_slot(slot).iter());
            }
            if reached.len() == before.len() {
                return reached;
            }
        }
    }

    pub(super) fn read(&self, state: &State, var: Var) -> PlaceSet {
        match self.is_shared[var.0] {
            true => self.everywhere.get(&Holder::Variable(var)).cloned().unwrap_or_default(),
            false => state.0.get(&var).cloned().unwrap_or_else(|| only(NULL)),
        }
    }

    pub(super) fn write(&mut self, state: &mut State, var: Var, set: PlaceSet) -> Option<()> {
        (!set.is_empty()).then(|| match self.is_shared[var.0] {
            true => self.add(Holder::Variable(var), &set),
            false => drop(state.0.insert(var, set)),
        })
    }

    pub(super) fn add(&mut self, holder: Holder, set: &PlaceSet) {
        self.grew |= merge(self.everywhere.entry(holder).or_default(), set);
    }

    pub(super) fn add_slot(&mut self, slot: Slot) {
        self.grew |= self.slots.insert(slot);
    }

    /// Narrows a local. `None` if no place is left.
    pub(super) fn keep(
        &mut self,
        state: &mut State,
        var: Var,
        wanted: impl Fn(&Self, Place) -> bool,
    ) -> Option<()> {
        let set = self.read(state, var);
        let kept = BTreeSet::from_iter(set.iter().copied().filter(|place| wanted(self, *place)));
        match kept.len() < set.len() && !self.is_shared[var.0] {
            true => self.write(state, var, Rc::new(kept)),
            false => (!kept.is_empty()).then_some(()),
        }
    }

    /// Whether the bytes may lie within a cell at this place.
    pub(super) fn may_hold(&self, place: Place, offset: i64, size: i64) -> bool {
        place.class().map(|class| &self.classes.all[class]).is_some_and(|cell| {
            place.is_loose()
                || (place.offset + offset >= 0
                    && (cell.is_variable || place.offset + offset + size <= cell.size))
        })
    }

    /// Past an access, its pointer is one for which the access is valid. Returns the slots that it hits.
    fn access<S: Special>(
        &mut self,
        state: &mut State,
        Address { base, offset, view }: Address,
    ) -> Option<Vec<Slot>> {
        let size = view.size(self.classes.types.model);
        let is_valid = |this: &Self, place: Place| {
            if S::HAS_BOUNDS { this.may_hold(place, offset, size) } else { place.class().is_some() }
        };
        self.keep(state, base, is_valid)?;
        let places = self.read(state, base);
        Some(
            places
                .iter()
                .filter(|place| is_valid(self, **place))
                .filter_map(|place| self.slot_at(*place, offset, view))
                .collect(),
        )
    }

    /// `None` if the access is to some place in an array of numbers.
    pub fn slot_at(&self, place: Place, offset: i64, view: View) -> Option<Slot> {
        let class = place.class().filter(|_| place.drift != Drift::InNumbers)?;
        Some(Slot { class, offset: self.guesses.settled(place.shifted(offset)).offset, view })
    }

    fn apply<S: Special>(&mut self, op: &Op, flat: &Flat<S>, state: &mut State) -> Option<()> {
        let variables = &flat.variables;
        match op {
            Op::Point { target, source, offset } => {
                let mut set = source.map_or_else(|| only(NULL), |source| self.read(state, source));
                if *offset != 0 {
                    set = Rc::new(
                        set.iter()
                            .map(|place| self.guesses.settled(place.shifted(*offset)))
                            .collect(),
                    );
                }
                self.write(state, *target, set)?
            }
            Op::Undefine { target, .. } => self.write(state, *target, only(UNDEFINED))?,
            Op::Assign(target, value) => {
                self.grew |= self.guesses.assign(Holder::Variable(*target), Some(value))
            }
            // A local that is not yet assigned is not yet read either.
            Op::Havoc(target, _) => {
                self.grew |= !matches!(variables[*target].role, Role::Local(_))
                    && self.guesses.havoc(*target, variables)
            }
            Op::Kill(var) => drop(state.0.remove(var)),
            Op::Load { target, from } => {
                let slots = self.access::<S>(state, *from)?;
                slots.iter().for_each(|slot| self.add_slot(*slot));
                let is_vague = slots.len() < cells(&self.read(state, from.base)).count();
                if variables.is_pointer(*target) {
                    let stored = slots.into_iter().flat_map(|slot| (*self.in_slot(slot)).clone());
                    self.write(
                        state,
                        *target,
                        Rc::new(stored.chain(is_vague.then_some(UNDEFINED)).collect()),
                    )?;
                } else {
                    let is_input = slots.iter().any(|slot| self.classes.all[slot.class].is_given);
                    self.grew |= if is_vague || is_input {
                        self.guesses.havoc(*target, variables)
                    } else {
                        self.guesses.load(*target, &slots)
                    };
                }
            }
            Op::Store { to, value } => {
                for slot in self.access::<S>(state, *to)? {
                    match value {
                        Operand::Int(value) => {
                            self.grew |= self.guesses.assign(Holder::Slot(slot), Some(value))
                        }
                        Operand::Null => self.store(slot, &only(NULL)),
                        Operand::Pointer(var) => self.store(slot, &self.read(state, *var)),
                    }
                }
                for place in self.read(state, to.base).iter().filter(|_| S::HAS_BOUNDS) {
                    self.spoil(
                        self.guesses.settled(place.shifted(to.offset)),
                        to.view.bits(0, self.classes.types.model),
                        Some(to.view),
                        UNDEFINED,
                    );
                }
            }
            Op::Touch(var) => self.keep(state, *var, |_, place| place.class().is_some())?,
            Op::Compare { left, offset, right, equal } => {
                self.compare(flat, state, *left, *offset, *right, *equal)?
            }
            Op::IsLive(var, true) => self.keep(state, *var, |_, place| place.base != Base::Null)?,
            Op::Allocate { target, cell } => {
                let classes = Vec::from_iter(
                    S::allocations(cell, self)
                        .iter()
                        .map(|cell| self.allocate(Some(*target), cell, variables)),
                );
                self.write(
                    state,
                    *target,
                    Rc::new(
                        classes.into_iter().map(|class| Place::at(Base::Cell(class), 0)).collect(),
                    ),
                )?
            }
            Op::Test(fact, _) => drop(self.note_fields(state, fact)),
            Op::Require(fact) => self.require(state, fact, variables)?,
            Op::Consume { given, .. } => {
                // Whatever pointed into what is taken over becomes undefined, and faults as if it were freed.
                for (class, _) in given
                    .iter()
                    .flat_map(|(var, _)| Vec::from_iter(cells(&self.read(state, *var))))
                    .collect::<Vec<_>>()
                {
                    self.start_with(class, NULL);
                }
            }
            Op::Skip | Op::Assume(..) | Op::IsLive(_, false) | Op::Free(..) | Op::Release(_) => {}
            Op::Fault(..) | Op::Refuse(_) | Op::Observe(_) => {}
        }
        Some(())
    }

    pub(super) fn store(&mut self, slot: Slot, set: &PlaceSet) {
        self.add_slot(slot);
        self.add(Holder::Slot(slot), set);
    }

    pub(super) fn start_with(&mut self, class: ClassId, place: Place) {
        self.grew |= merge(self.initial.entry(class).or_default(), &only(place));
    }

    fn allocate(
        &mut self,
        target: Option<Var>,
        cell: &Allocation,
        variables: &Variables,
    ) -> ClassId {
        let class = self.classes.add(target, cell, variables);
        self.start_with(
            class,
            if matches!(cell.contents, Contents::Zero | Contents::Input) {
                NULL
            } else {
                UNDEFINED
            },
        );
        self.grew |= matches!(cell.contents, Contents::Zero) && self.guesses.zero(class);
        class
    }

    fn compare<S>(
        &mut self,
        flat: &Flat<S>,
        state: &mut State,
        left: Var,
        offset: i64,
        right: Option<Var>,
        equal: bool,
    ) -> Option<()> {
        // What a function without a body has taken over may compare in any way.
        let consumes = || {
            flat.graph
                .edges
                .iter()
                .any(|edge| matches!(edge.op, Instruction::Op(Op::Consume { .. })))
        };
        let is_wild = *self.guesses.consumes.get_or_insert_with(consumes);
        for (var, other, shift) in [(Some(left), right, offset), (right, Some(left), -offset)] {
            let Some(var) = var else { continue };
            let others = other.map_or_else(|| only(NULL), |other| self.read(state, other));
            let may_equal = |this: &Self, place: Place| {
                others.iter().any(|other| {
                    let is_vague = |it: &Place| {
                        it.base == Base::Undefined
                            || (is_wild && this.classes.may_share_address(*it, *it))
                    };
                    let is_beside = place.base == other.base
                        && (place.is_loose()
                            || other.is_loose()
                            || place.offset + shift == other.offset);
                    is_vague(&place)
                        || is_vague(other)
                        || is_beside
                        || this.classes.may_share_address(place, *other)
                })
            };
            let sole = others.first().copied().filter(|_| {
                other.is_none_or(|other| others.len() == 1 && flat.variables[other].is_object)
            });
            match (
                sole.map(|sole| sole.shifted(-shift)),
                sole.and_then(Place::class).map(|class| self.classes.all[class].storage),
            ) {
                _ if equal => {
                    self.keep(state, var, may_equal)?;
                    // The domain turns an undefined pointer that has passed for NULL into NULL.
                    let own = self.read(state, var);
                    if own.contains(&UNDEFINED) && others.iter().any(|it| it.base == Base::Null) {
                        self.write(
                            state,
                            var,
                            Rc::new(own.iter().copied().chain([NULL]).collect()),
                        )?
                    }
                }
                // The pointer may still point to an earlier instance of the local, or to a caller's.
                (Some(sole), Some(Storage::Stack))
                    if flat.procedures.is_empty()
                        && self.read(state, var).contains(&sole)
                        && !self.is_shared[var.0] =>
                {
                    let others = self
                        .read(state, var)
                        .iter()
                        .map(|place| if *place == sole { ENDED } else { *place })
                        .collect();
                    self.write(state, var, Rc::new(others))?
                }
                (Some(sole), None | Some(Storage::Static | Storage::Literal)) => {
                    self.keep(state, var, |_, place| place != sole)?
                }
                _ => {}
            }
        }
        Some(())
    }

    /// Makes slots of a fact's fields, and returns the places that it looks at.
    fn note_fields(&mut self, state: &State, fact: &Fact) -> BTreeSet<Place> {
        let starts = BTreeSet::from_iter(
            fact.pointers.iter().flat_map(|var| (*self.read(state, *var)).clone()),
        );
        let reached = self.closure(&starts, &fact.links);
        let fields = fact
            .links
            .iter()
            .map(|link| (*link, View::Pointer))
            .chain(fact.keys.iter().map(|(key, ty)| (*key, View::whole(*ty))));
        for (offset, view) in fields {
            let size = view.size(self.classes.types.model);
            let slots = Vec::from_iter(
                reached
                    .iter()
                    .filter(|place| self.may_hold(**place, offset, size))
                    .filter_map(|it| self.slot_at(*it, offset, view)),
            );
            slots.into_iter().for_each(|slot| self.add_slot(slot));
        }
        reached
    }

    fn require(&mut self, state: &mut State, fact: &Fact, variables: &Variables) -> Option<()> {
        let class =
            self.allocate(None, &Allocation::given(&self.classes.types, fact.ty), variables);
        let first = Fact { pointers: fact.pointers[..1].to_vec(), ..fact.clone() };
        let reached = self.note_fields(state, &first);
        if let Some(&placed) = fact.pointers.get(1) {
            return self.write(state, placed, Rc::new(reached));
        }
        let start = self.read(state, fact.pointers[0]);
        let members = Rc::new(BTreeSet::from_iter(
            start
                .iter()
                .copied()
                .filter(|place| place.class().is_some())
                .chain([Place::at(Base::Cell(class), 0)]),
        ));
        for link in &fact.links {
            cells(&members).for_each(|(class, start)| {
                self.store(Slot { class, offset: start + link, view: View::Pointer }, &members)
            });
        }
        Some(())
    }
}

/// An access that no place allows is still taken, for the fault in it.
fn may_fault<C, S>(instruction: &Instruction<C, S>) -> bool {
    !matches!(instruction, Instruction::Op(Op::Compare { .. } | Op::IsLive(..)))
}
