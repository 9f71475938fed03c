// SPDX-License-Identifier: GPL-2.0

//! The vertical pass, which mixes whole words of some rows.

use core::ops::Range;

use super::filter::{Filter, Reach};
use super::LANES;
use crate::format::Plane;
use crate::swar::{load, Block, Word};

/// Makes output row `y` from some `bytes` of the rows of `source`, as one `lane` of a `strip`.
pub(super) fn run(
    (filter, reach): (&Filter, Reach),
    source: &Plane<&[u8]>,
    bytes: &Range<usize>,
    y: usize,
    (strip, lane): (&mut [Block], usize),
) {
    let (tap, lane) = (filter.tap(reach, y), lane % LANES);
    let row = |y| source.row(y, bytes.clone());
    let rows = [
        row(tap.first()),
        row(tap.last().min(tap.first() + 1)),
        row(tap.last()),
    ];
    match reach {
        Reach::Two if filter.is_identity() => mix(strip, lane, rows, |[first, ..]| first),
        Reach::Two => mix(strip, lane, rows, |[first, _, last]| tap.two(first, last)),
        Reach::Three(inner) => mix(strip, lane, rows, |[a, b, c]| tap.three(inner, a, b, c)),
        Reach::Many(inner) => {
            for (index, block) in strip.iter_mut().enumerate() {
                block[lane] = tap.many(inner, 1, |y| word_at(row(y), index));
            }
        }
    }
}

fn mix(strip: &mut [Block], lane: usize, rows: [&[u8]; 3], mix: impl Fn([Word; 3]) -> Word) {
    let [a, b, c] = rows.map(|row| row.chunks_exact(8));
    let whole = a.len();
    for (block, ((a, b), c)) in strip.iter_mut().zip(a.zip(b).zip(c)) {
        block[lane % LANES] = mix([load::<8>(a, 0), load::<8>(b, 0), load::<8>(c, 0)]);
    }
    if let Some(block) = strip.get_mut(whole) {
        block[lane % LANES] = mix(rows.map(|row| word_at(row, whole)));
    }
}

/// A word of `row`, of which the last may be just half of one.
fn word_at(row: &[u8], index: usize) -> Word {
    match &row[8 * index..] {
        rest if rest.len() >= 8 => load::<8>(rest, 0),
        rest => load::<4>(rest, 0),
    }
}
