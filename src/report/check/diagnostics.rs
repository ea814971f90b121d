//! Each fault and warning of `check`, in words.

use super::CheckReport;
use crate::concrete::{Assumption, Cause, Fault, Findings, Law, Vacuity};
use crate::diagnose::Lint;
use crate::report::critic::Critic;
use crate::report::sketch::sketch;
use crate::source::{Error, Span};

/// A fault, ready to be shown.
pub struct Entry<'a> {
    pub kind: &'static str,
    pub diagnostic: Error,
    /// Unless it lies in the input.
    pub fault: Option<&'a Fault>,
}

impl CheckReport {
    pub(super) fn entries(&self) -> Vec<Entry<'_>> {
        let empty = self.findings.vacuities.iter().filter(|it| is_fault(it));
        let empty = empty.map(|it| Entry {
            kind: "empty-input",
            diagnostic: self.vacuity(it),
            fault: None,
        });
        let faults = self.findings.faults.iter().map(|fault| {
            let (kind, diagnostic) = self.critic().fault(fault);
            Entry { kind, diagnostic, fault: Some(fault) }
        });
        empty.chain(faults).collect()
    }

    fn critic(&self) -> Critic<'_> {
        Critic { spec: &self.spec, sources: &self.sources }
    }

    fn vacuity(&self, vacuity: &Vacuity) -> Error {
        self.critic().vacuity(vacuity, self.inputs[vacuity.input])
    }

    /// A rule about an instrumentation predicate is usually meant to follow from definitions. One
    /// about core predicates alone is an axiom, which is there to exclude heaps.
    pub(super) fn is_lemma(&self, assumption: &Assumption) -> bool {
        let head = self.spec.rules[assumption.rule].head.formula().predicates();
        head.iter().any(|&id| self.spec.vocabulary[id].definition.is_some())
    }

    pub(super) fn assumption(&self, Assumption { rule, excluded }: &Assumption) -> Error {
        let heap =
            sketch(&self.spec.vocabulary, excluded, &self.critic().subjects(Law::Rule(*rule)));
        self.at(self.spec.rules[*rule].span, "this rule removes heaps from the input".to_owned())
            .with_note(format!("it is false of this one, which no analysis will then cover:{heap}"))
    }

    pub fn warnings(&self) -> Vec<Error> {
        let Findings { vacuities, assumptions, .. } = &self.findings;
        let untested = vacuities.iter().filter(|it| !is_fault(it)).map(|it| self.vacuity(it));
        let lemmas =
            assumptions.iter().filter(|it| self.is_lemma(it)).map(|it| self.assumption(it));
        let lints = self.lints.iter().filter_map(|lint| self.lint(lint));
        self.reading.iter().cloned().chain(untested).chain(lemmas).chain(lints).collect()
    }

    fn lint(&self, lint: &Lint) -> Option<Error> {
        let (vocabulary, graph) = (&self.spec.vocabulary, &self.spec.graph);
        let (span, message) = match *lint {
            Lint::Unused(id) => {
                (vocabulary[id].span?, format!("the predicate `{}` is unused", vocabulary[id].name))
            }
            Lint::Unread(id, span) => {
                (span, format!("`{}` is updated, but nothing reads it", vocabulary[id].name))
            }
            Lint::Unreachable(index) => {
                let edge = &graph.written[index];
                (
                    edge.span,
                    format!("the location `{}` is unreachable", graph.locations[edge.from].name),
                )
            }
        };
        // No program uses all of a shipped spec, and its user could do nothing about that.
        (!self.sources.is_shipped(span.file)).then(|| self.sources.error(span, message))
    }

    fn at(&self, span: Option<Span>, message: String) -> Error {
        match span {
            Some(span) => self.sources.error(span, message),
            None => Error::new(message),
        }
    }
}

pub fn is_fault(vacuity: &Vacuity) -> bool {
    matches!(vacuity.cause, Cause::Empty { .. })
}
