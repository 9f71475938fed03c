// SPDX-License-Identifier: GPL-2.0

//! Resampling along one axis: which inputs make each output, and with what weights.
//!
//! Shrinking averages by area. Enlarging interpolates between the two nearest inputs. Either way,
//! the first and the last input stand for all that lies beyond them.

use core::ops::Range;

use crate::geometry::gcd;
use crate::swar::{self, Sum, Word, BLEND_BITS, SUM_BITS};

/// The inputs of one output, and the weight of the first. The last takes what the others leave.
///
/// A tap is one integer, so that it costs one load.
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

/// The map from one row of samples to another, both laid along one ruler of whole numbers.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::picture) struct Filter {
    /// The length of an input and of an output, and the distance from one output to the next.
    input: i64,
    output: i64,
    spacing: i64,
    /// Where output 0 starts. Input 0 starts at zero.
    phase: i64,
    /// The first and the last input that exist.
    first: i64,
    last: i64,
}

impl Filter {
    /// The filter for `inputs` that fill a `place` in the signal, whose `crop` fills the `outputs`.
    /// No range may be empty.
    pub(in crate::picture) fn new([inputs, place, crop, outputs]: [Range<usize>; 4]) -> Self {
        let ends = |range: Range<usize>| (range.start as i64, range.len() as i64);
        let [inputs, place, crop, outputs] = [inputs, place, crop, outputs].map(ends);
        let (input, output) = (place.1 * outputs.1, crop.1 * inputs.1);
        let offset = (crop.0 - place.0) * inputs.1 * outputs.1;
        Self {
            input,
            output,
            spacing: output,
            phase: inputs.0 * input + offset - outputs.0 * output,
            first: inputs.0,
            last: inputs.0 + inputs.1 - 1,
        }
    }

    /// The filter that stretches all `inputs` over all `outputs`.
    pub(in crate::picture) fn between(inputs: Range<usize>, outputs: Range<usize>) -> Self {
        Self::new([inputs.clone(), inputs.clone(), inputs, outputs])
    }

    /// This filter for chroma, which has one sample for each pair of pixels.
    pub(super) fn for_pairs(self) -> Self {
        Self {
            input: 2 * self.input,
            output: 2 * self.output,
            spacing: 2 * self.spacing,
            first: self.first / 2,
            last: self.last / 2,
            ..self
        }
    }

    /// This filter for every other output, from the `first` on.
    pub(in crate::picture) fn every_other(mut self, first: usize) -> Self {
        (self.phase, self.spacing) = (self.start(first), 2 * self.spacing);
        self
    }

    fn start(&self, index: usize) -> i64 {
        self.phase + index as i64 * self.spacing
    }

    pub(super) fn reach(&self) -> Reach {
        // At worst, an output starts this near to the end of an input.
        let step = gcd(self.input as u32, self.spacing as u32);
        let overhang = gcd(step, self.phase.rem_euclid(self.input) as u32);
        let inner = ((self.input << SUM_BITS) / self.output) as Word;
        match (self.output - i64::from(overhang) + self.input - 1) / self.input {
            ..=1 => Reach::Two,
            2 => Reach::Three(inner),
            _ => Reach::Many(inner),
        }
    }

    /// Whether each output is just one input.
    pub(in crate::picture) fn is_identity(&self) -> bool {
        self.input == self.output && self.phase % self.input == 0
    }

    pub(super) fn tap(&self, reach: Reach, index: usize) -> Tap {
        let (input, output, start) = (self.input, self.output, self.start(index));
        let inside = |index: i64| index.clamp(self.first, self.last);
        // The first and last input, and the share of the first as a fraction.
        let (first, last, share, whole) = if output >= input {
            let first = inside(start.div_euclid(input));
            let last = (start + output - 1).div_euclid(input);
            (first, last, (first + 1) * input - start, output)
        } else {
            let (centre, whole) = (2 * start + output - input, 2 * input);
            let first = centre.div_euclid(whole);
            (first, first + 1, whole - centre.rem_euclid(whole), whole)
        };
        let weight = match reach {
            Reach::Two => ((share.clamp(0, whole) << BLEND_BITS) + whole / 2) / whole,
            _ => (share.clamp(0, whole) << SUM_BITS) / whole,
        };
        Tap((weight as u64) << 32).with_inputs(inside(first) as usize, inside(last) as usize)
    }

    /// The inputs that some `outputs` depend on. There must be at least one output.
    pub(in crate::picture) fn inputs_of(&self, outputs: Range<usize>) -> Range<usize> {
        self.tap(Reach::Two, outputs.start).first()
            ..self.tap(Reach::Two, outputs.end - 1).last() + 1
    }

    /// The part of `outputs` that starts after `from` and before `to`.
    fn starting(&self, from: i64, to: i64, outputs: Range<usize>) -> Range<usize> {
        let after = |at: i64| ((at - self.phase).div_euclid(self.spacing) + 1).max(0) as usize;
        let start = after(from).clamp(outputs.start, outputs.end);
        start..after(to - 1).clamp(start, outputs.end)
    }

    /// The part of `outputs` that depends on some `inputs`, and perhaps a little more.
    pub(in crate::picture) fn outputs_of(
        &self,
        inputs: Range<usize>,
        outputs: Range<usize>,
    ) -> Range<usize> {
        let [from, to] = [inputs.start, inputs.end].map(|index| index as i64 * self.input);
        let margin = self.input.max(self.output);
        if from == to {
            return 0..0;
        }
        self.starting(from - margin, to + margin - self.output, outputs)
    }

    /// The part of `outputs` that the inputs reach into, and the part that they fill.
    pub(in crate::picture) fn covered(&self, outputs: Range<usize>) -> [Range<usize>; 2] {
        let (from, to) = (self.first * self.input, (self.last + 1) * self.input);
        let touched = self.starting(from - self.output, to, outputs);
        [
            touched.clone(),
            self.starting(from - 1, to - self.output + 1, touched),
        ]
    }

    /// How much of an output the inputs fill, as a weight for [`swar::blend`].
    pub(in crate::picture) fn coverage(&self, index: usize) -> Word {
        let inside = |at: i64| at.clamp(self.first * self.input, (self.last + 1) * self.input);
        let len = inside(self.start(index) + self.output) - inside(self.start(index));
        (((len << BLEND_BITS) + self.output / 2) / self.output) as Word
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

    /// The output for [`Reach::Two`], from the first and the last input.
    pub(super) fn two(self, first: Word, last: Word) -> Word {
        swar::blend(first, last, self.weight())
    }

    /// The output for [`Reach::Three`]. Where the second input is also the last, its two weights add up.
    pub(super) fn three(self, inner: Word, first: Word, second: Word, last: Word) -> Word {
        Sum::new()
            .add(first, self.weight())
            .add(second, inner)
            .finish(last)
    }

    /// The output for [`Reach::Many`], from inputs that lie `spacing` apart.
    pub(super) fn many(self, inner: Word, spacing: usize, input: impl Fn(usize) -> Word) -> Word {
        let mut sum = Sum::new().add(input(self.first()), self.weight());
        let mut at = self.first() + spacing;
        while at < self.last() {
            (sum, at) = (sum.add(input(at), inner), at + spacing);
        }
        sum.finish(input(self.last()))
    }
}
