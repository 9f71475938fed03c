// SPDX-License-Identifier: GPL-2.0

//! Gives the guest a true clock, however busy the host is. `guest::clock` checks the result.

use std::sync::LazyLock;
use std::thread;
use std::time::{Duration, Instant, SystemTime};

use crate::job::HostTime;

/// How often a guest is booted before its clock is given up on.
pub const ATTEMPTS: u32 = 4;

pub fn now() -> HostTime {
    static START: LazyLock<Instant> = LazyLock::new(Instant::now);

    HostTime {
        monotonic: START.elapsed(),
        of_day: SystemTime::now(),
    }
}

/// The rate of an emulated x86's TSC, which is the host's own counter.
fn tsc_kilohertz() -> u128 {
    // Of several readings, the quickest is one that nothing has interrupted.
    let read = || {
        let readings = (0..16).map(|_| {
            let (before, ticks) = (Instant::now(), crate::sys::ticks());
            (before.elapsed(), before, ticks)
        });
        readings
            .min()
            .and_then(|(_, time, ticks)| Some((time, ticks?)))
    };
    let measure = || {
        let (start, first) = read()?;
        thread::sleep(Duration::from_millis(10));
        let (end, last) = read()?;
        Some(u128::from(last.checked_sub(first)?) * 1_000_000 / (end - start).as_nanos())
    };
    // On a host with no such counter, QEMU counts nanoseconds.
    measure().unwrap_or(1_000_000)
}

/// The kernel's arguments for an x86 guest. `attempt` counts the boots whose clock was wrong.
pub fn x86_arguments(is_emulated: bool, attempt: u32) -> String {
    // The kernel would panic if the host were slow to deliver the first few timer interrupts.
    let mut line = String::from(" no_timer_check");
    if is_emulated {
        // The kernel's own measurement goes wrong if the host stops it meanwhile.
        line += &format!(" tsc_early_khz={}", tsc_kilohertz());
    }
    line += match (attempt, is_emulated) {
        // One wrong clock may be bad luck. After two, the host's TSC is not to be trusted. The HPET is
        // slower to read, and has the host's own time.
        (2.., _) => " tsc=unstable clocksource=hpet",
        // The emulated TSCs are one counter, so they need no watchdog.
        (_, true) => " tsc=reliable",
        (_, false) => "",
    };
    line
}
