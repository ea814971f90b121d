//! Linear expressions, and comparisons between them.

use nom::Parser;
use nom::sequence::{delimited, preceded, terminated};

use super::Reader;
use super::ast::{Comparison, Factor, Name, Relation, Sum, Total, Word};
use super::token::{Parsed, after, after_spaced, expected, separated, symbol, word};

/// The parser of what may be multiplied.
pub type Factors<'a> = fn(&Reader<'a>, &'a str) -> Parsed<'a, Factor>;

/// No sign is the start of a later one.
const RELATIONS: [(&str, Relation); 6] = [
    ("==", Relation::Equal),
    ("!=", Relation::Unequal),
    ("<=", Relation::AtMost),
    (">=", Relation::AtLeast),
    ("<", Relation::Below),
    (">", Relation::Above),
];

fn relation(input: &str) -> Option<(&str, Relation)> {
    let is_arrow = after(input, "==>").or(after_spaced(input, "<->")).is_some();
    let mut signs = RELATIONS.iter().filter(|_| !is_arrow);
    signs.find_map(|&(sign, relation)| Some((after(input, sign)?, relation)))
}

/// What follows a sign, and whether it is a minus.
fn sign(input: &str) -> Option<(&str, bool)> {
    let minus = after(input, "-").filter(|rest| after(rest, ">").is_none());
    after(input, "+").map(|rest| (rest, false)).or(minus.map(|rest| (rest, true)))
}

/// `{v:` cannot be the start of a block of updates.
pub fn starts_cells(input: &str) -> bool {
    let variable = after(input, "{").and_then(|rest| word(rest, "").ok());
    variable.is_some_and(|(rest, _)| after(rest, ":").is_some())
}

/// Whether the name or number before this is part of a comparison.
pub fn continues_comparison(input: &str) -> bool {
    let operand = sign(input).map(|(rest, _)| rest).or(after(input, "*"));
    operand.is_some_and(|rest| after(rest, "(").is_none())
        || relation(input).is_some()
        || starts_cells(input)
}

impl<'a> Reader<'a> {
    pub(super) fn comparison(&self, input: &'a str, factor: Factors<'a>) -> Parsed<'a, Comparison> {
        let (rest, left) = self.sum(input, factor)?;
        let Some((rest, relation)) = relation(rest) else {
            return expected(rest, "`==`, `!=`, `<`, `<=`, `>` or `>=`");
        };
        let (rest, right) = self.sum(rest, factor)?;
        Ok((rest, Comparison { left, relation, right, span: self.span(input, rest) }))
    }

    pub(super) fn sum(&self, input: &'a str, factor: Factors<'a>) -> Parsed<'a, Sum> {
        let (mut next, mut terms) = (sign(input).unwrap_or((input, false)), Vec::new());
        loop {
            let (rest, factors) = separated(next.0, "*", |input| factor(self, input))?;
            terms.push((next.1, factors));
            let Some(further) = sign(rest) else {
                return Ok((rest, Sum { terms, span: self.span(input, rest) }));
            };
            next = further;
        }
    }

    /// A number, an integer, or a parameter.
    pub(super) fn named_factor(&self, input: &'a str) -> Parsed<'a, Factor> {
        (|input| self.name(input, "an integer or a number")).map(Factor::Name).parse(input)
    }

    /// Those, `#{v: formula}` and `field{v: formula}`.
    pub(super) fn spec_factor(&self, input: &'a str) -> Parsed<'a, Factor> {
        let (rest, field) = match after(input, "#") {
            Some(rest) => (rest, None),
            None => match self.name(input, "an integer, a number or `#`")? {
                (rest, name) if starts_cells(rest) => (rest, Some(name)),
                (rest, name) => return Ok((rest, Factor::Name(name))),
            },
        };
        self.total(rest, field).map(|(rest, total)| (rest, Factor::Total(Box::new(total))))
    }

    pub(super) fn total(&self, input: &'a str, field: Option<Name>) -> Parsed<'a, Total> {
        let variable = |input| self.identifier(input, "a variable");
        let (rest, variable) = delimited(symbol("{"), variable, symbol(":")).parse(input)?;
        let in_message = self.in_message.replace(false);
        let formula = terminated(|input| self.phrase(input), symbol("}")).parse(rest);
        self.in_message.set(in_message);
        formula.map(|(rest, formula)| (rest, Total { field, variable, formula }))
    }

    /// A number, an integer, `|node|` or `field(node)`.
    pub(super) fn structure_factor(&self, input: &'a str) -> Parsed<'a, Factor> {
        let node = |close| terminated(|input| self.node(input), symbol(close));
        if after(input, "|").is_some() {
            return preceded(symbol("|"), node("|")).map(Factor::Size).parse(input);
        }
        let (rest, name) = self.name(input, "an integer, a number or `|`")?;
        match after(rest, "(") {
            Some(rest) => node(")").parse(rest).map(|(rest, it)| (rest, Factor::Field(name, it))),
            None => Ok((rest, Factor::Name(name))),
        }
    }
}

impl Sum {
    /// The one name without parameters that it consists of, which may as well be a variable.
    pub(super) fn as_variable(&self) -> Option<Word> {
        let [(false, factors)] = &self.terms[..] else { return None };
        let [Factor::Name(Name { base, parameters, span })] = &factors[..] else { return None };
        let is_plain = parameters.is_empty() && !base.starts_with(char::is_numeric);
        is_plain.then(|| Word { text: (**base).into(), span: *span })
    }
}
