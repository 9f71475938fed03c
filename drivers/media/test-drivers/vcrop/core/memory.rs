// SPDX-License-Identifier: GPL-2.0

//! Where working memory comes from.

use core::ops::{Deref, DerefMut};

/// An allocator: the kernel's in the driver, and the standard one on the host.
///
/// Only constructors allocate.
pub trait Memory {
    type Array<T>: DerefMut<Target = [T]> + Default;
    type Error;

    /// Allocates `len` copies of `value`.
    fn array<T: Copy>(value: T, len: usize) -> Result<Self::Array<T>, Self::Error>;
}

/// A value that is too large to move about on a kernel stack.
pub(crate) struct Boxed<M: Memory, T>(M::Array<T>);

impl<M: Memory, T: Copy> Boxed<M, T> {
    pub(crate) fn new(value: &T) -> Result<Self, M::Error> {
        M::array(*value, 1).map(Self)
    }
}

impl<M: Memory, T> Deref for Boxed<M, T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0[0]
    }
}

const CHUNK: usize = 256;

/// Bytes that start out as zeros.
///
/// The kernel fills an array one element at a time, so the bytes are allocated in long elements.
pub struct Bytes<M: Memory> {
    chunks: M::Array<[u8; CHUNK]>,
    len: usize,
}

impl<M: Memory> Bytes<M> {
    pub fn new(len: usize) -> Result<Self, M::Error> {
        let chunks = M::array([0; CHUNK], len.div_ceil(CHUNK))?;
        Ok(Self { chunks, len })
    }

    pub fn empty() -> Self {
        let chunks = Default::default();
        Self { chunks, len: 0 }
    }
}

impl<M: Memory> Deref for Bytes<M> {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.chunks.as_flattened()[..self.len]
    }
}

impl<M: Memory> DerefMut for Bytes<M> {
    fn deref_mut(&mut self) -> &mut [u8] {
        &mut self.chunks.as_flattened_mut()[..self.len]
    }
}

/// The standard allocator, for the host's programs.
#[cfg(feature = "alloc")]
pub struct Heap;

#[cfg(feature = "alloc")]
impl Memory for Heap {
    type Array<T> = alloc::vec::Vec<T>;
    type Error = core::convert::Infallible;

    fn array<T: Copy>(value: T, len: usize) -> Result<Self::Array<T>, Self::Error> {
        Ok(alloc::vec![value; len])
    }
}
