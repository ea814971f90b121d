//! Convex polyhedra (Cousot and Halbwachs), kept as a product of independent factors.
//!
//! An operation touches only the factors of the dimensions that it names, and a dimension that no
//! fact mentions may have any value. So an integer that is constant or arbitrary costs next to nothing.

use dashu_int::ops::{Abs, DivEuclid};

use super::cone::Cone;
use super::factor::{Factor, dimensions_of, fewest_facts, generators, has_corner};
use super::{Fact, Integer, Linear};

/// A hull has steep sides between far corners, such as those of a machine integer's range. They
/// prove nothing, and make every later step dearer.
const STEEPEST: u32 = 1 << 10;

/// A set of integer points.
#[derive(Clone, Debug)]
pub struct Polyhedron<D> {
    factors: Vec<Factor<D>>,
    is_empty: bool,
}

impl<D> Default for Polyhedron<D> {
    /// All points.
    fn default() -> Self {
        Self { factors: Vec::new(), is_empty: false }
    }
}

impl<D: Clone + Ord> Polyhedron<D> {
    /// The polyhedron whose `facts` these are.
    pub fn restored(facts: Vec<Fact<D>>) -> Self {
        let mut polyhedron = Self::default();
        polyhedron.install(facts);
        polyhedron
    }

    /// It is known to have no point.
    pub fn is_empty(&self) -> bool {
        self.is_empty
    }

    /// In an order that depends only on what they say.
    pub fn facts(&self) -> Vec<Fact<D>> {
        let absurdity = self.is_empty.then(|| Fact::above(Linear::number(0), Linear::number(0)));
        let mut facts =
            Vec::from_iter(self.factors.iter().flat_map(Factor::facts).chain(absurdity));
        facts.sort_unstable();
        facts
    }

    /// Those that some fact mentions.
    pub fn dimensions(&self) -> impl Iterator<Item = &D> {
        self.factors.iter().flat_map(|factor| &factor.dimensions)
    }

    pub fn mentions(&self, dimension: &D) -> bool {
        self.dimensions().any(|own| own == dimension)
    }

    /// A lower bound of a sum, if it has one and there are points.
    pub fn least(&self, sum: &Linear<D>) -> Option<Integer> {
        if self.is_empty || !sum.dimensions().all(|it| self.mentions(it)) {
            return None;
        }
        let (mut total, mut denominator) = (sum.constant.clone(), Integer::ONE);
        for factor in self.factors.iter().filter(|factor| touches(factor, sum)) {
            let (value, own) = factor.least(sum)?;
            total = total * &own + value * &denominator;
            denominator *= own;
        }
        Some(-(-total).div_euclid(denominator))
    }

    pub fn most(&self, sum: &Linear<D>) -> Option<Integer> {
        self.least(&-sum.clone()).map(|least| -least)
    }

    pub fn entails(&self, fact: &Fact<D>) -> bool {
        self.is_empty
            || self.least(&fact.sum).is_some_and(|least| least >= Integer::ZERO)
                && (!fact.is_equality || self.most(&fact.sum).is_some_and(|it| it <= Integer::ZERO))
    }

