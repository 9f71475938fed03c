// SPDX-License-Identifier: GPL-2.0

//! A camera's formats with their sizes and rates, as `v4l2-ctl --list-formats-ext` lists them.

use super::{Formats, Interval, IntervalRange};
use crate::format::{FourCc, PixelFormat};
use crate::geometry::{List, Size, SizeRange, MAX_SIZE, MAX_STEP};

/// A frame rate in millihertz, which is the precision of a `v4l2-ctl` listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FrameRate(u32);

impl FrameRate {
    pub const USUAL: Self = Self(30_000);
    pub const MIN: Self = Self(100);
    pub const MAX: Self = Self(1_000_000);

    pub(super) const fn hertz(hertz: u32) -> Self {
        Self(1000 * hertz)
    }

    /// `None` unless the rate is from 0.1 to 1000 frames a second.
    pub fn new(millihertz: u32) -> Option<Self> {
        (Self::MIN.0..=Self::MAX.0)
            .contains(&millihertz)
            .then_some(Self(millihertz))
    }

    pub const fn millihertz(self) -> u32 {
        self.0
    }

    /// The interval, in the 100 ns of UVC.
    ///
    /// Cameras round the interval of a whole rate down, as 666666 for 15, and that decides ties in
    /// [`Rates::nearest`]. Above 120, such an interval would be listed as another rate.
    pub fn ticks(self) -> u32 {
        let rounds_down = self.0 % 1000 == 0 && self.0 <= 120_000;
        let half = if rounds_down { 0 } else { self.0 / 2 };
        ((10_000_000_000 + u64::from(half)) / u64::from(self.0)) as u32
    }
}

/// The rates of a [`FrameMode`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rates {
    /// Discrete rates, of which the first is the default.
    List(List<FrameRate, 32>),
    /// The rates from `slowest` to `fastest`, whose intervals are `step` ticks of 100 ns apart. With no
    /// step the range is continuous. The default is the rate nearest to 30 a second.
    Range {
        slowest: FrameRate,
        fastest: FrameRate,
        step: Option<u32>,
    },
}

impl Rates {
    pub(super) fn default_interval(&self) -> Interval {
        match self {
            Self::List(rates) => {
                Interval::Ticks(rates.first().unwrap_or(&FrameRate::USUAL).ticks())
            }
            Self::Range { .. } => self.nearest(FrameRate::USUAL.ticks()),
        }
    }

    /// The interval that is nearest to `ticks`, and on a tie in a list the later one.
    ///
    /// Rates that are out of order come from several frame descriptors of one size, all of which
    /// `uvcvideo` tries.
    pub fn nearest(&self, ticks: u32) -> Interval {
        Interval::Ticks(match *self {
            Self::List(ref rates) => {
                let all = rates.iter().rev().map(|rate| rate.ticks());
                all.min_by_key(|own| own.abs_diff(ticks))
                    .unwrap_or(FrameRate::USUAL.ticks())
            }
            Self::Range {
                slowest,
                fastest,
                step,
            } => {
                let (first, step) = (fastest.ticks(), step.unwrap_or(1).max(1));
                let span = slowest.ticks().saturating_sub(first);
                let steps = (ticks.saturating_sub(first).min(span) + step / 2) / step;
                first + steps.min(span / step) * step
            }
        })
    }

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, for a list.
    pub(super) fn nth(&self, index: usize) -> Option<Interval> {
        match self {
            Self::List(rates) => Some(Interval::Ticks(rates.get(index)?.ticks())),
            Self::Range { .. } => None,
        }
    }

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, for a range.
    pub(super) fn range(&self) -> Option<IntervalRange> {
        match *self {
            Self::List(_) => None,
            Self::Range {
                slowest,
                fastest,
                step,
            } => Some(IntervalRange {
                min: Interval::Ticks(fastest.ticks()),
                max: Interval::Ticks(slowest.ticks()),
                step: step.map(Interval::Ticks),
            }),
        }
    }
}

/// A pixel format at one size or a range of sizes, with its rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameMode {
    pub fourcc: FourCc,
    /// The smallest size, which for a discrete one is the largest too.
    pub min: Size,
    pub max: Size,
    /// What the sizes of a stepwise range are multiples of. `None` for any other.
    pub step: Option<Size>,
    pub rates: Rates,
}

impl FrameMode {
    /// The limits on a camera's modes, and on their shortest text with one byte between them.
    /// Within both, they print in one page.
    pub const MAX_COUNT: usize = 128;
    pub const MAX_TEXT: usize = 3900;
    pub const MAX_STEP: u32 = MAX_STEP;

    pub const fn discrete(fourcc: FourCc, size: Size, rates: Rates) -> Self {
        Self {
            fourcc,
            min: size,
            max: size,
            step: None,
            rates,
        }
    }

    /// The least width and height of a `format`. In a smaller JPEG, the header would leave too little room.
    pub fn min_side(format: PixelFormat) -> u32 {
        if format.is_compressed() {
            32
        } else {
            2
        }
    }

    pub fn is_range(&self) -> bool {
        self.min != self.max
    }

    /// Whether the sizes are within the limits of the format, in order, and on their step.
    pub fn has_legal_sizes(&self) -> bool {
        let (SizeRange { min, max, step }, format) =
            (self.sizes(), PixelFormat::from_fourcc(self.fourcc));
        [
            [min.width, max.width, step.width],
            [min.height, max.height, step.height],
        ]
        .into_iter()
        .all(|[min, max, step]| {
            format.is_some_and(|format| Self::min_side(format) <= min)
                && (min..=MAX_SIZE).contains(&max)
                && (1..=MAX_STEP).contains(&step)
                && min % step == 0
                && max % step == 0
        })
    }

    pub(super) fn sizes(&self) -> SizeRange {
        SizeRange {
            min: self.min,
            max: self.max,
            step: self.step.unwrap_or(Size::new(1, 1)),
        }
    }

    /// The sizes for `VIDIOC_ENUM_FRAMESIZES`, where a step of zero stands for a continuous range.
    pub(super) fn listed_sizes(&self) -> SizeRange {
        SizeRange {
            step: self.step.unwrap_or(Size::new(0, 0)),
            ..self.sizes()
        }
    }
}

/// The `modes` of one pixel format.
pub(super) fn of_format(modes: &[FrameMode], fourcc: FourCc) -> impl Iterator<Item = &FrameMode> {
    modes.iter().filter(move |mode| mode.fourcc == fourcc)
}

/// The pixel formats of some `modes`, in the order in which they first come.
pub(super) fn formats(modes: &[FrameMode]) -> Formats {
    let mut formats = List::empty([0; 4]);
    for mode in modes {
        if !formats.contains(&mode.fourcc) {
            formats.push(mode.fourcc);
        }
    }
    formats
}
