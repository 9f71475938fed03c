// SPDX-License-Identifier: GPL-2.0

//! The workqueues that all devices share. They are the module's own, so that the module can wait for
//! their work before it goes.

use core::ptr;

use kernel::prelude::*;
use kernel::workqueue::Queue;

use crate::bindings as b;

// Only `create` writes these variables.
static mut FREEZABLE: *mut b::workqueue_struct = ptr::null_mut();
static mut UNFREEZABLE: *mut b::workqueue_struct = ptr::null_mut();

/// Creates the workqueues. After an error, there are none.
///
/// # Safety
///
/// Must be called once, before the driver's `init`.
pub(crate) unsafe fn create() -> Result {
    // SAFETY: The caller guarantees that the driver has not started, so nothing else uses the variables
    // or the workqueues yet.
    unsafe {
        FREEZABLE = b::alloc_freezable_workqueue();
        if FREEZABLE.is_null() {
            return Err(ENOMEM);
        }
        UNFREEZABLE = b::alloc_unfreezable_workqueue();
        if UNFREEZABLE.is_null() {
            b::destroy_workqueue(FREEZABLE);
            return Err(ENOMEM);
        }
    }
    Ok(())
}

/// Destroys the workqueues, which waits until no worker is left in the module's code.
///
/// # Safety
///
/// Must be called once, after [`create`] has succeeded, when each device is unplugged and no file is open.
pub(crate) unsafe fn destroy() {
    // SAFETY: The caller guarantees that the workqueues exist, and that only their own work is left to
    // use them. Work on the first may be dropping a device, so that one is drained first.
    unsafe {
        b::destroy_workqueue(UNFREEZABLE);
        b::destroy_workqueue(FREEZABLE);
    }
}

/// The workqueue for calls to the exporter of a DMABUF, which may be suspended with the system.
///
/// # Safety
///
/// A node must exist for all of `'a`.
pub(crate) unsafe fn freezable<'a>() -> &'a Queue {
    // SAFETY: The workqueue is made before the first node, and outlasts the last.
    unsafe { Queue::from_raw(FREEZABLE) }
}

/// The workqueue for work that waits for a stream's thread. Such work cannot end while that thread is
/// frozen, so on a freezable workqueue it would fail a suspend.
///
/// # Safety
///
/// A stream must run for all of `'a`.
pub(crate) unsafe fn unfreezable<'a>() -> &'a Queue {
    // SAFETY: The workqueue is made before the first stream, and outlasts the last.
    unsafe { Queue::from_raw(UNFREEZABLE) }
}
