//! Which integer fields are flags and which are keys, and which variables hold keys.

use std::collections::{BTreeMap, BTreeSet};

use super::fields::{FieldId, Fields, slots_of_fact};
use super::flat::{Flat, Guard};
use super::points_to::PointsTo;
use crate::c::graph::{Node, reachable};
use crate::c::integer::{Expr, Operator};
use crate::c::ir::{Address, Contents, Op, Operand, View};
use crate::c::ranges::{Ranges, passing};
use crate::c::variable::Var;

/// A field with more values than this is data, not a flag.
const MAX_VALUES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Number {
    Variable(Var),
    Field(FieldId),
}

/// One integer gets a value: of an expression, or of another integer.
enum Source<'a> {
    Computed(&'a Expr),
    Loaded(FieldId),
}

/// How values move between the program's integers, and what is asked of them.
pub struct Flows<'a> {
    flows: Vec<(Number, Source<'a>)>,
    tests: Vec<&'a Expr>,
    key_fields: BTreeSet<FieldId>,
    /// Some cell starts out as zeros.
    has_zeros: bool,
}

#[derive(Default)]
pub struct Keys {
    pub fields: BTreeSet<FieldId>,
    /// For a variable, the field whose values it is ordered with.
    pub variables: BTreeMap<Var, FieldId>,
}

impl<'a> Flows<'a> {
    pub fn find(flat: &'a Flat<Guard>, analysis: &PointsTo, fields: &Fields) -> Self {
        let hit = |node: Node, address: &Address| -> BTreeSet<FieldId> {
            let slots =
                analysis.hit(&analysis.at(node, address.base), address.offset, address.view);
            slots
                .into_iter()
                .filter(|slot| matches!(slot.view, View::Int { .. }))
                .filter_map(|slot| fields.of(slot))
                .collect()
        };
        let mut found = Flows {
            flows: Vec::new(),
            tests: Vec::new(),
            key_fields: BTreeSet::new(),
            has_zeros: false,
        };
        for (node, op) in
            analysis.taken(flat).filter_map(|(_, edge)| Some((edge.from, edge.op.as_op()?)))
        {
            match op {
                Op::Assign(var, value) => {
                    found.flows.push((Number::Variable(*var), Source::Computed(value)))
                }
                Op::Assume(test, _) => found.tests.push(test),
                Op::Load { target, from } => found.flows.extend(
                    hit(node, from)
                        .into_iter()
                        .map(|field| (Number::Variable(*target), Source::Loaded(field))),
                ),
                Op::Store { to, value: Operand::Int(value) } => found.flows.extend(
                    hit(node, to)
                        .into_iter()
                        .map(|field| (Number::Field(field), Source::Computed(value))),
                ),
                Op::Test(fact, _) | Op::Require(fact) => {
                    let slots = slots_of_fact(analysis, node, fact).unwrap_or_default();
                    found.key_fields.extend(
                        slots
                            .iter()
                            .skip(fact.links.len())
                            .flatten()
                            .filter_map(|slot| fields.of(*slot)),
                    );
                }
                Op::Allocate { cell, .. } => {
                    found.has_zeros |= matches!(cell.contents, Contents::Zero)
                }
                Op::Skip
                | Op::Point { .. }
                | Op::Undefine { .. }
                | Op::Havoc(..)
                | Op::Kill(_)
                | Op::Store { .. }
                | Op::Touch(_)
                | Op::Compare { .. } => {}
                Op::Free(..)
                | Op::Release(_)
                | Op::IsLive(..)
                | Op::Consume { .. }
                | Op::Fault(..)
                | Op::Refuse(_)
                | Op::Observe(_) => {}
            }
        }
        found
    }

    /// Pairs of a target and the integer that is copied to it unchanged.
    fn copies(&self) -> impl Iterator<Item = (Number, Number)> {
        self.flows.iter().filter_map(|(target, source)| match source {
            Source::Computed(Expr::Var(var)) => Some((*target, Number::Variable(*var))),
            Source::Loaded(field) => Some((*target, Number::Field(*field))),
            Source::Computed(_) => None,
        })
    }

    pub fn keys(&self) -> Keys {
        let compared = self
            .tests
            .iter()
            .filter_map(|test| ordered_pair(test))
            .map(|(_, a, b)| (Number::Variable(a), Number::Variable(b)));
        let links: Vec<(Number, Number)> =
            self.copies().chain(compared).flat_map(|(a, b)| [(a, b), (b, a)]).collect();
        let mut keys = Keys { fields: self.key_fields.clone(), variables: BTreeMap::new() };
        for &field in &self.key_fields {
            let into_variables =
                links.iter().filter(|(_, to)| matches!(to, Number::Variable(_))).copied();
            for number in reachable([Number::Field(field)], into_variables) {
                if let Number::Variable(var) = number {
                    keys.variables.entry(var).or_insert(field);
                }
            }
        }
        keys
    }

