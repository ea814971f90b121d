//! The verification of several C programs under several domains.

use std::path::PathBuf;

use super::Options;
use super::verify::verification;
use crate::c::{DEFAULT_DOMAIN, Domain, shipped_domains};
use crate::report::comparison::{Comparison, Entry, Row};
use crate::source::{Result, Sources};

/// Each file is a program. With no `domains`, the shipped ones are compared. The limits hold for
/// each entry on its own, and whole reports are kept only if the options want pictures.
pub fn comparison(files: &[PathBuf], domains: &[String], options: &Options) -> Result<Comparison> {
    let mut domains = domains.to_vec();
    if domains.is_empty() {
        domains.extend(shipped_domains().map(String::from));
        domains.sort_by_key(|name| name != DEFAULT_DOMAIN);
    }
    // A slip in the command is refused at once, and not after minutes of work.
    let mut sources = Sources::default();
    let loading = options.for_loader(&mut sources)?;
    files.iter().try_for_each(|file| sources.read(file).map(drop))?;
    domains.iter().try_for_each(|name| Domain::read(&mut sources, name, &loading).map(drop))?;
    let mut inputs = Vec::from_iter(sources.paths().map(PathBuf::from));

    let mut rows = Vec::new();
    for file in files {
        let mut entries = Vec::new();
        for domain in &domains {
            let verified = verification(&[file.into()], &options.clone().domain(domain));
            entries.push(verified.map(|verified| {
                inputs.extend(verified.report.sources.paths().map(PathBuf::from));
                Entry::new(verified.report, options.wants_pictures)
            }));
        }
        rows.push(Row { program: file.display().to_string(), entries });
    }
    Ok(Comparison { domains, rows, inputs })
}
