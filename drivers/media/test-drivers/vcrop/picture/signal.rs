// SPDX-License-Identifier: GPL-2.0

//! The video signal that the capture node samples.

use super::pattern::Painting;
use super::plane::{Area, Plane, YUYV};
use super::{Insertion, Memory};
use crate::geometry::Size;

/// A YUYV picture of the whole bounds, and a record of what is in it.
pub(super) struct Signal<M: Memory> {
    picture: Plane<M::Array<u8>>,
    all: Area,
    painting: Option<Painting>,
    /// The place and the serial number of the inserted image.
    inserted: Option<(Area, u64)>,
}

impl<M: Memory> Signal<M> {
    pub(super) fn new(bounds: Size) -> Result<Self, M::Error> {
        let stride = bounds.width as usize * YUYV;
        Ok(Self {
            picture: Plane::new(M::array(0, stride * bounds.height as usize)?, 0, stride),
            all: Area::all(bounds),
            painting: None,
            inserted: None,
        })
    }

    pub(super) fn picture(&self) -> Plane<&[u8]> {
        self.picture.as_ref()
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

        if let Some(insertion) = insertion {
            if inserted != self.inserted || !changed.intersection(place(inserted)).is_empty() {
                insertion.draw(self.picture.as_mut());
                changed = changed.union(place(inserted));
            }
        }
        (self.painting, self.inserted) = (Some(painting), inserted);
        changed
    }
}
