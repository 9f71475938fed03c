// SPDX-License-Identifier: GPL-2.0

//! Memory that another driver exports, and what the CPU owes to it.
//!
//! Mapping it, unmapping it and the two ends of an access can all wait for another device. So
//! nothing here is made or dropped under the device's lock: [`super::imports`] sees to that.
//!
//! C header: `include/linux/dma-buf.h`

use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::dma::DataDirection;
use kernel::error::{from_err_ptr, to_result};
use kernel::prelude::*;
use kernel::sync::atomic::{Atomic, Relaxed};
use kernel::sync::Arc;

use super::Direction;
use crate::bindings as b;
use crate::format::MAX_PLANES;

/// # Invariants
///
/// A reference to the DMABUF is held.
struct DmaBuf(NonNull<b::dma_buf>);

impl DmaBuf {
    fn from_fd(fd: c_int) -> Result<Self> {
        // SAFETY: Any number will do. INVARIANT: The call takes a reference.
        let raw = from_err_ptr(unsafe { b::dma_buf_get(fd) }).ok();
        raw.and_then(NonNull::new).map(Self).ok_or(EINVAL)
    }

    fn as_raw(&self) -> *mut b::dma_buf {
        self.0.as_ptr()
    }

    fn size(&self) -> usize {
        // SAFETY: The DMABUF is alive, and its size never changes.
        unsafe { (*self.as_raw()).size }
    }

    fn reservation(&self) -> *mut b::dma_resv {
        // SAFETY: The DMABUF is alive, and keeps one reservation object for life.
        unsafe { (*self.as_raw()).resv }
    }
}

impl Drop for DmaBuf {
    fn drop(&mut self) {
        // SAFETY: This gives up the reference of the invariant.
        unsafe { b::dma_buf_put(self.as_raw()) };
    }
}

/// # Invariants
///
/// `map` is a mapping of all of `dmabuf`, which this value has to undo.
struct Mapping {
    dmabuf: DmaBuf,
    map: b::iosys_map,
}

// SAFETY: Any thread may unmap a DMABUF and give up a reference to it.
unsafe impl Send for Mapping {}

// SAFETY: The fields never change.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// Refuses I/O memory, which a plain copy cannot reach.
    fn new(dmabuf: DmaBuf) -> Result<Arc<Self>> {
        let mut map = b::iosys_map::default();
        // SAFETY: The DMABUF is alive, and is mapped under its reservation lock.
        unsafe {
            if b::lock_reservation_interruptibly(dmabuf.reservation()) != 0 {
                return Err(ERESTARTSYS);
            }
            let status = b::dma_buf_vmap(dmabuf.as_raw(), &mut map);
            b::unlock_reservation(dmabuf.reservation());
            to_result(status).map_err(|_| EFAULT)?;
        }
        // INVARIANT: It was just mapped.
        let this = Self { dmabuf, map };
        if this.map.is_iomem {
            return Err(EINVAL);
        }
        Ok(Arc::new(this, GFP_KERNEL_ACCOUNT)?)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: By the invariant.
        unsafe { b::dma_buf_vunmap_unlocked(self.dmabuf.as_raw(), &mut self.map) };
    }
}

/// A plane as user space describes it.
#[derive(Clone, Copy)]
pub(super) struct Offer {
    pub(super) fd: c_int,
    pub(super) length: u32,
}

/// The DMABUFs of one buffer, mapped as ordinary memory. The default has none.
///
/// # Invariants
///
/// Access by the CPU has begun on the first `accessed` planes, and ends as this is dropped.
pub(super) struct Import<D: Direction> {
    planes: [Option<Arc<Mapping>>; MAX_PLANES],
    accessed: Atomic<usize>,
    _direction: PhantomData<fn(D)>,
}

impl<D: Direction> Default for Import<D> {
    fn default() -> Self {
        Self {
            planes: Default::default(),
            accessed: Atomic::new(0),
            _direction: PhantomData,
        }
    }
}

