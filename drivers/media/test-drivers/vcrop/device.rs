// SPDX-License-Identifier: GPL-2.0

//! A device: what its streams share, and how its nodes are put together.

use core::ops::Deref;

use kernel::str::CString;
use kernel::sync::{new_mutex, Mutex, MutexGuard};
use kernel::{faux, prelude::*};
use v4l2::standard::Standards;
use v4l2::vb2::Changes;
use v4l2::Registration;

use crate::capture::Capture;
use crate::controls::{self, Controls};
use crate::feed::Source;
use crate::geometry::{Fault, Hardware};
use crate::output::Output;
use crate::state::{Routing, State};
use crate::subdev::{self, Scaler, Sensor};

/// The settings that a running stream follows. Its thread reads them once for each frame.
pub(crate) struct Live {
    pub(crate) routing: Routing,
    pub(crate) controls: Controls,
    pub(crate) source: Source,
}

#[pin_data]
pub(crate) struct Vcrop {
    #[pin]
    live: Mutex<Live>,
    /// Those to `live`.
    pub(crate) changes: Changes,
    /// That of the parent device, for the log.
    pub(crate) name: CString,
}

impl Vcrop {
    pub(crate) fn live(&self) -> impl Deref<Target = Live> + '_ {
        self.live.lock()
    }

    /// The only way to change the settings, so that no frame that was filled ahead can miss it.
    pub(crate) fn change(&self) -> MutexGuard<'_, Live> {
        let live = self.live.lock();
        self.changes.note();
        live
    }
}

impl v4l2::Driver for Vcrop {
    const NAME: &'static str = "vcrop";
    type State = KBox<State>;
}

/// The proof that the device's lock is held.
pub(crate) type Device<'a> = v4l2::Locked<'a, Vcrop>;

/// What a device is made from.
#[derive(Clone, Copy)]
pub(crate) struct Config {
    pub(crate) hardware: Hardware,
    pub(crate) standard: Standards,
    pub(crate) output: bool,
}

/// Logs why some limits are refused.
pub(crate) fn refuse(device: &str, fault: Fault) -> Error {
    pr_err!("{}: {}: {}\n", device, fault.limit, fault.rule);
    EINVAL
}

/// A device that user space can see. Dropping it unplugs it.
pub(crate) struct Plugged {
    pub(crate) capture_node: u16,
    pub(crate) output_node: Option<u16>,
    // The nodes go before their parent.
    _nodes: Registration<Vcrop>,
    _parent: faux::Registration,
}

impl Plugged {
    /// No other device may have the same `id`. Without a `label`, the card is named after that.
    pub(crate) fn new(
        module: &'static ThisModule,
        id: u64,
        label: Option<&str>,
        config: &Config,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(fmt!("vcrop.{}", id))?;
        let text = name.to_str().map_err(|_| EINVAL)?;
        let card = label.unwrap_or(text);
        let model = config
            .hardware
            .check()
            .map_err(|fault| refuse(card, fault))?;
        let state = KBox::new(State::new(model, config.standard), GFP_KERNEL)?;

        let parent = faux::Registration::new(&name, None)?;
        let (routing, own_name) = (state.routing(), CString::try_from(&*name)?);
        let driver = try_pin_init!(Vcrop {
            live <- new_mutex!(Live {
                routing,
                controls: Controls::default(),
                source: Source::default(),
            }),
            changes: Changes::new(),
            name: own_name,
        });
        let mut nodes = Registration::new(module, v4l2::faux_device(&parent), card, driver, state)?;

        let sensor = nodes.add_subdev::<Sensor>(fmt!("{} sensor", text))?;
        let scaler = nodes.add_subdev::<Scaler>(fmt!("{} scaler", text))?;
        let capture = nodes.add_video::<Capture>(fmt!("{} capture", text), controls::ALL)?;
        let output = config
            .output
            .then(|| nodes.add_video::<Output>(fmt!("{} output", text), &[]));
        let output = output.transpose()?;
        nodes.link(sensor.pad(0), scaler.pad(subdev::SINK))?;
        nodes.link(scaler.pad(subdev::SOURCE), capture.pad(0))?;
        nodes.add_media()?;

        Ok(Self {
            capture_node: capture.number(),
            output_node: output.map(|node| node.number()),
            _nodes: nodes,
            _parent: parent,
        })
    }
}
