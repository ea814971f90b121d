//! Names, members, conversions, and the expressions that are decided at compile time.

use std::rc::Rc;

use lang_c::ast::{self, Expression as Syntax, GenericAssociation};
use lang_c::span::Node as Ast;

use super::{At, Elaborator, Symbol};
use crate::c::integer::IntType;
use crate::c::tree::{Expression, Kind, LocalId, Quote, Trait, Variable};
use crate::c::types::{Qualifiers, Type, TypeId};
use crate::source::Result;

impl Elaborator<'_> {
    pub(super) fn make(&self, kind: Kind, ty: TypeId, at: At) -> Expression {
        let quote = Quote(self.files[self.unit].text.clone(), at.start..at.end);
        Expression { kind, ty, span: self.span(at), quote, traits: Rc::default() }
    }

    /// An implicit operation on an expression.
    fn around(
        &self,
        inner: Expression,
        ty: TypeId,
        kind: fn(Box<Expression>) -> Kind,
    ) -> Expression {
        let (span, quote, traits) = (inner.span, inner.quote.clone(), inner.traits.clone());
        Expression { kind: kind(Box::new(inner)), ty, span, quote, traits }
    }

    /// As it is written: it may designate an object or a function.
    pub(super) fn expression(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        let start = self.traits.len();
        let expression = self.nested(syntax, |this| this.operation(syntax))?;
        let mut own = Vec::new();
        for it in self.traits.split_off(start) {
            own.extend((!own.contains(&it)).then_some(it));
        }
        self.traits.extend(&own);
        Ok(if own.is_empty() {
            expression
        } else {
            Expression { traits: own.into(), ..expression }
        })
    }

    pub(super) fn value(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        self.expression(syntax).and_then(|expression| self.decay(expression))
    }

    pub(super) fn integer(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        let value = self.value(syntax)?;
        match self.types.as_int(value.ty) {
            Some(_) => self.promote(value, syntax.span),
            None if self.types.is_float(value.ty) => {
                Err(self.unsupported(syntax.span, "a number of this type here"))
            }
            None => Err(self.error(syntax.span, "this must be an integer")),
        }
    }

    /// A value that can be true or false.
    pub(super) fn scalar(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        let value = self.value(syntax)?;
        match self.types.is_number(value.ty) || self.types.pointee(value.ty).is_some() {
            true => Ok(value),
            false => Err(self.error(syntax.span, "this must be a number or a pointer")),
        }
    }

    pub(super) fn constant(&mut self, syntax: &Ast<Syntax>) -> Result<i128> {
        let value = self.unevaluated(|this| this.integer(syntax))?.constant(&self.types);
        value.ok_or_else(|| {
            self.error(syntax.span, "this must be an integer constant").unsupported()
        })
    }

    /// The value of what an expression designates.
    pub(super) fn decay(&mut self, expression: Expression) -> Result<Expression> {
        let mut ty = self.types.unqualified(expression.ty);
        match (self.types.get(ty), &expression.kind) {
            _ if !expression.is_place() => return Ok(expression),
            (Type::Array(..) | Type::Function(_), _) => {
                self.note_address(&expression);
                let ty = self.decayed(expression.ty);
                return Ok(self.around(expression, ty, Kind::Address));
            }
            (Type::Int(..), Kind::Member(_, _, Some(bits))) if bits.width < IntType::INT.bits => {
                ty = self.int()
            }
            (Type::Record(_), _) if self.types.size(ty).is_none() => {
                self.size_of(ty, At::span(expression.quote.1.start, expression.quote.1.end))?;
            }
            _ => {}
        }
        Ok(self.around(expression, ty, Kind::Read))
    }

    fn note_address(&mut self, place: &Expression) {
        match place.kind {
            Kind::Variable(Variable::Local(local)) => self.draft.locals[local].is_addressed = true,
            Kind::Variable(Variable::Global(global)) => drop(self.uses.addressed.insert(global)),
            Kind::Function(function) => drop(self.uses.pointed_to.insert(function)),
            _ => {}
        }
    }

    pub(super) fn address_of(&mut self, place: Expression, at: At) -> Result<Expression> {
        if !place.is_place() || matches!(place.kind, Kind::Member(_, _, Some(_))) {
            return Err(self.error(at, "this has no address"));
        }
        self.note_address(&place);
        let ty = self.types.pointer_to(place.ty);
        Ok(self.make(Kind::Address(Box::new(place)), ty, at))
    }

    pub(super) fn convert(&mut self, value: Expression, ty: TypeId, at: At) -> Result<Expression> {
        let (types, ty) = (&self.types, self.types.unqualified(ty));
        let is_integral = |ty| types.as_int(ty).is_some() || types.pointee(ty).is_some();
        if value.ty == ty {
            Ok(value)
        } else if types.is_void(ty)
            || [value.ty, ty].iter().all(|it| is_integral(*it))
            || [value.ty, ty].iter().all(|it| types.is_number(*it))
        {
            Ok(self.around(value, ty, Kind::Convert))
        } else if types.record(ty).is_some()
            && types.name(ty) == types.name(value.ty)
            && types.size(ty) == types.size(value.ty)
        {
            // Two files have each defined the struct.
            Ok(Expression { ty, ..value })
        } else {
            let error = self.error(
                at,
                format!(
                    "a value of type `{}` cannot be used as `{}`",
                    types.name(value.ty),
                    types.name(ty)
                ),
            );
            Err(if types.is_union(ty) || types.is_float(ty) || types.is_float(value.ty) {
                error.unsupported()
            } else {
                error
            })
        }
    }

    fn operation(&mut self, syntax: &Ast<Syntax>) -> Result<Expression> {
        let at = syntax.span;
        match &syntax.node {
            Syntax::Identifier(name) => self.name(&name.node.name, at),
            Syntax::Constant(constant) => self.literal(constant),
            Syntax::StringLiteral(pieces) => Ok(self.string_literal(&pieces.node, at)),
            Syntax::GenericSelection(selection) => self.selection(&selection.node, at),
            Syntax::Member(member) => {
                let record = match member.node.operator.node {
                    ast::MemberOperator::Direct => self.expression(&member.node.expression)?,
                    ast::MemberOperator::Indirect => self
                        .value(&member.node.expression)
                        .and_then(|it| self.dereference(it, at))?,
                };
                self.member(record, &member.node.identifier, at)
            }
            Syntax::Call(call) => self.call(&call.node, at),
            Syntax::CompoundLiteral(literal) => self.compound_literal(&literal.node, at),
            Syntax::SizeOfTy(of) => {
                let named = self.variable_type_name(&of.node.0)?;
                match named.length {
                    Some(length) => self.variable_size(named.ty, length, at),
                    None => self.measure(named.ty, at),
                }
            }
            Syntax::SizeOfVal(of) => {
                let operand = self.unevaluated(|this| this.expression(&of.node.0))?;
                match self.size_variable(&operand) {
                    Some(size) => Ok(self.make(
                        Kind::Variable(Variable::Local(size)),
                        self.draft.locals[size].ty,
                        at,
                    )),
                    None => self.measure(operand.ty, at),
                }
            }
            Syntax::AlignOf(of) => self
                .type_name(&of.node.0)
                .and_then(|ty| self.alignment_of(ty, at))
                .map(|it| self.size_constant(it, at)),
            Syntax::OffsetOf(of) => self.offset_of(&of.node, at),
            Syntax::UnaryOperator(unary) => self.unary(&unary.node, at),
            Syntax::BinaryOperator(binary) => self.binary(&binary.node, at),
            Syntax::Conditional(conditional) => self.conditional(&conditional.node, at),
            Syntax::Cast(cast) => {
                let (ty, value) =
                    (self.type_name(&cast.node.type_name)?, self.value(&cast.node.expression)?);
                let Expression { kind, ty, .. } = self.convert(value, ty, at)?;
                Ok(self.make(kind, ty, at))
            }
            Syntax::Comma(parts) => self.sequence(parts, at),
            Syntax::VaArg(argument) => {
                let (list, ty) = (
                    self.va_list_address(&argument.node.va_list)?,
                    self.type_name(&argument.node.type_name)?,
                );
                self.size_of(ty, at)?;
                self.traits.push(Trait::Acts);
                Ok(self.make(Kind::NextArgument(Box::new(list)), self.types.unqualified(ty), at))
            }
            Syntax::Statement(block) => self.statement_expression(block),
        }
    }

    /// Halves the list, so that a long one is not deep.
    fn sequence(&mut self, parts: &[Ast<Syntax>], at: At) -> Result<Expression> {
        match parts.split_at(parts.len() / 2) {
            (_, []) => Err(self.error(at, "an expression is missing")),
            ([], [only]) => self.value(only),
            (first, second) => {
                let halves = [self.sequence(first, at)?, self.sequence(second, at)?];
                let ty = halves[1].ty;
                Ok(self.make(Kind::Comma(Box::new(halves)), ty, at))
            }
        }
    }

    fn name(&mut self, name: &str, at: At) -> Result<Expression> {
        let (kind, ty) = match self.lookup(name) {
            Some(Symbol::Constant(value, ty)) => (Kind::Int(value), ty),
            Some(Symbol::Local(_)) if self.draft.is_static => {
                return Err(self.unsupported(at, "a local in a static's initial value"));
            }
            Some(Symbol::Local(local)) => {
                self.draft.locals[local].is_used = true;
                (Kind::Variable(Variable::Local(local)), self.draft.locals[local].ty)
            }
            Some(Symbol::Global(global)) => {
                self.uses.globals.insert(global);
                (Kind::Variable(Variable::Global(global)), self.globals[global].ty)
            }
            Some(Symbol::Function(function)) => return self.function_name(function, at),
            Some(Symbol::Unusable(refusal)) => return Err(refusal),
            Some(Symbol::Typedef(_)) => return Err(self.error(at, format!("`{name}` is a type"))),
            None if matches!(name, "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__") => {
                return Ok(self.string_literal(&[format!("\"{}\"", self.draft.name)], at));
            }
            None => {
                return Err(match name.strip_prefix("__trishape") {
                    Some(keyword) => self.unsupported(at, &format!("this use of `{keyword}`")),
                    None => self.unknown_name(name, self.span(at)),
                });
            }
        };
        Ok(self.make(kind, ty, at))
    }

    pub(super) fn dereference(&mut self, pointer: Expression, at: At) -> Result<Expression> {
        let Some(ty) = self.types.pointee(pointer.ty) else {
            let message =
                format!("this has the type `{}`, which is no pointer", self.types.name(pointer.ty));
            return Err(self.input.sources.error(pointer.span, message));
        };
        let traits = pointer.traits.clone();
        Ok(Expression { traits, ..self.make(Kind::Dereference(Box::new(pointer)), ty, at) })
    }

    fn member(
        &mut self,
        mut record: Expression,
        name: &Ast<ast::Identifier>,
        at: At,
    ) -> Result<Expression> {
        for member in self.find_member(record.ty, &name.node.name, self.span(name.span))? {
            let inherited = Qualifiers { alignment: None, ..self.types.qualifiers(record.ty) };
            let ty = self.types.qualified(member.ty, inherited);
            record = self.make(Kind::Member(Box::new(record), member.offset, member.bits), ty, at);
        }
        Ok(record)
    }

    fn compound_literal(&mut self, literal: &ast::CompoundLiteral, at: At) -> Result<Expression> {
        let (ty, items) = (self.type_name(&literal.type_name)?, &literal.initializer_list);
        if self.draft.is_static || self.scope.depth == 0 {
            let global = self.new_global("(literal)", ty, at);
            self.globals[global].is_defined = true;
            self.initialise_global(global, |this, ty| this.list_initialiser(ty, items, at));
            self.uses.globals.insert(global);
            self.uses.addressed.insert(global);
            return Ok(self.make(
                Kind::Variable(Variable::Global(global)),
                self.globals[global].ty,
                at,
            ));
        }
        let (ty, initialiser) = self.list_initialiser(ty, items, at)?;
        let local = self.literal_local(ty, at);
        Ok(self.make(Kind::Literal(local, initialiser), ty, at))
    }

    fn selection(&mut self, selection: &ast::GenericSelection, at: At) -> Result<Expression> {
        let (ty, mut chosen) =
            (self.unevaluated(|this| this.value(&selection.expression))?.ty, None);
        for association in &selection.associations {
            match &association.node {
                GenericAssociation::Default(arm) => chosen = chosen.or(Some(arm)),
                GenericAssociation::Type(arm) => {
                    let own = self.type_name(&arm.node.type_name)?;
                    if self.types.unqualified(own) == own && self.types.are_compatible(own, ty) {
                        chosen = Some(&arm.node.expression);
                    }
                }
            }
        }
        let chosen = chosen.ok_or_else(|| {
            self.error(at, format!("`_Generic` has no case for `{}`", self.types.name(ty)))
        })?;
        self.expression(chosen)
    }

    /// The local that holds the size, if this is an array of variable length.
    pub(super) fn size_variable(&self, expression: &Expression) -> Option<LocalId> {
        let Kind::Variable(Variable::Local(local)) = expression.kind else { return None };
        self.draft.locals[local].size
    }

    pub(super) fn size_constant(&mut self, value: i64, at: At) -> Expression {
        let ty = self.size_type();
        self.make(Kind::Int(value.into()), ty, at)
    }

    /// The bytes from one object of the type to the next. GNU C gives `void` and functions one.
    pub(super) fn stride(&self, ty: TypeId, at: At) -> Result<i64> {
        if matches!(self.types.get(ty), Type::Void | Type::Function(_)) {
            Ok(1)
        } else {
            self.size_of(ty, at)
        }
    }

    fn measure(&mut self, ty: TypeId, at: At) -> Result<Expression> {
        self.traits.push(Trait::Measures(self.types.unqualified(ty)));
        self.stride(ty, at).map(|size| self.size_constant(size, at))
    }

    pub(super) fn alignment_of(&self, ty: TypeId, at: At) -> Result<i64> {
        self.stride(self.types.element(ty).unwrap_or(ty), at).map(|_| self.types.alignment(ty))
    }

    /// As the address of the member in a record at address 0.
    fn offset_of(&mut self, of: &ast::OffsetOfExpression, at: At) -> Result<Expression> {
        let (record, designator) = (self.type_name(&of.type_name)?, &of.designator.node);
        let (zero, pointer) = (self.size_constant(0, at), self.types.pointer_to(record));
        let record = self.convert(zero, pointer, at).and_then(|null| self.dereference(null, at))?;
        let mut place = self.member(record, &designator.base, at)?;
        for step in &designator.members {
            place = match &step.node {
                ast::OffsetMember::Member(name) => self.member(place, name, at)?,
                ast::OffsetMember::Index(index) => {
                    let (array, index) = (self.decay(place)?, self.value(index)?);
                    self.element(array, index, at)?
                }
                ast::OffsetMember::IndirectMember(name) => {
                    return Err(self.unsupported(name.span, "`->` in `offsetof`"));
                }
            };
        }
        let (address, ty) = (self.address_of(place, at)?, self.size_type());
        self.convert(address, ty, at)
    }
}
