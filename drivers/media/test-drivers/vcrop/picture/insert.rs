// SPDX-License-Identifier: GPL-2.0

//! Insertion of an output node's image into the signal.

use super::edges::{Edges, Extent};
use super::plane::{plane_bytes, Area, Plane};
use super::scaler::Scaler;
use super::unpack::Unpacker;
use super::{Bytes, Memory, Mode};
use crate::geometry::{Field, Parity};

/// The working memory for inserting the frames of one stream.
pub(crate) struct Inserter<M: Memory> {
    /// One part of the frame, in YUYV.
    unpacked: Plane<Bytes<M>>,
    scaler: Scaler<M>,
}

impl<M: Memory> Inserter<M> {
    /// Makes room for `mode`, and for any other with the same buffers and standard.
    pub(crate) fn new(mode: &Mode) -> Result<Self, M::Error> {
        let part = mode.part_size();
        Ok(Self {
            unpacked: Plane::yuyv(part.width, part.height)?,
            scaler: Scaler::new(part, mode.geometry().limits().window.bounds.size())?,
        })
    }
}

/// A frame to insert. The crop of its mode is the rectangle that it fills.
pub(crate) struct Insertion<'a, M: Memory> {
    pub(crate) mode: &'a Mode,
    /// [`Mode::frame_size`] bytes.
    pub(crate) frame: &'a [u8],
    /// Differs from that of every earlier frame.
    pub(crate) serial: u64,
    pub(crate) inserter: &'a mut Inserter<M>,
}

impl<M: Memory> Insertion<'_, M> {
    pub(super) fn draw(&mut self, mut signal: Plane<&mut [u8]>) {
        let Inserter { unpacked, scaler } = &mut *self.inserter;
        let (mode, place) = (self.mode, self.mode.crop_area());

        for &part in mode.parts() {
            Unpacker {
                mode,
                frame: self.frame,
                part,
                picture: unpacked.as_mut(),
            }
            .run();

            let size = place.in_field(part).size();
            scaler.set_sizes(mode.part_size(), size);
            // A lone field has to stand for the other one too.
            let fields = match mode.field() {
                Field::Only(_) => &Parity::BOTH.map(Some)[..],
                _ => &[part],
            };
            for &field in fields {
                let mut result = signal.as_mut().part(place, field);
                scaler.scale(
                    &unpacked.as_ref(),
                    |_| Edges::ALL,
                    &mut result,
                    Area::all(size),
                    Extent::All,
                );
            }
        }
    }

    /// Copies the bytes themselves into a `frame` that captures them unscaled in the same format.
    ///
    /// Their way through the YUYV signal would lose some precision.
    pub(super) fn pass_through(&self, capture: &Mode, frame: &mut [u8]) {
        let output = self.mode;
        let unscaled =
            |mode: &Mode| mode.crop_area().in_field(mode.parts()[0]).size() == mode.part_size();
        if output.format() != capture.format() || !unscaled(output) || !unscaled(capture) {
            return;
        }

        for &part in capture
            .parts()
            .iter()
            .filter(|part| output.parts().contains(part))
        {
            let (source, target) = (output.crop_area(), capture.crop_area());
            let from = target.within(source).in_field(part);
            let to = source.within(target).in_field(part);
            for (index, shape) in capture.format().planes().iter().enumerate() {
                // The two ends may pair different rows, and then neither has the other's chroma.
                if from.top % shape.rows != 0 || to.top % shape.rows != 0 {
                    continue;
                }
                let source = output.plane(self.frame, part, index);
                let mut target = capture.plane(&mut *frame, part, index);
                let bytes = |area: Area| plane_bytes(area.columns(), shape.pair_bytes);
                for row in 0..to.rows().len() / shape.rows {
                    target
                        .row_mut(to.top / shape.rows + row, &bytes(to))
                        .copy_from_slice(source.row(from.top / shape.rows + row, &bytes(from)));
                }
            }
        }
    }
}
