// SPDX-License-Identifier: GPL-2.0

//! Puts the nodes of a device together.

use kernel::str::CString;
use kernel::sync::Arc;
use kernel::{faux, prelude::*};
use v4l2::Registration;

use crate::capture::Capture;
use crate::controls;
use crate::journal::Journal;
use crate::metadata::Metadata;
use crate::output::Output;
use crate::shared::Vcrop;
use crate::state::State;
use crate::subdev::{self, Scaler, Sensor};
use vcrop_core::config::Outlet;

/// A device that user space can see. Dropping it unplugs it.
pub(crate) struct Plugged {
    pub(crate) capture_node: u16,
    pub(crate) metadata_node: Option<u16>,
    pub(crate) output_node: Option<u16>,
    // The nodes go before their parent.
    _nodes: Registration<Vcrop>,
    _parent: faux::Registration,
}

impl Plugged {
    /// No other device may have the same `id`. Without a `label`, the card is named after that. The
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
        let has_output = state.outlet != Outlet::None;
        let has_subdevs = state.first_chip().geometry().is_some();
        let (has_metadata, controls) = (state.is_uvc(), controls::of(&state));

        let parent = faux::Registration::new(&name, None)?;
        let driver = Vcrop::new(CString::try_from(&*name)?, &state, journal);
        let mut nodes = Registration::new(module, v4l2::faux_device(&parent), card, driver, state)?;

        let mut subdevs = None;
        if has_subdevs {
            let sensor = nodes.add_subdev::<Sensor>(fmt!("{} sensor", text))?;
            subdevs = Some((sensor, nodes.add_subdev::<Scaler>(fmt!("{} scaler", text))?));
        }
        nodes.number_videos_from(first_node);
        let capture = nodes.add_video::<Capture>(fmt!("{} capture", text), controls)?;
        let metadata = has_metadata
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
        if has_subdevs || has_metadata {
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
