// SPDX-License-Identifier: GPL-2.0

//! The pixels. Every frame takes one path:
//!
//! ```text
//! pattern -------> crop and scale --+--> adjust --> pack --> frame
//! output frame --> unpack, scale ---+
//! ```
//!
//! The stages hand each other YUYV pictures. The pattern and the frame are kept from one call to the
//! next, and only the rows that have changed are made again. `Case` names the ways to skip stages.

mod adjust;
mod jpeg;
mod pack;
mod scale;
mod source;
mod unpack;

use core::ops::Range;

use crate::format::{blacken, hull, Area, Layout, Plan};
use crate::geometry::Parity;
use crate::memory::{Bytes, Memory};
use pack::Packer;
use source::{Landing, SignalPicture, Verbatim};

pub use adjust::{Adjustment, Colour, Encoding};
pub use jpeg::{JpegEncoder, HUFFMAN_TABLES};
pub use scale::{Map, Scaler, Scaling};
pub use source::{Inserter, OutputFrame, Pattern};

/// All the settings that the picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scene {
    pub plan: Plan,
    pub pattern: Pattern,
    pub adjustment: Adjustment,
}

/// What one frame is made from.
struct Sources<'a> {
    /// A frame from the output node, if one lies in the same signal.
    output: Option<OutputFrame<'a>>,
    /// The part of `output` that is copied after packing, in place of being drawn.
    verbatim: Option<Verbatim>,
}

/// How much of the path a frame needs.
enum Case<'a> {
    /// The plan has other buffers or another signal than the renderer was made for.
    NoRoom,
    /// The output node's frame is the captured frame, byte for byte.
    PassThrough(&'a [u8]),
    /// Nothing has changed since the last frame.
    Unchanged,
    /// The output node's frame fills the image, but its rows lie elsewhere.
    CopyOnly,
    /// The crop is the image at 1:1, so the pattern is packed from where it is.
    PackOnly(Stale),
    /// The whole path.
    Draw(Stale),
}

/// The rows of the last frame that are out of date.
enum Stale {
    All,
    /// The rows that show some lines of the pattern, and those of the output frame if it is new.
    Changed {
        lines: Range<usize>,
        is_output_new: bool,
    },
}

/// All that a frame depends on but the pixels of its sources.
#[derive(PartialEq)]
struct Recipe {
    plan: Plan,
    adjustment: Adjustment,
    /// Where the output frame lies in the signal, and how it is stored.
    output: Option<(Area, Layout, Colour)>,
    shows_pattern: bool,
}

/// Renders the frames of one stream.
pub struct Renderer<M: Memory> {
    /// The plan that the memory was allocated for.
    plan: Plan,
    signal: SignalPicture<M>,
    scaler: Scaler<M>,
    /// The image in YUYV, on its way to any other format. Empty if the format is YUYV.
    canvas: Bytes<M>,
    packer: Packer<M>,
    /// How the last frame was made.
    recipe: Option<Recipe>,
    /// The serial number of the output frame in the last frame.
    serial: Option<u64>,
}

impl<M: Memory> Renderer<M> {
    /// Makes room for `plan`, and for any other with the same buffers and signal.
    pub fn new(plan: &Plan) -> Result<Self, M::Error> {
        let (layout, yuyv) = (*plan.layout(), plan.layout().as_yuyv());
        Ok(Self {
            plan: *plan,
            signal: SignalPicture::new(plan.signal())?,
            scaler: Scaler::new()?,
            canvas: Bytes::new(if yuyv == layout { 0 } else { yuyv.frame_size() })?,
            packer: Packer::new(&layout)?,
            recipe: None,
            serial: None,
        })
    }

    /// Whether the renderer was made for the buffers and the signal of `plan`.
    pub fn has_room_for(&self, plan: &Plan) -> bool {
        self.plan.has_room_for(plan)
    }

    /// The frame that [`Self::render`] made last, if fields alternate.
    pub fn frame(&self) -> &[u8] {
        self.packer.bytes()
    }

    /// Renders a frame, perhaps with one from the `output` node in it. The result does not depend on
    /// the frames before it.
    ///
    /// Returns `None` for a plan that this renderer has no room for.
    pub fn render<'a>(
        &'a mut self,
        scene: &Scene,
        sequence: u32,
        output: Option<(OutputFrame<'a>, &mut Inserter<M>)>,
    ) -> Option<&'a [u8]> {
        let (frame, mut inserter) = output.unzip();
        let (sources, layout) = (Sources::new(scene, frame), scene.plan.layout());

