//! What runs on small heaps show to be wrong with a spec or an input, in words.

use super::runs::Narrator;
use super::sketch::{fact, sketch};
use super::text::steps;
use crate::concrete::{Cause, Fault, FaultKind, Law, Mismatch, UpdateOrigin, Vacuity};
use crate::logic::PredId;
use crate::source::{Error, Sources, Span};
use crate::spec::Spec;

pub const COMPLETE_INPUT: &str =
    "what is not listed is 0; `--complete-input` computes the predicates that are left out";

pub struct Critic<'a> {
    pub spec: &'a Spec,
    pub sources: &'a Sources,
}

impl Critic<'_> {
    /// The fault's kind, and the run that shows it.
    pub fn fault(&self, fault: &Fault) -> (&'static str, Error) {
        let (vocabulary, sources) = (&self.spec.vocabulary, self.sources);
        let (action, edge) =
            (&self.spec.actions[fault.action], &self.spec.graph.written[fault.written]);
        let (kind, error, drawn) = match &fault.kind {
            FaultKind::Update(origin, mismatch) => {
                let (kind, error) = self.wrong_update(*origin, mismatch, fault);
                (kind, error, vec![mismatch.predicate])
            }
            FaultKind::Breach(law) => {
                let message = format!("`{}` breaks {}", action.name, self.law(*law));
                let error = sources.error(law.span(self.spec).unwrap_or(action.span), message);
                ("broken-constraint", error, self.subjects(*law))
            }
        };
        let heap = |snapshot| sketch(vocabulary, snapshot, &drawn);
        let narrator = Narrator::new(self.spec, sources);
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
        (kind, notes.fold(error, Error::with_note))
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
    pub fn subjects(&self, law: Law) -> Vec<PredId> {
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

    /// Why no heap of the input at `span` was tested.
    pub fn vacuity(&self, vacuity: &Vacuity, span: Span) -> Error {
        let error = |message: &str| self.sources.error(span, message);
        let error = match vacuity.cause {
            Cause::TooLarge(cells) => {
                let message =
                    format!("this input is not tested: its smallest heap has {cells} cells");
                return error(&message).with_help("raise `--cells`");
            }
            Cause::Undecided => error("the search for a heap of this input gave up"),
            Cause::Empty { summarised, .. } => error("this input structure stands for no heap")
                .with_note(format!("its summary nodes were given up to {summarised} cells")),
        };
        match vacuity.cause {
            Cause::Empty { law: Some(law), .. } if vacuity.nearest.is_none() => {
                error.with_note(format!("the last attempt broke {}", self.law(law)))
            }
            _ => self.with_wrong_value(error, vacuity),
        }
    }

    /// Adds the value that seems to keep the input from having a heap, if one was found.
    pub fn with_wrong_value(&self, error: Error, vacuity: &Vacuity) -> Error {
        let Some((heap, Mismatch { predicate, tuple, value })) = &vacuity.nearest else {
            return error;
        };
        let vocabulary = &self.spec.vocabulary;
        let (fact, value) = (fact(vocabulary, *predicate, tuple), u8::from(*value));
        let (said, heap) = (1 - value, sketch(vocabulary, heap, &[*predicate]));
        let note =
            format!("it says that {fact} is {said}, but in the nearest heap it is {value}:{heap}");
        error.with_note(note).with_help(COMPLETE_INPUT)
    }
}
