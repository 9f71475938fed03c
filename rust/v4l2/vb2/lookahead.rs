// SPDX-License-Identifier: GPL-2.0

//! Deprecated types, for drivers that once filled buffers before they were due.
//!
//! They do nothing. Such a driver also fills a buffer after each [`Stream::wait`], and that now
//! delivers all its frames.

use core::convert::Infallible;
use core::marker::PhantomData;

use kernel::prelude::*;

use super::{Buffer, Capture, Clock, Operations, Stream};

/// Deprecated: the most buffers in a [`Batch`].
pub const MAX_BATCH: usize = 4;

/// Deprecated: changes need no reporting.
#[derive(Default)]
pub struct Changes(());

impl Changes {
    /// Makes one.
    pub const fn new() -> Self {
        Self(())
    }

    /// Does nothing.
    pub fn note(&self) {}
}

/// Deprecated: fill one buffer for each tick of [`Stream::wait`].
pub struct Lookahead(());

impl Lookahead {
    /// Makes one.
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
    /// Each buffer, after the [count](super::Tick::count) of its tick.
    pub fn buffers(&mut self) -> impl Iterator<Item = (u64, &mut Buffer<'a, Capture>)> {
        core::iter::empty()
    }

    /// Does [`Buffer::write`] to all the buffers.
    pub fn write(&mut self, _offset: usize, _bytes: &[u8]) -> Result {
        match self.0 {}
    }
}
