//! Reads and writes: their bounds, and the other slots that a write changes.

use super::Expander;
use super::chains::Chain;
use super::strings::{Text, Zeros};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Address, Bytes, Op, Operand, Shadow, Storage, Unknown, View};
use crate::c::outcome::FaultKind;
use crate::c::translate::classes::ClassId;
use crate::c::translate::places::{Drift, Place};
use crate::c::variable::Var;

const OUT_OF_BOUNDS: &str = "the access may lie outside the object that the pointer points into";
pub const BEYOND_KNOWN: &str =
    "an access beyond the part of an object whose size and type are known";
const COMPUTED_SIZE: &str = "a copy or a fill of a computed size, outside an array of numbers,";
const ACROSS_ELEMENTS: &str = "this use of a long array that holds pointers";

/// The bytes that a pointer may reach, counted from its place.
#[derive(Clone, Copy, PartialEq)]
pub struct Window {
    pub start: i64,
    pub end: End,
    /// What lies outside is not known to be a fault.
    pub is_open: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum End {
    At(i64),
    /// The size of the cell, less this.
    OfCell(i64),
}

#[derive(Clone, PartialEq)]
enum Bounds {
    Within,
    Outside,
    Refused(&'static str),
    /// It depends on the pointer's position, or on a size.
    Test(Window),
    /// It lies in an element of a chain, so many further on.
    Element(Chain, i64),
}

/// What an access means at some places. Offsets count from its first byte.
#[derive(Clone, PartialEq)]
struct Access {
    bounds: Bounds,
    /// It is not known which bytes it touches.
    is_adrift: bool,
    /// The slots that a write overlaps.
    slots: Vec<(i64, View)>,
    texts: Vec<Text>,
    /// The chains that a fill covers, by their offsets.
    chains: Vec<(i64, Chain)>,
}

/// Some bytes from a pointer on.
#[derive(Clone, Copy)]
struct Range<'a> {
    base: Var,
    offset: i64,
    size: &'a Expr,
}

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Read,
    /// With the view that it writes, if it is a scalar.
    Write(Option<View>),
}

