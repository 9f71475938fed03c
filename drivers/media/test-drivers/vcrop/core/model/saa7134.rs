// SPDX-License-Identifier: GPL-2.0

//! The twin of `saa7134`, as the generic card.
//!
//! The driver takes a crop of any parity and any size, even none. Crop and format never move each
//! other, and whether they go together only comes out when buffers are allocated.

use super::analogue::{self, field_for, MIN_IMAGE};
use super::{Features, FormatRequest, Input, MissingIoctl, Model, Refusal, Result, Settings};
use crate::geometry::{Field, Fit, LineSystem, Rect, Signal, Size, Standards};

const FEATURES: Features = Features {
    // PAL-N is on offer, and is then refused.
    inputs: &[Input::shared(
        "Composite",
        Standards::ALL.without(Standards::NTSC_443),
    )],
    formats: &[
        *b"GREY", *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"RGB3", *b"BGR4", *b"RGB4",
        *b"YUYV", *b"UYVY", *b"422P", *b"YU12", *b"YV12",
    ],
    missing_ioctls: &[
        MissingIoctl::FrameSizes,
        MissingIoctl::FrameIntervals,
        MissingIoctl::SetInterval,
        MissingIoctl::CreateBuffers,
        MissingIoctl::RemoveBuffers,
        MissingIoctl::PrepareBuffer,
    ],
    ..analogue::FEATURES
};

/// A request gets one of these sets of standards.
const STANDARDS: [Standards; 12] = [
    Standards::PAL,
    Standards::PAL_BG,
    Standards::PAL_I,
    Standards::PAL_DK,
    Standards::NTSC,
    Standards::SECAM,
    Standards::SECAM_DK,
    Standards::SECAM_L,
    Standards::SECAM_LC,
    Standards::PAL_M,
    Standards::PAL_NC,
    Standards::PAL_60,
];

const MAX_ENLARGEMENT: u32 = 4;

/// With 525 lines, the default crop ends two lines below the bounds.
fn signal(system: LineSystem) -> Signal {
    let signal = system.bt601();
    let at = |top| Rect {
        top,
        ..signal.bounds
    };
    let (bounds, default_crop) = match system {
        LineSystem::Lines625 => (at(48), at(48)),
        LineSystem::Lines525 => (at(44), at(46)),
    };
    Signal {
        bounds,
        default_crop,
        ..signal
    }
}

pub(super) struct Saa7134;

impl Model for Saa7134 {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let standards = standards.look_up(&STANDARDS)?;
        analogue::settings(
            standards,
            signal(standards.line_system()),
            Size::new(720, 576),
            b"BGR3",
        )
    }

    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        settings.format = request.format;
        let (crop, bounds) = (settings.crop, settings.signal.bounds);
        let width = (crop.width * MAX_ENLARGEMENT).min(bounds.width);
        let lines = (crop.height * MAX_ENLARGEMENT).min(bounds.height);
        settings.field = match request.field {
            None => field_for(request.size.height, lines),
            Some(field @ Field::Only(_)) => field,
            Some(_) => Field::Interlaced,
        };
        // A small crop takes the image below its least size, and down to nothing.
        settings.image = Size::new(
            request.size.width.max(MIN_IMAGE.width).min(width) / 4 * 4,
            request
                .size
                .height
                .max(MIN_IMAGE.height)
                .min(lines / settings.field.lines_per_row()),
        );
    }

    fn set_standards(&self, settings: &mut Settings, wanted: Standards, _: bool) -> Result {
        let standards = wanted.look_up(&STANDARDS).ok_or(Refusal::Unsupported)?;
        analogue::set_signal(settings, standards, signal(standards.line_system()));
        Ok(())
    }

    fn set_crop(&self, settings: &mut Settings, request: Rect, _: Option<Fit>) -> Result {
        let bounds = settings.signal.bounds;
        let inside = request.relative_to(bounds);
        let left = (inside.left.max(0) as u32).min(bounds.width);
        let top = (inside.top.max(0) as u32).min(bounds.height);
        let width = request.width.min(bounds.width - left);
        let height = request.height.min(bounds.height - top);
        settings.crop = Rect::new(left as i32, top as i32, width, height).placed_in(bounds);
        Ok(())
    }

    /// The chip's page table has 1024 entries, and a buffer takes two more than it fills.
    fn max_buffers(&self, settings: &Settings, size: usize) -> Result<usize> {
        let (crop, bounds, image) = (settings.crop, settings.signal.bounds, settings.image);
        let is_possible = (MIN_IMAGE.width..=bounds.width).contains(&image.width)
            && (MIN_IMAGE.height..=bounds.height).contains(&image.height)
            && image.width / MAX_ENLARGEMENT <= crop.width
            && image.height / MAX_ENLARGEMENT <= crop.height;
        is_possible
            .then_some(1024 / (size / 4096 + 2))
            .ok_or(Refusal::Unsupported)
    }

    /// The driver resets the crop, so none lasts from one program to the next.
    fn reconnect(&self, settings: &mut Settings) {
        settings.crop = settings.signal.default_crop;
    }
}
