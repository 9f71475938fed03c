// SPDX-License-Identifier: GPL-2.0

//! The scaler. Its sink pad has the crop, and the image size as the compose rectangle.

use kernel::prelude::*;
use v4l2::format::Size;
use v4l2::media::{Flow, Function};
use v4l2::selection::{self, Constraint, Request, Target};
use v4l2::subdev::{self, BusCode, BusFormat, Which};
use vcrop_core::geometry::{Geometry, Rect, Rounding};
use vcrop_core::model::{NodeKind, Settings};

use crate::convert::Convert;
use crate::shared::{self, Locked, State, Vcrop};

const NODE: NodeKind = NodeKind::Capture;

pub(crate) const SINK: u16 = 0;
pub(crate) const SOURCE: u16 = 1;

pub(crate) struct Scaler;

/// The geometry that an ioctl is about. A TRY state follows the signal, as the active one does.
///
/// Every model that has sub-devices has a geometry.
fn current<'a>(state: &'a State, which: &Which<'_, Settings>) -> Option<Geometry<'a>> {
    let model = state.device.model(NODE);
    let active = model.geometry(state.device.settings(NODE))?;
    match which {
        Which::Active => Some(active),
        Which::Try(own) => Some(model.geometry(own)?.set_signal(active.limits(), false)),
    }
}

fn rectangle(geometry: &Geometry<'_>, pad: u32, target: Target) -> Result<selection::Rect> {
    if pad != SINK.into() {
        return Err(EINVAL);
    }
    let bounds = geometry.limits().signal.bounds;
    let rect = match target {
        Target::Crop => geometry.crop().relative_to(bounds),
        Target::CropBounds => Rect::at_origin(bounds.size()),
        Target::Compose => Rect::at_origin(geometry.image()),
        Target::ComposeBounds => Rect::at_origin(geometry.image_limits()[1]),
        _ => return Err(EINVAL),
    };
    Ok(rect.convert())
}

/// Puts a `request` to the solver. `None` for a target that cannot be set.
fn solve<'a>(old: &Geometry<'a>, request: &Request) -> Option<Geometry<'a>> {
    let rect = request.rect.convert().placed_in(old.limits().signal.bounds);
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
#[vtable]
impl subdev::Operations for Scaler {
    type Driver = Vcrop;
    type Try = Settings;

    const FUNCTION: Function = Function::Scaler;
    const PADS: &'static [Flow] = &[Flow::Sink, Flow::Source];

    fn open(state: &Locked<'_>) -> Settings {
        let mut settings = *state.device.settings(NODE);
        if let Some(start) =
            current(state, &Which::Active).and_then(|active| Geometry::new(active.limits()))
        {
            settings.adopt(&start);
        }
        settings
    }

    fn format(state: &Locked<'_>, which: Which<'_, Settings>, pad: u32) -> BusFormat {
        match current(state, &which).filter(|_| pad == SOURCE.into()) {
            Some(own) => super::bus_format(&own.limits().signal, own.image(), own.scan().field),
            None => super::signal_format(state),
        }
    }

    fn frame_sizes(
        state: &Locked<'_>,
        which: Which<'_, Settings>,
        pad: u32,
        code: BusCode,
        index: u32,
    ) -> Option<[Size; 2]> {
        let geometry = current(state, &which)?;
        let sizes = if pad == SINK.into() {
            [geometry.limits().signal.bounds.size(); 2]
        } else {
            geometry.image_limits()
        };
        (index == 0 && code == BusCode::YUYV8_1X16).then_some(sizes.map(Convert::convert))
    }

    fn selection(
        state: &Locked<'_>,
        which: Which<'_, Settings>,
        pad: u32,
        target: Target,
    ) -> Result<selection::Rect> {
        rectangle(current(state, &which).as_ref().ok_or(EINVAL)?, pad, target)
    }

    fn set_selection(
        state: &mut Locked<'_>,
        which: Which<'_, Settings>,
        pad: u32,
        request: &Request,
    ) -> Result<selection::Rect> {
        let old = current(state, &which).ok_or(EINVAL)?;
        let geometry = solve(&old, request).ok_or(EINVAL)?;
        let answer = rectangle(&geometry, pad, request.target)?;
        if let Which::Try(own) = which {
            own.adopt(&geometry);
            return Ok(answer);
        }

        let mut new = *state.device.settings(NODE);
        let rule = state.device.features(NODE).busy.crop;
        new.adopt(&geometry);
        shared::change(state, |device| {
            device.change(NODE, rule, |_, settings| *settings = new)
        })?;
        shared::note_change(state);
        Ok(answer)
    }
}
