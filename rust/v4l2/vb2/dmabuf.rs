// SPDX-License-Identifier: GPL-2.0

//! Importing DMABUFs: mapping them, and deciding when the CPU may use them.
//!
//! Mapping a DMABUF, unmapping it, and beginning or ending a CPU access can each wait for another
//! device. So no value of this module's types is created or dropped under the device's lock:
//! [`super::imports`] releases the lock first.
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

/// A counted reference to a `struct dma_buf`.
///
/// # Invariants
///
/// The value owns one reference to the DMABUF, which keeps the DMABUF alive.
struct DmaBuf(NonNull<b::dma_buf>);

impl DmaBuf {
    /// Looks up a file descriptor of the current process. Gives `EINVAL` if it is not a DMABUF.
    fn from_fd(fd: c_int) -> Result<Self> {
        // SAFETY: `dma_buf_get()` checks the descriptor, so any number is allowed.
        // INVARIANT: On success, the call takes a reference.
        let raw = from_err_ptr(unsafe { b::dma_buf_get(fd) }).ok();
        raw.and_then(NonNull::new).map(Self).ok_or(EINVAL)
    }

    fn as_raw(&self) -> *mut b::dma_buf {
        self.0.as_ptr()
    }

    /// The size of the DMABUF in bytes.
    fn size(&self) -> usize {
        // SAFETY: By the invariant of `DmaBuf` the DMABUF is alive, and its size never changes.
        unsafe { (*self.as_raw()).size }
    }

    /// The DMABUF's `struct dma_resv`, which holds its fences and its lock.
    fn reservation(&self) -> *mut b::dma_resv {
        // SAFETY: By the invariant of `DmaBuf` the DMABUF is alive, and keeps one reservation
        // object for life.
        unsafe { (*self.as_raw()).resv }
    }
}

impl Drop for DmaBuf {
    fn drop(&mut self) {
        // SAFETY: By the type invariant `self` owns a reference, which is not used again.
        unsafe { b::dma_buf_put(self.as_raw()) };
    }
}

/// A DMABUF that `dma_buf_vmap()` has mapped into the kernel's address space.
///
/// # Invariants
///
/// `map` is a mapping of all of `dmabuf`, which this value has to undo.
pub(super) struct Mapping {
    dmabuf: DmaBuf,
    map: b::iosys_map,
}

// SAFETY: Any thread may unmap a DMABUF and give up a reference to it.
unsafe impl Send for Mapping {}

// SAFETY: The fields of a `Mapping` never change while it is shared.
unsafe impl Sync for Mapping {}

impl Mapping {
    /// The `struct dma_buf` that is mapped, which lives at least as long as `self`.
    pub(super) fn as_raw(&self) -> *mut b::dma_buf {
        self.dmabuf.as_raw()
    }

    /// Maps all of `dmabuf`. Gives `EINVAL` for I/O memory, which a plain copy cannot reach.
    fn new(dmabuf: DmaBuf) -> Result<Arc<Self>> {
        let mut map = b::iosys_map::default();
        // SAFETY: By the invariant of `DmaBuf` the DMABUF is alive, and is mapped under its
        // reservation lock.
        unsafe {
            if b::lock_reservation_interruptibly(dmabuf.reservation()) != 0 {
                return Err(ERESTARTSYS);
            }
            let status = b::dma_buf_vmap(dmabuf.as_raw(), &mut map);
            b::unlock_reservation(dmabuf.reservation());
            to_result(status).map_err(|_| EFAULT)?;
        }
        // INVARIANT: `dma_buf_vmap()` has just filled in `map`.
        let this = Self { dmabuf, map };
        if this.map.is_iomem {
            return Err(EINVAL);
        }
        Ok(Arc::new(this, GFP_KERNEL_ACCOUNT)?)
    }
}

impl Drop for Mapping {
    fn drop(&mut self) {
        // SAFETY: By the type invariant, `map` is a mapping of `dmabuf` that has not been undone.
        unsafe { b::dma_buf_vunmap_unlocked(self.dmabuf.as_raw(), &mut self.map) };
    }
}

