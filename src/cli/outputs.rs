//! Output files, which are written whole or not at all.

use std::fs::{self, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::console;
use super::destination::{Destination, identity};
use crate::source::{Error, Result};

type Writer<'a, T> = Box<dyn Fn(&T, &mut dyn Write) -> io::Result<()> + 'a>;

/// The outputs that a command was asked to make from its result, a `T`.
///
/// Add them before the work, so that a bad path is refused at once, and write them after it.
pub struct Outputs<'a, T>(Vec<Output<'a, T>>);

struct Output<'a, T> {
    path: PathBuf,
    destination: Destination,
    write: Writer<'a, T>,
}

impl<'a, T> Outputs<'a, T> {
    pub fn new() -> Self {
        Self(Vec::new())
    }

    /// Asks for an output, if the user gave a path.
    pub fn add(
        &mut self,
        path: Option<impl AsRef<Path>>,
        write: impl Fn(&T, &mut dyn Write) -> io::Result<()> + 'a,
    ) -> Result<()> {
        let Some(path) = path.map(|path| path.as_ref().to_owned()) else { return Ok(()) };
        let destination = Destination::of(&path).map_err(|cause| failure(&path, &cause))?;
        if self.0.iter().any(|other| other.destination.clashes_with(&destination)) {
            return Err(Error::new(format!("two outputs would go to `{}`", path.display())));
        }
        self.0.push(Output { path, destination, write: Box::new(write) });
        Ok(())
    }

    /// Refuses an output that would overwrite one of these files.
    pub fn protect<'p>(&self, inputs: impl IntoIterator<Item = &'p Path>) -> Result<()> {
        let existing = self.0.iter().filter_map(|it| Some((&it.path, identity(&it.path)?)));
        let existing: Vec<_> = existing.filter(|(path, _)| path.is_file()).collect();
        for input in inputs.into_iter().take_while(|_| !existing.is_empty()) {
            let wanted = identity(input);
            if let Some((path, _)) = existing.iter().find(|(_, it)| Some(it) == wanted.as_ref()) {
                let (output, input) = (path.display(), input.display());
                let message = format!("the output `{output}` would overwrite the input `{input}`");
                return Err(Error::new(message));
            }
        }
        Ok(())
    }

    /// Drops the outputs that would replace a file, and says so.
    pub fn spare_existing_files(&mut self) {
        self.0.retain(|Output { path, destination, .. }| {
            let exists = matches!(destination, Destination::File(file) if file.exists());
            if exists {
                let path = path.display();
                console::warn(&Error::new(format!("interrupted, so `{path}` is left as it was")));
            }
            !exists
        });
    }

    /// Shows a summary on standard output, or on standard error if an output goes there.
    pub fn summarise(
        &self,
        write: impl FnOnce(bool, &mut dyn Write) -> io::Result<()>,
    ) -> Result<()> {
        if self.0.iter().any(|output| output.destination == Destination::StandardOutput) {
            console::remark(write);
            return Ok(());
        }
        console::print(write)
    }

    /// Replaces no file until every output has been written in full.
    pub fn write(&self, result: &T) -> Result<()> {
        let mut drafts = Vec::new();
        for Output { path, destination, write } in &self.0 {
            let write = |out: &mut dyn Write| write(result, out);
            let written = match destination {
                Destination::StandardOutput => console::buffered(io::stdout().lock(), write),
                Destination::Stream => OpenOptions::new()
                    .append(true)
                    .open(path)
                    .and_then(|stream| console::buffered(stream, write)),
                Destination::File(file) => draft_of(file).and_then(|draft| {
                    console::buffered(draft.as_file(), write)?;
                    drafts.push((draft, file, path));
                    Ok(())
                }),
            };
            written.map_err(|cause| failure(path, &cause))?;
        }
        for (draft, file, path) in drafts {
            draft.persist(file).map_err(|refusal| failure(path, &refusal.error))?;
        }
        Ok(())
    }
}

/// A new file beside `file`, with the permissions that `file` has or would get.
fn draft_of(file: &Path) -> io::Result<NamedTempFile> {
    let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
    let folder = file.parent().unwrap_or(file);
    let draft = tempfile::Builder::new().prefix(".trishape-").make_in(folder, create)?;
    if let Ok(existing) = fs::metadata(file) {
        draft.as_file().set_permissions(existing.permissions())?;
    }
    Ok(draft)
}

fn failure(path: &Path, cause: &io::Error) -> Error {
    Error::new(format!("cannot write `{}`: {cause}", path.display()))
}
