//! Formulas.

use nom::Parser;
use nom::sequence::{delimited, separated_pair};

use super::Reader;
use super::ast::{Atom, Comparison, Connective, Formula, Phrase, Relation, Word};
use super::sum::continues_comparison;
use super::token::{
    Parsed, after, after_spaced, expected, fail, is_reserved, kleene, split_keyword, symbol, word,
};

/// From the loosest to the tightest.
const CONNECTIVES: [(Connective, &str); 4] = [
    (Connective::Iff, "<->"),
    (Connective::Implies, "->"),
    (Connective::Or, "|"),
    (Connective::And, "&"),
];

impl<'a> Reader<'a> {
    pub(super) fn phrase(&self, input: &'a str) -> Parsed<'a, Phrase> {
        let (rest, formula) = self.formula(input)?;
        Ok((rest, Phrase { formula, span: self.span(input, rest) }))
    }

    fn formula(&self, input: &'a str) -> Parsed<'a, Formula> {
        self.nested(1, input, |input| self.chains(input, 0))
    }

    /// A formula whose connectives are those of `CONNECTIVES` from `loosest` on.
    fn chains(&self, input: &'a str, loosest: usize) -> Parsed<'a, Formula> {
        let (mut rest, mut formula) = self.operand(input)?;
        for level in (loosest..CONNECTIVES.len()).rev() {
            let (connective, sign) = CONNECTIVES[level];
            let mut operands = Vec::new();
            while let Some(next) = after_spaced(rest, sign) {
                if connective == Connective::Implies && self.starts_message_text(next) {
                    break;
                }
                let (next, operand) = self.chains(next, level + 1)?;
                operands.push(operand);
                rest = next;
            }
            if !operands.is_empty() {
                operands.insert(0, formula);
                formula = Formula::Chain(connective, operands);
            }
        }
        Ok((rest, formula))
    }

    /// A text starts with a string, or with a name that is not the start of an atom.
    fn starts_message_text(&self, input: &'a str) -> bool {
        let starts_atom =
            |rest| ["(", "+(", "*(", "==", "!="].iter().any(|s| after_spaced(rest, s).is_some());
        let starts_with_name = || self.name(input, "").is_ok_and(|(rest, _)| !starts_atom(rest));
        self.in_message.get()
            && (after(input, "\"").is_some()
                || kleene(input).is_err() && starts_with_name() && self.compared(input).is_err())
    }

    fn operand(&self, input: &'a str) -> Parsed<'a, Formula> {
        let input = input.trim_ascii_start();
        match input.as_bytes() {
            [b'!', ..] => self
                .nested(1, &input[1..], |input| self.operand(input))
                .map(|(rest, inner)| (rest, Formula::Not(Box::new(inner)))),
            [b'(', ..] => self.bracketed(&input[1..]),
            [b'|', b'/', ..] => self.fold(&input[2..], Connective::Or),
            [b'&', b'/', ..] => self.fold(&input[2..], Connective::And),
            [b'#', ..] => self.compared(input),
            [b'-', ..] if after_spaced(input, "->").is_none() => self.compared(input),
            [b'0'..=b'9', ..] if continues_comparison(word(input, "")?.0) => self.compared(input),
            [b'0'..=b'9', ..] => {
                kleene(input).map(|(rest, value)| (rest, Formula::Constant(value)))
            }
            _ => match split_keyword(input) {
                ("E", rest) => self.quantified(rest, Formula::Exists),
                ("A", rest) => self.quantified(rest, Formula::Forall),
                ("TC", rest) => self.closure(rest),
                _ => self.atomic(input),
            },
        }
    }

    fn bracketed(&self, input: &'a str) -> Parsed<'a, Formula> {
        let formula = |input| self.formula(input);
        let (mut rest, mut inner) = formula(input)?;
        if let Some(branches) = after(rest, "?") {
            let (next, (then, otherwise)) =
                separated_pair(formula, symbol(":"), formula).parse(branches)?;
            (rest, inner) = (next, Formula::If(Box::new([inner, then, otherwise])));
        }
        symbol(")")(rest).map(|(rest, ())| (rest, inner))
    }

    fn fold(&self, input: &'a str, connective: Connective) -> Parsed<'a, Formula> {
        let inside =
            separated_pair(|input| self.formula(input), symbol(":"), |input| self.ranges(input));
        delimited(symbol("{"), inside, symbol("}"))
            .map(|(body, ranges)| Formula::Fold(connective, Box::new(body), ranges))
            .parse(input)
    }

    fn quantified(
        &self,
        input: &'a str,
        build: fn(Vec<Word>, Box<Formula>) -> Formula,
    ) -> Parsed<'a, Formula> {
        let (rest, variables) = self.variables(input)?;
        self.formula(rest).map(|(rest, body)| (rest, build(variables, Box::new(body))))
    }

    fn closure(&self, input: &'a str) -> Parsed<'a, Formula> {
        let variable = |input| self.identifier(input, "a variable");
        let pair = || {
            delimited(symbol("("), separated_pair(variable, symbol(","), variable), symbol(")"))
                .map(<[Word; 2]>::from)
        };
        (pair(), pair(), |input| self.formula(input))
            .map(|(ends, bound, step)| Formula::Closure(Box::new([ends, bound]), Box::new(step)))
            .parse(input)
    }

    fn atomic(&self, input: &'a str) -> Parsed<'a, Formula> {
        let (rest, name) = self.name(input, "a formula")?;
        let rest = rest.trim_ascii_start();
        let (rest, build): (_, fn(Atom) -> Formula) = match rest.as_bytes() {
            [b'(', ..] => (rest, Formula::Atom),
            _ if continues_comparison(rest) => return self.compared(input),
            [b'+', ..] => (&rest[1..], Formula::Plus),
            [b'*', ..] => (&rest[1..], Formula::Star),
            _ => return expected(rest, "`(`, `==` or `!=` after a name in a formula"),
        };
        self.variables(rest).map(|(rest, variables)| (rest, build(Atom { name, variables })))
    }

    /// A comparison of integers, or what may be an equality of cells.
    fn compared(&self, input: &'a str) -> Parsed<'a, Formula> {
        let (rest, comparison) = self.comparison(input, Self::spec_factor)?;
        let Comparison { left, relation, right, .. } = &comparison;
        let formula = match (left.as_variable(), relation, right.as_variable()) {
            (Some(a), Relation::Equal, Some(b)) => Formula::Equal(a, b),
            (Some(a), Relation::Unequal, Some(b)) => Formula::Not(Box::new(Formula::Equal(a, b))),
            _ => Formula::Comparison(Box::new(comparison)),
        };
        Ok((rest, formula))
    }

    pub(super) fn variables(&self, input: &'a str) -> Parsed<'a, Vec<Word>> {
        let (rest, variables) = self.identifiers(input, ["(", ")"], "a variable")?;
        match variables.iter().find(|variable| is_reserved(&variable.text)) {
            Some(word) => {
                fail(input, format!("`{}` is reserved, and cannot be a variable", word.text))
            }
            None => Ok((rest, variables)),
        }
    }

    /// The left side of a declaration or an update.
    pub(super) fn head(&self, input: &'a str, what: &'static str) -> Parsed<'a, Atom> {
        (|input| self.name(input, what), |input| self.variables(input))
            .map(|(name, variables)| Atom { name, variables })
            .parse(input)
    }
}
