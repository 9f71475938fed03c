// SPDX-License-Identifier: GPL-2.0

//! Writing out a frame of which only the edges have been computed.
//!
//! One row is kept whole, and is mended to stand for each of the rows below it in turn. So the
//! bytes that repeat are stored just once, in the buffer.

use super::edges::Edges;
use super::plane::plane_bytes;
use super::Mode;
use crate::geometry::Parity;

/// Takes some offsets into a buffer, and the bytes that go to each of them.
pub(crate) type Sink<'a> = dyn FnMut(&[usize], &[u8]) + 'a;

/// Writes out one part of a frame.
pub(super) struct Spooler<'a, 'b> {
    /// It need only be right within `edges`, and in its padding.
    pub(super) frame: &'a mut [u8],
    /// Those of each row, or of its pair if the format pairs rows.
    pub(super) edges: &'a [Edges],
    pub(super) mode: &'a Mode,
    pub(super) part: Option<Parity>,
    pub(super) sink: &'a mut Sink<'b>,
}

impl Spooler<'_, '_> {
    /// Writes every row with its padding, and the same to the bottom field if it `has_twin`.
    ///
    /// The edges are against the row above, and the first row has them all.
    pub(super) fn write_rows(self, has_twin: bool) {
        let Self { mode, sink, .. } = self;
        let size = mode.part_size();

        for (index, &shape) in mode.format().planes().iter().enumerate() {
            let mut plane = mode.plane(&mut *self.frame, self.part, index);
            let twin = mode.layout(Some(Parity::Bottom), index);
            let (whole, mut kept) = (0..mode.plane_stride(shape), 0);
            let edges = self.edges[..size.height as usize].iter();

            for (row, &edges) in edges.step_by(shape.rows).enumerate() {
                if edges == Edges::ALL {
                    kept = row;
                } else {
                    for columns in edges.stretches(0..size.width as usize) {
                        let bytes = plane_bytes(columns, shape.pair_bytes);
                        plane.copy_row(kept, &bytes, plane.below(row - kept));
                    }
                }
                let offsets = [
                    plane.locate(row, &whole).start,
                    twin.locate(row, &whole).start,
                ];
                sink(&offsets[..=usize::from(has_twin)], plane.row(kept, &whole));
            }
        }
    }

    /// Follows [`Self::write_rows`] for a twin, with edges that say where it differs.
    pub(super) fn mend_twin(self) {
        let Self { mode, sink, .. } = self;
        let size = mode.part_size();

        for (index, shape) in mode.format().planes().iter().enumerate() {
            let plane = mode.plane(&*self.frame, self.part, index);
            let edges = self.edges[..size.height as usize].iter();
            for (row, edges) in edges.step_by(shape.rows).enumerate() {
                for columns in edges.stretches(0..size.width as usize) {
                    let bytes = plane_bytes(columns, shape.pair_bytes);
                    sink(&[plane.locate(row, &bytes).start], plane.row(row, &bytes));
                }
            }
        }
    }
}
