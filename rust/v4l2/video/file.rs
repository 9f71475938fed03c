// SPDX-License-Identifier: GPL-2.0

//! Open files of a video node.
//!
//! C header: `include/media/v4l2-fh.h`

use core::cell::UnsafeCell;

use kernel::error::{from_result, to_result};
use kernel::sync::{new_mutex, Mutex};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Deed, Node, Operations};
use crate::vb2::sealed::Sealed as _;
use crate::{bindings, lock, module, Locked};

/// A `struct v4l2_fh` with the driver's data for the file.
///
/// # Invariants
///
/// The value is in a `KBox` from `open` to `release`. `data` is only touched under the device's
/// lock.
#[pin_data]
pub(super) struct FileHandle<F> {
    #[pin]
    pub(super) raw: Opaque<bindings::v4l2_fh>,
    /// The lock that `VIDIOC_DQEVENT` and `VIDIOC_UNSUBSCRIBE_EVENT` hold, since both can remove a
    /// pending event.
    #[pin]
    event_lock: Mutex<()>,
    /// The driver's [`Operations::File`].
    pub(super) data: UnsafeCell<F>,
}

impl<F> FileHandle<F> {
    /// Returns the handle of an open file.
    ///
    /// # Safety
    ///
    /// `file` must be open on a node whose [`Operations::File`] is `F`.
    pub(super) unsafe fn of(file: *mut bindings::file) -> *mut Self {
        // SAFETY: The caller guarantees that `file` is open on such a node, so `open` has made its
        // `struct v4l2_fh` the `raw` field of a `FileHandle<F>`.
        unsafe {
            container_of!(
                Opaque::cast_from(bindings::file_to_v4l2_fh(file)),
                Self,
                raw
            )
        }
        .cast_mut()
    }

    /// Runs `action` on the driver's data for the file.
    ///
    /// # Safety
    ///
    /// `device` must be that of the file's node.
    unsafe fn with_data<T: crate::Driver, R>(
        &self,
        device: &mut Locked<'_, T>,
        action: impl FnOnce(&mut Locked<'_, T>, &mut F) -> R,
    ) -> R {
        // SAFETY: By the type invariants the device's lock guards `data`, and the only `Locked` is
        // borrowed for as long as this reference lives.
        action(device, unsafe { &mut *self.data.get() })
    }
}

impl<N: Operations> Node<N> {
    /// The node's file operations.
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
            poll: Some(Self::poll),
            mmap: Some(bindings::vb2_fop_mmap),
            // SAFETY: The remaining fields are optional functions, and an owner that only C's
            // wrappers of `__video_register_device()` read.
            ..unsafe { core::mem::zeroed() }
        };

