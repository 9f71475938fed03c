// SPDX-License-Identifier: GPL-2.0

//! What the twins of the analogue capture cards have in common.
//!
//! A twin answers as the kernel's driver for its card does, and not as the specification says.
//! `Documentation/cards.rst` lists the quirks, and where a twin differs from its card.

use super::{BusyPolicy, BusyRule, Features, Settings};
use crate::format::{FourCc, PixelFormat};
use crate::geometry::{Field, Parity, Signal, Size, Standards};

/// The smallest image that the PCI cards scale to.
pub(super) const MIN_IMAGE: Size = Size::new(48, 32);

pub(super) const BUSY: BusyPolicy = BusyPolicy {
    crop: BusyRule::Streaming,
    format: BusyRule::StreamWouldBreak,
    standards: BusyRule::StreamWouldBreak,
    input: BusyRule::StreamWouldBreak,
    ..Features::DEFAULT.busy
};

pub(super) const FEATURES: Features = Features {
    default_standards: Standards::PAL,
    refuses_unknown_formats: true,
    busy: BUSY,
    ..Features::DEFAULT
};

/// The settings of a card that loads with an interlaced `image` of the default crop.
pub(super) fn settings(
    standards: Standards,
    signal: Signal,
    image: Size,
    format: &FourCc,
) -> Option<Settings> {
    let mut settings = Settings::new(standards, signal, image, PixelFormat::from_fourcc(*format)?);
    settings.has_partial_planes = true;
    Some(settings)
}

/// Changes the `standards` and the `signal`, and resets the crop.
pub(super) fn set_signal(settings: &mut Settings, standards: Standards, signal: Signal) {
    (settings.standards, settings.signal, settings.crop) = (standards, signal, signal.default_crop);
}

/// The field order that the PCI cards choose: one field, as long as its lines are enough.
pub(super) fn field_for(height: u32, frame_lines: u32) -> Field {
    if height > frame_lines / 2 {
        Field::Interlaced
    } else {
        Field::Only(Parity::Bottom)
    }
}
