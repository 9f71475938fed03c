// SPDX-License-Identifier: GPL-2.0

//! Resampling along one axis: which inputs make each output, and with what weights.
//!
//! Shrinking averages by area. Enlarging interpolates between the two nearest inputs. Either way,
//! the edges of the first and the last sample stay where they are.

use core::ops::Range;

use super::swar::{self, Sum, Word, BLEND_BITS, SUM_BITS};
use crate::geometry::gcd;

/// The inputs of one output.
#[derive(Clone, Copy, Default)]
pub(super) struct Tap {
    pub(super) first: u16,
    pub(super) last: u16,
    /// The weight of the first input. The last takes what the others leave.
    pub(super) weight: u32,
}

/// The map from one number of samples to another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Filter {
    from: u64,
    to: u64,
    /// The weight of an input that lies wholly within an output. It is `None` if no output has
    /// more than two inputs, and [`swar::blend`] can do the work.
    inner: Option<u32>,
}

impl Filter {
    pub(super) fn new(from: u32, to: u32) -> Self {
        let wide = from > to + gcd(from, to);
        let (from, to) = (u64::from(from), u64::from(to));
        Self {
            from,
            to,
            inner: wide.then(|| ((to << SUM_BITS) / from) as u32),
        }
    }

    pub(super) fn is_identity(self) -> bool {
        self.from == self.to
    }

    pub(super) fn shrinks(self) -> bool {
        self.to < self.from
    }

    pub(super) fn inner_weight(self) -> Option<u32> {
        self.inner
    }

    pub(super) fn outputs(self) -> usize {
        self.to as usize
    }

    pub(super) fn tap(self, output: usize) -> Tap {
        let (from, to, output) = (self.from, self.to, output as u64);
        // The first and last input, and the share of the first as a fraction.
        let (first, last, share, whole) = if to <= from {
            let (start, end) = (output * from, (output + 1) * from);
            (start / to, (end - 1) / to, to - start % to, from)
        } else {
            let centre = ((2 * output + 1) * from).saturating_sub(to);
            let (first, past) = (centre / (2 * to), centre % (2 * to));
            (first, (first + 1).min(from - 1), 2 * to - past, 2 * to)
        };
        let weight = match self.inner {
            Some(_) => (share << SUM_BITS) / whole,
            None => ((share << BLEND_BITS) + whole / 2) / whole,
        };
        Tap {
            first: first as u16,
            last: last as u16,
            weight: weight as u32,
        }
    }

    /// The inputs that some `outputs` depend on.
    pub(super) fn inputs_of(self, outputs: Range<usize>) -> Range<usize> {
        self.tap(outputs.start).first.into()..usize::from(self.tap(outputs.end - 1).last) + 1
    }

    /// The outputs that depend on some `inputs`, and perhaps a few more.
    pub(super) fn outputs_of(self, inputs: Range<usize>) -> Range<usize> {
        let (from, to) = (self.from as usize, self.to as usize);
        let reach = usize::from(to > from);
        inputs.start.saturating_sub(reach) * to / from
            ..((inputs.end + reach) * to).div_ceil(from).min(to)
    }
}

impl Tap {
    /// Blends the two inputs of a filter that has no inner weight.
    #[inline(always)]
    pub(super) fn blend(self, input: impl Fn(usize) -> Word) -> Word {
        swar::blend(
            input(self.first.into()),
            input(self.last.into()),
            self.weight,
        )
    }

    /// Averages the inputs, which lie `spacing` apart, of a filter with this `inner` weight.
    #[inline(always)]
    pub(super) fn average(self, inner: u32, spacing: usize, input: impl Fn(usize) -> Word) -> Word {
        let mut sum = Sum::new();
        let (mut at, mut weight, mut left) =
            (usize::from(self.first), self.weight, 1u32 << SUM_BITS);
        while at < self.last.into() {
            sum.add(input(at), weight);
            (at, weight, left) = (at + spacing, inner, left.wrapping_sub(weight));
        }
        sum.add(input(at), left);
        sum.finish()
    }
}
