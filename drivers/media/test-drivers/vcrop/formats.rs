// SPDX-License-Identifier: GPL-2.0

//! What the format ioctls of the two video nodes have in common.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Colorspace, Format, FourCc, Quantization, Sizes};

use crate::convert::{self, Convert};
use crate::state::{End, State};
use vcrop_core::format::PixelFormat;
use vcrop_core::picture::{Mode, Request};

/// `VIDIOC_ENUM_FMT`
pub(crate) fn nth(state: &State, end: End, index: u32) -> Option<FourCc> {
    state
        .formats(end)
        .nth(index as usize)
        .map(|it| FourCc(it.fourcc()))
}

pub(crate) fn find(state: &State, end: End, fourcc: FourCc) -> Option<PixelFormat> {
    state.formats(end).find(|it| it.fourcc() == fourcc.0)
}

/// `VIDIOC_ENUM_FRAMESIZES`
pub(crate) fn sizes(state: &State, end: End, fourcc: FourCc, index: u32) -> Option<Sizes> {
    if let Some(offers) = state.offers(end) {
        let offer = offers.of(fourcc.0).nth(index as usize)?;
        return Some(Sizes::from(offer.size.convert()));
    }
    let sampling = find(state, end, fourcc)?.sampling();
    state
        .mode(end)
        .chip()
        .image_sizes(sampling, index as usize)
        .map(Convert::convert)
}

/// What a request asks for, with the first pixel format in place of an unknown one. On a UVC camera
/// it asks for the nearest offer.
pub(crate) fn request(state: &State, end: End, wanted: &Format) -> Result<Request> {
    let may_replace = !state.mode(end).board().refuses_unknown_formats;
    let format = find(state, end, wanted.pix.fourcc)
        .or_else(|| state.formats(end).next().filter(|_| may_replace));
    let mut request = convert::request(wanted, format.ok_or(EINVAL)?);
    if let Some(offers) = state.offers(end) {
        request.size = offers
            .nearest(request.format.fourcc(), request.size)
            .ok_or(EINVAL)?
            .size;
    }
    Ok(request)
}

/// What user space is told of a `mode` whose colours are those of its signal.
pub(crate) fn describe(mode: &Mode) -> Format {
    let colorspace = convert::colorspace(mode.chip().settings().older_field);
    let mut format = convert::format(&mode.layout(), colorspace);
    if mode.board().is_uvc() {
        // This is what `uvcvideo` makes of BT.709 primaries and transfer with the SMPTE 170M matrix.
        format.colorimetry = Colorimetry::new(colorspace, Quantization::Default)
            .with_transfer_of(Colorspace::Rec709);
    }
    format
}
