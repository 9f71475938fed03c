// SPDX-License-Identifier: GPL-2.0

//! The pixels. Every frame takes one path:
//!
//! ```text
//! pattern ----> crop and scale --+--> adjust --> pack --> frame
//! fed frame --> unpack, scale ---+
//! ```
//!
//! The stages hand each other YUYV pictures, and one that would change nothing does not run. The
//! pattern and the frame are kept, and only the rows that have changed are made again.

mod adjust;
mod format;
mod mode;
mod plane;
mod scale;
mod source;
mod swar;

use core::ops::Range;

use crate::geometry::Parity;
use crate::memory::{Bytes, Memory};
use format::Packer;
use plane::hull;
use source::Signal;

pub use adjust::{Adjustment, Colour, Encoding};
pub use format::{JpegEncoder, Layout, PixelFormat, HUFFMAN_TABLES};
pub use mode::{Mode, Plan, Request};
pub use plane::{Area, Plane};
pub use scale::{Map, Scaler, Scaling};
pub use source::{Fed, Inserter, Pattern};

/// All the settings that the picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scene {
    pub plan: Plan,
    pub pattern: Pattern,
    pub adjustment: Adjustment,
}

/// Renders the frames of one stream.
pub struct Renderer<M: Memory> {
    /// That of the first frame.
    plan: Plan,
    signal: Signal<M>,
    scaler: Scaler<M>,
    /// The image in YUYV, on its way to any other format.
    canvas: Bytes<M>,
    packer: Packer<M>,
    /// How the frame was made, if it was, and the serial number of the fed frame in it.
    made_with: Option<Recipe>,
    serial: Option<u64>,
}

/// All that a frame depends on but its sources' pixels.
#[derive(PartialEq)]
struct Recipe {
    plan: Plan,
    adjustment: Adjustment,
    fed: Option<(Area, Layout, Colour)>,
    /// Whether black takes the pattern's place.
    is_black: bool,
}

impl<M: Memory> Renderer<M> {
    /// Makes room for `plan`, and for any other with the same buffers and signal.
    #[inline(never)]
    pub fn new(plan: &Plan) -> Result<Self, M::Error> {
        let layout = plan.layout;
        let canvas = Some(layout.as_yuyv()).filter(|&it| it != layout);
        Ok(Self {
            plan: *plan,
            signal: Signal::new(&plan.view)?,
            scaler: Scaler::new()?,
            canvas: Bytes::new(canvas.map_or(0, |it| it.frame_size()))?,
            packer: Packer::new(&layout)?,
            made_with: None,
            serial: None,
        })
    }

    /// The frame that [`Self::render`] made last, if fields alternate.
    pub fn frame(&self) -> &[u8] {
        self.packer.bytes()
    }

    /// Renders a frame. The result does not depend on the frames before it.
    ///
    /// Returns `None` for a plan that this renderer has no room for.
    pub fn render<'a>(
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

        let verbatim = fed
            .as_ref()
            .filter(|_| is_neutral)
            .and_then(|it| it.verbatim(plan));
        let is_filled = verbatim.as_ref().is_some_and(|it| it.fills_image);
        let is_same = |it: &&Fed<'_, M>| is_filled && it.plan.layout.is_tight_like(&plan.layout);
        if let Some(fed) = fed.as_ref().filter(is_same) {
            return Some(fed.frame);
        }

        let is_black = is_filled || fed.as_ref().is_some_and(Fed::hides_pattern);
        let lines = if is_black {
            0..0
        } else {
            self.signal.update(scene, sequence)
        };
        let serial = fed.as_ref().map(|it| it.serial);
        let is_new = core::mem::replace(&mut self.serial, serial) != serial;
        let recipe = Some(Recipe {
            plan: *plan,
            adjustment: scene.adjustment,
            fed: fed
                .as_ref()
                .map(|it| (it.plan.crop(), it.plan.layout, it.colour)),
            is_black,
        });
        let stale = match self.made_with == recipe {
            true if lines.is_empty() && !is_new => return Some(self.frame()),
            true => Some((lines, is_new)),
            false => None,
        };
        self.made_with = recipe;

