//! Which of the macros of `-D` a domain gets.
//!
//! They belong to the C program, and a name such as `A` would break a spec. So a domain gets only
//! those that it tests with `#if` or its kin, and only if it can still be read with them.

use super::Request;
use crate::c::domain::{DEFAULT_DOMAIN, Domain};
use crate::c::vocabulary::PRECISION;
use crate::source::{FileId, Result, Sources};
use crate::spec::LoadOptions;

fn is_tested(name: &str, text: &str) -> bool {
    let directives =
        text.lines().filter_map(|line| line.trim_start().strip_prefix('#')).map(str::trim_start);
    let mut tests =
        directives.filter(|directive| directive.starts_with("if") || directive.starts_with("elif"));
    tests.any(|test| {
        test.split(|it: char| !it.is_alphanumeric() && it != '_').any(|word| word == name)
    })
}

/// The domain, and the options with which it is to be read from then on.
pub fn read_domain(sources: &mut Sources, request: &Request) -> Result<(Domain, LoadOptions)> {
    let (name, first_file) = (request.domain.unwrap_or(DEFAULT_DOMAIN), sources.all().count());
    let (offered, own) =
        request.loading.defines.split_at(request.loading.defines.len() - request.domain_macros);
    let mut loading = LoadOptions { defines: own.to_vec(), ..request.loading.clone() };
    let mut domain = match Domain::read(sources, name, &loading) {
        Ok(domain) => domain,
        // A user's domain may need a macro for which it has no default.
        Err(_) => {
            return Domain::read(sources, name, request.loading)
                .map(|domain| (domain, request.loading.clone()));
        }
    };
    let mut waiting = Vec::from_iter(offered);
    let is_asked_for = |sources: &Sources, define: &str| {
        let (name, value) = define.split_once('=').unwrap_or((define, "1"));
        let mut files = sources.all().skip(first_file).map(|file: FileId| sources.text(file));
        if name == PRECISION {
            value.parse::<u32>().is_ok_and(|level| level > 0)
        } else {
            files.any(|text| is_tested(name, text))
        }
    };
    while let Some(index) = waiting.iter().position(|define| is_asked_for(sources, define)) {
        loading.defines.insert(loading.defines.len() - own.len(), waiting.remove(index).clone());
        match Domain::read(sources, name, &loading) {
            Ok(changed) => domain = changed,
            Err(_) => drop(loading.defines.remove(loading.defines.len() - own.len() - 1)),
        }
    }
    Ok((domain, loading))
}
