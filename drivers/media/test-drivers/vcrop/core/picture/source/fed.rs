// SPDX-License-Identifier: GPL-2.0

//! A frame from the output node, and its way into the captured image.
//!
//! It has a place in the signal, but is never drawn there. One map leads from its samples through
//! that place and the crop to the compose rectangle, so it is resampled once or not at all.

use core::ops::Range;

use crate::geometry::{Field, Parity, MAX_SIZE};
use crate::picture::format::unpack;
use crate::picture::plane::{Area, Plane};
use crate::picture::scale::{Filter, Map, Scaler};
use crate::picture::swar::{blend, Word, BLEND_BITS};
use crate::picture::{Bytes, Colour, Layout, Memory, Plan};

/// The working memory for drawing the frames of one stream.
pub struct Inserter<M: Memory> {
    /// The frame in YUYV, unless it comes as that with its lines in order.
    unpacked: Bytes<M>,
    /// The serial number, the field and the area of what that holds.
    held: Option<(u64, Option<Parity>, Area)>,
    /// What lies under the edges: two rows, and two pairs of each of the others.
    beneath: Bytes<M>,
}

impl<M: Memory> Inserter<M> {
    pub fn new(layout: &Layout) -> Result<Self, M::Error> {
        let all = Area::all(layout.woven_size());
        let is_ready = layout.as_yuyv() == *layout && layout.field().is_woven();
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
}

/// A frame to show. The crop of its plan is the rectangle that it fills.
pub struct Fed<'a, M: Memory> {
    /// It has the layout that `frame` and `inserter` were made for.
    pub plan: &'a Plan,
    pub colour: Colour,
    /// Whether black is around it, and not the pattern.
    pub is_alone: bool,
    pub frame: &'a [u8],
    /// Differs from that of every earlier frame.
    pub serial: u64,
    pub inserter: &'a mut Inserter<M>,
}

/// Where a fed frame lies in one part of the captured image.
pub(in crate::picture) struct Landing {
    /// The field that is taken, or `None` for all the lines in order.
    source: Option<Parity>,
    map: Map,
    /// The pixels that it reaches into, and the whole pairs that it fills.
    pub(in crate::picture) touched: Area,
    pub(in crate::picture) filled: Area,
}

/// An area of a field, or of a whole frame.
type Patch = (Option<Parity>, Area);

/// The patches of a fed frame and of a captured one that have the same bytes, for each part.
pub(in crate::picture) struct Verbatim {
    parts: [Option<[Patch; 2]>; 2],
    pub(in crate::picture) fills_image: bool,
}

