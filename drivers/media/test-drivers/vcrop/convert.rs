// SPDX-License-Identifier: GPL-2.0

//! From the types of the `v4l2` crate to those of the solver, and back.

use v4l2::format::{self, Colorspace, FourCc, Fraction, PixFormat, Quantization, Sizes};
use v4l2::selection;

use crate::geometry::Parity::{Bottom, Top};
use crate::geometry::{Field, Geometry, Ratio, Rect, Size};
use crate::picture::{Mode, PixelFormat, Request};

impl From<format::Size> for Size {
    fn from(size: format::Size) -> Self {
        Self::new(size.width, size.height)
    }
}

impl From<Size> for format::Size {
    fn from(Size { width, height }: Size) -> Self {
        Self { width, height }
    }
}

impl From<selection::Rect> for Rect {
    fn from(rect: selection::Rect) -> Self {
        Self::new(rect.left, rect.top, rect.width, rect.height)
    }
}

impl From<Rect> for selection::Rect {
    fn from(rect: Rect) -> Self {
        Self {
            left: rect.left,
            top: rect.top,
            width: rect.width,
            height: rect.height,
        }
    }
}

impl From<Ratio> for Fraction {
    fn from(ratio: Ratio) -> Self {
        Self::new(ratio.num(), ratio.den())
    }
}

impl From<Field> for format::Field {
    fn from(field: Field) -> Self {
        match field {
            Field::Progressive => Self::None,
            Field::Interlaced => Self::Interlaced,
            Field::InterlacedFrom(Top) => Self::InterlacedTb,
            Field::InterlacedFrom(Bottom) => Self::InterlacedBt,
            Field::SequentialFrom(Top) => Self::SeqTb,
            Field::SequentialFrom(Bottom) => Self::SeqBt,
            Field::Only(Top) => Self::Top,
            Field::Only(Bottom) => Self::Bottom,
            Field::Alternate => Self::Alternate,
        }
    }
}

impl From<&PixFormat> for Request {
    fn from(request: &PixFormat) -> Self {
        Self {
            size: request.size.into(),
            format: PixelFormat::from_fourcc(request.fourcc.0).unwrap_or(PixelFormat::Yuyv),
            field: Field::ALL
                .into_iter()
                .find(|&field| request.field == field.into()),
            stride: request.bytes_per_line,
        }
    }
}

impl From<&Mode> for PixFormat {
    fn from(mode: &Mode) -> Self {
        Self {
            size: mode.geometry().image().into(),
            fourcc: FourCc(mode.format().fourcc()),
            field: mode.field().into(),
            bytes_per_line: mode.stride(),
            size_image: mode.buffer_size() as u32,
            colorspace: colorspace(mode.geometry()),
            quantization: if mode.format().is_rgb() {
                Quantization::Full
            } else {
                Quantization::Limited
            },
        }
    }
}

pub(crate) fn colorspace(geometry: &Geometry) -> Colorspace {
    match geometry.limits().older_field {
        Some(_) => Colorspace::Smpte170m,
        None => Colorspace::Srgb,
    }
}

/// The answer to `VIDIOC_ENUM_FMT`.
pub(crate) fn pixel_format(index: u32) -> Option<FourCc> {
    PixelFormat::ALL
        .get(index as usize)
        .map(|format| FourCc(format.fourcc()))
}

/// The answer to `VIDIOC_ENUM_FRAMESIZES`.
pub(crate) fn frame_sizes(geometry: &Geometry, index: u32) -> Option<Sizes> {
    let sizes = geometry.image_sizes();
    (index == 0).then_some(Sizes {
        min: sizes.min.into(),
        max: sizes.max.into(),
        step: sizes.step.into(),
    })
}
