// SPDX-License-Identifier: GPL-2.0

//! Decodes a clip or a picture with ffmpeg. All of this works from version 5.1 on.

mod filters;
mod log;
mod pass;
mod probe;

use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{bail, Result};

pub use filters::Rendition;
pub use pass::Pass;
pub use probe::Video;

/// Fails unless `path` is a regular file that can be read.
pub fn first_bytes(path: &Path, name: &str) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    if !path.is_file()
        || File::open(path)
            .and_then(|file| file.take(32).read_to_end(&mut start))
            .is_err()
    {
        bail!("cannot read the file {name}\nGive a clip or a picture.");
    }
    Ok(start)
}
