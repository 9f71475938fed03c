// SPDX-License-Identifier: GPL-2.0

//! The crop and selection ioctls of the capture node and the output node, and `VIDIOC_LOG_STATUS`.
//!
//! Both nodes choose a rectangle of the signal by the same rules. The capture node calls it the crop,
//! and the output node the compose rectangle. The capture node may also compose, within its image.

use kernel::prelude::*;
use v4l2::selection::{self, Rect, Request};
use vcrop_core::model::{NodeKind, Target};

use crate::convert::Convert;
use crate::shared::{self, Locked, State};

fn translate(node: NodeKind, target: selection::Target) -> Result<Target> {
    use {selection::Target::*, NodeKind::*};

    Ok(match (node, target) {
        (Capture, Crop) | (Output, Compose) => Target::Crop,
        (Capture, CropDefault) | (Output, ComposeDefault) => Target::CropDefault,
        (Capture, CropBounds) | (Output, ComposeBounds) => Target::CropBounds,
        (Capture, Compose) => Target::Compose,
        (Capture, ComposeDefault | ComposeBounds | ComposePadded) => Target::ComposeBounds,
        _ => return Err(EINVAL),
    })
}

/// `VIDIOC_G_SELECTION`, from which the V4L2 core serves `VIDIOC_G_CROP` and `VIDIOC_CROPCAP`.
pub(crate) fn get(state: &State, node: NodeKind, target: selection::Target) -> Result<Rect> {
    let rect = state.device.selection(node, translate(node, target)?);
    rect.map(Convert::convert).map_err(Convert::convert)
}

/// `VIDIOC_S_SELECTION`, from which the V4L2 core serves `VIDIOC_S_CROP`.
pub(crate) fn set(state: &mut Locked<'_>, node: NodeKind, request: &Request) -> Result<Rect> {
    let target = translate(node, request.target)?;
    let (rect, fit) = (request.rect.convert(), request.constraint.convert());
    shared::change(state, |device| {
        device.set_selection(node, target, rect, fit)
    })?;
    get(state, node, request.target)
}

/// Prints the settings of a node, for `VIDIOC_LOG_STATUS`.
pub(crate) fn log(state: &Locked<'_>, node: NodeKind) {
    let (model, settings) = (state.device.model(node), state.device.settings(node));
    let bounds = model.bounds(settings);
    let default = model.default_crop(settings);
    let image = settings.image;
    let say = |line: core::fmt::Arguments<'_>| pr_info!("{}: {}\n", &*state.driver().name, line);

    if model.features().is_paced {
        let interval = state.device.interval(node).convert();
        say(fmt!("standard: {}", settings.standards.convert().name()));
        say(format_args!("frame interval: {interval} s"));
    }
    say(format_args!("bounds: {bounds}, default: {default}"));
    say(format_args!("crop: {}", settings.crop));
    match model.geometry(settings).map(|geometry| geometry.factors()) {
        Some([x, y]) => say(format_args!("image: {image}, factors: {x} and {y}")),
        None => say(format_args!("image: {image}")),
    }
    if let Some(compose) = settings.compose {
        say(format_args!("compose: {compose}"));
    }
    say(format_args!(
        "format: {}, {:?}, {} bytes a line",
        settings.format.fourcc().escape_ascii(),
        settings.field.convert(),
        settings.layout().stride()
    ));
}
