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
pub(super) struct Handle<F> {
    #[pin]
    pub(super) raw: Opaque<bindings::v4l2_fh>,
    /// Held by every ioctl that can take a pending event away.
    #[pin]
    events: Mutex<()>,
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
        // SAFETY: By the invariants, and since the one proof of the lock is borrowed meanwhile.
        action(device, unsafe { &mut *self.data.get() })
    }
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
            poll: Some(Self::poll),
            mmap: Some(bindings::vb2_fop_mmap),
            // SAFETY: The rest are optional functions, and an owner that only C's wrappers of
            // `__video_register_device()` read.
            ..unsafe { core::mem::zeroed() }
        };

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn open(file: *mut bindings::file) -> c_int {
        // SAFETY: The file is being opened on this node, and already holds it.
        let this = unsafe { Self::of(file) };
        from_result(|| {
            module::wait_until_loaded()?;
            let data = this.device().enter(|device| {
                let mut data = N::File::default();
                N::notice(device, &mut data, Deed::Open);
                Ok(data)
            })?;
            let handle = pin_init!(Handle {
                raw: Opaque::zeroed(),
                events <- new_mutex!(()),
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

    /// `vb2_fop_release()` cannot serve, as it would free the handle without dropping its data.
    ///
    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn release(file: *mut bindings::file) -> c_int {
        // SAFETY: The file is still open on this node.
        let (this, handle) = unsafe { (Self::of(file), Handle::<N::File>::of(file)) };
        // SAFETY: The handle is alive. The queue is initialised, and its lock is held with no
        // `Locked`.
        this.device().with_raw_lock(|| unsafe {
            let (queue, raw) = ((*this.as_raw()).queue, (*handle).raw.get());
            if (*queue).owner.is_null() || (*queue).owner == raw.cast() {
                bindings::vb2_queue_release(queue);
                (*queue).owner = core::ptr::null_mut();
                this.queue.tidy();
            }
        });
        // SAFETY: The handle is alive.
        this.notice(unsafe { &*handle }, Deed::Close);
        // SAFETY: This undoes `open`, and nothing else can use a file that is being released.
        unsafe {
            bindings::v4l2_fh_del((*handle).raw.get(), file);
            bindings::v4l2_fh_exit((*handle).raw.get());
            drop(KBox::from_raw(handle));
        }
        0
    }

    /// Tells the driver of a deed of one of this node's files, outside of the core's ioctls.
    fn notice(&self, handle: &Handle<N::File>, deed: Deed) {
        self.device().with_lock(|device| {
            if device.is_plugged() {
                // SAFETY: This is the device of the file's node.
                unsafe { handle.with_data(device, |device, file| N::notice(device, file, deed)) };
            }
        });
    }

    /// `VIDIOC_STREAMON`, `read()`, `write()` and `poll()` all lead here when they start a stream.
    ///
    /// # Safety
    ///
    /// `fh` must be that of a file which is open on a node of this kind, and of this `device`.
    pub(super) unsafe fn started(device: &mut Locked<'_, N::Driver>, fh: *mut c_void) {
        // SAFETY: By the caller's promise, and `open` has made it the `raw` of a handle.
        unsafe {
            let raw = Opaque::cast_from(fh.cast::<bindings::v4l2_fh>());
            (*container_of!(raw, Handle<N::File>, raw))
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

    fn is_registered(&self) -> bool {
        // SAFETY: The node is alive, and the test is atomic.
        unsafe { bindings::video_is_registered(self.as_raw()) }
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn ioctl(file: *mut bindings::file, cmd: c_uint, arg: c_ulong) -> c_long {
        // SAFETY: The file is open on this node. The last call only maps one number to another.
        let (this, handle, native) = unsafe {
            let handle = &*Handle::<N::File>::of(file);
            (Self::of(file), handle, bindings::v4l2_translate_cmd(cmd))
        };
        // SAFETY: These are the arguments that the core gave.
        let call = || Ok(unsafe { bindings::video_ioctl2(file, cmd, arg) });
        let call_and_notice = |deed| {
            call().inspect(|&status| {
                if status == 0 && N::HAS_NOTICE {
                    this.notice(handle, deed);
                }
            })
        };

        this.report_unplug(from_result(|| match native {
            bindings::VIDIOC_DQEVENT => {
                // SAFETY: The file is open.
                this.with_event(handle, unsafe { Self::is_nonblocking(file) }, call)
            }
            bindings::VIDIOC_UNSUBSCRIBE_EVENT => lock::interruptibly(&handle.events, call),
            bindings::VIDIOC_S_SELECTION => call_and_notice(Deed::SeeSelection),
            // The core prints lines of its own around the driver's.
            bindings::VIDIOC_LOG_STATUS if !this.reports.allows() => Ok(0),
            bindings::VIDIOC_STREAMOFF => call_and_notice(Deed::StopStream),
            _ => call(),
        }))
    }

    /// Runs `dequeue` when it is sure to find an event. The core's wait sleeps through an unplug.
    fn with_event(
        &self,
        handle: &Handle<N::File>,
        is_nonblocking: bool,
        dequeue: impl Fn() -> Result<c_long>,
    ) -> Result<c_long> {
        let fh = handle.raw.get();
        while self.is_registered() {
            let result = lock::interruptibly(&handle.events, || {
                // SAFETY: The handle is that of an open file.
                let is_pending = unsafe { bindings::v4l2_event_pending(fh) } != 0;
                is_pending.then(&dequeue).transpose()
            })?;
            match result {
                Some(result) => return Ok(result),
                None if is_nonblocking => return Err(ENOENT),
                // SAFETY: As above. Another thread may take the event that ends this wait.
                None => to_result(unsafe { bindings::wait_for_event_or_unplug(fh) })?,
            }
        }
        Err(ENODEV)
    }

    /// # Safety
    ///
    /// `file` must be open.
    unsafe fn is_nonblocking(file: *mut bindings::file) -> bool {
        // SAFETY: By the caller's promise. `fcntl()` may change the flags, and either value will do.
        unsafe { (&raw const (*file).f_flags).read_volatile() & bindings::O_NONBLOCK != 0 }
    }

    /// Runs `transfer`, of `len` bytes, under the lock, with `file` as the owner of the queue.
    ///
    /// `vb2_fop_read()` cannot serve. When it is refused because the file has buffers of its own, it
    /// forgets who owns them, and the next file to be closed would free them.
    ///
    /// # Safety
    ///
    /// `file` must be open on this kind of node.
    unsafe fn transfer(
        file: *mut bindings::file,
        len: usize,
        transfer: impl FnOnce(*mut bindings::vb2_queue, c_int) -> isize,
    ) -> isize {
        // SAFETY: By the caller's promise.
        let (this, handle) = unsafe { (Self::of(file), &*Handle::<N::File>::of(file)) };
        let fh = handle.raw.get().cast();
        // This is what the core answers for a node with no such operation. videobuf2 would warn.
        if this.queue.file_buffers == 0 {
            return EINVAL.to_errno() as isize;
        }
        // SAFETY: The queue is initialised, and its lock, which is the device's, is held whenever it
        // is touched. No `Locked` is in use during the transfer, which calls back.
        let result = this.device().enter_raw(|| unsafe {
            let queue = (*this.as_raw()).queue;
            let owner = (*queue).owner;
            if !owner.is_null() && owner != fh {
                return Err(EBUSY);
            }
            if N::Direction::IS_OUTPUT {
                let check =
                    |device: &mut Locked<'_, _>, file: &mut _| N::check_write(device, file, len);
                handle.with_data(&mut this.device().assume_locked(), check)?;
            }
            let nonblocking = Self::is_nonblocking(file).into();
            Ok(with_file_io(queue, fh, || transfer(queue, nonblocking)))
        });
        this.report_unplug(from_result(|| result))
    }

    /// `vb2_fop_poll()` cannot serve, as it names the owner only after the stream has started.
    ///
    /// # Safety
    ///
    /// Only for the core to call, through [`Self::FILE_OPS`].
    unsafe extern "C" fn poll(
        file: *mut bindings::file,
        table: *mut bindings::poll_table_struct,
    ) -> bindings::__poll_t {
        // SAFETY: These are the arguments that the core gave. The queue is initialised, and is only
        // touched under its lock, which is the device's.
        unsafe {
            let (this, fh) = (Self::of(file), bindings::file_to_v4l2_fh(file).cast());
            let queue = this.queue.as_raw();
            let poll = || bindings::vb2_poll(queue, file, table);
            let events = this
                .device()
                .enter_raw(|| Ok(with_file_io(queue, fh, poll)));
            events.unwrap_or(bindings::POLLERR)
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
        // SAFETY: These are the arguments that the core gave, and the queue's lock is held.
        unsafe {
            Self::transfer(file, len, |queue, nonblocking| {
                bindings::vb2_read(queue, to, len, at, nonblocking) as isize
            })
        }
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
        // SAFETY: These are the arguments that the core gave, and the queue's lock is held.
        unsafe {
            Self::transfer(file, len, |queue, nonblocking| {
                bindings::vb2_write(queue, from, len, at, nonblocking) as isize
            })
        }
    }
}

/// Runs a `call` that may start file I/O, with `fh` as the owner of the queue from the start if so.
///
/// # Safety
///
/// The lock of `queue` must be held, and `fh` must be that of a file which is open on its node.
unsafe fn with_file_io<R>(
    queue: *mut bindings::vb2_queue,
    fh: *mut c_void,
    call: impl FnOnce() -> R,
) -> R {
    // SAFETY: By the caller's promise. A call lets go of the lock only once file I/O has started,
    // and then only an unplug can end that, after which nothing has an owner.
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
