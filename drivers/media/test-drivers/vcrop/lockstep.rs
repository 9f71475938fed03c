// SPDX-License-Identifier: GPL-2.0

//! The player's frames in lockstep: each is captured once, in order, and either thread waits for the other.
//!
//! One stream of the player feeds one capture stream. When that ends, so does the player's, with `EIO`.
//! The writer then starts again from its first frame, which is how every capture stream gets the same.

use kernel::prelude::*;
use kernel::sync::Arc;
use vcrop_core::model::Lockstep;

use crate::feed::{Feed, Frame, SLOTS};
use crate::monitor::{Monitor, FOR_EVER};

struct State {
    mode: Lockstep,
    /// The number of [`Writer`]s.
    writers: usize,
    /// Whether the capture stream waits for a writer that has yet to open the player.
    expects_writer: bool,
    /// The memory of the player's stream, until that stream ends or is to end.
    feed: Option<Arc<Feed>>,
    /// The frames that have not been captured, oldest first. They outlast their writer.
    frames: [Option<Frame>; SLOTS],
    /// Whether a frame of the player's last stream has been captured.
    has_begun: bool,
}

impl State {
    fn is_fed_by(&self, feed: &Arc<Feed>) -> bool {
        self.feed.as_ref().is_some_and(|own| Arc::ptr_eq(own, feed))
    }

    /// Forgets the frames that are left, and makes way for the stream of a new `feed`, or for none.
    fn restart(&mut self, feed: Option<Arc<Feed>>) {
        (self.feed, self.frames, self.has_begun) = (feed, Default::default(), false);
    }
}

/// The frames that wait between the player and the capture node of one device.
#[pin_data]
pub(crate) struct FrameQueue {
    #[pin]
    state: Monitor<State>,
}

/// An open file of the player that the capture stream waits for. Dropping the value ends that.
pub(crate) struct Writer(Arc<FrameQueue>);

impl Writer {
    pub(crate) fn new(queue: &Arc<FrameQueue>) -> Self {
        queue.state.change(|state| {
            state.writers += 1;
            state.expects_writer = false;
        });
        Self(queue.clone())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        self.0.state.change(|state| state.writers -= 1);
    }
}

impl FrameQueue {
    pub(crate) fn new(mode: Lockstep) -> Result<Arc<Self>> {
        let state = State {
            mode: Lockstep::Off,
            writers: 0,
            expects_writer: false,
            feed: None,
            frames: Default::default(),
            has_begun: false,
        };
        let this = Arc::pin_init(pin_init!(Self { state <- Monitor::new(state) }), GFP_KERNEL)?;
        this.set_mode(mode);
        Ok(this)
    }

    pub(crate) fn mode(&self) -> Lockstep {
        self.state.read(|state| state.mode)
    }

    /// A change of the mode ends the player's stream.
    pub(crate) fn set_mode(&self, mode: Lockstep) {
        self.state.change(|state| {
            if core::mem::replace(&mut state.mode, mode) != mode {
                state.expects_writer = mode.needs_player() && state.writers == 0;
                state.restart(None);
            }
        });
    }

    // For the player's thread

    /// Starts a stream of the player, and returns the mode that holds for all of it.
    pub(crate) fn start_writing(&self, feed: &Arc<Feed>) -> Lockstep {
        self.state.change(|state| {
            state.restart(Some(feed.clone()));
            state.mode
        })
    }

    /// Whether the stream that fills this `feed` may go on.
    pub(crate) fn accepts(&self, feed: &Arc<Feed>) -> bool {
        self.state.read(|state| state.is_fed_by(feed))
    }

    /// Waits until every frame has been captured. Returns `false` if the stream is to end instead.
    pub(crate) fn wait_until_empty(
        &self,
        feed: &Arc<Feed>,
        is_stopping: impl Fn() -> bool,
    ) -> bool {
        let verdict = |state: &State| match state.is_fed_by(feed) {
            true => state.frames[0].is_none().then_some(true),
            false => Some(false),
        };
        self.state.wait(FOR_EVER, is_stopping, verdict) == Some(true)
    }

    /// A slot that no waiting frame has.
    pub(crate) fn free_slot(&self) -> Option<usize> {
        self.state.read(|state| {
            (0..SLOTS).find(|&slot| {
                state
                    .frames
                    .iter()
                    .flatten()
                    .all(|frame| frame.slot != slot)
            })
        })
    }

    /// Adds a `frame`, unless its stream is to end.
    pub(crate) fn push(&self, frame: Frame) {
        self.state.change(|state| {
            let is_wanted = state.is_fed_by(&frame.feed);
            if let Some(place) = state.frames.iter_mut().find(|place| place.is_none()) {
                *place = is_wanted.then_some(frame);
            }
        });
    }

    pub(crate) fn stop_writing(&self) {
        self.state.change(|state| state.feed = None);
    }

    // For the capture thread

    /// Waits for the oldest frame, which stays in the queue. Gives `Some(None)` if no writer is left
    /// to bring one, and `None` as soon as the stream is to stop.
    pub(crate) fn oldest(&self, is_stopping: impl Fn() -> bool) -> Option<Option<Frame>> {
        self.state.wait(FOR_EVER, is_stopping, |state| {
            let has_writer =
                state.mode != Lockstep::Off && (state.writers > 0 || state.expects_writer);
            (state.frames[0].is_some() || !has_writer).then(|| state.frames[0].clone())
        })
    }

    /// Notes that a buffer has been used for the `frame`. Its last buffer takes it out of the queue.
    pub(crate) fn advance(&self, frame: &Frame, is_last: bool) {
        self.state.change(|state| {
            if state.frames[0]
                .as_ref()
                .is_some_and(|oldest| oldest.serial == frame.serial)
            {
                state.has_begun = true;
                if is_last {
                    state.frames[0] = None;
                    state.frames.rotate_left(1);
                }
            }
        });
    }

    /// Ends the player's stream, unless the capture stream has left it at its first frame.
    pub(crate) fn stop_capturing(&self) {
        self.state.change(|state| {
            if state.has_begun {
                state.restart(None);
            }
        });
    }
}
