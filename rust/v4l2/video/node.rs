// SPDX-License-Identifier: GPL-2.0

//! The memory of a video node, and its registration.

use core::any::TypeId;
use core::fmt;
use core::ptr::NonNull;

use kernel::error::{from_result, to_result};
use kernel::sync::Arc;
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use super::{Ioctls, Operations};
use crate::ctrl::{self, Control};
use crate::device::{Device, Part};
use crate::media::{Devnode, Flow, Vertex};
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
    /// For `VIDIOC_LOG_STATUS`.
    #[pin]
    pub(super) reports: RateLimit,
    pub(super) kind: BufferType,
    vertex: Vertex,
    device: NonNull<Device<N::Driver>>,
}

// SAFETY: The node holds no value of the driver's but in the stream's thread, which is `Send`. The
// C structures may be freed on any thread.
unsafe impl<N: Operations> Send for Node<N> {}

// SAFETY: The core and the locks of the queue, the controls and the graph serialise all changes.
unsafe impl<N: Operations> Sync for Node<N> {}

impl<N: Operations> Node<N> {
    const CONTROL_OPS: &'static bindings::v4l2_ctrl_ops = &bindings::v4l2_ctrl_ops {
        g_volatile_ctrl: Some(Self::g_volatile_ctrl),
        try_ctrl: None,
        s_ctrl: Some(Self::s_ctrl),
    };

    /// # Safety
    ///
    /// The result must not outlive `device`.
    pub(crate) unsafe fn new(
        device: &Device<N::Driver>,
        name: fmt::Arguments<'_>,
        controls: &[Control],
    ) -> Result<Arc<Self>> {
        let (direction, flows): (_, &[_]) = if N::Direction::IS_OUTPUT {
            (bindings::vfl_devnode_direction_VFL_DIR_TX, &[Flow::Source])
        } else {
            (bindings::vfl_devnode_direction_VFL_DIR_RX, &[Flow::Sink])
        };
        let (is_multiplanar, has_file_io) =
            device.with_lock(|device| (N::is_multiplanar(device), N::has_file_io(device)));
        let has_file_io = has_file_io && !N::Direction::IS_METADATA;
        let kind = N::Direction::buffer_type(is_multiplanar);
        let ioctls = if kind.is_multiplanar() {
            Self::MULTIPLANAR_IOCTLS
        } else {
            Self::SINGLE_PLANAR_IOCTLS
        };
        let caps = match (N::Direction::IS_OUTPUT, kind.is_multiplanar()) {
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
            vertex: unsafe { Vertex::new(&raw mut (*Self::raw_of(this)).entity, flows) }?,
            // SAFETY: `s_ctrl` wants the node, which is whole by the time `register` applies them.
            controls <- unsafe { ctrl::Handler::new(controls, Self::CONTROL_OPS, this.as_ptr().cast()) },
            // SAFETY: The other two are part of this node, and the caller vouches for the device.
            // The queue is only used once `register` succeeds, and `unregister` then releases it.
            queue <- unsafe { Queue::new(device, Self::raw_of(this), &raw const (*this.as_ptr()).controls, kind, has_file_io, Self::started) },
            reports <- RateLimit::new(RateLimit::USUAL),
            kind,
            device: device.into(),
        });
        Arc::pin_init(init, GFP_KERNEL)
    }

    /// # Safety
    ///
    /// `this` must point to memory for a node, which need not be initialised.
    unsafe fn raw_of(this: NonNull<Self>) -> *mut bindings::video_device {
        // SAFETY: The field lies within that memory.
        Opaque::cast_into(unsafe { &raw const (*this.as_ptr()).raw })
    }

    /// Creates the device node, with the first `number` that is free from this one on.
    ///
    /// # Safety
    ///
    /// Must be called at most once, after the device has adopted the node. If it succeeds,
    /// [`Part::unregister`] must follow.
    pub(crate) unsafe fn register(&self, number: u8) -> Result<Devnode> {
        let raw = self.raw.get();
        self.device().with_lock(|device| {
            self.update_standards(device);
            let missing = Ioctls::ALL.into_iter().filter(|&it| !N::offers(device, it));
            let fixed = N::has_fixed_selection(device).then_some(&bindings::VIDIOC_S_SELECTION);
            for &command in Iterator::chain(missing.flat_map(Ioctls::commands), fixed) {
                // SAFETY: The node is not registered yet, and nobody else knows of it.
                unsafe { bindings::v4l2_disable_ioctl(raw, command) };
            }
        });
        // SAFETY: This runs once, before the node is registered, with the lock held and no `Locked`.
        let apply = || unsafe { self.controls.apply() };
        self.device().with_raw_lock(apply)?;

        // SAFETY: Nobody else knows of `raw` before the call, and it has all that the core needs.
        unsafe {
            (*raw).queue = self.queue.as_raw();
            if !self.controls.is_empty() {
                (*raw).ctrl_handler = self.controls.as_raw();
            }
            let (kind, module) = (
                bindings::vfl_devnode_type_VFL_TYPE_VIDEO,
                self.device().identity.module,
            );
            // When `device_register()` fails, some kernels free the node's name and others leak it.
            to_result(bindings::__video_register_device(
                raw,
                kind,
                number.into(),
                0,
                module.as_ptr(),
            ))?;
            self.device()
                .with_lock(|device| *device.capabilities() |= (*raw).device_caps);

            Ok(Devnode {
                kind: bindings::MEDIA_INTF_T_V4L_VIDEO,
                minor: (*raw).minor as u32,
                number: (*raw).num,
            })
        }
    }

    /// # Safety
    ///
    /// `file` must be open on a `Node<N>` for `'a`.
    pub(super) unsafe fn of<'a>(file: *mut bindings::file) -> &'a Self {
        // SAFETY: The core returns the file's `raw`, and by the invariants the node is alive.
        unsafe { Self::from_raw(bindings::video_devdata(file)) }
    }

    /// # Safety
    ///
    /// `raw` must be that of a `Node<N>` that is alive for `'a`.
    pub(super) unsafe fn from_raw<'a>(raw: *mut bindings::video_device) -> &'a Self {
        // SAFETY: By the caller's promise.
        unsafe { &*container_of!(Opaque::cast_from(raw), Self, raw) }
    }

    pub(super) fn as_raw(&self) -> *mut bindings::video_device {
        self.raw.get()
    }

    pub(super) fn device(&self) -> &Device<N::Driver> {
        // SAFETY: It outlives the node, by the invariants.
        unsafe { self.device.as_ref() }
    }

    /// The standards of the selected connector.
    pub(super) fn standards(device: &Locked<'_, N::Driver>) -> Standards {
        N::connector(device, N::selected_connector(device))
            .map_or(Standards::NONE, |it| it.standards)
    }

    /// Tells the core what to enumerate, and what to let through to [`Operations::set_standard`].
    pub(super) fn update_standards(&self, device: &Locked<'_, N::Driver>) {
        // SAFETY: The core only reads this field in ioctls, and their lock is held.
        unsafe { (*self.raw.get()).tvnorms = Self::standards(device).0 };
    }

    /// # Safety
    ///
    /// `ctrl` must be a control of a `Node<N>`, whose lock is held.
    unsafe extern "C" fn s_ctrl(ctrl: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: `new` made the node the `priv` of its controls.
        let this = unsafe { &*(*ctrl).priv_.cast::<Self>() };
        let device = this.device();
        // SAFETY: A control in the state is only set by an ioctl and by `register`. Both hold the
        // device's lock and have no `Locked`.
        let mut locked = unsafe { ctrl::is_in_state(ctrl).then(|| device.assume_locked()) };
        let set = |id, value| match &mut locked {
            Some(device) => N::set_state_control(device, id, value),
            None => N::set_control(&device.driver, &Events(&this.raw), id, value),
        };
        // SAFETY: This is the operation.
        let result = unsafe { ctrl::Handler::deliver(ctrl, set) };
        from_result(|| result.map(|()| 0))
    }

    /// # Safety
    ///
    /// `ctrl` must be a control of a `Node<N>`, whose lock is held.
    unsafe extern "C" fn g_volatile_ctrl(ctrl: *mut bindings::v4l2_ctrl) -> c_int {
        // SAFETY: As for `s_ctrl`. Only an ioctl reads a control, and that holds the device's lock
        // and has no `Locked`.
        unsafe {
            if ctrl::is_in_state(ctrl) {
                let device = (*(*ctrl).priv_.cast::<Self>()).device().assume_locked();
                (*ctrl).val = N::state_control(&device, ctrl::Id((*ctrl).id));
            }
        }
        0
    }
}

