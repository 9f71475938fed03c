// SPDX-License-Identifier: GPL-2.0

//! The ioctls on buffers, where videobuf2's own are not enough.

use kernel::error::from_result;
use kernel::prelude::*;

use super::{Node, Operations};
use crate::bindings::{self as b, file};

/// Makes an entry of the table from an ioctl of videobuf2's that can dequeue or free buffers.
macro_rules! tidily {
    ($ioctl:ident($argument:ty)) => {{
        /// # Safety
        ///
        /// Only for the core to call, through the table of a `Node<N>`.
        unsafe extern "C" fn shim<N: Operations>(
            file: *mut file,
            fh: *mut c_void,
            arg: $argument,
        ) -> c_int {
            // SAFETY: These are the arguments that the core gave. It holds the device's lock, and
            // keeps nothing that rests on that.
            unsafe {
                let status = b::$ioctl(file, fh, arg);
                Node::<N>::of(file).queue.tidy();
                status
            }
        }

        Some(shim::<N>)
    }};
}

pub(super) use tidily;

type Ioctl = unsafe extern "C" fn(*mut file, *mut c_void, *mut b::v4l2_buffer) -> c_int;

impl<N: Operations> Node<N> {
    /// # Safety
    ///
    /// The arguments must be those that the core gave for `ioctl`, on a node of this kind.
    unsafe fn offer(
        ioctl: Ioctl,
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: The core holds the device's lock, and keeps nothing that rests on that. Neither
        // of the two ioctls that come here lets go of it.
        from_result(|| unsafe {
            let queue = &Self::of(file).queue;
            if b::vb2_queue_is_busy(queue.as_raw(), file) {
                return Err(EBUSY);
            }
            queue.offer(arg, || ioctl(file, fh, arg)).map(|()| 0)
        })
    }

    /// # Safety
    ///
    /// Only for the core to call, through the node's table.
    pub(super) unsafe extern "C" fn prepare_buf(
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: By the caller's promise.
        unsafe { Self::offer(b::vb2_ioctl_prepare_buf, file, fh, arg) }
    }

    /// Reports the buffer as queued, as the specification demands. videobuf2 describes it only after
    /// handing it over, and by then the stream's thread may have finished with it.
    ///
    /// # Safety
    ///
    /// Only for the core to call, through the node's table.
    pub(super) unsafe extern "C" fn qbuf(
        file: *mut file,
        fh: *mut c_void,
        arg: *mut b::v4l2_buffer,
    ) -> c_int {
        // SAFETY: By the caller's promise, and `arg` is the core's own copy.
        let (status, flags) = unsafe {
            let status = Self::offer(b::vb2_ioctl_qbuf, file, fh, arg);
            (status, &mut (*arg).flags)
        };
        if status == 0 {
            *flags &= !(b::V4L2_BUF_FLAG_DONE | b::V4L2_BUF_FLAG_ERROR);
            *flags |= b::V4L2_BUF_FLAG_QUEUED;
        }
        status
    }
}
