// SPDX-License-Identifier: GPL-2.0

//! What the `kernel` crate's mutex lacks.

use core::ptr;

use kernel::{prelude::*, sync::Mutex, types::ScopeGuard};

use crate::bindings;

/// The C mutex, for a structure whose users lock it themselves.
pub(crate) fn as_raw(mutex: &Mutex<()>) -> *mut bindings::mutex {
    // CAST: With no data the two have one layout, as `Mutex::from_raw` states.
    ptr::from_ref(mutex).cast_mut().cast()
}

/// Runs `action` with `mutex` held, unless a signal comes first.
pub(crate) fn interruptibly<R>(mutex: &Mutex<()>, action: impl FnOnce() -> Result<R>) -> Result<R> {
    // SAFETY: The mutex is initialised, and lives as long as the reference.
    if unsafe { bindings::lock_interruptibly(as_raw(mutex)) } != 0 {
        return Err(ERESTARTSYS);
    }
    // SAFETY: This thread has just taken the mutex, and the guard does not leave it.
    let _guard = ScopeGuard::new(|| unsafe { bindings::mutex_unlock(as_raw(mutex)) });
    action()
}
