// SPDX-License-Identifier: GPL-2.0

//! The video signal that the capture node samples.

use super::edges::Edges;
use super::pattern::Painting;
use super::plane::{Area, Plane};
use super::swar::load;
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
    /// Those of each line of the pattern.
    edges: M::Array<Edges>,
    /// The same for each line of the bottom field, against the line before it.
    twin_edges: M::Array<Edges>,
    /// Covers all that has been inserted since the pattern was last painted in full.
    retouched: Area,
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
            retouched: Area::EMPTY,
        })
    }

    pub(super) fn picture(&self) -> Plane<&[u8]> {
        self.picture.as_ref()
    }

    /// The edges of each row but the first, of the part that [`Plane::part`] finds.
    pub(super) fn edges(&self, area: Area, field: Option<Parity>) -> impl Fn(usize) -> Edges + '_ {
        self.look_up(&self.edges, area, field)
    }

    /// Where each row of the bottom field of an `area` differs from its twin.
    pub(super) fn twin_edges(&self, area: Area) -> impl Fn(usize) -> Edges + '_ {
        self.look_up(&self.twin_edges, area, Some(Parity::Bottom))
    }

    pub(super) fn marker(&self) -> Area {
        self.painting.map_or(Area::EMPTY, |it| it.marker())
    }

    pub(super) fn has_insertion(&self) -> bool {
        self.inserted.is_some()
    }

    fn look_up<'a>(
        &'a self,
        table: &'a [Edges],
        area: Area,
        field: Option<Parity>,
    ) -> impl Fn(usize) -> Edges + 'a {
        let first = area.top + field.map_or(0, |parity| parity as usize);
        let (top, bottom) = (self.retouched.top, self.retouched.bottom + self.line_step);
        let inside = move |x: usize| x.clamp(area.left, area.right) - area.left;

        #[inline(always)]
        move |row| {
            let line = first + row * self.line_step;
            let mut edges = table[line];
            if (top..bottom).contains(&line) {
                edges = edges.with(self.retouched.columns());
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
        let place = |inserted: Option<(Area, u64)>| inserted.map_or(Area::EMPTY, |(area, _)| area);

        let mut changed = self
            .painting
            .and_then(|old| painting.difference(&old))
            .unwrap_or(self.all);
        if place(inserted) != place(self.inserted) {
            changed = changed.union(place(self.inserted));
        }
        if changed.intersection(place(inserted)) == changed {
            changed = Area::EMPTY;
        }
        painting.paint(&mut self.picture.as_mut(), changed);
        if changed == self.all {
            self.find_edges();
        } else if !changed.is_empty() {
            self.add_edges(changed);
        }

        if let Some(insertion) = insertion {
            if inserted != self.inserted || !changed.intersection(place(inserted)).is_empty() {
                insertion.draw(self.picture.as_mut());
                changed = changed.union(place(inserted));
                self.retouched = self.retouched.union(place(inserted));
            }
        }
        (self.painting, self.inserted) = (Some(painting), inserted);
        changed
    }

    /// Keeps the edges true after an `area` has been painted again. They only ever grow.
    fn add_edges(&mut self, area: Area) {
        // The kernel's `memcmp()` goes byte by byte.
        let words = |line| self.picture.row(line, &area.bytes()).chunks(8).map(load);
        let step = self.line_step;
        for line in area.top.max(1)..(area.bottom + step).min(self.all.bottom) {
            if line >= step && words(line - step).ne(words(line)) {
                self.edges[line] = self.edges[line].with(area.columns());
            }
            self.twin_edges[line] = self.twin_edges[line].with(area.columns());
        }
    }

    fn find_edges(&mut self) {
        let row = |line| self.picture.row(line, &self.all.bytes());
        for (line, edges) in self.edges.iter_mut().enumerate().skip(self.line_step) {
            *edges = Edges::between(row(line - self.line_step), row(line));
        }
        if self.line_step == 2 {
            for (line, edges) in self.twin_edges.iter_mut().enumerate().skip(1).step_by(2) {
                *edges = Edges::between(row(line - 1), row(line));
            }
        }
        self.retouched = Area::EMPTY;
    }
}
