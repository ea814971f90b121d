//! The heaps that an input fails to stand for. No run starts from them, so no run shows the loss.

use std::ops::ControlFlow;

use super::Machine;
use super::inputs::{Instances, single_nodes, summarised_cells};
use super::laws::{Law, in_dependency_order};
use super::run::{Snapshot, along_pointers};
use super::step::{Mismatch, mismatch};
use crate::eval::Budget;
use crate::logic::Kleene;
use crate::spec::Spec;
use crate::structure::Structure;

/// How far beyond the bound a heap is sought before an input is said to have none.
const GRACE: usize = 3;

/// An input structure of which no heap was tested.
pub struct Vacuity {
    /// Its position in the file.
    pub input: usize,
    pub cause: Cause,
    /// If no heap was found at all: one that nearly fits, and a value on which it does not.
    pub nearest: Option<(Snapshot, Mismatch)>,
}

pub enum Cause {
    /// Its smallest heap has this many cells.
    TooLarge(usize),
    /// The search for a heap ran out of work.
    Undecided,
    /// It stands for no heap in which its summary nodes have up to `summarised` cells.
    Empty { summarised: usize, law: Option<Law> },
}

/// A rule that is false of a heap which the input would otherwise stand for.
pub struct Assumption {
    /// An index into `Spec::rules`.
    pub rule: usize,
    pub excluded: Snapshot,
}

pub fn vacuities(machine: &Machine, inputs: &[Structure], cells: usize, work: u64) -> Vec<Vacuity> {
    let vacuity = |(index, input): (usize, &Structure)| {
        machine.meter.allow(work / inputs.len() as u64);
        let tested = summarised_cells(input, cells);
        let (summarised, mut instances) = (tested + GRACE, Instances::new(machine, input));
        let cause = match smallest(&mut instances, input, summarised) {
            Some(heap) if heap.nodes() <= single_nodes(input) + tested => return None,
            Some(heap) => Cause::TooLarge(heap.nodes()),
            None if machine.meter.is_exhausted() => Cause::Undecided,
            None => Cause::Empty { summarised, law: instances.refused.map(|(law, _)| law) },
        };
        machine.meter.allow(work / inputs.len() as u64);
        let has_heap = matches!(cause, Cause::TooLarge(_));
        let nearest = if has_heap { None } else { nearest(machine, input) };
        Some(Vacuity { input: index, cause, nearest })
    };
    inputs.iter().enumerate().filter_map(vacuity).collect()
}

fn smallest(instances: &mut Instances, input: &Structure, summarised: usize) -> Option<Structure> {
    let mut found = None;
    let _ = instances.visit_all(single_nodes(input) + summarised, summarised, &mut |heap| {
        found = Some(heap);
        ControlFlow::Break(())
    });
    found
}

/// Of the heaps with one cell for each node and the input's core values, the one that disagrees
/// with the fewest of its instrumentation predicates, and the first value on which it does. A
/// predicate that holds nowhere may just have been forgotten, and is suspected before the others.
fn nearest(machine: &Machine, input: &Structure) -> Option<(Snapshot, Mismatch)> {
    let defined = in_dependency_order(&machine.spec.vocabulary);
    let mut relaxed = input.clone();
    defined.iter().for_each(|&predicate| relaxed.fill(predicate, Kleene::Unknown));
    let mut stated = vec![false; machine.spec.vocabulary.len()];
    for &predicate in &defined {
        input.for_each_value(predicate, |_, _| stated[predicate.index()] = true);
    }
    let distance = |wrong: &[Mismatch]| {
        (wrong.iter().filter(|it| stated[it.predicate.index()]).count(), wrong.len())
    };
    let mut best: Option<(Structure, Vec<Mismatch>)> = None;
    let cells: Vec<usize> = (0..input.nodes()).collect();
    let _ = Instances::new(machine, &relaxed).visit_draft(&cells, &mut |heap| {
        let wrong: Vec<_> = defined.iter().filter_map(|&it| mismatch(input, &heap, it)).collect();
        if best.as_ref().is_none_or(|(_, fewest)| distance(&wrong) < distance(fewest)) {
            best = Some((heap, wrong));
        }
        let is_unbeatable = best.as_ref().is_some_and(|(_, wrong)| distance(wrong) <= (0, 1));
        if is_unbeatable { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    let (heap, wrong) = best.filter(|_| !machine.meter.has_failed())?;
    Some((Snapshot::new(heap, cells), wrong.into_iter().next()?))
}

pub fn assumptions(
    machine: &Machine,
    inputs: &[Structure],
    cells: usize,
    work: u64,
    budget: &Budget,
) -> Vec<Assumption> {
    let (spec, mut found) = (machine.spec, Vec::<Assumption>::new());
    if spec.rules.is_empty() {
        return found;
    }
    let lawless = Spec { rules: Vec::new(), ..spec.clone() };
    let lawless = Machine::new(&lawless, &machine.layout, budget.clone());
    for input in inputs {
        lawless.meter.allow(work / inputs.len() as u64);
        let summarised = summarised_cells(input, cells);
        let largest = single_nodes(input) + summarised;
        let _ = Instances::new(&lawless, input).visit_all(largest, summarised, &mut |mut heap| {
            let broken = machine.laws.test(&mut heap, &machine.everything, &lawless.meter);
            if let Err(Law::Rule(rule)) = broken
                && found.iter().all(|it| spec.rules[it.rule].span != spec.rules[rule].span)
            {
                let names = along_pointers(&spec.vocabulary, &heap);
                found.push(Assumption { rule, excluded: Snapshot::new(heap, names) });
            }
            ControlFlow::Continue(())
        });
    }
    found.sort_by_key(|it| it.rule);
    found
}
