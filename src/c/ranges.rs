//! Sets of integers, and the set that a test on one variable passes.

use super::integer::{Expr, IntType, Operator};
use super::variable::Var;

/// Beyond every value of every C type.
const INFINITY: i128 = 1 << 100;

/// Closed intervals in ascending order, with gaps between them.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ranges(Vec<(i128, i128)>);

impl Ranges {
    pub fn single(value: i128) -> Self {
        Self(vec![(value, value)])
    }

    pub fn of_type(ty: IntType) -> Self {
        Self(vec![(ty.min(), ty.max())])
    }

    pub fn between(low: i128, high: i128) -> Self {
        Self(Vec::from_iter((low <= high).then_some((low, high))))
    }

    pub fn contains(&self, value: i128) -> bool {
        self.0.iter().any(|(low, high)| (*low..=*high).contains(&value))
    }

    /// The least and the greatest value.
    pub fn hull(&self) -> Option<(i128, i128)> {
        Some((self.0.first()?.0, self.0.last()?.1))
    }

    /// The value that is closest to `wanted`, and of two the greater.
    pub fn nearest(&self, wanted: i128) -> Option<i128> {
        let closest = self.0.iter().map(|(low, high)| wanted.clamp(*low, *high));
        closest.min_by_key(|value| ((value - wanted).abs(), -value))
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn as_single(&self) -> Option<i128> {
        match self.0.as_slice() {
            [(low, high)] if low == high => Some(*low),
            _ => None,
        }
    }

    /// What a counter with these values may be after a step up, coarsely enough to end a fixpoint.
    pub fn counted_up(&self, step: i128, ty: IntType) -> Option<Self> {
        let (low, high) = self.hull()?;
        (low >= 0 && step > 0 && ty.contains(high + step)).then(|| Self(vec![(1, ty.max())]))
    }

    pub fn complement(&self) -> Self {
        let starts = [-INFINITY].into_iter().chain(self.0.iter().map(|(_, high)| high + 1));
        let ends = self.0.iter().map(|(low, _)| low - 1).chain([INFINITY]);
        Self(starts.zip(ends).filter(|(low, high)| low <= high).collect())
    }

    pub fn intersect(&self, other: &Self) -> Self {
        let overlaps =
            self.0.iter().flat_map(|a| other.0.iter().map(move |b| (a.0.max(b.0), a.1.min(b.1))));
        Self(overlaps.filter(|(low, high)| low <= high).collect())
    }
}

/// If the truth of `test` depends on one variable alone, that variable and the values that pass.
/// `known` gives the variables that have one value.
pub fn passing(test: &Expr, known: &impl Fn(Var) -> Option<i128>) -> Option<(Var, Ranges)> {
    let (operator, a, b) = match test {
        Expr::Var(var) => return Some((*var, Ranges::single(0).complement())),
        Expr::Binary(operator, _, a, b) if operator.is_comparison() => (*operator, a, b),
        _ => return None,
    };
    let (subject, bound, subject_is_left) = match b.evaluate(known) {
        Some(bound) => (a, bound, true),
        None => (b, a.evaluate(known)?, false),
    };
    let values = match (operator, subject_is_left) {
        (Operator::Equal, _) => Ranges::single(bound),
        (Operator::Unequal, _) => Ranges::single(bound).complement(),
        (Operator::Less, true) => Ranges(vec![(-INFINITY, bound - 1)]),
        (Operator::Less, false) => Ranges(vec![(bound + 1, INFINITY)]),
        (_, true) => Ranges(vec![(-INFINITY, bound)]),
        (_, false) => Ranges(vec![(bound, INFINITY)]),
    };
    let passes = |truth| !values.intersect(&Ranges::single(truth)).is_empty();
    match &**subject {
        Expr::Var(var) => Some((*var, values)),
        Expr::Binary(inner, ..) if inner.is_comparison() && passes(0) != passes(1) => {
            passing(subject, known)
                .map(|(var, inner)| (var, if passes(1) { inner } else { inner.complement() }))
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_negated_comparison_passes_the_complement() {
        let positive = Expr::compare(Operator::Less, Expr::Const(0), Expr::Var(Var(7)));
        let negated = Expr::compare(Operator::Equal, positive, Expr::Const(0));
        let (var, values) = passing(&negated, &|_| None).unwrap();
        assert_eq!(var, Var(7));
        assert_eq!(values.intersect(&Ranges::of_type(IntType::CHAR)), Ranges(vec![(-128, 0)]));
        assert_eq!(values.complement().complement(), values);
    }
}
