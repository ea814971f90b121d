//! The syntax of `//@` contracts.

use std::ops::Range;

use nom::branch::alt;
use nom::bytes::complete::{tag, take_while1};
use nom::combinator::{cut, opt, value};
use nom::error::{ErrorKind, ParseError};
use nom::multi::{many0, separated_list1};
use nom::sequence::{preceded, terminated};
use nom::{IResult, Parser};

use crate::source::{Annotation, Error, FileId, Result, Sources, Span, limits};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Keyword {
    Requires,
    Ensures,
    Assert,
}

#[derive(Clone, Debug)]
pub struct Clause {
    pub keyword: Keyword,
    pub condition: Condition,
    /// As written, keyword included.
    pub text: String,
    pub span: Span,
    /// The operands of its outermost `&&`, if that is what it is.
    pub conjuncts: Vec<Conjunct>,
}

#[derive(Clone, Debug)]
pub struct Conjunct {
    /// As a clause of its own would be written.
    pub text: String,
    /// The names of the facts in it.
    pub facts: Vec<String>,
}

#[derive(Clone, Debug)]
pub enum Condition {
    All(Vec<Condition>),
    Any(Vec<Condition>),
    Atom(Atom),
}

#[derive(Clone, Debug)]
pub enum Atom {
    Fact { name: Word, arguments: Vec<Term> },
    Compare { left: Term, right: Term, equal: bool },
}

#[derive(Clone, Debug)]
pub struct Word {
    pub text: String,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub enum Term {
    /// A variable, a field, `\result` or `NULL`.
    Name(Word),
    Dereference(Box<Term>),
    AddressOf(Box<Term>),
    Member(Box<Term>, Word),
}

impl Condition {
    /// The operands of the outermost `&&`, each with its part of the text.
    fn conjuncts<'t>(&self, written: &'t str) -> impl Iterator<Item = (&Condition, &'t str)> {
        let parts = match self {
            Condition::Any(choices) if choices.len() == 1 => choices[0].parts(),
            _ => &[],
        };
        let mut depth = 0;
        let cuts = written.char_indices().filter(move |(at, character)| {
            depth += i32::from(*character == '(') - i32::from(*character == ')');
            depth == 0 && written[*at..].starts_with("&&")
        });
        let ends = Vec::from_iter(cuts.map(|(at, _)| at).chain([written.len()]));
        let starts = Vec::from_iter([0].into_iter().chain(ends.iter().map(|end| end + 2)));
        parts
            .iter()
            .zip(starts.into_iter().zip(ends).filter_map(|(start, end)| written.get(start..end)))
    }

    fn parts(&self) -> &[Condition] {
        if let Condition::All(parts) | Condition::Any(parts) = self { parts } else { &[] }
    }

    fn facts(&self) -> Vec<String> {
        match self {
            Condition::Atom(Atom::Fact { name, .. }) => vec![name.text.clone()],
            _ => self.parts().iter().flat_map(Condition::facts).collect(),
        }
    }
}

impl Term {
    pub fn span(&self) -> Span {
        match self {
            Term::Name(word) => word.span,
            Term::Dereference(inner) | Term::AddressOf(inner) => inner.span(),
            Term::Member(inner, member) => inner.span().to(member.span),
        }
    }
}

/// Doxygen's group markers, `//@{` and `//@}`, look like contracts and are none.
pub fn is_contract(annotation: &Annotation) -> bool {
    !annotation.text.starts_with(['{', '}'])
}

/// A warning for each comment that is nearly a contract, and so would be passed over in silence.
///
/// ACSL's `/*@ requires` is surely meant as one, and is an error.
pub fn near_misses(sources: &Sources, file: FileId) -> Result<Vec<Error>> {
    let (text, mut warnings) = (sources.text(file), Vec::new());
    for (at, _) in text.match_indices('@') {
        let after = text[at + 1..].trim_start_matches([' ', '\t', '\r', '\n', '@']);
        let word = after.split(|c: char| !c.is_alphanumeric()).next().unwrap_or_default();
        let before = text[..at].trim_end_matches([' ', '\t', '/', '*', '!']);
        let opener = text[before.len()..at].trim_start();
        let is_comment = opener.starts_with("//") || opener.starts_with("/*");
        if !is_comment || opener == "//" || !KEYWORDS.iter().any(|(known, _)| *known == word) {
            continue;
        }
        let span = Span { file, start: (at - opener.len()) as u32, end: at as u32 + 1 };
        let help = "a contract starts with `//@` on each of its lines";
        if opener.trim_end() == "/*" {
            return Err(sources.error(span, help));
        }
        warnings.push(
            sources.error(span, "this comment is no contract, and is not checked").with_help(help),
        );
    }
    Ok(warnings)
}

const KEYWORDS: [(&str, Keyword); 3] =
    [("requires", Keyword::Requires), ("ensures", Keyword::Ensures), ("assert", Keyword::Assert)];

