// SPDX-License-Identifier: GPL-2.0

//! From the settings and a sequence number to the bytes of a frame.

use super::edges::Extent;
use super::pack::Packer;
use super::pattern::Painting;
use super::plane::{Area, Plane};
use super::scaler::Scaler;
use super::signal::Signal;
use super::{Adjustment, Bytes, Insertion, Memory, Mode, Pattern, PixelFormat};
use crate::geometry::{Field, Parity};

/// All the settings that the picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scene {
    pub(crate) mode: Mode,
    pub(crate) pattern: Pattern,
    pub(crate) adjustment: Adjustment,
}

/// Renders the frames of one stream.
pub(crate) struct Renderer<M: Memory> {
    signal: Signal<M>,
    scaler: Scaler<M>,
    /// One scaled part on its way to a format other than YUYV.
    scaled: Plane<Bytes<M>>,
    frame: Bytes<M>,
    mode: Mode,
    /// What the frame was made with, or `None` before the first one.
    adjustment: Option<Adjustment>,
    /// Covers what has been redone in any part since [`Self::forget_changes`].
    redone: Area,
}

impl<M: Memory> Renderer<M> {
    /// Makes room for `mode`, and for any other with the same buffers and standard.
    pub(crate) fn new(mode: &Mode) -> Result<Self, M::Error> {
        let (bounds, part) = (mode.geometry().limits().window.bounds, mode.part_size());
        let is_packed = mode.format() != PixelFormat::Yuyv;
        Ok(Self {
            signal: Signal::new(bounds.size(), mode.field() != Field::Progressive)?,
            scaler: Scaler::new(bounds.size(), part)?,
            scaled: Plane::yuyv(part.width, if is_packed { part.height } else { 0 })?,
            frame: Bytes::new(mode.frame_size())?,
            mode: *mode,
            adjustment: None,
            redone: Area::EMPTY,
        })
    }

    /// Renders a frame. The result does not depend on the frames before it.
    ///
    /// Returns `None` for a mode that this renderer has no room for.
    pub(crate) fn render(
        &mut self,
        scene: &Scene,
        sequence: u32,
        insertion: Option<Insertion<'_, M>>,
    ) -> Option<&[u8]> {
        let (mode, limits) = (&scene.mode, scene.mode.geometry().limits());
        if !mode.same_buffers(&self.mode) || limits != self.mode.geometry().limits() {
            return None;
        }
        let mut insertion = insertion.filter(|new| new.mode.geometry().limits() == limits);

        let painting = Painting::new(scene.pattern, limits, field_times(mode, sequence));
        let mut changed = self.signal.update(painting, insertion.as_mut());
        let crop = mode.crop_area();
        if crop != self.mode.crop_area() || self.adjustment != Some(scene.adjustment) {
            changed = crop;
        }
        (self.mode, self.adjustment) = (*mode, Some(scene.adjustment));

        let changed = changed.within(crop);
        if !changed.is_empty() {
            for &part in mode.parts() {
                self.sample(part, changed.in_field(part), scene.adjustment);
            }
            if let Some(insertion) = insertion.filter(|_| scene.adjustment == Adjustment::NEUTRAL) {
                insertion.pass_through(mode, &mut self.frame);
            }
        }
        Some(&self.frame)
    }

    /// The frame that [`Self::render`] made last.
    pub(crate) fn frame(&self) -> &[u8] {
        &self.frame
    }

    /// Hands out stretches of the frame, after their offsets. The rest of it is as it was at
    /// [`Self::forget_changes`].
    pub(crate) fn for_each_change(&self, mut each: impl FnMut(usize, &[u8])) {
        self.mode
            .for_each_span(self.redone, |span| each(span.start, &self.frame[span]));
    }

    pub(crate) fn forget_changes(&mut self) {
        self.redone = Area::EMPTY;
    }

    /// Redoes what depends on the `changed` area of the crop in one part of the frame.
    fn sample(&mut self, part: Option<Parity>, changed: Area, adjustment: Adjustment) {
        let (mode, crop) = (&self.mode, self.mode.crop_area());
        self.scaler
            .set_sizes(crop.in_field(part).size(), mode.part_size());
        let area = self.scaler.outputs_of(changed);
        self.redone = self.redone.union(area);

        let direct = mode.format() == PixelFormat::Yuyv;
        let mut result = if direct {
            mode.plane(&mut self.frame[..], part, 0)
        } else {
            self.scaled.as_mut()
        };
        let source = self.signal.picture().part(crop, part);
        let extent = match mode.format() {
            _ if direct => Extent::All,
            format if format.pairs_rows() => Extent::PairedEdges,
            _ => Extent::Edges,
        };
        // A copy of the top field would go through the picture controls a second time, and would be
        // of no use under an inserted image or for the marker alone.
        let has_twin = mode.parts().len() == 2
            && part == Some(Parity::Bottom)
            && adjustment == Adjustment::NEUTRAL
            && !self.signal.has_insertion()
            && changed.size() == crop.in_field(part).size();
        if has_twin {
            if direct {
                let twin = result.twin(&mode.layout(Some(Parity::Top), 0));
                for y in area.rows() {
                    result.copy_row(y, &area.bytes(), twin);
                }
            }
            let edges = self.signal.twin_edges(crop);
            self.scaler
                .scale_twin(&source, edges, &mut result, area, extent);
        } else {
            let edges = self.signal.edges(crop, part);
            self.scaler.scale(&source, edges, &mut result, area, extent);
        }
        adjustment.apply(&mut result, area);
        if !direct {
            Packer {
                picture: self.scaled.as_ref(),
                edges: self.scaler.edges(),
                has_twin,
                area,
                mode,
                frame: &mut self.frame,
                part,
            }
            .run();
        }
    }
}

/// When the top and the bottom field of a frame are sampled, in field periods.
fn field_times(mode: &Mode, sequence: u32) -> [u64; 2] {
    let start = 2 * u64::from(sequence);
    let Some(older) = mode.geometry().limits().older_field else {
        return [start; 2];
    };
    Parity::BOTH.map(|parity| match mode.field() {
        Field::Progressive => start,
        _ if parity != older => start + 1,
        // A buffer that starts on the newer field of a frame ends in the next frame.
        Field::InterlacedFrom(first) | Field::SequentialFrom(first) if first != older => start + 2,
        _ => start,
    })
}
