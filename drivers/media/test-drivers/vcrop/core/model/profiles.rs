// SPDX-License-Identifier: GPL-2.0

//! The table of built-in devices.

use super::spec::SCALER;
use super::{sensor, uvc, FrameMode, Model, Spec, UsbId, Window};
use crate::geometry::{Factors, LimitTable, List, Ratio, Rect, Signal, SizeRange};

/// A built-in device: a value of the `profile` module parameter.
pub struct Profile {
    pub name: &'static str,
    pub model: &'static (dyn Model + Sync),
    /// The model again, if it has a table of limits that configfs can change.
    pub spec: Option<&'static Spec>,
    /// The model's frame modes, if it has some that configfs can replace.
    pub frame_modes: &'static [FrameMode],
    /// The window of a sensor, which configfs can change.
    pub window: Option<Window>,
    /// The ID of a USB device, which configfs can change.
    pub usb_id: Option<UsbId>,
}

impl Profile {
    /// The profiles, in the order of their numbers.
    pub const ALL: &'static [Self] = &[
        Self::spec("scaler", &Spec::new(SCALER)),
        Self::spec("overscan", &Spec::new(OVERSCAN)),
        Self::spec("halving", &Spec::new(HALVING)),
        Self::spec("unscaled", &Spec::new(UNSCALED)),
        Self::spec("uncropped", &Spec::new(UNCROPPED)),
        Self::new("bttv", &super::bttv::Bttv),
        Self::new("saa7134", &super::saa7134::Saa7134),
        Self::new("tw68", &super::tw68::Tw68),
        Self::new("usbtv", &super::usbtv::Usbtv),
        Self::new("webcam", &super::webcam::Webcam),
        Self {
            frame_modes: uvc::MODES,
            usb_id: Some(UsbId::FOR_TESTS),
            ..Self::new("uvc", &uvc::Uvc(uvc::MODES))
        },
        Self {
            frame_modes: sensor::MODES,
            window: Some(Window::AUTO),
            ..Self::new("sensor", &sensor::USUAL)
        },
    ];

    const fn new(name: &'static str, model: &'static (dyn Model + Sync)) -> Self {
        Self {
            name,
            model,
            spec: None,
            frame_modes: &[],
            window: None,
            usb_id: None,
        }
    }

    const fn spec(name: &'static str, spec: &'static Spec) -> Self {
        Self {
            spec: Some(spec),
            ..Self::new(name, spec)
        }
    }
}

/// The signals of `SCALER`, each with other bounds and another default crop.
const fn signals([lines_625, lines_525]: [[Rect; 2]; 2]) -> [Signal; 2] {
    let mut signals = SCALER.signals;
    [signals[0].bounds, signals[0].default_crop] = lines_625;
    [signals[1].bounds, signals[1].default_crop] = lines_525;
    signals
}

/// Samples count from 0H, and lines are those of the first field times two.
const OVERSCAN: LimitTable = LimitTable {
    signals: signals([
        [Rect::new(124, 14, 736, 608), Rect::new(132, 46, 720, 576)],
        [Rect::new(114, 20, 736, 506), Rect::new(122, 46, 720, 480)],
    ]),
    ..SCALER
};

/// The hardware of the worked example in the specification's `crop.rst`.
const HALVING: LimitTable = {
    const BOUNDS: Rect = Rect::new(0, 0, 640, 400);
    LimitTable {
        signals: signals([[BOUNDS; 2]; 2]),
        image: SizeRange::up_to(BOUNDS.size(), 16),
        factors: [Factors::Only(List::of(&[Ratio::ONE, Ratio::new(1, 2)])); 2],
        ..SCALER
    }
};

const UNSCALED: LimitTable = LimitTable {
    factors: [Factors::Only(List::of(&[Ratio::ONE])); 2],
    ..SCALER
};

const UNCROPPED: LimitTable = LimitTable {
    can_crop: false,
    ..SCALER
};
