// SPDX-License-Identifier: GPL-2.0

//! From the types of the `v4l2` crate to those of the solver, and back.

use kernel::prelude::*;
use v4l2::format::{
    self, Colorimetry, Colorspace, Format, FourCc, Fraction, PixFormat, Plane, Quantization, Sizes,
};
use v4l2::selection::{self, Constraint};
use v4l2::video::Ioctls;

use crate::geometry::Parity::{Bottom, Top};
use crate::geometry::{
    Board, Field, Fit, Lack, Parity, Rate, Ratio, Rect, Refusal, Size, SizeRange,
};
use crate::picture::{Colour, Encoding, Layout, PixelFormat, Request};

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

impl From<Rate> for Ratio {
    /// The interval, as `uvcvideo` reports it.
    fn from(rate: Rate) -> Self {
        let it = Fraction::from_ticks(rate.ticks());
        Self::new(it.numerator, it.denominator)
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

impl From<SizeRange> for Sizes {
    fn from(sizes: SizeRange) -> Self {
        Self {
            min: sizes.min.into(),
            max: sizes.max.into(),
            step: sizes.step.into(),
        }
    }
}

impl From<Refusal> for Error {
    fn from(refusal: Refusal) -> Self {
        match refusal {
            Refusal::Unsupported => EINVAL,
            Refusal::NoFit => ERANGE,
            Refusal::NoRoom => ENOMEM,
        }
    }
}

pub(crate) fn fit(constraint: Constraint) -> Option<Fit> {
    match constraint {
        Constraint::Nearest => None,
        Constraint::AtLeast => Some(Fit::Around),
        Constraint::AtMost => Some(Fit::Inside),
        Constraint::Exact => Some(Fit::SameSize),
    }
}

pub(crate) fn offers(board: &Board, ioctls: Ioctls) -> bool {
    !board.lacks.contains(&match ioctls {
        Ioctls::Standards => Lack::Standards,
        Ioctls::DetectStandard => Lack::DetectStandard,
        Ioctls::Selection => Lack::Selection,
        Ioctls::FrameSizes => Lack::FrameSizes,
        Ioctls::FrameIntervals => Lack::FrameIntervals,
        Ioctls::SetInterval => Lack::SetInterval,
        Ioctls::CreateBuffers => Lack::CreateBuffers,
        Ioctls::RemoveBuffers => Lack::RemoveBuffers,
        Ioctls::PrepareBuffer => Lack::PrepareBuffer,
        Ioctls::ExportBuffer => Lack::ExportBuffer,
        _ => return true,
    })
}

/// What a request asks for, once its pixel `format` is settled.
pub(crate) fn request(request: &Format, format: PixelFormat) -> Request {
    let mut planes = request.planes();
    Request {
        size: request.pix.size.into(),
        format,
        field: Field::ALL
            .into_iter()
            .find(|&field| request.pix.field == field.into()),
        strides: core::array::from_fn(|_| planes.next().map_or(0, |it| it.bytes_per_line)),
    }
}

/// The format that user space is told, with the `colorspace` in its usual range.
pub(crate) fn format(layout: &Layout, colorspace: Colorspace) -> Format {
    let mut planes = layout.pieces(Top).map(|(stride, bytes)| Plane {
        bytes_per_line: if layout.format().is_compressed() {
            0
        } else {
            stride
        },
        size_image: bytes.len() as u32,
    });
    let first = planes.next().unwrap_or_default();
    let mut format = Format::from(PixFormat {
        size: layout.size().into(),
        fourcc: FourCc(layout.format().fourcc()),
        field: layout.field().into(),
        bytes_per_line: first.bytes_per_line,
        size_image: first.size_image,
        colorspace,
        quantization: if layout.format().is_rgb() {
            Quantization::Full
        } else {
            Quantization::Limited
        },
    });
    format.more_planes = core::array::from_fn(|_| planes.next());
    format
}

pub(crate) fn colorspace(older_field: Option<Parity>) -> Colorspace {
    match older_field {
        Some(_) => Colorspace::Smpte170m,
        None => Colorspace::Srgb,
    }
}

/// The colorimetry of the player's frames: what their writer has `declared`, or else a guess.
///
/// A guess leaves the range open where it can. Writers that declare do not, so the two differ.
pub(crate) fn colorimetry(declared: Option<Colorimetry>, layout: &Layout) -> Colorimetry {
    let (format, size) = (layout.format(), layout.size());
    let guess = Colorimetry::new(Colorspace::Srgb, Quantization::Default);
    match declared {
        Some(it) => it,
        None if format.is_grey() => guess.with_quantization(Quantization::Full),
        None if format.is_rgb() || (size.width < 1280 && size.height <= 576) => guess,
        None => guess.with_encoding(format::Encoding::Bt709),
    }
}

/// What [`colorimetry`] means for the pixels.
pub(crate) fn colour(declared: Option<Colorimetry>, layout: &Layout) -> Colour {
    if layout.format().is_rgb() {
        return Colour::NATIVE;
    }
    let colorimetry = colorimetry(declared, layout);
    Colour {
        encoding: match colorimetry.encoding() {
            _ if layout.format().is_grey() => Encoding::Bt601,
            format::Encoding::Bt709 => Encoding::Bt709,
            format::Encoding::Bt2020 => Encoding::Bt2020,
            _ => Encoding::Bt601,
        },
        is_full_range: colorimetry.is_full_range(),
    }
}
