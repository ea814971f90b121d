//! The join of two structures' counts, and the widening that makes a chain of joins end.

use super::{Counts, Structure};
use crate::logic::{Operand, Quantity, Vocabulary};
use crate::numeric::{Fact, Linear};

/// The first joins are exact, since a relation takes a few rounds of a loop to show.
const EXACT_ROUNDS: u32 = 3;
/// Widening ends by itself only if every operation is exact. After this many, all facts go.
const MOST_ROUNDS: u32 = 64;

/// The bounds at which widening stops first: those at which a test of integers changes its outcome.
pub(super) fn thresholds(vocabulary: &Vocabulary) -> Vec<Fact<Quantity>> {
    let over_integers = vocabulary.comparisons().filter_map(|(_, sum)| {
        let quantity = |operand: &Operand| match operand {
            Operand::Integer(id) => Ok(Linear::of(Quantity::Integer(*id))),
            Operand::Total { .. } => Err(()),
        };
        sum.substitute(quantity).ok()
    });
    over_integers.flat_map(near_zero).collect()
}

fn near_zero(sum: Linear<Quantity>) -> impl Iterator<Item = Fact<Quantity>> {
    let bounds =
        |sum: Linear<_>| [1, 0, -1].map(|it| Fact::at_least(sum.clone(), Linear::number(it)));
    [-sum.clone(), sum].into_iter().flat_map(bounds)
}

impl Counts {
    /// The join with `other`. It is widened, if `rounds` says how often these have grown before.
    pub fn grown(&self, other: &Self, rounds: Option<u32>, thresholds: &[Fact<Quantity>]) -> Self {
        match rounds {
            None | Some(..EXACT_ROUNDS) => self.join(other),
            Some(MOST_ROUNDS..) => Self::default(),
            Some(_) => {
                let joined = self.join(other);
                let all = Vec::from_iter(joined.dimensions().copied().map(Linear::of));
                let pairs = all
                    .iter()
                    .enumerate()
                    .flat_map(|(at, a)| all[..at].iter().map(move |b| (a, b)));
                let differences = pairs.map(|(a, b)| a.clone() - b.clone());
                let usual = all.iter().cloned().chain(differences).flat_map(near_zero);
                self.widened(joined, usual.chain(thresholds.iter().cloned()))
            }
        }
    }
}

impl Structure {
    /// Takes in the counts of a structure with the same nodes, before their planes are joined.
    /// Says whether its own grew.
    pub(super) fn join_counts(&mut self, other: &mut Self, rounds: Option<u32>) -> bool {
        if self.counts.is_none() {
            return false;
        }
        for node in 0..self.nodes {
            if !(self.is_single(node) && other.is_single(node)) {
                self.bound_size(node);
                other.bound_size(node);
            }
        }
        let Self { counts: Some(own), layout, .. } = self else { return false };
        let grows = !own.covers(other.counts_mut());
        if grows {
            **own = own.grown(other.counts_mut(), rounds, &layout.thresholds);
        }
        grows
    }
}
