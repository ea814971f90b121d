//! What the bulk operations do to the places of pointers, for the first points-to analysis.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::classes::{ArrayKind, ClassId, Slot};
use super::places::{Base, Drift, Masked, Motion, NULL, Place, UNDEFINED, cells, only};
use super::points_to::{Holder, PointsTo, Special, State};
use crate::c::integer::Expr;
use crate::c::ir::{Allocation, Bulk, Bytes, Effects, Size, View};

/// A pointer with more offsets than this into one array of numbers is walking along it.
const WALKING: usize = 2;
/// The same, where there is no such array to become loose in.
const STRAYING: usize = 24;

impl PointsTo {
    /// What the `Index` on this edge does to a pointer at one place.
    pub fn motion(&self, edge: usize, place: Place, offset: &Expr, stride: i64) -> Motion {
        let (likely, is_constant) = (self.guesses.likely(offset), offset.constant().is_some());
        let start = if let Drift::InChain(start) = place.drift { start } else { place.offset };
        let chain = place
            .class()
            .filter(|_| place.drift != Drift::InNumbers)
            .and_then(|class| self.guesses.chain_at(class, start));
        let is_repeated = self.guesses.repeated.contains(&edge);
        match chain {
            Some(array) if array.stride == stride && array.start == place.offset => {
                Motion::Along { back: 0, array: chain }
            }
            // Within an element, a pointer cannot become loose a second time.
            Some(_) => match self.classes.motion(
                place.exact(),
                stride,
                likely.as_deref(),
                is_constant,
                is_repeated,
            ) {
                Motion::Along { .. } => {
                    Motion::Among { offsets: vec![0], others_are_outside: false }
                }
                motion => motion,
            },
            None => self.classes.motion(place, stride, likely.as_deref(), is_constant, is_repeated),
        }
    }

    fn index(
        &mut self,
        edge: usize,
        sources: &BTreeSet<Place>,
        offset: &Expr,
        stride: i64,
    ) -> BTreeSet<Place> {
        for place in sources {
            let array = |it: &Place| {
                it.class().and_then(|class| {
                    self.classes
                        .arrays_at(class, it.offset)
                        .into_iter()
                        .find(|it| it.kind != ArrayKind::Short)
                })
            };
            let beside = sources
                .iter()
                .filter(|other| other.base == place.base && array(other) == array(place))
                .count();
            let is_typed = array(place).is_some_and(|array| array.element.is_some());
            self.grew |= beside > if is_typed { WALKING } else { STRAYING }
                && self.guesses.repeated.insert(edge);
        }
        let mut targets = BTreeSet::new();
        for &place in sources {
            match self.motion(edge, place, offset, stride) {
                Motion::Among { offsets, others_are_outside } => {
                    let is_outside =
                        others_are_outside && (offset.constant().is_none() || offsets.is_empty());
                    targets.extend(
                        offsets
                            .into_iter()
                            .map(|offset| self.guesses.settled(place.shifted(offset)))
                            .chain(is_outside.then_some(UNDEFINED)),
                    );
                }
                Motion::Along { back, array } => {
                    let chain =
                        place.class().zip(array).filter(|(_, array)| array.kind == ArrayKind::Long);
                    self.grew |= chain.is_some_and(|chain| self.guesses.chains.insert(chain));
                    let drift =
                        chain.map_or(Drift::InNumbers, |(_, array)| Drift::InChain(array.start));
                    targets.extend(
                        [Place { drift, ..place.shifted(-back) }]
                            .into_iter()
                            .chain(chain.map(|_| UNDEFINED)),
                    );
                }
                Motion::Lost => drop(targets.insert(place)),
            }
        }
        targets
    }

    /// The sizes that a copy or a fill may have where it is split into slots, or else the most that it may cover.
    fn extent(&self, size: &Expr) -> i64 {
        self.guesses.likely(size).and_then(|sizes| sizes.into_iter().max()).unwrap_or(i64::MAX / 4)
    }

    /// The slots that start in a range, by their offsets in it.
    pub fn slots_within(&self, place: Place, size: i64) -> Vec<(i64, Slot)> {
        let own = place.class().into_iter().flat_map(|class| self.slots_of(class));
        own.map(|slot| (slot.offset - place.offset, slot))
            .filter(|(offset, _)| (0..size).contains(offset))
            .collect()
    }

    /// Pointers are followed to wherever they are copied, and what is read is followed back.
    fn copy(&mut self, targets: &BTreeSet<Place>, sources: &BTreeSet<Place>, size: i64) {
        for (to, from) in targets.iter().flat_map(|to| sources.iter().map(move |from| (*to, *from)))
        {
            let pointers = self
                .slots_within(from, size)
                .into_iter()
                .filter(|(_, slot)| slot.view == View::Pointer);
            for (offset, Slot { view, .. }) in
                pointers.chain(self.slots_within(to, size)).collect::<Vec<_>>()
            {
                let bytes = view.size(self.classes.types.model);
                let slot = |place| {
                    self.may_hold(place, offset, bytes)
                        .then(|| self.slot_at(place, offset, view))
                        .flatten()
                };
                let (Some(to), from) = (slot(to), slot(from)) else { continue };
                from.into_iter().for_each(|from| self.add_slot(from));
                match view {
                    View::Pointer => {
                        self.store(to, &from.map_or(only(UNDEFINED), |from| self.in_slot(from)))
                    }
                    _ => {
                        self.grew |= self
                            .guesses
                            .add(Holder::Slot(to), from.and_then(|from| self.guesses.in_slot(from)))
                    }
                }
            }
        }
    }

