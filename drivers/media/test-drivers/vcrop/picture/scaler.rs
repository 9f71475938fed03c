// SPDX-License-Identifier: GPL-2.0

//! A separable scaler for YUYV pictures.

use core::ops::Range;

use super::edges::{Edges, Extent};
use super::horizontal::{rows_of, Horizontal, Source};
use super::plane::{Area, Plane};
use super::vertical::Vertical;
use super::{Bytes, Memory};
use crate::geometry::Size;

pub(super) struct Scaler<M: Memory> {
    horizontal: Horizontal<M>,
    vertical: Vertical<M>,
    /// The picture between the two passes, if the vertical one enlarges and so comes last.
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
            middle: Plane::yuyv(to.width, from.height.min(to.height))?,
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

    /// Those that were computed last, unless that was by [`Self::scale`] with all of its extent.
    pub(super) fn edges(&self) -> &[Edges] {
        &self.result_edges
    }

    /// Computes the `extent` of an `area`, which is the whole result or comes from
    /// [`Self::outputs_of`].
    ///
    /// `edges` gives those of each row of the source but the first.
    pub(super) fn scale(
        &mut self,
        source: &Plane<&[u8]>,
        edges: impl Fn(usize) -> Edges,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        extent: Extent,
    ) {
        let rows = self.vertical.filter.inputs_of(area.rows());
        self.follow_edges(edges, rows.clone(), area, extent);

        let (horizontal, vertical) = (&mut self.horizontal, &self.vertical);
        let (before, after) = (&self.source_edges[..], &self.result_edges[..]);
        let mut middle = self.middle.as_mut();
        let wanted = (extent != Extent::All).then_some(after);

        if horizontal.luma.is_identity() {
            vertical.run(source, result, area, before, wanted);
        } else if vertical.filter.enlarges() {
            let needed = Area::new(area.columns(), rows);
            horizontal.run(&rows_of(source), &mut middle, needed, before, Extent::All);
            vertical.run(&middle.as_ref(), result, area, before, wanted);
        } else {
            self.scale_strips(source, result, area, extent);
        }
    }

    /// Follows [`Self::scale`] with the same `area` of a second source, which is much like the first.
    ///
    /// `edges` says where each of its rows differs from its twin. Only what depends on that is
    /// computed, and any picture between the passes is mended rather than made again.
    pub(super) fn scale_twin(
        &mut self,
        source: &Plane<&[u8]>,
        edges: impl Fn(usize) -> Edges,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        extent: Extent,
    ) {
        let (horizontal, vertical) = (&mut self.horizontal, &self.vertical);
        let (before, after) = (&mut self.source_edges[..], &mut self.result_edges[..]);
        let rows = vertical.filter.inputs_of(area.rows());
        let (shrinks, step) = (vertical.filter.shrinks(), extent.rows());

        for (y, before) in rows.clone().zip(&mut before[rows.clone()]) {
            *before = edges(y);
            if !shrinks {
                *before = horizontal.edges_of(*before).within(area.columns());
            }
        }
        for y in area.rows().step_by(step) {
            let mut edges = vertical.gather_edges(y..y + step, before);
            if shrinks {
                edges = horizontal.edges_of(edges);
            }
            edges = edges.within(area.columns());
            (after[y], after[y + step - 1]) = (edges, edges);
        }

        let mut middle = self.middle.as_mut();
        if horizontal.luma.is_identity() {
            vertical.patch(source, result, area, after);
        } else if vertical.filter.enlarges() {
            let needed = Area::new(area.columns(), rows);
            horizontal.run(&rows_of(source), &mut middle, needed, before, Extent::Edges);
            vertical.patch(&middle.as_ref(), result, area, after);
        } else {
            self.scale_strips(source, result, area, Extent::Edges);
        }
    }

    /// Runs the horizontal pass last. A vertical one computes just the strips that it asks for.
    fn scale_strips(
        &mut self,
        source: &Plane<&[u8]>,
        result: &mut Plane<&mut [u8]>,
        area: Area,
        extent: Extent,
    ) {
        let vertical = &self.vertical;
        let strips: Source<'_> = if vertical.filter.is_identity() {
            &rows_of(source)
        } else {
            &|strip, rows, bytes| vertical.fill_strip(strip, source, rows, bytes)
        };
        self.horizontal
            .run(strips, result, area, &self.result_edges, extent);
    }

    /// Works out the edges before and after the vertical pass, which makes `area` from `rows`.
    fn follow_edges(
        &mut self,
        edges: impl Fn(usize) -> Edges,
        rows: Range<usize>,
        area: Area,
        extent: Extent,
    ) {
        let (horizontal, vertical) = (&self.horizontal, &self.vertical);
        let (before, after) = (&mut self.source_edges[..], &mut self.result_edges[..]);
        let shrinks = vertical.filter.shrinks();
        let scale = |edges| horizontal.edges_of(edges);

        before[rows.start] = Edges::ALL;
        let inputs = rows.start + 1..rows.end;
        for (y, before) in inputs.clone().zip(&mut before[inputs]) {
            *before = if shrinks {
                edges(y)
            } else {
                scale(edges(y)).within(area.columns())
            };
        }

        // A vertical pass that comes last and computes everything needs no more.
        if extent == Extent::All && (vertical.filter.enlarges() || horizontal.luma.is_identity()) {
            return;
        }
        let step = extent.rows();
        after[area.top..area.top + step].fill(Edges::ALL);
        for y in area.rows().step_by(step).skip(1) {
            let edges = vertical.edges(y - step..y + step, before);
            let edges = if shrinks { scale(edges) } else { edges }.within(area.columns());
            (after[y], after[y + step - 1]) = (edges, edges);
        }
    }
}
