// SPDX-License-Identifier: GPL-2.0

//! Two things that the `kernel` crate's mutex lacks: a pointer for C, and interruptible locking.

use core::ptr;

use kernel::{prelude::*, sync::Mutex, types::ScopeGuard};

use crate::bindings;

/// Returns the `struct mutex` in `mutex`, for a C structure whose users lock it themselves.
pub(crate) fn as_raw(mutex: &Mutex<()>) -> *mut bindings::mutex {
    // CAST: A `Mutex<()>` has the layout of a `struct mutex`, as `Mutex::from_raw` states.
    ptr::from_ref(mutex).cast_mut().cast()
}

/// Runs `action` with `mutex` held, or gives `ERESTARTSYS` if a signal interrupts the wait.
pub(crate) fn interruptibly<R>(mutex: &Mutex<()>, action: impl FnOnce() -> Result<R>) -> Result<R> {
    // SAFETY: The mutex is initialised, and lives as long as the reference.
    if unsafe { bindings::lock_interruptibly(as_raw(mutex)) } != 0 {
        return Err(ERESTARTSYS);
    }
    // SAFETY: This thread has just taken the mutex, and the guard unlocks it on the same thread.
    let _guard = ScopeGuard::new(|| unsafe { bindings::mutex_unlock(as_raw(mutex)) });
    action()
}
