// SPDX-License-Identifier: GPL-2.0

//! `vcrop-ctl`, and the agent's end of its socket. The agent does the work, so any user can ask.

use std::fs::{self, File, Permissions};
use std::io::{BufReader, Write};
use std::num::NonZeroU32;
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use anyhow::{anyhow, bail, ensure, Context, Result};
use clap::Parser;
use nix::sys::socket::{shutdown, Shutdown};
use serde::{Deserialize, Serialize};
use vcrop_core::model::faults::{Effect, Fault};
use vcrop_core::text::{Label, Text};

use super::cameras::Cameras;
use super::programme::Programme;
use super::{kernel, root, sysfs};
use crate::hardware::{self, Blueprint, Profile};
use crate::{job, listing};

/// Controls the cameras, from within a guest of vcrop-vm.
#[derive(Parser, Serialize, Deserialize)]
#[command(name = "vcrop-ctl")]
enum Request {
    /// Loop a clip or a picture on a camera, and return once it shows
    Play {
        /// Lose and repeat no frame, and start the clip anew with each stream
        #[arg(long)]
        lockstep: bool,
        /// Deliver each FILE as one frame, byte for byte and in lockstep
        #[arg(long)]
        raw: bool,
        node: String,
        #[arg(required = true, value_name = "FILE")]
        #[serde(with = "job::any_path")]
        files: Vec<PathBuf>,
    },
    /// Schedule a fault, or with no KIND print the camera's faults
    Fault {
        node: String,
        /// drop, error, short=BYTES, cut, delay=MS, unplug, omit_huffman_tables, signal=STANDARD,
        /// signal=none, start=ERRNO or VIDIOC_NAME=ERRNO; or clear, to remove all faults
        kind: Option<String>,
        /// Skip this many frames or calls first
        #[arg(long, value_name = "N", requires = "kind")]
        after: Option<u32>,
        /// Then fire on the next one, and on every Nth from there (default: on each)
        #[arg(long, value_name = "N", requires = "kind")]
        every: Option<NonZeroU32>,
        /// Fire at most this often (default: without end)
        #[arg(long, value_name = "N", requires = "kind")]
        times: Option<NonZeroU32>,
    },
    /// Pull a camera's plug
    Unplug { node: String },
    /// Plug a camera in again, with its name, its clip and its faults
    Plug {
        /// Give it another number, and print its new node
        #[arg(long)]
        renumber: bool,
        node: String,
    },
    /// Make another camera, and print its node
    Add {
        #[arg(required_unless_present = "camera")]
        profile: Option<String>,
        /// The camera that this output of v4l2-ctl describes
        #[arg(long, value_name = "FILE")]
        #[serde(skip)]
        camera: Option<PathBuf>,
        /// The name of its card
        #[arg(long, value_name = "TEXT")]
        label: Option<String>,
        /// The standard that it starts in, such as PAL or NTSC-M
        #[arg(long, value_name = "NAME")]
        standard: Option<String>,
        /// What the other arguments come to.
        #[arg(skip)]
        blueprint: Blueprint,
    },
    /// Unplug a camera for good
    Remove { node: String },
    /// Print each camera's node, profile, state and clip
    List,
}

/// What to print, or the error.
type Answer = Result<String, String>;

fn socket() -> PathBuf {
    Path::new(root::OWN).join("control")
}

