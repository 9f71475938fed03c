// SPDX-License-Identifier: GPL-2.0

//! The pace of a stream.

use kernel::time::{NSEC_PER_MSEC, NSEC_PER_SEC};

use crate::format::Fraction;
use crate::thread::{self, Current};

/// How late a tick may be and still happen.
const MAX_LAG: i64 = 500 * NSEC_PER_MSEC;

/// One period of a [`Clock`].
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// The periods before this one, including any that were skipped.
    pub count: u64,
    /// The end of the period, in nanoseconds of `CLOCK_MONOTONIC`.
    pub time: u64,
}

/// Ticks on absolute deadlines, so that neither rounding nor lateness adds up.
///
/// A thread that was held up catches up at twice the rate, which leaves user space time to return
/// its buffers. Ticks that are more than half a second late are skipped.
pub struct Clock {
    /// The period is `whole + part / parts` nanoseconds.
    whole: i64,
    part: i64,
    parts: i64,
    /// The next deadline, and its fraction of a nanosecond.
    deadline: i64,
    carry: i64,
    count: u64,
    not_before: i64,
}

impl Clock {
    /// Starts the first period now. `interval` is in seconds, and is held to 1 ms to 1 hour.
    pub fn new(interval: Fraction) -> Self {
        let parts = i64::from(interval.denominator.max(1));
        let period = i64::from(interval.numerator) * NSEC_PER_SEC;
        let whole = (period / parts).clamp(NSEC_PER_MSEC, 3600 * NSEC_PER_SEC);
        Self {
            whole,
            part: period % parts,
            parts,
            deadline: thread::now() + whole,
            carry: period % parts,
            count: 0,
            not_before: 0,
        }
    }

    pub(super) fn wait(&mut self, thread: &Current) -> Option<Tick> {
        if !thread.sleep_until(self.deadline.max(self.not_before)) {
            return None;
        }
        let now = thread::now();
        if now - self.deadline > MAX_LAG {
            while self.deadline + self.whole < now {
                // A driver may have kept the clock for any time, so this takes long steps.
                self.advance(((now - self.deadline) / (self.whole + 1)).clamp(1, 1 << 30));
            }
        }
        let tick = Tick {
            count: self.count,
            time: self.deadline as u64,
        };
        self.advance(1);
        self.not_before = now + self.whole / 2;
        Some(tick)
    }

    fn advance(&mut self, periods: i64) {
        self.carry += periods * self.part;
        self.deadline += periods * self.whole + self.carry / self.parts;
        self.carry %= self.parts;
        self.count += periods as u64;
    }
}
