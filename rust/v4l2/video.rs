// SPDX-License-Identifier: GPL-2.0

//! Video nodes: `/dev/videoN`.
//!
//! C headers: `include/media/v4l2-dev.h`, `include/media/v4l2-ioctl.h`

mod buffers;
mod file;
mod ioctl;
mod node;
mod optional;

use kernel::error::VTABLE_DEFAULT_ERROR;
use kernel::prelude::*;

use crate::format::{Format, FourCc, Fraction, PixFormat, Size, Sizes};
use crate::selection::{self, Rect, Target};
use crate::standard::Standards;
use crate::{ctrl, vb2, Locked};

pub use node::Events;
pub(crate) use node::Node;
pub use optional::Ioctls;

/// An input of a capture node, or an output of an output node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Connector {
    /// Up to 31 bytes.
    pub name: &'static str,
    /// The standards that it supports, if any.
    pub standards: Standards,
    /// If not, an input's status is `V4L2_IN_ST_NO_SIGNAL`.
    pub has_signal: bool,
}

impl Connector {
    /// A connector that has a signal, and no standards.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            standards: Standards::NONE,
            has_signal: true,
        }
    }
}

/// Something that an open file has just done with success, for [`Operations::notice`].
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Deed {
    /// It was opened.
    Open,
    /// It is being closed. Any buffers of its own are gone.
    Close,
    /// It read an item of the list of pixel formats.
    ListFormats,
    /// It read the format.
    GetFormat,
    /// It asked for this format, and read the answer.
    SetFormat(PixFormat),
    /// It read this rectangle.
    GetSelection(Target),
    /// It asked for a rectangle.
    SetSelection(selection::Request),
    /// It read the answer to that, which `VIDIOC_S_SELECTION` gives and `VIDIOC_S_CROP` does not.
    SeeSelection,
    /// It asked for these standards.
    SetStandard(Standards),
    /// It selected this connector, which may have been selected before.
    SelectConnector(u32),
    /// It is starting a stream, by `VIDIOC_STREAMON`, `read()`, `write()` or `poll()`.
    Stream,
    /// It called `VIDIOC_STREAMOFF`.
    StopStream,
}

/// The proof of the lock, as the operations of the node `N` get it.
pub type Device<'a, N> = Locked<'a, <N as vb2::Operations>::Driver>;

/// The ioctls of a video node. Those of a method that is left out give `ENOTTY`.
///
/// The buffer type has been checked before a method is called. Every other value in a request is
/// as user space gave it. A [metadata](vb2::Metadata) node has no connectors, sizes, intervals or
/// rectangles.
#[vtable]
pub trait Operations: vb2::Operations {
    /// What each open file remembers.
    type File: Default + Send;

    /// Whether files can subscribe to [`Events::source_change`].
    const SOURCE_CHANGE_EVENTS: bool = false;

    /// Whether the node has some ioctls that its methods provide for, for a driver whose devices
    /// differ. The answer should never change.
    fn offers(_device: &Device<'_, Self>, _ioctls: Ioctls) -> bool {
        true
    }

