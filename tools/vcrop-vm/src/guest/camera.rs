// SPDX-License-Identifier: GPL-2.0

//! One camera, which keeps the name of its node from plug to plug.

use std::fs::{self, Permissions};
use std::os::unix::fs::{symlink, PermissionsExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use tempfile::TempPath;

use super::links;
use super::player::Player;
use super::sysfs::{entries, name_of, read, write};
use crate::hardware::Profile;
use crate::job::Source;

/// A camera whose own number is still in use gets this much more, and a link under its name.
pub const SPARE_NUMBERS: u32 = 128;

pub struct Camera {
    /// The camera's directory in configfs. A camera that the module's parameters have made has none.
    pub directory: Option<PathBuf>,
    pub profile: Profile,
    pub player: Option<Player>,
    /// The clip that the camera shows while it is plugged in, and any copy of it that the host reads.
    pub clip: Option<(Source, Option<TempPath>)>,
}

/// Whether a directory in configfs is one that the agent has made.
pub fn is_own(directory: &Path) -> bool {
    name_of(directory).starts_with("vcrop.")
}

pub fn node(number: u32) -> PathBuf {
    format!("/dev/video{number}").into()
}

pub fn number_in(name: &str) -> Option<u32> {
    name.strip_prefix("video")?.parse().ok()
}

impl Camera {
    pub fn new(directory: Option<PathBuf>, profile: Profile) -> Self {
        Self {
            directory,
            profile,
            player: None,
            clip: None,
        }
    }

    /// The present number of the capture node that users know as `number`, or `None` while it is unplugged.
    pub fn live_number(&self, number: u32) -> Option<u32> {
        match &self.directory {
            Some(directory) => number_in(&read(directory.join("capture_node"))),
            None => node(number).exists().then_some(number),
        }
    }

    pub fn directory(&self) -> Result<&Path> {
        self.directory.as_deref().context(
            "the module's parameters have made that camera, so it stays until rmmod\n\
             Run with --host, or get another from: vcrop-ctl add PROFILE",
        )
    }

    /// A node's number stays taken for as long as any file is open on it, even after an unplug.
    pub fn plug(&self, number: u32) -> Result<()> {
        let directory = self.directory()?;
        for wanted in [number, number + SPARE_NUMBERS] {
            write(directory.join("live"), 0)?;
            write(directory.join("first_node"), wanted)?;
            write(directory.join("live"), 1)?;
            if self.live_number(number) == Some(number) {
                break;
            }
        }
        // There is no udev to open the nodes to all users.
        for path in entries("/dev") {
            if ["video", "v4l-subdev", "media"]
                .iter()
                .any(|prefix| name_of(&path).starts_with(prefix))
            {
                let _ = fs::set_permissions(path, Permissions::from_mode(0o666));
            }
        }
        links::update();
        match self.live_number(number) {
            Some(live) if live != number => symlink(node(live), node(number))
                .with_context(|| format!("another device has become {}", node(number).display())),
            _ => Ok(()),
        }
    }
}

pub fn remove_link(number: u32) {
    if node(number).is_symlink() {
        let _ = fs::remove_file(node(number));
    }
}
