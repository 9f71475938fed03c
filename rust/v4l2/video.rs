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

use crate::format::{Format, FourCc, Fraction, Intervals, PixFormat, Size, Sizes};
use crate::selection::{self, Rect, Target};
use crate::standard::Standards;
use crate::{ctrl, vb2, Locked};

pub use node::Events;
pub(crate) use node::Node;
pub use optional::Ioctls;

/// An input of a capture node or an output of an output node: a `struct v4l2_input` or
/// `struct v4l2_output`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Connector {
    /// The name that user space sees, of up to 31 bytes.
    pub name: &'static str,
    /// The TV standards that the connector supports, if any.
    pub standards: Standards,
    /// Whether a signal is present. An input without one has the status `V4L2_IN_ST_NO_SIGNAL`.
    pub has_signal: bool,
}

impl Connector {
    /// Creates a connector that has a signal, and no standards.
    pub const fn new(name: &'static str) -> Self {
        Self {
            name,
            standards: Standards::NONE,
            has_signal: true,
        }
    }
}

/// An action of user space on an open file. [`Operations::notice`] is told of each one that
/// succeeds, and [`Operations::notice_refusal`] of some that fail.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Deed {
    /// The file was opened.
    Open,
    /// The file was opened with `O_WRONLY`. This deed follows [`Self::Open`].
    OpenWriteOnly,
    /// The file is being closed. Any buffers that it owned are already freed.
    Close,
    /// `VIDIOC_ENUM_FMT` returned an item of the list of pixel formats.
    ListFormats,
    /// `VIDIOC_G_FMT` returned the format.
    GetFormat,
    /// `VIDIOC_S_FMT` requested the given format, and returned the adjusted one.
    SetFormat(PixFormat),
    /// The rectangle of the given target was read, by `VIDIOC_G_SELECTION`, `VIDIOC_G_CROP` or
    /// `VIDIOC_CROPCAP`.
    GetSelection(Target),
    /// `VIDIOC_S_SELECTION` or `VIDIOC_S_CROP` made the given request.
    SetSelection(selection::Request),
    /// `VIDIOC_S_SELECTION` returned the adjusted rectangle, which `VIDIOC_S_CROP` does not do.
    /// This deed follows [`Self::SetSelection`].
    SeeSelection,
    /// `VIDIOC_S_STD` requested the given standards.
    SetStandard(Standards),
    /// `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT` selected the given index, which may have been selected
    /// already.
    SelectConnector(u32),
    /// The file is starting a stream, by `VIDIOC_STREAMON`, `read()`, `write()` or `poll()`.
    Stream,
    /// `VIDIOC_STREAMOFF` was called on the file.
    StopStream,
}

/// The locked device, as the methods of the video node `N` receive it.
pub type Device<'a, N> = Locked<'a, <N as vb2::Operations>::Driver>;

/// The ioctls of a video node: the safe counterpart of `struct v4l2_ioctl_ops`.
///
/// A method that is left out has the default that it describes. If it describes none, its ioctls
/// give `ENOTTY`.
///
/// The buffer type has been checked before a method is called. Every other value in a request is
/// as user space gave it. A [metadata](vb2::Metadata) node has no connectors, sizes, intervals or
/// rectangles.
#[vtable]
pub trait Operations: vb2::Operations {
    /// The driver's data for each open file.
    type File: Default + Send;

    /// Whether files can subscribe to [`Events::source_change`].
    const SOURCE_CHANGE_EVENTS: bool = false;

    /// Whether the node has the given group of ioctls. A driver whose devices differ can so leave
    /// out ioctls whose methods it implements. The answer should never change.
    fn offers(_device: &Device<'_, Self>, _ioctls: Ioctls) -> bool {
        true
    }

