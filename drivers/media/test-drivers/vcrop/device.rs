// SPDX-License-Identifier: GPL-2.0

//! A device from one plug to the next: what it is made from, and how its nodes are put together.

use kernel::str::CString;
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::{faux, prelude::*};
use v4l2::{Registration, UsbParent};
use vcrop_core::geometry::{require, InvalidLimits};
use vcrop_core::model::faults::Faults;
use vcrop_core::model::{self, Config, FrameMode, Lockstep, NodeKind, OutputKind, UsbId};
use vcrop_core::text::Label;

use crate::capture::Capture;
use crate::controls;
use crate::journal::Journal;
use crate::lockstep::FrameQueue;
use crate::metadata::Metadata;
use crate::output::Output;
use crate::shared::{Hooks, Registrations, State, Vcrop};
use crate::subdev::{self, Scaler, Sensor};

/// What the next plug makes a device from.
#[derive(Clone, Copy)]
pub(crate) struct Setup {
    /// The name of the card.
    pub(crate) label: Label,
    /// The video nodes take the first numbers that are free, from this one on.
    pub(crate) first_node: u8,
    pub(crate) config: Config,
    pub(crate) lockstep: Lockstep,
    /// Whether the pattern and fault controls are left out.
    pub(crate) hides_controls: bool,
    pub(crate) journal_size: usize,
    pub(crate) is_journal_complete: bool,
}

impl Setup {
    /// Checks that a device with this setup can be in a mode of `lockstep`.
    pub(crate) fn check_lockstep(&self, lockstep: Lockstep) -> Result<(), InvalidLimits> {
        let is_possible = !lockstep.needs_player() || self.config.output == OutputKind::Player;
        require(is_possible, "lockstep", "player and raw need output=player")
    }
}

/// A device, whether or not it is plugged in. Dropping the value unplugs it.
pub(crate) struct Device {
    /// The `N` of `vcrop.N`, which no other device has. `bus_info` goes by it.
    pub(crate) id: u64,
    pub(crate) setup: KBox<Setup>,
    /// The modes that replace those of the profile, if any. They are too large to be copied with `setup`.
    pub(crate) frame_modes: KVVec<FrameMode>,
    /// The text of the controls that replace those of the profile, if any.
    pub(crate) listed_controls: KVec<u8>,
    pub(crate) faults: Arc<Mutex<Faults>>,
    /// The journal of the last plug, which can still be read after the unplug.
    pub(crate) journal: Option<Arc<Journal>>,
    plugged: Option<Plugged>,
}

/// The numbers in the names of a device's video nodes.
#[derive(Clone, Copy)]
pub(crate) struct NodeNumbers {
    pub(crate) capture: u16,
    pub(crate) metadata: Option<u16>,
    pub(crate) output: Option<u16>,
}

/// One plug of a device. Dropping the value unplugs the device, or waits for a fault that is doing so.
struct Plugged {
    numbers: NodeNumbers,
    hooks: Hooks,
}

impl Drop for Plugged {
    fn drop(&mut self) {
        *self.hooks.registrations.lock() = None;
    }
}

impl Device {
    pub(crate) fn new(id: u64, label: Label, config: &Config) -> Result<Self> {
        let setup = Setup {
            label,
            first_node: 0,
            config: *config,
            lockstep: Lockstep::Off,
            hides_controls: false,
            journal_size: 0,
            is_journal_complete: false,
        };
        Ok(Self {
            id,
            setup: KBox::new(setup, GFP_KERNEL)?,
            frame_modes: KVVec::new(),
            listed_controls: KVec::new(),
            faults: new_faults()?,
            journal: None,
            plugged: None,
        })
    }

    /// The numbers of the nodes, while the device is plugged in.
    pub(crate) fn nodes(&self) -> Option<NodeNumbers> {
        let Plugged { numbers, hooks } = self.plugged.as_ref()?;
        hooks.registrations.lock().is_some().then_some(*numbers)
    }

    pub(crate) fn listed_controls(&self) -> &str {
        core::str::from_utf8(&self.listed_controls).unwrap_or_default()
    }

    pub(crate) fn set_lockstep(&mut self, lockstep: Lockstep) {
        self.setup.lockstep = lockstep;
        if let Some(plugged) = &self.plugged {
            plugged.hooks.frames.set_mode(lockstep);
        }
    }

    pub(crate) fn unplug(&mut self) {
        self.plugged = None;
    }

