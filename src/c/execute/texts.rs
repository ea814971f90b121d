//! The numbers that the library derives from bytes, and what `printf` makes.

use super::interpreter::{Halt, Interpreter};
use super::state::{State, Value};
use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Conversion, Derivation, Piece};
use crate::c::ranges::Ranges;
use crate::c::variable::Var;

type Stretch = (Var, Expr);

impl Interpreter<'_> {
    fn length(&self, state: &State, (_, length): &Stretch) -> Result<i64, Halt> {
        i64::try_from(Self::concrete(state, self.size(state, length)?)?)
            .map_err(|_| Halt::Abandoned)
    }

    /// `None` if one is not known.
    fn bytes(&mut self, state: &mut State, stretch: &Stretch) -> Result<Option<Vec<u8>>, Halt> {
        let (start, mut bytes) = (self.get(state, stretch.0), Vec::new());
        for index in 0..self.length(state, stretch)? {
            let Value::Int(byte) = self.byte(state, &start, index, None)? else { return Ok(None) };
            let Some(byte) = state.inputs.settled(&byte) else { return Ok(None) };
            bytes.push(byte as u8);
        }
        Ok(Some(bytes))
    }

    pub(super) fn derive(
        &mut self,
        state: &mut State,
        from: &Derivation,
        ty: IntType,
    ) -> Result<Value, Halt> {
        let known = match from {
            Derivation::Order { sides, ignores_case } => {
                // C says only what the sign is.
                let values = self.order(state, sides, *ignores_case)?.map(|order| match order {
                    std::cmp::Ordering::Less => Ranges::between(ty.min(), -1),
                    std::cmp::Ordering::Equal => Ranges::single(0),
                    std::cmp::Ordering::Greater => Ranges::between(1, ty.max()),
                });
                return Ok(values.map_or(Value::Opaque, |values| {
                    Value::Int(
                        values
                            .as_single()
                            .map_or_else(|| state.inputs.fresh_among(values), Expr::Const),
                    )
                }));
            }
            Derivation::Find { within, byte, is_last } => {
                self.find(state, within, byte, *is_last)?
            }
            Derivation::Search([text, part]) => {
                self.bytes(state, text)?.zip(self.bytes(state, part)?).map(|(text, part)| {
                    (0..text.len())
                        .find(|start| text[*start..].starts_with(&part))
                        .unwrap_or(text.len()) as i128
                })
            }
            Derivation::Span([text, set], is_among) => {
                self.bytes(state, text)?.zip(self.bytes(state, set)?).map(|(text, set)| {
                    text.iter().take_while(|byte| set.contains(byte) == *is_among).count() as i128
                })
            }
            Derivation::Number { text, base, gives_length } => {
                let base = Self::concrete(state, self.size(state, base)?)?;
                let read = self.bytes(state, text)?.and_then(|text| leading_number(&text, base));
                read.map(|(value, length)| if *gives_length { length as i128 } else { value })
                    .filter(|value| ty.contains(*value))
            }
            Derivation::Printed(pieces) => {
                self.print(state, pieces)?.map(|bytes| bytes.len() as i128)
            }
        };
        Ok(known.map_or(Value::Opaque, |value| Value::Int(Expr::Const(value))))
    }

    fn order(
        &mut self,
        state: &mut State,
        [a, b]: &[Stretch; 2],
        ignores_case: bool,
    ) -> Result<Option<std::cmp::Ordering>, Halt> {
        if ignores_case {
            let sides = self.bytes(state, a)?.zip(self.bytes(state, b)?);
            return Ok(sides.map(|(a, b)| a.to_ascii_lowercase().cmp(&b.to_ascii_lowercase())));
        }
        let (lengths, starts) = (
            [self.length(state, a)?, self.length(state, b)?],
            [a, b].map(|side| self.get(state, side.0)),
        );
        for index in 0..lengths[0].min(lengths[1]) {
            let [own, other] = match (
                self.byte(state, &starts[0], index, None)?,
                self.byte(state, &starts[1], index, None)?,
            ) {
                (Value::Int(own), Value::Int(other)) => [own, other],
                (own @ Value::Byte(..), other) if own == other => continue,
                _ => return Ok(None),
            };
            if own != other && !Self::decide(state, own.clone().equals(other.clone()))? {
                let [own, other] =
                    [own, other].map(|byte| state.inputs.as_type(byte, IntType::BYTE));
                return Ok(Some(if Self::decide(state, own.below(other))? {
                    std::cmp::Ordering::Less
                } else {
                    std::cmp::Ordering::Greater
                }));
            }
        }
        Ok(Some(lengths[0].cmp(&lengths[1])))
    }

    fn find(
        &mut self,
        state: &mut State,
        within: &Stretch,
        wanted: &Expr,
        is_last: bool,
    ) -> Result<Option<i128>, Halt> {
        let (length, start) = (self.length(state, within)?, self.get(state, within.0));
        let Value::Int(wanted) = self.number(state, &wanted.clone().wrap(IntType::CHAR)) else {
            return Ok(None);
        };
        for index in (0..length).map(|count| if is_last { length - 1 - count } else { count }) {
            let Value::Int(byte) = self.byte(state, &start, index, None)? else { return Ok(None) };
            if Self::decide(state, Expr::compare(Operator::Equal, byte, wanted.clone()))? {
                return Ok(Some(index.into()));
            }
        }
        Ok(Some(length.into()))
    }

    /// `None` if some piece is not known.
    pub(super) fn print(
        &mut self,
        state: &mut State,
        pieces: &[Piece],
    ) -> Result<Option<Vec<u8>>, Halt> {
        let mut all = Vec::new();
        for piece in pieces {
            let own = match piece {
                Piece::Literal(bytes) => Some(bytes.to_vec()),
                Piece::Text(conversion, text) => {
                    self.bytes(state, text)?.map(|bytes| padded(conversion, b"", &bytes))
                }
                Piece::Number(conversion, value) => match self.number(state, value) {
                    Value::Int(value) => Some(spelt(conversion, Self::concrete(state, value)?)),
                    _ => None,
                },
                Piece::Opaque => None,
            };
            let Some(own) = own else { return Ok(None) };
            all.extend(own);
        }
        Ok(Some(all))
    }
}

