//! What the operations on ranges of bytes do to a run.

use super::interpreter::{Halt, Interpreter};
use super::memory::{Content, Extent, Piece, expose, recover};
use super::operations::Subject;
use super::state::{State, Value};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Bulk, Bytes, Effects, Storage, Unknown, View};

/// Of an input's bytes that have not been read, so many are given values when they are copied.
const MAX_COPIED_INPUTS: i64 = 256;

impl Interpreter<'_> {
    pub(super) fn size(&self, state: &State, size: &Expr) -> Result<Expr, Halt> {
        Self::symbolic(self.number(state, size))
    }

    pub(super) fn apply_bulk(
        &mut self,
        state: &mut State,
        bulk: &Bulk,
        subject: Subject,
    ) -> Result<(), Halt> {
        let (model, int) = (
            self.model,
            bulk.written()
                .and_then(|var| self.program.variables[var].int)
                .unwrap_or(IntType::OFFSET),
        );
        if let Bulk::Reach { size, .. } | Bulk::Copy { size, .. } | Bulk::Set { size, .. } = bulk
            && Self::decide(state, self.size(state, size)?.equals(0))?
        {
            return Ok(());
        }
        let value = match bulk {
            Bulk::Index { source, offset, .. } => match self.number(state, offset) {
                Value::Int(offset) => self.indexed(state, self.get(state, *source), offset)?,
                _ => return Err(Halt::Abandoned),
            },
            Bulk::Distance { left, right, .. } => {
                match (self.get(state, *left), self.get(state, *right)) {
                    (Value::Pointer(a, own), Value::Pointer(b, other)) if a == b => {
                        Value::Int((own - other).into())
                    }
                    (left, right) => {
                        state.hides_pointers |= left.cell().is_some() != right.cell().is_some();
                        Value::Opaque
                    }
                }
            }
            Bulk::Expose { source, .. } => expose(self.get(state, *source), int),
            Bulk::Recover { source, .. } => recover(self.kept_number(state, source), model),
            Bulk::Mask { source, operator, mask, .. } => {
                let masked = self.on_addresses(
                    state,
                    *operator,
                    model.size_type(),
                    self.get(state, *source),
                    Value::Int(Expr::Const(*mask)),
                );
                recover(masked.ok_or(Halt::Abandoned)?, model)
            }
            Bulk::Extent { source, .. } => match self
                .freeable(state, self.get(state, *source), Storage::Heap, subject)?
                .map(|cell| state.cells[cell].extent)
            {
                Some(Extent::Exactly(size)) => Value::Int(size.into()),
                _ => return Err(Halt::Abandoned),
            },
            Bulk::Reach { at, size } => {
                return self
                    .locate(state, self.get(state, *at), self.size(state, size)?, subject)
                    .map(drop);
            }
            Bulk::Copy { to, from, size } => {
                let (cell, offset, size) = self.locate_for_writing(
                    state,
                    self.get(state, *to),
                    self.size(state, size)?,
                    subject,
                )?;
                let pieces =
                    self.copied(state, self.get(state, *from), size.into(), offset, None)?;
                state.write(cell, pieces);
                return Ok(());
            }
            Bulk::Set { to, size, bytes } => {
                let (cell, offset, size) = self.locate_for_writing(
                    state,
                    self.get(state, *to),
                    self.size(state, size)?,
                    subject,
                )?;
                let content = match bytes {
                    Bytes::All(byte) => match self.number(state, byte) {
                        Value::Int(byte) => Content::Repeated(Self::concrete(state, byte)? as u8),
                        _ => Content::Opaque,
                    },
                    Bytes::Unknown(Unknown::Input) => Content::Input,
                    Bytes::Unknown(Unknown::Opaque) => Content::Opaque,
                    Bytes::Printed(pieces) => {
                        let bytes =
                            self.print(state, pieces)?.filter(|bytes| bytes.len() as i64 >= size);
                        bytes.map_or(Content::Opaque, |bytes| Content::Text {
                            bytes: bytes.into(),
                            skip: 0,
                        })
                    }
                };
                state.write(cell, vec![Piece { bits: 8 * offset..8 * (offset + size), content }]);
                return Ok(());
            }
            Bulk::Scan { source, limit, .. } => {
                let limit = limit.as_ref().map(|limit| self.size(state, limit)).transpose()?;
                Value::Int(self.scan(state, self.get(state, *source), limit, subject)?.into())
            }
            Bulk::Derive { from, .. } => self.derive(state, from, int)?,
        };
        bulk.written().into_iter().for_each(|target| self.set(state, target, value.clone()));
        Ok(())
    }

    /// An offset that may lead out of the cell is tried there first, whatever its other values are.
    fn indexed(&self, state: &State, pointer: Value, offset: Expr) -> Result<Value, Halt> {
        if let (Some(cell), Value::Pointer(_, start), None) =
            (pointer.cell(), &pointer, offset.constant())
            && let Extent::Exactly(size) = state.cells[cell].extent
        {
            Self::decide(state, offset.clone().below(size - start))?;
            Self::decide(state, offset.clone().below(-start))?;
        }
        Ok(Self::shifted(pointer, Self::concrete(state, offset)?))
    }

    /// The pieces of some bytes, moved to this offset.
    pub(super) fn copied(
        &mut self,
        state: &mut State,
        from: Value,
        size: Expr,
        to: i64,
        subject: Subject,
    ) -> Result<Vec<Piece>, Halt> {
        let (cell, offset, size) = self.locate(state, from, size, subject)?;
        let bits = 8 * offset..8 * (offset + size);
        // The copy of an input must equal it. That of bytes that were never written need not.
        let given = Vec::from_iter(
            state.cells[cell]
                .read(&bits)
                .filter(|piece| matches!(piece.content, Content::Given | Content::Input)),
        );
        for Piece { bits, .. } in given {
            match (bits.end - bits.start) / 8 <= MAX_COPIED_INPUTS {
                true => (bits.start / 8..(bits.end + 7) / 8).for_each(|byte| {
                    drop(state.load(cell, byte, View::whole(IntType::CHAR), self.model))
                }),
                false => return Err(Halt::Abandoned),
            }
        }
        let (shift, mut pieces) =
            (8 * (to - offset), Vec::from_iter(state.cells[cell].read(&bits)));
        self.work += pieces.len() / 8;
        for piece in &mut pieces {
            state.hides_pointers |= matches!(&piece.content, Content::Scalar { value, .. } if value.cell().is_some())
                && piece.whole().is_none();
            piece.bits = piece.bits.start + shift..piece.bits.end + shift;
        }
        Ok(pieces)
    }

    pub(super) fn byte(
        &mut self,
        state: &mut State,
        start: &Value,
        index: i64,
        subject: Subject,
    ) -> Result<Value, Halt> {
        self.work += usize::from(index % 4 == 3);
        let (cell, offset, _) = self.locate(
            state,
            Self::shifted(start.clone(), index.into()),
            Expr::Const(1),
            subject,
        )?;
        Ok(state.load(cell, offset, View::whole(IntType::CHAR), self.model))
    }

    fn scan(
        &mut self,
        state: &mut State,
        start: Value,
        limit: Option<Expr>,
        subject: Subject,
    ) -> Result<i64, Halt> {
        /// No string of a run is followed further.
        const LONGEST: i64 = 1 << 20;
        for length in 0..LONGEST {
            let is_last = limit
                .clone()
                .map_or(Ok(false), |limit| Self::decide(state, limit.at_most(length)))?;
            if is_last
                || !self
                    .byte(state, &start, length, subject)
                    .and_then(Self::symbolic)
                    .and_then(|byte| Self::decide(state, byte))?
            {
                return Ok(length);
            }
        }
        Err(Halt::Abandoned)
    }
}
