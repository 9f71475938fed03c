// SPDX-License-Identifier: GPL-2.0

//! The writers: from YUYV to any pixel format.

use core::ops::Range;

use super::colour::to_rgb;
use super::groups::{map_row, YUYV};
use super::jpeg::JpegEncoder;
use super::{Coding, Layout};
use crate::geometry::Parity;
use crate::picture::plane::{Area, Plane};
use crate::picture::swar::{evens, load, mean, odds, store, swap_pairs, Word, BYTE_IN_32};
use crate::picture::{Bytes, Memory};

/// A frame, and all that it takes to bring some of its rows up to date.
pub(in crate::picture) struct Packer<M: Memory> {
    pub(in crate::picture) frame: Bytes<M>,
    /// The bytes of it that are in use.
    len: usize,
    jpeg: Option<JpegEncoder<M>>,
}

impl<M: Memory> Packer<M> {
    pub(in crate::picture) fn new(layout: &Layout) -> Result<Self, M::Error> {
        let len = layout.frame_size();
        let jpeg = layout
            .format()
            .is_compressed()
            .then(|| JpegEncoder::new(layout.size(), len));
        Ok(Self {
            frame: Bytes::new(len)?,
            len,
            jpeg: jpeg.transpose()?,
        })
    }

    pub(in crate::picture) fn bytes(&self) -> &[u8] {
        &self.frame[..self.len]
    }

    /// Takes some `rows` of a YUYV `picture` for a `part` of the frame, with any that are coded together
    /// with them.
    pub(in crate::picture) fn pack(
        &mut self,
        picture: &Plane<&[u8]>,
        rows: Range<usize>,
        layout: &Layout,
        part: Option<Parity>,
    ) {
        match &mut self.jpeg {
            Some(jpeg) => self.len = jpeg.encode(picture, rows, &mut self.frame),
            None => pack_planes(picture, rows, layout, &mut self.frame, part),
        }
    }
}

fn pack_planes(
    picture: &Plane<&[u8]>,
    rows: Range<usize>,
    layout: &Layout,
    frame: &mut [u8],
    part: Option<Parity>,
) {
    let (format, all) = (layout.format(), Area::all(layout.part_size(part)));
    for (index, shape) in format.planes().enumerate() {
        let mut plane = layout.plane(&mut *frame, part, index);
        let end = rows.end.div_ceil(shape.rows).min(layout.rows(part, index));
        for y in rows.start / shape.rows..end {
            let input = |line: usize| picture.row(line.min(all.bottom - 1), all.bytes());
            let inputs = [input(y * shape.rows), input((y + 1) * shape.rows - 1)];
            pack_row(
                format.coding,
                index,
                inputs,
                plane.row_mut(y, 0..shape.span(all.right)),
            );
        }
    }
}

/// Fills a `row` of the plane at `index`, from the one or two rows that it stands for.
fn pack_row(coding: Coding, index: usize, [upper, lower]: [&[u8]; 2], row: &mut [u8]) {
    const OPAQUE: Word = BYTE_IN_32;

    match (coding, index) {
        (Coding::Yuyv | Coding::Jpeg, _) => row.copy_from_slice(upper),
        (Coding::Uyvy, _) => words::<8, 16>(upper, row, swap_pairs),
        (Coding::Grey, _) | (Coding::SemiPlanar(_) | Coding::Planar(_), 0) => {
            words::<4, 8>(upper, row, evens)
        }
        (Coding::SemiPlanar(it), _) if it.is_cr_first => {
            chroma::<8>([upper, lower], row, swap_pairs)
        }
        (Coding::SemiPlanar(_), _) => chroma::<8>([upper, lower], row, |pairs| pairs),
        (Coding::Planar(it), _) if it.is_cr_first == (index == 1) => {
            chroma::<4>([upper, lower], row, odds)
        }
        (Coding::Planar(_), _) => chroma::<4>([upper, lower], row, evens),
        (
            Coding::Rgb16 {
                green_bits,
                is_big_endian,
            },
            _,
        ) => words::<8, 16>(upper, row, |word| {
            let top = |level: Word, bits: u8| {
                (level >> (8 - bits)) & (0x0001_0001_0001_0001 * ((1 << bits) - 1))
            };
            let [r, g, b] = to_rgb(word);
            let pixels = match green_bits {
                5 => (top(r, 5) << 10) | (top(g, 5) << 5) | top(b, 5),
                _ => (top(r, 5) << 11) | (top(g, 6) << 5) | top(b, 5),
            };
            if is_big_endian {
                swap_pairs(pixels)
            } else {
                pixels
            }
        }),
        (Coding::Rgb, _) => rgb::<24>(upper, row, |[r, g, b]| r | (g << 8) | (b << 16)),
        (Coding::Bgr, _) => rgb::<24>(upper, row, |[r, g, b]| b | (g << 8) | (r << 16)),
        (Coding::Rgbx, _) => rgb::<32>(upper, row, |[r, g, b]| {
            r | (g << 8) | (b << 16) | (OPAQUE << 24)
        }),
        (Coding::Bgrx, _) => rgb::<32>(upper, row, |[r, g, b]| {
            b | (g << 8) | (r << 16) | (OPAQUE << 24)
        }),
        (Coding::Xrgb, _) => rgb::<32>(upper, row, |[r, g, b]| {
            OPAQUE | (r << 8) | (g << 16) | (b << 24)
        }),
        (Coding::Xbgr, _) => rgb::<32>(upper, row, |[r, g, b]| {
            OPAQUE | (b << 8) | (g << 16) | (r << 24)
        }),
    }
}

/// Makes `HALF` bytes of each word, and so `OUT` of a group.
fn words<const HALF: usize, const OUT: usize>(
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
