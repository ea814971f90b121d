//! The part of an action that concerns integers: comparisons and assignments.
//!
//! To plans, a comparison is a nullary predicate. Before the precondition, a structure is split
//! until each one is definite, and afterwards they are all 0 again.

use super::selection::Selector;
use super::{Halt, MOST_FOCUS_CASES, Observer, Transformer, Workspace};
use crate::eval::{Exhausted, TooManyVariables};
use crate::logic::{CounterId, Formula, Kleene, Node, Operand, PredId, Quantity, Sum, Var};
use crate::numeric::{Fact, Linear};
use crate::spec::{Action, Role};
use crate::structure::Structure;

enum Term {
    Integer(CounterId),
    Total(Option<CounterId>, Selector),
}

/// A sum over the positions of its terms.
struct CompiledSum {
    sum: Linear<usize>,
    terms: Vec<Term>,
}

/// Hands out the scratch quantities of one operation.
#[derive(Default)]
struct Scratch(usize);

impl Scratch {
    fn fresh(&mut self) -> Quantity {
        self.0 += 1;
        Quantity::Scratch(self.0)
    }
}

impl CompiledSum {
    fn new(
        transformer: &Transformer<'_>,
        sum: &Sum,
        bound: &[Var],
    ) -> Result<Self, TooManyVariables> {
        let mut terms = Vec::new();
        let sum = sum.substitute(|operand| {
            terms.push(match operand {
                Operand::Integer(id) => Term::Integer(*id),
                Operand::Total { field, node, formula } => {
                    Term::Total(*field, Selector::new(transformer, bound, *node, formula)?)
                }
            });
            Ok(Linear::of(terms.len() - 1))
        })?;
        Ok(Self { sum, terms })
    }

    /// What is not known of it becomes a scratch quantity, which the caller must forget.
    fn value(
        &self,
        structure: &mut Structure,
        bound: &[usize],
        scratch: &mut Scratch,
        work: &mut Workspace,
    ) -> Result<Linear<Quantity>, Exhausted> {
        self.sum.substitute(|&index| match &self.terms[index] {
            Term::Integer(id) => Ok(Linear::of(Quantity::Integer(*id))),
            Term::Total(field, selector) => {
                let picks = selector.run(structure, bound, work)?;
                let part = |&(node, surely): &(usize, bool)| match *field {
                    None if surely => structure.size(node),
                    None => some_of(structure, node, scratch),
                    Some(field) if surely && structure.is_single(node) => {
                        Linear::of(Quantity::Field(field, node))
                    }
                    Some(_) => Linear::of(scratch.fresh()),
                };
                Ok(picks.iter().map(part).sum())
            }
        })
    }
}

/// The number of some of a node's cells.
fn some_of(structure: &mut Structure, node: usize, scratch: &mut Scratch) -> Linear<Quantity> {
    let (size, part) = (structure.size(node), Linear::of(scratch.fresh()));
    structure.counts_mut().assume(Fact::at_least(part.clone(), Linear::number(0)));
    structure.counts_mut().assume(Fact::at_least(size, part.clone()));
    part
}

struct Comparison {
    predicate: PredId,
    sum: CompiledSum,
    /// The precondition fails unless it has this value.
    required: Option<bool>,
}

impl Comparison {
    /// For each value that it may have, the fact that says so.
    fn outcomes(
        &self,
        structure: &mut Structure,
        work: &mut Workspace,
    ) -> Result<Vec<(bool, Fact<Quantity>)>, Exhausted> {
        let sum = self.sum.value(structure, &[], &mut Scratch::default(), work)?;
        let zero = || Linear::number(0);
        let facts = [Fact::above(zero(), sum.clone()), Fact::at_least(sum, zero())];
        let counts = structure.counts_mut();
        let possible =
            [false, true].into_iter().filter(|&it| !counts.entails(&facts[usize::from(!it)]));
        Ok(possible.map(|value| (value, facts[usize::from(value)].clone())).collect())
    }
}

/// Each comes after those that stand inside it.
pub struct Comparisons(Vec<Comparison>);

