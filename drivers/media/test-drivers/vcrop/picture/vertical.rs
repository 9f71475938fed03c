// SPDX-License-Identifier: GPL-2.0

//! The scaler's vertical pass. A word is eight samples that lie side by side in a row.

use super::filter::{Filter, Reach, Tap};
use super::plane::{Area, Plane};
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

    pub(super) fn run(&self, source: &Plane<&[u8]>, result: &mut Plane<&mut [u8]>, area: Area) {
        let bytes = area.bytes();
        for (y, &tap) in area.rows().zip(&self.taps[area.rows()]) {
            let row = result.row_mut(y, &bytes);
            let (first, last) = (
                source.row(tap.first(), &bytes),
                source.row(tap.last(), &bytes),
            );
            match self.filter.reach {
                Reach::Two if tap.first() == tap.last() => row.copy_from_slice(first),
                Reach::Two => combine(row, [first, first, last], |a, _, c| {
                    // In most of a test pattern, a row is like the next.
                    if a == c {
                        a
                    } else {
                        tap.two(a, c)
                    }
                }),
                Reach::Three(inner) => {
                    let second = source.row(tap.first() + 1, &bytes);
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
}

/// Fills `row` with a mean of three rows of the same length. Inlined, it would run out of registers.
#[inline(never)]
fn combine(row: &mut [u8], [a, b, c]: [&[u8]; 3], mean: impl Fn(Word, Word, Word) -> Word) {
    let tail = row.len() / 8 * 8;
    store(
        &mut row[tail..],
        mean(load(&a[tail..]), load(&b[tail..]), load(&c[tail..])),
    );

    let inputs = a
        .chunks_exact(8)
        .zip(b.chunks_exact(8))
        .zip(c.chunks_exact(8));
    for (word, ((a, b), c)) in row.chunks_exact_mut(8).zip(inputs) {
        store(word, mean(load(a), load(b), load(c)));
    }
}
