// SPDX-License-Identifier: GPL-2.0

//! The scaler's vertical pass. A word is eight samples that lie side by side in a row.

use core::ops::Range;

use super::edges::Edges;
use super::filter::{Filter, Reach, Tap};
use super::plane::{bytes_of, Area, Plane};
use super::swar::{load, Block, Lane, Row, Word};
use super::Memory;

pub(super) struct Vertical<M: Memory> {
    pub(super) filter: Filter,
    taps: M::Array<Tap>,
}

impl<M: Memory> Vertical<M> {
    pub(super) fn new(max_to: u32) -> Result<Self, M::Error> {
        Ok(Self {
            filter: Filter::new(1, 1),
            taps: M::array(Tap::default(), max_to as usize)?,
        })
    }

    pub(super) fn set_heights(&mut self, from: u32, to: u32) {
        let filter = Filter::new(from, to);
        if filter != self.filter {
            self.filter = filter;
            for (y, tap) in self.taps[..to as usize].iter_mut().enumerate() {
                *tap = filter.tap(y);
            }
        }
    }

    /// Where some `rows` of the result may differ from each other, given the source's `edges`.
    #[inline(always)]
    pub(super) fn edges(&self, rows: Range<usize>, edges: &[Edges]) -> Edges {
        Edges::union(&edges[self.taps[rows.start].first() + 1..=self.taps[rows.end - 1].last()])
    }

    /// Covers the `edges` of all the rows of the source that make some `rows` of the result.
    #[inline(always)]
    pub(super) fn gather_edges(&self, rows: Range<usize>, edges: &[Edges]) -> Edges {
        Edges::union(&edges[self.taps[rows.start].first()..=self.taps[rows.end - 1].last()])
    }

    /// Computes what is `wanted` of each row of an `area`, and no more.
    pub(super) fn patch(
        &self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        wanted: &[Edges],
    ) {
        for (y, &tap) in area.rows().zip(&self.taps[area.rows()]) {
            for bytes in wanted[y].stretches(area.columns()).map(bytes_of) {
                let row = result.row_mut(y, &bytes);
                if tap.first() == tap.last() {
                    row.copy_from_slice(source.row(tap.first(), &bytes));
                } else {
                    self.blend(source, tap, row, &bytes);
                }
            }
        }
    }

    /// Computes an `area` of the result, from a source whose rows have these `edges`.
    ///
    /// Of each row, it may leave out what is not `wanted`.
    pub(super) fn run(
        &self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        edges: &[Edges],
        wanted: Option<&[Edges]>,
    ) {
        for (y, &tap) in area.rows().zip(&self.taps[area.rows()]) {
            let mut computed = wanted.map_or(Edges::ALL, |wanted| wanted[y]);
            if computed == Edges::ALL {
                computed = self.edges(y..y + 1, edges).within(area.columns());
                if computed != Edges::ALL {
                    let first = source.row(tap.first(), &area.bytes());
                    result.row_mut(y, &area.bytes()).copy_from_slice(first);
                }
            }
            for bytes in computed.stretches(area.columns()).map(bytes_of) {
                self.blend(source, tap, result.row_mut(y, &bytes), &bytes);
            }
        }
    }

    /// Computes some `bytes` of eight `rows` straight into a strip for the horizontal pass.
    pub(super) fn fill_strip(
        &self,
        strip: &mut [Block],
        source: &Plane<&[u8]>,
        rows: &[usize; 8],
        bytes: &Range<usize>,
    ) {
        for (lane, &y) in rows.iter().enumerate() {
            self.blend(source, self.taps[y], Lane(strip, lane), bytes);
        }
    }

    /// Fills `row` from some `bytes` of the two or more rows of `tap`.
    #[inline(always)]
    fn blend(&self, source: &Plane<&[u8]>, tap: Tap, row: impl Row, bytes: &Range<usize>) {
        let (first, last) = (
            source.row(tap.first(), bytes),
            source.row(tap.last(), bytes),
        );
        match self.filter.reach {
            Reach::Two => combine(row, [first, first, last], |a, _, c| tap.two(a, c)),
            Reach::Three(inner) => {
                let second = source.row(tap.first() + 1, bytes);
                combine(row, [first, second, last], |a, b, c| {
                    tap.three(inner, a, b, c)
                });
            }
            Reach::Many(inner) => {
                let mean = |at: usize, end| tap.many(inner, 1, |y| load(source.row(y, &(at..end))));
                let whole = bytes.len() / 8;
                let words = (0..whole).map(|word| bytes.start + 8 * word);
                row.put(words.map(|at| mean(at, at + 8)), || {
                    mean(bytes.start + 8 * whole, bytes.end)
                });
            }
        }
    }
}

/// Fills `row` with a mean of three rows of the same length. Inlined, it would run out of registers.
#[inline(never)]
fn combine(row: impl Row, rows: [&[u8]; 3], mean: impl Fn(Word, Word, Word) -> Word) {
    let [a, b, c] = rows.map(|row| row.chunks_exact(8));
    let halves = [a.remainder(), b.remainder(), c.remainder()];

    // Along most of a test pattern, a word is like the last. The mean of zeros is zero.
    let (mut last, mut result) = ([0; 3], 0);
    let words = a.zip(b).zip(c).map(
        #[inline(always)]
        |((a, b), c)| {
            let (a, b, c) = (load(a), load(b), load(c));
            if (a ^ last[0]) | (b ^ last[1]) | (c ^ last[2]) != 0 {
                (last, result) = ([a, b, c], mean(a, b, c));
            }
            result
        },
    );
    row.put(words, || {
        mean(load(halves[0]), load(halves[1]), load(halves[2]))
    });
}