/// Parses comments that follow one another. A clause may run over several.
pub fn parse(sources: &Sources, annotations: &[Annotation]) -> Result<Vec<Clause>> {
    let reader = Reader::new(annotations.iter().filter(|annotation| is_contract(annotation)));
    let (mut rest, mut clauses) = (reader.text.trim_start(), Vec::new());
    while !rest.is_empty() {
        let (after, word) =
            reader.finish(sources, reader.word("`requires`, `ensures` or `assert`", rest))?;
        let Some(&(_, keyword)) = KEYWORDS.iter().find(|(known, _)| *known == word.text) else {
            let error = sources.error(word.span, format!("`{}` is no kind of clause", word.text));
            return Err(error
                .with_note("a clause starts with `requires`, `ensures` or `assert`")
                .suggesting(&word.text, KEYWORDS.map(|(known, _)| known)));
        };
        let (end, condition) = reader.finish(sources, reader.disjunction(0, after))?;
        let written = after[..after.len() - end.len()].trim_end();
        let span = word.span.to(reader.span(after, written.len()));
        let text = |written: &str| format!("{} {}", word.text, respaced(written));
        let conjuncts = condition
            .conjuncts(written)
            .map(|(part, written)| Conjunct { text: text(written), facts: part.facts() })
            .collect();
        clauses.push(Clause { keyword, condition, text: text(written), span, conjuncts });
        rest = reader.finish(sources, mark("`;`").parse(end))?.0;
    }
    Ok(clauses)
}

/// Parses `name(pointer, ...)`, and nothing after it.
pub fn parse_call(sources: &Sources, annotation: &Annotation) -> Result<(Word, Vec<Term>)> {
    let reader = Reader::new([annotation]);
    match reader.fact(0, reader.text.trim_start()) {
        Ok(("", call)) => Ok(call),
        Err(nom::Err::Failure(unexpected)) => Err(reader.error(sources, &unexpected)),
        _ => Err(sources.error(annotation.span, "expected a name, and then pointers in brackets")),
    }
}

/// The same spelling for a condition however it was spaced.
fn respaced(written: &str) -> String {
    let tight = written.replace(char::is_whitespace, "").replace(',', ", ");
    ["&&", "||", "==", "!="]
        .iter()
        .fold(tight, |text, mark| text.replace(mark, &format!(" {mark} ")))
}

/// What was wanted where this much text was left.
struct Unexpected<'a> {
    rest: &'a str,
    wanted: &'static str,
}

impl<'a> ParseError<&'a str> for Unexpected<'a> {
    fn from_error_kind(rest: &'a str, _: ErrorKind) -> Self {
        Self { rest, wanted: "something else" }
    }

    fn append(_: &'a str, _: ErrorKind, inner: Self) -> Self {
        inner
    }
}

type Parsed<'a, T> = IResult<&'a str, T, Unexpected<'a>>;

const COMPARISON: &str = "`==` or `!=`";

fn in_word(character: char) -> bool {
    character.is_alphanumeric() || matches!(character, '_' | '\\')
}

/// A token and the blanks after it.
fn token<'a>(
    wanted: &'static str,
    mut parser: impl Parser<&'a str, Output = &'a str, Error = Unexpected<'a>>,
) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    move |rest| match parser.parse(rest) {
        Ok((after, text)) => Ok((after.trim_start(), text)),
        Err(_) => Err(nom::Err::Error(Unexpected { rest, wanted })),
    }
}

/// The mark is given in backquotes, as a message shows it.
fn mark<'a>(quoted: &'static str) -> impl FnMut(&'a str) -> Parsed<'a, &'a str> {
    token(quoted, tag(quoted.trim_matches('`')))
}

fn deeper(depth: usize, rest: &str) -> Result<usize, nom::Err<Unexpected<'_>>> {
    match depth < limits::NESTING {
        true => Ok(depth + 1),
        false => Err(nom::Err::Failure(Unexpected { rest, wanted: "less nesting" })),
    }
}

/// Tells `(*p)->next == q` from `(p == q || ...)` by what follows the closing bracket.
fn brackets_hold_a_term(text: &str) -> bool {
    let mut depth = 0;
    let close = text.find(|character| {
        depth += i32::from(character == '(') - i32::from(character == ')');
        depth == 0
    });
    let after = close.and_then(|close| text.get(close + 1..)).unwrap_or_default().trim_start();
    ["->", ".", "==", "!="].iter().any(|mark| after.starts_with(mark))
}

/// The comments as one text.
struct Reader {
    text: String,
    /// Where each comment lies in the text, and in its file. With continued lines, the two differ in length.
    comments: Vec<(Range<usize>, Span, bool)>,
}

