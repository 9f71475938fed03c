// SPDX-License-Identifier: GPL-2.0

//! A frame from the output node, and its way into the captured image.
//!
//! The frame has a place in the signal, but is never drawn there. One map leads from its samples
//! through that place and the crop to the compose rectangle, so it is resampled once or not at all.

use core::ops::Range;

use crate::format::{Area, Layout, Plan, Plane};
use crate::geometry::{Field, Parity, MAX_SIZE};
use crate::memory::{Bytes, Memory};
use crate::picture::scale::{Filter, Map, Scaler};
use crate::picture::unpack::unpack;
use crate::picture::Colour;
use crate::swar::{blend, Word, BLEND_BITS};

/// The working memory for drawing the frames of one stream.
pub struct Inserter<M: Memory> {
    /// The frame in YUYV with its lines in order. Empty if frames already come so.
    unpacked: Bytes<M>,
    /// The serial number and the field of what `unpacked` holds, and the area that is valid.
    held: Option<((u64, Option<Parity>), Area)>,
    /// A copy of what lies under the frame's edges: two whole rows, and two pairs of each other row.
    beneath: Bytes<M>,
}

impl<M: Memory> Inserter<M> {
    pub fn new(layout: &Layout) -> Result<Self, M::Error> {
        let all = Area::all(layout.full_frame_size());
        let is_ready = layout.as_yuyv() == *layout && layout.field().is_whole_frame();
        Ok(Self {
            unpacked: Bytes::new(if is_ready {
                0
            } else {
                all.bytes().len() * all.bottom
            })?,
            held: None,
            beneath: Bytes::new(12 * MAX_SIZE as usize)?,
        })
    }

    /// Draws some `rows` of a `frame` over a YUYV `canvas`, whose image ends before column `right`.
    pub(in crate::picture) fn draw(
        &mut self,
        (frame, landing): (&OutputFrame<'_>, &Landing),
        scaler: &mut Scaler<M>,
        canvas: &mut Plane<&mut [u8]>,
        (right, rows): (usize, Range<usize>),
    ) {
        let area = landing
            .touched
            .in_pairs()
            .intersection(Area::new(0..usize::MAX, rows));
        if area.is_empty() {
            return;
        }
        landing.save_edges(area, canvas, &mut self.beneath);

        let (layout, scaling) = (frame.plan.layout(), scaler.map(&landing.map, area));
        if self.unpacked.is_empty() {
            scaling.run(&layout.plane(frame.bytes, landing.source, 0), canvas);
        } else {
            let stride = Area::all(layout.size()).bytes().len();
            let picture = &mut Plane::new(&mut self.unpacked[..], 0, stride);
            // The second field of a capture needs much the same lines as the first.
            let wanted = (frame.serial, landing.source);
            let valid = match self.held.replace((wanted, scaling.inputs())) {
                Some((held, valid)) if held == wanted => valid,
                _ => Area::NONE,
            };
            for missing in scaling.inputs().around(valid) {
                unpack(layout, frame.bytes, landing.source, missing, picture);
            }
            scaling.run(&Plane::new(&self.unpacked[..], 0, stride), canvas);
        }
        if frame.colour != Colour::NATIVE {
            frame.colour.make_native(canvas, area);
        }
        landing.blend_edges(area, right, canvas, &self.beneath);
    }
}

/// A frame from the output node.
#[derive(Clone, Copy)]
pub struct OutputFrame<'a> {
    /// The plan of the output node. Its crop is the rectangle of the signal that the frame fills.
    pub plan: &'a Plan,
    pub colour: Colour,
    /// Whether black is around the frame, and not the pattern.
    pub replaces_pattern: bool,
    pub bytes: &'a [u8],
    /// A number that no earlier frame had.
    pub serial: u64,
}

/// Where an output frame lies in one part of the captured image.
pub(in crate::picture) struct Landing {
    /// The field that is taken, or `None` for all the lines in order.
    source: Option<Parity>,
    map: Map,
    /// The pixels that the frame reaches into.
    pub(in crate::picture) touched: Area,
    /// The whole pairs that the frame fills.
    pub(in crate::picture) filled: Area,
}

impl Landing {
    /// The pixels of an `area` that the frame covers only in part, a row at a time.
    fn edges(&self, area: Area) -> impl Iterator<Item = (usize, Area)> {
        let sides = area.around(self.filled);
        sides.flat_map(|side| side.rows().map(move |y| (y, side)))
    }

    fn save_edges(&self, area: Area, canvas: &Plane<&mut [u8]>, beneath: &mut [u8]) {
        let mut at = 0;
        for (y, edge) in self.edges(area) {
            let row = canvas.row(y, edge.bytes());
            beneath[at..at + row.len()].copy_from_slice(row);
            at += row.len();
        }
    }

    /// Gives each pixel at an edge as much of the frame as lies in it, and the rest from `beneath`.
    /// An edge then moves smoothly with the crop.
    fn blend_edges(&self, area: Area, right: usize, canvas: &mut Plane<&mut [u8]>, beneath: &[u8]) {
        let mut beneath = beneath.iter();
        for (y, edge) in self.edges(area) {
            let height = self.map.down.coverage(y);
            let coverage = |x: usize| match self.filled.columns().contains(&x) {
                true => height,
                false => (self.map.across.coverage(x.min(right - 1)) * height) >> BLEND_BITS,
            };
            let pairs = canvas.row_mut(y, edge.bytes()).chunks_exact_mut(4);
            for (pair, x) in pairs.zip(edge.columns().step_by(2)) {
                let (first, second) = (coverage(x), coverage(x + 1));
                let weights = [first, (first + second) / 2, second, (first + second) / 2];
                for ((sample, weight), &old) in pair.iter_mut().zip(weights).zip(&mut beneath) {
                    *sample = blend(Word::from(*sample), old.into(), weight) as u8;
                }
            }
        }
    }
}

