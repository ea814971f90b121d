//! Numbers, characters and strings as the source spells them.

use std::rc::Rc;

use lang_c::ast::{self, IntegerBase, IntegerSize};
use lang_c::span::Node as Ast;

use super::values::{Form, Place, Value};
use super::{At, Lowerer};
use crate::c::integer::{Expr, IntType};
use crate::c::ir::Role;
use crate::c::types::Type;
use crate::source::Result;

impl Lowerer<'_> {
    pub(super) fn literal(&mut self, constant: &Ast<ast::Constant>) -> Result<Value> {
        match &constant.node {
            ast::Constant::Float(float) => {
                let size = if float.suffix.format == ast::FloatFormat::Float { 4 } else { 8 };
                Ok(Value { ty: self.types.intern(Type::Float(size)), form: Form::Untracked })
            }
            ast::Constant::Character(text) => {
                match (text.starts_with('\''), unescape(text).as_slice()) {
                    (true, &[byte]) => {
                        Ok(self.int_value(IntType::INT, Expr::Const((byte as i8).into())))
                    }
                    _ => {
                        Err(self
                            .unsupported(constant.span, "a character constant of several bytes"))
                    }
                }
            }
            ast::Constant::Integer(integer) => {
                let radix = match integer.base {
                    IntegerBase::Decimal => 10,
                    IntegerBase::Octal => 8,
                    IntegerBase::Hexadecimal => 16,
                    IntegerBase::Binary => 2,
                };
                let value = u64::from_str_radix(&integer.number, radix)
                    .map_err(|_| self.error(constant.span, "the number does not fit in 64 bits"))?;
                let suffix = &integer.suffix;
                let allowed = |ty: &IntType| {
                    (ty.bits == 64 || suffix.size == IntegerSize::Int)
                        && if ty.signed { !suffix.unsigned } else { suffix.unsigned || radix != 10 }
                };
                let ladder = [IntType::INT, IntType::new(32, false), IntType::LONG];
                let ty = ladder.into_iter().find(|ty| allowed(ty) && ty.contains(value.into()));
                Ok(self.int_value(ty.unwrap_or(IntType::SIZE), Expr::Const(value.into())))
            }
        }
    }

    /// The bytes of an expression that is a string literal, without the final zero.
    pub(super) fn literal_text(&self, expression: &Ast<ast::Expression>) -> Option<Rc<[u8]>> {
        match &expression.node {
            ast::Expression::StringLiteral(parts) => {
                Some(parts.node.iter().flat_map(|part| unescape(part)).collect())
            }
            ast::Expression::Identifier(name)
                if matches!(
                    name.node.name.as_str(),
                    "__func__" | "__FUNCTION__" | "__PRETTY_FUNCTION__"
                ) =>
            {
                Some(self.functions.get(self.body.site.function)?.name.as_bytes().into())
            }
            _ => None,
        }
    }

    /// A string literal as an object. Equal strings share one, as C allows.
    pub(super) fn literal_object(&mut self, text: Rc<[u8]>, at: At) -> Place {
        self.locate(at);
        let character = self.types.int(IntType::CHAR);
        let ty = self.types.intern(Type::Array(character, Some(text.len() as i64 + 1)));
        let var = match self.literals.iter().find(|(_, _, known)| *known == text) {
            Some((var, ..)) => *var,
            None => {
                let var = self.variable("string", None, Role::Global, true);
                self.literals.extend((!self.body.unevaluated).then_some((var, ty, text)));
                var
            }
        };
        self.place_of_variable(Some(var), ty)
    }
}

/// The bytes between the quotes of a string or a character constant.
fn unescape(quoted: &str) -> Vec<u8> {
    let start = quoted.find(['"', '\'']).map_or(0, |quote| quote + 1);
    let mut rest = quoted.as_bytes().get(start..quoted.len() - 1).unwrap_or_default();
    let mut bytes = Vec::new();
    while let [first, after @ ..] = rest {
        let (byte, length) = match (first, after) {
            (b'\\', [b'x', digits @ ..]) => number(digits, 16, usize::MAX, 2),
            (b'\\', [b'0'..=b'7', ..]) => number(after, 8, 3, 1),
            (b'\\', [letter, ..]) => {
                let control = b"abtnvfr"
                    .iter()
                    .position(|known| known == letter)
                    .map(|index| index as u8 + 7);
                (control.unwrap_or(if *letter == b'e' { 27 } else { *letter }), 2)
            }
            _ => (*first, 1),
        };
        bytes.push(byte);
        rest = &rest[length..];
    }
    bytes
}

/// The byte that leading digits spell, and their length with the prefix.
fn number(text: &[u8], radix: u32, most: usize, prefix: usize) -> (u8, usize) {
    let digits = text.iter().take(most).map_while(|byte| char::from(*byte).to_digit(radix));
    digits.fold((0, prefix), |(value, length), digit| {
        (value.wrapping_mul(radix as u8).wrapping_add(digit as u8), length + 1)
    })
}

#[cfg(test)]
mod tests {
    #[test]
    fn escapes_become_bytes() {
        assert_eq!(super::unescape(r#""a\n\t\\\"\x41\101\0""#), b"a\n\t\\\"AA\0");
        assert_eq!(super::unescape(r"'\''"), b"'");
    }
}
