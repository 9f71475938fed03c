// SPDX-License-Identifier: GPL-2.0

//! A buffer that the driver owns.

use core::marker::PhantomData;
use core::mem::ManuallyDrop;
use core::ptr::NonNull;

use kernel::prelude::*;

use super::spread::spread;
use super::{Capture, Direction};
use crate::bindings;
use crate::format::Field;

/// A buffer that user space has queued.
///
/// Completing it consumes it, and dropping it returns it with the error flag. User space may have
/// the memory mapped and change it at any time, so there are copies in and out but no slices.
///
/// # Invariants
///
/// `raw` is active, and this is the only handle on it for `'a`. Its one plane is ordinary memory that
/// the CPU may use, is mapped at `bytes`, and is at least as long as its payload.
pub struct Buffer<'a, D: Direction> {
    raw: NonNull<bindings::vb2_v4l2_buffer>,
    bytes: *mut u8,
    len: usize,
    state: bindings::vb2_buffer_state,
    _stream: PhantomData<(&'a (), D)>,
}

impl<D: Direction> Buffer<'_, D> {
    /// # Safety
    ///
    /// `raw` must have passed the queue's `buf_prepare`, be active, and be left alone by everyone
    /// else for the lifetime of the result.
    pub(super) unsafe fn new(raw: NonNull<bindings::vb2_v4l2_buffer>) -> Self {
        // SAFETY: The buffer is valid. INVARIANT: `buf_prepare` has checked the mapping and set the
        // payload, and neither changes while the buffer is active.
        let (bytes, len) = unsafe {
            let buffer = &raw mut (*raw.as_ptr()).vb2_buf;
            (
                bindings::vb2_plane_vaddr(buffer, 0),
                (*buffer).planes[0].bytesused,
            )
        };
        Self {
            raw,
            bytes: bytes.cast(),
            len: len as usize,
            state: bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR,
            _stream: PhantomData,
        }
    }

    /// The field of the format. If fields alternate, the one that this buffer holds.
    pub fn field(&self) -> Field {
        // SAFETY: By the invariants, nobody else writes to the buffer.
        Field::from_raw(unsafe { (*self.raw.as_ptr()).field })
    }

    /// Copies out the payload from `offset` on. It is an error to pass its end.
    pub fn read(&self, offset: usize, bytes: &mut [u8]) -> Result {
        let start = self.locate(offset, bytes.len())?;
        // SAFETY: The range is mapped. No slice can overlap it, as none is ever made of a buffer.
        // As with any copy from user memory, a write meanwhile only changes which bytes arrive.
        unsafe { start.copy_to_nonoverlapping(bytes.as_mut_ptr(), bytes.len()) };
        Ok(())
    }

    /// Returns the buffer to user space. `time` is in nanoseconds of `CLOCK_MONOTONIC`.
    pub fn complete(mut self, sequence: u32, time: u64) {
        self.state = bindings::vb2_buffer_state_VB2_BUF_STATE_DONE;
        self.stamp(sequence, time);
    }

    /// Like [`Self::complete`], but with `V4L2_BUF_FLAG_ERROR`.
    pub fn fail(self, sequence: u32, time: u64) {
        self.stamp(sequence, time);
    }

    fn stamp(self, sequence: u32, time: u64) {
        // SAFETY: By the invariants, the driver owns these fields.
        unsafe {
            (*self.raw.as_ptr()).sequence = sequence;
            (*self.raw.as_ptr()).vb2_buf.timestamp = time;
        }
    }

    /// Gives up the handle, and leaves the buffer active.
    pub(super) fn into_raw(self) -> NonNull<bindings::vb2_v4l2_buffer> {
        ManuallyDrop::new(self).raw
    }

    /// The address of a range of the payload.
    pub(super) fn locate(&self, offset: usize, len: usize) -> Result<*mut u8> {
        match offset.checked_add(len) {
            Some(end) if end <= self.len => Ok(self.bytes.wrapping_add(offset)),
            _ => Err(EINVAL),
        }
    }
}

impl Buffer<'_, Capture> {
    /// Copies `bytes` into the payload at `offset`. It is an error to pass its end.
    pub fn write(&mut self, offset: usize, bytes: &[u8]) -> Result {
        self.write_each(&[offset], bytes)
    }

    /// Does [`Self::write`] at each of `offsets`, but reads `bytes` less often.
    ///
    /// After an error, any of the other places may have been written.
    #[inline]
    pub fn write_each(&mut self, offsets: &[usize], bytes: &[u8]) -> Result {
        let places = offsets.iter().map(|&at| self.locate(at, bytes.len()));
        // SAFETY: Each range is mapped, and writable on a capture queue. No slice can overlap it, as
        // none is ever made of a buffer.
        unsafe { spread(bytes, places) }
    }

    /// Says which field the buffer holds, if fields alternate.
    pub fn set_field(&mut self, field: Field) {
        // SAFETY: By the invariants, the driver owns this field.
        unsafe { (*self.raw.as_ptr()).field = field as u32 };
    }
}

impl<D: Direction> Drop for Buffer<'_, D> {
    fn drop(&mut self) {
        // SAFETY: By the invariants the buffer is active, and this was the only handle on it.
        unsafe { bindings::vb2_buffer_done(&raw mut (*self.raw.as_ptr()).vb2_buf, self.state) };
    }
}
