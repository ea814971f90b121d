//! Answers queries from analyses of their own, so that asking changes no verdict.

use std::collections::BTreeSet;

use super::Request;
use super::attempt::{Allowance, Analysed, Task};
use crate::c::domain::Domain;
use crate::c::graph::FunctionId;
use crate::c::ir::{Op, Program};
use crate::c::lower::{self, Input};
use crate::c::passes::Watcher;
use crate::c::query::{Answer, Observation, Query, Reply, Topic};
use crate::c::translate::{Finding, Obstacle, Plan, prepare, translate};
use crate::source::{Result, Sources, Span};
use crate::spec::LoadOptions;

/// The structures of an analysis that can only sharpen the answers of a finished one.
const WITH_A_FALLBACK: usize = 20_000;

/// The functions under analysis, lowered with a probe for each query.
pub struct Probed {
    programs: Vec<Program>,
    /// For each query, the statement before which it is asked.
    places: Vec<Span>,
}

/// What an analysis that reached its fixpoint saw.
struct Observed {
    /// Each with the index of its query.
    observations: BTreeSet<(usize, Observation)>,
    has_alarms: bool,
}

/// That, or why there is none.
type Attempted = std::result::Result<Observed, String>;

impl Probed {
    pub fn lower(input: Input, subjects: &[FunctionId], queries: &[Query]) -> Result<Self> {
        let subjects = subjects.iter().filter(|_| !queries.is_empty());
        let mut programs =
            Vec::from_iter(subjects.filter_map(|function| lower::lower(input, *function).ok()));
        // What a query names may be missing from the program.
        let mut complaints = programs.iter().flat_map(|program| &program.missing_inputs);
        if let Some(error) = complaints.find(|error| {
            queries.iter().any(|query| error.file() == Some(input.sources.name(query.span.file)))
        }) {
            return Err(error.clone());
        }
        programs.retain(|program| (0..queries.len()).any(|it| place(program, it).is_some()));
        let find = |(index, Query { file, line, span, .. }): (usize, &Query)| {
            programs.iter().find_map(|program| place(program, index)).ok_or_else(|| {
                let message = format!("no statement starts on line {line} of `{file}`");
                let note = "only the functions that are verified, and those that they call, count";
                input.sources.error(*span, message).with_note(note)
            })
        };
        let places = queries.iter().enumerate().map(find).collect::<Result<_>>()?;
        Ok(Self { programs, places })
    }

    pub fn answer(
        &self,
        sources: &mut Sources,
        request: &Request,
        loading: &LoadOptions,
        domain: &Domain,
        queries: &[Query],
    ) -> Result<Vec<Answer>> {
        let mut results = Vec::new();
        for program in &self.programs {
            results.push(observe(
                sources,
                &Task { request, loading, domain, program, watcher: &Watcher::new(None) },
                queries,
            )?);
        }
        let answer = |(index, query): (usize, &Query)| {
            let own = self.programs.iter().zip(&results);
            let own = own.filter(|(program, _)| place(program, index).is_some());
            let own: std::result::Result<Vec<_>, _> = own.map(|(_, it)| it.as_ref()).collect();
            let ends_at_faults = own.iter().flatten().any(|observed| observed.has_alarms);
            let reply = match own {
                Ok(own) => reply(query, domain, own.iter().flat_map(|it| it.of(index)).collect()),
                Err(reason) => Reply::Unknown(reason.clone()),
            };
            let question = sources.snippet(query.span).trim().into();
            Answer { topic: query.topic, question, span: self.places[index], reply, ends_at_faults }
        };
        Ok(queries.iter().enumerate().map(answer).collect())
    }
}

fn place(program: &Program, query: usize) -> Option<Span> {
    let mut edges = program.functions.iter().flat_map(|function| &function.body.edges);
    let edge = edges
        .find(|edge| matches!(edge.op.as_op(), Some(Op::Observe(probe)) if probe.query == query))?;
    Some(edge.site.span)
}

