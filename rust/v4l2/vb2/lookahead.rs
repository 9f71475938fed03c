// SPDX-License-Identifier: GPL-2.0

//! Filling capture buffers before they are due.

use core::array;

use kernel::prelude::*;
use kernel::sync::atomic::{Atomic, Relaxed};

use super::{Batch, Capture, Clock, Operations, Stream};
use crate::thread;
use crate::timer::Timer;

/// The ticks for which nothing must have changed before a stream works ahead. This bounds the work
/// that is wasted on a short stream, or on settings that keep changing.
const STEADY_TICKS: u64 = 6;

/// Counts the changes to whatever a stream's frames are made from.
pub struct Changes(Atomic<u32>);

impl Changes {
    /// Starts counting.
    pub const fn new() -> Self {
        Self(Atomic::new(0))
    }

    /// Keeps the frames that were filled ahead from being delivered.
    ///
    /// Call this for each change, under the lock that the stream's thread takes to see it.
    pub fn note(&self) {
        self.0.add(1, Relaxed);
    }

    fn count(&self) -> u32 {
        self.0.load(Relaxed)
    }
}

impl Default for Changes {
    fn default() -> Self {
        Self::new()
    }
}

/// Lets the thread of a capture stream fill several buffers at once, and sleep through their ticks.
///
/// A timer returns each buffer at its tick. User space sees the same frames at the same times, as
/// long as the driver reports all [`Changes`].
///
/// # Examples
///
/// ```
/// use v4l2::vb2::{Capture, Changes, Clock, Lookahead, Operations, Stream};
///
/// fn run<N>(stream: &Stream<'_, N>, mut clock: Clock, lookahead: &mut Lookahead, changes: &Changes)
/// where
///     N: Operations<Direction = Capture>,
/// {
///     let frame = [16; 256];
///     while let Some(tick) = stream.wait(&mut clock) {
///         if let Some(mut buffer) = stream.next_buffer() {
///             if buffer.write(0, &frame).is_ok() {
///                 buffer.complete(tick.count as u32, tick.time);
///             }
///         }
///         lookahead.run(stream, &mut clock, changes, |batch| batch.write(0, &frame));
///     }
/// }
/// ```
pub struct Lookahead {
    timer: Pin<KBox<Timer>>,
    /// The count of changes, as last seen.
    seen: u32,
    /// The count of the tick that was next when that was first seen.
    since: u64,
}

impl Lookahead {
    /// Makes one, for a single stream.
    pub fn new() -> Result<Self> {
        Ok(Self {
            timer: KBox::pin_init(Timer::new(), GFP_KERNEL)?,
            seen: 0,
            since: 0,
        })
    }

    /// Serves the ticks of `clock` for as long as their buffers can be filled ahead.
    ///
    /// Each buffer gets the count of its tick as its sequence number. This returns, with the next
    /// tick left for [`Stream::wait`], if there were `changes` of late, no buffer is queued, `fill`
    /// fails, the stream is late, or it should stop. Unused buffers keep their place in the queue.
    pub fn run<N: Operations<Direction = Capture>>(
        &mut self,
        stream: &Stream<'_, N>,
        clock: &mut Clock,
        changes: &Changes,
        mut fill: impl FnMut(&mut Batch<'_>) -> Result,
    ) {
        while self.is_steady(changes, clock) && clock.is_ahead(thread::now()) {
            let mut buffers = core::iter::from_fn(|| stream.next_buffer()).fuse();
            let mut batch = Batch {
                buffers: array::from_fn(|_| buffers.next()),
                first: clock.count(),
            };
            if batch.is_empty() {
                return;
            }
            if fill(&mut batch).is_ok() {
                let first = clock.next();
                let mut delivery = Delivery {
                    batch: &mut batch,
                    clock,
                    changes,
                    seen: self.seen,
                };
                let job = move |now| delivery.tick(now);
                self.timer.as_mut().stand_in(stream.thread(), first, job);
            }

            let is_delivered = batch.is_empty();
            for buffer in batch.buffers.into_iter().rev().flatten() {
                stream.put_back(buffer);
            }
            if !is_delivered || stream.is_stopping() {
                return;
            }
        }
    }

    fn is_steady(&mut self, changes: &Changes, clock: &Clock) -> bool {
        let count = changes.count();
        if count != self.seen {
            (self.seen, self.since) = (count, clock.count());
        }
        clock.count().saturating_sub(self.since) >= STEADY_TICKS
    }
}

/// What the timer works on while the thread sleeps.
struct Delivery<'a, 'b> {
    batch: &'a mut Batch<'b>,
    clock: &'a mut Clock,
    changes: &'a Changes,
    /// The count of changes before the batch was filled.
    seen: u32,
}

// SAFETY: A buffer may be returned from any context. It is bound to its thread only so that it
// cannot outlive the stream, and this borrows it from that thread. The other fields are `Send`.
unsafe impl Send for Delivery<'_, '_> {}

impl Delivery<'_, '_> {
    /// Returns the next buffer if it is still right, and says when to come back.
    fn tick(&mut self, now: i64) -> Option<i64> {
        if self.changes.count() != self.seen || self.clock.must_skip(now) {
            return None;
        }
        let buffer = self.batch.buffers.iter_mut().find_map(Option::take)?;
        let tick = self.clock.tick(now);
        buffer.complete(tick.count as u32, tick.time);
        if self.batch.is_empty() {
            // User space gets the CPU first, and time to return this buffer for the next batch.
            Some(now + self.clock.period() / 4)
        } else {
            Some(self.clock.next())
        }
    }
}
