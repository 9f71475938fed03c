// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the output node.

mod stream;

use kernel::prelude::*;
use v4l2::format::{FourCc, Fraction, PixFormat, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector};

use crate::device::Device;
use crate::picture::{self, Mode};
use crate::state::{self, ChosenSizes, End, Input};
use crate::{convert, selection};

pub(crate) struct Output;

/// The mode that a request for a format leads to.
fn nearest_mode(device: &Device<'_>, format: &PixFormat) -> Mode {
    let (old, request) = (device.mode(End::Output), picture::Request::from(format));
    let tight = old.set_format(&picture::Request {
        stride: 0,
        ..request
    });

    // ffmpeg reads the format, changes all but the stride, and then writes rows with no padding. It
    // gives itself away by asking for the old stride with the size of an image that has none.
    let row = |mode: &Mode| (mode.format(), mode.geometry().image().width);
    let left_over = request.stride == old.stride() && row(&tight) != row(old);
    if left_over && format.size_image as usize == tight.buffer_size() {
        tight
    } else {
        old.set_format(&request)
    }
}

#[vtable]
impl video::Operations for Output {
    type File = ChosenSizes;

    fn pixel_format(_: &Device<'_>, index: u32) -> Option<FourCc> {
        convert::pixel_format(index)
    }

    fn frame_sizes(device: &Device<'_>, _: FourCc, index: u32) -> Option<Sizes> {
        convert::frame_sizes(device.mode(End::Output).geometry(), index)
    }

    fn try_format(device: &Device<'_>, request: &PixFormat) -> PixFormat {
        (&nearest_mode(device, request)).into()
    }

    fn set_format(device: &mut Device<'_>, file: &mut ChosenSizes, request: &PixFormat) -> Result {
        state::choose_mode(device, file, End::Output, nearest_mode(device, request))
    }

    fn connector(_: &Device<'_>, index: u32) -> Option<Connector> {
        let mut connector = Connector::new(Input::Composite.name());
        connector.standards = Input::Composite.standards();
        (index == 0).then_some(connector)
    }

    fn standard(device: &Device<'_>) -> Standards {
        device.standard(End::Output)
    }

    fn set_standard(device: &mut Device<'_>, file: &mut ChosenSizes, wanted: Standards) -> Result {
        state::set_standard(device, file, End::Output, wanted)
    }

    fn interval(device: &Device<'_>) -> Fraction {
        device.interval(End::Output).into()
    }

    fn selection(device: &Device<'_>, target: Target) -> Result<Rect> {
        selection::get(device, End::Output, target)
    }

    fn set_selection(device: &mut Device<'_>, request: &Request) -> Result<Rect> {
        selection::set(device, End::Output, request)
    }

    fn pixel_aspect(device: &Device<'_>) -> Fraction {
        selection::pixel_aspect(device, End::Output)
    }

    fn log_status(device: &Device<'_>) {
        selection::log(device, End::Output);
    }
}
