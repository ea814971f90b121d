//! Facts that hang together through their dimensions, with the generators of their solutions.
//!
//! A row's first column is a fact's constant, or a generator's denominator. A generator with a
//! denominator is a corner, and one without is a direction in which the solutions have no end.

use std::sync::Arc;

use super::cone::{Cone, Row, dot};
use super::{Fact, Integer, Linear};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Factor<D> {
    /// One for each column after the first.
    pub dimensions: Vec<D>,
    description: Arc<Description>,
}

#[derive(Debug, PartialEq, Eq)]
struct Description {
    constraints: Cone,
    generators: Cone,
}

impl<D: Clone + Ord> Factor<D> {
    /// `None` if the facts have no solution.
    pub fn new(mut facts: Vec<Fact<D>>) -> Option<Self> {
        facts.sort_unstable();
        let dimensions = dimensions_of(&facts);
        let (generators, _) = generators(&facts, &dimensions);
        let constraints = constraints(&facts, &dimensions);
        has_corner(&generators).then(|| Self {
            dimensions,
            description: Description { constraints, generators }.into(),
        })
    }

    pub fn facts(&self) -> impl Iterator<Item = Fact<D>> {
        facts(&self.description.constraints, &self.dimensions)
    }

    pub fn renamed<E>(&self, name: impl FnMut(&D) -> E) -> Factor<E> {
        let dimensions = self.dimensions.iter().map(name).collect();
        Factor { dimensions, description: Arc::clone(&self.description) }
    }

    /// The facts that follow about the dimensions that are kept.
    pub fn projected(&self, keeps: impl Fn(&D) -> bool) -> Vec<Fact<D>> {
        let kept = Vec::from_iter(self.dimensions.iter().filter(|it| keeps(it)).cloned());
        if kept.is_empty() {
            return Vec::new();
        }
        let shorten = |row: &Row| {
            let entries = row[1..].iter().zip(&self.dimensions).filter(|(_, it)| keeps(it));
            [&row[0]].into_iter().chain(entries.map(|(entry, _)| entry)).cloned().collect()
        };
        let Cone { lines, rays } = &self.description.generators;
        let [lines, rays] = [lines, rays].map(|rows| rows.iter().map(shorten).collect());
        fewest_facts(&Cone { lines, rays }, &kept)
            .unwrap_or_else(|| self.facts().filter(|it| it.sum.dimensions().all(&keeps)).collect())
    }

    /// The least value of the part of a sum that lies in this factor, as a fraction.
    pub fn least(&self, sum: &Linear<D>) -> Option<(Integer, Integer)> {
        let mut weights = row(sum, &self.dimensions);
        weights[0] = Integer::ZERO;
        let Cone { lines, rays } = &self.description.generators;
        if lines.iter().any(|line| !dot(&weights, line).is_zero()) {
            return None;
        }
        let mut least: Option<(Integer, &Integer)> = None;
        for ray in rays {
            let (value, denominator) = (dot(&weights, ray), &ray[0]);
            if denominator.is_zero() {
                (value >= Integer::ZERO).then_some(())?;
            } else if least.as_ref().is_none_or(|(old, its)| &value * *its < old * denominator) {
                least = Some((value, denominator));
            }
        }
        least.map(|(value, denominator)| (value, denominator.clone()))
    }
}

pub fn dimensions_of<'a, D: Clone + Ord + 'a>(
    facts: impl IntoIterator<Item = &'a Fact<D>>,
) -> Vec<D> {
    let mut all = Vec::from_iter(facts.into_iter().flat_map(|it| it.sum.dimensions()).cloned());
    all.sort_unstable();
    all.dedup();
    all
}

/// Also says whether they are exact. If not, they generate more than the solutions.
pub fn generators<D: Clone + Ord>(facts: &[Fact<D>], dimensions: &[D]) -> (Cone, bool) {
    let mut constraints = constraints(facts, dimensions);
    let denominator_is_not_negative = row(&Linear::number(1), dimensions);
    constraints.rays.insert(0, denominator_is_not_negative);
    constraints.dual(1 + dimensions.len())
}

pub fn has_corner(generators: &Cone) -> bool {
    generators.rays.iter().any(|ray| !ray[0].is_zero())
}

/// The facts whose solutions these generate, with none implied by the others, unless they are too many.
pub fn fewest_facts<D: Clone + Ord>(generators: &Cone, dimensions: &[D]) -> Option<Vec<Fact<D>>> {
    let (mut constraints, is_exact) = generators.dual(1 + dimensions.len());
    // Only in this form do dimensions that are independent stand in different facts.
    constraints.reduce();
    is_exact.then(|| facts(&constraints, dimensions).collect())
}

fn constraints<D: Clone + Ord>(facts: &[Fact<D>], dimensions: &[D]) -> Cone {
    let [lines, rays] = [true, false].map(|wanted| {
        let chosen = facts.iter().filter(|fact| fact.is_equality == wanted);
        chosen.map(|fact| row(&fact.sum, dimensions)).collect()
    });
    Cone { lines, rays }
}

fn facts<D: Clone + Ord>(constraints: &Cone, dimensions: &[D]) -> impl Iterator<Item = Fact<D>> {
    let sum = |row: &Row| {
        Linear::new(dimensions.iter().cloned().zip(row[1..].iter().cloned()), row[0].clone())
    };
    let zero = || Linear::number(0);
    let equalities = constraints.lines.iter().map(move |row| Fact::equal(sum(row), zero()));
    let others = constraints.rays.iter().map(move |row| Fact::at_least(sum(row), zero()));
    equalities.chain(others).filter(|fact| fact.sum.as_number().is_none())
}

fn row<D: Clone + Ord>(sum: &Linear<D>, dimensions: &[D]) -> Row {
    let coefficient = |dimension| {
        let term = sum.terms().iter().find(|(own, _)| own == dimension);
        term.map_or(Integer::ZERO, |(_, coefficient)| coefficient.clone())
    };
    [sum.constant.clone()].into_iter().chain(dimensions.iter().map(coefficient)).collect()
}
