// SPDX-License-Identifier: GPL-2.0

//! The horizontal pass. It turns a strip on its side, so that a word holds one sample of each of
//! eight rows, and then mixes whole words as the vertical pass does.

use core::ops::Range;

use super::filter::{Filter, Reach, Tap};
use super::{LANES, MAX_BLOCKS};
use crate::picture::swar::{transpose, Block, Word};
use crate::picture::Memory;

/// The samples in the longest row. It is a power of two, so a mask can stand for a bounds check.
const MAX_SAMPLES: usize = MAX_BLOCKS * LANES;

pub(super) struct Horizontal<M: Memory> {
    /// The columns that the taps are for.
    columns: Option<(Range<usize>, Range<usize>)>,
    /// Of luma, and of chroma.
    filters: [Filter; 2],
    /// One for each sample of the output, a block at a time.
    taps: M::Array<[Tap; LANES]>,
}

impl<M: Memory> Horizontal<M> {
    pub(super) fn new() -> Result<Self, M::Error> {
        Ok(Self {
            columns: None,
            filters: [Filter::new(1, 1); 2],
            taps: M::array(Default::default(), MAX_BLOCKS)?,
        })
    }

    /// Maps some columns to others. Strips hold all the pairs that those touch.
    pub(super) fn set_columns(&mut self, from: Range<usize>, to: Range<usize>) {
        let columns = Some((
            from.start % 2..from.start % 2 + from.len(),
            to.start % 2..to.start % 2 + to.len(),
        ));
        if self.columns == columns {
            return;
        }
        let [luma, chroma] = [
            Filter::new(from.len(), to.len()),
            Filter::for_pairs(from.clone(), to.clone()),
        ];
        let pairs = to.end.div_ceil(2) - to.start / 2;
        for (at, slot) in self.taps.as_flattened_mut()[..4 * pairs]
            .iter_mut()
            .enumerate()
        {
            let (tap, spacing, offset) = if at % 2 == 0 {
                let column = (at / 2).saturating_sub(to.start % 2).min(to.len() - 1);
                (luma.tap(column), 2, from.start % 2 * 2)
            } else {
                (chroma.tap(at / 4), 4, at % 4)
            };
            *slot = tap.with_inputs(
                tap.first() * spacing + offset,
                tap.last() * spacing + offset,
            );
        }
        (self.columns, self.filters) = (columns, [luma, chroma]);
    }

    pub(super) fn is_identity(&self) -> bool {
        self.filters.iter().all(|filter| filter.is_identity())
    }

    /// Fills `output` from the first `len` blocks of `input`, which it spoils.
    pub(super) fn run(&self, input: &mut [Block], len: usize, output: &mut [Block]) {
        for block in &mut input[..len] {
            *block = transpose(*block);
        }
        let Some(samples) = input.as_flattened().first_chunk::<MAX_SAMPLES>() else {
            return;
        };
        let sample = |at: usize| samples[at % MAX_SAMPLES];

        for (lane, filter) in self.filters.into_iter().enumerate() {
            let spacing = 2 << lane;
            match filter.reach {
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
