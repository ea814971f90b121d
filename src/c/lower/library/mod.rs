//! Models of the C library's functions, and of those that verification benchmarks use.
//!
//! Each starts once all its arguments are evaluated, and does what the C standard allows, on
//! failure too. What the standard leaves open is chosen freely.

mod control;
mod formats;
mod memory;
mod numbers;
mod sorting;
mod streams;
mod strings;

use super::Lowerer;
use super::calls::{Argument, Invocation};
use super::values::{Pointer, Value};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::{
    Allocation, Bulk, Bytes, Contents, Derivation, Op, Size, Storage, Unknown, View,
};
use crate::c::library::{Family, Prototype};
use crate::source::Result;

impl Argument<'_> {
    fn int(&self) -> Expr {
        self.value.int()
    }

    fn pointer(&self) -> Pointer {
        self.value.pointer()
    }
}

impl<'m> Lowerer<'m> {
    pub(super) fn library_call(
        &mut self,
        model: Prototype,
        call: &Invocation<'_, 'm>,
    ) -> Result<Value> {
        let name = model.name.trim_start_matches("__isoc99_");
        let value = match model.family {
            Family::Memory => self.memory_function(name, call),
            Family::Strings => self.string_function(name, call),
            Family::Streams => self.stream_function(name, call).transpose()?,
            Family::Numbers => self.number_function(name, call),
            Family::Control => self.control_function(name, call),
            Family::Refused(_) => None,
        };
        value.ok_or_else(|| self.unsupported(self.body.site.span, &format!("this use of `{name}`")))
    }

    fn size_type(&self) -> IntType {
        self.types.model.size_type()
    }

    /// A result that C leaves open within these bounds.
    fn int_between(&mut self, low: i64, high: impl Into<Expr>, source: Unknown) -> Value {
        Value::Int(self.between(IntType::INT, low, high, source))
    }

    fn derive(&mut self, ty: IntType, from: Derivation) -> Expr {
        let target = self.temporary(Some(ty));
        self.emit(Bulk::Derive { target, from });
        target.into()
    }

    fn smaller(&mut self, a: Expr, b: Expr) -> Expr {
        if let (Some(x), Some(y)) = (a.constant(), b.constant()) {
            return Expr::Const(x.min(y));
        }
        let least = self.temporary(Some(IntType::OFFSET));
        self.if_else(
            a.clone().at_most(b.clone()),
            |this| this.emit(Op::Assign(least, a)),
            |this| this.emit(Op::Assign(least, b)),
        );
        least.into()
    }

    /// A pointer that two ways set differently.
    fn pointer_if(&mut self, test: Expr, then: impl FnOnce(&mut Self) -> Pointer) -> Value {
        let target = self.temporary(None);
        let found = |this: &mut Self| {
            let pointer = Value::Pointer(then(this));
            this.set(Some(target), &pointer);
        };
        self.if_else(test, found, |this| this.emit(Op::set_null(target)));
        Value::Pointer(Pointer::to(target))
    }

    fn reach(&mut self, argument: &Argument, size: Expr) -> (crate::c::variable::Var, Expr) {
        let at = self.materialise(argument.pointer());
        self.emit_about(Bulk::Reach { at, size: size.clone() }, argument.text());
        (at, size)
    }

    /// Writes at an offset from where the argument points.
    fn fill(&mut self, argument: &Argument, offset: Expr, size: Expr, bytes: Bytes) {
        let start = self.moved(argument.pointer(), offset, 1);
        let to = self.materialise(start);
        self.emit_about(Bulk::Set { to, size, bytes }, argument.text());
    }

    fn errno(&mut self) -> Pointer {
        const NAME: &str = "errno";
        match self.statics.iter().find(|(var, _)| self.variables[*var].name == NAME) {
            Some((var, _)) => Pointer::to(*var),
            None => {
                let size = Size::Exactly(IntType::INT.bytes().into());
                self.new_static(
                    NAME,
                    Allocation {
                        storage: Storage::Static,
                        ty: None,
                        size,
                        contents: Contents::Input,
                    },
                )
            }
        }
    }

    /// Any function of the library may change `errno`, whether it fails or not.
    pub(super) fn disturb_errno(&mut self) {
        let reads_it = |id: &usize| {
            self.module.functions[*id].model.is_some_and(|model| model.name == "__errno_location")
        };
        if self.uses.called.iter().any(reads_it) {
            let (place, value) = (self.errno(), self.unknown(IntType::INT, Unknown::Opaque));
            self.store(place, View::whole(IntType::INT), &Value::Int(value), None);
        }
    }
}