impl<N: Operations> Part for Node<N> {
    fn vertex(&self) -> &Vertex {
        &self.vertex
    }

    fn queue(&self) -> Option<([TypeId; 2], *mut bindings::vb2_queue)> {
        let ids = [TypeId::of::<N>(), TypeId::of::<N::Direction>()];
        Some((ids, self.queue.as_raw()))
    }

    unsafe fn unregister(&self) {
        // SAFETY: The node is registered and has a queue. This releases the queue, which refuses to
        // start again once the unplug has begun.
        unsafe { bindings::vb2_video_unregister_device(self.raw.get()) };
    }
}

/// Sends events to the files of a node that have subscribed to them.
pub struct Events<'a>(&'a Opaque<bindings::video_device>);

impl Events<'_> {
    /// Reports that the signal on an input has come, gone or changed its resolution.
    pub fn source_change(&self, input: u32) {
        let mut event = bindings::v4l2_event {
            type_: bindings::V4L2_EVENT_SOURCE_CHANGE,
            id: input,
            ..Default::default()
        };
        event.u.src_change.changes = bindings::V4L2_EVENT_SRC_CH_RESOLUTION;
        // SAFETY: The node is alive. Its list of files is set up before it counts as registered,
        // and stays so.
        unsafe {
            if bindings::video_is_registered(self.0.get()) {
                bindings::v4l2_event_queue(self.0.get(), &event);
            }
        }
    }
}
