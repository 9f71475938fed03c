// SPDX-License-Identifier: GPL-2.0

//! From samples to quantised coefficients.
//!
//! The transform is that of Arai, Agui and Nakajima. Nothing in it rounds, so it is linear, and runs
//! on two blocks at once in the halves of a word. A half borrows from the other while it is negative,
//! but cannot overflow. The wrapping operations only leave out the checks.

use core::num::Wrapping;

use super::{STRIP, UNIT};
use crate::swar::Word;

/// The fraction bits that each of the two passes adds.
const PASS_BITS: usize = 8;

/// The fraction bits of a [`SCALES`] entry.
const SCALE_BITS: u32 = 48;

/// The places of the coefficients, in the order in which they are coded.
const ZIGZAG: [u8; 64] = {
    let (mut order, mut at, mut sum) = ([0; 64], 0, 0);
    while sum < 15 {
        let mut step = 0;
        while step <= sum {
            let across = if sum % 2 == 0 { step } else { sum - step };
            if across < 8 && sum - across < 8 {
                order[at] = 8 * (sum - across) + across;
                at += 1;
            }
            step += 1;
        }
        sum += 1;
    }
    order
};

/// The quantisation tables of luma and of chroma, in zigzag order: about libjpeg's quality 85.
pub(super) static STEPS: [[u8; 64]; 2] = {
    let (mut steps, mut at) = ([[0; 64]; 2], 0);
    while at < 64 {
        let frequency = ZIGZAG[at] / 8 + ZIGZAG[at] % 8;
        steps[0][at] = 3 + 2 * frequency;
        steps[1][at] = 4 + 3 * frequency;
        at += 1;
    }
    steps
};

/// The factors from a result of [`transform`] to its level. Each undoes the transform's own gain, widens the
/// limited range to the full one, and divides by the step.
static SCALES: [[i64; 64]; 2] = {
    // The square root of two times the cosine of so many sixteenths of a half turn, in 14 bits.
    const GAINS: [u128; 8] = [16384, 22725, 21407, 19266, 16384, 12873, 8867, 4520];
    const RANGES: [u128; 2] = [219, 224];

    let (mut scales, mut at) = ([[0; 64]; 2], 0);
    while at < 128 {
        let (kind, place) = (at / 64, ZIGZAG[at % 64] as usize);
        let gain = (8 * GAINS[place / 8] * GAINS[place % 8]) << (2 * PASS_BITS);
        let divisor = gain * RANGES[kind] * STEPS[kind][at % 64] as u128;
        scales[kind][at % 64] = ((255 << (28 + SCALE_BITS)) / divisor) as i64;
        at += 1;
    }
    scales
};

/// The first coefficient of a block that is 128 in the full range.
const MIDDLES: [i64; 2] = [
    (((16 * 255 + 128 * 219) * 64) << (2 * PASS_BITS)) / 255,
    (128 * 64) << (2 * PASS_BITS),
];

/// The transform in one dimension.
#[inline(always)]
fn pass(samples: [Word; 8]) -> [Word; 8] {
    let [a, b, c, d, e, f, g, h] = samples.map(Wrapping);
    let whole = |value: Wrapping<Word>| value << PASS_BITS;
    let times = |value: Wrapping<Word>, factor: Word| value * Wrapping(factor);

    let (sums, differences) = ([a + h, b + g, c + f, d + e], [a - h, b - g, c - f, d - e]);
    let (outer, inner) = (sums[0] + sums[3], sums[1] + sums[2]);
    let slope = sums[0] - sums[3];
    let turn = times(slope + sums[1] - sums[2], 181);

    let [first, middle, last] = [0, 1, 2].map(|at| differences[at] + differences[at + 1]);
    let common = times(last - first, 98);
    let (low, high) = (times(first, 334) + common, times(last, 139) + common);
    let middle = times(middle, 181);
    let plus = whole(differences[0]) + middle;
    let minus = whole(differences[0]) - middle;
    [
        whole(outer + inner),
        plus + low,
        whole(slope) + turn,
        minus - high,
        whole(outer - inner),
        minus + high,
        whole(slope) - turn,
        plus - low,
    ]
    .map(|coefficient| coefficient.0)
}

/// Transforms two blocks of a `unit`. The samples of one lie from `FIRST` on at distances of `STEP`,
/// and those of the other `APART` from them.
// Not inlined, so that this and the Huffman coder do not compete for registers.
#[inline(never)]
pub(super) fn transform<const FIRST: usize, const STEP: usize, const APART: usize>(
    unit: &[&[u8; UNIT]; STRIP],
    blocks: &mut [Word; 64],
) {
    for (row, words) in unit.iter().zip(blocks.chunks_exact_mut(8)) {
        let both = |at: usize| Word::from(row[at]) | (Word::from(row[at + APART]) << 32);
        words.copy_from_slice(&pass(core::array::from_fn(|x| both(FIRST + STEP * x))));
    }
    for x in 0..8 {
        let column = pass(core::array::from_fn(|y| blocks[8 * y + x]));
        for (y, word) in column.into_iter().enumerate() {
            blocks[8 * y + x] = word;
        }
    }
}

/// Quantises the first `kept` coefficients of the block in one `half` of some `blocks`. Returns the DC
/// level and the AC levels.
#[inline(always)]
pub(super) fn quantise(
    blocks: &[Word; 64],
    half: usize,
    kind: usize,
    kept: usize,
) -> (i32, impl Iterator<Item = i32> + '_) {
    // A borrow by the lower half changes the upper half by too little to matter.
    let value = move |place: u8| i64::from((blocks[usize::from(place % 64)] >> (32 * half)) as i32);
    let level = |value: i64, scale: i64| {
        (value
            .wrapping_mul(scale)
            .wrapping_add(1 << (SCALE_BITS - 1))
            >> SCALE_BITS) as i32
    };
    let rest = ZIGZAG[1..kept].iter().zip(&SCALES[kind][1..kept]);
    (
        level(value(0) - MIDDLES[kind], SCALES[kind][0]),
        rest.map(move |(&place, &scale)| level(value(place), scale)),
    )
}
