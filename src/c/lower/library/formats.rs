//! The formats of `printf` and `scanf`.

use crate::c::integer::{Expr, IntType};
use crate::c::ir::{Bytes, Conversion, Derivation, Op, Piece, Unknown, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::Argument;
use crate::c::lower::values::Value;
use crate::source::{Error, Result};

/// A format's text between conversions, or one conversion.
#[derive(Debug, PartialEq)]
enum Directive {
    Literal(Vec<u8>),
    Convert { conversion: Conversion, length: String, starred: [bool; 2] },
}

fn take(rest: &mut &[u8], is_wanted: impl Fn(u8) -> bool) -> String {
    let (taken, after) = rest.split_at(rest.iter().take_while(|byte| is_wanted(**byte)).count());
    *rest = after;
    String::from_utf8_lossy(taken).into()
}

/// `None` if the format ends inside a conversion.
fn directives(mut rest: &[u8]) -> Option<Vec<Directive>> {
    let mut found = Vec::new();
    while !rest.is_empty() {
        let plain = rest.iter().take_while(|byte| **byte != b'%').count();
        if plain > 0 || rest.starts_with(b"%%") {
            found.push(Directive::Literal(rest[..plain.max(1)].to_vec()));
            rest = &rest[if plain > 0 { plain } else { 2 }..];
            continue;
        }
        rest = &rest[1..];
        let is_count = |byte: u8| byte.is_ascii_digit() || byte == b'*';
        let (flags, width) =
            (take(&mut rest, |byte| b"-+ #0".contains(&byte)), take(&mut rest, is_count));
        let precision =
            (!take(&mut rest, |byte| byte == b'.').is_empty()).then(|| take(&mut rest, is_count));
        let (length, letter) = (
            take(&mut rest, |byte| b"hlLqjzt".contains(&byte)),
            char::from(*rest.split_off_first()?),
        );
        if letter == '[' {
            let first = 1 + usize::from(rest.first() == Some(&b'^'));
            rest = &rest[first + rest.get(first..)?.iter().position(|byte| *byte == b']')? + 1..];
        }
        let count = |digits: &str| {
            if digits.trim_matches('*').is_empty() {
                Some(0)
            } else {
                digits.trim_matches('*').parse::<u16>().ok().map(usize::from)
            }
        };
        let starred = [width.starts_with('*'), precision.as_deref() == Some("*")];
        let precision = precision.map_or(Some(None), |digits| count(&digits).map(Some))?;
        found.push(Directive::Convert {
            conversion: Conversion { flags, width: count(&width)?, precision, letter },
            length,
            starred,
        });
    }
    Some(found)
}

/// What a format makes, with the least and the most that its length can be.
pub struct Printed {
    pub pieces: Vec<Piece>,
    pub least: Expr,
    pub most: Option<Expr>,
}

impl Printed {
    fn add(&mut self, piece: Piece, least: Expr, most: Option<Expr>) {
        self.pieces.push(piece);
        self.least = self.least.clone().plus(least);
        self.most = self.most.take().zip(most).map(|(before, own)| before.plus(own));
    }
}

const MISMATCH: &str = "a conversion whose argument is of another kind";

impl<'m> Lowerer<'m> {
    fn bad_format(&self, what: &str) -> Error {
        self.unsupported(self.body.site.span, what)
    }

    fn format_of(&self, format: &Argument) -> Result<Vec<Directive>> {
        let text = format
            .literal()
            .ok_or_else(|| self.bad_format("a format that is not a string literal"))?;
        directives(text).ok_or_else(|| self.bad_format("this format"))
    }

    fn integer_for(&self, length: &str, signed: bool) -> IntType {
        let bits = match length {
            "" => 32,
            "hh" => 8,
            "h" => 16,
            "l" | "z" | "t" => self.size_type().bits,
            _ => 64,
        };
        IntType::new(bits, signed)
    }

    /// Reads the strings that the format prints.
    pub(super) fn printed(&mut self, format: &Argument, arguments: &[Argument]) -> Result<Printed> {
        let mut printed =
            Printed { pieces: Vec::new(), least: Expr::Const(0), most: Some(Expr::Const(0)) };
        if arguments.is_empty() && format.literal().is_none() {
            self.assume("a format that is no literal, and has no arguments, holds no `%`");
            let text = self.scan(format, None);
            printed.add(
                Piece::Text(Conversion::default(), text.clone()),
                text.1.clone(),
                Some(text.1),
            );
            return Ok(printed);
        }
        let (sources, span, mut arguments) =
            (self.input.sources, self.body.site.span, arguments.iter());
        let mut next = || {
            arguments.next().ok_or_else(|| {
                sources.error(span, "the format asks for more arguments than there are")
            })
        };
        for directive in self.format_of(format)? {
            let (conversion, length, starred) = match directive {
                Directive::Convert { conversion, length, starred } => (conversion, length, starred),
                Directive::Literal(text) => {
                    let size = Expr::from(text.len() as i64);
                    printed.add(Piece::Literal(text.into()), size.clone(), Some(size));
                    continue;
                }
            };
            let [width, precision] =
                starred.map(|is_starred| is_starred.then(|| next().map(Argument::int)).transpose());
            let (is_fixed, precision, padded) =
                (width?.is_none(), precision?, conversion.width as i64);
            match (conversion.letter, length.as_str()) {
                ('s', "") => {
                    // A negative precision counts as none, and so does a very large one.
                    let limit = precision
                        .map(|it| it.wrap(IntType::new(32, false)))
                        .or(conversion.precision.map(|it| Expr::from(it as i64)));
                    let text = next()
                        .and_then(|text| self.as_pointer(text))
                        .map(|text| self.scan(text, limit))?;
                    let (least, most) = (text.1.clone(), text.1.clone().plus(padded));
                    printed.add(
                        if is_fixed { Piece::Text(conversion, text) } else { Piece::Opaque },
                        least,
                        is_fixed.then_some(most),
                    );
                }
                (letter @ ('d' | 'i' | 'u' | 'o' | 'x' | 'X' | 'c'), _) => {
                    let (int, argument) =
                        (self.integer_for(&length, "di".contains(letter)), next()?);
                    if self.types.is_float(argument.ty) {
                        return Err(self.bad_format(MISMATCH));
                    }
                    let digits = match letter {
                        'c' if length.is_empty() => 1,
                        'o' => int.bits.div_ceil(3) + 1,
                        'x' | 'X' => {
                            int.bits / 4 + if conversion.flags.contains('#') { 2 } else { 0 }
                        }
                        _ => int.min().to_string().len().max(int.max().to_string().len()) as u32,
                    };
                    let most = i64::from(digits)
                        .max(padded)
                        .max(conversion.precision.map_or(0, |it| it as i64 + 2));
                    let is_fixed = is_fixed && precision.is_none();
                    let is_known = is_fixed
                        && self.types.as_int(argument.ty).is_some_and(|own| own.bits >= int.bits)
                        && (letter != 'c' || length.is_empty());
                    let piece = if is_known {
                        Piece::Number(conversion, argument.int().wrap(int))
                    } else {
                        Piece::Opaque
                    };
                    printed.add(piece, Expr::Const(0), is_fixed.then(|| most.into()));
                }
                ('a' | 'A' | 'e' | 'E' | 'f' | 'F' | 'g' | 'G' | 'p', _) => {
                    // Floating-point numbers travel apart, so a mix-up shifts the later arguments.
                    if self.types.is_float(next()?.ty) == (conversion.letter == 'p') {
                        return Err(self.bad_format(MISMATCH));
                    }
                    printed.add(Piece::Opaque, Expr::Const(0), None)
                }
                ('m', _) => printed.add(Piece::Opaque, Expr::Const(0), None),
                (letter, _) => {
                    return Err(self.bad_format(&format!("a format with `%{length}{letter}`")));
                }
            }
        }
        Ok(printed)
    }

    fn as_pointer<'a, 'b>(&self, argument: &'a Argument<'b>) -> Result<&'a Argument<'b>> {
        let complaint = || {
            self.input.sources.error(
                self.body.site.span,
                "the format asks for a pointer, and the argument is none",
            )
        };
        self.types.pointee(argument.ty).map(|_| argument).ok_or_else(complaint)
    }

    /// `sprintf`, or with the room `snprintf`.
    pub(super) fn print_to(
        &mut self,
        text: &Argument,
        room: Option<Expr>,
        Printed { pieces, least, most }: Printed,
    ) -> Value {
        let length = match most {
            Some(most) if most == least => most,
            _ => {
                let length = self.derive(IntType::INT, Derivation::Printed(pieces.clone()));
                self.assume_between(
                    &length,
                    least,
                    most.unwrap_or(Expr::Const(IntType::INT.max())),
                );
                length
            }
        };
        let write = |this: &mut Self| {
            let written = room
                .clone()
                .map_or(length.clone(), |room| this.smaller(length.clone(), room.minus(1)));
            this.fill(text, Expr::Const(0), written.clone(), Bytes::Printed(pieces));
            this.terminate(text, written);
        };
        self.if_else(
            room.clone().map_or(Expr::Const(1), |room| Expr::Const(0).below(room)),
            write,
            |_| (),
        );
        Value::Int(length.wrap(IntType::INT))
    }

    /// Assigns to the arguments in order, and may stop before any. `longest` bounds the input.
    pub(super) fn scanned(
        &mut self,
        format: &Argument,
        arguments: &[Argument],
        longest: Option<Expr>,
    ) -> Result<Value> {
        let source = if longest.is_some() { Unknown::Opaque } else { Unknown::Input };
        let conversions =
            Vec::from_iter(self.format_of(format)?.into_iter().filter_map(|directive| {
                match directive {
                    Directive::Convert { conversion, length, starred: [false, _] } => {
                        Some((conversion, length))
                    }
                    _ => None,
                }
            }));
        if conversions.len() > arguments.len() {
            return Err(self
                .input
                .sources
                .error(self.body.site.span, "the format asks for more arguments than there are"));
        }
        let (count, end) =
            (self.between(IntType::INT, -1, conversions.len() as i64, source), self.node());
        for (index, ((Conversion { width, letter, .. }, length), argument)) in
            conversions.into_iter().zip(arguments).enumerate()
        {
            self.as_pointer(argument)?;
            self.unless(Expr::from(index as i64).below(count.clone()), end);
            let (zero, any) = (Expr::Const(0), Bytes::Unknown(source));
            match (letter, length.as_str()) {
                ('d' | 'i' | 'u' | 'o' | 'x' | 'X', _) => {
                    let int = self.integer_for(&length, "di".contains(letter));
                    let own = self.types.pointee(argument.ty).and_then(|ty| self.types.as_int(ty));
                    let int = own.filter(|own| own.bits == int.bits).unwrap_or(int);
                    // Not every number fits into so few digits.
                    let source = if width > 0 { Unknown::Opaque } else { source };
                    let value = Value::Int(self.unknown(int, source));
                    self.store(argument.pointer(), View::whole(int), &value, argument.text());
                }
                ('a' | 'e' | 'f' | 'g', "") => self.fill(argument, zero, 4.into(), any),
                ('a' | 'e' | 'f' | 'g', "l") => self.fill(argument, zero, 8.into(), any),
                ('c', "") => self.fill(argument, zero, (width.max(1) as i64).into(), any),
                ('s' | '[', "") => {
                    let size = self.between(
                        IntType::INT,
                        1,
                        if width > 0 { width as i64 } else { i32::MAX.into() },
                        source,
                    );
                    longest.iter().for_each(|longest| {
                        self.emit(Op::Assume(size.clone().at_most(longest.clone()), true))
                    });
                    self.fill(argument, zero, size.clone(), any);
                    self.terminate(argument, size);
                }
                _ => return Err(self.bad_format(&format!("`scanf` with `%{length}{letter}`"))),
            }
        }
        self.continue_at(end);
        Ok(Value::Int(count))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_falls_into_text_and_conversions() {
        let letters = |format: &[u8]| {
            let letter = |directive| match directive {
                Directive::Convert { conversion, starred, .. } => {
                    format!("{}{}", if starred[0] { "*" } else { "" }, conversion.letter)
                }
                Directive::Literal(text) => String::from_utf8_lossy(&text).to_uppercase(),
            };
            directives(format).map(|all| all.into_iter().map(letter).collect::<String>())
        };
        assert_eq!(
            letters(b"1%% of %-*s at %5.2lf%zu%[^]%]!").as_deref(),
            Some("1% OF *s AT fu[!")
        );
        assert_eq!(letters(b"50%"), None);
    }
}
