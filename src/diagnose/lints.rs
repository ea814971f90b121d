//! What can be seen to be idle in a spec without running it.

use crate::concrete::{in_dependency_order, reachable};
use crate::logic::{Formula, Operand, PredId};
use crate::source::Span;
use crate::spec::{Action, Allocation, Spec, Step};
use crate::structure::Structure;

pub enum Lint {
    /// Nothing reads or updates it.
    Unused(PredId),
    /// The first update of a predicate that nothing else reads.
    Unread(PredId, Span),
    /// No path leads from the entry to the source of this written edge.
    Unreachable(usize),
}

pub fn lints(spec: &Spec, inputs: &[Structure]) -> Vec<Lint> {
    let mut lints = idle_predicates(spec, inputs);
    let graph = &spec.graph;
    let mut known = reachable(graph);
    for (index, edge) in graph.written.iter().enumerate() {
        if !std::mem::replace(&mut known[edge.from], true) {
            lints.push(Lint::Unreachable(index));
        }
    }
    lints
}

/// An instrumentation predicate works even if no formula names it, through abstraction and its
/// constraints. It is idle only if all that it is defined from is.
fn idle_predicates(spec: &Spec, inputs: &[Structure]) -> Vec<Lint> {
    let mut read = vec![false; spec.vocabulary.len()];
    let mut updated = vec![None; spec.vocabulary.len()];
    let mut note = |formula: &Formula, but: Option<PredId>| {
        let others = formula.predicates().into_iter().filter(|&it| Some(it) != but);
        others.for_each(|predicate| read[predicate.index()] = true);
    };
    for action in &spec.actions {
        conditions(action).chain(action.counted_formulas()).for_each(|formula| note(formula, None));
        for update in action.updates.iter().filter(|update| update.span.is_some()) {
            note(&update.formula, Some(update.predicate));
            let first = &mut updated[update.predicate.index()];
            *first = first.or(update.span);
        }
    }
    let operands = spec.vocabulary.comparisons().flat_map(|(_, sum)| sum.dimensions());
    operands.filter_map(Operand::formula).for_each(|formula| note(formula, None));
    for rule in &spec.rules {
        note(&rule.body, None);
        note(&rule.head.formula(), None);
    }
    // A label that the input gives and no action touches is there to keep nodes apart.
    for (id, predicate) in spec.vocabulary.declared() {
        let is_name = predicate.arity < 2 && !predicate.properties.non_abstraction;
        for input in inputs.iter().filter(|_| is_name && updated[id.index()].is_none()) {
            input.for_each_value(id, |_, _| read[id.index()] = true);
        }
    }
    // What the boundary action sets is there for the blur to read.
    let mut steps = Vec::from_iter(spec.graph.boundary.iter().flat_map(|it| it.route.iter()));
    while let Some(step) = steps.pop() {
        match step {
            Step::Simple(id) => {
                spec.actions[*id].updates.iter().for_each(|it| read[it.predicate.index()] = true);
            }
            Step::Either(routes) => steps.extend(routes.iter().flat_map(|route| route.iter())),
            Step::Repeat(route) => steps.extend(route.iter()),
        }
    }
    for id in in_dependency_order(&spec.vocabulary) {
        let parts = spec.vocabulary[id].definition.iter().flat_map(|it| it.body.predicates());
        let parts: Vec<usize> = parts.map(PredId::index).collect();
        read[id.index()] |= parts.iter().any(|&part| read[part] || updated[part].is_some());
        if read[id.index()] {
            parts.iter().for_each(|&part| read[part] = true);
        }
    }
    let idle = spec.vocabulary.declared().filter(|(id, _)| !read[id.index()]);
    idle.map(|(id, _)| updated[id.index()].map_or(Lint::Unused(id), |at| Lint::Unread(id, at)))
        .collect()
}

/// The formulas of an action, other than its updates.
fn conditions(action: &Action) -> impl Iterator<Item = &Formula> {
    let allocated = action.allocations.iter().filter_map(Allocation::originals);
    let selections = allocated.chain(&action.retain).map(|it| &it.formula);
    let messages = action.messages.iter().chain(&action.messages_after).map(|it| &it.condition);
    let focus = action.focus.iter().map(|(formula, _)| formula);
    focus.chain([&action.precondition]).chain(messages).chain(selections)
}
