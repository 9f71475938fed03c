// SPDX-License-Identifier: GPL-2.0

//! The kernel's allocator, for `vcrop_core`.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;

use vcrop_core::memory::Memory;

pub(crate) struct Kernel;

impl Memory for Kernel {
    type Array<T> = KVVec<T>;
    type Error = Error;

    fn array<T: Copy>(value: T, len: usize) -> Result<KVVec<T>> {
        // User space chooses the size and gets the error, so a failure needs no warning.
        // The memory is charged to the caller's cgroup.
        Ok(KVVec::from_elem(
            value,
            len,
            GFP_KERNEL_ACCOUNT | __GFP_NOWARN,
        )?)
    }
}
