//! The functions of numbers and characters.

use crate::c::integer::{Expr, IntType, Operator};
use crate::c::ir::{Op, Unknown, View};
use crate::c::lower::Lowerer;
use crate::c::lower::calls::Invocation;
use crate::c::lower::values::Value;

/// The characters of each class in the "C" locale, as pairs of a first and a last.
const CLASSES: [(&str, &[u8]); 12] = [
    ("isalnum", b"09AZaz"),
    ("isalpha", b"AZaz"),
    ("isblank", b"\t\t  "),
    ("iscntrl", b"\0\x1f\x7f\x7f"),
    ("isdigit", b"09"),
    ("isgraph", b"!~"),
    ("islower", b"az"),
    ("isprint", b" ~"),
    ("ispunct", b"!/:@[`{~"),
    ("isspace", b"\t\r  "),
    ("isupper", b"AZ"),
    ("isxdigit", b"09AFaf"),
];

impl<'m> Lowerer<'m> {
    pub(super) fn number_function(
        &mut self,
        name: &str,
        call: &Invocation<'_, 'm>,
    ) -> Option<Value> {
        let int = self.types.as_int(call.result).unwrap_or(IntType::INT);
        let first = call.arguments.first().map_or(Expr::Const(0), |argument| argument.int());
        let class = CLASSES.iter().find(|(class, _)| *class == name);
        if class.is_some() || matches!(name, "tolower" | "toupper") {
            self.assume("the functions of <ctype.h> are given `EOF` or an `unsigned char`");
        }
        if let Some((_, ranges)) = class {
            return Some(self.if_among(
                first,
                ranges,
                |this| this.between(int, 1, i64::from(i32::MAX), Unknown::Input),
                Expr::Const(0),
            ));
        }
        let arithmetic =
            |operator, a: &Expr, b: i64| Expr::binary(operator, int, a.clone(), b.into());
        Some(match (name.trim_end_matches("ll"), call.arguments) {
            ("rand" | "random", _) => self.int_between(0, i64::from(i32::MAX), Unknown::Input),
            (
                "srand" | "srandom" | "huge_val" | "huge_valf" | "inf" | "inff" | "nan" | "nanf",
                _,
            ) => Value::Untracked,
            ("abs" | "labs" | "llabs", _) => {
                let (result, negated) = (
                    self.temporary(Some(int)),
                    Expr::binary(Operator::Subtract, int, Expr::Const(0), first.clone()),
                );
                self.if_else(
                    first.clone().below(0),
                    |this| this.emit(Op::Assign(result, negated)),
                    |this| this.emit(Op::Assign(result, first)),
                );
                Value::Int(result.into())
            }
            ("time", [out]) => {
                let now = Value::Int(self.unknown(int, Unknown::Input));
                self.unless_null(out.pointer(), |this| {
                    this.store(out.pointer(), View::whole(int), &now, out.text())
                });
                now
            }
            ("tolower", _) => self.if_among(
                first.clone(),
                b"AZ",
                |_| arithmetic(Operator::Add, &first, 32),
                first.clone(),
            ),
            ("toupper", _) => self.if_among(
                first.clone(),
                b"az",
                |_| arithmetic(Operator::Subtract, &first, 32),
                first.clone(),
            ),
            ("__errno_location", _) => Value::Pointer(self.errno()),
            ("expect" | "expect_with_probability", _) => Value::Int(first),
            ("bswap16" | "bswap32" | "bswap64", _) => {
                let byte = |index: i64| {
                    let own = arithmetic(
                        Operator::And,
                        &arithmetic(Operator::ShiftRight, &first, 8 * index),
                        0xff,
                    );
                    arithmetic(Operator::ShiftLeft, &own, 8 * (int.bytes() - 1 - index))
                };
                Value::Int(
                    (0..int.bytes())
                        .map(byte)
                        .reduce(|a, b| Expr::binary(Operator::Or, int, a, b))?,
                )
            }
            ("popcount" | "popcountl" | "clz" | "clzl" | "ctz" | "ctzl", [argument]) => {
                let bits = self.types.as_int(argument.ty)?.bits;
                let count =
                    first.constant().map(|value| value as u128).and_then(|value| {
                        match &name[..3] {
                            "pop" => Some(value.count_ones()),
                            "clz" => (value != 0).then(|| value.leading_zeros() - (128 - bits)),
                            _ => (value != 0).then(|| value.trailing_zeros()),
                        }
                    });
                count.map_or_else(
                    || self.int_between(0, i64::from(bits), Unknown::Opaque),
                    |count| Value::Int(Expr::Const(count.into())),
                )
            }
            _ => return None,
        })
    }

    fn if_among(
        &mut self,
        character: Expr,
        ranges: &[u8],
        then: impl FnOnce(&mut Self) -> Expr,
        otherwise: Expr,
    ) -> Value {
        let (result, among, end) = (self.temporary(Some(IntType::INT)), self.node(), self.node());
        for range in ranges.chunks(2) {
            let other = self.node();
            self.unless(Expr::Const(range[0].into()).at_most(character.clone()), other);
            self.unless(character.clone().at_most(Expr::Const(range[1].into())), other);
            self.go_to(among);
            self.body.here = other;
        }
        self.emit(Op::Assign(result, otherwise));
        self.go_to(end);
        self.body.here = among;
        let value = then(self);
        self.emit(Op::Assign(result, value));
        self.continue_at(end);
        Value::Int(result.into())
    }
}
