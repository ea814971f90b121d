//! Words, symbols and strings, and what goes wrong in a parser.

use nom::branch::alt;
use nom::bytes::complete::{tag, take, take_while1};
use nom::character::complete::char;
use nom::combinator::{opt, recognize, value, verify};
use nom::error::{ErrorKind, ParseError};
use nom::{IResult, Parser};

use crate::logic::Kleene;
use crate::source::Error;

pub type Parsed<'a, T> = IResult<&'a str, T, Fault<'a>>;

/// The keywords of TVLA's thread engine, which we refuse.
const FOR_THREADS: [&str; 3] = ["%thread", "%newthread", "%explicitat"];

pub struct Fault<'a> {
    /// The text from the culprit on.
    pub input: &'a str,
    cause: Cause,
}

enum Cause {
    Symbol(&'static str),
    /// What would do, and the keywords that would.
    Expected(&'static str, &'static [&'static str]),
    Other(Error),
}

impl<'a> ParseError<&'a str> for Fault<'a> {
    fn from_error_kind(input: &'a str, _: ErrorKind) -> Self {
        Self { input, cause: Cause::Expected("something else", &[]) }
    }

    fn append(_: &'a str, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

impl<'a> Fault<'a> {
    pub fn after_culprit(&self) -> &'a str {
        let input = self.input.trim_ascii_start();
        let one_character = input.chars().next().map_or(0, char::len_utf8);
        alt((keyword, recognize(string), tag("%%")))
            .parse(input)
            .map_or(&input[one_character..], |(rest, _)| rest)
    }

    pub fn into_error(self) -> Error {
        let culprit = self.input[..self.input.len() - self.after_culprit().len()].trim_ascii();
        let found = match culprit {
            "" => "the end of the file".to_owned(),
            _ => format!("`{}`", culprit.chars().take(60).collect::<String>()),
        };
        if FOR_THREADS.contains(&culprit) {
            return Error::new(format!(
                "{found} belongs to TVLA's thread engine, which is not supported"
            ));
        }
        match self.cause {
            Cause::Symbol(symbol) => Error::new(format!("expected `{symbol}`, found {found}")),
            Cause::Expected(what, keywords) => {
                let error = Error::new(format!("expected {what}, found {found}"));
                error.suggesting(culprit, keywords.iter().filter(|_| culprit.len() > 2))
            }
            Cause::Other(error) => error,
        }
    }
}

pub fn fail<T>(input: &str, message: impl Into<String>) -> Parsed<'_, T> {
    refuse(input, Error::new(message))
}

pub fn refuse<T>(input: &str, error: Error) -> Parsed<'_, T> {
    Err(nom::Err::Failure(Fault { input, cause: Cause::Other(error) }))
}

pub fn expected<'a, T>(input: &'a str, what: &'static str) -> Parsed<'a, T> {
    expected_keyword(input, what, &[])
}

pub fn expected_keyword<'a, T>(
    input: &'a str,
    what: &'static str,
    keywords: &'static [&'static str],
) -> Parsed<'a, T> {
    Err(nom::Err::Error(Fault { input, cause: Cause::Expected(what, keywords) }))
}

/// What follows `symbol`, if that comes next.
pub fn after<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    input.trim_ascii_start().strip_prefix(symbol)
}

/// As `after`, for a symbol that may have blanks between its characters.
pub fn after_spaced<'a>(input: &'a str, symbol: &str) -> Option<&'a str> {
    symbol.chars().try_fold(input, |rest, next| rest.trim_ascii_start().strip_prefix(next))
}

/// What follows the whole word `wanted`, if that comes next.
pub fn after_keyword<'a>(input: &'a str, wanted: &str) -> Option<&'a str> {
    after(input, wanted).filter(|rest| !rest.starts_with(continues_name))
}

pub fn at_end(input: &str) -> bool {
    input.trim_ascii_start().is_empty()
}

pub fn symbol<'a>(text: &'static str) -> impl Fn(&'a str) -> Parsed<'a, ()> {
    move |input| match after(input, text) {
        Some(rest) => Ok((rest, ())),
        None => Err(nom::Err::Error(Fault { input, cause: Cause::Symbol(text) })),
    }
}

fn continues_name(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '$' | '.')
}

pub fn is_reserved(word: &str) -> bool {
    matches!(word, "E" | "A" | "TC" | "foreach" | "auto")
}

