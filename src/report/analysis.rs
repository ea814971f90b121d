//! One run of the engine, and what went wrong in it.

use super::Notation;
use super::c_names::CNames;
use super::critic::Critic;
use super::text::counted;
use crate::concrete::{self, FaultKind};
use crate::fixpoint::{Engine, Fault, Limit, Solution, Stop};
use crate::source::{Error, Sources, Span};
use crate::spec::{Constraint, EdgeId, LocationId, Origin, Spec};
use crate::structure::{Layout, Structure};
use crate::transform::MOST_FOCUS_CASES;

pub struct Analysis {
    /// The C function, if the program was made from one.
    pub function: Option<String>,
    pub spec: Spec,
    pub solution: Solution,
    /// For each written edge, the C statement that it stands for. Empty for a TVP program.
    pub sites: Vec<Option<Span>>,
    /// What `--refine` did. The spec includes the lines that it added.
    pub refinement: Option<crate::refine::Refinement>,
}

impl Analysis {
    /// The locations that the program names.
    pub fn locations(&self) -> impl Iterator<Item = LocationId> {
        self.spec.graph.locations.iter().enumerate().filter(|(_, it)| !it.inner).map(|(id, _)| id)
    }

    pub fn printed_locations(&self) -> Vec<LocationId> {
        let is_printed =
            |id: &_| self.spec.graph.printed.as_ref().is_none_or(|printed| printed.contains(id));
        self.locations().filter(is_printed).collect()
    }

    pub fn count_at(&self, location: LocationId) -> usize {
        self.solution.states_at(location).len()
    }

    pub fn structures_at(&self, location: LocationId) -> impl Iterator<Item = Structure> {
        self.solution.states_at(location).iter().map(|&state| self.solution.structure(state))
    }

    pub(super) fn notation(&self) -> Notation<'_> {
        let vocabulary = &self.spec.vocabulary;
        if self.function.is_some() { Notation::for_c(vocabulary) } else { Notation::of(vocabulary) }
    }

    /// The title of each written edge, with the names of the notation.
    pub(super) fn titles(&self) -> impl Iterator<Item = String> {
        let names = self.function.as_ref().map(|_| CNames::of(&self.spec.vocabulary));
        let names = names.unwrap_or_default();
        self.spec.graph.written.iter().map(move |edge| names.applied_to(&edge.title))
    }

    /// An engine like the one that found the solution, for the outputs that look into actions.
    pub(super) fn engine(&self) -> Engine<'_> {
        Engine::new(&self.spec).expect("the spec was compiled once already")
    }

    /// Why the analysis ended before its fixpoint, if it did.
    pub fn stop(&self, sources: &Sources) -> Option<Error> {
        self.stop_blaming(None, sources)
    }

    /// The same, given the fault of the spec that lies behind a broken constraint.
    pub fn stop_blaming(
        &self,
        cause: Option<&concrete::Fault>,
        sources: &Sources,
    ) -> Option<Error> {
        let on_edge = |edge: EdgeId, problem: String| {
            let graph = &self.spec.graph;
            let index = graph.edges[edge].written;
            let written = &graph.written[index];
            let span = self.sites.get(index).copied().flatten().unwrap_or(written.span);
            let location = &graph.locations[written.from].name;
            sources.error(span, format!("at {location}, {} {problem}", written.name))
        };
        let limit = |reached: String, option: &str| {
            Error::new(format!("the analysis reached {reached}"))
                .with_help(format!("{option} sets it"))
        };
        let stop = match *self.solution.stop.as_ref()? {
            Stop::Interrupted => Error::new("the analysis was interrupted"),
            Stop::Timeout => limit("the time limit".into(), "--timeout"),
            Stop::Limit(Limit::Memory) => limit("the memory limit".into(), "--max-memory"),
            Stop::Limit(Limit::Effort) => {
                Error::new("the analysis used up the work that it was allowed")
            }
            Stop::Limit(Limit::Structures(most)) => {
                limit(format!("the limit of {}", counted(most, "structure")), "--max-structures")
            }
            Stop::Limit(Limit::Messages(most)) => limit(
                format!("the limit of {}", counted(most, "message")),
                "`max_messages`, or one less as TVLA's `-mm`,",
            ),
            Stop::Limit(Limit::Size(edge)) => {
                let (nodes, tuples) = (Layout::MOST_NODES, Layout::MOST_TUPLES);
                on_edge(edge, format!("makes a structure of over {nodes} nodes or {tuples} tuples"))
            }
            Stop::Limit(Limit::Cases(edge)) => {
                on_edge(edge, format!("splits a structure into over {MOST_FOCUS_CASES} cases"))
            }
            Stop::Breach { edge, action, constraint, .. } => {
                let (spec, engine) = (&self.spec, self.engine());
                let broken = &engine.constraints()[constraint];
                let breach = on_edge(edge, "breaks a constraint".into()).with_note(format!(
                    "it fails after the update of {}",
                    spec.actions[action].name
                ));
                // Coerce spreads a wrong value, so the constraint that fails may be any.
                let breach = match cause.map(|it| &it.kind) {
                    Some(FaultKind::Update(..)) => breach,
                    Some(FaultKind::Breach(law)) if law.span(spec) != broken.span => breach,
                    _ => explained(breach, broken, spec, sources),
                };
                match cause {
                    Some(cause) => breach.caused_by(Critic { spec, sources }.fault(cause).1),
                    None => breach,
                }
            }
        };
        Some(match &self.function {
            Some(function) => stop.with_note(format!("in the function `{function}`")),
            None => stop,
        })
    }
}

pub(super) fn explained(
    error: Error,
    constraint: &Constraint,
    spec: &Spec,
    sources: &Sources,
) -> Error {
    let error = error.with_note(format!("the constraint is {}", rule_text(constraint, spec)));
    match constraint.span {
        Some(span) => error.with_note_at(sources, span, "it comes from this declaration"),
        None => error,
    }
}

/// A constraint, and why it holds.
pub(super) fn rule_text(constraint: &Constraint, spec: &Spec) -> String {
    let name = |predicate| &spec.vocabulary[predicate].name;
    let reason = match constraint.origin {
        Origin::Written => String::new(),
        Origin::Contrapositive => " (a rule read backwards)".to_owned(),
        Origin::Property(predicate, word) => format!(" (`{}` is `{word}`)", name(predicate)),
        Origin::Definition(predicate) => format!(" (the definition of `{}`)", name(predicate)),
    };
    format!("`{}`{reason}", constraint.to_text(&spec.vocabulary))
}

/// The engine's refusal of a spec or an input.
pub fn refusal(Fault { message, span, notes }: Fault, sources: &Sources) -> Error {
    let error = match span {
        Some(span) => sources.error(span, message),
        None => Error::new(message),
    };
    notes.into_iter().fold(error, Error::with_note)
}
