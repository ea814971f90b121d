//! The variables of the IR, and sets of them.

use bitvec::array::BitArray;
use smallvec::SmallVec;

/// An index into `Program::variables`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Var(pub usize);

type Block = BitArray<[u64; 1]>;
const BLOCK: usize = 64;

/// A bit set that stores only its blocks that are not empty, in order. A long program has many
/// variables, and few of them matter at any one node.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct VarSet(SmallVec<[(usize, Block); 2]>);

impl VarSet {
    fn position(&self, block: usize) -> Result<usize, usize> {
        self.0.binary_search_by_key(&block, |(own, _)| *own)
    }

    fn block(&self, block: usize) -> u64 {
        self.position(block).map_or(0, |at| self.0[at].1.data[0])
    }

    /// Tells whether the block has changed.
    fn set_block(&mut self, block: usize, bits: u64) -> bool {
        let changed = self.block(block) != bits;
        match (self.position(block), bits) {
            (Ok(at), 0) => drop(self.0.remove(at)),
            (Ok(at), _) => self.0[at].1 = Block::new([bits]),
            (Err(_), 0) => {}
            (Err(at), _) => self.0.insert(at, (block, Block::new([bits]))),
        }
        changed
    }

    /// Tells whether the variable's bit has changed.
    fn set(&mut self, var: Var, is_member: bool) -> bool {
        let mut bits = Block::new([self.block(var.0 / BLOCK)]);
        bits.set(var.0 % BLOCK, is_member);
        self.set_block(var.0 / BLOCK, bits.data[0])
    }

    pub fn contains(&self, var: Var) -> bool {
        self.position(var.0 / BLOCK).is_ok_and(|at| self.0[at].1[var.0 % BLOCK])
    }

    /// Tells whether it is new.
    pub fn insert(&mut self, var: Var) -> bool {
        self.set(var, true)
    }

    /// Tells whether it was there.
    pub fn remove(&mut self, var: Var) -> bool {
        self.set(var, false)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// In ascending order.
    pub fn iter(&self) -> impl Iterator<Item = Var> + '_ {
        self.0
            .iter()
            .flat_map(|(block, bits)| bits.iter_ones().map(move |it| Var(block * BLOCK + it)))
    }

    pub fn retain(&mut self, is_kept: impl Fn(Var) -> bool) {
        *self = self.iter().filter(|var| is_kept(*var)).collect();
    }

    /// Tells whether it has grown.
    pub fn unite(&mut self, other: &Self) -> bool {
        let mut grew = false;
        for (block, bits) in &other.0 {
            grew |= self.set_block(*block, self.block(*block) | bits.data[0]);
        }
        grew
    }

    /// Tells whether it has shrunk.
    pub fn intersect(&mut self, other: &Self) -> bool {
        let mut shrank = false;
        for (block, bits) in self.0.clone() {
            shrank |= self.set_block(block, bits.data[0] & other.block(block));
        }
        shrank
    }

    pub fn meets(&self, other: &Self) -> bool {
        self.0.iter().any(|(block, bits)| bits.data[0] & other.block(*block) != 0)
    }
}

impl Extend<Var> for VarSet {
    fn extend<T: IntoIterator<Item = Var>>(&mut self, variables: T) {
        variables.into_iter().for_each(|var| _ = self.insert(var));
    }
}

impl FromIterator<Var> for VarSet {
    fn from_iter<T: IntoIterator<Item = Var>>(variables: T) -> Self {
        let mut set = Self::default();
        set.extend(variables);
        set
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    #[test]
    fn it_agrees_with_a_plain_set() {
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..200 {
            let [a, b]: [BTreeSet<Var>; 2] = [(); 2]
                .map(|()| (0..random.usize(..20)).map(|_| Var(random.usize(..300))).collect());
            let [mut union, other] = [&a, &b].map(|set| VarSet::from_iter(set.iter().copied()));
            let mut common = union.clone();
            assert_eq!(union.meets(&other), !a.is_disjoint(&b));
            assert_eq!(union.unite(&other), !b.is_subset(&a));
            assert_eq!(common.intersect(&other), !a.is_subset(&b));
            assert!(union.iter().eq(&a | &b) && common.iter().eq(&a & &b));
            b.iter().for_each(|var| assert!(union.remove(*var) && !union.contains(*var)));
            assert_eq!(union, VarSet::from_iter(&a - &b));
        }
    }
}
