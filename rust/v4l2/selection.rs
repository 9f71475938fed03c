// SPDX-License-Identifier: GPL-2.0

//! Rectangles for cropping and composing.
//!
//! C header: `include/uapi/linux/v4l2-common.h`

use kernel::prelude::*;

use crate::bindings;

/// A `struct v4l2_rect`. A rectangle from user space may hold any values.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Rect {
    /// The first column.
    pub left: i32,
    /// The first line.
    pub top: i32,
    /// The number of columns.
    pub width: u32,
    /// The number of lines.
    pub height: u32,
}

impl Rect {
    pub(crate) fn from_raw(raw: bindings::v4l2_rect) -> Self {
        Self {
            left: raw.left,
            top: raw.top,
            width: raw.width,
            height: raw.height,
        }
    }

    pub(crate) fn to_raw(self) -> bindings::v4l2_rect {
        bindings::v4l2_rect {
            left: self.left,
            top: self.top,
            width: self.width,
            height: self.height,
        }
    }
}

/// A selection target, `V4L2_SEL_TGT_*`, which names one of a device's rectangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Target {
    /// The part of the source that is used.
    Crop = bindings::V4L2_SEL_TGT_CROP,
    /// The crop that covers the whole picture.
    CropDefault = bindings::V4L2_SEL_TGT_CROP_DEFAULT,
    /// The bounds that every crop rectangle lies in.
    CropBounds = bindings::V4L2_SEL_TGT_CROP_BOUNDS,
    /// The size of a sensor's array.
    NativeSize = bindings::V4L2_SEL_TGT_NATIVE_SIZE,
    /// The part of the destination that is filled.
    Compose = bindings::V4L2_SEL_TGT_COMPOSE,
    /// The compose rectangle that covers the whole picture.
    ComposeDefault = bindings::V4L2_SEL_TGT_COMPOSE_DEFAULT,
    /// The bounds that every compose rectangle lies in.
    ComposeBounds = bindings::V4L2_SEL_TGT_COMPOSE_BOUNDS,
    /// The compose rectangle with all that the hardware writes around it.
    ComposePadded = bindings::V4L2_SEL_TGT_COMPOSE_PADDED,
}

impl Target {
    /// Decodes a `V4L2_SEL_TGT_*` value. Gives `EINVAL` for an unknown one.
    pub(crate) fn from_raw(raw: u32) -> Result<Self> {
        use Target::*;

        [
            Crop,
            CropDefault,
            CropBounds,
            NativeSize,
            Compose,
            ComposeDefault,
            ComposeBounds,
            ComposePadded,
        ]
        .into_iter()
        .find(|&target| target as u32 == raw)
        .ok_or(EINVAL)
    }
}

/// How the driver may adjust a requested rectangle: the constraint flags of
/// `struct v4l2_selection`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Constraint {
    /// No flag: the rectangle may grow or shrink.
    Nearest,
    /// `V4L2_SEL_FLAG_GE`: the rectangle may grow, but not shrink.
    AtLeast,
    /// `V4L2_SEL_FLAG_LE`: the rectangle may shrink, but not grow.
    AtMost,
    /// Both `V4L2_SEL_FLAG_GE` and `V4L2_SEL_FLAG_LE`: the rectangle's size may not change.
    Exact,
}

impl Constraint {
    /// The two flags that make up a constraint.
    pub(crate) const FLAGS: u32 = bindings::V4L2_SEL_FLAG_GE | bindings::V4L2_SEL_FLAG_LE;

    /// Reads the constraint in `flags`, and ignores any other flag.
    pub(crate) fn from_flags(flags: u32) -> Self {
        match flags & Self::FLAGS {
            0 => Self::Nearest,
            bindings::V4L2_SEL_FLAG_GE => Self::AtLeast,
            bindings::V4L2_SEL_FLAG_LE => Self::AtMost,
            _ => Self::Exact,
        }
    }
}

/// A request to set a rectangle, from a `struct v4l2_selection` or `struct v4l2_subdev_selection`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Request {
    /// The rectangle to set.
    pub target: Target,
    /// The requested position and size.
    pub rect: Rect,
    /// How the driver may adjust the requested rectangle.
    pub constraint: Constraint,
    /// `V4L2_SEL_FLAG_KEEP_CONFIG`: the later processing steps stay as they are. Only for
    /// sub-devices.
    pub keep_config: bool,
}

impl Request {
    /// Decodes the fields of a request. Gives `EINVAL` for an unknown target.
    pub(crate) fn from_raw(target: u32, flags: u32, rect: bindings::v4l2_rect) -> Result<Self> {
        Ok(Self {
            target: Target::from_raw(target)?,
            rect: Rect::from_raw(rect),
            constraint: Constraint::from_flags(flags),
            keep_config: flags & bindings::V4L2_SEL_FLAG_KEEP_CONFIG != 0,
        })
    }
}
