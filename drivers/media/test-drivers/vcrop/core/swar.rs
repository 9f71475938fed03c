// SPDX-License-Identifier: GPL-2.0

//! SIMD within a register: arithmetic on eight bytes at once, in a plain integer.
//!
//! Kernel code has no vector registers.
//!
//! No lane can overflow here. The wrapping operations only leave out the checks.

/// Eight samples. The first is the lowest byte.
pub(crate) type Word = u64;

/// Eight rows of eight samples.
pub(crate) type Block = [Word; 8];

/// The fraction bits of the weight in [`blend`].
pub(crate) const BLEND_BITS: u32 = 8;

/// The fraction bits of the weights in a [`Sum`].
pub(crate) const SUM_BITS: u32 = 24;

pub(crate) const BYTE_IN_16: Word = 0x00ff_00ff_00ff_00ff;
pub(crate) const BYTE_IN_32: Word = 0x0000_00ff_0000_00ff;
pub(crate) const PAIR_IN_32: Word = 0x0000_ffff_0000_ffff;
const LOWER_HALF: Word = 0x0000_0000_ffff_ffff;

/// Reads the `N` bytes from `at` on, of which there are at most eight.
pub(crate) fn load<const N: usize>(bytes: &[u8], at: usize) -> Word {
    let mut word = [0; 8];
    word[..N].copy_from_slice(&bytes[at..at + N]);
    Word::from_le_bytes(word)
}

/// Writes the first `N` samples from `at` on.
pub(crate) fn store<const N: usize>(bytes: &mut [u8], at: usize, word: Word) {
    bytes[at..at + N].copy_from_slice(&word.to_le_bytes()[..N]);
}

/// Undoes [`evens`]: the samples of the lower half, each followed by a zero.
pub(crate) fn spread(word: Word) -> Word {
    let word = word & LOWER_HALF;
    let word = (word | (word << 16)) & PAIR_IN_32;
    (word | (word << 8)) & BYTE_IN_16
}

/// The first, third, fifth and seventh sample, in the lower half.
pub(crate) fn evens(word: Word) -> Word {
    let word = word & BYTE_IN_16;
    let word = (word | (word >> 8)) & PAIR_IN_32;
    (word | (word >> 16)) & LOWER_HALF
}

/// The samples that [`evens`] leaves out.
pub(crate) fn odds(word: Word) -> Word {
    evens(word >> 8)
}

/// Exchanges each even sample with the next.
pub(crate) fn swap_pairs(word: Word) -> Word {
    ((word & BYTE_IN_16) << 8) | ((word >> 8) & BYTE_IN_16)
}

/// The mean of each two samples, rounded up.
pub(crate) fn mean(a: Word, b: Word) -> Word {
    (a | b).wrapping_sub(((a ^ b) >> 1) & 0x7f7f_7f7f_7f7f_7f7f)
}

/// The fraction bits of the factors in [`dot`].
pub(crate) const DOT_BITS: u32 = 16;

/// What to add to the base of a [`dot`] whose result goes to [`levels`], to keep the result positive.
pub(crate) const BIAS: i64 = 1 << (14 + DOT_BITS);

/// `base` plus each of `samples` times its factor, in both halves of a word.
pub(crate) fn dot<const N: usize>(base: i64, samples: [Word; N], factors: [i64; N]) -> Word {
    let terms = samples.into_iter().zip(factors);
    terms.fold(
        (base as Word).wrapping_mul((1 << 32) | 1),
        |sum, (sample, factor)| sum.wrapping_add(sample.wrapping_mul(factor as Word)),
    )
}

