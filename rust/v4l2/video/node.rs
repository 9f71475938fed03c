// SPDX-License-Identifier: GPL-2.0

//! A video node: its `struct video_device`, its registration and its control operations.

use core::any::TypeId;
use core::fmt;
use core::ptr::NonNull;

use kernel::error::{from_result, to_result};
use kernel::sync::Arc;
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Ioctls, Operations};
use crate::ctrl::{self, Custom};
use crate::device::{AnyNode, Device, NodeQueue};
use crate::media::{Devnode, Flow, MediaEntity};
use crate::standard::Standards;
use crate::unions::BufferType;
use crate::vb2::{sealed::Sealed as _, Queue};
use crate::{bindings, text, Locked, RateLimit};

/// A `struct video_device` with its queue and its controls.
///
/// # Invariants
///
/// `device` outlives the node. From its registration on, the node outlives all files on it, since
/// they hold the device and that holds the node.
#[pin_data]
pub(crate) struct Node<N: Operations> {
    #[pin]
    raw: Opaque<bindings::video_device>,
    #[pin]
    pub(super) queue: Queue<N>,
    #[pin]
    pub(super) controls: ctrl::Handler,
    /// Limits how often `VIDIOC_LOG_STATUS` prints.
    #[pin]
    pub(super) log_status_limit: RateLimit,
    /// The type of the node's buffers.
    pub(super) buf_type: BufferType,
    /// The node's entity in the media graph.
    media_entity: MediaEntity,
    device: NonNull<Device<N::Driver>>,
}

// SAFETY: The node holds no value of the driver's except the stream's data, which is `Send`. The C
// structures may be freed on any thread.
unsafe impl<N: Operations> Send for Node<N> {}

// SAFETY: The V4L2 core and the locks of the queue, the controls and the graph serialise all
// changes.
unsafe impl<N: Operations> Sync for Node<N> {}

