//! From a C file to its syntax tree.

mod nesting;
mod respell;

use std::ops::Range;
use std::path::PathBuf;

use lang_c::ast::TranslationUnit;
use lang_c::driver::{Config, SyntaxError, parse_preprocessed};

use super::extensions::has_extension;
use super::target::DataModel;
use crate::source::{
    Dialect, Error, Expanded, FileId, PreprocessOptions, Result, Sources, Span, preprocess,
};
use respell::Respelt;
pub use respell::{AFTER_KEYWORD, ALIGNAS, OMITTED};

/// One C file with its headers. Offsets, also those of annotations and pragmas, are in `text`.
pub struct Unit {
    pub expanded: Expanded,
    respelt: Respelt,
    pub tree: TranslationUnit,
}

/// How one file is compiled.
#[derive(Clone, Debug, Default)]
pub struct Flags {
    pub defines: Vec<String>,
    /// Predefined macros that it is compiled without.
    pub undefines: Vec<String>,
    pub include_dirs: Vec<PathBuf>,
    /// Headers that are read before it.
    pub preludes: Vec<PathBuf>,
}

macro_rules! headers {
    ($($name:literal),*) => { &[$(($name, include_str!(concat!("../include/", $name)))),*] };
}

const BUILT_IN_HEADERS: &[(&str, &str)] = headers![
    "alloca.h",
    "assert.h",
    "ctype.h",
    "errno.h",
    "float.h",
    "gnu/stubs-32.h",
    "iso646.h",
    "limits.h",
    "setjmp.h",
    "stdalign.h",
    "stdarg.h",
    "stdbool.h",
    "stddef.h",
    "stdint.h",
    "stdio.h",
    "stdlib.h",
    "stdnoreturn.h",
    "string.h"
];

pub fn parse(sources: &mut Sources, file: FileId, flags: &Flags, model: DataModel) -> Result<Unit> {
    let (arch, os) = (std::env::consts::ARCH, std::env::consts::OS);
    let system_dirs =
        ["/usr/local/include", &format!("/usr/include/{arch}-{os}-gnu"), "/usr/include"];
    let mut predefined = model.macros();
    predefined
        .retain(|define| flags.undefines.iter().all(|name| define.split('=').next() != Some(name)));
    let file = match sources.path(file).filter(|_| !flags.preludes.is_empty()) {
        Some(own) => {
            let paths = flags.preludes.iter().map(PathBuf::as_path).chain([own]);
            let line = |path| {
                format!(
                    "#include \"{}\"\n",
                    std::path::absolute(path).unwrap_or_default().display()
                )
            };
            sources.add("<command line>", &paths.map(line).collect::<String>())
        }
        None => file,
    };
    let options = PreprocessOptions {
        dialect: Dialect::C,
        defines: [predefined, flags.defines.clone()].concat(),
        include_dirs: flags.include_dirs.clone(),
        built_in_headers: BUILT_IN_HEADERS,
        system_dirs: system_dirs.map(PathBuf::from).to_vec(),
        has_extension: Some(has_extension),
    };
    let mut expanded = preprocess(sources, file, &options)?;
    if let Some((offset, message)) = nesting::too_deep(&expanded.text) {
        return Err(sources.error(expanded.span(offset..offset + 1), message));
    }
    let respelt = Respelt::new(&expanded.text);
    for note in expanded.annotations.iter_mut().chain(&mut expanded.pragmas) {
        note.offset = respelt.new_offset(note.offset);
    }
    let mut unit = Unit { expanded, respelt, tree: TranslationUnit(Vec::new()) };
    let parsed = parse_preprocessed(&Config::with_gcc(), unit.respelt.text.clone());
    unit.tree = parsed.map_err(|error| unit.syntax_error(sources, &error))?.unit;
    Ok(unit)
}

impl Unit {
    /// What the parser has read.
    pub fn text(&self) -> &str {
        &self.respelt.text
    }

    /// Where a range of the text came from, without the blanks at its ends.
    pub fn span(&self, range: Range<usize>) -> Span {
        let text = self.text().get(range.clone()).unwrap_or_default();
        let start = range.start.min(self.text().len()) + (text.len() - text.trim_start().len());
        let [start, end] = [start, start + text.trim().len()].map(|at| self.respelt.old_offset(at));
        self.expanded.span(start..end)
    }

    fn syntax_error(&self, sources: &Sources, error: &SyntaxError) -> Error {
        let rest = self.text().get(error.offset..).unwrap_or_default();
        let (start, rest) =
            (error.offset + rest.len() - rest.trim_start().len(), rest.trim_start());
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let length = word.max(rest.chars().next().map_or(0, char::len_utf8));
        let message = match &rest[..length] {
            "" => "syntax error: the file ends too early".to_string(),
            token => format!("syntax error at `{token}`"),
        };
        let failure = sources.error(self.span(start..start + length), message);
        let closers = [";", ")", "]", "}"].into_iter().filter(|it| error.expected.contains(it));
        match Vec::from_iter(closers.map(|closer| format!("`{closer}`"))).join(" or ") {
            closers if closers.is_empty() => failure,
            closers => failure.with_help(format!("{closers} may be missing before it")),
        }
    }
}
