// SPDX-License-Identifier: GPL-2.0

//! The media controller: entities, pads and links.
//!
//! C header: `include/media/media-device.h`

use core::ptr::{self, NonNull};
use core::sync::atomic::{AtomicPtr, Ordering::Relaxed};

use kernel::error::{from_result, to_result};
use kernel::sync::{new_mutex, Mutex};
use kernel::types::Opaque;
use kernel::{container_of, prelude::*};

use crate::device::Identity;
use crate::{bindings, module, text};

/// Identifies a video node or a sub-device of a [`Registration`](crate::Registration), as an entity
/// of the media graph.
#[derive(Clone, Copy)]
pub struct Entity {
    /// The position of the node among those of its registration.
    node_index: usize,
    number: u16,
}

impl Entity {
    /// Identifies the node at `node_index`, whose device file has `number` in its name.
    pub(crate) fn new(node_index: usize, number: u16) -> Self {
        Self { node_index, number }
    }

    /// The `N` of `/dev/videoN` or `/dev/v4l-subdevN`.
    pub fn number(self) -> u16 {
        self.number
    }

    /// Identifies the entity's pad at `index`. A video node has only pad 0.
    pub fn pad(self, index: u16) -> Pad {
        Pad {
            node_index: self.node_index,
            index,
        }
    }
}

/// Identifies a pad of an [`Entity`], as one end of a link.
#[derive(Clone, Copy)]
pub struct Pad {
    /// The position of the entity's node among those of its registration.
    pub(crate) node_index: usize,
    /// The index of the pad in its entity, not yet checked.
    pub(crate) index: u16,
}

/// Which way data flows through a pad.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(u32)]
pub enum Flow {
    /// `MEDIA_PAD_FL_SINK`: data flows into the entity.
    Sink = bindings::MEDIA_PAD_FL_SINK,
    /// `MEDIA_PAD_FL_SOURCE`: data flows out of the entity.
    Source = bindings::MEDIA_PAD_FL_SOURCE,
}

/// The function of a sub-device's entity: a `MEDIA_ENT_F_*` value.
#[derive(Clone, Copy)]
#[repr(u32)]
#[non_exhaustive]
pub enum Function {
    /// `MEDIA_ENT_F_CAM_SENSOR`: a camera sensor.
    Sensor = bindings::MEDIA_ENT_F_CAM_SENSOR,
    /// `MEDIA_ENT_F_ATV_DECODER`: a decoder of analogue video.
    AnalogDecoder = bindings::MEDIA_ENT_F_ATV_DECODER,
    /// `MEDIA_ENT_F_PROC_VIDEO_SCALER`: a video scaler.
    Scaler = bindings::MEDIA_ENT_F_PROC_VIDEO_SCALER,
}

/// The character device of an entity.
#[derive(Clone, Copy)]
pub(crate) struct Devnode {
    /// The type of the media interface: a `MEDIA_INTF_T_*` value.
    pub(crate) intf_type: u32,
    /// The minor number of the character device.
    pub(crate) minor: u32,
    /// The `N` of `/dev/videoN` or `/dev/v4l-subdevN`.
    pub(crate) number: u16,
}

/// A `struct media_entity` that is embedded in a video node or a sub-device, with the pads and the
/// interface that belong to it.
///
/// # Invariants
///
/// - `entity` lives as long as `self`, and has `pads` as its pads.
/// - `interface` is null or from `media_devnode_create()`. It only changes under the `ioctl_lock`
///   of a [`Graph`].
pub(crate) struct MediaEntity {
    entity: NonNull<bindings::media_entity>,
    flows: &'static [Flow],
    _pads: KVec<Opaque<bindings::media_pad>>,
    interface: AtomicPtr<bindings::media_intf_devnode>,
}

