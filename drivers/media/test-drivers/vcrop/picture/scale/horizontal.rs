// SPDX-License-Identifier: GPL-2.0

//! The scaler's horizontal pass.
//!
//! It takes a strip of eight rows at a time, in blocks of eight bytes. Transposed, a block has a
//! word for each byte of a row, and those can be filtered as the vertical pass filters rows.

use core::array;
use core::ops::Range;

use super::edges::{Edges, Extent};
use super::filter::{Filter, Reach, Tap};
use super::plane::{bytes_of, Area, Plane, YUYV};
use super::swar::{load, store, transpose, Block, Lane, Row, Word};
use super::Memory;
use crate::geometry::MAX_SIZE;

/// The bytes in the longest row. As a power of two, it lets a mask replace a bounds check.
const MAX_ROW: usize = MAX_SIZE as usize * YUYV;

/// The distances from a YUYV byte to the next of the same component.
const LUMA: usize = 2;
const CHROMA: usize = 4;

/// Puts some bytes of eight rows into the lanes of a strip.
pub(super) type Source<'a> = &'a dyn Fn(&mut [Block], &[usize; 8], &Range<usize>);

/// How to make one block of the result.
#[derive(Clone, Copy, Default)]
struct Recipe {
    /// A tap for each byte. They count in bytes of the source.
    taps: [Tap; 8],
    /// The first and the last block of the source that those use.
    first: u32,
    last: u32,
}

pub(super) struct Horizontal<M: Memory> {
    pub(super) luma: Filter,
    chroma: Filter,
    recipes: M::Array<Recipe>,
    /// A strip of the source.
    input: M::Array<Block>,
    /// Those of its blocks that are needed, transposed.
    columns: M::Array<Block>,
    /// A strip of the result.
    output: M::Array<Block>,
}

impl<M: Memory> Horizontal<M> {
    pub(super) fn new(max_from: u32, max_to: u32) -> Result<Self, M::Error> {
        let blocks = |width: u32| (width as usize * YUYV).div_ceil(8);
        Ok(Self {
            luma: Filter::new(1, 1),
            chroma: Filter::new(1, 1),
            recipes: M::array(Recipe::default(), blocks(max_to))?,
            input: M::array([0; 8], blocks(max_from))?,
            columns: M::array([0; 8], blocks(MAX_SIZE))?,
            output: M::array([0; 8], blocks(max_to))?,
        })
    }

    pub(super) fn set_widths(&mut self, from: u32, to: u32) {
        let (luma, chroma) = (Filter::new(from, to), Filter::new(from / 2, to / 2));
        if luma == self.luma {
            return;
        }
        (self.luma, self.chroma) = (luma, chroma);

        for (recipe, start) in self
            .recipes
            .iter_mut()
            .zip((0..to as usize * YUYV).step_by(8))
        {
            (recipe.first, recipe.last) = (u32::MAX, 0);
            for (tap, byte) in recipe.taps.iter_mut().zip(start..) {
                let (filter, spacing) = if byte % 2 == 0 {
                    (luma, LUMA)
                } else {
                    (chroma, CHROMA)
                };
                // The last block may reach past the end of the row.
                let samples = filter.tap((byte / spacing).min(filter.outputs() - 1));
                let [first, last] =
                    [samples.first(), samples.last()].map(|it| it * spacing + byte % spacing);
                *tap = samples.with_inputs(first, last);
                recipe.first = recipe.first.min(first as u32 / 8);
                recipe.last = recipe.last.max(last as u32 / 8);
            }
        }
    }

    /// The source columns that some `columns` depend on, from the start of a block.
    #[inline(always)]
    fn inputs_of(&self, columns: Range<usize>) -> Range<usize> {
        let first = self.recipes[columns.start / 4].first as usize;
        let last = self.recipes[(columns.end - 1) / 4].last as usize;
        4 * first..(4 * last + 4).min(self.luma.inputs())
    }

    /// The columns that depend on some `columns` of the source, from the start of a block.
    #[inline(always)]
    pub(super) fn outputs_of(&self, columns: Range<usize>) -> Range<usize> {
        let pairs = self
            .chroma
            .outputs_of(columns.start / 2..columns.end.div_ceil(2));
        pairs.start / 2 * 4..pairs.end * 2
    }

    /// The edges of a row of the result, given those of the source's.
    #[inline(always)]
    pub(super) fn edges_of(&self, edges: Edges) -> Edges {
        edges.map(
            #[inline(always)]
            |columns| self.outputs_of(columns),
        )
    }

    /// Computes the `extent` of an `area` of the result, whose rows will have these `edges`.
    ///
    /// If the extent is all, the first row must have them all.
    pub(super) fn run(
        &mut self,
        source: Source<'_>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        edges: &[Edges],
        extent: Extent,
    ) {
        let is_new = |&y: &usize| edges[y] == Edges::ALL;

        in_strips(area.rows().filter(is_new), |rows| {
            self.strip(source, result, rows, area.columns());
        });
        let is_mended =
            |y: &usize| !is_new(y) && (extent == Extent::All || edges[*y] != Edges::NONE);
        in_strips(area.rows().filter(is_mended), |rows| {
            // Outside the edges of the whole strip, each row is right once it is like the last.
            if extent == Extent::All {
                for &y in rows {
                    result.copy_row(y, &area.bytes(), result.above());
                }
            }
            for columns in Edges::union(rows.iter().map(|&y| &edges[y])).stretches(area.columns()) {
                self.strip(source, result, rows, columns);
            }
        });
    }

