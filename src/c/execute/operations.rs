//! What each operation on one variable or one scalar does to a run.
//!
//! The rules for bounds and for what may be freed stand here and in `translate`. That is meant:
//! each meaning of C tests the other.

use std::rc::Rc;

use super::arithmetic::Comparison;
use super::interpreter::{Halt, Interpreter};
use super::memory::{Cell, Content, Extent, Piece, recover};
use super::state::{NULL, State, Target, Value};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Allocation, Contents, Effects, Op, Refusal, Size, Storage, Unknown, View};
use crate::c::outcome::FaultKind;
use crate::c::types::MAX_SIZE;

/// How the pointer of an edge is spelt, if that is known.
pub type Subject<'s> = Option<&'s str>;

fn fault<T>(kind: FaultKind, subject: Subject, problem: &str) -> Result<T, Halt> {
    let name = subject.map_or("the pointer".to_string(), |subject| format!("`{subject}`"));
    Err(Halt::Fault(kind, format!("{name} {problem}")))
}

fn passes(passes: bool) -> Result<(), Halt> {
    if passes { Ok(()) } else { Err(Halt::Blocked) }
}

impl Interpreter<'_> {
    fn target(&self, state: &State, pointer: Value) -> Result<(Target, i64), Halt> {
        match pointer {
            Value::Pointer(target, offset) => Ok((target, offset)),
            Value::Int(address) => self.target(
                state,
                recover(Value::Int(Expr::Const(Self::concrete(state, address)?)), self.model),
            ),
            Value::Byte(..) | Value::Opaque => Err(Halt::Abandoned),
        }
    }

    /// The cell and the offset of a valid access, and its size.
    pub(super) fn locate(
        &self,
        state: &mut State,
        pointer: Value,
        size: Expr,
        subject: Subject,
    ) -> Result<(usize, i64, i64), Halt> {
        let dangling = |problem| fault(FaultKind::DanglingDereference, subject, problem);
        let (index, offset) = match self.target(state, pointer)? {
            (Target::Null, _) => return fault(FaultKind::NullDereference, subject, "is NULL here"),
            (Target::Unset(_), _) => return dangling("was never assigned"),
            (Target::Poison(_), _) => return dangling("holds an invalid address"),
            (Target::Cell(index), offset) => (index, offset),
        };
        let cell = &state.cells[index];
        let fits = |room: i64| {
            Ok::<_, Halt>(
                size == Expr::Const(0)
                    || (offset >= 0 && Self::decide(state, size.clone().at_most(room - offset))?),
            )
        };
        match cell.extent {
            _ if !cell.is_live() && cell.is_on_heap() => return dangling("points to freed memory"),
            _ if !cell.is_live() => {
                return dangling("points to a local that has gone out of scope");
            }
            Extent::Exactly(room) if !fits(room)? => {
                return dangling("is used to reach outside its object");
            }
            Extent::AtLeast(room) if !fits(room)? => return Err(Halt::Abandoned),
            Extent::OfString if offset < 0 => return Err(Halt::Abandoned),
            _ => {}
        }
        let (extent, size) =
            (cell.extent, Self::concrete(state, size)?.clamp(0, MAX_SIZE.into()) as i64);
        for before in (0..offset + size - 1).take_while(|_| extent == Extent::OfString) {
            let byte =
                Self::symbolic(state.load(index, before, View::whole(IntType::CHAR), self.model))?;
            Self::decide(state, byte)?.then_some(()).ok_or(Halt::Abandoned)?;
        }
        Ok((index, offset, size))
    }

    pub(super) fn locate_for_writing(
        &self,
        state: &mut State,
        pointer: Value,
        size: Expr,
        subject: Subject,
    ) -> Result<(usize, i64, i64), Halt> {
        let located = self.locate(state, pointer, size, subject)?;
        match state.cells[located.0].storage {
            Storage::Literal => Err(Halt::Refused(Refusal::Of("writing to a string literal"))),
            _ => Ok(located),
        }
    }

    /// `is_only` says that there is no other way on, so that a test only states what is so.
    pub(super) fn apply(
        &mut self,
        state: &mut State,
        op: &Op,
        subject: Subject,
        is_only: bool,
    ) -> Result<(), Halt> {
        let (model, variables) = (self.model, &self.program.variables);
        let value = match op {
            Op::Point { source, offset, .. } => Self::shifted(
                source.map_or(NULL, |source| self.get(state, source)),
                (*offset).into(),
            ),
            Op::Undefine { address: Some(address), .. } => {
                recover(Value::Int(Expr::Const(*address)), model)
            }
            Op::Undefine { address: None, .. } => state.unset(),
            Op::Assign(_, number) => self.kept_number(state, number),
            Op::Havoc(var, source) => variables[*var]
                .int
                .filter(|_| *source == Unknown::Input)
                .map_or(Value::Opaque, |ty| Value::Int(state.inputs.fresh(ty))),
            Op::Load { from, .. } => {
                let pointer = Self::shifted(self.get(state, from.base), from.offset.into());
                let (cell, offset, _) =
                    self.locate(state, pointer, from.view.size(model).into(), subject)?;
                state.load(cell, offset, from.view, model)
            }
            Op::Allocate { target, cell } => {
                let ty = cell.type_for(state.frame().allocates, &self.program.types);
                let added = self.allocate(state, &Allocation { ty, ..cell.clone() })?;
                state.cell_mut(added).owner = variables[*target].is_object.then_some(*target);
                Value::Pointer(Target::Cell(added), 0)
            }
            Op::Kill(var) => {
                state
                    .frame_mut()
                    .variables
                    .set(*var, None)
                    .iter()
                    .for_each(|old| Self::release_value(state, old));
                return Ok(());
            }
            Op::Store { to, value } => {
                let pointer = Self::shifted(self.get(state, to.base), to.offset.into());
                let (cell, offset, _) =
                    self.locate_for_writing(state, pointer, to.view.size(model).into(), subject)?;
                let value = self.operand(state, value);
                state.store(cell, offset, to.view, value, model);
                return Ok(());
            }
            Op::Touch(var) => {
                return self
                    .locate(state, self.get(state, *var), Expr::Const(0), subject)
                    .map(drop);
            }
            Op::Compare { left, offset, right, equal } => {
                match self.comparison(state, *left, *offset, *right) {
                    Comparison::Surely(outcome) => passes(outcome == *equal)?,
                    Comparison::If(test) => self.assume(state, test, *equal)?,
                    Comparison::IfReused(cells) => state.reuses.push_back((cells, *equal)),
                    Comparison::Unlikely => state.is_doubtful |= equal,
                    Comparison::Unknown => state.is_doubtful = true,
                }
                return Ok(());
            }
            Op::Assume(test, holds) => {
                match self.number(state, test) {
                    Value::Int(test) => self.assume(state, test, *holds)?,
                    Value::Pointer(Target::Cell(_) | Target::Null, _) => passes(*holds)?,
                    _ => state.is_doubtful |= !is_only,
                }
                return Ok(());
            }
            Op::IsLive(var, holds) => {
                let (target, _) = self.target(state, self.get(state, *var))?;
                return passes(
                    matches!(target, Target::Cell(cell) if state.cells[cell].is_live()) == *holds,
                );
            }
            Op::Free(var, storage) => {
                let cell = self.freeable(state, self.get(state, *var), *storage, subject)?;
                cell.into_iter().for_each(|cell| state.end_cell(cell));
                return Ok(());
            }
            Op::Release(var) => {
                self.get(state, *var).cell().into_iter().for_each(|cell| state.end_cell(cell));
                return Ok(());
            }
            Op::Consume { given, kept } => return self.consume(state, given, kept),
            Op::Fault(FaultKind::Assertion, claim) => {
                return Err(Halt::Fault(FaultKind::Assertion, format!("`{claim}` fails")));
            }
            Op::Fault(kind, message) => return Err(Halt::Fault(*kind, message.to_string())),
            Op::Observe(_) => return Err(Halt::Blocked),
            Op::Refuse(refusal) => return Err(Halt::Refused(refusal.clone())),
            Op::Skip | Op::Test(..) | Op::Require(_) => return Ok(()),
        };
        op.written().into_iter().for_each(|target| self.set(state, target, value.clone()));
        Ok(())
    }

    /// The cell that would be freed, or `None` for NULL.
    pub(super) fn freeable(
        &self,
        state: &State,
        pointer: Value,
        storage: Storage,
        subject: Subject,
    ) -> Result<Option<usize>, Halt> {
        let problem = match self.target(state, pointer)? {
            (Target::Null, 0) => return Ok(None),
            (Target::Null | Target::Poison(_) | Target::Unset(_), _) => "points to no cell",
            (Target::Cell(index), offset) => match &state.cells[index] {
                cell if !cell.is_on_heap() => "points to memory that is not on the heap",
                cell if !cell.is_live() => "has been freed already",
                cell if cell.storage != storage && cell.storage == Storage::Stream => {
                    "points to a stream, which `fclose` frees"
                }
                cell if cell.storage != storage && matches!(cell.extent, Extent::Exactly(_)) => {
                    "points to no stream"
                }
                cell if offset < 0 && !matches!(cell.extent, Extent::Exactly(_)) => {
                    return Err(Halt::Abandoned);
                }
                _ if offset != 0 => "does not point to the start of its cell",
                _ => return Ok(Some(index)),
            },
        };
        fault(FaultKind::InvalidFree, subject, problem)
    }

    pub(super) fn allocate(
        &mut self,
        state: &mut State,
        Allocation { storage, ty, size, contents }: &Allocation,
    ) -> Result<usize, Halt> {
        let (extent, size) = match size {
            Size::AtLeast(size) => (Extent::AtLeast(*size), *size),
            Size::OfString => (Extent::OfString, MAX_SIZE),
            Size::Exactly(size) => {
                let size = Self::concrete(state, Self::symbolic(self.number(state, size))?)?;
                let size = i64::try_from(size)
                    .ok()
                    .filter(|size| (0..=MAX_SIZE).contains(size))
                    .ok_or(Halt::Abandoned)?;
                (Extent::Exactly(size), size)
            }
        };
        let all = |content| vec![Piece { bits: 0..8 * size, content }];
        let pieces = match contents {
            Contents::Undefined => all(Content::Undefined),
            Contents::Zero => all(Content::Repeated(0)),
            Contents::Input => all(Content::Given),
            Contents::Text(bytes) => all(Content::Text { bytes: bytes.clone(), skip: 0 }),
            Contents::Copied(source) => {
                self.copied(state, self.get(state, *source), size.into(), 0, None)?
            }
        };
        state.cells.push_back(Rc::new(Cell {
            storage: *storage,
            ty: *ty,
            owner: None,
            extent,
            ended: None,
            pieces,
        }));
        let (cell, types) = (state.cells.len() - 1, &self.program.types);
        if let Some(ty) =
            ty.filter(|_| matches!(contents, Contents::Input) && extent != Extent::OfString)
        {
            // An input's scalars exist from the start, so that a trace can show them.
            for scalar in types
                .scalars(ty)
                .into_iter()
                .filter(|scalar| scalar.bits.is_none() && !types.is_void(scalar.ty))
            {
                let view = types
                    .as_int(scalar.ty)
                    .map(View::whole)
                    .or(types.pointee(scalar.ty).map(|_| View::Pointer));
                view.into_iter()
                    .for_each(|view| drop(state.load(cell, scalar.offset, view, self.model)));
            }
            // Its arrays of characters hold strings.
            for text in types.texts(ty) {
                self.is_partial = true;
                state.store(
                    cell,
                    text.end - 1,
                    View::whole(IntType::CHAR),
                    Value::Int(Expr::Const(0)),
                    self.model,
                );
            }
        }
        Ok(cell)
    }
}
