//! Calls of functions that have a body, that have only a contract, or that have neither.

use lang_c::ast::{self, Expression};
use lang_c::span::Node as Ast;

use super::body::RETURNED;
use super::declarators::{Named, Specifiers};
use super::values::{Form, Pointer, Value};
use super::{At, Lowerer, Symbol};
use crate::c::integer::IntType;
use crate::c::ir::{Call, FunctionId, Op, Operand, Role, Unknown, Var};
use crate::c::types::{Type, TypeId};
use crate::source::Result;

impl Lowerer<'_> {
    pub(super) fn call(&mut self, call: &Ast<ast::CallExpression>) -> Result<Value> {
        let (arguments, at) = (call.node.arguments.as_slice(), call.span);
        let Expression::Identifier(name) = &call.node.callee.node else {
            return Err(self.unsupported(at, "a call through a function pointer"));
        };
        let name = name.node.name.as_str();
        let index = match self.lookup(name) {
            Some(Symbol::Function(index)) => index,
            None => self.declare_implicitly(name, at)?,
            Some(_) => return Err(self.unsupported(at, "a call through a function pointer")),
        };
        let symbol = &self.declared[index];
        let (has_body, has_contract, result) =
            (symbol.definition.is_some(), !symbol.contracts.is_empty(), symbol.result);
        let is_library =
            self.input.sources.is_system(symbol.span.file) || !(has_body || has_contract);
        if is_library && let Some(value) = self.library_call(name, arguments, result, at)? {
            return Ok(value);
        }

        self.body.measured = None;
        let parameters = self.declared[index].parameters.clone().unwrap_or_default();
        if arguments.len() < parameters.len() {
            return Err(self.error(at, format!("`{name}` takes {} arguments", parameters.len())));
        }
        let mut values = Vec::new();
        for (position, argument) in arguments.iter().enumerate() {
            // A function that is not known can do no harm with a string literal.
            if !has_body && !has_contract && self.literal_text(argument).is_some() {
                continue;
            }
            let value = self.value(argument)?;
            values.push(match parameters.get(position) {
                Some(parameter) => self.convert(value, parameter.ty, argument.span)?,
                None => value,
            });
        }
        self.locate(at);
        let value = if self.body.unevaluated {
            self.result_variable(result)
                .map_or(Value { ty: result, form: Form::Untracked }, |var| {
                    self.value_of(var, result)
                })
        } else if has_body {
            values.truncate(parameters.len());
            self.check_requires(index, &values)?;
            self.call_body(index, &values)
        } else if has_contract {
            self.call_contract(index, &values, at)?
        } else {
            self.call_unknown(index, &values, at)?
        };
        if !has_body && !self.body.unevaluated {
            self.havoc_foreign_globals();
        }
        if self.declared[index].never_returns && !has_body {
            self.end_path();
        }
        Ok(value)
    }

    /// The code that defines a global elsewhere may also change it.
    fn havoc_foreign_globals(&mut self) {
        for index in 0..self.globals.len() {
            let global = &self.globals[index];
            let (ty, is_own) = (
                global.ty,
                global.is_defined
                    || global.is_const
                    || self.input.sources.is_system(global.span.file),
            );
            if !is_own && !self.types.holds_pointers(ty) {
                let var = self.use_global(index);
                match var.filter(|var| !self.variables[var.0].is_object) {
                    Some(var) => self.emit(Op::Havoc(var, Unknown::Input)),
                    None => self.fill(&self.place_of_variable(var, ty), false),
                }
            }
        }
    }

    fn declare_implicitly(&mut self, name: &str, at: At) -> Result<usize> {
        let int = self.types.int(IntType::INT);
        let specifiers =
            Specifiers { ty: int, storage: None, is_const: false, never_returns: false };
        let ty = self.types.intern(Type::Function(int));
        let named = Named { name: Some(name.into()), ty, parameters: None, never_returns: false };
        self.declare_function(&specifiers, &named, at, &mut Vec::new())
    }

    pub(super) fn function_id(&mut self, index: usize) -> FunctionId {
        if let Some(id) = self.declared[index].lowered {
            return id;
        }
        let id = self.new_function(&self.declared[index].name.clone());
        self.declared[index].lowered = Some(id);
        self.pending.push(index);
        id
    }

    pub(super) fn call_body(&mut self, index: usize, values: &[Value]) -> Value {
        let (function, ty) = (self.function_id(index), self.declared[index].result);
        let mut arguments = Vec::new();
        let (result, holder) = if self.types.is_aggregate(ty) {
            let object = self.unnamed_object(RETURNED, ty);
            arguments.push(Operand::Pointer(object));
            (None, Some(object))
        } else {
            let result = self.result_variable(ty);
            (result, result)
        };
        for value in values {
            arguments.extend(self.operand(value));
        }
        let allocates = self.body.measured.filter(|_| self.types.void_pointer() == ty);
        self.emit(Op::Call(Call { function, arguments, result, allocates }));
        holder.map_or(Value { ty, form: Form::Untracked }, |var| self.value_of(var, ty))
    }

    fn call_unknown(&mut self, index: usize, values: &[Value], at: At) -> Result<Value> {
        let symbol = &self.declared[index];
        let (name, result) = (symbol.name.clone(), symbol.result);
        let in_library =
            self.input.sources.is_system(symbol.span.file) || name.starts_with("__builtin_");
        let is_pointer = |value: &Value| {
            self.types.holds_pointers(value.ty)
                && !matches!(value.form, Form::Pointer(Pointer::NULL))
        };
        let verb = if values.iter().any(is_pointer) {
            Some("is handed")
        } else {
            self.types.holds_pointers(result).then_some("returns")
        };
        if let Some(verb) = verb {
            let construct = format!("a call of `{name}`, which has no body and {verb} a pointer,");
            return Err(match in_library {
                true => self.unsupported(at, &format!("this use of the library's `{name}`")),
                false => self
                    .unsupported(at, &construct)
                    .with_help("pass the file that defines it too, or give it a contract"),
            });
        }
        if !name.starts_with("__VERIFIER_nondet_") {
            self.assume(format!(
                "`{name}` has no body: it returns any value, and changes no variable of the program"
            ));
        }
        if self.types.is_aggregate(result) {
            return Err(self.unsupported(
                at,
                &format!("a call of `{name}`, which has no body and returns a struct,"),
            ));
        }
        Ok(self.unknown(result, if in_library { Unknown::Opaque } else { Unknown::Input }))
    }

    /// The `void *` in this temporary is used as a pointer to `ty`, which tells what was allocated.
    pub(super) fn note_allocated_type(&mut self, pointer: Option<Var>, ty: TypeId) {
        /// The edges that an allocation which may fail, or a checked call, ends with.
        const RECENT: usize = 6;
        let Some(pointer) = pointer.filter(|var| self.variables[var.0].role == Role::Temporary)
        else {
            return;
        };
        for edge in self.body.graph.edges.iter_mut().rev().take(RECENT) {
            let noted = match &mut edge.op {
                Op::Allocate { target, cell } if *target == pointer => &mut cell.ty,
                Op::Call(call) if call.result == Some(pointer) => &mut call.allocates,
                _ => continue,
            };
            // `struct base *b = malloc(sizeof(struct derived))` makes the larger one.
            if self.types.size(ty).is_some()
                && !noted
                    .is_some_and(|noted| self.types.starts_with(noted, ty) || self.types.is_raw(ty))
            {
                *noted = Some(ty);
            }
        }
    }
}
