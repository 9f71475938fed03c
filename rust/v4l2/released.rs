// SPDX-License-Identifier: GPL-2.0

//! Items that are kept only so that released drivers still build. All are hidden from the
//! reference.
//!
//! A trait cannot be split, so its older methods stay in it, at its end and hidden too.
//!
//! The types here were for filling buffers before they were due, and now do nothing. A driver that
//! uses them also fills a buffer after each [`Stream::wait`], so it still delivers all its frames.

use core::convert::Infallible;
use core::marker::PhantomData;

use kernel::prelude::*;

use crate::vb2::{Buffer, Capture, Clock, Direction, Operations, Stream};

#[doc(hidden)]
impl<D: Direction> Buffer<'_, D> {
    /// [`Self::read_plane`] for the first plane.
    pub fn read(&self, offset: usize, bytes: &mut [u8]) -> Result {
        self.read_plane(0, offset, bytes)
    }
}

#[doc(hidden)]
impl Buffer<'_, Capture> {
    /// [`Self::write_plane`] for the first plane.
    pub fn write(&mut self, offset: usize, bytes: &[u8]) -> Result {
        self.write_plane(0, offset, bytes)
    }

    /// Does [`Self::write`] at each of `offsets`, up to the first error.
    pub fn write_each(&mut self, offsets: &[usize], bytes: &[u8]) -> Result {
        offsets
            .iter()
            .try_for_each(|&offset| self.write(offset, bytes))
    }
}

/// Deprecated: the most buffers in a [`Batch`].
pub const MAX_BATCH: usize = 4;

/// Deprecated: changes need no reporting.
#[derive(Default)]
pub struct Changes(());

impl Changes {
    /// Creates a value that does nothing.
    pub const fn new() -> Self {
        Self(())
    }

    /// Does nothing.
    pub fn note(&self) {}
}

/// Deprecated: fill one buffer for each tick of [`Stream::wait`].
pub struct Lookahead(());

impl Lookahead {
    /// Creates a value that does nothing. Never fails.
    pub fn new() -> Result<Self> {
        Ok(Self(()))
    }

    /// Returns at once, with the next tick left for [`Stream::wait`].
    pub fn run<N: Operations<Direction = Capture>>(
        &mut self,
        _stream: &Stream<'_, N>,
        _clock: &mut Clock,
        _changes: &Changes,
        _fill: impl FnMut(&mut Batch<'_>) -> Result,
    ) {
    }
}

/// Deprecated: [`Lookahead::run`] never makes one.
pub struct Batch<'a>(Infallible, PhantomData<Buffer<'a, Capture>>);

impl<'a> Batch<'a> {
    /// Iterates over the buffers, each paired with the [count](crate::vb2::Tick::count) of its
    /// tick.
    pub fn buffers(&mut self) -> impl Iterator<Item = (u64, &mut Buffer<'a, Capture>)> {
        core::iter::empty()
    }

    /// Does [`Buffer::write`] to all the buffers.
    pub fn write(&mut self, _offset: usize, _bytes: &[u8]) -> Result {
        match self.0 {}
    }
}
