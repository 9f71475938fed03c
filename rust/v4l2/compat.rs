// SPDX-License-Identifier: GPL-2.0

//! All that differs between the supported kernel series. `rust/Makefile` sets `linux_7_2`.

use kernel::module_param::ModuleParamAccess;
use kernel::prelude::*;
use kernel::{device, faux};

use crate::bindings;

/// Reads a module parameter.
pub fn parameter<T: Copy>(parameter: &ModuleParamAccess<T>) -> T {
    let value = parameter.value();
    #[cfg(linux_7_2)]
    let value = *value;
    value
}

/// The device behind a faux registration, to use as a parent.
pub fn faux_device(registration: &faux::Registration) -> &device::Device {
    #[cfg(not(linux_7_2))]
    let registration: &faux::Device<device::Bound> = registration.as_ref();
    registration.as_ref()
}

/// `ENODATA`: the ioctl does not apply to the selected input or output.
pub fn enodata() -> Error {
    Error::from_errno(-(bindings::ENODATA as i32))
}

/// Runs the initialiser `init` on the memory at `slot`.
///
/// # Safety
///
/// `slot` must be valid for writes, and must not move once this has succeeded.
pub(crate) unsafe fn init_in_place<T>(slot: *mut T, init: impl PinInit<T, Error>) -> Result {
    // SAFETY: The caller guarantees that `slot` is valid for writes and stays pinned.
    unsafe {
        #[cfg(linux_7_2)]
        return init.__pinned_init(slot);
        #[cfg(not(linux_7_2))]
        pin_init::raw_try_init(slot, init)
    }
}

/// Brings into scope what `kernel::configfs_attrs!` expects to find there.
#[cfg(linux_7_2)]
#[macro_export]
#[allow(clippy::crate_in_macro_def)]
macro_rules! use_this_module {
    () => {
        use crate::THIS_MODULE;
    };
}

/// Brings into scope what `kernel::configfs_attrs!` expects to find there.
#[cfg(not(linux_7_2))]
#[macro_export]
macro_rules! use_this_module {
    () => {};
}
