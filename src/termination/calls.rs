//! What a step over a call does to the sizes and the integers.
//!
//! Resuming relates the caller's next state to its last one and to the callee's exit. The way from
//! the callee's entry to its exit is a least fixpoint over the steps inside it.

use std::collections::BTreeSet;

use super::steps::{Kind, Relation, Step, Time};
use crate::eval::{Budget, Exhausted};
use crate::logic::Quantity;
use crate::numeric::{Fact, Linear};

/// The steps, with relations between `Time::Before` and `Time::After` only. Unless it
/// `looks_into_calls`, a callee may do anything.
pub fn complete(
    mut steps: Vec<Step>,
    quantities: &[Vec<Quantity>],
    looks_into_calls: bool,
    budget: &Budget,
) -> Result<Vec<Step>, Exhausted> {
    let histories = match looks_into_calls {
        true => histories(&steps, quantities, budget)?,
        false => vec![Some(Relation::default()); quantities.len()],
    };
    let relations = Vec::from_iter(steps.iter().map(|it| effect(it, &steps, &histories)));
    let mut relations = relations.into_iter();
    steps.retain_mut(|step| relations.next().flatten().map(|it| step.relation = it).is_some());
    Ok(steps)
}

/// For each state, how its quantities (`Time::After`) relate to those at the entry of its call
/// (`Time::Entry`), if a call gets there.
type Histories = Vec<Option<Relation>>;

fn histories(
    steps: &[Step],
    quantities: &[Vec<Quantity>],
    budget: &Budget,
) -> Result<Histories, Exhausted> {
    let mut histories: Histories = vec![None; quantities.len()];
    let (mut readers, mut rounds) = (vec![Vec::new(); quantities.len()], vec![0; quantities.len()]);
    let mut pending = BTreeSet::new();
    for (index, step) in steps.iter().enumerate() {
        match step.kind {
            Kind::Call => {
                histories[step.to as usize] = Some(identity(&quantities[step.to as usize]))
            }
            Kind::Lost => {}
            Kind::Plain | Kind::Return { .. } => {
                sources(step).for_each(|state| readers[state].push(index));
                pending.insert(index);
            }
        }
    }
    while let Some(step) = pending.pop_first().map(|index| &steps[index]) {
        budget.check()?;
        let Some(history) = &histories[step.from as usize] else { continue };
        let Some(mut next) = effect(step, steps, &histories) else { continue };
        next.meet(&retimed(history, Time::After, Time::Before));
        next.forget(|(time, _)| *time == Time::Before);
        let to = step.to as usize;
        match &histories[to] {
            _ if next.is_empty() => continue,
            Some(old) if old.covers(&next) => continue,
            Some(old) => {
                let closes_cycle = sources(step).any(|state| state >= to);
                next = old.grown(&next, closes_cycle.then_some(rounds[to]), &[]);
                rounds[to] += u32::from(closes_cycle);
            }
            None => {}
        }
        histories[to] = Some(next);
        pending.extend(&readers[to]);
    }
    Ok(histories)
}

/// The states on whose histories that of a step's target depends.
fn sources(step: &Step) -> impl Iterator<Item = usize> {
    let exit = if let Kind::Return { exit, .. } = step.kind { Some(exit) } else { None };
    exit.into_iter().chain([step.from]).map(|state| state as usize)
}

fn identity(quantities: &[Quantity]) -> Relation {
    let mut relation = Relation::default();
    for &quantity in quantities {
        let [entry, now] = [Time::Entry, Time::After].map(|time| Linear::of((time, quantity)));
        relation.assume(Fact::equal(entry, now));
    }
    relation
}

/// `None` if no run takes the step.
fn effect(step: &Step, steps: &[Step], histories: &Histories) -> Option<Relation> {
    let mut relation = step.relation.clone();
    if let Kind::Return { call, exit } = step.kind {
        relation.meet(&retimed(histories[exit as usize].as_ref()?, Time::After, Time::Exit));
        relation.forget(|(time, _)| *time == Time::Exit);
        relation.meet(&retimed(&steps[call].relation, Time::After, Time::Entry));
        relation.forget(|(time, _)| *time == Time::Entry);
    }
    (!relation.is_empty()).then_some(relation)
}

fn retimed(relation: &Relation, old: Time, new: Time) -> Relation {
    relation.renamed(|&(time, quantity)| (if time == old { new } else { time }, quantity))
}
