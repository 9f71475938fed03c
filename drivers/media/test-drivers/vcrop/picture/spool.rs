// SPDX-License-Identifier: GPL-2.0

//! Writing out a frame of which only the edges have been computed.
//!
//! One row is kept whole, and is mended to stand for each of the rows below it in turn. So the
//! bytes that repeat are stored just once, in the buffer.

use core::ops::Range;

use super::edges::Edges;
use super::plane::{bytes_of, plane_bytes, Plane};
use super::Mode;
use crate::geometry::Parity;

/// Takes some offsets into a buffer, and the bytes that go to each of them.
pub(crate) type Sink<'a> = dyn FnMut(&[usize], &[u8]) + 'a;

/// Writes out one part of a frame.
pub(super) struct Spooler<'a, 'b> {
    /// Room for the longest row of any plane, with its padding.
    pub(super) row: &'a mut [u8],
    /// Those of each row, or of its pair if the format pairs rows.
    pub(super) edges: &'a [Edges],
    pub(super) mode: &'a Mode,
    pub(super) part: Option<Parity>,
    /// Whether the top field is written over both. The edges of the bottom one are then against
    /// its twin. Any others are against the row above, and the first row has them all.
    pub(super) are_twins: bool,
    pub(super) sink: &'a mut Sink<'b>,
}

impl Spooler<'_, '_> {
    /// Writes a YUYV `picture`, which lies in a frame as it will in the buffer.
    pub(super) fn write_yuyv(mut self, picture: &Plane<&[u8]>) {
        if !self.has_twin() {
            return self.write_plane::<8, 1>(0, |y, columns, to| {
                to.copy_from_slice(picture.row(y, &bytes_of(columns)))
            });
        }
        // These stretches go out as they are. A copy through the kept row would only cost time.
        let size = self.mode.part_size();
        for (y, edges) in self.edges[..size.height as usize].iter().enumerate() {
            for bytes in edges.stretches(0..size.width as usize).map(bytes_of) {
                (self.sink)(&[picture.locate(y, &bytes).start], picture.row(y, &bytes));
            }
        }
    }

    fn has_twin(&self) -> bool {
        self.are_twins && self.part == Some(Parity::Bottom)
    }

    /// Writes the plane at `index`, which has `N` bytes for four pixels of `ROWS` rows.
    ///
    /// `pack` makes the bytes for some columns of a row of the picture.
    #[inline(always)]
    pub(super) fn write_plane<const N: usize, const ROWS: usize>(
        &mut self,
        index: usize,
        mut pack: impl FnMut(usize, Range<usize>, &mut [u8]),
    ) {
        let (mode, size) = (self.mode, self.mode.part_size());
        let columns = 0..size.width as usize;
        let places = [self.part, Some(Parity::Bottom)].map(|part| mode.layout(part, index));
        let has_twin = self.has_twin();

        let whole = 0..mode.plane_stride(mode.format().planes()[index]);
        let kept = &mut self.row[whole.clone()];
        // A wider plane may have left its samples in the padding.
        kept[plane_bytes(columns.clone(), N / 2).end..].fill(0);

        for (row, y) in (0..size.height as usize).step_by(ROWS).enumerate() {
            for stretch in self.edges[y].stretches(columns.clone()) {
                let bytes = plane_bytes(stretch.clone(), N / 2);
                pack(y, stretch, &mut kept[bytes.clone()]);
                if has_twin {
                    (self.sink)(&[places[0].locate(row, &bytes).start], &kept[bytes]);
                }
            }
            if !has_twin {
                let offsets = places.each_ref().map(|it| it.locate(row, &whole).start);
                (self.sink)(&offsets[..=usize::from(self.are_twins)], kept);
            }
        }
    }
}
