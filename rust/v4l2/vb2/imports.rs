// SPDX-License-Identifier: GPL-2.0

//! The DMABUFs of a queue, which are taken up and given back with its lock let go.
//!
//! videobuf2 would map them under the lock. It also checks the size of only the first plane that
//! has a DMABUF, and leaks those of the later planes if an attachment fails. So it gets to hold
//! references and nothing more, with operations that cannot fail. Each ioctl that can add a DMABUF
//! imports it first, and each that can let go of one tidies up after.

use core::cell::UnsafeCell;
use core::{mem, ptr};

use kernel::prelude::*;

use super::dmabuf::{Import, Offer};
use super::{Direction, MAX_BUFFERS};
use crate::bindings as b;
use crate::format::MAX_PLANES;
use crate::unions::{self, PlaneMemory};

/// Its address is all that videobuf2 keeps of a DMABUF's attachment.
static ATTACHED: u8 = 0;

fn attached() -> *mut c_void {
    ptr::from_ref(&ATTACHED).cast_mut().cast()
}

fn vmalloc() -> &'static b::vb2_mem_ops {
    // SAFETY: The table is a constant of a module that this one depends on.
    unsafe { &b::vb2_vmalloc_memops }
}

/// Those of `videobuf2-vmalloc`, but for DMABUFs. `vb2_plane_vaddr()` must not be asked about one.
pub(super) fn memory_operations() -> b::vb2_mem_ops {
    extern "C" fn attach(
        _: *mut b::vb2_buffer,
        _: *mut b::device,
        _: *mut b::dma_buf,
        _: c_ulong,
    ) -> *mut c_void {
        attached()
    }

    extern "C" fn map(_: *mut c_void) -> c_int {
        0
    }

    extern "C" fn undo(_: *mut c_void) {}

    /// # Safety
    ///
    /// Only for videobuf2 to call. It asks this of every kind of memory.
    unsafe extern "C" fn count_users(memory: *mut c_void) -> c_uint {
        match vmalloc().num_users {
            // SAFETY: Any other memory is from the operations that go with this one.
            Some(count) if memory != attached() => unsafe { count(memory) },
            _ => 0,
        }
    }

    b::vb2_mem_ops {
        attach_dmabuf: Some(attach),
        map_dmabuf: Some(map),
        unmap_dmabuf: Some(undo),
        detach_dmabuf: Some(undo),
        num_users: Some(count_users),
        ..*vmalloc()
    }
}

/// # Invariants
///
/// The cells are only written under the queue's lock, and a slot never while its buffer is
/// prepared with DMABUFs. `offered` is empty whenever the lock is free.
#[pin_data]
pub(super) struct Imports<D: Direction> {
    /// By the index of the buffer. One that was dequeued keeps its mappings for the next time.
    #[pin]
    slots: [UnsafeCell<Import<D>>; MAX_BUFFERS],
    /// For the buffer that is being prepared.
    offered: UnsafeCell<Import<D>>,
}

