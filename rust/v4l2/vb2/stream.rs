// SPDX-License-Identifier: GPL-2.0

//! A stream, as its own thread sees it.

use kernel::time::NSEC_PER_MSEC;

use super::{Buffer, Clock, Operations, Queue, Tick};
use crate::ctrl;
use crate::thread::{self, Current};

/// How often to poll a buffer that the CPU may not use yet, in nanoseconds. A thread that waited on
/// the buffer's fence instead could not be frozen.
const FENCE_POLL: i64 = 2 * NSEC_PER_MSEC;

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
