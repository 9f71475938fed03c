// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures.
//!
//! Both passes work on words of eight samples. For the vertical pass those lie side by side in a
//! row. The horizontal pass transposes a strip of eight rows to get them, and transposes it back.

use core::array;
use core::ops::Range;

use super::filter::{Filter, Tap};
use super::plane::{Area, Plane, YUYV};
use super::swar::{self, Block, Word};
use super::Memory;
use crate::geometry::{Size, MAX_SIZE};

/// The bytes in the longest row. As a power of two, it lets a mask replace a bounds check.
const MAX_ROW: usize = MAX_SIZE as usize * YUYV;

pub(super) struct Scaler<M: Memory> {
    horizontal: Horizontal<M>,
    vertical: Vertical<M>,
    /// The picture between the two passes.
    middle: Plane<M::Array<u8>>,
}

impl<M: Memory> Scaler<M> {
    /// Makes room for scaling any picture up to `from_width` wide to any size up to `to`.
    pub(super) fn new(from_width: u32, to: Size) -> Result<Self, M::Error> {
        let blocks = (to.width as usize * YUYV).div_ceil(8);
        // The pass that makes fewer rows goes first, so the middle is never taller than the result.
        let stride = from_width.max(to.width) as usize * YUYV;
        Ok(Self {
            horizontal: Horizontal {
                luma: Filter::new(1, 1),
                chroma: Filter::new(1, 1),
                taps: M::array([Tap::default(); 8], blocks)?,
                input: M::array([0; 8], MAX_ROW / 8)?,
                output: M::array([0; 8], blocks)?,
            },
            vertical: Vertical {
                filter: Filter::new(1, 1),
                taps: M::array(Tap::default(), to.height as usize)?,
            },
            middle: Plane::new(M::array(0, stride * to.height as usize)?, 0, stride),
        })
    }

    /// Sets the sizes, whose widths are even. This costs nothing if they stay the same.
    pub(super) fn set_sizes(&mut self, from: Size, to: Size) {
        self.horizontal.set_widths(from.width, to.width);
        self.vertical.set_heights(from.height, to.height);
    }

    /// An area of the result that covers all that depends on this area of the source.
    ///
    /// It starts on a whole word, and holds whole pairs of pixels and of rows.
    pub(super) fn outputs_of(&self, source: Area) -> Area {
        let pairs = self
            .horizontal
            .chroma
            .outputs_of(source.left / 2..source.right.div_ceil(2));
        let rows = self.vertical.filter.outputs_of(source.rows());
        Area::new(
            pairs.start / 2 * 4..pairs.end * 2,
            rows.start / 2 * 2
                ..rows
                    .end
                    .next_multiple_of(2)
                    .min(self.vertical.filter.outputs()),
        )
    }

    /// Computes an `area` of the result, which is all of it or comes from [`Self::outputs_of`].
    pub(super) fn scale(
        &mut self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
    ) {
        let Self {
            horizontal,
            vertical,
            middle,
        } = self;

        if horizontal.luma.is_identity() {
            vertical.run(source, result, area);
        } else if vertical.filter.is_identity() {
            horizontal.run(source, result, area);
        } else if vertical.filter.shrinks() {
            let needed = Area::new(horizontal.inputs_of(area.columns()), area.rows());
            vertical.run(source, &mut middle.as_mut(), needed);
            horizontal.run(&middle.as_ref(), result, area);
        } else {
            let needed = Area::new(area.columns(), vertical.filter.inputs_of(area.rows()));
            horizontal.run(source, &mut middle.as_mut(), needed);
            vertical.run(&middle.as_ref(), result, area);
        }
    }
}

struct Vertical<M: Memory> {
    filter: Filter,
    taps: M::Array<Tap>,
}

impl<M: Memory> Vertical<M> {
    fn set_heights(&mut self, from: u32, to: u32) {
        let filter = Filter::new(from, to);
        if filter != self.filter {
            self.filter = filter;
            for (y, tap) in self.taps[..to as usize].iter_mut().enumerate() {
                *tap = filter.tap(y);
            }
        }
    }

    fn run(&self, source: &Plane<&[u8]>, result: &mut Plane<&mut [u8]>, area: Area) {
        let bytes = area.bytes();
        for (y, &tap) in area.rows().zip(&self.taps[area.rows()]) {
            let row = result.row_mut(y, &bytes);
            if let Some(inner) = self.filter.inner_weight() {
                average_rows(row, source, bytes.start, tap, inner);
                continue;
            }
            let [upper, lower] = [tap.first, tap.last].map(|y| source.row(y.into(), &bytes));
            if tap.first == tap.last {
                row.copy_from_slice(upper);
            } else {
                blend_rows(row, upper, lower, tap.weight);
            }
        }
    }
}

fn blend_rows(row: &mut [u8], upper: &[u8], lower: &[u8], weight: u32) {
    let blend = |word: &mut [u8], a, b| {
        swar::store(word, swar::blend(swar::load(a), swar::load(b), weight));
    };
    let (upper, lower) = (upper.chunks_exact(8), lower.chunks_exact(8));
    let tail = row.len() / 8 * 8;
    blend(&mut row[tail..], upper.remainder(), lower.remainder());
    for (word, (a, b)) in row.chunks_exact_mut(8).zip(upper.zip(lower)) {
        blend(word, a, b);
    }
}