impl<D: Direction> Imports<D> {
    pub(super) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            slots <- pin_init::pin_init_array_from_fn(|_| UnsafeCell::default()),
            offered: UnsafeCell::default(),
        })
    }

    /// Runs `prepare`, which may prepare the buffer that `request` describes, with its DMABUFs
    /// imported. The queue may have changed by then.
    ///
    /// # Safety
    ///
    /// As for [`Self::tidy`]. `request` must be the core's copy of an ioctl's argument, and
    /// `prepare` must keep the lock.
    pub(super) unsafe fn offer(
        &self,
        queue: *mut b::vb2_queue,
        request: *const b::v4l2_buffer,
        prepare: impl FnOnce() -> Result,
    ) -> Result {
        // SAFETY: By the caller's promise, the lock is held wherever a cell is touched here.
        unsafe {
            let Some((index, offers)) = offers::<D>(queue, &*request) else {
                return prepare();
            };
            let known = (*self.slots[index].get()).idle();
            *self.offered.get() = unlocked(queue, || Import::new(offers, known))?;
            let result = prepare();
            let left = mem::take(&mut *self.offered.get());
            if !left.is_empty() {
                unlocked(queue, || drop(left));
            }
            self.tidy(queue);
            result
        }
    }

    /// Gives a `buffer` of DMABUFs what was offered. What it had before takes that place.
    ///
    /// # Safety
    ///
    /// The queue's lock must be held, and `buffer` must be one that is being prepared.
    pub(super) unsafe fn accept(&self, buffer: *mut b::vb2_buffer) {
        // SAFETY: By the caller's promise and the invariants, nobody else uses the two cells.
        unsafe {
            if let Some(slot) = self.slot(buffer) {
                ptr::swap(slot, self.offered.get());
            }
        }
    }

    /// # Safety
    ///
    /// `buffer` must be one of the queue's, and keep its planes meanwhile.
    unsafe fn slot(&self, buffer: *mut b::vb2_buffer) -> Option<*mut Import<D>> {
        // SAFETY: By the caller's promise.
        let (index, dmabuf) = unsafe { ((*buffer).index, (*buffer).planes[0].dbuf) };
        (!dmabuf.is_null()).then(|| self.slots[index as usize].get())
    }

    /// # Safety
    ///
    /// `buffer` must be one of the queue's. While the result is in use, it must be prepared or the
    /// lock must be held with no other call on this value.
    pub(super) unsafe fn of(&self, buffer: *mut b::vb2_buffer) -> Option<&Import<D>> {
        // SAFETY: By the caller's promise and the invariants, nobody writes to the slot.
        unsafe { self.slot(buffer).map(|slot| &*slot) }
    }

    /// Ends the access to each buffer that is no longer prepared, and unmaps what videobuf2 has let
    /// go of.
    ///
    /// # Safety
    ///
    /// `queue` must be the one that these belong to. Its lock must be held, and may be let go.
    pub(super) unsafe fn tidy(&self, queue: *mut b::vb2_queue) {
        for (index, slot) in (0..).zip(&self.slots) {
            // SAFETY: The lock is held, except within `unlocked`. INVARIANT: The slot of a buffer
            // that is prepared with DMABUFs is only read.
            unsafe {
                if (*slot.get()).is_empty() {
                    continue;
                }
                let buffer = b::vb2_get_buffer(queue, index);
                let kept = if buffer.is_null() || (*buffer).planes[0].dbuf.is_null() {
                    Import::default()
                } else if !b::vb2_buffer_is_prepared(buffer) && (*slot.get()).has_access() {
                    (*slot.get()).idle()
                } else {
                    continue;
                };
                let old = slot.get().replace(kept);
                unlocked(queue, || drop(old));
            }
        }
    }
}

/// The index and the DMABUFs of a `request`, unless videobuf2 is not going to look at them.
///
/// # Safety
///
/// The lock of `queue` must be held, and `request` must be the core's copy of an ioctl's argument.
unsafe fn offers<D: Direction>(
    queue: *mut b::vb2_queue,
    request: &b::v4l2_buffer,
) -> Option<(usize, [Option<Offer>; MAX_PLANES])> {
    // SAFETY: By the caller's promise. The lock keeps the buffer.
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
    let mut offers = [None; MAX_PLANES];
    for offer in offers.iter_mut().take(count) {
        let PlaneMemory::DmaBuf { fd, length } = planes.next()? else {
            return None;
        };
        *offer = Some(Offer { fd, length });
    }
    Some((request.index as usize, offers))
}

/// # Safety
///
/// This thread must hold the lock of `queue`, and nothing that rests on keeping it.
unsafe fn unlocked<R>(queue: *mut b::vb2_queue, action: impl FnOnce() -> R) -> R {
    // SAFETY: By the caller's promise. A queue's lock is set once, and outlives it.
    unsafe {
        b::mutex_unlock((*queue).lock);
        let result = action();
        b::mutex_lock((*queue).lock);
        result
    }
}
