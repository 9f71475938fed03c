// SPDX-License-Identifier: GPL-2.0

//! Sets of evenly spaced sizes.

use core::num::NonZeroU16;

/// Which legal size stands in for one that is not legal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Rounding {
    /// The nearest, and the smaller of two that are as near.
    Nearest,
    /// The next larger, if there is one.
    Up,
    /// The next smaller, if there is one.
    Down,
}

impl Rounding {
    /// Ranks `size` as an answer to `wanted`. The lowest rank wins.
    pub(super) fn rank(self, size: u32, wanted: u32) -> impl Ord {
        let wrong_side = match self {
            Self::Nearest => false,
            Self::Up => size < wanted,
            Self::Down => size > wanted,
        };
        (wrong_side, size.abs_diff(wanted), size)
    }
}

/// The multiples of `step` from `min` to `max`. There is at least one, and none is zero.
///
/// The narrow fields show the compiler that the solver's products need no overflow checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Steps {
    min: u16,
    max: u16,
    step: NonZeroU16,
}

impl Steps {
    pub(super) fn new(min: u32, max: u32, step: u32) -> Option<Self> {
        let min = min.max(1).checked_next_multiple_of(step)?;
        let max = max - max % step;
        let [min, max, step] = [min, max, step].map(|it| u16::try_from(it).ok());
        Some(Self {
            min: min?,
            max: max?,
            step: NonZeroU16::new(step?)?,
        })
        .filter(|this| this.min <= this.max)
    }

    pub(super) fn min(self) -> u32 {
        self.min.into()
    }

    pub(super) fn max(self) -> u32 {
        self.max.into()
    }

    pub(super) fn step(self) -> u32 {
        self.step.get().into()
    }

    pub(super) fn contains(self, size: u32) -> bool {
        (self.min()..=self.max()).contains(&size) && size % self.step() == 0
    }

    /// All the sizes, smallest first.
    pub(super) fn sizes(self) -> impl DoubleEndedIterator<Item = u32> {
        (self.min() / self.step()..=self.max() / self.step()).map(move |n| n * self.step())
    }

    #[inline(always)]
    pub(super) fn round(self, size: u32, rounding: Rounding) -> u32 {
        let bias = match rounding {
            Rounding::Nearest => (self.step() - 1) / 2,
            Rounding::Up => self.step() - 1,
            Rounding::Down => 0,
        };
        (size.max(self.min()).min(self.max()) + bias) / self.step() * self.step()
    }

    /// The size nearest to `num / den`, and the smaller of two that are as near.
    ///
    /// Returns `None` if the fraction lies outside the sizes.
    #[inline(always)]
    pub(super) fn nearest_to_fraction(self, num: u64, den: u64) -> Option<u32> {
        let times = |size: u32| u64::from(size) * den;
        if num < times(self.min()) || num > times(self.max()) {
            return None;
        }
        let step = times(self.step());
        let count = (num + step.checked_sub(1)? / 2) / step;
        Some(u32::from(count as u16) * self.step())
    }
}
