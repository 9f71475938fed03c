// SPDX-License-Identifier: GPL-2.0

//! The sources: the video signal, which holds a pattern, and a frame from the output node.

mod output;
mod pattern;

use core::ops::Range;

use super::Scene;
use crate::format::{Area, Plane};
use crate::geometry::Signal;
use crate::memory::{Bytes, Memory};
use pattern::Painting;

pub use output::{Inserter, OutputFrame};
pub(super) use output::{Landing, Verbatim};
pub use pattern::Pattern;

/// A YUYV picture of the whole signal, and a record of what is in it.
pub(super) struct SignalPicture<M: Memory> {
    bytes: Bytes<M>,
    all: Area,
    painting: Option<Painting>,
}

impl<M: Memory> SignalPicture<M> {
    pub(super) fn new(signal: &Signal) -> Result<Self, M::Error> {
        let all = Area::all(signal.extent().size());
        Ok(Self {
            bytes: Bytes::new(all.bytes().len() * all.bottom)?,
            all,
            painting: None,
        })
    }

    pub(super) fn picture(&self) -> Plane<&[u8]> {
        Plane::new(&self.bytes, 0, self.all.bytes().len())
    }

    /// Brings the picture up to date, and returns the lines that have changed.
    pub(super) fn update(&mut self, scene: &Scene, sequence: u32) -> Range<usize> {
        let painting = Painting::new(scene.pattern, &scene.plan, sequence);
        let difference = self
            .painting
            .replace(painting)
            .and_then(|old| painting.difference(&old));
        let lines = difference.unwrap_or(self.all.rows());
        painting.paint(
            &mut Plane::new(&mut self.bytes, 0, self.all.bytes().len()),
            Area::new(self.all.columns(), lines.clone()),
        );
        lines
    }
}
