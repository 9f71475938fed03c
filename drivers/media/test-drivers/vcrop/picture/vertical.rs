// SPDX-License-Identifier: GPL-2.0

//! The scaler's vertical pass. A word is eight samples that lie side by side in a row.

use core::ops::Range;

use super::edges::Edges;
use super::filter::{Filter, Reach, Tap};
use super::plane::{bytes_of, Area, Plane};
use super::swar::{load, store, Word};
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

    /// Fills `row` from some `bytes` of the two or more rows of `tap`.
    #[inline(always)]
    fn blend(&self, source: &Plane<&[u8]>, tap: Tap, row: &mut [u8], bytes: &Range<usize>) {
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
                for (word, at) in row.chunks_mut(8).zip(bytes.clone().step_by(8)) {
                    let bytes = at..at + word.len();
                    store(word, tap.many(inner, 1, |y| load(source.row(y, &bytes))));
                }
            }
        }
    }
}

/// Fills `row` with a mean of three rows of the same length. Inlined, it would run out of registers.
#[inline(never)]
fn combine(row: &mut [u8], [a, b, c]: [&[u8]; 3], mean: impl Fn(Word, Word, Word) -> Word) {
    let tail = row.len() / 8 * 8;
    if tail < row.len() {
        let half = mean(load(&a[tail..]), load(&b[tail..]), load(&c[tail..]));
        store(&mut row[tail..], half);
    }

    // Along most of a test pattern, a word is like the last. The mean of zeros is zero.
    let (mut last, mut result) = ([0; 3], 0);
    let inputs = a
        .chunks_exact(8)
        .zip(b.chunks_exact(8))
        .zip(c.chunks_exact(8));
    for (word, ((a, b), c)) in row.chunks_exact_mut(8).zip(inputs) {
        let (a, b, c) = (load(a), load(b), load(c));
        if (a ^ last[0]) | (b ^ last[1]) | (c ^ last[2]) != 0 {
            (last, result) = ([a, b, c], mean(a, b, c));
        }
        store(word, result);
    }
}
