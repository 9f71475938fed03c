// SPDX-License-Identifier: GPL-2.0

//! The cameras of a cell: loading them, and all that `vcrop-ctl` does to them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{anyhow, ensure, Context, Result};

use super::camera::{nodes_in, Camera};
use super::journals::{self, Journals};
use super::link::Link;
use super::numbers::{node, number_in, Taken};
use super::programme::Programme;
use super::sysfs::{entries, name_of, read, write, CONFIGFS, NODES};
use super::{kernel, links};
use crate::hardware::{Blueprint, Profile};
use crate::job::{self, Cell, Job, Root};

const MAX_DEVICES: usize = 64;

pub struct Cameras {
    /// The cameras, in the order of their numbers.
    all: Vec<Camera>,
    /// The `N` of the next directory `vcrop.N`. The audit goes by those names, so none is used twice.
    next_name: u32,
    pub job: Job,
    cell: Cell,
    link: Arc<Link>,
    /// `None` unless the job is audited.
    journals: Option<Journals>,
}

impl Cameras {
    /// Loads the module, makes the cameras and starts their clips.
    ///
    /// A directory in configfs would keep the command from unloading the module. So in the Debian
    /// guest, the module's parameters make the cameras if they can.
    pub fn load(
        job: &Job,
        cell: &Cell,
        link: &Arc<Link>,
        journals: Option<Journals>,
    ) -> Result<Self> {
        let mut this = Self {
            all: Vec::new(),
            next_name: 0,
            job: job.clone(),
            cell: cell.clone(),
            link: link.clone(),
            journals,
        };
        let mut parameters = job.parameters.clone();
        let mut set = |name: &str, value: usize| parameters.insert(name.into(), value.to_string());
        set("profile", cell.profile.number());
        let ntsc = ["PAL", "NTSC"]
            .iter()
            .position(|&name| cell.standard.as_deref() == Some(name));
        ntsc.map(|value| set("ntsc", value));
        let listed = if cell.profile.has_modes() {
            &job.listed_cameras[..]
        } else {
            &[]
        };
        let needs_configfs = job.is_audited
            || job.is_in_lockstep
            || job.hides_controls
            || !listed.is_empty()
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
            let count = text.parse().ok().filter(|&count| count <= MAX_DEVICES);
            let count =
                count.ok_or_else(|| anyhow!("devices={text} must be 0 to {MAX_DEVICES}"))?;
            let output = job.parameters.get("output").map_or("0", String::as_str);
            for index in 0..count {
                this.make(
                    listed.get(index).unwrap_or(&Blueprint::new(cell.profile)),
                    output,
                )?;
            }
        }
        this.refresh();
        links::update();
        for (camera, path) in this.all.iter_mut().zip(&job.videos) {
            camera.show(Programme::on_host(path, job.is_in_lockstep), link)?;
        }
        Ok(this)
    }

    /// Brings the list up to date, since the command may have made and removed cameras by itself.
    fn refresh(&mut self) {
        self.all.retain(|camera| match &camera.directory {
            Some(directory) => directory.exists(),
            None => camera.live_number().is_some(),
        });
        let known = Vec::from_iter(self.all.iter().filter_map(Camera::live_number));
        for number in nodes_in(NODES, " capture").filter(|number| !known.contains(number)) {
            let has_node = |directory: &PathBuf| {
                number_in(&read(directory.join("capture_node"))) == Some(number)
            };
            let directory = entries(CONFIGFS).into_iter().find(has_node);
            let profile = directory
                .as_ref()
                .map(|directory| read(directory.join("profile")));
            let profile = profile.and_then(|name| Profile::parse(&name).ok());
            self.all.retain(|camera| camera.number != number);
            self.all.push(Camera::new(
                number,
                directory,
                profile.unwrap_or(self.cell.profile),
            ));
        }
        self.all.sort_by_key(|camera| camera.number);
    }

    /// The numbers that are in use, or kept for a camera other than the one at the index `except`.
    fn taken(&self, except: Option<usize>) -> Taken {
        let others = self
            .all
            .iter()
            .enumerate()
            .filter(|&(index, _)| Some(index) != except);
        Taken::now(
            others.flat_map(|(_, camera)| camera.number..camera.number + camera.node_count()),
        )
    }

    /// The attributes that the job gives every camera.
    fn usual_attributes<'a>(&'a self, output: &'a str) -> impl Iterator<Item = (&'a str, &'a str)> {
        let parameter = |name: &str| self.job.parameters.get(name).map(String::as_str);
        let ntsc = parameter("ntsc").map(|value| if value == "0" { "PAL" } else { "NTSC" });
        let attributes = [
            ("standard", self.cell.standard.as_deref().or(ntsc)),
            ("output", Some(output)),
            ("multiplanar", parameter("multiplanar")),
            ("lockstep", self.job.is_in_lockstep.then_some("1")),
            ("hide_controls", self.job.hides_controls.then_some("1")),
            (
                "journal_size",
                self.job.is_audited.then_some(journals::SIZE),
            ),
            ("journal_complete", self.job.is_audited.then_some("1")),
        ];
        attributes
            .into_iter()
            .filter_map(|(name, value)| Some((name, value?)))
    }

    fn make(&mut self, blueprint: &Blueprint, output: &str) -> Result<u32> {
        let directory = loop {
            let directory = Path::new(CONFIGFS).join(format!("vcrop.{}", self.next_name));
            self.next_name += 1;
            if !directory.exists() {
                break directory;
            }
        };
        fs::create_dir(&directory).context("cannot make a camera\nIs vcrop loaded?")?;
        let mut camera = Camera::new(0, Some(directory.clone()), blueprint.profile);
        let mut plug = || {
            write(directory.join("profile"), blueprint.profile.name())?;
            let own = blueprint
                .attributes
                .iter()
                .map(|(name, value)| (&**name, &**value));
            for (name, value) in self.usual_attributes(output).chain(own) {
                write(directory.join(name), value)?;
            }
            let taken = self.taken(None);
            camera.plug(taken.free(camera.node_count()), &taken)
        };
        let number = plug().inspect_err(|_| drop(self.remove_directory(&directory)))?;
        camera.number = number;
        self.all.push(camera);
        Ok(number)
    }

    fn remove_directory(&self, directory: &Path) -> std::io::Result<()> {
        match &self.journals {
            Some(journals) => journals.remove(directory),
            None => fs::remove_dir(directory),
        }
    }

    /// The index of the camera `/dev/video0`, `video0` or `0`, or of one of its links while it is plugged in.
    fn find(&mut self, name: &str) -> Result<usize> {
        self.refresh();
        let mut all = self.all.iter();
        let target = fs::read_link(name)
            .ok()
            .filter(|_| name.starts_with(links::DIRECTORY));
        if let Some(live) = target.and_then(|node| number_in(&name_of(&node))) {
            let found = all.position(|camera| camera.live_number() == Some(live));
            return found.with_context(|| {
                format!("{name} is no capture node of vcrop's\nSee: vcrop-ctl list")
            });
        }
        let short = name.strip_prefix("/dev/").unwrap_or(name);
        let number = number_in(short).or(short.parse().ok());
        let found = all.position(|camera| Some(camera.number) == number);
        found.with_context(|| format!("{name} is no camera of vcrop's\nSee: vcrop-ctl list"))
    }

    pub fn camera(&mut self, name: &str) -> Result<&mut Camera> {
        self.find(name).map(|index| &mut self.all[index])
    }

    pub fn play(&mut self, name: &str, programme: Programme) -> Result<()> {
        let link = self.link.clone();
        self.camera(name)?.show(programme, &link)
    }

    /// Plugs a camera in again, starts its programme from the beginning, and returns its node.
    ///
    /// If it `is_renumbered`, it gets another name, and is first unplugged if need be.
    pub fn plug(&mut self, name: &str, is_renumbered: bool) -> Result<PathBuf> {
        let index = self.find(name)?;
        if self.all[index].live_number().is_none() || is_renumbered {
            self.all[index].unplug()?;
            let taken = self.taken((!is_renumbered).then_some(index));
            let camera = &mut self.all[index];
            let (own, len) = (camera.number, camera.node_count());
            if is_renumbered {
                camera.number = camera.plug(taken.free(len), &taken)?;
            } else {
                let live = camera.plug(taken.for_replug(own, len), &taken)?;
                (live != own).then(|| camera.link_to(live)).transpose()?;
            }
            camera.resume(&self.link)?;
        }
        Ok(node(self.all[index].number))
    }

    pub fn add(&mut self, blueprint: &Blueprint) -> Result<PathBuf> {
        self.refresh();
        ensure!(
            self.all.len() < MAX_DEVICES,
            "there are {MAX_DEVICES} cameras already\nRemove some with: vcrop-ctl remove NODE"
        );
        self.make(blueprint, "player").map(node)
    }

    pub fn remove(&mut self, name: &str) -> Result<()> {
        let index = self.find(name)?;
        self.all[index].unplug()?;
        let mut camera = self.all.remove(index);
        Ok(self.remove_directory(camera.directory()?)?)
    }

    /// A line for each camera, with tabs between its node, its profile, its state and its clip.
    pub fn list(&mut self) -> String {
        self.refresh();
        let lines = self.all.iter().map(|camera| {
            let (number, profile) = (camera.number, camera.profile.name());
            let state = camera.live_number().map_or("unplugged", |_| "plugged");
            let clip = camera.programme.as_ref().map_or("-", Programme::name);
            format!("/dev/video{number}\t{profile}\t{state}\t{clip}\n")
        });
        lines.collect()
    }
}

impl Drop for Cameras {
    fn drop(&mut self) {
        self.all.iter().for_each(Camera::remove_link);
    }
}
