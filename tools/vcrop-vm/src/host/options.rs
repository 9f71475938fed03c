// SPDX-License-Identifier: GPL-2.0

//! The command line, which is also the text of `--help` and of the manual page.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::PathBuf;

use anyhow::{bail, ensure, Result};
use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use crate::hardware::{self, Blueprint, Kind, Profile};
use crate::job::Cell;
use crate::listing;

const ABOUT: &str = "\
Boots a kernel in QEMU, loads vcrop, and runs COMMAND in the current directory,
which is writable. With no command it gives a shell, or runs the script on its
standard input. The guest is Debian 13, where COMMAND runs as root, or with
--host it is this machine. Whatever is missing is first set up and built.";

const AFTERWORD: &str = "\
The exit status is that of COMMAND; 123 if the audit found a mistake; 124 after
a time-out; or 125 if the kernel warned or crashed, or the module did not load.
That of a matrix is 1 if any of its runs failed. In the guest, vcrop-ctl controls
the cameras and $VCROP_KO names the module. KERNEL_SERIES chooses the stock
kernel, and VCROP_CACHE where it is kept.";

#[derive(Parser)]
#[command(name = "vcrop-vm", version = version(), args_override_self = true)]
#[command(about = ABOUT, after_help = AFTERWORD)]
pub struct Options {
    /// Run COMMAND as you, with this machine's files, environment and standard input
    #[arg(long)]
    pub host: bool,
    /// With --host, run COMMAND as root; what it writes on this machine still belongs to you
    #[arg(long)]
    pub root: bool,
    /// One more directory that the guest can write to; may be repeated
    #[arg(long, value_name = "DIR")]
    pub share: Vec<PathBuf>,
    /// A variable for COMMAND, by default with its value here; may be repeated
    #[arg(long, value_name = "NAME[=VALUE]")]
    pub env: Vec<OsString>,
    /// The hardware that /dev/video0 stands for
    #[arg(long, value_name = "NAME")]
    profile: Option<String>,
    /// The camera in this output of v4l2-ctl --all --list-formats-ext; may be repeated
    #[arg(long, value_name = "FILE")]
    camera: Vec<PathBuf>,
    /// The standard that the camera starts in, such as PAL or NTSC-M
    #[arg(long, value_name = "NAME")]
    standard: Option<String>,
    /// Loop a clip or a still picture on the camera; each further one adds a camera
    #[arg(long, value_name = "FILE")]
    pub video: Vec<PathBuf>,
    /// Lose and repeat no frame, and start the clip anew with each stream
    #[arg(long)]
    pub lockstep: bool,
    /// Leave out vcrop's pattern and fault controls
    #[arg(long)]
    pub hide_controls: bool,
    /// Report how COMMAND negotiated, and fail on a mistake
    #[arg(long)]
    pub audit: bool,
    /// Run COMMAND on the specification's five profiles, in PAL and NTSC
    #[arg(long)]
    matrix: bool,
    /// As --matrix, but on these profiles, or on "cards" or "all"
    #[arg(long, value_name = "LIST")]
    profiles: Option<String>,
    /// Write each run, with its output, as JUnit XML
    #[arg(long, value_name = "FILE")]
    pub junit: Option<PathBuf>,
    /// A module parameter; may be repeated
    #[arg(long, value_name = "NAME=VALUE")]
    param: Vec<String>,
    /// A Debian package for the Debian guest, or pip:NAME; may be repeated
    #[arg(long, value_name = "NAME")]
    pub package: Vec<String>,
    /// One more device for QEMU; may be repeated
    #[arg(long, value_name = "DEVICE")]
    pub device: Vec<String>,
    /// Boot the kernel that was built in DIR, with its modules, and build vcrop for it
    #[arg(long, value_name = "DIR")]
    pub kernel: Option<PathBuf>,
    /// The guest's architecture, x86_64 or arm64 (default: that of --kernel, or of this machine)
    #[arg(long, value_name = "NAME")]
    pub arch: Option<String>,
    /// Boot the debug kernel, and also fail on a leak
    #[arg(long)]
    pub debug: bool,
    /// Build vcrop for KCOV, and boot the debug kernel unless there is --kernel
    #[arg(long)]
    pub coverage: bool,
    /// The time limit for each run of COMMAND (default 900, and none for a shell or with 0)
    #[arg(long, value_name = "SECONDS")]
    pub timeout: Option<u32>,
    /// The guest's memory (default 1024, or 2048 with --host)
    #[arg(long, value_name = "MEBIBYTES")]
    pub memory: Option<u32>,
    /// Only audit the journals in this file, as scripts/audit.py does
    #[arg(long, value_name = "FILE", hide = true)]
    pub judge: Option<PathBuf>,
    /// Only print the manual page
    #[arg(long, hide = true)]
    pub manual: bool,
    /// The program to run, and its arguments
    #[arg(last = true)]
    pub command: Vec<OsString>,
}

fn version() -> &'static str {
    let changelog = include_str!("../../../../debian/changelog");
    changelog.split(['(', ')']).nth(1).unwrap_or_default()
}

/// The hardware that the options ask for.
pub struct Hardware {
    pub cells: Vec<Cell>,
    /// The headings of the table's columns, if the cells are a matrix. The cells go along its rows.
    pub columns: Option<Vec<String>>,
    pub parameters: BTreeMap<String, String>,
    /// The cameras of `--camera`, in order.
    pub listed_cameras: Vec<Blueprint>,
}

