// SPDX-License-Identifier: GPL-2.0

//! Sets of evenly spaced sizes.

use core::num::NonZeroU16;

/// Which legal size stands in for one that is not legal.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rounding {
    /// The nearest, and the smaller of two that are as near.
    Nearest,
    /// The next larger, if there is one.
    Up,
    /// The next smaller, if there is one.
    Down,
}

impl Rounding {
    /// Ranks `size` as an answer to `wanted`. The lowest rank wins.
    pub(super) fn rank(self, size: u32, wanted: u32) -> (bool, u32, u32) {
        let wrong_side = match self {
            Self::Nearest => false,
            Self::Up => size < wanted,
            Self::Down => size > wanted,
        };
        (wrong_side, size.abs_diff(wanted), size)
    }

    /// What to add before rounding down to a multiple of `step`.
    pub(super) fn bias(self, step: u32) -> u32 {
        match self {
            Self::Nearest => (step - 1) / 2,
            Self::Up => step - 1,
            Self::Down => 0,
        }
    }
}

/// The multiples of `step` from `min` to `max`. There is at least one, and none is zero.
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
        let [min, max, step] = [min, max, step].map(|value| u16::try_from(value).ok());
        Some(Self {
            min: min?,
            max: max?,
            step: NonZeroU16::new(step?)?,
        })
        .filter(|steps| steps.min <= steps.max)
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

    /// The sizes that lie from `min` to `max`.
    pub(super) fn within(self, min: u32, max: u32) -> Option<Self> {
        Self::new(min.max(self.min()), max.min(self.max()), self.step())
    }

    pub(super) fn round(self, size: u32, rounding: Rounding) -> u32 {
        let size = size.max(self.min()).min(self.max());
        (size + rounding.bias(self.step())) / self.step() * self.step()
    }

    /// Like [`Self::round`], among the sizes that pass a `test`.
    pub(super) fn round_among(
        self,
        size: u32,
        rounding: Rounding,
        test: impl Fn(&u32) -> bool,
    ) -> Option<u32> {
        Some(self.round(size, rounding)).filter(&test).or_else(|| {
            let sizes = self.sizes().filter(&test);
            sizes.min_by_key(|&legal| rounding.rank(legal, size))
        })
    }

    /// The size nearest to `num / den`, and the smaller of two that are as near.
    pub(super) fn nearest_to_fraction(self, num: u64, den: u64) -> u32 {
        let step = (u64::from(self.step()) * den).max(1);
        let count = ((num + (step - 1) / 2) / step).min(self.max().into());
        self.round(count as u32 * self.step(), Rounding::Nearest)
    }
}
