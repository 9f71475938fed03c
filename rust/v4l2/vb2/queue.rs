// SPDX-License-Identifier: GPL-2.0

//! The buffer queue of a video node, and the callbacks that videobuf2 makes on it.

use core::cell::UnsafeCell;
use core::ptr::NonNull;

use kernel::error::{from_result, to_result};
use kernel::sync::atomic::{Atomic, Relaxed};
use kernel::sync::{new_spinlock, SpinLock};
use kernel::time::{msecs_to_jiffies, Msecs};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::imports::{self, Imports};
use super::sealed::Sealed as _;
use super::{buffer, Buffer, Operations, Stream};
use crate::device::Device;
use crate::format::{Field, MAX_PLANES};
use crate::thread::{Current, Thread};
use crate::unions::BufferType;
use crate::video::Events;
use crate::{bindings, ctrl, Locked};

/// The most buffers that a queue has.
pub const MAX_BUFFERS: usize = bindings::VB2_MAX_FRAME as usize;

/// The most bytes that the `MMAP` buffers of a queue take together.
pub const MAX_MEMORY: usize = 256 << 20;

/// The number of buffers for `read()` and `write()`: one for the driver to work on, and one for
/// user space.
const FILE_BUFFERS: u32 = 2;

/// How long the stream's thread waits for an exporter to begin an access. After this time, the
/// thread checks again whenever it wants a buffer, without waiting.
const EXPORTER_TIMEOUT: Msecs = 100;

/// A `struct vb2_v4l2_buffer` that videobuf2 has handed over, and that the stream's thread has not
/// taken yet.
struct PendingBuffer(NonNull<bindings::vb2_v4l2_buffer>);

// SAFETY: An active buffer may be worked on and returned by any thread.
unsafe impl Send for PendingBuffer {}

