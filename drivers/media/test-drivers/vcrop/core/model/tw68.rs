// SPDX-License-Identifier: GPL-2.0

//! The twin of `tw68`. The Techwell chip scales the whole picture, and the driver has no crop ioctls.

use super::analogue::{self, field_for, MIN_IMAGE};
use super::{
    BusyPolicy, BusyRule, Features, FormatRequest, Input, MissingIoctl, Model, Refusal, Result,
    Settings,
};
use crate::geometry::{Field, Size, Standards};

const OFFERED: Standards = Standards::ALL
    .without(Standards::NTSC_443)
    .without(Standards::PAL_N);

const FEATURES: Features = Features {
    inputs: &[
        Input::shared("Composite 0", OFFERED),
        Input::shared("Composite 1", OFFERED),
        Input::shared("Composite 2", OFFERED),
        Input::shared("Composite 3", OFFERED),
    ],
    formats: &[
        *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"RGB3", *b"BGR4", *b"RGB4", *b"YUYV",
        *b"UYVY",
    ],
    missing_ioctls: &[
        MissingIoctl::DetectStandard,
        MissingIoctl::Selection,
        MissingIoctl::FrameSizes,
        MissingIoctl::FrameIntervals,
        MissingIoctl::SetInterval,
        MissingIoctl::RemoveBuffers,
        MissingIoctl::PrepareBuffer,
        MissingIoctl::ExportBuffer,
    ],
    busy: BusyPolicy {
        standards: BusyRule::Buffers,
        ..analogue::BUSY
    },
    ..analogue::FEATURES
};

/// A request gets one of these sets of standards.
const STANDARDS: [Standards; 6] = [
    Standards::PAL,
    Standards::NTSC,
    Standards::SECAM,
    Standards::PAL_M,
    Standards::PAL_NC,
    Standards::PAL_60,
];

pub(super) struct Tw68;

impl Model for Tw68 {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let standards = standards.look_up(&STANDARDS)?;
        let signal = standards.line_system().bt601();
        analogue::settings(standards, signal, signal.bounds.size(), b"BGR3")
    }

    /// The driver takes the lines of a frame for those of a field. So a request that names its field
    /// order can get twice as many as there are.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        settings.format = request.format;
        let full = settings.crop.size();
        let (field, lines) = match request.field {
            Some(field @ Field::Only(_)) => (field, full.height),
            Some(field @ (Field::Interlaced | Field::SequentialFrom(_))) => {
                (field, 2 * full.height)
            }
            _ => (field_for(request.size.height, full.height), full.height),
        };
        settings.field = field;
        settings.image = Size::new(
            request.size.width.max(MIN_IMAGE.width).min(full.width) / 4 * 4,
            request.size.height.max(MIN_IMAGE.height).min(lines),
        );
    }

    /// The buffers get 4 MiB, and there must be three. So a whole frame of 32-bit RGB is too large.
    fn max_buffers(&self, _: &Settings, size: usize) -> Result<usize> {
        let count = (4usize << 20).checked_div(size.next_multiple_of(4096));
        count.filter(|&count| count >= 3).ok_or(Refusal::NoRoom)
    }

    /// Any other standard resets the size, even one with as many lines.
    fn set_standards(&self, settings: &mut Settings, wanted: Standards, _: bool) -> Result {
        let standards = wanted.look_up(&STANDARDS).ok_or(Refusal::Unsupported)?;
        if standards != settings.standards {
            analogue::set_signal(settings, standards, standards.line_system().bt601());
            settings.image = settings.crop.size();
        }
        Ok(())
    }
}
