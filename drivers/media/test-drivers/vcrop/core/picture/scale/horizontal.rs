// SPDX-License-Identifier: GPL-2.0

//! The horizontal pass turns a strip on its side, so that a word holds one sample of each of
//! eight rows, and then mixes whole words as the vertical pass does.

use core::ops::Range;

use super::filter::{Filter, Reach, Tap};
use super::{LANES, MAX_BLOCKS};
use crate::swar::{transpose, Block, Word};

/// The samples in the longest row: a power of two, so that a mask can stand for a bounds check.
const MAX_SAMPLES: usize = MAX_BLOCKS * LANES;

/// What a table of taps was made for.
pub(super) struct Prepared {
    /// The filter of luma, and the pairs of the output.
    made_for: Option<(Filter, Range<usize>)>,
    /// The reach of luma, and that of chroma.
    reaches: [Reach; 2],
}

impl Prepared {
    pub(super) const NOTHING: Self = Self {
        made_for: None,
        reaches: [Reach::Two; 2],
    };
}

pub(super) struct Horizontal<'a> {
    pub(super) prepared: &'a mut Prepared,
    /// One tap for each sample of the output, a block at a time.
    pub(super) taps: &'a mut [[Tap; LANES]],
}

impl Horizontal<'_> {
    /// Prepares for some pairs of `outputs`, from strips that start with the pair `first`.
    pub(super) fn prepare(&mut self, luma: &Filter, outputs: Range<usize>, first: usize) {
        let wanted = Some((*luma, outputs.clone()));
        if self.prepared.made_for == wanted {
            return;
        }
        let chroma = luma.for_pairs();
        let reaches = [luma.reach(), chroma.reach()];
        (self.prepared.made_for, self.prepared.reaches) = (wanted, reaches);
        let samples = 4 * outputs.start..4 * outputs.end;
        for (at, slot) in samples.zip(self.taps.as_flattened_mut()) {
            let (tap, spacing, offset) = match at % 4 {
                0 | 2 => (luma.tap(reaches[0], at / 2), 2, 0),
                offset => (chroma.tap(reaches[1], at / 4), 4, offset),
            };
            let in_strip = |input: usize| input * spacing + offset - 4 * first;
            *slot = tap.with_inputs(in_strip(tap.first()), in_strip(tap.last()));
        }
    }

    /// Fills `output` from the first `len` blocks of `input`, which are left transposed.
    pub(super) fn run(&self, input: &mut [Block], len: usize, output: &mut [Block]) {
        for block in &mut input[..len] {
            *block = transpose(*block);
        }
        let Some(samples) = input.as_flattened().first_chunk::<MAX_SAMPLES>() else {
            return;
        };
        let sample = |at: usize| samples[at % MAX_SAMPLES];

        for (lane, reach) in self.prepared.reaches.into_iter().enumerate() {
            let spacing = 2 << lane;
            match reach {
                Reach::Two => self.mix(output, lane, |tap| {
                    tap.two(sample(tap.first()), sample(tap.last()))
                }),
                Reach::Three(inner) => self.mix(output, lane, |tap| {
                    let second = sample(tap.last().min(tap.first().wrapping_add(spacing)));
                    tap.three(inner, sample(tap.first()), second, sample(tap.last()))
                }),
                Reach::Many(inner) => {
                    self.mix(output, lane, |tap| tap.many(inner, spacing, sample))
                }
            }
        }
        for block in output {
            *block = transpose(*block);
        }
    }

    /// Makes every second sample, from the `first` on: the luma, or the chroma.
    fn mix(&self, output: &mut [Block], first: usize, mix: impl Fn(Tap) -> Word) {
        for (block, taps) in output.iter_mut().zip(&self.taps[..]) {
            for pair in 0..LANES / 2 {
                block[2 * pair + first % 2] = mix(taps[2 * pair + first % 2]);
            }
        }
    }
}
