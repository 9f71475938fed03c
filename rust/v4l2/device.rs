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

/// A driver's description of its device. A value of this type is the driver's data that any thread
/// may use at any time, without the device's lock.
///
/// The value is dropped once the device is unplugged and its last file is closed.
pub trait Driver: Send + Sync + Sized + 'static {
    /// The driver's name, of which `VIDIOC_QUERYCAP` reports 15 bytes. It must not be empty.
    const NAME: &'static str;

    /// The data under the device's lock. It can be reached only through [`Locked`].
    type State: Send;
}

/// The buffer queue of a video node, with the two types by which a driver can ask for it.
pub(crate) struct NodeQueue {
    /// The type that implements the node's operations.
    pub(crate) operations: TypeId,
    /// The node's [direction](crate::vb2::Direction).
    pub(crate) direction: TypeId,
    /// The queue, which lives as long as the node.
    pub(crate) raw: *mut bindings::vb2_queue,
}

/// A video node or a sub-device, as its device sees it.
pub(crate) trait AnyNode: Send + Sync {
    /// The node's entity in the media graph.
    fn media_entity(&self) -> &media::MediaEntity;

    /// The buffer queue of a video node, or `None` for a sub-device.
    fn queue(&self) -> Option<NodeQueue>;

    /// Removes the device node, and drops the registration's reference to it.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the node was registered.
    unsafe fn unregister(&self);
}

/// The data that the device's lock guards.
struct Guarded<T: Driver> {
    state: T::State,
    /// The video nodes and sub-devices. The list only grows, which keeps each alive as long as the
    /// device.
    nodes: KVec<Arc<dyn AnyNode>>,
    /// The buffer queues of the video nodes in `nodes`.
    queues: KVec<NodeQueue>,
    /// The `V4L2_CAP_*` of all the video nodes together.
    capabilities: u32,
    /// True until the unplug begins.
    is_plugged: bool,
}

/// A `struct v4l2_device` with all that must last as long as it does.
///
/// # Invariants
///
/// - The value is in a `KBox`, which [`Device::release`] frees when the count in `raw` reaches
///   zero. The V4L2 core holds one reference for each video and sub-device node until its last file
///   is closed.
/// - `raw` is registered, and its `mdev` is null: see [`media::Graph`].
/// - `guarded` is only touched through a [`Locked`], under `lock`.
#[pin_data(PinnedDrop)]
pub(crate) struct Device<T: Driver> {
    #[pin]
    raw: Opaque<bindings::v4l2_device>,
    /// The device's lock, which is also the lock of every video node and queue.
    #[pin]
    lock: Mutex<()>,
    guarded: UnsafeCell<Guarded<T>>,
    #[pin]
    pub(crate) graph: media::Graph,
    #[pin]
    pub(crate) driver: T,
    pub(crate) identity: Identity,
}

/// The owner of a device, and the names that it reports to user space.
pub(crate) struct Identity {
    /// The driver's module, which open files pin.
    pub(crate) module: &'static ThisModule,
    parent: ARef<device::Device>,
    /// The driver's [`Driver::NAME`].
    pub(crate) driver: &'static str,
    /// The `card` field of `struct v4l2_capability`.
    pub(crate) card: [u8; 32],
    /// The `bus_info` field of `struct v4l2_capability`.
    pub(crate) bus_info: [u8; 32],
}

impl Identity {
    /// Returns a pointer to the parent's `struct device`, which lives as long as `self`.
    pub(crate) fn parent(&self) -> *mut bindings::device {
        // CAST: `device::Device` is a transparent wrapper of `struct device`.
        ptr::from_ref(&*self.parent).cast_mut().cast()
    }
}

// SAFETY: The C structures may be used and freed on any thread, and so may `T` and `T::State`.
unsafe impl<T: Driver> Send for Device<T> {}

// SAFETY: `guarded` is `Send` and behind a lock, `T` is `Sync`, and the V4L2 core locks its
// structures.
unsafe impl<T: Driver> Sync for Device<T> {}

