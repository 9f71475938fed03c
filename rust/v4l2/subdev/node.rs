// SPDX-License-Identifier: GPL-2.0

//! The memory of a sub-device, its registration, and the TRY states of its files.

use core::any::TypeId;
use core::fmt;
use core::ptr::{self, NonNull};

use kernel::error::{from_result, to_result};
use kernel::rbtree::RBTree;
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Operations, Which};
use crate::device::{Device, Part};
use crate::media::{Devnode, Vertex};
use crate::{bindings, module, text, Locked};

/// A `struct v4l2_subdev`.
///
/// # Invariants
///
/// `device` outlives the sub-device. From its registration on, the sub-device outlives all files on
/// it, since they hold the device and that holds the sub-device.
#[pin_data]
pub(crate) struct Subdev<S: Operations> {
    #[pin]
    raw: Opaque<bindings::v4l2_subdev>,
    /// By the address of the file's `struct v4l2_subdev_state`, which has no room for more.
    #[pin]
    tries: Mutex<RBTree<usize, S::Try>>,
    vertex: Vertex,
    device: NonNull<Device<S::Driver>>,
}

// SAFETY: `S::Try` is `Send`, and the C structures may be freed on any thread.
unsafe impl<S: Operations> Send for Subdev<S> {}

// SAFETY: `tries` has a lock, and the core and the lock of the graph serialise all other changes.
unsafe impl<S: Operations> Sync for Subdev<S> {}

