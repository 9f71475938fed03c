// SPDX-License-Identifier: GPL-2.0

//! Between full-range R'G'B' and limited-range BT.601, four pixels at a time.
//!
//! The arithmetic runs in the two halves of a word, one for each pair of pixels. No half can
//! overflow, and the wrapping operations only leave out the checks.

use super::{Area, Plane};
use crate::swar::{dot, levels, Word, BIAS, BYTE_IN_16, BYTE_IN_32, DOT_BITS as BITS};

/// A colour as limited-range Y', Cb and Cr.
pub(crate) type Yuv = [u8; 3];

pub(crate) const BLACK: Yuv = [16, 128, 128];

const HALF: i64 = 1 << (BITS - 1);

pub(crate) fn blacken(picture: &mut Plane<&mut [u8]>, area: Area) {
    let [y, cb, cr] = BLACK;
    for row in area.rows() {
        for pair in picture.row_mut(row, area.bytes()).chunks_exact_mut(4) {
            pair.copy_from_slice(&[y, cb, y, cr]);
        }
    }
}

/// Converts a word of YUYV to R', G' and B'. Each has its four pixels in lanes of 16 bits.
#[inline]
pub(super) fn to_rgb(word: Word) -> [Word; 3] {
    const LUMA: i64 = 76_309;

    let sample = |index: u32| (word >> (8 * index)) & BYTE_IN_32;
    let (first, second) = (dot(0, [sample(0)], [LUMA]), dot(0, [sample(2)], [LUMA]));
    let channel = |[cb, cr]: [i64; 2]| {
        let base = BIAS + HALF - 16 * LUMA - 128 * (cb + cr);
        let chroma = dot(base, [sample(1), sample(3)], [cb, cr]);
        levels(
            first.wrapping_add(chroma),
            second.wrapping_add(chroma),
            0,
            255,
        )
    };
    [
        channel([0, 104_597]),
        channel([-25_675, -53_279]),
        channel([132_201, 0]),
    ]
}

/// Converts R', G' and B' to a word of YUYV. `first` has the first pixel of each of the two pairs, in
/// the halves of its words, and `second` has the second pixel.
#[inline]
pub(super) fn from_rgb(first: [Word; 3], second: [Word; 3]) -> Word {
    let luma = |rgb| (dot((16 << BITS) + HALF, rgb, [16_829, 33_039, 6_416]) >> BITS) & BYTE_IN_32;
    let both = |index: usize| first[index].wrapping_add(second[index]);
    let chroma = |factors| {
        let twice = dot(
            2 * ((128 << BITS) + HALF),
            [both(0), both(1), both(2)],
            factors,
        );
        (twice >> (BITS + 1)) & BYTE_IN_32
    };
    let cb = chroma([-9_714, -19_070, 28_784]);
    let cr = chroma([28_784, -24_103, -4_681]);
    luma(first) | (cb << 8) | (luma(second) << 16) | (cr << 24)
}

/// Exchanges Cb and Cr in a word of YUYV.
#[inline]
pub(super) fn swap_chroma(word: Word) -> Word {
    const CB: Word = BYTE_IN_32 << 8;
    (word & BYTE_IN_16) | ((word & CB) << 16) | ((word >> 16) & CB)
}
