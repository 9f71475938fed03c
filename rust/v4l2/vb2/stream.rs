// SPDX-License-Identifier: GPL-2.0

//! A stream, as its own thread sees it.

use kernel::prelude::*;
use kernel::time::NSEC_PER_MSEC;

use super::{Buffer, Clock, Operations, Queue, Tick};
use crate::thread::{self, Current};
use crate::video::Events;
use crate::{ctrl, workqueues};

/// How often to poll a buffer that the CPU may not use yet, in nanoseconds. A thread that waited on
/// the buffer's fence instead could not be frozen.
const FENCE_POLL: i64 = 2 * NSEC_PER_MSEC;

/// How often to poll for user space to dequeue its buffers, in nanoseconds. videobuf2 tells a driver
/// nothing of that.
const DEQUEUE_POLL: i64 = 5 * NSEC_PER_MSEC;

/// A running stream, through which its thread gets buffers, waits, and reaches the driver's data.
pub struct Stream<'a, N: Operations> {
    queue: &'a Queue<N>,
    driver: &'a N::Driver,
    thread: &'a Current,
}

impl<'a, N: Operations> Stream<'a, N> {
    /// Creates the view that `thread`, the stream's own, has of `queue`.
    pub(super) fn new(queue: &'a Queue<N>, driver: &'a N::Driver, thread: &'a Current) -> Self {
        Self {
            queue,
            driver,
            thread,
        }
    }

    /// The device's data that needs no lock.
    pub fn driver(&self) -> &'a N::Driver {
        self.driver
    }

    /// The node's controls.
    pub fn controls(&self) -> &'a ctrl::Handler {
        self.queue.controls()
    }

    /// The node's events.
    pub fn events(&self) -> Events<'a> {
        self.queue.events()
    }

    /// Has a worker run `work`, which may do what the stream's own thread must not: drop the
    /// device's [`Registration`](crate::Registration). The module cannot go before `work` returns.
    pub fn defer(&self, work: impl FnOnce() + Send + 'static) -> Result {
        // SAFETY: A `Stream` borrows the `Current` of the stream's thread, so the stream runs for all of
        // this call.
        Ok(unsafe { workqueues::unfreezable() }.try_spawn(GFP_KERNEL, work)?)
    }

    /// Takes the buffer that was queued first, if there is one and no other device is still using
    /// it.
    ///
    /// The call can sleep for a tenth of a second, while a worker is in the exporter of a DMABUF.
    pub fn next_buffer(&self) -> Option<Buffer<'a, N::Direction>> {
        // SAFETY: A `Stream` borrows the `Current` of the stream's thread, so it is only used on
        // that thread, and `'a` ends before the thread does.
        unsafe { self.queue.take() }
    }

    /// Sleeps until the next tick of `clock`. Returns `None` as soon as the stream should stop.
    ///
    /// During a suspend, this is where the thread freezes.
    pub fn wait(&self, clock: &mut Clock) -> Option<Tick> {
        clock.wait(self.thread)
    }

    /// Like [`Self::wait`], for a stream that must lose no frame however long it has been held up.
    /// The counts of the ticks have no gaps, and their times are at least a period apart.
    pub fn wait_gapless(&self, clock: &mut Clock) -> Option<Tick> {
        clock.wait_gapless(self.thread)
    }

    /// Sleeps for some `milliseconds`, and returns the `last` tick of `clock` with that later time.
    /// The clock goes on from there. Returns `None` as soon as the stream should stop.
    pub fn postpone(&self, clock: &mut Clock, last: Tick, milliseconds: u32) -> Option<Tick> {
        clock.postpone(self.thread, last, i64::from(milliseconds) * NSEC_PER_MSEC)
    }

    /// Sleeps until user space has dequeued every buffer that the driver has returned. Returns
    /// `None` as soon as the stream should stop.
    pub fn wait_until_dequeued(&self) -> Option<()> {
        while self.queue.has_done_buffers() {
            let later = thread::now() + DEQUEUE_POLL;
            self.thread.sleep_until(later).then_some(())?;
        }
        Some(())
    }

    /// Sleeps until a buffer is queued, for a stream that user space paces.
    ///
    /// Returns the buffer and the current time, in the unit that [`Buffer::complete`] takes.
    /// Returns `None` as soon as the stream should stop.
    pub fn wait_for_buffer(&self) -> Option<(Buffer<'a, N::Direction>, u64)> {
        loop {
            self.thread
                .sleep_while(|| self.queue.request_wakeup_if_empty());
            if self.thread.should_stop() {
                return None;
            }
            if let Some(buffer) = self.next_buffer() {
                return Some((buffer, thread::now() as u64));
            }
            self.thread.sleep_until(thread::now() + FENCE_POLL);
        }
    }

    /// Whether the stream should stop, for a thread that has other things to wait for than a clock.
    ///
    /// During a suspend the thread freezes here too, unless it holds a spinlock.
    pub fn is_stopping(&self) -> bool {
        self.thread.freeze_if_possible();
        self.thread.should_stop()
    }
}
