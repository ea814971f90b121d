//! The input structures that the analysis dropped, or that stand for no heap.

use std::collections::BTreeMap;

use super::Unchecked;
use super::analysis::{explained, rule_text};
use super::critic::{COMPLETE_INPUT, Critic};
use crate::concrete::Cause;
use crate::diagnose::EmptyInput;
use crate::fixpoint::{Engine, RejectedInput, Solution};
use crate::logic::PredId;
use crate::source::{Error, Sources};
use crate::spec::{InputStructure, Origin};

pub struct LostInputs<'a> {
    pub engine: &'a Engine<'a>,
    pub inputs: &'a [InputStructure],
    pub empty: Vec<EmptyInput>,
    pub sources: &'a Sources,
}

/// What coerce and the search for a heap each say of one input. At least one says something.
#[derive(Clone, Copy, Default)]
struct Loss<'a> {
    rejected: Option<&'a RejectedInput>,
    empty: Option<&'a EmptyInput>,
}

impl LostInputs<'_> {
    /// Adds the likely reason to the engine's refusal, if no input has a heap.
    pub fn explaining(&self, refusal: Error) -> Error {
        match self.empty.first().filter(|_| self.empty.len() == self.inputs.len()) {
            Some(first) => self.critic().with_wrong_value(refusal, &first.vacuity),
            None => refusal,
        }
    }

    pub fn warnings(&self, solution: &Solution) -> Vec<Error> {
        let warning = |(input, loss): (usize, Loss)| {
            let (span, vacuity) = (self.inputs[input].span, loss.empty.map(|it| &it.vacuity));
            let Some(RejectedInput { constraint, nodes, .. }) = loss.rejected else {
                return vacuity.map(|vacuity| self.critic().vacuity(vacuity, span));
            };
            let on = if nodes.is_empty() { "".into() } else { format!(" on {}", nodes.join(", ")) };
            let message =
                format!("input structure {} is left out: it breaks a constraint{on}", input + 1);
            let (constraint, spec) = (&self.engine.constraints()[*constraint], self.engine.spec());
            let warning =
                explained(self.sources.error(span, message), constraint, spec, self.sources);
            Some(match vacuity {
                Some(vacuity) => self.critic().with_wrong_value(warning, vacuity),
                None => warning,
            })
        };
        self.losses(solution).into_iter().filter_map(warning).collect()
    }

    /// The heaps that these inputs were meant to stand for have not been analysed.
    pub fn unchecked(&self, solution: &Solution) -> Vec<Unchecked> {
        let gap = |(input, loss): (usize, Loss)| {
            let is_sure = loss.rejected.is_some()
                || !matches!(
                    loss.empty.filter(|it| it.is_mistake)?.vacuity.cause,
                    Cause::Undecided
                );
            let (verb, spec) =
                (if is_sure { "stands" } else { "seems to stand" }, self.engine.spec());
            let reason = match (self.wrong_predicate(loss), loss.rejected) {
                (Some(id), _) => {
                    format!(
                        ": it gives `{}` a wrong value ({COMPLETE_INPUT})",
                        spec.vocabulary[id].name
                    )
                }
                (None, Some(it)) => {
                    format!(
                        ": it breaks {}",
                        rule_text(&self.engine.constraints()[it.constraint], spec)
                    )
                }
                (None, None) => String::new(),
            };
            Some(Unchecked {
                kind: "empty-input".to_owned(),
                message: format!("input structure {} {verb} for no heap{reason}", input + 1),
                span: Some(self.inputs[input].span),
            })
        };
        self.losses(solution).into_iter().filter_map(gap).collect()
    }

    fn losses<'s>(&'s self, solution: &'s Solution) -> BTreeMap<usize, Loss<'s>> {
        let mut losses = BTreeMap::<usize, Loss>::new();
        for rejected in &solution.rejected_inputs {
            losses.entry(rejected.input).or_default().rejected = Some(rejected);
        }
        for empty in &self.empty {
            losses.entry(empty.vacuity.input).or_default().empty = Some(empty);
        }
        losses
    }

    fn wrong_predicate(&self, Loss { rejected, empty }: Loss) -> Option<PredId> {
        let nearest = empty.and_then(|it| it.vacuity.nearest.as_ref());
        nearest.map(|(_, mismatch)| mismatch.predicate).or_else(|| {
            match self.engine.constraints()[rejected?.constraint].origin {
                Origin::Definition(predicate) => Some(predicate),
                _ => None,
            }
        })
    }

    fn critic(&self) -> Critic<'_> {
        Critic { spec: self.engine.spec(), sources: self.sources }
    }
}
