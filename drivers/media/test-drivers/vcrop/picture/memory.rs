// SPDX-License-Identifier: GPL-2.0

//! Where working memory comes from.

use core::ops::DerefMut;

/// An allocator: the kernel's in the driver, and the standard one in the host tests.
///
/// Only constructors allocate.
pub(crate) trait Memory {
    type Array<T>: DerefMut<Target = [T]>;
    type Error;

    /// Allocates `len` copies of `value`.
    fn array<T: Copy>(value: T, len: usize) -> Result<Self::Array<T>, Self::Error>;
}
