// SPDX-License-Identifier: GPL-2.0

//! A frame from the output node, and its way into the signal.

use core::ops::Range;

use crate::geometry::{Field, Parity};
use crate::picture::format::unpack;
use crate::picture::plane::{Area, Plane};
use crate::picture::scale::Scaler;
use crate::picture::{Bytes, Colour, Layout, Memory, Plan};

/// The working memory for drawing the frames of one stream.
pub(crate) struct Inserter<M: Memory> {
    /// The frame in YUYV, unless it comes as that.
    unpacked: Bytes<M>,
    scaler: Scaler<M>,
}

impl<M: Memory> Inserter<M> {
    pub(crate) fn new(layout: &Layout) -> Result<Self, M::Error> {
        let yuyv = layout.as_yuyv();
        Ok(Self {
            unpacked: Bytes::new(if yuyv == *layout {
                0
            } else {
                yuyv.frame_size()
            })?,
            scaler: Scaler::new()?,
        })
    }
}

/// A frame to show. The crop of its plan is the rectangle that it fills.
pub(crate) struct Fed<'a, M: Memory> {
    /// It has the layout that `frame` and `inserter` were made for.
    pub(crate) plan: &'a Plan,
    pub(crate) colour: Colour,
    /// Whether black is around it, and not the pattern.
    pub(crate) is_alone: bool,
    pub(crate) frame: &'a [u8],
    /// Differs from that of every earlier frame.
    pub(crate) serial: u64,
    pub(crate) inserter: &'a mut Inserter<M>,
}

impl<M: Memory> Fed<'_, M> {
    pub(super) fn hides_pattern(&self) -> bool {
        let view = &self.plan.view;
        self.is_alone || view.crop.contains(view.window.default_crop)
    }

    /// Draws as much of the frame as lies on some `lines` of the `signal`.
    pub(super) fn draw(&mut self, signal: &mut [u8], stride: usize, lines: &Range<usize>) {
        let Inserter { unpacked, scaler } = &mut *self.inserter;
        let (layout, yuyv) = (&self.plan.layout, self.plan.layout.as_yuyv());

        // A lone field has to stand for the other one too.
        let fields = match layout.field() {
            Field::Progressive => &[None][..],
            _ => &Parity::BOTH.map(Some),
        };
        for (&field, &part) in fields.iter().zip(layout.parts().iter().cycle()) {
            let (mut picture, place) =
                Plane::new(&mut *signal, 0, stride).field_of(self.plan.crop(), field);
            let rows = self.plan.crop().rows_in(field, lines);
            if rows.is_empty() {
                continue;
            }
            let scaling = scaler.map(Area::all(layout.part_size(part)), place);
            let mut source = self.frame;
            if yuyv != *layout {
                let needed = scaling.rows_for(&rows);
                unpack(
                    layout,
                    source,
                    part,
                    needed,
                    &mut yuyv.plane(&mut unpacked[..], part, 0),
                );
                source = unpacked;
            }
            scaling.run(&yuyv.plane(source, part, 0), &mut picture, rows.clone());
            if self.colour != Colour::NATIVE {
                self.colour
                    .make_native(&mut picture, Area::new(place.columns(), rows));
            }
        }
    }
}
