// SPDX-License-Identifier: GPL-2.0

//! The built-in devices.

use super::cards::{bttv, saa7134, tw68, usbtv, uvc, webcam};
use super::{
    Board, Chip, Factors, Field, Hardware, List, Ratio, Rect, Size, SizeRange, Standard, Window,
    MAX_SIZE,
};

/// Where the rules of a device come from.
#[derive(Clone, Copy, Debug)]
// There is no allocator here to box the table with.
#[allow(clippy::large_enum_variant)]
pub enum Start {
    /// The specification, over a table of limits.
    Table(Hardware),
    /// A real device, and its state at load.
    Card(&'static Board, fn() -> Chip),
}

#[derive(Debug)]
pub struct Profile {
    pub name: &'static str,
    pub start: Start,
}

impl Profile {
    /// The profiles, in the order of the `profile` module parameter.
    pub const ALL: &'static [Self] = &[
        Self::table("scaler", SCALER),
        Self::table("overscan", OVERSCAN),
        Self::table("halving", HALVING),
        Self::table("unscaled", UNSCALED),
        Self::table("uncropped", UNCROPPED),
        Self::card("bttv", &bttv::BOARD, bttv::load),
        Self::card("saa7134", &saa7134::BOARD, saa7134::load),
        Self::card("tw68", &tw68::BOARD, tw68::load),
        Self::card("usbtv", &usbtv::BOARD, usbtv::load),
        Self::card("webcam", &webcam::BOARD, webcam::load),
        Self::card("uvc", &uvc::BOARD, uvc::load),
    ];

    const fn table(name: &'static str, hardware: Hardware) -> Self {
        let start = Start::Table(hardware);
        Self { name, start }
    }

    const fn card(name: &'static str, board: &'static Board, load: fn() -> Chip) -> Self {
        let start = Start::Card(board, load);
        Self { name, start }
    }
}

const fn window(bounds: Rect, default_crop: Rect, pixel_aspect: Ratio) -> Window {
    Window {
        bounds,
        default_crop,
        pixel_aspect,
    }
}

const fn sizes(max: Size, step: u32) -> SizeRange {
    SizeRange {
        min: Size::new(16, 16),
        max,
        step: Size::new(step, step),
    }
}

const ASPECT_625: Ratio = Standard::Lines625.bt601().pixel_aspect;
const ASPECT_525: Ratio = Standard::Lines525.bt601().pixel_aspect;

const SCALER: Hardware = Hardware {
    windows: [Standard::Lines625.bt601(), Standard::Lines525.bt601()],
    can_crop: true,
    crop: sizes(Size::new(MAX_SIZE, MAX_SIZE), 2),
    offset_step: Size::new(2, 2),
    image: sizes(Size::new(1920, 1152), 2),
    image_sizes: List::empty(Size::new(0, 0)),
    factors: [Factors::Any; 2],
    formats: List::of(Board::SPEC.formats),
    fields: List::of(&Field::ALL),
    can_compose: false,
};

/// Samples count from 0H, and lines are those of the first field times two.
const OVERSCAN: Hardware = Hardware {
    windows: [
        window(
            Rect::new(124, 14, 736, 608),
            Rect::new(132, 46, 720, 576),
            ASPECT_625,
        ),
        window(
            Rect::new(114, 20, 736, 506),
            Rect::new(122, 46, 720, 480),
            ASPECT_525,
        ),
    ],
    ..SCALER
};

/// The hardware of the worked example in the specification's `crop.rst`.
const HALVING: Hardware = {
    const ALL: Rect = Rect::new(0, 0, 640, 400);
    Hardware {
        windows: [window(ALL, ALL, ASPECT_625), window(ALL, ALL, ASPECT_525)],
        image: sizes(ALL.size(), 16),
        factors: [Factors::Only(List::of(&[Ratio::ONE, Ratio::new(1, 2)])); 2],
        ..SCALER
    }
};

const UNSCALED: Hardware = Hardware {
    factors: [Factors::Only(List::of(&[Ratio::ONE])); 2],
    ..SCALER
};

const UNCROPPED: Hardware = Hardware {
    can_crop: false,
    ..SCALER
};

/// The Camera input, which is the same on every device.
pub(super) const CAMERA: Hardware = {
    const ALL: Rect = Rect::new(0, 0, 640, 480);
    Hardware {
        windows: [window(ALL, ALL, Ratio::ONE); 2],
        can_crop: false,
        fields: List::of(&[Field::Progressive]),
        ..UNSCALED
    }
};
