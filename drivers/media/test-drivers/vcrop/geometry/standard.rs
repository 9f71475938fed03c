// SPDX-License-Identifier: GPL-2.0

//! The two families of analogue video standards.

use super::{Parity, Ratio};

/// Standards of one family differ in their colour coding alone, which a digitiser hides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Standard {
    /// 625 lines at 50 Hz: PAL, PAL-N, PAL-Nc and SECAM.
    Lines625,
    /// 525 lines at 60 Hz: NTSC, PAL-M and PAL-60.
    Lines525,
}

impl Standard {
    /// The time from frame to frame, in seconds.
    pub(crate) const fn interval(self) -> Ratio {
        match self {
            Self::Lines625 => Ratio::new(1, 25),
            Self::Lines525 => Ratio::new(1001, 30000),
        }
    }

    /// The field of a frame that is sent first.
    pub(crate) const fn older_field(self) -> Parity {
        match self {
            Self::Lines625 => Parity::Top,
            Self::Lines525 => Parity::Bottom,
        }
    }
}
