// SPDX-License-Identifier: GPL-2.0

//! From the settings and a sequence number to the bytes of a frame.

use super::pattern::Painting;
use super::plane::Area;
use super::sample::Sampler;
use super::signal::Signal;
use super::spool::Sink;
use super::{Adjustment, Insertion, Memory, Mode, Pattern};
use crate::geometry::{Field, Parity};

/// All the settings that the picture depends on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Scene {
    pub(crate) mode: Mode,
    pub(crate) pattern: Pattern,
    pub(crate) adjustment: Adjustment,
}

impl Scene {
    fn painting(&self, sequence: u32) -> Painting {
        let times = field_times(&self.mode, sequence);
        Painting::new(self.pattern, self.mode.geometry().limits(), times)
    }
}

/// Renders the frames of one stream.
pub(crate) struct Renderer<M: Memory> {
    signal: Signal<M>,
    sampler: Sampler<M>,
    mode: Mode,
    /// What the frame was made with, or `None` while there is no whole one.
    adjustment: Option<Adjustment>,
    /// Whether the last frame had another crop than the one before.
    has_moved: bool,
}

impl<M: Memory> Renderer<M> {
    /// Makes room for `mode`, and for any other with the same buffers and standard.
    pub(crate) fn new(mode: &Mode) -> Result<Self, M::Error> {
        let bounds = mode.geometry().limits().window.bounds.size();
        Ok(Self {
            signal: Signal::new(bounds, mode.field() != Field::Progressive)?,
            sampler: Sampler::new(bounds, mode)?,
            mode: *mode,
            adjustment: None,
            has_moved: false,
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
        self.update(scene, scene.painting(sequence), insertion)
    }

    /// Renders the pattern without its marker.
    pub(super) fn render_backdrop(&mut self, scene: &Scene) -> Option<&[u8]> {
        self.update(scene, scene.painting(0).backdrop(), None)
    }

    /// Whether the crop moves for the second time in a row, so that a frame is not worth keeping.
    pub(crate) fn is_panning(&self, mode: &Mode) -> bool {
        self.has_moved && mode.crop_area() != self.mode.crop_area()
    }

    /// Hands all the bytes that [`Self::render`] would make to `sink`, and says whether that worked.
    ///
    /// That saves a copy of the frame, but leaves none for the next one to start from.
    pub(crate) fn spool(&mut self, scene: &Scene, sequence: u32, sink: &mut Sink<'_>) -> bool {
        if !self.has_room(&scene.mode) {
            return false;
        }
        self.advance(scene, scene.painting(sequence), None);
        let all = Area::all(scene.mode.geometry().crop().size());
        self.sampler.run(&self.signal, scene, all, Some(sink));
        self.adjustment = None;
        true
    }

    /// The frame that [`Self::render`] made last.
    pub(crate) fn frame(&self) -> &[u8] {
        &self.sampler.frame
    }

    /// Covers, in each part of that frame, all that differs from the backdrop.
    pub(super) fn marker(&self) -> Area {
        match self.signal.marker().within(self.mode.crop_area()) {
            Area::EMPTY => Area::EMPTY,
            area => self.sampler.outputs_of(&self.mode, area),
        }
    }

    fn has_room(&self, mode: &Mode) -> bool {
        mode.same_buffers(&self.mode) && mode.geometry().limits() == self.mode.geometry().limits()
    }

    fn update(
        &mut self,
        scene: &Scene,
        painting: Painting,
        insertion: Option<Insertion<'_, M>>,
    ) -> Option<&[u8]> {
        let (mode, limits) = (&scene.mode, scene.mode.geometry().limits());
        if !self.has_room(mode) {
            return None;
        }
        let mut insertion = insertion.filter(|new| new.mode.geometry().limits() == limits);

        let changed = self.advance(scene, painting, insertion.as_mut());
        if !changed.is_empty() {
            self.sampler.run(&self.signal, scene, changed, None);
            if let Some(insertion) = insertion.filter(|_| scene.adjustment == Adjustment::NEUTRAL) {
                insertion.pass_through(mode, &mut self.sampler.frame);
            }
        }
        Some(self.frame())
    }

    /// Moves on to another frame, and returns the area of its crop that has to be sampled again.
    fn advance(
        &mut self,
        scene: &Scene,
        painting: Painting,
        insertion: Option<&mut Insertion<'_, M>>,
    ) -> Area {
        let (mode, crop) = (&scene.mode, scene.mode.crop_area());
        let mut changed = self.signal.update(painting, insertion);

        self.has_moved = crop != self.mode.crop_area();
        if self.has_moved || self.adjustment != Some(scene.adjustment) {
            changed = crop;
        }
        (self.mode, self.adjustment) = (*mode, Some(scene.adjustment));
        changed.within(crop)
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
