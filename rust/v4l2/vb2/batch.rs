// SPDX-License-Identifier: GPL-2.0

//! Capture buffers that are filled together.

use kernel::prelude::*;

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
    /// The [count](super::Tick::count) of the first buffer's tick.
    pub fn first(&self) -> u64 {
        self.first
    }

    /// Each buffer, after the count of its tick.
    pub fn buffers(&mut self) -> impl Iterator<Item = (u64, &mut Buffer<'a, Capture>)> {
        (self.first..).zip(self.buffers.iter_mut().flatten())
    }

    pub(super) fn is_empty(&self) -> bool {
        self.buffers.iter().all(Option::is_none)
    }

    /// Does [`Buffer::write`] to all the buffers, but reads `bytes` only once.
    pub fn write(&mut self, offset: usize, bytes: &[u8]) -> Result {
        let locate = |buffer: &Buffer<'_, Capture>| buffer.locate(offset, bytes.len());
        // SAFETY: Each range is mapped, and writable on a capture queue. No slice can overlap it, as
        // none is ever made of a buffer.
        unsafe {
            match &self.buffers {
                [Some(a), Some(b), Some(c), Some(d)] => {
                    spread(bytes, [locate(a)?, locate(b)?, locate(c)?, locate(d)?]);
                }
                [Some(a), Some(b), Some(c), None] => {
                    spread(bytes, [locate(a)?, locate(b)?, locate(c)?]);
                }
                [Some(a), Some(b), None, None] => spread(bytes, [locate(a)?, locate(b)?]),
                _ => return self.buffers().try_for_each(|it| it.1.write(offset, bytes)),
            }
        }
        Ok(())
    }
}

/// Copies `bytes` to several places. Under emulation a load costs as much as a store, so this takes
/// little more than half as long as a copy to each.
///
/// # Safety
///
/// Each place must be valid for writes of that many bytes, and must not overlap `bytes`.
#[inline(never)]
unsafe fn spread<const N: usize>(bytes: &[u8], mut places: [*mut u8; N]) {
    // SAFETY: The pointers move on through the places as the lines do through `bytes`. The places
    // may overlap each other, and need not be aligned.
    unsafe {
        let mut lines = bytes.chunks_exact(64);
        for line in &mut lines {
            for index in 0..8 {
                let word = line.as_ptr().cast::<u64>().add(index).read_unaligned();
                for place in places {
                    place.cast::<u64>().add(index).write_unaligned(word);
                }
            }
            places = places.map(|place| place.add(line.len()));
        }
        let rest = lines.remainder();
        for place in places {
            place.copy_from_nonoverlapping(rest.as_ptr(), rest.len());
        }
    }
}
