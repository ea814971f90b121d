//! The sections of a TVP file, and its edges.

use nom::Parser;

use super::Reader;
use super::ast::{Block, Declaration, Edge, Flow, Procedure, Program, Word};
use super::token::{
    Parsed, after, after_keyword, at_end, expected, expected_keyword, refuse, split_keyword, string,
};
use crate::source::Error;

impl<'a> Reader<'a> {
    pub(super) fn program(&self, input: &'a str) -> Parsed<'a, Program> {
        let (rest, declarations) = self.declarations(input)?;
        let Some(rest) = after(rest, "%%") else {
            let error = Error::new("this file has no edges, so it is not a program");
            return refuse(rest, error.with_help("the edges come after the second `%%`"));
        };
        self.flow(rest).map(|(rest, flow)| (rest, Program { declarations, flow }))
    }

    pub(super) fn declarations_alone(&self, input: &'a str) -> Parsed<'a, Block<Declaration>> {
        let (rest, declarations) = self.declarations(input)?;
        let rest = after(rest, "%%").unwrap_or(rest);
        if at_end(rest) { Ok((rest, declarations)) } else { expected(rest, "the end of the file") }
    }

    /// The first two sections, up to the second `%%` or the end.
    fn declarations(&self, input: &'a str) -> Parsed<'a, Block<Declaration>> {
        let section = |input| self.block(input, None, Self::declaration);
        let (rest, mut declarations) = section(input)?;
        let (rest, more) = section(after(rest, "%%").unwrap_or(rest))?;
        declarations.extend(more);
        match after(rest, "}") {
            Some(_) => expected(rest, "a declaration or an action"),
            None => Ok((rest, declarations)),
        }
    }

    pub(super) fn flow(&self, mut input: &'a str) -> Parsed<'a, Flow> {
        let mut flow = Flow { edges: Vec::new(), procedures: Vec::new(), printed: None };
        while flow.edges.is_empty() || !(at_end(input) || after(input, "%%").is_some()) {
            input = match split_keyword(input) {
                ("%procedure", rest) => {
                    let location = |input| self.location(input, "a location");
                    let name = |input| self.location(input, "a procedure's name");
                    let (rest, (name, entry, exit)) = (name, location, location).parse(rest)?;
                    flow.procedures.push(Procedure { name, entry, exit });
                    rest
                }
                (word, _) if word.starts_with('%') => {
                    return expected_keyword(input, "an edge", &["%procedure"]);
                }
                _ => {
                    let (rest, edge) = self.edge(input)?;
                    flow.edges.push(edge);
                    rest
                }
            };
        }
        input = after(input, "%%").unwrap_or(input);
        while !at_end(input) {
            let (rest, location) = self.location(input, "a location to print")?;
            flow.printed.get_or_insert_default().push(location);
            input = after(rest, ",").unwrap_or(rest);
        }
        Ok((input, flow))
    }

    pub(super) fn edge(&self, input: &'a str) -> Parsed<'a, Edge> {
        let (rest, from) = self.location(input, "an edge")?;
        if after(rest, "(").is_some() {
            return expected(input, "a location before the action");
        }
        let action = |input| self.action_use(input);
        let (rest, (action, call)) = match after_keyword(rest, "%call") {
            Some(rest) => (|input| self.location(input, "a procedure's name"), action, action)
                .map(|(procedure, enter, resume)| (enter, Some(Box::new((procedure, resume)))))
                .parse(rest)?,
            None => action.map(|action| (action, None)).parse(rest)?,
        };
        let (rest, to) = self.location(rest, "the location that the edge leads to")?;
        Ok((rest, Edge { from, action, call, to, span: self.span(input, rest) }))
    }

    pub(super) fn location(&self, input: &'a str, what: &'static str) -> Parsed<'a, Word> {
        if after(input, "\"").is_none() {
            return self.word(input, what);
        }
        let (rest, text) = string(input)?;
        Ok((rest, Word { text: text.into(), span: self.span(input, rest) }))
    }
}
