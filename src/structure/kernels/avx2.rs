//! Kernels for up to 16 nodes, where a whole relation is one AVX2 register.
//!
//! The intrinsics here touch no memory. They are unsafe only because the processor must have
//! AVX2, and an `Avx2` or a `Matrix` can exist only after `Avx2::detect` has found it.

#![allow(unsafe_code)]

use std::arch::x86_64::*;

use bytemuck::cast;

use super::{Bits, Block, Job, Kernels, ones, sets_are_words};

/// Proof that the processor has AVX2.
#[derive(Clone, Copy, Debug)]
pub struct Avx2(());

impl Avx2 {
    pub fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2") && is_x86_feature_detected!("bmi1")).then_some(Self(()))
    }

    /// Runs a job that is compiled with the vector instructions.
    #[inline]
    pub fn enable<K: Kernels, J: Job>(self, kernels: K, job: J) -> J::Output {
        #[target_feature(enable = "avx2,bmi1")]
        fn vectorised<K: Kernels, J: Job>(kernels: K, job: J) -> J::Output {
            job.run(kernels)
        }
        // SAFETY: `self` proves that both features were detected.
        unsafe { vectorised(kernels, job) }
    }

    #[inline(always)]
    fn in_every_row(self, columns: u64) -> Matrix {
        // SAFETY: `self` proves AVX2.
        Matrix(unsafe { _mm256_set1_epi16(columns as i16) })
    }

    /// Full rows where `of` has all of `wanted`.
    #[inline(always)]
    fn rows_with(self, of: &Matrix, wanted: &Matrix) -> Matrix {
        // SAFETY: `self` proves AVX2.
        Matrix(unsafe { _mm256_cmpeq_epi16(of.and(wanted).0, wanted.0) })
    }

    #[inline(always)]
    fn full_rows(self, rows: u64) -> Matrix {
        const DIAGONAL: [u16; 16] =
            [1, 2, 4, 8, 16, 32, 64, 128, 256, 512, 1024, 2048, 4096, 8192, 16384, 32768];
        self.rows_with(&self.in_every_row(rows), &Matrix(cast(DIAGONAL)))
    }

    /// The pairs that `left` and `right` connect through one node.
    #[inline(always)]
    fn through(self, left: &Matrix, right: &Matrix, middle: usize) -> Matrix {
        let onward = cast::<_, [u16; 16]>(right.0)[middle % 16];
        self.rows_with(left, &self.in_every_row(1 << middle)).and(&self.in_every_row(onward.into()))
    }

    /// Exchanges, in each 64-bit lane, the bits under `mask` with those `SHIFT` above.
    #[inline(always)]
    fn exchange<const SHIFT: i32>(self, lanes: __m256i, mask: i64) -> __m256i {
        // SAFETY: `self` proves AVX2.
        unsafe {
            let difference = _mm256_xor_si256(lanes, _mm256_srli_epi64::<SHIFT>(lanes));
            let low = _mm256_and_si256(difference, _mm256_set1_epi64x(mask));
            _mm256_xor_si256(lanes, _mm256_xor_si256(low, _mm256_slli_epi64::<SHIFT>(low)))
        }
    }
}

#[derive(Clone, Copy)]
pub struct Matrix(__m256i);

impl Bits for Matrix {
    #[inline(always)]
    fn and(&self, other: &Self) -> Self {
        // SAFETY: a `Matrix` proves AVX2.
        Self(unsafe { _mm256_and_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn or(&self, other: &Self) -> Self {
        // SAFETY: a `Matrix` proves AVX2.
        Self(unsafe { _mm256_or_si256(self.0, other.0) })
    }

    #[inline(always)]
    fn and_not(&self, other: &Self) -> Self {
        // SAFETY: a `Matrix` proves AVX2.
        Self(unsafe { _mm256_andnot_si256(other.0, self.0) })
    }

    #[inline(always)]
    fn is_empty(&self) -> bool {
        // SAFETY: a `Matrix` proves AVX2.
        unsafe { _mm256_testz_si256(self.0, self.0) == 1 }
    }

    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        // SAFETY: a `Matrix` proves AVX2.
        Self(unsafe { _mm256_xor_si256(self.0, other.0) }).is_empty()
    }
}

impl Kernels for Avx2 {
    type Relation = Matrix;

    sets_are_words!(16);

    #[inline(always)]
    fn relation(self, relations: &[Block], index: usize) -> Matrix {
        Matrix(cast(relations[index]))
    }

    #[inline(always)]
    fn put_relation(self, relations: &mut [Block], index: usize, relation: Matrix) {
        relations[index] = cast(relation.0);
    }

    #[inline(always)]
    fn outer(self, rows: &u64, columns: &u64) -> Matrix {
        self.full_rows(*rows).and(&self.in_every_row(*columns))
    }

    /// Gathers each 8 by 8 quarter in a lane, transposes it there, and swaps two quarters.
    #[inline(always)]
    fn transpose(self, of: &Matrix) -> Matrix {
        const GATHER: [u8; 16] = [0, 2, 4, 6, 8, 10, 12, 14, 1, 3, 5, 7, 9, 11, 13, 15];
        const SCATTER: [u8; 16] = [0, 8, 1, 9, 2, 10, 3, 11, 4, 12, 5, 13, 6, 14, 7, 15];
        // SAFETY: `self` proves AVX2.
        unsafe {
            let mut quarters = _mm256_shuffle_epi8(of.0, cast([GATHER; 2]));
            quarters = self.exchange::<7>(quarters, 0x00AA_00AA_00AA_00AA);
            quarters = self.exchange::<14>(quarters, 0x0000_CCCC_0000_CCCC);
            quarters = self.exchange::<28>(quarters, 0x0000_0000_F0F0_F0F0);
            quarters = _mm256_permute4x64_epi64::<0b11_01_10_00>(quarters);
            Matrix(_mm256_shuffle_epi8(quarters, cast([SCATTER; 2])))
        }
    }

    #[inline(always)]
    fn image(self, of: &Matrix, rows: &u64) -> u64 {
        let [low, high]: [__m128i; 2] = cast(of.and(&self.full_rows(*rows)).0);
        // SAFETY: `self` proves AVX2.
        let four = unsafe {
            let eight = _mm_or_si128(low, high);
            _mm_cvtsi128_si64(_mm_or_si128(eight, _mm_unpackhi_epi64(eight, eight))) as u64
        };
        let two = four | four >> 32;
        (two | two >> 16) & 0xFFFF
    }

    #[inline(always)]
    fn preimage(self, of: &Matrix, columns: &u64) -> u64 {
        let kept = of.and(&self.in_every_row(*columns));
        // SAFETY: `self` proves AVX2.
        unsafe {
            let [low, high]: [__m128i; 2] =
                cast(_mm256_cmpeq_epi16(kept.0, _mm256_setzero_si256()));
            !_mm_movemask_epi8(_mm_packs_epi16(low, high)) as u64 & 0xFFFF
        }
    }

    #[inline(always)]
    fn product(self, left: &Matrix, right: &Matrix, via: &u64) -> Matrix {
        let mut product = self.in_every_row(0);
        for middle in ones(*via) {
            product = product.or(&self.through(left, right, middle));
        }
        product
    }

    #[inline(always)]
    fn closure(self, of: &Matrix, via: &u64) -> Matrix {
        let mut paths = *of;
        for middle in ones(*via) {
            paths = paths.or(&self.through(&paths, &paths, middle));
        }
        paths
    }
}
