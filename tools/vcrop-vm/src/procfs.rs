// SPDX-License-Identifier: GPL-2.0

//! What `/proc` says of a process, on the host or in the guest.

use std::fs;
use std::path::Path;

/// A mask such as `SigIgn` from the `status` file in the directory of a `process`. The mask is empty
/// if it cannot be read.
pub fn mask(process: impl AsRef<Path>, name: &str) -> u64 {
    let status = fs::read_to_string(process.as_ref().join("status")).unwrap_or_default();
    let mut fields = status.lines().filter_map(|line| line.split_once(':'));
    let found = fields.find(|(field, _)| *field == name);
    found
        .and_then(|(_, value)| u64::from_str_radix(value.trim(), 16).ok())
        .unwrap_or(0)
}
