// SPDX-License-Identifier: GPL-2.0

//! The source: the video signal, which is a pattern with perhaps a fed frame over it.

mod fed;
mod pattern;
mod unchanged;

use core::ops::Range;

use super::plane::{hull, Area, Plane};
use super::{Bytes, Memory, Scene};
use crate::geometry::View;
use pattern::Painting;

pub(crate) use fed::{Fed, Inserter};
pub(crate) use pattern::Pattern;

/// A YUYV picture of the whole signal, and a record of what is in it.
pub(super) struct Signal<M: Memory> {
    bytes: Bytes<M>,
    all: Area,
    painting: Option<Painting>,
    /// The place and the serial number of the fed frame.
    inserted: Option<(Area, u64)>,
}

impl<M: Memory> Signal<M> {
    pub(super) fn new(view: &View) -> Result<Self, M::Error> {
        let all = Area::all(view.window.extent().size());
        Ok(Self {
            bytes: Bytes::new(all.bytes().len() * all.bottom)?,
            all,
            painting: None,
            inserted: None,
        })
    }

    pub(super) fn picture(&self) -> Plane<&[u8]> {
        Plane::new(&self.bytes, 0, self.all.bytes().len())
    }

    /// Brings the picture up to date, and returns the lines that have changed.
    #[inline(never)]
    pub(super) fn update(
        &mut self,
        scene: &Scene,
        sequence: u32,
        fed: Option<&mut Fed<'_, M>>,
    ) -> Range<usize> {
        let view = &scene.plan.view;
        let is_hidden = fed.as_ref().is_some_and(|it| it.hides_pattern());
        let pattern = if is_hidden {
            Pattern::Black
        } else {
            scene.pattern
        };
        let painting = Painting::new(pattern, view, sequence);
        let inserted = fed.as_ref().map(|it| (it.plan.crop(), it.serial));

        let has_moved = inserted.map(|it| it.0) != self.inserted.map(|it| it.0);
        let difference = self.painting.and_then(|old| painting.difference(&old));
        let mut lines = difference.filter(|_| !has_moved).unwrap_or(self.all.rows());
        let stride = self.all.bytes().len();
        painting.paint(
            &mut Plane::new(&mut self.bytes, 0, stride),
            Area::new(self.all.columns(), lines.clone()),
        );

        if let Some(fed) = fed {
            if inserted != self.inserted {
                lines = hull(lines, fed.plan.crop().rows());
            }
            fed.draw(&mut self.bytes, stride, &lines);
        }
        (self.painting, self.inserted) = (Some(painting), inserted);
        lines
    }
}
