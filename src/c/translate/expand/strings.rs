//! Strings: arrays of numbers with a zero in them.
//!
//! Each such array has a slot that says whether it has a zero. A pointer that needs to know asks
//! that slot once, and then has the place of the array's last zero as an unknown integer. A read
//! is safe up to there, a character other than zero lies before it, and a write before it keeps it.

use std::ops::Range;

use super::Expander;
use super::access::{End, Window};
use super::shadows::{KNOWN, UNASKED, UNKNOWN};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Bulk, Instruction, Op, Operand, Shadow, Unknown, View};
use crate::c::translate::classes::ClassId;
use crate::c::translate::flat::Flat;
use crate::c::translate::places::{Drift, Place};
use crate::c::variable::Var;

/// The values of `Shadow::Ending`: some byte is zero, nothing is known, the last byte is zero.
pub const ENDS: i64 = 0;
pub const OPEN: i64 = 1;
pub const SEALED: i64 = 2;

const ENDING: View = View::Shadow(Shadow::Ending);
const UNTERMINATED: &str = "the string may not end within its object";

/// An array that is read as a string, seen from a pointer's place.
#[derive(Clone, Copy, PartialEq)]
pub struct Text {
    pub window: Window,
    /// Its cell may come from outside.
    is_given: bool,
}

/// Which of the bytes that are written are known to be zero.
pub enum Zeros {
    None,
    AllIf(Expr),
    /// Those that are so where this points.
    AsAt(Var),
}

impl Text {
    pub fn shifted(self, by: i64) -> Self {
        Self { window: self.window.shifted(by), ..self }
    }
}

