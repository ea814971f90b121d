//! Values and the places that hold them: reading, writing and converting.

use std::rc::Rc;

use super::{At, Lowerer};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Address, Call, Op, Operand, Role, Unknown, Var};
use crate::c::types::{SlotKind, Type, TypeId};
use crate::source::Result;

/// Smaller constant addresses are offsets from NULL; larger ones are poison values.
const NULL_PAGE: i128 = 4096;

/// `base + offset`, where no base is NULL.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub base: Option<Var>,
    pub offset: i64,
}

impl Pointer {
    pub const NULL: Self = Self { base: None, offset: 0 };

    pub fn to(var: Var) -> Self {
        Self { base: Some(var), offset: 0 }
    }

    pub fn plus(self, offset: i64) -> Self {
        Self { offset: self.offset + offset, ..self }
    }
}

#[derive(Clone, Debug)]
pub struct Value {
    pub ty: TypeId,
    pub form: Form,
}

#[derive(Clone, Debug)]
pub enum Form {
    Int(Expr),
    Pointer(Pointer),
    /// A struct or a union, by the address of its bytes.
    Record(Pointer),
    /// `void`, or a floating-point number.
    Untracked,
}

#[derive(Clone, Debug)]
pub struct Place {
    pub ty: TypeId,
    pub storage: Where,
    /// The pointer expression that leads to it.
    pub through: Option<Rc<str>>,
}

#[derive(Clone, Copy, Debug)]
pub enum Where {
    Variable(Var),
    Memory(Pointer),
    /// Somewhere in an array or a union that starts here and has this size.
    Bytes(Pointer, i64),
    /// A floating-point variable.
    Untracked,
}

impl Place {
    pub fn part(&self, ty: TypeId, offset: i64) -> Place {
        let storage = match self.storage {
            Where::Memory(pointer) => Where::Memory(pointer.plus(offset)),
            other => other,
        };
        Place { ty, storage, through: self.through.clone() }
    }
}

