// SPDX-License-Identifier: GPL-2.0

//! The marker of every frame, rendered once for as long as the settings last.
//!
//! Under emulation, code that has not run for some frames is several times slower than code that
//! has just run. So a whole lap of the marker in one go costs little, and then it is just a copy.

use super::pattern::Painting;
use super::plane::Area;
use super::{Bytes, Memory, Mode, Renderer, Scene};

/// With a quarter of a frame, this holds any lap unless the marker is much enlarged.
const SPARE_BYTES: usize = 128 << 10;

/// What one frame has in place of the backdrop.
#[derive(Clone, Copy)]
struct Shot {
    area: Area,
    /// Where the bytes of that area start in the reel.
    start: usize,
}

/// The frames of a pattern, as the few bytes in which each differs from a common backdrop.
pub(crate) struct Reel<M: Memory> {
    bytes: Bytes<M>,
    /// One for each frame of a lap.
    shots: M::Array<Shot>,
    /// What was recorded last.
    scene: Option<Scene>,
    /// Whether all of that found room.
    is_whole: bool,
}

impl<M: Memory> Reel<M> {
    /// Makes room for the modes that a [`Renderer`] for `mode` takes.
    pub(crate) fn new(mode: &Mode) -> Result<Self, M::Error> {
        let (area, start) = (Area::EMPTY, 0);
        Ok(Self {
            bytes: Bytes::new(mode.frame_size() / 4 + SPARE_BYTES)?,
            shots: M::array(
                Shot { area, start },
                Painting::lap(mode.geometry().limits()),
            )?,
            scene: None,
            is_whole: false,
        })
    }

    /// Records `scene` unless that has been done, and returns its backdrop if it fits.
    pub(crate) fn load<'a>(
        &mut self,
        renderer: &'a mut Renderer<M>,
        scene: &Scene,
    ) -> Option<&'a [u8]> {
        if self.scene.as_ref() != Some(scene) {
            (self.scene, self.is_whole) = (Some(*scene), self.record(renderer, scene));
        }
        self.is_whole.then(|| renderer.render_backdrop(scene))?
    }

    /// Hands out what makes the backdrop into the frame with this number, after its offsets.
    pub(crate) fn for_each_patch(&self, sequence: u32, mut each: impl FnMut(usize, &[u8])) {
        let Some(scene) = self.scene.as_ref().filter(|_| self.is_whole) else {
            return;
        };
        let Shot { area, mut start } = self.shots[sequence as usize % self.shots.len()];
        scene.mode.for_each_span(area, |span| {
            each(span.start, &self.bytes[start..][..span.len()]);
            start += span.len();
        });
    }

    fn record(&mut self, renderer: &mut Renderer<M>, scene: &Scene) -> bool {
        let mut start = 0;
        for (sequence, shot) in (0..).zip(self.shots.iter_mut()) {
            if renderer.render(scene, sequence, None).is_none() {
                return false;
            }
            let area = renderer.marker();
            *shot = Shot { area, start };
            scene.mode.for_each_span(area, |span| {
                let end = start + span.len();
                if let Some(bytes) = self.bytes.get_mut(start..end) {
                    bytes.copy_from_slice(&renderer.frame()[span]);
                }
                start = end;
            });
            if start > self.bytes.len() {
                return false;
            }
        }
        true
    }
}
