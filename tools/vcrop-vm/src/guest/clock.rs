// SPDX-License-Identifier: GPL-2.0

//! Compares the guest's clock with the host's.
//!
//! The kernel measures the rates of its clock and its timer once, as it boots. If the host stops the
//! guest at that moment, they can be wrong by any factor, and stay so.

use std::time::{Duration, Instant, UNIX_EPOCH};
use std::{fs, thread};

use anyhow::Result;
use nix::time::{clock_settime, ClockId};

use super::link::Link;
use crate::job::HostTime;

/// A clock passes once it is known to be this close to the host's rate.
const GOOD: f64 = 0.02;
/// A clock fails once it is known to be further off than this. More samples always settle one of the two.
const BAD: f64 = 0.01;

/// The host's time, which it has read at some moment between two of the guest's.
#[derive(Clone, Copy)]
pub struct Sample {
    asked: Instant,
    host: HostTime,
    answered: Instant,
}

impl Sample {
    fn take(link: &Link) -> Result<Self> {
        let asked = Instant::now();
        let host = link.host_time()?;
        Ok(Self {
            asked,
            host,
            answered: Instant::now(),
        })
    }

    /// The one with the quickest answer of a few.
    pub fn best(link: &Link) -> Result<Self> {
        let delay = |sample: &Self| sample.answered - sample.asked;
        let mut best = Self::take(link)?;
        for _ in 0..3 {
            best = std::cmp::min_by_key(best, Self::take(link)?, delay);
        }
        Ok(best)
    }

    /// The least and the most seconds that the guest can have counted in one of the host's.
    fn rates_since(&self, first: &Self) -> (f64, f64) {
        let on_host = self.host.monotonic.saturating_sub(first.host.monotonic);
        let rate = |in_guest: Duration| in_guest.div_duration_f64(on_host);
        (
            rate(self.asked - first.answered),
            rate(self.answered - first.asked),
        )
    }
}

/// How many times too long the timer of an x86 CPU waits, if the kernel has had to measure its rate.
fn timer_delay(timer_list: &str) -> Option<f64> {
    /// QEMU's and KVM's local APIC counts nanoseconds, and the kernel has it divide them by 16.
    const TICKS_PER_NANOSECOND: f64 = 1.0 / 16.0;

    let device = timer_list.split_once("Clock Event Device: lapic\n")?.1;
    let field = |name| {
        device
            .split_once(name)?
            .1
            .split_whitespace()
            .next()?
            .parse::<f64>()
            .ok()
    };
    Some(field("mult:")? / field("shift:")?.exp2() / TICKS_PER_NANOSECOND)
}

/// Sets the time of day to the host's. Returns what is wrong with the clock since the `first` sample.
pub fn synchronize(first: &Sample, link: &Link) -> Result<Option<String>> {
    // A timer that fires early is only set again.
    let timers = fs::read_to_string("/proc/timer_list").unwrap_or_default();
    if let Some(delay) = timer_delay(&timers).filter(|&delay| delay > 1.0 + GOOD) {
        return Ok(Some(format!(
            "the guest's timer waits {delay:.2} times too long"
        )));
    }
    let last = loop {
        let sample = Sample::best(link)?;
        let (least, most) = sample.rates_since(first);
        if least >= 1.0 - GOOD && most <= 1.0 + GOOD {
            break sample;
        }
        if most < 1.0 - BAD || least > 1.0 + BAD {
            let rate = (least + most) / 2.0;
            return Ok(Some(format!(
                "the guest's clock runs at {rate:.2} times the host's rate"
            )));
        }
        thread::sleep(Duration::from_millis(20));
    };
    // The RTC has only whole seconds. This errs ahead, so that no file seems to be from the future.
    let now = last.host.of_day.duration_since(UNIX_EPOCH)? + last.asked.elapsed();
    clock_settime(ClockId::CLOCK_REALTIME, now.into())?;
    Ok(None)
}

#[test]
fn the_timers_rate_is_read_from_the_kernels_list() {
    let list = |name: &str, mult: u32| {
        format!("Clock Event Device: hpet\n mult: 5\n shift: 1\nClock Event Device: {name}\n mult: {mult}\n shift: 32\n")
    };
    assert_eq!(timer_delay(&list("lapic", 1 << 28)), Some(1.0));
    assert_eq!(timer_delay(&list("lapic", 3 << 28)), Some(3.0));
    assert_eq!(timer_delay(&list("lapic-deadline", 1)), None);
}
