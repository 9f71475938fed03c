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

/// Reads up to eight bytes. Those that are missing are zero.
#[inline(always)]
pub(super) fn load(bytes: &[u8]) -> Word {
    let mut word = [0; 8];
    word[..bytes.len()].copy_from_slice(bytes);
    Word::from_le_bytes(word)
}

/// Writes as much of `word` as fits.
#[inline(always)]
pub(super) fn store(bytes: &mut [u8], word: Word) {
    bytes.copy_from_slice(&word.to_le_bytes()[..bytes.len()]);
}

/// Takes `weight` of each sample of `a`, and the rest from `b`.
#[inline(always)]
pub(super) fn blend(a: Word, b: Word, weight: u32) -> Word {
    let half = |a: Word, b: Word| {
        let (a, b) = (a & BYTE_IN_16, b & BYTE_IN_16);
        // Borrows between the lanes of the difference cancel out in the sum.
        (a.wrapping_sub(b).wrapping_mul(weight.into()))
            .wrapping_add(b << BLEND_BITS | 0x0080_0080_0080_0080)
            & !BYTE_IN_16
    };
    half(a, b) >> 8 | half(a >> 8, b >> 8)
}

/// A weighted sum of words, whose weights add up to one in the end.
pub(super) struct Sum([Word; 4]);

impl Sum {
    #[inline(always)]
    pub(super) fn new() -> Self {
        Self([0x0080_0000_0080_0000; 4])
    }

    #[inline(always)]
    pub(super) fn add(&mut self, word: Word, weight: u32) {
        for (i, lanes) in self.0.iter_mut().enumerate() {
            *lanes = lanes.wrapping_add((word >> (8 * i) & BYTE_IN_32).wrapping_mul(weight.into()));
        }
    }

    #[inline(always)]
    pub(super) fn finish(self) -> Word {
        let [a, b, c, d] = self.0.map(|lanes| lanes & BYTE_IN_32 << SUM_BITS);
        a >> 24 | b >> 16 | c >> 8 | d
    }
}

/// Turns the rows of a block into its columns.
#[inline(always)]
pub(super) fn transpose(mut block: Block) -> Block {
    // Swaps the off-diagonal quarters of every square of twice `side` samples.
    let mut swap = |side: usize, mask: Word, rows: [usize; 4]| {
        for row in rows {
            let differ = (block[row] >> (8 * side) ^ block[row + side]) & mask;
            block[row] ^= differ << (8 * side);
            block[row + side] ^= differ;
        }
    };
    swap(1, BYTE_IN_16, [0, 2, 4, 6]);
    swap(2, 0x0000_ffff_0000_ffff, [0, 1, 4, 5]);
    swap(4, 0x0000_0000_ffff_ffff, [0, 1, 2, 3]);
    block
}
