//! Unary, binary and conditional operators, and conditions as control flow.

use std::rc::Rc;

use lang_c::ast::{self, BinaryOperator as Binary, Expression, UnaryOperator as Unary};
use lang_c::span::Node as Ast;

use super::values::{Form, Pointer, Value};
use super::{At, Lowerer};
use crate::c::graph::Node;
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Unknown};
use crate::c::types::{Type, TypeId};
use crate::source::Result;

/// The operator, and whether the operands are to be swapped.
fn operator_of(operator: &Binary) -> Option<(Operator, bool)> {
    Some(match operator {
        Binary::Plus | Binary::AssignPlus => (Operator::Add, false),
        Binary::Minus | Binary::AssignMinus => (Operator::Subtract, false),
        Binary::Multiply | Binary::AssignMultiply => (Operator::Multiply, false),
        Binary::Divide | Binary::AssignDivide => (Operator::Divide, false),
        Binary::Modulo | Binary::AssignModulo => (Operator::Remainder, false),
        Binary::ShiftLeft | Binary::AssignShiftLeft => (Operator::ShiftLeft, false),
        Binary::ShiftRight | Binary::AssignShiftRight => (Operator::ShiftRight, false),
        Binary::BitwiseAnd | Binary::AssignBitwiseAnd => (Operator::And, false),
        Binary::BitwiseOr | Binary::AssignBitwiseOr => (Operator::Or, false),
        Binary::BitwiseXor | Binary::AssignBitwiseXor => (Operator::Xor, false),
        Binary::Less => (Operator::Less, false),
        Binary::Greater => (Operator::Less, true),
        Binary::LessOrEqual => (Operator::AtMost, false),
        Binary::GreaterOrEqual => (Operator::AtMost, true),
        Binary::Equals => (Operator::Equal, false),
        Binary::NotEquals => (Operator::Unequal, false),
        Binary::Index | Binary::LogicalAnd | Binary::LogicalOr | Binary::Assign => return None,
    })
}

fn is_assignment(operator: &Binary) -> bool {
    use Binary::*;
    matches!(
        operator,
        Assign
            | AssignPlus
            | AssignMinus
            | AssignMultiply
            | AssignDivide
            | AssignModulo
            | AssignShiftLeft
            | AssignShiftRight
            | AssignBitwiseAnd
            | AssignBitwiseOr
            | AssignBitwiseXor
    )
}

