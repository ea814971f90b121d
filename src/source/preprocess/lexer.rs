//! Preprocessing tokens.

use std::rc::Rc;

use super::Dialect;
use crate::source::characters::is_blank;
use crate::source::{FileId, Span};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Name,
    Number,
    String,
    Character,
    Punctuator,
    /// The text after `//@`.
    Annotation,
    /// What follows `#pragma` in C, or stands in `_Pragma`.
    Pragma,
    /// A quote that its line does not close, and the rest of that line.
    OpenQuote,
    /// A `/*` that its file does not close.
    OpenComment,
    /// A character that no token has.
    Stray,
}

#[derive(Clone, Copy, Debug)]
pub struct Token {
    pub kind: Kind,
    /// With `end`, its text in `Preprocessor::spellings`.
    pub start: u32,
    pub end: u32,
    pub span: Span,
    pub after_space: bool,
    pub starts_line: bool,
    /// It came from a macro, whose use `span` is.
    pub expanded: bool,
    /// It named a macro during that macro's expansion, and so is never expanded.
    pub exempt: bool,
}

#[derive(Clone)]
pub struct Lexer {
    pub file: FileId,
    dialect: Dialect,
    /// The file's place in the spellings, and how far it has been read.
    start: usize,
    end: usize,
    at: usize,
    /// Where a continued line was joined, and how many bytes have been dropped up to there.
    joints: Rc<[(usize, usize)]>,
}

impl Lexer {
    /// Appends the file to `spellings`, without its line continuations.
    pub fn new(file: FileId, text: &str, dialect: Dialect, spellings: &mut String) -> Self {
        let start = spellings.len();
        let mut joints = Vec::new();
        let mut copied = 0;
        for (backslash, _) in text.match_indices('\\') {
            let rest = text[backslash + 1..].trim_start_matches(|c| c != '\n' && is_blank(c));
            if rest.starts_with('\n') {
                spellings.push_str(&text[copied..backslash]);
                copied = text.len() - rest.len() + 1;
                joints.push((spellings.len(), copied - (spellings.len() - start)));
            }
        }
        spellings.push_str(&text[copied..]);
        let end = spellings.len();
        spellings.push('\n');
        Self { file, dialect, start, end, at: start, joints: joints.into() }
    }

    pub fn next(&mut self, spellings: &str) -> Option<Token> {
        let text = &spellings[..self.end];
        let first = self.at;
        let mut starts_line = first == self.start;
        let (kind, length) = loop {
            let rest = &text[self.at..];
            self.at += match rest.as_bytes() {
                [] => return None,
                [b' ' | b'\t', ..] => 1,
                [b'\n', ..] => {
                    starts_line = true;
                    1
                }
                [b'/', b'/', ..] => {
                    let length = self.line_comment_length(rest);
                    starts_line |= !rest[length..].starts_with('\n') && length < rest.len();
                    if self.dialect == Dialect::C && is_annotation(&rest[..length]) {
                        self.at += "//@".len();
                        break (Kind::Annotation, length - "//@".len());
                    }
                    length
                }
                [b'/', b'*', ..] => match rest[2..].find("*/") {
                    Some(inside) => inside + "/**/".len(),
                    None => break (Kind::OpenComment, rest.len()),
                },
                [b'!'..=b'~', ..] => break first_token(rest, self.dialect),
                _ => match rest.chars().next().filter(|&c| is_blank(c)) {
                    Some(blank) => blank.len_utf8(),
                    None => break first_token(rest, self.dialect),
                },
            };
        };
        let start = self.at;
        self.at += length;
        Some(Token {
            kind,
            start: start as u32,
            end: self.at as u32,
            span: self.span(start, self.at),
            after_space: start > first,
            starts_line,
            expanded: false,
            exempt: false,
        })
    }

    /// A backslash continues a `//` comment in C, but not in TVP.
    fn line_comment_length(&self, comment: &str) -> usize {
        let passed = self.joints.partition_point(|&(joint, _)| joint < self.at + "//".len());
        let joint = self.joints.get(passed).filter(|_| self.dialect != Dialect::C);
        let comment = joint.map_or(comment, |(joint, _)| &comment[..joint - self.at]);
        comment.find('\n').unwrap_or(comment.len())
    }

