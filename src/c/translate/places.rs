//! Where a pointer may point, and where arithmetic takes it from there.

use std::collections::BTreeSet;
use std::rc::Rc;

use super::classes::{Array, ArrayKind, ClassId, Classes};
use crate::c::integer::Operator;
use crate::c::ir::{NULL_PAGE, Storage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Base {
    Null,
    Undefined,
    /// Some local that has ended.
    Ended,
    Cell(ClassId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Place {
    pub base: Base,
    pub offset: i64,
    pub drift: Drift,
}

/// Whether a pointer has moved on from its place along an array, by a distance that is not known.
/// It is then *loose*.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Drift {
    None,
    InNumbers,
    /// By whole elements of the long array that starts at this offset.
    InChain(i64),
}

pub type PlaceSet = Rc<BTreeSet<Place>>;

pub const NULL: Place = Place::at(Base::Null, 0);
pub const UNDEFINED: Place = Place::at(Base::Undefined, 0);
pub const ENDED: Place = Place::at(Base::Ended, 0);

/// What adding an offset does to a pointer at one place.
#[derive(Clone, Debug, PartialEq)]
pub enum Motion {
    /// It moves by one of these constants. Any other offset is not modelled, or else leaves the array.
    Among {
        offsets: Vec<i64>,
        others_are_outside: bool,
    },
    /// It becomes loose in an array, and its place moves back by this many bytes.
    Along {
        back: i64,
        array: Option<Array>,
    },
    Lost,
}

/// What a bitwise operation does to a pointer at one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Masked {
    Shifted(i64),
    /// The result is this small number.
    Small(i64),
    Lost,
}

impl Place {
    pub const fn at(base: Base, offset: i64) -> Self {
        Self { base, offset, drift: Drift::None }
    }

    pub fn is_loose(self) -> bool {
        self.drift != Drift::None
    }

    pub fn class(self) -> Option<ClassId> {
        if let Base::Cell(class) = self.base { Some(class) } else { None }
    }

    /// It is neither NULL nor in a cell that may be live.
    pub fn is_invalid(self) -> bool {
        matches!(self.base, Base::Undefined | Base::Ended)
    }

    pub fn shifted(self, by: i64) -> Self {
        if self.is_invalid() {
            self
        } else {
            Self { offset: self.offset.saturating_add(by).clamp(-(1 << 50), 1 << 50), ..self }
        }
    }

    pub fn exact(self) -> Self {
        Self { drift: Drift::None, ..self }
    }
}

pub fn only(place: Place) -> PlaceSet {
    Rc::new(BTreeSet::from([place]))
}

/// Whether knowing the cell is not enough to know the offset.
pub fn is_ambiguous(places: &BTreeSet<Place>) -> bool {
    places.iter().zip(places.iter().skip(1)).any(|(a, b)| a.base == b.base && a.offset != b.offset)
}

pub fn cells(places: &BTreeSet<Place>) -> impl Iterator<Item = (ClassId, i64)> + '_ {
    places.iter().filter_map(|place| Some((place.class()?, place.offset)))
}