impl Lowerer<'_> {
    pub(super) fn int_value(&mut self, ty: IntType, value: Expr) -> Value {
        Value { ty: self.types.int(ty), form: Form::Int(value) }
    }

    pub(super) fn void(&mut self) -> Value {
        Value { ty: self.types.intern(Type::Void), form: Form::Untracked }
    }

    /// Some number of this type.
    pub(super) fn unknown(&mut self, ty: TypeId, source: Unknown) -> Value {
        let Some(int) = self.types.as_int(ty) else { return Value { ty, form: Form::Untracked } };
        let var = self.temporary(Some(int));
        self.emit(Op::Havoc(var, source));
        Value { ty, form: Form::Int(Expr::Var(var)) }
    }

    pub(super) fn place_of_variable(&self, var: Option<Var>, ty: TypeId) -> Place {
        let storage = match var {
            Some(var) if self.variables[var.0].is_object || self.types.is_aggregate(ty) => {
                Where::Memory(Pointer::to(var))
            }
            Some(var) => Where::Variable(var),
            None => Where::Untracked,
        };
        Place { ty, storage, through: None }
    }

    pub(super) fn materialise(&mut self, pointer: Pointer) -> Var {
        match pointer {
            Pointer { base: Some(var), offset: 0 } => var,
            Pointer { base: source, offset } => {
                let target = self.temporary(None);
                self.emit(Op::Point { target, source, offset });
                target
            }
        }
    }

    pub(super) fn address(&mut self, pointer: Pointer, size: i64) -> Address {
        let base = self.materialise(Pointer { offset: 0, ..pointer });
        Address { base, offset: pointer.offset, size }
    }

    pub(super) fn operand(&mut self, value: &Value) -> Option<Operand> {
        match &value.form {
            Form::Int(value) => Some(Operand::Int(value.clone())),
            Form::Pointer(Pointer::NULL) => Some(Operand::Null),
            Form::Pointer(pointer) | Form::Record(pointer) => {
                Some(Operand::Pointer(self.materialise(*pointer)))
            }
            Form::Untracked => None,
        }
    }

    /// The value that a variable of this type holds.
    pub(super) fn value_of(&self, var: Var, ty: TypeId) -> Value {
        let form = match self.variables[var.0].int {
            Some(_) => Form::Int(Expr::Var(var)),
            None if self.types.is_aggregate(ty) => Form::Record(Pointer::to(var)),
            None => Form::Pointer(Pointer::to(var)),
        };
        Value { ty, form }
    }

    /// A copy that later side effects leave alone.
    pub(super) fn snapshot(&mut self, value: Value) -> Value {
        match value.form {
            Form::Untracked
            | Form::Int(Expr::Const(_))
            | Form::Pointer(Pointer { base: None, .. }) => value,
            _ => {
                let var = self.temporary(self.types.as_int(value.ty));
                self.set(var, &value);
                self.value_of(var, value.ty)
            }
        }
    }

    pub(super) fn set(&mut self, target: Var, value: &Value) {
        match &value.form {
            Form::Int(value) => self.emit(Op::Assign(target, value.clone())),
            Form::Pointer(pointer) | Form::Record(pointer) => match self.producer_of(*pointer) {
                Some(
                    Op::Load { target: produced, .. }
                    | Op::Allocate { target: produced, .. }
                    | Op::Call(Call { result: Some(produced), .. }),
                ) if matches!(value.form, Form::Pointer(_)) => *produced = target,
                _ => self.emit(Op::Point { target, source: pointer.base, offset: pointer.offset }),
            },
            Form::Untracked => {}
        }
    }

    /// The operation just before this point, if it computed the pointer into a temporary.
    fn producer_of(&mut self, pointer: Pointer) -> Option<&mut Op> {
        let var = pointer
            .base
            .filter(|var| pointer.offset == 0 && self.variables[var.0].role == Role::Temporary)?;
        let edge = self.body.graph.edges.last_mut()?;
        (edge.to == self.body.here && edge.op.written() == Some(var)).then_some(&mut edge.op)
    }

    pub(super) fn read(&mut self, place: &Place, at: At) -> Result<Value> {
        let ty = place.ty;
        let form = match (place.storage, self.types.get(ty).clone()) {
            (Where::Variable(var), _) => return Ok(self.value_of(var, ty)),
            (Where::Untracked, _) | (_, Type::Void) => Form::Untracked,
            (_, Type::Function(_)) => return Err(self.unsupported(at, "a function pointer")),
            (Where::Memory(pointer), Type::Array(element, _)) => {
                self.check_not_array_of_pointers(ty, at)?;
                return Ok(Value {
                    ty: self.types.pointer_to(element),
                    form: Form::Pointer(pointer),
                });
            }
            (Where::Memory(pointer), Type::Record(_)) => Form::Record(pointer),
            (Where::Bytes(..), Type::Array(..) | Type::Record(_)) if self.body.unevaluated => {
                Form::Untracked
            }
            (Where::Bytes(..), Type::Array(..) | Type::Record(_)) => {
                return Err(self.unsupported(
                    at,
                    "using a struct or an array that lies in an array or a union",
                ));
            }
            (Where::Bytes(pointer, size), _) | (Where::Memory(pointer), Type::Float(size)) => {
                let address = self.address(pointer, size);
                self.emit_about(Op::Touch(address), place.through.clone());
                return Ok(self.unknown(ty, Unknown::Opaque));
            }
            (Where::Memory(pointer), _) => {
                let from = self.address(pointer, self.types.size(ty).unwrap_or(1));
                let target = self.temporary(self.types.as_int(ty));
                self.emit_about(Op::Load { target, from }, place.through.clone());
                return Ok(self.value_of(target, ty));
            }
        };
        Ok(Value { ty, form })
    }

    pub(super) fn check_not_array_of_pointers(&self, array: TypeId, at: At) -> Result<()> {
        if self.types.holds_pointers(array) && !self.body.unevaluated {
            return Err(self.unsupported(at, "an array of pointers"));
        }
        Ok(())
    }

    /// Converts the value to the place's type and writes it. Returns what the place then holds.
    pub(super) fn write(&mut self, place: &Place, value: Value, at: At) -> Result<Value> {
        let value = self.convert(value, place.ty, at)?;
        match (place.storage, &value.form) {
            (Where::Untracked, _) => {}
            (Where::Variable(var), _) => {
                self.set(var, &value);
                return Ok(self.value_of(var, place.ty));
            }
            (Where::Memory(_), Form::Record(source)) => {
                let source = Place { ty: place.ty, storage: Where::Memory(*source), through: None };
                self.copy_record(place, &source, at)?;
            }
            (Where::Memory(pointer), _) => match self.operand(&value) {
                Some(value) => {
                    let to = self.address(pointer, self.types.size(place.ty).unwrap_or(1));
                    self.emit_about(Op::Store { to, value }, place.through.clone());
                }
                None => self.fill(place, false),
            },
            (Where::Bytes(..), _) => self.fill(place, false),
        }
        Ok(value)
    }

    /// Overwrites the place with zeros, or with bytes that are not followed.
    pub(super) fn fill(&mut self, place: &Place, zero: bool) {
        let (pointer, size, zero) = match place.storage {
            Where::Memory(pointer) => (pointer, self.types.size(place.ty).unwrap_or(1), zero),
            Where::Bytes(pointer, size) => (pointer, size, false),
            Where::Variable(_) | Where::Untracked => return,
        };
        let Address { base, offset, .. } = self.address(pointer, size);
        self.emit_about(
            Op::Fill { base, offset, size: Expr::Const(size.into()), zero },
            place.through.clone(),
        );
    }

    pub(super) fn copy_record(&mut self, to: &Place, from: &Place, at: At) -> Result<()> {
        for slot in self.types.slots(to.ty) {
            let (to, from) = (to.part(slot.ty, slot.offset), from.part(slot.ty, slot.offset));
            if let (SlotKind::Bytes, Where::Memory(source)) = (slot.kind, from.storage) {
                let address = self.address(source, slot.size);
                self.emit_about(Op::Touch(address), from.through);
                self.fill(&to, false);
            } else {
                let value = self.read(&from, at)?;
                self.write(&to, value, at)?;
            }
        }
        Ok(())
    }

    pub(super) fn convert(&mut self, value: Value, ty: TypeId, at: At) -> Result<Value> {
        let from = self.types.get(value.ty).clone();
        let form = match (value.form.clone(), self.types.get(ty).clone()) {
            _ if value.ty == ty => return Ok(value),
            (_, Type::Void) => Form::Untracked,
            (Form::Int(number), Type::Bool) => {
                Form::Int(Expr::compare(Operator::Unequal, number, Expr::Const(0)))
            }
            (Form::Pointer(_), Type::Bool) => Form::Int(
                self.truth_value(|this, yes, no| this.branch_on(value, None, yes, no, at))?,
            ),
            (Form::Int(number), Type::Int(to)) => {
                let preserved = self.types.as_int(value.ty).is_some_and(|from| to.includes(from));
                Form::Int(if preserved { number } else { number.wrap(to) })
            }
            (Form::Int(_), Type::Float(_)) => Form::Untracked,
            (Form::Untracked, Type::Bool | Type::Int(_) | Type::Float(_)) if from != Type::Void => {
                return Ok(self.unknown(ty, Unknown::Opaque));
            }
            (Form::Int(Expr::Const(address)), Type::Pointer(_)) => {
                Form::Pointer(self.constant_pointer(address))
            }
            (Form::Int(_), Type::Pointer(_)) => {
                return Err(self.unsupported(at, "turning an integer into a pointer"));
            }
            (Form::Pointer(Pointer { base: None, offset }), Type::Int(to)) => {
                self.body.offsets_taken += 1;
                Form::Int(Expr::Const(to.wrap(offset.into())))
            }
            (Form::Pointer(_), Type::Int(_)) => {
                return Err(self.unsupported(at, "turning a pointer into an integer"));
            }
            (Form::Pointer(pointer), Type::Pointer(target)) => {
                self.convert_pointer(pointer, value.ty, target, at)?;
                Form::Pointer(pointer)
            }
            _ => {
                let (from, to) = (self.types.name(value.ty), self.types.name(ty));
                return Err(
                    self.error(at, format!("a value of type `{from}` cannot be used as `{to}`"))
                );
            }
        };
        Ok(Value { ty, form })
    }

    pub(super) fn constant_pointer(&mut self, address: i128) -> Pointer {
        if (0..NULL_PAGE).contains(&address) {
            return Pointer::NULL.plus(address as i64);
        }
        let target = self.temporary(None);
        self.emit(Op::Undefine { target, address: Some(address) });
        Pointer::to(target)
    }

    fn convert_pointer(
        &mut self,
        pointer: Pointer,
        from: TypeId,
        target: TypeId,
        at: At,
    ) -> Result<()> {
        let source = self.types.pointee(from).unwrap_or(from);
        if pointer.base.is_some() && !self.are_related(source, target) {
            let to = self.types.pointer_to(target);
            let (from, to) = (self.types.name(from), self.types.name(to));
            return Err(self
                .unsupported(at, &format!("a cast between unrelated types (`{from}` to `{to}`)")));
        }
        if *self.types.get(source) == Type::Void
            && *self.types.get(target) != Type::Void
            && pointer.offset == 0
        {
            self.note_allocated_type(pointer.base, target);
        }
        Ok(())
    }

    fn are_related(&self, a: TypeId, b: TypeId) -> bool {
        let types = &self.types;
        if let (Some(a), Some(b)) = (types.pointee(a), types.pointee(b)) {
            return self.are_related(a, b);
        }
        let same_width =
            matches!((types.as_int(a), types.as_int(b)), (Some(a), Some(b)) if a.bits == b.bits);
        same_width
            || types.is_raw(a)
            || types.is_raw(b)
            || types.starts_with(a, b)
            || types.starts_with(b, a)
    }

    /// The 0 or 1 of a condition that `branch` lowers to control flow.
    pub(super) fn truth_value(
        &mut self,
        branch: impl FnOnce(&mut Self, Node, Node) -> Result<()>,
    ) -> Result<Expr> {
        let (start, first_edge) = (self.body.here, self.body.graph.edges.len());
        let (yes, no, end) = (self.node(), self.node(), self.node());
        branch(self, yes, no)?;
        if let Some(outcome) = self.decided_outcome(start, first_edge, yes, no) {
            return Ok(Expr::Const(outcome.into()));
        }
        let var = self.temporary(Some(IntType::BOOL));
        for (node, value) in [(yes, 1), (no, 0)] {
            self.body.graph.add(node, Op::Assign(var, Expr::Const(value)), end, &self.body.site);
        }
        self.body.here = end;
        Ok(Expr::Var(var))
    }

    /// If the edges since `first_edge` only skip from `start` to one outcome, goes on from there.
    pub(super) fn decided_outcome(
        &mut self,
        start: Node,
        first_edge: usize,
        yes: Node,
        no: Node,
    ) -> Option<bool> {
        let mut node = start;
        for edge in &self.body.graph.edges[first_edge..] {
            if edge.from == node {
                node = matches!(edge.op, Op::Skip).then_some(edge.to)?;
            }
        }
        (node == yes || node == no).then(|| {
            self.body.here = node;
            node == yes
        })
    }
}
