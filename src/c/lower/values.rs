//! Values and the places that hold them: reading and writing.

use std::rc::Rc;

use super::Lowerer;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Address, Bulk, Bytes, Op, Operand, Role, Unknown, View};
use crate::c::outcome::FaultKind;
use crate::c::tree::{Quote, Trait, Variable};
use crate::c::types::{Bits, TypeId};
use crate::c::variable::Var;

/// `base + offset`. A base of `None` stands for NULL.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pointer {
    pub base: Option<Var>,
    pub offset: i64,
}

#[derive(Clone, Debug)]
pub enum Value {
    Int(Expr),
    Pointer(Pointer),
    /// A struct or a union, by the address of its bytes.
    Record(Pointer),
    /// `void`, or a floating-point number.
    Untracked,
}

#[derive(Clone)]
pub enum Place<'m> {
    /// `None` for a floating-point variable.
    Variable(Option<Var>, Variable),
    Memory(Memory<'m>),
}

#[derive(Clone)]
pub struct Memory<'m> {
    pub start: Pointer,
    pub bits: Option<Bits>,
    /// The pointer expression that leads to it.
    pub through: Option<&'m Quote>,
    /// The indices on the way, each with the length of its array. An access checks them.
    pub indices: Vec<(Expr, i64)>,
}

impl Pointer {
    pub const NULL: Self = Self { base: None, offset: 0 };

    pub fn to(var: Var) -> Self {
        Self { base: Some(var), offset: 0 }
    }

    /// An offset that is out of all proportion stays so, and does not overflow.
    pub fn plus(self, offset: i64) -> Self {
        const FAR: i64 = 1 << 50;
        Self { offset: self.offset.saturating_add(offset).clamp(-FAR, FAR), ..self }
    }
}

/// After a refusal, a value may be of another kind than its type says. No run uses it.
impl Value {
    pub fn int(&self) -> Expr {
        if let Value::Int(value) = self { value.clone() } else { Expr::Const(0) }
    }

    pub fn pointer(&self) -> Pointer {
        if let Value::Pointer(pointer) | Value::Record(pointer) = self {
            *pointer
        } else {
            Pointer::NULL
        }
    }
}

impl Memory<'_> {
    pub fn at(start: Pointer) -> Self {
        Self { start, bits: None, through: None, indices: Vec::new() }
    }

    fn subject(&self) -> Option<Rc<str>> {
        self.through?.short()
    }
}

impl<'m> Lowerer<'m> {
    pub(super) fn size_of(&self, ty: TypeId) -> i64 {
        self.types.size(ty).unwrap_or(0)
    }

    /// Some number of this type.
    pub(super) fn any_value(&mut self, ty: TypeId, source: Unknown) -> Value {
        self.types.as_int(ty).map_or(Value::Untracked, |int| Value::Int(self.unknown(int, source)))
    }

    /// A temporary for a value of this type. For a struct, it holds the address.
    pub(super) fn holder(&mut self, ty: TypeId) -> Option<Var> {
        (!self.types.is_void(ty) && !self.types.is_float(ty))
            .then(|| self.temporary(self.types.as_int(ty)))
    }

    /// The value that a variable of this type holds.
    pub(super) fn value_of(&self, var: Option<Var>, ty: TypeId) -> Value {
        match var {
            None => Value::Untracked,
            Some(var) if self.types.is_aggregate(ty) => Value::Record(Pointer::to(var)),
            Some(var) if self.variables.is_pointer(var) => Value::Pointer(Pointer::to(var)),
            Some(var) => Value::Int(var.into()),
        }
    }

    pub(super) fn materialise(&mut self, pointer: Pointer) -> Var {
        match pointer {
            Pointer { base: Some(var), offset: 0 } => var,
            _ => self.own_copy(pointer),
        }
    }

    pub(super) fn own_copy(&mut self, Pointer { base: source, offset }: Pointer) -> Var {
        let target = self.temporary(None);
        self.emit(Op::Point { target, source, offset });
        target
    }

    /// `int` says what kind of value is wanted.
    pub(super) fn operand(&mut self, value: &Value, int: Option<IntType>) -> Operand {
        match (int, value.pointer()) {
            (Some(_), _) => Operand::Int(value.int()),
            (None, Pointer::NULL) => Operand::Null,
            (None, pointer) => Operand::Pointer(self.materialise(pointer)),
        }
    }

    pub(super) fn set(&mut self, target: Option<Var>, value: &Value) {
        let Pointer { base: source, offset } = value.pointer();
        match target {
            Some(target) if self.variables.is_pointer(target) => {
                self.emit(Op::Point { target, source, offset })
            }
            Some(target) => self.emit(Op::Assign(target, value.int())),
            None => {}
        }
    }

    /// A copy that later side effects leave alone. A struct stays where it is.
    pub(super) fn snapshot(&mut self, value: Value, ty: TypeId) -> Value {
        if let Value::Int(Expr::Const(_)) | Value::Pointer(Pointer { base: None, .. }) = value {
            return value;
        }
        let var = self.holder(ty);
        self.set(var, &value);
        self.value_of(var, ty)
    }

