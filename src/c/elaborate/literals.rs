//! Numbers, characters and strings as the source spells them.

use lang_c::ast::{self, IntegerBase, IntegerSize};
use lang_c::span::Node as Ast;

use super::{At, Elaborator};
use crate::c::integer::IntType;
use crate::c::tree::{Expression, Kind};
use crate::c::types::{Rank, Type, TypeId};
use crate::source::Result;

impl Elaborator<'_> {
    pub(super) fn literal(&mut self, constant: &Ast<ast::Constant>) -> Result<Expression> {
        let at = constant.span;
        let (kind, ty) = match &constant.node {
            ast::Constant::Float(float) => {
                let (name, bits) = match &float.suffix.format {
                    ast::FloatFormat::Float => ("float", 32),
                    ast::FloatFormat::Double => ("double", 64),
                    ast::FloatFormat::LongDouble => ("long double", 80),
                    ast::FloatFormat::TS18661Format(_) => {
                        return Err(self.unsupported(at, "this suffix"));
                    }
                };
                // Any precision rounds so small a number of so few digits to the same whole part.
                let is_plain = float.base == ast::FloatBase::Decimal
                    && float.number.len() <= 7
                    && !float.suffix.imaginary;
                let whole =
                    float.number.parse::<f64>().ok().filter(|value| is_plain && *value < 1e7);
                (
                    Kind::Float(whole.map(|value| value as i128)),
                    self.float_type(name, bits, 1 + i64::from(float.suffix.imaginary)),
                )
            }
            ast::Constant::Character(text) => {
                let (unit, int) = self.code_unit(prefix(text));
                match (prefix(text), units(text, int).as_slice()) {
                    ("", &[byte]) => (Kind::Int(int.wrap(byte.into())), self.int()),
                    ("", bytes) => {
                        let value = bytes.iter().fold(0, |value, byte| {
                            IntType::INT.wrap(value << 8 | i128::from(*byte & 0xff))
                        });
                        (Kind::Int(value), self.int())
                    }
                    (_, &[code]) => (Kind::Int(int.wrap(code.into())), unit),
                    _ => {
                        return Err(
                            self.unsupported(at, "a wide character constant of several units")
                        );
                    }
                }
            }
            ast::Constant::Integer(integer) => self.integer_literal(integer, at)?,
        };
        Ok(self.make(kind, ty, at))
    }

    fn integer_literal(&mut self, integer: &ast::Integer, at: At) -> Result<(Kind, TypeId)> {
        let (suffix, radix) = (
            &integer.suffix,
            match integer.base {
                IntegerBase::Decimal => 10,
                IntegerBase::Octal => 8,
                IntegerBase::Hexadecimal => 16,
                IntegerBase::Binary => 2,
            },
        );
        let value = u64::from_str_radix(&integer.number, radix)
            .map_err(|_| self.error(at, "the number does not fit in 64 bits"))?;
        let shortest = match suffix.size {
            IntegerSize::Int => 0,
            IntegerSize::Long => 1,
            IntegerSize::LongLong => 2,
        };
        for rank in [Rank::Int, Rank::Long, Rank::LongLong]
            .into_iter()
            .skip(shortest)
            .filter(|_| !suffix.imaginary)
        {
            for (signed, is_allowed) in
                [(true, !suffix.unsigned), (false, suffix.unsigned || radix != 10)]
            {
                let ty = self.types.int(rank, signed);
                if is_allowed && self.types.as_int(ty).is_some_and(|int| int.contains(value.into()))
                {
                    return Ok((Kind::Int(value.into()), ty));
                }
            }
        }
        Err(self.unsupported(at, "a constant that has no standard integer type"))
    }

    fn code_unit(&mut self, prefix: &str) -> (TypeId, IntType) {
        let (rank, int) = match prefix {
            "L" if self.types.model.pointer_size() == 4 => (Rank::Long, IntType::INT),
            "L" => (Rank::Int, IntType::INT),
            "U" => (Rank::Int, IntType::new(32, false)),
            "u" => (Rank::Short, IntType::new(16, false)),
            _ => (Rank::PlainChar, IntType::CHAR),
        };
        (self.types.int(rank, int.signed), int)
    }

    /// Pieces in quotes that follow one another.
    pub(super) fn string_literal(&mut self, pieces: &[String], at: At) -> Expression {
        let (unit, int) =
            self.code_unit(pieces.iter().map(|piece| prefix(piece)).max().unwrap_or_default());
        let units = Vec::from_iter(pieces.iter().flat_map(|piece| units(piece, int)).chain([0]));
        let bytes =
            units.iter().flat_map(|unit| unit.to_le_bytes().into_iter().take(int.bytes() as usize));
        let ty = self.types.intern(Type::Array(unit, Some(units.len() as i64)));
        self.make(Kind::Text(bytes.collect()), ty, at)
    }
}