/// One plane of a `V4L2_MEMORY_DMABUF` buffer, as user space describes it.
#[derive(Clone, Copy)]
pub(super) struct DmaBufPlane {
    /// The file descriptor of the DMABUF, not yet checked.
    pub(super) fd: c_int,
    /// The length of the plane in bytes, or zero for the whole DMABUF.
    pub(super) length: u32,
}

/// The DMABUFs of one buffer, mapped as ordinary memory. The default value has no DMABUFs.
pub(super) struct Import<D: Direction> {
    /// The CPU access, which exists from `VIDIOC_QBUF` or `VIDIOC_PREPARE_BUF` until the buffer is
    /// dequeued.
    access: Option<Access>,
    /// The mapping of each plane. Planes in the same DMABUF share one.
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
    /// The direction of the CPU access: what `DMA_BUF_SYNC_READ` stands for on an output node, and
    /// `DMA_BUF_SYNC_RW` on any other.
    const ACCESS_DIRECTION: DataDirection = if D::IS_OUTPUT {
        DataDirection::FromDevice
    } else {
        DataDirection::Bidirectional
    };

    /// Maps the DMABUFs of the `requested` planes, reusing any mapping that `cached` has, and then
    /// tries [`Self::begin_access`].
    pub(super) fn new(requested: [Option<DmaBufPlane>; MAX_PLANES], cached: Self) -> Result<Self> {
        let mut this = Self::default();
        for (plane, request) in requested.into_iter().flatten().enumerate() {
            let dmabuf = DmaBuf::from_fd(request.fd)?;
            if request.length as usize > dmabuf.size() {
                return Err(EFAULT);
            }
            let mut mappings = Iterator::chain(cached.planes.iter(), &this.planes).flatten();
            let found = mappings
                .find(|mapping| mapping.dmabuf.0 == dmabuf.0)
                .cloned();
            this.planes[plane] = Some(found.map_or_else(|| Mapping::new(dmabuf), Ok)?);
        }
        this.access = Some(Access::new(this.planes.clone(), Self::ACCESS_DIRECTION)?);
        this.begin_access(Jiffies::MAX)?;
        Ok(this)
    }

    /// Returns an import that shares the mappings of `self` and has no CPU access.
    pub(super) fn without_access(&self) -> Self {
        Self {
            planes: self.planes.clone(),
            ..Self::default()
        }
    }

    /// Whether the import has no DMABUFs.
    pub(super) fn is_empty(&self) -> bool {
        self.planes[0].is_none()
    }

    /// Whether the import has an [`Access`], which need not have begun yet.
    pub(super) fn has_access(&self) -> bool {
        self.access.is_some()
    }

    /// Returns the whole DMABUF that is mapped for `plane`, or `None` unless that DMABUF is
    /// `dmabuf`.
    ///
    /// videobuf2 looks up the file descriptor a second time, and may have found another DMABUF.
    pub(super) fn memory(&self, plane: usize, dmabuf: *mut b::dma_buf) -> Option<*mut [u8]> {
        let mapping = self.planes.get(plane)?.as_ref()?;
        // SAFETY: Both members of the union are pointers. `Mapping::new` has refused I/O memory, so
        // `vaddr` is the valid one.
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
            // A wait with a timeout of zero, unlike `dma_resv_test_signaled()`, asks the fence's
            // driver to signal the fence.
            // SAFETY: By the invariant of `DmaBuf` the DMABUF is alive. The call does not lock its
            // reservation.
            unsafe { b::dma_resv_wait_timeout(mapping.dmabuf.reservation(), usage, false, 0) <= 0 }
        })
    }

    /// Returns whether the CPU may use all the planes, or the error of an exporter that has
    /// refused.
    ///
    /// Once no fence is pending, this method has the exporters bring the caches up to date, and
    /// waits up to `timeout` for them, as [`Access::begin`] does.
    pub(super) fn begin_access(&self, timeout: Jiffies) -> Result<bool> {
        let access = self.access.as_ref().ok_or(EINVAL)?;
        if !access.has_begun()? && !self.is_behind_fence() {
            access.begin(timeout);
        }
        access.has_begun()
    }
}
