//! What an output path names.

use std::fs;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};

#[derive(Debug, PartialEq, Eq)]
pub enum Destination {
    StandardOutput,
    /// A device, a pipe or an open descriptor, which is written through and never replaced.
    Stream,
    /// A regular file, present or not, by a path without symbolic links.
    File(PathBuf),
}

impl Destination {
    pub fn of(path: &Path) -> io::Result<Self> {
        if ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name)) {
            return Ok(Self::StandardOutput);
        }
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => Err(io::Error::other("it is a folder")),
            Ok(found) if !found.is_file() => Ok(Self::Stream),
            Ok(found) if found.permissions().readonly() => Err(io::Error::other("it is read-only")),
            Err(cause) if cause.kind() != ErrorKind::NotFound => Err(cause),
            _ => Self::behind_links(path),
        }
    }

    /// Unlike `canonicalize`, this also follows a link to a file that is yet to be made.
    fn behind_links(path: &Path) -> io::Result<Self> {
        const MOST_LINKS: usize = 64;
        let mut path = std::path::absolute(path)?;
        for _ in 0..MOST_LINKS {
            let names_folder = path.to_string_lossy().ends_with(std::path::is_separator);
            let (Some(folder), Some(name), false) = (path.parent(), path.file_name(), names_folder)
            else {
                return Err(io::Error::other("it names a folder"));
            };
            let folder = folder.canonicalize().map_err(|cause| match cause.kind() {
                ErrorKind::NotFound => io::Error::other("its folder does not exist"),
                _ => cause,
            })?;
            if folder.starts_with("/proc") || folder.starts_with("/dev/fd") {
                return Ok(Self::Stream);
            }
            match fs::read_link(folder.join(name)) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Ok(Self::File(folder.join(name))),
            }
        }
        Err(io::Error::other("too many symbolic links"))
    }

    pub fn clashes_with(&self, other: &Self) -> bool {
        self == other && *self != Self::Stream
    }
}

/// What two paths share just when they lead to one file.
#[cfg(unix)]
pub fn identity(path: &Path) -> Option<(u64, u64)> {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(path).ok().map(|found| (found.dev(), found.ino()))
}

#[cfg(not(unix))]
pub fn identity(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok()
}
