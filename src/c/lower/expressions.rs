//! Expressions as values and as places.

use lang_c::ast::{self, BinaryOperator, Expression, UnaryOperator};
use lang_c::span::Node as Ast;

use super::values::{Form, Place, Pointer, Value, Where};
use super::{At, Lowerer, Symbol};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Unknown};
use crate::c::types::{Member, Type, TypeId};
use crate::source::{Result, Span};

impl Lowerer<'_> {
    pub(super) fn value(&mut self, expression: &Ast<Expression>) -> Result<Value> {
        self.nested(expression.span, |this| this.evaluate(expression))
    }

    fn evaluate(&mut self, expression: &Ast<Expression>) -> Result<Value> {
        let at = expression.span;
        if let Some(place) = self.as_place(expression)? {
            self.locate(at);
            return self.read(&place, at);
        }
        match &expression.node {
            Expression::Identifier(name) => match self.lookup(&name.node.name) {
                Some(Symbol::Constant(value)) => {
                    let ty = [IntType::INT, IntType::new(32, false), IntType::LONG]
                        .into_iter()
                        .find(|ty| ty.contains(value));
                    Ok(self.int_value(ty.unwrap_or(IntType::SIZE), Expr::Const(value)))
                }
                Some(Symbol::Function(_)) => Err(self.unsupported(at, "a function pointer")),
                Some(Symbol::Unusable(construct)) => Err(self.unsupported(at, construct)),
                _ => Err(self.unknown_name(&name.node.name, self.span(at))),
            },
            Expression::Constant(constant) => self.literal(constant),
            Expression::Call(call) => {
                let outer = std::mem::replace(&mut self.body.in_call, true);
                let value = self.call(call);
                self.body.in_call = outer;
                value
            }
            Expression::SizeOfTy(of) => {
                let ty = self.type_name(&of.node.0)?;
                self.size_of(ty, at)
            }
            Expression::SizeOfVal(of) => {
                let ty = self.type_of(&of.node.0)?;
                self.size_of(ty, at)
            }
            Expression::AlignOf(of) => {
                let ty = self.type_name(&of.node.0)?;
                Ok(self.int_value(IntType::SIZE, Expr::Const(self.types.alignment(ty).into())))
            }
            Expression::OffsetOf(of) => self.offset_of(&of.node),
            Expression::UnaryOperator(unary) => self.unary(unary),
            Expression::BinaryOperator(binary) => self.binary(binary),
            Expression::Conditional(conditional) => self.conditional(conditional),
            Expression::Cast(cast) => {
                let ty = self.type_name(&cast.node.type_name)?;
                if *self.types.get(ty) == Type::Void {
                    self.discard(&cast.node.expression)?;
                    return Ok(self.void());
                }
                let value = self.value(&cast.node.expression)?;
                self.convert(value, ty, at)
            }
            Expression::Comma(parts) => {
                let mut last = self.void();
                for part in parts.iter() {
                    last = self.value(part)?;
                }
                Ok(last)
            }
            Expression::Statement(statement) => self.statement_expression(statement),
            Expression::VaArg(_) => Err(self.unsupported(at, "`va_arg`")),
            _ => Err(self.unsupported(at, "`_Generic`")),
        }
    }

    /// Evaluates an expression for its side effects.
    pub(super) fn discard(&mut self, expression: &Ast<Expression>) -> Result<()> {
        if let Expression::Identifier(name) = &expression.node
            && self.lookup(&name.node.name).is_some()
        {
            return Ok(());
        }
        self.value(expression).map(drop)
    }

    pub(super) fn type_of(&mut self, expression: &Ast<Expression>) -> Result<TypeId> {
        self.detached(|this| match this.as_place(expression)? {
            Some(place) => Ok(place.ty),
            None => Ok(this.value(expression)?.ty),
        })
    }

    pub(super) fn constant(&mut self, expression: &Ast<Expression>) -> Result<i128> {
        match self.detached(|this| this.value(expression))?.form {
            Form::Int(Expr::Const(value)) => Ok(value),
            _ => Err(self.error(expression.span, "this must be an integer constant")),
        }
    }

    fn size_of(&mut self, ty: TypeId, at: At) -> Result<Value> {
        let size = self.types.size(ty).or(self.types.is_raw(ty).then_some(1));
        let size = size.ok_or_else(|| {
            self.error(at, format!("the type `{}` has no size", self.types.name(ty)))
        })?;
        self.body.measured = Some(ty);
        // Our size of such a type serves to allocate and to clear it, but is not the compiler's number.
        if !self.types.has_exact_layout(ty) && !self.body.in_call && !self.body.unevaluated {
            let size = self.types.int(IntType::SIZE);
            return Ok(self.unknown(size, Unknown::Opaque));
        }
        Ok(self.int_value(IntType::SIZE, Expr::Const(size.into())))
    }

    fn offset_of(&mut self, of: &ast::OffsetOfExpression) -> Result<Value> {
        let (mut ty, mut offset) = (self.type_name(&of.type_name)?, 0);
        let mut names = vec![&of.designator.node.base];
        for step in &of.designator.node.members {
            match &step.node {
                ast::OffsetMember::Member(name) => names.push(name),
                _ => return Err(self.unsupported(step.span, "`offsetof` into an array")),
            }
        }
        for name in names {
            for member in self.find_member(ty, &name.node.name, self.span(name.span))? {
                (ty, offset) = (member.ty, offset + member.offset);
            }
        }
        self.body.offsets_taken += 1;
        Ok(self.int_value(IntType::SIZE, Expr::Const(offset.into())))
    }

    pub(super) fn find_member(
        &self,
        record: TypeId,
        name: &str,
        span: Span,
    ) -> Result<Vec<Member>> {
        self.types.find_member(record, name).ok_or_else(|| {
            let known =
                self.types.members(record).iter().filter_map(|member| member.name.as_deref());
            let message = format!("`{}` has no field `{name}`", self.types.name(record));
            self.input.sources.error(span, message).suggesting(name, known)
        })
    }

    pub(super) fn place(&mut self, expression: &Ast<Expression>) -> Result<Place> {
        if let Some(place) = self.nested(expression.span, |this| this.as_place(expression))? {
            return Ok(place);
        }
        match self.value(expression)? {
            Value { ty, form: Form::Record(pointer) } => {
                Ok(Place { ty, storage: Where::Memory(pointer), through: None })
            }
            _ => {
                Err(self.error(expression.span, "this is not a variable, a field or a dereference"))
            }
        }
    }

    /// `None`, with nothing lowered, if the expression is no lvalue.
    fn as_place(&mut self, expression: &Ast<Expression>) -> Result<Option<Place>> {
        let at = expression.span;
        if let Some(text) = self.literal_text(expression) {
            return Ok(Some(self.literal_object(text, at)));
        }
        Ok(Some(match &expression.node {
            Expression::Identifier(name) => match self.lookup(&name.node.name) {
                Some(Symbol::Local(var, ty)) => self.place_of_variable(var, ty),
                Some(Symbol::Global(index)) => {
                    let (ty, is_defined) = (self.globals[index].ty, self.globals[index].is_defined);
                    if !is_defined && self.types.holds_pointers(ty) && !self.body.unevaluated {
                        let construct = format!(
                            "`{}`, a global that holds pointers and is not defined,",
                            name.node.name
                        );
                        return Err(self.unsupported(at, &construct));
                    }
                    let var = self.use_global(index);
                    self.place_of_variable(var, ty)
                }
                _ => return Ok(None),
            },
            Expression::Member(member) => {
                let record = match member.node.operator.node {
                    ast::MemberOperator::Direct => self.place(&member.node.expression)?,
                    ast::MemberOperator::Indirect => self.dereference(&member.node.expression)?,
                };
                let name = &member.node.identifier;
                self.member(record, &name.node.name, self.span(name.span))?
            }
            Expression::UnaryOperator(unary)
                if unary.node.operator.node == UnaryOperator::Indirection =>
            {
                self.dereference(&unary.node.operand)?
            }
            Expression::BinaryOperator(binary)
                if binary.node.operator.node == BinaryOperator::Index =>
            {
                self.element(&binary.node.lhs, &binary.node.rhs, at)?
            }
            Expression::CompoundLiteral(literal) => {
                let ty = self.type_name(&literal.node.type_name)?;
                self.check_object_type(ty, at)?;
                self.locate(at);
                let object = self.unnamed_object("(literal)", ty);
                let place = self.place_of_variable(Some(object), ty);
                self.initialise_from_list(&place, &literal.node.initializer_list, at)?;
                place
            }
            _ => return Ok(None),
        }))
    }

    pub(super) fn dereference(&mut self, pointer: &Ast<Expression>) -> Result<Place> {
        let value = self.value(pointer)?;
        match (value.form, self.types.pointee(value.ty)) {
            (Form::Pointer(target), Some(ty)) => {
                Ok(Place { ty, storage: Where::Memory(target), through: self.text(pointer.span) })
            }
            _ => Err(self.error(
                pointer.span,
                format!("this has the type `{}`, which is no pointer", self.types.name(value.ty)),
            )),
        }
    }

    pub(super) fn member(&mut self, mut place: Place, name: &str, span: Span) -> Result<Place> {
        for member in self.find_member(place.ty, name, span)? {
            if self.types.is_union(place.ty) {
                if self.types.holds_pointers(place.ty) && !self.body.unevaluated {
                    return Err(crate::c::unsupported(
                        self.input.sources,
                        span,
                        "a union of pointers",
                    ));
                }
                place = self.as_bytes(place);
            }
            place = place.part(member.ty, member.offset);
        }
        Ok(place)
    }

    /// `array[index]`. The elements are not told apart, so only the index's range is checked.
    fn element(
        &mut self,
        array: &Ast<Expression>,
        index: &Ast<Expression>,
        at: At,
    ) -> Result<Place> {
        let array_type = self.type_of(array)?;
        let Type::Array(element, length) = *self.types.get(array_type) else {
            let first = self.dereference(array)?;
            return match self.value(index)?.form {
                Form::Int(index) if index == Expr::Const(0) || self.body.unevaluated => Ok(first),
                _ if self.types.holds_pointers(first.ty)
                    && self.types.pointee(first.ty).is_some() =>
                {
                    Err(self.unsupported(at, "an array of pointers"))
                }
                _ => Err(self.unsupported(at, "pointer arithmetic (an index on a pointer)")),
            };
        };
        self.check_not_array_of_pointers(array_type, at)?;
        let whole = self.place(array)?;
        let Form::Int(index) = self.value(index)?.form else {
            return Err(self.error(index.span, "an index must be an integer"));
        };
        self.locate(at);
        let outside = self.node();
        for (low, high) in [
            (Expr::Const(0), index.clone()),
            (index, Expr::Const(i128::from(length.unwrap_or(0)) - 1)),
        ] {
            let (within, test) = (self.node(), Expr::compare(Operator::AtMost, low, high));
            self.fork(|holds| Op::Assume(test.clone(), holds), None, within, outside);
            self.body.here = within;
        }
        let refusal = Op::Refuse("an array index that is not known to be in range".into());
        self.body.graph.then(outside, refusal, &self.body.site);
        Ok(self.as_bytes(whole).part(element, 0))
    }

    pub(super) fn address_of(&mut self, operand: &Ast<Expression>, at: At) -> Result<Value> {
        let place = self.place(operand)?;
        let pointer = match place.storage {
            Where::Memory(pointer) => pointer,
            _ if self.body.unevaluated => Pointer::NULL,
            _ => {
                return Err(self.unsupported(
                    at,
                    "pointer arithmetic (the address of a part of an array or a union)",
                ));
            }
        };
        Ok(Value { ty: self.types.pointer_to(place.ty), form: Form::Pointer(pointer) })
    }

    pub(super) fn as_bytes(&self, place: Place) -> Place {
        let Where::Memory(start) = place.storage else { return place };
        Place { storage: Where::Bytes(start, self.types.size(place.ty).unwrap_or(0)), ..place }
    }
}
