// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures, which works on a strip of eight rows at a time.

mod filter;
mod horizontal;
mod vertical;

use crate::format::{hull, Area, Plane};
use crate::geometry::MAX_SIZE;
use crate::memory::Memory;
use crate::swar::{store, Block};
use filter::Tap;
use horizontal::{Horizontal, Prepared};

pub(super) use filter::Filter;

/// The rows in a strip, and the samples in a word.
const LANES: usize = 8;

/// The blocks in the widest strip.
const MAX_BLOCKS: usize = 2 * MAX_SIZE as usize / LANES;

/// The filters from the pixels of one picture to those of another.
pub struct Map {
    pub(super) across: Filter,
    pub(super) down: Filter,
}

impl Map {
    /// The map that stretches one area over another. Neither may be empty.
    pub fn between(from: Area, to: Area) -> Self {
        Self {
            across: Filter::between(from.columns(), to.columns()),
            down: Filter::between(from.rows(), to.rows()),
        }
    }

    /// Whether each pair of the result is just one of the source.
    pub(super) fn changes_nothing(&self) -> bool {
        self.across.for_pairs().is_identity() && self.down.is_identity()
    }
}

/// The working memory for scaling from any size to any size.
pub struct Scaler<M: Memory> {
    prepared: Prepared,
    taps: M::Array<[Tap; LANES]>,
    /// A strip before the horizontal pass, and one after it.
    strips: [M::Array<Block>; 2],
}

impl<M: Memory> Scaler<M> {
    pub fn new() -> Result<Self, M::Error> {
        let strip = || M::array(Block::default(), MAX_BLOCKS);
        Ok(Self {
            prepared: Prepared::NOTHING,
            taps: M::array(Default::default(), MAX_BLOCKS)?,
            strips: [strip()?, strip()?],
        })
    }

    /// Prepares to make the pairs that an `area` of the result touches. The area must not be empty,
    /// and both pictures must lie within [`MAX_SIZE`] columns.
    pub fn map<'a>(&'a mut self, map: &'a Map, area: Area) -> Scaling<'a> {
        let to = area.in_pairs();
        let pairs = map.across.for_pairs().inputs_of(to.left / 2..to.right / 2);
        let columns = hull(
            map.across.inputs_of(to.columns()),
            2 * pairs.start..2 * pairs.end,
        );
        let from = Area::new(columns, map.down.inputs_of(to.rows())).in_pairs();
        Scaling {
            horizontal: Horizontal {
                prepared: &mut self.prepared,
                taps: &mut self.taps,
            },
            strips: self.strips.each_mut().map(|strip| &mut strip[..]),
            map,
            from,
            to,
        }
    }
}

/// One run of a [`Scaler`].
///
/// This type is not generic over [`Memory`], so its loops are compiled in this crate, where their
/// helpers can be inlined.
pub struct Scaling<'a> {
    horizontal: Horizontal<'a>,
    strips: [&'a mut [Block]; 2],
    map: &'a Map,
    from: Area,
    to: Area,
}

impl Scaling<'_> {
    /// The area of the source that [`Self::run`] reads, in whole pairs.
    pub(super) fn inputs(&self) -> Area {
        self.from
    }
    pub fn run(self, source: &Plane<&[u8]>, result: &mut Plane<&mut [u8]>) {
        let (Map { across, down }, from, to) = (self.map, self.from, self.to);
        if self.map.changes_nothing() {
            for y in to.rows() {
                let row = source.row(down.inputs_of(y..y + 1).start, from.bytes());
                result.row_mut(y, to.bytes()).copy_from_slice(row);
            }
            return;
        }
        let (mut horizontal, [before, after]) = (self.horizontal, self.strips);
        let [inputs, outputs] = [from, to].map(|area| area.bytes().len().div_ceil(8));
        let (reach, keeps_columns) = (down.reach(), across.for_pairs().is_identity());
        if !keeps_columns {
            horizontal.prepare(across, to.left / 2..to.right / 2, from.left / 2);
        }

        for top in to.rows().step_by(LANES) {
            let rows = (top..to.bottom).take(LANES).enumerate();
            for (lane, y) in rows.clone() {
                vertical::run(
                    (down, reach),
                    source,
                    &from.bytes(),
                    y,
                    (&mut before[..inputs], lane),
                );
            }
            let strip = if keeps_columns {
                &before[..]
            } else {
                horizontal.run(before, inputs, &mut after[..outputs]);
                &after[..]
            };
            for (lane, y) in rows {
                copy_lane(strip, lane, result.row_mut(y, to.bytes()));
            }
        }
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
