// SPDX-License-Identifier: GPL-2.0

//! A value under a lock, whose changes the thread of a stream can wait for.

use kernel::prelude::*;
use kernel::sync::{new_condvar, new_mutex, CondVar, CondVarTimeoutResult, Mutex};
use kernel::time::Jiffies;

/// A time limit that is never reached.
pub(crate) const FOR_EVER: Jiffies = Jiffies::MAX;

#[pin_data]
pub(crate) struct Monitor<T> {
    #[pin]
    value: Mutex<T>,
    #[pin]
    changed: CondVar,
}

impl<T: Unpin> Monitor<T> {
    pub(crate) fn new(value: T) -> impl PinInit<Self> {
        pin_init!(Self {
            value <- new_mutex!(value),
            changed <- new_condvar!(),
        })
    }

    pub(crate) fn read<R>(&self, look: impl FnOnce(&T) -> R) -> R {
        look(&self.value.lock())
    }

    /// Changes the value, and wakes all who wait.
    pub(crate) fn change<R>(&self, change: impl FnOnce(&mut T) -> R) -> R {
        let result = change(&mut self.value.lock());
        self.changed.notify_all();
        result
    }

    /// Sleeps until `look` finds something. Returns `None` after the time `limit`, or as soon as the
    /// stream is to stop.
    ///
    /// Both a stop and a suspend wake the thread, which then freezes in `is_stopping`, with no lock held.
    pub(crate) fn wait<R>(
        &self,
        mut limit: Jiffies,
        is_stopping: impl Fn() -> bool,
        look: impl Fn(&T) -> Option<R>,
    ) -> Option<R> {
        while !is_stopping() {
            let mut value = self.value.lock();
            if let Some(found) = look(&value) {
                return Some(found);
            }
            limit = match self.changed.wait_interruptible_timeout(&mut value, limit) {
                CondVarTimeoutResult::Woken { jiffies } => jiffies,
                CondVarTimeoutResult::Timeout | CondVarTimeoutResult::Signal { .. } => break,
            };
        }
        None
    }
}