impl Lowerer<'_> {
    pub(super) fn unary(&mut self, unary: &Ast<ast::UnaryOperatorExpression>) -> Result<Value> {
        let (operand, at) = (&unary.node.operand, unary.span);
        let number = |this: &mut Self, value| this.int_value(IntType::INT, Expr::Const(value));
        let (operator, constant) = match unary.node.operator.node {
            Unary::Address => return self.address_of(operand, at),
            Unary::Negate => {
                let value = self.truth_value(|this, yes, no| this.condition(operand, no, yes))?;
                return Ok(self.int_value(IntType::INT, value));
            }
            Unary::PreIncrement | Unary::PostIncrement => (Operator::Add, None),
            Unary::PreDecrement | Unary::PostDecrement => (Operator::Subtract, None),
            Unary::Minus => (Operator::Subtract, Some(0)),
            Unary::Complement => (Operator::Xor, Some(-1)),
            Unary::Plus | Unary::Indirection => (Operator::Add, Some(0)),
        };
        if let Some(constant) = constant {
            let (constant, value) = (number(self, constant), self.value(operand)?);
            return self.arithmetic(operator, constant, value, at);
        }
        let place = self.place(operand)?;
        self.locate(at);
        let old = self.read(&place, at)?;
        let (before, one) = (self.snapshot(old.clone()), number(self, 1));
        let new = self.arithmetic(operator, old, one, at)?;
        let after = self.write(&place, new, at)?;
        Ok(if matches!(unary.node.operator.node, Unary::PreIncrement | Unary::PreDecrement) {
            after
        } else {
            before
        })
    }

    pub(super) fn binary(&mut self, binary: &Ast<ast::BinaryOperatorExpression>) -> Result<Value> {
        let (ast::BinaryOperatorExpression { operator, lhs, rhs }, at) =
            (&binary.node, binary.span);
        let arithmetic = operator_of(&operator.node);
        if is_assignment(&operator.node) {
            let mut value = self.value(rhs)?;
            let place = self.place(lhs)?;
            self.locate(at);
            if let Some((operator, _)) = arithmetic {
                let old = self.read(&place, at)?;
                value = self.arithmetic(operator, old, value, at)?;
            }
            return self.write(&place, value, at);
        }
        match arithmetic {
            Some((operator, _)) if !operator.is_comparison() => {
                let left = self.value(lhs)?;
                let offsets = self.body.offsets_taken;
                let right = self.value(rhs)?;
                self.locate(at);
                match left.form {
                    Form::Pointer(_) => {
                        self.displace(operator, left, right, self.body.offsets_taken > offsets, at)
                    }
                    _ => self.arithmetic(operator, left, right, at),
                }
            }
            _ => {
                let value =
                    self.truth_value(|this, yes, no| this.binary_condition(binary, yes, no))?;
                Ok(self.int_value(IntType::INT, value))
            }
        }
    }

    /// The pointer arithmetic that is modelled: moving a byte pointer by an `offsetof`, as
    /// `container_of` does, and computing with constant addresses.
    fn displace(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        by_offsetof: bool,
        at: At,
    ) -> Result<Value> {
        let in_bytes = self.types.pointee(left.ty).is_some_and(|target| self.types.is_raw(target));
        let sign = match operator {
            Operator::Add => 1,
            Operator::Subtract => -1,
            _ => 0,
        };
        match (left.form, right.form) {
            (Form::Pointer(pointer), Form::Int(Expr::Const(distance))) if in_bytes && sign != 0 => {
                let distance = IntType::LONG.wrap(sign * distance);
                let moved =
                    i32::try_from(distance).ok().map(|distance| pointer.plus(distance.into()));
                let pointer = match moved {
                    Some(moved) if distance == 0 || by_offsetof => moved,
                    _ if pointer.base.is_none() => {
                        self.constant_pointer(i128::from(pointer.offset) + distance)
                    }
                    _ => return Err(self.unsupported(at, "pointer arithmetic")),
                };
                Ok(Value { ty: left.ty, form: Form::Pointer(pointer) })
            }
            (Form::Pointer(a), Form::Pointer(b)) if in_bytes && sign < 0 && a.base == b.base => {
                self.body.offsets_taken += 1;
                Ok(self.int_value(IntType::LONG, Expr::Const((a.offset - b.offset).into())))
            }
            _ => Err(self.unsupported(at, "pointer arithmetic")),
        }
    }

    fn arithmetic(
        &mut self,
        operator: Operator,
        left: Value,
        right: Value,
        at: At,
    ) -> Result<Value> {
        let is_shift = matches!(operator, Operator::ShiftLeft | Operator::ShiftRight);
        let ty = self.arithmetic_type(left.ty, if is_shift { left.ty } else { right.ty }, at)?;
        let left = self.convert(left, ty, at)?;
        let right = if is_shift { right } else { self.convert(right, ty, at)? };
        match (left.form, right.form, self.types.as_int(ty)) {
            (Form::Int(a), Form::Int(b), _) if operator.is_comparison() => {
                Ok(self.int_value(IntType::INT, Expr::compare(operator, a, b)))
            }
            (Form::Int(a), Form::Int(b), Some(int)) => {
                Ok(self.int_value(int, Expr::binary(operator, int, a, b)))
            }
            _ => {
                let ty = if operator.is_comparison() { self.types.intern(Type::Bool) } else { ty };
                Ok(self.unknown(ty, Unknown::Opaque))
            }
        }
    }

    fn arithmetic_type(&mut self, a: TypeId, b: TypeId, at: At) -> Result<TypeId> {
        if let (Some(a), Some(b)) = (self.types.as_int(a), self.types.as_int(b)) {
            return Ok(self.types.int(a.common(b)));
        }
        match (self.types.get(a), self.types.get(b)) {
            (Type::Pointer(_), _) | (_, Type::Pointer(_)) => {
                Err(self.unsupported(at, "pointer arithmetic"))
            }
            (Type::Float(_), _) => Ok(a),
            (_, Type::Float(_)) => Ok(b),
            _ => Err(self.error(at, "the operands must be numbers")),
        }
    }

    pub(super) fn conditional(
        &mut self,
        conditional: &Ast<ast::ConditionalExpression>,
    ) -> Result<Value> {
        let (parts, at) = (&conditional.node, conditional.span);
        let (start, first_edge) = (self.body.here, self.body.graph.edges.len());
        let (yes, no, end) = (self.node(), self.node(), self.node());
        self.condition(&parts.condition, yes, no)?;
        let decided = self.decided_outcome(start, first_edge, yes, no);
        let mut arms = Vec::new();
        for (node, arm) in [(yes, &parts.then_expression), (no, &parts.else_expression)] {
            self.body.here = node;
            arms.push((self.value(arm)?, self.body.here));
        }
        let ty = self.type_of_choice(&arms[0].0, &arms[1].0, at)?;
        if let Some(outcome) = decided {
            let (value, node) = arms.swap_remove(usize::from(!outcome));
            self.body.here = node;
            return self.convert(value, ty, at);
        }
        let result = self.temporary(self.types.as_int(ty));
        self.locate(at);
        for (value, node) in arms {
            self.body.here = node;
            let value = self.convert(value, ty, at)?;
            self.set(result, &value);
            self.go_to(end);
        }
        self.body.here = end;
        Ok(match self.types.get(ty) {
            Type::Void | Type::Float(_) => Value { ty, form: Form::Untracked },
            _ => self.value_of(result, ty),
        })
    }

    fn type_of_choice(&mut self, a: &Value, b: &Value, at: At) -> Result<TypeId> {
        let is_void = |ty| *self.types.get(ty) == Type::Void;
        Ok(match (&a.form, &b.form) {
            _ if is_void(a.ty) || is_void(b.ty) => self.types.intern(Type::Void),
            (Form::Pointer(Pointer::NULL) | Form::Int(_), Form::Pointer(_)) => b.ty,
            (Form::Pointer(_), Form::Pointer(Pointer { base: Some(_), .. }))
                if self.types.pointee(b.ty).is_some_and(is_void) =>
            {
                b.ty
            }
            (Form::Pointer(_) | Form::Record(_), _) => a.ty,
            _ => self.arithmetic_type(a.ty, b.ty, at)?,
        })
    }

    pub(super) fn condition(
        &mut self,
        expression: &Ast<Expression>,
        yes: Node,
        no: Node,
    ) -> Result<()> {
        self.nested(expression.span, |this| match &expression.node {
            Expression::UnaryOperator(unary) if unary.node.operator.node == Unary::Negate => {
                this.condition(&unary.node.operand, no, yes)
            }
            Expression::BinaryOperator(binary) if is_condition(&binary.node.operator.node) => {
                this.binary_condition(binary, yes, no)
            }
            _ => {
                let value = this.value(expression)?;
                this.branch_on(value, this.text(expression.span), yes, no, expression.span)
            }
        })
    }

    fn binary_condition(
        &mut self,
        binary: &Ast<ast::BinaryOperatorExpression>,
        yes: Node,
        no: Node,
    ) -> Result<()> {
        let (ast::BinaryOperatorExpression { operator, lhs, rhs }, at) =
            (&binary.node, binary.span);
        let Some((operator, swapped)) = operator_of(&operator.node) else {
            let undecided = self.node();
            match operator.node {
                Binary::LogicalAnd => self.condition(lhs, undecided, no)?,
                _ => self.condition(lhs, yes, undecided)?,
            }
            self.body.here = undecided;
            return self.condition(rhs, yes, no);
        };
        let (mut left, mut right) = (self.value(lhs)?, self.value(rhs)?);
        self.locate(at);
        if !matches!((&left.form, &right.form), (Form::Pointer(_), _) | (_, Form::Pointer(_))) {
            if swapped {
                std::mem::swap(&mut left, &mut right);
            }
            let value = self.arithmetic(operator, left, right, at)?;
            return self.branch_on(value, self.text(at), yes, no, at);
        }
        if !matches!(operator, Operator::Equal | Operator::Unequal) {
            return Err(self.unsupported(at, "pointer arithmetic (comparing pointers by order)"));
        }
        let (left, right) = (self.pointer(left, at)?, self.pointer(right, at)?);
        self.compare_pointers(left, right, operator == Operator::Equal, self.text(at), yes, no);
        Ok(())
    }

    pub(super) fn pointer(&mut self, value: Value, at: At) -> Result<Pointer> {
        let ty = self.types.void_pointer();
        match self.convert(value, ty, at)?.form {
            Form::Pointer(pointer) => Ok(pointer),
            _ => Err(self.error(at, "this must be a pointer")),
        }
    }

    pub(super) fn compare_pointers(
        &mut self,
        a: Pointer,
        b: Pointer,
        equal: bool,
        text: Option<Rc<str>>,
        yes: Node,
        no: Node,
    ) {
        if a.base == b.base {
            return self.go_to(if (a.offset == b.offset) == equal { yes } else { no });
        }
        let (a, b) = if a.base.is_none() { (b, a) } else { (a, b) };
        let (left, offset) = (self.materialise(Pointer { offset: 0, ..a }), a.offset - b.offset);
        self.fork(
            |holds| Op::Compare { left, offset, right: b.base, equal: holds == equal },
            text,
            yes,
            no,
        );
    }

    pub(super) fn branch_on(
        &mut self,
        value: Value,
        text: Option<Rc<str>>,
        yes: Node,
        no: Node,
        at: At,
    ) -> Result<()> {
        self.locate(at);
        match value.form {
            Form::Pointer(pointer) => {
                self.compare_pointers(pointer, Pointer::NULL, false, text, yes, no)
            }
            Form::Int(number) => {
                self.fork(|holds| Op::Assume(number.clone(), holds), text, yes, no)
            }
            _ => {
                let truth = self.types.intern(Type::Bool);
                let value = self.convert(value, truth, at)?;
                return self.branch_on(value, text, yes, no, at);
            }
        }
        Ok(())
    }
}

fn is_condition(operator: &Binary) -> bool {
    matches!(operator, Binary::LogicalAnd | Binary::LogicalOr)
        || operator_of(operator).is_some_and(|(operator, _)| operator.is_comparison())
}
