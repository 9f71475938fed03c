// SPDX-License-Identifier: GPL-2.0

//! The SAA7134, as the generic card.
//!
//! Its driver takes a crop of any parity and any size, even none. Crop and format never move each
//! other, and whether they go together only comes out when buffers are allocated.

use super::{analogue, field_for, MIN_IMAGE};
use crate::geometry::{
    Board, Chip, Field, Fit, ImageRequest, Input, Lack, Norms, Rect, Refusal, Rules, Settings,
    Size, Standard, Window,
};

pub(in crate::geometry) const BOARD: Board = Board {
    // PAL-N is on offer, and is then refused.
    inputs: &[Input::shared(
        "Composite",
        Norms::ALL.without(Norms::NTSC_443),
    )],
    formats: &[
        *b"GREY", *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"RGB3", *b"BGR4", *b"RGB4",
        *b"YUYV", *b"UYVY", *b"422P", *b"YU12", *b"YV12",
    ],
    lacks: &[
        Lack::FrameSizes,
        Lack::FrameIntervals,
        Lack::SetInterval,
        Lack::CreateBuffers,
        Lack::RemoveBuffers,
        Lack::PrepareBuffer,
    ],
    ..Board::ANALOGUE
};

const NORMS: [Norms; 12] = [
    Norms::PAL,
    Norms::PAL_BG,
    Norms::PAL_I,
    Norms::PAL_DK,
    Norms::NTSC,
    Norms::SECAM,
    Norms::SECAM_DK,
    Norms::SECAM_L,
    Norms::SECAM_LC,
    Norms::PAL_M,
    Norms::PAL_NC,
    Norms::PAL_60,
];

const MAX_ENLARGEMENT: u32 = 4;

/// With 525 lines, the default crop ends two lines below the bounds.
fn window(standard: Standard) -> Window {
    let window = standard.bt601();
    let at = |top| Rect {
        top,
        ..window.bounds
    };
    let (bounds, default_crop) = match standard {
        Standard::Lines625 => (at(48), at(48)),
        Standard::Lines525 => (at(44), at(46)),
    };
    Window {
        bounds,
        default_crop,
        ..window
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Saa7134(Settings);

pub(in crate::geometry) fn load() -> Chip {
    let window = window(Standard::Lines625);
    Chip::Saa7134(Saa7134(analogue(Norms::PAL, window, window.bounds.size())))
}

impl Rules for Saa7134 {
    fn settings(&self) -> Settings {
        self.0
    }

    fn set_image(&mut self, request: &ImageRequest) {
        let (crop, bounds) = (self.0.crop, self.0.window.bounds);
        let width = (crop.width * MAX_ENLARGEMENT).min(bounds.width);
        let lines = (crop.height * MAX_ENLARGEMENT).min(bounds.height);
        self.0.field = match request.field {
            None => field_for(request.size.height, lines),
            Some(field @ Field::Only(_)) => field,
            Some(_) => Field::Interlaced,
        };
        // A small crop takes the image below its least size, and down to nothing.
        self.0.image = Size::new(
            request.size.width.max(MIN_IMAGE.width).min(width) / 4 * 4,
            request
                .size
                .height
                .max(MIN_IMAGE.height)
                .min(lines / self.0.field.lines_per_row()),
        );
    }

    fn set_norms(&mut self, wanted: Norms, _: bool) -> Result<(), Refusal> {
        let norms = wanted.look_up(&NORMS).ok_or(Refusal::Unsupported)?;
        self.0 = Settings {
            field: self.0.field,
            ..analogue(norms, window(norms.family()), self.0.image)
        };
        Ok(())
    }

    fn set_crop(&mut self, request: Rect, _: Option<Fit>) -> Result<(), Refusal> {
        let bounds = self.0.window.bounds;
        let inside = request.relative_to(bounds);
        let left = (inside.left.max(0) as u32).min(bounds.width);
        let top = (inside.top.max(0) as u32).min(bounds.height);
        let width = request.width.min(bounds.width - left);
        let height = request.height.min(bounds.height - top);
        self.0.crop = Rect::new(left as i32, top as i32, width, height).placed_in(bounds);
        Ok(())
    }

    /// The chip's page table has 1024 entries, and a buffer takes two more than it fills.
    fn max_buffers(&self, size: usize) -> Result<usize, Refusal> {
        let (crop, bounds, image) = (self.0.crop, self.0.window.bounds, self.0.image);
        let is_possible = (MIN_IMAGE.width..=bounds.width).contains(&image.width)
            && (MIN_IMAGE.height..=bounds.height).contains(&image.height)
            && image.width / MAX_ENLARGEMENT <= crop.width
            && image.height / MAX_ENLARGEMENT <= crop.height;
        is_possible
            .then_some(1024 / (size / 4096 + 2))
            .ok_or(Refusal::Unsupported)
    }

    /// So a crop does not last from one program to the next.
    fn reconnect(&mut self) {
        self.0.crop = self.0.window.default_crop;
    }
}
