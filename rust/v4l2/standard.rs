// SPDX-License-Identifier: GPL-2.0

//! Analogue video standards.

use core::ffi::CStr;
use core::ops::{BitAnd, BitOr};

use kernel::str::CStrExt as _;

use crate::bindings;

/// A set of standards: a `v4l2_std_id`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Standards(pub(crate) bindings::v4l2_std_id);

impl Standards {
    /// The empty set, which `VIDIOC_QUERYSTD` gives when there is no signal.
    pub const NONE: Self = Self(0);
    /// PAL B, G, H, I, D and K.
    pub const PAL: Self = Self(bindings::V4L2_STD_PAL);
    /// PAL N.
    pub const PAL_N: Self = Self(bindings::V4L2_STD_PAL_N);
    /// PAL Nc.
    pub const PAL_NC: Self = Self(bindings::V4L2_STD_PAL_Nc);
    /// PAL M.
    pub const PAL_M: Self = Self(bindings::V4L2_STD_PAL_M);
    /// PAL colour on 525 lines.
    pub const PAL_60: Self = Self(bindings::V4L2_STD_PAL_60);
    /// All forms of SECAM.
    pub const SECAM: Self = Self(bindings::V4L2_STD_SECAM);
    /// NTSC M, with its Japanese and Korean forms.
    pub const NTSC: Self = Self(bindings::V4L2_STD_NTSC);
    /// All standards that have 625 lines at 50 Hz.
    pub const LINES_625: Self = Self(bindings::V4L2_STD_625_50);
    /// All standards that have 525 lines at 60 Hz.
    pub const LINES_525: Self = Self(bindings::V4L2_STD_525_60);

    /// Creates the set with the given `V4L2_STD_*` bits.
    pub const fn from_bits(bits: u64) -> Self {
        Self(bits)
    }

    /// The `V4L2_STD_*` bits of the set.
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// Whether there is no standard in the set.
    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    /// The name of the set, or `Unknown` if it has none.
    pub fn name(self) -> &'static CStr {
        // SAFETY: For any value, the call returns a string from a constant table.
        unsafe { CStr::from_char_ptr(bindings::v4l2_norm_to_name(self.0)) }
    }
}

impl BitOr for Standards {
    type Output = Self;

    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl BitAnd for Standards {
    type Output = Self;

    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}