fn prefix(quoted: &str) -> &str {
    quoted.split(['"', '\'']).next().unwrap_or_default()
}

/// The code units between the quotes, in UTF-8, UTF-16 or UTF-32.
fn units(quoted: &str, unit: IntType) -> Vec<u32> {
    let mut rest = quoted.get(prefix(quoted).len() + 1..quoted.len() - 1).unwrap_or_default();
    let mut units = Vec::new();
    while let Some(first) = rest.chars().next() {
        // A numeric escape is one unit, whatever its value. The others are characters.
        let (code, length, is_character) = match rest.as_bytes() {
            [b'\\', b'x', digits @ ..] => number(digits, 16, usize::MAX, 2, false),
            [b'\\', b'u', digits @ ..] => number(digits, 16, 4, 2, true),
            [b'\\', b'U', digits @ ..] => number(digits, 16, 8, 2, true),
            [b'\\', digits @ ..] if matches!(digits, [b'0'..=b'7', ..]) => {
                number(digits, 8, 3, 1, false)
            }
            [b'\\', b'e' | b'E', ..] => (27, 2, true),
            [b'\\', letter, ..] if letter.is_ascii() => {
                let control = b"abtnvfr".iter().position(|known| known == letter);
                (control.map_or((*letter).into(), |index| index as u32 + 7), 2, true)
            }
            [b'\\', ..] => {
                rest = &rest[1..];
                continue;
            }
            _ => (first.into(), first.len_utf8(), true),
        };
        match (char::from_u32(code).filter(|_| is_character), unit.bits) {
            (Some(it), 8) => units.extend(it.encode_utf8(&mut [0; 4]).bytes().map(u32::from)),
            (Some(it), 16) => {
                units.extend(it.encode_utf16(&mut [0; 2]).iter().map(|it| u32::from(*it)))
            }
            _ => units.push(code),
        }
        rest = &rest[length..];
    }
    units
}

/// What the leading digits spell, and their length with the prefix.
fn number(
    text: &[u8],
    radix: u32,
    most: usize,
    prefix: usize,
    is_character: bool,
) -> (u32, usize, bool) {
    let digits = text.iter().take(most).map_while(|byte| char::from(*byte).to_digit(radix));
    digits.fold((0, prefix, is_character), |(value, length, _), digit| {
        (value.wrapping_mul(radix).wrapping_add(digit), length + 1, is_character)
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn escapes_become_code_units() {
        let bytes = |text: &[u8]| Vec::from_iter(text.iter().map(|byte| u32::from(*byte)));
        assert_eq!(units(r#""a\n\t\\\"\x41\101\0""#, IntType::CHAR), bytes(b"a\n\t\\\"AA\0"));
        assert_eq!(units(r#"u8"é\u00e9""#, IntType::CHAR), bytes("éé".as_bytes()));
        assert_eq!(units(r#"u"é\U0001F600""#, IntType::new(16, false)), [0xe9, 0xd83d, 0xde00]);
    }
}
