//! Linear expressions, and the facts that compare them with zero.

use std::ops::{Add, Mul, Neg, Sub};

use dashu_int::ops::{Abs, DivEuclid, Gcd};

use super::Integer;

/// A constant plus multiples of dimensions.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Linear<D> {
    /// Sorted, with no dimension twice and no coefficient 0.
    terms: Vec<(D, Integer)>,
    pub constant: Integer,
}

impl<D: Clone + Ord> Linear<D> {
    pub fn new(terms: impl IntoIterator<Item = (D, Integer)>, constant: Integer) -> Self {
        let mut terms = Vec::from_iter(terms);
        terms.sort_by(|a, b| a.0.cmp(&b.0));
        terms.dedup_by(|later, earlier| {
            let repeats = later.0 == earlier.0;
            if repeats {
                earlier.1 += &later.1;
            }
            repeats
        });
        terms.retain(|(_, coefficient)| !coefficient.is_zero());
        Self { terms, constant }
    }

    pub fn number(constant: impl Into<Integer>) -> Self {
        Self { terms: Vec::new(), constant: constant.into() }
    }

    pub fn of(dimension: D) -> Self {
        Self { terms: vec![(dimension, Integer::ONE)], constant: Integer::ZERO }
    }

    pub fn terms(&self) -> &[(D, Integer)] {
        &self.terms
    }

    pub fn dimensions(&self) -> impl Iterator<Item = &D> {
        self.terms.iter().map(|(dimension, _)| dimension)
    }

    pub fn as_number(&self) -> Option<&Integer> {
        self.terms.is_empty().then_some(&self.constant)
    }

    pub fn starts_negative(&self) -> bool {
        self.terms.first().is_some_and(|(_, coefficient)| *coefficient < Integer::ZERO)
    }

    pub fn map<E: Clone + Ord>(&self, mut rename: impl FnMut(&D) -> E) -> Linear<E> {
        let terms = self.terms.iter().map(|(it, coefficient)| (rename(it), coefficient.clone()));
        Linear::new(terms, self.constant.clone())
    }

    /// Puts an expression in the place of each dimension.
    pub fn substitute<E: Clone + Ord, Failure>(
        &self,
        mut value: impl FnMut(&D) -> Result<Linear<E>, Failure>,
    ) -> Result<Linear<E>, Failure> {
        let start = Linear::number(self.constant.clone());
        self.terms.iter().try_fold(start, |sum, (it, factor)| Ok(sum + value(it)? * factor))
    }

    pub fn evaluate(&self, mut value: impl FnMut(&D) -> Integer) -> Integer {
        self.terms.iter().fold(self.constant.clone(), |sum, (it, factor)| sum + value(it) * factor)
    }

    /// `a - 2*b + 1`
    pub fn text(&self, mut name: impl FnMut(&D) -> String) -> String {
        let mut parts = Vec::from_iter(self.terms.iter().map(|(it, factor)| match factor.abs() {
            size if size.is_one() => (factor, name(it)),
            size => (factor, format!("{size}*{}", name(it))),
        }));
        if parts.is_empty() || !self.constant.is_zero() {
            parts.push((&self.constant, (&self.constant).abs().to_string()));
        }
        parts.sort_by_key(|(factor, _)| **factor < Integer::ZERO);
        let signed = |(index, (factor, part)): (usize, &(&Integer, String))| {
            let signs = if index == 0 { ["", "-"] } else { [" + ", " - "] };
            [signs[usize::from(**factor < Integer::ZERO)], part].concat()
        };
        parts.iter().enumerate().map(signed).collect()
    }
}

impl<D: Clone + Ord> Add for Linear<D> {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self::new(self.terms.into_iter().chain(other.terms), self.constant + other.constant)
    }
}

impl<D: Clone + Ord> Sub for Linear<D> {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl<D: Clone + Ord> Neg for Linear<D> {
    type Output = Self;

    fn neg(self) -> Self {
        self * &Integer::NEG_ONE
    }
}

impl<D: Clone + Ord> Mul<&Integer> for Linear<D> {
    type Output = Self;

    fn mul(self, factor: &Integer) -> Self {
        let terms = self.terms.into_iter().map(|(it, coefficient)| (it, coefficient * factor));
        Self::new(terms, self.constant * factor)
    }
}

impl<D: Clone + Ord> std::iter::Sum for Linear<D> {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::number(0), Add::add)
    }
}

/// `sum == 0` or `sum >= 0`.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Fact<D> {
    pub sum: Linear<D>,
    pub is_equality: bool,
}

impl<D: Clone + Ord> Fact<D> {
    pub fn equal(left: Linear<D>, right: Linear<D>) -> Self {
        let sum = left - right;
        Self { sum: if sum.starts_negative() { -sum } else { sum }, is_equality: true }
    }

    pub fn at_least(left: Linear<D>, right: Linear<D>) -> Self {
        Self { sum: left - right, is_equality: false }
    }

    pub fn above(left: Linear<D>, right: Linear<D>) -> Self {
        Self::at_least(left, right + Linear::number(1))
    }

    /// The strongest fact with the same integer solutions, unless it plainly has none.
    pub(super) fn tightened(mut self) -> Option<Self> {
        let Linear { terms, constant } = &mut self.sum;
        if terms.is_empty() {
            let holds = constant.is_zero() || !self.is_equality && *constant > Integer::ZERO;
            return holds.then_some(self);
        }
        let divisor = common_divisor(terms.iter().map(|(_, coefficient)| coefficient));
        if self.is_equality && !(&*constant % &divisor).is_zero() {
            return None;
        }
        terms.iter_mut().for_each(|(_, coefficient)| *coefficient /= &divisor);
        *constant = (&*constant).div_euclid(&divisor);
        Some(self)
    }

    /// `a >= b + 1`: the first dimension stands on the left, and none is subtracted.
    pub fn text(&self, mut name: impl FnMut(&D) -> String) -> String {
        let (sum, sign) = match (self.is_equality, self.sum.starts_negative()) {
            (true, _) => (self.sum.clone(), "=="),
            (false, false) => (self.sum.clone(), ">="),
            (false, true) => (-self.sum.clone(), "<="),
        };
        let added = sum.terms.iter().filter(|(_, coefficient)| *coefficient > Integer::ZERO);
        let left = Linear::new(added.cloned(), Integer::ZERO);
        format!("{} {sign} {}", left.text(&mut name), (left.clone() - sum).text(&mut name))
    }
}

/// It is 0 if all the numbers are.
pub(super) fn common_divisor<'a>(numbers: impl Iterator<Item = &'a Integer>) -> Integer {
    let mut divisor = Integer::ZERO;
    for number in numbers.filter(|number| !number.is_zero()) {
        divisor = (&divisor).gcd(number).into();
        if divisor.is_one() {
            break;
        }
    }
    divisor
}
