//! Arithmetic on pointers, and comparisons of those that have drifted.

use std::collections::BTreeSet;

use super::Expander;
use super::chains::Chain;
use super::strings::Text;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Unknown};
use crate::c::translate::classes::ArrayKind;
use crate::c::translate::places::{Base, Drift, Masked, Motion, NULL, Place, only};
use crate::c::variable::Var;

/// What an index does at some places.
#[derive(PartialEq)]
enum Step {
    /// Each offset comes with what `Expander::shift` says of it.
    Among {
        offsets: Vec<(i64, Shift)>,
        others_are_outside: bool,
    },
    InNumbers {
        back: i64,
        text: Option<Text>,
    },
    InChain(Chain),
}

#[derive(Clone, Copy, PartialEq)]
enum Shift {
    Plain,
    /// It stays in this string.
    InText(Text),
    /// It goes on by so many elements.
    Hops(Chain, i64),
}

/// The factor of an offset that is a multiple of the stride.
pub fn quotient(offset: &Expr, stride: i64) -> Expr {
    match offset {
        _ if stride == 1 => offset.clone(),
        Expr::Binary(Operator::Multiply, _, index, factor)
            if factor.constant() == Some(stride.into()) =>
        {
            Expr::clone(index)
        }
        Expr::Binary(Operator::Multiply, _, index, factor)
            if factor.constant() == Some((-stride).into()) =>
        {
            Expr::clone(index).times(-1)
        }
        _ => Expr::binary(Operator::Divide, IntType::OFFSET, offset.clone(), stride.into()),
    }
}