/// A callback for each stream that starts. Its second argument is the `struct v4l2_fh` that owns
/// the queue.
///
/// # Safety
///
/// The handle must be that of a file which is open on the queue's node.
pub(crate) type OnStart<T> = unsafe fn(&mut Locked<'_, T>, *mut c_void);

/// A `struct vb2_queue`, with the buffers that wait for the driver and the thread that serves them.
///
/// # Invariants
///
/// - `raw` is initialised, with the lock of `device` as its lock. `device`, `node` and `controls`
///   outlive the queue's use.
/// - The owner of `raw`, if it has one, is a file that is open on `node`.
/// - `pending` has room for [`MAX_BUFFERS`], and holds active buffers that nobody else has.
/// - `thread` is only touched under the device's lock, and is set just while the queue streams.
#[pin_data]
pub(crate) struct Queue<N: Operations> {
    /// The table that `raw.mem_ops` points to.
    #[pin]
    memory: bindings::vb2_mem_ops,
    #[pin]
    raw: Opaque<bindings::vb2_queue>,
    /// The DMABUFs that are mapped for the buffers.
    #[pin]
    imports: Imports<N::Direction>,
    /// The buffers that the stream's thread has yet to take, oldest first.
    #[pin]
    pending: SpinLock<KVec<PendingBuffer>>,
    /// Nonzero if the stream's thread sleeps until the next buffer is queued. The lock of `pending`
    /// orders the accesses to this flag.
    wake_on_queue: Atomic<u32>,
    /// The length of the `write()` that is under way. videobuf2 forgets that before `buf_prepare`.
    /// The device's lock orders the accesses.
    write_len: Atomic<usize>,
    /// The stream's thread, while the queue streams.
    thread: UnsafeCell<Option<Thread>>,
    device: NonNull<Device<N::Driver>>,
    node: *mut bindings::video_device,
    controls: *const ctrl::Handler,
    on_start: OnStart<N::Driver>,
    /// The number of buffers that `read()` and `write()` use, or zero if the node has neither call.
    pub(crate) file_buffers: u32,
}

// SAFETY: `pending` has its own lock, `raw`, `imports` and `thread` are under the device's, and the
// device, the node and the controls have locks of their own.
unsafe impl<N: Operations> Sync for Queue<N> {}

impl<N: Operations> Queue<N> {
    /// The callbacks that videobuf2 makes.
    const OPS: &'static bindings::vb2_ops = &bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_prepare: Some(Self::buf_prepare),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The remaining fields are optional functions, for which zero is `None`.
        ..unsafe { core::mem::zeroed() }
    };

    /// Creates the queue of `node`, for buffers of `buf_type`.
    ///
    /// # Safety
    ///
    /// `device`, `node` and `controls` must be valid from the first file operation on the queue
    /// until it is dropped. The queue must be released, as `vb2_queue_release()` does, before that.
    pub(crate) unsafe fn new(
        device: &Device<N::Driver>,
        node: *mut bindings::video_device,
        controls: *const ctrl::Handler,
        buf_type: BufferType,
        has_file_io: bool,
        on_start: OnStart<N::Driver>,
    ) -> impl PinInit<Self, Error> + '_ {
        let io_mode = match (has_file_io, N::Direction::IS_OUTPUT) {
            (false, _) => 0,
            (true, false) => bindings::vb2_io_modes_VB2_READ,
            (true, true) => bindings::vb2_io_modes_VB2_WRITE,
        };
        let file_buffers = if has_file_io { FILE_BUFFERS } else { 0 };
        try_pin_init!(&this in Self {
            memory: imports::memory_operations(),
            // SAFETY: `raw` is valid for writes and pinned, and so is `memory`. Every field that
            // `vb2_queue_init()` requires is set.
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::vb2_queue| to_result(unsafe {
                raw.write_bytes(0, 1);
                (*raw).type_ = buf_type.0;
                (*raw).io_modes = io_mode
                    | bindings::vb2_io_modes_VB2_MMAP
                    | bindings::vb2_io_modes_VB2_USERPTR
                    | bindings::vb2_io_modes_VB2_DMABUF;
                (*raw).dev = device.identity.parent();
                (*raw).lock = device.raw_lock();
                (*raw).ops = Self::OPS;
                (*raw).mem_ops = &raw const (*this.as_ptr()).memory;
                (*raw).timestamp_flags = bindings::V4L2_BUF_FLAG_TIMESTAMP_MONOTONIC;
                (*raw).min_reqbufs_allocation = file_buffers;
                (*raw).max_num_buffers = MAX_BUFFERS as u32;
                bindings::vb2_queue_init(raw)
            })),
            imports <- Imports::new(),
            pending <- new_spinlock!(KVec::with_capacity(MAX_BUFFERS, GFP_KERNEL)?),
            wake_on_queue: Atomic::new(0),
            write_len: Atomic::new(0),
            thread: UnsafeCell::new(None),
            device: device.into(),
            node,
            controls,
            on_start,
            file_buffers,
        })
    }

    /// Returns a pointer to the `struct vb2_queue`.
    pub(crate) fn as_raw(&self) -> *mut bindings::vb2_queue {
        self.raw.get()
    }

    /// Imports the DMABUFs that `request` names, if any, and then runs `ioctl`, which may prepare
    /// that buffer. Gives `ENODEV` if the device is unplugged by then.
    ///
    /// # Safety
    ///
    /// - The device's lock must be held, and no `Locked` may exist: the lock may be released
    ///   meanwhile.
    /// - `request` must be the V4L2 core's copy of the ioctl's argument.
    /// - `ioctl` must not release the lock.
    pub(crate) unsafe fn with_dmabuf_import(
        &self,
        request: *const bindings::v4l2_buffer,
        ioctl: impl FnOnce() -> c_int,
    ) -> Result {
        let prepare = || {
            // SAFETY: By the type invariants the device is alive. `with_import` holds its lock
            // while this closure runs, and the caller has no `Locked`.
            if !unsafe { self.device.as_ref().assume_locked() }.is_plugged() {
                return Err(ENODEV);
            }
            to_result(ioctl())
        };
        // SAFETY: `imports` belongs to this queue, whose lock is the device's. The caller
        // guarantees the rest: the lock is held, `request` is the V4L2 core's copy, and `ioctl`
        // keeps the lock.
        unsafe { self.imports.with_import(self.as_raw(), request, prepare) }
    }

    /// Ends the CPU access to dequeued buffers, and unmaps the DMABUFs of freed ones. Call this
    /// after anything that can dequeue or free a buffer, before returning to user space.
    ///
    /// # Safety
    ///
    /// The device's lock must be held, and no `Locked` may exist: the lock may be released
    /// meanwhile.
    pub(crate) unsafe fn clean_up_dmabufs(&self) {
        // SAFETY: `imports` belongs to this queue. The caller holds the device's lock, which is the
        // queue's, and allows for its release.
        unsafe { self.imports.clean_up(self.as_raw()) };
    }

    /// Returns the queue that videobuf2 is calling back, with the proof of the device's lock.
    ///
    /// # Safety
    ///
    /// `raw` must belong to a `Queue<N>`, and the caller must be one of the callbacks in
    /// [`Self::OPS`]. videobuf2 makes all of those under the queue's lock, and never from within
    /// another or from within a driver's method.
    unsafe fn from_callback<'a>(
        raw: *mut bindings::vb2_queue,
    ) -> (&'a Self, Locked<'a, N::Driver>) {
        // SAFETY: The caller guarantees that `raw` is in a `Queue<N>`, that its lock is held, and
        // that no `Locked` exists. By the type invariants, that lock is the device's.
        unsafe {
            let this = &*container_of!(Opaque::cast_from(raw), Self, raw);
            (this, this.device.as_ref().assume_locked())
        }
    }

    /// Iterates over the allocated buffers. The borrowed `Locked` keeps them from being freed.
    fn buffers<'a>(
        &'a self,
        _: &'a Locked<'_, N::Driver>,
    ) -> impl Iterator<Item = *mut bindings::vb2_buffer> + 'a {
        (0..MAX_BUFFERS as u32)
            // SAFETY: The queue is initialised, and its lock is held.
            .map(|index| unsafe { bindings::vb2_get_buffer(self.as_raw(), index) })
            .filter(|buffer| !buffer.is_null())
    }

    /// Returns every active buffer to videobuf2 in `state`: the pending ones, and any that the
    /// driver has leaked.
    ///
    /// # Safety
    ///
    /// The stream's thread must not be running.
    unsafe fn reclaim(&self, device: &Locked<'_, N::Driver>, state: bindings::vb2_buffer_state) {
        self.pending.lock().clear();
        for buffer in self.buffers(device) {
            // SAFETY: The buffer exists. A `Buffer` cannot outlive the thread, so none refers to
            // it.
            unsafe {
                if (*buffer).state == bindings::vb2_buffer_state_VB2_BUF_STATE_ACTIVE {
                    bindings::vb2_buffer_done(buffer, state);
                }
            }
        }
    }

    /// Takes the buffer that was queued first, unless the CPU may not use it yet. A buffer whose
    /// exporter refuses access goes back with an error.
    ///
    /// # Safety
    ///
    /// Only the stream's thread may call this, and the result must not outlive that thread.
    pub(super) unsafe fn take(&self) -> Option<Buffer<'_, N::Direction>> {
        loop {
            let raw = self.pending.lock().first()?.0;
            // SAFETY: By the type invariants the buffer is active, and so prepared. Only `reclaim`
            // could take it back, and that waits until the thread has ended.
            let import = unsafe { self.imports.get(&raw mut (*raw.as_ptr()).vb2_buf) };
            let access = import.map_or(Ok(true), |import| {
                import.begin_access(msecs_to_jiffies(EXPORTER_TIMEOUT))
            });
            if access == Ok(false) {
                return None;
            }
            self.pending.lock().remove(0).ok()?;
            // SAFETY: By the type invariants the buffer is active, and it has now left `pending`,
            // so nobody else has it. `import` is the buffer's own, and stays while it is active.
            let buffer = unsafe { Buffer::new(raw, import) };
            if access.is_ok() {
                return Some(buffer);
            }
        }
    }

    /// Returns whether no buffer is pending. If none is, the next buffer to be queued wakes the
    /// stream's thread.
    pub(super) fn request_wakeup_if_empty(&self) -> bool {
        let pending = self.pending.lock();
        self.wake_on_queue.store(pending.is_empty().into(), Relaxed);
        pending.is_empty()
    }

    /// The controls of the queue's node.
    pub(super) fn controls(&self) -> &ctrl::Handler {
        // SAFETY: By the type invariants, the controls outlive the queue's use.
        unsafe { &*self.controls }
    }

    /// The events of the queue's node.
    pub(super) fn events(&self) -> Events<'_> {
        // SAFETY: By the type invariants, the node outlives the queue's use.
        Events::new(unsafe { &*Opaque::cast_from(self.node) })
    }

    /// Whether a buffer that the driver has returned is waiting to be dequeued.
    pub(super) fn has_done_buffers(&self) -> bool {
        // SAFETY: The queue is initialised. The helper reads one pointer atomically, and does not
        // follow it.
        unsafe { bindings::vb2_has_done_buffers(self.as_raw()) }
    }

    /// Whether each `write()` is one buffer, however short it is.
    fn writes_immediately(&self, _: &Locked<'_, N::Driver>) -> bool {
        // SAFETY: The queue is initialised. The `Locked` proves that its lock is held, which guards the
        // word of this flag.
        unsafe { bindings::vb2_queue::fileio_write_immediately_raw(self.as_raw()) != 0 }
    }

    /// Prepares for a `write()` of `len` bytes, or with 0 for a `poll()` that may start file I/O.
    ///
    /// Gives `EIO` if the payload has become variable or fixed since file I/O started, which is when
    /// videobuf2 decides where a buffer ends.
    pub(crate) fn expect_write(&self, device: &Locked<'_, N::Driver>, len: usize) -> Result {
        let is_variable = N::Direction::IS_OUTPUT && N::has_variable_payload(device);
        // SAFETY: The queue is initialised. `device` proves that its lock is held, which guards the
        // word of these flags and `fileio`.
        unsafe {
            let raw = self.as_raw();
            if !(*raw).fileio.is_null() && self.writes_immediately(device) != is_variable {
                return Err(EIO);
            }
            // Another `write()` has released the lock to wait for a buffer, and its length must stay.
            // videobuf2 refuses this one.
            if bindings::vb2_queue::waiting_in_dqbuf_raw(raw) == 0 {
                bindings::vb2_queue::set_fileio_write_immediately_raw(raw, is_variable.into());
                self.write_len.store(len, Relaxed);
            }
        }
        Ok(())
    }

    /// The body of the stream's thread.
    fn run(&self, streamer: &mut N::Streamer, thread: &Current) {
        // SAFETY: By the type invariants, the device outlives the queue's use.
        let device = unsafe { self.device.as_ref() };
        N::run(streamer, &Stream::new(self, &device.driver, thread));

        // If the driver has returned early, no more buffers will come back, so nobody should wait
        // for one. The queue's error flag shares a word with flags that the device's lock guards,
        // so setting it takes the lock. That cannot deadlock: whoever stops this thread holds the
        // lock, but `kthread_stop()` interrupts the wait for it.
        if !thread.should_stop() {
            let _ = device.with_raw_lock_if_plugged(|| {
                // SAFETY: The queue is initialised, and its lock is held.
                unsafe { bindings::vb2_queue_error(self.as_raw()) };
                Ok(())
            });
        }
    }

    /// Decides how many buffers to allocate, and the sizes of their planes.
    ///
    /// # Safety
    ///
    /// Must only be called by videobuf2, through [`Self::OPS`].
    unsafe extern "C" fn queue_setup(
        raw: *mut bindings::vb2_queue,
        count: *mut c_uint,
        planes: *mut c_uint,
        sizes: *mut c_uint,
        _devices: *mut *mut bindings::device,
    ) -> c_int {
        // SAFETY: videobuf2 is calling back, as `from_callback` requires, and the pointers lead to
        // its local variables. `sizes` has `VB2_MAX_PLANES` elements, which is more than
        // `MAX_PLANES`.
        let ((this, device), count, planes, sizes, memory, is_file_io, buf_type) = unsafe {
            (
                Self::from_callback(raw),
                &mut *count,
                &mut *planes,
                &mut *sizes.cast::<[c_uint; MAX_PLANES]>(),
                (*raw).memory,
                !(*raw).fileio.is_null(),
                BufferType((*raw).type_),
            )
        };
        from_result(|| {
            // A `poll()` that waited for the lock could start again what an unplug has stopped.
            if !device.is_plugged() {
                return Err(ENODEV);
            }
            let room = N::max_buffers(&device)?.saturating_sub(this.buffers(&device).count());
            *count = (*count).min(room.min(MAX_BUFFERS) as u32);
            let format = N::full_format(&device);
            let needed = format.planes().count();
            // `read()` and `write()` have no way to say which field or plane is which.
            if is_file_io && (format.pix.field == Field::Alternate || needed > 1) {
                return Err(EINVAL);
            }
            // `VIDIOC_CREATE_BUFS` comes with sizes of its own.
            if *planes == 0 {
                *planes = needed as c_uint;
                for (size, plane) in sizes.iter_mut().zip(format.planes()) {
                    *size = plane.size_image;
                }
            }
            let mut pairs = sizes.iter().zip(format.planes());
            if *planes as usize != needed
                || (needed > 1 && !buf_type.is_multiplanar())
                || !pairs.all(|(&size, plane)| (1..=size).contains(&plane.size_image))
            {
                return Err(EINVAL);
            }
            if memory == bindings::vb2_memory_VB2_MEMORY_MMAP {
                let length = |buffer: *mut bindings::vb2_buffer, plane: usize| {
                    // SAFETY: The buffer exists, and the lengths of an `MMAP` one never change. A
                    // plane that the buffer lacks has a length of zero.
                    unsafe { (*buffer).planes[plane].length }
                };
                let used: usize = this
                    .buffers(&device)
                    .flat_map(|buffer| {
                        (0..MAX_PLANES).map(move |plane| length(buffer, plane) as usize)
                    })
                    .sum();
                let buffer_size: usize = sizes[..needed].iter().map(|&size| size as usize).sum();
                *count = (*count).min((MAX_MEMORY.saturating_sub(used) / buffer_size) as u32);
            }
            if *count == 0 {
                return Err(ENOMEM);
            }
            Ok(0)
        })
    }

    /// Checks that a buffer is large enough for the format, and sets its payload and field.
    ///
    /// # Safety
    ///
    /// Must only be called by videobuf2, through [`Self::OPS`].
    unsafe extern "C" fn buf_prepare(buffer: *mut bindings::vb2_buffer) -> c_int {
        // SAFETY: videobuf2 is calling back, as `from_callback` requires, and nobody else uses a
        // buffer that is being prepared. Buffers are of the default type, `vb2_v4l2_buffer`.
        let ((this, device), field, is_file_io, index, planes) = unsafe {
            let queue = (*buffer).vb2_queue;
            (
                Self::from_callback(queue),
                &mut (*container_of!(buffer, bindings::vb2_v4l2_buffer, vb2_buf)).field,
                !(*queue).fileio.is_null(),
                (*buffer).index,
                (*buffer).num_planes,
            )
        };
        // SAFETY: The buffer is being prepared, under the lock. After an error videobuf2 releases
        // its DMABUFs, and `clean_up_dmabufs` then unmaps them.
        let import = unsafe {
            this.imports.install_staged(buffer);
            this.imports.get(buffer)
        };
        let format = N::full_format(&device);
        if planes as usize != format.planes().count() {
            return EINVAL.to_errno();
        }
        // `VIDIOC_QBUF` on an output says what a buffer holds. `write()` fills one, unless it may not.
        let is_described = N::Direction::IS_OUTPUT && !is_file_io;
        let is_variable = match is_file_io {
            // The driver's answer may have changed while `write()` waited for this buffer.
            true => this.writes_immediately(&device),
            false => N::Direction::IS_OUTPUT && N::has_variable_payload(&device),
        };
        for (plane_index, needed) in format.planes().enumerate() {
            let whole = needed.size_image as usize;
            let (least, filled) = match is_variable {
                true => (0, this.write_len.load(Relaxed).min(whole)),
                false => (whole, whole),
            };
            // SAFETY: Nobody else uses a buffer that is being prepared, and `import` is its own.
            // The number of planes was checked above.
            let is_enough = unsafe {
                let plane = &mut (*buffer).planes[plane_index];
                if !is_described {
                    (plane.data_offset, plane.bytesused) = (0, filled as u32);
                }
                plane.bytesused <= plane.length
                    && buffer::payload(buffer, plane_index, import)
                        .is_some_and(|payload| payload.len() >= least)
            };
            if !is_enough {
                return EINVAL.to_errno();
            }
        }
        *field = match (format.pix.field, Field::from_raw(*field)) {
            (Field::Alternate, _) if !is_described => {
                [Field::Top, Field::Bottom][index as usize % 2]
            }
            (Field::Alternate, own @ (Field::Top | Field::Bottom)) => own,
            (Field::Alternate, _) => return EINVAL.to_errno(),
            (field, _) => field,
        } as u32;
        0
    }

    /// Takes over a buffer from videobuf2, for the stream's thread.
    ///
    /// # Safety
    ///
    /// Must only be called by videobuf2, through [`Self::OPS`].
    unsafe extern "C" fn buf_queue(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: videobuf2 is calling back, as `from_callback` requires, with a prepared buffer of
        // the default type, `vb2_v4l2_buffer`.
        let ((this, _), buffer) = unsafe {
            let outer = container_of!(buffer, bindings::vb2_v4l2_buffer, vb2_buf);
            (
                Self::from_callback((*buffer).vb2_queue),
                NonNull::new_unchecked(outer),
            )
        };
        // There is room for every buffer. If one were left out, `reclaim` would still return it.
        let _ = this
            .pending
            .lock()
            .push_within_capacity(PendingBuffer(buffer));
        if this.wake_on_queue.load(Relaxed) != 0 {
            // SAFETY: The device's lock is held, which by the type invariants guards `thread`.
            unsafe { &*this.thread.get() }.iter().for_each(Thread::wake);
        }
    }

    /// Calls [`Operations::start`], and spawns the stream's thread.
    ///
    /// # Safety
    ///
    /// Must only be called by videobuf2, through [`Self::OPS`].
    unsafe extern "C" fn start_streaming(raw: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: videobuf2 is calling back, as `from_callback` requires. The thread gets
        // references that are not really static, but `stop_streaming` ends it before the queue, the
        // device or the controls can go.
        let (this, mut device, number) = unsafe {
            let (this, device): (&'static Self, _) = Self::from_callback(raw);
            (this, device, (*this.node).num)
        };
        let started = N::start(&mut device, this.controls()).and_then(|mut streamer| {
            let name = <N::Driver as crate::Driver>::NAME;
            Thread::spawn(format_args!("{name}/video{number}"), move |thread| {
                this.run(&mut streamer, thread)
            })
        });
        match started {
            // SAFETY: By the type invariants the device's lock, which is held, guards `thread`, and
            // the owner is an open file, as `on_start` requires.
            Ok(thread) => unsafe {
                *this.thread.get() = Some(thread);
                if !(*raw).owner.is_null() {
                    (this.on_start)(&mut device, (*raw).owner);
                }
            },
            Err(error) => {
                // SAFETY: No thread was spawned, as `reclaim` requires.
                unsafe { this.reclaim(&device, bindings::vb2_buffer_state_VB2_BUF_STATE_QUEUED) };
                return error.to_errno();
            }
        }
        0
    }

    /// Ends the stream's thread, and returns all active buffers with an error.
    ///
    /// # Safety
    ///
    /// Must only be called by videobuf2, through [`Self::OPS`].
    unsafe extern "C" fn stop_streaming(raw: *mut bindings::vb2_queue) {
        // SAFETY: videobuf2 is calling back, so the device's lock is held, which guards `thread`.
        // Dropping the `Thread` ends it, as `reclaim` requires.
        unsafe {
            let (this, device) = Self::from_callback(raw);
            *this.thread.get() = None;
            this.reclaim(&device, bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
        }
    }
}
