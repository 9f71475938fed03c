// SPDX-License-Identifier: GPL-2.0

//! The parts of the `kernel` crate that differ between the supported kernel series.

use kernel::module_param::ModuleParamAccess;
use kernel::{device, faux};

/// Reads a module parameter.
pub fn parameter<T: Copy>(parameter: &ModuleParamAccess<T>) -> T {
    parameter.value()
}

/// The device behind a faux registration, to use as a parent.
pub fn faux_device(registration: &faux::Registration) -> &device::Device {
    let device: &faux::Device<device::Bound> = registration.as_ref();
    device.as_ref()
}
