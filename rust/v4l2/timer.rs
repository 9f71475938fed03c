// SPDX-License-Identifier: GPL-2.0

//! A timer that stands in for a sleeping thread.

use core::mem;

use kernel::sync::atomic::{Acquire, AtomicFlag, Release};
use kernel::task::Task;
use kernel::time::hrtimer::{
    AbsoluteMode, HrTimer, HrTimerCallback, HrTimerCallbackContext, HrTimerExpires, HrTimerRestart,
    ScopedHrTimerPointer,
};
use kernel::time::{Delta, Instant, Monotonic};
use kernel::{impl_has_hr_timer, prelude::*};

use crate::thread::Current;

/// Takes the time, and gives a later one at which to be called again.
type Job<'a> = dyn FnMut(i64) -> Option<i64> + Send + 'a;

/// # Invariants
///
/// While `timer` is armed or running, `job` is valid and only the callback uses it.
#[pin_data]
pub(crate) struct Timer {
    #[pin]
    timer: HrTimer<Self>,
    job: Option<*mut Job<'static>>,
}

// SAFETY: The job is `Send`.
unsafe impl Send for Timer {}
// SAFETY: A shared reference gives no access to the job.
unsafe impl Sync for Timer {}

impl_has_hr_timer! {
    impl HasHrTimer<Self> for Timer {
        mode: AbsoluteMode<Monotonic>,
        field: self.timer,
    }
}

impl Timer {
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            timer <- HrTimer::new(),
            job: None,
        })
    }

    /// Runs `job` at `deadline`, and then whenever it asks. It is in an interrupt, so must not sleep.
    ///
    /// The thread sleeps until `job` gives `None`, or until the thread should stop.
    pub(crate) fn stand_in(
        mut self: Pin<&mut Self>,
        thread: &Current,
        deadline: i64,
        mut job: impl FnMut(i64) -> Option<i64> + Send,
    ) {
        let (task, done): (&Task, _) = (current!(), AtomicFlag::new(false));
        let job: &mut Job<'_> = &mut |now| {
            job(now).or_else(|| {
                done.store(true, Release);
                task.wake_up();
                None
            })
        };
        // SAFETY: The two types differ only in a lifetime.
        let job = unsafe { mem::transmute::<*mut Job<'_>, *mut Job<'static>>(job) };
        // INVARIANT: `start_scoped` cancels the timer, and waits for its callback, before `job` goes.
        *self.as_mut().project().job = Some(job);

        let now = Instant::<Monotonic>::now();
        let deadline = now + Delta::from_nanos(deadline - now.as_nanos());
        self.start_scoped(deadline, || thread.sleep_while(|| !done.load(Acquire)));
    }
}

impl HrTimerCallback for Timer {
    type Pointer<'a> = Pin<&'a mut Self>;

    fn run(this: Pin<&mut Self>, mut context: HrTimerCallbackContext<'_, Self>) -> HrTimerRestart {
        let now = Instant::<Monotonic>::now();
        // SAFETY: By the invariant.
        let job = this.job.map(|job| unsafe { &mut *job });
        let Some(next) = job.and_then(|job| job(now.as_nanos())) else {
            return HrTimerRestart::NoRestart;
        };
        let step = next - this.timer.expires().as_nanos();
        context.forward(now, Delta::from_nanos(step));
        HrTimerRestart::Restart
    }
}