    /// A write that overlaps a pointer, and is not that pointer's, leaves it undefined.
    pub(super) fn spoil(
        &mut self,
        place: Place,
        bits: std::ops::Range<i64>,
        own: Option<View>,
        with: Place,
    ) {
        for (_, slot) in self
            .overlapped(place, bits.clone(), own)
            .into_iter()
            .filter(|(_, slot)| slot.view == View::Pointer)
        {
            let covered = slot.view.bits(slot.offset - place.offset, self.classes.types.model);
            let is_whole = place.drift != Drift::InNumbers
                && bits.start <= covered.start
                && covered.end <= bits.end;
            self.store(slot, &only(with));
            self.store(slot, &only(if is_whole { with } else { UNDEFINED }));
        }
    }

    /// The slots that a write to these bits from a place may change, by their offsets from it. The
    /// one that it writes with the view `own` is left out.
    pub fn overlapped(
        &self,
        place: Place,
        bits: std::ops::Range<i64>,
        own: Option<View>,
    ) -> Vec<(i64, Slot)> {
        let (Some(class), model) = (place.class(), self.classes.types.model) else {
            return Vec::new();
        };
        let array = self
            .classes
            .numbers_at(class, place.offset)
            .filter(|_| place.drift == Drift::InNumbers);
        let range = array.map_or(bits.clone(), |it| {
            8 * (it.start - place.offset)..8 * (it.end.unwrap_or(i64::MAX / 16) - place.offset)
        });
        let is_hit = |(offset, slot): &(i64, Slot)| {
            let other = slot.view.bits(*offset, model);
            other.start < range.end
                && range.start < other.end
                && !(array.is_none() && own == Some(slot.view) && other == bits)
        };
        self.slots_of(class).map(|slot| (slot.offset - place.offset, slot)).filter(is_hit).collect()
    }
}

impl Special for Bulk {
    const HAS_BOUNDS: bool = true;

    /// A size that is likely one of a few constants makes a class for each, if pointers may be stored.
    fn allocations(cell: &Allocation, analysis: &PointsTo) -> Vec<Allocation> {
        let holds_pointers = cell.ty.is_none_or(|ty| analysis.classes.types.holds_pointers(ty));
        let sizes = match &cell.size {
            Size::Exactly(size) if holds_pointers && size.constant().is_none() => {
                analysis.guesses.likely(size)
            }
            _ => None,
        };
        sizes.map_or(vec![cell.clone()], |sizes| {
            sizes
                .into_iter()
                .map(|size| Allocation { size: Size::Exactly(size.into()), ..cell.clone() })
                .collect()
        })
    }

    fn apply(&self, edge: usize, analysis: &mut PointsTo, state: &mut State) -> Option<()> {
        let targets = match self {
            Bulk::Index { source, offset, stride, .. } => {
                analysis.index(edge, &analysis.read(state, *source), offset, *stride)
            }
            Bulk::Recover { .. } => BTreeSet::from([UNDEFINED]),
            Bulk::Mask { source, operator, mask, .. } => {
                let result = |place: &Place| match analysis.classes.masked(*place, *operator, *mask)
                {
                    Masked::Shifted(by) => place.shifted(by),
                    Masked::Small(value) => Place::at(Base::Null, value),
                    Masked::Lost => UNDEFINED,
                };
                analysis.read(state, *source).iter().map(result).collect()
            }
            Bulk::Extent { target, source } => {
                let size = |(class, offset): (ClassId, i64)| {
                    Some(&analysis.classes.all[class])
                        .filter(|it| !it.is_variable)
                        .map(|it| i128::from(it.size - offset))
                };
                let sizes = cells(&analysis.read(state, *source)).map(size).collect();
                analysis.grew |= analysis.guesses.add(Holder::Variable(*target), sizes);
                return Some(());
            }
            Bulk::Distance { target, .. }
            | Bulk::Expose { target, .. }
            | Bulk::Scan { target, .. }
            | Bulk::Derive { target, .. } => {
                analysis.grew |= analysis.guesses.assign(Holder::Variable(*target), None);
                return Some(());
            }
            Bulk::Reach { .. } => return Some(()),
            Bulk::Copy { to, from, size } => {
                let (targets, size) = (analysis.read(state, *to), analysis.extent(size));
                analysis.copy(&targets, &analysis.read(state, *from), size);
                for place in targets.iter() {
                    let whole = Vec::from_iter(
                        analysis.slots_within(*place, size).into_iter().filter(|(offset, slot)| {
                            place.drift != Drift::InNumbers
                                && offset + slot.view.size(analysis.classes.types.model) <= size
                        }),
                    );
                    let partly = analysis
                        .overlapped(*place, 0..8 * size.min(i64::MAX / 16), None)
                        .into_iter()
                        .filter(|it| !whole.contains(it));
                    partly
                        .filter(|(_, slot)| slot.view == View::Pointer)
                        .for_each(|(_, slot)| analysis.store(slot, &only(UNDEFINED)));
                }
                return Some(());
            }
            Bulk::Set { to, size, bytes } => {
                let is_zero = matches!(bytes, Bytes::All(Expr::Const(0)));
                let bits = 0..8 * analysis.extent(size).min(i64::MAX / 16);
                for place in analysis.read(state, *to).iter() {
                    analysis.spoil(
                        *place,
                        bits.clone(),
                        None,
                        if is_zero { NULL } else { UNDEFINED },
                    );
                    analysis.grew |=
                        is_zero && place.class().is_some_and(|class| analysis.guesses.zero(class));
                }
                return Some(());
            }
        };
        analysis.write(state, self.written()?, Rc::new(targets))
    }
}
