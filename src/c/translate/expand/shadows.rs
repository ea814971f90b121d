//! The integers that go with a pointer: its position in an array, the size of its cell, and what is
//! known of the string there.
//!
//! A pointer has only those that some place of it needs, so most have none.

use std::collections::BTreeSet;

use super::Expander;
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Op, Operand, Role, Shadow, Unknown, Variable, View};
use crate::c::translate::classes::ClassId;
use crate::c::translate::places::Place;
use crate::c::variable::Var;

#[derive(Clone, Copy, Default)]
pub struct Shadows {
    /// The bytes by which it has moved on from its place.
    position: Option<Var>,
    size: Option<Var>,
    pub string: Option<Knowledge>,
}

#[derive(Clone, Copy)]
pub struct Knowledge {
    /// One of `UNASKED`, `KNOWN` and `UNKNOWN`.
    pub state: Var,
    /// If `KNOWN`, how far the last zero of its array lies from its place.
    pub last_zero: Var,
    pub is_measured: Var,
    /// If measured, what `strlen` gives.
    pub length: Var,
}

pub const UNASKED: i64 = 0;
pub const KNOWN: i64 = 1;
pub const UNKNOWN: i64 = 2;

impl Expander<'_> {
    fn is_variable(&self, place: &Place) -> bool {
        place.class().is_some_and(|class| self.analysis.classes.all[class].is_variable)
    }

    /// Which of a position and a size pointers at these places need.
    fn needs(&self, places: &BTreeSet<Place>) -> [bool; 2] {
        [
            places.iter().any(|place| place.is_loose()),
            places.iter().any(|place| self.is_variable(place)),
        ]
    }

    pub(super) fn measure_for(&mut self, var: Var) -> Var {
        let measure = self.out.flat.variables.companion(var, Some(IntType::OFFSET));
        self.out.flat.integers.measures.insert(measure);
        measure
    }

    pub(super) fn make_shadows(&mut self) {
        let is_needed = !self.texts.is_empty()
            || self.analysis.classes.all.iter().any(|class| class.is_variable);
        for (var, places) in self
            .analysis
            .variables()
            .filter(|(_, places)| is_needed || places.iter().any(|it| it.is_loose()))
        {
            let ([is_loose, is_variable], mut own) =
                (self.needs(places), self.shadows.get(&var).copied().unwrap_or_default());
            own.position = own.position.or_else(|| is_loose.then(|| self.measure_for(var)));
            own.size = own.size.or_else(|| is_variable.then(|| self.measure_for(var)));
            if own.string.is_none()
                && self.out.flat.variables[var].role != Role::Transfer
                && places.iter().any(|place| self.text_at(*place).is_some())
            {
                let [state, is_measured] =
                    [(); 2].map(|()| self.out.flat.variables.companion(var, Some(IntType::BYTE)));
                own.string = Some(Knowledge {
                    state,
                    last_zero: self.measure_for(var),
                    is_measured,
                    length: self.measure_for(var),
                });
            }
            self.shadows.insert(var, own);
        }
        for crossing in self
            .out
            .flat
            .procedures
            .iter_mut()
            .flat_map(|procedure| [&mut procedure.inputs, &mut procedure.outputs])
        {
            let shadows = crossing
                .iter()
                .filter_map(|var| self.shadows.get(var))
                .flat_map(|own| [own.position, own.size]);
            crossing.extend(shadows.flatten().collect::<Vec<_>>());
        }
        if self.shadows.values().any(|own| own.position.is_some()) {
            let flag = Variable {
                name: "(strayed)".into(),
                int: Some(IntType::BOOL),
                role: Role::Global,
                is_object: false,
            };
            self.strayed = Some(self.out.flat.variables.add(flag));
        }
    }

    /// At the entry of the program or of a procedure.
    pub(super) fn begin(&mut self, is_program: bool) {
        if let Some(strayed) = self.strayed.filter(|_| is_program) {
            self.emit(Op::Assign(strayed, Expr::Const(0)));
        }
        self.drop_cursors();
    }

    pub(super) fn shadows_of(&self, var: Var) -> Shadows {
        self.shadows.get(&var).copied().unwrap_or_default()
    }

    pub(super) fn position(&self, var: Var) -> Expr {
        self.shadows_of(var)
            .position
            .filter(|_| self.needs(&self.places(var))[0])
            .map_or(Expr::Const(0), Expr::from)
    }

    /// Only for a pointer into a cell of variable size.
    pub(super) fn size(&self, var: Var) -> Expr {
        self.shadows_of(var).size.map_or(Expr::Const(0), Expr::from)
    }

    /// `None` is any value.
    fn assign(&mut self, shadow: Option<Var>, value: Option<Expr>) {
        shadow.into_iter().for_each(|var| {
            self.emit(
                value
                    .clone()
                    .map_or(Op::Havoc(var, Unknown::Opaque), |value| Op::Assign(var, value)),
            )
        });
    }

    pub(super) fn set_shadows(&mut self, target: Var, position: Option<Expr>, size: Option<Expr>) {
        let own = self.shadows_of(target);
        self.assign(own.position, position);
        self.assign(own.size, size);
        own.string.into_iter().for_each(|string| self.forget_string(string, true));
    }

    pub(super) fn reset_shadows(&mut self, target: Var) {
        self.set_shadows(target, Some(Expr::Const(0)), None);
    }

    pub(super) fn undefine(&mut self, target: Var) {
        self.emit(Op::undefine(target));
        self.reset_shadows(target);
    }

    /// The target's place lies `shift` bytes from the source's, and it has drifted by `drift` more.
    /// With `in_text`, both lie in one array.
    pub(super) fn inherit(
        &mut self,
        target: Var,
        source: Var,
        shift: i64,
        drift: Expr,
        in_text: bool,
    ) {
        let (own, other, is_same) = (
            self.shadows_of(target),
            self.shadows_of(source),
            shift == 0 && drift == Expr::Const(0),
        );
        self.assign(own.position, Some(self.position(source).plus(drift)));
        self.assign(own.size, other.size.map(Expr::from));
        match (own.string, other.string) {
            (Some(own), Some(other)) if in_text => {
                self.emit(Op::Assign(own.state, other.state.into()));
                self.emit(Op::Assign(own.last_zero, Expr::from(other.last_zero).minus(shift)));
                self.emit(Op::Assign(
                    own.is_measured,
                    if is_same { other.is_measured.into() } else { Expr::Const(0) },
                ));
                self.emit(Op::Assign(own.length, other.length.into()));
            }
            (own, _) => own.into_iter().for_each(|own| self.forget_string(own, true)),
        }
    }

    fn forget_string(&mut self, string: Knowledge, also_last_zero: bool) {
        self.emit(Op::Assign(string.is_measured, Expr::Const(0)));
        if also_last_zero {
            self.emit(Op::Assign(string.state, UNASKED.into()));
        }
    }

    /// After a write to cells of some classes.
    pub(super) fn forget_strings(
        &mut self,
        is_written: impl Fn(ClassId) -> bool,
        also_last_zero: bool,
    ) {
        for (var, places) in
            self.analysis.in_scope(self.node).filter(|_| !self.texts.is_empty()).collect::<Vec<_>>()
        {
            let is_hit = places.iter().filter_map(|place| place.class()).any(&is_written);
            self.shadows_of(var)
                .string
                .filter(|_| is_hit)
                .into_iter()
                .for_each(|string| self.forget_string(string, also_last_zero));
        }
    }

    /// Which of a position and a size the pointers in a slot of these cells need.
    pub(super) fn stored_shadows(&self, base: Var, offset: i64) -> [bool; 2] {
        let slots = Vec::from_iter(
            self.places(base)
                .iter()
                .filter_map(|place| self.analysis.slot_at(*place, offset, View::Pointer)),
        );
        self.needs(
            &slots.into_iter().flat_map(|slot| (*self.analysis.in_slot(slot)).clone()).collect(),
        )
    }

    pub(super) fn load_shadows(
        &mut self,
        target: Var,
        base: Var,
        offset: i64,
        [has_position, has_size]: [bool; 2],
    ) {
        let position = if has_position {
            self.load_at(base, offset, View::Shadow(Shadow::Position)).into()
        } else {
            Expr::Const(0)
        };
        let size = has_size.then(|| self.load_at(base, offset, View::Shadow(Shadow::Size)).into());
        self.set_shadows(target, Some(position), size);
    }

    pub(super) fn store_shadows(
        &mut self,
        base: Var,
        offset: i64,
        value: Option<Var>,
        needed: [bool; 2],
    ) {
        let values = value.map_or([Expr::Const(0), Expr::Const(0)], |value| {
            [self.position(value), self.size(value)]
        });
        for ((shadow, value), _) in [Shadow::Position, Shadow::Size]
            .into_iter()
            .zip(values)
            .zip(needed)
            .filter(|(_, is_needed)| *is_needed)
        {
            self.store_at(base, offset, View::Shadow(shadow), Operand::Int(value));
        }
    }
}