impl Classes {
    /// `offsets` are those that are likely. `is_repeated` says that the result is moved again and
    /// again, so that constant offsets would never end.
    pub fn motion(
        &self,
        place: Place,
        stride: i64,
        offsets: Option<&[i64]>,
        is_constant: bool,
        is_repeated: bool,
    ) -> Motion {
        let among =
            |offsets: Vec<i64>, others_are_outside| Motion::Among { offsets, others_are_outside };
        let class = match place.base {
            Base::Cell(class) => class,
            Base::Null if is_constant && !is_repeated => {
                return among(offsets.unwrap_or_default().to_vec(), false);
            }
            Base::Null => return Motion::Along { back: 0, array: None },
            Base::Undefined | Base::Ended => return Motion::Lost,
        };
        // A pointer just past an array belongs to it.
        let goes_back = offsets.is_some_and(|all| all.iter().all(|offset| *offset < 0));
        let [first, second] = if goes_back && !place.is_loose() { [-1, 0] } else { [0, -1] };
        let around = |shift: i64| {
            let arrays = self.arrays_at(class, place.offset + shift).into_iter();
            let arrays = Vec::from_iter(arrays.filter(|array| {
                shift == 0 || (!place.is_loose() && (goes_back || array.end == Some(place.offset)))
            }));
            let fits = |array: &&Array| {
                array.kind != ArrayKind::Numbers
                    && array.stride == stride
                    && (place.offset - array.start) % stride == 0
            };
            arrays
                .iter()
                .find(|array| array.kind == ArrayKind::Numbers)
                .or(arrays.iter().rfind(fits))
                .copied()
        };
        match (around(first).or_else(|| around(second)), offsets) {
            (Some(array @ Array { kind: ArrayKind::Numbers, .. }), _)
                if place.is_loose()
                    || is_repeated
                    || !is_constant && (array.element.is_some() || offsets.is_none()) =>
            {
                Motion::Along { back: place.offset - array.start, array: Some(array) }
            }
            (Some(array @ Array { kind: ArrayKind::Long, .. }), _)
                if (is_repeated || !is_constant) && self.can_chain(place, &array) =>
            {
                Motion::Along { back: 0, array: Some(array) }
            }
            (Some(Array { kind: ArrayKind::Short, start, end: Some(end), .. }), _)
                if !place.is_loose() =>
            {
                let all =
                    (start..=end).step_by(stride as usize).map(|offset| offset - place.offset);
                among(
                    all.filter(|offset| {
                        !is_constant || offsets.is_some_and(|it| it.contains(offset))
                    })
                    .collect(),
                    true,
                )
            }
            (_, Some(offsets)) if !is_repeated || place.is_loose() => {
                let cell = &self.all[class];
                let stays = |offset: &i64| {
                    cell.is_variable || cell.is_open_ended || place.offset + offset <= cell.size
                };
                among(offsets.iter().copied().filter(stays).collect(), is_constant)
            }
            _ => among(vec![0], false),
        }
    }

    /// The cells that a contract's fact grows have no chains, and neither have a chain's own elements.
    fn can_chain(&self, place: Place, array: &Array) -> bool {
        place.class().filter(|_| !place.is_loose() && array.end != Some(place.offset)).is_some_and(
            |class| {
                let is_outermost =
                    self.arrays_at(class, array.start).iter().find(|it| it.kind == ArrayKind::Long)
                        == Some(array);
                is_outermost && !(self.all[class].is_given && self.all[class].owner.is_none())
            },
        )
    }

    pub fn masked(&self, place: Place, operator: Operator, mask: i128) -> Masked {
        let (word, offset) = (self.types.model.difference_type(), place.offset);
        let alignment = match place.base {
            _ if place.is_loose() => return Masked::Lost,
            Base::Undefined | Base::Ended => return Masked::Lost,
            Base::Null if offset < NULL_PAGE => NULL_PAGE,
            Base::Null => 1,
            Base::Cell(class) => match &self.all[class] {
                cell if cell.storage == Storage::Heap && !cell.is_given => 2 * word.bytes(),
                cell => cell.ty.map_or(1, |ty| self.types.alignment(ty)),
            },
        };
        let (mask, is_low) = (word.wrap(mask) as i64, |mask: i64| (0..alignment).contains(&mask));
        match operator {
            Operator::And if is_low(mask) => Masked::Small(offset & mask),
            Operator::And if is_low(!mask) => Masked::Shifted((offset & mask) - offset),
            Operator::Or if is_low(mask) => Masked::Shifted((offset | mask) - offset),
            Operator::Xor if is_low(mask) => Masked::Shifted((offset ^ mask) - offset),
            _ => Masked::Lost,
        }
    }

    /// Whether a cell at one place may have been given the address of an ended one at the other.
    pub fn may_share_address(&self, a: Place, b: Place) -> bool {
        let area = |place: Place| match place.base {
            Base::Cell(class) => match self.all[class].storage {
                Storage::Heap | Storage::Stream => Some(Storage::Heap),
                Storage::Stack => Some(Storage::Stack),
                Storage::Static | Storage::Literal => None,
            },
            Base::Ended => Some(Storage::Stack),
            Base::Null | Base::Undefined => None,
        };
        area(a).is_some() && area(a) == area(b)
    }
}