/// Whether it can stand without quotes.
pub fn is_word(text: &str) -> bool {
    word(text, "").is_ok_and(|(_, word)| word == text) && !is_reserved(text)
}

/// A name or a number. `what` says what it would be.
pub fn word<'a>(input: &'a str, what: &'static str) -> Parsed<'a, &'a str> {
    verify(take_while1(continues_name), |word: &str| !word.starts_with('.'))
        .parse(input.trim_ascii_start())
        .or_else(|_: nom::Err<Fault>| expected(input, what))
}

/// A word, with its `%` if it has one.
pub fn keyword(input: &str) -> Parsed<'_, &str> {
    recognize((opt(char('%')), take_while1(continues_name))).parse(input.trim_ascii_start())
}

/// The keyword that comes next, which is empty if none does, and what follows it.
pub fn split_keyword(input: &str) -> (&str, &str) {
    keyword(input).map_or(("", input), |(rest, keyword)| (keyword, rest))
}

pub fn kleene(input: &str) -> Parsed<'_, Kleene> {
    let whole = |digit| verify(|input| word(input, ""), move |word: &str| word == digit);
    alt((
        value(Kleene::Unknown, (whole("1"), symbol("/"), whole("2"))),
        value(Kleene::True, whole("1")),
        value(Kleene::False, whole("0")),
    ))
    .parse(input)
    .or_else(|_| expected(input, "`0`, `1` or `1/2`"))
}

/// A backslash stands for itself, except before `n`, a quote or another backslash.
pub fn string(input: &str) -> Parsed<'_, String> {
    let (mut rest, ()) = symbol("\"")(input)?;
    let mut text = String::new();
    loop {
        let plain = take_while1(|character| !matches!(character, '"' | '\\'));
        let escapes = [("\\n", "\n"), ("\\\"", "\""), ("\\\\", "\\"), ("\\", "\\")];
        let escape = alt(escapes.map(|(written, meant)| value(meant, tag(written))));
        let (next, Some(piece)) = opt(alt((plain, escape))).parse(rest)? else {
            return symbol("\"")(rest).map(|(rest, ())| (rest, text));
        };
        text.push_str(piece);
        rest = next;
    }
}

/// One or more items with `separator` between them.
pub fn separated<'a, T>(
    mut input: &'a str,
    separator: &str,
    mut item: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let mut items = Vec::with_capacity(2);
    loop {
        let (rest, parsed) = item(input)?;
        items.push(parsed);
        match after_spaced(rest, separator) {
            Some(rest) => input = rest,
            None => return Ok((rest, items)),
        }
    }
}

/// Any number of items with commas between them, in brackets.
pub fn list<'a, T>(
    input: &'a str,
    [open, close]: [&'static str; 2],
    item: impl FnMut(&'a str) -> Parsed<'a, T>,
) -> Parsed<'a, Vec<T>> {
    let (rest, ()) = symbol(open)(input)?;
    let (rest, items) = match after(rest, close) {
        Some(_) => (rest, Vec::new()),
        None => separated(rest, ",", item)?,
    };
    symbol(close)(rest).map(|(rest, ())| (rest, items))
}

/// What follows a keyword of TVLA's heap decomposition and its arguments, which the plain engine
/// ignores. `in_action`, a `{` starts the updates unless it belongs to a `|/` or a `&/`.
pub fn after_decomposition(input: &str, in_action: bool) -> Option<&str> {
    const KEYWORDS: [&str; 8] = [
        "%pset",
        "%param",
        "%dname",
        "%compose",
        "%decompose",
        "%frame",
        "%frame_pre",
        "%closecycle",
    ];
    let (word, mut rest) = split_keyword(input);
    KEYWORDS.contains(&word).then_some(())?;
    let (mut depth, mut previous) = (0, "");
    loop {
        let start = rest.trim_ascii_start();
        let Ok((next, token)) = alt((keyword, recognize(string), take(1usize))).parse(start) else {
            return Some(rest);
        };
        match token {
            "}" | "foreach" if depth == 0 => return Some(rest),
            "{" if depth == 0 && in_action && previous != "/" => return Some(rest),
            _ if token.starts_with('%') => return Some(rest),
            "{" => depth += 1,
            "}" => depth -= 1,
            _ => {}
        }
        (rest, previous) = (next, token);
    }
}