    /// What `VIDIOC_QUERYCAP` gives in place of [`Driver::NAME`](crate::Driver::NAME), for a node that
    /// stands in for another driver's.
    fn alias(_device: &Device<'_, Self>) -> Option<&'static str> {
        None
    }

    /// Follows what each open file does, up to the unplug.
    fn notice(_device: &mut Device<'_, Self>, _file: &mut Self::File, _deed: Deed) {}

    /// Hears of a request to set a format, a rectangle, a standard or a connector that has failed.
    fn notice_refusal(_device: &Device<'_, Self>, _file: &mut Self::File, _: Deed, _: Error) {}

    /// Can refuse a `write()` of `len` bytes.
    fn check_write(_device: &mut Device<'_, Self>, _file: &mut Self::File, _len: usize) -> Result {
        Ok(())
    }

    /// `VIDIOC_ENUM_FMT`, for up to 1024 formats. One that the core does not know is named by its
    /// code.
    fn pixel_format(device: &Device<'_, Self>, index: u32) -> Option<FourCc>;

    /// `VIDIOC_ENUM_FRAMESIZES`, for one of the pixel formats.
    ///
    /// A range must be the only item. A single size, from [`Sizes::from`], may be one of several.
    fn frame_sizes(device: &Device<'_, Self>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        let present = Self::full_format(device).pix;
        (index == 0 && fourcc == present.fourcc).then(|| present.size.into())
    }

    /// `VIDIOC_TRY_FMT`. By default, the format is fixed.
    fn try_full_format(device: &Device<'_, Self>, request: &Format) -> Result<Format> {
        Ok(if Self::HAS_TRY_FORMAT {
            Self::try_format(device, &request.pix).into()
        } else {
            Self::full_format(device)
        })
    }

    /// `VIDIOC_S_FMT`, when there are no buffers. It should take what [`Self::try_full_format`]
    /// gives.
    fn set_full_format(
        device: &mut Device<'_, Self>,
        file: &mut Self::File,
        request: &Format,
    ) -> Result {
        Self::set_format(device, file, &request.pix)
    }

    /// Whether `VIDIOC_S_FMT` reaches the driver even while there are buffers.
    fn sets_format_with_buffers(_device: &Device<'_, Self>) -> bool {
        false
    }

    /// `VIDIOC_ENUMINPUT` or `VIDIOC_ENUMOUTPUT`. By default, there is one camera.
    fn connector(_device: &Device<'_, Self>, index: u32) -> Option<Connector> {
        (index == 0).then_some(Connector::new("Camera"))
    }

    /// `VIDIOC_G_INPUT` or `VIDIOC_G_OUTPUT`
    fn selected_connector(_device: &Device<'_, Self>) -> u32 {
        0
    }

    /// Can refuse `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT`, even for the connector that is selected.
    fn check_connector_choice(_device: &Device<'_, Self>) -> Result {
        Ok(())
    }

    /// `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT`, for a connector that exists and is not selected.
    fn select_connector(_device: &mut Device<'_, Self>, _index: u32) -> Result {
        Err(EINVAL)
    }

    /// `VIDIOC_G_STD`. On a connector with no standards, this and the next two give `ENODATA`
    /// without a call.
    fn standard(_device: &Device<'_, Self>) -> Standards {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_S_STD`, with at least one standard of the connector and no others.
    fn set_standard(
        _device: &mut Device<'_, Self>,
        _file: &mut Self::File,
        _wanted: Standards,
    ) -> Result {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_QUERYSTD`
    fn detect_standard(_device: &Device<'_, Self>) -> Standards {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_G_PARM`: the seconds from frame to frame.
    fn interval(device: &Device<'_, Self>) -> Fraction;

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, for a format that [`Self::try_full_format`] leaves as it is.
    /// By default, there is only the present interval.
    fn frame_interval(
        device: &Device<'_, Self>,
        _fourcc: FourCc,
        _size: Size,
        index: u32,
    ) -> Option<Fraction> {
        (index == 0).then(|| Self::interval(device))
    }

    /// The shortest and the longest interval, for a node that takes any in between. This takes the
    /// place of [`Self::frame_interval`].
    fn interval_range(_device: &Device<'_, Self>) -> Option<[Fraction; 2]> {
        None
    }

    /// `VIDIOC_S_PARM`. By default, the interval is fixed.
    fn set_interval(_device: &mut Device<'_, Self>, _wanted: Fraction) -> Result {
        Ok(())
    }

    /// `VIDIOC_G_SELECTION`. The core serves `VIDIOC_G_CROP` and `VIDIOC_CROPCAP` from this.
    fn selection(_device: &Device<'_, Self>, _target: Target) -> Result<Rect> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_S_SELECTION` and `VIDIOC_S_CROP`. Returns the rectangle that is now in effect.
    fn set_selection(
        _device: &mut Device<'_, Self>,
        _request: &selection::Request,
    ) -> Result<Rect> {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// Whether the node lacks those two ioctls all the same. This is asked once, as it is added.
    fn has_fixed_selection(_device: &Device<'_, Self>) -> bool {
        false
    }

    /// The height of a pixel over its width, for `VIDIOC_CROPCAP`. By default, it is square.
    fn crop_aspect(device: &Device<'_, Self>, _file: &Self::File) -> Fraction {
        Self::pixel_aspect(device)
    }

    /// `VIDIOC_LOG_STATUS`. The values of the controls follow what this prints.
    fn log_status(_device: &Device<'_, Self>) {}

    /// Takes the new value of a control, which is in its range.
    ///
    /// This runs under the lock of the controls, and not always under that of the device.
    fn set_control(
        _driver: &Self::Driver,
        _events: &Events<'_>,
        _id: ctrl::Id,
        _value: i32,
    ) -> Result {
        Ok(())
    }

    /// The value of a control that is [in the state](ctrl::Control::in_state).
    fn state_control(_device: &Device<'_, Self>, _id: ctrl::Id) -> i32 {
        0
    }

    /// Like [`Self::set_control`], for a control that is [in the state](ctrl::Control::in_state).
    fn set_state_control(_device: &mut Device<'_, Self>, _id: ctrl::Id, _value: i32) -> Result {
        Ok(())
    }

    /// Released drivers have this in place of [`Self::try_full_format`].
    #[doc(hidden)]
    fn try_format(device: &Device<'_, Self>, _request: &PixFormat) -> PixFormat {
        Self::full_format(device).pix
    }

    /// Released drivers have this in place of [`Self::set_full_format`].
    #[doc(hidden)]
    fn set_format(_: &mut Device<'_, Self>, _: &mut Self::File, _request: &PixFormat) -> Result {
        Ok(())
    }

    /// Released drivers have this in place of [`Self::crop_aspect`].
    #[doc(hidden)]
    fn pixel_aspect(_device: &Device<'_, Self>) -> Fraction {
        Fraction::new(1, 1)
    }
}
