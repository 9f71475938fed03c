// SPDX-License-Identifier: GPL-2.0

//! The cameras of a cell: loading them, and all that `vcrop-ctl` does to them.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{anyhow, bail, ensure, Context, Result};

use super::camera::{node, number_in, remove_link, Camera, SPARE_NUMBERS};
use super::link::Link;
use super::player::{Clip, Player};
use super::sysfs::{entries, name_of, read, write, CONFIGFS, NODES};
use super::{journals, kernel, links, root};
use crate::hardware::Profile;
use crate::job::{self, Cell, Job, Root, Source};

const MAX_DEVICES: u32 = 64;

/// A file of up to this size is copied for the host, so the test may change it as soon as it plays.
const MAX_COPY: u64 = 32 << 20;

/// The cameras, indexed by the number in the name of the capture node.
pub struct Cameras {
    all: BTreeMap<u32, Camera>,
    job: Job,
    cell: Cell,
    link: Arc<Link>,
}

/// The numbers of vcrop's nodes in a directory of sysfs that have this `role`.
fn nodes_in(directory: impl AsRef<Path>, role: &'static str) -> impl Iterator<Item = u32> {
    entries(directory).into_iter().filter_map(move |path| {
        let name = read(path.join("name"));
        number_in(&name_of(&path)).filter(|_| name.starts_with("vcrop.") && name.ends_with(role))
    })
}

impl Cameras {
    /// Loads the module, makes the cameras and starts their clips.
    ///
    /// A directory in configfs would keep the command from unloading the module. So in the Debian
    /// guest, the module's parameters make the cameras if they can.
    pub fn load(job: &Job, cell: &Cell, link: &Arc<Link>) -> Result<Self> {
        let mut this = Self {
            all: BTreeMap::new(),
            job: job.clone(),
            cell: cell.clone(),
            link: link.clone(),
        };
        let mut parameters = job.parameters.clone();
        let mut set = |name: &str, value: usize| parameters.insert(name.into(), value.to_string());
        set("profile", cell.profile.number());
        let ntsc = ["PAL", "NTSC"]
            .iter()
            .position(|&name| cell.standard.as_deref() == Some(name));
        ntsc.map(|value| set("ntsc", value));
        let modes = if cell.profile.is_uvc() {
            &job.modes[..]
        } else {
            &[]
        };
        let needs_configfs = job.is_audited
            || !modes.is_empty()
            || matches!(job.root, Root::Host { .. })
            || (cell.standard.is_some() && ntsc.is_none());
        let devices = needs_configfs.then(|| set("devices", 0).unwrap_or("1".into()));

        let words = Vec::from_iter(
            parameters
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
        );
        kernel::load(job::DRIVER_FILE.as_ref(), &words.join(" "))?;
        if let Some(text) = devices {
            let count = text
                .parse::<u32>()
                .ok()
                .filter(|&count| count <= MAX_DEVICES);
            let count =
                count.ok_or_else(|| anyhow!("devices={text} must be 0 to {MAX_DEVICES}"))?;
            let output = job.parameters.get("output").map_or("0", String::as_str);
            for index in 0..count as usize {
                this.make(cell.profile, output, modes.get(index))?;
            }
        }
        this.refresh();
        links::update();
        for (number, path) in Vec::from_iter(this.all.keys().copied())
            .into_iter()
            .zip(&job.videos)
        {
            let (path, name) = (path.clone(), name_of(path));
            this.show(number, Source { path, name })?;
        }
        Ok(this)
    }

    /// Brings the list up to date, since the command may have made and removed cameras by itself.
    fn refresh(&mut self) {
        self.all.retain(|&number, camera| match &camera.directory {
            Some(directory) => directory.exists(),
            None => camera.live_number(number).is_some(),
        });
        for number in nodes_in(NODES, " capture") {
            if self
                .all
                .iter()
                .any(|(&known, camera)| camera.live_number(known) == Some(number))
            {
                continue;
            }
            let has_node = |directory: &PathBuf| {
                number_in(&read(directory.join("capture_node"))) == Some(number)
            };
            let directory = entries(CONFIGFS).into_iter().find(has_node);
            let profile = directory
                .as_ref()
                .map(|directory| read(directory.join("profile")));
            let profile = profile.and_then(|name| Profile::parse(&name).ok());
            let camera = Camera::new(directory, profile.unwrap_or(self.cell.profile));
            self.all.insert(number, camera);
        }
    }

    fn make(&mut self, profile: Profile, output: &str, modes: Option<&String>) -> Result<u32> {
        let mut free = (0..).map(|id| Path::new(CONFIGFS).join(format!("vcrop.{id}")));
        let directory = free
            .find(|directory| !directory.exists())
            .context("there is no name left")?;
        fs::create_dir(&directory).context("cannot make a camera\nIs vcrop loaded?")?;

        // The new camera's number comes after those of all other cameras, even unplugged ones.
        let has_output = |camera: &Camera| {
            camera
                .directory
                .as_ref()
                .is_some_and(|directory| read(directory.join("output")) != "0")
        };
        let reserved = self.all.iter().map(|(number, camera)| {
            number + u32::from(camera.profile.is_uvc()) + u32::from(has_output(camera))
        });
        let live = entries(NODES)
            .into_iter()
            .filter_map(|node| number_in(&name_of(&node)));
        let last = reserved
            .chain(live.filter(|&number| number < SPARE_NUMBERS))
            .max();
        let number = last.map_or(0, |last| last + 1);

        let parameter = |name: &str| self.job.parameters.get(name).map(String::as_str);
        let ntsc = parameter("ntsc").map(|value| if value == "0" { "PAL" } else { "NTSC" });
        let journal_size = journals::SIZE.to_string();
        let settings = [
            ("profile", Some(profile.name())),
            ("standard", self.cell.standard.as_deref().or(ntsc)),
            ("modes", modes.map(String::as_str)),
            ("output", Some(output)),
            ("multiplanar", parameter("multiplanar")),
            (
                "journal_size",
                self.job.is_audited.then_some(&*journal_size),
            ),
            ("journal_complete", self.job.is_audited.then_some("1")),
        ];
        let camera = Camera::new(Some(directory.clone()), profile);
        let mut settings = settings
            .iter()
            .filter_map(|&(name, value)| Some((name, value?)));
        settings
            .try_for_each(|(name, value)| write(directory.join(name), value))
            .and_then(|()| camera.plug(number))
            .inspect_err(|_| drop(fs::remove_dir(&directory)))?;
        self.all.insert(number, camera);
        Ok(number)
    }

