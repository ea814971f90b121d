//! Where an input comes from.

use std::path::{Path, PathBuf};

use crate::source::{FileId, Result, Sources};

/// An input: a file on disk, or text in memory. Any path converts into one.
#[derive(Clone, Debug)]
pub struct Source(Origin);

#[derive(Clone, Debug)]
enum Origin {
    File(PathBuf),
    Text { name: String, text: String },
}

impl Source {
    /// Text in memory. Messages call it `name`.
    pub fn text(name: impl Into<String>, text: impl Into<String>) -> Self {
        Self(Origin::Text { name: name.into(), text: text.into() })
    }

    pub(crate) fn read(&self, sources: &mut Sources) -> Result<FileId> {
        match &self.0 {
            Origin::File(path) => sources.read(path),
            Origin::Text { name, text } => Ok(sources.add(name, text)),
        }
    }
}

impl<P: AsRef<Path>> From<P> for Source {
    fn from(path: P) -> Self {
        Self(Origin::File(path.as_ref().to_owned()))
    }
}
