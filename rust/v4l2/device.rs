// SPDX-License-Identifier: GPL-2.0

//! The device: what all its nodes share, and the lock that they share it under.
//!
//! C header: `include/media/v4l2-device.h`

use core::any::TypeId;
use core::cell::UnsafeCell;
use core::ops::{Deref, DerefMut};
use core::ptr::{self, NonNull};

use kernel::sync::aref::{ARef, AlwaysRefCounted};
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::types::{NotThreadSafe, Opaque};
use kernel::{container_of, device, error::to_result, prelude::*, ThisModule};

use crate::{bindings, lock, media, text};

/// A kind of device. The value itself is the data that any thread may use at any time.
///
/// It is dropped once the device is unplugged and its last file is closed.
pub trait Driver: Send + Sync + Sized + 'static {
    /// The driver's name, of which `VIDIOC_QUERYCAP` reports 15 bytes. It must not be empty.
    const NAME: &'static str;

    /// The data under the device's lock. Only [`Locked`] leads to it.
    type State: Send;
}

/// A video node or a sub-device, as its device sees it.
pub(crate) trait Part: Send + Sync {
    /// The part's place in the media graph.
    fn vertex(&self) -> &media::Vertex;

    /// The types of the operations and of the direction, and the queue, if the part is a video node.
    fn queue(&self) -> Option<([TypeId; 2], *mut bindings::vb2_queue)>;

    /// Removes the device node, and gives up the registration's hold on it.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the part was registered.
    unsafe fn unregister(&self);
}

/// What the device's lock guards.
struct Guarded<T: Driver> {
    state: T::State,
    /// Only grows, which keeps each part alive as long as the device.
    parts: KVec<Arc<dyn Part>>,
    /// Those of the parts that have one.
    queues: KVec<([TypeId; 2], *mut bindings::vb2_queue)>,
    /// The `V4L2_CAP_*` of all the video nodes together.
    capabilities: u32,
    /// Until the unplug begins.
    is_plugged: bool,
}

/// A `struct v4l2_device` with all that must last as long as it does.
///
/// # Invariants
///
/// - The value is in a `KBox`, which [`Device::release`] frees when the count in `raw` reaches zero.
///   The core holds one count for each video and sub-device node until its last file is closed.
/// - `raw` is registered, and its `mdev` is null: see [`media::Graph`].
/// - `guarded` is only touched through a [`Locked`], under `lock`.
#[pin_data(PinnedDrop)]
pub(crate) struct Device<T: Driver> {
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
    #[pin]
    lock: Mutex<()>,
    guarded: UnsafeCell<Guarded<T>>,
    #[pin]
    pub(crate) graph: media::Graph,
    #[pin]
    pub(crate) driver: T,
    pub(crate) identity: Identity,
}

/// Whose device it is, and what it is called.
pub(crate) struct Identity {
    pub(crate) module: &'static ThisModule,
    parent: ARef<device::Device>,
    pub(crate) driver: &'static str,
    pub(crate) card: [u8; 32],
    pub(crate) bus_info: [u8; 32],
}

impl Identity {
    pub(crate) fn parent(&self) -> *mut bindings::device {
        // CAST: `device::Device` is a transparent wrapper of `struct device`.
        ptr::from_ref(&*self.parent).cast_mut().cast()
    }
}

// SAFETY: The C structures may be used and freed on any thread, and so may `T` and `T::State`.
unsafe impl<T: Driver> Send for Device<T> {}

// SAFETY: `guarded` is `Send` and behind a lock, `T` is `Sync`, and the core locks its structures.
unsafe impl<T: Driver> Sync for Device<T> {}

