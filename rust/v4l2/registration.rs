// SPDX-License-Identifier: GPL-2.0

//! Plugging a device in, and unplugging it.

use core::fmt;

use kernel::sync::{aref::ARef, Arc};
use kernel::{device, prelude::*, ThisModule};

use crate::device::{Device, Driver, Part};
use crate::media::{Entity, Pad};
use crate::{ctrl::Control, subdev, video};

/// A device that user space can see.
///
/// Dropping it is an unplug. The nodes vanish, streams stop, and blocked readers wake. Files that
/// are still open get `ENODEV` (`EIO` on the media node), and their mappings stay valid. The
/// driver's data goes with the last of those files.
///
/// Its methods and its drop take the device's lock, so they would deadlock in the device's own
/// callbacks.
///
/// # Invariants
///
/// Each of `parts` is registered with `device`, which keeps it alive.
pub struct Registration<T: Driver> {
    parts: KVec<Arc<dyn Part>>,
    device: ARef<Device<T>>,
}

impl<T: Driver> Registration<T> {
    /// Creates a device with no nodes yet.
    ///
    /// `module` cannot be unloaded while a node is open. The name of `parent` goes into `bus_info`,
    /// and `card` is cut to 31 bytes.
    pub fn new(
        module: &'static ThisModule,
        parent: &device::Device,
        card: &str,
        driver: impl PinInit<T, Error>,
        state: T::State,
    ) -> Result<Self> {
        Ok(Self {
            parts: KVec::new(),
            device: Device::new(module, parent, card, driver, state)?,
        })
    }

    /// Adds a `/dev/videoN` node, which can be opened before this returns.
    ///
    /// [`video::Operations::set_control`] is first called with the default of each of `controls`.
    pub fn add_video<N>(&mut self, name: fmt::Arguments<'_>, controls: &[Control]) -> Result<Entity>
    where
        N: video::Operations<Driver = T>,
    {
        // SAFETY: `add` hands the node to the device, and nothing else of it outlives `self`.
        let node = unsafe { video::Node::<N>::new(&self.device, name, controls) }?;
        // SAFETY: The node is new, and the device has adopted it when this runs.
        self.add(node.clone(), || unsafe { node.register() })
    }

    /// Adds a sub-device with a `/dev/v4l-subdevN` node, which can be opened before this returns.
    pub fn add_subdev<S>(&mut self, name: fmt::Arguments<'_>) -> Result<Entity>
    where
        S: subdev::Operations<Driver = T>,
    {
        // SAFETY: `add` hands the sub-device to the device, and nothing else of it outlives `self`.
        let subdev = unsafe { subdev::Subdev::<S>::new(&self.device, name) }?;
        // SAFETY: The sub-device is new, and the device has adopted it when this runs.
        self.add(subdev.clone(), || unsafe { subdev.register() })
    }

    /// `register` makes the part's device node, and returns it with the part's hold on it.
    fn add(
        &mut self,
        part: Arc<dyn Part>,
        register: impl FnOnce() -> Result<crate::media::Devnode>,
    ) -> Result<Entity> {
        self.parts.reserve(1, GFP_KERNEL)?;
        self.device.with_lock(|device| device.adopt(part.clone()))?;
        let devnode = register()?;
        let entity = Entity::new(self.parts.len(), devnode.number);
        // INVARIANT: The part was just registered. There is room for it, so this cannot fail.
        self.parts.push_within_capacity(part.clone())?;

        // SAFETY: The part is new to the graph, and `drop` takes it out before it can be freed.
        unsafe { self.device.graph.insert(part.vertex(), devnode) }?;
        Ok(entity)
    }

    /// Joins two pads of this device by a link that is always enabled.
    pub fn link(&mut self, source: Pad, sink: Pad) -> Result {
        let end = |pad: Pad| {
            Ok::<_, Error>((self.parts.get(pad.part).ok_or(EINVAL)?.vertex(), pad.index))
        };
        self.device.graph.link(end(source)?, end(sink)?)
    }

    /// Adds the `/dev/mediaN` node. Do this last, so that nobody sees half a graph.
    pub fn add_media(&mut self) -> Result {
        // SAFETY: The graph belongs to the device, and `drop` closes it. `&mut self` rules out any
        // other call at the same time.
        unsafe {
            self.device
                .graph
                .register(self.device.as_raw(), &self.device.identity)
        }
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        self.device
            .graph
            .close(self.parts.iter().map(|part| part.vertex()));
        while let Some(part) = self.parts.pop() {
            // SAFETY: By the invariants the part is registered, and it has now left the list.
            unsafe { part.unregister() };
        }
    }
}
