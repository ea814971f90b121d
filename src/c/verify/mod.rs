//! Verifies the functions of a C program, one after another.

mod attempt;
mod ladder;
mod queries;
mod verdict;

use std::time::Instant;

use super::domain::{DEFAULT_DOMAIN, Domain};
use super::execute::{Definitions, Oracle};
use super::lower::{self, Declared, Input};
use super::outcome::Verdict;
use super::parse::parse;
use super::query::{Answer, Query};
use crate::fixpoint::{self, Fault};
use crate::source::{Error, FileId, Result, Sources};
use crate::spec::{LoadOptions, Settings};
use queries::Probed;

pub struct Request<'a> {
    /// Together they are one program.
    pub files: &'a [FileId],
    /// If empty: `main`, and every function that has a contract.
    pub functions: &'a [String],
    /// A shipped domain's name, or a path.
    pub domain: Option<&'a str>,
    pub malloc_may_fail: bool,
    /// As the user wrote them.
    pub queries: &'a [String],
    /// Keep structures at every location, if that leaves the verdict as it is.
    pub wants_pictures: bool,
    /// Run nothing on real values, so that the verdicts and their cost are the domain's alone.
    pub analysis_only: bool,
    /// For the C files and for the domain.
    pub loading: &'a LoadOptions,
    /// How many of the last macros of `loading` are kept from the C files.
    pub domain_macros: usize,
    pub engine: &'a fixpoint::Options,
    /// Changes what the domain asks for.
    pub overrule: &'a dyn Fn(&mut Settings),
    /// Words the engine's refusal of a domain.
    pub refusal: fn(Fault, &Sources) -> Error,
}

impl Request<'_> {
    /// How many precisions to try. A `PRECISION` that the user defines is the only one.
    fn precisions(&self, domain: &Domain) -> usize {
        let is_fixed = self.loading.defines.iter().any(|define| define.starts_with("PRECISION="));
        if is_fixed { 1 } else { domain.precisions }
    }

    /// The steps that runs on real values get, of those that are wanted.
    fn steps(&self, wanted: usize) -> usize {
        if self.analysis_only { 0 } else { wanted }
    }

    fn must_stop(&self) -> bool {
        let is_interrupted = self
            .engine
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(std::sync::atomic::Ordering::Relaxed));
        is_interrupted || self.engine.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }
}

pub fn verify(sources: &mut Sources, request: &Request) -> Result<(Vec<Verdict>, Vec<Answer>)> {
    let queries = request
        .queries
        .iter()
        .map(|text| Query::parse(sources, text, request.files[0]))
        .collect::<Result<Vec<_>>>()?;
    let LoadOptions { defines, include_dirs, .. } = request.loading;
    let defines = &defines[..defines.len() - request.domain_macros];
    let units = request
        .files
        .iter()
        .map(|file| parse(sources, *file, defines, include_dirs))
        .collect::<Result<Vec<_>>>()?;
    let domain = Domain::read(sources, request.domain.unwrap_or(DEFAULT_DOMAIN), request.loading)?;
    let default = match domain.name == DEFAULT_DOMAIN {
        true => domain.clone(),
        false => Domain::read(sources, DEFAULT_DOMAIN, request.loading)?,
    };
    let own_facts = domain.facts.iter().filter(|fact| default.fact(&fact.name).is_none());
    let facts: Vec<_> = default.facts.iter().chain(own_facts).cloned().collect();

    let input = Input {
        sources,
        units: &units,
        facts: &facts,
        malloc_may_fail: request.malloc_may_fail,
        queries: &[],
    };
    let subjects = subjects(&lower::declared_functions(input)?, request, sources)?;
    let probed = Probed::lower(Input { queries: &queries, ..input }, &subjects)?;
    let programs = subjects
        .into_iter()
        .map(|function| lower::lower(input, function))
        .collect::<Result<Vec<_>>>()?;
    let definitions = Definitions::new(&[&default, &domain], request.loading);
    let oracle = Oracle::new(&definitions);
    let verdicts = programs
        .iter()
        .map(|program| ladder::climb(sources, request, &domain, program, &oracle))
        .collect::<Result<_>>()?;
    Ok((verdicts, probed.answer(sources, request, &domain, &queries)?))
}

/// The indices of the functions to verify.
fn subjects(declared: &[Declared], request: &Request, sources: &Sources) -> Result<Vec<usize>> {
    let defined = || declared.iter().enumerate().filter(|(_, function)| function.has_body);
    let own_names = || {
        defined()
            .filter(|(_, function)| !function.in_system_header)
            .map(|(_, function)| function.name.as_str())
    };
    let file = request.files.first().map_or("", |file| sources.name(*file));
    let mut subjects = Vec::new();
    for name in request.functions {
        let count = subjects.len();
        subjects.extend(
            defined().filter(|(_, function)| function.name == *name).map(|(index, _)| index),
        );
        if subjects.len() == count {
            return Err(Error::new(format!("`{file}` defines no function `{name}`"))
                .suggesting(name, own_names()));
        }
    }
    if request.functions.is_empty() {
        subjects.extend(
            defined()
                .filter(|(_, function)| function.has_contract || function.name == "main")
                .map(|(index, _)| index),
        );
    }
    if subjects.is_empty() {
        let error = Error::new(format!(
            "`{file}` has no `main`, and no function with a contract and a body"
        ));
        return Err(error.with_help("write a contract such as `//@ requires list(x, next);` before a function, or name one with --function"));
    }
    Ok(subjects)
}
