// SPDX-License-Identifier: GPL-2.0

//! Plugging a device in, and unplugging it.

use core::any::Any;
use core::fmt;
use core::marker::PhantomData;

use kernel::sync::{aref::ARef, new_mutex, Arc, Mutex};
use kernel::{device, prelude::*, ThisModule};

use crate::ctrl::{Control, Custom};
use crate::device::{AnyNode, Device, Driver};
use crate::media::{Devnode, Entity, Pad};
use crate::module::{self, Unplug};
use crate::{subdev, video};

/// The registration of a device and its nodes, which user space can see for as long as this value
/// lives.
///
/// Dropping the registration unplugs the device. The nodes vanish, streams stop, and blocked
/// readers wake. Once the drop has returned, no operation of the driver's is running or will start.
/// Files that are still open get `ENODEV` (`EIO` on the media node), and their mappings stay valid.
/// The driver's data goes with the last of those files. A registration that is leaked is unplugged
/// when its module goes.
///
/// While the module's `init` runs, opening a node waits for it, and fails if `init` fails.
///
/// The methods and the drop take the device's lock and stop its streams, so they would deadlock in
/// the device's own operations.
pub struct Registration<T: Driver> {
    /// The key under which the module keeps the device.
    key: u64,
    /// The lowest `N` to try for the next `/dev/videoN`.
    first_number: u8,
    _contents: PhantomData<Arc<Contents<T>>>,
}

/// The contents of a registration, or `None` after the unplug. The module keeps them under the
/// registration's key, so that leaking a [`Registration`] leaks no memory.
type Contents<T> = Mutex<Option<PluggedDevice<T>>>;

/// A device that is plugged in, with its nodes. Dropping the value unplugs the device.
///
/// # Invariants
///
/// Each of `nodes` is registered with `device`, which keeps it alive.
struct PluggedDevice<T: Driver> {
    nodes: KVec<Arc<dyn AnyNode>>,
    device: ARef<Device<T>>,
}

impl<T: Driver> Registration<T> {
    /// Creates a device with no nodes yet.
    ///
    /// `module` must be the driver's own, and cannot be unloaded while a node is open. The name of
    /// `parent` goes into `bus_info`, and `card` is cut to 31 bytes.
    pub fn new(
        module: &'static ThisModule,
        parent: &device::Device,
        card: &str,
        driver: impl PinInit<T, Error>,
        state: T::State,
    ) -> Result<Self> {
        let plugged = PluggedDevice {
            nodes: KVec::new(),
            device: Device::new(module, parent, card, driver, state)?,
        };
        let contents = Arc::pin_init(new_mutex!(Some(plugged)), GFP_KERNEL)?;
        Ok(Self {
            key: module::add_device(module, contents)?,
            first_number: 0,
            _contents: PhantomData,
        })
    }

    /// Makes each video node that is added later take the first free number from `number` on, if
    /// there is one.
    pub fn number_videos_from(&mut self, number: u8) {
        self.first_number = number;
    }

