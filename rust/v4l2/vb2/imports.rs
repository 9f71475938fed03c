// SPDX-License-Identifier: GPL-2.0

//! The DMABUFs of a queue, which are mapped and unmapped while the queue's lock is released.
//!
//! videobuf2 would map DMABUFs under the lock. It also checks a DMABUF's size only for the first
//! plane that uses it, and leaks the DMABUFs of the later planes if an attachment fails. So
//! videobuf2 only holds references here, through memory operations that cannot fail. Each ioctl
//! that can add a DMABUF imports it first, with [`Imports::with_import`]. Each ioctl that can
//! release one calls [`Imports::clean_up`] afterwards.

use core::cell::UnsafeCell;
use core::{mem, ptr};

use kernel::prelude::*;

use super::dmabuf::{DmaBufPlane, Import};
use super::{Direction, MAX_BUFFERS};
use crate::bindings as b;
use crate::format::MAX_PLANES;
use crate::unions::{self, PlaneMemory};

/// A placeholder, whose address videobuf2 keeps as the `mem_priv` of every DMABUF plane.
static PLACEHOLDER: u8 = 0;

/// The `mem_priv` of every DMABUF plane.
fn placeholder() -> *mut c_void {
    ptr::from_ref(&PLACEHOLDER).cast_mut().cast()
}

/// The memory operations of `videobuf2-vmalloc`.
fn vmalloc_memops() -> &'static b::vb2_mem_ops {
    // SAFETY: The table is a constant of a module that this one depends on.
    unsafe { &b::vb2_vmalloc_memops }
}

/// Returns the `struct vb2_mem_ops` of `videobuf2-vmalloc`, with its DMABUF operations replaced by
/// ones that do nothing. `vb2_plane_vaddr()` must not be called for a DMABUF plane.
pub(super) fn memory_operations() -> b::vb2_mem_ops {
    extern "C" fn attach(
        _: *mut b::vb2_buffer,
        _: *mut b::device,
        _: *mut b::dma_buf,
        _: c_ulong,
    ) -> *mut c_void {
        placeholder()
    }

    extern "C" fn map(_: *mut c_void) -> c_int {
        0
    }

    extern "C" fn do_nothing(_: *mut c_void) {}

    /// The `num_users` operation, which videobuf2 calls for every kind of memory.
    ///
    /// # Safety
    ///
    /// `memory` must be the `mem_priv` of a plane in a queue that uses these operations.
    unsafe extern "C" fn num_users(memory: *mut c_void) -> c_uint {
        match vmalloc_memops().num_users {
            // SAFETY: Every `mem_priv` but the placeholder was made by `videobuf2-vmalloc`, as its
            // `num_users` requires.
            Some(count) if memory != placeholder() => unsafe { count(memory) },
            _ => 0,
        }
    }

    b::vb2_mem_ops {
        attach_dmabuf: Some(attach),
        map_dmabuf: Some(map),
        unmap_dmabuf: Some(do_nothing),
        detach_dmabuf: Some(do_nothing),
        num_users: Some(num_users),
        ..*vmalloc_memops()
    }
}

/// The imported DMABUFs of all the buffers of one queue.
///
/// # Invariants
///
/// The cells are only written under the queue's lock, and a slot is never written while its buffer
/// is prepared with DMABUFs. `staged` is empty whenever the lock is free.
#[pin_data]
pub(super) struct Imports<D: Direction> {
    /// The import of each buffer, by the buffer's index. A dequeued buffer keeps its mappings, for
    /// the next time that it is queued.
    #[pin]
    slots: [UnsafeCell<Import<D>>; MAX_BUFFERS],
    /// The import for the buffer that is being prepared, until [`Self::install_staged`] moves it to
    /// the buffer's slot.
    staged: UnsafeCell<Import<D>>,
}

