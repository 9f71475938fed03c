// SPDX-License-Identifier: GPL-2.0

//! One camera, which keeps the name of its node from plug to plug.

use std::fs::{self, Permissions};
use std::os::unix::fs::{symlink, PermissionsExt};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{bail, Context, Result};
use vcrop_core::model::Lockstep;

use super::link::Link;
use super::links;
use super::numbers::{node, number_in, Taken};
use super::player::{Live, Reel, Stepped};
use super::programme::Programme;
use super::sysfs::{entries, name_of, read, write, CONFIGFS, NODES};
use crate::hardware::{text_of, Profile};

pub struct Camera {
    /// The `N` of the `/dev/videoN` that users know the camera by.
    pub number: u32,
    /// The camera's directory in configfs. A camera that the module's parameters have made has none,
    /// until it needs one.
    pub directory: Option<PathBuf>,
    pub profile: Profile,
    /// What the camera shows while it is plugged in.
    pub programme: Option<Programme>,
    player: Option<Player>,
}

enum Player {
    Live(Live),
    Stepped { _running: Stepped },
}

/// Whether a directory in configfs is one that the agent has made.
pub fn is_own(directory: &Path) -> bool {
    name_of(directory).starts_with("vcrop.")
}

/// The numbers of vcrop's nodes in a directory of sysfs that have this `role`.
pub fn nodes_in(directory: impl AsRef<Path>, role: &'static str) -> impl Iterator<Item = u32> {
    entries(directory).into_iter().filter_map(move |path| {
        let name = read(path.join("name"));
        number_in(&name_of(&path)).filter(|_| name.starts_with("vcrop.") && name.ends_with(role))
    })
}

impl Camera {
    pub fn new(number: u32, directory: Option<PathBuf>, profile: Profile) -> Self {
        Self {
            number,
            directory,
            profile,
            programme: None,
            player: None,
        }
    }

    /// The present number of the capture node, or `None` while the camera is unplugged.
    pub fn live_number(&self) -> Option<u32> {
        match &self.directory {
            Some(directory) => number_in(&read(directory.join("capture_node"))),
            None => node(self.number).exists().then_some(self.number),
        }
    }

    /// How many video nodes the camera has, not counting the player of one that has no directory.
    pub fn node_count(&self) -> u32 {
        let has_output = |directory: &PathBuf| read(directory.join("output")) != "0";
        1 + u32::from(self.profile == Profile::UVC)
            + u32::from(self.directory.as_ref().is_some_and(has_output))
    }

    /// The camera's directory in configfs, which is made now if the module's parameters have made the camera.
    pub fn directory(&mut self) -> Result<&Path> {
        if self.directory.is_none() {
            let name = read(format!("{NODES}/video{}/name", self.number));
            let id = name
                .trim_start_matches("vcrop.")
                .trim_end_matches(" capture");
            let directory = Path::new(CONFIGFS).join(format!("vcrop.adopted{id}"));
            fs::create_dir(&directory)?;
            write(directory.join("adopt"), id).inspect_err(|_| drop(fs::remove_dir(&directory)))?;
            self.directory = Some(directory);
        }
        self.directory
            .as_deref()
            .context("the camera has no directory")
    }

    /// Plugs the camera in at the first of some `numbers` that the kernel grants, and returns that.
    pub fn plug(&mut self, numbers: impl Iterator<Item = u32>, taken: &Taken) -> Result<u32> {
        let directory = self.directory()?;
        for wanted in numbers {
            write(directory.join("first_node"), wanted)?;
            write(directory.join("live"), 1)?;
            let number = |name| number_in(&read(directory.join(name)));
            let others = ["metadata_node", "output_node"].map(number);
            if number("capture_node") == Some(wanted)
                && !others.iter().flatten().any(|&other| taken.contains(other))
            {
                open_to_all();
                links::update();
                return Ok(wanted);
            }
            write(directory.join("live"), 0)?;
        }
        bail!("no number is free for the camera's nodes\nRemove a camera, or close the files of old ones.")
    }

    /// Makes the camera's name a link to the node that it has got in place of its own.
    pub fn link_to(&self, live: u32) -> Result<()> {
        let name = node(self.number);
        symlink(node(live), &name)
            .with_context(|| format!("another device has become {}", name.display()))
    }

    /// Also tidies up after a fault that has unplugged the camera.
    pub fn unplug(&mut self) -> Result<()> {
        write(self.directory()?.join("live"), 0)?;
        self.player = None;
        self.remove_link();
        links::update();
        Ok(())
    }

    pub fn remove_link(&self) {
        if node(self.number).is_symlink() {
            let _ = fs::remove_file(node(self.number));
        }
    }

    /// Shows a `programme` from its start. If that cannot be opened, the camera goes on as it was.
    pub fn show(&mut self, programme: Programme, link: &Arc<Link>) -> Result<()> {
        let Some(live) = self.live_number() else {
            bail!(
                "that camera is unplugged\nFirst run: vcrop-ctl plug /dev/video{}",
                self.number
            );
        };
        let siblings = format!("{NODES}/video{live}/device/video4linux");
        let output = nodes_in(siblings, " output").next().map(node).context(
            "that camera has no player\n\
             Run with --host, --video or --lockstep, or get another from: vcrop-ctl add PROFILE",
        )?;
        let reel = programme.open(self.profile, link)?;
        let last = self.player.take();
        let started = match (programme.lockstep(), reel) {
            (Lockstep::Off, Reel::Clip(clip)) => {
                let last = last.and_then(|last| match last {
                    Player::Live(live) => Some(live),
                    Player::Stepped { .. } => None,
                });
                self.set_lockstep(Lockstep::Off)
                    .and_then(|()| Live::start(clip, &output, last).map(Player::Live))
            }
            (mode, reel) => {
                let switch = || {
                    drop(last);
                    self.set_lockstep(mode)
                };
                Stepped::start(reel, &output, link, switch)
                    .map(|_running| Player::Stepped { _running })
            }
        };
        self.player =
            Some(started.with_context(|| format!("cannot play on {}", output.display()))?);
        self.programme = Some(programme);
        Ok(())
    }

    /// Shows the programme from its start again, after a replug.
    pub fn resume(&mut self, link: &Arc<Link>) -> Result<()> {
        let Some(programme) = self.programme.clone() else {
            return Ok(());
        };
        let waits = programme.lockstep().needs_player();
        self.show(programme, link).inspect_err(|_| {
            // The camera would wait for its player for ever.
            let _ = waits.then(|| self.set_lockstep(Lockstep::On));
        })
    }

    fn set_lockstep(&mut self, mode: Lockstep) -> Result<()> {
        // A directory would keep the command from unloading the module.
        if mode == Lockstep::Off && self.directory.is_none() {
            return Ok(());
        }
        write(self.directory()?.join("lockstep"), text_of(&mode))
    }
}

/// There is no udev to open the nodes to all users.
fn open_to_all() {
    for path in entries("/dev") {
        if ["video", "v4l-subdev", "media"]
            .iter()
            .any(|prefix| name_of(&path).starts_with(prefix))
        {
            let _ = fs::set_permissions(path, Permissions::from_mode(0o666));
        }
    }
}
