// SPDX-License-Identifier: GPL-2.0

//! Image formats.
//!
//! C header: `include/uapi/linux/videodev2.h`

mod colorimetry;
mod planes;

use crate::bindings as b;

pub use colorimetry::{Colorimetry, Colorspace, Encoding, Quantization};
pub use planes::{Format, Plane, MAX_PLANES};

/// A width and a height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Size {
    /// The width in pixels.
    pub width: u32,
    /// The height in lines.
    pub height: u32,
}

/// The frame sizes from `min` to `max` in increments of `step`: a `struct v4l2_frmsize_stepwise`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Sizes {
    /// The smallest size.
    pub min: Size,
    /// The largest size.
    pub max: Size,
    /// The increments of the width and of the height. Both are zero in a continuous range.
    pub step: Size,
}

impl From<Size> for Sizes {
    /// Creates a range that holds only `size`.
    fn from(size: Size) -> Self {
        Self {
            min: size,
            max: size,
            step: Size {
                width: 1,
                height: 1,
            },
        }
    }
}

/// A `struct v4l2_fract`. A fraction from user space may have a zero in either place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fraction {
    /// The number above the fraction's line.
    pub numerator: u32,
    /// The number below the fraction's line.
    pub denominator: u32,
}

impl Fraction {
    /// Makes `numerator / denominator`.
    pub const fn new(numerator: u32, denominator: u32) -> Self {
        Self {
            numerator,
            denominator,
        }
    }

    /// Converts `ticks` of 100 ns, the unit of USB video's frame intervals, to a simple fraction of
    /// a second that is close to them.
    pub fn from_ticks(ticks: u32) -> Self {
        let mut this = Self::new(ticks, 10_000_000);
        // SAFETY: The call takes any numbers. Without memory it leaves them as they are.
        unsafe { b::v4l2_simplify_fraction(&mut this.numerator, &mut this.denominator, 8, 333) };
        this
    }

    /// Converts an interval in seconds to ticks of 100 ns. Gives `u32::MAX` if the interval is too
    /// long, or its denominator is zero.
    pub fn to_ticks(self) -> u32 {
        // SAFETY: The call takes any numbers.
        unsafe { b::v4l2_fraction_to_interval(self.numerator, self.denominator) }
    }

    pub(crate) fn from_raw(raw: b::v4l2_fract) -> Self {
        Self::new(raw.numerator, raw.denominator)
    }

    pub(crate) fn to_raw(self) -> b::v4l2_fract {
        b::v4l2_fract {
            numerator: self.numerator,
            denominator: self.denominator,
        }
    }
}

/// The frame intervals from `min` to `max`, in seconds: a `struct v4l2_frmival_stepwise`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Intervals {
    /// The shortest interval.
    pub min: Fraction,
    /// The longest interval.
    pub max: Fraction,
    /// The increment, or `None` in a continuous range.
    pub step: Option<Fraction>,
}

/// The code of a pixel format, such as `FourCc(*b"YUYV")`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct FourCc(pub [u8; 4]);

impl FourCc {
    pub(crate) fn from_raw(raw: u32) -> Self {
        Self(raw.to_le_bytes())
    }

    pub(crate) fn to_raw(self) -> u32 {
        u32::from_le_bytes(self.0)
    }
}

/// The field order of an image: an `enum v4l2_field`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Field {
    /// A request leaves the choice to the driver. Unknown values are read as `Any`.
    #[default]
    Any = b::v4l2_field_V4L2_FIELD_ANY,
    /// A progressive frame.
    None = b::v4l2_field_V4L2_FIELD_NONE,
    /// The top field alone.
    Top = b::v4l2_field_V4L2_FIELD_TOP,
    /// The bottom field alone.
    Bottom = b::v4l2_field_V4L2_FIELD_BOTTOM,
    /// Both fields line by line, in the time order of the standard.
    Interlaced = b::v4l2_field_V4L2_FIELD_INTERLACED,
    /// The top field, then the bottom one.
    SeqTb = b::v4l2_field_V4L2_FIELD_SEQ_TB,
    /// The bottom field, then the top one.
    SeqBt = b::v4l2_field_V4L2_FIELD_SEQ_BT,
    /// One field to a buffer, by turns.
    Alternate = b::v4l2_field_V4L2_FIELD_ALTERNATE,
    /// Both fields line by line, with the top one the older.
    InterlacedTb = b::v4l2_field_V4L2_FIELD_INTERLACED_TB,
    /// Both fields line by line, with the bottom one the older.
    InterlacedBt = b::v4l2_field_V4L2_FIELD_INTERLACED_BT,
}

impl Field {
    pub(crate) fn from_raw(raw: u32) -> Self {
        use Field::*;

        [
            None,
            Top,
            Bottom,
            Interlaced,
            SeqTb,
            SeqBt,
            Alternate,
            InterlacedTb,
            InterlacedBt,
        ]
        .into_iter()
        .find(|&field| field as u32 == raw)
        .unwrap_or(Any)
    }
}

/// A `struct v4l2_pix_format`. In a request, the colorimetry is left at its default.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct PixFormat {
    /// The size of the image in one buffer.
    pub size: Size,
    /// The pixel format.
    pub fourcc: FourCc,
    /// Which fields a buffer holds.
    pub field: Field,
    /// The distance in bytes between two rows of the first plane.
    pub bytes_per_line: u32,
    /// The size in bytes of a buffer's payload.
    pub size_image: u32,
    /// What the colours mean.
    pub colorspace: Colorspace,
    /// The range of the samples.
    pub quantization: Quantization,
}
