// SPDX-License-Identifier: GPL-2.0

//! What the format ioctls of the two video nodes have in common.

use kernel::prelude::*;
use v4l2::format::{Format, FourCc, Sizes};

use crate::convert;
use crate::picture::{Mode, PixelFormat, Request};
use crate::state::{End, State};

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
    let sampling = find(state, end, fourcc)?.sampling();
    state
        .mode(end)
        .chip()
        .image_sizes(sampling, index as usize)
        .map(Sizes::from)
}

/// What a request asks for, with the first pixel format in place of an unknown one.
pub(crate) fn request(state: &State, end: End, wanted: &Format) -> Result<Request> {
    let may_replace = !state.mode(end).board().refuses_unknown_formats;
    let format = find(state, end, wanted.pix.fourcc)
        .or_else(|| state.formats(end).next().filter(|_| may_replace));
    Ok(convert::request(wanted, format.ok_or(EINVAL)?))
}

/// What user space is told of a `mode` whose colours are those of its signal.
pub(crate) fn describe(mode: &Mode) -> Format {
    convert::format(
        &mode.layout(),
        convert::colorspace(mode.chip().settings().older_field),
    )
}
