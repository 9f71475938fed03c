// SPDX-License-Identifier: GPL-2.0

//! The writer of baseline 4:2:2 JPEG, as ITU-T T.81 defines it.
//!
//! Each strip of eight rows is a restart interval. A strip thus depends on no other, and is kept
//! until its rows change. Each may take an equal share of the buffer, so that a frame always fits.

mod dct;
mod huffman;

use core::ops::Range;

use crate::format::{Area, Plane};
use crate::geometry::Size;
use crate::memory::{Bytes, Memory};
use crate::swar::Word;
use huffman::{Coder, TABLES};

/// The rows of a strip.
const STRIP: usize = 8;

/// The bytes of a YUYV row that one unit of four blocks covers.
const UNIT: usize = 32;

/// Where the Huffman tables lie in every frame.
pub const HUFFMAN_TABLES: Range<usize> = 20..440;

const HEADER: usize = 613;

pub struct JpegEncoder<M: Memory> {
    size: Size,
    /// The most bytes in a strip, without its marker.
    share: usize,
    strips: Bytes<M>,
    /// The bytes that each strip has.
    lens: M::Array<usize>,
}

impl<M: Memory> JpegEncoder<M> {
    /// An encoder for frames of up to `room` bytes. The `size` must be at least 32 by 32, and `room`
    /// two bytes for each pixel.
    pub fn new(size: Size, room: usize) -> Result<Self, M::Error> {
        let count = (size.height as usize).div_ceil(STRIP);
        let share = (room - HEADER) / count - 2;
        Ok(Self {
            size,
            share,
            strips: Bytes::new(count * share)?,
            lens: M::array(0, count)?,
        })
    }

    /// Encodes some `rows` of a YUYV `picture` again, writes a whole `frame`, and returns its length.
    pub fn encode(
        &mut self,
        picture: &Plane<&[u8]>,
        rows: Range<usize>,
        frame: &mut [u8],
    ) -> usize {
        let (all, mut blocks) = (Area::all(self.size), [0; 64]);
        for strip in rows.start / STRIP..rows.end.div_ceil(STRIP) {
            let row = |y: usize| picture.row((strip * STRIP + y).min(all.bottom - 1), all.bytes());
            let rows = core::array::from_fn(row);
            let room = &mut self.strips[strip * self.share..][..self.share];
            // Only the harshest noise loses its finest detail here. The mean of each block always fits.
            let mut tries = [64, 36, 15, 1].into_iter();
            self.lens[strip] = tries
                .find_map(|kept| encode_strip(&rows, kept, &mut blocks, room))
                .unwrap_or(0);
        }

        let mut frame = Frame {
            bytes: frame,
            len: 0,
        };
        frame.header(self.size);
        let strips = self.strips.chunks(self.share).zip(self.lens.iter());
        for (index, (bytes, &len)) in strips.enumerate() {
            let is_last = index + 1 == self.lens.len();
            frame.put(&bytes[..len]);
            frame.put(&[0xff, if is_last { EOI } else { RST + index as u8 % 8 }]);
        }
        frame.len
    }
}

/// Codes the first `kept` coefficients of each block, and returns the length, or `None` if that takes
/// more `room`. The `blocks` are scratch space, which would make this stack frame too large.
fn encode_strip(
    rows: &[&[u8]; STRIP],
    kept: usize,
    blocks: &mut [Word; 64],
    room: &mut [u8],
) -> Option<usize> {
    let mut coder = Coder::new(room);
    let (len, mut means) = (rows[0].len(), [0; 3]);
    let mut edge = [[0; UNIT]; STRIP];
    for start in (0..len).step_by(UNIT) {
        let mut unit = [&[0; UNIT]; STRIP];
        for ((place, row), edge) in unit.iter_mut().zip(rows).zip(&mut edge) {
            *place = row[start..].first_chunk().unwrap_or_else(|| {
                // The last pair fills a unit that the row ends in.
                *edge = core::array::from_fn(|at| row[(start + at).min(len - 4 + at % 4)]);
                edge
            });
        }
        // The two luma blocks lie side by side, and Cb and Cr alternate.
        for (kind, components) in [(LUMA, [0, 0]), (CHROMA, [1, 2])] {
            match kind {
                LUMA => dct::transform::<0, 2, 16>(&unit, blocks),
                _ => dct::transform::<1, 4, 2>(&unit, blocks),
            }
            for (half, component) in components.into_iter().enumerate() {
                let (mean, rest) = dct::quantise(blocks, half, kind, kept);
                let step = mean.wrapping_sub(core::mem::replace(&mut means[component], mean));
                coder.block(kind, step, rest, kept < 64);
            }
        }
    }
    coder.finish()
}

// The numbers of the quantisation and Huffman tables.
const LUMA: usize = 0;
const CHROMA: usize = 1;

// The markers, by their names in T.81.
const SOF: u8 = 0xc0;
const DHT: u8 = 0xc4;
const RST: u8 = 0xd0;
const SOI: u8 = 0xd8;
const EOI: u8 = 0xd9;
const SOS: u8 = 0xda;
const DQT: u8 = 0xdb;
const DRI: u8 = 0xdd;
const APP0: u8 = 0xe0;

struct Frame<'a> {
    bytes: &'a mut [u8],
    len: usize,
}

impl Frame<'_> {
    fn put(&mut self, bytes: &[u8]) {
        self.bytes[self.len..][..bytes.len()].copy_from_slice(bytes);
        self.len += bytes.len();
    }

    fn segment(&mut self, marker: u8, parts: &[&[u8]]) {
        let len = parts.iter().fold(2, |len, part| len + part.len() as u16);
        self.put(&[0xff, marker]);
        self.put(&len.to_be_bytes());
        parts.iter().for_each(|part| self.put(part));
    }

    fn header(&mut self, Size { width, height }: Size) {
        let number = |value: u32| (value as u16).to_be_bytes();

        self.put(&[0xff, SOI]);
        // Version 1.1, square pixels, and no thumbnail.
        self.segment(APP0, &[b"JFIF\0", &[1, 1, 0, 0, 1, 0, 1, 0, 0]]);
        let tables = TABLES
            .each_ref()
            .map(|table| [&table.id, &table.counts[..], table.symbols]);
        self.segment(DHT, tables.as_flattened());
        self.segment(DQT, &[&[0], &dct::STEPS[LUMA], &[1], &dct::STEPS[CHROMA]]);
        // Each component has its number, its blocks across and down, and its table.
        let components = [3, 1, 0x21, 0, 2, 0x11, 1, 3, 0x11, 1];
        self.segment(SOF, &[&[8], &number(height), &number(width), &components]);
        self.segment(DRI, &[&number(width.div_ceil(16))]);
        self.segment(SOS, &[&[3, 1, 0x00, 2, 0x11, 3, 0x11, 0, 63, 0]]);
        debug_assert_eq!(self.len, HEADER);
    }
}