impl MediaEntity {
    /// Gives `entity` one pad for each of `flows`.
    ///
    /// # Safety
    ///
    /// `entity` must be in no graph, be pinned and outlive the result, and not be in use yet.
    pub(crate) unsafe fn new(
        entity: *mut bindings::media_entity,
        flows: &'static [Flow],
    ) -> Result<Self> {
        let count = u16::try_from(flows.len())?;
        let mut pads = KVec::with_capacity(flows.len(), GFP_KERNEL)?;
        for &flow in flows {
            pads.push_within_capacity(Opaque::new(bindings::media_pad {
                flags: flow as c_ulong,
                ..Default::default()
            }))?;
        }
        // SAFETY: The caller guarantees that `entity` is pinned and not in use. The pads stay where
        // they are on the heap, and `Opaque` is transparent.
        to_result(unsafe {
            bindings::media_entity_pads_init(entity, count, pads.as_mut_ptr().cast())
        })?;
        Ok(Self {
            entity: NonNull::new(entity).ok_or(EINVAL)?,
            flows,
            _pads: pads,
            interface: AtomicPtr::default(),
        })
    }
}

/// The media graph of a device: a `struct media_device`.
///
/// The `struct v4l2_device` does not point to the media device, and this type registers the
/// entities itself. Given that pointer, the V4L2 core ignores a failure to allocate an interface
/// and later follows the null pointer, and its `subdev_open()` follows pointers that an unplug
/// clears.
///
/// The V4L2 core still reaches the media device through the entity of a video node, in
/// `VIDIOC_S_INPUT`, `VIDIOC_S_STD`, `VIDIOC_S_FMT` and `close()`. It only takes `graph_mutex` and
/// finds no `enable_source`. That is safe even during an unplug, since the file keeps the device,
/// and so the graph, alive.
///
/// The media core lets ioctls run on while the media device is unregistered and freed. So the file
/// operations of `/dev/mediaN` are wrapped to take `ioctl_lock`, and that node keeps the device
/// alive.
///
/// # Invariants
///
/// - `raw` is initialised. The graph only changes, and the node is only removed, under
///   `ioctl_lock`.
/// - Once there is a node, `hooks` is written for good, and the node holds a count of its `owner`,
///   which contains `self`.
#[pin_data(PinnedDrop)]
pub(crate) struct Graph {
    #[pin]
    raw: Opaque<bindings::media_device>,
    /// Keeps the media node's ioctls apart from changes to the graph and from the node's removal.
    #[pin]
    ioctl_lock: Mutex<()>,
    #[pin]
    hooks: Opaque<Hooks>,
}

/// The file operations that replace the media core's on `/dev/mediaN`, and what they need.
#[repr(C)]
struct Hooks {
    /// The table that the node uses. As the first field, it lets the node's `fops` be cast to
    /// `Hooks`.
    wrapped: bindings::media_file_operations,
    /// The media core's own table.
    original: bindings::media_file_operations,
    /// The device that contains the graph.
    owner: *mut bindings::v4l2_device,
}

