// SPDX-License-Identifier: GPL-2.0

//! What the renderer is told of a node's settings.

use super::{Area, Layout};
use crate::geometry::{LineSystem, Parity, Rect, Signal, Size, MAX_SIZE};

/// A crop that is a part of its signal, and a compose rectangle that is a part of its buffer.
///
/// The twin of a real card may grant settings that make no sense, so the renderer takes only a plan.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    signal: Signal,
    crop: Rect,
    compose: Rect,
    layout: Layout,
}

impl Plan {
    /// `None` if no picture can be made so.
    pub(crate) fn new(signal: Signal, crop: Rect, compose: Rect, layout: Layout) -> Option<Self> {
        let (extent, image) = (signal.extent(), Rect::at_origin(layout.size()));
        // Each field needs a line.
        let is_size = |size: Size| {
            (1..=MAX_SIZE).contains(&size.width) && (2..=MAX_SIZE).contains(&size.height)
        };
        let is_valid = [extent, crop, image, compose]
            .iter()
            .all(|rect| is_size(rect.size()))
            && extent.contains(crop)
            && image.contains(compose);
        is_valid.then_some(Self {
            signal,
            crop,
            compose,
            layout,
        })
    }

    pub fn signal(&self) -> &Signal {
        &self.signal
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The plan of an output node, for a frame that was written in this `layout`.
    pub fn for_frame(&self, layout: &Layout) -> Option<Self> {
        let image = Rect::at_origin(layout.size());
        Self::new(self.signal, self.crop, image, *layout).filter(|_| layout.has_all_chroma())
    }

    /// The plan of a capture node whose source sends pictures of another line `system`. The crop
    /// stays, so it cuts off a picture with more lines, and has black below one with fewer.
    pub fn receiving(&self, system: LineSystem) -> Option<Self> {
        let signal = self.signal.carrying(system);
        Self::new(signal, self.crop, self.compose, self.layout)
    }

    /// The plan of an output node whose frames are sent as pictures of another line `system`.
    pub fn sending(&self, system: LineSystem) -> Option<Self> {
        let place = self.signal.stretch(self.crop, system);
        Self::new(
            self.signal.carrying(system),
            place,
            self.compose,
            self.layout,
        )
    }

    /// Whether a stream that started with this plan can go on with `other`.
    pub fn has_room_for(&self, other: &Self) -> bool {
        self.layout == other.layout && self.signal == other.signal
    }

    /// Whether the crop covers the whole active picture.
    pub(crate) fn covers_picture(&self) -> bool {
        self.crop.contains(self.signal.default_crop)
    }

    /// Whether each pair of pixels in the image is just one pair of the crop.
    pub(crate) fn is_unscaled(&self) -> bool {
        let crop = self.crop();
        self.layout.parts().iter().all(|&part| {
            let image = self.layout.part_size(part);
            let lines = Area::all(crop.size()).in_field(part);
            crop.left % 2 == 0 && lines.size() == image && self.compose(part) == Area::all(image)
        })
    }

    /// Where the crop lies in a picture of the signal.
    pub(crate) fn crop(&self) -> Area {
        Area::of(self.crop, self.signal.extent())
    }

    /// Where the crop goes in a `part` of the frame.
    pub(crate) fn compose(&self, part: Option<Parity>) -> Area {
        let area = Area::of(self.compose, Rect::at_origin(self.layout.size()));
        area.in_field(part.filter(|_| self.layout.field().holds_two()))
    }
}
