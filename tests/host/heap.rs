// SPDX-License-Identifier: GPL-2.0

//! The host's allocator, for the renderer.

use std::convert::Infallible;

use crate::picture::Memory;

pub(crate) struct Heap;

impl Memory for Heap {
    type Array<T> = Vec<T>;
    type Error = Infallible;

    fn array<T: Copy>(value: T, len: usize) -> Result<Vec<T>, Infallible> {
        Ok(vec![value; len])
    }
}