impl Options {
    pub fn print_manual() -> Result<()> {
        let page = Self::command()
            .about(env!("CARGO_PKG_DESCRIPTION"))
            .long_about(ABOUT);
        Ok(clap_mangen::Man::new(page).render(&mut crate::stdio::Blocking(std::io::stdout()))?)
    }

    pub fn from_arguments() -> Result<Self> {
        Self::try_parse().or_else(|error| {
            let text = error.to_string();
            let cause = text
                .lines()
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ");
            match error.kind() {
                ErrorKind::DisplayHelp | ErrorKind::DisplayVersion => error.exit(),
                ErrorKind::UnknownArgument => {
                    bail!("{cause}\nPut -- before the command, and see vcrop-vm --help.")
                }
                _ => bail!("{cause}\nSee vcrop-vm --help."),
            }
        })
    }

    /// Works out the cameras and the cells. `on_host` gives each camera a player, so that a test can play on any.
    pub fn hardware(&self, on_host: bool) -> Result<Hardware> {
        let mut parameters = self.parameters(on_host)?;
        let profile = self.profile.clone().or(parameters.remove("profile"));
        let profile = profile.as_deref().map(Profile::parse).transpose()?;
        let standard = self
            .standard
            .as_deref()
            .map(hardware::standard)
            .transpose()?;
        let list = self.profiles.as_deref().or(self.matrix.then_some("tables"));
        let rows = list.map(profiles_in).transpose()?;

        let listed = self.camera.iter().map(|path| listing::read(path, profile));
        let listed_cameras = listed.collect::<Result<Vec<_>>>()?;
        let profile = profile.or(listed_cameras
            .first()
            .filter(|_| rows.is_none())
            .map(|first| first.profile));
        ensure!(
            self.camera.is_empty() || rows.iter().flatten().chain(&profile).any(|profile| profile.has_modes()),
            "--camera makes a camera of the profile uvc or sensor\nLeave out the profile, or have uvc among --profiles."
        );

        let has_ntsc = parameters.contains_key("ntsc");
        if rows.is_some() {
            ensure!(
                !self.command.is_empty(),
                "--matrix needs a command\nAdd: -- COMMAND"
            );
            ensure!(
                profile.is_none() && !has_ntsc,
                "--matrix sets profile and ntsc itself\n\
                 Leave those out, or choose with --profiles and --standard."
            );
        }
        ensure!(
            standard.is_none() || !has_ntsc,
            "--standard and --param ntsc both set the standard\nKeep one."
        );

        let standards = match (&rows, standard) {
            (Some(_), None) => vec![Some("PAL".into()), Some("NTSC".into())],
            (_, standard) => vec![standard],
        };
        let columns = rows
            .as_ref()
            .map(|_| standards.iter().flatten().cloned().collect());
        let mut cells = Vec::new();
        for profile in rows.unwrap_or(vec![profile.unwrap_or_default()]) {
            for standard in standards.clone() {
                let number = cells.len();
                cells.push(Cell {
                    number,
                    profile,
                    standard,
                });
            }
        }
        Ok(Hardware {
            cells,
            columns,
            parameters,
            listed_cameras,
        })
    }

    fn parameters(&self, on_host: bool) -> Result<BTreeMap<String, String>> {
        const PLAYER: &str = "2";

        let mut parameters = BTreeMap::<String, String>::new();
        for text in &self.param {
            let (name, value) = match text.split_once('=') {
                Some(("output", "player")) => ("output", PLAYER),
                Some((name, value)) if !name.is_empty() => (name, value),
                _ => {
                    bail!("--param {text} has no value\nWrite it as NAME=VALUE, such as profile=2.")
                }
            };
            parameters.insert(name.into(), value.into());
        }
        if on_host || self.lockstep || !self.video.is_empty() {
            parameters.entry("output".into()).or_insert(PLAYER.into());
        }
        let devices = parameters
            .get("devices")
            .map_or(Ok(1), |count| count.parse());
        ensure!(
            self.video.is_empty() || (parameters["output"] == PLAYER && devices != Ok(0)),
            "--video needs a device with the player\nLeave out --param output and devices."
        );
        let wanted = self.video.len().max(self.camera.len());
        if devices.is_ok_and(|count: usize| count < wanted) {
            parameters.insert("devices".into(), wanted.to_string());
        }
        Ok(parameters)
    }
}

/// The items of a `list` are profiles, "tables", "cards" or "all".
fn profiles_in(list: &str) -> Result<Vec<Profile>> {
    let mut profiles = Vec::new();
    for item in list
        .to_lowercase()
        .split([',', ' '])
        .filter(|name| !name.is_empty())
    {
        let of_kind = |kind| Profile::all().filter(move |profile| profile.kind() == kind);
        match item {
            "all" => profiles.extend(Profile::all()),
            "tables" => profiles.extend(of_kind(Kind::Table)),
            "cards" => profiles.extend(of_kind(Kind::Card)),
            _ => profiles.push(Profile::parse(item)?),
        }
    }
    if profiles.is_empty() {
        Profile::parse(list)?;
    }
    Ok(profiles)
}
