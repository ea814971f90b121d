//! TVS files.

use nom::Parser;
use nom::bytes::complete::take_till;
use nom::character::complete::{digit1, multispace0};
use nom::combinator::opt;
use nom::multi::many0_count;
use nom::sequence::preceded;

use super::Reader;
use super::ast::{Comparison, Entry, Structure, Tuple, Word};
use super::token::{
    Parsed, after, after_keyword, at_end, expected, expected_keyword, kleene, list, separated,
    split_keyword, string, symbol,
};
use crate::logic::Kleene;

impl<'a> Reader<'a> {
    /// The structures of a file, whether they stand in `%location` blocks or not.
    pub(super) fn structures(&self, mut input: &'a str) -> Parsed<'a, Vec<Structure>> {
        let mut structures = Vec::new();
        let mut in_location = false;
        while in_location || !at_end(input) {
            input = match split_keyword(input) {
                ("%n", _) => {
                    let (rest, structure) = self.structure(input, in_location)?;
                    structures.push(structure);
                    rest
                }
                ("%d", rest) => {
                    preceded(symbol("="), |it| list(it, ["{", "}"], string)).parse(rest)?.0
                }
                ("%t", rest) => (symbol("="), symbol("{"), symbol("}")).parse(rest)?.0,
                _ if !structures.is_empty() && after(input, ",").is_some() => symbol(",")(input)?.0,
                ("%message", rest) => many0_count(string).parse(rest)?.0,
                ("%location", rest) if !in_location => {
                    in_location = true;
                    // TVLA does not quote a location's name, whatever it holds.
                    let name =
                        (opt(string), take_till(|character| character == '\n' || character == '{'));
                    (name, symbol("{")).parse(rest)?.0
                }
                _ => match after(input, "}").filter(|_| in_location) {
                    Some(rest) => {
                        in_location = false;
                        rest
                    }
                    None => {
                        let what = "a structure, which starts with `%n`";
                        return expected_keyword(input, what, &["%location", "%message"]);
                    }
                },
            };
        }
        Ok((input, structures))
    }

    fn structure(&self, input: &'a str, in_location: bool) -> Parsed<'a, Structure> {
        let nodes = |input| list(input, ["{", "}"], |input| self.node(input));
        let (rest, nodes) = preceded((symbol("%n"), symbol("=")), nodes).parse(input)?;
        let span = self.span(input, rest);
        let Some(rest) = after_keyword(rest, "%p") else { return expected(rest, "`%p`") };
        let (mut rest, _) = (symbol("="), symbol("{")).parse(rest)?;
        let mut entries = Vec::new();
        loop {
            if let Some(rest) = after(rest, "}") {
                let (rest, facts) = self.facts(rest)?;
                return Ok((rest, Structure { nodes, entries, facts, in_location, span }));
            }
            let (next, entry) = self.entry(rest)?;
            entries.push(entry);
            rest = next;
        }
    }

    fn facts(&self, input: &'a str) -> Parsed<'a, Option<Vec<Comparison>>> {
        let Some(rest) = after_keyword(input, "%c") else { return Ok((input, None)) };
        let facts =
            |input| list(input, ["{", "}"], |it| self.comparison(it, Self::structure_factor));
        preceded(symbol("="), facts).map(Some).parse(rest)
    }

    /// A word, or a canonical name such as `[x, r[n,x]].0`.
    pub(super) fn node(&self, input: &'a str) -> Parsed<'a, Word> {
        if after(input, "[").is_none() {
            return self.word(input, "a node");
        }
        let (rest, _) = list(input, ["[", "]"], |input| self.name(input, "a predicate"))?;
        let (rest, _) = many0_count((symbol("."), multispace0, digit1)).parse(rest)?;
        let text: String = input[..input.len() - rest.len()].split_whitespace().collect();
        Ok((rest, Word { text: text.into(), span: self.span(input, rest) }))
    }

    fn entry(&self, input: &'a str) -> Parsed<'a, Entry> {
        let (rest, predicate) = self.name(input, "a predicate or `}`")?;
        let (values, ()) = symbol("=")(rest)?;
        let (rest, tuples) = match kleene(values) {
            Ok((rest, value)) => {
                (rest, vec![Tuple { nodes: Vec::new(), value, span: self.span(values, rest) }])
            }
            Err(_) => list(values, ["{", "}"], |input| self.tuple(input))?,
        };
        Ok((rest, Entry { predicate, tuples }))
    }

    fn tuple(&self, input: &'a str) -> Parsed<'a, Tuple> {
        let node = |input| self.node(input);
        let (rest, nodes) = match after(input, "(") {
            Some(_) => list(input, ["(", ")"], node)?,
            None => separated(input, "->", node)?,
        };
        let (rest, value) = after(rest, ":").map_or(Ok((rest, Kleene::True)), kleene)?;
        Ok((rest, Tuple { nodes, value, span: self.span(input, rest) }))
    }
}