impl<M: Memory> Fed<'_, M> {
    pub(in crate::picture) fn hides_pattern(&self) -> bool {
        let view = &self.plan.view;
        self.is_alone || view.crop.contains(view.window.default_crop)
    }

    #[inline(never)]
    pub(in crate::picture) fn landing(&self, plan: &Plan, part: Option<Parity>) -> Landing {
        let (layout, place, crop) = (&self.plan.layout, self.plan.crop(), plan.crop());
        let (size, target) = (Area::all(layout.woven_size()), plan.compose(part));
        let across = Filter::new([size, place, crop, target].map(Area::columns));
        let whole = |lines| Filter::new([size.rows(), place.rows(), crop.rows(), lines]);

        let (source, down) = match part {
            None => (None, whole(target.rows())),
            // A field is every other line of the frame that could have been captured.
            Some(field) if layout.field() == Field::Progressive => {
                let (lines, step) = (plan.compose(None), plan.view.field.lines_per_row() as usize);
                (
                    None,
                    whole(step * lines.top..step * lines.bottom).every_other(field as usize),
                )
            }
            // The top field of each rectangle is that of its first line. A lone field stands for both.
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
        let ([columns, inner], [rows, full]) = (
            across.covered(target.columns()),
            down.covered(target.rows()),
        );
        let pairs = inner.start.next_multiple_of(2)..inner.end / 2 * 2;
        Landing {
            source,
            map: Map { across, down },
            touched: Area::new(columns, rows).or_nothing(),
            filled: Area::new(pairs, full).or_nothing(),
        }
    }

    /// Draws some `rows` over a YUYV `canvas` that is so `wide`. A pixel at an edge gets as much of
    /// the frame as lies in it, so that the edge moves smoothly with the crop.
    #[inline(never)]
    pub(in crate::picture) fn draw(
        &mut self,
        landing: &Landing,
        scaler: &mut Scaler<M>,
        canvas: &mut Plane<&mut [u8]>,
        (wide, rows): (usize, Range<usize>),
    ) {
        let Inserter {
            unpacked,
            held,
            beneath,
        } = &mut *self.inserter;
        let (layout, Map { across, down }) = (&self.plan.layout, &landing.map);
        let area = landing
            .touched
            .in_pairs()
            .meet(Area::new(0..usize::MAX, rows));
        if area.is_empty() {
            return;
        }
        let edges = || {
            area.around(landing.filled)
                .flat_map(|it| it.rows().map(move |y| (y, it)))
        };
        let mut at = 0;
        for (y, edge) in edges() {
            at += edge.bytes().len();
            beneath[at - edge.bytes().len()..at].copy_from_slice(canvas.row(y, edge.bytes()));
        }

        let scaling = scaler.map(&landing.map, area);
        if unpacked.is_empty() {
            scaling.run(&layout.plane(self.frame, landing.source, 0), canvas);
        } else {
            let stride = Area::all(layout.size()).bytes().len();
            let picture = &mut Plane::new(&mut unpacked[..], 0, stride);
            // The second field of a capture needs much the same lines as the first.
            let old = held.replace((self.serial, landing.source, scaling.inputs()));
            let old = old.filter(|it| (it.0, it.1) == (self.serial, landing.source));
            for missing in scaling.inputs().around(old.map_or(Area::NONE, |it| it.2)) {
                unpack(layout, self.frame, landing.source, missing, picture);
            }
            scaling.run(&Plane::new(&unpacked[..], 0, stride), canvas);
        }
        if self.colour != Colour::NATIVE {
            self.colour.make_native(canvas, area);
        }

        let mut beneath = beneath.iter();
        for (y, edge) in edges() {
            let (pairs, height) = (
                canvas.row_mut(y, edge.bytes()).chunks_exact_mut(4),
                down.coverage(y),
            );
            for (pair, x) in pairs.zip(edge.columns().step_by(2)) {
                let [a, b] = [x, x + 1].map(|x| {
                    match x < landing.filled.right && x >= landing.filled.left {
                        true => height,
                        false => (across.coverage(x.min(wide - 1)) * height) >> BLEND_BITS,
                    }
                });
                for ((sample, weight), &old) in pair
                    .iter_mut()
                    .zip([a, (a + b) / 2, b, (a + b) / 2])
                    .zip(&mut beneath)
                {
                    *sample = blend(Word::from(*sample), old.into(), weight) as u8;
                }
            }
        }
    }

    /// `None` unless it lands 1:1 in its own format, whose precision a plain copy then keeps.
    #[inline(never)]
    pub(in crate::picture) fn verbatim(&self, plan: &Plan) -> Option<Verbatim> {
        let (layout, mut found) = (
            &self.plan.layout,
            Verbatim {
                parts: [None; 2],
                fills_image: true,
            },
        );
        // A progressive frame and an interlaced one have the same lines.
        let parts = match (layout.field(), plan.layout.field()) {
            _ if self.colour != Colour::NATIVE => return None,
            _ if layout.format().coding != plan.layout.format().coding => return None,
            (Field::Progressive, it) | (it, Field::Progressive) => {
                it.is_woven().then_some(&[None][..])?
            }
            _ => plan.layout.parts(),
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
            let all = Area::all(plan.layout.part_size(part));
            let is_aligned = layout.format().planes().all(|it| {
                [from, to]
                    .iter()
                    .all(|at| at.left % it.columns == 0 && at.top % it.rows == 0)
                    && (to.right % it.columns == 0 || to.right == all.right)
                    && (to.bottom % it.rows == 0 || to.bottom == all.bottom)
            });
            *slot = Some(is_aligned.then_some([(source, from), (part, to)])?);
            found.fills_image &= to == all;
        }
        Some(found)
    }

    #[inline(never)]
    pub(in crate::picture) fn copy(&self, found: &Verbatim, layout: &Layout, frame: &mut [u8]) {
        for &[(source, from), (part, to)] in found.parts.iter().flatten() {
            for (index, shape) in layout.format().planes().enumerate() {
                let input = self.plan.layout.plane(self.frame, source, index);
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
