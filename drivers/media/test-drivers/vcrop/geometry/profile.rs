// SPDX-License-Identifier: GPL-2.0

//! The built-in tables of hardware limits.

use super::hardware::Window;
use super::{Factors, Hardware, Ratio, Rect, Size, SizeRange, MAX_SIZE};

/// A table with its name.
#[derive(Debug)]
pub(crate) struct Profile {
    pub(crate) name: &'static str,
    pub(crate) hardware: Hardware,
}

impl Profile {
    /// The profiles, in the order of the `profile` module parameter.
    pub(crate) const ALL: &'static [Self; 5] = &[
        Self::new("scaler", SCALER),
        Self::new("overscan", OVERSCAN),
        Self::new("halving", HALVING),
        Self::new("unscaled", UNSCALED),
        Self::new("uncropped", UNCROPPED),
    ];

    const fn new(name: &'static str, hardware: Hardware) -> Self {
        Self { name, hardware }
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

// BT.601 sampling. V4L2 gives a pixel's aspect as its height over its width.
const ASPECT_625: Ratio = Ratio::new(54, 59);
const ASPECT_525: Ratio = Ratio::new(11, 10);
const ACTIVE_625: Rect = Rect::new(0, 0, 720, 576);
const ACTIVE_525: Rect = Rect::new(0, 0, 720, 480);

const SCALER: Hardware = Hardware {
    windows: [
        window(ACTIVE_625, ACTIVE_625, ASPECT_625),
        window(ACTIVE_525, ACTIVE_525, ASPECT_525),
    ],
    can_crop: true,
    crop: sizes(Size::new(MAX_SIZE, MAX_SIZE), 2),
    offset_step: Size::new(2, 2),
    image: sizes(Size::new(1920, 1152), 2),
    factors: [Factors::ANY; 2],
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
        factors: [Factors::of([Ratio::ONE, Ratio::new(1, 2)]); 2],
        ..SCALER
    }
};

const UNSCALED: Hardware = Hardware {
    factors: [Factors::of([Ratio::ONE]); 2],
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
        ..UNSCALED
    }
};
