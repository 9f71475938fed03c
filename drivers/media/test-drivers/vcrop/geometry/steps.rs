// SPDX-License-Identifier: GPL-2.0

//! Sets of evenly spaced sizes.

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
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Steps {
    min: u32,
    max: u32,
    step: u32,
}

impl Steps {
    #[inline(always)]
    pub(super) fn new(min: u32, max: u32, step: u32) -> Option<Self> {
        let min = min.max(1).checked_next_multiple_of(step)?;
        let max = max - max % step;
        (min <= max).then_some(Self { min, max, step })
    }

    pub(super) fn min(self) -> u32 {
        self.min
    }

    pub(super) fn max(self) -> u32 {
        self.max
    }

    pub(super) fn step(self) -> u32 {
        self.step
    }

    pub(super) fn contains(self, size: u32) -> bool {
        (self.min..=self.max).contains(&size) && size % self.step == 0
    }

    /// All the sizes, smallest first.
    pub(super) fn sizes(self) -> impl DoubleEndedIterator<Item = u32> {
        (self.min / self.step..=self.max / self.step).map(move |n| n * self.step)
    }

    #[inline(always)]
    pub(super) fn round(self, size: u32, rounding: Rounding) -> u32 {
        let size = size.clamp(self.min, self.max);
        match rounding {
            Rounding::Nearest => self.nearest_to_fraction(size.into(), 1),
            Rounding::Up => size.next_multiple_of(self.step),
            Rounding::Down => size - size % self.step,
        }
    }

    /// The size nearest to `num / den`, and the smaller of two that are as near.
    #[inline(always)]
    pub(super) fn nearest_to_fraction(self, num: u64, den: u64) -> u32 {
        let step = u64::from(self.step);
        let count = (2 * num + den * step - 1) / (2 * den * step);
        (count * step).clamp(self.min.into(), self.max.into()) as u32
    }
}
