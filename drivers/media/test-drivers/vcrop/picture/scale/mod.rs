// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures, which works on a strip of eight rows at a time.

mod filter;
mod horizontal;
mod vertical;

use core::ops::Range;

use super::plane::{Area, Plane};
use super::swar::{store, Block};
use super::Memory;
use crate::geometry::MAX_SIZE;
use filter::Filter;
use horizontal::Horizontal;

/// The rows in a strip, and the samples in a word.
const LANES: usize = 8;

/// The blocks in the widest strip.
const MAX_BLOCKS: usize = 2 * MAX_SIZE as usize / LANES;

/// The working memory for scaling from any size to any size.
pub(super) struct Scaler<M: Memory> {
    horizontal: Horizontal<M>,
    /// Before and after the horizontal pass.
    strips: [M::Array<Block>; 2],
}

impl<M: Memory> Scaler<M> {
    pub(super) fn new() -> Result<Self, M::Error> {
        let strip = || M::array(Block::default(), MAX_BLOCKS);
        Ok(Self {
            horizontal: Horizontal::new()?,
            strips: [strip()?, strip()?],
        })
    }

    /// Maps an area at the top of one picture to an area of another. Neither is empty, and both lie
    /// within [`MAX_SIZE`] columns.
    pub(super) fn map(&mut self, from: Area, to: Area) -> Scaling<'_, M> {
        self.horizontal.set_columns(from.columns(), to.columns());
        Scaling {
            scaler: self,
            vertical: Filter::new(from.rows().len(), to.rows().len()),
            from,
            to,
        }
    }
}

pub(super) struct Scaling<'a, M: Memory> {
    scaler: &'a mut Scaler<M>,
    vertical: Filter,
    from: Area,
    to: Area,
}

impl<M: Memory> Scaling<'_, M> {
    pub(super) fn changes_nothing(&self) -> bool {
        self.vertical.is_identity() && self.scaler.horizontal.is_identity()
    }

    /// The rows of the result that depend on some `rows` of the source.
    pub(super) fn rows_of(&self, rows: Range<usize>) -> Range<usize> {
        let rows = self.vertical.outputs_of(rows);
        rows.start + self.to.top..rows.end + self.to.top
    }

    /// The rows of the source that some `rows` of the result, and not none, depend on.
    pub(super) fn rows_for(&self, rows: &Range<usize>) -> Range<usize> {
        self.vertical
            .inputs_of(&(rows.start - self.to.top..rows.end - self.to.top))
    }

    /// Makes some `rows` of the result. A pixel that only shares a pair with them keeps its luma.
    pub(super) fn run(
        self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        rows: Range<usize>,
    ) {
        let (from, to) = (self.from, self.to);
        if self.changes_nothing() {
            for y in rows {
                write_row(result, to, y, |row| {
                    row.copy_from_slice(source.row(y - to.top, from.bytes()))
                });
            }
            return;
        }
        let Scaler {
            horizontal,
            strips: [before, after],
        } = self.scaler;
        let [inputs, outputs] = [from, to].map(|area| area.bytes().len().div_ceil(8));

        for top in rows.clone().step_by(LANES) {
            let rows = (top..rows.end).take(LANES).enumerate();
            for (lane, y) in rows.clone() {
                vertical::run(
                    self.vertical,
                    source,
                    &from.bytes(),
                    y - to.top,
                    (&mut before[..inputs], lane),
                );
            }
            let strip = if horizontal.is_identity() {
                &before[..]
            } else {
                horizontal.run(before, inputs, &mut after[..outputs]);
                &after[..]
            };
            for (lane, y) in rows {
                write_row(result, to, y, |row| copy_lane(strip, lane, row));
            }
        }
    }
}

/// Has `write` fill the pairs of row `y` that an `area` touches, and restores the luma outside it.
fn write_row(picture: &mut Plane<&mut [u8]>, area: Area, y: usize, write: impl FnOnce(&mut [u8])) {
    let row = picture.row_mut(y, area.bytes());
    let last = row.len() - 2;
    let beside = [row[0], row[last]];
    write(row);
    if area.left % 2 == 1 {
        row[0] = beside[0];
    }
    if area.right % 2 == 1 {
        row[last] = beside[1];
    }
}

fn copy_lane(strip: &[Block], lane: usize, row: &mut [u8]) {
    let whole = row.len() / 8;
    for (word, block) in row.chunks_exact_mut(8).zip(strip) {
        store::<8>(word, 0, block[lane % LANES]);
    }
    if row.len() > 8 * whole {
        store::<4>(row, 8 * whole, strip[whole][lane % LANES]);
    }
}
