//! A join that reaches its limit in a bounded number of rounds.

use super::{Fact, Linear, Polyhedron};

/// The first joins are exact, since a relation takes a few rounds of a loop to show.
const EXACT_ROUNDS: u32 = 3;
/// Widening ends by itself only if every operation is exact. After this many, all facts go.
const MOST_ROUNDS: u32 = 64;

impl<D: Clone + Ord> Polyhedron<D> {
    /// The join with `other`. It is widened, if `rounds` says how often this has grown before. A
    /// bound near 0 is kept if it holds: of a dimension, a difference of two, or a `landmark`.
    pub fn grown(&self, other: &Self, rounds: Option<u32>, landmarks: &[Linear<D>]) -> Self {
        match rounds {
            None | Some(..EXACT_ROUNDS) => self.join(other),
            Some(MOST_ROUNDS..) => Self::default(),
            Some(_) => {
                let joined = self.join(other);
                let all = Vec::from_iter(joined.dimensions().cloned().map(Linear::of));
                let pairs = all
                    .iter()
                    .enumerate()
                    .flat_map(|(at, a)| all[..at].iter().map(move |b| (a, b)));
                let differences = pairs.map(|(a, b)| a.clone() - b.clone());
                let sums = all.iter().chain(landmarks).cloned().chain(differences);
                self.widened(joined, sums.flat_map(near_zero))
            }
        }
    }
}

fn near_zero<D: Clone + Ord>(sum: Linear<D>) -> impl Iterator<Item = Fact<D>> {
    let bounds =
        |sum: Linear<D>| [1, 0, -1].map(|it| Fact::at_least(sum.clone(), Linear::number(it)));
    [-sum.clone(), sum].into_iter().flat_map(bounds)
}
