// SPDX-License-Identifier: GPL-2.0

//! Analogue video standards, and their two families.

use super::{Parity, Ratio, Rect, Window};

/// A set of standards, with the bits of a `v4l2_std_id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Norms(pub u64);

impl Norms {
    pub const NONE: Self = Self(0);
    pub const PAL_BG: Self = Self(0x7);
    pub const PAL_I: Self = Self(0x10);
    pub const PAL_DK: Self = Self(0xe0);
    pub const PAL: Self = Self(0xff);
    pub const PAL_M: Self = Self(0x100);
    pub const PAL_N: Self = Self(0x200);
    pub const PAL_NC: Self = Self(0x400);
    pub const PAL_60: Self = Self(0x800);
    pub const NTSC_JP: Self = Self(0x2000);
    pub const NTSC_443: Self = Self(0x4000);
    pub const NTSC: Self = Self(0xb000);
    pub const SECAM_DK: Self = Self(0x32_0000);
    pub const SECAM_L: Self = Self(0x40_0000);
    pub const SECAM_LC: Self = Self(0x80_0000);
    pub const SECAM: Self = Self(0xff_0000);
    pub const LINES_525: Self = Self(0xf900);
    pub const ALL: Self = Self(0xff_ffff);

    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub const fn meets(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// A set that has standards of both families counts as one of 525 lines, as in the V4L2 core.
    pub const fn family(self) -> Standard {
        if self.meets(Self::LINES_525) {
            Standard::Lines525
        } else {
            Standard::Lines625
        }
    }

    /// The item of `table` that equals this set, or else the first that meets it.
    pub(super) fn look_up(self, table: &[Self]) -> Option<Self> {
        let equal = table.iter().find(|&&it| it == self);
        equal.or(table.iter().find(|it| it.meets(self))).copied()
    }
}

/// Standards of one family differ in their colour coding alone, which a digitiser hides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standard {
    /// 625 lines at 50 Hz: PAL, PAL-N, PAL-Nc and SECAM.
    Lines625,
    /// 525 lines at 60 Hz: NTSC, PAL-M and PAL-60.
    Lines525,
}

impl Standard {
    /// The time from frame to frame, in seconds.
    pub const fn interval(self) -> Ratio {
        match self {
            Self::Lines625 => Ratio::new(1, 25),
            Self::Lines525 => Ratio::new(1001, 30000),
        }
    }

    /// The active picture as BT.601 samples it. V4L2 gives a pixel's height over its width.
    pub(super) const fn bt601(self) -> Window {
        let (height, pixel_aspect) = match self {
            Self::Lines625 => (576, Ratio::new(54, 59)),
            Self::Lines525 => (480, Ratio::new(11, 10)),
        };
        let active = Rect::new(0, 0, 720, height);
        Window {
            bounds: active,
            default_crop: active,
            pixel_aspect,
        }
    }

    /// The field of a frame that is sent first.
    pub const fn older_field(self) -> Parity {
        match self {
            Self::Lines625 => Parity::Top,
            Self::Lines525 => Parity::Bottom,
        }
    }
}
