// SPDX-License-Identifier: GPL-2.0

//! Kernel threads, as far as streams need them.
//!
//! C header: `include/linux/kthread.h`

use core::fmt;

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::sync::{Arc, Completion};
use kernel::types::NotThreadSafe;
use kernel::{error::from_err_ptr, prelude::*};

use crate::{bindings, text};

/// A running kernel thread. Dropping the value asks the thread to stop, and waits until it has.
///
/// # Invariants
///
/// `task` is a kernel thread that has not been stopped, and a reference to it is held. The thread
/// has the sole use of `body`, which is from `KBox::into_raw()`.
pub(crate) struct Thread {
    task: *mut bindings::task_struct,
    body: *mut (dyn FnMut(&Current) + Send),
}

// SAFETY: Any thread may stop a kernel thread, and the body is `Send`.
unsafe impl Send for Thread {}

impl Thread {
    /// Runs `body` in a new thread, and returns once that has started. `body` is dropped by whoever
    /// stops the thread.
    pub(crate) fn spawn(
        name: fmt::Arguments<'_>,
        mut body: impl FnMut(&Current) + Send + 'static,
    ) -> Result<Self> {
        let started = Arc::pin_init(Completion::new(), GFP_KERNEL_ACCOUNT)?;
        let signal = started.clone();
        let this = Self::create(name, move |current| {
            signal.complete_all();
            body(current)
        })?;
        started.wait_for_completion();
        Ok(this)
    }

    /// Runs `body` in a new thread, unless the thread is stopped before it is first scheduled.
    fn create<F>(name: fmt::Arguments<'_>, body: F) -> Result<Self>
    where
        F: FnMut(&Current) + Send + 'static,
    {
        /// The function that the kernel thread starts in.
        ///
        /// # Safety
        ///
        /// Must run as a kernel thread that has the sole use of `body`, an `F`.
        unsafe extern "C" fn run<F: FnMut(&Current)>(body: *mut c_void) -> c_int {
            // SAFETY: The caller guarantees that this is a kernel thread, and it holds no lock yet.
            unsafe { bindings::make_current_freezable() };
            // SAFETY: The caller guarantees that `body` is an `F` that only this thread uses.
            // INVARIANT: The current task is a kernel thread.
            (unsafe { &mut *body.cast::<F>() })(&Current(NotThreadSafe));
            0
        }

        let name: [u8; 16] = text::to_array(name);
        let body = KBox::into_raw(KBox::new(body, GFP_KERNEL_ACCOUNT)?);
        // SAFETY: `body` is an `F` that stays until the thread has stopped. The format takes one
        // string, and `name` ends in a NUL.
        let task = from_err_ptr(unsafe {
            bindings::kthread_create_on_node(
                Some(run::<F>),
                body.cast(),
                bindings::NUMA_NO_NODE,
                c"%s".as_char_ptr(),
                name.as_ptr(),
            )
        })
        // SAFETY: On an error `run` is never called, so `body` has no other user.
        .inspect_err(|_| drop(unsafe { KBox::from_raw(body) }))?;

        // SAFETY: A new thread cannot exit before it is woken. The reference lets it exit by
        // itself.
        unsafe {
            bindings::get_task_struct(task);
            bindings::wake_up_process(task);
        }
        Ok(Self { task, body })
    }

    /// Wakes the thread, so that [`Current::sleep_while`] tests its condition again.
    pub(crate) fn wake(&self) {
        // SAFETY: By the type invariants, a reference to the task is held.
        unsafe { bindings::wake_up_process(self.task) };
    }
}

impl Drop for Thread {
    fn drop(&mut self) {
        // SAFETY: By the type invariants the thread has not been stopped, a reference to it is
        // held, and `body` is from `KBox::into_raw()`. Once `kthread_stop_put()` returns, the
        // thread has exited and no longer uses `body`.
        unsafe {
            bindings::kthread_stop_put(self.task);
            drop(KBox::from_raw(self.body));
        }
    }
}

/// A kernel thread's handle on itself, for sleeping and for asking whether to stop.
///
/// # Invariants
///
/// The current task is a kernel thread.
pub(crate) struct Current(NotThreadSafe);

impl Current {
    /// Whether the thread has been asked to stop.
    pub(crate) fn should_stop(&self) -> bool {
        // SAFETY: By the type invariant, the current task is a kernel thread.
        unsafe { bindings::kthread_should_stop() }
    }

    /// Freezes the thread for as long as the system is suspended, if the thread may sleep at this
    /// point.
    pub(crate) fn freeze_if_possible(&self) {
        // SAFETY: By the type invariant, the current task is a kernel thread.
        unsafe { bindings::freeze_if_possible() };
    }

    /// Sleeps until [`now`] reaches `deadline`. Returns `false` as soon as the thread should stop.
    pub(crate) fn sleep_until(&self, mut deadline: i64) -> bool {
        while self.prepare_to_sleep(|| true) {
            let mode = bindings::hrtimer_mode_HRTIMER_MODE_ABS;
            // SAFETY: A kernel thread may sleep. The call only reads `deadline`.
            if unsafe { bindings::schedule_hrtimeout_range(&mut deadline, 0, mode) } == 0 {
                return true;
            }
        }
        false
    }

    /// Sleeps until the thread is woken and `is_waiting` no longer holds, or until the thread
    /// should stop.
    pub(crate) fn sleep_while(&self, is_waiting: impl Fn() -> bool) {
        while self.prepare_to_sleep(&is_waiting) {
            // SAFETY: A kernel thread may sleep.
            unsafe { bindings::schedule() };
        }
    }

    /// Freezes if a suspend asks for it, and returns whether the thread should then sleep. The task
    /// state is set before the conditions are tested, so no wake-up is lost.
    fn prepare_to_sleep(&self, is_waiting: impl Fn() -> bool) -> bool {
        // The freezer keeps waking the thread until it has come here.
        // SAFETY: By the type invariant, the current task is a kernel thread. Either the caller's
        // sleep or the code below sets its state back to running.
        unsafe {
            bindings::kthread_freezable_should_stop(core::ptr::null_mut());
            bindings::set_current_idle();
        }
        let sleeps = is_waiting() && !self.should_stop();
        if !sleeps {
            // SAFETY: A task may always set its own state back to running.
            unsafe { bindings::set_current_running() };
        }
        sleeps
    }
}

/// Returns the time of `CLOCK_MONOTONIC`, in nanoseconds.
pub(crate) fn now() -> i64 {
    // SAFETY: The call has no requirements outside of NMI context.
    unsafe { bindings::ktime_get() }
}
