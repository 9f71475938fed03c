// SPDX-License-Identifier: GPL-2.0

//! A buffer that the driver owns.

use core::marker::PhantomData;
use core::ptr::{self, NonNull};

use kernel::prelude::*;

use super::dmabuf::Import;
use super::{Direction, Filled};
use crate::bindings;
use crate::format::{Field, MAX_PLANES};

/// A buffer that user space has queued: a `struct vb2_v4l2_buffer` in the active state.
///
/// Completing the buffer consumes it, and dropping it returns it with the error flag. User space
/// may have the memory mapped and change it at any time, so there are copies in and out but no
/// slices.
///
/// # Invariants
///
/// `raw` is active, and this is the only handle on it for `'a`. Each of `payloads` is empty, or is
/// mapped, ordinary memory that the CPU may use.
pub struct Buffer<'a, D: Direction> {
    raw: NonNull<bindings::vb2_v4l2_buffer>,
    /// The payload of each plane. A plane that the buffer lacks has a null, empty one.
    payloads: [*mut [u8]; MAX_PLANES],
    /// The state in which the drop returns the buffer to videobuf2.
    state: bindings::vb2_buffer_state,
    _stream: PhantomData<(&'a (), D)>,
}

impl<D: Direction> Buffer<'_, D> {
    /// Takes ownership of an active buffer.
    ///
    /// # Safety
    ///
    /// `raw` must be active, and be left alone by everyone else for the lifetime of the result.
    /// `import` must be its own, and last as long.
    pub(super) unsafe fn new(
        raw: NonNull<bindings::vb2_v4l2_buffer>,
        import: Option<&Import<D>>,
    ) -> Self {
        // SAFETY: The caller guarantees that `raw` is active and that `import` is its own.
        // INVARIANT: A mapping stays while its buffer is active.
        let payloads = core::array::from_fn(|plane| unsafe {
            payload(&raw mut (*raw.as_ptr()).vb2_buf, plane, import)
                .unwrap_or(ptr::slice_from_raw_parts_mut(ptr::null_mut(), 0))
        });
        Self {
            raw,
            payloads,
            state: bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR,
            _stream: PhantomData,
        }
    }

    /// Returns the field order of the format or, if fields alternate, the field that this buffer
    /// holds.
    pub fn field(&self) -> Field {
        // SAFETY: By the type invariants, nobody else writes to the buffer.
        Field::from_raw(unsafe { (*self.raw.as_ptr()).field })
    }

    /// Returns the length in bytes of the payload of `plane`, which starts at the plane's
    /// `data_offset`.
    pub fn payload(&self, plane: usize) -> usize {
        self.payloads.get(plane).map_or(0, |payload| payload.len())
    }

    /// Fills `bytes` from the payload of `plane`, starting at `offset`. Gives `EINVAL` if the range
    /// passes the end of the payload.
    pub fn read_plane(&self, plane: usize, offset: usize, bytes: &mut [u8]) -> Result {
        let start = self.locate(plane, offset, bytes.len())?;
        // SAFETY: `locate` has checked that the range is in a payload, which by the type invariants
        // is mapped. No slice can overlap it, as none is ever made of a buffer. As with any copy
        // from user memory, a write meanwhile only changes which bytes arrive.
        unsafe { start.copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) };
        Ok(())
    }

    /// Returns the buffer to user space. `time` is in nanoseconds of `CLOCK_MONOTONIC`.
    pub fn complete(mut self, sequence: u32, time: u64) {
        self.state = bindings::vb2_buffer_state_VB2_BUF_STATE_DONE;
        self.stamp(sequence, time);
    }

    /// Returns the buffer to user space with `V4L2_BUF_FLAG_ERROR`. The arguments are those of
    /// [`Self::complete`].
    pub fn fail(self, sequence: u32, time: u64) {
        self.stamp(sequence, time);
    }

    /// Sets the sequence number and the timestamp, and returns the buffer by dropping it.
    fn stamp(self, sequence: u32, time: u64) {
        // SAFETY: By the type invariants, the driver owns these fields.
        unsafe {
            (*self.raw.as_ptr()).sequence = sequence;
            (*self.raw.as_ptr()).vb2_buf.timestamp = time;
        }
    }

    /// Returns the address of `len` bytes at `offset` in the payload of `plane`, or `EINVAL` if
    /// they are not all inside it.
    fn locate(&self, plane: usize, offset: usize, len: usize) -> Result<*mut u8> {
        let payload = self
            .payloads
            .get(plane)
            .filter(|payload| !payload.is_null());
        match (payload, offset.checked_add(len)) {
            (Some(payload), Some(end)) if end <= payload.len() => {
                Ok(payload.cast::<u8>().wrapping_add(offset))
            }
            _ => Err(EINVAL),
        }
    }
}