impl Comparisons {
    /// Those in some formulas, if there are any.
    pub fn new<'f>(
        transformer: &Transformer<'_>,
        formulas: impl IntoIterator<Item = &'f Formula>,
        precondition: &Formula,
    ) -> Result<Option<Self>, TooManyVariables> {
        let conjuncts = match precondition.node() {
            Node::And(parts) => parts,
            _ => std::slice::from_ref(precondition),
        };
        let mut comparisons = Vec::new();
        for (predicate, sum) in transformer.spec.vocabulary.comparisons_in(formulas) {
            let holds = Formula::atom(predicate, &[]);
            let required =
                [false, true].into_iter().find(|&it| conjuncts.contains(&holds.signed(it)));
            let sum = CompiledSum::new(transformer, sum, &[])?;
            comparisons.push(Comparison { predicate, sum, required });
        }
        Ok((!comparisons.is_empty()).then_some(Self(comparisons)))
    }

    /// The cases of a structure in which each is definite.
    pub fn cases(
        &self,
        transformer: &Transformer<'_>,
        structure: Structure,
        role: Role,
        work: &mut Workspace,
        observer: &mut dyn Observer<'_>,
    ) -> Result<Vec<Structure>, Halt> {
        let mut cases = vec![structure];
        for comparison in &self.0 {
            for mut whole in std::mem::take(&mut cases) {
                work.machine.budget().check()?;
                for (value, fact) in comparison.outcomes(&mut whole, work)? {
                    if comparison.required == Some(!value) {
                        continue;
                    }
                    let mut case = work.copy(&whole);
                    case.set(comparison.predicate, &[], value.into());
                    case.counts_mut().assume(fact);
                    case.counts_mut().forget(Quantity::is_scratch);
                    let is_possible = match role {
                        Role::Ordinary => transformer.reconcile(&mut case, work, observer)?,
                        // The constraints do not hold of a caller beside its callee.
                        Role::Resume => !case.counts_mut().is_empty(),
                    };
                    if is_possible { cases.push(case) } else { work.recycle(case) }
                }
                if cases.len() > MOST_FOCUS_CASES {
                    return Err(Halt::TooManyCases);
                }
                work.recycle(whole);
            }
        }
        Ok(cases)
    }

    /// Gives each its value without a split, so 1/2 where it may go either way.
    pub fn evaluate(
        &self,
        structure: &mut Structure,
        work: &mut Workspace,
    ) -> Result<(), Exhausted> {
        for comparison in &self.0 {
            let value = match comparison.outcomes(structure, work)?[..] {
                [(value, _)] => value.into(),
                _ => Kleene::Unknown,
            };
            structure.counts_mut().forget(Quantity::is_scratch);
            structure.set(comparison.predicate, &[], value);
        }
        Ok(())
    }

    pub fn clear(&self, structure: &mut Structure) {
        self.0.iter().for_each(|it| structure.set(it.predicate, &[], Kleene::False));
    }
}

struct Assignment {
    counter: CounterId,
    cells: Option<Selector>,
    value: Option<CompiledSum>,
}

pub struct Assignments(Vec<Assignment>);

impl Assignments {
    pub fn new(transformer: &Transformer<'_>, action: &Action) -> Result<Self, TooManyVariables> {
        let compiled = action.assignments.iter().map(|it| {
            let cells = it.cells.as_ref();
            let cells =
                cells.map(|it| Selector::new(transformer, &action.bound, it.node, &it.formula));
            let value =
                it.value.as_ref().map(|sum| CompiledSum::new(transformer, sum, &action.bound));
            Ok(Assignment {
                counter: it.counter,
                cells: cells.transpose()?,
                value: value.transpose()?,
            })
        });
        compiled.collect::<Result<_, _>>().map(Self)
    }

    /// Computes all values, and then stores them.
    pub fn apply(
        &self,
        structure: &mut Structure,
        bound: &[usize],
        work: &mut Workspace,
    ) -> Result<(), Exhausted> {
        if self.0.is_empty() {
            return Ok(());
        }
        let (mut scratch, mut stores) = (Scratch::default(), Vec::new());
        for Assignment { counter, cells, value } in &self.0 {
            let mut held = None;
            if let Some(sum) = value {
                let value = sum.value(structure, bound, &mut scratch, work)?;
                let holder = held.insert(Linear::of(scratch.fresh()));
                structure.counts_mut().assume(Fact::equal(holder.clone(), value));
            }
            let Some(cells) = cells else {
                stores.push((Quantity::Integer(*counter), true, held));
                continue;
            };
            for (node, surely) in cells.run(structure, bound, work)? {
                stores.push((Quantity::Field(*counter, node), surely, held.clone()));
            }
        }
        let counts = structure.counts_mut();
        for (target, surely, value) in stores {
            let untouched = (!surely).then(|| counts.clone());
            counts.forget(|it| *it == target);
            value
                .into_iter()
                .for_each(|value| counts.assume(Fact::equal(Linear::of(target), value)));
            untouched.into_iter().for_each(|untouched| *counts = counts.join(&untouched));
        }
        counts.forget(Quantity::is_scratch);
        Ok(())
    }
}
