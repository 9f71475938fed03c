// SPDX-License-Identifier: GPL-2.0

//! The pixels. Every frame takes one path:
//!
//! ```text
//! source --> crop and scale --> adjust --> pack --> frame
//! ```
//!
//! The stages hand each other YUYV pictures, and one that would change nothing does not run. The
//! source and the frame are kept, and only the rows that have changed are made again.
//!
//! This module uses `core` alone, so that the host tests can build it.

mod adjust;
mod format;
mod memory;
mod mode;
mod plane;
mod scale;
mod source;
mod swar;

use core::ops::Range;

use crate::geometry::{Field, Parity};
use plane::Area;
use scale::Scaler;
use source::Signal;

pub(crate) use adjust::{Adjustment, Colour, Encoding};
pub(crate) use format::{Layout, PixelFormat};
pub(crate) use memory::{Bytes, Memory};
pub(crate) use mode::{Mode, Plan, Request};
pub(crate) use source::{Fed, Inserter, Pattern};

/// All the settings that the picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scene {
    pub(crate) plan: Plan,
    pub(crate) pattern: Pattern,
    pub(crate) adjustment: Adjustment,
}

/// Renders the frames of one stream.
pub(crate) struct Renderer<M: Memory> {
    /// That of the first frame.
    plan: Plan,
    signal: Signal<M>,
    scaler: Scaler<M>,
    /// The image in YUYV, on its way to any other format.
    canvas: Bytes<M>,
    frame: Bytes<M>,
    /// How the frame was made from the signal, if it was.
    made_with: Option<(Plan, Adjustment)>,
}

impl<M: Memory> Renderer<M> {
    /// Makes room for `plan`, and for any other with the same buffers and signal.
    #[inline(never)]
    pub(crate) fn new(plan: &Plan) -> Result<Self, M::Error> {
        let layout = plan.layout;
        let canvas = Some(layout.as_yuyv()).filter(|&it| it != layout);
        Ok(Self {
            plan: *plan,
            signal: Signal::new(&plan.view)?,
            scaler: Scaler::new()?,
            canvas: Bytes::new(canvas.map_or(0, |it| it.frame_size()))?,
            frame: Bytes::new(layout.frame_size())?,
            made_with: None,
        })
    }

    /// The frame that [`Self::render`] made last, if fields alternate.
    pub(crate) fn frame(&self) -> &[u8] {
        &self.frame
    }

    /// Renders a frame. The result does not depend on the frames before it.
    ///
    /// Returns `None` for a plan that this renderer has no room for.
    pub(crate) fn render<'a>(
        &'a mut self,
        scene: &Scene,
        sequence: u32,
        fed: Option<Fed<'a, M>>,
    ) -> Option<&'a [u8]> {
        let (plan, is_neutral) = (&scene.plan, scene.adjustment == Adjustment::NEUTRAL);
        if !self.plan.has_room_for(plan) {
            return None;
        }
        let mut fed = fed.filter(|it| it.plan.view.window.extent() == plan.view.window.extent());

        // Video that no stage would change is never unpacked, which also keeps its precision.
        let unchanged = fed
            .as_ref()
            .and_then(|it| it.unchanged_in(plan))
            .filter(|_| is_neutral);
        if let Some(video) = &unchanged {
            if let Some(frame) = video
                .as_frame()
                .filter(|_| plan.view.field != Field::Alternate)
            {
                return Some(frame);
            }
            if video.fills_frame() {
                video.copy_to(&mut self.frame);
                self.made_with = None;
                return Some(&self.frame);
            }
        }

        let lines = self.signal.update(scene, sequence, fed.as_mut());
        let is_kept =
            self.made_with.replace((*plan, scene.adjustment)) == Some((*plan, scene.adjustment));
        if !is_kept || !lines.is_empty() {
            for &part in plan.layout.parts() {
                self.render_part(scene, part, is_kept.then_some(&lines));
            }
            if let Some(video) = unchanged {
                video.copy_to(&mut self.frame);
            }
        }
        Some(&self.frame)
    }

    /// Makes the rows of a field, or of a whole frame, that depend on some `lines` of the signal.
    /// With none given, it makes them all.
    #[inline(never)]
    fn render_part(&mut self, scene: &Scene, part: Option<Parity>, lines: Option<&Range<usize>>) {
        let (plan, layout) = (&scene.plan, scene.plan.layout);
        let (source, crop) = self.signal.picture().field_of(plan.crop(), part);
        let (image, place) = (Area::all(layout.part_size(part)), plan.compose(part));
        let scaling = self.scaler.map(crop, place);
        let rows = lines.map_or(place.rows(), |it| {
            scaling.rows_of(plan.crop().rows_in(part, it))
        });
        let packed = if lines.is_some() {
            rows.clone()
        } else {
            image.rows()
        };

        let yuyv = layout.as_yuyv();
        let (is_packed, is_adjusted) = (yuyv != layout, scene.adjustment != Adjustment::NEUTRAL);
        if is_packed && !is_adjusted && place == image && scaling.changes_nothing() {
            return format::pack(
                &source.starting_at(crop),
                packed,
                &layout,
                &mut self.frame,
                part,
            );
        }

        let bytes = if is_packed {
            &mut self.canvas
        } else {
            &mut self.frame
        };
        let mut canvas = yuyv.plane(&mut bytes[..], part, 0);
        if lines.is_none() && place != image {
            format::blacken(&mut canvas, image);
        }
        scaling.run(&source, &mut canvas, rows.clone());
        if is_adjusted {
            scene
                .adjustment
                .apply(&mut canvas, Area::new(place.columns(), rows));
        }
        if is_packed {
            format::pack(
                &yuyv.plane(&self.canvas[..], part, 0),
                packed,
                &layout,
                &mut self.frame,
                part,
            );
        }
    }
}
