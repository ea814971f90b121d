//! What cells hold, bit by bit.
//!
//! A cell is tiled by pieces. A write cuts those that it overlaps, and a read puts together those
//! that it covers, so unions, bit-fields and copies of any size need no rules of their own.

use std::ops::Range;
use std::rc::Rc;

use super::state::{NULL, State, Target, Value};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{NULL_PAGE, Storage, View};
use crate::c::target::DataModel;
use crate::c::types::TypeId;
use crate::c::variable::Var;

/// In which values are put together from pieces.
const BITS: IntType = IntType::new(64, false);

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    /// A value of `width` bits, from its bit `skip` on.
    Scalar {
        value: Value,
        skip: i64,
        width: i64,
    },
    /// Likewise, of some bytes.
    Text {
        bytes: Rc<[u8]>,
        skip: i64,
    },
    Repeated(u8),
    /// Never written. The first read gets a new input.
    Undefined,
    /// The same, for what has come from outside.
    Input,
    /// The same, but pointers are NULL.
    Given,
    Opaque,
}

#[derive(Clone, Debug)]
pub struct Piece {
    pub bits: Range<i64>,
    pub content: Content,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Extent {
    Exactly(i64),
    AtLeast(i64),
    /// It reaches at least to its first zero.
    OfString,
}

#[derive(Clone, Debug)]
pub struct Cell {
    pub storage: Storage,
    pub ty: Option<TypeId>,
    /// The variable that it stands for, if it is a C object.
    pub owner: Option<Var>,
    pub extent: Extent,
    /// The number of cells that there were when it ended.
    pub ended: Option<usize>,
    pub pieces: Vec<Piece>,
}

/// A pointer as the integer that it converts to.
pub fn expose(value: Value, ty: IntType) -> Value {
    match value {
        Value::Pointer(Target::Null, offset) if offset < NULL_PAGE => {
            Value::Int(Expr::Const(ty.wrap(offset.into())))
        }
        Value::Pointer(Target::Poison(address), offset) => {
            Value::Int(Expr::Const(ty.wrap(address + i128::from(offset))))
        }
        Value::Int(number) => Value::Int(number.wrap(ty)),
        other => other,
    }
}

/// An integer as the pointer that it converts to.
pub fn recover(value: Value, model: DataModel) -> Value {
    let Value::Int(Expr::Const(address)) = value else { return value };
    match model.difference_type().wrap(address) {
        near if near.abs() < NULL_PAGE.into() => Value::Pointer(Target::Null, near as i64),
        _ => Value::Pointer(Target::Poison(model.size_type().wrap(address)), 0),
    }
}

impl Piece {
    fn part(&self, bits: Range<i64>) -> Piece {
        let mut content = self.content.clone();
        if let Content::Scalar { skip, .. } | Content::Text { skip, .. } = &mut content {
            *skip += bits.start - self.bits.start;
        }
        Piece { bits, content }
    }

    /// The value, if this is all of it.
    pub fn whole(&self) -> Option<&Value> {
        match &self.content {
            Content::Scalar { value, skip: 0, width }
                if *width == self.bits.end - self.bits.start =>
            {
                Some(value)
            }
            _ => None,
        }
    }

    /// Whether it goes on with the pointer that `before` has a part of.
    fn continues(&self, before: &Piece) -> bool {
        matches!(before.content, Content::Scalar { value: Value::Pointer(..), .. })
            && before.part(self.bits.clone()).content == self.content
    }
}

impl Cell {
    pub fn is_live(&self) -> bool {
        self.ended.is_none()
    }

    pub fn is_on_heap(&self) -> bool {
        matches!(self.storage, Storage::Heap | Storage::Stream)
    }

    pub fn can_leak(&self) -> bool {
        self.is_live() && self.is_on_heap()
    }

    pub fn holds(&self, offset: i64, size: i64) -> bool {
        offset >= 0 && self.pieces.last().is_some_and(|last| 8 * (offset + size) <= last.bits.end)
    }

    pub fn end(&mut self, now: usize) {
        (self.ended, self.pieces) = (Some(now), Vec::new());
    }

    fn overlapping(&self, bits: &Range<i64>) -> Range<usize> {
        self.pieces.partition_point(|piece| piece.bits.end <= bits.start)
            ..self.pieces.partition_point(|piece| piece.bits.start < bits.end)
    }

    /// The pieces, cut to these bits.
    pub fn read(&self, bits: &Range<i64>) -> impl Iterator<Item = Piece> {
        let cut = |piece: &Piece| {
            piece.part(piece.bits.start.max(bits.start)..piece.bits.end.min(bits.end))
        };
        self.pieces[self.overlapping(bits)].iter().map(cut)
    }

    /// The new pieces follow one another. Tells whether a pointer to a cell was overwritten.
    fn write(&mut self, new: Vec<Piece>) -> bool {
        let (Some(first), Some(last)) = (new.first(), new.last()) else { return false };
        let (bits, count) = (first.bits.start..last.bits.end, new.len());
        let old = self.overlapping(&bits);
        let (covered, at) = (&self.pieces[old.clone()], old.start);
        let drops_pointer =
            covered.iter().any(|piece| piece.whole().and_then(Value::cell).is_some());
        let before = covered
            .first()
            .filter(|it| it.bits.start < bits.start)
            .map(|it| it.part(it.bits.start..bits.start));
        let after = covered
            .last()
            .filter(|it| it.bits.end > bits.end)
            .map(|it| it.part(bits.end..it.bits.end));
        self.pieces.splice(old, before.into_iter().chain(new).chain(after));
        for index in (at.max(1)..self.pieces.len().min(at + count + 2)).rev() {
            if self.pieces[index].continues(&self.pieces[index - 1]) {
                self.pieces[index - 1].bits.end = self.pieces.remove(index).bits.end;
            }
        }
        drops_pointer
    }

