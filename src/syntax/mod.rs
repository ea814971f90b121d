//! Parsers for TVP, TVS and properties files. They read preprocessed text and resolve no names.

mod action;
pub mod ast;
mod block;
mod declaration;
mod formula;
mod name;
mod program;
mod properties;
mod structure;
mod sum;
mod token;

use std::cell::Cell;

use nom::Finish;

use crate::source::{Expanded, Result, Sources, Span, limits};
pub use properties::{Property, properties};
use token::{Parsed, fail};
pub use token::{is_reserved, is_word};

/// A whole TVP file.
pub fn program(sources: &Sources, text: &Expanded) -> Result<ast::Program> {
    parse(sources, text, Reader::program)
}

/// The sections of a TVP file before its edges.
pub fn declarations(sources: &Sources, text: &Expanded) -> Result<ast::Block<ast::Declaration>> {
    parse(sources, text, Reader::declarations_alone)
}

/// The sections of a TVP file from its edges on.
pub fn flow(sources: &Sources, text: &Expanded) -> Result<ast::Flow> {
    parse(sources, text, Reader::flow)
}

/// A TVS file.
pub fn structures(sources: &Sources, text: &Expanded) -> Result<Vec<ast::Structure>> {
    parse(sources, text, Reader::structures)
}

fn parse<'a, T>(
    sources: &Sources,
    text: &'a Expanded,
    whole: fn(&Reader<'a>, &'a str) -> Parsed<'a, T>,
) -> Result<T> {
    let reader = Reader { text, depth: Cell::new(0), in_message: Cell::new(false) };
    match whole(&reader, &text.text).finish() {
        Ok((_, parsed)) => Ok(parsed),
        Err(fault) => {
            let span = reader.span(fault.input, fault.after_culprit());
            Err(fault.into_error().at(sources, span))
        }
    }
}

/// What the parsers share. Each skips the blanks before what it reads.
struct Reader<'a> {
    text: &'a Expanded,
    depth: Cell<usize>,
    /// In a `%message`, an arrow may lead to the text instead of a conclusion.
    in_message: Cell<bool>,
}

impl<'a> Reader<'a> {
    /// Where the text between two remainders came from.
    fn span(&self, from: &str, to: &str) -> Span {
        let offset = |rest: &str| self.text.text.len() - rest.len();
        self.text.span(offset(from.trim_ascii_start())..offset(to))
    }

    /// Runs `parser` a number of levels deeper in the syntax tree.
    fn nested<T>(
        &self,
        levels: usize,
        input: &'a str,
        parser: impl FnOnce(&'a str) -> Parsed<'a, T>,
    ) -> Parsed<'a, T> {
        let outer = self.depth.get();
        if outer + levels > limits::NESTING {
            return fail(input, format!("this nests deeper than the limit of {}", limits::NESTING));
        }
        self.depth.set(outer + levels);
        let parsed = parser(input);
        self.depth.set(outer);
        parsed
    }
}
