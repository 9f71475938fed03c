// SPDX-License-Identifier: GPL-2.0

//! Plugging a device in, and unplugging it.

use core::any::Any;
use core::fmt;
use core::marker::PhantomData;

use kernel::sync::{aref::ARef, new_mutex, Arc, Mutex};
use kernel::{device, prelude::*, ThisModule};

use crate::device::{Device, Driver, Part};
use crate::media::{Devnode, Entity, Pad};
use crate::module::{self, Unplug};
use crate::{ctrl::Control, subdev, video};

/// A device that user space can see.
///
/// Dropping it is an unplug. The nodes vanish, streams stop, and blocked readers wake. Once the drop
/// has returned, no operation of the driver's is running or will start. Files that are still open
/// get `ENODEV` (`EIO` on the media node), and their mappings stay valid. The driver's data goes
/// with the last of those files. A registration that is leaked is unplugged when its module goes.
///
/// While the module's `init` runs, opening a node waits for it, and fails if it does.
///
/// The methods and the drop take the device's lock and stop its streams, so they would deadlock in
/// the device's own operations.
pub struct Registration<T: Driver> {
    key: u64,
    first_number: u8,
    _socket: PhantomData<Arc<Socket<T>>>,
}

/// What the module keeps under the key of a registration, so that leaking that leaks no memory. It is
/// empty after the unplug.
type Socket<T> = Mutex<Option<Nodes<T>>>;

/// # Invariants
///
/// Each of `parts` is registered with `device`, which keeps it alive.
struct Nodes<T: Driver> {
    parts: KVec<Arc<dyn Part>>,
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
        let nodes = Nodes {
            parts: KVec::new(),
            device: Device::new(module, parent, card, driver, state)?,
        };
        let socket = Arc::pin_init(new_mutex!(Some(nodes)), GFP_KERNEL)?;
        Ok(Self {
            key: module::remember(module, socket)?,
            first_number: 0,
            _socket: PhantomData,
        })
    }

    /// Has later video nodes take the first numbers that are free from this one on, if there are any.
    pub fn number_videos_from(&mut self, number: u8) {
        self.first_number = number;
    }

    /// Adds a `/dev/videoN` node, which can be opened before this returns.
    ///
    /// [`video::Operations::set_control`] is first called with the default of each of `controls`.
    /// No two of those may have the same ID.
    pub fn add_video<N>(&mut self, name: fmt::Arguments<'_>, controls: &[Control]) -> Result<Entity>
    where
        N: video::Operations<Driver = T>,
    {
        let number = self.first_number;
        self.change(|nodes| {
            // SAFETY: `add` hands the node to the device, and nothing else of it outlives `nodes`.
            let node = unsafe { video::Node::<N>::new(&nodes.device, name, controls) }?;
            // SAFETY: The node is new, and the device has adopted it when this runs.
            nodes.add(node.clone(), || unsafe { node.register(number) })
        })
    }

    /// Adds a sub-device with a `/dev/v4l-subdevN` node, which can be opened before this returns.
    pub fn add_subdev<S>(&mut self, name: fmt::Arguments<'_>) -> Result<Entity>
    where
        S: subdev::Operations<Driver = T>,
    {
        self.change(|nodes| {
            // SAFETY: `add` hands it to the device, and nothing else of it outlives `nodes`.
            let subdev = unsafe { subdev::Subdev::<S>::new(&nodes.device, name) }?;
            // SAFETY: The sub-device is new, and the device has adopted it when this runs.
            nodes.add(subdev.clone(), || unsafe { subdev.register() })
        })
    }

    /// Joins the pads of two different entities of this device by a link that is always enabled.
    pub fn link(&mut self, source: Pad, sink: Pad) -> Result {
        self.change(|Nodes { parts, device }| {
            let end =
                |pad: Pad| Ok::<_, Error>((parts.get(pad.part).ok_or(EINVAL)?.vertex(), pad.index));
            device.graph.link(end(source)?, end(sink)?)
        })
    }

    /// Adds the `/dev/mediaN` node. Do this last, so that nobody sees half a graph.
    pub fn add_media(&mut self) -> Result {
        // SAFETY: The graph belongs to the device, and the drop of `Nodes` closes it. The mutable
        // borrow rules out any other call at the same time.
        self.change(|Nodes { device, .. }| unsafe {
            device.graph.register(device.as_raw(), &device.identity)
        })
    }

    fn change<R>(&mut self, action: impl FnOnce(&mut Nodes<T>) -> Result<R>) -> Result<R> {
        let device = module::find(self.key).ok_or(ENODEV)?;
        let mut nodes = device
            .as_any()
            .downcast_ref::<Socket<T>>()
            .ok_or(ENODEV)?
            .lock();
        action((*nodes).as_mut().ok_or(ENODEV)?)
    }
}

impl<T: Driver> Drop for Registration<T> {
    fn drop(&mut self) {
        if let Some(device) = module::find(self.key) {
            device.unplug();
            module::forget(self.key);
        }
    }
}

impl<T: Driver> Unplug for Socket<T> {
    fn unplug(&self) {
        // The driver's data may go with the nodes, and may hold another registration.
        let nodes = self.lock().take();
        drop(nodes);
    }

    fn as_any(&self) -> &dyn Any {
        self
    }
}

impl<T: Driver> Nodes<T> {
    /// `register` makes the part's device node, and returns it with the part's hold on it.
    fn add(
        &mut self,
        part: Arc<dyn Part>,
        register: impl FnOnce() -> Result<Devnode>,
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
}

impl<T: Driver> Drop for Nodes<T> {
    fn drop(&mut self) {
        self.device.with_lock(|device| device.begin_unplug());
        self.device
            .graph
            .close(self.parts.iter().map(|part| part.vertex()));
        while let Some(part) = self.parts.pop() {
            // SAFETY: By the invariants the part is registered, and it has now left the list.
            unsafe { part.unregister() };
        }
    }
}
