// SPDX-License-Identifier: GPL-2.0

//! Tells the metadata node's thread of each captured frame.

use kernel::prelude::*;
use kernel::sync::{new_condvar, new_mutex, CondVar, CondVarTimeoutResult, Mutex};
use kernel::time::{msecs_to_jiffies, Msecs};

/// The longest that a frame waits for its metadata buffer, not counting the time of a suspend.
const TIMEOUT: Msecs = 500;

/// What a metadata buffer has in common with the buffer of its frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct FrameInfo {
    pub(crate) sequence: u32,
    /// The timestamp, in nanoseconds of `CLOCK_MONOTONIC`.
    pub(crate) time: u64,
    /// Whether the frame has `V4L2_BUF_FLAG_ERROR`.
    pub(crate) is_error: bool,
}

#[derive(Default)]
struct State {
    has_receiver: bool,
    info: Option<FrameInfo>,
}

#[pin_data]
pub(crate) struct Relay {
    #[pin]
    state: Mutex<State>,
    #[pin]
    changed: CondVar,
}

impl Relay {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            state <- new_mutex!(State::default()),
            changed <- new_condvar!(),
        })
    }

    /// Returns once any receiver has dealt with the `info`, so that whoever dequeues the frame finds
    /// its metadata buffer done.
    ///
    /// The receiver may be frozen first in a suspend, so this thread freezes too, in `is_stopping`.
    pub(crate) fn send(&self, info: FrameInfo, is_stopping: impl Fn() -> bool) {
        let mut state = self.state.lock();
        if !state.has_receiver {
            return;
        }
        state.info = Some(info);
        self.changed.notify_all();
        let mut jiffies_left = msecs_to_jiffies(TIMEOUT);
        while state.info.is_some() {
            match self
                .changed
                .wait_interruptible_timeout(&mut state, jiffies_left)
            {
                CondVarTimeoutResult::Woken { jiffies } => jiffies_left = jiffies,
                CondVarTimeoutResult::Timeout | CondVarTimeoutResult::Signal { .. } => return,
            }
            drop(state);
            if is_stopping() {
                return;
            }
            state = self.state.lock();
        }
    }

    /// Says whether there is a receiver, or is about to be one.
    pub(crate) fn set_receiver(&self, has_receiver: bool) {
        *self.state.lock() = State {
            has_receiver,
            info: None,
        };
        self.changed.notify_all();
    }

    /// Hands the info of each frame to `deal`, with no lock held, until the thread is to stop.
    pub(crate) fn receive(&self, is_stopping: impl Fn() -> bool, deal: impl Fn(FrameInfo)) {
        while !is_stopping() {
            let mut state = self.state.lock();
            let Some(info) = state.info else {
                // Whoever stops the thread interrupts this wait.
                let _ = self.changed.wait_interruptible_freezable(&mut state);
                continue;
            };
            drop(state);
            deal(info);
            // A sender that timed out may have left the info of a later frame meanwhile.
            self.state.lock().info.take_if(|latest| *latest == info);
            self.changed.notify_all();
        }
    }
}
