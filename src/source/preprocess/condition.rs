//! The arithmetic of `#if`.

use super::Preprocessor;
use super::lexer::{Kind, Token};
use crate::source::{Error, Result, limits};

impl Preprocessor<'_> {
    pub(super) fn condition(&mut self, directive: Token, line: &[Token]) -> Result<bool> {
        let tokens = self.read_alone(line, directive, Self::next_in_condition)?;
        let mut reader = Reader { preprocessor: self, rest: &tokens, last: directive, depth: 0 };
        let value = reader.expression(0, true)?;
        match reader.rest.first() {
            Some(&extra) => Err(self.error(extra, "expected an operator or the end of the line")),
            None => Ok(value.holds()),
        }
    }

    /// The next token, with `defined NAME` replaced by its value.
    fn next_in_condition(&mut self) -> Result<Option<Token>> {
        let token = self.next_expanded()?;
        let Some(operator) = token.filter(|&token| self.text(token) == "defined") else {
            return Ok(token);
        };
        let mut operand = self.next_unexpanded()?;
        if self.is(operand.as_ref(), "(") {
            operand = self.next_unexpanded()?;
            let close = self.next_unexpanded()?;
            if !self.is(close.as_ref(), ")") {
                return Err(self.error(operator, "expected `defined(NAME)`"));
            }
        }
        let name = self.macro_name(operator, operand.as_slice())?;
        let value = if self.macros.contains_key(self.text(name)) { "1" } else { "0" };
        self.make_token(Kind::Number, value, operator).map(Some)
    }
}

/// An `intmax_t` or a `uintmax_t`.
#[derive(Clone, Copy)]
struct Value {
    bits: u64,
    unsigned: bool,
}

impl Value {
    fn signed(number: impl Into<i64>) -> Self {
        Self { bits: number.into() as u64, unsigned: false }
    }

    fn holds(self) -> bool {
        self.bits != 0
    }

    fn number(self, unsigned: bool) -> i128 {
        if unsigned { self.bits.into() } else { (self.bits as i64).into() }
    }

    /// `None` on a division by zero.
    fn apply(self, operator: &str, right: Self) -> Option<Self> {
        let is_shift = matches!(operator, "<<" | ">>");
        let unsigned = self.unsigned || (right.unsigned && !is_shift);
        let (a, b) = (self.number(unsigned), right.number(unsigned));
        let truth = |holds: bool| Some(Self::signed(holds));
        let number = match operator {
            "*" => a.wrapping_mul(b),
            "/" => a.checked_div(b)?,
            "%" => a.checked_rem(b)?,
            "+" => a + b,
            "-" => a - b,
            "<<" => a << b.clamp(0, 64),
            ">>" => a >> b.clamp(0, 64),
            "&" => a & b,
            "^" => a ^ b,
            "|" => a | b,
            "<" => return truth(a < b),
            ">" => return truth(a > b),
            "<=" => return truth(a <= b),
            ">=" => return truth(a >= b),
            "==" => return truth(a == b),
            "!=" => return truth(a != b),
            "&&" => return truth(a != 0 && b != 0),
            "||" => return truth(a != 0 || b != 0),
            _ => return Some(right),
        };
        Some(Self { bits: number as u64, unsigned })
    }
}

fn precedence(operator: &str) -> Option<u8> {
    Some(match operator {
        "," => 0,
        "?" => 1,
        "||" => 2,
        "&&" => 3,
        "|" => 4,
        "^" => 5,
        "&" => 6,
        "==" | "!=" => 7,
        "<" | ">" | "<=" | ">=" => 8,
        "<<" | ">>" => 9,
        "+" | "-" => 10,
        "*" | "/" | "%" => 11,
        _ => return None,
    })
}

const UNARY_PRECEDENCE: u8 = 12;

struct Reader<'a> {
    preprocessor: &'a Preprocessor<'a>,
    rest: &'a [Token],
    last: Token,
    depth: usize,
}

