// SPDX-License-Identifier: GPL-2.0

//! Capture buffers that are filled together.

use kernel::prelude::*;

use super::spread::spread;
use super::{Buffer, Capture};

/// The most buffers in a [`Batch`].
pub const MAX_BATCH: usize = 4;

/// The buffers for some ticks in a row, from [`Lookahead::run`](super::Lookahead::run).
pub struct Batch<'a> {
    /// In the order of their ticks.
    pub(super) buffers: [Option<Buffer<'a, Capture>>; MAX_BATCH],
    /// The count of the first tick.
    pub(super) first: u64,
}

impl<'a> Batch<'a> {
    /// Each buffer, after the [count](super::Tick::count) of its tick.
    pub fn buffers(&mut self) -> impl Iterator<Item = (u64, &mut Buffer<'a, Capture>)> {
        (self.first..).zip(self.buffers.iter_mut().flatten())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.buffers.iter().all(Option::is_none)
    }

    /// Does [`Buffer::write`] to all the buffers, but reads `bytes` only once.
    pub fn write(&mut self, offset: usize, bytes: &[u8]) -> Result {
        let buffers = self.buffers.iter().flatten();
        let places = buffers.map(|buffer| buffer.locate(offset, bytes.len()));
        // SAFETY: Each range is mapped, and writable on a capture queue. No slice can overlap it, as
        // none is ever made of a buffer.
        unsafe { spread(bytes, places) }
    }
}