    /// Opens a file, once the module has finished loading.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
        // SAFETY: The file is being opened on this node, and already holds it.
        let (this, flags) = unsafe { (Self::of(file), Self::flags(file)) };
        from_result(|| {
            module::wait_until_loaded()?;
            let data = this.device().with_lock_if_plugged(|device| {
                let mut data = N::File::default();
                N::notice(device, &mut data, Deed::Open);
                if flags & bindings::O_ACCMODE == bindings::O_WRONLY {
                    N::notice(device, &mut data, Deed::OpenWriteOnly);
                }
                Ok(data)
            })?;
            let handle = pin_init!(FileHandle {
                raw: Opaque::zeroed(),
                event_lock <- new_mutex!(()),
                data: UnsafeCell::new(data),
            });
            let handle = KBox::pin_init(handle, GFP_KERNEL)?;
            // SAFETY: The file is being opened on this node. The handle stays put until `release`.
            unsafe {
                let raw = KBox::leak(Pin::into_inner_unchecked(handle)).raw.get();
                bindings::v4l2_fh_init(raw, this.as_raw());
                bindings::v4l2_fh_add(raw, file);
            }
            Ok(0)
        })
    }

    /// Closes a file, and frees the buffers that it owns. `vb2_fop_release()` cannot be used,
    /// because it would free the handle without dropping its data.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The file is still open on this node.
        let (this, handle) = unsafe { (Self::of(file), FileHandle::<N::File>::of(file)) };
        // SAFETY: The handle lives until it is freed below. The queue is initialised, and its lock
        // is held with no `Locked`.
        this.device().with_raw_lock(|| unsafe {
            let (queue, raw) = ((*this.as_raw()).queue, (*handle).raw.get());
            if (*queue).owner.is_null() || (*queue).owner == raw.cast() {
                bindings::vb2_queue_release(queue);
                (*queue).owner = core::ptr::null_mut();
                this.queue.clean_up_dmabufs();
            }
        });
        // SAFETY: The handle lives until it is freed below.
        this.notice(unsafe { &*handle }, Deed::Close);
        // SAFETY: `open` added the handle and leaked its `KBox`, and nothing else can use a file
        // that is being released.
        unsafe {
            bindings::v4l2_fh_del((*handle).raw.get(), file);
            bindings::v4l2_fh_exit((*handle).raw.get());
            drop(KBox::from_raw(handle));
        }
        0
    }

    /// Calls [`Operations::notice`] for a file of this node, unless the device is unplugged. This
    /// method takes the device's lock, so it is for use outside the V4L2 core's ioctl dispatch.
    fn notice(&self, handle: &FileHandle<N::File>, deed: Deed) {
        self.device().with_lock(|device| {
            if device.is_plugged() {
                // SAFETY: `handle` is of a file on this node, so `device` is the device that
                // `with_data` requires.
                unsafe { handle.with_data(device, |device, file| N::notice(device, file, deed)) };
            }
        });
    }

    /// Tells the driver that `fh` has started a stream, by `VIDIOC_STREAMON`, `read()`, `write()`
    /// or `poll()`.
    ///
    /// # Safety
    ///
    /// `fh` must be that of a file which is open on a node of this kind, and of this `device`.
    pub(super) unsafe fn notice_stream_start(device: &mut Locked<'_, N::Driver>, fh: *mut c_void) {
        // SAFETY: The caller guarantees that `fh` is of an open file on such a node of `device`, so
        // `open` has made it the `raw` field of a `FileHandle`.
        unsafe {
            let raw = Opaque::cast_from(fh.cast::<bindings::v4l2_fh>());
            (*container_of!(raw, FileHandle<N::File>, raw))
                .with_data(device, |device, file| N::notice(device, file, Deed::Stream));
        }
    }

    /// Makes a call that an unplug has cut short fail with `ENODEV`, like all later ones.
    fn report_unplug(&self, result: isize) -> isize {
        if result < 0 && !self.is_registered() {
            return ENODEV.to_errno() as isize;
        }
        result
    }

    /// Whether the device node still exists.
    fn is_registered(&self) -> bool {
        // SAFETY: The node is alive, and the test is atomic.
        unsafe { bindings::video_is_registered(self.as_raw()) }
    }

    /// Passes an ioctl to `video_ioctl2()`, with the work that must happen outside the device's
    /// lock.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn ioctl(file: *mut bindings::file, cmd: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: The file is open on this node. `v4l2_translate_cmd()` only maps one number to
        // another.
        let (this, handle, native) = unsafe {
            let handle = &*FileHandle::<N::File>::of(file);
            (Self::of(file), handle, bindings::v4l2_translate_cmd(cmd))
        };
        // SAFETY: The V4L2 core's arguments are passed on unchanged.
        let call = || Ok(unsafe { bindings::video_ioctl2(file, cmd, arg) });
        let call_and_notice = |deed| {
            call().inspect(|&status| {
                if status == 0 && N::HAS_NOTICE {
                    this.notice(handle, deed);
                }
            })
        };

        if N::HAS_CHECK_IOCTL {
            let check = |device: &mut Locked<'_, _>| N::check_ioctl(device, native);
            if let Err(error) = this.device().with_lock_if_plugged(check) {
                return error.to_errno() as c_long;
            }
        }
        this.report_unplug(from_result(|| match native {
            bindings::VIDIOC_DQEVENT => {
                // SAFETY: The V4L2 core only calls this operation on an open file.
                let flags = unsafe { Self::flags(file) };
                this.dequeue_event(handle, flags & bindings::O_NONBLOCK != 0, call)
            }
            bindings::VIDIOC_UNSUBSCRIBE_EVENT => lock::interruptibly(&handle.event_lock, call),
            bindings::VIDIOC_S_SELECTION => call_and_notice(Deed::SeeSelection),
            // The V4L2 core prints lines of its own around the driver's.
            bindings::VIDIOC_LOG_STATUS if !this.log_status_limit.allows() => Ok(0),
            bindings::VIDIOC_STREAMOFF => call_and_notice(Deed::StopStream),
            _ => call(),
        }))
    }

    /// Waits for an event, and runs `dequeue` only when it is sure to find one. The V4L2 core's own
    /// wait would sleep through an unplug.
    fn dequeue_event(
        &self,
        handle: &FileHandle<N::File>,
        is_nonblocking: bool,
        dequeue: impl Fn() -> Result<c_long>,
    ) -> Result<c_long> {
        let fh = handle.raw.get();
        while self.is_registered() {
            let result = lock::interruptibly(&handle.event_lock, || {
                // SAFETY: The handle is that of an open file.
                let is_pending = unsafe { bindings::v4l2_event_pending(fh) } != 0;
                is_pending.then(&dequeue).transpose()
            })?;
            match result {
                Some(result) => return Ok(result),
                None if is_nonblocking => return Err(ENOENT),
                // Another thread may take the event that ends this wait, hence the loop.
                // SAFETY: The handle is that of an open file.
                None => to_result(unsafe { bindings::wait_for_event_or_unplug(fh) })?,
            }
        }
        Err(ENODEV)
    }

    /// The `O_*` flags of `file`.
    ///
    /// # Safety
    ///
    /// `file` must be open, or being opened.
    unsafe fn flags(file: *mut bindings::file) -> u32 {
        // SAFETY: The caller guarantees that `file` is alive. `fcntl()` may change the flags, and
        // either value will do.
        unsafe { (&raw const (*file).f_flags).read_volatile() }
    }

    /// Runs `transfer`, a `read()` or `write()` of `len` bytes, under the device's lock, with
    /// `file` as the owner of the queue.
    ///
    /// `vb2_fop_read()` cannot be used. When it is refused because the file has buffers of its own,
    /// it forgets who owns them, and the next file to be closed would free them.
    ///
    /// # Safety
    ///
    /// `file` must be open on this kind of node.
    unsafe fn transfer(
        file: *mut bindings::file,
        len: usize,
        transfer: impl FnOnce(*mut bindings::vb2_queue, c_int) -> isize,
    ) -> isize {
        // SAFETY: The caller guarantees that `file` is open on a `Node<N>`, which keeps the node
        // and the handle alive.
        let (this, handle) = unsafe { (Self::of(file), &*FileHandle::<N::File>::of(file)) };
        let fh = handle.raw.get().cast();
        // `EINVAL` is what the V4L2 core answers for a node with no `read()` or `write()`.
        // videobuf2 would log a warning.
        if this.queue.file_buffers == 0 {
            return EINVAL.to_errno() as isize;
        }
        // SAFETY: The queue is initialised, and its lock, which is the device's, is held whenever
        // it is touched. No `Locked` is in use during the transfer, which calls back.
        let result = this.device().with_raw_lock_if_plugged(|| unsafe {
            let queue = (*this.as_raw()).queue;
            let owner = (*queue).owner;
            if !owner.is_null() && owner != fh {
                return Err(EBUSY);
            }
            if N::Direction::IS_OUTPUT {
                let check =
                    |device: &mut Locked<'_, _>, file: &mut _| N::check_write(device, file, len);
                let device = &mut this.device().assume_locked();
                // `EIO` comes first, because the driver judges a write by the kind of payload that it has now.
                this.queue.expect_write(device, len)?;
                handle.with_data(device, check)?;
            }
            let nonblocking = (Self::flags(file) & bindings::O_NONBLOCK != 0).into();
            Ok(with_file_io(queue, fh, || transfer(queue, nonblocking)))
        });
        this.report_unplug(from_result(|| result))
    }

    /// Implements `poll()`. `vb2_fop_poll()` cannot be used, because it sets the queue's owner only
    /// after the stream has started.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn poll(
        file: *mut bindings::file,
        table: *mut bindings::poll_table_struct,
    ) -> bindings::__poll_t {
        // SAFETY: The V4L2 core's arguments are passed on unchanged. The queue is initialised, and
        // is only touched under its lock, which is the device's. The one `Locked` is gone before
        // the poll, which calls back.
        unsafe {
            let (this, fh) = (Self::of(file), bindings::file_to_v4l2_fh(file).cast());
            let queue = this.queue.as_raw();
            let poll = || bindings::vb2_poll(queue, file, table);
            let events = this.device().with_raw_lock_if_plugged(|| {
                // An error is for the next `write()` to report. This file may only be waiting for events.
                let _ = this.queue.expect_write(&this.device().assume_locked(), 0);
                Ok(with_file_io(queue, fh, poll))
            });
            events.unwrap_or(bindings::POLLERR)
        }
    }

    /// Implements `read()` on a capture node.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn read(
        file: *mut bindings::file,
        to: *mut c_char,
        len: usize,
        position: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: The V4L2 core's arguments are passed on unchanged, and `transfer` runs the
        // closure with the queue's lock held.
        unsafe {
            Self::transfer(file, len, |queue, nonblocking| {
                bindings::vb2_read(queue, to, len, position, nonblocking) as isize
            })
        }
    }

    /// Implements `write()` on an output node.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::FILE_OPS`].
    unsafe extern "C" fn write(
        file: *mut bindings::file,
        from: *const c_char,
        len: usize,
        position: *mut bindings::loff_t,
    ) -> isize {
        // SAFETY: The V4L2 core's arguments are passed on unchanged, and `transfer` runs the
        // closure with the queue's lock held.
        unsafe {
            Self::transfer(file, len, |queue, nonblocking| {
                bindings::vb2_write(queue, from, len, position, nonblocking) as isize
            })
        }
    }
}

/// Runs `call`, which may start file I/O. If it does, `fh` owns the queue from before the stream
/// starts. Otherwise the queue keeps its previous owner.
///
/// # Safety
///
/// The lock of `queue` must be held, and `fh` must be that of a file which is open on its node.
unsafe fn with_file_io<R>(
    queue: *mut bindings::vb2_queue,
    fh: *mut c_void,
    call: impl FnOnce() -> R,
) -> R {
    // SAFETY: The caller holds the lock that guards `owner` and `fileio`. `call` releases the lock
    // only once file I/O has started. Only an unplug can then end the file I/O, and that leaves the
    // queue with no owner.
    unsafe {
        if !(*queue).fileio.is_null() {
            return call();
        }
        let owner = core::mem::replace(&mut (*queue).owner, fh);
        let result = call();
        if (*queue).fileio.is_null() && (*queue).owner == fh {
            (*queue).owner = owner;
        }
        result
    }
}
