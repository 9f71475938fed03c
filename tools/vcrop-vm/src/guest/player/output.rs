// SPDX-License-Identifier: GPL-2.0

//! A file of the player's node.

use std::fs::File;
use std::os::unix::fs::OpenOptionsExt;
use std::path::Path;

use anyhow::{ensure, Result};

use crate::sys;
use crate::videodev2::Image;

/// Opens the player, with some more `O_*` `flags`. A camera in lockstep waits for such a file.
pub fn open(path: &Path, flags: i32) -> Result<File> {
    let node = File::options().write(true).custom_flags(flags).open(path)?;
    ensure!(
        !sys::has_standard(&node),
        "it is the analogue output, and no player"
    );
    Ok(node)
}

/// Like [`open`], and sets the file up for frames of one `format`.
pub fn open_for(format: Image, path: &Path, flags: i32) -> Result<File> {
    let node = open(path, flags)?;
    ensure!(
        sys::set_output_format(&node, format)? == format,
        "it refuses the clip's format"
    );
    Ok(node)
}
