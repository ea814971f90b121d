//! Operations on sets of nodes and on square bit matrices, for each width of row.
//!
//! A matrix of stride `s` has bit `row * s + column`. Bits beyond the universe are always 0.

#[cfg(target_arch = "x86_64")]
mod avx2;
mod narrow;
mod wide;

use bytemuck::{Pod, Zeroable};

#[cfg(target_endian = "big")]
compile_error!("rows are read as parts of little-endian words");

/// The unit in which relations are stored: a whole 16 by 16 matrix, aligned for a vector register.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Pod, Zeroable)]
#[repr(C, align(32))]
pub struct Block([u64; 4]);

/// The bits in a row of a structure of this many nodes.
pub fn stride_for(nodes: usize) -> usize {
    match nodes {
        0..=16 => 16,
        17..=32 => 32,
        _ => nodes.next_multiple_of(64),
    }
}

pub fn words_per_set(stride: usize) -> usize {
    stride.div_ceil(64)
}

pub fn blocks_per_relation(stride: usize) -> usize {
    stride * stride / 256
}

pub trait Bits: Clone {
    fn and(&self, other: &Self) -> Self;
    fn or(&self, other: &Self) -> Self;
    fn and_not(&self, other: &Self) -> Self;
    fn is_empty(&self) -> bool;
    fn equals(&self, other: &Self) -> bool;
}

pub trait Kernels: Copy {
    type Set: Bits;
    type Relation: Bits;
    /// One operation may take long enough that the clock should be read after each.
    const SLOW: bool = false;

    fn set(self, sets: &[u64], index: usize) -> Self::Set;
    fn put_set(self, sets: &mut [u64], index: usize, set: Self::Set);
    fn relation(self, relations: &[Block], index: usize) -> Self::Relation;
    fn put_relation(self, relations: &mut [Block], index: usize, relation: Self::Relation);

    /// All bits of a row, or none.
    fn truth(self, value: bool) -> Self::Set;
    /// The set of just the first member.
    fn first(self, set: &Self::Set) -> Self::Set;

    /// Every pair of one of the rows and one of the columns.
    fn outer(self, rows: &Self::Set, columns: &Self::Set) -> Self::Relation;
    fn transpose(self, of: &Self::Relation) -> Self::Relation;
    /// The columns that some of the rows have.
    fn image(self, of: &Self::Relation, rows: &Self::Set) -> Self::Set;
    /// The rows that have some of the columns.
    fn preimage(self, of: &Self::Relation, columns: &Self::Set) -> Self::Set;
    /// A step of `left`, to a node in `via`, and then a step of `right`.
    fn product(
        self,
        left: &Self::Relation,
        right: &Self::Relation,
        via: &Self::Set,
    ) -> Self::Relation;
    /// Paths of one or more steps whose inner nodes are in `via`.
    fn closure(self, of: &Self::Relation, via: &Self::Set) -> Self::Relation;
}

/// Work that is written once and compiled for each kind of kernel. Implementations must be
/// `#[inline(always)]`, or they would be compiled without the vector instructions.
pub trait Job {
    type Output;
    fn run<K: Kernels>(self, kernels: K) -> Self::Output;
}

/// Which kernels to use, chosen when the program runs.
#[derive(Clone, Copy, Debug)]
pub enum InstructionSet {
    Portable,
    #[cfg(target_arch = "x86_64")]
    Avx2(avx2::Avx2),
}

impl InstructionSet {
    pub fn best() -> Self {
        #[cfg(target_arch = "x86_64")]
        if let Some(proof) = avx2::Avx2::detect() {
            return Self::Avx2(proof);
        }
        Self::Portable
    }

    #[inline]
    pub fn run<J: Job>(self, stride: usize, job: J) -> J::Output {
        match (self, stride) {
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2(avx2), 16) => avx2.enable(avx2, job),
            #[cfg(target_arch = "x86_64")]
            (Self::Avx2(avx2), 32) => avx2.enable(narrow::Narrow::<u32, 32>::new(), job),
            (_, 16) => portably(narrow::Narrow::<u16, 16>::new(), job),
            (_, 32) => portably(narrow::Narrow::<u32, 32>::new(), job),
            _ => portably(wide::Wide::new(stride), job),
        }
    }
}

#[inline(never)]
fn portably<J: Job>(kernels: impl Kernels, job: J) -> J::Output {
    job.run(kernels)
}

/// The positions of the bits that are on in one word.
#[inline(always)]
pub fn ones(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let position = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        position
    })
}

/// The positions of the bits that are on.
pub fn members(words: &[u64]) -> impl Iterator<Item = usize> {
    words.iter().enumerate().flat_map(|(index, &word)| ones(word).map(move |bit| index * 64 + bit))
}

pub fn bit(words: &[u64], position: usize) -> bool {
    words[position / 64] >> (position % 64) & 1 == 1
}

pub fn put_bit(words: &mut [u64], position: usize, on: bool) {
    let (word, shift) = (&mut words[position / 64], position % 64);
    *word = *word & !(1 << shift) | u64::from(on) << shift;
}

impl Bits for u64 {
    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        self & other
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        self | other
    }

    #[inline(always)]
    fn and_not(&self, other: &Self) -> Self {
        self & !other
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        *self == 0
    }

    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        self == other
    }
}

/// The set operations of kernels whose rows of `$stride` bits fit a word.
macro_rules! sets_are_words {
    ($stride:expr) => {
        type Set = u64;

        #[inline(always)]
        fn set(self, sets: &[u64], index: usize) -> u64 {
            sets[index]
        }

        #[inline(always)]
        fn put_set(self, sets: &mut [u64], index: usize, set: u64) {
            sets[index] = set;
        }

        #[inline(always)]
        fn truth(self, value: bool) -> u64 {
            u64::from(value).wrapping_neg() >> (64 - $stride)
        }

        #[inline(always)]
        fn first(self, set: &u64) -> u64 {
            set & set.wrapping_neg()
        }
    };
}
use sets_are_words;
