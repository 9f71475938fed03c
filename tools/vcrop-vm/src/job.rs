// SPDX-License-Identifier: GPL-2.0

//! All that the host and the guest share: the job, and the messages while it runs.
//!
//! Both sides are one build of one program, so none of this is a stored format.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fmt;
use std::io::{Read, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use anyhow::Result;
use nix::sys::termios::{InputFlags, LocalFlags, OutputFlags, Termios, NCCS};
use serde::de::{DeserializeOwned, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::hardware::{Blueprint, Profile};

/// The name of the virtio port that the messages take.
pub const PORT: &str = "vcrop";
/// The mount tags of what the guest's root is made from, and of the run's own directory.
pub const ROOT_TAG: &str = "lower";
pub const WORK_TAG: &str = "work";
/// The kernel's log has this and the cell's number, as each cell begins.
pub const CELL_MARK: &str = "vcrop-vm: cell ";
/// Given this word as its argument, the agent only prints it, which shows that the guest can boot.
pub const TRIAL: &str = "the-guest-works";

/// The files of the initramfs, beside the agent. Modules are loaded in the order of their names.
pub const JOB_FILE: &str = "job";
pub const DRIVER_FILE: &str = "vcrop.ko";
pub const MODULES_DIRECTORY: &str = "modules";

/// The status of a cell whose kernel or module has failed.
pub const BROKEN: u8 = 125;

/// How long a command has to clean up, after a signal or its time-out.
pub const GRACE: Duration = Duration::from_secs(5);

/// What one boot is to do.
#[derive(Clone, Serialize, Deserialize)]
pub struct Job {
    /// The runs of the command that are left. The guest stops after one that leaves a mess.
    pub cells: Vec<Cell>,
    pub root: Root,
    pub transport: Transport,
    /// The directory of all the kernel's modules, as the guest sees it. The archive has only vivid's.
    #[serde(with = "any_path")]
    pub modules: Option<PathBuf>,
    /// The shared directories, each after any that it lies in.
    pub shares: Vec<Share>,
    /// The host's directory that clips and their frames go through.
    #[serde(with = "any_path")]
    pub clips: PathBuf,
    pub task: Task,
    pub terminal: Option<Terminal>,
    #[serde(with = "any_path")]
    pub directory: PathBuf,
    pub environment: BTreeMap<OsString, OsString>,
    pub user: User,
    /// The module's parameters, except `profile`.
    pub parameters: BTreeMap<String, String>,
    /// The host's paths of the clips for the first cameras, in order.
    #[serde(with = "any_path")]
    pub videos: Vec<PathBuf>,
    /// The first cameras, in order, for a cell whose profile has modes.
    pub listed_cameras: Vec<Blueprint>,
    /// Whether every camera and every clip is in lockstep.
    pub is_in_lockstep: bool,
    pub hides_controls: bool,
    pub is_audited: bool,
}

/// One run of the command, on fresh devices.
#[derive(Clone, Serialize, Deserialize)]
pub struct Cell {
    pub number: usize,
    pub profile: Profile,
    pub standard: Option<String>,
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Root {
    Host {
        /// The tops of the host's other file systems that programs come from, the outer ones first.
        /// Each is mounted apart, or two files could have the same device and inode numbers.
        #[serde(with = "any_path")]
        mounts: Vec<PathBuf>,
    },
    Debian {
        /// The host's path of the Debian root.
        #[serde(with = "any_path")]
        path: PathBuf,
        /// Within the root: the Python environment that has the job's pip packages.
        #[serde(with = "any_path")]
        venv: Option<PathBuf>,
    },
}

/// How the guest reaches the host's files.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Transport {
    Virtiofs,
    /// 9p, for a kernel that has no virtiofs.
    Plan9,
}

/// A directory of the host, at the same path in the guest.
#[derive(Clone, Serialize, Deserialize)]
pub struct Share {
    pub tag: String,
    #[serde(with = "any_path")]
    pub path: PathBuf,
    pub is_writable: bool,
}

/// Who changes a directory while the guest runs, which decides what the guest may cache.
#[derive(Clone, Copy, PartialEq)]
pub enum Access {
    /// Nobody changes the directory, so the guest caches it for good.
    ReadOnly,
    /// Both sides may change the directory. The guest writes through, and trusts its cache for a second.
    Writable,
    /// The host rewrites the frames of clips there, so the guest caches nothing.
    Uncached,
}

/// A directory of the host, which the agent mounts by its tag at `/TAG`. Its path has no links.
pub struct Export<'a> {
    pub tag: &'a str,
    pub path: &'a Path,
    pub access: Access,
}

impl<'a> Export<'a> {
    /// The directory that virtiofsd serves, and the way from there to this one. The daemon takes no
    /// path that is not UTF-8, so it gets the nearest that is.
    pub fn served(&self) -> (&'a Path, &'a Path) {
        let top = self.path.ancestors().find(|path| path.to_str().is_some());
        let top = top.unwrap_or(self.path);
        (top, self.path.strip_prefix(top).unwrap_or(self.path))
    }
}

impl Job {
    pub fn exports(&self) -> Vec<Export<'_>> {
        let root = match &self.root {
            Root::Host { .. } => Path::new("/"),
            Root::Debian { path, .. } => path,
        };
        let export = |tag, path, access| Export { tag, path, access };
        let mut all = vec![
            export(ROOT_TAG, root, Access::ReadOnly),
            export(WORK_TAG, &self.clips, Access::Uncached),
        ];
        all.extend(self.shares.iter().map(|share| match share.is_writable {
            true => export(&share.tag, &share.path, Access::Writable),
            false => export(&share.tag, &share.path, Access::ReadOnly),
        }));
        all
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub enum Task {
    Command(Vec<OsString>),
    /// A shell for the user to type into.
    Shell(OsString),
    /// A shell, and the text of the script that it runs.
    Script(OsString, Vec<u8>),
}

/// The host's terminal, for the guest to mirror.
#[derive(Clone, Serialize, Deserialize)]
pub struct Terminal {
    /// Whether standard input, output and error are the terminal.
    pub streams: [bool; 3],
    pub size: WindowSize,
    /// The input, output and local flags of `struct termios`, which x86-64 and arm64 number alike.
    flags: [u32; 3],
    control_chars: [u8; NCCS],
}

impl Terminal {
    pub fn new(streams: [bool; 3], size: WindowSize, settings: &Termios) -> Self {
        Self {
            streams,
            size,
            flags: [
                settings.input_flags.bits(),
                settings.output_flags.bits(),
                settings.local_flags.bits(),
            ],
            control_chars: settings.control_chars,
        }
    }

    pub fn copy_settings_to(&self, settings: &mut Termios) {
        settings.input_flags = InputFlags::from_bits_retain(self.flags[0]);
        settings.output_flags = OutputFlags::from_bits_retain(self.flags[1]);
        settings.local_flags = LocalFlags::from_bits_retain(self.flags[2]);
        settings.control_chars = self.control_chars;
    }
}

/// A `struct winsize`: the rows, the columns, and the width and height in pixels.
pub type WindowSize = [u16; 4];

#[derive(Clone, Serialize, Deserialize)]
pub struct User {
    pub uid: u32,
    pub gid: u32,
    pub groups: Vec<u32>,
    pub umask: u32,
    /// The soft and the hard limit on open files, unless they are the kernel's defaults.
    pub open_files: Option<(u64, u64)>,
}

/// A message from the guest to the host. Each belongs to the cell that began last.
#[derive(Serialize, Deserialize)]
pub enum Event {
    WantTime,
    /// The guest will run nothing, because of this fault of its clock.
    ClockWrong(String),
    CellBegan(usize),
    /// The cameras are ready, and the command's time runs.
    CommandBegan,
    Output(Stream, Bytes),
    /// The command of this cell has room for its standard input from this offset on.
    WantInput(usize, u64),
    /// The command was still running at this time-out, and has been asked to end.
    CommandLate(Duration),
    /// A signal from the keyboard has gone to an interactive program, and need not end the run.
    SignalTakenAsKey,
    /// The command's processes are gone, and the host has all their output and files.
    CommandEnded,
    /// Whole lines of the journal of a device.
    Journal {
        device: String,
        /// The name of the capture node, such as `video0`, or nothing while that is unplugged.
        node: String,
        lines: String,
    },
    /// The device has gone, perhaps with lines that were not read.
    JournalLost {
        device: String,
    },
    Clip(ClipId, ClipRequest),
    CellEnded(Ending),
    /// No other cell will begin in this boot.
    GuestEnded,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub enum Stream {
    Out,
    Err,
    /// Whichever of the streams are the [`Terminal`].
    Terminal,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Ending {
    pub status: u8,
    /// The kernel's [`taint`] flags.
    pub tainted: u64,
    /// What kmemleak has found.
    pub leaks: String,
}

/// The flags of a tainted kernel.
pub mod taint {
    pub const BAD_PAGE: u64 = 1 << 5;
    pub const OOPS: u64 = 1 << 7;
    pub const WARNING: u64 = 1 << 9;
    pub const OUT_OF_TREE: u64 = 1 << 12;
    pub const UNSIGNED: u64 = 1 << 13;
    pub const SOFT_LOCKUP: u64 = 1 << 14;
}

/// A message from the host to the guest.
#[derive(Serialize, Deserialize)]
pub enum Reply {
    /// A piece of standard input for a cell. An empty piece is the end of the file.
    Input(usize, Bytes),
    /// An order for the command of a cell, if that command is still running.
    Order(usize, Order),
    Clip(ClipId, ClipReply),
    /// The host is running out of descriptors for the files that the guest remembers.
    ForgetFiles,
    Time(HostTime),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct HostTime {
    /// The time since some fixed moment of this run.
    pub monotonic: Duration,
    pub of_day: SystemTime,
}

#[derive(Serialize, Deserialize)]
pub enum Order {
    /// Pass on a signal that the host's program has got, perhaps from a key of its terminal.
    Signal {
        signal: i32,
        is_typed: bool,
    },
    /// End the command, which has run for this long.
    TimeOut(Duration),
    Resize(WindowSize),
}

/// Names a clip, whose frames go round a file in the run's directory. Y'CbCr is limited-range BT.601.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct ClipId(pub u32);

impl ClipId {
    pub fn ring_name(self) -> String {
        format!("ring-{}", self.0)
    }
}

/// What a player asks of the host's decoder.
#[derive(Serialize, Deserialize)]
pub enum ClipRequest {
    Open(Source, Profile),
    /// The player is done with this many frames, so the decoder may reuse their slots.
    Used(u64),
    Close,
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Source {
    /// The host's path of the file. A relative path starts from the run's directory.
    #[serde(with = "any_path")]
    pub path: PathBuf,
    /// The name that the user gave, for messages.
    pub name: String,
    /// Whether the guest takes every frame, and at its own pace.
    pub is_in_lockstep: bool,
}

/// What the decoder answers.
#[derive(Serialize, Deserialize)]
pub enum ClipReply {
    /// The first frame is in the ring.
    Ready(Ring),
    /// This many frames have been decoded. At the clip's end, they go on from its start.
    Decoded(u64),
    /// The whole clip is in the ring and will stay there. It has this many frames.
    Whole(u64),
    /// No further frame will come, for this reason.
    Failed(String),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub struct Ring {
    pub width: u32,
    pub height: u32,
    pub pixels: Pixels,
    pub period: Duration,
    pub slots: u64,
}

#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub enum Pixels {
    Yuv420,
    Yuv422,
    Rgb,
}

impl Ring {
    pub fn frame_size(&self) -> usize {
        let (width, height) = (self.width as usize, self.height as usize);
        match self.pixels {
            Pixels::Yuv420 => width * height + 2 * width.div_ceil(2) * height.div_ceil(2),
            Pixels::Yuv422 => (width + 2 * width.div_ceil(2)) * height,
            Pixels::Rgb => 3 * width * height,
        }
    }

    pub fn offset(&self, frame: u64) -> u64 {
        frame % self.slots * self.frame_size() as u64
    }
}

pub fn send(mut to: impl Write, message: &impl Serialize) -> Result<()> {
    Ok(to.write_all(&bincode::serialize(message)?)?)
}

pub fn receive<T: DeserializeOwned>(from: impl Read) -> Result<T> {
    Ok(bincode::deserialize_from(from)?)
}

/// For `#[serde(with)]` on a field that holds paths. Serde's own way refuses one that is not UTF-8.
pub mod any_path {
    use super::*;

    pub trait Paths {
        type Raw: Serialize + DeserializeOwned;

        fn to_raw(&self) -> Self::Raw;
        fn from_raw(raw: Self::Raw) -> Self;
    }

    impl Paths for PathBuf {
        type Raw = OsString;

        fn to_raw(&self) -> OsString {
            self.into()
        }

        fn from_raw(raw: OsString) -> Self {
            raw.into()
        }
    }

    impl Paths for Option<PathBuf> {
        type Raw = Option<OsString>;

        fn to_raw(&self) -> Self::Raw {
            self.as_ref().map(Into::into)
        }

        fn from_raw(raw: Self::Raw) -> Self {
            raw.map(Into::into)
        }
    }

    impl Paths for Vec<PathBuf> {
        type Raw = Vec<OsString>;

        fn to_raw(&self) -> Self::Raw {
            self.iter().map(Into::into).collect()
        }

        fn from_raw(raw: Self::Raw) -> Self {
            raw.into_iter().map(Into::into).collect()
        }
    }

    pub fn serialize<S: Serializer>(paths: &impl Paths, to: S) -> Result<S::Ok, S::Error> {
        paths.to_raw().serialize(to)
    }

    pub fn deserialize<'de, P: Paths, D: Deserializer<'de>>(from: D) -> Result<P, D::Error> {
        P::Raw::deserialize(from).map(P::from_raw)
    }
}

/// Bytes that travel in one piece. Serde would take those of a `Vec` one by one.
pub struct Bytes(pub Vec<u8>);

impl Serialize for Bytes {
    fn serialize<S: Serializer>(&self, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_bytes(&self.0)
    }
}

impl<'de> Deserialize<'de> for Bytes {
    fn deserialize<D: Deserializer<'de>>(from: D) -> Result<Self, D::Error> {
        struct Whole;

        impl Visitor<'_> for Whole {
            type Value = Bytes;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("bytes")
            }

            fn visit_byte_buf<E>(self, bytes: Vec<u8>) -> Result<Bytes, E> {
                Ok(Bytes(bytes))
            }
        }

        from.deserialize_byte_buf(Whole)
    }
}