impl Request {
    /// Does the part of a request that needs the caller's directory, rights or standard error.
    fn prepare(&mut self) -> Result<()> {
        match self {
            Self::Play { raw, files, .. } => {
                ensure!(
                    *raw || files.len() == 1,
                    "a camera plays one clip\nAdd --raw if each file is a frame."
                );
                for file in files {
                    *file = readable(file)
                        .with_context(|| format!("cannot read {}", file.display()))?;
                }
            }
            Self::Add {
                profile,
                camera,
                label,
                standard,
                blueprint,
            } => {
                let profile = profile.as_deref().map(Profile::parse).transpose()?;
                *blueprint = match camera {
                    Some(listing) => {
                        let cause = "--camera chooses the profile\nLeave that out.";
                        ensure!(profile.is_none_or(Profile::has_modes), cause);
                        listing::read(listing, profile)?
                    }
                    None => Blueprint::new(profile.unwrap_or_default()),
                };
                if let Some(label) = label {
                    ensure!(
                        Label::parse(label.trim()).is_some(),
                        "--label {}",
                        Label::FORM
                    );
                    blueprint.set("label", label);
                }
                if let Some(standard) = standard {
                    blueprint.set("standard", hardware::standard(standard)?);
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// The path of a regular `file` that the caller may read, without links.
fn readable(file: &Path) -> Result<PathBuf> {
    ensure!(file.metadata()?.is_file(), "it is no regular file");
    File::open(file)?;
    Ok(file.canonicalize()?)
}

pub fn main() -> Result<u8> {
    let mut request = Request::parse();
    request.prepare()?;
    let agent = UnixStream::connect(socket()).context("this is no guest of vcrop-vm")?;
    job::send(&agent, &request)?;
    let answer: Answer = job::receive(BufReader::new(&agent))?;
    std::io::stdout().write_all(answer.map_err(|error| anyhow!(error))?.as_bytes())?;
    Ok(0)
}

/// Returns what to print.
fn serve(request: Request, cameras: &mut Cameras) -> Result<String> {
    let line = |node: PathBuf| format!("{}\n", node.display());
    match request {
        Request::Play {
            lockstep,
            raw,
            node,
            files,
        } => {
            let programme = match (raw, &files[..]) {
                (false, [file]) => {
                    Programme::clip(&cameras.job, file, lockstep || cameras.job.is_in_lockstep)?
                }
                (true, [_, ..]) => Programme::raw(&files)?,
                _ => bail!("that is the wrong number of files"),
            };
            cameras.play(&node, programme)?;
        }
        Request::Fault {
            node,
            kind,
            after,
            every,
            times,
        } => {
            let schedule = |effect| Fault {
                effect,
                after: after.unwrap_or(0),
                every: every.map_or(1, NonZeroU32::get),
                times: times.map(NonZeroU32::get),
            };
            let text = match kind.as_deref() {
                None => None,
                Some("clear") => Some("none".into()),
                Some(kind) => {
                    let effect = Effect::parse(kind).with_context(|| {
                        format!("there is no fault \"{kind}\"\nIt {}.", Effect::FORM)
                    })?;
                    Some(format!("+{}", hardware::text_of(&schedule(effect))))
                }
            };
            let attribute = cameras.camera(&node)?.directory()?.join("faults");
            match text {
                Some(text) => sysfs::write(attribute, text)?,
                None => return Ok(sysfs::read(attribute).replace("; ", "\n") + "\n"),
            }
        }
        Request::Unplug { node } => cameras.camera(&node)?.unplug()?,
        Request::Plug {
            renumber: true,
            node,
        } => return cameras.plug(&node, true).map(line),
        Request::Plug { node, .. } => drop(cameras.plug(&node, false)?),
        Request::Add { blueprint, .. } => return cameras.add(&blueprint).map(line),
        Request::Remove { node } => cameras.remove(&node)?,
        Request::List => return Ok(cameras.list()),
    }
    Ok(String::new())
}

/// Serves a `client`. If the driver refuses something, the answer has the reason from the kernel's log.
fn answer(client: &UnixStream, cameras: &mut Cameras) -> Answer {
    let log = kernel::Log::from_now().ok();
    let request = job::receive(BufReader::new(client));
    request
        .and_then(|request| serve(request, cameras))
        .map_err(|error| {
            let reasons = log.into_iter().flat_map(|log| log.lines_with("vcrop"));
            reasons.fold(format!("{error:#}"), |text, reason| text + "\n" + &reason)
        })
}

/// Serves one request at a time. Dropping it waits for the present request, and then drops the cameras.
pub struct Server(UnixListener, Option<JoinHandle<()>>);

impl Server {
    pub fn start(mut cameras: Cameras) -> Result<Self> {
        let path = root::inside(socket());
        let listener = UnixListener::bind(&path)?;
        fs::set_permissions(path, Permissions::from_mode(0o666))?;
        let clients = listener.try_clone()?;
        let thread = thread::spawn(move || {
            while let Ok((client, _)) = clients.accept() {
                let _ = job::send(&client, &answer(&client, &mut cameras));
            }
        });
        Ok(Self(listener, Some(thread)))
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = shutdown(self.0.as_raw_fd(), Shutdown::Both);
        self.1.take().map(JoinHandle::join);
    }
}
