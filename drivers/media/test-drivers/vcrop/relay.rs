// SPDX-License-Identifier: GPL-2.0

//! The news of each captured frame, on its way to the metadata node's thread.

use kernel::prelude::*;
use kernel::sync::{new_condvar, new_mutex, CondVar, CondVarTimeoutResult, Mutex};
use kernel::time::{msecs_to_jiffies, Msecs};

/// How long a frame waits for its record. Only a thread that is frozen takes so long.
const PATIENCE: Msecs = 500;

#[derive(Clone, Copy)]
pub(crate) struct News {
    pub(crate) sequence: u32,
    /// In nanoseconds of `CLOCK_MONOTONIC`.
    pub(crate) time: u64,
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
    pub(crate) fn tell(&self, news: News) {
        let mut state = self.state.lock();
        if !state.is_heard {
            return;
        }
        state.news = Some(news);
        self.changed.notify_all();
        while state.news.is_some() {
            let end = self
                .changed
                .wait_interruptible_timeout(&mut state, msecs_to_jiffies(PATIENCE));
            if !matches!(end, CondVarTimeoutResult::Woken { .. }) {
                return;
            }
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

    /// Hands each news to `deal`, until the thread is to stop. It can be frozen meanwhile.
    pub(crate) fn listen(&self, is_stopping: impl Fn() -> bool, deal: impl Fn(News)) {
        while !is_stopping() {
            let mut state = self.state.lock();
            match state.news.take() {
                Some(news) => {
                    deal(news);
                    self.changed.notify_all();
                }
                // Whoever stops the thread interrupts this.
                None => _ = self.changed.wait_interruptible_freezable(&mut state),
            }
        }
    }
}
