// SPDX-License-Identifier: GPL-2.0

//! The crop and selection ioctls of the two video nodes.
//!
//! Both choose a rectangle of the signal by the same rules. The capture node calls it the crop, and
//! the output node the compose rectangle. The capture node may also compose, within its image.

use kernel::prelude::*;
use v4l2::format::Fraction;
use v4l2::selection::{self, Request, Target};
use v4l2::standard::Standards;

use crate::convert::{self, Convert};
use crate::shared::{self, Device};
use crate::state::{End, State};
use vcrop_core::geometry::{Parity, Rect};

/// What a target is to an end.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Crop,
    DefaultCrop,
    Bounds,
    Compose,
    Image,
}

fn role(state: &State, end: End, target: Target) -> Result<Role> {
    let role = match (end, target) {
        (End::Capture, Target::Crop) | (End::Output, Target::Compose) => Role::Crop,
        (End::Capture, Target::CropDefault) | (End::Output, Target::ComposeDefault) => {
            Role::DefaultCrop
        }
        (End::Capture, Target::CropBounds) | (End::Output, Target::ComposeBounds) => Role::Bounds,
        (End::Capture, Target::Compose) => Role::Compose,
        (End::Capture, Target::ComposeDefault | Target::ComposeBounds | Target::ComposePadded) => {
            Role::Image
        }
        _ => return Err(EINVAL),
    };
    let [here, anywhere] = [state.mode(end).chip(), state.first_chip()].map(|chip| match role {
        Role::Compose | Role::Image => chip.can_compose(),
        _ => chip.can_crop(),
    });

    // `ENODATA` says that another input would do. Where none would, the bounds can still be read.
    match role {
        _ if here => Ok(role),
        _ if anywhere => Err(v4l2::enodata()),
        Role::DefaultCrop | Role::Bounds => Ok(role),
        _ => Err(EINVAL),
    }
}

pub(crate) fn get(state: &State, end: End, target: Target) -> Result<selection::Rect> {
    let chip = state.mode(end).chip();
    let settings = chip.settings();
    let image = Rect::at_origin(settings.image);
    let rect = match role(state, end, target)? {
        Role::Crop => settings.crop,
        Role::DefaultCrop => chip.default_crop(),
        Role::Bounds => chip.bounds(),
        Role::Compose => settings.compose.unwrap_or(image),
        Role::Image => image,
    };
    Ok(rect.convert())
}

pub(crate) fn set(device: &mut Device<'_>, end: End, request: &Request) -> Result<selection::Rect> {
    let (rect, fit) = (request.rect.convert(), convert::fit(request.constraint));
    shared::change(device, |state, queues| {
        match role(state, end, request.target)? {
            Role::Crop => state.move_crop(queues, end, |chip| chip.set_crop(rect, fit)),
            Role::Compose => state.move_crop(queues, end, |chip| chip.set_compose(rect, fit)),
            _ => Err(EINVAL),
        }
    })?;
    get(device, end, request.target)
}

/// That of the signal, which the rectangles lie in.
pub(crate) fn pixel_aspect(state: &State, end: End) -> Fraction {
    state
        .mode(end)
        .chip()
        .settings()
        .window
        .pixel_aspect
        .convert()
}

/// Prints the geometry of `end`, for `VIDIOC_LOG_STATUS`.
pub(crate) fn log(device: &Device<'_>, end: End) {
    let (name, mode) = (&device.driver().name, device.mode(end));
    let (chip, layout) = (mode.chip(), mode.layout());
    let settings = chip.settings();

    let say = |line: core::fmt::Arguments<'_>| pr_info!("{}: {}\n", &**name, line);
    if !device.is_player(end) {
        say(fmt!(
            "standard: {}",
            Standards::from_bits(settings.norms.0).name()
        ));
        say(format_args!("frame interval: {} s", device.interval(end)));
    }
    say(format_args!(
        "bounds: {}, default: {}",
        chip.bounds(),
        chip.default_crop()
    ));
    say(format_args!("crop: {}", settings.crop));
    match chip.geometry().map(|it| it.factors()) {
        Some([x, y]) => say(format_args!(
            "image: {}, factors: {x} and {y}",
            settings.image
        )),
        None => say(format_args!("image: {}", settings.image)),
    }
    if let Some(compose) = settings.compose {
        say(format_args!("compose: {compose}"));
    }
    say(format_args!(
        "format: {}, {:?}, {} bytes a line",
        layout.format().fourcc().escape_ascii(),
        layout.field().convert(),
        layout
            .memory_planes(Parity::Top)
            .next()
            .map_or(0, |(stride, _)| stride)
    ));
}