/// The value and the length of what `strtol` reads. `None` if the base is none, or the value is huge.
fn leading_number(text: &[u8], base: i128) -> Option<(i128, usize)> {
    let mut at = text.iter().take_while(|byte| byte.is_ascii_whitespace() || **byte == 0xb).count();
    let sign = if text.get(at) == Some(&b'-') { -1 } else { 1 };
    at += usize::from(matches!(text.get(at), Some(b'-' | b'+')));
    let radix = match (base, &text[at..]) {
        (0 | 16, [b'0', b'x' | b'X', digit, ..]) if digit.is_ascii_hexdigit() => {
            at += 2;
            16
        }
        (0, [b'0', ..]) => 8,
        (0, _) => 10,
        (2..=36, _) => base as u32,
        _ => return None,
    };
    let digits =
        Vec::from_iter(text[at..].iter().map_while(|byte| char::from(*byte).to_digit(radix)));
    let value = digits.iter().try_fold(0i128, |value, digit| {
        value.checked_mul(radix.into())?.checked_add((*digit).into())
    })?;
    Some((sign * value, if digits.is_empty() { 0 } else { at + digits.len() }))
}

fn spelt(conversion: &Conversion, value: i128) -> Vec<u8> {
    let (has, size) = (|flag| conversion.flags.contains(flag), value.unsigned_abs());
    let (prefix, digits) = match conversion.letter {
        'c' => return padded(conversion, b"", &[value as u8]),
        'x' => (if has('#') && size > 0 { "0x" } else { "" }, format!("{size:x}")),
        'X' => (if has('#') && size > 0 { "0X" } else { "" }, format!("{size:X}")),
        'o' => ("", format!("{size:o}")),
        'u' => ("", size.to_string()),
        _ => (
            [("-", value < 0), ("+", has('+')), (" ", has(' '))]
                .iter()
                .find(|sign| sign.1)
                .map_or("", |sign| sign.0),
            size.to_string(),
        ),
    };
    let least = match conversion.precision {
        None if has('0') && !has('-') => conversion.width.saturating_sub(prefix.len()).max(1),
        precision => precision.unwrap_or(1),
    };
    let digits = format!("{:0>least$}", digits.trim_start_matches('0'));
    let zero =
        if conversion.letter == 'o' && has('#') && !digits.starts_with('0') { "0" } else { prefix };
    padded(conversion, zero.as_bytes(), digits.as_bytes())
}

fn padded(conversion: &Conversion, prefix: &[u8], text: &[u8]) -> Vec<u8> {
    let blanks = vec![b' '; conversion.width.saturating_sub(prefix.len() + text.len())];
    if conversion.flags.contains('-') {
        [prefix, text, &blanks].concat()
    } else {
        [&blanks, prefix, text].concat()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_spelt_and_read_as_by_the_library() {
        let spell = |flags: &str, width, precision, letter, value| {
            String::from_utf8(spelt(
                &Conversion { flags: flags.into(), width, precision, letter },
                value,
            ))
            .unwrap()
        };
        assert_eq!(
            [
                spell("0", 5, None, 'd', -42),
                spell("#-", 6, None, 'x', 255),
                spell("", 2, Some(0), 'd', 0)
            ],
            ["-0042", "0xff  ", "  "]
        );
        assert_eq!(
            [leading_number(b" -0x1fz", 0), leading_number(b"0x", 16), leading_number(b" z", 10)],
            [Some((-31, 6)), Some((0, 1)), Some((0, 0))]
        );
    }
}
