// SPDX-License-Identifier: GPL-2.0

//! The sensor, which sends the whole signal of the selected input. Nothing on it can be changed.

use kernel::prelude::*;
use v4l2::media::{Flow, Function};
use v4l2::selection::{Rect, Request, Target};
use v4l2::subdev::{self, BusFormat, Which};
use vcrop_core::model::NodeKind;

use crate::convert::Convert;
use crate::shared::{Locked, Vcrop};

pub(crate) struct Sensor;

#[vtable]
impl subdev::Operations for Sensor {
    type Driver = Vcrop;
    type Try = ();

    const FUNCTION: Function = Function::Sensor;
    const PADS: &'static [Flow] = &[Flow::Source];

    fn open(_: &Locked<'_>) {}

    fn format(state: &Locked<'_>, _: Which<'_, ()>, _pad: u32) -> BusFormat {
        super::signal_format(state)
    }

    fn selection(state: &Locked<'_>, _: Which<'_, ()>, _pad: u32, target: Target) -> Result<Rect> {
        let signal = state.device.settings(NodeKind::Capture).signal;
        let rect = match target {
            Target::Crop | Target::CropBounds | Target::NativeSize => signal.bounds,
            Target::CropDefault => signal.default_crop,
            _ => return Err(EINVAL),
        };
        Ok(rect.relative_to(signal.bounds).convert())
    }

    fn set_selection(
        state: &mut Locked<'_>,
        which: Which<'_, ()>,
        pad: u32,
        request: &Request,
    ) -> Result<Rect> {
        match request.target {
            Target::Crop => Self::selection(state, which, pad, Target::Crop),
            _ => Err(EINVAL),
        }
    }
}