impl Expander<'_> {
    fn arrays_of(&self, places: impl IntoIterator<Item = Place>) -> Vec<(ClassId, i64)> {
        let array = |place: Place| {
            let class = place
                .class()
                .filter(|class| self.analysis.guesses.chain_at(*class, place.offset).is_none())?;
            Some((class, self.analysis.classes.numbers_at(class, place.offset)?.start))
        };
        places.into_iter().filter_map(array).collect()
    }

    /// Those that are scanned, those whose characters are read at unknown places, and those that are copied to such.
    pub(super) fn find_texts(&mut self, flat: &Flat<Bulk>) {
        let (analysis, mut copies) = (self.analysis, Vec::new());
        for (_, edge) in analysis.taken(flat) {
            let at = |var: &Var| (*analysis.at(edge.from, *var)).clone();
            match &edge.op {
                Instruction::Special(Bulk::Scan { source, .. }) => {
                    self.texts.extend(self.arrays_of(at(source)))
                }
                Instruction::Special(Bulk::Copy { to, from, size }) => {
                    copies.push((at(to), at(from), size.as_size().unwrap_or(1)))
                }
                Instruction::Op(Op::Load { from, .. })
                    if from.view.size(analysis.classes.types.model) == 1 =>
                {
                    let is_unbounded = |place: &Place| {
                        place.is_loose()
                            || place
                                .class()
                                .is_some_and(|class| analysis.classes.all[class].is_variable)
                    };
                    self.texts.extend(
                        self.arrays_of(
                            at(&from.base)
                                .into_iter()
                                .filter(is_unbounded)
                                .map(|it| it.shifted(from.offset)),
                        ),
                    );
                }
                Instruction::Op(_) | Instruction::Call(_) | Instruction::Special(_) => {}
            }
        }
        let mut known = 0;
        while self.texts.len() > std::mem::replace(&mut known, self.texts.len()) {
            for (targets, sources, size) in &copies {
                let texts = targets.iter().flat_map(|place| {
                    place
                        .class()
                        .into_iter()
                        .flat_map(|class| self.texts_within(class, *place, 0..*size))
                });
                let offsets = Vec::from_iter(texts.map(|text| text.window.start.max(0)));
                self.texts.extend(
                    self.arrays_of(
                        sources
                            .iter()
                            .flat_map(|place| offsets.iter().map(|offset| place.shifted(*offset))),
                    ),
                );
            }
        }
    }

    pub(super) fn text_at(&self, place: Place) -> Option<Text> {
        let class = place
            .class()
            .filter(|_| !self.texts.is_empty() && !matches!(place.drift, Drift::InChain(_)))?;
        let window = self
            .window(class, place, true)
            .filter(|window| self.texts.contains(&(class, place.offset + window.start)))?;
        Some(self.text_in(class, window))
    }

    pub(super) fn text_in(&self, class: ClassId, window: Window) -> Text {
        Text { window, is_given: self.analysis.classes.all[class].is_given }
    }

    /// Those that overlap some bytes from a place.
    pub(super) fn texts_within(
        &self,
        class: ClassId,
        place: Place,
        bytes: Range<i64>,
    ) -> Vec<Text> {
        let starts = self
            .texts
            .range((class, i64::MIN)..(class + 1, i64::MIN))
            .map(|(_, start)| start - place.offset);
        let texts =
            starts.filter_map(|start| Some(self.text_at(place.shifted(start))?.shifted(start)));
        texts
            .filter(|text| {
                text.window.start < bytes.end
                    && !matches!(text.window.end, End::At(end) if end <= bytes.start)
            })
            .collect()
    }

    pub(super) fn set_ending(&mut self, base: Var, text: Text, ending: Expr) {
        self.store_at(base, text.window.start, ENDING, Operand::Int(ending));
    }

    /// What the pointer knows is about the array at its own place.
    fn knowledge(&self, pointer: Var, text: Text) -> Option<super::shadows::Knowledge> {
        let is_own = text.window.start <= 0 && !matches!(text.window.end, End::At(..=0));
        self.shadows_of(pointer).string.filter(|_| is_own)
    }

    /// Finds out about the last zero, unless the pointer has asked already.
    pub(super) fn ask(&mut self, pointer: Var, text: Text) {
        let Some(own) = self.knowledge(pointer, text) else { return };
        self.out.trusts_strings |= text.is_given;
        let last_byte = self.end_of(text.window, pointer).minus(1);
        let look = |this: &mut Self| {
            let ending = Expr::from(this.load_at(pointer, text.window.start, ENDING));
            this.each([ENDS, OPEN, SEALED], |this, value| {
                this.assume(ending.clone().equals(value), true);
                this.emit(Op::Assign(
                    own.state,
                    if value == OPEN { UNKNOWN } else { KNOWN }.into(),
                ));
                this.emit(if value == SEALED {
                    Op::Assign(own.last_zero, last_byte.clone())
                } else {
                    Op::Havoc(own.last_zero, Unknown::Opaque)
                });
                if value != OPEN {
                    this.assume(Expr::from(text.window.start).at_most(own.last_zero), true);
                    this.assume(Expr::from(own.last_zero).at_most(last_byte.clone()), true);
                }
            });
        };
        self.if_else(Expr::from(own.state).equals(UNASKED), look, |_| ());
    }

    pub(super) fn read_character(&mut self, pointer: Var, offset: i64, character: Var, text: Text) {
        let Some(own) = self.knowledge(pointer, text) else { return };
        self.ask(pointer, text);
        let is_elsewhere = Expr::compare(
            Operator::Unequal,
            self.position(pointer).plus(offset),
            own.last_zero.into(),
        );
        self.if_else(
            character.into(),
            |this| {
                this.if_else(
                    Expr::from(own.state).equals(KNOWN),
                    |this| this.assume(is_elsewhere, true),
                    |_| (),
                )
            },
            |_| (),
        );
    }

    pub(super) fn write_text(
        &mut self,
        pointer: Var,
        offset: i64,
        size: &Expr,
        text: Text,
        zeros: &Zeros,
    ) {
        let classes = Vec::from_iter(self.places(pointer).iter().filter_map(|place| place.class()));
        let (first, own) = (self.position(pointer).plus(offset), self.knowledge(pointer, text));
        let end = first.clone().plus(size.clone());
        let replace = |this: &mut Self, ending: i64| {
            this.set_ending(pointer, text, ending.into());
            this.forget_strings(|class| classes.contains(&class), true);
        };
        let keep = |this: &mut Self| this.forget_strings(|class| classes.contains(&class), false);
        let is_before = own.map_or(vec![Expr::Const(0)], |own| {
            vec![Expr::from(own.state).equals(KNOWN), end.clone().at_most(own.last_zero)]
        });
        let with_zeros = |this: &mut Self, covers_end: Expr| {
            this.if_all(&is_before, keep, |this| {
                this.if_else(covers_end, |this| replace(this, SEALED), |this| replace(this, ENDS))
            })
        };
        let without = |this: &mut Self| {
            this.ask(pointer, text);
            this.if_all(&is_before, keep, |this| replace(this, OPEN))
        };
        match zeros {
            Zeros::None => without(self),
            Zeros::AllIf(test) => {
                let covers_end = self.end_of(text.window, pointer).at_most(end.clone());
                let mut tests = vec![test.clone()];
                // A fill of a computed size may stop short of this array.
                tests.extend(
                    (size.constant().is_none())
                        .then(|| Expr::from(text.window.start).below(end.clone())),
                );
                self.if_all(&tests, |this| with_zeros(this, covers_end), without)
            }
            // The zero must land in this array, which it does if all of the copy does.
            Zeros::AsAt(source) => {
                let inside = [
                    Expr::from(text.window.start).at_most(first),
                    end.clone().at_most(self.end_of(text.window, pointer)),
                ];
                let has_zero = self.has_zero(*source, size);
                self.if_all(
                    &[&inside[..], &[has_zero]].concat(),
                    |this| with_zeros(this, Expr::Const(0)),
                    without,
                )
            }
        }
    }

    /// A test that holds only if one of so many bytes from the pointer is zero.
    fn has_zero(&mut self, pointer: Var, size: &Expr) -> Expr {
        let Some(own) = self.shadows_of(pointer).string else { return Expr::Const(0) };
        let (found, position) =
            (self.temporary(Some(crate::c::integer::IntType::BOOL)), self.position(pointer));
        let set =
            |value: i128| move |this: &mut Self| this.emit(Op::Assign(found, Expr::Const(value)));
        let by_last_zero = |this: &mut Self| {
            this.by_cell(
                pointer,
                |this, _, place| this.text_at(place),
                |this, text| text.into_iter().for_each(|text| this.ask(pointer, text)),
            );
            let last = Expr::from(own.last_zero);
            let tests = [
                Expr::from(own.state).equals(KNOWN),
                position.clone().at_most(last.clone()),
                last.below(position.plus(size.clone())),
            ];
            this.if_all(&tests, set(1), set(0));
        };
        self.if_all(
            &[own.is_measured.into(), Expr::from(own.length).below(size.clone())],
            set(1),
            by_last_zero,
        );
        found.into()
    }

    /// Whether the pointer's cells all have a string just where this one lies.
    pub(super) fn has_text(&self, pointer: Var, Text { window, .. }: Text) -> bool {
        let has_it = |place: &Place| {
            !place.is_loose()
                && self.text_at(place.shifted(window.start)).is_some_and(|own| {
                    own.window.shifted(window.start).end == window.end && own.window.start == 0
                })
        };
        self.places(pointer).iter().filter(|place| place.class().is_some()).all(has_it)
    }

    pub(super) fn ending(&mut self, base: Var, text: Text) -> Var {
        self.load_at(base, text.window.start, ENDING)
    }

    /// The whole array is overwritten by one like it, which had this ending.
    pub(super) fn copy_text(&mut self, to: Var, ending: Var, text: Text) {
        self.set_ending(to, text, ending.into());
        self.forget_strings(|_| true, true);
    }

    pub(super) fn scan(&mut self, target: Var, source: Var, limit: Option<&Expr>) {
        self.by_cell(
            source,
            |this, _, place| this.text_at(place),
            |this, text| {
                this.emit(Op::Touch(source));
                let Some((text, own)) = text.zip(this.shadows_of(source).string) else {
                    return this.refuse("reading a string from other than an array of numbers");
                };
                this.ask(source, text);
                this.keep_strays_apart();
                let (position, length) = (this.position(source), Expr::from(own.length));
                let measure = |this: &mut Self| {
                    let zero = Expr::from(this.any_offset());
                    let longest =
                        Expr::Const(this.analysis.classes.types.model.difference_type().max() / 4);
                    [
                        position.clone().at_most(zero.clone()),
                        zero.clone().at_most(own.last_zero),
                        zero.clone().at_most(longest),
                    ]
                    .into_iter()
                    .for_each(|test| this.assume(test, true));
                    this.emit(Op::Assign(own.length, zero.minus(position.clone())));
                    this.emit(Op::Assign(own.is_measured, Expr::Const(1)));
                };
                let within = |this: &mut Self| {
                    this.if_else(own.is_measured.into(), |_| (), measure);
                    let is_shorter =
                        limit.map_or(Expr::Const(1), |limit| length.clone().at_most(limit.clone()));
                    this.if_else(
                        is_shorter,
                        |this| this.emit(Op::Assign(target, length.clone())),
                        |this| {
                            this.emit(Op::Assign(target, limit.cloned().unwrap_or(Expr::Const(0))))
                        },
                    );
                };
                let tests = [
                    Expr::from(own.state).equals(KNOWN),
                    Expr::from(text.window.start).at_most(position.clone()),
                    position.clone().at_most(own.last_zero),
                ];
                this.if_all(&tests, within, |this| match limit {
                    None => this.leave_window(source, text.window.is_open, UNTERMINATED),
                    Some(limit) => {
                        this.check_window(
                            source,
                            text.window,
                            position.clone(),
                            position.clone().plus(limit.clone()),
                        );
                        this.emit(Op::Havoc(target, Unknown::Opaque));
                        this.assume(Expr::from(target).at_most(limit.clone()), true);
                    }
                });
            },
        );
    }
}