        match self.choose_case(scene, &sources, sequence) {
            Case::NoRoom => return None,
            Case::PassThrough(bytes) => return Some(bytes),
            Case::Unchanged => return Some(self.frame()),
            Case::CopyOnly => {}
            Case::PackOnly(stale) => {
                for &part in layout.parts() {
                    let (pattern, crop) = self.signal.picture().field_of(scene.plan.crop(), part);
                    let rows = stale.rows(
                        &scene.plan,
                        part,
                        &Map::between(crop, scene.plan.compose(part)),
                        None,
                    );
                    self.packer
                        .pack(&pattern.starting_at(crop), rows, layout, part);
                }
            }
            Case::Draw(stale) => {
                for &part in layout.parts() {
                    self.draw(scene, &sources, inserter.as_deref_mut(), part, &stale);
                }
            }
        }
        if let (Some(output), Some(verbatim)) = (&sources.output, &sources.verbatim) {
            output.copy(verbatim, layout, &mut self.packer.frame);
        }
        Some(self.frame())
    }

    /// Decides how to make a frame. Where the pattern is needed, this also brings it up to date.
    fn choose_case<'a>(&mut self, scene: &Scene, sources: &Sources<'a>, sequence: u32) -> Case<'a> {
        let (plan, output) = (&scene.plan, sources.output);
        if !self.has_room_for(plan) {
            return Case::NoRoom;
        }
        let is_filled = sources.fills_image();
        if let Some(frame) =
            output.filter(|frame| is_filled && frame.plan.layout().is_tight_like(plan.layout()))
        {
            return Case::PassThrough(frame.bytes);
        }

        let shows_pattern = sources.shows_pattern();
        let lines = if shows_pattern {
            self.signal.update(scene, sequence)
        } else {
            0..0
        };
        let serial = output.map(|frame| frame.serial);
        let is_output_new = core::mem::replace(&mut self.serial, serial) != serial;
        let recipe = Some(Recipe {
            plan: *plan,
            adjustment: scene.adjustment,
            output: output.map(|frame| (frame.plan.crop(), *frame.plan.layout(), frame.colour)),
            shows_pattern,
        });
        let stale = match self.recipe == recipe {
            true if lines.is_empty() && !is_output_new => return Case::Unchanged,
            true => Stale::Changed {
                lines,
                is_output_new,
            },
            false => Stale::All,
        };
        self.recipe = recipe;

        let is_pattern_alone =
            shows_pattern && sources.drawn().is_none() && scene.adjustment == Adjustment::NEUTRAL;
        if is_filled {
            Case::CopyOnly
        } else if is_pattern_alone && !self.canvas.is_empty() && plan.is_unscaled() {
            Case::PackOnly(stale)
        } else {
            Case::Draw(stale)
        }
    }

    /// Takes the `stale` rows of one field, or of a progressive frame, along the whole path.
    // Not inlined, so that its locals and those of `choose_case` do not add up in one stack frame.
    #[inline(never)]
    fn draw(
        &mut self,
        scene: &Scene,
        sources: &Sources<'_>,
        inserter: Option<&mut Inserter<M>>,
        part: Option<Parity>,
        stale: &Stale,
    ) {
        let plan = &scene.plan;
        let layout = scene.plan.layout();
        let yuyv = scene.plan.layout().as_yuyv();
        let (pattern, crop) = self.signal.picture().field_of(plan.crop(), part);
        let (image, compose) = (Area::all(layout.part_size(part)), plan.compose(part));
        let map = Map::between(crop, compose);
        let landing = sources.drawn().map(|frame| frame.landing(plan, part));
        let mut rows = stale.rows(plan, part, &map, landing.as_ref());
        let area = Area::new(compose.columns(), rows.clone()).in_pairs();

        // A YUYV frame is its own canvas.
        let needs_packing = !self.canvas.is_empty();
        let bytes = if needs_packing {
            &mut self.canvas
        } else {
            &mut self.packer.frame
        };
        let mut canvas = yuyv.plane(&mut bytes[..], part, 0);
        if matches!(stale, Stale::All) && compose != image {
            blacken(&mut canvas, image);
            rows = image.rows();
        }

        // Crop and scale the pattern, where the output frame does not hide it.
        for visible in area.around(
            landing
                .as_ref()
                .map_or(Area::NONE, |landing| landing.filled),
        ) {
            match sources.shows_pattern() {
                true => self.scaler.map(&map, visible).run(&pattern, &mut canvas),
                false => blacken(&mut canvas, visible),
            }
        }
        // Unpack and scale the output frame.
        if let Some((drawn, inserter)) = sources.drawn().zip(landing.as_ref()).zip(inserter) {
            inserter.draw(
                drawn,
                &mut self.scaler,
                &mut canvas,
                (compose.right, area.rows()),
            );
        }
        if scene.adjustment != Adjustment::NEUTRAL {
            scene.adjustment.apply(&mut canvas, area);
        }
        if needs_packing {
            self.packer
                .pack(&yuyv.plane(&self.canvas[..], part, 0), rows, layout, part);
        }
    }
}

impl<'a> Sources<'a> {
    fn new(scene: &Scene, output: Option<OutputFrame<'a>>) -> Self {
        let extent = |plan: &Plan| plan.signal().extent();
        let output = output.filter(|frame| extent(frame.plan) == extent(&scene.plan));
        let unadjusted = output.filter(|_| scene.adjustment == Adjustment::NEUTRAL);
        let verbatim = unadjusted.and_then(|frame| frame.verbatim(&scene.plan));
        Self { output, verbatim }
    }

    /// The output frame, unless it is copied.
    fn drawn(&self) -> Option<&OutputFrame<'a>> {
        self.output.as_ref().filter(|_| self.verbatim.is_none())
    }

    /// Whether the copy of the output frame leaves nothing else to see.
    fn fills_image(&self) -> bool {
        self.verbatim.as_ref().is_some_and(|copy| copy.fills_image)
    }

    fn shows_pattern(&self) -> bool {
        !self.fills_image() && !self.output.is_some_and(|frame| frame.hides_pattern())
    }
}

impl Stale {
    /// The stale rows of the compose rectangle in one `part`, given the `map` of the pattern.
    fn rows(
        &self,
        plan: &Plan,
        part: Option<Parity>,
        map: &Map,
        output: Option<&Landing>,
    ) -> Range<usize> {
        let all = plan.compose(part).rows();
        let Self::Changed {
            lines,
            is_output_new,
        } = self
        else {
            return all;
        };
        let new_output = output.filter(|_| *is_output_new);
        hull(
            map.down.outputs_of(plan.crop().rows_in(part, lines), all),
            new_output.map_or(0..0, |landing| landing.touched.rows()),
        )
    }
}