/// Tries the domain's precisions until no answer is `may`. Each is sound, so what one of them
/// does not see cannot happen.
fn observe(sources: &mut Sources, task: &Task, queries: &[Query]) -> Result<Attempted> {
    if let Some(missing) = task.program.missing_inputs.first() {
        return Ok(Err(missing.message().into()));
    }
    // A sliced plan would drop fields that no statement reads, and end runs at leaks that it made up.
    let (plan, Task { program, domain, watcher, .. }) =
        (Plan { is_sliced: false, flag_fields: true }, task);
    let prepared =
        prepare(program, domain, queries.iter().any(|query| query.topic != Topic::Alias), watcher);
    let translation =
        match prepared.and_then(|prepared| translate(program, &prepared, domain, plan, watcher)) {
            Ok(translation) => translation,
            Err(Obstacle::Unchecked(reason)) => return Ok(Err(reason)),
            Err(Obstacle::Refused(_, refusal)) => return Ok(Err(refusal.message())),
        };
    let mut run = |precision, limit| {
        let analysed =
            task.run(sources, &translation, plan, precision, Allowance::of(limit), false);
        analysed.map(|analysed| Observed::new(&analysed, queries))
    };
    let mut best = run(1, None)?;
    for precision in 2..=task.precisions() {
        let is_open = |observed: &Observed| {
            let reply = |(index, query)| reply(query, task.domain, observed.of(index).collect());
            queries.iter().enumerate().map(reply).any(|reply| matches!(reply, Reply::May(_)))
        };
        if task.request.must_stop() || best.as_ref().is_ok_and(|observed| !is_open(observed)) {
            break;
        }
        let next = run(precision, best.is_ok().then_some(WITH_A_FALLBACK))?;
        best = match (best, next) {
            (Ok(coarse), Ok(fine)) => Ok(Observed {
                observations: &coarse.observations & &fine.observations,
                has_alarms: coarse.has_alarms && fine.has_alarms,
            }),
            (best, next) => best.or(next),
        };
    }
    Ok(best)
}

impl Observed {
    fn new(analysed: &Analysed, queries: &[Query]) -> Attempted {
        if !analysed.is_complete() {
            return Err("the analysis stopped before its fixpoint".into());
        }
        let mut observed = Self { observations: BTreeSet::new(), has_alarms: false };
        for alarm in &analysed.alarms {
            match &alarm.finding {
                Finding::Seen(query, observation) => {
                    observed.observations.extend([(*query, observation.clone())])
                }
                Finding::Fault(..) => {
                    match queries.iter().position(|it| it.span == alarm.site.span) {
                        Some(query) => {
                            observed.observations.extend([(query, Observation::Refuted)])
                        }
                        None => observed.has_alarms = true,
                    }
                }
                Finding::Refused(refusal) => return Err(refusal.message()),
                Finding::Unchecked(reason) => return Err(reason.to_string()),
            }
        }
        Ok(observed)
    }

    fn of(&self, query: usize) -> impl Iterator<Item = &Observation> {
        self.observations
            .iter()
            .filter(move |(own, _)| *own == query)
            .map(|(_, observation)| observation)
    }
}

fn reply(query: &Query, domain: &Domain, observations: BTreeSet<&Observation>) -> Reply {
    let patterns = observations.iter().filter_map(|observation| match observation {
        Observation::Converge(pattern) => Some(pattern.clone()),
        _ => None,
    });
    let mut patterns = Vec::from_iter(patterns);
    patterns.sort_by_key(|[left, right]| (left.len() + right.len(), left.len()));
    if !observations.contains(&Observation::Reached) {
        Reply::Unreachable
    } else if observations.contains(&Observation::Inexpressible) {
        Reply::Unknown(format!("the domain `{}` has no test for this", domain.name))
    } else if !observations.contains(&Observation::Possible) {
        if patterns.is_empty() { Reply::Never } else { Reply::May(Some(patterns)) }
    } else if query.topic == Topic::Alias && !observations.contains(&Observation::Refuted) {
        Reply::Must
    } else {
        Reply::May(None)
    }
}
