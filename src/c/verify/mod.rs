//! Verifies the functions of a C program, one after another. Each gets a verdict of its own.

mod attempt;
mod macros;
mod queries;
mod refine;
mod refinement;
mod verdict;

use std::time::Instant;

use super::contract::near_misses;
use super::domain::{DEFAULT_DOMAIN, Domain};
use super::elaborate::{self, Defined, Elaborator};
use super::execute::{Definitions, Oracle};
use super::graph::{ENTRY, EXIT, FunctionId};
use super::ir::{self, Program};
use super::lower::{Input, lower};
use super::outcome::Verdict;
use super::parse::{Flags, parse};
use super::passes::{Pass, Watcher};
use super::query::{Answer, Query};
use super::target::DataModel;
use crate::fixpoint::{self, Fault};
use crate::refine::Progress;
use crate::source::{Error, FileId, Result, Sources};
use crate::spec::{LoadOptions, Settings};
use attempt::Task;
use queries::Probed;

pub struct Request<'a> {
    /// Together they are one program.
    pub files: &'a [(FileId, Flags)],
    pub model: DataModel,
    /// If empty: `main`, and every function that has a contract.
    pub functions: &'a [String],
    /// A shipped domain's name, or a path.
    pub domain: Option<&'a str>,
    pub malloc_may_fail: bool,
    /// As the user wrote them.
    pub queries: &'a [String],
    /// Keep structures at every location, if that leaves the verdict as it is.
    pub wants_pictures: bool,
    pub listed_pass: Option<Pass>,
    /// Run nothing on real values, so that the verdicts and their cost are the domain's alone.
    pub analysis_only: bool,
    /// Search for predicates that remove the alarms that no run confirms.
    pub refine: bool,
    pub search_progress: Option<&'a (dyn Fn(Progress) + Send + Sync)>,
    /// For the domain, which gets only those of the macros that it asks for.
    pub loading: &'a LoadOptions,
    /// How many of the last macros of `loading` are meant for the domain, whether it asks or not.
    pub domain_macros: usize,
    pub engine: &'a fixpoint::Options,
    /// Changes what the domain asks for.
    pub overrule: &'a dyn Fn(&mut Settings),
    /// Words the engine's refusal of a domain.
    pub refusal: fn(Fault, &Sources) -> Error,
}

pub struct Verified {
    pub verdicts: Vec<Verdict>,
    pub answers: Vec<Answer>,
    /// About the files as a whole.
    pub warnings: Vec<Error>,
}

impl Request<'_> {
    fn must_stop(&self) -> bool {
        let is_interrupted = self
            .engine
            .interrupt
            .as_ref()
            .is_some_and(|flag| flag.load(std::sync::atomic::Ordering::Relaxed));
        is_interrupted || self.engine.deadline.is_some_and(|deadline| Instant::now() > deadline)
    }
}

pub fn verify(sources: &mut Sources, request: &Request) -> Result<Verified> {
    let queries = request
        .queries
        .iter()
        .map(|text| Query::parse(sources, text, request.files[0].0))
        .collect::<Result<Vec<_>>>()?;
    let units = request
        .files
        .iter()
        .map(|(file, flags)| parse(sources, *file, flags, request.model))
        .collect::<Result<Vec<_>>>()?;
    let own_files = sources.all().filter(|file| {
        !sources.is_system(*file) && units.iter().any(|unit| unit.expanded.draws_on(*file))
    });
    let warnings =
        own_files.map(|file| near_misses(sources, file)).collect::<Result<Vec<_>>>()?.concat();
    let (mut domain, loading) = macros::read_domain(sources, request)?;
    let default = match domain.name == DEFAULT_DOMAIN {
        true => domain.clone(),
        false => Domain::read(sources, DEFAULT_DOMAIN, &LoadOptions::default())?,
    };
    let facts = domain.share_facts(&default);

    let elaborator = Elaborator::new(elaborate::Input {
        sources,
        units: &units,
        model: request.model,
        facts: &facts,
        queries: &queries,
    })?;
    let subjects = subjects(&elaborator.defined(), request, sources)?;
    let module = elaborator.finish(&subjects)?;
    let (separating, malloc_may_fail) =
        (facts.iter().find(|fact| fact.is_separating), request.malloc_may_fail);
    let probed = Probed::lower(
        Input { sources, module: &module, separating, malloc_may_fail, has_probes: true },
        &subjects,
        &queries,
    )?;

    let input = Input { sources, module: &module, separating, malloc_may_fail, has_probes: false };
    let programs = Vec::from_iter(subjects.iter().map(|subject| lower(input, *subject)));
    let (plain, watcher) = (LoadOptions::default(), Watcher::new(request.listed_pass));
    let definitions = Definitions::new(&[(&default, &plain), (&domain, &loading)]);
    let (oracle, mut verdicts) = (Oracle::new(&definitions), Vec::new());
    for (subject, program) in subjects.into_iter().zip(&programs) {
        let verdict = match program {
            Ok(program) => {
                watcher.after(Pass::Lower, || listing(program), || check(program));
                refinement::decide(
                    sources,
                    Task {
                        request,
                        loading: &loading,
                        domain: &domain,
                        program,
                        watcher: &watcher,
                    },
                    &oracle,
                )?
            }
            Err(refusal) => Verdict {
                function: module.functions[subject].name.clone(),
                refusals: vec![refusal.clone()],
                ..Verdict::default()
            },
        };
        verdicts.push(Verdict { listing: watcher.take_listing(), ..verdict });
    }
    Ok(Verified {
        verdicts,
        answers: probed.answer(sources, request, &loading, &domain, &queries)?,
        warnings,
    })
}

fn listing(program: &Program) -> String {
    let function = |(id, function): (usize, &ir::Function)| {
        let parameters = Vec::from_iter(
            function.parameters.iter().map(|var| ir::name_of(*var, &program.variables)),
        );
        let kind = if id == program.driver { "driver of" } else { "function" };
        format!(
            "#{id}: {kind} {}({}), from {ENTRY} to {EXIT}\n{}",
            function.name,
            parameters.join(", "),
            ir::listing(&function.body, [ENTRY], &program.variables)
        )
    };
    program.functions.iter().enumerate().map(function).collect()
}

fn check(program: &Program) -> Result<(), String> {
    program.functions.iter().try_for_each(|function| {
        ir::check(&function.body, &[ENTRY], &function.parameters, &program.variables)
    })
}

fn subjects(defined: &[Defined], request: &Request, sources: &Sources) -> Result<Vec<FunctionId>> {
    let file = request.files.first().map_or("", |(file, _)| sources.name(*file));
    if let Some(name) =
        request.functions.iter().find(|name| defined.iter().all(|function| function.name != *name))
    {
        let own_names =
            defined.iter().filter(|function| !function.is_system).map(|function| function.name);
        return Err(Error::new(format!("`{file}` defines no function `{name}`"))
            .suggesting(name, own_names));
    }
    let named = request
        .functions
        .iter()
        .flat_map(|name| defined.iter().filter(move |function| function.name == name));
    let implied = defined.iter().filter(|function| {
        request.functions.is_empty() && (function.has_contract || function.name == "main")
    });
    let subjects = Vec::from_iter(named.chain(implied).map(|function| function.id));
    if subjects.is_empty() {
        let error = Error::new(format!(
            "`{file}` has no `main`, and no function with a contract and a body"
        ));
        return Err(error.with_help("write a contract such as `//@ requires list(x, next);` before a function, or name one with --function"));
    }
    Ok(subjects)
}
