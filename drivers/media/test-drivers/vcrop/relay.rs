// SPDX-License-Identifier: GPL-2.0

//! Tells the metadata node's thread of each captured frame.

use kernel::prelude::*;
use kernel::time::{msecs_to_jiffies, Msecs};

use crate::monitor::{Monitor, FOR_EVER};

/// The longest that a frame waits for its metadata buffer, unless it is in lockstep. The time of a
/// suspend does not count.
const TIMEOUT: Msecs = 500;

/// What a metadata buffer has in common with the buffer of its frame.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct FrameInfo {
    pub(crate) sequence: u32,
    /// The timestamp, in nanoseconds of `CLOCK_MONOTONIC`.
    pub(crate) time: u64,
    /// Whether the frame has `V4L2_BUF_FLAG_ERROR`.
    pub(crate) is_error: bool,
    /// Whether the frame waits until user space has queued a metadata buffer for it.
    pub(crate) is_in_lockstep: bool,
}

#[derive(Default)]
struct State {
    has_receiver: bool,
    info: Option<FrameInfo>,
}

#[pin_data]
pub(crate) struct Relay {
    #[pin]
    state: Monitor<State>,
}

impl Relay {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self { state <- Monitor::new(State::default()) })
    }

    /// Returns once any receiver has dealt with the `info`, so that whoever dequeues the frame finds
    /// its metadata buffer done.
    pub(crate) fn send(&self, info: FrameInfo, is_stopping: impl Fn() -> bool) {
        self.state
            .change(|state| state.info = state.has_receiver.then_some(info));
        let limit = match info.is_in_lockstep {
            true => FOR_EVER,
            false => msecs_to_jiffies(TIMEOUT),
        };
        let is_dealt_with = |state: &State| state.info.is_none().then_some(());
        if self.state.wait(limit, is_stopping, is_dealt_with).is_none() && info.is_in_lockstep {
            // The stream has stopped, so this frame never arrives.
            self.finish(info);
        }
    }

    /// Says whether there is a receiver, or is about to be one.
    pub(crate) fn set_receiver(&self, has_receiver: bool) {
        self.state
            .change(|state| (state.has_receiver, state.info) = (has_receiver, None));
    }

    /// Waits for the info of a frame. Returns `None` as soon as the thread is to stop.
    pub(crate) fn receive(&self, is_stopping: impl Fn() -> bool) -> Option<FrameInfo> {
        self.state.wait(FOR_EVER, is_stopping, |state| state.info)
    }

    /// Lets the frame of this `info` go on. A sender that gave up may have left a later one meanwhile.
    pub(crate) fn finish(&self, info: FrameInfo) {
        self.state
            .change(|state| state.info.take_if(|latest| *latest == info));
    }
}
