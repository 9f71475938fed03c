// SPDX-License-Identifier: GPL-2.0

//! The video signal that the capture node samples.

use super::edges::Edges;
use super::pattern::Painting;
use super::plane::{Area, Plane};
use super::{Bytes, Insertion, Memory};
use crate::geometry::{Parity, Size};

/// A YUYV picture of the whole bounds, and a record of what is in it.
pub(super) struct Signal<M: Memory> {
    picture: Plane<Bytes<M>>,
    all: Area,
    painting: Option<Painting>,
    /// The place and the serial number of the inserted image.
    inserted: Option<(Area, u64)>,
    /// From a line to the one above it: two if the picture is sampled field by field.
    line_step: usize,
    /// Those of each line of the pattern, wherever its marker is.
    edges: M::Array<Edges>,
    /// The same for each line of the bottom field, against the line before it, with no marker.
    twin_edges: M::Array<Edges>,
}

impl<M: Memory> Signal<M> {
    pub(super) fn new(bounds: Size, in_fields: bool) -> Result<Self, M::Error> {
        Ok(Self {
            picture: Plane::yuyv(bounds.width, bounds.height)?,
            all: Area::all(bounds),
            painting: None,
            inserted: None,
            line_step: if in_fields { 2 } else { 1 },
            edges: M::array(Edges::ALL, bounds.height as usize)?,
            twin_edges: M::array(Edges::ALL, bounds.height as usize)?,
        })
    }

    pub(super) fn picture(&self) -> Plane<&[u8]> {
        self.picture.as_ref()
    }

    /// The edges of each row but the first, of the part that [`Plane::part`] finds.
    pub(super) fn edges(&self, area: Area, field: Option<Parity>) -> impl Fn(usize) -> Edges + '_ {
        self.look_up(&self.edges, place(self.inserted), area, field)
    }

    /// Where each row of the bottom field of an `area` differs from its twin, with no insertion.
    pub(super) fn twin_edges(&self, area: Area) -> impl Fn(usize) -> Edges + '_ {
        self.look_up(&self.twin_edges, self.marker(), area, Some(Parity::Bottom))
    }

    pub(super) fn marker(&self) -> Area {
        self.painting.map_or(Area::EMPTY, |it| it.marker())
    }

    pub(super) fn has_insertion(&self) -> bool {
        self.inserted.is_some()
    }

    /// Takes edges from a `table` that does not know of an `overlay`.
    fn look_up<'a>(
        &'a self,
        table: &'a [Edges],
        overlay: Area,
        area: Area,
        field: Option<Parity>,
    ) -> impl Fn(usize) -> Edges + 'a {
        let first = area.top + field.map_or(0, |parity| parity as usize);
        let (top, bottom) = (overlay.top, overlay.bottom + self.line_step);
        let inside = move |x: usize| x.clamp(area.left, area.right) - area.left;

        #[inline(always)]
        move |row| {
            let line = first + row * self.line_step;
            let mut edges = table[line];
            if (top..bottom).contains(&line) {
                edges = edges.with(overlay.columns());
            }
            edges.map(|columns| inside(columns.start)..inside(columns.end))
        }
    }

    /// Brings the picture up to date, and returns the area that has changed.
    pub(super) fn update(
        &mut self,
        painting: Painting,
        insertion: Option<&mut Insertion<'_, M>>,
    ) -> Area {
        let inserted = insertion
            .as_ref()
            .map(|new| (new.mode.crop_area(), new.serial));

        let difference = self.painting.and_then(|old| painting.difference(&old));
        if difference.is_none() {
            self.start_over(&painting);
        }
        let mut stale = difference.unwrap_or_else(|| painting.marker());
        if place(inserted) != place(self.inserted) {
            stale = stale.union(place(self.inserted));
        }
        if stale.intersection(place(inserted)) == stale {
            stale = Area::EMPTY;
        }
        painting.paint(&mut self.picture.as_mut(), stale);

        let mut changed = difference.map_or(self.all, |_| stale);
        if let Some(insertion) = insertion {
            if inserted != self.inserted || !changed.intersection(place(inserted)).is_empty() {
                insertion.draw(self.picture.as_mut());
                changed = changed.union(place(inserted));
            }
        }
        (self.painting, self.inserted) = (Some(painting), inserted);
        changed
    }

    /// Paints the whole of a new pattern but for its marker, and finds its edges.
    fn start_over(&mut self, painting: &Painting) {
        let (backdrop, track, step) = (painting.backdrop(), painting.track(), self.line_step);
        backdrop.paint(&mut self.picture.as_mut(), self.all);

        let row = |line| self.picture.row(line, &self.all.bytes());
        // Within a field, the lines of the marker are all alike.
        let is_on_track = |line: usize| track.rows().contains(&line);
        for (line, edges) in self.edges.iter_mut().enumerate().skip(step) {
            *edges = Edges::between(row(line - step), row(line));
            if is_on_track(line - step) != is_on_track(line) {
                *edges = edges.with(track.columns());
            }
        }
        if step == 2 {
            for (line, edges) in self.twin_edges.iter_mut().enumerate().skip(1).step_by(2) {
                *edges = Edges::between(row(line - 1), row(line));
            }
        }
    }
}

fn place(inserted: Option<(Area, u64)>) -> Area {
    inserted.map_or(Area::EMPTY, |(area, _)| area)
}
