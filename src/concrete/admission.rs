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
}

pub enum Cause {
    /// Its smallest heap has this many cells.
    TooLarge(usize),
    /// The search for a heap ran out of work.
    Undecided,
    /// It stands for no heap in which its summary nodes have up to `summarised` cells.
    Empty { summarised: usize, law: Option<Law>, nearest: Option<(Snapshot, Mismatch)> },
}

/// A rule that is false of a heap which the input would otherwise stand for.
pub struct Assumption {
    /// An index into `Spec::rules`.
    pub rule: usize,
    pub excluded: Snapshot,
}

pub fn vacuities(machine: &Machine, inputs: &[Structure], cells: usize, work: u64) -> Vec<Vacuity> {
    let cause = |input: &Structure| {
        machine.meter.allow(work / inputs.len() as u64);
        let tested = summarised_cells(input, cells);
        let (summarised, mut instances) = (tested + GRACE, Instances::new(machine, input));
        match smallest(&mut instances, input, summarised) {
            Some(heap) if heap.nodes() <= single_nodes(input) + tested => None,
            Some(heap) => Some(Cause::TooLarge(heap.nodes())),
            None if machine.meter.is_exhausted() => Some(Cause::Undecided),
            None => {
                let law = instances.refused.map(|(law, _)| law);
                machine.meter.allow(work / inputs.len() as u64);
                Some(Cause::Empty { summarised, law, nearest: nearest(machine, input) })
            }
        }
    };
    let causes = inputs.iter().map(cause).enumerate();
    causes.filter_map(|(input, cause)| Some(Vacuity { input, cause: cause? })).collect()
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
/// with the fewest of its instrumentation predicates, and the first value on which it does.
fn nearest(machine: &Machine, input: &Structure) -> Option<(Snapshot, Mismatch)> {
    let defined = in_dependency_order(&machine.spec.vocabulary);
    let mut relaxed = input.clone();
    defined.iter().for_each(|&predicate| relaxed.fill(predicate, Kleene::Unknown));
    let mut best: Option<(Structure, Vec<Mismatch>)> = None;
    let cells: Vec<usize> = (0..input.nodes()).collect();
    let _ = Instances::new(machine, &relaxed).visit_draft(&cells, &mut |heap| {
        let wrong: Vec<_> = defined.iter().filter_map(|&it| mismatch(input, &heap, it)).collect();
        if best.as_ref().is_none_or(|(_, fewest)| wrong.len() < fewest.len()) {
            best = Some((heap, wrong));
        }
        ControlFlow::Continue(())
    });
    let (heap, wrong) = best?;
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
