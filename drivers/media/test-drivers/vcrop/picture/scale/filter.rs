// SPDX-License-Identifier: GPL-2.0

//! Resampling along one axis: which inputs make each output, and with what weights.
//!
//! Shrinking averages by area. Enlarging interpolates between the two nearest inputs. Either way,
//! the edges of the first and the last sample stay where they are.

use core::ops::Range;

use crate::geometry::gcd;
use crate::picture::swar::{self, Sum, Word, BLEND_BITS, SUM_BITS};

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

/// The map from one row of samples to another, both laid along one ruler.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Filter {
    /// The length of an input, and of an output.
    input: i64,
    output: i64,
    /// Where the first output starts. The first input starts at zero.
    phase: i64,
    inputs: i64,
    pub(super) reach: Reach,
}

impl Filter {
    /// For `from` samples that become `to`. Neither is zero.
    pub(super) fn new(from: usize, to: usize) -> Self {
        Self::on_ruler(to as i64, from as i64, 0, from as i64)
    }

    /// For the chroma of the pairs that some columns touch. Either end may start within a pair.
    pub(super) fn for_pairs(from: Range<usize>, to: Range<usize>) -> Self {
        let (input, output) = (to.len() as i64, from.len() as i64);
        let phase = (from.start % 2) as i64 * input - (to.start % 2) as i64 * output;
        let pairs = from.end.div_ceil(2) - from.start / 2;
        Self::on_ruler(2 * input, 2 * output, phase, pairs as i64)
    }

    fn on_ruler(input: i64, output: i64, phase: i64, inputs: i64) -> Self {
        // At worst, an output starts this near to the end of an input.
        let overhang = gcd(
            gcd(input as u32, output as u32),
            phase.unsigned_abs() as u32,
        );
        let inner = ((input << SUM_BITS) / output) as Word;
        let reach = match (output as u32 - overhang).div_ceil(input as u32) {
            0 | 1 => Reach::Two,
            2 => Reach::Three(inner),
            _ => Reach::Many(inner),
        };
        Self {
            input,
            output,
            phase,
            inputs,
            reach,
        }
    }

    pub(super) fn is_identity(self) -> bool {
        self.input == self.output && self.phase == 0
    }

    pub(super) fn tap(self, index: usize) -> Tap {
        let Self { input, output, .. } = self;
        let start = self.phase + index as i64 * output;
        // The first and last input, and the share of the first as a fraction.
        let (first, last, share, whole) = if output >= input {
            let first = start.max(0) / input;
            (
                first,
                (start + output - 1) / input,
                (first + 1) * input - start,
                output,
            )
        } else {
            let centre = (2 * start + output - input).max(0);
            let first = centre / (2 * input);
            (
                first,
                first + 1,
                2 * input - centre % (2 * input),
                2 * input,
            )
        };
        let weight = match self.reach {
            Reach::Two => ((share.min(whole) << BLEND_BITS) + whole / 2) / whole,
            _ => (share.min(whole) << SUM_BITS) / whole,
        };
        let inside = |index: i64| index.min(self.inputs - 1) as usize;
        Tap((weight as u64) << 32).with_inputs(inside(first), inside(last))
    }

    /// The inputs that some `outputs`, and not none, depend on.
    pub(super) fn inputs_of(self, outputs: &Range<usize>) -> Range<usize> {
        self.tap(outputs.start).first()..self.tap(outputs.end - 1).last() + 1
    }

    /// The outputs that depend on some `inputs`, and perhaps a few more. There is no phase.
    pub(super) fn outputs_of(self, inputs: Range<usize>) -> Range<usize> {
        if inputs.is_empty() {
            return 0..0;
        }
        let (from, to) = (self.output as usize, self.input as usize);
        let margin = usize::from(to > from);
        inputs.start.saturating_sub(margin) * to / from
            ..((inputs.end + margin) * to).div_ceil(from).min(to)
    }
}

impl Tap {
    pub(super) fn with_inputs(self, first: usize, last: usize) -> Self {
        Self((self.weight() << 32) | ((last as u64) << 16) | first as u64)
    }

    pub(super) fn first(self) -> usize {
        (self.0 & 0xffff) as usize
    }

    pub(super) fn last(self) -> usize {
        ((self.0 >> 16) & 0xffff) as usize
    }

    fn weight(self) -> Word {
        self.0 >> 32
    }

    /// For [`Reach::Two`], from the first and the last input.
    pub(super) fn two(self, first: Word, last: Word) -> Word {
        swar::blend(first, last, self.weight())
    }

    /// For [`Reach::Three`]. Where the second input is also the last, its two weights add up.
    pub(super) fn three(self, inner: Word, first: Word, second: Word, last: Word) -> Word {
        Sum::new()
            .add(first, self.weight())
            .add(second, inner)
            .finish(last)
    }

    /// For any reach but two, from inputs that lie `spacing` apart.
    pub(super) fn many(self, inner: Word, spacing: usize, input: impl Fn(usize) -> Word) -> Word {
        let mut sum = Sum::new().add(input(self.first()), self.weight());
        let mut at = self.first() + spacing;
        while at < self.last() {
            (sum, at) = (sum.add(input(at), inner), at + spacing);
        }
        sum.finish(input(self.last()))
    }
}
