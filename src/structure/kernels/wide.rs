//! Kernels for rows of any number of words.

use super::{Bits, Block, Kernels, bit, blocks_per_relation, members, put_bit};

#[derive(Clone)]
pub struct Words(Vec<u64>);

impl Words {
    fn zip(&self, other: &Self, combine: impl Fn(u64, u64) -> u64) -> Self {
        Self(self.0.iter().zip(&other.0).map(|(&a, &b)| combine(a, b)).collect())
    }
}

impl Bits for Words {
    fn and(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & b)
    }

    fn or(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a | b)
    }

    fn and_not(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a & !b)
    }

    fn is_empty(&self) -> bool {
        self.0.iter().all(|&word| word == 0)
    }

    fn equals(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

#[derive(Clone, Copy)]
pub struct Wide {
    stride: usize,
    /// Words in a row.
    words: usize,
}

impl Wide {
    pub fn new(stride: usize) -> Self {
        Self { stride, words: stride / 64 }
    }

    fn row(self, of: &Words, index: usize) -> &[u64] {
        &of.0[index * self.words..][..self.words]
    }

    fn row_mut(self, of: &mut Words, index: usize) -> &mut [u64] {
        &mut of.0[index * self.words..][..self.words]
    }

    fn no_pairs(self) -> Words {
        Words(vec![0; self.stride * self.words])
    }
}

fn add(target: &mut [u64], more: &[u64]) {
    target.iter_mut().zip(more).for_each(|(word, more)| *word |= more);
}

impl Kernels for Wide {
    type Set = Words;
    type Relation = Words;
    const SLOW: bool = true;

    fn set(self, sets: &[u64], index: usize) -> Words {
        Words(sets[index * self.words..][..self.words].to_vec())
    }

    fn put_set(self, sets: &mut [u64], index: usize, set: Words) {
        sets[index * self.words..][..self.words].copy_from_slice(&set.0);
    }

    fn relation(self, relations: &[Block], index: usize) -> Words {
        let blocks = blocks_per_relation(self.stride);
        Words(bytemuck::cast_slice(&relations[index * blocks..][..blocks]).to_vec())
    }

    fn put_relation(self, relations: &mut [Block], index: usize, relation: Words) {
        let blocks = blocks_per_relation(self.stride);
        bytemuck::cast_slice_mut(&mut relations[index * blocks..][..blocks])
            .copy_from_slice(&relation.0);
    }

    fn truth(self, value: bool) -> Words {
        Words(vec![u64::from(value).wrapping_neg(); self.words])
    }

    fn first(self, set: &Words) -> Words {
        let mut first = self.truth(false);
        if let Some(member) = members(&set.0).next() {
            put_bit(&mut first.0, member, true);
        }
        first
    }

    fn outer(self, rows: &Words, columns: &Words) -> Words {
        let mut pairs = self.no_pairs();
        members(&rows.0).for_each(|index| add(self.row_mut(&mut pairs, index), &columns.0));
        pairs
    }

    fn transpose(self, of: &Words) -> Words {
        let mut flipped = self.no_pairs();
        for pair in members(&of.0) {
            put_bit(&mut flipped.0, pair % self.stride * self.stride + pair / self.stride, true);
        }
        flipped
    }

    fn image(self, of: &Words, rows: &Words) -> Words {
        let mut image = self.truth(false);
        members(&rows.0).for_each(|index| add(&mut image.0, self.row(of, index)));
        image
    }

    fn preimage(self, of: &Words, columns: &Words) -> Words {
        let mut preimage = self.truth(false);
        for (index, row) in of.0.chunks(self.words).enumerate() {
            put_bit(&mut preimage.0, index, row.iter().zip(&columns.0).any(|(a, b)| a & b != 0));
        }
        preimage
    }

    fn product(self, left: &Words, right: &Words, via: &Words) -> Words {
        let mut product = self.no_pairs();
        for pair in members(&left.and(&self.outer(&self.truth(true), via)).0) {
            add(
                self.row_mut(&mut product, pair / self.stride),
                self.row(right, pair % self.stride),
            );
        }
        product
    }

    fn closure(self, of: &Words, via: &Words) -> Words {
        let mut paths = of.clone();
        for middle in members(&via.0) {
            let onward = self.row(&paths, middle).to_vec();
            for row in paths.0.chunks_mut(self.words).filter(|row| bit(row, middle)) {
                add(row, &onward);
            }
        }
        paths
    }
}
