// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures.

use super::horizontal::Horizontal;
use super::plane::{Area, Plane, YUYV};
use super::vertical::Vertical;
use super::Memory;
use crate::geometry::Size;

pub(super) struct Scaler<M: Memory> {
    horizontal: Horizontal<M>,
    vertical: Vertical<M>,
    /// The picture between the two passes.
    middle: Plane<M::Array<u8>>,
}

impl<M: Memory> Scaler<M> {
    /// Makes room for scaling any picture up to `from_width` wide to any size up to `to`.
    pub(super) fn new(from_width: u32, to: Size) -> Result<Self, M::Error> {
        // The pass that makes fewer rows goes first, so the middle is never taller than the result.
        let stride = from_width.max(to.width) as usize * YUYV;
        Ok(Self {
            horizontal: Horizontal::new(from_width, to.width)?,
            vertical: Vertical::new(to.height)?,
            middle: Plane::new(M::array(0, stride * to.height as usize)?, 0, stride),
        })
    }

    /// Sets the sizes, whose widths are even. This costs nothing if they stay the same.
    pub(super) fn set_sizes(&mut self, from: Size, to: Size) {
        self.horizontal.set_widths(from.width, to.width);
        self.vertical.set_heights(from.height, to.height);
    }

    /// An area of the result that covers all that depends on this area of the source.
    ///
    /// It starts on a whole word, and holds whole pairs of pixels and of rows.
    pub(super) fn outputs_of(&self, source: Area) -> Area {
        let pairs = self
            .horizontal
            .chroma
            .outputs_of(source.left / 2..source.right.div_ceil(2));
        let rows = self.vertical.filter.outputs_of(source.rows());
        Area::new(
            pairs.start / 2 * 4..pairs.end * 2,
            rows.start / 2 * 2
                ..rows
                    .end
                    .next_multiple_of(2)
                    .min(self.vertical.filter.outputs()),
        )
    }

    /// Computes an `area` of the result, which is all of it or comes from [`Self::outputs_of`].
    pub(super) fn scale(
        &mut self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
    ) {
        let Self {
            horizontal,
            vertical,
            middle,
        } = self;

        if horizontal.luma.is_identity() {
            vertical.run(source, result, area);
        } else if vertical.filter.is_identity() {
            horizontal.run(source, result, area);
        } else if vertical.filter.shrinks() {
            let needed = Area::new(horizontal.inputs_of(area.columns()), area.rows());
            vertical.run(source, &mut middle.as_mut(), needed);
            horizontal.run(&middle.as_ref(), result, area);
        } else {
            let needed = Area::new(area.columns(), vertical.filter.inputs_of(area.rows()));
            horizontal.run(source, &mut middle.as_mut(), needed);
            vertical.run(&middle.as_ref(), result, area);
        }
    }
}
