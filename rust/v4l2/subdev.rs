// SPDX-License-Identifier: GPL-2.0

//! Sub-devices: `/dev/v4l-subdevN`.
//!
//! C header: `include/media/v4l2-subdev.h`

mod node;
mod pad;

use kernel::prelude::*;

use crate::format::{Colorspace, Field, Quantization, Size};
use crate::media::{Flow, Function};
use crate::selection::{Rect, Request, Target};
use crate::{bindings, Driver, Locked};

pub(crate) use node::Subdev;

/// A `MEDIA_BUS_FMT_*` code.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusCode(pub u32);

impl BusCode {
    /// `MEDIA_BUS_FMT_YUYV8_1X16`
    pub const YUYV8_1X16: Self = Self(bindings::MEDIA_BUS_FMT_YUYV8_1X16);
}

/// A `struct v4l2_mbus_framefmt`. In a request, the colorimetry is left at its default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct BusFormat {
    /// The size of the image on the bus.
    pub size: Size,
    /// How pixels travel on the bus.
    pub code: BusCode,
    /// Which fields the image holds.
    pub field: Field,
    /// What the colours mean.
    pub colorspace: Colorspace,
    /// The range of the samples.
    pub quantization: Quantization,
}

/// The state that a sub-device ioctl applies to: an `enum v4l2_subdev_format_whence`.
pub enum Which<'a, T> {
    /// `V4L2_SUBDEV_FORMAT_ACTIVE`: the hardware's state, which the driver keeps in
    /// [`Driver::State`].
    Active,
    /// `V4L2_SUBDEV_FORMAT_TRY`: the TRY state of the calling file.
    Try(&'a mut T),
}

/// The locked device, as the methods of the sub-device `S` receive it.
pub type Device<'a, S> = Locked<'a, <S as Operations>::Driver>;

/// The ioctls of a sub-device: the safe counterpart of `struct v4l2_subdev_pad_ops`. The pad is
/// known to exist when a method is called.
#[vtable]
pub trait Operations: Sized + 'static {
    /// The device that the sub-device belongs to.
    type Driver: Driver;

    /// The TRY state of an open file.
    type Try: Send + Unpin;

    /// The function of the sub-device's entity in the media graph.
    const FUNCTION: Function;

    /// The direction of each of the sub-device's pads, by index.
    const PADS: &'static [Flow];

    /// Makes the TRY state of a file that is being opened.
    fn open(device: &Device<'_, Self>) -> Self::Try;

    /// `VIDIOC_SUBDEV_G_FMT`: returns the format on `pad`.
    fn format(device: &Device<'_, Self>, which: Which<'_, Self::Try>, pad: u32) -> BusFormat;

    /// `VIDIOC_SUBDEV_S_FMT`. Returns the format that is now in effect. By default, the format is
    /// fixed.
    fn set_format(
        device: &mut Device<'_, Self>,
        which: Which<'_, Self::Try>,
        pad: u32,
        _request: &BusFormat,
    ) -> Result<BusFormat> {
        Ok(Self::format(device, which, pad))
    }

    /// `VIDIOC_SUBDEV_ENUM_MBUS_CODE`: returns the code at `index`. By default, there is only the
    /// current code.
    fn bus_code(
        device: &Device<'_, Self>,
        which: Which<'_, Self::Try>,
        pad: u32,
        index: u32,
    ) -> Option<BusCode> {
        (index == 0).then(|| Self::format(device, which, pad).code)
    }

    /// `VIDIOC_SUBDEV_ENUM_FRAME_SIZE`: the smallest and the largest size. By default, there is
    /// only the current size.
    fn frame_sizes(
        device: &Device<'_, Self>,
        which: Which<'_, Self::Try>,
        pad: u32,
        code: BusCode,
        index: u32,
    ) -> Option<[Size; 2]> {
        let format = Self::format(device, which, pad);
        (index == 0 && code == format.code).then_some([format.size; 2])
    }

    /// `VIDIOC_SUBDEV_G_SELECTION`: returns the rectangle of a target. The V4L2 core also serves
    /// `VIDIOC_SUBDEV_G_CROP` from this method.
    fn selection(
        _device: &Device<'_, Self>,
        _which: Which<'_, Self::Try>,
        _pad: u32,
        _target: Target,
    ) -> Result<Rect> {
        build_error!(kernel::error::VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_SUBDEV_S_SELECTION` and `VIDIOC_SUBDEV_S_CROP`. Returns the rectangle that is now in
    /// effect.
    fn set_selection(
        _device: &mut Device<'_, Self>,
        _which: Which<'_, Self::Try>,
        _pad: u32,
        _request: &Request,
    ) -> Result<Rect> {
        build_error!(kernel::error::VTABLE_DEFAULT_ERROR)
    }
}