        for &part in plan.layout.parts().iter().filter(|_| !is_filled) {
            let drawn = fed.as_mut().filter(|_| verbatim.is_none());
            self.render_part(scene, part, stale.clone(), is_black, drawn);
        }
        if let Some((fed, verbatim)) = fed.zip(verbatim) {
            fed.copy(&verbatim, &plan.layout, &mut self.packer.frame);
        }
        Some(self.frame())
    }

    /// Makes the rows of a field, or of a whole frame, that are `stale`: those that show some lines of
    /// the pattern and, if the flag says so, the fed frame. With none given, it makes them all.
    #[inline(never)]
    fn render_part(
        &mut self,
        scene: &Scene,
        part: Option<Parity>,
        stale: Option<(Range<usize>, bool)>,
        is_black: bool,
        fed: Option<&mut Fed<'_, M>>,
    ) {
        let (plan, layout) = (&scene.plan, &scene.plan.layout);
        let (source, crop) = self.signal.picture().field_of(plan.crop(), part);
        let (image, place) = (Area::all(layout.part_size(part)), plan.compose(part));
        let (map, landing) = (
            Map::between(crop, place),
            fed.as_ref().map(|it| it.landing(plan, part)),
        );
        let (rows, packed) = match &stale {
            None => (place.rows(), image.rows()),
            Some((lines, fed)) => {
                let shown = landing
                    .as_ref()
                    .filter(|_| *fed)
                    .map_or(0..0, |it| it.touched.rows());
                let rows = hull(
                    map.down
                        .outputs_of(plan.crop().rows_in(part, lines), place.rows()),
                    shown,
                );
                (rows.clone(), rows)
            }
        };

        let yuyv = layout.as_yuyv();
        let (is_packed, is_adjusted) = (yuyv != *layout, scene.adjustment != Adjustment::NEUTRAL);
        let is_plain = !is_adjusted && !is_black && landing.is_none();
        if is_packed && is_plain && place == image && map.changes_nothing() {
            return self
                .packer
                .pack(&source.starting_at(crop), packed, layout, part);
        }

        let bytes = if is_packed {
            &mut self.canvas
        } else {
            &mut self.packer.frame
        };
        let mut canvas = yuyv.plane(&mut bytes[..], part, 0);
        let area = Area::new(place.columns(), rows.clone()).in_pairs();
        if stale.is_none() && place != image {
            format::blacken(&mut canvas, image);
        }
        let hidden = landing.as_ref().map_or(Area::NONE, |it| it.filled);
        let pattern = (!is_black).then_some((&source, &map));
        draw_ground(&mut self.scaler, pattern, &mut canvas, area, hidden);
        if let Some((fed, landing)) = fed.zip(landing.as_ref()) {
            fed.draw(landing, &mut self.scaler, &mut canvas, (place.right, rows));
        }
        if is_adjusted {
            scene.adjustment.apply(&mut canvas, area);
        }
        if is_packed {
            self.packer
                .pack(&yuyv.plane(&self.canvas[..], part, 0), packed, layout, part);
        }
    }
}

/// Draws the `pattern` through its map, or else black, on as much of an `area` as is not `hidden`.
#[inline(never)]
fn draw_ground<M: Memory>(
    scaler: &mut Scaler<M>,
    pattern: Option<(&Plane<&[u8]>, &Map)>,
    canvas: &mut Plane<&mut [u8]>,
    area: Area,
    hidden: Area,
) {
    for seen in area.around(hidden) {
        match pattern {
            Some((source, map)) => scaler.map(map, seen).run(source, canvas),
            None => format::blacken(canvas, seen),
        }
    }
}