    /// The cells that it points to, each with the offset of the pointer.
    pub fn pointers(&self) -> impl Iterator<Item = (i64, usize)> + '_ {
        self.pieces.iter().filter_map(|piece| Some((piece.bits.start / 8, piece.whole()?.cell()?)))
    }
}

impl State {
    pub fn write(&mut self, cell: usize, pieces: Vec<Piece>) {
        if self.cell_mut(cell).write(pieces) {
            self.may_leak();
        }
    }

    pub fn store(&mut self, cell: usize, offset: i64, view: View, value: Value, model: DataModel) {
        let bits = view.bits(offset, model);
        let (own, word) = (bits.end - bits.start, 8 * model.pointer_size());
        let content =
            match if view == View::Pointer { expose(value, model.size_type()) } else { value } {
                Value::Byte(target, offset, index) if own == 8 => Content::Scalar {
                    value: Value::Pointer(target, offset),
                    skip: 8 * i64::from(index),
                    width: word,
                },
                Value::Byte(..) | Value::Opaque => Content::Opaque,
                Value::Pointer(..) if own != word => Content::Opaque,
                value => Content::Scalar { value, skip: 0, width: own },
            };
        self.write(cell, vec![Piece { bits, content }]);
    }

    pub fn load(&mut self, cell: usize, offset: i64, view: View, model: DataModel) -> Value {
        let bits = view.bits(offset, model);
        let pieces: smallvec::SmallVec<[Piece; 1]> = self.cells[cell].read(&bits).collect();
        let fresh = match (pieces.as_slice(), view.int()) {
            ([Piece { content: Content::Given, .. }], None) => NULL,
            ([Piece { content: Content::Undefined | Content::Input, .. }], None) => self.unset(),
            (
                [Piece { content: Content::Given | Content::Undefined | Content::Input, .. }],
                Some(ty),
            ) => Value::Int(self.inputs.fresh(ty)),
            (_, int) => {
                return match (self.assemble(cell, &pieces), int) {
                    (Value::Int(Expr::Const(2..)), Some(IntType::BOOL)) => Value::Opaque,
                    (Value::Int(number), Some(ty)) => Value::Int(self.inputs.as_type(number, ty)),
                    (value, Some(_)) => value,
                    (value, None) => recover(value, model),
                };
            }
        };
        self.store(cell, offset, view, fresh.clone(), model);
        fresh
    }

    /// The value of pieces that follow one another, lowest first. Higher bits may be set as well.
    fn assemble(&mut self, cell: usize, pieces: &[Piece]) -> Value {
        let arithmetic = |operator, a, b: i64| {
            if b == 0 { a } else { Expr::binary(operator, BITS, a, b.into()) }
        };
        if let [only] = pieces
            && let Some(value) = only.whole()
        {
            return value.clone();
        }
        let mut sum = Expr::Const(0);
        for Piece { bits, content } in pieces {
            let own = IntType::new((bits.end - bits.start) as u32, false);
            let from_bytes = |byte: &dyn Fn(i64) -> u8, skip: i64| {
                let bytes = (skip / 8..(skip + i64::from(own.bits) + 7) / 8).rev();
                Expr::Const(
                    bytes.fold(0, |value, index| value << 8 | i128::from(byte(index)))
                        >> (skip % 8),
                )
            };
            let part = match content {
                Content::Scalar { value: Value::Int(number), skip, .. } => {
                    arithmetic(Operator::ShiftRight, number.clone().wrap(BITS), *skip)
                }
                Content::Text { bytes, skip } => from_bytes(&|index| bytes[index as usize], *skip),
                Content::Repeated(byte) => from_bytes(&|_| *byte, bits.start % 8),
                Content::Undefined | Content::Input | Content::Given => {
                    let number = self.inputs.fresh(own);
                    let content = Content::Scalar {
                        value: Value::Int(number.clone()),
                        skip: 0,
                        width: own.bits.into(),
                    };
                    self.write(cell, vec![Piece { bits: bits.clone(), content }]);
                    number
                }
                Content::Scalar { value, skip, .. } => {
                    self.hides_pointers |= value.cell().is_some();
                    return match *value {
                        Value::Pointer(target, offset)
                            if pieces.len() == 1 && own.bits == 8 && skip % 8 == 0 =>
                        {
                            Value::Byte(target, offset, (skip / 8) as u8)
                        }
                        _ => Value::Opaque,
                    };
                }
                Content::Opaque => return Value::Opaque,
            };
            let part = arithmetic(
                Operator::ShiftLeft,
                self.inputs.as_type(part, own),
                bits.start - pieces[0].bits.start,
            );
            sum = if sum == Expr::Const(0) {
                part
            } else {
                Expr::binary(Operator::Or, BITS, sum, part)
            };
        }
        Value::Int(sum)
    }
}
