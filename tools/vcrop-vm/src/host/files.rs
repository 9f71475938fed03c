// SPDX-License-Identifier: GPL-2.0

//! The daemons that serve the host's directories to one boot: a virtiofsd for each.

use std::fs::{self, File};
use std::io;
use std::os::fd::AsRawFd;
use std::os::unix::net::{UnixListener, UnixStream};
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::mpsc::{channel, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::{Context, Result};
use nix::errno::Errno;
use nix::libc;
use nix::sys::resource::{getrlimit, Resource};
use nix::sys::signal::Signal;
use nix::unistd::{getegid, geteuid, Pid};

use super::cleanup::{self, Child};
use super::tools::Tools;
use crate::job::{self, Access, Export, Job, Reply};
use crate::{procfs, say, sys};

/// The time between two looks at the daemons.
const PAUSE: Duration = Duration::from_millis(10);

/// Returns a listening socket, with a connection that waits to be accepted.
///
/// No other user can get in first, since only the caller can enter the `directory`.
fn connected_listener(directory: &Path) -> io::Result<(UnixListener, UnixStream)> {
    // The directory's own path may be too long for a socket.
    let opened = File::open(directory)?;
    let path = format!("/proc/self/fd/{}/socket", opened.as_raw_fd());
    let pair = (UnixListener::bind(&path)?, UnixStream::connect(&path)?);
    fs::remove_file(path).map(|()| pair)
}

/// Fits a daemon to the rights of this process, which may be root's, a user's, or those of root in
/// a container. Returns whether the guest's IDs are translated.
fn set_identity(daemon: &mut Command, job: &Job) -> bool {
    /// `CAP_SETGID`, `CAP_SETUID` and `CAP_SETPCAP`.
    const TO_SWITCH_USERS: u64 = 0b111 << 6;
    /// The other capabilities that a daemon of root's asks for, with their numbers.
    const OTHERS: [(&str, u32); 6] = [
        ("chown", 0),
        ("dac_override", 1),
        ("fowner", 3),
        ("fsetid", 4),
        ("mknod", 27),
        ("setfcap", 31),
    ];

    let (uid, gid, held) = (geteuid(), getegid(), procfs::mask("/proc/self", "CapEff"));
    if uid.is_root() && held & TO_SWITCH_USERS == TO_SWITCH_USERS {
        let lacking = OTHERS.iter().filter(|(_, bit)| held & (1 << bit) == 0);
        let lacking = Vec::from_iter(lacking.map(|(name, _)| format!("-{name}")));
        daemon.args((!lacking.is_empty()).then(|| format!("--modcaps={}", lacking.join(":"))));
        return false;
    }

    // To make a file in a directory of one of the user's further groups, the daemon joins that group
    // first. It may not, and is a member already.
    let mut answers = vec![(libc::SYS_setgroups, None)];
    if uid.is_root() {
        // If the daemon knows that it is root, it ends for want of capabilities that it could drop.
        answers.push((libc::SYS_geteuid, Some(Errno::EPERM)));
    }
    sys::skip_calls(daemon, &answers);

    // The command is root, and may take any ID. On the host there is only the caller.
    let is_translated = job.user.uid == 0;
    if is_translated {
        for (option, host, guest) in [
            ("--translate-uid", uid.as_raw(), job.user.uid),
            ("--translate-gid", gid.as_raw(), job.user.gid),
        ] {
            daemon.args([option, &format!("squash-guest:0:{host}:{}", u32::MAX)]);
            daemon.args([option, &format!("host:{host}:{guest}:1")]);
        }
    }
    is_translated
}

/// A virtiofsd. Like any [`Child`] it ends with this program, and it also ends when QEMU does.
pub struct Daemon {
    child: Child,
    directory: PathBuf,
    log: PathBuf,
}

impl Daemon {
    /// Also returns QEMU's end of the connection. `work` is the run's directory.
    pub fn start(
        tools: &Tools,
        export: &Export<'_>,
        job: &Job,
        work: &Path,
    ) -> Result<(Self, UnixStream)> {
        let (listener, connection) = connected_listener(work)
            .context("cannot make a socket in the run's directory\nSet TMPDIR to a local one.")?;
        let mut daemon = tools.virtiofsd();
        daemon.args(["--sandbox=none", "--seccomp=none", "--log-level=error"]);
        daemon.arg(format!("--fd={}", listener.as_raw_fd()));
        daemon.arg("--shared-dir").arg(export.served().0);
        let is_translated = set_identity(&mut daemon, job);
        daemon.args(match export.access {
            Access::ReadOnly => &["--cache=always", "--readonly"][..],
            // Without KILLPRIV_V2, each write would first ask for the file's capabilities.
            Access::Writable if is_translated => &["--cache=auto", "--killpriv-v2", "--xattr"],
            Access::Writable => &["--cache=auto", "--killpriv-v2", "--posix-acl"],
            Access::Uncached => &["--cache=never"],
        });
        // An overlay refuses to enter a mount of its lower layer.
        daemon.args((export.tag == job::ROOT_TAG).then_some("--no-announce-submounts"));

        let log = work.join(format!("{}.log", export.tag));
        daemon.env_remove("RUST_LOG").stderr(File::create(&log)?);
        daemon.stdin(Stdio::null()).stdout(Stdio::null());
        // The command needs its files after a terminal's Ctrl-C too.
        daemon.process_group(0);
        sys::pass_on(&mut daemon, listener.into());
        let this = Self {
            child: Child::start(daemon, Signal::SIGKILL)?,
            directory: export.path.into(),
            log,
        };
        Ok((this, connection))
    }

    /// Whether about `count` descriptors are open. Each new one takes the lowest free number, so
    /// a few samples tell, where a list of them all would take long.
    fn has_descriptors(&self, count: u64) -> bool {
        let pid = self.child.pid();
        let is_open = |fd| Path::new(&format!("/proc/{pid}/fd/{fd}")).is_symlink();
        (6..=8).all(|eighths| is_open(count * eighths / 8))
    }

    /// Says so if the daemon has ended for another reason than the end of QEMU.
    fn has_failed(&mut self) -> bool {
        let status = self.child.has_ended().then(|| self.child.wait().ok());
        let Some(status) = status.flatten().filter(|status| !status.success()) else {
            return false;
        };
        let log = fs::read_to_string(&self.log).unwrap_or_default();
        let (directory, log) = (self.directory.display(), log.trim_end());
        let error = format!("virtiofsd for {directory} failed with {status}\n{log}");
        say!("{}", crate::describe(&anyhow::anyhow!("{}", error.trim())));
        true
    }

    fn has_run_out(&self) -> bool {
        fs::read_to_string(&self.log).is_ok_and(|log| log.contains("No more file descriptors"))
    }
}

/// How many descriptors a daemon can have for the guest.
fn descriptor_limit() -> u64 {
    /// virtiofsd raises its limit this far at most, and keeps some for itself.
    const MOST: u64 = 1_000_000;
    const RESERVED: u64 = 640;

    let hard = getrlimit(Resource::RLIMIT_NOFILE).map_or(MOST, |limits| limits.1);
    hard.min(MOST).saturating_sub(RESERVED)
}

/// Looks after the daemons of a boot, and ends them when it is dropped.
pub struct Watch(Option<(Sender<()>, JoinHandle<()>)>);

impl Watch {
    /// A daemon holds a descriptor for each file that the guest remembers, so the guest is told to
    /// forget them in time. If a daemon fails, QEMU is ended, since the guest would hang.
    pub fn start(mut daemons: Vec<Daemon>, qemu: Pid, replies: Sender<Reply>) -> Self {
        let (stop, stopped) = channel();
        let many = descriptor_limit() / 2;
        let thread = thread::spawn(move || {
            while !daemons.is_empty() {
                let is_last = stopped.recv_timeout(PAUSE) != Err(RecvTimeoutError::Timeout);
                if daemons.iter_mut().any(Daemon::has_failed) || is_last {
                    cleanup::hold().end(qemu);
                    break;
                }
                if daemons.iter().any(|daemon| daemon.has_descriptors(many)) {
                    let _ = replies.send(Reply::ForgetFiles);
                }
            }
            if daemons.iter().any(Daemon::has_run_out) {
                say!("the guest was refused a file, as too many were open. Raise the limit: ulimit -Hn");
            }
        });
        Self(Some((stop, thread)))
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        if let Some((stop, thread)) = self.0.take() {
            drop(stop);
            let _ = thread.join();
        }
    }
}