impl Reader {
    fn new<'a>(annotations: impl IntoIterator<Item = &'a Annotation>) -> Self {
        let (mut text, mut comments) = (String::new(), Vec::new());
        for Annotation { text: own, span, .. } in annotations {
            let start = text.len();
            text += own.split("//").next().unwrap_or_default();
            comments.push((
                start..text.len(),
                *span,
                (span.end - span.start) as usize == own.len(),
            ));
            text.push('\n');
        }
        Self { text, comments }
    }

    /// Of the first `length` bytes of `rest`.
    fn span(&self, rest: &str, length: usize) -> Span {
        let start = (self.text.len() - rest.len()).min(self.text.trim_end().len());
        let place = |offset: usize| {
            let index = self.comments.partition_point(|(range, ..)| range.end < offset);
            let (range, whole, is_exact) = &self.comments[index.min(self.comments.len() - 1)];
            let at = whole.start + (offset.clamp(range.start, range.end) - range.start) as u32;
            if *is_exact { Span { start: at, end: at, ..*whole } } else { *whole }
        };
        place(start).to(place(start + length))
    }

    fn finish<'a, T>(&self, sources: &Sources, parsed: Parsed<'a, T>) -> Result<(&'a str, T)> {
        parsed.map_err(|failure| match failure {
            nom::Err::Error(unexpected) | nom::Err::Failure(unexpected) => {
                self.error(sources, &unexpected)
            }
            nom::Err::Incomplete(_) => {
                self.error(sources, &Unexpected { rest: "", wanted: "more" })
            }
        })
    }

    fn error(&self, sources: &Sources, Unexpected { rest, wanted }: &Unexpected) -> Error {
        let word = rest.find(|character| !in_word(character)).unwrap_or(rest.len());
        let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
        let found = match &rest[..length] {
            "" => "the end of the contract".into(),
            token => format!("`{token}`"),
        };
        let error =
            sources.error(self.span(rest, length), format!("expected {wanted}, found {found}"));
        match *wanted {
            COMPARISON => error.with_help(
                "a contract joins shape facts and comparisons of pointers with `&&` and `||`",
            ),
            _ => error,
        }
    }

    fn word<'a>(&self, wanted: &'static str, rest: &'a str) -> Parsed<'a, Word> {
        let word = |text: &str| Word { text: text.into(), span: self.span(rest, text.len()) };
        token(wanted, take_while1(in_word)).map(word).parse(rest)
    }

    fn disjunction<'a>(&self, depth: usize, rest: &'a str) -> Parsed<'a, Condition> {
        let conjunction = separated_list1(mark("`&&`"), cut(|rest| self.primary(depth, rest)));
        separated_list1(mark("`||`"), conjunction.map(Condition::All))
            .map(Condition::Any)
            .parse(rest)
    }

    fn primary<'a>(&self, depth: usize, rest: &'a str) -> Parsed<'a, Condition> {
        if rest.starts_with('(') && !brackets_hold_a_term(rest) {
            let depth = deeper(depth, rest)?;
            let inner = terminated(|rest| self.disjunction(depth, rest), mark("`)`"));
            return preceded(mark("`(`"), inner).parse(rest);
        }
        let term = |rest| self.term(depth, rest);
        let equal = token(COMPARISON, alt((tag("=="), tag("!=")))).map(|mark| mark == "==");
        let fact = |rest| self.fact(depth, rest);
        alt((
            fact.map(|(name, arguments)| Atom::Fact { name, arguments }),
            (term, equal, term).map(|(left, equal, right)| Atom::Compare { left, right, equal }),
        ))
        .map(Condition::Atom)
        .parse(rest)
    }

    fn fact<'a>(&self, depth: usize, rest: &'a str) -> Parsed<'a, (Word, Vec<Term>)> {
        let terms = separated_list1(mark("`,`"), cut(|rest| self.term(depth, rest)));
        let arguments = preceded(mark("`(`"), cut(terminated(terms, mark("`)`"))));
        (|rest| self.word("a fact", rest), arguments).parse(rest)
    }

    fn term<'a>(&self, depth: usize, rest: &'a str) -> Parsed<'a, Term> {
        let depth = deeper(depth, rest)?;
        let inner = |rest| self.term(depth, rest);
        let (after, prefix) = opt(alt((mark("`*`"), mark("`&`"), mark("`(`")))).parse(rest)?;
        let (after, start) = match prefix {
            Some("*") => cut(inner).map(Box::new).map(Term::Dereference).parse(after)?,
            Some("&") => cut(inner).map(Box::new).map(Term::AddressOf).parse(after)?,
            Some(_) => cut(terminated(inner, mark("`)`"))).parse(after)?,
            None => (|rest| self.word("a pointer", rest)).map(Term::Name).parse(after)?,
        };
        let is_indirect = alt((value(true, mark("`->`")), value(false, mark("`.`"))));
        let (after, fields) =
            many0((is_indirect, cut(|rest| self.word("a field", rest)))).parse(after)?;
        deeper(depth + fields.len(), rest)?;
        let select = |term, (is_indirect, field)| {
            let record = if is_indirect { Term::Dereference(Box::new(term)) } else { term };
            Term::Member(Box::new(record), field)
        };
        Ok((after, fields.into_iter().fold(start, select)))
    }
}
