// SPDX-License-Identifier: GPL-2.0

//! `vcrop-ctl`, and the agent's end of its socket. The agent does the work, so any user can ask.

use std::fs::{self, File, Permissions};
use std::io::{BufReader, Write};
use std::os::fd::AsRawFd;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::{Path, PathBuf};
use std::thread::{self, JoinHandle};

use anyhow::{anyhow, ensure, Context, Result};
use clap::Parser;
use nix::sys::socket::{shutdown, Shutdown};
use serde::{Deserialize, Serialize};

use super::cameras::Cameras;
use super::root;
use crate::job;

/// Controls the cameras, from within a guest of vcrop-vm.
#[derive(Parser, Serialize, Deserialize)]
#[command(name = "vcrop-ctl")]
enum Request {
    /// Loop a clip or a picture on a camera, and return once it shows
    Play {
        node: String,
        #[serde(with = "job::any_path")]
        file: PathBuf,
    },
    /// Pull a camera's plug
    Unplug { node: String },
    /// Plug a camera in again, with its name and its clip
    Plug { node: String },
    /// Make another camera, and print its node
    Add { profile: String },
    /// Print each camera's node, profile, state and clip
    List,
}

/// What to print, or the error.
type Answer = Result<String, String>;

fn socket() -> PathBuf {
    Path::new(root::OWN).join("control")
}

pub fn main() -> Result<u8> {
    let mut request = Request::parse();
    if let Request::Play { file, .. } = &mut request {
        let check = || {
            ensure!(file.metadata()?.is_file(), "it is no regular file");
            File::open(&file)?;
            Ok(file.canonicalize()?)
        };
        *file = check().with_context(|| format!("cannot read {}", file.display()))?;
    }
    let agent = UnixStream::connect(socket()).context("this is no guest of vcrop-vm")?;
    job::send(&agent, &request)?;
    let answer: Answer = job::receive(BufReader::new(&agent))?;
    std::io::stdout().write_all(answer.map_err(|error| anyhow!(error))?.as_bytes())?;
    Ok(0)
}

fn serve(request: Request, cameras: &mut Cameras) -> Result<String> {
    match request {
        Request::Play { node, file } => cameras.play(&node, &file)?,
        Request::Unplug { node } => cameras.unplug(&node)?,
        Request::Plug { node } => cameras.plug(&node)?,
        Request::Add { profile } => return Ok(format!("{}\n", cameras.add(&profile)?.display())),
        Request::List => return Ok(cameras.list()),
    }
    Ok(String::new())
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
                let request = job::receive(BufReader::new(&client));
                let answer = request.and_then(|request| serve(request, &mut cameras));
                let _ = job::send(&client, &answer.map_err(|error| format!("{error:#}")));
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
