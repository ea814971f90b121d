//! Sequences in which `foreach` and `%if` may stand.

use nom::Parser;
use nom::sequence::delimited;

use super::Reader;
use super::ast::{Block, Item};
use super::token::{Parsed, after, after_keyword, at_end, split_keyword, symbol};

/// The parser of what a block holds.
pub type Element<'a, T> = fn(&Reader<'a>, &'a str) -> Parsed<'a, T>;

impl<'a> Reader<'a> {
    pub(super) fn braced<T>(
        &self,
        input: &'a str,
        separator: Option<&'static str>,
        element: Element<'a, T>,
    ) -> Parsed<'a, Block<T>> {
        let inside = |input| self.nested(1, input, |input| self.block(input, separator, element));
        delimited(symbol("{"), inside, symbol("}")).parse(input)
    }

    /// Reads up to a `}` or the end of a section. No separator is needed after a `}`.
    pub(super) fn block<T>(
        &self,
        mut input: &'a str,
        separator: Option<&'static str>,
        element: Element<'a, T>,
    ) -> Parsed<'a, Block<T>> {
        let ends = |rest| at_end(rest) || after(rest, "}").or(after(rest, "%%")).is_some();
        let mut items = Vec::new();
        while !ends(input) {
            let (rest, item) = self.item(input, separator, element)?;
            let closed = input[..input.len() - rest.len()].ends_with('}');
            input = match separator.map(|separator| symbol(separator)(rest)) {
                Some(Ok((rest, ()))) => rest,
                Some(Err(missing)) if !closed && !ends(rest) => return Err(missing),
                _ => rest,
            };
            items.push(item);
        }
        Ok((input, items))
    }

    fn item<T>(
        &self,
        input: &'a str,
        separator: Option<&'static str>,
        element: Element<'a, T>,
    ) -> Parsed<'a, Item<T>> {
        let body = |input| self.braced(input, separator, element);
        match split_keyword(input) {
            ("foreach", rest) => {
                let (rest, ranges) =
                    delimited(symbol("("), |input| self.ranges(input), symbol(")")).parse(rest)?;
                let (rest, block) = self.nested(ranges.len() - 1, rest, body)?;
                Ok((rest, Item::ForEach(ranges, block)))
            }
            ("%if", rest) => {
                let (rest, (set, then)) = (|input| self.bracketed_term(input), body).parse(rest)?;
                let (rest, otherwise) = match after_keyword(rest, "%else") {
                    Some(rest) if after_keyword(rest, "%if").is_some() => self
                        .nested(1, rest, |input| self.item(input, separator, element))
                        .map(|(rest, item)| (rest, vec![item]))?,
                    Some(rest) => body(rest)?,
                    None => (rest, Vec::new()),
                };
                Ok((rest, Item::If(set, then, otherwise)))
            }
            _ => element(self, input).map(|(rest, one)| (rest, Item::One(one))),
        }
    }
}
