// SPDX-License-Identifier: GPL-2.0

//! Files that are each one frame, byte for byte.

use std::borrow::Cow;
use std::fs;
use std::path::PathBuf;

use anyhow::{ensure, Context, Result};
use vcrop_core::geometry::MAX_SIZE;

use crate::guest::sysfs::name_of;
use crate::videodev2::{Image, FIELD_NONE};

/// The bytes in a row of the format that only gives the player's buffers their size.
const ROW: u64 = 2 * MAX_SIZE as u64;

pub struct RawFrames {
    paths: Vec<PathBuf>,
    /// The contents of the files, unless they are too large to be kept.
    copies: Vec<Vec<u8>>,
    longest: u64,
}

impl RawFrames {
    /// There must be at least one path. The files are read now if they have at most `max_copy` bytes in all.
    pub fn new(paths: Vec<PathBuf>, max_copy: u64) -> Result<Self> {
        let (mut total, mut longest, most) = (0, 0, ROW * u64::from(MAX_SIZE));
        for path in &paths {
            let len = fs::metadata(path)?.len();
            ensure!(
                len <= most,
                "{} is over the {} MiB that a frame can have",
                name_of(path),
                most >> 20
            );
            (total, longest) = (total + len, longest.max(len));
        }
        let copied = paths.iter().filter(|_| total <= max_copy);
        let copies = copied.map(fs::read).collect::<Result<_, _>>()?;
        Ok(Self {
            paths,
            copies,
            longest,
        })
    }

    /// A format whose buffers have room for each frame.
    pub fn format(&self) -> Image {
        Image {
            width: MAX_SIZE,
            height: self.longest.div_ceil(ROW).max(2) as u32,
            pixelformat: *b"YUYV",
            field: FIELD_NONE,
        }
    }

    /// The frame at `index`, counted over all loops.
    pub fn read(&self, index: u64) -> Result<Cow<'_, [u8]>> {
        let index = (index % self.paths.len() as u64) as usize;
        let path = &self.paths[index];
        match self.copies.get(index) {
            Some(copy) => Ok(copy.into()),
            None => Ok(fs::read(path)
                .with_context(|| format!("cannot read {}", name_of(path)))?
                .into()),
        }
    }
}
