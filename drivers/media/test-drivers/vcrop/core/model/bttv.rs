// SPDX-License-Identifier: GPL-2.0

//! The twin of `bttv`: the Bt848 and Bt878, as the generic card.
//!
//! The chips sample at four times the colour carrier, and can only shrink. The crop wins over the format.

use super::analogue::{self, field_for, MIN_IMAGE};
use super::{
    BusyPolicy, BusyRule, Features, FormatRequest, Input, MissingIoctl, Model, Refusal, Result,
    Settings,
};
use crate::geometry::{Field, Fit, Parity, Ratio, Rect, Signal, Size, Standards};

const STANDARDS: Standards = Standards::ALL.without(Standards::NTSC_443);

const FEATURES: Features = Features {
    inputs: &[
        Input::shared("Composite0", STANDARDS),
        Input::shared("Composite1", STANDARDS),
        Input::shared("S-Video", STANDARDS),
        Input::shared("Composite3", STANDARDS),
    ],
    formats: &[
        *b"GREY", *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"BGR4", *b"RGB4", *b"YUYV",
        *b"UYVY", *b"422P", *b"YU12", *b"YV12",
    ],
    missing_ioctls: &[
        MissingIoctl::FrameSizes,
        MissingIoctl::FrameIntervals,
        MissingIoctl::SetInterval,
        MissingIoctl::RemoveBuffers,
        MissingIoctl::PrepareBuffer,
        MissingIoctl::ExportBuffer,
    ],
    busy: BusyPolicy {
        format: BusyRule::Buffers,
        ..analogue::BUSY
    },
    ..analogue::FEATURES
};

/// The samples in a whole line, and what that line would have with square pixels.
type Clock = (u32, u32);
const FAST_CLOCK: Clock = (1135, 944);
const SLOW_CLOCK: Clock = (910, 780);

/// The last column that a crop can start at: the register has ten bits, and must give Cb first.
const MAX_LEFT: i32 = 1022;

/// For each standard: the clock, the top and the bottom of the bounds, and the left edge and the
/// size of the active picture. A request gets the first row that it has a standard in common with.
#[rustfmt::skip]
const TIMINGS: [(Standards, Clock, [i32; 2], i32, Size); 8] = [
    (Standards::PAL,     FAST_CLOCK, [16, 624], 186, Size::new(924, 576)),
    (NTSC_M,             SLOW_CLOCK, [22, 526], 128, Size::new(768, 480)),
    (Standards::SECAM,   FAST_CLOCK, [16, 622], 186, Size::new(924, 576)),
    (Standards::PAL_NC,  SLOW_CLOCK, [22, 622], 130, Size::new(747, 576)),
    (Standards::PAL_M,   SLOW_CLOCK, [22, 526], 135, Size::new(747, 480)),
    (Standards::PAL_N,   FAST_CLOCK, [16, 622], 186, Size::new(923, 576)),
    (Standards::NTSC_JP, SLOW_CLOCK, [26, 526], 135, Size::new(747, 480)),
    (Standards::PAL_60,  FAST_CLOCK, [22, 526], 186, Size::new(924, 480)),
];
const NTSC_M: Standards = Standards::NTSC.without(Standards::NTSC_JP);

/// The active picture always starts on line 46, and the bounds on sample 68.
fn signal_of(wanted: Standards) -> Option<Signal> {
    let &(standards, (samples, square_samples), [top, bottom], left, active) = TIMINGS
        .iter()
        .find(|(standards, ..)| standards.meets(wanted))?;
    Some(Signal {
        bounds: Rect::new(68, top, samples - 72, (bottom - top) as u32),
        default_crop: Rect::new(left, 46, active.width, active.height),
        pixel_aspect: Ratio::unreduced(samples, square_samples),
        older_field: Some(standards.line_system().older_field()),
    })
}

pub(super) struct Bttv;

/// Clamps as `bttv` does: it reads sizes as signed numbers, and where the limits cross, tests the upper one first.
fn limit(len: u32, min: u32, max: u32) -> u32 {
    if len as i32 >= max as i32 {
        max
    } else {
        (len as i32).max(min as i32) as u32
    }
}

impl Model for Bttv {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        analogue::settings(
            standards,
            signal_of(standards)?,
            Size::new(320, 240),
            b"BGR3",
        )
    }

    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        settings.format = request.format;
        let Settings { crop, signal, .. } = *settings;
        let is_planar = request.format.is_planar();
        let field = match request.field {
            Some(field @ (Field::Only(_) | Field::Alternate | Field::Interlaced)) => field,
            Some(Field::SequentialFrom(_)) if !is_planar => Field::SequentialFrom(Parity::Top),
            _ => field_for(request.size.height, crop.height),
        };
        let (step, lines) = (if is_planar { 16 } else { 4 }, field.lines_per_row());
        let width = limit(
            request.size.width,
            MIN_IMAGE.width,
            crop.width / step * step,
        );
        settings.image = Size::new(
            (width + step / 2) / step * step,
            limit(request.size.height, MIN_IMAGE.height, crop.height / lines),
        );
        settings.field = field;

        // The crop grows until a field of it has the least height, though the image may not.
        let height = crop.height.max(MIN_IMAGE.height * lines);
        let lowest = signal.bounds.top + (signal.bounds.height - height) as i32;
        (settings.crop.top, settings.crop.height) = (crop.top.min(lowest), height);
    }

    /// A new signal resets the crop, and leaves the format as it is, even if that is now too large.
    fn set_standards(&self, settings: &mut Settings, wanted: Standards, _: bool) -> Result {
        let signal = signal_of(wanted).ok_or(Refusal::Unsupported)?;
        if signal != settings.signal {
            analogue::set_signal(settings, wanted, signal);
        }
        settings.standards = wanted;
        Ok(())
    }

    /// The corner counts for more than the size, and the image only ever shrinks.
    fn set_crop(&self, settings: &mut Settings, request: Rect, _: Option<Fit>) -> Result {
        let bounds = settings.signal.bounds;
        let right = bounds.left + bounds.width as i32;
        let bottom = bounds.top + bounds.height as i32;
        let last_left = (right - MIN_IMAGE.width as i32).min(MAX_LEFT);
        let left = request.left.max(bounds.left).min(last_left);
        let top = request
            .top
            .max(bounds.top)
            .min(bottom - MIN_IMAGE.height as i32);
        let top = top + top % 2;
        let width = limit(request.width, MIN_IMAGE.width, (right - left) as u32);
        let height =
            limit(request.height, MIN_IMAGE.height, (bottom - top) as u32).next_multiple_of(2);

        settings.crop = Rect::new(left, top, width, height);
        settings.image = Size::new(
            settings.image.width.min(width / 4 * 4),
            settings.image.height.max(MIN_IMAGE.height).min(height),
        );
        Ok(())
    }
}
