// SPDX-License-Identifier: GPL-2.0

//! Resampling along one axis: which inputs make each output, and with what weights.
//!
//! Shrinking averages by area. Enlarging interpolates between the two nearest inputs. Either way,
//! the edges of the first and the last sample stay where they are.

use core::ops::Range;

use super::swar::{self, Sum, Word, BLEND_BITS, SUM_BITS};
use crate::geometry::gcd;

/// The inputs of one output, and the weight of the first. The last takes what the others leave.
///
/// It is one integer so that it costs one load.
#[derive(Clone, Copy, Default)]
pub(super) struct Tap(u64);

/// The most inputs that an output has. With more than two, there is also the weight of an input
/// that lies wholly within an output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reach {
    Two,
    Three(Word),
    Many(Word),
}

/// The map from one number of samples to another.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Filter {
    from: u64,
    to: u64,
    /// `to / from`, rounded up to 32 fraction bits. Up to the largest size, that is as good as exact.
    factor: u64,
    pub(super) reach: Reach,
}

impl Filter {
    pub(super) fn new(from: u32, to: u32) -> Self {
        // At worst, an output starts this near to the end of an input.
        let overhang = gcd(from, to);
        let inner = (u64::from(to) << SUM_BITS) / u64::from(from);
        Self {
            from: from.into(),
            to: to.into(),
            factor: (u64::from(to) << 32).div_ceil(from.into()),
            reach: match (from - overhang).div_ceil(to) {
                0 | 1 => Reach::Two,
                2 => Reach::Three(inner),
                _ => Reach::Many(inner),
            },
        }
    }

    pub(super) fn is_identity(self) -> bool {
        self.from == self.to
    }

    pub(super) fn shrinks(self) -> bool {
        self.to < self.from
    }

    pub(super) fn enlarges(self) -> bool {
        self.to > self.from
    }

    pub(super) fn inputs(self) -> usize {
        self.from as usize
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
        let weight = match self.reach {
            Reach::Two => ((share << BLEND_BITS) + whole / 2) / whole,
            _ => (share << SUM_BITS) / whole,
        };
        Tap(weight << 32).with_inputs(first as usize, last as usize)
    }

    /// The inputs that some `outputs` depend on.
    pub(super) fn inputs_of(self, outputs: Range<usize>) -> Range<usize> {
        self.tap(outputs.start).first()..self.tap(outputs.end - 1).last() + 1
    }

    /// The outputs that depend on some `inputs`, and perhaps a few more.
    #[inline(always)]
    pub(super) fn outputs_of(self, inputs: Range<usize>) -> Range<usize> {
        let margin = usize::from(self.enlarges());
        let start = inputs.start.saturating_sub(margin) as u64;
        let end = inputs.end.wrapping_add(margin) as u64;
        let first = start.wrapping_mul(self.factor) >> 32;
        let last = end.wrapping_mul(self.factor.wrapping_sub(1)) >> 32;
        first as usize..(last + 1).min(self.to) as usize
    }
}

impl Tap {
    pub(super) fn with_inputs(self, first: usize, last: usize) -> Self {
        Self((self.weight() << 32) | ((last as u64) << 16) | first as u64)
    }

    #[inline(always)]
    pub(super) fn first(self) -> usize {
        (self.0 & 0xffff) as usize
    }

    #[inline(always)]
    pub(super) fn last(self) -> usize {
        ((self.0 >> 16) & 0xffff) as usize
    }

    #[inline(always)]
    fn weight(self) -> Word {
        self.0 >> 32
    }

    /// For [`Reach::Two`], from the first and the last input.
    #[inline(always)]
    pub(super) fn two(self, first: Word, last: Word) -> Word {
        // Even at an edge, the luma or the chroma mostly stays the same.
        if first == last {
            return first;
        }
        swar::blend(first, last, self.weight())
    }

    /// For [`Reach::Three`]. Where the second input is also the last, its two weights add up.
    #[inline(always)]
    pub(super) fn three(self, inner: Word, first: Word, second: Word, last: Word) -> Word {
        if (first ^ second) | (first ^ last) == 0 {
            return first;
        }
        Sum::new()
            .add(first, self.weight())
            .add(second, inner)
            .finish(last)
    }

    /// For [`Reach::Many`], from inputs that lie `spacing` apart.
    #[inline(always)]
    pub(super) fn many(self, inner: Word, spacing: usize, input: impl Fn(usize) -> Word) -> Word {
        let mut sum = Sum::new().add(input(self.first()), self.weight());
        let mut at = self.first() + spacing;
        while at < self.last() {
            (sum, at) = (sum.add(input(at), inner), at + spacing);
        }
        sum.finish(input(at))
    }
}