impl<D: Direction> Import<D> {
    /// These are the names for `DMA_BUF_SYNC_READ` and `DMA_BUF_SYNC_RW`.
    const ACCESS: DataDirection = if D::IS_OUTPUT {
        DataDirection::FromDevice
    } else {
        DataDirection::Bidirectional
    };

    /// Maps what is offered, unless `known` has it mapped, and then tries [`Self::begin_access`].
    pub(super) fn new(offers: [Option<Offer>; MAX_PLANES], known: Self) -> Result<Self> {
        let mut this = Self::default();
        for (plane, offer) in offers.into_iter().flatten().enumerate() {
            let dmabuf = DmaBuf::from_fd(offer.fd)?;
            if offer.length as usize > dmabuf.size() {
                return Err(EFAULT);
            }
            let mut mappings = Iterator::chain(known.planes.iter(), &this.planes).flatten();
            let found = mappings.find(|it| it.dmabuf.0 == dmabuf.0).cloned();
            this.planes[plane] = Some(found.map_or_else(|| Mapping::new(dmabuf), Ok)?);
        }
        this.begin_access()?;
        Ok(this)
    }

    /// The same mappings, with no access begun.
    pub(super) fn idle(&self) -> Self {
        let mut idle = Self::default();
        idle.planes.clone_from(&self.planes);
        idle
    }

    pub(super) fn is_empty(&self) -> bool {
        self.planes[0].is_none()
    }

    pub(super) fn is_accessed(&self) -> bool {
        self.accessed.load(Relaxed) != 0
    }

    /// All the memory of a `plane`, if that is `dmabuf`.
    pub(super) fn memory(&self, plane: usize, dmabuf: *mut b::dma_buf) -> Option<*mut [u8]> {
        let mapping = self.planes.get(plane)?.as_ref()?;
        // SAFETY: Both members are pointers, and this is the one for ordinary memory.
        let start = unsafe { mapping.map.__bindgen_anon_1.vaddr };
        (mapping.dmabuf.as_raw() == dmabuf)
            .then(|| ptr::slice_from_raw_parts_mut(start.cast(), mapping.dmabuf.size()))
    }

    fn dmabufs(&self) -> impl Iterator<Item = &DmaBuf> {
        self.planes.iter().flatten().map(|it| &it.dmabuf)
    }

    /// Lets the exporters bring the caches up to date, and says whether the CPU may now use all the
    /// planes. It may not while another device has a fence on one.
    pub(super) fn begin_access(&self) -> Result<bool> {
        // A reader waits for writers, and a writer for readers too.
        let usage = if D::IS_OUTPUT {
            b::dma_resv_usage_DMA_RESV_USAGE_WRITE
        } else {
            b::dma_resv_usage_DMA_RESV_USAGE_READ
        };
        for (plane, dmabuf) in self.dmabufs().enumerate().skip(self.accessed.load(Relaxed)) {
            // SAFETY: The DMABUF is alive, and its reservation lock is not held. A fence that comes
            // between the two calls is waited for, but a signal or `kthread_stop()` ends that.
            unsafe {
                if !b::dma_resv_test_signaled(dmabuf.reservation(), usage) {
                    return Ok(false);
                }
                to_result(b::dma_buf_begin_cpu_access(
                    dmabuf.as_raw(),
                    Self::ACCESS.into(),
                ))?;
            }
            // INVARIANT: Its access has just begun.
            self.accessed.store(plane + 1, Relaxed);
        }
        Ok(true)
    }
}

impl<D: Direction> Drop for Import<D> {
    fn drop(&mut self) {
        for dmabuf in self.dmabufs().take(self.accessed.load(Relaxed)) {
            // There is nobody to pass an error on to.
            // SAFETY: The DMABUF is alive, and by the invariant this access has begun.
            let _ = unsafe { b::dma_buf_end_cpu_access(dmabuf.as_raw(), Self::ACCESS.into()) };
        }
    }
}
