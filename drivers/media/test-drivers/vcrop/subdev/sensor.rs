// SPDX-License-Identifier: GPL-2.0

//! The sensor, which sends the whole signal of the selected input. Nothing on it can be changed.

use kernel::prelude::*;
use v4l2::media::{Flow, Function};
use v4l2::selection::{Rect, Request, Target};
use v4l2::subdev::{self, BusFormat, Which};

use crate::convert::Convert;
use crate::shared::{Device, Vcrop};
use crate::state::End;

pub(crate) struct Sensor;

#[vtable]
impl subdev::Operations for Sensor {
    type Driver = Vcrop;
    type Try = ();

    const FUNCTION: Function = Function::Sensor;
    const PADS: &'static [Flow] = &[Flow::Source];

    fn open(_: &Device<'_>) {}

    fn format(device: &Device<'_>, _: Which<'_, ()>, _pad: u32) -> BusFormat {
        super::signal_format(device)
    }

    fn selection(device: &Device<'_>, _: Which<'_, ()>, _pad: u32, target: Target) -> Result<Rect> {
        let window = device.mode(End::Capture).chip().settings().window;
        let rect = match target {
            Target::Crop | Target::CropBounds | Target::NativeSize => window.bounds,
            Target::CropDefault => window.default_crop,
            _ => return Err(EINVAL),
        };
        Ok(rect.relative_to(window.bounds).convert())
    }

    fn set_selection(
        device: &mut Device<'_>,
        which: Which<'_, ()>,
        pad: u32,
        request: &Request,
    ) -> Result<Rect> {
        match request.target {
            Target::Crop => Self::selection(device, which, pad, Target::Crop),
            _ => Err(EINVAL),
        }
    }
}