    /// Plugs the device in, unless it is. `refuse` logs why the setup gives no device.
    pub(crate) fn plug(
        &mut self,
        module: &'static ThisModule,
        refuse: &dyn Fn(InvalidLimits) -> Error,
    ) -> Result {
        if self.nodes().is_some() {
            return Ok(());
        }
        // What a fault has left of the last plug goes first.
        self.unplug();
        let setup = &*self.setup;
        setup.check_lockstep(setup.lockstep).map_err(refuse)?;
        let state = self.new_state(refuse)?;
        let (size, is_complete) = (setup.journal_size, setup.is_journal_complete);
        let hooks = Hooks {
            registrations: Arc::pin_init(new_mutex!(None), GFP_KERNEL)?,
            frames: FrameQueue::new(setup.lockstep)?,
            faults: self.faults.clone(),
            journal: Journal::after(self.journal.as_ref(), size, is_complete)?,
        };
        // A fault can fire as soon as the first node exists, and then waits for this lock.
        let mut registrations = hooks.registrations.lock();
        let (new, numbers) = self.register(module, state, hooks.clone())?;
        *registrations = Some(new);
        drop(registrations);
        self.journal = hooks.journal.clone();
        self.plugged = Some(Plugged { numbers, hooks });
        Ok(())
    }

    fn new_state(&self, refuse: &dyn Fn(InvalidLimits) -> Error) -> Result<KBox<State>> {
        let state = State {
            device: model::Device::new(&self.setup.config, &self.frame_modes, refuse)?,
            metadata_size: 0,
            declared: None,
            adjusted: None,
        };
        Ok(KBox::new(state, GFP_KERNEL)?)
    }

    /// Registers the nodes that the model asks for.
    fn register(
        &self,
        module: &'static ThisModule,
        state: KBox<State>,
        hooks: Hooks,
    ) -> Result<(Registrations, NodeNumbers)> {
        let name = CString::try_from_fmt(fmt!("vcrop.{}", self.id))?;
        let (text, card) = (
            name.to_str().map_err(|_| EINVAL)?,
            self.setup.label.as_str(),
        );
        let features = state.device.features(NodeKind::Capture);
        let has_output = state.device.has_output();
        let described =
            controls::describe(features, self.setup.hides_controls, self.listed_controls())?;
        let usb_parent = self.setup.config.usb_id.map(|UsbId { vendor, product }| {
            UsbParent::new(
                &CString::try_from_fmt(fmt!("vcrop-usb.{}", self.id))?,
                vendor,
                product,
            )
        });
        let usb_parent = usb_parent.transpose()?;
        let parent = faux::Registration::new(&name, usb_parent.as_ref().map(UsbParent::device))?;
        let inputs = features.inputs.len() as u32;
        let driver = Vcrop::new(CString::try_from(&*name)?, inputs, described.effects, hooks);
        let mut nodes = Registration::new(module, v4l2::faux_device(&parent), card, driver, state)?;

        let mut subdevs = None;
        if features.has_subdevices {
            let sensor = nodes.add_subdev::<Sensor>(fmt!("{} sensor", text))?;
            subdevs = Some((sensor, nodes.add_subdev::<Scaler>(fmt!("{} scaler", text))?));
        }
        nodes.number_videos_from(self.setup.first_node);
        let capture =
            nodes.add_video_with::<Capture>(fmt!("{} capture", text), described.controls)?;
        let metadata = features
            .has_metadata_node
            .then(|| nodes.add_video::<Metadata>(fmt!("{} metadata", text), &[]))
            .transpose()?;
        let output = has_output
            .then(|| nodes.add_video::<Output>(fmt!("{} output", text), &[]))
            .transpose()?;
        if let Some((sensor, scaler)) = subdevs {
            nodes.link(sensor.pad(0), scaler.pad(subdev::SINK))?;
            nodes.link(scaler.pad(subdev::SOURCE), capture.pad(0))?;
        }
        if let Some(alias) = features.driver_alias {
            // libcamera finds a camera by the name of its graph's driver, and by this mark.
            nodes.mark_default(capture)?;
            nodes.add_media_as(alias)?;
        } else if features.has_subdevices {
            nodes.add_media()?;
        }
        let numbers = NodeNumbers {
            capture: capture.number(),
            metadata: metadata.map(|node| node.number()),
            output: output.map(|node| node.number()),
        };
        let registrations = Registrations {
            _nodes: nodes,
            _parent: parent,
            _usb_parent: usb_parent,
        };
        Ok((registrations, numbers))
    }
}

// Not inlined, so that the list and a `Setup` do not add up in one stack frame.
#[inline(never)]
fn new_faults() -> Result<Arc<Mutex<Faults>>> {
    Arc::pin_init(new_mutex!(Faults::NONE), GFP_KERNEL)
}
