//! Unary, binary and conditional operators, with the conversions of their operands.

use lang_c::ast::{self, BinaryOperator as Binary, UnaryOperator as Unary};

use super::{At, Elaborator};
use crate::c::integer::{IntType, Operator};
use crate::c::parse::OMITTED;
use crate::c::tree::{Expression, Kind, Trait};
use crate::c::types::{Qualifiers, Rank, Type, TypeId};
use crate::source::Result;

enum Class {
    Plain(Operator),
    Swapped(Operator),
    Compound(Operator),
    Assign,
    Index,
    Logical(fn(Box<[Expression; 2]>) -> Kind),
}

fn classify(operator: &Binary) -> Class {
    use {Class::*, Operator::*};
    match operator {
        Binary::Plus => Plain(Add),
        Binary::Minus => Plain(Subtract),
        Binary::Multiply => Plain(Multiply),
        Binary::Divide => Plain(Divide),
        Binary::Modulo => Plain(Remainder),
        Binary::ShiftLeft => Plain(ShiftLeft),
        Binary::ShiftRight => Plain(ShiftRight),
        Binary::BitwiseAnd => Plain(And),
        Binary::BitwiseOr => Plain(Or),
        Binary::BitwiseXor => Plain(Xor),
        Binary::Less => Plain(Less),
        Binary::LessOrEqual => Plain(AtMost),
        Binary::Equals => Plain(Equal),
        Binary::NotEquals => Plain(Unequal),
        Binary::Greater => Swapped(Less),
        Binary::GreaterOrEqual => Swapped(AtMost),
        Binary::AssignPlus => Compound(Add),
        Binary::AssignMinus => Compound(Subtract),
        Binary::AssignMultiply => Compound(Multiply),
        Binary::AssignDivide => Compound(Divide),
        Binary::AssignModulo => Compound(Remainder),
        Binary::AssignShiftLeft => Compound(ShiftLeft),
        Binary::AssignShiftRight => Compound(ShiftRight),
        Binary::AssignBitwiseAnd => Compound(And),
        Binary::AssignBitwiseOr => Compound(Or),
        Binary::AssignBitwiseXor => Compound(Xor),
        Binary::Assign => Assign,
        Binary::Index => Index,
        Binary::LogicalAnd => Logical(Kind::And),
        Binary::LogicalOr => Logical(Kind::Or),
    }
}