    /// The driver name that `VIDIOC_QUERYCAP` gives in place of
    /// [`Driver::NAME`](crate::Driver::NAME), for a node that stands in for another driver's.
    fn alias(_device: &Device<'_, Self>) -> Option<&'static str> {
        None
    }

    /// Is called after each [`Deed`] of an open file, until the device is unplugged.
    fn notice(_device: &mut Device<'_, Self>, _file: &mut Self::File, _deed: Deed) {}

    /// Is called when a request to set a format, a rectangle, a standard or a connector has failed.
    fn notice_refusal(_device: &Device<'_, Self>, _file: &mut Self::File, _: Deed, _: Error) {}

    /// Is called before every ioctl, and can refuse it with an error.
    /// `command` is the `VIDIOC_*` number of a 64-bit caller, or any other that user space gives.
    fn check_ioctl(_device: &Device<'_, Self>, _command: u32) -> Result {
        Ok(())
    }

    /// Is called before a `write()` of `len` bytes, and can refuse it with an error.
    fn check_write(_device: &mut Device<'_, Self>, _file: &mut Self::File, _len: usize) -> Result {
        Ok(())
    }

    /// `VIDIOC_ENUM_FMT`: returns the pixel format at `index`, or `None` at the end of the list.
    /// The list is cut at 1024 formats. A format that the V4L2 core does not know is described by
    /// its FourCC.
    fn pixel_format(device: &Device<'_, Self>, index: u32) -> Option<FourCc>;

    /// `VIDIOC_ENUM_FRAMESIZES`: returns the sizes at `index`, for one of the listed pixel formats.
    /// By default, there is only the current size.
    ///
    /// A range must be the only item. A single size, from [`Sizes::from`], may be one of several.
    fn frame_sizes(device: &Device<'_, Self>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        let present = Self::full_format(device).pix;
        (index == 0 && fourcc == present.fourcc).then(|| present.size.into())
    }

    /// `VIDIOC_TRY_FMT`: returns the supported format that is nearest to `request`. By default, the
    /// format is fixed.
    fn try_full_format(device: &Device<'_, Self>, request: &Format) -> Result<Format> {
        Ok(if Self::HAS_TRY_FORMAT {
            Self::try_format(device, &request.pix).into()
        } else {
            Self::full_format(device)
        })
    }

    /// `VIDIOC_S_FMT`: should adopt the format that [`Self::try_full_format`] gives for `request`.
    /// By default, nothing changes.
    ///
    /// While there are buffers the ioctl gives `EBUSY` instead, unless
    /// [`Self::sets_format_with_buffers`] is true.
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

    /// `VIDIOC_ENUMINPUT` or `VIDIOC_ENUMOUTPUT`: returns the connector at `index`. By default,
    /// there is one camera.
    fn connector(_device: &Device<'_, Self>, index: u32) -> Option<Connector> {
        (index == 0).then_some(Connector::new("Camera"))
    }

    /// `VIDIOC_G_INPUT` or `VIDIOC_G_OUTPUT`: returns the index of the selected connector, which by
    /// default is 0.
    fn selected_connector(_device: &Device<'_, Self>) -> u32 {
        0
    }

    /// Can refuse `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT`, even for the connector that is selected.
    fn check_connector_choice(_device: &Device<'_, Self>) -> Result {
        Ok(())
    }

    /// `VIDIOC_S_INPUT` or `VIDIOC_S_OUTPUT`, for a connector that exists and is not selected. By
    /// default, the ioctl gives `EINVAL`.
    fn select_connector(_device: &mut Device<'_, Self>, _index: u32) -> Result {
        Err(EINVAL)
    }

    /// `VIDIOC_G_STD`: returns the current standard.
    ///
    /// If the selected connector has no standards, `VIDIOC_G_STD`, `VIDIOC_S_STD` and
    /// `VIDIOC_QUERYSTD` give `ENODATA` without calling the driver.
    fn standard(_device: &Device<'_, Self>) -> Standards {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_S_STD`: selects a standard. The request has at least one standard of the connector,
    /// and no others.
    fn set_standard(
        _device: &mut Device<'_, Self>,
        _file: &mut Self::File,
        _wanted: Standards,
    ) -> Result {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_QUERYSTD`: returns the standards that the incoming signal may have.
    fn detect_standard(_device: &Device<'_, Self>) -> Standards {
        build_error!(VTABLE_DEFAULT_ERROR)
    }

    /// `VIDIOC_G_PARM`: returns the frame interval, in seconds.
    fn interval(device: &Device<'_, Self>) -> Fraction;

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, for a format that [`Self::try_full_format`] leaves as it is.
    /// By default, there is only the current interval.
    fn frame_interval(
        device: &Device<'_, Self>,
        _fourcc: FourCc,
        _size: Size,
        index: u32,
    ) -> Option<Fraction> {
        (index == 0).then(|| Self::interval(device))
    }

    /// The range of intervals for a format that [`Self::try_full_format`] leaves as it is. If there
    /// is one, it takes the place of [`Self::frame_interval`]. By default, there is none.
    fn frame_intervals(
        device: &Device<'_, Self>,
        _fourcc: FourCc,
        _size: Size,
    ) -> Option<Intervals> {
        Self::interval_range(device).map(|[min, max]| Intervals {
            min,
            max,
            step: None,
        })
    }

    /// `VIDIOC_S_PARM`: sets the frame interval. By default, the interval is fixed.
    fn set_interval(_device: &mut Device<'_, Self>, _wanted: Fraction) -> Result {
        Ok(())
    }

    /// `VIDIOC_G_SELECTION`: returns the rectangle of a target. The V4L2 core also serves
    /// `VIDIOC_G_CROP` and `VIDIOC_CROPCAP` from this method.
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

    /// Whether the node lacks `VIDIOC_S_SELECTION` and `VIDIOC_S_CROP` even though
    /// [`Self::set_selection`] is implemented. The crate asks once, when the node is added.
    fn has_fixed_selection(_device: &Device<'_, Self>) -> bool {
        false
    }

    /// The height of a pixel over its width, for `VIDIOC_CROPCAP`. By default, pixels are square.
    fn crop_aspect(device: &Device<'_, Self>, _file: &Self::File) -> Fraction {
        Self::pixel_aspect(device)
    }

    /// `VIDIOC_LOG_STATUS`: prints the driver's status. The crate then prints the values of the
    /// controls.
    fn log_status(_device: &Device<'_, Self>) {}

    /// Applies the new value of a control. The value is within the control's range.
    ///
    /// The method runs under the lock of the controls, and not always under that of the device.
    fn set_control(
        _driver: &Self::Driver,
        _events: &Events<'_>,
        _id: ctrl::Id,
        _value: i32,
    ) -> Result {
        Ok(())
    }

    /// Returns the value of a control that is [in the state](ctrl::Control::in_state).
    fn state_control(_device: &Device<'_, Self>, _id: ctrl::Id) -> i32 {
        0
    }

    /// Applies the new value of a control that is [in the state](ctrl::Control::in_state).
    fn set_state_control(_device: &mut Device<'_, Self>, _id: ctrl::Id, _value: i32) -> Result {
        Ok(())
    }

    /// For released drivers: the older form of [`Self::try_full_format`].
    #[doc(hidden)]
    fn try_format(device: &Device<'_, Self>, _request: &PixFormat) -> PixFormat {
        Self::full_format(device).pix
    }

    /// For released drivers: the older form of [`Self::set_full_format`].
    #[doc(hidden)]
    fn set_format(_: &mut Device<'_, Self>, _: &mut Self::File, _request: &PixFormat) -> Result {
        Ok(())
    }

    /// For released drivers: the older form of [`Self::frame_intervals`].
    #[doc(hidden)]
    fn interval_range(_device: &Device<'_, Self>) -> Option<[Fraction; 2]> {
        None
    }

    /// For released drivers: the older form of [`Self::crop_aspect`].
    #[doc(hidden)]
    fn pixel_aspect(_device: &Device<'_, Self>) -> Fraction {
        Fraction::new(1, 1)
    }
}
