// SPDX-License-Identifier: GPL-2.0

//! The thread that fills capture buffers.

use core::ops::Deref;

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{Fraction, PixFormat};
use v4l2::vb2::{self, Batch, Buffer, Clock, Lookahead, Stream, Tick};

use super::Capture;
use crate::controls::{FAIL_NEXT_STREAMON, FLAG_NEXT_BUFFER};
use crate::device::{Device, Live, Vcrop};
use crate::feed::Feed;
use crate::geometry::Field;
use crate::memory::Kernel;
use crate::picture::{Insertion, Mode, Reel, Renderer, Scene};
use crate::state::{self, Input};

pub(crate) struct Streamer {
    renderer: Renderer<Kernel>,
    /// For working ahead. A stream whose fields alternate does not, and has none: a change
    /// between the two fields of a frame must not redo the second.
    reel: Option<Reel<Kernel>>,
    /// As it was at the start. Nothing that shapes a buffer can change since.
    mode: Mode,
    /// The time from buffer to buffer.
    interval: Fraction,
    /// The frame that the renderer holds. Both its fields come from one look at the settings.
    rendered: Option<u32>,
}

impl vb2::Operations for Capture {
    type Driver = Vcrop;
    type Direction = vb2::Capture;
    type Streamer = (KBox<Streamer>, Lookahead);

    fn format(device: &Device<'_>) -> PixFormat {
        device.mode(device.capture()).into()
    }

    fn start(device: &mut Device<'_>, controls: &ctrl::Handler) -> Result<Self::Streamer> {
        if device.driver().live().controls.fail_next_streamon {
            controls.set(FAIL_NEXT_STREAMON, 0)?;
            return Err(EIO);
        }
        state::publish(device);
        let mode = device.mode(device.capture());
        let works_ahead = mode.field() != Field::Alternate;
        let streamer = Streamer {
            renderer: Renderer::new(mode)?,
            reel: works_ahead.then(|| Reel::new(mode)).transpose()?,
            mode: *mode,
            interval: mode
                .buffer_interval(device.interval(device.capture()))
                .into(),
            rendered: None,
        };
        Ok((KBox::new(streamer, GFP_KERNEL)?, Lookahead::new()?))
    }

    fn run((streamer, lookahead): &mut Self::Streamer, stream: &Stream<'_, Self>) {
        let driver = stream.driver();
        // The first picture costs the most, so it is drawn before the clock starts.
        streamer.render(driver.live(), 0);
        let mut clock = Clock::new(streamer.interval);
        while let Some(tick) = stream.wait(&mut clock) {
            streamer.capture(stream, tick);
            if streamer.reel.is_some() {
                let fill = |batch: &mut Batch<'_>| streamer.capture_ahead(driver, batch);
                lookahead.run(stream, &mut clock, &driver.changes, fill);
            }
        }
    }
}

impl Streamer {
    /// Fills the next buffer. Without one the frame is lost, and leaves a gap in the sequence.
    fn capture(&mut self, stream: &Stream<'_, Capture>, tick: Tick) {
        let (sequence, parity) = self.mode.buffer_at(tick.count);
        let live = stream.driver().live();
        let controls = live.controls;
        if controls.drops(sequence) {
            return;
        }
        let Some(mut buffer) = stream.next_buffer() else {
            return;
        };

        let filled = if self.should_spool(&live) {
            self.spool(live, sequence, &mut buffer)
        } else {
            if self.rendered == Some(sequence) {
                drop(live);
            } else {
                self.rendered = self.render(live, sequence).then_some(sequence);
            }
            let bytes = &self.renderer.frame()[self.mode.buffer_range(parity)];
            buffer.write(0, bytes).is_ok() && self.rendered.is_some()
        };
        if self.mode.field() == Field::Alternate {
            buffer.set_field(Field::Only(parity).into());
        }

        let flagged =
            controls.flag_next_buffer && stream.controls().set(FLAG_NEXT_BUFFER, 0).is_ok();
        if filled && !flagged {
            buffer.complete(sequence, tick.time);
        } else {
            buffer.fail(sequence, tick.time);
        }
    }

    /// Writes the backdrop to all the buffers, and then its own marker to each.
    fn capture_ahead(&mut self, driver: &Vcrop, batch: &mut Batch<'_>) -> Result {
        let reel = self.reel.as_mut().ok_or(ENOSPC)?;
        let live = driver.live();
        if live.controls.spoil_frames() || shown_feed(&live).is_some() {
            return Err(EAGAIN);
        }
        let scene = scene(&live);
        drop(live);

        self.rendered = None;
        let backdrop = reel.load(&mut self.renderer, &scene).ok_or(ENOSPC)?;
        let mut written = batch.write(0, backdrop);
        for (count, buffer) in batch.buffers() {
            reel.for_each_patch(count as u32, |offset, bytes| {
                written = written.and(buffer.write(offset, bytes))
            });
        }
        written
    }

    /// Whether a pattern is being panned, with a whole frame to each buffer.
    fn should_spool(&self, live: &Live) -> bool {
        self.renderer.is_panning(&live.routing.capture)
            && self.mode.field() != Field::Alternate
            && shown_feed(live).is_none()
    }

    /// Renders a frame straight into `buffer`, and says whether that worked.
    fn spool(
        &mut self,
        live: impl Deref<Target = Live>,
        sequence: u32,
        buffer: &mut Buffer<'_, vb2::Capture>,
    ) -> bool {
        let scene = scene(&live);
        drop(live);
        self.rendered = None;
        let mut is_written = true;
        let mut sink =
            |at: &[usize], bytes: &[u8]| is_written &= buffer.write_each(at, bytes).is_ok();
        self.renderer.spool(&scene, sequence, &mut sink) && is_written
    }

    /// Renders a frame from the settings as they are now, and says whether that worked.
    fn render(&mut self, live: impl Deref<Target = Live>, sequence: u32) -> bool {
        let scene = scene(&live);
        let Some((feed, slot)) = shown_feed(&live).cloned() else {
            drop(live);
            return self.renderer.render(&scene, sequence, None).is_some();
        };

        // While it is the newest, the output thread does not hold this slot.
        let frame = feed.slots[slot].lock();
        let (mode, serial) = (live.routing.output, live.source.serial);
        drop(live);
        let insertion = Insertion {
            mode: &mode,
            frame: &frame,
            serial,
            inserter: &mut feed.inserter.lock(),
        };
        self.renderer
            .render(&scene, sequence, Some(insertion))
            .is_some()
    }
}

fn scene(live: &Live) -> Scene {
    Scene {
        mode: live.routing.capture,
        pattern: live.controls.pattern(),
        adjustment: live.controls.adjustment,
    }
}

/// The feed and the slot of the output's newest frame, if that is in the picture.
fn shown_feed(live: &Live) -> Option<&(Arc<Feed>, usize)> {
    let is_visible = live.routing.input == Input::Composite && !live.controls.signal_lost;
    live.source.newest.as_ref().filter(|_| is_visible)
}
