// SPDX-License-Identifier: GPL-2.0

//! The format ioctls of the capture node and the output node.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Format, FourCc, PixFormat, Plane, Sizes};
use vcrop_core::geometry::{Field, Parity};
use vcrop_core::model::{FormatRequest, NodeKind, Settings};

use crate::colorimetry;
use crate::convert::Convert;
use crate::shared::State;

/// `VIDIOC_ENUM_FMT`
pub(crate) fn nth(state: &State, node: NodeKind, index: u32) -> Option<FourCc> {
    let format = state.device.formats(node).nth(index as usize)?;
    Some(FourCc(format.fourcc()))
}

/// `VIDIOC_ENUM_FRAMESIZES`
pub(crate) fn sizes(state: &State, node: NodeKind, fourcc: FourCc, index: u32) -> Option<Sizes> {
    let (model, settings) = (state.device.model(node), state.device.settings(node));
    let format = state.device.find_format(node, fourcc.0)?;
    let sizes = model.frame_size(settings, format, index as usize)?;
    Some(sizes.convert())
}

/// Translates the argument of `VIDIOC_S_FMT` or `VIDIOC_TRY_FMT`.
pub(crate) fn request(state: &State, node: NodeKind, wanted: &Format) -> Result<FormatRequest> {
    let (size, field) = (wanted.pix.size.convert(), wanted.pix.field);
    let request = state.device.format_request(node, size, wanted.pix.fourcc.0);
    let mut request = request.map_err(Convert::convert)?;
    request.field = Field::ALL.into_iter().find(|own| own.convert() == field);
    for (stride, plane) in request.strides.iter_mut().zip(wanted.planes()) {
        *stride = plane.bytes_per_line;
    }
    if node == NodeKind::Output {
        request.announced_size = wanted.planes().map(|plane| plane.size_image as usize).sum();
    }
    Ok(request)
}

/// The format that user space is told for some `settings`, given what a writer has `declared`.
pub(crate) fn describe(
    state: &State,
    node: NodeKind,
    settings: &Settings,
    declared: Option<Colorimetry>,
) -> Format {
    let layout = settings.layout();
    let has_rows = !settings.format.is_compressed();
    let planes = layout.memory_planes(Parity::Top);
    let mut planes = planes.map(|(stride, bytes)| Plane {
        bytes_per_line: if has_rows { stride } else { 0 },
        size_image: bytes.len() as u32,
    });
    let first = planes.next().unwrap_or_default();
    let mut format = Format::from(PixFormat {
        size: settings.image.convert(),
        fourcc: FourCc(settings.format.fourcc()),
        field: settings.field.convert(),
        bytes_per_line: first.bytes_per_line,
        size_image: first.size_image,
        ..PixFormat::default()
    });
    format.more_planes = core::array::from_fn(|_| planes.next());
    format.colorimetry = colorimetry::reported(state.device.features(node), settings, declared);
    format
}
