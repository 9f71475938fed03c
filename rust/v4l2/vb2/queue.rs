// SPDX-License-Identifier: GPL-2.0

//! The queue, and the callbacks that videobuf2 makes on it.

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
use crate::{bindings, ctrl, Locked};

/// The most buffers that a queue has.
pub const MAX_BUFFERS: usize = bindings::VB2_MAX_FRAME as usize;

/// The most bytes that the `MMAP` buffers of a queue take together.
pub const MAX_MEMORY: usize = 256 << 20;

/// For file I/O: one buffer to work on, and one for user space.
const FILE_BUFFERS: u32 = 2;

/// How long the stream's thread waits for an exporter to begin an access. After that it looks again
/// whenever it wants a buffer, and waits no more.
const EXPORTER_PATIENCE: Msecs = 100;

/// A buffer that waits for the stream's thread.
struct Waiting(NonNull<bindings::vb2_v4l2_buffer>);

// SAFETY: An active buffer may be worked on and returned by any thread.
unsafe impl Send for Waiting {}

/// Hears of each stream that starts, with the file handle that owns the queue.
///
/// # Safety
///
/// The handle must be that of a file which is open on the queue's node.
pub(crate) type OnStart<T> = unsafe fn(&mut Locked<'_, T>, *mut c_void);

/// A `struct vb2_queue`.
///
/// # Invariants
///
/// - `raw` is initialised, with the lock of `device` as its lock. `device`, `node` and `controls`
///   outlive the queue's use.
/// - The owner of `raw`, if it has one, is a file that is open on `node`.
/// - `waiting` has room for [`MAX_BUFFERS`], and holds active buffers that nobody else has.
/// - `thread` is only touched under the device's lock, and is set just while the queue streams.
#[pin_data]
pub(crate) struct Queue<N: Operations> {
    #[pin]
    memory: bindings::vb2_mem_ops,
    #[pin]
    raw: Opaque<bindings::vb2_queue>,
    #[pin]
    imports: Imports<N::Direction>,
    #[pin]
    waiting: SpinLock<KVec<Waiting>>,
    /// Whether the thread sleeps until the next buffer comes. The lock of `waiting` orders it.
    is_awaited: Atomic<u32>,
    thread: UnsafeCell<Option<Thread>>,
    device: NonNull<Device<N::Driver>>,
    node: *mut bindings::video_device,
    controls: *const ctrl::Handler,
    on_start: OnStart<N::Driver>,
    /// The number that `read()` and `write()` use, which is zero where there are no such calls.
    pub(crate) file_buffers: u32,
}

// SAFETY: `waiting` has its own lock, `raw`, `imports` and `thread` are under the device's, and the
// pointers lead to things that are shared between threads by design.
unsafe impl<N: Operations> Sync for Queue<N> {}

impl<N: Operations> Queue<N> {
    const OPS: &'static bindings::vb2_ops = &bindings::vb2_ops {
        queue_setup: Some(Self::queue_setup),
        buf_prepare: Some(Self::buf_prepare),
        buf_queue: Some(Self::buf_queue),
        start_streaming: Some(Self::start_streaming),
        stop_streaming: Some(Self::stop_streaming),
        // SAFETY: The rest are optional functions, for which zero is `None`.
        ..unsafe { core::mem::zeroed() }
    };

    /// # Safety
    ///
    /// `device`, `node` and `controls` must be valid from the first file operation on the queue
    /// until it is dropped. It must be released, as `vb2_queue_release()` does, before that.
    pub(crate) unsafe fn new(
        device: &Device<N::Driver>,
        node: *mut bindings::video_device,
        controls: *const ctrl::Handler,
        kind: BufferType,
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
            // SAFETY: `raw` is valid for writes and pinned, and so is `memory`. All that the call demands is set.
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::vb2_queue| to_result(unsafe {
                raw.write_bytes(0, 1);
                (*raw).type_ = kind.0;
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
            waiting <- new_spinlock!(KVec::with_capacity(MAX_BUFFERS, GFP_KERNEL)?),
            is_awaited: Atomic::new(0),
            thread: UnsafeCell::new(None),
            device: device.into(),
            node,
            controls,
            on_start,
            file_buffers,
        })
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::vb2_queue {
        self.raw.get()
    }

    /// Runs `ioctl`, which may prepare the buffer that `request` describes.
    ///
    /// # Safety
    ///
    /// As for [`Self::tidy`]. `request` must be the core's copy of the argument, and `ioctl` must
    /// keep the lock.
    pub(crate) unsafe fn offer(
        &self,
        request: *const bindings::v4l2_buffer,
        ioctl: impl FnOnce() -> c_int,
    ) -> Result {
        let prepare = || {
            // SAFETY: The lock is held again, and there is no other `Locked`.
            if !unsafe { self.device.as_ref().assume_locked() }.is_plugged() {
                return Err(ENODEV);
            }
            to_result(ioctl())
        };
        // SAFETY: By the caller's promise.
        unsafe { self.imports.offer(self.as_raw(), request, prepare) }
    }

    /// Must follow whatever can dequeue or free a buffer, before user space hears of that.
    ///
    /// # Safety
    ///
    /// The device's lock must be held, with no `Locked`. It may be let go meanwhile.
    pub(crate) unsafe fn tidy(&self) {
        // SAFETY: By the caller's promise.
        unsafe { self.imports.tidy(self.as_raw()) };
    }

    /// # Safety
    ///
    /// `raw` must be that of a `Queue<N>` in a callback. videobuf2 makes all that this type has
    /// under the queue's lock, and never one within another or within a driver's ioctl.
    unsafe fn enter<'a>(raw: *mut bindings::vb2_queue) -> (&'a Self, Locked<'a, N::Driver>) {
        // SAFETY: By the caller's promise, and by the invariants that lock is the device's.
        unsafe {
            let this = &*container_of!(Opaque::cast_from(raw), Self, raw);
            (this, this.device.as_ref().assume_locked())
        }
    }

    /// The buffers that exist. The proof of the lock keeps them from being freed.
    fn buffers<'a>(
        &'a self,
        _: &'a Locked<'_, N::Driver>,
    ) -> impl Iterator<Item = *mut bindings::vb2_buffer> + 'a {
        (0..MAX_BUFFERS as u32)
            // SAFETY: The queue is initialised, and its lock is held.
            .map(|index| unsafe { bindings::vb2_get_buffer(self.as_raw(), index) })
            .filter(|buffer| !buffer.is_null())
    }

    /// Takes back every active buffer: those that wait, and any that the driver has leaked.
    ///
    /// # Safety
    ///
    /// The stream's thread must not be running.
    unsafe fn reclaim(&self, device: &Locked<'_, N::Driver>, state: bindings::vb2_buffer_state) {
        self.waiting.lock().clear();
        for buffer in self.buffers(device) {
            // SAFETY: The buffer exists. A `Buffer` cannot outlive the thread, so there is none.
            unsafe {
                if (*buffer).state == bindings::vb2_buffer_state_VB2_BUF_STATE_ACTIVE {
                    bindings::vb2_buffer_done(buffer, state);
                }
            }
        }
    }

    /// Takes the buffer that was queued first, unless the CPU may not use it yet. One whose exporter
    /// refuses access goes back with an error.
    ///
    /// # Safety
    ///
    /// Only for the stream's thread, which the result must not outlive.
    pub(super) unsafe fn take(&self) -> Option<Buffer<'_, N::Direction>> {
        loop {
            let raw = self.waiting.lock().first()?.0;
            // SAFETY: By the invariants the buffer is active, and so prepared. Only `reclaim` could
            // take it back, and that waits until the thread has ended.
            let import = unsafe { self.imports.of(&raw mut (*raw.as_ptr()).vb2_buf) };
            let access = import.map_or(Ok(true), |import| {
                import.begin_access(msecs_to_jiffies(EXPORTER_PATIENCE))
            });
            if access == Ok(false) {
                return None;
            }
            self.waiting.lock().remove(0).ok()?;
            // SAFETY: As above, and it has now left the list.
            let buffer = unsafe { Buffer::new(raw, import) };
            if access.is_ok() {
                return Some(buffer);
            }
        }
    }

    /// Says whether no buffer is queued. If so, the next one wakes the stream's thread.
    pub(super) fn ask_to_be_woken(&self) -> bool {
        let waiting = self.waiting.lock();
        self.is_awaited.store(waiting.is_empty().into(), Relaxed);
        waiting.is_empty()
    }

    pub(super) fn controls(&self) -> &ctrl::Handler {
        // SAFETY: They outlive the queue, by its invariants.
        unsafe { &*self.controls }
    }

    /// The body of the stream's thread.
    fn run(&self, streamer: &mut N::Streamer, thread: &Current) {
        // SAFETY: It outlives the queue's use, by the invariants.
        let device = unsafe { self.device.as_ref() };
        N::run(streamer, &Stream::new(self, &device.driver, thread));

        // No more buffers will come back, so nobody should wait for one. The flag shares a word with
        // others that the lock guards. Whoever stops this thread holds that lock, but also
        // interrupts the wait for it.
        if !thread.should_stop() {
            let _ = device.enter_raw(|| {
                // SAFETY: The queue is initialised, and its lock is held.
                unsafe { bindings::vb2_queue_error(self.as_raw()) };
                Ok(())
            });
        }
    }

    /// # Safety
    ///
    /// Only for videobuf2 to call, through [`Self::OPS`].
    unsafe extern "C" fn queue_setup(
        raw: *mut bindings::vb2_queue,
        count: *mut c_uint,
        planes: *mut c_uint,
        sizes: *mut c_uint,
        _devices: *mut *mut bindings::device,
    ) -> c_int {
        // SAFETY: This is a callback, and the numbers are the caller's own variables. It has a size
        // for each of `VB2_MAX_PLANES`, which is more than `MAX_PLANES`.
        let ((this, device), count, planes, sizes, memory, is_file_io, kind) = unsafe {
            (
                Self::enter(raw),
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
                || (needed > 1 && !kind.is_multiplanar())
                || !pairs.all(|(&size, plane)| (1..=size).contains(&plane.size_image))
            {
                return Err(EINVAL);
            }
            if memory == bindings::vb2_memory_VB2_MEMORY_MMAP {
                let length = |buffer: *mut bindings::vb2_buffer, plane: usize| {
                    // SAFETY: The buffer exists, and the lengths of an `MMAP` one never change. Those
                    // of the planes that it lacks are zero.
                    unsafe { (*buffer).planes[plane].length }
                };
                let used: usize = this
                    .buffers(&device)
                    .flat_map(|it| (0..MAX_PLANES).map(move |at| length(it, at) as usize))
                    .sum();
                let each: usize = sizes[..needed].iter().map(|&size| size as usize).sum();
                *count = (*count).min((MAX_MEMORY.saturating_sub(used) / each) as u32);
            }
            if *count == 0 {
                return Err(ENOMEM);
            }
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only for videobuf2 to call, through [`Self::OPS`].
    unsafe extern "C" fn buf_prepare(buffer: *mut bindings::vb2_buffer) -> c_int {
        // SAFETY: This is a callback, and the buffer is the caller's to prepare. Buffers are of the
        // default type, `vb2_v4l2_buffer`.
        let ((this, device), field, is_file_io, index, planes) = unsafe {
            let queue = (*buffer).vb2_queue;
            (
                Self::enter(queue),
                &mut (*container_of!(buffer, bindings::vb2_v4l2_buffer, vb2_buf)).field,
                !(*queue).fileio.is_null(),
                (*buffer).index,
                (*buffer).num_planes,
            )
        };
        // SAFETY: The buffer is being prepared, under the lock. After an error videobuf2 lets go of
        // its DMABUFs, and so `tidy` does.
        let import = unsafe {
            this.imports.accept(buffer);
            this.imports.of(buffer)
        };
        let format = N::full_format(&device);
        if planes as usize != format.planes().count() {
            return EINVAL.to_errno();
        }
        // Only `VIDIOC_QBUF` on an output says what a buffer holds. `write()` always fills one.
        let is_described = N::Direction::IS_OUTPUT && !is_file_io;
        for (at, needed) in format.planes().enumerate() {
            // SAFETY: The buffer is the caller's to prepare, and has this plane.
            let is_enough = unsafe {
                let plane = &mut (*buffer).planes[at];
                if !is_described {
                    (plane.data_offset, plane.bytesused) = (0, needed.size_image);
                }
                plane.bytesused <= plane.length
                    && buffer::payload(buffer, at, import)
                        .is_some_and(|it| it.len() >= needed.size_image as usize)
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

    /// # Safety
    ///
    /// Only for videobuf2 to call, through [`Self::OPS`].
    unsafe extern "C" fn buf_queue(buffer: *mut bindings::vb2_buffer) {
        // SAFETY: This is a callback that hands over a prepared buffer of the default type.
        let ((this, _), buffer) = unsafe {
            let outer = container_of!(buffer, bindings::vb2_v4l2_buffer, vb2_buf);
            (
                Self::enter((*buffer).vb2_queue),
                NonNull::new_unchecked(outer),
            )
        };
        // There is room for every buffer. If one were left out, `reclaim` would still return it.
        let _ = this.waiting.lock().push_within_capacity(Waiting(buffer));
        if this.is_awaited.load(Relaxed) != 0 {
            // SAFETY: The device's lock is held.
            unsafe { &*this.thread.get() }.iter().for_each(Thread::wake);
        }
    }

    /// # Safety
    ///
    /// Only for videobuf2 to call, through [`Self::OPS`].
    unsafe extern "C" fn start_streaming(raw: *mut bindings::vb2_queue, _count: c_uint) -> c_int {
        // SAFETY: This is a callback. The thread gets references that are not really static, but
        // `stop_streaming` ends it before the queue, the device or the controls can go.
        let (this, mut device, number) = unsafe {
            let (this, device): (&'static Self, _) = Self::enter(raw);
            (this, device, (*this.node).num)
        };
        let started = N::start(&mut device, this.controls()).and_then(|mut streamer| {
            let name = <N::Driver as crate::Driver>::NAME;
            Thread::spawn(format_args!("{name}/video{number}"), move |thread| {
                this.run(&mut streamer, thread)
            })
        });
        match started {
            // SAFETY: The device's lock is held, and by the invariants the owner is an open file.
            Ok(thread) => unsafe {
                *this.thread.get() = Some(thread);
                if !(*raw).owner.is_null() {
                    (this.on_start)(&mut device, (*raw).owner);
                }
            },
            Err(error) => {
                // SAFETY: There is no thread.
                unsafe { this.reclaim(&device, bindings::vb2_buffer_state_VB2_BUF_STATE_QUEUED) };
                return error.to_errno();
            }
        }
        0
    }

    /// # Safety
    ///
    /// Only for videobuf2 to call, through [`Self::OPS`].
    unsafe extern "C" fn stop_streaming(raw: *mut bindings::vb2_queue) {
        // SAFETY: This is a callback, so the device's lock is held. Dropping the thread ends it.
        unsafe {
            let (this, device) = Self::enter(raw);
            *this.thread.get() = None;
            this.reclaim(&device, bindings::vb2_buffer_state_VB2_BUF_STATE_ERROR);
        }
    }
}
