// SPDX-License-Identifier: GPL-2.0

//! Where a row of a picture may differ from the row above it.
//!
//! In a test pattern that is mostly nowhere, or just where the row crosses the circle. Each step of
//! the renderer then copies a row that it has, and computes only those stretches.
//!
//! A row of the bottom field is even more like the same row of the top field, which is its twin.

use core::iter;
use core::ops::Range;

use super::plane::{bytes_of, YUYV};
use super::swar::{greater_lanes, load, Word};
use crate::geometry::MAX_SIZE;

/// The pixels in a word of YUYV.
const WORD: usize = 4;

/// How much of a picture has to be computed.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Extent {
    All,
    /// Its first row, and of the others just their edges.
    Edges,
    /// The same in pairs of rows. Both get the edges by which the pair differs from the last.
    PairedEdges,
}

impl Extent {
    /// The rows that share their edges.
    pub(super) fn rows(self) -> usize {
        if self == Self::PairedEdges {
            2
        } else {
            1
        }
    }
}

/// Two stretches of columns. Outside them, the two rows are equal.
///
/// Each has two lanes of 16 bits: its end, and how far its start is below [`MAX_SIZE`]. So a union
/// is the greater of each lane, and an empty stretch is zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edges(Word);

impl Edges {
    pub(super) const NONE: Self = Self(0);

    /// For a row of which nothing is known.
    pub(super) const ALL: Self = Self::new(0..MAX_SIZE as usize, 0..0);

    /// Compares two YUYV rows. Each half of them gets one stretch.
    pub(super) fn between(above: &[u8], row: &[u8]) -> Self {
        let middle = row.len() / YUYV / 2 / WORD * WORD;
        let differences = |half: Range<usize>| {
            let bytes = bytes_of(half.clone());
            let (above, row) = (&above[bytes.clone()], &row[bytes]);
            let mut pairs = above.chunks_exact(4).zip(row.chunks_exact(4));
            let differ = |(a, b): (&[u8], &[u8])| load(a) != load(b);
            let Some(first) = pairs.clone().position(differ) else {
                return 0..0;
            };
            let last = pairs.rposition(differ).unwrap_or(first);
            half.start + 2 * first..half.start + 2 * last + 2
        };
        Self::new(
            differences(0..middle),
            differences(middle..row.len() / YUYV),
        )
    }

    /// Covers all of these.
    #[inline(always)]
    pub(super) fn union<'a>(all: impl IntoIterator<Item = &'a Self>) -> Self {
        Self(
            all.into_iter()
                .fold(Self::NONE.0, |a, b| greater_lanes(a, b.0)),
        )
    }

    /// Covers `columns` too.
    #[inline(always)]
    pub(super) fn with(self, columns: Range<usize>) -> Self {
        Self::union(&[self, Self::new(columns, 0..0)])
    }

    /// Carries the edges over to another picture, with what `map` makes of each stretch.
    #[inline(always)]
    pub(super) fn map(self, map: impl Fn(Range<usize>) -> Range<usize>) -> Self {
        let mut result = Self::NONE;
        for index in 0..2 {
            if self.has(index) {
                result.0 |= Self::lanes(map(self.stretch(index))) << (32 * index);
            }
        }
        result
    }

    /// Keeps what lies in `columns`, and like those, starts each stretch on a whole word.
    ///
    /// Gives [`Self::ALL`] if so much is left that the whole row may as well be computed.
    #[inline(always)]
    pub(super) fn within(self, columns: Range<usize>) -> Self {
        let this = self.map(|Range { start, end }| {
            (start / WORD * WORD).max(columns.start)..(end.div_ceil(WORD) * WORD).min(columns.end)
        });
        if 3 * (this.stretch(0).len() + this.stretch(1).len()) > columns.len() {
            Self::ALL
        } else {
            this
        }
    }

    /// The stretches of edges that are [`Self::within`] these `columns`.
    #[inline(always)]
    pub(super) fn stretches(mut self, columns: Range<usize>) -> impl Iterator<Item = Range<usize>> {
        if self == Self::ALL {
            self = Self::new(columns, 0..0);
        }
        iter::from_fn(move || {
            if !self.has(0) {
                self.0 >>= 32;
            }
            let next = self.has(0).then(|| self.stretch(0));
            self.0 >>= 32;
            next
        })
    }

    #[inline(always)]
    const fn new(left: Range<usize>, right: Range<usize>) -> Self {
        Self(Self::lanes(left) | (Self::lanes(right) << 32))
    }

    #[inline(always)]
    const fn lanes(Range { start, end }: Range<usize>) -> Word {
        if start < end {
            (((MAX_SIZE as usize).wrapping_sub(start) << 16) | end) as Word
        } else {
            0
        }
    }

    #[inline(always)]
    fn has(self, index: usize) -> bool {
        (self.0 >> (32 * index)) as u32 != 0
    }

    #[inline(always)]
    fn stretch(self, index: usize) -> Range<usize> {
        let lane = |lane: usize| usize::from((self.0 >> (32 * index + 16 * lane)) as u16);
        (MAX_SIZE as usize).wrapping_sub(lane(1)) & 0xffff..lane(0)
    }
}