/// An area of a field, or of a whole frame.
type Patch = (Option<Parity>, Area);

/// For each part of a captured frame: a patch of an output frame, and the patch that is a copy of it.
pub(in crate::picture) struct Verbatim {
    parts: [Option<[Patch; 2]>; 2],
    pub(in crate::picture) fills_image: bool,
}

impl OutputFrame<'_> {
    pub(in crate::picture) fn hides_pattern(&self) -> bool {
        self.replaces_pattern || self.plan.covers_picture()
    }
    /// Where the frame lies in one `part` of the image that is captured with `plan`.
    pub(in crate::picture) fn landing(&self, plan: &Plan, part: Option<Parity>) -> Landing {
        let (layout, place, crop) = (self.plan.layout(), self.plan.crop(), plan.crop());
        let (size, target) = (Area::all(layout.full_frame_size()), plan.compose(part));
        let across = Filter::new([size, place, crop, target].map(Area::columns));
        let whole = |lines| Filter::new([size.rows(), place.rows(), crop.rows(), lines]);

        let (source, down) = match part {
            None => (None, whole(target.rows())),
            // A field is every other line of the frame that could have been captured.
            Some(field) if layout.field() == Field::Progressive => {
                let lines = plan.compose(None);
                let step = plan.layout().field().lines_per_row() as usize;
                (
                    None,
                    whole(step * lines.top..step * lines.bottom).every_other(field as usize),
                )
            }
            // The first line of each rectangle counts as its top field. A lone field stands for both.
            Some(field) => {
                let own = (crop.top + field as usize + place.top) % 2;
                let source = layout.parts()[own % layout.parts().len()];
                let lines = |area: Area, first: usize| {
                    let start = (area.top + first) / 2;
                    start..start + (area.rows().len() + 1 - first) / 2
                };
                let (rows, place) = (0..layout.rows(source, 0), lines(place, own));
                (
                    source,
                    Filter::new([rows, place, lines(crop, field as usize), target.rows()]),
                )
            }
        };
        let [columns, inner] = across.covered(target.columns());
        let [rows, full] = down.covered(target.rows());
        let pairs = inner.start.next_multiple_of(2)..inner.end / 2 * 2;
        Landing {
            source,
            map: Map { across, down },
            touched: Area::new(columns, rows).or_nothing(),
            filled: Area::new(pairs, full).or_nothing(),
        }
    }

    /// What can be copied as it is, if the frame lands 1:1 in an image of its own format. A copy keeps
    /// the precision that the way through YUYV would lose.
    pub(in crate::picture) fn verbatim(&self, plan: &Plan) -> Option<Verbatim> {
        let layout = self.plan.layout();
        let mut found = Verbatim {
            parts: [None; 2],
            fills_image: true,
        };
        // A progressive frame and an interlaced one have the same lines.
        let parts = match (layout.field(), plan.layout().field()) {
            _ if self.colour != Colour::NATIVE => return None,
            _ if !layout.format().has_rows_like(plan.layout().format()) => return None,
            (Field::Progressive, other) | (other, Field::Progressive) => {
                other.is_whole_frame().then_some(&[None][..])?
            }
            _ => plan.layout().parts(),
        };
        for (&part, slot) in parts.iter().zip(&mut found.parts) {
            let Landing {
                source,
                map: Map { across, down },
                touched: to,
                ..
            } = self.landing(plan, part);
            let from = (across.is_identity() && down.is_identity() && !to.is_empty())
                .then(|| Area::new(across.inputs_of(to.columns()), down.inputs_of(to.rows())))?;
            // The two may pair different pixels, and then neither has the other's chroma.
            let all = Area::all(plan.layout().part_size(part));
            let is_aligned = layout.format().planes().iter().all(|shape| {
                [from, to]
                    .iter()
                    .all(|at| at.left % shape.columns == 0 && at.top % shape.rows == 0)
                    && (to.right % shape.columns == 0 || to.right == all.right)
                    && (to.bottom % shape.rows == 0 || to.bottom == all.bottom)
            });
            *slot = Some(is_aligned.then_some([(source, from), (part, to)])?);
            found.fills_image &= to == all;
        }
        Some(found)
    }
    /// Copies what [`Self::verbatim`] has `found` into a captured `frame` with this `layout`.
    pub(in crate::picture) fn copy(&self, found: &Verbatim, layout: &Layout, frame: &mut [u8]) {
        for &[(source, from), (part, to)] in found.parts.iter().flatten() {
            for (index, shape) in layout.format().planes().iter().enumerate() {
                let input = self.plan.layout().plane(self.bytes, source, index);
                let mut output = layout.plane(&mut *frame, part, index);
                let bytes = |area: Area| shape.span(area.left)..shape.span(area.right);
                let end = to.bottom.div_ceil(shape.rows).min(layout.rows(part, index));
                for (y, row) in (from.top / shape.rows..).zip(to.top / shape.rows..end) {
                    output
                        .row_mut(row, bytes(to))
                        .copy_from_slice(input.row(y, bytes(from)));
                }
            }
        }
    }
}
