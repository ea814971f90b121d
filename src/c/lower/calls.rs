//! Calls: by name or through a pointer, and of functions with a body or without one.

use std::rc::Rc;

use super::Lowerer;
use super::values::{Memory, Place, Pointer, Value};
use crate::c::graph::FunctionId;
use crate::c::ir::{
    Allocation, Call, Contents, Instruction, Op, Operand, Refusal, Size, Storage, Unknown,
};
use crate::c::outcome::FaultKind;
use crate::c::tree::{Expression, Kind};
use crate::c::types::{Signature, TypeId};
use crate::c::variable::Var;
use crate::source::Result;

#[derive(Clone)]
pub struct Argument<'m> {
    pub value: Value,
    pub ty: TypeId,
    /// `None` for one that the library passes to a callback.
    pub syntax: Option<&'m Expression>,
}

/// A call whose arguments are evaluated.
pub struct Invocation<'a, 'm> {
    pub arguments: &'a [Argument<'m>],
    pub result: TypeId,
    /// What the call is likely to allocate.
    pub allocates: Option<TypeId>,
}

impl Argument<'_> {
    pub fn text(&self) -> Option<Rc<str>> {
        self.syntax?.quote.short()
    }

    pub fn literal(&self) -> Option<&[u8]> {
        self.syntax?.as_text()
    }
}

impl<'m> Lowerer<'m> {
    pub(super) fn call(
        &mut self,
        whole: &'m Expression,
        callee: &'m Expression,
        arguments: &'m [Expression],
        wanted: Option<TypeId>,
    ) -> Value {
        let named = if let Kind::Function(function) = callee.kind { Some(function) } else { None };
        let mut values =
            self.values(&Vec::from_iter(arguments.iter().chain(named.is_none().then_some(callee))));
        let pointer = named
            .is_none()
            .then(|| values.pop())
            .flatten()
            .map_or(Pointer::NULL, |it| it.pointer());
        let arguments =
            Vec::from_iter(values.into_iter().zip(arguments).map(|(value, it)| Argument {
                value,
                ty: it.ty,
                syntax: Some(it),
            }));
        // `struct base *b = malloc(sizeof(struct derived))` makes the larger one.
        let is_better = |wanted: &TypeId| {
            whole.measured().is_none_or(|own| {
                !self.types.starts_with(own, *wanted) && !self.types.is_raw(*wanted)
            })
        };
        let allocates = wanted
            .filter(is_better)
            .or(whole.measured())
            .filter(|_| self.types.pointee(whole.ty).is_some_and(|it| self.types.is_raw(it)));

        self.locate(whole.span);
        // No other operand is evaluated while a call runs.
        let (rivals, first) = (std::mem::take(&mut self.body.rivals), self.body.graph.nodes);
        let invocation = Invocation { arguments: &arguments, result: whole.ty, allocates };
        let mut value = match named {
            Some(function) => self.invoke(function, &invocation),
            None => self.invoke_through(pointer, callee.quote.short(), &invocation),
        };
        if !rivals.is_empty() {
            value = self.snapshot(value, whole.ty);
            self.body.order.atomic.push(first..self.body.graph.nodes);
            self.emit(Op::Skip);
        }
        self.body.rivals = rivals;
        value
    }

    /// A test for each function whose address is taken.
    pub(super) fn invoke_through(
        &mut self,
        pointer: Pointer,
        text: Option<Rc<str>>,
        call: &Invocation<'_, 'm>,
    ) -> Value {
        let (result, end, null) = (self.holder(call.result), self.node(), self.node());
        for function in self.uses.pointed_to.clone() {
            let (it, other) = (self.node(), self.node());
            self.compare_pointers(pointer, self.function_address(function), true, None, it, other);
            self.body.here = it;
            let value = match self
                .types
                .signature(self.module.functions[function].ty)
                .is_some_and(|own| self.accepts(own, call))
            {
                true => self.invoke(function, call),
                false => {
                    self.emit(Op::Refuse(Refusal::Of(
                        "a call of a function through a pointer of another type",
                    )));
                    Value::Untracked
                }
            };
            self.set(result, &value);
            self.go_to(end);
            self.body.here = other;
        }
        self.if_same(pointer, Pointer::NULL, null);
        let message = format!(
            "{} is NULL and is called",
            text.as_ref().map_or("the pointer".into(), |text| format!("`{text}`"))
        );
        self.body.graph.then(
            null,
            Op::Fault(FaultKind::NullDereference, message.into()),
            &self.body.site,
        );
        let var = self.materialise(pointer);
        self.emit_about(Op::Touch(var), text);
        self.emit(Op::Refuse(Refusal::Of(
            "a call through a pointer to a function that the program does not define",
        )));
        self.set(result, &Value::Untracked);
        self.continue_at(end);
        self.value_of(result, call.result)
    }

