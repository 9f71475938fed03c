// SPDX-License-Identifier: GPL-2.0

//! The scaler. Its sink pad has the crop, and the image size as the compose rectangle.

use kernel::prelude::*;
use v4l2::format::Size;
use v4l2::media::{Flow, Function};
use v4l2::selection::{self, Constraint, Request, Target};
use v4l2::subdev::{self, BusCode, BusFormat, Which};

use crate::convert::Convert;
use crate::shared::{self, Device, Vcrop};
use crate::state::End;
use vcrop_core::geometry::{Geometry, Rect, Rounding};

pub(crate) const SINK: u16 = 0;
pub(crate) const SOURCE: u16 = 1;

pub(crate) struct Scaler;

/// The geometry that an ioctl is about. A TRY state follows the signal, as the active one does.
///
/// Only devices that have a geometry have sub-devices.
#[inline(never)]
fn current(device: &Device<'_>, which: &Which<'_, Option<Geometry>>) -> Option<Geometry> {
    let active = device.mode(End::Capture).chip().geometry()?;
    match which {
        Which::Active => Some(*active),
        Which::Try(own) => own.as_ref().map(|it| it.set_signal(active.limits(), false)),
    }
}

fn rectangle(geometry: &Geometry, pad: u32, target: Target) -> Result<selection::Rect> {
    if pad != SINK.into() {
        return Err(EINVAL);
    }
    let bounds = geometry.limits().window.bounds;
    let rect = match target {
        Target::Crop => geometry.crop().relative_to(bounds),
        Target::CropBounds => Rect::at_origin(bounds.size()),
        Target::Compose => Rect::at_origin(geometry.image()),
        Target::ComposeBounds => Rect::at_origin(geometry.image_limits()[1]),
        _ => return Err(EINVAL),
    };
    Ok(rect.convert())
}

/// `None` for a target that cannot be set.
#[inline(never)]
fn solve(old: &Geometry, request: &Request) -> Option<Geometry> {
    let rect = request.rect.convert().placed_in(old.limits().window.bounds);
    // On a sub-device the flags are only advice.
    let rounding = match request.constraint {
        Constraint::AtLeast => Rounding::Up,
        Constraint::AtMost => Rounding::Down,
        Constraint::Nearest | Constraint::Exact => Rounding::Nearest,
    };
    Some(match request.target {
        Target::Crop if request.keep_config => old.zoom(rect, rounding),
        Target::Crop => old.set_crop(rect, rounding),
        Target::Compose => old.set_image(rect.size(), old.scan(), rounding),
        _ => return None,
    })
}

#[inline(never)]
fn store(device: &mut Device<'_>, which: Which<'_, Option<Geometry>>, new: &Geometry) -> Result {
    if let Which::Try(own) = which {
        *own = Some(*new);
        return Ok(());
    }
    shared::change(device, |state, queues| {
        state.move_crop(queues, End::Capture, |chip| {
            chip.set_geometry(new);
            Ok(())
        })
    })?;
    shared::note_change(device);
    Ok(())
}

#[vtable]
impl subdev::Operations for Scaler {
    type Driver = Vcrop;
    type Try = Option<Geometry>;

    const FUNCTION: Function = Function::Scaler;
    const PADS: &'static [Flow] = &[Flow::Sink, Flow::Source];

    fn open(device: &Device<'_>) -> Option<Geometry> {
        Geometry::new(device.mode(End::Capture).chip().geometry()?.limits())
    }

    fn format(device: &Device<'_>, which: Which<'_, Option<Geometry>>, pad: u32) -> BusFormat {
        match current(device, &which).filter(|_| pad == SOURCE.into()) {
            Some(it) => super::bus_format(it.limits().older_field, it.image(), it.scan().field),
            None => super::signal_format(device),
        }
    }

    fn frame_sizes(
        device: &Device<'_>,
        which: Which<'_, Option<Geometry>>,
        pad: u32,
        code: BusCode,
        index: u32,
    ) -> Option<[Size; 2]> {
        let geometry = current(device, &which)?;
        let sizes = if pad == SINK.into() {
            [geometry.limits().window.bounds.size(); 2]
        } else {
            geometry.image_limits()
        };
        (index == 0 && code == BusCode::YUYV8_1X16).then_some(sizes.map(Convert::convert))
    }

    fn selection(
        device: &Device<'_>,
        which: Which<'_, Option<Geometry>>,
        pad: u32,
        target: Target,
    ) -> Result<selection::Rect> {
        rectangle(current(device, &which).as_ref().ok_or(EINVAL)?, pad, target)
    }

    fn set_selection(
        device: &mut Device<'_>,
        which: Which<'_, Option<Geometry>>,
        pad: u32,
        request: &Request,
    ) -> Result<selection::Rect> {
        let Some(old) = &current(device, &which) else {
            return Err(EINVAL);
        };
        let Some(new) = &solve(old, request) else {
            return Err(EINVAL);
        };
        let answer = rectangle(new, pad, request.target)?;
        store(device, which, new)?;
        Ok(answer)
    }
}