/// The whole parts of two results of [`dot`], by turns in lanes of 16 bits, held from `min` to `max`.
pub(crate) fn levels(first: Word, second: Word, min: Word, max: Word) -> Word {
    const ONES: Word = 0x0001_0001_0001_0001;
    const SIGNS: Word = (BIAS >> DOT_BITS) as Word * ONES;

    // A lane that has lost its bias is below zero, and becomes zero.
    let positive = |lanes: Word| lanes & (lanes & SIGNS).wrapping_sub((lanes & SIGNS) >> 14);
    let lanes = ((first >> DOT_BITS) & PAIR_IN_32) | (second & !PAIR_IN_32);
    let above_min = positive(lanes.wrapping_sub(min * ONES));
    let below_max = positive((SIGNS | ((max - min) * ONES)).wrapping_sub(above_min));
    (max * ONES).wrapping_sub(below_max)
}

fn blend_even(a: Word, b: Word, weight: Word) -> Word {
    let (a, b) = (a & BYTE_IN_16, b & BYTE_IN_16);
    // Borrows between the lanes of the difference cancel out in the sum.
    let base = (b << BLEND_BITS) | 0x0080_0080_0080_0080;
    a.wrapping_sub(b).wrapping_mul(weight).wrapping_add(base) & !BYTE_IN_16
}

/// Takes `weight` of each sample of `a`, and the rest from `b`.
pub(crate) fn blend(a: Word, b: Word, weight: Word) -> Word {
    (blend_even(a, b, weight) >> 8) | blend_even(a >> 8, b >> 8, weight)
}

/// A weighted mean of words.
#[derive(Clone, Copy)]
pub(crate) struct Sum {
    lanes: [Word; 4],
    /// The weight that is not given out yet. This may go below zero, if the last word is one
    /// that was added before.
    left: Word,
}

impl Sum {
    pub(crate) fn new() -> Self {
        Self {
            lanes: [0x0080_0000_0080_0000; 4],
            left: 1 << SUM_BITS,
        }
    }

    pub(crate) fn add(self, word: Word, weight: Word) -> Self {
        let [a, b, c, d] = self.lanes;
        let add =
            |lanes: Word, word: Word| lanes.wrapping_add((word & BYTE_IN_32).wrapping_mul(weight));
        Self {
            lanes: [
                add(a, word),
                add(b, word >> 8),
                add(c, word >> 16),
                add(d, word >> 24),
            ],
            left: self.left.wrapping_sub(weight),
        }
    }

    /// Adds `word` with the weight that is left.
    pub(crate) fn finish(self, word: Word) -> Word {
        const WHOLE: Word = BYTE_IN_32 << SUM_BITS;

        let [a, b, c, d] = self.add(word, self.left).lanes;
        ((a & WHOLE) >> 24) | ((b & WHOLE) >> 16) | ((c & WHOLE) >> 8) | (d & WHOLE)
    }
}

/// Exchanges the samples of `a` that lie `SIDE` above `mask` with those of `b` that lie in it.
fn exchange<const SIDE: u32>(a: Word, b: Word, mask: Word) -> (Word, Word) {
    let differ = ((a >> (8 * SIDE)) ^ b) & mask;
    (a ^ (differ << (8 * SIDE)), b ^ differ)
}

/// Turns the rows of a block into its columns: first in squares of two, then of four, then of eight.
pub(crate) fn transpose([a, b, c, d, e, f, g, h]: Block) -> Block {
    let (a, b) = exchange::<1>(a, b, BYTE_IN_16);
    let (c, d) = exchange::<1>(c, d, BYTE_IN_16);
    let (e, f) = exchange::<1>(e, f, BYTE_IN_16);
    let (g, h) = exchange::<1>(g, h, BYTE_IN_16);
    let (a, c) = exchange::<2>(a, c, PAIR_IN_32);
    let (b, d) = exchange::<2>(b, d, PAIR_IN_32);
    let (e, g) = exchange::<2>(e, g, PAIR_IN_32);
    let (f, h) = exchange::<2>(f, h, PAIR_IN_32);
    let (a, e) = exchange::<4>(a, e, LOWER_HALF);
    let (b, f) = exchange::<4>(b, f, LOWER_HALF);
    let (c, g) = exchange::<4>(c, g, LOWER_HALF);
    let (d, h) = exchange::<4>(d, h, LOWER_HALF);
    [a, b, c, d, e, f, g, h]
}