    /// Computes some `columns` of one to eight `rows`.
    fn strip(
        &mut self,
        source: Source<'_>,
        result: &mut Plane<&mut [u8]>,
        rows: &[usize],
        columns: Range<usize>,
    ) {
        let (from, to) = (bytes_of(self.inputs_of(columns.clone())), bytes_of(columns));
        let blocks = |bytes: &Range<usize>| bytes.start / 8..bytes.end.div_ceil(8);

        // A short strip repeats its last row, so that it can be flat too.
        let lanes = array::from_fn(|lane| rows[lane.min(rows.len() - 1)]);
        source(&mut self.input[blocks(&from)], &lanes, &from);
        match self.luma.reach {
            Reach::Two => self.filter(blocks(&to), |tap, _, columns| {
                tap.two(column(columns, tap.first()), column(columns, tap.last()))
            }),
            Reach::Three(inner) => self.filter(blocks(&to), |tap, spacing, columns| {
                let (first, second) = (
                    column(columns, tap.first()),
                    column(columns, tap.first() + spacing),
                );
                tap.three(inner, first, second, column(columns, tap.last()))
            }),
            Reach::Many(inner) => self.filter(blocks(&to), |tap, spacing, columns| {
                tap.many(inner, spacing, |byte| column(columns, byte))
            }),
        }
        scatter(&self.output[blocks(&to)], result, rows, &to);
    }

    /// Makes some `blocks` of the output strip, with `mean` for each of their columns.
    #[inline(never)]
    fn filter(
        &mut self,
        blocks: Range<usize>,
        mean: impl Fn(Tap, usize, &[Word; MAX_ROW]) -> Word,
    ) {
        // The input blocks below `transposed` are ready. Those of `flat` are all one flat block.
        let (mut transposed, mut flat) = (0, 0..0);
        let gathered = self.recipes[blocks.end - 1].last as usize + 1;

        for (block, recipe) in self.output[blocks.clone()]
            .iter_mut()
            .zip(&self.recipes[blocks])
        {
            let (first, end) = (recipe.first as usize, recipe.last as usize + 1);

            // Where no row changes colour, as in most of a test pattern, there is nothing to do.
            if first >= flat.end {
                flat = first..first + flat_run(&self.input[first..gathered.max(end)]);
            }
            if flat.start <= first && end <= flat.end {
                *block = self.input[first];
                continue;
            }

            let new = transposed.max(first).min(end)..end;
            for (columns, &input) in self.columns[new.clone()].iter_mut().zip(&self.input[new]) {
                *columns = transpose(input);
            }
            transposed = transposed.max(end);

            let Some(columns) = self.columns.as_flattened().first_chunk() else {
                return;
            };
            for (pair, taps) in block.chunks_exact_mut(2).zip(recipe.taps.chunks_exact(2)) {
                pair[0] = mean(taps[0], LUMA, columns);
                pair[1] = mean(taps[1], CHROMA, columns);
            }
            *block = transpose(*block);
        }
    }
}

/// Hands out `rows` eight at a time, and then any that are left.
#[inline(always)]
fn in_strips(mut rows: impl Iterator<Item = usize>, mut work: impl FnMut(&[usize])) {
    let mut strip = [0; 8];
    loop {
        let filled = strip.iter_mut().zip(&mut rows).map(|(lane, y)| *lane = y);
        match filled.count() {
            0 => return,
            len => work(&strip[..len]),
        }
    }
}

#[inline(always)]
fn column(columns: &[Word; MAX_ROW], byte: usize) -> Word {
    columns[byte % MAX_ROW]
}

/// Counts the blocks at the start of `strip` in which each row stays one colour.
#[inline(always)]
fn flat_run(strip: &[Block]) -> usize {
    let Some(first) = strip.first() else {
        return 0;
    };
    // The two pairs of pixels must be the same, and so must the two lumas of a pair.
    let uneven =
        |word: &Word| ((word ^ (word >> 32)) & 0xffff_ffff) | ((word ^ (word >> 16)) & 0xff);
    if first.iter().any(|word| uneven(word) != 0) {
        return 0;
    }
    let differs = |block: &Block| {
        block
            .iter()
            .zip(first)
            .fold(0, |bits, (a, b)| bits | (a ^ b))
            != 0
    };
    strip.iter().position(differs).unwrap_or(strip.len())
}

/// The [`Source`] that copies the rows of a picture.
pub(super) fn rows_of<'a>(
    picture: &'a Plane<&[u8]>,
) -> impl Fn(&mut [Block], &[usize; 8], &Range<usize>) + 'a {
    |strip, rows, bytes| {
        for (lane, &y) in rows.iter().enumerate() {
            let words = picture.row(y, bytes).chunks_exact(8);
            let half = words.remainder();
            Lane(strip, lane).put(words.map(load), || load(half));
        }
    }
}

/// Copies the lanes of a strip into some `bytes` of `rows`.
#[inline(never)]
fn scatter(strip: &[Block], result: &mut Plane<&mut [u8]>, rows: &[usize], bytes: &Range<usize>) {
    for (lane, &y) in (0..8).zip(rows) {
        let row = result.row_mut(y, bytes);
        let whole = row.len() / 8;
        if let Some(block) = strip.get(whole) {
            store(&mut row[whole * 8..], block[lane]);
        }
        for (block, word) in strip.iter().zip(row.chunks_exact_mut(8)) {
            store(word, block[lane]);
        }
    }
}
