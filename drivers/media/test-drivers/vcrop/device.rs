// SPDX-License-Identifier: GPL-2.0

//! Puts the nodes of a device together.

use kernel::str::CString;
use kernel::sync::Arc;
use kernel::{faux, prelude::*};
use v4l2::Registration;
use vcrop_core::geometry::InvalidLimits;
use vcrop_core::model::{Config, Device, FrameMode, NodeKind};

use crate::capture::Capture;
use crate::controls;
use crate::journal::Journal;
use crate::metadata::Metadata;
use crate::output::Output;
use crate::shared::{State, Vcrop};
use crate::subdev::{self, Scaler, Sensor};

/// The state at load. `refuse` logs why `config` gives no device.
pub(crate) fn new_state(
    config: &Config,
    frame_modes: &[FrameMode],
    refuse: &dyn Fn(InvalidLimits) -> Error,
) -> Result<KBox<State>> {
    let device = Device::new(config, frame_modes, refuse)?;
    let state = State {
        device,
        metadata_size: 0,
        declared: None,
        adjusted: None,
    };
    Ok(KBox::new(state, GFP_KERNEL)?)
}

/// A device that user space can see. Dropping it unplugs it.
pub(crate) struct Plugged {
    pub(crate) capture_node: u16,
    pub(crate) metadata_node: Option<u16>,
    pub(crate) output_node: Option<u16>,
    // Fields drop in order, so the nodes go before their parent.
    _nodes: Registration<Vcrop>,
    _parent: faux::Registration,
}

impl Plugged {
    /// Registers the nodes that the model asks for.
    ///
    /// No other device may have the same `id`, which also names the card unless it has a `label`. The
    /// video nodes take the first numbers that are free, from `first_node` on.
    pub(crate) fn new(
        module: &'static ThisModule,
        id: u64,
        label: Option<&str>,
        first_node: u8,
        state: KBox<State>,
        journal: Option<Arc<Journal>>,
    ) -> Result<Self> {
        let name = CString::try_from_fmt(fmt!("vcrop.{}", id))?;
        let text = name.to_str().map_err(|_| EINVAL)?;
        let card = label.unwrap_or(text);
        let features = state.device.features(NodeKind::Capture);
        let has_output = state.device.has_output();
        let controls = controls::describe(features)?;

        let parent = faux::Registration::new(&name, None)?;
        let inputs = features.inputs.len() as u32;
        let driver = Vcrop::new(CString::try_from(&*name)?, inputs, journal);
        let mut nodes = Registration::new(module, v4l2::faux_device(&parent), card, driver, state)?;

        let mut subdevs = None;
        if features.has_subdevices {
            let sensor = nodes.add_subdev::<Sensor>(fmt!("{} sensor", text))?;
            subdevs = Some((sensor, nodes.add_subdev::<Scaler>(fmt!("{} scaler", text))?));
        }
        nodes.number_videos_from(first_node);
        let capture = nodes.add_video::<Capture>(fmt!("{} capture", text), &controls)?;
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
        // v4l2-compliance lets a metadata node do without inputs only if there is a graph.
        if features.has_subdevices || features.has_metadata_node {
            nodes.add_media()?;
        }

        Ok(Self {
            capture_node: capture.number(),
            metadata_node: metadata.map(|node| node.number()),
            output_node: output.map(|node| node.number()),
            _nodes: nodes,
            _parent: parent,
        })
    }
}
