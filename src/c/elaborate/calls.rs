//! Calls, the builtins that are syntax, and which functions are the library's.

use lang_c::ast::{self, Expression as Syntax};
use lang_c::span::Node as Ast;

use super::declarators::{Named, Specifiers};
use super::{At, Elaborator, Symbol};
use crate::c::graph::FunctionId;
use crate::c::library::{self, Family, Prototype};
use crate::c::tree::{Expression, Kind, Trait};
use crate::c::types::{Rank, Signature, Type, TypeId};
use crate::source::Result;

impl Elaborator<'_> {
    /// A function is the library's if the program does not define or describe it, and either the
    /// system declares it or C reserves its name.
    pub(super) fn find_model(&mut self, id: FunctionId) {
        let (function, unread) = (&self.functions[id], &self.unread[id]);
        let is_own =
            unread.definition.is_some() || !unread.contracts.is_empty() || unread.is_static;
        let Some(model) = library::find(&function.name)
            .filter(|it| function.is_system || (it.is_reserved && !is_own))
        else {
            return;
        };
        let declared = self.types.signature(function.ty).cloned();
        let own = self.library_signature(&model);
        let is_like = |a: &TypeId, b: &TypeId| {
            let types = &self.types;
            (types.pointee(*a).is_some(), types.is_float(*a), types.is_aggregate(*a))
                == (types.pointee(*b).is_some(), types.is_float(*b), false)
        };
        let (Some(declared), Some(wanted)) = (declared, &own.parameters) else { return };
        let agrees = declared.parameters.as_ref().is_none_or(|given| {
            (given.len() == wanted.len() || (own.is_variadic && given.len() > wanted.len()))
                && given.iter().zip(wanted.iter()).all(|(a, b)| is_like(a, b))
        });
        if agrees || matches!(model.family, Family::Refused(_)) || wanted.is_empty() {
            // Only the declaration knows what a `FILE` is.
            let result = [declared.result, own.result]
                .into_iter()
                .find(|ty| self.types.pointee(*ty).is_some() && is_like(ty, &own.result));
            let ty = self
                .types
                .intern(Type::Function(Signature { result: result.unwrap_or(own.result), ..own }));
            let function = &mut self.functions[id];
            (function.model, function.ty) = (Some(model), ty);
        }
    }

    fn library_signature(&mut self, model: &Prototype) -> Signature {
        let mut type_of = |letter| match letter {
            'v' => self.void(),
            'p' => self.void_pointer(),
            'd' => self.float_type("double", 64, 1),
            's' => {
                let character = self.types.int(Rank::PlainChar, true);
                self.types.pointer_to(character)
            }
            'h' => self.types.int(Rank::Short, false),
            'l' => self.types.int(Rank::Long, true),
            'z' => self.size_type(),
            'q' | 'Q' => self.types.int(Rank::LongLong, letter == 'q'),
            _ => self.types.int(Rank::Int, letter == 'i'),
        };
        Signature {
            result: type_of(model.result()),
            parameters: Some(model.parameters().map(type_of).collect()),
            is_variadic: model.is_variadic(),
        }
    }

    pub(super) fn function_name(&mut self, id: FunctionId, at: At) -> Result<Expression> {
        let (function, unread) = (&self.functions[id], &self.unread[id]);
        let name = &function.name;
        match function.model.map(|model| (model.name, model.family)) {
            Some((_, Family::Refused(help))) => {
                return Err(self.unsupported(at, &format!("`{name}`")).with_help(help));
            }
            Some(("alloca", _)) => self.draft.uses_alloca = true,
            Some(_) => {}
            None if name.starts_with("__builtin_")
                || name.starts_with("__sync_")
                || name.starts_with("__atomic_") =>
            {
                return Err(self.unsupported(at, &format!("`{name}`")));
            }
            None if unread.is_weak && unread.definition.is_none() => {
                return Err(self.unsupported(at, "a weak function without a body"));
            }
            None => unread.refusal.clone().map_or(Ok(()), Err)?,
        }
        Ok(self.make(Kind::Function(id), self.functions[id].ty, at))
    }

    pub(super) fn call(&mut self, call: &ast::CallExpression, at: At) -> Result<Expression> {
        let name = if let Syntax::Identifier(name) = &call.callee.node {
            name.node.name.as_str()
        } else {
            ""
        };
        if let Some(result) = self.syntactic_builtin(name, &call.arguments, at)? {
            return Ok(result);
        }
        if !name.is_empty() && self.lookup(name).is_none() {
            self.declare_implicitly(name, call.callee.span)?;
        }
        let callee = self.expression(&call.callee)?;
        let arguments = match (name, &call.arguments[..]) {
            ("__builtin_va_start" | "__builtin_va_end", [list, ..]) => {
                vec![self.va_list_address(list)?]
            }
            ("__builtin_va_copy", [to, from]) => {
                vec![self.va_list_address(to)?, self.va_list_address(from)?]
            }
            (_, arguments) => {
                arguments.iter().map(|argument| self.value(argument)).collect::<Result<_>>()?
            }
        };
        self.apply(callee, arguments, at)
    }

    fn declare_implicitly(&mut self, name: &str, at: At) -> Result<()> {
        let ty = self.unprototyped();
        let specifiers = Specifiers { ty, storage: None, attributes: Default::default() };
        let named = Named {
            name: Some(name.into()),
            ty,
            parameters: Vec::new(),
            length: None,
            attributes: Default::default(),
        };
        let id = self.declare_function(&specifiers, &named, at, &mut Vec::new())?;
        self.find_model(id);
        self.bind(name, Symbol::Function(id));
        Ok(())
    }

    /// A pointer to the place where a `va_list` keeps its pointer to the next argument.
    pub(super) fn va_list_address(&mut self, list: &Ast<Syntax>) -> Result<Expression> {
        let place = self.expression(list)?;
        match self.types.pointee(place.ty).is_some_and(|target| self.types.is_void(target)) {
            true => self.address_of(place, list.span),
            false => self.decay(place),
        }
    }

    pub(super) fn apply(
        &mut self,
        mut callee: Expression,
        arguments: Vec<Expression>,
        at: At,
    ) -> Result<Expression> {
        let mut name = "the function".to_string();
        match callee.kind {
            Kind::Function(id) => {
                name = format!("`{}`", self.functions[id].name);
                self.uses.called.insert(id);
                // These call the function that they are given.
                self.uses.calls_through_pointers |= self.functions[id]
                    .model
                    .is_some_and(|it| matches!(it.name, "qsort" | "bsearch"));
            }
            _ => {
                self.uses.calls_through_pointers = true;
                callee = self.decay(callee)?;
            }
        }
        let Some(signature) =
            self.types.signature(self.types.pointee(callee.ty).unwrap_or(callee.ty)).cloned()
        else {
            return Err(self.error(
                at,
                format!("a value of type `{}` cannot be called", self.types.name(callee.ty)),
            ));
        };
        let parameters = signature.parameters.unwrap_or_default();
        if arguments.len() < parameters.len() {
            return Err(self.error(at, format!("{name} takes {} arguments", parameters.len())));
        }
        if self.types.is_aggregate(signature.result) {
            self.size_of(signature.result, at)?;
        }
        let mut converted = Vec::new();
        for (position, argument) in arguments.into_iter().enumerate() {
            converted.push(match parameters.get(position) {
                Some(ty) => self.convert(argument, *ty, at)?,
                None if self.types.is_void(argument.ty) => {
                    return Err(self.error(at, "an argument has no value"));
                }
                None if self.types.is_float(argument.ty)
                    && self.types.size(argument.ty) == Some(4) =>
                {
                    let double = self.float_type("double", 64, 1);
                    self.convert(argument, double, at)?
                }
                None => self.promote(argument, at)?,
            });
        }
        self.traits.push(Trait::Acts);
        Ok(self.make(Kind::Call(Box::new(callee), converted), signature.result, at))
    }

    fn syntactic_builtin(
        &mut self,
        name: &str,
        arguments: &[Ast<Syntax>],
        at: At,
    ) -> Result<Option<Expression>> {
        let truth = match (name, arguments) {
            ("__builtin_choose_expr", [condition, a, b]) => {
                let chosen = if self.constant(condition)? != 0 { a } else { b };
                return self.expression(chosen).map(Some);
            }
            ("__builtin_alignof", [operand]) => {
                return self
                    .preferred_alignment(operand)
                    .map(|it| Some(self.size_constant(it, at)));
            }
            // As without optimisation.
            ("__builtin_constant_p", [operand]) => {
                let value = self.unevaluated(|this| this.value(operand))?;
                value.constant(&self.types).is_some()
                    || value.as_text().is_some()
                    || matches!(value.kind, Kind::Float(_))
            }
            ("__builtin_types_compatible_p", [a, b]) => {
                let (a, b) = (self.under_sizeof(a)?.0, self.under_sizeof(b)?.0);
                self.types.are_compatible(a, b)
            }
            _ => return Ok(None),
        };
        let int = self.int();
        Ok(Some(self.make(Kind::Int(truth.into()), int, at)))
    }

    /// The type of a builtin's operand, and whether it is a variable or a member.
    fn under_sizeof(&mut self, operand: &Ast<Syntax>) -> Result<(TypeId, bool)> {
        match &operand.node {
            Syntax::SizeOfTy(of) => Ok((self.type_name(&of.node.0)?, false)),
            Syntax::SizeOfVal(of) => {
                let operand = self.unevaluated(|this| this.expression(&of.node.0))?;
                Ok((operand.ty, matches!(operand.kind, Kind::Variable(_) | Kind::Member(..))))
            }
            _ => Err(self.error(operand.span, "this must be a type")),
        }
    }

    /// `__alignof__`, which on i386 is more than `_Alignof` for numbers of eight bytes.
    fn preferred_alignment(&mut self, operand: &Ast<Syntax>) -> Result<i64> {
        let (ty, is_declared) = self.under_sizeof(operand)?;
        if is_declared {
            return Err(self
                .unsupported(operand.span, "the alignment of a variable or a member")
                .with_help("ask for that of its type"));
        }
        let mut scalar = ty;
        while let Some(element) = self.types.element(scalar) {
            scalar = element;
        }
        let is_plain = self
            .types
            .qualifiers(ty)
            .alignment
            .or(self.types.qualifiers(scalar).alignment)
            .is_none();
        match is_plain && self.types.is_number(scalar) && self.types.size(scalar) == Some(8) {
            true => Ok(8),
            false => self.alignment_of(ty, operand.span),
        }
    }
}
