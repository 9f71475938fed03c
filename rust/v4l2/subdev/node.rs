// SPDX-License-Identifier: GPL-2.0

//! A sub-device: its `struct v4l2_subdev`, its registration, and the TRY states of its files.

use core::fmt;
use core::ptr::{self, NonNull};

use kernel::error::{from_result, to_result};
use kernel::rbtree::RBTree;
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Operations, Which};
use crate::device::{AnyNode, Device, NodeQueue};
use crate::media::{Devnode, MediaEntity};
use crate::{bindings, module, text, Locked};

/// A `struct v4l2_subdev`, with the TRY states of its open files.
///
/// # Invariants
///
/// `device` outlives the sub-device. From its registration on, the sub-device outlives all files on
/// it, since they hold the device and that holds the sub-device.
#[pin_data]
pub(crate) struct Subdev<S: Operations> {
    #[pin]
    raw: Opaque<bindings::v4l2_subdev>,
    /// The TRY state of each open file. The key is the address of the file's
    /// `struct v4l2_subdev_state`, which has no room for a driver's data.
    #[pin]
    try_states: Mutex<RBTree<usize, S::Try>>,
    /// The sub-device's entity in the media graph.
    media_entity: MediaEntity,
    device: NonNull<Device<S::Driver>>,
}

// SAFETY: `S::Try` is `Send`, and the C structures may be freed on any thread.
unsafe impl<S: Operations> Send for Subdev<S> {}

// SAFETY: `try_states` has a lock, and the V4L2 core and the lock of the graph serialise all other
// changes.
unsafe impl<S: Operations> Sync for Subdev<S> {}

impl<S: Operations> Subdev<S> {
    /// The sub-device's operations, of which there are only those on pads.
    const OPS: &'static bindings::v4l2_subdev_ops = &bindings::v4l2_subdev_ops {
        pad: Self::PAD_OPS,
        // SAFETY: The remaining fields are optional tables.
        ..unsafe { core::mem::zeroed() }
    };

    /// The callbacks for opening and closing a file.
    const INTERNAL_OPS: &'static bindings::v4l2_subdev_internal_ops =
        &bindings::v4l2_subdev_internal_ops {
            open: Some(Self::open),
            close: Some(Self::close),
            // SAFETY: The remaining fields are optional functions, for which zero is `None`.
            ..unsafe { core::mem::zeroed() }
        };

    /// Creates a sub-device that is not registered yet.
    ///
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
            media_entity: unsafe {
                let raw = Opaque::cast_into(&raw const (*this.as_ptr()).raw);
                MediaEntity::new(&raw mut (*raw).entity, S::PADS)
            }?,
            try_states <- new_mutex!(RBTree::new()),
            device: device.into(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Creates `/dev/v4l-subdevN`. The sub-device stays on the device's list until the device goes.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the device has adopted the sub-device, and not while
    /// another is being registered. If it succeeds, [`AnyNode::unregister`] must follow.
    pub(crate) unsafe fn register(&self) -> Result<Devnode> {
        let (raw, device) = (self.raw.get(), self.device());

        // SAFETY: The device and the sub-device are valid, and nobody else knows of `raw` before it
        // has a node.
        unsafe {
            // Given the module, the V4L2 core would pin it until the sub-device is unregistered,
            // which is what unloading does. With `owner_v4l2_dev` set afterwards, the module is
            // pinned only by open files.
            to_result(bindings::__v4l2_device_register_subdev(
                device.as_raw(),
                raw,
                ptr::null_mut(),
            ))?;
            (*raw).owner = device.identity.module.as_ptr();
            (*raw).owner_v4l2_dev = true;

            // On an error the V4L2 core removes the nodes of the other sub-devices too. The
            // reference that each took below keeps its node in memory for `unregister`.
            to_result(bindings::__v4l2_device_register_subdev_nodes(
                device.as_raw(),
                false,
            ))
            .inspect_err(|_| (*raw).flags = 0)?;
            let devnode = (*raw).devnode;
            bindings::get_device(&raw mut (*devnode).dev);

            Ok(Devnode {
                intf_type: bindings::MEDIA_INTF_T_V4L_SUBDEV,
                minor: (*devnode).minor as u32,
                number: (*devnode).num,
            })
        }
    }

    /// The device that the sub-device belongs to.
    fn device(&self) -> &Device<S::Driver> {
        // SAFETY: By the type invariants, the device outlives the sub-device.
        unsafe { self.device.as_ref() }
    }

    /// Returns the sub-device that contains `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be that of a `Subdev<S>` on which a file is open for `'a`.
    pub(super) unsafe fn of<'a>(raw: *mut bindings::v4l2_subdev) -> &'a Self {
        // SAFETY: The caller guarantees that `raw` is in a `Subdev<S>` with an open file, and by
        // the type invariants the sub-device outlives that file.
        unsafe { &*container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    /// Runs an ioctl under the device's lock, on the state that the V4L2 core has chosen.
    pub(super) fn call(
        &self,
        state: *mut bindings::v4l2_subdev_state,
        which: u32,
        pad: u32,
        action: impl FnOnce(&mut Locked<'_, S::Driver>, Which<'_, S::Try>) -> Result,
    ) -> c_int {
        from_result(|| {
            // The V4L2 core lets pad 0 pass even where there are no pads.
            S::PADS.get(pad as usize).ok_or(EINVAL)?;
            self.device().with_lock_if_plugged(|device| {
                if which == bindings::v4l2_subdev_format_whence_V4L2_SUBDEV_FORMAT_ACTIVE {
                    return action(device, Which::Active);
                }
                let mut try_states = self.try_states.lock();
                action(
                    device,
                    Which::Try(try_states.get_mut(&state.addr()).ok_or(EINVAL)?),
                )
            })?;
            Ok(0)
        })
    }

    /// Creates the TRY state of a file that is being opened.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::INTERNAL_OPS`].
    unsafe extern "C" fn open(
        raw: *mut bindings::v4l2_subdev,
        fh: *mut bindings::v4l2_subdev_fh,
    ) -> c_int {
        // SAFETY: The file that is being opened holds the node, and has its state by now.
        let (this, key) = unsafe { (Self::of(raw), (*fh).state.addr()) };
        from_result(|| {
            module::wait_until_loaded()?;
            let state = this
                .device()
                .with_lock_if_plugged(|device| Ok(S::open(device)))?;
            this.try_states
                .lock()
                .try_create_and_insert(key, state, GFP_KERNEL)
                .map(|_| 0)
        })
    }

    /// Drops the TRY state of a file that is being closed.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through [`Self::INTERNAL_OPS`].
    unsafe extern "C" fn close(
        raw: *mut bindings::v4l2_subdev,
        fh: *mut bindings::v4l2_subdev_fh,
    ) -> c_int {
        // SAFETY: The file that is being closed still holds the node, and its state.
        let (this, key) = unsafe { (Self::of(raw), (*fh).state.addr()) };
        this.try_states.lock().remove(&key);
        0
    }
}

impl<S: Operations> AnyNode for Subdev<S> {
    fn media_entity(&self) -> &MediaEntity {
        &self.media_entity
    }

    fn queue(&self) -> Option<NodeQueue> {
        None
    }

    unsafe fn unregister(&self) {
        // SAFETY: The reference that `register` took has kept the node, and so `devnode`, until it
        // is given up here. `video_unregister_device()` accepts a node that is already
        // unregistered.
        unsafe {
            let devnode = (*self.raw.get()).devnode;
            bindings::video_unregister_device(devnode);
            bindings::put_device(&raw mut (*devnode).dev);
        }
    }
}
