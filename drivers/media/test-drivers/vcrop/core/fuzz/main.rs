// SPDX-License-Identifier: GPL-2.0

//! A fuzz target: any text for configfs, any limits, any requests, and frames that are fed and
//! rendered in between.
//!
//! `tests/fuzz/core/run` links it with libFuzzer. `cargo test` gives it seeded random bytes, and
//! `cargo run --example fuzz FILE...` replays inputs that the fuzzer has saved.

#![cfg_attr(fuzzing, no_main)]

mod device;
mod input;
mod settings;

use device::Device;
use input::Input;

fn run(bytes: &[u8]) {
    let mut input = Input(bytes);
    let (config, modes) = settings::config(&mut input);
    if let Some(mut device) = Device::plug(&config, &modes) {
        while !input.0.is_empty() {
            device.step(&mut input);
        }
    }
}

/// # Safety
///
/// `bytes` must point to `len` bytes that do not change during the call.
#[cfg(fuzzing)]
#[allow(unsafe_code)]
#[export_name = "LLVMFuzzerTestOneInput"]
unsafe extern "C" fn test_one(bytes: *const u8, len: usize) -> i32 {
    // SAFETY: libFuzzer lends `len` bytes for the length of the call, and never a null pointer.
    run(unsafe { std::slice::from_raw_parts(bytes, len) });
    0
}

#[cfg(not(fuzzing))]
fn main() {
    for path in std::env::args().skip(1) {
        run(&std::fs::read(path).unwrap());
    }
}

#[test]
fn random_bytes_break_no_invariant() {
    let mut state = 1u64;
    let mut byte = || {
        state = state.wrapping_mul(0x5851_f42d_4c95_7f2d).wrapping_add(1);
        (state >> 56) as u8
    };
    for _ in 0..300 {
        run(&[0; 200].map(|_| byte()));
    }
}
