//! Portable kernels for rows that are one integer. The loops are written so that they vectorise.

use std::marker::PhantomData;
use std::ops::{BitAnd, BitOr, BitXor, Not, Shl, Shr};

use bytemuck::Pod;

use super::{Bits, Block, Kernels, ones, sets_are_words};

pub trait Row:
    Pod
    + Eq
    + Into<u64>
    + Not<Output = Self>
    + BitAnd<Output = Self>
    + BitOr<Output = Self>
    + BitXor<Output = Self>
    + Shl<usize, Output = Self>
    + Shr<usize, Output = Self>
{
    fn truncate(word: u64) -> Self;

    #[inline(always)]
    fn mask(on: bool) -> Self {
        Self::truncate(u64::from(on).wrapping_neg())
    }

    #[inline(always)]
    fn meets(self, other: Self) -> bool {
        self & other != Self::zeroed()
    }

    #[inline(always)]
    fn single(position: usize) -> Self {
        Self::truncate(1) << position
    }
}

impl Row for u16 {
    #[inline(always)]
    fn truncate(word: u64) -> Self {
        word as Self
    }
}

impl Row for u32 {
    #[inline(always)]
    fn truncate(word: u64) -> Self {
        word as Self
    }
}

#[derive(Clone, Copy)]
pub struct Rows<R, const N: usize>([R; N]);

impl<R: Row, const N: usize> Rows<R, N> {
    #[inline(always)]
    fn map(mut self, change: impl Fn(usize, R) -> R) -> Self {
        for (index, row) in self.0.iter_mut().enumerate() {
            *row = change(index, *row);
        }
        self
    }

    #[inline(always)]
    fn union(self) -> R {
        let mut union = R::zeroed();
        for row in self.0 {
            union = union | row;
        }
        union
    }

    /// Adds `row` to each row in which `selector` has column `via`.
    #[inline(always)]
    fn spread(self, selector: &Self, via: usize, row: R) -> Self {
        self.map(|i, own| own | row & R::mask(selector.0[i].meets(R::single(via))))
    }
}

impl<R: Row, const N: usize> Bits for Rows<R, N> {
    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        self.map(|i, row| row & other.0[i])
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        self.map(|i, row| row | other.0[i])
    }

    #[inline(always)]
    fn and_not(&self, other: &Self) -> Self {
        self.map(|i, row| row & !other.0[i])
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        self.union() == R::zeroed()
    }

    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        self.map(|i, row| row ^ other.0[i]).is_empty()
    }
}

/// Kernels for `N` rows of type `R`, which has `N` bits.
#[derive(Clone, Copy)]
pub struct Narrow<R, const N: usize>(PhantomData<R>);

impl<R, const N: usize> Narrow<R, N> {
    pub fn new() -> Self {
        Self(PhantomData)
    }
}

impl<R: Row, const N: usize> Kernels for Narrow<R, N> {
    type Relation = Rows<R, N>;

    sets_are_words!(N);

    #[inline(always)]
    fn relation(self, relations: &[Block], index: usize) -> Self::Relation {
        let rows: &[R] = bytemuck::cast_slice(relations);
        Rows(rows.as_chunks().0[index])
    }

    #[inline(always)]
    fn put_relation(self, relations: &mut [Block], index: usize, relation: Self::Relation) {
        let rows: &mut [R] = bytemuck::cast_slice_mut(relations);
        rows.as_chunks_mut().0[index] = relation.0;
    }

    #[inline(always)]
    fn outer(self, rows: &u64, columns: &u64) -> Self::Relation {
        let (rows, columns) = (R::truncate(*rows), R::truncate(*columns));
        Rows([columns; N]).map(|i, row| row & R::mask(rows.meets(R::single(i))))
    }

    /// Swaps the off-diagonal quarters of ever smaller squares.
    #[inline(always)]
    fn transpose(self, of: &Self::Relation) -> Self::Relation {
        let mut rows = of.0;
        let mut half = N / 2;
        let mut low = R::truncate((1 << half) - 1);
        while half > 0 {
            for square in rows.chunks_exact_mut(2 * half) {
                let (top, bottom) = square.split_at_mut(half);
                for (top, bottom) in top.iter_mut().zip(bottom) {
                    let difference = (*top >> half ^ *bottom) & low;
                    *top = *top ^ difference << half;
                    *bottom = *bottom ^ difference;
                }
            }
            half /= 2;
            low = low ^ low << half;
        }
        Rows(rows)
    }

    #[inline(always)]
    fn image(self, of: &Self::Relation, rows: &u64) -> u64 {
        of.and(&self.outer(rows, &u64::MAX)).union().into()
    }

    #[inline(always)]
    fn preimage(self, of: &Self::Relation, columns: &u64) -> u64 {
        let columns = R::truncate(*columns);
        of.map(|i, row| R::single(i) & R::mask(row.meets(columns))).union().into()
    }

    #[inline(always)]
    fn product(self, left: &Self::Relation, right: &Self::Relation, via: &u64) -> Self::Relation {
        let mut product = Rows([R::zeroed(); N]);
        for middle in ones(*via) {
            product = product.spread(left, middle % N, right.0[middle % N]);
        }
        product
    }

    #[inline(always)]
    fn closure(self, of: &Self::Relation, via: &u64) -> Self::Relation {
        let mut paths = *of;
        for middle in ones(*via) {
            paths = paths.spread(&paths, middle % N, paths.0[middle % N]);
        }
        paths
    }
}
