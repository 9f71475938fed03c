// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures.

use core::ops::Range;

use super::edges::Edges;
use super::horizontal::Horizontal;
use super::plane::{Area, Plane};
use super::vertical::Vertical;
use super::{Bytes, Memory};
use crate::geometry::Size;

pub(super) struct Scaler<M: Memory> {
    horizontal: Horizontal<M>,
    vertical: Vertical<M>,
    /// The picture between the two passes.
    middle: Plane<Bytes<M>>,
    /// Those of each row that goes into the vertical pass.
    source_edges: M::Array<Edges>,
    /// Those of each row of the result.
    result_edges: M::Array<Edges>,
}

impl<M: Memory> Scaler<M> {
    /// Makes room for scaling any size up to `from` to any size up to `to`.
    pub(super) fn new(from: Size, to: Size) -> Result<Self, M::Error> {
        Ok(Self {
            horizontal: Horizontal::new(from.width, to.width)?,
            vertical: Vertical::new(to.height)?,
            // The pass that makes fewer rows goes first, so this is never taller than either end.
            middle: Plane::yuyv(from.width.max(to.width), from.height.min(to.height))?,
            source_edges: M::array(Edges::ALL, from.height as usize)?,
            result_edges: M::array(Edges::ALL, to.height as usize)?,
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
        let rows = self.vertical.filter.outputs_of(source.rows());
        Area::new(
            self.horizontal.outputs_of(source.columns()),
            rows.start / 2 * 2
                ..rows
                    .end
                    .next_multiple_of(2)
                    .min(self.vertical.filter.outputs()),
        )
    }

    /// Those of each row but the first, in the area that [`Self::scale`] computed last.
    pub(super) fn edges(&self) -> &[Edges] {
        &self.result_edges
    }

    /// Computes an `area` of the result, which is all of it or comes from [`Self::outputs_of`].
    ///
    /// `edges` gives those of each row of the source but the first.
    pub(super) fn scale(
        &mut self,
        source: &Plane<&[u8]>,
        edges: impl Fn(usize) -> Edges,
        result: &mut Plane<&mut [u8]>,
        area: Area,
    ) {
        let rows = self.vertical.filter.inputs_of(area.rows());
        self.follow_edges(edges, rows.clone(), area);

        let (horizontal, vertical) = (&mut self.horizontal, &self.vertical);
        let (before, after) = (&self.source_edges[..], &self.result_edges[..]);
        let mut middle = self.middle.as_mut();

        if horizontal.luma.is_identity() {
            vertical.run(source, result, area, before);
        } else if vertical.filter.is_identity() {
            horizontal.run(source, result, area, before);
        } else if vertical.filter.shrinks() {
            let needed = Area::new(horizontal.inputs_of(area.columns()), area.rows());
            vertical.run(source, &mut middle, needed, before);
            horizontal.run(&middle.as_ref(), result, area, after);
        } else {
            horizontal.run(source, &mut middle, Area::new(area.columns(), rows), before);
            vertical.run(&middle.as_ref(), result, area, before);
        }
    }

    /// Works out the edges before and after the vertical pass, which makes `area` from `rows`.
    fn follow_edges(&mut self, edges: impl Fn(usize) -> Edges, rows: Range<usize>, area: Area) {
        let (horizontal, vertical) = (&self.horizontal, &self.vertical);
        let (before, after) = (&mut self.source_edges[..], &mut self.result_edges[..]);
        let scale = |edges: &mut [Edges]| {
            for edges in edges {
                let scaled = edges.map(|columns| horizontal.outputs_of(columns));
                *edges = scaled.within(area.columns());
            }
        };
        let (inputs, outputs) = (rows.start + 1..rows.end, area.top + 1..area.bottom);

        for y in inputs.clone() {
            before[y] = edges(y);
        }
        if !vertical.filter.shrinks() {
            scale(&mut before[inputs]);
        }
        for y in outputs.clone() {
            after[y] = vertical.edges(y, before);
        }
        if vertical.filter.shrinks() {
            scale(&mut after[outputs]);
        }
    }
}
