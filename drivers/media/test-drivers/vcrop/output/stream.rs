// SPDX-License-Identifier: GPL-2.0

//! The thread that takes output buffers.

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{self, Fraction, PixFormat};
use v4l2::vb2::{self, Buffer, Clock, Stream};

use super::Output;
use crate::device::{Device, Vcrop};
use crate::feed::{Feed, SLOTS};
use crate::geometry::{Field, Parity};
use crate::picture::Mode;
use crate::state::End;

pub(crate) struct Streamer {
    feed: Arc<Feed>,
    /// As it was at the start. Nothing that shapes a buffer can change since.
    mode: Mode,
    /// The time from buffer to buffer.
    interval: Fraction,
    /// The slot that the capture node shows.
    newest: Option<usize>,
    /// If fields alternate: a slot that has this field, and waits for the other.
    half_full: Option<(usize, Parity)>,
}

impl vb2::Operations for Output {
    type Driver = Vcrop;
    type Direction = vb2::Output;
    type Streamer = Streamer;

    fn format(device: &Device<'_>) -> PixFormat {
        device.mode(End::Output).into()
    }

    fn start(device: &mut Device<'_>, _: &ctrl::Handler) -> Result<Streamer> {
        let mode = device.mode(End::Output);
        Ok(Streamer {
            feed: Feed::new(mode)?,
            mode: *mode,
            interval: mode.buffer_interval(device.interval(End::Output)).into(),
            newest: None,
            half_full: None,
        })
    }

    fn run(streamer: &mut Streamer, stream: &Stream<'_, Self>) {
        let mut clock = Clock::new(streamer.interval);
        while let Some(tick) = stream.wait(&mut clock) {
            if let Some(buffer) = stream.next_buffer() {
                let (sequence, _) = streamer.mode.buffer_at(tick.count);
                match streamer.take(stream.driver(), &buffer) {
                    Ok(()) => buffer.complete(sequence, tick.time),
                    Err(_) => buffer.fail(sequence, tick.time),
                }
            }
        }
        stream.driver().change().source.newest = None;
    }
}

impl Streamer {
    /// Copies a buffer into a free slot, and shows that once it has a whole frame.
    fn take(&mut self, driver: &Vcrop, buffer: &Buffer<'_, vb2::Output>) -> Result {
        let parity = match buffer.field() {
            format::Field::Bottom => Parity::Bottom,
            _ => Parity::Top,
        };
        let half_full = self.half_full.take();
        let usable =
            |&slot: &usize| half_full.map_or(Some(slot) != self.newest, |(it, _)| it == slot);
        let (slot, mut frame) = (0..SLOTS)
            .filter(usable)
            .find_map(|slot| Some((slot, self.feed.slots[slot].try_lock()?)))
            .ok_or(EBUSY)?;
        buffer.read(0, &mut frame[self.mode.buffer_range(parity)])?;
        drop(frame);

        if self.mode.field() == Field::Alternate && half_full != Some((slot, parity.other())) {
            self.half_full = Some((slot, parity));
        } else {
            self.newest = Some(slot);
            let source = &mut driver.change().source;
            source.newest = Some((self.feed.clone(), slot));
            source.serial = source.serial.wrapping_add(1);
        }
        Ok(())
    }
}
