//! Integers in heaps, where each has one value and every size is 1.

use dashu_int::ops::BitTest;

use super::Machine;
use super::query::{Compiler, Listing};
use crate::logic::{CounterId, Formula, Kleene, Operand, PredId, Quantity, Sum, Var, Vocabulary};
use crate::numeric::{Fact, Integer, Linear};
use crate::source::limits;
use crate::spec::Action;
use crate::structure::Structure;

/// Of the values at which a spec's comparisons change, this many are tried.
const MOST_LANDMARKS: usize = 12;
/// The ways to choose integers that are tried for one heap.
const MOST_VALUATIONS: usize = 512;
/// The work of one operation on an integer.
const OPERATION: usize = 400;

/// A sum, with a listing for each of its totals.
struct Meaning(Sum, Vec<Option<Listing>>);

impl Meaning {
    fn new(compiler: Compiler, sum: &Sum, bound: &[Var]) -> Self {
        let listing = |operand: &Operand| match operand {
            Operand::Integer(_) => None,
            Operand::Total { node, formula, .. } => {
                Some(compiler.listing(formula, &[*node], bound))
            }
        };
        Self(sum.clone(), sum.dimensions().map(listing).collect())
    }

    fn value(&self, machine: &Machine, heap: &mut Structure, binding: &[usize]) -> Integer {
        let mut listings = self.1.iter().flatten();
        self.0.evaluate(|operand| match operand {
            Operand::Integer(id) => heap.value(Quantity::Integer(*id)),
            Operand::Total { field, .. } => {
                let cells = listings.next().map(|it| cells(it, machine, heap, binding));
                let weight =
                    |cell| field.map_or(Integer::ONE, |it| heap.value(Quantity::Field(it, cell)));
                cells.into_iter().flatten().map(weight).sum()
            }
        })
    }
}

/// A constant 1/2 leaves a choice, and leaving the cell out is one way to make it.
fn cells(
    listing: &Listing,
    machine: &Machine,
    heap: &mut Structure,
    binding: &[usize],
) -> Vec<usize> {
    let tuples = listing.tuples(heap, binding, &machine.meter).into_iter();
    tuples.filter(|(_, value)| value.surely()).map(|(tuple, _)| tuple[0]).collect()
}

/// Each comes after those that stand inside it.
pub struct Comparisons(Vec<(PredId, Meaning)>);

impl Comparisons {
    pub fn new<'f>(compiler: Compiler, formulas: impl IntoIterator<Item = &'f Formula>) -> Self {
        let found = compiler.vocabulary.comparisons_in(formulas).into_iter();
        Self(found.map(|(id, sum)| (id, Meaning::new(compiler, sum, &[]))).collect())
    }

    pub fn evaluate(&self, machine: &Machine, heap: &mut Structure) {
        for (predicate, sum) in &self.0 {
            machine.meter.charge(OPERATION / 4, 0);
            let holds = sum.value(machine, heap, &[]) >= Integer::ZERO;
            heap.set(*predicate, &[], holds.into());
        }
    }

    pub fn clear(&self, heap: &mut Structure) {
        self.0.iter().for_each(|(predicate, _)| heap.set(*predicate, &[], Kleene::False));
    }
}

pub struct Assignments(Vec<(CounterId, Option<Listing>, Option<Meaning>)>);

impl Assignments {
    pub fn new(compiler: Compiler, Action { assignments, bound, .. }: &Action) -> Self {
        let compiled = assignments.iter().map(|it| {
            let cells =
                it.cells.as_ref().map(|it| compiler.listing(&it.formula, &[it.node], bound));
            (it.counter, cells, it.value.as_ref().map(|sum| Meaning::new(compiler, sum, bound)))
        });
        Self(compiled.collect())
    }

    /// The heaps that may result. There are none if an integer grows too large to go on with.
    pub fn apply(
        &self,
        machine: &Machine,
        mut heap: Structure,
        binding: &[usize],
    ) -> Vec<Structure> {
        let mut stores = Vec::new();
        for (counter, listing, sum) in &self.0 {
            let value = sum.as_ref().map(|sum| sum.value(machine, &mut heap, binding));
            if value.as_ref().is_some_and(|value| value.bit_len() > 2 * limits::NUMBER_BITS) {
                return Vec::new();
            }
            let Some(listing) = listing else {
                stores.push((Quantity::Integer(*counter), value));
                continue;
            };
            let cells = cells(listing, machine, &mut heap, binding).into_iter();
            stores.extend(cells.map(|cell| (Quantity::Field(*counter, cell), value.clone())));
        }
        let mut open = Vec::new();
        for (target, value) in stores {
            machine.meter.charge(OPERATION, 0);
            match value {
                Some(value) => heap.set_value(target, value),
                None => {
                    heap.counts_mut().forget(|it| *it == target);
                    open.push(target);
                }
            }
        }
        valuations(machine, heap, &open)
    }
}

/// The values at which a comparison of one integer changes its outcome, and so a run its course.
pub fn landmarks(vocabulary: &Vocabulary) -> Vec<Integer> {
    let mut found = Vec::new();
    for (_, sum) in vocabulary.comparisons() {
        if let [(_, coefficient)] = sum.terms() {
            let edge = -&sum.constant / coefficient;
            found.extend([&edge - 1, edge]);
        }
    }
    found.sort_by_key(|value| (value.bit_len(), value.clone()));
    found.dedup();
    found.truncate(MOST_LANDMARKS);
    found
}

/// Heaps in which the `open` quantities have values that the facts allow: small ones, those that
/// could be a number of cells, the landmarks, and the ends of their ranges.
pub fn valuations(machine: &Machine, heap: Structure, open: &[Quantity]) -> Vec<Structure> {
    if open.is_empty() {
        return vec![heap];
    }
    let small = (-1..=heap.nodes() as i64 + 1).map(Integer::from);
    let usual = Vec::from_iter(small.chain(machine.landmarks.iter().cloned()));
    let mut heaps = vec![heap];
    for &quantity in open {
        let sum = Linear::of(quantity);
        for mut heap in std::mem::take(&mut heaps) {
            let (least, most) = (heap.counts_mut().least(&sum), heap.counts_mut().most(&sum));
            let mut values = Vec::from_iter(usual.iter().chain(&least).chain(&most).cloned());
            values.retain(|it| least.as_ref().is_none_or(|least| it >= least));
            values.retain(|it| most.as_ref().is_none_or(|most| it <= most));
            values.sort_by_key(|value| (value.bit_len(), -value));
            values.dedup();
            for value in values.into_iter().take(MOST_VALUATIONS - heaps.len()) {
                machine.meter.charge(OPERATION, 0);
                let mut chosen = machine.copy(&heap);
                chosen.counts_mut().assume(Fact::equal(sum.clone(), Linear::number(value)));
                heaps.extend((!chosen.counts_mut().is_empty()).then_some(chosen));
            }
        }
    }
    heaps
}

/// The work of packing or unpacking the integers of a heap.
pub fn cost_of_keeping(heap: &Structure) -> usize {
    heap.counts().map_or(0, |counts| OPERATION * counts.dimensions().count())
}
