// SPDX-License-Identifier: GPL-2.0

//! Work that a stream's thread hands to a worker, because the work waits for that thread.
//!
//! The workqueue is the module's own, so that the module can wait for its work before it goes. It is
//! not freezable: work that stops a frozen thread cannot end before the thaw, and would fail the suspend.

use core::ptr;

use kernel::prelude::*;
use kernel::workqueue::Queue;

use crate::bindings as b;

/// The workqueue that all devices of the module share. Only [`create_workqueue`] writes this
/// variable.
static mut WORKQUEUE: *mut b::workqueue_struct = ptr::null_mut();

/// Creates [`WORKQUEUE`].
///
/// # Safety
///
/// Must be called once, before the driver's `init`.
pub(crate) unsafe fn create_workqueue() -> Result {
    // SAFETY: The caller guarantees that the driver has not started, so nothing else uses
    // `WORKQUEUE` yet.
    unsafe {
        WORKQUEUE = b::alloc_deferred_workqueue();
        (!WORKQUEUE.is_null()).then_some(()).ok_or(ENOMEM)
    }
}

/// Destroys [`WORKQUEUE`], which waits until no worker is left in the module's code.
///
/// # Safety
///
/// Must be called once, after [`create_workqueue`] has succeeded, when no stream is left.
pub(crate) unsafe fn destroy_workqueue() {
    // SAFETY: The caller guarantees that the workqueue exists, and that no stream is left to add work
    // to it.
    unsafe { b::destroy_workqueue(WORKQUEUE) };
}

/// Has a worker run `work`.
///
/// # Safety
///
/// Must be called by the thread of a stream.
pub(crate) unsafe fn spawn(work: impl FnOnce() + Send + 'static) -> Result {
    // SAFETY: The caller guarantees that a stream is running, so the workqueue has been created and
    // not yet destroyed.
    Ok(unsafe { Queue::from_raw(WORKQUEUE) }.try_spawn(GFP_KERNEL, work)?)
}
