// SPDX-License-Identifier: GPL-2.0

//! Analogue TV standards, and the video signal that a device crops from.

use super::limits::MIN_SIZE;
use super::{Axis, Field, Parity, Ratio, Rect};

/// A set of standards, with the bits of a `v4l2_std_id`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Standards(pub u64);

impl Standards {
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

    /// The line count. A set that has standards of both counts as 525 lines, as in the V4L2 core.
    pub const fn line_system(self) -> LineSystem {
        if self.meets(Self::LINES_525) {
            LineSystem::Lines525
        } else {
            LineSystem::Lines625
        }
    }

    /// The item of `table` that equals this set, or else the first that has a standard in common with it.
    pub(crate) fn look_up(self, table: &[Self]) -> Option<Self> {
        let equal = table.iter().find(|&&set| set == self);
        equal.or(table.iter().find(|set| set.meets(self))).copied()
    }
}

/// The scanning of a TV standard. Standards that share one differ in their colour coding alone, which
/// a digitiser hides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LineSystem {
    /// 625 lines at 50 Hz: PAL, PAL-N, PAL-Nc and SECAM.
    Lines625,
    /// 525 lines at 60 Hz: NTSC, PAL-M and PAL-60.
    Lines525,
}

impl LineSystem {
    pub const BOTH: [Self; 2] = [Self::Lines625, Self::Lines525];

    /// The time from frame to frame, in seconds.
    pub const fn interval(self) -> Ratio {
        match self {
            Self::Lines625 => Ratio::new(1, 25),
            Self::Lines525 => Ratio::new(1001, 30000),
        }
    }

    /// The active picture, as BT.601 samples it.
    pub(crate) const fn bt601(self) -> Signal {
        let (height, pixel_aspect) = match self {
            Self::Lines625 => (576, Ratio::new(54, 59)),
            Self::Lines525 => (480, Ratio::new(11, 10)),
        };
        let active = Rect::new(0, 0, 720, height);
        Signal {
            bounds: active,
            default_crop: active,
            pixel_aspect,
            older_field: Some(self.older_field()),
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

/// The video signal of an input: a `struct v4l2_cropcap`, and the order of its fields.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signal {
    /// The area that a crop can lie in.
    pub bounds: Rect,
    /// The active picture. What lies around it is blanking.
    pub default_crop: Rect,
    /// The height of a pixel over its width.
    pub pixel_aspect: Ratio,
    /// The field that is sent first, or `None` if the signal is progressive.
    pub older_field: Option<Parity>,
}

impl Signal {
    /// The signal of a progressive sensor with square pixels and no blanking.
    pub(crate) const fn progressive(sensor: Rect) -> Self {
        Self {
            bounds: sensor,
            default_crop: sensor,
            pixel_aspect: Ratio::ONE,
            older_field: None,
        }
    }

    /// The field order of a buffer that holds a whole frame as it is sent.
    pub fn field(&self) -> Field {
        self.older_field
            .map_or(Field::Progressive, |_| Field::Interlaced)
    }

    /// `None` for a progressive signal, which has no TV standard.
    pub fn line_system(&self) -> Option<LineSystem> {
        let mut systems = LineSystem::BOTH.into_iter();
        systems.find(|system| Some(system.older_field()) == self.older_field)
    }

    /// Where a `rect` of the picture comes to lie if the source sends another line `system`: the
    /// active picture starts on the same line, and has that system's share of lines.
    pub(crate) fn stretch(&self, rect: Rect, system: LineSystem) -> Rect {
        let lines = |system: LineSystem| system.bt601().bounds.height as i32;
        let (sent, expected) = (lines(system), lines(self.line_system().unwrap_or(system)));
        let start = self.default_crop.top;
        let moved = |y: i32| match y - start {
            below @ 1.. => start + (below * sent / expected + 1) / 2 * 2,
            _ => y,
        };
        let (top, bottom) = (moved(rect.top), moved(rect.top + rect.height as i32));
        Rect::new(rect.left, top, rect.width, (bottom - top) as u32)
    }

    /// The signal with the active picture of another line `system`, and bounds that have room for it.
    pub(crate) fn carrying(&self, system: LineSystem) -> Self {
        if self.line_system().is_none_or(|own| own == system) {
            return *self;
        }
        let (mut bounds, mut default_crop) =
            (self.extent(), self.stretch(self.default_crop, system));
        bounds.height = bounds.height.max(self.stretch(bounds, system).height);
        default_crop.height = default_crop.height.max(MIN_SIZE);
        Self {
            bounds,
            default_crop,
            ..*self
        }
    }

    /// What a picture of the signal covers: the bounds, and the default crop, which on a real card
    /// may stick out. The extent has whole pairs of pixels, counted from the corner of the default crop.
    pub fn extent(&self) -> Rect {
        let [x, y] = Axis::BOTH.map(|axis| {
            let (bounds, default) = (self.bounds.along(axis), self.default_crop.along(axis));
            let start = default.start - ((default.start - bounds.start).max(0) + 1) / 2 * 2;
            let len = (bounds.end().max(default.end()) - i64::from(start)) as u32;
            (start, len.next_multiple_of(2))
        });
        Rect::new(x.0, y.0, x.1, y.1)
    }
}