impl<N: Operations> Node<N> {
    /// The operations of all the node's controls.
    const CONTROL_OPS: &'static bindings::v4l2_ctrl_ops = &bindings::v4l2_ctrl_ops {
        g_volatile_ctrl: Some(Self::g_volatile_ctrl),
        try_ctrl: None,
        s_ctrl: Some(Self::s_ctrl),
    };

    /// Creates a node that is not registered yet.
    ///
    /// # Safety
    ///
    /// The result must not outlive `device`.
    pub(crate) unsafe fn new(
        device: &Device<N::Driver>,
        name: fmt::Arguments<'_>,
        controls: KVec<Custom>,
    ) -> Result<Arc<Self>> {
        let (direction, flows): (_, &[_]) = if N::Direction::IS_OUTPUT {
            (bindings::vfl_devnode_direction_VFL_DIR_TX, &[Flow::Source])
        } else {
            (bindings::vfl_devnode_direction_VFL_DIR_RX, &[Flow::Sink])
        };
        let (is_multiplanar, has_file_io) =
            device.with_lock(|device| (N::is_multiplanar(device), N::has_file_io(device)));
        let has_file_io = has_file_io && !N::Direction::IS_METADATA;
        let buf_type = N::Direction::buffer_type(is_multiplanar);
        let ioctls = if buf_type.is_multiplanar() {
            Self::MULTIPLANAR_IOCTLS
        } else {
            Self::SINGLE_PLANAR_IOCTLS
        };
        let caps = match (N::Direction::IS_OUTPUT, buf_type.is_multiplanar()) {
            _ if N::Direction::IS_METADATA => bindings::V4L2_CAP_META_CAPTURE,
            (false, false) => bindings::V4L2_CAP_VIDEO_CAPTURE,
            (false, true) => bindings::V4L2_CAP_VIDEO_CAPTURE_MPLANE,
            (true, false) => bindings::V4L2_CAP_VIDEO_OUTPUT,
            (true, true) => bindings::V4L2_CAP_VIDEO_OUTPUT_MPLANE,
        };
        let io_caps = bindings::V4L2_CAP_STREAMING
            | if has_file_io {
                bindings::V4L2_CAP_READWRITE
            } else {
                0
            };

        let init = try_pin_init!(&this in Self {
            // SAFETY: `raw` is valid for writes and pinned. What it points to is static, or is part
            // of the device or of this node.
            raw <- Opaque::ffi_init(|raw: *mut bindings::video_device| unsafe {
                raw.write_bytes(0, 1);
                (*raw).name = text::to_array(name);
                (*raw).v4l2_dev = device.as_raw();
                (*raw).dev_parent = device.identity.parent();
                (*raw).lock = device.raw_lock();
                (*raw).vfl_dir = direction;
                (*raw).device_caps = caps | io_caps;
                (*raw).fops = Self::FILE_OPS;
                (*raw).ioctl_ops = ioctls;
                (*raw).release = Some(bindings::video_device_release_empty);
                (*raw).entity.name = (&raw const (*raw).name).cast();
                (*raw).entity.obj_type = bindings::media_entity_type_MEDIA_ENTITY_TYPE_VIDEO_DEVICE;
                (*raw).entity.function = bindings::MEDIA_ENT_F_IO_V4L;
            }),
            // SAFETY: The entity is part of this node, was just initialised, and is in no graph.
            media_entity: unsafe { MediaEntity::new(&raw mut (*Self::raw_of(this)).entity, flows) }?,
            // SAFETY: `CONTROL_OPS` need the node as their context, and the node is fully
            // initialised by the time `register` applies the controls.
            controls <- unsafe { ctrl::Handler::new(controls, Self::CONTROL_OPS, this.as_ptr().cast()) },
            // SAFETY: The `video_device` and the controls are part of this node, and the caller
            // guarantees that `device` outlives it. The queue is only used once `register`
            // succeeds, and `unregister` then releases it.
            queue <- unsafe { Queue::new(device, Self::raw_of(this), &raw const (*this.as_ptr()).controls, buf_type, has_file_io, Self::notice_stream_start) },
            log_status_limit <- RateLimit::new(RateLimit::USUAL),
            buf_type,
            device: device.into(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// Returns a pointer to the `struct video_device` in `this`.
    ///
    /// # Safety
    ///
    /// `this` must point to memory for a node, which need not be initialised.
    unsafe fn raw_of(this: NonNull<Self>) -> *mut bindings::video_device {
        // SAFETY: The caller guarantees that `this` points to memory for a node, and the field lies
        // within it.
        Opaque::cast_into(unsafe { &raw const (*this.as_ptr()).raw })
    }

    /// Creates `/dev/videoN`, where `N` is the first free number from `number` on.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the device has adopted the node. If it succeeds,
    /// [`AnyNode::unregister`] must follow.
    pub(crate) unsafe fn register(&self, number: u8) -> Result<Devnode> {
        let raw = self.raw.get();
        self.device().with_lock(|device| {
            self.update_standards(device);
            let missing = Ioctls::ALL
                .into_iter()
                .filter(|&group| !N::offers(device, group));
            let fixed = N::has_fixed_selection(device).then_some(&bindings::VIDIOC_S_SELECTION);
            for &command in Iterator::chain(missing.flat_map(Ioctls::commands), fixed) {
                // SAFETY: The node is not registered yet, and nobody else knows of it.
                unsafe { bindings::v4l2_disable_ioctl(raw, command) };
            }
        });
        // SAFETY: The closure runs once, before the node is registered, with the lock held and no
        // `Locked`.
        let apply = || unsafe { self.controls.apply() };
        self.device().with_raw_lock(apply)?;

        // SAFETY: Nobody else knows of `raw` before the call, and it has all that the V4L2 core
        // needs.
        unsafe {
            (*raw).queue = self.queue.as_raw();
            if !self.controls.is_empty() {
                (*raw).ctrl_handler = self.controls.as_raw();
            }
            let (node_type, module) = (
                bindings::vfl_devnode_type_VFL_TYPE_VIDEO,
                self.device().identity.module,
            );
            // When `device_register()` fails, some kernels free the node's name and others leak it.
            to_result(bindings::__video_register_device(
                raw,
                node_type,
                number.into(),
                0,
                module.as_ptr(),
            ))?;
            self.device()
                .with_lock(|device| *device.capabilities() |= (*raw).device_caps);

            Ok(Devnode {
                intf_type: bindings::MEDIA_INTF_T_V4L_VIDEO,
                minor: (*raw).minor as u32,
                number: (*raw).num,
            })
        }
    }

    /// Returns the node on which `file` is open.
    ///
    /// # Safety
    ///
    /// `file` must be open on a `Node<N>` for `'a`.
    pub(super) unsafe fn of<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: `file` is open on a `Node<N>`, so `video_devdata()` returns that node's `raw`. By
        // the type invariants the node outlives the file.
        unsafe { Self::from_raw(bindings::video_devdata(file)) }
    }

    /// Returns the node that contains `raw`.
    ///
    /// # Safety
    ///
    /// `raw` must be that of a `Node<N>` that is alive for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::video_device) -> &'a Self {
        // SAFETY: The caller guarantees that `raw` is the field of a `Node<N>` that is alive for
        // `'a`.
        unsafe { &*container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    /// Returns a pointer to the `struct video_device`.
    pub(super) fn as_raw(&self) -> *mut bindings::video_device {
        self.raw.get()
    }

    /// The device that the node belongs to.
    pub(super) fn device(&self) -> &Device<N::Driver> {
        // SAFETY: By the type invariants, the device outlives the node.
        unsafe { self.device.as_ref() }
    }

    /// The standards of the selected connector.
    pub(super) fn standards(device: &Locked<'_, N::Driver>) -> Standards {
        N::connector(device, N::selected_connector(device))
            .map_or(Standards::NONE, |connector| connector.standards)
    }

    /// Sets `tvnorms`, which tells the V4L2 core which standards to enumerate, and which to let
    /// through to [`Operations::set_standard`].
    pub(super) fn update_standards(&self, device: &Locked<'_, N::Driver>) {
        // SAFETY: The V4L2 core only reads this field in ioctls, which run under the device's lock,
        // and `device` proves that the lock is held.
        unsafe { (*self.raw.get()).tvnorms = Self::standards(device).0 };
    }

    /// Passes the new values of a control's cluster to the driver.
    ///
    /// # Safety
    ///
    /// `ctrl` must be a control of a `Node<N>`, and the lock of the node's controls must be held.
    unsafe extern "C" fn s_ctrl(ctrl: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: `new` made the node the `priv` of its controls.
        let this = unsafe { &*(*ctrl).priv_.cast::<Self>() };
        let device = this.device();
        // SAFETY: A control made with `Control::in_state` is only set by an ioctl and by
        // `register`. Both hold the device's lock and have no `Locked`.
        let mut locked = unsafe { ctrl::is_in_state(ctrl).then(|| device.assume_locked()) };
        let set = |id, value| match &mut locked {
            Some(device) => N::set_state_control(device, id, value),
            None => N::set_control(&device.driver, &Events(&this.raw), id, value),
        };
        // SAFETY: This function is the control's `s_ctrl` operation, as `deliver` requires.
        let result = unsafe { ctrl::Handler::deliver(ctrl, set) };
        from_result(|| result.map(|()| 0))
    }

    /// Asks the driver for the value of a control that is [in the state](ctrl::Control::in_state).
    ///
    /// # Safety
    ///
    /// `ctrl` must be a control of a `Node<N>`, and the lock of the node's controls must be held.
    unsafe extern "C" fn g_volatile_ctrl(ctrl: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: `new` made the node the `priv` of its controls. Only an ioctl reads a control,
        // and that holds the device's lock and has no `Locked`.
        unsafe {
            if ctrl::is_in_state(ctrl) {
                let device = (*(*ctrl).priv_.cast::<Self>()).device().assume_locked();
                (*ctrl).val = N::state_control(&device, ctrl::Id((*ctrl).id));
            }
        }
        0
    }
}

impl<N: Operations> AnyNode for Node<N> {
    fn media_entity(&self) -> &MediaEntity {
        &self.media_entity
    }

    fn queue(&self) -> Option<NodeQueue> {
        Some(NodeQueue {
            operations: TypeId::of::<N>(),
            direction: TypeId::of::<N::Direction>(),
            raw: self.queue.as_raw(),
        })
    }

    unsafe fn unregister(&self) {
        // SAFETY: The node is registered and has a queue. The call releases the queue, which
        // refuses to start again once the unplug has begun.
        unsafe { bindings::vb2_video_unregister_device(self.raw.get()) };
    }
}

/// Sends events to the files of a node that have subscribed to them.
pub struct Events<'a>(&'a Opaque<bindings::video_device>);

impl<'a> Events<'a> {
    /// Creates the sender for `node`, which is that of a live [`Node`].
    pub(crate) fn new(node: &'a Opaque<bindings::video_device>) -> Self {
        Self(node)
    }

    /// Reports that the signal on an input has come, gone or changed its resolution.
    pub fn source_change(&self, input: u32) {
        let mut event = bindings::v4l2_event {
            type_: bindings::V4L2_EVENT_SOURCE_CHANGE,
            id: input,
            ..Default::default()
        };
        event.u.src_change.changes = bindings::V4L2_EVENT_SRC_CH_RESOLUTION;
        // SAFETY: The node is alive. Its list of files is initialised before the node counts as
        // registered, and stays valid afterwards.
        unsafe {
            if bindings::video_is_registered(self.0.get()) {
                bindings::v4l2_event_queue(self.0.get(), &event);
            }
        }
    }
}
