// SPDX-License-Identifier: GPL-2.0

//! Arithmetic on eight bytes at once, in a plain integer. Kernel code has no vector registers.
//!
//! No lane can overflow here. The wrapping operations only leave out the checks.

/// Eight samples. The first is the lowest byte.
pub(super) type Word = u64;

/// Eight rows of eight samples.
pub(super) type Block = [Word; 8];

/// The fraction bits of the weight in [`blend`].
pub(super) const BLEND_BITS: u32 = 8;

/// The fraction bits of the weights in a [`Sum`].
pub(super) const SUM_BITS: u32 = 24;

const BYTE_IN_16: Word = 0x00ff_00ff_00ff_00ff;
const BYTE_IN_32: Word = 0x0000_00ff_0000_00ff;
const PAIR_IN_32: Word = 0x0000_ffff_0000_ffff;
const LOWER_HALF: Word = 0x0000_0000_ffff_ffff;

/// Reads eight bytes, or the four that may be left at the end of a row.
#[inline(always)]
pub(super) fn load(bytes: &[u8]) -> Word {
    match (bytes.first_chunk(), bytes.first_chunk()) {
        (Some(&word), _) => Word::from_le_bytes(word),
        (_, Some(&half)) => u32::from_le_bytes(half).into(),
        _ => 0,
    }
}

/// Writes eight bytes, or the four that may be left at the end of a row.
#[inline(always)]
pub(super) fn store(bytes: &mut [u8], word: Word) {
    if let Some(bytes) = bytes.first_chunk_mut() {
        *bytes = word.to_le_bytes();
    } else if let Some(bytes) = bytes.first_chunk_mut() {
        *bytes = (word as u32).to_le_bytes();
    }
}

/// Where a row of words can go.
pub(super) trait Row {
    /// Writes the whole `words`, and the half word that may be left at the end.
    fn put(self, words: impl ExactSizeIterator<Item = Word>, half: impl FnOnce() -> Word);
}

impl Row for &mut [u8] {
    #[inline(always)]
    fn put(self, words: impl ExactSizeIterator<Item = Word>, half: impl FnOnce() -> Word) {
        let whole = self.len() / 8 * 8;
        if whole < self.len() {
            store(&mut self[whole..], half());
        }
        for (bytes, word) in self.chunks_exact_mut(8).zip(words) {
            store(bytes, word);
        }
    }
}

/// One of the eight rows of some blocks that lie side by side.
pub(super) struct Lane<'a>(pub(super) &'a mut [Block], pub(super) usize);

impl Row for Lane<'_> {
    #[inline(always)]
    fn put(self, words: impl ExactSizeIterator<Item = Word>, half: impl FnOnce() -> Word) {
        let Self(blocks, lane) = self;
        if let Some(block) = blocks.get_mut(words.len()) {
            block[lane % 8] = half();
        }
        for (block, word) in blocks.iter_mut().zip(words) {
            block[lane % 8] = word;
        }
    }
}

/// The first, third, fifth and seventh sample, in the lower half.
#[inline(always)]
pub(super) fn evens(word: Word) -> Word {
    let word = word & BYTE_IN_16;
    let word = (word | (word >> 8)) & PAIR_IN_32;
    (word | (word >> 16)) & LOWER_HALF
}

/// The samples that [`evens`] leaves out.
#[inline(always)]
pub(super) fn odds(word: Word) -> Word {
    evens(word >> 8)
}

/// Exchanges each even sample with the next.
#[inline(always)]
pub(super) fn swap_pairs(word: Word) -> Word {
    ((word & BYTE_IN_16) << 8) | ((word >> 8) & BYTE_IN_16)
}

/// The mean of each two samples, rounded up.
#[inline(always)]
pub(super) fn mean(a: Word, b: Word) -> Word {
    (a | b).wrapping_sub(((a ^ b) >> 1) & 0x7f7f_7f7f_7f7f_7f7f)
}

/// The greater of each two lanes of 16 bits, whose top bits are clear.
#[inline(always)]
pub(super) fn greater_lanes(a: Word, b: Word) -> Word {
    const TOPS: Word = 0x8000_8000_8000_8000;

    let a_wins = (a | TOPS).wrapping_sub(b) & TOPS;
    b ^ ((a ^ b) & a_wins.wrapping_sub(a_wins >> 15))
}

#[inline(always)]
fn blend_even(a: Word, b: Word, weight: Word) -> Word {
    let (a, b) = (a & BYTE_IN_16, b & BYTE_IN_16);
    // Borrows between the lanes of the difference cancel out in the sum.
    let base = (b << BLEND_BITS) | 0x0080_0080_0080_0080;
    a.wrapping_sub(b).wrapping_mul(weight).wrapping_add(base) & !BYTE_IN_16
}

/// Takes `weight` of each sample of `a`, and the rest from `b`.
#[inline(always)]
pub(super) fn blend(a: Word, b: Word, weight: Word) -> Word {
    (blend_even(a, b, weight) >> 8) | blend_even(a >> 8, b >> 8, weight)
}

/// A weighted mean of words.
#[derive(Clone, Copy)]
pub(super) struct Sum {
    lanes: [Word; 4],
    /// The weight that is not given out yet. It may go below zero, if the last word is one that
    /// was added before.
    left: Word,
}

impl Sum {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self {
            lanes: [0x0080_0000_0080_0000; 4],
            left: 1 << SUM_BITS,
        }
    }

    #[inline(always)]
    pub(super) fn add(self, word: Word, weight: Word) -> Self {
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
    #[inline(always)]
    pub(super) fn finish(self, word: Word) -> Word {
        const WHOLE: Word = BYTE_IN_32 << SUM_BITS;

        let [a, b, c, d] = self.add(word, self.left).lanes;
        ((a & WHOLE) >> 24) | ((b & WHOLE) >> 16) | ((c & WHOLE) >> 8) | (d & WHOLE)
    }
}

/// Exchanges the samples of `a` that lie `SIDE` above `mask` with those of `b` that lie in it.
#[inline(always)]
fn exchange<const SIDE: u32>(a: Word, b: Word, mask: Word) -> (Word, Word) {
    let differ = ((a >> (8 * SIDE)) ^ b) & mask;
    (a ^ (differ << (8 * SIDE)), b ^ differ)
}

/// Turns the rows of a block into its columns: first in squares of two, then of four, then of eight.
#[inline(always)]
pub(super) fn transpose([a, b, c, d, e, f, g, h]: Block) -> Block {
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