impl<T: Driver> Device<T> {
    /// Creates a device with no nodes. Gives `EINVAL` if the driver or `parent` has no usable name.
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
            // The driver's initialiser comes first: nothing after it needs undoing until the whole
            // device is dropped.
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
                nodes: KVec::new(),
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
        // SAFETY: `v4l2_device_register()` has set the count to one, and the `ARef` takes that
        // reference over.
        Ok(unsafe { ARef::from_raw(NonNull::from(this)) })
    }

    /// Frees the device. The V4L2 core calls this when the last reference is dropped.
    ///
    /// # Safety
    ///
    /// `raw` must be that of a `Device<T>` whose count has reached zero.
    unsafe extern "C" fn release(raw: *mut bindings::v4l2_device) {
        // SAFETY: By the type invariants the device is in a `KBox`, and nobody else refers to it
        // now.
        drop(unsafe {
            KBox::from_raw(container_of!(Opaque::cast_from(raw), Self, raw).cast_mut())
        });
    }

    /// Returns a pointer to the `struct v4l2_device`.
    pub(crate) fn as_raw(&self) -> *mut bindings::v4l2_device {
        self.raw.get()
    }

    /// Returns the device's lock, for the C structures that take it themselves.
    pub(crate) fn raw_lock(&self) -> *mut bindings::mutex {
        lock::as_raw(&self.lock)
    }

    /// Runs `action` with the device's lock held but without a [`Locked`], for a call into C whose
    /// callbacks make their own.
    pub(crate) fn with_raw_lock<R>(&self, action: impl FnOnce() -> R) -> R {
        let _guard = self.lock.lock();
        action()
    }

    /// Runs `action` with the device's lock held.
    pub(crate) fn with_lock<R>(&self, action: impl FnOnce(&mut Locked<'_, T>) -> R) -> R {
        // SAFETY: The lock was just taken, so this is the only `Locked`.
        self.with_raw_lock(|| action(&mut unsafe { self.assume_locked() }))
    }

    /// Runs `action` with the device's lock held but without a [`Locked`]. Gives `ERESTARTSYS` if a
    /// signal interrupts the wait, and `ENODEV` once the unplug has begun.
    pub(crate) fn with_raw_lock_if_plugged<R>(
        &self,
        action: impl FnOnce() -> Result<R>,
    ) -> Result<R> {
        lock::interruptibly(&self.lock, || {
            // SAFETY: The lock was just taken, so this is the only `Locked`.
            if !unsafe { self.assume_locked() }.is_plugged() {
                return Err(ENODEV);
            }
            action()
        })
    }

    /// Runs `action` with the device's lock held. Gives `ERESTARTSYS` if a signal interrupts the
    /// wait, and `ENODEV` once the unplug has begun.
    pub(crate) fn with_lock_if_plugged<R>(
        &self,
        action: impl FnOnce(&mut Locked<'_, T>) -> Result<R>,
    ) -> Result<R> {
        // SAFETY: The lock was just taken, so this is the only `Locked`.
        self.with_raw_lock_if_plugged(|| action(&mut unsafe { self.assume_locked() }))
    }

    /// Returns the proof of a lock that is already held, usually by the V4L2 core or by videobuf2.
    ///
    /// # Safety
    ///
    /// This thread must hold the lock, and have no other `Locked`, while the result is in use.
    pub(crate) unsafe fn assume_locked(&self) -> Locked<'_, T> {
        Locked {
            driver: &self.driver,
            // SAFETY: By the type invariants only a `Locked` refers to `guarded`, and the caller
            // guarantees that it holds the lock and has no other.
            guarded: unsafe { &mut *self.guarded.get() },
            _thread: NotThreadSafe,
        }
    }
}

// SAFETY: By the type invariants, the device lives until the count in `raw` reaches zero.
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
        // SAFETY: `raw` is registered. The sub-devices that the call takes off its list are alive
        // in `guarded`, and their nodes are gone, since each of those held a count.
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

    /// Whether a video node has buffers allocated. `N` selects the nodes: it is either the type
    /// that implements their operations, or a [direction](crate::vb2::Direction).
    pub fn has_buffers<N: 'static>(&self) -> bool {
        self.queues::<N>()
            // SAFETY: The queue is alive as long as its node, and the lock that guards it is held.
            .any(|queue| unsafe { bindings::vb2_is_busy(queue) })
    }

    /// Whether a video node is streaming. `N` selects the nodes: it is either the type that
    /// implements their operations, or a [direction](crate::vb2::Direction).
    pub fn is_streaming<N: 'static>(&self) -> bool {
        self.queues::<N>()
            // SAFETY: The queue is alive as long as its node, and the lock that guards it is held.
            .any(|queue| unsafe { bindings::vb2_is_streaming(queue) })
    }

    /// The queues of the video nodes whose operations or direction is `N`.
    fn queues<N: 'static>(
        &self,
    ) -> impl Iterator<Item = *mut bindings::vb2_queue> + use<'_, 'a, N, T> {
        self.guarded
            .queues
            .iter()
            .filter(|queue| [queue.operations, queue.direction].contains(&TypeId::of::<N>()))
            .map(|queue| queue.raw)
    }

    /// Whether the unplug has yet to begin.
    pub(crate) fn is_plugged(&self) -> bool {
        self.guarded.is_plugged
    }

    /// Marks the device as unplugged. From here on, [`Device::with_lock_if_plugged`] fails and no
    /// stream starts.
    pub(crate) fn begin_unplug(&mut self) {
        self.guarded.is_plugged = false;
    }

    /// The `V4L2_CAP_*` flags of all the video nodes together.
    pub(crate) fn capabilities(&mut self) -> &mut u32 {
        &mut self.guarded.capabilities
    }

    /// Keeps `node` alive as long as the device.
    pub(crate) fn adopt(&mut self, node: Arc<dyn AnyNode>) -> Result {
        let queue = node.queue();
        self.guarded.nodes.push(node, GFP_KERNEL)?;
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
