// SPDX-License-Identifier: GPL-2.0

//! The writers: each turns YUYV into one row of one plane of a pixel format.

use super::colour::{swap_chroma, to_rgb};
use super::groups::{map_row, YUYV};
use crate::swar::{evens, load, mean, odds, store, swap_pairs, Word, BYTE_IN_32};

/// Which row of a buffer is being written.
#[derive(Clone, Copy)]
pub(crate) struct Place {
    /// The index of the plane.
    pub(crate) plane: usize,
    /// The number of the row in the image of that buffer.
    pub(crate) row: usize,
}

/// Fills a row of a plane from the upper and the lower YUYV row that it stands for. Those two differ
/// only for the chroma of 4:2:0.
pub(crate) type Writer = fn(Place, [&[u8]; 2], &mut [u8]);

pub(super) fn yuyv(_: Place, [input, _]: [&[u8]; 2], row: &mut [u8]) {
    row.copy_from_slice(input);
}

/// The samples of YUYV in another order.
pub(super) fn packed_422<const CHROMA_FIRST: bool, const CR_FIRST: bool>(
    _: Place,
    [input, _]: [&[u8]; 2],
    row: &mut [u8],
) {
    words::<8, 16>(input, row, |word| {
        let word = if CR_FIRST { swap_chroma(word) } else { word };
        if CHROMA_FIRST {
            swap_pairs(word)
        } else {
            word
        }
    });
}

pub(super) fn grey(_: Place, [input, _]: [&[u8]; 2], row: &mut [u8]) {
    words::<4, 8>(input, row, evens);
}

/// Luma, and a plane in which Cb and Cr alternate.
pub(super) fn semi_planar<const CR_FIRST: bool>(place: Place, inputs: [&[u8]; 2], row: &mut [u8]) {
    match (place.plane, CR_FIRST) {
        (0, _) => grey(place, inputs, row),
        (_, true) => chroma::<8>(inputs, row, swap_pairs),
        (_, false) => chroma::<8>(inputs, row, |pairs| pairs),
    }
}

/// Luma, and a plane for each of Cb and Cr.
pub(super) fn planar<const CR_FIRST: bool>(place: Place, inputs: [&[u8]; 2], row: &mut [u8]) {
    match (place.plane, CR_FIRST) {
        (0, _) => grey(place, inputs, row),
        (1, false) | (2.., true) => chroma::<4>(inputs, row, evens),
        (1, true) | (2.., false) => chroma::<4>(inputs, row, odds),
    }
}

/// Words of 16 bits: from the lowest, five of blue, `GREEN` of green, and five of red.
pub(super) fn rgb16<const GREEN: u8, const BIG_ENDIAN: bool>(
    _: Place,
    [input, _]: [&[u8]; 2],
    row: &mut [u8],
) {
    words::<8, 16>(input, row, |word| {
        let top = |level: Word, bits: u8| {
            (level >> (8 - bits)) & (0x0001_0001_0001_0001 * ((1 << bits) - 1))
        };
        let [r, g, b] = to_rgb(word);
        let pixels = (top(r, 5) << (5 + GREEN)) | (top(g, GREEN) << 5) | top(b, 5);
        if BIG_ENDIAN {
            swap_pairs(pixels)
        } else {
            pixels
        }
    });
}

pub(super) fn rgb24<const R: u8, const G: u8, const B: u8>(
    _: Place,
    [input, _]: [&[u8]; 2],
    row: &mut [u8],
) {
    rgb::<24>(input, row, |[r, g, b]| {
        (r << (8 * R)) | (g << (8 * G)) | (b << (8 * B))
    });
}

/// The byte that is none of red, green and blue is all ones.
pub(super) fn rgb32<const R: u8, const G: u8, const B: u8>(
    _: Place,
    [input, _]: [&[u8]; 2],
    row: &mut [u8],
) {
    rgb::<32>(input, row, |[r, g, b]| {
        (r << (8 * R)) | (g << (8 * G)) | (b << (8 * B)) | (BYTE_IN_32 << (8 * (6 - R - G - B)))
    });
}

/// Makes `HALF` bytes of each word, and so `OUT` of a group.
pub(super) fn words<const HALF: usize, const OUT: usize>(
    input: &[u8],
    row: &mut [u8],
    convert: impl Fn(Word) -> Word,
) {
    map_row::<YUYV, YUYV, YUYV, OUT>([input; 3], row, |[input, ..], output| {
        store::<HALF>(output, 0, convert(load::<8>(input, 0)));
        store::<HALF>(output, HALF, convert(load::<8>(input, 8)));
    });
}

/// Makes `OUT` bytes of the four pairs of Cb and Cr that are the mean of those in two rows.
fn chroma<const OUT: usize>(
    [upper, lower]: [&[u8]; 2],
    row: &mut [u8],
    pick: impl Fn(Word) -> Word,
) {
    map_row::<YUYV, YUYV, YUYV, OUT>([upper, lower, upper], row, |[upper, lower, _], output| {
        let pairs = |at| odds(mean(load::<8>(upper, at), load::<8>(lower, at)));
        store::<OUT>(output, 0, pick(pairs(0) | (pairs(8) << 32)));
    });
}

/// Writes pixels of `OUT / 8` bytes. `encode` makes one in each half of a word.
fn rgb<const OUT: usize>(input: &[u8], row: &mut [u8], encode: impl Fn([Word; 3]) -> Word) {
    map_row::<YUYV, YUYV, YUYV, OUT>([input; 3], row, |[input, ..], output| {
        for (word, output) in input.chunks_exact(8).zip(output.chunks_exact_mut(OUT / 2)) {
            let [r, g, b] = to_rgb(load::<8>(word, 0));
            let pixels = |shift: u32| {
                encode([
                    (r >> shift) & BYTE_IN_32,
                    (g >> shift) & BYTE_IN_32,
                    (b >> shift) & BYTE_IN_32,
                ])
            };
            let (first, second) = (pixels(0), pixels(16));
            let place = |pixel: Word, index: usize| u128::from(pixel as u32) << (index * OUT);
            let all =
                place(first, 0) | place(second, 1) | place(first >> 32, 2) | place(second >> 32, 3);
            output.copy_from_slice(&all.to_le_bytes()[..OUT / 2]);
        }
    });
}