    /// Whether the values are passed as the function takes them.
    fn accepts(&self, signature: &Signature, call: &Invocation) -> bool {
        let types = self.types;
        let shape = |ty: TypeId| {
            (types.pointee(ty).is_some(), types.as_int(ty), types.is_aggregate(ty), types.size(ty))
        };
        let parameters = signature.parameters.as_deref().unwrap_or_default();
        parameters.len() <= call.arguments.len()
            && parameters
                .iter()
                .zip(call.arguments)
                .all(|(own, given)| shape(*own) == shape(given.ty))
            && (shape(signature.result) == shape(call.result)
                || (types.is_void(call.result) && !types.is_aggregate(signature.result)))
    }

    fn invoke(&mut self, id: FunctionId, call: &Invocation<'_, 'm>) -> Value {
        let function = &self.module.functions[id];
        let has_contract = !function.requires.is_empty() || !function.ensures.is_empty();
        let value = self.or_refuse(|this| match (function.model, &function.body) {
            (Some(model), _) => this.library_call(model, call),
            (None, Some(_)) if has_contract => this.call_checked(id, call),
            (None, Some(_)) => Ok(this.call_body(id, call)),
            (None, None) => {
                let value = if has_contract {
                    this.call_contract(id, call)?
                } else {
                    this.call_unknown(id, call)?
                };
                this.havoc_foreign_globals();
                if function.never_returns {
                    this.end_path();
                }
                Ok(value)
            }
        });
        value.unwrap_or_else(|| self.any_value(call.result, Unknown::Opaque))
    }

    pub(super) fn call_body(&mut self, id: FunctionId, call: &Invocation<'_, 'm>) -> Value {
        let (function, Some(signature)) =
            (self.function_id(id), self.types.signature(self.module.functions[id].ty))
        else {
            return Value::Untracked;
        };
        let record = self
            .types
            .is_aggregate(signature.result)
            .then(|| self.scratch_record(signature.result));
        let result = if record.is_none() { self.holder(signature.result) } else { None };
        let (own, more) =
            call.arguments.split_at(signature.parameters.as_ref().map_or(0, |it| it.len()));
        let mut arguments = Vec::from_iter(record.map(Operand::Pointer));
        for Argument { value, ty, .. } in
            own.iter().filter(|argument| !self.types.is_float(argument.ty))
        {
            arguments.push(self.operand(value, self.types.as_int(*ty)));
        }
        if signature.is_variadic {
            arguments.push(Operand::Pointer(self.pack(more)));
        }
        self.emit(Instruction::Call(Call {
            function,
            arguments,
            result,
            allocates: call.allocates,
        }));
        self.value_of(record.or(result), signature.result)
    }

    /// The room that one of the arguments for `...` takes.
    pub(super) fn argument_size(&self, ty: TypeId) -> i64 {
        let word = self.types.model.pointer_size();
        (self.size_of(ty) + word - 1) / word * word
    }

    /// A cell that holds the arguments for `...`, one after another.
    fn pack(&mut self, arguments: &[Argument]) -> Var {
        let size: i64 = arguments.iter().map(|argument| self.argument_size(argument.ty)).sum();
        // The driver does not know what a caller passes.
        let size =
            if self.body.source.is_some() { Size::Exactly(size.into()) } else { Size::AtLeast(0) };
        let pack = self.scratch_object(
            "(arguments)",
            Allocation { storage: Storage::Stack, ty: None, size, contents: Contents::Undefined },
        );
        let mut next = Pointer::to(pack);
        for Argument { value, ty, .. } in arguments {
            self.write(&Place::Memory(Memory::at(next)), *ty, value.clone());
            next = next.plus(self.argument_size(*ty));
        }
        pack
    }

    fn call_unknown(&mut self, id: FunctionId, call: &Invocation) -> Result<Value> {
        let (function, span) = (&self.module.functions[id], self.body.site.span);
        // A function of the program's is trusted with NULL or with a string literal. What the
        // library does with one is known to be a fault at times, as in `fileno(NULL)`.
        let is_pointer = |argument: &Argument| {
            self.types.holds_pointers(argument.ty)
                && (function.is_system
                    || (argument.value.pointer() != Pointer::NULL && argument.literal().is_none()))
        };
        let obstacle = match call.arguments.iter().any(is_pointer) {
            true => Some("is handed a pointer"),
            false if self.types.is_aggregate(call.result) => Some("returns a struct"),
            false => self.types.holds_pointers(call.result).then_some("returns a pointer"),
        };
        let name = &function.name;
        // The parser takes this spelling of the keyword for a function's name.
        if name == "asm" {
            return Err(self.unsupported(span, "assembly"));
        }
        if let Some(obstacle) = obstacle {
            return Err(match function.is_system {
                true => self
                    .unsupported(span, &format!("this use of the library's `{name}`"))
                    .with_help(
                        "call it through a function of your own that has a contract and no body",
                    ),
                false => self
                    .unsupported(
                        span,
                        &format!("a call of `{name}`, which has no body and {obstacle},"),
                    )
                    .with_help("pass the file that defines it too, or give it a contract"),
            });
        }
        if !name.starts_with("__VERIFIER_nondet_") {
            self.assume(format!(
                "`{name}` has no body: it returns any value, and changes no variable of the program"
            ));
            self.disturb_errno();
        }
        Ok(self.any_value(
            call.result,
            if function.is_system { Unknown::Opaque } else { Unknown::Input },
        ))
    }
}