impl Graph {
    /// Creates an empty graph, with no media node yet.
    pub(crate) fn new() -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `raw` is valid for writes and pinned, and the call accepts a zeroed one.
            raw <- Opaque::ffi_init(|raw: *mut bindings::media_device| unsafe {
                raw.write_bytes(0, 1);
                bindings::media_device_init(raw);
            }),
            ioctl_lock <- new_mutex!(()),
            hooks: Opaque::uninit(),
        })
    }

    /// Adds an entity, and the interface that leads to it.
    ///
    /// # Safety
    ///
    /// `media_entity` must be in no graph. Even if this fails, it must be passed to [`Self::close`]
    /// before it is freed.
    pub(crate) unsafe fn insert(&self, media_entity: &MediaEntity, devnode: Devnode) -> Result {
        let (raw, entity) = (self.raw.get(), media_entity.entity.as_ptr());
        let _guard = self.ioctl_lock.lock();

        // SAFETY: The graph and the entity are valid by their invariants, and `ioctl_lock` keeps
        // out all who read the graph. A failed registration can leave the entity looking
        // registered, which is put right here.
        unsafe {
            (*entity).info.dev.major = bindings::VIDEO_MAJOR;
            (*entity).info.dev.minor = devnode.minor;
            to_result(bindings::media_device_register_entity(raw, entity))
                .inspect_err(|_| (*entity).graph_obj.mdev = ptr::null_mut())?;
        }

        // SAFETY: `raw` is initialised, and `ioctl_lock` is held.
        let interface = unsafe {
            bindings::media_devnode_create(
                raw,
                devnode.intf_type,
                0,
                bindings::VIDEO_MAJOR,
                devnode.minor,
            )
        };
        NonNull::new(interface).ok_or(ENOMEM)?;
        media_entity.interface.store(interface, Relaxed);

        // SAFETY: Both ends were just put into this graph, and `ioctl_lock` is held.
        let link = unsafe {
            bindings::media_create_intf_link(entity, &raw mut (*interface).intf, LINK_FLAGS)
        };
        NonNull::new(link).map(drop).ok_or(ENOMEM)
    }

    /// Gives an entity `MEDIA_ENT_FL_DEFAULT`.
    pub(crate) fn mark_default(&self, media_entity: &MediaEntity) {
        let _guard = self.ioctl_lock.lock();
        // SAFETY: The entity is valid by the invariants of `MediaEntity`. Only the media node's ioctls
        // read its flags, and `ioctl_lock` keeps those out.
        unsafe {
            (*media_entity.entity.as_ptr()).flags |= bindings::MEDIA_ENT_FL_DEFAULT as c_ulong
        };
    }

    /// Links a source pad to a sink pad.
    pub(crate) fn link(&self, source: (&MediaEntity, u16), sink: (&MediaEntity, u16)) -> Result {
        let _guard = self.ioctl_lock.lock();
        let check = |(media_entity, pad): (&MediaEntity, u16), flow| {
            let entity = media_entity.entity.as_ptr();
            // SAFETY: The entity is valid by the invariants of `MediaEntity`, and `ioctl_lock` is
            // held.
            let (graph, links) = unsafe { ((*entity).graph_obj.mdev, (*entity).num_links) };
            (graph == self.raw.get()
                && links < u16::MAX
                && media_entity.flows.get(usize::from(pad)) == Some(&flow))
            .then_some(entity)
            .ok_or(EINVAL)
        };
        let (from, to) = (check(source, Flow::Source)?, check(sink, Flow::Sink)?);
        // A link from an entity to itself is refused. To remove one, the media core would free the
        // next link in the list that it is walking.
        if from == to {
            return Err(EINVAL);
        }
        // SAFETY: Both entities are in this graph and have those pads, and `ioctl_lock` is held.
        to_result(unsafe {
            bindings::media_create_pad_link(from, source.1, to, sink.1, LINK_FLAGS)
        })
    }

    /// Creates `/dev/mediaN`. Gives `EEXIST` if the graph already has it.
    ///
    /// # Safety
    ///
    /// `self` and `identity` must be part of the live device `owner`. [`Self::close`] must be
    /// called later, and never at the same time. The name of the `driver` must not be empty.
    pub(crate) unsafe fn register(
        &self,
        owner: *mut bindings::v4l2_device,
        identity: &Identity,
        driver: &str,
    ) -> Result {
        let raw = self.raw.get();
        let _guard = self.ioctl_lock.lock();

        // SAFETY: `raw` is initialised, and with no node nobody reads the fields that are set here.
        // The parent is alive as long as `identity`.
        unsafe {
            if !(*raw).devnode.is_null() {
                return Err(EEXIST);
            }
            (*raw).dev = identity.parent();
            (*raw).driver_name = text::to_array(format_args!("{driver}"));
            (*raw).model = identity.card;
            (*raw).bus_info = identity.bus_info;
            to_result(bindings::__media_device_register(
                raw,
                identity.module.as_ptr(),
            ))?;
        }

        // SAFETY: The node exists until `close`, so nothing can release it meanwhile. Nobody reads
        // `hooks` before the last line publishes it. `owner` is alive, so it can be counted.
        unsafe {
            let devnode = (*raw).devnode;
            let original = *(*devnode).fops;
            self.hooks.get().write(Hooks {
                wrapped: bindings::media_file_operations {
                    open: Some(Self::open),
                    ioctl: Some(Self::ioctl::<false>),
                    compat_ioctl: original.compat_ioctl.and(Some(Self::ioctl::<true>)),
                    ..original
                },
                original,
                owner,
            });
            bindings::v4l2_device_get(owner);
            (*devnode).release = Some(Self::release);
            bindings::media_devnode_set_fops(devnode, self.hooks.get().cast());
        }
        Ok(())
    }

    /// Removes `/dev/mediaN`, if it exists, and takes `entities` out of the graph.
    pub(crate) fn close<'a>(&self, entities: impl Iterator<Item = &'a MediaEntity>) {
        let _guard = self.ioctl_lock.lock();
        // SAFETY: `raw` is initialised, and the call does nothing if there is no node.
        unsafe { bindings::media_device_unregister(self.raw.get()) };
        for media_entity in entities {
            let interface = media_entity.interface.swap(ptr::null_mut(), Relaxed);
            // SAFETY: The entity and the interface are valid by the invariants of `MediaEntity`,
            // and the swap took the only pointer to the interface. Both calls accept what has
            // already left the graph.
            unsafe {
                if !interface.is_null() {
                    bindings::media_devnode_remove(interface);
                }
                bindings::media_device_unregister_entity(media_entity.entity.as_ptr());
            }
        }
    }

    /// Waits until the module has finished loading. The media core's own `open` does nothing, so it
    /// is not called.
    extern "C" fn open(_: *mut bindings::file) -> c_int {
        from_result(|| module::wait_until_loaded().map(|()| 0))
    }

    /// Runs the media core's `ioctl` or `compat_ioctl` under `ioctl_lock`. Gives `EIO` once the
    /// node is unregistered.
    ///
    /// # Safety
    ///
    /// `file` must be an open file of a node that [`Self::register`] has hooked.
    unsafe extern "C" fn ioctl<const COMPAT: bool>(
        file: *mut bindings::file,
        cmd: c_uint,
        arg: c_ulong,
    ) -> c_long {
        // SAFETY: The file holds the node, whose `fops` is the start of `hooks`. By the type
        // invariants the node holds the graph, and `hooks` no longer changes.
        let (devnode, this, original) = unsafe {
            let devnode = bindings::media_devnode_data(file);
            let hooks = (*devnode).fops.cast::<Hooks>();
            (
                devnode,
                &*container_of!(Opaque::cast_from(hooks), Self, hooks),
                &(*hooks).original,
            )
        };
        let _guard = this.ioctl_lock.lock();
        match if COMPAT {
            original.compat_ioctl
        } else {
            original.ioctl
        } {
            // SAFETY: The media core's arguments are passed on unchanged. `ioctl_lock` keeps the
            // node registered from the test until the call returns.
            Some(call) if unsafe { bindings::media_devnode_is_registered(devnode) } => unsafe {
                call(file, cmd, arg)
            },
            _ => EIO.to_errno() as c_long,
        }
    }

    /// Drops the media node's reference to the device.
    ///
    /// # Safety
    ///
    /// `devnode` must be a node that [`Self::register`] has hooked, and have no users left.
    unsafe extern "C" fn release(devnode: *mut bindings::media_devnode) {
        // SAFETY: `fops` is the start of `hooks`, which the count that is given up here kept alive.
        unsafe { bindings::v4l2_device_put((*(*devnode).fops.cast::<Hooks>()).owner) };
    }
}

/// The flags of every link: enabled, and immutable.
const LINK_FLAGS: u32 = bindings::MEDIA_LNK_FL_ENABLED | bindings::MEDIA_LNK_FL_IMMUTABLE;

#[pinned_drop]
impl PinnedDrop for Graph {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: `raw` is initialised. There is no node, since that would keep `self` alive.
        unsafe { bindings::media_device_cleanup(self.raw.get()) };
    }
}
