//! What stands before the edges.

use std::sync::Arc;

use nom::Parser;
use nom::sequence::{delimited, preceded, separated_pair};

use super::Reader;
use super::ast::{Abbreviation, Assignment, Counter, Declaration, Predicate, Rule};
use super::token::{
    Parsed, after, after_decomposition, after_keyword, expected, expected_keyword, kleene, list,
    refuse, split_keyword, symbol,
};
use crate::source::Error;

const KEYWORDS: &[&str] =
    &["%action", "%override", "%let", "%int", "%option", "%boundary", "%message", "%if", "foreach"];

impl<'a> Reader<'a> {
    pub(super) fn declaration(&self, input: &'a str) -> Parsed<'a, Declaration> {
        match split_keyword(input) {
            ("%s", rest) => self.set_declaration(rest),
            ("%pset", rest) if self.set_declaration(rest).is_ok() => self.set_declaration(rest),
            ("%p", rest) => self.predicate(rest, false),
            ("%i", rest) => self.predicate(rest, true),
            ("%int", rest) => self.counter(rest),
            ("%r", rest) => self.rule(input, rest),
            ("%let", rest) => self.abbreviation(rest),
            ("%action", rest) => self.action(rest, false),
            ("%override", rest) => match after_keyword(rest, "%action") {
                Some(rest) => self.action(rest, true),
                None => expected(rest, "`%action`"),
            },
            ("%f" | "%message", _) => {
                self.part(input).map(|(rest, part)| (rest, Declaration::Global(Arc::new(part))))
            }
            ("%option", rest) => {
                (|input| self.word(input, "an option"), |input| self.word(input, "a value"))
                    .map(|(option, value)| Declaration::Option(option, value))
                    .parse(rest)
            }
            ("%boundary", rest) => {
                self.action_use(rest).map(|(rest, it)| (rest, Declaration::Boundary(Arc::new(it))))
            }
            _ if self.edge(input).is_ok() => {
                let error = Error::new("expected a declaration or an action, found an edge");
                refuse(input, error.with_help("the edges come after the second `%%`"))
            }
            _ => match after_decomposition(input, false) {
                Some(rest) => Ok((rest, Declaration::Ignored)),
                None => expected_keyword(input, "a declaration or an action", KEYWORDS),
            },
        }
    }

    fn set_declaration(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let (rest, name) = self.name(input, "a set's name")?;
        let (rest, assignment) = (after(rest, "+=").map(|rest| (rest, Assignment::Extend)))
            .or(after(rest, "?=").map(|rest| (rest, Assignment::Default)))
            .unwrap_or((rest, Assignment::Declare));
        self.term(rest).map(|(rest, set)| (rest, Declaration::Set(name, assignment, set)))
    }

    fn predicate(&self, input: &'a str, defined: bool) -> Parsed<'a, Declaration> {
        let (rest, head) = self.head(input, "a predicate's name")?;
        let (mut rest, definition) = match defined {
            true => preceded(symbol("="), |input| self.phrase(input)).map(Some).parse(rest)?,
            false => (rest, None),
        };
        let mut predicate =
            Predicate { head, definition, properties: Vec::new(), component: None, drawn: None };
        loop {
            match split_keyword(rest) {
                ("uniquePerCC", next) => {
                    let name = |input| self.name(input, "a predicate's name");
                    (rest, predicate.component) =
                        delimited(symbol("("), name, symbol(")")).map(Some).parse(next)?;
                }
                ("", _) if after(rest, "{").is_some() => {
                    let (next, values) = list(rest, ["{", "}"], kleene)?;
                    (rest, predicate.drawn) = (next, Some(values));
                }
                (word, next)
                    if word.starts_with(char::is_alphabetic) && after(next, "(").is_none() =>
                {
                    let (next, property) = self.word(rest, "a property")?;
                    predicate.properties.push(property);
                    rest = next;
                }
                _ => return Ok((rest, Declaration::Predicate(Arc::new(predicate)))),
            }
        }
    }

    fn counter(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let (mut rest, name) = self.name(input, "an integer's name")?;
        let is_field = after(rest, "(").is_some();
        if is_field {
            let variable = |input| self.identifier(input, "a variable");
            (rest, _) = delimited(symbol("("), variable, symbol(")")).parse(rest)?;
        }
        let after_word = after_keyword(rest, "returned");
        let counter = Counter { name, is_field, returned: after_word.is_some() };
        Ok((after_word.unwrap_or(rest), Declaration::Counter(counter)))
    }

    fn rule(&self, start: &'a str, input: &'a str) -> Parsed<'a, Declaration> {
        let phrase = |input| self.phrase(input);
        let (rest, (body, head)) = separated_pair(phrase, symbol("==>"), phrase).parse(input)?;
        Ok((rest, Declaration::Rule(Arc::new(Rule { body, head, span: self.span(start, rest) }))))
    }

    fn abbreviation(&self, input: &'a str) -> Parsed<'a, Declaration> {
        let (rest, name) = self.identifier(input, "a name")?;
        let (rest, parameters) = match after(rest, "[") {
            Some(_) => self.identifiers(rest, ["[", "]"], "a parameter")?,
            None => (rest, Vec::new()),
        };
        let (rest, (variables, body)) =
            separated_pair(|input| self.variables(input), symbol("="), |input| self.phrase(input))
                .parse(rest)?;
        let abbreviation = Abbreviation { name, parameters, variables, body };
        Ok((rest, Declaration::Abbreviation(Arc::new(abbreviation))))
    }
}