    /// The pointer, moved by this many bytes.
    pub(super) fn moved(&mut self, pointer: Pointer, offset: Expr, stride: i64) -> Pointer {
        match (pointer.base, offset.constant().map(i64::try_from)) {
            (_, Some(Ok(0))) => pointer,
            (None, Some(Ok(offset))) => pointer.plus(offset),
            _ => {
                let (source, target) = (self.materialise(pointer), self.temporary(None));
                self.emit(Bulk::Index { target, source, offset, stride });
                Pointer::to(target)
            }
        }
    }

    pub(super) fn address(&mut self, pointer: Pointer, view: View) -> Address {
        Address {
            base: self.materialise(Pointer { offset: 0, ..pointer }),
            offset: pointer.offset,
            view,
        }
    }

    fn view(&self, ty: TypeId, bits: Option<Bits>) -> Option<View> {
        match (self.types.as_int(ty), bits) {
            (Some(int), Some(Bits { shift, width })) => {
                Some(View::Int { ty: IntType { bits: width, ..int }, shift, width })
            }
            (Some(int), None) => Some(View::whole(int)),
            (None, _) => self.types.pointee(ty).map(|_| View::Pointer),
        }
    }

    pub(super) fn load(&mut self, pointer: Pointer, view: View, subject: Option<Rc<str>>) -> Var {
        let (from, target) = (self.address(pointer, view), self.temporary(view.int()));
        self.emit_about(Op::Load { target, from }, subject);
        target
    }

    pub(super) fn store(
        &mut self,
        pointer: Pointer,
        view: View,
        value: &Value,
        subject: Option<Rc<str>>,
    ) {
        let (value, to) = (self.operand(value, view.int()), self.address(pointer, view));
        self.emit_about(Op::Store { to, value }, subject);
    }

    fn check_indices(&mut self, memory: &Memory) {
        for (index, length) in &memory.indices {
            let outside = self.node();
            self.unless(Expr::compare(Operator::AtMost, Expr::Const(0), index.clone()), outside);
            self.unless(index.clone().below(*length), outside);
            let fault = Op::Fault(
                FaultKind::DanglingDereference,
                "the index lies outside its array".into(),
            );
            self.body.graph.then(outside, fault, &self.body.site);
        }
    }

    /// Whether another operand may change the variable between now and the use of its value.
    fn is_contested(&self, var: Var, variable: Variable) -> bool {
        let is_global = self.variables[var].role == Role::Global;
        self.body
            .rivals
            .iter()
            .any(|rival| *rival == Trait::Assigns(variable) || (is_global && *rival == Trait::Acts))
    }

    /// `ty` is the type of the place.
    pub(super) fn read(&mut self, place: &Place<'m>, ty: TypeId) -> Value {
        if self.types.qualifiers(ty).is_volatile {
            self.assume("nothing outside the program changes a `volatile` object");
        }
        let memory = match place {
            Place::Variable(Some(var), variable) if self.is_contested(*var, *variable) => {
                return self.snapshot(self.value_of(Some(*var), ty), ty);
            }
            Place::Variable(var, _) => return self.value_of(*var, ty),
            Place::Memory(memory) => memory,
        };
        self.check_indices(memory);
        if let Some(view) = self.view(ty, memory.bits) {
            let var = self.load(memory.start, view, memory.subject());
            return self.value_of(Some(var), ty);
        }
        let at = self.materialise(memory.start);
        self.emit_about(Bulk::Reach { at, size: self.size_of(ty).into() }, memory.subject());
        if !self.types.is_aggregate(ty) {
            return Value::Untracked;
        }
        if !self.body.rivals.iter().any(Trait::is_effect) {
            return Value::Record(Pointer::to(at));
        }
        let to = self.scratch_record(ty);
        self.emit(Bulk::Copy { to, from: at, size: self.size_of(ty).into() });
        Value::Record(Pointer::to(to))
    }

    /// Returns what the place then holds.
    pub(super) fn write(&mut self, place: &Place<'m>, ty: TypeId, mut value: Value) -> Value {
        let memory = match place {
            Place::Variable(var, _) => {
                self.set(*var, &value);
                return self.read(place, self.types.unqualified(ty));
            }
            Place::Memory(memory) => memory,
        };
        self.check_indices(memory);
        if let Some(view) = self.view(ty, memory.bits) {
            if let (Some(int), Some(_)) = (view.int(), memory.bits) {
                value = Value::Int(value.int().wrap(int));
            }
            self.store(memory.start, view, &value, memory.subject());
            return value;
        }
        let (to, size) = (self.materialise(memory.start), self.size_of(ty).into());
        if !self.types.is_aggregate(ty) {
            self.emit_about(
                Bulk::Set { to, size, bytes: Bytes::Unknown(Unknown::Opaque) },
                memory.subject(),
            );
            return value;
        }
        let from = self.materialise(value.pointer());
        self.emit_about(Bulk::Copy { to, from, size }, memory.subject());
        value
    }
}
