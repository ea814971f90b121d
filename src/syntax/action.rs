//! Actions, simple and composite.

use std::sync::Arc;

use nom::Parser;
use nom::sequence::terminated;

use super::Reader;
use super::ast::{
    Action, ActionBody, Block, Change, Declaration, IntegerUpdate, Part, PartKind, Step, Text,
    TextPiece, Update, Use,
};
use super::sum::starts_cells;
use super::token::{
    Parsed, after, after_decomposition, after_keyword, after_spaced, expected, expected_keyword,
    list, separated, split_keyword, string, symbol,
};

const PART_KEYWORDS: &[&str] = &["%message", "%new", "%clone", "%retain", "%if", "foreach"];

impl<'a> Reader<'a> {
    pub(super) fn action(&self, input: &'a str, overrides: bool) -> Parsed<'a, Declaration> {
        let (rest, name) = self.name(input, "an action's name")?;
        let (rest, parameters) = self.identifiers(rest, ["(", ")"], "a parameter")?;
        let (rest, body) = match after(rest, "=") {
            Some(rest) => self.composite(rest)?,
            None => {
                let (rest, parts) = self.braced(rest, None, Self::part)?;
                (rest, ActionBody::Simple(parts))
            }
        };
        Ok((rest, Declaration::Action(Arc::new(Action { name, parameters, overrides, body }))))
    }

    pub(super) fn part(&self, input: &'a str) -> Parsed<'a, Part> {
        let phrase = |input| self.phrase(input);
        let (rest, kind) = match split_keyword(input) {
            ("%t", rest) => (|input| self.text(input)).map(PartKind::Title).parse(rest)?,
            ("%f", rest) => {
                let formulas = |input| self.braced(input, Some(","), Self::phrase);
                formulas.map(PartKind::Focus).parse(rest)?
            }
            ("%p", rest) => phrase.map(PartKind::Precondition).parse(rest)?,
            ("%message", rest) => self.message(rest)?,
            ("%new", rest) if starts_part(rest) => (rest, PartKind::New(None)),
            ("%new", rest) => phrase.map(Some).map(PartKind::New).parse(rest)?,
            ("%clone", rest) => phrase.map(PartKind::Clone).parse(rest)?,
            ("%retain", rest) => phrase.map(PartKind::Retain).parse(rest)?,
            _ if after(input, "{").is_some() => {
                let updates = |input| self.braced(input, None, Self::change);
                updates.map(PartKind::Updates).parse(input)?
            }
            _ => match after_decomposition(input, true) {
                Some(rest) => (rest, PartKind::Ignored),
                None => {
                    let what = "a part of an action, updates in `{ }`, or `}`";
                    return expected_keyword(input, what, PART_KEYWORDS);
                }
            },
        };
        Ok((rest, Part { kind, span: self.span(input, rest) }))
    }

    fn message(&self, input: &'a str) -> Parsed<'a, PartKind> {
        // The formula in brackets is for TVLA's heap decomposition.
        let input = match after(input, "[") {
            Some(rest) => terminated(|input| self.phrase(input), symbol("]")).parse(rest)?.0,
            None => input,
        };
        self.in_message.set(true);
        let condition = self.phrase(input);
        self.in_message.set(false);
        let (rest, condition) = condition?;
        let Some(rest) = after_spaced(rest, "->") else {
            return expected(rest, "`->` and the message's text");
        };
        self.text(rest).map(|(rest, text)| (rest, PartKind::Message(condition, text)))
    }

    fn text(&self, input: &'a str) -> Parsed<'a, Text> {
        separated(input, "+", |input| match after(input, "\"") {
            Some(_) => string.map(TextPiece::Literal).parse(input),
            None => {
                (|input| self.name(input, "a string or a name")).map(TextPiece::Name).parse(input)
            }
        })
    }

    fn change(&self, input: &'a str) -> Parsed<'a, Change> {
        let as_predicate = self.update(input).map(|(rest, it)| (rest, Change::Predicate(it)));
        as_predicate.or_else(|fault| {
            let is_assigned = |rest| after(rest, "=").is_some() || starts_cells(rest);
            match self.name(input, "") {
                Ok((rest, _)) if is_assigned(rest) => match self.integer_update(input)? {
                    // In `x = y(v)`, it is the left side that lacks something.
                    (rest, _) if after(rest, "(").is_some() => Err(fault),
                    (rest, update) => Ok((rest, Change::Integer(update))),
                },
                _ => Err(fault),
            }
        })
    }

    fn integer_update(&self, input: &'a str) -> Parsed<'a, IntegerUpdate> {
        let (rest, name) = self.name(input, "an integer")?;
        let (rest, cells) = match starts_cells(rest) {
            true => self.total(rest, None).map(|(rest, cells)| (rest, Some(cells)))?,
            false => (rest, None),
        };
        let (rest, ()) = symbol("=")(rest)?;
        let (rest, value) = match after(rest, "?") {
            Some(rest) => (rest, None),
            None => self.sum(rest, Self::spec_factor).map(|(rest, sum)| (rest, Some(sum)))?,
        };
        Ok((rest, IntegerUpdate { name, cells, value }))
    }

    fn update(&self, input: &'a str) -> Parsed<'a, Update> {
        let mut head = |input| self.head(input, "an update or `}`");
        let (rest, head) = match after(input, "(") {
            Some(rest) => terminated(head, symbol(")")).parse(rest)?,
            None => head.parse(input)?,
        };
        let (rest, ()) = symbol("=")(rest)?;
        let (rest, formula) = match after_keyword(rest, "auto") {
            Some(_) => (rest, None),
            None => (|input| self.phrase(input)).map(Some).parse(rest)?,
        };
        let after_auto = after_keyword(rest, "auto");
        let (rest, automatic) = (after_auto.unwrap_or(rest), after_auto.is_some());
        Ok((rest, Update { head, formula, automatic, span: self.span(input, rest) }))
    }

    fn composite(&self, input: &'a str) -> Parsed<'a, ActionBody> {
        let (rest, title) = match after_keyword(input, "%t") {
            Some(rest) => (|input| self.text(input)).map(Some).parse(rest)?,
            None => (input, None),
        };
        self.steps(rest).map(|(rest, steps)| (rest, ActionBody::Composite(title, steps)))
    }

    fn steps(&self, input: &'a str) -> Parsed<'a, Block<Step>> {
        self.braced(input, Some(";"), Self::step)
    }

    fn step(&self, input: &'a str) -> Parsed<'a, Step> {
        let steps = |input| self.steps(input);
        match split_keyword(input) {
            ("%either", rest) => {
                separated(rest, "%or", steps).map(|(rest, choices)| (rest, Step::Either(choices)))
            }
            ("%repeat", rest) => steps.map(Step::Repeat).parse(rest),
            (word, _) if word.starts_with('%') => {
                expected_keyword(input, "a step", &["%either", "%repeat", "%if"])
            }
            _ => (|input| self.action_use(input)).map(Step::Use).parse(input),
        }
    }

    pub(super) fn action_use(&self, input: &'a str) -> Parsed<'a, Use> {
        let (rest, name) = self.name(input, "an action")?;
        let (rest, arguments) = list(rest, ["(", ")"], |input| self.term(input))?;
        Ok((rest, Use { name, arguments, span: self.span(input, rest) }))
    }
}

fn starts_part(input: &str) -> bool {
    input.trim_ascii_start().starts_with(['%', '{', '}'])
        || after_keyword(input, "foreach").is_some()
}
