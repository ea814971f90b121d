//! Values and the places that hold them: reading and writing.

use std::rc::Rc;

use super::{At, Lowerer};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Address, Call, Op, Operand, Role, Unknown, Var};
use crate::c::types::{SlotKind, Type, TypeId};
use crate::source::Result;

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
            (Where::Memory(pointer), Type::Record(_)) => {
                let address = self.address(pointer, self.types.size(ty).unwrap_or(0));
                self.emit_about(Op::Touch(address), place.through.clone());
                Form::Record(pointer)
            }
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
                // A call later in the expression may change a global, but not the assignment's value.
                let (stored, is_global) =
                    (self.value_of(var, place.ty), self.variables[var.0].role == Role::Global);
                return Ok(if is_global { self.snapshot(stored) } else { stored });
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
}
