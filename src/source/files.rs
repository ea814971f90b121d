//! The files that one analysis has read.

use std::collections::BTreeMap;
use std::fs;
use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use rustc_hash::FxHashMap;

use super::decode::{decode, normalise};
use super::{Error, FileId, Result, Span, limits};

/// The specs that the binary carries: each one's path under `specs/`, and its text.
pub fn shipped_specs() -> &'static [(&'static str, &'static str)] {
    include!(concat!(env!("OUT_DIR"), "/shipped.rs"))
}

/// A place as people count: from 1, and in characters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Position {
    pub file: String,
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, Default)]
pub struct Sources {
    files: Vec<File>,
    by_home: FxHashMap<Home, FileId>,
    warnings: Vec<Error>,
}

/// Where a file came from, which is where its `#include "..."` lines look first.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Home {
    Disk(PathBuf),
    Shipped(&'static str),
    BuiltInHeader(&'static str),
    Memory,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    home: Home,
    text: String,
    system: bool,
    line_starts: OnceLock<Vec<u32>>,
    /// What `#line` calls a line and its file, by the line's real number.
    renumbered: BTreeMap<usize, (usize, String)>,
}

impl Sources {
    pub fn read(&mut self, path: &Path) -> Result<FileId> {
        let home = Home::Disk(path.to_owned());
        if let Some(&known) = self.by_home.get(&home) {
            return Ok(known);
        }
        let name = path.display().to_string();
        let refuse = |cause: &str| Error::new(format!("cannot read `{name}`: {cause}"));
        let mut bytes = Vec::new();
        let read = fs::File::open(path)
            .and_then(|file| file.take(limits::FILE_BYTES as u64 + 1).read_to_end(&mut bytes));
        match read {
            Err(error) if error.kind() == io::ErrorKind::NotFound => {
                return Err(suggesting_neighbour(refuse("there is no such file"), path));
            }
            Err(error) => return Err(refuse(&error.kind().to_string())),
            Ok(length) if length > limits::FILE_BYTES => {
                let limit = limits::FILE_BYTES >> 20;
                return Err(refuse(&format!("it is larger than the limit of {limit} MiB")));
            }
            Ok(_) => {}
        }
        let text = decode(&bytes).ok_or_else(|| refuse("it is not a text file"))?;
        Ok(self.insert(name, home, text))
    }

    /// Adds a file that exists only in memory.
    pub fn add(&mut self, name: &str, text: &str) -> FileId {
        self.insert(name.to_owned(), Home::Memory, normalise(text))
    }

    /// A shipped spec, by its path under `specs/`.
    pub fn shipped(&mut self, path: &str) -> Option<FileId> {
        let &(path, text) = shipped_specs().iter().find(|(own, _)| *own == path)?;
        Some(self.embedded(Home::Shipped(path), path, text))
    }

    pub(super) fn embedded(&mut self, home: Home, path: &str, text: &str) -> FileId {
        match self.by_home.get(&home) {
            Some(&known) => known,
            None => self.insert(format!("<{path}>"), home, normalise(text)),
        }
    }

    fn insert(&mut self, name: String, home: Home, text: String) -> FileId {
        let id = FileId(self.files.len() as u32);
        self.by_home.insert(home.clone(), id);
        let (line_starts, renumbered) = Default::default();
        self.files.push(File { name, home, text, system: false, line_starts, renumbered });
        id
    }

    fn file(&self, id: FileId) -> &File {
        &self.files[id.0 as usize]
    }

    pub(super) fn home(&self, file: FileId) -> &Home {
        &self.file(file).home
    }

    pub fn name(&self, file: FileId) -> &str {
        &self.file(file).name
    }

    /// Where it is on disk, if it is.
    pub fn path(&self, file: FileId) -> Option<&Path> {
        match self.home(file) {
            Home::Disk(path) => Some(path),
            _ => None,
        }
    }

    /// In the order in which they were read.
    pub fn all(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// Every file that was read from disk.
    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.all().filter_map(|file| self.path(file))
    }

    pub fn is_shipped(&self, file: FileId) -> bool {
        matches!(self.home(file), Home::Shipped(_))
    }

    pub fn text(&self, file: FileId) -> &str {
        &self.file(file).text
    }

    pub fn snippet(&self, span: Span) -> &str {
        self.text(span.file).get(span.start as usize..span.end as usize).unwrap_or("")
    }

    /// Whether it is a built-in header, or was found in a system directory.
    pub fn is_system(&self, file: FileId) -> bool {
        self.file(file).system
    }

    pub(super) fn mark_as_system(&mut self, file: FileId) {
        self.files[file.0 as usize].system = true;
    }

    /// The line on which a span starts.
    pub fn line(&self, span: Span) -> usize {
        self.line_starts(span.file).partition_point(|&start| start <= span.start)
    }

    fn line_starts(&self, file: FileId) -> &[u32] {
        let file = self.file(file);
        file.line_starts.get_or_init(|| {
            let after_breaks = file.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            std::iter::once(0).chain(after_breaks).collect()
        })
    }

    /// Where a span starts in the file as it was saved.
    pub fn position(&self, span: Span) -> Position {
        let line = self.line(span);
        let start = self.line_starts(span.file)[line - 1];
        let before = self.snippet(Span { start, end: span.start, ..span });
        Position { file: self.name(span.file).to_owned(), line, column: before.chars().count() + 1 }
    }

    /// Where a span starts according to `#line` and line markers.
    pub fn presumed_position(&self, span: Span) -> Position {
        let (file, line) = self.presumed_line(span);
        Position { file: file.to_owned(), line, ..self.position(span) }
    }

    pub fn presumed_line(&self, span: Span) -> (&str, usize) {
        let (file, line) = (self.file(span.file), self.line(span));
        match file.renumbered.range(..=line).next_back() {
            Some((real, (presumed, name))) => (name, presumed + (line - real)),
            None => (&file.name, line),
        }
    }

    /// Calls the line after `directive` line `line` of the file `name`.
    pub(super) fn renumber(&mut self, directive: Span, line: usize, name: String) {
        let next = self.line(directive) + 1;
        self.files[directive.file.0 as usize].renumbered.insert(next, (line, name));
    }

    /// Keeps warnings about these files until someone reports them.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = Error>) {
        self.warnings.extend(warnings);
    }

    pub fn has_warnings(&self) -> bool {
        !self.warnings.is_empty()
    }

    pub fn take_warnings(&mut self) -> Vec<Error> {
        std::mem::take(&mut self.warnings)
    }

    pub fn error(&self, span: Span, message: impl Into<String>) -> Error {
        Error::new(message).at(self, span)
    }
}

/// Offers a file beside `missing` that has nearly its name.
pub(super) fn suggesting_neighbour(error: Error, missing: &Path) -> Error {
    let folder = missing.parent().filter(|folder| *folder != Path::new(""));
    let entries = fs::read_dir(folder.unwrap_or(Path::new("."))).into_iter().flatten().flatten();
    let names = entries.filter_map(|entry| entry.file_name().into_string().ok());
    error.suggesting(&missing.file_name().unwrap_or_default().to_string_lossy(), names)
}
