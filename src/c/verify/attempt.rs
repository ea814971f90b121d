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
use crate::fixpoint::{Engine, Limit, Options, Solution, Stop};
use crate::source::{Result, Sources};
use crate::spec::{Declarations, InputStructure, LoadOptions, LocationId, Spec, Storage};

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

    /// The translation as a spec, with the `added` declarations after the domain's.
    pub fn load(
        &self,
        sources: &mut Sources,
        translation: &Translation,
        precision: usize,
        added: &str,
    ) -> Result<Spec> {
        let declarations = translation.declarations(self.domain, precision) + added;
        // The engine keeps structures where they are to be printed.
        let starts = translation.meanings.iter().filter_map(|meaning| meaning.start.as_deref());
        let watched = Vec::from_iter(starts.chain(translation.end.as_deref()));
        let edges = format!("{}%% {}\n", translation.edges, watched.join(", "));
        let files = [("sets", &declarations), ("edges", &edges)]
            .map(|(part, text)| sources.add(&format!("<{part} of {}>", self.name()), text));
        let mut spec =
            Declarations::read(sources, files[0], self.loading)?.with_edges(sources, files[1])?;
        (self.request.overrule)(&mut spec.settings);
        Ok(spec)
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
        let mut spec = self.load(sources, translation, precision, "")?;
        if store_everywhere {
            spec.settings.storage = Storage::Everywhere;
        }
        let users_limit = spec.settings.max_structures;
        spec.settings.max_structures = users_limit.into_iter().chain(allowance.structures).min();
        let load_time = started.elapsed();

        let refusal = |fault| (request.refusal)(fault, sources);
        let engine = Engine::new(&spec).map_err(refusal)?;
        let options = Options { max_effort: allowance.effort, ..request.engine.clone() };
        let solution = engine.solve(&[empty_heap(&spec)], &options).map_err(refusal)?;
        let kept = kept_locations(&engine);
        drop(engine);
        let hit_users_limit = users_limit
            .is_some_and(|most| solution.stop == Some(Stop::Limit(Limit::Structures(most))))
            || solution.stop == Some(Stop::Timeout);
        let solved = Solved { spec, solution, kept, added: "" };
        Ok(Analysed {
            hit_users_limit,
            load_time,
            ..self.interpret(translation, plan, precision, solved)
        })
    }

    /// Says what a solution means in C's terms.
    pub fn interpret(
        &self,
        translation: &Translation,
        plan: Plan,
        precision: usize,
        solved: Solved,
    ) -> Analysed {
        let Solved { mut spec, solution, kept, added } = solved;
        let watched = spec.graph.printed.replace(kept).unwrap_or_default();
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
        let declarations = translation.declarations(self.domain, precision);
        let text = format!("{declarations}{added}%%\n%%\n{}", translation.edges);
        let attempt = Attempt { text, spec, solution, sites };
        Analysed {
            plan,
            precision,
            attempt,
            alarms,
            unchecked: translation.unchecked.clone(),
            has_input,
            has_ended,
            assumptions: translation.assumptions.clone(),
            hit_users_limit: false,
            load_time: Duration::ZERO,
        }
    }
}

/// A loaded translation, and the engine's result on it.
pub struct Solved<'a> {
    pub spec: Spec,
    pub solution: Solution,
    pub kept: Vec<LocationId>,
    /// The declarations that it was loaded with.
    pub added: &'a str,
}

/// The input of every translation, which builds its own heaps.
pub fn empty_heap(spec: &Spec) -> InputStructure {
    let span = spec.graph.written[0].span;
    InputStructure { node_names: Vec::new(), values: Vec::new(), listed: Vec::new(), span }
}

pub fn kept_locations(engine: &Engine) -> Vec<LocationId> {
    (0..engine.spec().graph.locations.len()).filter(|it| engine.stores_at(*it)).collect()
}

/// What a message of the domain means on this edge.
pub fn finding(meaning: &EdgeMeaning, text: &str) -> Option<Finding> {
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
