//! Measures, in the words of the program's writer.

use super::Analysis;
use super::c_names::CNames;
use crate::logic::{Node, PredId, Vocabulary};
use crate::termination::{Argument, Doubt, Failure, Measure};

/// The kind of the alarm.
pub const NON_TERMINATION: &str = "non-termination";

impl Analysis {
    /// ``the number of cells from `p` on falls``
    pub fn reason(&self, Argument { measures, .. }: &Argument) -> String {
        let names = Vec::from_iter(measures.iter().map(|it| self.measure(it)));
        names.join(", or else ") + if names.len() > 1 { ", falls" } else { " falls" }
    }

    /// Says which measures were tried, and what is wrong with each.
    pub fn failed_measures(&self, Doubt { failures, .. }: &Doubt) -> String {
        let line = |(measure, failure): &(Measure, Failure)| {
            let flaw = match failure {
                Failure::MayRise => "may rise",
                Failure::MayStay => "may stay the same",
                Failure::HasNoBound => "may fall for ever",
            };
            format!("\n  {} {flaw}", self.measure(measure))
        };
        match failures.is_empty() {
            true => "no summary node and no integer changes on this cycle, so there is no measure"
                .into(),
            false => {
                format!("no measure was found:{}", String::from_iter(failures.iter().map(line)))
            }
        }
    }

    fn measure(&self, measure: &Measure) -> String {
        let vocabulary = &self.spec.vocabulary;
        let text = match measure {
            Measure::Cells { literals, are_all } => {
                let some = if *are_all { "" } else { "certain " };
                let traits = Vec::from_iter(literals.iter().map(|&it| literal(vocabulary, it)));
                format!("the number of {some}cells {}", traits.join(" and ")).trim_end().to_owned()
            }
            Measure::Counters(sum) => {
                let sum = sum.text(|&(counter, pointer)| {
                    let cell = pointer.map(|it| format!("{}->", vocabulary[it].name));
                    cell.unwrap_or_default() + &vocabulary.counter(counter).name
                });
                format!("`{sum}`")
            }
        };
        if self.function.is_some() { CNames::of(vocabulary).applied_to(&text) } else { text }
    }
}

fn literal(vocabulary: &Vocabulary, (predicate, holds): (PredId, bool)) -> String {
    let name = |id: PredId| &vocabulary[id].name;
    match (start_of_paths(vocabulary, predicate), holds) {
        (Some(pointer), true) => format!("from `{}` on", name(pointer)),
        (Some(pointer), false) => format!("out of the reach of `{}`", name(pointer)),
        (None, true) => format!("with `{}`", name(predicate)),
        (None, false) => format!("without `{}`", name(predicate)),
    }
}

/// The `x` of a predicate that is defined as `E(u) x(u) & path(u, v)`, for a transitive `path`.
fn start_of_paths(vocabulary: &Vocabulary, predicate: PredId) -> Option<PredId> {
    let Node::Exists(start, body) = vocabulary[predicate].definition.as_ref()?.body.node() else {
        return None;
    };
    let Node::And(parts) = body.node() else { return None };
    let [pointer, path] = &parts[..] else { return None };
    let Node::Atom(pointer, args) = pointer.node() else { return None };
    let mut is_path = false;
    path.walk(&mut |part| {
        is_path |= match part.node() {
            Node::Atom(id, args) => vocabulary[*id].properties.transitive && args[0] == *start,
            Node::Closure(closure) => closure.from == *start,
            _ => false,
        }
    });
    (is_path && args[..] == [*start] && vocabulary[*pointer].properties.unique).then_some(*pointer)
}
