// SPDX-License-Identifier: GPL-2.0

//! What the CPU owes to a buffer that another driver exports. `videobuf2-vmalloc` leaves it out.
//!
//! C header: `include/linux/dma-buf.h`

use kernel::dma::DataDirection;
use kernel::error::{from_err_ptr, to_result};
use kernel::prelude::*;

use super::Direction;
use crate::bindings as b;
use crate::format::MAX_PLANES;

/// The operations of `videobuf2-vmalloc`, but for ordinary memory alone.
///
/// Those take I/O memory for ordinary memory as they map it, and hit a `BUG_ON()` as they unmap it.
/// Only the attachment gets to see the DMABUF, so here that also maps it. Detaching unmaps it.
///
/// videobuf2 leaks the DMABUF if an attachment fails, but not if a mapping does. So an attachment
/// that fails gives its errno as a small address, for the mapping to report.
pub(super) fn memory_operations() -> b::vb2_mem_ops {
    extern "C" fn map(memory: *mut c_void) -> c_int {
        refusal(memory).map_or(0, Error::to_errno)
    }
    extern "C" fn unmap(_: *mut c_void) {}

    b::vb2_mem_ops {
        attach_dmabuf: Some(attach),
        map_dmabuf: Some(map),
        unmap_dmabuf: Some(unmap),
        detach_dmabuf: Some(detach),
        ..*vmalloc()
    }
}

fn refuse(error: Error) -> *mut c_void {
    core::ptr::without_provenance_mut(error.to_errno().unsigned_abs() as usize)
}

fn refusal(memory: *mut c_void) -> Option<Error> {
    (memory.addr() <= b::MAX_ERRNO as usize).then(|| Error::from_errno(-(memory.addr() as c_int)))
}

fn vmalloc() -> &'static b::vb2_mem_ops {
    // SAFETY: The table is a constant of a module that this one depends on.
    unsafe { &b::vb2_vmalloc_memops }
}

/// # Safety
///
/// Only for videobuf2 to call, through [`memory_operations`].
unsafe extern "C" fn attach(
    buffer: *mut b::vb2_buffer,
    device: *mut b::device,
    dmabuf: *mut b::dma_buf,
    size: c_ulong,
) -> *mut c_void {
    let attach_and_map = || {
        let ops = vmalloc();
        let (Some(attach), Some(map), Some(detach)) =
            (ops.attach_dmabuf, ops.map_dmabuf, ops.detach_dmabuf)
        else {
            return Err(EINVAL);
        };
        // SAFETY: These are videobuf2's arguments, and the calls come in its order.
        unsafe {
            let memory = from_err_ptr(attach(buffer, device, dmabuf, size))?;
            to_result(map(memory)).inspect_err(|_| detach(memory))?;
            Ok(memory)
        }
    };

    // A DMABUF has one mapping for all its users, so what is looked at here is what stays mapped.
    let mut mapping = b::iosys_map::default();
    // SAFETY: videobuf2 holds the DMABUF, and not its reservation lock.
    if unsafe { b::dma_buf_vmap_unlocked(dmabuf, &mut mapping) } != 0 {
        return refuse(EFAULT);
    }
    let memory = if mapping.is_iomem {
        Err(EINVAL)
    } else {
        attach_and_map()
    };
    // SAFETY: This undoes the call above.
    unsafe { b::dma_buf_vunmap_unlocked(dmabuf, &mut mapping) };
    memory.unwrap_or_else(refuse)
}

/// # Safety
///
/// Only for videobuf2 to call, through [`memory_operations`].
unsafe extern "C" fn detach(memory: *mut c_void) {
    if let (None, Some(detach)) = (refusal(memory), vmalloc().detach_dmabuf) {
        // SAFETY: `memory` is from the attachment that goes with this.
        unsafe { detach(memory) };
    }
}

/// Calls `step` if a `plane` of the buffer is an imported one.
///
/// # Safety
///
/// The lock of the buffer's queue must be held, and `step` must take any live DMABUF.
unsafe fn bracket<D: Direction>(
    buffer: *mut b::vb2_buffer,
    plane: usize,
    step: unsafe extern "C" fn(*mut b::dma_buf, b::dma_data_direction) -> c_int,
) -> Result {
    // These are the names for `DMA_BUF_SYNC_READ` and `DMA_BUF_SYNC_RW`.
    let access = if D::IS_OUTPUT {
        DataDirection::FromDevice
    } else {
        DataDirection::Bidirectional
    };
    // SAFETY: Under the lock, a plane holds a reference to its DMABUF if it has one.
    unsafe {
        match (*buffer).planes[plane].dbuf {
            dmabuf if dmabuf.is_null() => Ok(()),
            dmabuf => to_result(step(dmabuf, access.into())),
        }
    }
}

/// Waits for the devices that use the buffer, and lets its exporters bring the caches up to date.
///
/// # Safety
///
/// The lock of the buffer's queue must be held.
pub(super) unsafe fn begin_access<D: Direction>(buffer: *mut b::vb2_buffer) -> Result {
    // SAFETY: By the caller's promise.
    (0..MAX_PLANES).try_for_each(|plane| unsafe {
        bracket::<D>(buffer, plane, b::dma_buf_begin_cpu_access)
            .inspect_err(|_| end_planes::<D>(buffer, plane))
    })
}

/// Follows each [`begin_access`] that has succeeded.
///
/// # Safety
///
/// The lock of the buffer's queue must be held.
pub(super) unsafe extern "C" fn end_access<D: Direction>(buffer: *mut b::vb2_buffer) {
    // SAFETY: By the caller's promise.
    unsafe { end_planes::<D>(buffer, MAX_PLANES) };
}

/// # Safety
///
/// The lock of the buffer's queue must be held.
unsafe fn end_planes<D: Direction>(buffer: *mut b::vb2_buffer, count: usize) {
    for plane in 0..count {
        // videobuf2 has no way to pass an error on from here.
        // SAFETY: By the caller's promise.
        let _ = unsafe { bracket::<D>(buffer, plane, b::dma_buf_end_cpu_access) };
    }
}

/// `VIDIOC_REMOVE_BUFS` frees a prepared buffer without finishing it.
///
/// # Safety
///
/// The lock of the buffer's queue must be held.
pub(super) unsafe extern "C" fn abandon<D: Direction>(buffer: *mut b::vb2_buffer) {
    // SAFETY: By the caller's promise.
    unsafe {
        if b::vb2_buffer_is_prepared(buffer) {
            end_access::<D>(buffer);
        }
    }
}