impl<S: Operations> Subdev<S> {
    const OPS: &'static bindings::v4l2_subdev_ops = &bindings::v4l2_subdev_ops {
        pad: Self::PAD_OPS,
        // SAFETY: The rest are optional tables.
        ..unsafe { core::mem::zeroed() }
    };

    const INTERNAL_OPS: &'static bindings::v4l2_subdev_internal_ops =
        &bindings::v4l2_subdev_internal_ops {
            open: Some(Self::open),
            close: Some(Self::close),
            // SAFETY: The rest are optional functions, for which zero is `None`.
            ..unsafe { core::mem::zeroed() }
        };

    /// # Safety
    ///
    /// The result must not outlive `device`.
    pub(crate) unsafe fn new(
        device: &Device<S::Driver>,
        name: fmt::Arguments<'_>,
    ) -> Result<Arc<Self>> {
        let init = try_pin_init!(&this in Self {
            // SAFETY: `raw` is valid for writes and pinned. What it points to is static, or is kept
            // by the device.
            raw <- Opaque::ffi_init(|raw: *mut bindings::v4l2_subdev| unsafe {
                raw.write_bytes(0, 1);
                bindings::v4l2_subdev_init(raw, Self::OPS);
                (*raw).name = text::to_array(name);
                (*raw).flags = bindings::V4L2_SUBDEV_FL_HAS_DEVNODE;
                (*raw).internal_ops = Self::INTERNAL_OPS;
                (*raw).dev = device.identity.parent();
                (*raw).entity.function = S::FUNCTION as u32;
            }),
            // SAFETY: The entity is part of this value, was just initialised, and is in no graph.
            vertex: unsafe {
                let raw = Opaque::cast_into(&raw const (*this.as_ptr()).raw);
                Vertex::new(&raw mut (*raw).entity, S::PADS)
            }?,
            tries <- new_mutex!(RBTree::new()),
            device: device.into(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Creates the device node. The sub-device stays on the device's list until the device goes.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the device has adopted the sub-device, and not while
    /// another is being registered. If it succeeds, [`Part::unregister`] must follow.
    pub(crate) unsafe fn register(&self) -> Result<Devnode> {
        let (raw, device) = (self.raw.get(), self.device());

        // SAFETY: Both are valid, and nobody else knows of `raw` before it has a node.
        unsafe {
            // Given the module, the core would pin it until the sub-device is unregistered, which
            // is what unloading does. Marked as the device's own, it is pinned only by open files.
            to_result(bindings::__v4l2_device_register_subdev(
                device.as_raw(),
                raw,
                ptr::null_mut(),
            ))?;
            (*raw).owner = device.identity.module.as_ptr();
            (*raw).owner_v4l2_dev = true;

            // On an error the core removes the nodes of the other sub-devices too. Their holds keep
            // those in memory for `unregister`.
            to_result(bindings::__v4l2_device_register_subdev_nodes(
                device.as_raw(),
                false,
            ))
            .inspect_err(|_| (*raw).flags = 0)?;
            let devnode = (*raw).devnode;
            bindings::get_device(&raw mut (*devnode).dev);

            Ok(Devnode {
                kind: bindings::MEDIA_INTF_T_V4L_SUBDEV,
                minor: (*devnode).minor as u32,
                number: (*devnode).num,
            })
        }
    }

    fn device(&self) -> &Device<S::Driver> {
        // SAFETY: It outlives the sub-device, by the invariants.
        unsafe { self.device.as_ref() }
    }

    /// # Safety
    ///
    /// `raw` must be that of a `Subdev<S>` on which a file is open for `'a`.
    pub(super) unsafe fn of<'a>(raw: *mut bindings::v4l2_subdev) -> &'a Self {
        // SAFETY: By the caller's promise and the invariants, the sub-device is alive.
        unsafe { &*container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    /// Runs an ioctl under the device's lock, on the state that the core has chosen.
    pub(super) fn call(
        &self,
        state: *mut bindings::v4l2_subdev_state,
        which: u32,
        pad: u32,
        action: impl FnOnce(&mut Locked<'_, S::Driver>, Which<'_, S::Try>) -> Result,
    ) -> c_int {
        from_result(|| {
            // The core lets pad 0 pass even where there are no pads.
            S::PADS.get(pad as usize).ok_or(EINVAL)?;
            self.device().enter(|device| {
                if which == bindings::v4l2_subdev_format_whence_V4L2_SUBDEV_FORMAT_ACTIVE {
                    return action(device, Which::Active);
                }
                let mut tries = self.tries.lock();
                action(
                    device,
                    Which::Try(tries.get_mut(&state.addr()).ok_or(EINVAL)?),
                )
            })?;
            Ok(0)
        })
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::INTERNAL_OPS`].
    unsafe extern "C" fn open(
        raw: *mut bindings::v4l2_subdev,
        fh: *mut bindings::v4l2_subdev_fh,
    ) -> c_int {
        // SAFETY: The file that is being opened holds the node, and has its state by now.
        let (this, key) = unsafe { (Self::of(raw), (*fh).state.addr()) };
        from_result(|| {
            module::wait_until_loaded()?;
            let state = this.device().enter(|device| Ok(S::open(device)))?;
            this.tries
                .lock()
                .try_create_and_insert(key, state, GFP_KERNEL)
                .map(|_| 0)
        })
    }

    /// # Safety
    ///
    /// Only for the core to call, through [`Self::INTERNAL_OPS`].
    unsafe extern "C" fn close(
        raw: *mut bindings::v4l2_subdev,
        fh: *mut bindings::v4l2_subdev_fh,
    ) -> c_int {
        // SAFETY: The file that is being closed still holds the node, and its state.
        let (this, key) = unsafe { (Self::of(raw), (*fh).state.addr()) };
        this.tries.lock().remove(&key);
        0
    }
}

impl<S: Operations> Part for Subdev<S> {
    fn vertex(&self) -> &Vertex {
        &self.vertex
    }

    fn queue(&self) -> Option<([TypeId; 2], *mut bindings::vb2_queue)> {
        None
    }

    unsafe fn unregister(&self) {
        // SAFETY: The hold that `register` took has kept the node, and so `devnode`, until it is
        // given up here. The first call accepts a node that is already unregistered.
        unsafe {
            let devnode = (*self.raw.get()).devnode;
            bindings::video_unregister_device(devnode);
            bindings::put_device(&raw mut (*devnode).dev);
        }
    }
}
