// SPDX-License-Identifier: GPL-2.0

//! The news of each captured frame, on its way to the metadata node's thread.

use kernel::prelude::*;
use kernel::sync::{new_condvar, new_mutex, CondVar, CondVarTimeoutResult, Mutex};
use kernel::time::{msecs_to_jiffies, Msecs};

/// The longest that a frame waits for its metadata buffer, not counting the time of a suspend.
const PATIENCE: Msecs = 500;

#[derive(Clone, Copy, PartialEq)]
pub(crate) struct News {
    pub(crate) sequence: u32,
    /// In nanoseconds of `CLOCK_MONOTONIC`.
    pub(crate) time: u64,
    /// Whether the frame has `V4L2_BUF_FLAG_ERROR`.
    pub(crate) is_error: bool,
}

#[derive(Default)]
struct State {
    is_heard: bool,
    news: Option<News>,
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

    /// Returns once any listener has dealt with the `news`. So whoever gets a frame finds its record.
    ///
    /// The listener may be frozen first in a suspend, so this thread freezes too, in `is_stopping`.
    pub(crate) fn tell(&self, news: News, is_stopping: impl Fn() -> bool) {
        let mut state = self.state.lock();
        if !state.is_heard {
            return;
        }
        state.news = Some(news);
        self.changed.notify_all();
        let mut patience = msecs_to_jiffies(PATIENCE);
        while state.news.is_some() {
            match self
                .changed
                .wait_interruptible_timeout(&mut state, patience)
            {
                CondVarTimeoutResult::Woken { jiffies } => patience = jiffies,
                CondVarTimeoutResult::Timeout | CondVarTimeoutResult::Signal { .. } => return,
            }
            drop(state);
            if is_stopping() {
                return;
            }
            state = self.state.lock();
        }
    }

    /// Says whether there is a listener, or is about to be one.
    pub(crate) fn set_heard(&self, is_heard: bool) {
        *self.state.lock() = State {
            is_heard,
            news: None,
        };
        self.changed.notify_all();
    }

    /// Hands each news to `deal`, with no lock held, until the thread is to stop.
    pub(crate) fn listen(&self, is_stopping: impl Fn() -> bool, deal: impl Fn(News)) {
        while !is_stopping() {
            let mut state = self.state.lock();
            let Some(news) = state.news else {
                // Whoever stops the thread interrupts this wait.
                let _ = self.changed.wait_interruptible_freezable(&mut state);
                continue;
            };
            drop(state);
            deal(news);
            // A teller that ran out of patience may have left later news meanwhile.
            self.state.lock().news.take_if(|latest| *latest == news);
            self.changed.notify_all();
        }
    }
}