    /// Adds a `/dev/videoN` node, which can be opened before this returns.
    ///
    /// [`video::Operations::set_control`] is first called with the default of each of `controls`.
    /// No two controls may have the same ID.
    pub fn add_video<N>(&mut self, name: fmt::Arguments<'_>, controls: &[Control]) -> Result<Entity>
    where
        N: video::Operations<Driver = T>,
    {
        let mut owned = KVec::with_capacity(controls.len(), GFP_KERNEL)?;
        for &control in controls {
            owned.push_within_capacity(control.into())?;
        }
        self.add_video_with::<N>(name, owned)
    }

    /// Like [`Self::add_video`], with `controls` that may have been described at run time.
    pub fn add_video_with<N>(
        &mut self,
        name: fmt::Arguments<'_>,
        controls: KVec<Custom>,
    ) -> Result<Entity>
    where
        N: video::Operations<Driver = T>,
    {
        let number = self.first_number;
        self.with_plugged_device(|plugged| {
            // SAFETY: The node does not outlive the device: `add` hands it to the device, and every
            // other reference to it is dropped before `plugged` releases the device.
            let node = unsafe { video::Node::<N>::new(&plugged.device, name, controls) }?;
            // SAFETY: The node is new, and the device has adopted it when `add` runs the closure.
            plugged.add(node.clone(), || unsafe { node.register(number) })
        })
    }

    /// Adds a sub-device with a `/dev/v4l-subdevN` node, which can be opened before this returns.
    pub fn add_subdev<S>(&mut self, name: fmt::Arguments<'_>) -> Result<Entity>
    where
        S: subdev::Operations<Driver = T>,
    {
        self.with_plugged_device(|plugged| {
            // SAFETY: The sub-device does not outlive the device: `add` hands it to the device, and
            // every other reference to it is dropped before `plugged` releases the device.
            let subdev = unsafe { subdev::Subdev::<S>::new(&plugged.device, name) }?;
            // SAFETY: The sub-device is new, and the device has adopted it when `add` runs the
            // closure.
            plugged.add(subdev.clone(), || unsafe { subdev.register() })
        })
    }

    /// Joins the pads of two different entities of this device by a link that is always enabled.
    pub fn link(&mut self, source: Pad, sink: Pad) -> Result {
        self.with_plugged_device(|PluggedDevice { nodes, device }| {
            let resolve = |pad: Pad| {
                Ok::<_, Error>((
                    nodes.get(pad.node_index).ok_or(EINVAL)?.media_entity(),
                    pad.index,
                ))
            };
            device.graph.link(resolve(source)?, resolve(sink)?)
        })
    }

    /// Marks an `entity` of this device with `MEDIA_ENT_FL_DEFAULT`, as the one that programs should use.
    pub fn mark_default(&mut self, entity: Entity) -> Result {
        self.with_plugged_device(|PluggedDevice { nodes, device }| {
            let node = nodes.get(entity.pad(0).node_index).ok_or(EINVAL)?;
            device.graph.mark_default(node.media_entity());
            Ok(())
        })
    }

    /// Adds the `/dev/mediaN` node. Do this last, so that nobody sees half a graph.
    pub fn add_media(&mut self) -> Result {
        self.add_media_as(T::NAME)
    }

    /// Like [`Self::add_media`], for a device that stands in for one of another `driver`.
    pub fn add_media_as(&mut self, driver: &str) -> Result {
        // With no name, the media core would ask the parent's driver, which may be gone.
        if driver.bytes().next().unwrap_or(0) == 0 {
            return Err(EINVAL);
        }
        // SAFETY: The graph belongs to the device, and the drop of `PluggedDevice` closes it. The
        // mutable borrow rules out any other call at the same time. The name is not empty.
        self.with_plugged_device(|PluggedDevice { device, .. }| unsafe {
            device
                .graph
                .register(device.as_raw(), &device.identity, driver)
        })
    }

    /// Runs `action` on the device and its nodes. Gives `ENODEV` if the module has unplugged it.
    fn with_plugged_device<R>(
        &mut self,
        action: impl FnOnce(&mut PluggedDevice<T>) -> Result<R>,
    ) -> Result<R> {
        let device = module::find_device(self.key).ok_or(ENODEV)?;
        let mut plugged = device
            .as_any()
            .downcast_ref::<Contents<T>>()
            .ok_or(ENODEV)?
            .lock();
        action((*plugged).as_mut().ok_or(ENODEV)?)
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        if let Some(device) = module::find_device(self.key) {
            device.unplug();
            module::remove_device(self.key);
        }
    }
}

impl<T: Driver> Unplug for Contents<T> {
    fn unplug(&self) {
        // The lock is released before the drop, because the driver's data may be dropped too, and
        // may hold another registration.
        let plugged = self.lock().take();
        drop(plugged);
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}

impl<T: Driver> PluggedDevice<T> {
    /// Hands `node` to the device, calls `register` to create its device node, and adds its entity
    /// to the media graph.
    fn add(
        &mut self,
        node: Arc<dyn AnyNode>,
        register: impl FnOnce() -> Result<Devnode>,
    ) -> Result<Entity> {
        self.nodes.reserve(1, GFP_KERNEL)?;
        self.device.with_lock(|device| device.adopt(node.clone()))?;
        let devnode = register()?;
        let entity = Entity::new(self.nodes.len(), devnode.number);
        // INVARIANT: The node was just registered. There is room for it, so this cannot fail.
        self.nodes.push_within_capacity(node.clone())?;

        // SAFETY: The node is new to the graph, and `drop` takes it out before it can be freed.
        unsafe { self.device.graph.insert(node.media_entity(), devnode) }?;
        Ok(entity)
    }
}

impl<T: Driver> Drop for PluggedDevice<T> {
    fn drop(&mut self) {
        self.device.with_lock(|device| device.begin_unplug());
        self.device
            .graph
            .close(self.nodes.iter().map(|node| node.media_entity()));
        while let Some(node) = self.nodes.pop() {
            // SAFETY: By the type invariants the node is registered, and it has now left the list.
            unsafe { node.unregister() };
        }
    }
}
