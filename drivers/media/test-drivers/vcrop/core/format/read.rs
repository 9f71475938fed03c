// SPDX-License-Identifier: GPL-2.0

//! The readers: each turns one row of a pixel format into YUYV.

use super::colour::{from_rgb, swap_chroma};
use super::groups::{map_row, YUYV};
use crate::swar::{load, spread, store, swap_pairs, Word, BYTE_IN_16, BYTE_IN_32, PAIR_IN_32};

/// Fills a YUYV row from that row of each plane. The last plane stands in for those that a format
/// does not have.
pub(crate) type Reader = fn([&[u8]; 3], &mut [u8]);

pub(super) fn yuyv([input, ..]: [&[u8]; 3], row: &mut [u8]) {
    row.copy_from_slice(input);
}

/// The samples of YUYV in another order.
pub(super) fn packed_422<const CHROMA_FIRST: bool, const CR_FIRST: bool>(
    [input, ..]: [&[u8]; 3],
    row: &mut [u8],
) {
    let to_yuyv = |word| {
        let word = if CHROMA_FIRST { swap_pairs(word) } else { word };
        if CR_FIRST {
            swap_chroma(word)
        } else {
            word
        }
    };
    map_row::<YUYV, YUYV, YUYV, YUYV>([input; 3], row, |[input, ..], output| {
        store::<8>(output, 0, to_yuyv(load::<8>(input, 0)));
        store::<8>(output, 8, to_yuyv(load::<8>(input, 8)));
    });
}

pub(super) fn grey([luma, ..]: [&[u8]; 3], row: &mut [u8]) {
    weave::<8>([luma; 3], row, |_, _, _| 0x0080_0080_0080_0080);
}

/// Luma, and a plane in which Cb and Cr alternate.
pub(super) fn semi_planar<const CR_FIRST: bool>([luma, chroma, _]: [&[u8]; 3], row: &mut [u8]) {
    weave::<8>([luma, chroma, chroma], row, |chroma, _, half| {
        let pairs = load::<4>(chroma, 4 * half);
        spread(if CR_FIRST { swap_pairs(pairs) } else { pairs })
    });
}

/// Luma, and a plane for each of Cb and Cr.
pub(super) fn planar<const CR_FIRST: bool>([luma, second, third]: [&[u8]; 3], row: &mut [u8]) {
    let (cb, cr) = if CR_FIRST {
        (third, second)
    } else {
        (second, third)
    };
    weave::<4>([luma, cb, cr], row, |cb, cr, half| {
        // Cb, Cb, Cr, Cr become Cb, Cr, Cb, Cr.
        let both = load::<2>(cb, 2 * half) | (load::<2>(cr, 2 * half) << 16);
        (both | (both << 24)) & BYTE_IN_16
    });
}

/// Words of 16 bits: from the lowest, five of blue, `GREEN` of green, and five of red.
pub(super) fn rgb16<const GREEN: u8, const BIG_ENDIAN: bool>(
    [input, ..]: [&[u8]; 3],
    row: &mut [u8],
) {
    rgb::<2, 16>(input, row, |pixels| {
        let pixels = if BIG_ENDIAN {
            swap_pairs(pixels) & PAIR_IN_32
        } else {
            pixels
        };
        // The top bits are repeated below, so that all ones is white.
        let level = |at: u8, bits: u8| {
            let field = (pixels >> at) & (((1 << 32) | 1) * ((1 << bits) - 1));
            ((field << (8 - bits)) | (field >> (2 * bits - 8))) & BYTE_IN_32
        };
        [level(5 + GREEN, 5), level(5, GREEN), level(0, 5)]
    });
}

pub(super) fn rgb24<const R: u8, const G: u8, const B: u8>(
    [input, ..]: [&[u8]; 3],
    row: &mut [u8],
) {
    rgb::<3, 24>(input, row, bytes_at::<R, G, B>);
}

pub(super) fn rgb32<const R: u8, const G: u8, const B: u8>(
    [input, ..]: [&[u8]; 3],
    row: &mut [u8],
) {
    rgb::<4, 32>(input, row, bytes_at::<R, G, B>);
}

fn bytes_at<const R: u8, const G: u8, const B: u8>(pixels: Word) -> [Word; 3] {
    let byte = |offset: u8| (pixels >> (8 * offset)) & BYTE_IN_32;
    [byte(R), byte(G), byte(B)]
}

/// Weaves a row of luma with two rows of chroma, which have `N` bytes for each group of pixels.
/// `chroma` returns the samples for one half of a group, in lanes of 16 bits.
fn weave<const N: usize>(
    inputs: [&[u8]; 3],
    row: &mut [u8],
    chroma: impl Fn(&[u8], &[u8], usize) -> Word,
) {
    map_row::<8, N, N, YUYV>(inputs, row, |[luma, second, third], output| {
        for half in 0..2 {
            let word = spread(load::<4>(luma, 4 * half)) | (chroma(second, third, half) << 8);
            store::<8>(output, 8 * half, word);
        }
    });
}

/// Reads pixels of `N` bytes, and so `IN` for a group. `decode` gets one in each half of a word.
fn rgb<const N: usize, const IN: usize>(
    input: &[u8],
    row: &mut [u8],
    decode: impl Fn(Word) -> [Word; 3],
) {
    map_row::<IN, IN, IN, YUYV>([input; 3], row, |[input, ..], output| {
        for (input, word) in input.chunks_exact(IN / 2).zip(output.chunks_exact_mut(8)) {
            let pixels = |index: usize| {
                decode(load::<N>(input, index * N) | (load::<N>(input, (index + 2) * N) << 32))
            };
            store::<8>(word, 0, from_rgb(pixels(0), pixels(1)));
        }
    });
}