    /// Whether it is known to have all the points of `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let is_met = |factor: &Factor<D>| {
            other.factors.contains(factor) || factor.facts().all(|fact| other.entails(&fact))
        };
        other.is_empty || !self.is_empty && self.factors.iter().all(is_met)
    }

    pub fn assume(&mut self, fact: Fact<D>) {
        let Some(fact) = fact.tightened() else { return self.clear() };
        if self.entails(&fact) {
            return;
        }
        let touched = Vec::from_iter(self.factors.extract_if(.., |it| touches(it, &fact.sum)));
        let mut facts = vec![fact];
        if !touched.is_empty() {
            facts.extend(touched.iter().flat_map(Factor::facts));
            let dimensions = dimensions_of(&facts);
            let (generators, _) = generators(&facts, &dimensions);
            if !has_corner(&generators) {
                return self.clear();
            }
            facts = fewest_facts(&generators, &dimensions).unwrap_or(facts);
        }
        self.install(facts);
    }

    /// Keeps the points that `other` has too.
    pub fn meet(&mut self, other: &Self) {
        if other.is_empty {
            self.clear();
        }
        for factor in &other.factors {
            if self.is_empty || factor.dimensions.iter().any(|it| self.mentions(it)) {
                factor.facts().for_each(|fact| self.assume(fact));
            } else {
                self.factors.push(factor.clone());
            }
        }
    }

    /// Lets the chosen dimensions have any value, and keeps what followed about the others.
    pub fn forget(&mut self, is_chosen: impl Fn(&D) -> bool) {
        let touched = self.factors.extract_if(.., |it| it.dimensions.iter().any(&is_chosen));
        let facts = touched.flat_map(|factor| factor.projected(|it| !is_chosen(it))).collect();
        self.install(facts);
    }

    /// No two dimensions that are mentioned may get the same name.
    pub fn renamed<E>(&self, mut name: impl FnMut(&D) -> E) -> Polyhedron<E> {
        let factors = self.factors.iter().map(|factor| factor.renamed(&mut name)).collect();
        Polyhedron { factors, is_empty: self.is_empty }
    }

    /// The convex hull.
    pub fn join(&self, other: &Self) -> Self {
        if self.is_empty || other.is_empty {
            return if self.is_empty { other } else { self }.clone();
        }
        let shared = self.factors.iter().filter(|factor| other.factors.contains(factor));
        let mut joined = Self { factors: shared.cloned().collect(), is_empty: false };
        let [own, others] = [(self, other), (other, self)].map(|(side, opposite)| {
            let mut rest = side.clone();
            rest.forget(|it| joined.mentions(it) || !opposite.mentions(it));
            rest
        });
        let sides = [own.facts(), others.facts()];
        let (facts, is_whole) = hull(&sides).map_or((Vec::new(), false), |mut facts| {
            let count = facts.len();
            facts.retain(|fact| fact.is_equality || !is_steep(fact));
            let is_whole = facts.len() == count;
            (facts, is_whole)
        });
        joined.install(facts);
        if !is_whole {
            joined.assume_what_both_say([&own, &others]);
        }
        joined
    }

    /// Given its join with something else, keeps those of its own facts and of the `thresholds`
    /// that still hold. An equality can be lost only so often, so nothing more is given up then.
    pub(super) fn widened(&self, joined: Self, thresholds: impl Iterator<Item = Fact<D>>) -> Self {
        let (own, mut kept) = (self.facts(), joined.facts());
        kept.retain(|fact| fact.is_equality);
        if self.is_empty || kept.len() < own.iter().filter(|fact| fact.is_equality).count() {
            return joined;
        }
        let mut widened = Self::restored(kept);
        let stable = own.into_iter().chain(thresholds).filter(|fact| joined.entails(fact));
        stable.for_each(|fact| widened.assume(fact));
        widened
    }

    /// The cheap part of a hull: its equalities, and its sides that are parallel to an axis or to
    /// a side of one of the two.
    fn assume_what_both_say(&mut self, sides: [&Self; 2]) {
        let facts = sides.map(Self::facts);
        let equalities = facts.clone().map(|mut facts| {
            facts.retain(|fact| fact.is_equality);
            facts
        });
        let planes = hull(&equalities).into_iter().flatten().filter(|fact| fact.is_equality);
        planes.for_each(|fact| self.assume(fact));
        let axes = sides[0].dimensions().cloned().map(Linear::of);
        let axes = axes.flat_map(|axis| [-axis.clone(), axis]);
        for sum in axes.chain(facts.into_iter().flatten().map(|fact| fact.sum)) {
            if let [Some(one), Some(other)] = sides.map(|side| side.least(&sum)) {
                self.assume(Fact::at_least(sum, Linear::number(one.min(other))));
            }
        }
    }

    fn clear(&mut self) {
        *self = Self { factors: Vec::new(), is_empty: true };
    }

    /// Adds facts about dimensions that no factor has.
    fn install(&mut self, facts: Vec<Fact<D>>) {
        let Some(mut facts) = Option::<Vec<_>>::from_iter(facts.into_iter().map(Fact::tightened))
        else {
            return self.clear();
        };
        while let Some(first) = facts.pop() {
            let (mut group, mut searched) = (vec![first], 0);
            while let Some(known) = group.get(searched).map(|fact| fact.sum.clone()) {
                let is_known = |dimension: &D| known.dimensions().any(|it| it == dimension);
                group.extend(facts.extract_if(.., |fact| fact.sum.dimensions().any(is_known)));
                searched += 1;
            }
            match Factor::new(group) {
                Some(factor) => self.factors.push(factor),
                None => return self.clear(),
            }
        }
    }
}

/// The same facts, which is more than having the same points.
impl<D: Clone + Ord> PartialEq for Polyhedron<D> {
    fn eq(&self, other: &Self) -> bool {
        self.facts() == other.facts()
    }
}

fn touches<D: Clone + Ord>(factor: &Factor<D>, sum: &Linear<D>) -> bool {
    sum.dimensions().any(|dimension| factor.dimensions.contains(dimension))
}

fn is_steep<D: Clone + Ord>(fact: &Fact<D>) -> bool {
    fact.sum.terms().iter().any(|(_, coefficient)| coefficient.abs() > STEEPEST.into())
}

/// `None` if it has too many corners or sides.
fn hull<D: Clone + Ord>(sides: &[Vec<Fact<D>>; 2]) -> Option<Vec<Fact<D>>> {
    let (dimensions, mut all) = (dimensions_of(sides.iter().flatten()), Cone::default());
    for facts in sides {
        let (Cone { lines, rays }, true) = generators(facts, &dimensions) else { return None };
        all.lines.extend(lines);
        all.rays.extend(rays);
    }
    fewest_facts(&all, &dimensions)
}
