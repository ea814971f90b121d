//! One C preprocessor for TVP, TVS and C.

mod condition;
mod definition;
mod directive;
mod expand;
mod include;
mod lexer;
mod output;
mod pragma;
#[cfg(test)]
mod tests;
mod tvla;

use std::path::PathBuf;
use std::rc::Rc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::characters::stray;
use super::{Error, FileId, Result, Sources, Span, limits};
use definition::Macro;
use include::OpenFile;
use lexer::{Kind, Lexer, Token};
pub use output::{Annotation, Expanded};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Dialect {
    /// TVP and TVS: names may hold dots, and `#include` also finds the shipped specs.
    #[default]
    Spec,
    /// The same, with what TVLA's scanner lets pass or reads differently.
    Tvla,
    /// C: with character literals and `//@` annotations.
    C,
}

#[derive(Clone, Debug, Default)]
pub struct PreprocessOptions {
    pub dialect: Dialect,
    /// Each is `NAME`, `NAME=VALUE` or `NAME(x)=VALUE`.
    pub defines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// Names and texts of headers, searched after `include_dirs`.
    pub built_in_headers: &'static [(&'static str, &'static str)],
    /// Searched last.
    pub system_dirs: Vec<PathBuf>,
    /// Answers `__has_attribute(name)` and its kin, given both words. Without it, they say no.
    pub has_extension: Option<fn(&str, &str) -> bool>,
}

pub fn preprocess(
    sources: &mut Sources,
    file: FileId,
    options: &PreprocessOptions,
) -> Result<Expanded> {
    let mut preprocessor = Preprocessor {
        sources,
        options,
        spellings: String::new(),
        lexers: FxHashMap::default(),
        open: Vec::new(),
        included_once: FxHashSet::default(),
        macros: definition::built_in_macros(options.dialect),
        pushed_macros: FxHashMap::default(),
        pending: Vec::new(),
        spent: Spent::default(),
        counter: 0,
        property_files: Vec::new(),
        warnings: Vec::new(),
    };
    preprocessor.open_file(file, None);
    if !options.defines.is_empty() {
        let lines: String = options.defines.iter().map(|define| define_line(define)).collect();
        let command_line = preprocessor.sources.add("<command line>", &lines);
        preprocessor.open_file(command_line, None);
    }
    preprocessor.run(file)
}

fn define_line(define: &str) -> String {
    let (name, value) = define.split_once('=').unwrap_or((define, "1"));
    format!("#define {name} {}\n", value.replace(['\n', '\r'], " "))
}

struct Preprocessor<'a> {
    sources: &'a mut Sources,
    options: &'a PreprocessOptions,
    /// Every file with its continued lines joined, and every token that a macro made.
    spellings: String,
    /// A lexer at the start of each file in `spellings`.
    lexers: FxHashMap<FileId, Lexer>,
    /// The innermost is last.
    open: Vec<OpenFile>,
    included_once: FxHashSet<PathBuf>,
    macros: FxHashMap<Box<str>, Rc<Macro>>,
    /// What `#pragma push_macro` has saved under each name.
    pushed_macros: FxHashMap<Box<str>, Vec<Option<Rc<Macro>>>>,
    /// What is read before the open file goes on, last first.
    pending: Vec<Pending>,
    spent: Spent,
    /// The next value of `__COUNTER__`.
    counter: usize,
    property_files: Vec<(String, Span)>,
    warnings: Vec<Error>,
}

enum Pending {
    Token(Token),
    /// From here on the macro may be expanded again.
    EndOfMacro(Rc<Macro>),
    /// The end of tokens that are being expanded on their own.
    Barrier,
}

/// How much of each limit has been used.
#[derive(Default)]
struct Spent {
    bytes_read: usize,
    includes: usize,
    macro_tokens: usize,
    nesting: usize,
}

impl Preprocessor<'_> {
    fn run(mut self, main: FileId) -> Result<Expanded> {
        let end = self.sources.text(main).trim_end().len() as u32;
        let mut output = Expanded::new(Span { file: main, start: end, end });
        let mut previous_end = 0;
        while let Some(token) = self.next_expanded()? {
            let (text, touches) = (self.text(token), token.start == previous_end);
            match token.kind {
                Kind::Annotation => output.annotate(token.span, text),
                Kind::Pragma => output.note_pragma(token.span, text),
                Kind::Stray | Kind::OpenQuote => return Err(self.misfit(token)),
                _ if self.options.dialect == Dialect::C => output.push(token, text, touches),
                _ => self.push_respelt(token, touches, &mut output),
            }
            previous_end = token.end;
            self.check_size(output.text.len(), token.span)?;
        }
        (output.property_files, output.warnings) = (self.property_files, self.warnings);
        Ok(output)
    }

    /// The error for a stray character or an unclosed quote.
    fn misfit(&self, token: Token) -> Error {
        if token.kind == Kind::Stray {
            let character = self.text(token).chars().next().unwrap_or_default();
            return stray(character).at(self.sources, token.span);
        }
        let error = self.error(token, "this quote is not closed on its line");
        match self.text(token).chars().find(|character| "“”„‘’".contains(*character)) {
            Some(look_alike) => error.with_note(stray(look_alike).message()),
            None => error,
        }
    }

    fn check_size(&self, bytes: usize, span: Span) -> Result<()> {
        if bytes <= limits::PREPROCESSED_BYTES {
            return Ok(());
        }
        let limit = limits::PREPROCESSED_BYTES >> 20;
        Err(self.sources.error(span, format!("preprocessing exceeds the limit of {limit} MiB")))
    }

    fn text(&self, token: Token) -> &str {
        &self.spellings[token.start as usize..token.end as usize]
    }

    fn is(&self, token: Option<&Token>, text: &str) -> bool {
        token.is_some_and(|&token| self.text(token) == text)
    }

    /// The tokens as they were written, with one blank wherever there was space.
    fn spell(&self, tokens: &[Token]) -> String {
        let mut text = String::new();
        for &token in tokens {
            if token.after_space && !text.is_empty() {
                text.push(' ');
            }
            text.push_str(self.text(token));
        }
        text
    }

    /// A new token that stands where `place` does.
    fn make_token(&mut self, kind: Kind, text: &str, place: Token) -> Result<Token> {
        self.check_size(self.spellings.len() + text.len(), place.span)?;
        let start = self.spellings.len() as u32;
        self.spellings.extend([text, "\n"]);
        Ok(Token { kind, start, end: start + text.len() as u32, exempt: false, ..place })
    }

    fn error(&self, token: Token, message: impl Into<String>) -> Error {
        self.sources.error(token.span, message)
    }
}
