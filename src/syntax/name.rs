//! Names, their parameters, and sets.

use nom::Parser;
use nom::sequence::{delimited, terminated};

use super::Reader;
use super::ast::{Name, Range, Set, SetOperator, Term, Word};
use super::token::{Parsed, after, after_keyword, expected, list, separated, symbol, word};

impl<'a> Reader<'a> {
    pub(super) fn word(&self, input: &'a str, what: &'static str) -> Parsed<'a, Word> {
        let (rest, text) = word(input, what)?;
        Ok((rest, Word { text: text.into(), span: self.span(input, rest) }))
    }

    /// A word that does not start with a digit.
    pub(super) fn identifier(&self, input: &'a str, what: &'static str) -> Parsed<'a, Word> {
        let (rest, word) = self.word(input, what)?;
        if !word.text.starts_with(char::is_numeric) {
            Ok((rest, word))
        } else {
            expected(input, what)
        }
    }

    /// A list of names that something binds, each of which counts as a level of nesting.
    pub(super) fn identifiers(
        &self,
        input: &'a str,
        brackets: [&'static str; 2],
        what: &'static str,
    ) -> Parsed<'a, Vec<Word>> {
        let (rest, words) = list(input, brackets, |input| self.identifier(input, what))?;
        self.nested(words.len(), input, |_| Ok((rest, words)))
    }

    pub(super) fn name(&self, input: &'a str, what: &'static str) -> Parsed<'a, Name> {
        let (rest, base) = word(input, what)?;
        let (rest, parameters) = match after(rest, "[") {
            Some(_) => list(rest, ["[", "]"], |input| self.term(input))?,
            None => (rest, Vec::new()),
        };
        Ok((rest, Name { base: base.into(), parameters, span: self.span(input, rest) }))
    }

    /// The operators of sets bind alike, and group to the left.
    pub(super) fn term(&self, input: &'a str) -> Parsed<'a, Term> {
        let operand = |input| self.nested(1, input, |input| self.set_operand(input));
        let (mut rest, first) = operand(input)?;
        let mut others = Vec::new();
        loop {
            let operator = match rest.trim_ascii_start().as_bytes() {
                [b'+', ..] => SetOperator::Union,
                [b'-', ..] => SetOperator::Difference,
                [b'&', ..] => SetOperator::Intersection,
                _ if others.is_empty() => return Ok((rest, first)),
                _ => return self.set(input, rest, Set::Combination(first, others)),
            };
            let (next, other) = operand(&rest.trim_ascii_start()[1..])?;
            others.push((operator, other));
            rest = next;
        }
    }

    fn set(&self, start: &'a str, rest: &'a str, set: Set) -> Parsed<'a, Term> {
        Ok((rest, Term::Set(Box::new(set), self.span(start, rest))))
    }

    fn set_operand(&self, input: &'a str) -> Parsed<'a, Term> {
        let (rest, set) = if after(input, "(").is_some() {
            let (rest, inner) = self.bracketed_term(input)?;
            (rest, Set::Combination(inner, Vec::new()))
        } else if let Some(rest) = after(input, "[") {
            let sum = terminated(|input| self.sum(input, Self::named_factor), symbol("]"));
            return sum.map(|sum| Term::Sum(Box::new(sum))).parse(rest);
        } else if let Some(rest) = after(input, "{") {
            terminated(|input| self.members(input), symbol("}")).parse(rest)?
        } else if let Some(rest) = after_keyword(input, "subsets").and_then(|rest| after(rest, "("))
        {
            terminated(|input| self.subsets(input), symbol(")")).parse(rest)?
        } else {
            return self
                .name(input, "a name or a set")
                .map(|(rest, name)| (rest, Term::Name(name)));
        };
        self.set(input, rest, set)
    }

    pub(super) fn bracketed_term(&self, input: &'a str) -> Parsed<'a, Term> {
        delimited(symbol("("), |input| self.term(input), symbol(")")).parse(input)
    }

    fn members(&self, input: &'a str) -> Parsed<'a, Set> {
        if after(input, "}").is_some() {
            return Ok((input, Set::Members(Vec::new(), Vec::new())));
        }
        let (rest, members) = separated(input, ",", |input| self.term(input))?;
        let (rest, ranges) = match after(rest, ":") {
            Some(rest) => self.ranges(rest)?,
            None => (rest, Vec::new()),
        };
        Ok((rest, Set::Members(members, ranges)))
    }

    fn subsets(&self, input: &'a str) -> Parsed<'a, Set> {
        let (rest, whole) = self.term(input)?;
        let Some(size) = after(rest, ",") else { return Ok((rest, Set::Subsets(whole, None))) };
        match word(size, "a number").map(|(rest, digits)| (rest, digits.parse()))? {
            (rest, Ok(largest)) => Ok((rest, Set::Subsets(whole, Some(largest)))),
            _ => expected(size, "a number"),
        }
    }

    /// `a in S, b in T`
    pub(super) fn ranges(&self, input: &'a str) -> Parsed<'a, Vec<Range>> {
        let (rest, ranges) = separated(input, ",", |input| {
            let (rest, variable) = self.identifier(input, "a name")?;
            let Some(rest) = after_keyword(rest, "in") else { return expected(rest, "`in`") };
            self.term(rest).map(|(rest, set)| (rest, Range { variable, set }))
        })?;
        self.nested(ranges.len(), input, |_| Ok((rest, ranges)))
    }
}
