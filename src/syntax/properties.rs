//! Java's properties files, as TVLA uses them.

use nom::bytes::complete::{take_till, take_while};
use nom::character::complete::one_of;
use nom::combinator::{eof, not, opt};
use nom::{IResult, Parser};

use crate::source::{FileId, Sources, Span};

#[derive(Clone, Debug)]
pub struct Property {
    pub key: String,
    pub value: String,
    pub span: Span,
}

/// Every line is a comment or a property, so this cannot fail.
pub fn properties(sources: &Sources, file: FileId) -> Vec<Property> {
    let text = sources.text(file);
    let offset = |rest: &str| (text.len() - rest.len()) as u32;
    let mut found = Vec::new();
    let mut rest = text;
    loop {
        let start = rest.trim_start_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
        if start.starts_with(['#', '!']) {
            rest = split_line(start).1;
            continue;
        }
        let Ok((after_key, key)) = key(start).map(|(rest, key)| (rest, key.to_owned())) else {
            return found;
        };
        let value;
        (value, rest) = continued_line(after_key);
        found.push(Property {
            key,
            value,
            span: Span { file, start: offset(start), end: offset(rest) },
        });
    }
}

/// Fails only at the end of the file.
fn key(input: &str) -> IResult<&str, &str> {
    let blanks = || take_while(|c: char| c.is_whitespace() && c != '\n');
    let key = take_till(|c: char| c.is_whitespace() || c == '=' || c == ':');
    (not(eof), key, blanks(), opt(one_of("=:"))).map(|((), key, ..)| key).parse(input)
}

fn split_line(input: &str) -> (&str, &str) {
    input.split_at(input.find('\n').unwrap_or(input.len()))
}

/// A line that ends in an odd number of backslashes goes on in the next.
fn continued_line(mut input: &str) -> (String, &str) {
    let mut value = String::new();
    loop {
        let (line, rest) = split_line(input);
        let backslashes = line.len() - line.trim_end_matches('\\').len();
        value.push_str(line[..line.len() - backslashes % 2].trim_start());
        match rest.strip_prefix('\n').filter(|_| backslashes % 2 == 1) {
            Some(next) => input = next,
            None => return (value.trim_end().replace("\\\\", "\\").replace("\\:", ":"), rest),
        }
    }
}
