//! Text as TVLA's scanner reads it, respelt so that our parsers read the same.

use std::borrow::Cow;
use std::ops::Range;

use super::lexer::{Kind, Token};
use super::{Dialect, Expanded, Preprocessor};
use crate::source::{Error, Span};

/// What may follow a `%`. Each comes before those that it starts with.
const KEYWORDS: [&str; 22] = [
    "action",
    "clone",
    "closecycle",
    "compose",
    "decompose",
    "dname",
    "d",
    "frame_pre",
    "frame",
    "f",
    "i",
    "location",
    "message",
    "new",
    "n",
    "param",
    "pset",
    "p",
    "retain",
    "r",
    "s",
    "t",
];

impl Preprocessor<'_> {
    /// The shipped specs are ours, whoever includes them.
    pub(super) fn reads_as_tvla(&self, span: Span) -> bool {
        self.options.dialect == Dialect::Tvla && !self.sources.is_shipped(span.file)
    }

    /// Appends a token of a spec, or what TVLA makes of it.
    pub(super) fn push_respelt(&mut self, token: Token, touches: bool, output: &mut Expanded) {
        let (text, before) = (self.text(token), output.text.trim_ascii_end());
        let follows = |signs: &[char]| before.ends_with(signs);
        let mut joins = touches;
        let (theirs, warning): (Cow<str>, _) = match token.kind {
            Kind::String if text.replace("\\n", "").contains('\\') => {
                let escaped = text.replace("\\n", "\n").replace('\\', "\\\\");
                (escaped.into(), Some(Difference::Backslash))
            }
            // The 2 of `1/2` belongs to its token.
            Kind::Number if !follows(&['/']) && starts_with_idle_digits(text) => {
                (text.trim_start_matches(is_idle_digit).into(), Some(Difference::Digits))
            }
            _ if !self.reads_as_tvla(token.span) => return output.push(token, text, touches),
            Kind::Punctuator if text.starts_with(is_illegal) => {
                (text.trim_start_matches(is_illegal).into(), Some(Difference::Illegal))
            }
            Kind::Name if touches && follows(&['%']) && !before.ends_with("%%") => {
                (with_blank_after_keyword(text), None)
            }
            _ => {
                joins |= text == "%" && follows(&['%']) && !before.ends_with("%%")
                    || text == "/" && follows(&['|', '&']);
                (text.into(), None)
            }
        };
        let is_theirs = self.reads_as_tvla(token.span);
        output.push(token, if is_theirs { &theirs } else { text }, joins);
        let warning = warning.filter(|_| !self.sources.is_shipped(token.span.file));
        if let Some(warning) = warning.and_then(|it| it.describe(text, is_theirs)) {
            self.warn(warning, token.span);
        }
    }

    /// A file of nothing but faults must not cost a diagnostic for each.
    pub(super) fn warn(&mut self, warning: Error, span: Span) {
        const MOST: usize = 3;
        let alike = self.warnings.iter().filter(|it| it.message() == warning.message());
        if self.warnings.len() < 100 && alike.count() < MOST {
            self.warnings.push(warning.at(self.sources, span));
        }
    }

    /// Notes the files that `@properties "file"` names in the comments between two tokens.
    pub(super) fn note_property_files(&mut self, comments: Range<usize>) {
        const MARK: &str = "@properties";
        let Some(file) = self.open.last() else { return };
        for (at, _) in self.spellings[comments.clone()].match_indices(MARK) {
            let start = comments.start + at;
            let rest = self.spellings[start + MARK.len()..comments.end].trim_start();
            if let Some((name, _)) = rest.strip_prefix('"').and_then(|it| it.split_once('"')) {
                let span = file.lexer.span(start, start + MARK.len());
                self.property_files.push((name.replace('\\', "/"), span));
            }
        }
    }
}

enum Difference {
    Backslash,
    Digits,
    Illegal,
}

impl Difference {
    fn describe(self, text: &str, is_theirs: bool) -> Option<Error> {
        Some(match (self, is_theirs) {
            (Self::Backslash, true) => return None,
            (Self::Backslash, false) => {
                Error::unlike_tvla("a backslash escapes here", "it stands for itself")
            }
            (Self::Digits, true) => {
                Error::new("the digits before this name are skipped, as in TVLA")
            }
            (Self::Digits, false) => {
                Error::unlike_tvla("this name starts with a digit", "the digit is skipped")
            }
            (Self::Illegal, _) => {
                let warning =
                    Error::new(format!("`{text}` means nothing and is skipped, as in TVLA"));
                if text == "~" { warning.with_help("negation is `!`") } else { warning }
            }
        })
    }
}

fn is_illegal(character: char) -> bool {
    ";'`~^@#\\".contains(character)
}

fn is_idle_digit(character: char) -> bool {
    matches!(character, '2'..='9')
}

fn starts_with_idle_digits(number: &str) -> bool {
    number.trim_start_matches(is_idle_digit).starts_with(|it: char| it.is_alphabetic() || it == '_')
}

/// `pnext` is `p next`.
fn with_blank_after_keyword(word: &str) -> Cow<'_, str> {
    match KEYWORDS.iter().find_map(|keyword| Some((keyword, word.strip_prefix(keyword)?))) {
        Some((keyword, rest)) if !rest.is_empty() => format!("{keyword} {rest}").into(),
        _ => word.into(),
    }
}