impl<T: Driver> Device<T> {
    pub(crate) fn new(
        module: &'static ThisModule,
        parent: &device::Device,
        card: &str,
        driver: impl PinInit<T, Error>,
        state: T::State,
    ) -> Result<ARef<Self>> {
        // With no name, the media core would ask the parent's driver, which may be gone.
        if T::NAME.bytes().next().unwrap_or(0) == 0 {
            return Err(EINVAL);
        }
        // SAFETY: `device::Device` is a transparent wrapper of a live `struct device`, so it has a
        // name, which stays while it is borrowed.
        let name = unsafe { CStr::from_char_ptr(bindings::dev_name(ptr::from_ref(parent).cast())) };
        let name = name
            .to_str()
            .ok()
            .filter(|name| !name.is_empty())
            .ok_or(EINVAL)?;
        let identity = Identity {
            module,
            parent: parent.into(),
            driver: T::NAME,
            card: text::to_array(format_args!("{card}")),
            bus_info: text::to_array(format_args!("platform:{name}")),
        };

        let init = try_pin_init!(Self {
            // This comes first, since nothing below needs undoing until the whole is dropped.
            driver <- driver,
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_device| {
                // SAFETY: `raw` is valid for writes and pinned. With a name and no parent, the call
                // only initialises it; a parent would have its driver data overwritten.
                to_result(unsafe {
                    raw.write_bytes(0, 1);
                    (*raw).name = text::to_array(format_args!("{name}"));
                    (*raw).release = Some(Self::release);
                    bindings::v4l2_device_register(ptr::null_mut(), raw)
                })
            }),
            lock <- new_mutex!((), "v4l2 device"),
            guarded: UnsafeCell::new(Guarded {
                state,
                parts: KVec::new(),
                queues: KVec::new(),
                capabilities: 0,
                is_plugged: true,
            }),
            graph <- media::Graph::new(),
            identity,
        });
        let this = KBox::pin_init(init, GFP_KERNEL)?;

        // SAFETY: Nothing moves the value out of the box, which only `release` takes up again.
        let this = KBox::leak(unsafe { Pin::into_inner_unchecked(this) });
        // SAFETY: `v4l2_device_register()` has set the count to one, and this takes it over.
        Ok(unsafe { ARef::from_raw(NonNull::from(this)) })
    }

    /// # Safety
    ///
    /// `raw` must be that of a `Device<T>` whose count has reached zero.
    unsafe extern "C" fn release(raw: *mut bindings::v4l2_device) {
        // SAFETY: By the invariants the device is in a `KBox`, and nobody else refers to it now.
        drop(unsafe {
            KBox::from_raw(container_of!(Opaque::cast_from(raw), Self, raw).cast_mut())
        });
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }

    pub(crate) fn raw_lock(&self) -> *mut bindings::mutex {
        lock::as_raw(&self.lock)
    }

    /// Runs `action` with the lock held, for a call into C that calls back.
    pub(crate) fn with_raw_lock<R>(&self, action: impl FnOnce() -> R) -> R {
        let _guard = self.lock.lock();
        action()
    }

    /// Runs `action` with the lock held.
    pub(crate) fn with_lock<R>(&self, action: impl FnOnce(&mut Locked<'_, T>) -> R) -> R {
        // SAFETY: The lock was just taken, so this is the only `Locked`.
        self.with_raw_lock(|| action(&mut unsafe { self.assume_locked() }))
    }

    /// Like [`Self::with_raw_lock`], for a task that must not wait through a signal, nor get to the
    /// driver after an unplug.
    pub(crate) fn enter_raw<R>(&self, action: impl FnOnce() -> Result<R>) -> Result<R> {
        lock::interruptibly(&self.lock, || {
            // SAFETY: The lock was just taken, so this is the only `Locked`.
            if !unsafe { self.assume_locked() }.is_plugged() {
                return Err(ENODEV);
            }
            action()
        })
    }

    /// Is to [`Self::with_lock`] what [`Self::enter_raw`] is to [`Self::with_raw_lock`].
    pub(crate) fn enter<R>(
        &self,
        action: impl FnOnce(&mut Locked<'_, T>) -> Result<R>,
    ) -> Result<R> {
        // SAFETY: The lock was just taken, so this is the only `Locked`.
        self.enter_raw(|| action(&mut unsafe { self.assume_locked() }))
    }

    /// # Safety
    ///
    /// This thread must hold the lock, and have no other `Locked`, while the result is in use.
    pub(crate) unsafe fn assume_locked(&self) -> Locked<'_, T> {
        Locked {
            driver: &self.driver,
            // SAFETY: By the invariants and the caller's promise, nothing else refers to this.
            guarded: unsafe { &mut *self.guarded.get() },
            _thread: NotThreadSafe,
        }
    }
}

