// SPDX-License-Identifier: GPL-2.0

//! From the types of the `v4l2` crate to those of the solver, and back.

use kernel::prelude::*;
use v4l2::format::{
    self, Colorimetry, Colorspace, Format, FourCc, Fraction, PixFormat, Plane, Quantization, Sizes,
};
use v4l2::selection::{self, Constraint};
use v4l2::video::Ioctls;

use vcrop_core::format::{ColourModel, Layout, PixelFormat};
use vcrop_core::geometry::Parity::{Bottom, Top};
use vcrop_core::geometry::{
    Board, Field, Fit, Lack, Parity, Rate, Ratio, Rect, Refusal, Size, SizeRange,
};
use vcrop_core::picture::{Colour, Encoding, Request};

/// Like `Into`, which cannot be implemented here: both types belong to other crates.
pub(crate) trait Convert<T> {
    fn convert(self) -> T;
}

macro_rules! conversions {
    ($($name:ident: $from:ty => $to:ty $body:block)*) => {$(
        impl Convert<$to> for $from {
            fn convert(self) -> $to {
                let $name = self;
                $body
            }
        }
    )*};
}

conversions! {
    size: format::Size => Size { Size::new(size.width, size.height) }
    size: Size => format::Size { format::Size { width: size.width, height: size.height } }
    rect: selection::Rect => Rect { Rect::new(rect.left, rect.top, rect.width, rect.height) }
    rect: Rect => selection::Rect {
        selection::Rect { left: rect.left, top: rect.top, width: rect.width, height: rect.height }
    }
    sizes: SizeRange => Sizes {
        Sizes { min: sizes.min.convert(), max: sizes.max.convert(), step: sizes.step.convert() }
    }
    ratio: Ratio => Fraction { Fraction::new(ratio.num(), ratio.den()) }
    rate: Rate => Ratio {
        let simplified = Fraction::from_ticks(rate.ticks());
        Ratio::new(simplified.numerator, simplified.denominator)
    }
    field: Field => format::Field {
        match field {
            Field::Progressive => format::Field::None,
            Field::Interlaced => format::Field::Interlaced,
            Field::InterlacedFrom(Top) => format::Field::InterlacedTb,
            Field::InterlacedFrom(Bottom) => format::Field::InterlacedBt,
            Field::SequentialFrom(Top) => format::Field::SeqTb,
            Field::SequentialFrom(Bottom) => format::Field::SeqBt,
            Field::Only(Top) => format::Field::Top,
            Field::Only(Bottom) => format::Field::Bottom,
            Field::Alternate => format::Field::Alternate,
        }
    }
    refusal: Refusal => Error {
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
        size: request.pix.size.convert(),
        format,
        field: Field::ALL
            .into_iter()
            .find(|&field| request.pix.field == field.convert()),
        strides: core::array::from_fn(|_| planes.next().map_or(0, |it| it.bytes_per_line)),
    }
}

/// The format that user space is told, with the `colorspace` in its usual range.
pub(crate) fn format(layout: &Layout, colorspace: Colorspace) -> Format {
    let mut planes = layout.memory_planes(Top).map(|(stride, bytes)| Plane {
        bytes_per_line: if layout.format().is_compressed() {
            0
        } else {
            stride
        },
        size_image: bytes.len() as u32,
    });
    let first = planes.next().unwrap_or_default();
    let mut format = Format::from(PixFormat {
        size: layout.size().convert(),
        fourcc: FourCc(layout.format().fourcc()),
        field: layout.field().convert(),
        bytes_per_line: first.bytes_per_line,
        size_image: first.size_image,
        colorspace,
        quantization: if layout.format().colour_model() == ColourModel::Rgb {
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
        None if format.colour_model() == ColourModel::Grey => {
            guess.with_quantization(Quantization::Full)
        }
        None if format.colour_model() == ColourModel::Rgb
            || (size.width < 1280 && size.height <= 576) =>
        {
            guess
        }
        None => guess.with_encoding(format::Encoding::Bt709),
    }
}

/// What [`colorimetry`] means for the pixels.
pub(crate) fn colour(declared: Option<Colorimetry>, layout: &Layout) -> Colour {
    if layout.format().colour_model() == ColourModel::Rgb {
        return Colour::NATIVE;
    }
    let colorimetry = colorimetry(declared, layout);
    Colour {
        encoding: match colorimetry.encoding() {
            _ if layout.format().colour_model() == ColourModel::Grey => Encoding::Bt601,
            format::Encoding::Bt709 => Encoding::Bt709,
            format::Encoding::Bt2020 => Encoding::Bt2020,
            _ => Encoding::Bt601,
        },
        is_full_range: colorimetry.is_full_range(),
    }
}
