// SPDX-License-Identifier: GPL-2.0

//! A libFuzzer target for the driver's sources that need no kernel: any text for configfs, any
//! hardware, any requests, and frames that are fed and rendered in between.

#![no_main]
#![deny(unsafe_code)]

// The driver uses some items that the fuzzer does not.
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/config.rs"]
mod config;
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/geometry/mod.rs"]
mod geometry;
#[path = "../host/heap.rs"]
mod heap;
#[path = "../../drivers/media/test-drivers/vcrop/configfs/names.rs"]
mod names;
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/picture/mod.rs"]
mod picture;
#[path = "../../drivers/media/test-drivers/vcrop/output/steer.rs"]
mod steer;
#[path = "../../drivers/media/test-drivers/vcrop/configfs/text.rs"]
mod text;

mod device;
mod input;
mod settings;

use device::Device;
use input::Input;

/// # Safety
///
/// Only for libFuzzer to call.
#[allow(unsafe_code)]
#[export_name = "LLVMFuzzerTestOneInput"]
unsafe extern "C" fn test_one(bytes: *const u8, len: usize) -> i32 {
    // SAFETY: libFuzzer lends `len` bytes for the length of the call, and never a null pointer.
    let mut input = Input(unsafe { std::slice::from_raw_parts(bytes, len) });
    if let Some(mut device) = Device::plug(&settings::config(&mut input)) {
        while !input.0.is_empty() {
            device.step(&mut input);
        }
    }
    0
}