impl<'a> Reader<'a> {
    fn peek(&self) -> &'a str {
        self.rest.first().map_or("", |&token| self.preprocessor.text(token))
    }

    fn take(&mut self) -> &'a str {
        let text = self.peek();
        self.last = self.rest.split_off_first().copied().unwrap_or(self.last);
        text
    }

    fn expect(&mut self, text: &str) -> Result<()> {
        if self.take() == text { Ok(()) } else { Err(self.error(&format!("expected `{text}`"))) }
    }

    fn error(&self, message: &str) -> Error {
        self.preprocessor.error(self.last, format!("{message} in this condition"))
    }

    /// Operators that bind at least as tightly as `lowest`. Only a `live` operand may fail.
    fn expression(&mut self, lowest: u8, live: bool) -> Result<Value> {
        self.depth += 1;
        if self.depth > limits::NESTING {
            return Err(self.error(&format!("nesting past the limit of {}", limits::NESTING)));
        }
        let mut left = self.operand(live)?;
        while let Some(level) = precedence(self.peek()).filter(|&level| level >= lowest) {
            left = match self.take() {
                "?" => {
                    let then = self.expression(0, live && left.holds())?;
                    self.expect(":")?;
                    let otherwise = self.expression(level, live && !left.holds())?;
                    let bits = if left.holds() { then.bits } else { otherwise.bits };
                    Value { bits, unsigned: then.unsigned || otherwise.unsigned }
                }
                operator => {
                    let decided = operator == if left.holds() { "||" } else { "&&" };
                    let right = self.expression(level + 1, live && !decided)?;
                    let value = left.apply(operator, right).or((!live).then_some(left));
                    value.ok_or_else(|| self.error("division by zero"))?
                }
            };
        }
        self.depth -= 1;
        Ok(left)
    }

    fn operand(&mut self, live: bool) -> Result<Value> {
        let kind = self.rest.first().map(|token| token.kind);
        match (self.take(), kind) {
            ("(", _) => {
                let value = self.expression(0, live)?;
                self.expect(")").map(|()| value)
            }
            (operator @ ("+" | "-" | "~" | "!"), _) => {
                let value = self.expression(UNARY_PRECEDENCE, live)?;
                Ok(match operator {
                    "-" => Value { bits: value.bits.wrapping_neg(), ..value },
                    "~" => Value { bits: !value.bits, ..value },
                    "!" => Value::signed(!value.holds()),
                    _ => value,
                })
            }
            (name, Some(Kind::Name)) => Ok(Value::signed(name == "true")),
            (text, Some(Kind::Number)) => integer(text).ok_or_else(|| self.error("a bad integer")),
            (text, Some(Kind::Character)) => {
                character(text).ok_or_else(|| self.error("a bad character literal"))
            }
            _ => Err(self.error("expected a value")),
        }
    }
}

fn integer(text: &str) -> Option<Value> {
    let text = text.to_ascii_lowercase();
    let number = text.trim_end_matches(['u', 'l']);
    let (radix, digits) = match number.as_bytes() {
        [b'0', b'x', ..] => (16, &number[2..]),
        [b'0', b'b', ..] => (2, &number[2..]),
        [b'0', ..] => (8, number),
        _ => (10, number),
    };
    let bits = u64::from_str_radix(digits, radix).ok()?;
    Some(Value { bits, unsigned: text.contains('u') || i64::try_from(bits).is_err() })
}

fn character(text: &str) -> Option<Value> {
    let (prefix, inside) = text.strip_suffix('\'')?.split_once('\'')?;
    let code = match inside.as_bytes() {
        [b'\\', b'x' | b'u' | b'U', ..] => u32::from_str_radix(&inside[2..], 16).ok()?,
        [b'\\', b'0'..=b'7', ..] => u32::from_str_radix(&inside[1..], 8).ok()?,
        [b'\\', b'e'] => 27,
        // These stand for the codes from 7 up.
        [b'\\', letter] => b"abtnvfr"
            .iter()
            .position(|named| named == letter)
            .map_or(u32::from(*letter), |index| 7 + index as u32),
        [] => return None,
        _ => inside.chars().fold(0, |code, next| code << 8 | u32::from(next)),
    };
    // A plain `char` is signed.
    let is_char = prefix.is_empty() && code <= 0xff;
    Some(if is_char { Value::signed(code as i8) } else { Value::signed(code) })
}
