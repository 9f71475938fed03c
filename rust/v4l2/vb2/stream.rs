// SPDX-License-Identifier: GPL-2.0

//! A stream, as its own thread sees it.

use kernel::time::NSEC_PER_MSEC;

use super::{Buffer, Clock, Operations, Queue, Tick};
use crate::ctrl;
use crate::thread::{self, Current};

/// The time between two looks at a buffer that the CPU may not use yet. A thread that waited on its
/// fence could not be frozen.
const FENCE_POLL: i64 = 2 * NSEC_PER_MSEC;

/// What the thread of a running stream can reach.
pub struct Stream<'a, N: Operations> {
    queue: &'a Queue<N>,
    driver: &'a N::Driver,
    thread: &'a Current,
}

impl<'a, N: Operations> Stream<'a, N> {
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

    /// Takes the buffer that was queued first, if there is one and no other device is still using it.
    ///
    /// This can sleep for a tenth of a second, while a worker is in the exporter of a DMABUF.
    pub fn next_buffer(&self) -> Option<Buffer<'a, N::Direction>> {
        // SAFETY: This is the stream's thread, and `'a` ends with it.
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
    /// Returns it with the time, as [`Buffer::complete`] takes that, or `None` as soon as the stream
    /// should stop.
    pub fn wait_for_buffer(&self) -> Option<(Buffer<'a, N::Direction>, u64)> {
        loop {
            self.thread.sleep_while(|| self.queue.ask_to_be_woken());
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