impl Expander<'_> {
    fn shift(&self, place: Place, by: i64) -> Shift {
        let (moved, guesses) = (place.shifted(by), &self.analysis.guesses);
        let array = moved.class().and_then(|class| guesses.chain_at(class, moved.offset));
        match (array, moved.offset - guesses.settled(moved).offset) {
            (Some(array), skipped @ 1..) => {
                Shift::Hops(self.chain(&array, place.offset), skipped / array.stride)
            }
            _ => self
                .text_at(place)
                .filter(|own| self.text_at(moved).is_some_and(|it| it.shifted(by) == *own))
                .map_or(Shift::Plain, Shift::InText),
        }
    }

    fn shifted(&mut self, target: Var, source: Var, by: i64, shift: Shift) {
        let (from, offset, drift) = match shift {
            Shift::Plain | Shift::InText(_) => (source, by, 0),
            Shift::Hops(chain, hops) => {
                (self.hop(source, chain, hops), by - hops * chain.stride, hops * chain.stride)
            }
        };
        self.emit(Op::Point { target, source: Some(from), offset });
        self.inherit(
            target,
            source,
            offset,
            drift.into(),
            by == 0 || matches!(shift, Shift::InText(_)),
        );
    }

    pub(super) fn point(&mut self, target: Var, source: Option<Var>, offset: i64) {
        let Some(source) = source else {
            self.emit(Op::Point { target, source, offset });
            return self.reset_shadows(target);
        };
        let hops = |place| {
            Some(self.shift(place, offset))
                .filter(|shift| matches!(shift, Shift::Hops(..)))
                .or(Some(Shift::Plain))
        };
        match if self.elements.is_empty() { Vec::new() } else { self.group(source, hops) } {
            groups if groups.is_empty() => self.shifted(target, source, offset, Shift::Plain),
            groups => self
                .split(source, groups, |this, shift| this.shifted(target, source, offset, shift)),
        }
    }

    /// A case for each of the values, and one for all others.
    pub(super) fn by_value(
        &mut self,
        number: &Expr,
        values: &[i64],
        mut expand: impl FnMut(&mut Self, Option<i64>),
    ) {
        let names = Vec::from_iter(
            [number.clone()].into_iter().chain(self.name_of(number).map(Expr::from)),
        );
        self.each(values.iter().copied().map(Some).chain([None]), |this, case| {
            for (name, value) in names
                .iter()
                .flat_map(|name| values.iter().map(move |value| (name, *value)))
                .filter(|(_, it)| case.is_none_or(|case| case == *it))
            {
                this.assume(name.clone().equals(value), case.is_some());
            }
            this.here.is_some().then(|| expand(this, case));
        });
    }

    pub(super) fn index(
        &mut self,
        edge: usize,
        target: Var,
        source: Var,
        offset: &Expr,
        stride: i64,
    ) {
        let step = |place: Place| {
            Some(match self.analysis.motion(edge, place, offset, stride) {
                Motion::Among { offsets, others_are_outside } => Step::Among {
                    offsets: offsets.into_iter().map(|by| (by, self.shift(place, by))).collect(),
                    others_are_outside,
                },
                Motion::Along { array: Some(array), .. } if array.kind == ArrayKind::Long => {
                    Step::InChain(self.chain(&array, place.offset))
                }
                Motion::Along { back, .. } => Step::InNumbers { back, text: self.text_at(place) },
                Motion::Lost => return None,
            })
        };
        let (groups, index) = (self.group(source, step), quotient(offset, stride.max(1)));
        if groups.is_empty() {
            return self.shifted(target, source, 0, Shift::Plain);
        }
        self.split(source, groups, |this, step| match step {
            Step::Among { offsets, others_are_outside } => {
                let (unit, mut offsets) = (stride.max(1), offsets);
                offsets.retain(|(by, _)| by % unit == 0);
                this.by_value(
                    &index,
                    &Vec::from_iter(offsets.iter().map(|(by, _)| by / unit)),
                    |this, case| match offsets.iter().find(|(by, _)| Some(by / unit) == case) {
                        Some(&(by, shift)) => {
                            if let Shift::InText(text) = shift {
                                this.ask_unless_null(source, text);
                            }
                            this.shifted(target, source, by, shift)
                        }
                        None if others_are_outside => this.undefine(target),
                        None => this
                            .refuse("pointer arithmetic by a computed offset, outside an array,"),
                    },
                )
            }
            Step::InNumbers { back, text } => {
                text.into_iter().for_each(|text| this.ask_unless_null(source, text));
                let count = this.measured(&index);
                this.emit(Op::Point { target, source: Some(source), offset: -back });
                this.inherit(target, source, -back, count.times(stride).plus(back), text.is_some());
            }
            Step::InChain(chain) => this.index_chain(target, source, &index, chain),
        });
    }

    /// A variable for the number, so that what is found of it can be kept.
    pub(super) fn measured(&mut self, number: &Expr) -> Expr {
        if let Expr::Const(_) | Expr::Var(_) = number {
            return number.clone();
        }
        let var = self.any_offset();
        self.emit(Op::Assign(var, number.clone()));
        var.into()
    }

    /// The source of an index learns where its string ends, and so need not ask again for the next.
    fn ask_unless_null(&mut self, pointer: Var, text: Text) {
        match self.places(pointer).iter().any(|place| place.base == Base::Null) {
            true => self.if_null(pointer, |_| (), |this| this.ask(pointer, text)),
            false => self.ask(pointer, text),
        }
    }

    pub(super) fn mask(&mut self, target: Var, source: Var, operator: Operator, mask: i128) {
        let groups =
            self.group(source, |place| Some(self.analysis.classes.masked(place, operator, mask)));
        let is_vague = self.places(source).iter().any(|place| place.is_invalid())
            && groups.iter().any(|(it, _)| matches!(it, Masked::Small(_)));
        let split = |this: &mut Self, groups| {
            this.split(source, groups, |this, masked| match masked {
                Masked::Shifted(by) => this.shifted(target, source, by, Shift::Plain),
                Masked::Small(value) => this.point(target, None, value),
                Masked::Lost => this.undefine(target),
            })
        };
        match groups.is_empty() {
            true => self.undefine(target),
            // Only an undefined pointer is both NULL and not.
            false if is_vague => self.either(
                |this| split(this, groups),
                |this| {
                    [false, true].into_iter().for_each(|equal| {
                        this.emit(Op::Compare { left: source, offset: 0, right: None, equal })
                    });
                    this.undefine(target)
                },
            ),
            false => split(self, groups),
        }
    }

    /// For the pairs of places in one class: how far apart they are, and whether either is loose.
    fn gaps(&self, left: Var, right: Option<Var>) -> (BTreeSet<i64>, Option<Drift>) {
        let (lefts, rights) =
            (self.places(left), right.map_or_else(|| only(NULL), |right| self.places(right)));
        let pairs = || {
            lefts
                .iter()
                .flat_map(|a| rights.iter().map(move |b| (a, b)))
                .filter(|(a, b)| a.base == b.base && !a.is_invalid())
        };
        (
            pairs().map(|(a, b)| a.offset - b.offset).collect(),
            pairs().map(|(a, b)| a.drift.max(b.drift)).max().filter(|it| *it != Drift::None),
        )
    }

    /// Splits by the distance of two pointers into one cell. `None` is for two cells.
    fn by_distance(
        &mut self,
        left: Var,
        right: Option<Var>,
        mut expand: impl FnMut(&mut Self, Option<Expr>),
    ) {
        let (gaps, drift) = self.gaps(left, right);
        let drifted =
            self.position(left).minus(right.map_or(Expr::Const(0), |right| self.position(right)));
        self.each(gaps.iter().copied().map(Some).chain([None]), |this, case| {
            for gap in gaps.iter().filter(|gap| case.is_none_or(|case| case == **gap)) {
                this.emit(Op::Compare { left, offset: -gap, right, equal: case.is_some() });
            }
            if let (None, Some(_), Some(strayed)) = (case, drift.and(right), this.strayed) {
                this.emit(Op::Assign(strayed, Expr::Const(1)));
            }
            expand(this, case.map(|gap| drifted.clone().plus(gap)));
        });
    }

    /// A test of bounds is made apart for the runs on which a comparison has told nothing of
    /// positions. The domain often finds that there are none.
    pub(super) fn keep_strays_apart(&mut self) {
        self.strayed.into_iter().for_each(|strayed| self.if_else(strayed.into(), |_| (), |_| ()));
    }

    /// The domain would take an undefined pointer that equals a function or a small address for NULL.
    fn refuse_undefined(&mut self, var: Var, shift: i64, other: Option<Var>) {
        let others = other.map_or_else(|| only(NULL), |other| self.places(other));
        let is_fixed = |place: &Place| place.base == Base::Null && place.offset != shift;
        if others.iter().any(is_fixed)
            && self.places(var).iter().any(|it| it.base == Base::Undefined)
        {
            let on_undefined = |this: &mut Self| {
                for equal in [false, true] {
                    this.emit(Op::Compare { left: var, offset: 0, right: None, equal });
                }
                this.refuse("comparing a pointer of unknown origin with a fixed address");
            };
            self.either(on_undefined, |_| ());
        }
    }

    pub(super) fn compare(&mut self, left: Var, offset: i64, right: Option<Var>, equal: bool) {
        if equal {
            self.refuse_undefined(left, offset, right);
            right.into_iter().for_each(|right| self.refuse_undefined(right, -offset, Some(left)));
        }
        let plain = Op::Compare { left, offset, right, equal };
        match self.gaps(left, right).1 {
            None => self.emit(plain),
            Some(Drift::InChain(_))
                if [Some(left), right]
                    .iter()
                    .flatten()
                    .any(|var| self.places(*var).iter().any(|it| it.drift == Drift::InNumbers)) =>
            {
                self.refuse("comparing pointers that may lie in arrays of two kinds")
            }
            // The elements of a chain are cells of their own.
            Some(Drift::InChain(_)) => self.emit(plain),
            Some(_) => self.by_distance(left, right, |this, distance| match distance {
                Some(distance) => this.assume(distance.plus(offset).equals(0), equal),
                // A freed cell's address may have been given to the other.
                None if equal => this.emit(plain.clone()),
                None => {}
            }),
        }
    }

    pub(super) fn distance(&mut self, target: Var, left: Var, right: Var) {
        if let (gaps, Some(Drift::InChain(_))) = self.gaps(left, Some(right)) {
            return self.distance_in_chain(target, [left, right], &gaps);
        }
        self.by_distance(left, Some(right), |this, distance| {
            this.emit(
                distance.map_or(Op::Havoc(target, Unknown::Opaque), |it| Op::Assign(target, it)),
            )
        });
    }
}
