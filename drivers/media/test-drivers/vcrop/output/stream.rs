// SPDX-License-Identifier: GPL-2.0

//! The thread that takes output buffers.

use core::iter::from_fn;

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{self, Format, Fraction};
use v4l2::vb2::{self, Buffer, Clock, Stream};
use vcrop_core::geometry::{Field, Parity};
use vcrop_core::model::Lockstep;

use super::{Output, NODE};
use crate::convert::Convert;
use crate::feed::{Feed, Frame, SLOTS};
use crate::lockstep::FrameQueue;
use crate::shared::{Locked, Published, Vcrop};
use crate::{colorimetry, formats};

/// When the thread takes a buffer.
#[derive(Clone, Copy)]
enum Pace {
    /// One in each interval, on the analogue output.
    Clock(Fraction),
    /// As soon as it is queued.
    Writer,
    /// When the frame before it has been captured.
    Capture { is_raw: bool },
}

/// The state of the thread, from `VIDIOC_STREAMON` to `VIDIOC_STREAMOFF`.
pub(crate) struct Streamer {
    feed: Arc<Feed>,
    frames: Arc<FrameQueue>,
    pace: Pace,
    /// The slot that the capture node shows.
    newest: Option<usize>,
    /// If fields alternate: a slot that has this field, and waits for the other.
    half_full: Option<(usize, Parity)>,
}

impl Drop for Streamer {
    fn drop(&mut self) {
        self.frames.stop_writing();
    }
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

    fn has_variable_payload(state: &Locked<'_>) -> bool {
        super::is_raw(state)
    }

    fn start(state: &mut Locked<'_>, _: &ctrl::Handler) -> Result<Streamer> {
        super::report_adjustment(state);
        let (features, settings) = (state.device.features(NODE), state.device.settings(NODE));
        let (layout, frames) = (settings.layout(), state.driver().hooks.frames.clone());
        let reported = colorimetry::reported(features, settings, state.declared);
        let feed = Feed::new(&layout, colorimetry::colour(settings, reported))?;
        let pace = if features.is_paced {
            let interval = layout.buffer_interval(state.device.interval(NODE).convert());
            Pace::Clock(interval.convert())
        } else {
            match frames.start_writing(&feed) {
                Lockstep::Off => Pace::Writer,
                mode => Pace::Capture {
                    is_raw: mode == Lockstep::Raw,
                },
            }
        };
        Ok(Streamer {
            feed,
            frames,
            pace,
            newest: None,
            half_full: None,
        })
    }

    /// A return before the stream is to stop gives the writer `EIO`.
    fn run(streamer: &mut Streamer, stream: &Stream<'_, Self>) {
        match streamer.pace {
            Pace::Clock(interval) => streamer.follow_clock(stream, Clock::new(interval)),
            Pace::Writer => streamer.follow_writer(stream),
            Pace::Capture { is_raw } => streamer.follow_capture(stream, is_raw),
        }
        stream.driver().published.lock().newest = None;
    }
}

impl Streamer {
    fn follow_clock(&mut self, stream: &Stream<'_, Output>, mut clock: Clock) {
        while let Some(tick) = stream.wait(&mut clock) {
            if let Some(buffer) = stream.next_buffer() {
                let result = self.show(stream.driver(), &buffer);
                self.give_back(buffer, result, tick.count, tick.time);
            }
        }
    }

    fn follow_writer(&mut self, stream: &Stream<'_, Output>) {
        for (count, (buffer, time)) in (0..).zip(from_fn(|| stream.wait_for_buffer())) {
            if !self.frames.accepts(&self.feed) {
                return;
            }
            let result = self.show(stream.driver(), &buffer);
            self.give_back(buffer, result, count, time);
        }
    }

    fn follow_capture(&self, stream: &Stream<'_, Output>, is_raw: bool) {
        let next = || match self
            .frames
            .wait_until_empty(&self.feed, || stream.is_stopping())
        {
            true => stream.wait_for_buffer(),
            false => None,
        };
        // `write()` has returned for up to two frames that are still queued when its file is closed.
        // The other two slots are for those.
        let rest = || Some((stream.next_buffer().filter(|_| stream.is_stopping())?, 0));
        for (count, (buffer, time)) in (0..).zip(Iterator::chain(from_fn(next), from_fn(rest))) {
            let result = self.enqueue(stream.driver(), &buffer, is_raw);
            self.give_back(buffer, result, count, time);
        }
    }

    /// Gives the buffer that follows `count` others back to user space.
    fn give_back(&self, buffer: Buffer<'_, vb2::Output>, result: Result, count: u64, time: u64) {
        let (sequence, _) = self.feed.layout.buffer_at(count, Parity::Top);
        match result {
            Ok(()) => buffer.complete(sequence, time),
            Err(_) => buffer.fail(sequence, time),
        }
    }

    /// Describes the frame in a `slot`, with a new serial number.
    fn frame(&self, published: &mut Published, slot: usize, raw_len: Option<usize>) -> Frame {
        published.serial = published.serial.wrapping_add(1);
        Frame {
            feed: self.feed.clone(),
            slot,
            raw_len,
            serial: published.serial,
        }
    }

    /// Copies a picture into `frame`, or one `field` of it if fields alternate.
    fn read_picture(
        &self,
        buffer: &Buffer<'_, vb2::Output>,
        field: Parity,
        frame: &mut [u8],
    ) -> Result {
        let mut planes = self.feed.layout.memory_planes(field).enumerate();
        planes.try_for_each(|(plane, (_, bytes))| buffer.read_plane(plane, 0, &mut frame[bytes]))
    }

    /// Copies a buffer into a free slot, and puts that behind the frames which wait to be captured.
    fn enqueue(&self, driver: &Vcrop, buffer: &Buffer<'_, vb2::Output>, is_raw: bool) -> Result {
        let slot = self.frames.free_slot().ok_or(EBUSY)?;
        let mut bytes = self.feed.slots[slot].lock();
        let raw_len = match is_raw {
            true => Some(read_raw(buffer, &mut bytes)?),
            false => self
                .read_picture(buffer, Parity::Top, &mut bytes)
                .map(|()| None)?,
        };
        drop(bytes);
        let frame = self.frame(&mut driver.published.lock(), slot, raw_len);
        self.frames.push(frame);
        Ok(())
    }

    /// Copies a buffer into a free slot, and shows the slot once it has a whole frame.
    fn show(&mut self, driver: &Vcrop, buffer: &Buffer<'_, vb2::Output>) -> Result {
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
        self.read_picture(buffer, parity, &mut frame)?;
        drop(frame);

        if self.feed.layout.field() == Field::Alternate && half_full != Some((slot, parity.other()))
        {
            self.half_full = Some((slot, parity));
        } else {
            self.newest = Some(slot);
            let published = &mut *driver.published.lock();
            published.newest = Some(self.frame(published, slot, None));
        }
        Ok(())
    }
}

/// Copies the payloads of all planes into `frame`, one after the other, and returns their length.
fn read_raw(buffer: &Buffer<'_, vb2::Output>, frame: &mut [u8]) -> Result<usize> {
    let mut planes = (0..format::MAX_PLANES).filter(|&plane| buffer.payload(plane) > 0);
    planes.try_fold(0, |start, plane| {
        let end = start + buffer.payload(plane);
        buffer.read_plane(plane, 0, frame.get_mut(start..end).ok_or(EFBIG)?)?;
        Ok(end)
    })
}