    /// For each field that decides a branch, the classes of values that the program tells apart.
    ///
    /// With the tests `n->colour == RED` and `n->colour > 5`, they are `RED`, what is above 5, and
    /// the rest. If the field also goes into arithmetic, as in `n->refs - 1`, each constant that
    /// is stored gets a class of its own, so that the result is known.
    pub fn flags(&self, fields: &Fields) -> BTreeMap<FieldId, Vec<Ranges>> {
        let depends: Vec<(Number, Number)> = self
            .flows
            .iter()
            .flat_map(|(target, source)| {
                let sources = match source {
                    Source::Computed(value) => {
                        value.variables().into_iter().map(Number::Variable).collect()
                    }
                    Source::Loaded(field) => vec![Number::Field(*field)],
                };
                sources.into_iter().map(|source| (*target, source))
            })
            .collect();
        let decisive = reachable(
            self.tests.iter().flat_map(|test| test.variables()).map(Number::Variable),
            depends.iter().copied(),
        );
        let forwards: Vec<(Number, Number)> =
            self.copies().map(|(target, source)| (source, target)).collect();
        let constants = self.constants();

        let mut flags = BTreeMap::new();
        for (id, field) in
            fields.all.iter().enumerate().filter(|(id, _)| decisive.contains(&Number::Field(*id)))
        {
            let View::Int { ty, .. } = field.view else { continue };
            let copies = reachable([Number::Field(id)], forwards.iter().copied());
            let computed = self.flows.iter().filter_map(|(_, source)| match source {
                Source::Computed(value @ Expr::Binary(..)) => Some(*value),
                _ => None,
            });
            let tests = self
                .tests
                .iter()
                .copied()
                .chain(computed)
                .filter_map(|test| passing(test, &|_| None));
            let tests: Vec<Ranges> = tests
                .filter(|(var, _)| copies.contains(&Number::Variable(*var)))
                .map(|(_, values)| values)
                .collect();
            let stored = constants
                .get(&Number::Field(id))
                .into_iter()
                .flatten()
                .map(|value| Ranges::single(*value));
            let with_constants = split(Ranges::of_type(ty), tests.iter().cloned().chain(stored));
            let is_arithmetic = depends.iter().any(|&(target, source)| {
                copies.contains(&source) && !forwards.contains(&(source, target))
            }) || self.tests.iter().any(|test| {
                passing(test, &|_| None).is_none()
                    && test.variables().iter().any(|var| copies.contains(&Number::Variable(*var)))
            });
            // Single values matter only where more is done with them than the plain tests.
            let classes = if is_arithmetic && with_constants.len() <= MAX_VALUES {
                with_constants
            } else {
                split(Ranges::of_type(ty), tests)
            };
            if (2..=MAX_VALUES).contains(&classes.len()) {
                flags.insert(id, classes);
            }
        }
        flags
    }

    /// The constants that each integer may get, cut off just past `MAX_VALUES`.
    fn constants(&self) -> BTreeMap<Number, BTreeSet<i128>> {
        let mut constants: BTreeMap<Number, BTreeSet<i128>> = BTreeMap::new();
        let mut grew = true;
        while std::mem::take(&mut grew) {
            for (target, source) in &self.flows {
                let of = |number| constants.get(&number).into_iter().flatten().copied();
                let values: Vec<i128> = match source {
                    Source::Loaded(field) => {
                        of(Number::Field(*field)).chain(self.has_zeros.then_some(0)).collect()
                    }
                    Source::Computed(value) => match value.variables().as_slice() {
                        [] => value.constant().into_iter().collect(),
                        [var] => of(Number::Variable(*var))
                            .filter_map(|known| value.evaluate(&|_| Some(known)))
                            .collect(),
                        _ => Vec::new(),
                    },
                };
                let known = constants.entry(*target).or_default();
                let zero = (self.has_zeros && matches!(target, Number::Field(_))).then_some(0);
                for value in values.into_iter().chain(zero) {
                    grew |= known.len() <= MAX_VALUES && known.insert(value);
                }
            }
        }
        constants
    }
}

/// A comparison of two variables.
pub fn ordered_pair(test: &Expr) -> Option<(Operator, Var, Var)> {
    match test {
        Expr::Binary(operator, _, a, b) if operator.is_comparison() => match (&**a, &**b) {
            (Expr::Var(a), Expr::Var(b)) => Some((*operator, *a, *b)),
            _ => None,
        },
        _ => None,
    }
}

/// The coarsest partition of `whole` in which no class straddles a test.
fn split(whole: Ranges, tests: impl IntoIterator<Item = Ranges>) -> Vec<Ranges> {
    tests.into_iter().fold(vec![whole], |classes, test| {
        let halves = classes
            .iter()
            .flat_map(|class| [class.intersect(&test), class.intersect(&test.complement())]);
        halves.filter(|half| !half.is_empty()).collect()
    })
}