impl<D: Direction> Imports<D> {
    /// Creates the imports of a queue that has no buffers.
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            slots <- pin_init::pin_init_array_from_fn(|_| UnsafeCell::default()),
            staged: UnsafeCell::default(),
        })
    }

    /// Imports the DMABUFs that `request` names, and then runs `prepare`, which may prepare that
    /// buffer. The lock is released for the import, so the queue may have changed when `prepare`
    /// runs.
    ///
    /// # Safety
    ///
    /// - `queue` must be the queue that `self` belongs to.
    /// - The queue's lock must be held, and the caller must allow for its being released meanwhile.
    /// - `request` must be the V4L2 core's copy of an ioctl's argument.
    /// - `prepare` must not release the lock.
    pub(super) unsafe fn with_import(
        &self,
        queue: *mut b::vb2_queue,
        request: *const b::v4l2_buffer,
        prepare: impl FnOnce() -> Result,
    ) -> Result {
        // SAFETY: The caller holds the lock, and no cell is touched inside `unlocked`. `request` is
        // the V4L2 core's copy.
        // INVARIANT: `prepare` keeps the lock, and `staged` is emptied before the lock is next
        // released.
        unsafe {
            let Some((index, requested)) = requested_dmabufs(queue, &*request) else {
                return prepare();
            };
            let cached = (*self.slots[index].get()).without_access();
            *self.staged.get() = unlocked(queue, || Import::new(requested, cached))?;
            let result = prepare();
            let unused = mem::take(&mut *self.staged.get());
            if !unused.is_empty() {
                unlocked(queue, || drop(unused));
            }
            self.clean_up(queue);
            result
        }
    }

    /// Swaps the staged import with the previous import of `buffer`, which [`Self::with_import`]
    /// then drops. Does nothing unless `buffer` has DMABUFs.
    ///
    /// # Safety
    ///
    /// The queue's lock must be held, and `buffer` must be one that is being prepared.
    pub(super) unsafe fn install_staged(&self, buffer: *mut b::vb2_buffer) {
        // SAFETY: The caller holds the lock and `buffer` is not prepared yet, so by the type
        // invariants nobody else uses the two cells.
        unsafe {
            if let Some(slot) = self.slot(buffer) {
                ptr::swap(slot, self.staged.get());
            }
        }
    }

    /// Returns the slot of `buffer`, or `None` if the buffer has no DMABUFs.
    ///
    /// # Safety
    ///
    /// `buffer` must be one of the queue's, and keep its planes meanwhile.
    unsafe fn slot(&self, buffer: *mut b::vb2_buffer) -> Option<*mut Import<D>> {
        // SAFETY: The caller guarantees that `buffer` is valid and that its planes do not change.
        let (index, dmabuf) = unsafe { ((*buffer).index, (*buffer).planes[0].dbuf) };
        (!dmabuf.is_null()).then(|| self.slots[index as usize].get())
    }

    /// Returns the import of `buffer`, or `None` if the buffer has no DMABUFs.
    ///
    /// # Safety
    ///
    /// `buffer` must be one of the queue's. While the result is in use, either the buffer must stay
    /// prepared, or the lock must be held and no other method of `self` called.
    pub(super) unsafe fn get(&self, buffer: *mut b::vb2_buffer) -> Option<&Import<D>> {
        // SAFETY: By the type invariants a slot is only written under the lock while its buffer is
        // not prepared, and the caller rules that out.
        unsafe { self.slot(buffer).map(|slot| &*slot) }
    }

    /// Ends the CPU access to each buffer that is no longer prepared, and unmaps the DMABUFs that
    /// videobuf2 has released.
    ///
    /// # Safety
    ///
    /// `queue` must be the queue that `self` belongs to. Its lock must be held, and the caller must
    /// allow for the lock being released meanwhile.
    pub(super) unsafe fn clean_up(&self, queue: *mut b::vb2_queue) {
        for (index, slot) in (0..).zip(&self.slots) {
            // SAFETY: The caller holds the lock, and no slot is touched inside `unlocked`.
            // INVARIANT: The slot of a buffer that is prepared with DMABUFs is only read.
            unsafe {
                if (*slot.get()).is_empty() {
                    continue;
                }
                let buffer = b::vb2_get_buffer(queue, index);
                let kept = if buffer.is_null() || (*buffer).planes[0].dbuf.is_null() {
                    Import::default()
                } else if !b::vb2_buffer_is_prepared(buffer) && (*slot.get()).has_access() {
                    (*slot.get()).without_access()
                } else {
                    continue;
                };
                let old = slot.get().replace(kept);
                unlocked(queue, || drop(old));
            }
        }
    }
}

/// Returns the buffer index and the DMABUF planes in `request`, or `None` if videobuf2 is not going
/// to look at any DMABUF.
///
/// # Safety
///
/// The lock of `queue` must be held, and `request` must be the V4L2 core's copy of an ioctl's
/// argument.
unsafe fn requested_dmabufs(
    queue: *mut b::vb2_queue,
    request: &b::v4l2_buffer,
) -> Option<(usize, [Option<DmaBufPlane>; MAX_PLANES])> {
    // SAFETY: The caller holds the queue's lock, which keeps the buffer from being freed. `request`
    // is the V4L2 core's copy, as `unions::planes` requires.
    let (count, mut planes) = unsafe {
        let buffer = b::vb2_get_buffer(queue, request.index);
        if (request.memory, request.type_) != ((*queue).memory, (*queue).type_)
            || buffer.is_null()
            || b::vb2_buffer_is_prepared(buffer)
        {
            return None;
        }
        ((*buffer).num_planes as usize, unions::planes(request))
    };
    let mut requested = [None; MAX_PLANES];
    for plane in requested.iter_mut().take(count) {
        let PlaneMemory::DmaBuf { fd, length } = planes.next()? else {
            return None;
        };
        *plane = Some(DmaBufPlane { fd, length });
    }
    Some((request.index as usize, requested))
}

/// Releases the lock of `queue`, runs `action`, and takes the lock again.
///
/// # Safety
///
/// This thread must hold the lock of `queue`, and must have no reference to data that the lock
/// guards.
unsafe fn unlocked<R>(queue: *mut b::vb2_queue, action: impl FnOnce() -> R) -> R {
    // SAFETY: The caller holds the lock. A queue's `lock` pointer is set once, and the mutex
    // outlives the queue.
    unsafe {
        b::mutex_unlock((*queue).lock);
        let result = action();
        b::mutex_lock((*queue).lock);
        result
    }
}
