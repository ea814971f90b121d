//! One run of the engine on one translation, and its alarms in C's terms.

use std::time::{Duration, Instant};

use super::Request;
use crate::c::domain::Domain;
use crate::c::graph::{Purpose, Site};
use crate::c::ir::Program;
use crate::c::outcome::{Attempt, FaultKind};
use crate::c::passes::Watcher;
use crate::c::translate::{EdgeMeaning, Finding, Plan, Translation};
use crate::c::vocabulary::PRECISION;
use crate::fixpoint::{Engine, Limit, Options, Stop};
use crate::source::{Result, Sources};
use crate::spec::{Declarations, InputStructure, LoadOptions, Storage};

/// An attempt, with what it found.
pub struct Analysed {
    pub plan: Plan,
    pub precision: usize,
    pub attempt: Attempt,
    pub alarms: Vec<Alarm>,
    /// Checks of facts that the domain cannot test.
    pub unchecked: Vec<Site>,
    /// Some structure got to the start of the function.
    pub has_input: bool,
    /// Some got to its end.
    pub has_ended: bool,
    pub assumptions: Vec<&'static str>,
    /// It stopped at a limit that the user or the domain set, and not at its allowance.
    pub hit_users_limit: bool,
    pub load_time: Duration,
}

pub struct Alarm {
    pub finding: Finding,
    pub site: Site,
    /// An index into the solution's alarms.
    pub alarm: usize,
}

impl Analysed {
    pub fn is_complete(&self) -> bool {
        self.attempt.solution.stop.is_none()
    }

    /// Its leak alarms may be made up or misplaced, and may hide the faults after them.
    pub fn needs_exact_run(&self) -> bool {
        self.plan.is_sliced && self.alarms.iter().any(Alarm::is_leak)
    }
}

impl Alarm {
    pub fn is_leak(&self) -> bool {
        matches!(self.finding, Finding::Fault(FaultKind::MemoryLeak, _))
    }
}

/// The limits of one attempt, beside the user's.
#[derive(Clone, Copy, Default)]
pub struct Allowance {
    pub structures: Option<usize>,
    pub effort: Option<usize>,
}

impl Allowance {
    pub fn of(structures: Option<usize>) -> Self {
        Self { structures, effort: None }
    }
}

pub struct Task<'a> {
    pub request: &'a Request<'a>,
    /// For the domain.
    pub loading: &'a LoadOptions,
    pub domain: &'a Domain,
    pub program: &'a Program,
    pub watcher: &'a Watcher,
}