impl<D: Filled> Buffer<'_, D> {
    /// Copies `bytes` into the payload of a `plane` at `offset`. Gives `EINVAL` if the range passes
    /// the end of the payload.
    pub fn write_plane(&mut self, plane: usize, offset: usize, bytes: &[u8]) -> Result {
        let start = self.locate(plane, offset, bytes.len())?;
        // SAFETY: `locate` has checked that the range is in a payload, which by the type invariants
        // is mapped, and writable in this direction. No slice can overlap it, as none is ever made
        // of a buffer.
        unsafe { start.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()) };
        Ok(())
    }

    /// Shortens the payload of a `plane` to at most `len` bytes, as for a compressed image.
    pub fn truncate(&mut self, plane: usize, len: usize) {
        if len < self.payload(plane) {
            self.payloads[plane] = ptr::slice_from_raw_parts_mut(self.payloads[plane].cast(), len);
            // SAFETY: By the type invariants, the driver owns this field. In this direction a
            // payload starts where its plane does.
            unsafe { (*self.raw.as_ptr()).vb2_buf.planes[plane].bytesused = len as u32 };
        }
    }

    /// Sets which field the buffer holds, if fields alternate.
    pub fn set_field(&mut self, field: Field) {
        // SAFETY: By the type invariants, the driver owns this field.
        unsafe { (*self.raw.as_ptr()).field = field as u32 };
    }
}

impl<D: Direction> Drop for Buffer<'_, D> {
    fn drop(&mut self) {
        // SAFETY: By the type invariants the buffer is active, and this was the only handle on it.
        unsafe { bindings::vb2_buffer_done(&raw mut (*self.raw.as_ptr()).vb2_buf, self.state) };
    }
}

/// Returns the payload of `plane`, or `None` if any of it lies outside the memory that is mapped
/// for the plane.
///
/// # Safety
///
/// `buffer` must be active or in `buf_prepare`, and `import` must be its own.
pub(super) unsafe fn payload<D: Direction>(
    buffer: *mut bindings::vb2_buffer,
    plane: usize,
    import: Option<&Import<D>>,
) -> Option<*mut [u8]> {
    // SAFETY: The caller guarantees that the buffer is active or being prepared, so nothing changes
    // its planes. `MMAP` and `USERPTR` memory was allocated or pinned with the plane's `length`,
    // and `vb2_plane_vaddr()` gives null for a plane that the buffer lacks.
    let (memory, start, end) = unsafe {
        let raw = (*buffer).planes.get(plane)?;
        let memory = if raw.dbuf.is_null() {
            let start = NonNull::new(bindings::vb2_plane_vaddr(buffer, plane as c_uint))?;
            ptr::slice_from_raw_parts_mut(start.as_ptr().cast(), raw.length as usize)
        } else {
            import?.memory(plane, raw.dbuf)?
        };
        (memory, raw.data_offset as usize, raw.bytesused as usize)
    };
    let len = end.checked_sub(start).filter(|_| end <= memory.len())?;
    let start = memory.cast::<u8>().wrapping_add(start);
    Some(ptr::slice_from_raw_parts_mut(start, len))
}
