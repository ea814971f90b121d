//! Sums of multiples of variables, plus some number of an interval.

use smallvec::SmallVec;

use crate::c::variable::Var;

/// Beyond every value of every type. A bound of this size says nothing.
pub const INFINITY: i128 = 1 << 110;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Linear {
    /// In the order of the variables, and without zeros.
    pub terms: SmallVec<[(Var, i128); 3]>,
    pub low: i128,
    pub high: i128,
}

/// A sum of upper bounds. An overflow makes it say less, and never more.
pub fn sum(a: i128, b: i128) -> i128 {
    if a >= INFINITY || b >= INFINITY { INFINITY } else { (a + b).clamp(-INFINITY + 1, INFINITY) }
}

/// The same for a product with a factor that is not negative.
pub fn scaled(bound: i128, factor: i128) -> i128 {
    if bound >= INFINITY {
        INFINITY
    } else {
        bound.saturating_mul(factor).clamp(-INFINITY + 1, INFINITY)
    }
}

pub fn gcd(a: i128, b: i128) -> i128 {
    if b == 0 { a.abs() } else { gcd(b, a % b) }
}

impl Linear {
    /// Larger factors are not followed, which keeps their products far from overflow.
    pub const MAX_FACTOR: i128 = 1 << 40;

    pub fn between(low: i128, high: i128) -> Self {
        Self { terms: SmallVec::new(), low, high }
    }

    pub fn of(var: Var) -> Self {
        Self { terms: SmallVec::from_slice(&[(var, 1)]), low: 0, high: 0 }
    }

    pub fn constant(&self) -> Option<i128> {
        (self.terms.is_empty() && self.is_exact()).then_some(self.low)
    }

    pub fn is_exact(&self) -> bool {
        self.low == self.high
    }

    pub fn factor(&self, var: Var) -> i128 {
        self.terms.iter().find(|(own, _)| *own == var).map_or(0, |(_, factor)| *factor)
    }

    /// `self + factor * other`.
    pub fn plus(&self, factor: i128, other: &Self) -> Self {
        let (mut result, size) = (self.clone(), factor.abs());
        for &(var, own) in &other.terms {
            let added = own.saturating_mul(factor);
            match result.terms.binary_search_by_key(&var, |(var, _)| *var) {
                Ok(at) => result.terms[at].1 = result.terms[at].1.saturating_add(added),
                Err(at) => result.terms.insert(at, (var, added)),
            }
        }
        result.terms.retain(|(_, factor)| *factor != 0);
        if result.terms.iter().any(|(_, factor)| factor.unsigned_abs() > Self::MAX_FACTOR as u128) {
            return Self::between(-INFINITY, INFINITY);
        }
        let (up, down) =
            if factor < 0 { (-other.low, other.high) } else { (other.high, -other.low) };
        Self {
            high: sum(self.high, scaled(up, size)),
            low: -sum(-self.low, scaled(down, size)),
            ..result
        }
    }

    pub fn times(&self, factor: i128) -> Self {
        Self::default().plus(factor, self)
    }

    pub fn shifted(&self, by: i128) -> Self {
        self.plus(1, &Self::between(by, by))
    }

    pub fn replacing(&self, var: Var, with: &Self) -> Self {
        let factor = self.factor(var);
        if factor == 0 {
            self.clone()
        } else {
            self.plus(-factor, &Self::of(var)).plus(factor, with)
        }
    }
}
