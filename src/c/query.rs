//! Questions about the heap at a line, and their answers.

use std::path::Path;

use super::contract::{self, Term};
use super::variable::Var;
use crate::source::{Annotation, FileId, Result, Sources, Span};

const FORMS: &str = "a query is `[FILE:]LINE: alias(p, q)`, `shared(p)` or `sharing(p, q)`";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Topic {
    /// Do two pointers point to the same place in a cell?
    Alias,
    /// Do two pointers in memory point to one pointer's cell?
    Shared,
    /// Through which fields do two pointers reach a common cell?
    Sharing,
}

const TOPICS: [(&str, Topic, usize); 3] =
    [("alias", Topic::Alias, 2), ("shared", Topic::Shared, 1), ("sharing", Topic::Sharing, 2)];

pub struct Query {
    pub topic: Topic,
    pub pointers: Vec<Term>,
    /// The end of a file's path, or the whole.
    pub file: String,
    pub line: usize,
    /// Of the text after the line number.
    pub span: Span,
}

/// A dead end of the program, which records that a run got there and passed the test.
#[derive(Clone, Debug)]
pub struct Probe {
    /// An index into the queries.
    pub query: usize,
    pub test: Test,
    pub pointers: Vec<Var>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Test {
    /// The run is one for which the answer is no.
    Refuted,
    /// The run gets to the query's line.
    Reached,
    /// The domain's own test of the topic, on pointers that are not NULL.
    Of(Topic),
}

/// What a probe records.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Observation {
    Reached,
    Refuted,
    /// The answer may be yes.
    Possible,
    Converge(Pattern),
    /// The domain has no test for the topic.
    Inexpressible,
}

/// The fields that each of two converging paths traverses.
pub type Pattern = [Vec<String>; 2];

/// What holds on the runs that get to a query's line.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Reply {
    Never,
    /// With all the ways to share, where those were asked for and the domain can tell.
    May(Option<Vec<Pattern>>),
    Must,
    Unreachable,
    /// With the reason.
    Unknown(String),
}

pub struct Answer {
    pub topic: Topic,
    /// As the user wrote it, without the place.
    pub question: String,
    /// The statement before which it is asked.
    pub span: Span,
    pub reply: Reply,
    /// The analysis raised an alarm, and it follows no run past a fault.
    pub ends_at_faults: bool,
}

impl Query {
    /// A query that names no file is about `first_file`.
    pub fn parse(sources: &mut Sources, text: &str, first_file: FileId) -> Result<Self> {
        let file = sources.add("<query>", text);
        let text = sources.text(file);
        let whole = Span { file, start: 0, end: text.len() as u32 };
        let malformed = |span, message: &str| sources.error(span, message).with_help(FORMS);

        let (place, question) = text.rsplit_once(':').unwrap_or_default();
        let (name, line) = place.rsplit_once(':').unwrap_or((sources.name(first_file), place));
        let line = line.trim().parse();
        let line = line.map_err(|_| malformed(whole, "the query does not start with a line"))?;
        let span = Span { start: place.len() as u32 + 1, ..whole };
        let annotation = Annotation { offset: 0, span, text: question.into() };
        let call = contract::parse_call(sources, &annotation);
        let (word, pointers) = call.map_err(|error| error.with_help(FORMS))?;

        let Some(&(_, topic, arity)) = TOPICS.iter().find(|(name, ..)| *name == word.text) else {
            let error = malformed(word.span, &format!("there is no query `{}`", word.text));
            return Err(error.suggesting(&word.text, TOPICS.map(|(name, ..)| name)));
        };
        if pointers.len() != arity {
            let count = if arity == 1 { "one pointer" } else { "two pointers" };
            return Err(malformed(word.span, &format!("`{}` takes {count}", word.text)));
        }
        Ok(Self { topic, pointers, file: name.trim().into(), line, span })
    }

    /// Whether the text starts on the query's line.
    pub fn is_about(&self, sources: &Sources, text: Span) -> bool {
        let wanted = self.file.strip_prefix("./").unwrap_or(&self.file);
        sources.line(text) == self.line && Path::new(sources.name(text.file)).ends_with(wanted)
    }
}
