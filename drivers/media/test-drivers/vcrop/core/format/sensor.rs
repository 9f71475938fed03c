// SPDX-License-Identifier: GPL-2.0

//! The writers of a sensor's own samples: a Bayer mosaic or plain light, at any depth.
//!
//! The mosaic starts at the corner of the image, so no crop changes the order of its colours. A sample
//! has 8 bits of the picture, which are repeated below so that white is all ones.

use super::colour::to_rgb;
use super::write::{words, Place};
use crate::swar::{evens, Word, BYTE_IN_16, PAIR_IN_32};

// The mosaics, which are indexes into `COLOURS`. `MONO` has no colour filter.
pub(super) const BGGR: usize = 0;
pub(super) const GBRG: usize = 1;
pub(super) const GRBG: usize = 2;
pub(super) const RGGB: usize = 3;
pub(super) const MONO: usize = 4;

/// The colours of the even and the odd column, in the even and the odd row. Red is 0, and blue is 2.
const COLOURS: [[[usize; 2]; 2]; 5] = [
    [[2, 1], [1, 0]],
    [[1, 2], [0, 1]],
    [[1, 0], [2, 1]],
    [[0, 1], [1, 2]],
    [[1, 1], [1, 1]],
];

/// What the cells of one row of a sensor see.
#[derive(Clone, Copy)]
struct Cells {
    colours: [usize; 2],
    is_mono: bool,
}

impl Cells {
    fn at(mosaic: usize, place: Place) -> Self {
        Self {
            colours: COLOURS[mosaic][place.row % 2],
            is_mono: mosaic == MONO,
        }
    }

    /// The samples of the four pixels in a word of YUYV, in lanes of 16 bits, with so many `bits` each.
    #[inline]
    fn samples(self, word: Word, bits: u32) -> Word {
        const NO_CHROMA: Word = 0x8000_8000_8000_8000;
        let rgb = to_rgb(if self.is_mono {
            (word & BYTE_IN_16) | NO_CHROMA
        } else {
            word
        });
        let [even, odd] = self.colours.map(|colour| rgb[colour % 3]);
        let levels = (even & PAIR_IN_32) | (odd & !PAIR_IN_32);
        (levels << (bits - 8))
            | ((levels >> (16 - bits)) & BYTE_IN_16 & !(BYTE_IN_16 << (bits - 8)))
    }

    fn write_bytes(self, input: &[u8], row: &mut [u8]) {
        words::<4, 8>(input, row, |word| evens(self.samples(word, 8)));
    }

    fn write_words(self, bits: u32, input: &[u8], row: &mut [u8]) {
        words::<8, 16>(input, row, |word| self.samples(word, bits));
    }

    fn write_packed_10(self, input: &[u8], row: &mut [u8]) {
        words::<5, 10>(input, row, |word| {
            let high = evens(self.samples(word, 8));
            let low = (0..4).fold(0, |low, pixel| {
                low | (((high >> (8 * pixel + 6)) & 3) << (2 * pixel))
            });
            high | (low << 32)
        });
    }

    fn write_packed_12(self, input: &[u8], row: &mut [u8]) {
        words::<6, 12>(input, row, |word| {
            let high = evens(self.samples(word, 8));
            let pair = |high: Word| high | ((((high >> 4) & 0x0f) | ((high >> 8) & 0xf0)) << 16);
            pair(high & 0xffff) | (pair(high >> 16) << 24)
        });
    }
}

/// A byte for each sample.
pub(super) fn bytes<const MOSAIC: usize>(place: Place, [input, _]: [&[u8]; 2], row: &mut [u8]) {
    Cells::at(MOSAIC, place).write_bytes(input, row);
}

/// Each sample in the low `BITS` of a little-endian word.
pub(super) fn unpacked<const MOSAIC: usize, const BITS: u32>(
    place: Place,
    [input, _]: [&[u8]; 2],
    row: &mut [u8],
) {
    Cells::at(MOSAIC, place).write_words(BITS, input, row);
}

/// MIPI's RAW10: the high bytes of four samples, and then a byte with the two low bits of each.
pub(super) fn packed_10<const MOSAIC: usize>(place: Place, [input, _]: [&[u8]; 2], row: &mut [u8]) {
    Cells::at(MOSAIC, place).write_packed_10(input, row);
}

/// MIPI's RAW12: the high bytes of two samples, and then a byte with the four low bits of each.
pub(super) fn packed_12<const MOSAIC: usize>(place: Place, [input, _]: [&[u8]; 2], row: &mut [u8]) {
    Cells::at(MOSAIC, place).write_packed_12(input, row);
}
