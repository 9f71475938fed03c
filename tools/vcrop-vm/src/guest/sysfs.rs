// SPDX-License-Identifier: GPL-2.0

//! The directories and attributes of sysfs, configfs and procfs.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};

/// A directory for each V4L2 node.
pub const NODES: &str = "/sys/class/video4linux";
/// A directory for each of vcrop's devices that was made through configfs.
pub const CONFIGFS: &str = "/sys/kernel/config/vcrop";

/// What a directory holds, in order.
pub fn entries(directory: impl AsRef<Path>) -> Vec<PathBuf> {
    let found = fs::read_dir(directory).into_iter().flatten().flatten();
    let mut paths = Vec::from_iter(found.map(|entry| entry.path()));
    paths.sort();
    paths
}

pub fn name_of(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default();
    name.to_string_lossy().into_owned()
}

/// The value of an attribute, which is empty if there is no such file.
pub fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(path).unwrap_or_default().trim().into()
}

pub fn write(path: impl AsRef<Path>, value: impl ToString) -> Result<()> {
    let (path, value) = (path.as_ref(), value.to_string());
    fs::write(path, &value).with_context(|| format!("cannot write {value} to {}", path.display()))
}
