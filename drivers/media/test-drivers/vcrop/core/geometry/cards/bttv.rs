// SPDX-License-Identifier: GPL-2.0

//! The Bt848 and Bt878, as the generic card.
//!
//! They sample at four times the colour carrier, and can only shrink. The crop wins over the format.

use super::{analogue, field_for, MIN_IMAGE};
use crate::geometry::{
    Board, Chip, Field, Fit, Guard, ImageRequest, Input, Lack, Norms, Parity, Ratio, Rect, Refusal,
    Rules, Settings, Size, Window,
};

const NORMS: Norms = Norms::ALL.without(Norms::NTSC_443);

pub(in crate::geometry) const BOARD: Board = Board {
    inputs: &[
        Input::shared("Composite0", NORMS),
        Input::shared("Composite1", NORMS),
        Input::shared("S-Video", NORMS),
        Input::shared("Composite3", NORMS),
    ],
    formats: &[
        *b"GREY", *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"BGR4", *b"RGB4", *b"YUYV",
        *b"UYVY", *b"422P", *b"YU12", *b"YV12",
    ],
    lacks: &[
        Lack::FrameSizes,
        Lack::FrameIntervals,
        Lack::SetInterval,
        Lack::RemoveBuffers,
        Lack::PrepareBuffer,
        Lack::ExportBuffer,
    ],
    format_guard: Guard::Buffers,
    ..Board::ANALOGUE
};

/// The samples in a whole line, and what that line would have with square pixels.
const FAST_CLOCK: (u32, u32) = (1135, 944);
const SLOW_CLOCK: (u32, u32) = (910, 780);

/// The last column that a crop can start at: the register has ten bits, and must give Cb first.
const MAX_LEFT: i32 = 1022;

/// The active picture always starts on line 46, and the bounds on sample 68.
const fn window(clock: (u32, u32), top: i32, bottom: i32, left: i32, active: Size) -> Window {
    Window {
        bounds: Rect::new(68, top, clock.0 - 72, (bottom - top) as u32),
        default_crop: Rect::new(left, 46, active.width, active.height),
        pixel_aspect: Ratio::unreduced(clock.0, clock.1),
    }
}

/// A request gets the first of these that it meets.
const WINDOWS: [(Norms, Window); 8] = [
    (
        Norms::PAL,
        window(FAST_CLOCK, 16, 624, 186, Size::new(924, 576)),
    ),
    (
        Norms::NTSC.without(Norms::NTSC_JP),
        window(SLOW_CLOCK, 22, 526, 128, Size::new(768, 480)),
    ),
    (
        Norms::SECAM,
        window(FAST_CLOCK, 16, 622, 186, Size::new(924, 576)),
    ),
    (
        Norms::PAL_NC,
        window(SLOW_CLOCK, 22, 622, 130, Size::new(747, 576)),
    ),
    (
        Norms::PAL_M,
        window(SLOW_CLOCK, 22, 526, 135, Size::new(747, 480)),
    ),
    (
        Norms::PAL_N,
        window(FAST_CLOCK, 16, 622, 186, Size::new(923, 576)),
    ),
    (
        Norms::NTSC_JP,
        window(SLOW_CLOCK, 26, 526, 135, Size::new(747, 480)),
    ),
    (
        Norms::PAL_60,
        window(FAST_CLOCK, 22, 526, 186, Size::new(924, 480)),
    ),
];

#[derive(Clone, Copy, Debug)]
pub struct Bttv(Settings);

pub(in crate::geometry) fn load() -> Chip {
    let (norms, window) = WINDOWS[0];
    Chip::Bttv(Bttv(analogue(norms, window, Size::new(320, 240))))
}

/// The driver reads sizes as signed numbers, and where the limits cross, tests the upper one first.
fn limit(len: u32, min: u32, max: u32) -> u32 {
    if len as i32 >= max as i32 {
        max
    } else {
        (len as i32).max(min as i32) as u32
    }
}

impl Rules for Bttv {
    fn settings(&self) -> Settings {
        self.0
    }

    fn set_image(&mut self, request: &ImageRequest) {
        let Settings { crop, window, .. } = self.0;
        let is_planar = request.sampling.is_planar;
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
        self.0.image = Size::new(
            (width + step / 2) / step * step,
            limit(request.size.height, MIN_IMAGE.height, crop.height / lines),
        );
        self.0.field = field;

        // The crop grows until a field of it has the least height, though the image may not.
        let height = crop.height.max(MIN_IMAGE.height * lines);
        let lowest = window.bounds.top + (window.bounds.height - height) as i32;
        (self.0.crop.top, self.0.crop.height) = (crop.top.min(lowest), height);
    }

    /// A new window resets the crop, and leaves the format as it is, even if that is now too large.
    fn set_norms(&mut self, wanted: Norms, _: bool) -> Result<(), Refusal> {
        let found = WINDOWS.iter().find(|(norms, _)| norms.meets(wanted));
        let &(norms, window) = found.ok_or(Refusal::Unsupported)?;
        if window != self.0.window {
            (self.0.window, self.0.crop) = (window, window.default_crop);
        }
        self.0.norms = wanted;
        self.0.older_field = Some(norms.family().older_field());
        Ok(())
    }

    /// The corner counts for more than the size, and the image only ever shrinks.
    fn set_crop(&mut self, request: Rect, _: Option<Fit>) -> Result<(), Refusal> {
        let bounds = self.0.window.bounds;
        let (right, bottom) = (
            bounds.left + bounds.width as i32,
            bounds.top + bounds.height as i32,
        );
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

        self.0.crop = Rect::new(left, top, width, height);
        self.0.image = Size::new(
            self.0.image.width.min(width / 4 * 4),
            self.0.image.height.max(MIN_IMAGE.height).min(height),
        );
        Ok(())
    }
}
