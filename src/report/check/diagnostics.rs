//! Each fault and warning of `check`, in words.

use super::CheckReport;
use crate::concrete::{
    Assumption, Cause, Fault, FaultKind, Findings, Law, Mismatch, UpdateOrigin, Vacuity,
};
use crate::diagnose::Lint;
use crate::logic::PredId;
use crate::report::runs::Narrator;
use crate::report::sketch::{fact, sketch};
use crate::report::text::steps;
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
        empty.chain(self.findings.faults.iter().map(|fault| self.fault(fault))).collect()
    }

    fn fault<'a>(&self, fault: &'a Fault) -> Entry<'a> {
        let (vocabulary, sources) = (&self.spec.vocabulary, &self.sources);
        let (action, edge) =
            (&self.spec.actions[fault.action], &self.spec.graph.written[fault.written]);
        let (kind, error, drawn) = match &fault.kind {
            FaultKind::Update(origin, mismatch) => {
                let (kind, error) = self.wrong_update(*origin, mismatch, fault);
                (kind, error, vec![mismatch.predicate])
            }
            FaultKind::Breach(law) => {
                let message = format!("`{}` breaks {}", action.name, self.law(*law));
                let error = sources.error(law.span(&self.spec).unwrap_or(action.span), message);
                ("broken-constraint", error, self.subjects(*law))
            }
        };
        let heap = |snapshot| sketch(vocabulary, snapshot, &drawn);
        let narrator = Narrator::new(&self.spec, sources);
        let error = error
            .with_note(format!("before {}:{}", action.name, heap(&fault.run.last)))
            .with_note(format!("after it:{}", heap(&fault.after)))
            .with_note_at(sources, edge.span, "on this edge");
        let way = (!fault.run.steps.is_empty()).then(|| {
            let input = sketch(vocabulary, &fault.run.input, &[]);
            let steps = steps(sources, &narrator.steps(&fault.run)[1..]);
            [format!("the run starts from:{input}"), format!("and takes these steps:{steps}")]
        });
        let notes = way.into_iter().flatten().chain(narrator.stack(&fault.run));
        let error = notes.fold(error, Error::with_note);
        Entry { kind, diagnostic: error, fault: Some(fault) }
    }

    fn wrong_update(
        &self,
        origin: UpdateOrigin,
        wrong: &Mismatch,
        fault: &Fault,
    ) -> (&'static str, Error) {
        let (vocabulary, action) = (&self.spec.vocabulary, &self.spec.actions[fault.action]);
        let (name, used) = (&vocabulary[wrong.predicate].name, &action.name);
        let (kind, span, message, verb) = match origin {
            UpdateOrigin::Written(span) => {
                let message = format!("this update of `{name}` disagrees with its definition");
                ("wrong-update", span, message, "the update gives")
            }
            UpdateOrigin::Missing => {
                let message = format!("`{used}` changes `{name}`, but has no update for it");
                ("missing-update", action.span, message, "it stays")
            }
            UpdateOrigin::Derived => {
                let message = format!("the derived update of `{name}` in `{used}` is wrong");
                ("wrong-derived-update", action.span, message, "the update gives")
            }
        };
        let (fact, value) =
            (fact(vocabulary, wrong.predicate, &wrong.tuple), u8::from(wrong.value));
        let note = format!("{fact} must become {value}, but {verb} {}", 1 - value);
        let error = self.sources.error(span, message).with_note(note);
        match origin {
            UpdateOrigin::Derived => {
                (kind, error.with_help("this is a bug in trishape; a written update avoids it"))
            }
            _ => (kind, error),
        }
    }

    fn law(&self, law: Law) -> String {
        let name = |id: PredId| &self.spec.vocabulary[id].name;
        match law {
            Law::Definition(id) => format!("the definition of `{}`", name(id)),
            Law::Property(id, word) => format!("the property `{word}` of `{}`", name(id)),
            Law::Rule(index) => {
                let (rule, vocabulary) = (&self.spec.rules[index], &self.spec.vocabulary);
                let head = rule.head.formula().to_text(vocabulary);
                format!("the rule `{} ==> {head}`", rule.body.to_text(vocabulary))
            }
        }
    }

    /// The instrumentation predicates that a law speaks of.
    fn subjects(&self, law: Law) -> Vec<PredId> {
        let mut subjects = match law {
            Law::Definition(id) | Law::Property(id, _) => vec![id],
            Law::Rule(index) => {
                let rule = &self.spec.rules[index];
                (rule.body.clone() & rule.head.formula()).predicates()
            }
        };
        subjects.retain(|&id| self.spec.vocabulary[id].definition.is_some());
        subjects
    }

    fn vacuity(&self, Vacuity { input, cause }: &Vacuity) -> Error {
        let error = |message: &str| self.sources.error(self.inputs[*input], message);
        let (summarised, law, nearest) = match cause {
            Cause::TooLarge(cells) => {
                let message =
                    format!("this input is not tested: its smallest heap has {cells} cells");
                return error(&message).with_help("raise `--cells`");
            }
            Cause::Undecided => return error("the search for a heap of this input gave up"),
            Cause::Empty { summarised, law, nearest } => (summarised, law, nearest),
        };
        let error = error("this input structure stands for no heap")
            .with_note(format!("its summary nodes were given up to {summarised} cells"));
        let vocabulary = &self.spec.vocabulary;
        match (nearest, law) {
            (Some((heap, Mismatch { predicate, tuple, value })), _) => {
                let (fact, value) = (fact(vocabulary, *predicate, tuple), u8::from(*value));
                let (said, heap) = (1 - value, sketch(vocabulary, heap, &[*predicate]));
                error
                    .with_note(format!("it says that {fact} is {said}, but in the nearest heap it is {value}:{heap}"))
                    .with_help("what is not listed is 0; `--complete-input` computes the predicates that are left out")
            }
            (None, Some(law)) => {
                error.with_note(format!("the last attempt broke {}", self.law(*law)))
            }
            (None, None) => error,
        }
    }

    /// A rule about an instrumentation predicate is usually meant to follow from definitions. One
    /// about core predicates alone is an axiom, which is there to exclude heaps.
    pub(super) fn is_lemma(&self, assumption: &Assumption) -> bool {
        let head = self.spec.rules[assumption.rule].head.formula().predicates();
        head.iter().any(|&id| self.spec.vocabulary[id].definition.is_some())
    }

    pub(super) fn assumption(&self, Assumption { rule, excluded }: &Assumption) -> Error {
        let heap = sketch(&self.spec.vocabulary, excluded, &self.subjects(Law::Rule(*rule)));
        self.at(self.spec.rules[*rule].span, "this rule removes heaps from the input".to_owned())
            .with_note(format!("it is false of this one, which no analysis will then cover:{heap}"))
    }

    pub fn warnings(&self) -> Vec<Error> {
        let Findings { vacuities, assumptions, .. } = &self.findings;
        let untested = vacuities.iter().filter(|it| !is_fault(it)).map(|it| self.vacuity(it));
        let lemmas =
            assumptions.iter().filter(|it| self.is_lemma(it)).map(|it| self.assumption(it));
        let lints = self.lints.iter().filter_map(|lint| self.lint(lint));
        untested.chain(lemmas).chain(lints).collect()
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
