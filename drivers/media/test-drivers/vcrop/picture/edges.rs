// SPDX-License-Identifier: GPL-2.0

//! Where a row of a picture may differ from the row above it.
//!
//! In a test pattern that is mostly nowhere, or just where the row crosses the circle. Each step of
//! the renderer then copies a row that it has, and computes only those stretches.

use core::ops::Range;

use super::plane::{bytes_of, YUYV};
use super::swar::load;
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

/// Two stretches of columns, as their starts and their ends. Outside them, the two rows are equal.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Edges {
    starts: [u16; 2],
    ends: [u16; 2],
}

impl Edges {
    /// Its stretches run backwards, so that a union needs no special case.
    const NONE: Self = Self {
        starts: [u16::MAX; 2],
        ends: [0; 2],
    };

    /// For a row of which nothing is known.
    pub(super) const ALL: Self = Self {
        starts: [0, u16::MAX],
        ends: [MAX_SIZE as u16, 0],
    };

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
        all.into_iter().fold(Self::NONE, |a, b| Self {
            starts: [a.starts[0].min(b.starts[0]), a.starts[1].min(b.starts[1])],
            ends: [a.ends[0].max(b.ends[0]), a.ends[1].max(b.ends[1])],
        })
    }

    /// Covers `columns` too.
    #[inline(always)]
    pub(super) fn with(self, columns: Range<usize>) -> Self {
        Self::union(&[self, Self::new(columns, 0..0)])
    }

    /// Carries the edges over to another picture, with what `map` makes of each stretch.
    #[inline(always)]
    pub(super) fn map(mut self, map: impl Fn(Range<usize>) -> Range<usize>) -> Self {
        for index in 0..2 {
            if !self.stretch(index).is_empty() {
                self.set(index, map(self.stretch(index)));
            }
        }
        self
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
        (0..2)
            .map(move |index| self.stretch(index))
            .filter(|columns| !columns.is_empty())
    }

    #[inline(always)]
    fn new(left: Range<usize>, right: Range<usize>) -> Self {
        let mut this = Self::NONE;
        this.set(0, left);
        this.set(1, right);
        this
    }

    #[inline(always)]
    fn stretch(self, index: usize) -> Range<usize> {
        self.starts[index].into()..self.ends[index].into()
    }

    #[inline(always)]
    fn set(&mut self, index: usize, columns: Range<usize>) {
        (self.starts[index], self.ends[index]) = if columns.is_empty() {
            (u16::MAX, 0)
        } else {
            (columns.start as u16, columns.end as u16)
        };
    }
}
