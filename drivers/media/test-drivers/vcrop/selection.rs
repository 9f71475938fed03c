// SPDX-License-Identifier: GPL-2.0

//! The crop and selection ioctls of the two video nodes.
//!
//! Both choose a rectangle of the signal by the same rules. The capture node calls it the crop, and
//! the output node the compose rectangle.

use kernel::prelude::*;
use v4l2::format::Fraction;
use v4l2::selection::{self, Constraint, Request, Target};

use crate::device::Device;
use crate::geometry::{Fit, Rect};
use crate::state::{self, End, Input};

/// What a target is to an end.
#[derive(PartialEq)]
enum Role {
    Active,
    Default,
    Bounds,
}

#[inline(always)]
fn role(device: &Device<'_>, end: End, target: Target) -> Result<Role> {
    let role = match (end, target) {
        (End::Capture(_), Target::Crop) | (End::Output, Target::Compose) => Role::Active,
        (End::Capture(_), Target::CropDefault) | (End::Output, Target::ComposeDefault) => {
            Role::Default
        }
        (End::Capture(_), Target::CropBounds) | (End::Output, Target::ComposeBounds) => {
            Role::Bounds
        }
        _ => return Err(EINVAL),
    };
    let can_crop = |end| device.mode(end).geometry().limits().can_crop;

    // `ENODATA` says that another input would do. Where none would, the bounds can still be read.
    if can_crop(end) {
        Ok(role)
    } else if can_crop(End::Capture(Input::Composite)) {
        Err(v4l2::enodata())
    } else if role == Role::Active {
        Err(EINVAL)
    } else {
        Ok(role)
    }
}

pub(crate) fn get(device: &Device<'_>, end: End, target: Target) -> Result<selection::Rect> {
    let geometry = device.mode(end).geometry();
    let window = &geometry.limits().window;
    let rect = match role(device, end, target)? {
        Role::Active => geometry.crop(),
        Role::Default => window.default_crop,
        Role::Bounds => window.bounds,
    };
    Ok(rect.into())
}

#[inline(always)]
pub(crate) fn set(device: &mut Device<'_>, end: End, request: &Request) -> Result<selection::Rect> {
    if role(device, end, request.target)? != Role::Active {
        return Err(EINVAL);
    }
    let rect = request.rect.into();
    match request.constraint {
        Constraint::Nearest => state::set_crop(device, end, rect),
        Constraint::AtLeast => fit(device, end, rect, Fit::Around),
        Constraint::AtMost => fit(device, end, rect, Fit::Inside),
        Constraint::Exact => fit(device, end, rect, Fit::SameSize),
    }?;
    Ok(device.mode(end).geometry().crop().into())
}

fn fit(device: &mut Device<'_>, end: End, request: Rect, fit: Fit) -> Result {
    let mode = device.mode(end);
    let geometry = mode.geometry().fit_crop(request, fit).ok_or(ERANGE)?;
    let mode = mode.with_geometry(geometry);
    state::set_mode(device, end, mode)
}

pub(crate) fn pixel_aspect(device: &Device<'_>, end: End) -> Fraction {
    let limits = device.mode(end).geometry().limits();
    limits.window.pixel_aspect.into()
}

/// Prints the geometry of `end`, for `VIDIOC_LOG_STATUS`.
pub(crate) fn log(device: &Device<'_>, end: End) {
    let (name, mode) = (&device.driver().name, device.mode(end));
    let (geometry, fourcc) = (mode.geometry(), mode.format().fourcc());
    let (window, [x, y]) = (&geometry.limits().window, geometry.factors());

    let say = |line: core::fmt::Arguments<'_>| pr_info!("{}: {}\n", &**name, line);
    say(fmt!("standard: {}", device.standard(end).name()));
    say(format_args!("frame interval: {} s", device.interval(end)));
    say(format_args!(
        "bounds: {}, default: {}",
        window.bounds, window.default_crop
    ));
    say(format_args!("crop: {}", geometry.crop()));
    say(format_args!(
        "image: {}, factors: {x} and {y}",
        geometry.image()
    ));
    say(format_args!(
        "format: {}, {:?}, {} bytes a line",
        fourcc.escape_ascii(),
        v4l2::format::Field::from(mode.field()),
        mode.stride()
    ));
}
