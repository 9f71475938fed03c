// SPDX-License-Identifier: GPL-2.0

//! The buffer ioctls that need more than videobuf2's `vb2_ioctl_*()` helpers do.

use kernel::error::from_result;
use kernel::prelude::*;

use super::{Node, Operations};
use crate::bindings::{self as b, file};

/// Makes an entry of `struct v4l2_ioctl_ops` from a `vb2_ioctl_*()` helper that can dequeue or free
/// buffers. The entry calls the helper, and then cleans up the DMABUFs of those buffers.
macro_rules! with_dmabuf_cleanup {
    ($ioctl:ident($argument:ty)) => {{
        /// # Safety
        ///
        /// Must only be called by the V4L2 core, through the table of a `Node<N>`.
        unsafe extern "C" fn shim<N: Operations>(
            file: *mut file,
            fh: *mut c_void,
            arg: $argument,
        ) -> c_int {
            // SAFETY: The helper gets the V4L2 core's arguments unchanged, and `file` is open on a
            // `Node<N>`. The V4L2 core holds the device's lock, allows for its release, and has no
            // `Locked`.
            unsafe {
                let status = b::$ioctl(file, fh, arg);
                Node::<N>::of(file).queue.clean_up_dmabufs();
                status
            }
        }

        Some(shim::<N>)
    }};
}

pub(super) use with_dmabuf_cleanup;

/// `vb2_ioctl_qbuf()` or `vb2_ioctl_prepare_buf()`.
type PrepareIoctl = unsafe extern "C" fn(*mut file, *mut c_void, *mut b::v4l2_buffer) -> c_int;

impl<N: Operations> Node<N> {
    /// Runs `ioctl` with the buffer's DMABUFs imported. Gives `EBUSY` if another file owns the
    /// queue.
    ///
    /// # Safety
    ///
    /// The arguments must be those that the V4L2 core gave for `ioctl`, on a node of this kind.
    unsafe fn import_and_call(
        ioctl: PrepareIoctl,
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: The caller passes on the V4L2 core's arguments, so `file` is open on this node
        // and `arg` is the V4L2 core's copy. The V4L2 core holds the device's lock and allows for
        // its release. Neither `vb2_ioctl_qbuf()` nor `vb2_ioctl_prepare_buf()` releases the lock.
        from_result(|| unsafe {
            let queue = &Self::of(file).queue;
            if b::vb2_queue_is_busy(queue.as_raw(), file) {
                return Err(EBUSY);
            }
            queue
                .with_dmabuf_import(arg, || ioctl(file, fh, arg))
                .map(|()| 0)
        })
    }

    /// `VIDIOC_PREPARE_BUF`.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through the node's table.
    pub(super) unsafe extern "C" fn prepare_buf(
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: The arguments are the V4L2 core's, for this ioctl on a node of this kind.
        unsafe { Self::import_and_call(b::vb2_ioctl_prepare_buf, file, fh, arg) }
    }

    /// `VIDIOC_QBUF`, which always reports the buffer as queued, as the specification demands.
    /// videobuf2 describes the buffer only after handing it over, and by then the stream's thread
    /// may have finished with it.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through the node's table.
    pub(super) unsafe extern "C" fn qbuf(
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: The arguments are the V4L2 core's, for this ioctl on a node of this kind. Nobody
        // else uses `arg`, which is the V4L2 core's own copy.
        let (status, flags) = unsafe {
            let status = Self::import_and_call(b::vb2_ioctl_qbuf, file, fh, arg);
            (status, &mut (*arg).flags)
        };
        if status == 0 {
            *flags &= !(b::V4L2_BUF_FLAG_DONE | b::V4L2_BUF_FLAG_ERROR);
            *flags |= b::V4L2_BUF_FLAG_QUEUED;
        }
        status
    }
}