// SAFETY: By the invariants, the device lives until the count in `raw` reaches zero.
unsafe impl<T: Driver> AlwaysRefCounted for Device<T> {
    fn inc_ref(&self) {
        // SAFETY: The reference shows that the count is not zero.
        unsafe { bindings::v4l2_device_get(self.as_raw()) };
    }

    unsafe fn dec_ref(this: NonNull<Self>) {
        // SAFETY: The caller owns a count, and gives it up.
        unsafe { bindings::v4l2_device_put(Opaque::cast_into(&raw const (*this.as_ptr()).raw)) };
    }
}

#[pinned_drop]
impl<T: Driver> PinnedDrop for Device<T> {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: `raw` is registered. The sub-devices that this takes off its list are alive in
        // `guarded`, and their nodes are gone, since each of those held a count.
        unsafe { bindings::v4l2_device_unregister(self.as_raw()) };
    }
}

/// Proof that the device's lock is held. It dereferences to [`Driver::State`].
///
/// All ioctls on all nodes of a device, and its queue operations, run under this one lock. Drivers
/// cannot take it themselves, so a stream's thread can never wait for the ioctl that stops it.
pub struct Locked<'a, T: Driver> {
    driver: &'a T,
    guarded: &'a mut Guarded<T>,
    _thread: NotThreadSafe,
}

impl<'a, T: Driver> Locked<'a, T> {
    /// The data that needs no lock.
    pub fn driver(&self) -> &'a T {
        self.driver
    }

    /// Whether a video node has buffers allocated. `N` is its operations, or its direction.
    pub fn has_buffers<N: 'static>(&self) -> bool {
        self.queues::<N>()
            // SAFETY: The queue is alive as long as its part, and the lock that guards it is held.
            .any(|queue| unsafe { bindings::vb2_is_busy(queue) })
    }

    /// Whether a video node is streaming. `N` is its operations, or its direction.
    pub fn is_streaming<N: 'static>(&self) -> bool {
        self.queues::<N>()
            // SAFETY: The queue is alive as long as its part, and the lock that guards it is held.
            .any(|queue| unsafe { bindings::vb2_is_streaming(queue) })
    }

    fn queues<N: 'static>(
        &self,
    ) -> impl Iterator<Item = *mut bindings::vb2_queue> + use<'_, 'a, N, T> {
        self.guarded
            .queues
            .iter()
            .filter_map(|&(ids, queue)| ids.contains(&TypeId::of::<N>()).then_some(queue))
    }

    pub(crate) fn is_plugged(&self) -> bool {
        self.guarded.is_plugged
    }

    /// From here on, [`Device::enter`] fails and no stream starts.
    pub(crate) fn begin_unplug(&mut self) {
        self.guarded.is_plugged = false;
    }

    pub(crate) fn capabilities(&mut self) -> &mut u32 {
        &mut self.guarded.capabilities
    }

    /// Keeps `part` alive as long as the device.
    pub(crate) fn adopt(&mut self, part: Arc<dyn Part>) -> Result {
        let queue = part.queue();
        self.guarded.parts.push(part, GFP_KERNEL)?;
        if let Some(queue) = queue {
            self.guarded.queues.push(queue, GFP_KERNEL)?;
        }
        Ok(())
    }
}

impl<T: Driver> Deref for Locked<'_, T> {
    type Target = T::State;

    fn deref(&self) -> &T::State {
        &self.guarded.state
    }
}

impl<T: Driver> DerefMut for Locked<'_, T> {
    fn deref_mut(&mut self) -> &mut T::State {
        &mut self.guarded.state
    }
}