/// Fills `row` from the source rows of `tap`, from byte `start` on.
fn average_rows(row: &mut [u8], source: &Plane<&[u8]>, start: usize, tap: Tap, inner: u32) {
    let average = |word: &mut [u8], at: usize| {
        let bytes = at..at + word.len();
        swar::store(
            word,
            tap.average(inner, 1, |y| swar::load(source.row(y, &bytes))),
        );
    };
    let tail = row.len() / 8 * 8;
    average(&mut row[tail..], start + tail);
    for (i, word) in row.chunks_exact_mut(8).enumerate() {
        average(word, start + 8 * i);
    }
}

struct Horizontal<M: Memory> {
    luma: Filter,
    chroma: Filter,
    /// A tap for each byte of a row of the result. They count in bytes of the source.
    taps: M::Array<[Tap; 8]>,
    /// A strip of the source. Transposed, it has a word for each byte of a row.
    input: M::Array<Block>,
    /// A strip of the result.
    output: M::Array<Block>,
}

/// The distance from each byte of a YUYV word to the next sample of the same component.
const SPACING: [usize; 8] = [2, 4, 2, 4, 2, 4, 2, 4];

impl<M: Memory> Horizontal<M> {
    fn set_widths(&mut self, from: u32, to: u32) {
        let luma = Filter::new(from, to);
        if luma == self.luma {
            return;
        }
        (self.luma, self.chroma) = (luma, Filter::new(from / 2, to / 2));
        let taps = &mut self.taps.as_flattened_mut()[..to as usize * YUYV];
        for (byte, tap) in taps.iter_mut().enumerate() {
            let spacing = SPACING[byte % 8];
            let filter = if byte % 2 == 0 {
                self.luma
            } else {
                self.chroma
            };
            let samples = filter.tap(byte / spacing);
            let to_byte = |sample| (usize::from(sample) * spacing + byte % spacing) as u16;
            *tap = Tap {
                first: to_byte(samples.first),
                last: to_byte(samples.last),
                ..samples
            };
        }
    }

    /// The source columns that some `columns` depend on, from the start of a word.
    fn inputs_of(&self, columns: Range<usize>) -> Range<usize> {
        let pairs = self.chroma.inputs_of(columns.start / 2..columns.end / 2);
        let pixels = self.luma.inputs_of(columns);
        pixels.start.min(2 * pairs.start) / 4 * 4..pixels.end.max(2 * pairs.end).next_multiple_of(2)
    }

    fn run(&mut self, source: &Plane<&[u8]>, result: &mut Plane<&mut [u8]>, area: Area) {
        let (from, to) = (
            Area::new(self.inputs_of(area.columns()), 0..0).bytes(),
            area.bytes(),
        );
        let blocks = |bytes: &Range<usize>| bytes.start / 8..bytes.end.div_ceil(8);

        for top in area.rows().step_by(8) {
            let rows = top..area.bottom.min(top + 8);
            let input = &mut self.input[blocks(&from)];
            for (lane, y) in rows.clone().enumerate() {
                gather(input, lane, source.row(y, &from));
            }
            for block in input {
                *block = swar::transpose(*block);
            }
            self.filter_strip(blocks(&to));
            for (lane, y) in rows.enumerate() {
                scatter(&self.output[blocks(&to)], lane, result.row_mut(y, &to));
            }
        }
    }

    fn filter_strip(&mut self, blocks: Range<usize>) {
        let columns = &self.input.as_flattened()[..MAX_ROW];
        let column = |byte: usize| -> Word { columns[byte % MAX_ROW] };
        let work = self.output[blocks.clone()]
            .iter_mut()
            .zip(&self.taps[blocks]);

        match self.luma.inner_weight() {
            None => work.for_each(|(block, taps)| {
                *block = swar::transpose(array::from_fn(|i| taps[i].blend(column)));
            }),
            Some(inner) => work.for_each(|(block, taps)| {
                let average = |i: usize| taps[i].average(inner, SPACING[i], column);
                *block = swar::transpose(array::from_fn(average));
            }),
        }
    }
}

/// Copies `row` into one of the eight lanes of a strip.
fn gather(strip: &mut [Block], lane: usize, row: &[u8]) {
    let (lane, words) = (lane % 8, row.chunks_exact(8));
    if let Some(block) = strip.get_mut(row.len() / 8) {
        block[lane] = swar::load(words.remainder());
    }
    for (block, word) in strip.iter_mut().zip(words) {
        block[lane] = swar::load(word);
    }
}

/// Copies one of the eight lanes of a strip into `row`.
fn scatter(strip: &[Block], lane: usize, row: &mut [u8]) {
    let (lane, whole) = (lane % 8, row.len() / 8);
    if let Some(block) = strip.get(whole) {
        swar::store(&mut row[whole * 8..], block[lane]);
    }
    for (block, word) in strip.iter().zip(row.chunks_exact_mut(8)) {
        swar::store(word, block[lane]);
    }
}
