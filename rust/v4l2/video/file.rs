// SPDX-License-Identifier: GPL-2.0

//! Open files of a video node.
//!
//! C header: `include/media/v4l2-fh.h`

use core::cell::UnsafeCell;

use kernel::error::from_result;
use kernel::ioctl::{_IOC_NR, _IOC_TYPE};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Node, Operations};
use crate::bindings;
use crate::vb2::sealed::Sealed as _;

/// A `struct v4l2_fh` with the driver's data for the file.
///
/// # Invariants
///
/// The value is in a `KBox` from `open` to `release`. `data` is only touched under the device's
/// lock.
pub(super) struct Handle<F> {
    pub(super) raw: Opaque<bindings::v4l2_fh>,
    pub(super) data: UnsafeCell<F>,
}

impl<F> Handle<F> {
    /// # Safety
    ///
    /// `file` must be open on a node whose [`Operations::File`] is `F`.
    pub(super) unsafe fn of(file: *mut bindings::file) -> *mut Self {
        // SAFETY: `open` has put the `raw` of a handle there.
        unsafe {
            container_of!(
                Opaque::cast_from(bindings::file_to_v4l2_fh(file)),
                Self,
                raw
            )
        }
        .cast_mut()
    }
}

/// Compares the type and the number of two ioctls. A 32-bit process has other sizes.
#[inline]
fn is(cmd: c_uint, wanted: c_uint) -> bool {
    (_IOC_TYPE(cmd), _IOC_NR(cmd)) == (_IOC_TYPE(wanted), _IOC_NR(wanted))
}

impl<N: Operations> Node<N> {
    pub(super) const FILE_OPS: &'static bindings::v4l2_file_operations =
        &bindings::v4l2_file_operations {
            open: Some(Self::open),
            release: Some(Self::release),
            unlocked_ioctl: Some(Self::ioctl),
            read: if N::Direction::IS_OUTPUT {
                None
            } else {
                Some(Self::read)
            },
            write: if N::Direction::IS_OUTPUT {
                Some(Self::write)
            } else {
                None
            },
            poll: Some(bindings::vb2_fop_poll),
            mmap: Some(bindings::vb2_fop_mmap),
            // SAFETY: The rest are optional functions, and an owner that only C's wrappers of
            // `__video_register_device()` read.
            ..unsafe { core::mem::zeroed() }
        };

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
        from_result(|| {
            let handle = Handle {
                raw: Opaque::zeroed(),
                data: UnsafeCell::new(N::File::default()),
            };
            let raw = KBox::leak(KBox::new(handle, GFP_KERNEL)?).raw.get();
            // SAFETY: The file is being opened on this node, and `raw` stays put until `release`.
            unsafe {
                bindings::v4l2_fh_init(raw, Self::of(file).as_raw());
                bindings::v4l2_fh_add(raw, file);
            }
            Ok(0)
        })
    }

    /// `vb2_fop_release()` cannot serve, as it would free the handle without dropping its data.
    ///
    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The file is still open on this node.
        let (this, handle) = unsafe { (Self::of(file), Handle::<N::File>::of(file)) };
        // SAFETY: The handle is alive. The queue is initialised, and its lock is held.
        this.device().with_raw_lock(|| unsafe {
            let (queue, raw) = ((*this.as_raw()).queue, (*handle).raw.get());
            if (*queue).owner.is_null() || (*queue).owner == raw.cast() {
                bindings::vb2_queue_release(queue);
                (*queue).owner = core::ptr::null_mut();
            }
        });
        // SAFETY: This undoes `open`, and nothing else can use a file that is being released.
        unsafe {
            bindings::v4l2_fh_del((*handle).raw.get(), file);
            bindings::v4l2_fh_exit((*handle).raw.get());
            drop(KBox::from_raw(handle));
        }
        0
    }

    /// Makes a call that an unplug has cut short fail with `ENODEV`, like all later ones.
    ///
    /// # Safety
    ///
    /// `file` must be open on this kind of node.
    unsafe fn report_unplug(file: *mut bindings::file, result: isize) -> isize {
        // SAFETY: By the caller's promise.
        if result < 0 && !unsafe { bindings::video_is_registered(Self::of(file).as_raw()) } {
            return ENODEV.to_errno() as isize;
        }
        result
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn ioctl(file: *mut bindings::file, cmd: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: These are the arguments that the core gave.
        unsafe {
            // The core fails any other ioctl after an unplug, and holds the lock throughout it.
            if is(cmd, bindings::VIDIOC_DQBUF) || is(cmd, bindings::VIDIOC_DQEVENT) {
                Self::dequeue(file, cmd, arg)
            } else {
                bindings::video_ioctl2(file, cmd, arg)
            }
        }
    }

    /// Makes an ioctl that may sleep without the lock.
    ///
    /// # Safety
    ///
    /// The arguments must be those of [`Self::ioctl`].
    #[inline(never)]
    unsafe fn dequeue(file: *mut bindings::file, cmd: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: These are the arguments that the core gave, so the file is open.
        unsafe {
            // The core's own wait for an event would sleep through an unplug.
            if is(cmd, bindings::VIDIOC_DQEVENT) && (*file).f_flags & bindings::O_NONBLOCK == 0 {
                let error = bindings::wait_for_event_or_unplug(bindings::file_to_v4l2_fh(file));
                if error != 0 {
                    return error as c_long;
                }
            }
            Self::report_unplug(file, bindings::video_ioctl2(file, cmd, arg))
        }
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn read(
        file: *mut bindings::file,
        to: *mut c_char,
        len: usize,
        at: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: The file is open on this node.
        let this = unsafe { Self::of(file) };
        // `vb2_fop_read()` refuses this too, but then forgets who owns the queue, and the next file
        // to be closed would stop the stream.
        // SAFETY: The queue is initialised, and its lock is held.
        let has_own_buffers = this.device().with_raw_lock(|| unsafe {
            let queue = (*this.as_raw()).queue;
            bindings::vb2_is_busy(queue) && (*queue).fileio.is_null()
        });
        if has_own_buffers {
            return EBUSY.to_errno() as isize;
        }
        // SAFETY: These are the arguments that the core gave.
        unsafe { Self::report_unplug(file, bindings::vb2_fop_read(file, to, len, at)) }
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn write(
        file: *mut bindings::file,
        from: *const c_char,
        len: usize,
        at: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: These are the arguments that the core gave.
        unsafe { Self::report_unplug(file, bindings::vb2_fop_write(file, from, len, at)) }
    }
}
