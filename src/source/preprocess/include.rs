//! Finds and opens included files.

use std::fs;
use std::path::{Path, PathBuf};

use super::directive::Conditional;
use super::lexer::{Kind, Lexer, Token};
use super::{Dialect, Preprocessor};
use crate::source::files::{Home, suggesting_neighbour};
use crate::source::{Error, FileId, Result, limits, shipped_specs};

pub struct OpenFile {
    pub lexer: Lexer,
    pub conditionals: Vec<Conditional>,
    /// The step of the search path that found it, after which `#include_next` goes on.
    step: Option<usize>,
}

/// What an `#include` asks for.
pub struct Header {
    name: String,
    quoted: bool,
}

impl Preprocessor<'_> {
    pub(super) fn open_file(&mut self, file: FileId, step: Option<usize>) {
        let text = self.sources.text(file);
        self.spent.bytes_read += text.len();
        let start = || Lexer::new(file, text, self.options.dialect, &mut self.spellings);
        let lexer = self.lexers.entry(file).or_insert_with(start).clone();
        self.open.push(OpenFile { lexer, conditionals: Vec::new(), step });
    }

    pub(super) fn include(&mut self, directive: Token, rest: &[Token]) -> Result<()> {
        let place =
            Token { span: directive.span.to(rest.last().unwrap_or(&directive).span), ..directive };
        let header = self.header(place, rest)?;
        let Some((file, step)) = self.find(place, &header, self.text(directive) != "include")?
        else {
            return Err(self.not_found(place, &header));
        };
        if !self.included_once.is_empty() && self.included_once.contains(&self.identity(file)) {
            return Ok(());
        }
        // A file with an include guard may rightly be entered while it is open.
        if self.open.len() >= limits::INCLUDE_DEPTH {
            return Err(self.too_deep(place, &header, file));
        }
        self.open_file(file, step);
        self.check_size(self.spent.bytes_read, place.span)
    }

    /// The same for one file, by whichever path it was reached.
    pub(super) fn identity(&self, file: FileId) -> PathBuf {
        let on_disk = self.sources.path(file).and_then(|path| fs::canonicalize(path).ok());
        on_disk.unwrap_or_else(|| self.sources.name(file).into())
    }

    pub(super) fn header(&mut self, place: Token, tokens: &[Token]) -> Result<Header> {
        let tokens = match tokens.first() {
            Some(first) if first.kind == Kind::Name => &self.expand_alone(tokens, place)?,
            _ => tokens,
        };
        let text = self.spell(tokens);
        let between = |open, close| Some(text.strip_prefix(open)?.split_once(close)?.0);
        let quoted = text.starts_with('"');
        if let Some(name) = between('"', '"').or_else(|| between('<', '>')) {
            return Ok(Header { name: name.replace('\\', "/").replace("//", "/"), quoted });
        }
        Err(match tokens.iter().find(|token| matches!(token.kind, Kind::Stray | Kind::OpenQuote)) {
            Some(&fault) => self.misfit(fault),
            None => self.error(place, "expected a file's name, as `\"name\"` or `<name>`"),
        })
    }

    /// The file, and the step of the search path that found it.
    pub(super) fn find(
        &mut self,
        place: Token,
        header: &Header,
        after_current: bool,
    ) -> Result<Option<(FileId, Option<usize>)>> {
        self.spent.includes += 1;
        if self.spent.includes > limits::INCLUDES {
            let limit = limits::INCLUDES;
            return Err(self.error(place, format!("more than the limit of {limit} includes")));
        }
        let (options, name) = (self.options, header.name.as_str());
        let current_step = self.open.last().and_then(|file| file.step);
        if Path::new(name).is_absolute() {
            return Ok(self.on_disk(place, Path::new(name))?.map(|file| (file, None)));
        }
        if header.quoted
            && !after_current
            && let Some(file) = self.beside_includer(place, name)?
        {
            if self.sources.is_system(place.span.file) {
                self.sources.mark_as_system(file);
            }
            return Ok(Some((file, current_step)));
        }
        let embedded_step = options.include_dirs.len();
        let folders = options.include_dirs.iter().map(Some).chain([None]);
        let steps = folders.chain(options.system_dirs.iter().map(Some)).enumerate();
        let first = current_step.filter(|_| after_current).map_or(0, |step| step + 1);
        for (step, folder) in steps.skip(first) {
            let found = match folder {
                Some(folder) => self.on_disk(place, &folder.join(name))?,
                None => self.embedded(name),
            };
            if let Some(file) = found {
                if step >= embedded_step && options.dialect == Dialect::C {
                    self.sources.mark_as_system(file);
                }
                return Ok(Some((file, Some(step))));
            }
        }
        Ok(None)
    }

    fn beside_includer(&mut self, place: Token, name: &str) -> Result<Option<FileId>> {
        match self.sources.home(place.span.file) {
            Home::Disk(includer) => self.on_disk(place, &beside(includer, name)),
            Home::Shipped(includer) | Home::BuiltInHeader(includer) => {
                let folder = includer.rsplit_once('/').map_or("", |(folder, _)| folder);
                Ok(self.embedded(&format!("{folder}/{name}")))
            }
            Home::Memory => Ok(None),
        }
    }

    fn on_disk(&mut self, place: Token, path: &Path) -> Result<Option<FileId>> {
        let file = path.is_file().then(|| self.sources.read(path)).transpose();
        file.map_err(|error| error.at(self.sources, place.span))
    }

    fn embedded(&mut self, name: &str) -> Option<FileId> {
        let mut parts = Vec::new();
        for part in name.split('/') {
            match part {
                "" | "." => {}
                ".." => drop(parts.pop()?),
                _ => parts.push(part),
            }
        }
        let name = parts.join("/");
        if self.options.dialect != Dialect::C {
            return self.sources.shipped(&name);
        }
        let &(name, text) = self.options.built_in_headers.iter().find(|(own, _)| *own == name)?;
        Some(self.sources.embedded(Home::BuiltInHeader(name), name, text))
    }

    fn not_found(&self, place: Token, Header { name, quoted }: &Header) -> Error {
        let mut error = self.error(place, format!("cannot find `{name}` to include"));
        if let Some(includer) = self.sources.path(place.span.file).filter(|_| *quoted) {
            error = suggesting_neighbour(error, &beside(includer, name));
        }
        let embedded = match self.options.dialect {
            Dialect::Spec | Dialect::Tvla => shipped_specs(),
            Dialect::C => self.options.built_in_headers,
        };
        error
            .suggesting(name, embedded.iter().map(|(name, _)| name))
            .with_help("`-I DIR` adds a folder to the search path")
    }

    fn too_deep(&self, place: Token, header: &Header, file: FileId) -> Error {
        let identity = self.identity(file);
        if self.open.iter().any(|open| self.identity(open.lexer.file) == identity) {
            return self.error(place, format!("circular include of `{}`", header.name));
        }
        let limit = limits::INCLUDE_DEPTH;
        self.error(place, format!("includes nest deeper than the limit of {limit}"))
    }
}

fn beside(file: &Path, name: &str) -> PathBuf {
    file.parent().unwrap_or(Path::new("")).join(name)
}