impl Elaborator<'_> {
    fn number(&mut self, value: i128, at: At) -> Expression {
        let int = self.int();
        self.make(Kind::Int(value), int, at)
    }

    fn truth(&mut self, kind: Kind, at: At) -> Expression {
        let int = self.int();
        self.make(kind, int, at)
    }

    pub(super) fn unary(
        &mut self,
        unary: &ast::UnaryOperatorExpression,
        at: At,
    ) -> Result<Expression> {
        let operand = &unary.operand;
        let (operator, constant) = match unary.operator.node {
            Unary::Address => {
                return self.expression(operand).and_then(|place| self.address_of(place, at));
            }
            Unary::Indirection => {
                return self.value(operand).and_then(|pointer| self.dereference(pointer, at));
            }
            Unary::Negate => {
                return self.scalar(operand).map(|it| self.truth(Kind::Not(Box::new(it)), at));
            }
            Unary::Plus => return self.scalar(operand).and_then(|it| self.promote(it, at)),
            Unary::Minus => (Operator::Subtract, 0),
            Unary::Complement => (Operator::Xor, -1),
            ref step => {
                let is_up = matches!(step, Unary::PreIncrement | Unary::PostIncrement);
                let gives_old = matches!(step, Unary::PostIncrement | Unary::PostDecrement);
                let (place, one) = (self.expression(operand)?, self.number(1, at));
                return self.update(
                    if is_up { Operator::Add } else { Operator::Subtract },
                    place,
                    one,
                    gives_old,
                    at,
                );
            }
        };
        let (constant, value) = (self.number(constant, at), self.value(operand)?);
        self.arithmetic(operator, constant, value, at)
    }

    pub(super) fn binary(
        &mut self,
        binary: &ast::BinaryOperatorExpression,
        at: At,
    ) -> Result<Expression> {
        let class = classify(&binary.operator.node);
        let (left, right) = match class {
            Class::Logical(_) => (self.scalar(&binary.lhs)?, self.scalar(&binary.rhs)?),
            Class::Assign | Class::Compound(_) => {
                (self.expression(&binary.lhs)?, self.value(&binary.rhs)?)
            }
            Class::Plain(_) | Class::Swapped(_) | Class::Index => {
                (self.value(&binary.lhs)?, self.value(&binary.rhs)?)
            }
        };
        match class {
            Class::Plain(operator) => self.combine(operator, left, right, at),
            Class::Swapped(operator) => self.combine(operator, right, left, at),
            Class::Compound(operator) => self.update(operator, left, right, false, at),
            Class::Index => self.element(left, right, at),
            Class::Logical(kind) => Ok(self.truth(kind(Box::new([left, right])), at)),
            Class::Assign => {
                let (ty, value) =
                    (self.assigned_type(&left, at)?, self.convert(right, left.ty, at)?);
                Ok(self.make(Kind::Assign(Box::new([left, value])), ty, at))
            }
        }
    }

    /// Notes a write to the place, and gives the type of the value that it then has.
    fn assigned_type(&mut self, place: &Expression, at: At) -> Result<TypeId> {
        let ty = self.types.unqualified(place.ty);
        if !place.is_place()
            || matches!(self.types.get(ty), Type::Void | Type::Array(..) | Type::Function(_))
        {
            return Err(self.error(at, "this is not a variable, a field or a dereference"));
        }
        self.traits.push(if let Kind::Variable(variable) = place.kind {
            Trait::Assigns(variable)
        } else {
            Trait::Acts
        });
        Ok(match (&place.kind, self.types.get(ty)) {
            (Kind::Member(_, _, Some(bits)), Type::Int(..)) if bits.width < IntType::INT.bits => {
                self.int()
            }
            _ => ty,
        })
    }

    fn update(
        &mut self,
        operator: Operator,
        place: Expression,
        operand: Expression,
        gives_old: bool,
        at: At,
    ) -> Result<Expression> {
        let ty = self.assigned_type(&place, at)?;
        let (old, other) =
            (self.make(Kind::Held, ty, at), self.make(Kind::Operand, operand.ty, at));
        let new = self
            .combine(operator, old, other, at)
            .and_then(|new| self.convert(new, place.ty, at))?;
        Ok(self.make(Kind::Update { parts: Box::new([place, operand, new]), gives_old }, ty, at))
    }

    pub(super) fn element(
        &mut self,
        array: Expression,
        index: Expression,
        at: At,
    ) -> Result<Expression> {
        self.combine(Operator::Add, array, index, at)
            .and_then(|pointer| self.dereference(pointer, at))
    }

    fn combine(
        &mut self,
        operator: Operator,
        a: Expression,
        b: Expression,
        at: At,
    ) -> Result<Expression> {
        let [target_a, target_b] = [a.ty, b.ty].map(|ty| self.types.pointee(ty));
        let Some(target) = target_a.or(target_b) else {
            return self.arithmetic(operator, a, b, at);
        };
        let (pointer, difference) = (
            if target_a.is_some() { a.ty } else { b.ty },
            self.types.int_for(self.types.model.difference_type()),
        );
        if operator.is_comparison() {
            let sides = Box::new([self.convert(a, pointer, at)?, self.convert(b, pointer, at)?]);
            return match operator {
                Operator::Equal => Ok(self.truth(Kind::Same(sides), at)),
                Operator::Unequal => {
                    let same = self.truth(Kind::Same(sides), at);
                    Ok(self.truth(Kind::Not(Box::new(same)), at))
                }
                _ => {
                    let (distance, zero) =
                        (self.make(Kind::Difference(sides, 1), difference, at), self.number(0, at));
                    self.arithmetic(operator, distance, zero, at)
                }
            };
        }
        let stride = self.stride(target, at)?;
        let (parts, stride) = match (operator, target_a, target_b) {
            (Operator::Subtract, Some(_), Some(_)) => {
                return Ok(self.make(Kind::Difference(Box::new([a, b]), stride), difference, at));
            }
            (Operator::Subtract, Some(_), None) => ([a, b], -stride),
            (Operator::Add, Some(_), None) => ([a, b], stride),
            (Operator::Add, None, _) => ([b, a], stride),
            _ => return Err(self.error(at, "the operands must be numbers")),
        };
        if self.types.as_int(parts[1].ty).is_none() {
            return Err(self.error(at, "an index must be an integer"));
        }
        let traits = parts.iter().flat_map(|part| part.traits.iter().copied()).collect();
        Ok(Expression { traits, ..self.make(Kind::Offset(Box::new(parts), stride), pointer, at) })
    }

    pub(super) fn promote(&mut self, value: Expression, at: At) -> Result<Expression> {
        let ty = self.promoted(value.ty);
        self.convert(value, ty, at)
    }

    fn promoted(&mut self, ty: TypeId) -> TypeId {
        if self.types.as_int(ty).is_some_and(|int| int.bits < IntType::INT.bits) {
            self.int()
        } else {
            ty
        }
    }

    /// The usual arithmetic conversions.
    fn common_type(&mut self, a: TypeId, b: TypeId, at: At) -> Result<TypeId> {
        let (a, b) = (self.promoted(a), self.promoted(b));
        let (unsigned, signed): ((TypeId, Rank), (TypeId, Rank)) =
            match (self.types.get(a), self.types.get(b)) {
                (Type::Float { size, .. }, Type::Float { size: other, .. }) => {
                    return Ok(if size >= other { a } else { b });
                }
                (Type::Float { .. }, Type::Int(..)) => return Ok(a),
                (Type::Int(..), Type::Float { .. }) => return Ok(b),
                (Type::Int(rank, false), Type::Int(other, true)) => ((a, *rank), (b, *other)),
                (Type::Int(rank, true), Type::Int(other, false)) => ((b, *other), (a, *rank)),
                (Type::Int(rank, _), Type::Int(other, _)) => {
                    return Ok(if rank >= other { a } else { b });
                }
                _ => return Err(self.error(at, "the operands must be numbers")),
            };
        let is_wider = self.types.size(signed.0) > self.types.size(unsigned.0);
        Ok(if is_wider { signed.0 } else { self.types.int(unsigned.1.max(signed.1), false) })
    }

    pub(super) fn arithmetic(
        &mut self,
        operator: Operator,
        a: Expression,
        b: Expression,
        at: At,
    ) -> Result<Expression> {
        let common = self.common_type(a.ty, b.ty, at)?;
        let operands = match operator {
            Operator::ShiftLeft | Operator::ShiftRight => {
                [self.promote(a, at)?, self.promote(b, at)?]
            }
            _ => [self.convert(a, common, at)?, self.convert(b, common, at)?],
        };
        let ty = if operator.is_comparison() { self.int() } else { operands[0].ty };
        Ok(self.make(Kind::Arithmetic(operator, Box::new(operands)), ty, at))
    }

    pub(super) fn conditional(
        &mut self,
        syntax: &ast::ConditionalExpression,
        at: At,
    ) -> Result<Expression> {
        let first = self.scalar(&syntax.condition)?;
        let is_omitted = matches!(&syntax.then_expression.node, ast::Expression::Identifier(name) if name.node.name == OMITTED);
        let (held, condition, then) = match is_omitted {
            true => {
                let [condition, then] = [(); 2].map(|()| self.make(Kind::Held, first.ty, at));
                (Some(first), condition, then)
            }
            false => (None, first, self.value(&syntax.then_expression)?),
        };
        let otherwise = self.value(&syntax.else_expression)?;
        let ty = self.type_of_choice(&then, &otherwise, at)?;
        let parts = [condition, self.convert(then, ty, at)?, self.convert(otherwise, ty, at)?];
        let choice = self.make(Kind::Choice(Box::new(parts)), ty, at);
        Ok(match held {
            Some(held) => self.make(Kind::Hold(Box::new([held, choice])), ty, at),
            None => choice,
        })
    }

    fn type_of_choice(&mut self, a: &Expression, b: &Expression, at: At) -> Result<TypeId> {
        let types = &self.types;
        let is_null = |it: &Expression| {
            let is_plain_void = |ty| types.is_void(ty) && types.unqualified(ty) == ty;
            types
                .pointee(it.ty)
                .is_none_or(|target| is_plain_void(target) && it.constant(types) == Some(0))
        };
        Ok(match (types.pointee(a.ty), types.pointee(b.ty)) {
            _ if types.is_void(a.ty) || types.is_void(b.ty) => self.void(),
            (Some(_), _) if is_null(b) => a.ty,
            (_, Some(_)) if is_null(a) => b.ty,
            (Some(x), Some(y)) => {
                let [own, other] =
                    [x, y].map(|ty| Qualifiers { alignment: None, ..types.qualifiers(ty) });
                let target = if types.are_compatible(x, y) { x } else { self.void() };
                let target = self.types.qualified(target, own);
                let target = self.types.qualified(target, other);
                self.types.pointer_to(target)
            }
            _ if types.record(a.ty).is_some() => a.ty,
            _ => self.common_type(a.ty, b.ty, at)?,
        })
    }
}
