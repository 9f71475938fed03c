// SPDX-License-Identifier: GPL-2.0

//! The frame clock, which paces a stream.

use kernel::time::{NSEC_PER_MSEC, NSEC_PER_SEC};

use crate::format::Fraction;
use crate::thread::{self, Current};

/// How late a tick may be, in nanoseconds, before it is skipped.
const MAX_LAG: i64 = 500 * NSEC_PER_MSEC;

/// One period of a [`Clock`].
#[derive(Clone, Copy, Debug)]
pub struct Tick {
    /// The number of periods before this one, including any that were skipped.
    pub count: u64,
    /// The end of the period, in nanoseconds of `CLOCK_MONOTONIC`.
    pub time: u64,
}

/// A frame clock. It ticks on absolute deadlines, so that neither rounding nor lateness adds up.
///
/// A thread that was held up catches up at twice the rate, which leaves user space time to return
/// its buffers. Ticks that are more than half a second late are skipped.
pub struct Clock {
    /// The whole nanoseconds of the period, which is `period + remainder / denominator`.
    period: i64,
    /// The period's fraction of a nanosecond, over `denominator`.
    remainder: i64,
    /// The denominator of the frame interval.
    denominator: i64,
    /// The time of the next tick, in nanoseconds of `CLOCK_MONOTONIC`.
    deadline: i64,
    /// The deadline's fraction of a nanosecond, over `denominator`.
    carry: i64,
    /// The [`Tick::count`] of the next tick.
    count: u64,
    /// The earliest time for the next tick, which limits catching up to twice the rate.
    not_before: i64,
}

impl Clock {
    /// Starts the first period now. `interval` is in seconds, and is clamped to between 1 ms and 1
    /// hour.
    pub fn new(interval: Fraction) -> Self {
        let denominator = i64::from(interval.denominator.max(1));
        let scaled = i64::from(interval.numerator) * NSEC_PER_SEC;
        let period = (scaled / denominator).clamp(NSEC_PER_MSEC, 3600 * NSEC_PER_SEC);
        Self {
            period,
            remainder: scaled % denominator,
            denominator,
            deadline: thread::now() + period,
            carry: scaled % denominator,
            count: 0,
            not_before: 0,
        }
    }

    /// Sleeps until the next tick. Returns `None` as soon as `thread` should stop.
    pub(super) fn wait(&mut self, thread: &Current) -> Option<Tick> {
        let now = self.sleep(thread)?;
        if now - self.deadline > MAX_LAG {
            while self.deadline + self.period < now {
                // A driver may have kept the clock for any time, so many periods are skipped in
                // each step.
                self.advance(((now - self.deadline) / (self.period + 1)).clamp(1, 1 << 30));
            }
        }
        Some(self.tick(now))
    }

    /// Like [`Self::wait`], but a late tick moves all later ones, so that none is skipped or hurried.
    pub(super) fn wait_gapless(&mut self, thread: &Current) -> Option<Tick> {
        let now = self.sleep(thread)?;
        // Every wake-up is a little late, and that must not add up.
        if now - self.deadline > self.period / 2 {
            self.deadline = now;
        }
        Some(self.tick(now))
    }

    /// Sleeps for some `nanoseconds`, and moves the `last` tick and all later ones to match.
    pub(super) fn postpone(
        &mut self,
        thread: &Current,
        last: Tick,
        nanoseconds: i64,
    ) -> Option<Tick> {
        let time = thread::now() + nanoseconds;
        self.deadline = self.deadline.max(time + self.period);
        thread.sleep_until(time).then_some(Tick {
            time: time as u64,
            ..last
        })
    }

    /// Sleeps until the next tick is due, and returns the time then.
    fn sleep(&self, thread: &Current) -> Option<i64> {
        let due = self.deadline.max(self.not_before);
        thread.sleep_until(due).then(thread::now)
    }

    /// Ends the present period.
    fn tick(&mut self, now: i64) -> Tick {
        let tick = Tick {
            count: self.count,
            time: self.deadline as u64,
        };
        self.advance(1);
        self.not_before = now + self.period / 2;
        tick
    }

    /// Moves the deadline and the count on by a number of `periods`.
    fn advance(&mut self, periods: i64) {
        self.carry += periods * self.remainder;
        self.deadline += periods * self.period + self.carry / self.denominator;
        self.carry %= self.denominator;
        self.count += periods as u64;
    }
}
