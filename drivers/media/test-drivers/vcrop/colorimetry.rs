// SPDX-License-Identifier: GPL-2.0

//! The colour fields of a format, and what they mean for the pixels of an output frame.

use v4l2::format::{self, Colorimetry, Colorspace, FourCc, Quantization};
use vcrop_core::format::ColourModel;
use vcrop_core::geometry::Signal;
use vcrop_core::model::{self, Features, Settings};
use vcrop_core::picture::{Colour, Encoding};

pub(crate) fn colorspace(signal: &Signal) -> Colorspace {
    signal
        .line_system()
        .map_or(Colorspace::Srgb, |_| Colorspace::Smpte170m)
}

/// What user space is told, given what a writer has `declared`.
pub(crate) fn reported(
    features: &Features,
    settings: &Settings,
    declared: Option<Colorimetry>,
) -> Colorimetry {
    let (format, full) = (settings.format, Quantization::Full);
    match features.colorimetry {
        _ if format.colour_model() == ColourModel::Raw => Colorimetry::new(Colorspace::Raw, full),
        _ if format.fourcc() == *b"JPEG" => Colorimetry::new(Colorspace::Jpeg, full),
        model::Colorimetry::OfSignal => {
            let is_full = format.colour_model() == ColourModel::Rgb || format.is_compressed();
            let range = if is_full { full } else { Quantization::Limited };
            Colorimetry::new(colorspace(&settings.signal), range)
        }
        model::Colorimetry::SrgbWithRec709Transfer => {
            Colorimetry::new(Colorspace::Srgb, Quantization::Default)
                .with_transfer_of(Colorspace::Rec709)
        }
        model::Colorimetry::Declared => declared.unwrap_or_else(|| guess(settings)),
    }
}

/// The colorimetry of a writer that has declared none.
///
/// A guess leaves the range open where it can. Writers that declare do not, so the two differ.
fn guess(settings: &Settings) -> Colorimetry {
    let srgb = Colorimetry::new(Colorspace::Srgb, Quantization::Default);
    let is_high_definition = settings.image.width >= 1280 || settings.image.height > 576;
    match settings.format.colour_model() {
        ColourModel::Grey | ColourModel::Raw => srgb.with_quantization(Quantization::Full),
        ColourModel::YCbCr if is_high_definition => srgb.with_encoding(format::Encoding::Bt709),
        ColourModel::YCbCr | ColourModel::Rgb => srgb,
    }
}

/// What a writer declares when it asks for `wanted`, on the way from the `old` settings to the `new`.
///
/// A writer that hands back the driver's own guess has declared nothing.
pub(crate) fn declaration(
    wanted: Colorimetry,
    [old, new]: [&Settings; 2],
    was_guess: bool,
) -> Option<Colorimetry> {
    let asked = wanted.for_format(FourCc(new.format.fourcc()));
    let is_rgb = new.format.colour_model() == ColourModel::Rgb;
    let granted = if is_rgb {
        asked.with_quantization(Quantization::Full)
    } else {
        asked
    };
    let is_guess =
        (was_guess && [asked, granted].contains(&guess(old))) || (is_rgb && asked == guess(new));
    (asked != Colorimetry::default() && !is_guess).then_some(granted)
}

/// What the samples of a frame mean, given its `colorimetry`.
pub(crate) fn colour(settings: &Settings, colorimetry: Colorimetry) -> Colour {
    let encoding = match (settings.format.colour_model(), colorimetry.encoding()) {
        (ColourModel::Rgb | ColourModel::Raw, _) => return Colour::NATIVE,
        (ColourModel::YCbCr, format::Encoding::Bt709) => Encoding::Bt709,
        (ColourModel::YCbCr, format::Encoding::Bt2020) => Encoding::Bt2020,
        (ColourModel::YCbCr | ColourModel::Grey, _) => Encoding::Bt601,
    };
    Colour {
        encoding,
        is_full_range: colorimetry.is_full_range(),
    }
}
