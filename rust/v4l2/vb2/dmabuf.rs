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
use kernel::sync::Arc;
use kernel::time::Jiffies;

use super::access::Access;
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
pub(super) struct Mapping {
    dmabuf: DmaBuf,
    map: b::iosys_map,
}

// SAFETY: Any thread may unmap a DMABUF and give up a reference to it.
unsafe impl Send for Mapping {}

// SAFETY: The fields never change.
unsafe impl Sync for Mapping {}

impl Mapping {
    pub(super) fn as_raw(&self) -> *mut b::dma_buf {
        self.dmabuf.as_raw()
    }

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
pub(super) struct Import<D: Direction> {
    /// From `VIDIOC_QBUF` or `VIDIOC_PREPARE_BUF` until the buffer is dequeued.
    access: Option<Access>,
    planes: [Option<Arc<Mapping>>; MAX_PLANES],
    _direction: PhantomData<fn(D)>,
}

impl<D: Direction> Default for Import<D> {
    fn default() -> Self {
        Self {
            access: None,
            planes: Default::default(),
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
        this.access = Some(Access::new(this.planes.clone(), Self::ACCESS)?);
        this.begin_access(Jiffies::MAX)?;
        Ok(this)
    }

    /// The same mappings, with no access begun.
    pub(super) fn idle(&self) -> Self {
        Self {
            planes: self.planes.clone(),
            ..Self::default()
        }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.planes[0].is_none()
    }

    pub(super) fn has_access(&self) -> bool {
        self.access.is_some()
    }

    /// All the memory of a `plane`, if that is `dmabuf`.
    pub(super) fn memory(&self, plane: usize, dmabuf: *mut b::dma_buf) -> Option<*mut [u8]> {
        let mapping = self.planes.get(plane)?.as_ref()?;
        // SAFETY: Both members are pointers, and this is the one for ordinary memory.
        let start = unsafe { mapping.map.__bindgen_anon_1.vaddr };
        (mapping.dmabuf.as_raw() == dmabuf)
            .then(|| ptr::slice_from_raw_parts_mut(start.cast(), mapping.dmabuf.size()))
    }

    /// Whether another device still has a fence on one of the planes.
    fn is_behind_fence(&self) -> bool {
        // A reader waits for writers, and a writer for readers too.
        let usage = if D::IS_OUTPUT {
            b::dma_resv_usage_DMA_RESV_USAGE_WRITE
        } else {
            b::dma_resv_usage_DMA_RESV_USAGE_READ
        };
        self.planes.iter().flatten().any(|mapping| {
            // A wait of no time, unlike a plain test, asks the fence's driver to signal it.
            // SAFETY: The DMABUF is alive. The call does not lock its reservation.
            unsafe { b::dma_resv_wait_timeout(mapping.dmabuf.reservation(), usage, false, 0) <= 0 }
        })
    }

    /// Says whether the CPU may use all the planes. Once no fence is in the way, this has the
    /// exporters bring the caches up to date, and waits for them as [`Access::begin`] does.
    pub(super) fn begin_access(&self, patience: Jiffies) -> Result<bool> {
        let access = self.access.as_ref().ok_or(EINVAL)?;
        if !access.has_begun()? && !self.is_behind_fence() {
            access.begin(patience);
        }
        access.has_begun()
    }
}
