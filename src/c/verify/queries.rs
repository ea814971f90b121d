//! Answers queries from analyses of their own, so that asking changes no verdict.

use std::collections::BTreeSet;

use super::Request;
use super::attempt::{Allowance, Rung, Task};
use crate::c::domain::Domain;
use crate::c::ir::{Op, Program};
use crate::c::lower::{self, Input};
use crate::c::query::{Answer, Query, Reply, Sight, Topic};
use crate::c::translate::{Finding, Obstacle, Plan, translate};
use crate::source::{Result, Sources, Span};

/// The structures of an analysis that can only sharpen the answers of a finished one.
const WITH_A_FALLBACK: usize = 20_000;

/// The functions under analysis, lowered with a probe for each query.
pub struct Probed {
    programs: Vec<Program>,
    /// For each query, the statement before which it is asked.
    places: Vec<Span>,
}

/// What an analysis that reached its fixpoint saw.
struct Survey {
    /// Each with the index of its query.
    sights: BTreeSet<(usize, Sight)>,
    has_alarms: bool,
}

/// A survey, or why there is none.
type Surveyed = std::result::Result<Survey, String>;

impl Probed {
    pub fn lower(input: Input, subjects: &[usize]) -> Result<Self> {
        let subjects = subjects.iter().filter(|_| !input.queries.is_empty());
        let mut programs =
            subjects.map(|function| lower::lower(input, *function)).collect::<Result<Vec<_>>>()?;
        programs.retain(|program| (0..input.queries.len()).any(|it| place(program, it).is_some()));
        let find = |(index, Query { file, line, span, .. }): (usize, &Query)| {
            programs.iter().find_map(|program| place(program, index)).ok_or_else(|| {
                let message = format!("no statement starts on line {line} of `{file}`");
                let note = "only the functions that are verified, and those that they call, count";
                input.sources.error(*span, message).with_note(note)
            })
        };
        let places = input.queries.iter().enumerate().map(find).collect::<Result<_>>()?;
        Ok(Self { programs, places })
    }

    pub fn answer(
        &self,
        sources: &mut Sources,
        request: &Request,
        domain: &Domain,
        queries: &[Query],
    ) -> Result<Vec<Answer>> {
        let mut surveys = Vec::new();
        for program in &self.programs {
            surveys.push(survey(sources, &Task { request, domain, program }, queries)?);
        }
        let answer = |(index, query): (usize, &Query)| {
            let own = self.programs.iter().zip(&surveys);
            let own = own.filter(|(program, _)| place(program, index).is_some());
            let own: std::result::Result<Vec<_>, _> = own.map(|(_, it)| it.as_ref()).collect();
            let ends_at_faults = own.iter().flatten().any(|survey| survey.has_alarms);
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
    let edge = edges.find(|edge| matches!(&edge.op, Op::Observe(probe) if probe.query == query))?;
    Some(edge.site.span)
}

/// Tries the domain's precisions until no answer is `may`. Each is sound, so what one of them
/// does not see cannot happen.
fn survey(sources: &mut Sources, task: &Task, queries: &[Query]) -> Result<Surveyed> {
    // A lean plan would drop fields that no statement reads, and end runs at leaks that it made up.
    let verbatim = queries.iter().any(|query| query.topic != Topic::Alias);
    let plan = Plan { lean: false, flag_fields: true, verbatim };
    let translation = match translate(task.program, task.domain, plan) {
        Ok(translation) => translation,
        Err(Obstacle::Unchecked(reason)) => return Ok(Err(reason)),
        Err(Obstacle::Unmodelled(_, what)) => return Ok(Err(format!("{what} is not supported"))),
        Err(Obstacle::TooLarge(how)) => return Ok(Err(format!("the program is too large {how}"))),
    };
    let mut run = |precision, limit| {
        let rung = task.run(sources, &translation, plan, precision, Allowance::of(limit), false);
        rung.map(|rung| Survey::new(&rung, queries))
    };
    let mut best = run(1, None)?;
    for precision in 2..=task.request.precisions(task.domain) {
        let is_open = |survey: &Survey| {
            let reply = |(index, query)| reply(query, task.domain, survey.of(index).collect());
            queries.iter().enumerate().map(reply).any(|reply| matches!(reply, Reply::May(_)))
        };
        if task.request.must_stop() || best.as_ref().is_ok_and(|survey| !is_open(survey)) {
            break;
        }
        let next = run(precision, best.is_ok().then_some(WITH_A_FALLBACK))?;
        best = match (best, next) {
            (Ok(coarse), Ok(fine)) => Ok(Survey {
                sights: &coarse.sights & &fine.sights,
                has_alarms: coarse.has_alarms && fine.has_alarms,
            }),
            (best, next) => best.or(next),
        };
    }
    Ok(best)
}

impl Survey {
    fn new(rung: &Rung, queries: &[Query]) -> Surveyed {
        if !rung.is_complete() {
            return Err("the analysis stopped before its fixpoint".into());
        }
        let mut survey = Self { sights: BTreeSet::new(), has_alarms: false };
        for suspicion in &rung.findings {
            match &suspicion.finding {
                Finding::Seen(query, sight) => survey.sights.extend([(*query, sight.clone())]),
                Finding::Fault(..) => {
                    match queries.iter().position(|it| it.span == suspicion.site.span) {
                        Some(query) => survey.sights.extend([(query, Sight::Refuted)]),
                        None => survey.has_alarms = true,
                    }
                }
                Finding::Unmodelled(what) => return Err(format!("{what} is not supported")),
                Finding::Unchecked(reason) => return Err(reason.to_string()),
            }
        }
        Ok(survey)
    }

    fn of(&self, query: usize) -> impl Iterator<Item = &Sight> {
        self.sights.iter().filter(move |(own, _)| *own == query).map(|(_, sight)| sight)
    }
}

fn reply(query: &Query, domain: &Domain, sights: BTreeSet<&Sight>) -> Reply {
    let patterns = sights.iter().filter_map(|sight| match sight {
        Sight::Converge(pattern) => Some(pattern.clone()),
        _ => None,
    });
    let mut patterns = Vec::from_iter(patterns);
    patterns.sort_by_key(|[left, right]| (left.len() + right.len(), left.len()));
    if !sights.contains(&Sight::Reached) {
        Reply::Unreachable
    } else if sights.contains(&Sight::Inexpressible) {
        Reply::Unknown(format!("the domain `{}` has no test for this", domain.name))
    } else if !sights.contains(&Sight::Possible) {
        if patterns.is_empty() { Reply::Never } else { Reply::May(Some(patterns)) }
    } else if query.topic == Topic::Alias && !sights.contains(&Sight::Refuted) {
        Reply::Must
    } else {
        Reply::May(None)
    }
}