    /// Finds a camera by `/dev/video0`, `video0`, `0`, or one of its links while it is plugged in.
    fn find(&mut self, name: &str) -> Result<(u32, &mut Camera)> {
        self.refresh();
        let target = fs::read_link(name)
            .ok()
            .filter(|_| name.starts_with(links::DIRECTORY));
        if let Some(live) = target.and_then(|node| number_in(&name_of(&node))) {
            let mut all = self
                .all
                .iter_mut()
                .map(|(&number, camera)| (number, camera));
            return all
                .find(|(number, camera)| camera.live_number(*number) == Some(live))
                .with_context(|| {
                    format!("{name} is no capture node of vcrop's\nSee: vcrop-ctl list")
                });
        }
        let short = name.strip_prefix("/dev/").unwrap_or(name);
        let number = number_in(short).or(short.parse().ok());
        let found = number.and_then(|number| Some((number, self.all.get_mut(&number)?)));
        found.ok_or_else(|| anyhow!("{name} is no camera of vcrop's\nSee: vcrop-ctl list"))
    }

    /// Shows a clip on a camera. If the file cannot be played, the camera goes on as it was.
    fn show(&mut self, number: u32, source: Source) -> Result<()> {
        let camera = self.all.get_mut(&number).context("the camera has gone")?;
        let Some(live) = camera.live_number(number) else {
            bail!("that camera is unplugged\nFirst run: vcrop-ctl plug /dev/video{number}");
        };
        let siblings = format!("{NODES}/video{live}/device/video4linux");
        let output = nodes_in(siblings, " output").next().context(
            "that camera has no player\n\
             Run with --host or --video, or get another from: vcrop-ctl add PROFILE",
        )?;
        let clip = Clip::open(&source, camera.profile, &self.link)?;
        let copy = camera
            .clip
            .take()
            .filter(|clip| clip.0.path == source.path)
            .and_then(|clip| clip.1);
        camera.player = Some(Player::start(clip, &node(output), camera.player.take())?);
        camera.clip = Some((source, copy));
        Ok(())
    }

    /// Plays the file at `path`, which is in the cell's root and has no links in it.
    pub fn play(&mut self, name: &str, path: &Path) -> Result<()> {
        let number = self.find(name)?.0;
        let file = root::inside(path);
        let is_large = fs::metadata(&file)?.len() > MAX_COPY;
        let (on_host, copy) = match root::on_host(&self.job, path).filter(|_| is_large) {
            Some(path) => (path, None),
            None => {
                // ffmpeg tells some kinds of file only by their ending.
                let ending = format!(
                    ".{}",
                    path.extension().unwrap_or_default().to_string_lossy()
                );
                let mut copy = tempfile::Builder::new()
                    .suffix(&ending)
                    .tempfile_in(root::WORK)?;
                std::io::copy(&mut fs::File::open(&file)?, &mut copy)?;
                (name_of(copy.path()).into(), Some(copy.into_temp_path()))
            }
        };
        let (path, name) = (on_host, name_of(path));
        self.show(number, Source { path, name })?;
        if let Some((_, kept)) = self
            .all
            .get_mut(&number)
            .and_then(|camera| camera.clip.as_mut())
        {
            *kept = copy;
        }
        Ok(())
    }

    pub fn unplug(&mut self, name: &str) -> Result<()> {
        let (number, camera) = self.find(name)?;
        write(camera.directory()?.join("live"), 0)?;
        camera.player = None;
        remove_link(number);
        links::update();
        Ok(())
    }

    /// Plugs a camera in again, and starts its clip from the beginning.
    pub fn plug(&mut self, name: &str) -> Result<()> {
        let (number, camera) = self.find(name)?;
        if camera.live_number(number).is_some() {
            return Ok(());
        }
        camera.player = None;
        camera.plug(number)?;
        match &camera.clip {
            Some((source, _)) => {
                let source = source.clone();
                self.show(number, source)
            }
            None => Ok(()),
        }
    }

    pub fn add(&mut self, profile: &str) -> Result<PathBuf> {
        self.refresh();
        ensure!(
            self.all.len() < MAX_DEVICES as usize,
            "there are {MAX_DEVICES} cameras already"
        );
        self.make(Profile::parse(profile)?, "player", None)
            .map(node)
    }

    /// A line for each camera, with tabs between its node, its profile, its state and its clip.
    pub fn list(&mut self) -> String {
        self.refresh();
        let lines = self.all.iter().map(|(&number, camera)| {
            let state = camera
                .live_number(number)
                .map_or("unplugged", |_| "plugged");
            let clip = camera.clip.as_ref().map_or("-", |clip| &clip.0.name);
            format!(
                "/dev/video{number}\t{}\t{state}\t{clip}\n",
                camera.profile.name()
            )
        });
        lines.collect()
    }
}

impl Drop for Cameras {
    fn drop(&mut self) {
        self.all.keys().copied().for_each(remove_link);
    }
}