    /// The tokens up to the end of the line.
    pub fn rest_of_line(&mut self, spellings: &str) -> Vec<Token> {
        let mut tokens = Vec::new();
        loop {
            let before = self.at;
            match self.next(spellings) {
                Some(token) if !token.starts_line => tokens.push(token),
                _ => {
                    self.at = before;
                    return tokens;
                }
            }
        }
    }

    /// How far the file has been read.
    pub fn position(&self) -> usize {
        self.at
    }

    /// Reads the string that was read last again, up to the next quote on whatever line.
    pub fn reread_string(&mut self, string: Token, spellings: &str) -> Token {
        let start = string.start as usize;
        let Some(inside) = spellings[start + 1..self.end].find('"') else { return string };
        self.at = start + inside + 2;
        Token { kind: Kind::String, end: self.at as u32, span: self.span(start, self.at), ..string }
    }

    pub fn span(&self, start: usize, end: usize) -> Span {
        let in_file = |at: usize| {
            let passed = self.joints.partition_point(|&(joint, _)| joint <= at);
            let dropped = passed.checked_sub(1).map_or(0, |last| self.joints[last].1);
            (at - self.start + dropped) as u32
        };
        let end = if end > start { in_file(end - 1) + 1 } else { in_file(end) };
        Span { file: self.file, start: in_file(start), end }
    }
}

/// `//@{` and `//@}` are Doxygen's.
fn is_annotation(comment: &str) -> bool {
    comment.strip_prefix("//@").is_some_and(|text| !text.starts_with(['{', '}']))
}

/// The kind and length of the token at the start of `text`.
pub fn first_token(text: &str, dialect: Dialect) -> (Kind, usize) {
    let is_c = dialect == Dialect::C;
    let is_letter =
        |c: char| c.is_ascii_alphabetic() || c == '_' || c == '$' || (!is_c && c.is_alphabetic());
    let first = text.chars().next().unwrap_or_default();
    match text.as_bytes() {
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => (Kind::Number, number_length(text)),
        [b'"', ..] => quoted(text, 0),
        [b'\'', ..] if is_c => quoted(text, 0),
        [b'L' | b'u' | b'U', b'"' | b'\'', ..] if is_c => quoted(text, 1),
        [b'u', b'8', b'"' | b'\'', ..] if is_c => quoted(text, 2),
        _ if is_letter(first) => {
            let ends_name = |c: char| !(is_letter(c) || c.is_ascii_digit() || (c == '.' && !is_c));
            (Kind::Name, text.find(ends_name).unwrap_or(text.len()))
        }
        [b'.', b'.', b'.', ..] | [b'<', b'<', b'=', ..] | [b'>', b'>', b'=', ..] => {
            (Kind::Punctuator, 3)
        }
        // It counts cells, and neither starts a directive nor quotes a parameter.
        [b'#', b'{', ..] if !is_c => (Kind::Punctuator, 2),
        [b'-', b'>', ..]
        | [b'<' | b'>' | b'=' | b'!' | b'+' | b'-' | b'*' | b'/' | b'%', b'=', ..]
        | [b'&' | b'|' | b'^', b'=', ..] => (Kind::Punctuator, 2),
        [a @ (b'+' | b'-' | b'<' | b'>' | b'&' | b'|' | b'#'), b, ..] if a == b => {
            (Kind::Punctuator, 2)
        }
        _ if first.is_ascii_punctuation() => (Kind::Punctuator, 1),
        _ => (Kind::Stray, first.len_utf8()),
    }
}

fn number_length(text: &str) -> usize {
    let goes_on = |pair: &[u8]| match pair {
        [b'e' | b'E' | b'p' | b'P', b'+' | b'-'] => true,
        _ => pair[1].is_ascii_alphanumeric() || matches!(pair[1], b'_' | b'.'),
    };
    1 + text.as_bytes().windows(2).take_while(|pair| goes_on(pair)).count()
}

/// A literal whose opening quote is at `open`.
fn quoted(text: &str, open: usize) -> (Kind, usize) {
    let bytes = text.as_bytes();
    let mut at = open + 1;
    loop {
        match bytes[at..] {
            [] | [b'\n', ..] => return (Kind::OpenQuote, at),
            [b'\\', b'"' | b'\'' | b'\\', ..] => at += 2,
            [b'"', ..] if bytes[open] == b'"' => return (Kind::String, at + 1),
            [b'\'', ..] if bytes[open] == b'\'' => return (Kind::Character, at + 1),
            _ => at += 1,
        }
    }
}
