// SPDX-License-Identifier: GPL-2.0

//! The thread that takes output buffers.

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{self, Format, Fraction};
use v4l2::vb2::{self, Buffer, Clock, Stream};
use vcrop_core::geometry::{Field, Parity};

use super::{Output, NODE};
use crate::convert::Convert;
use crate::feed::{Feed, SLOTS};
use crate::formats;
use crate::shared::{Locked, Vcrop};

/// The state of the thread, from `VIDIOC_STREAMON` to `VIDIOC_STREAMOFF`.
pub(crate) struct Streamer {
    feed: Arc<Feed>,
    /// The time from buffer to buffer. With none, the thread takes buffers as they come.
    interval: Option<Fraction>,
    /// The slot that the capture node shows.
    newest: Option<usize>,
    /// If fields alternate: a slot that has this field, and waits for the other.
    half_full: Option<(usize, Parity)>,
}

impl vb2::Operations for Output {
    type Driver = Vcrop;
    type Direction = vb2::Output;
    type Streamer = Streamer;

    fn full_format(state: &Locked<'_>) -> Format {
        formats::describe(state, NODE, state.device.settings(NODE), state.declared)
    }

    fn is_multiplanar(state: &Locked<'_>) -> bool {
        state.device.is_multiplanar()
    }

    fn start(state: &mut Locked<'_>, _: &ctrl::Handler) -> Result<Streamer> {
        super::report_adjustment(state);
        let layout = state.device.settings(NODE).layout();
        let interval = || {
            layout
                .buffer_interval(state.device.interval(NODE).convert())
                .convert()
        };
        Ok(Streamer {
            feed: Feed::new(&layout)?,
            interval: state.device.features(NODE).is_paced.then(interval),
            newest: None,
            half_full: None,
        })
    }

    fn run(streamer: &mut Streamer, stream: &Stream<'_, Self>) {
        if let Some(mut clock) = streamer.interval.map(Clock::new) {
            while let Some(tick) = stream.wait(&mut clock) {
                if let Some(buffer) = stream.next_buffer() {
                    streamer.show(stream.driver(), buffer, tick.count, tick.time);
                }
            }
        } else {
            for (count, (buffer, time)) in
                (0..).zip(core::iter::from_fn(|| stream.wait_for_buffer()))
            {
                streamer.show(stream.driver(), buffer, count, time);
            }
        }
        stream.driver().published.lock().source.newest = None;
    }
}

impl Streamer {
    /// Shows the buffer that follows `count` others, and gives it back to user space.
    fn show(&mut self, driver: &Vcrop, buffer: Buffer<'_, vb2::Output>, count: u64, time: u64) {
        let (sequence, _) = self.feed.layout.buffer_at(count, Parity::Top);
        match self.take(driver, &buffer) {
            Ok(()) => buffer.complete(sequence, time),
            Err(_) => buffer.fail(sequence, time),
        }
    }

    /// Copies a buffer into a free slot, and shows the slot once it has a whole frame.
    fn take(&mut self, driver: &Vcrop, buffer: &Buffer<'_, vb2::Output>) -> Result {
        let parity = match buffer.field() {
            format::Field::Bottom => Parity::Bottom,
            _ => Parity::Top,
        };
        let half_full = self.half_full.take();
        let usable = |&slot: &usize| {
            half_full.map_or(Some(slot) != self.newest, |(waiting, _)| waiting == slot)
        };
        let (slot, mut frame) = (0..SLOTS)
            .filter(usable)
            .find_map(|slot| Some((slot, self.feed.slots[slot].try_lock()?)))
            .ok_or(EBUSY)?;
        for (plane, (_, bytes)) in self.feed.layout.memory_planes(parity).enumerate() {
            buffer.read_plane(plane, 0, &mut frame[bytes])?;
        }
        drop(frame);

        if self.feed.layout.field() == Field::Alternate && half_full != Some((slot, parity.other()))
        {
            self.half_full = Some((slot, parity));
        } else {
            self.newest = Some(slot);
            let source = &mut driver.published.lock().source;
            source.newest = Some((self.feed.clone(), slot));
            source.serial = source.serial.wrapping_add(1);
        }
        Ok(())
    }
}