impl Task<'_> {
    pub fn name(&self) -> &str {
        &self.program.functions[self.program.subject].name
    }

    /// How many precisions to try. One that the user defines is the only one.
    pub fn precisions(&self) -> usize {
        let is_fixed =
            self.loading.defines.iter().any(|define| define.split('=').next() == Some(PRECISION));
        if is_fixed { 1 } else { self.domain.precisions }
    }

    pub fn run(
        &self,
        sources: &mut Sources,
        translation: &Translation,
        plan: Plan,
        precision: usize,
        allowance: Allowance,
        store_everywhere: bool,
    ) -> Result<Analysed> {
        let (started, request) = (Instant::now(), self.request);
        let name = self.name();
        let declarations = translation.declarations(self.domain, precision);
        // The engine keeps structures where they are to be printed.
        let starts = translation.meanings.iter().filter_map(|meaning| meaning.start.as_deref());
        let watched = Vec::from_iter(starts.chain(translation.end.as_deref()));
        let edges = format!("{}%% {}\n", translation.edges, watched.join(", "));
        let files = [("sets", &declarations), ("edges", &edges)]
            .map(|(part, text)| sources.add(&format!("<{part} of {name}>"), text));
        let mut spec =
            Declarations::read(sources, files[0], self.loading)?.with_edges(sources, files[1])?;
        if store_everywhere {
            spec.settings.storage = Storage::Everywhere;
        }
        let watched = spec.graph.printed.clone().unwrap_or_default();
        (request.overrule)(&mut spec.settings);
        let users_limit = spec.settings.max_structures;
        spec.settings.max_structures = users_limit.into_iter().chain(allowance.structures).min();
        let load_time = started.elapsed();

        let span = spec.graph.written[0].span;
        let empty =
            InputStructure { node_names: Vec::new(), values: Vec::new(), listed: Vec::new(), span };
        let refusal = |fault| (request.refusal)(fault, sources);
        let engine = Engine::new(&spec).map_err(refusal)?;
        let solution = engine
            .solve(&[empty], &Options { max_effort: allowance.effort, ..request.engine.clone() })
            .map_err(refusal)?;
        let kept = (0..spec.graph.locations.len())
            .filter(|location| engine.stores_at(*location))
            .collect();
        drop(engine);
        spec.graph.printed = Some(kept);

        let alarms = solution.alarms.iter().enumerate();
        let alarms = alarms.filter_map(|(alarm, raised)| {
            let meaning = &translation.meanings[raised.written];
            Some(Alarm {
                finding: finding(meaning, &raised.text)?,
                site: meaning.site.clone(),
                alarm,
            })
        });
        let alarms = alarms.collect();
        let mut reached =
            watched.iter().filter(|location| !solution.states_at(**location).is_empty());
        let has_input = reached.clone().next().is_some();
        let has_ended = reached.any(|location| {
            Some(&spec.graph.locations[*location].name) == translation.end.as_ref()
        });
        let sites = translation
            .meanings
            .iter()
            .map(|meaning| (meaning.site.purpose != Purpose::Setup).then_some(meaning.site.span))
            .collect();
        let hit_users_limit = users_limit
            .is_some_and(|most| solution.stop == Some(Stop::Limit(Limit::Structures(most))))
            || solution.stop == Some(Stop::Timeout);
        let text = format!("{declarations}%%\n%%\n{}", translation.edges);
        let attempt = Attempt { text, spec, solution, sites };
        Ok(Analysed {
            plan,
            precision,
            attempt,
            alarms,
            unchecked: translation.unchecked.clone(),
            has_input,
            has_ended,
            assumptions: translation.assumptions.clone(),
            hit_users_limit,
            load_time,
        })
    }
}

/// What a message of the domain means on this edge.
fn finding(meaning: &EdgeMeaning, text: &str) -> Option<Finding> {
    let pointer = meaning
        .site
        .subject
        .as_ref()
        .map_or("the pointer".to_string(), |subject| format!("`{subject}`"));
    let kind = FaultKind::OF_MEMORY
        .into_iter()
        .find(|kind| text.strip_prefix(kind.name()).is_some_and(|rest| rest.starts_with(':')));
    let (kind, message) = match (&meaning.finding, &meaning.site.purpose, kind) {
        (Some(Finding::Fault(FaultKind::Assertion, claim)), ..) => {
            (FaultKind::Assertion, format!("`{claim}` may fail"))
        }
        (Some(finding), ..) => return Some(finding.clone()),
        (None, _, Some(kind @ FaultKind::MemoryLeak)) => {
            (kind, "the last pointer to a cell may be lost here".into())
        }
        // What builds an input dereferences only cells that it has made. An alarm there comes from
        // heaps that the abstraction has added, which no real input is.
        (None, Purpose::Setup, Some(_)) => return None,
        (None, Purpose::Check(claim), Some(_)) => {
            (FaultKind::Assertion, format!("`{claim}` may fail"))
        }
        (None, Purpose::Freeing, Some(_)) => {
            (FaultKind::InvalidFree, format!("{pointer} may have been freed, or never assigned"))
        }
        (None, _, Some(kind @ FaultKind::NullDereference)) => {
            (kind, format!("{pointer} may be NULL here"))
        }
        (None, _, Some(kind)) => {
            (kind, format!("{pointer} may have been freed, or never assigned"))
        }
        (None, _, None) => match text.strip_prefix("assertion: ") {
            Some(claim) => (FaultKind::Assertion, claim.into()),
            None => {
                return Some(Finding::Unchecked(
                    text.strip_prefix("unchecked: ").unwrap_or(text).into(),
                ));
            }
        },
    };
    Some(Finding::Fault(kind, message.into()))
}