impl Expander<'_> {
    /// The array of numbers around a place, or else its cell.
    pub(super) fn window(&self, class: ClassId, place: Place, is_array: bool) -> Option<Window> {
        let cell = &self.analysis.classes.all[class];
        let (start, end) = match is_array {
            true => self
                .analysis
                .classes
                .numbers_at(class, place.offset)
                .map(|array| (array.start, array.end))?,
            false => (0, (!cell.is_variable).then_some(cell.size)),
        };
        let is_open = cell.is_open_ended && (!is_array || end == Some(cell.size));
        Some(Window {
            start: start - place.offset,
            end: end.map_or(End::OfCell(place.offset), |end| End::At(end - place.offset)),
            is_open,
        })
    }

    pub(super) fn end_of(&self, window: Window, pointer: Var) -> Expr {
        match window.end {
            End::At(end) => end.into(),
            End::OfCell(offset) => self.size(pointer).minus(offset),
        }
    }

    pub(super) fn leave_window(&mut self, pointer: Var, is_open: bool, message: &str) {
        self.emit(Op::Touch(pointer));
        if is_open {
            self.refuse(BEYOND_KNOWN)
        } else {
            self.fault(FaultKind::DanglingDereference, message)
        }
    }

    /// Goes on only if the bytes from `first` to `end` lie in the window.
    pub(super) fn check_window(&mut self, pointer: Var, window: Window, first: Expr, end: Expr) {
        self.keep_strays_apart();
        let tests =
            [Expr::from(window.start).at_most(first), end.at_most(self.end_of(window, pointer))];
        self.if_all(
            &tests,
            |_| (),
            |this| this.leave_window(pointer, window.is_open, OUT_OF_BOUNDS),
        );
    }

    fn meaning(
        &self,
        class: ClassId,
        place: Place,
        Range { offset, size, .. }: Range,
        mode: Mode,
    ) -> Access {
        let (analysis, cell, first) =
            (self.analysis, &self.analysis.classes.all[class], place.shifted(offset));
        let (fixed, settled) = (size.as_size(), analysis.guesses.settled(first));
        let chain = analysis
            .guesses
            .chain_at(class, first.offset)
            .filter(|_| place.drift != Drift::InNumbers);
        let crossed = analysis.guesses.chains.iter().filter(|(own, array)| {
            let is_inside = |size| {
                settled.offset >= array.start && settled.offset + size <= array.start + array.stride
            };
            *own == class
                && fixed.is_none_or(|size| first.offset + size > array.start && !is_inside(size))
                && array.end.is_none_or(|end| first.offset < end)
        });
        let is_adrift = place.drift == Drift::InNumbers
            || (fixed.is_none() && analysis.classes.numbers_at(class, first.offset).is_some());
        let chains = Vec::from_iter(
            crossed
                .filter(|_| !is_adrift)
                .map(|(_, array)| (array.start - first.offset, self.chain(array, array.start))),
        );
        let array = if place.drift == Drift::InNumbers { place } else { first };
        let bounds = match (chain, fixed) {
            _ if mode != Mode::Read && cell.storage == Storage::Literal => {
                Bounds::Refused("writing to a string literal")
            }
            _ if matches!(place.drift, Drift::InChain(start) if chain.is_none_or(|array| array.start != start) || !chains.is_empty()) => {
                Bounds::Refused(ACROSS_ELEMENTS)
            }
            (Some(_), _) if is_adrift => Bounds::Refused(ACROSS_ELEMENTS),
            (Some(array), Some(_)) if chains.is_empty() => Bounds::Element(
                self.chain(&array, place.offset),
                (first.offset - settled.offset) / array.stride,
            ),
            _ if is_adrift => match self.window(class, array, true) {
                Some(window) => Bounds::Test(window.shifted(array.offset - place.offset)),
                None => Bounds::Refused("this pointer arithmetic"),
            },
            (_, Some(size)) if first.offset >= 0 && first.offset + size <= cell.size => {
                Bounds::Within
            }
            (_, Some(_)) if cell.is_open_ended => Bounds::Refused(BEYOND_KNOWN),
            (_, Some(_)) if !cell.is_variable || first.offset < 0 => Bounds::Outside,
            _ => self.window(class, place, false).map_or(Bounds::Outside, Bounds::Test),
        };
        let (own, reach) =
            (if let Mode::Write(own) = mode { own } else { None }, fixed.unwrap_or(i64::MAX / 32));
        let bits = own.map_or(0..8 * reach, |view| view.bits(0, analysis.classes.types.model));
        let start = if is_adrift { Place { drift: Drift::InNumbers, ..array } } else { settled };
        let slots = match mode {
            Mode::Read => Default::default(),
            Mode::Write(_) => analysis.overlapped(start, bits, own),
        };
        let slots = slots.into_iter().map(|(at, slot)| {
            (at + if is_adrift { array.offset - first.offset } else { 0 }, slot.view)
        });
        let shares_bytes = |own: Text| {
            let end = if let End::At(end) = own.window.end { end } else { reach };
            self.texts_within(class, array, own.window.start..end).iter().any(|text| *text != own)
        };
        let own_array = self.window(class, array, true).filter(|_| is_adrift && mode != Mode::Read);
        let bounds = match own_array {
            Some(window) if shares_bytes(self.text_in(class, window)) => {
                Bounds::Refused("writing at a computed place to an array that overlaps a string")
            }
            _ => bounds,
        };
        let texts = match (mode, &bounds) {
            (_, Bounds::Outside | Bounds::Refused(_) | Bounds::Element(..)) => Vec::new(),
            _ if is_adrift => Vec::from_iter(
                self.text_at(array).map(|text| text.shifted(array.offset - place.offset)),
            ),
            (Mode::Read, Bounds::Within) if size.constant() != Some(1) => Vec::new(),
            _ => self.texts_within(class, place, offset..offset + reach),
        };
        Access { bounds, is_adrift, slots: slots.collect(), texts, chains }
    }

    /// Checks the bounds. `valid` gets the range, which may then start from a pointer to an element.
    fn access(
        &mut self,
        range: Range,
        mode: Mode,
        mut valid: impl FnMut(&mut Self, Range, Access),
    ) {
        let base = range.base;
        self.by_cell(
            base,
            |this, class, place| this.meaning(class, place, range, mode),
            |this, access| {
                let mut range = range;
                match access.bounds.clone() {
                    Bounds::Within => {}
                    Bounds::Outside => return this.leave_window(base, false, OUT_OF_BOUNDS),
                    Bounds::Refused(construct) => {
                        this.emit(Op::Touch(base));
                        return this.refuse(construct);
                    }
                    Bounds::Test(window) => {
                        this.emit(Op::Touch(base));
                        // A string of unknown length is known to reach as far as its zero.
                        access
                            .texts
                            .iter()
                            .filter(|_| mode == Mode::Read || !matches!(window.end, End::At(_)))
                            .for_each(|text| this.ask(base, *text));
                        let first = this.position(base).plus(range.offset);
                        this.check_window(
                            base,
                            window,
                            first.clone(),
                            first.plus(range.size.clone()),
                        );
                    }
                    Bounds::Element(chain, hops) => {
                        (range.base, range.offset) =
                            (this.element(base, chain, hops), range.offset - hops * chain.stride)
                    }
                }
                valid(this, range, access);
            },
        );
    }

    pub(super) fn reach(&mut self, at: Var, size: &Expr) {
        self.access(Range { base: at, offset: 0, size }, Mode::Read, |this, _, _| {
            this.emit(Op::Touch(at))
        });
    }

    pub(super) fn load(&mut self, target: Var, Address { base, offset, view }: Address) {
        let (size, shadows) = (
            view.size(self.analysis.classes.types.model).into(),
            self.stored_shadows(base, offset),
        );
        self.access(
            Range { base, offset, size: &size },
            Mode::Read,
            |this, Range { base: holder, offset: at, .. }, access| {
                match (access.is_adrift, view.int()) {
                    (true, None) => {
                        return this.refuse("reading a pointer from an array of numbers");
                    }
                    (true, Some(_)) => this.emit(Op::Havoc(target, Unknown::Opaque)),
                    (false, _) => this.emit(Op::Load {
                        target,
                        from: Address { base: holder, offset: at, view },
                    }),
                }
                match view {
                    View::Pointer => this.load_shadows(target, holder, at, shadows),
                    View::Int { width: 8, shift: 0, .. } => access
                        .texts
                        .iter()
                        .for_each(|text| this.read_character(base, offset, target, *text)),
                    View::Int { .. } | View::Shadow(_) => {}
                }
            },
        );
    }

    /// Gives a slot the bytes, or leaves its value unknown.
    fn overwrite(&mut self, base: Var, offset: i64, view: View, byte: Option<u8>) {
        let value = match (view.int(), byte) {
            (None, Some(0)) => Operand::Null,
            (Some(ty), Some(byte))
                if byte == 0 || view == View::whole(ty) && ty != IntType::BOOL =>
            {
                Operand::Int(Expr::Const(ty.wrap(i128::from_le_bytes([byte; 16]))))
            }
            (int, _) => {
                let var = self.temporary(int);
                self.emit(if int.is_some() {
                    Op::Havoc(var, Unknown::Opaque)
                } else {
                    Op::undefine(var)
                });
                Operand::of(var, &self.out.flat.variables)
            }
        };
        self.store_at(base, offset, view, value);
    }

    pub(super) fn store(&mut self, Address { base, offset, view }: Address, value: &Operand) {
        let (size, shadows) = (
            view.size(self.analysis.classes.types.model).into(),
            self.stored_shadows(base, offset),
        );
        self.access(
            Range { base, offset, size: &size },
            Mode::Write(Some(view)),
            |this, Range { base: holder, offset: at, .. }, access| {
                match (access.is_adrift, value) {
                    (true, Operand::Pointer(_)) => {
                        return this.refuse("storing a pointer in an array of numbers");
                    }
                    (true, _) => {}
                    (false, _) => this.store_at(holder, at, view, value.clone()),
                }
                if view == View::Pointer && !access.is_adrift {
                    this.store_shadows(
                        holder,
                        at,
                        if let Operand::Pointer(var) = value { Some(*var) } else { None },
                        shadows,
                    );
                }
                access
                    .slots
                    .iter()
                    .for_each(|(other, view)| this.overwrite(holder, at + other, *view, None));
                let zeros = match (value, view) {
                    (Operand::Int(value), View::Int { ty, .. }) if view == View::whole(ty) => {
                        Zeros::AllIf(value.clone().equals(0))
                    }
                    _ => Zeros::None,
                };
                access
                    .texts
                    .iter()
                    .for_each(|text| this.write_text(base, offset, &size, *text, &zeros));
            },
        );
    }

    /// Splits by a size that is likely one of a few constants, unless the pointers are into arrays of numbers.
    fn by_size(&mut self, pointers: &[Var], size: &Expr, mut expand: impl FnMut(&mut Self, &Expr)) {
        let is_in_numbers = |place: &Place| {
            place.class().is_none_or(|class| {
                self.analysis
                    .classes
                    .numbers_at(class, place.offset)
                    .is_some_and(|it| it.element.is_some())
            })
        };
        let is_plain = size.constant().is_some()
            || pointers.iter().all(|var| self.places(*var).iter().all(is_in_numbers));
        let Some(sizes) = self.analysis.guesses.likely(size).filter(|_| !is_plain) else {
            return expand(self, size);
        };
        self.by_value(size, &sizes, |this, value| match value {
            Some(0) => {}
            Some(value) => expand(this, &value.into()),
            None => this.refuse(COMPUTED_SIZE),
        });
    }

    pub(super) fn set(&mut self, to: Var, size: &Expr, bytes: &Bytes) {
        let (byte, zeros) = match bytes {
            Bytes::All(byte) => {
                (byte.constant().map(|byte| byte as u8), Zeros::AllIf(byte.clone().equals(0)))
            }
            Bytes::Unknown(_) | Bytes::Printed(_) => (None, Zeros::None),
        };
        let model = self.analysis.classes.types.model;
        // Two pointers that are cleared must not differ by the positions that they had.
        let reset_shadows = |this: &mut Self, base: Var, offset: i64, (at, view): (i64, View)| {
            if view == View::Pointer {
                this.store_shadows(base, offset, None, this.stored_shadows(to, at));
            }
        };
        self.by_size(&[to], size, |this, size| {
            this.access(
                Range { base: to, offset: 0, size },
                Mode::Write(None),
                |this, Range { base, offset, .. }, access| {
                    this.emit(Op::Touch(base));
                    let is_chained = |at: i64| {
                        access
                            .chains
                            .iter()
                            .any(|(start, chain)| (*start..start + chain.stride).contains(&at))
                    };
                    for &(at, view) in access.slots.iter().filter(|(at, _)| !is_chained(*at)) {
                        let is_covered = !access.is_adrift
                            && at >= 0
                            && size.as_size().is_some_and(|size| at + view.size(model) <= size);
                        this.overwrite(base, offset + at, view, byte.filter(|_| is_covered));
                        reset_shadows(this, base, offset + at, (at, view));
                    }
                    for &(start, chain) in &access.chains {
                        let is_whole = [
                            Expr::Const(0).at_most(start),
                            this.chain_length(chain, to).plus(start).at_most(size.clone()),
                        ];
                        let clear = |this: &mut Self, element: Var| {
                            let own = access
                                .slots
                                .iter()
                                .filter(|(at, _)| (start..start + chain.stride).contains(at));
                            own.for_each(|(at, view)| {
                                this.overwrite(element, at - start, *view, byte);
                                reset_shadows(this, element, at - start, (*at, *view));
                            });
                        };
                        this.if_all(
                            &is_whole,
                            |this| this.each_element(to, start, clear),
                            |this| this.refuse(ACROSS_ELEMENTS),
                        );
                    }
                    access
                        .texts
                        .iter()
                        .for_each(|text| this.write_text(to, 0, size, *text, &zeros));
                },
            )
        });
    }

    pub(super) fn copy(&mut self, to: Var, from: Var, size: &Expr) {
        self.by_size(&[to, from], size, |this, size| {
            this.access(Range { base: from, offset: 0, size }, Mode::Read, |this, source, read| {
                this.emit(Op::Touch(source.base));
                this.access(
                    Range { base: to, offset: 0, size },
                    Mode::Write(None),
                    |this, target, written| {
                        let holds_pointers =
                            written.slots.iter().any(|(_, view)| *view == View::Pointer);
                        match () {
                            _ if !read.chains.is_empty() || !written.chains.is_empty() => {
                                this.refuse(ACROSS_ELEMENTS)
                            }
                            _ if size.as_size().is_none() && holds_pointers => {
                                this.refuse(COMPUTED_SIZE)
                            }
                            _ => this.copy_slots(
                                [to, from],
                                [target, source],
                                &written,
                                read.is_adrift,
                            ),
                        }
                    },
                )
            })
        });
    }

    /// Everything is read before anything is written, since the two ranges may overlap.
    fn copy_slots(
        &mut self,
        [to, from]: [Var; 2],
        [target, source]: [Range; 2],
        written: &Access,
        is_source_adrift: bool,
    ) {
        let (model, size) = (self.analysis.classes.types.model, target.size);
        let is_exact = !written.is_adrift && !is_source_adrift;
        let is_covered = |at: i64, length: i64| {
            is_exact && at >= 0 && size.as_size().is_some_and(|size| at + length <= size)
        };
        let (mut moved, mut others) = (Vec::new(), Vec::new());
        for &(at, view) in &written.slots {
            if !is_covered(at, view.size(model)) {
                others.push((at, view));
                continue;
            }
            moved.push((
                at,
                view,
                Operand::of(
                    self.load_at(source.base, source.offset + at, view),
                    &self.out.flat.variables,
                ),
            ));
            let (needed, present) = (self.stored_shadows(to, at), self.stored_shadows(from, at));
            for (index, shadow) in [Shadow::Position, Shadow::Size]
                .map(View::Shadow)
                .into_iter()
                .enumerate()
                .filter(|(it, _)| view == View::Pointer && needed[*it])
            {
                let value = if present[index] {
                    self.load_at(source.base, source.offset + at, shadow).into()
                } else {
                    Expr::Const(0)
                };
                moved.push((at, shadow, Operand::Int(value)));
            }
        }
        self.emit(Op::Touch(target.base));
        moved.into_iter().for_each(|(at, view, value)| {
            self.store_at(target.base, target.offset + at, view, value)
        });
        others
            .into_iter()
            .for_each(|(at, view)| self.overwrite(target.base, target.offset + at, view, None));
        let ending = |this: &mut Self, text: &Text| {
            let End::At(end) = text.window.end else { return None };
            (is_covered(text.window.start, end - text.window.start) && this.has_text(from, *text))
                .then(|| this.ending(from, *text))
        };
        let endings = Vec::from_iter(written.texts.iter().map(|text| ending(self, text)));
        for (text, ending) in written.texts.iter().zip(endings) {
            match ending {
                Some(ending) => self.copy_text(to, ending, *text),
                None => self.write_text(to, 0, size, *text, &Zeros::AsAt(from)),
            }
        }
    }
}

impl Window {
    /// The same bytes, counted from a place that lies this much earlier.
    pub fn shifted(self, by: i64) -> Self {
        let end = match self.end {
            End::At(end) => End::At(end + by),
            End::OfCell(offset) => End::OfCell(offset - by),
        };
        Self { start: self.start + by, end, ..self }
    }
}
