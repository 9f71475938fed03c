// SPDX-License-Identifier: GPL-2.0

//! Leaves nothing behind, however the program ends.
//!
//! After a signal that it can catch, the program ends its children and removes its files. After any other, the
//! kernel ends the children, and the next run removes the files.

use std::collections::BTreeMap;
use std::env;
use std::fs::{self, File};
use std::io::Read;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{self, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard};

use anyhow::{anyhow, Context, Result};
use nix::fcntl::{Flock, FlockArg};
use nix::sys::signal::{kill, SigSet, Signal};
use nix::sys::wait::{waitid, waitpid, Id, WaitPidFlag, WaitStatus};
use nix::unistd::{getuid, Pid};

/// The signals that ask a program to end.
pub const ENDING_SIGNALS: [Signal; 4] = [
    Signal::SIGHUP,
    Signal::SIGINT,
    Signal::SIGQUIT,
    Signal::SIGTERM,
];

const PREFIX: &str = "vcrop-vm.";

pub struct Leftovers {
    /// The children that have not been reaped, with the signal that ends each.
    children: BTreeMap<Pid, Signal>,
    directory: Option<PathBuf>,
}

static LEFTOVERS: Mutex<Leftovers> = Mutex::new(Leftovers {
    children: BTreeMap::new(),
    directory: None,
});

/// No signal ends the program while the guard is held. Once a signal is ending it, this never returns.
pub fn hold() -> MutexGuard<'static, Leftovers> {
    LEFTOVERS.lock().unwrap()
}

impl Leftovers {
    pub fn clear(&mut self) {
        // The newest go first, or QEMU would complain that its daemons have gone.
        for (pid, signal) in std::mem::take(&mut self.children).into_iter().rev() {
            let _ = kill(pid, signal).and_then(|()| waitpid(pid, None));
        }
        if let Some(directory) = self.directory.take() {
            let _ = fs::remove_dir_all(directory);
        }
    }

    /// Signals a child to end, unless it has been reaped.
    pub fn end(&self, pid: Pid) {
        if let Some(&signal) = self.children.get(&pid) {
            let _ = kill(pid, signal);
        }
    }
}

/// Makes the run's own directory, and removes those of runs that were killed. Each is locked for as
/// long as its run lives.
pub fn work_directory() -> Result<(PathBuf, Flock<File>)> {
    let lock =
        |path: &Path| Flock::lock(File::open(path).ok()?, FlockArg::LockExclusiveNonblock).ok();
    let parent = std::path::absolute(env::temp_dir())?;
    for entry in fs::read_dir(&parent).into_iter().flatten().flatten() {
        let is_own = entry
            .metadata()
            .is_ok_and(|file| file.is_dir() && file.uid() == getuid().as_raw());
        if is_own && entry.file_name().to_string_lossy().starts_with(PREFIX) {
            // A user's directory may have such a name too, but it would not have the marker file.
            let marker = entry.path().join(PREFIX);
            if let Some(_lock) = lock(&marker) {
                let _ = fs::remove_dir_all(entry.path());
            }
        }
    }

    let mut leftovers = hold();
    let mut builder = tempfile::Builder::new();
    builder
        .prefix(PREFIX)
        .permissions(fs::Permissions::from_mode(0o700));
    let path = builder.tempdir_in(&parent).map_err(|error| {
        anyhow!(
            "cannot write to {}: {error}\nSet TMPDIR to a writable directory.",
            parent.display()
        )
    })?;
    let path = leftovers.directory.insert(path.into_path()).clone();
    // The marker gets its name only once it is locked.
    let unnamed = path.join("new");
    File::create(&unnamed)?;
    let held =
        lock(&unnamed).context("cannot lock the run's directory\nSet TMPDIR to a local one.")?;
    fs::rename(unnamed, path.join(PREFIX))?;
    Ok((path, held))
}

/// A process that ends with this value, with the thread that has started it, or with the program.
pub struct Child(pub process::Child);

impl Child {
    /// `signal` is what ends the process. If that is `SIGKILL`, it is deaf to the [`ENDING_SIGNALS`].
    /// Ctrl-C and timeout(1) signal a whole process group, and the command needs its guest while it
    /// cleans up.
    pub fn start(mut command: Command, signal: Signal) -> Result<Self> {
        if signal == Signal::SIGKILL {
            crate::sys::block_signals(&mut command, SigSet::from_iter(ENDING_SIGNALS));
        }
        crate::sys::die_with_parent(&mut command, signal);
        let mut leftovers = hold();
        let name = command.get_program().to_string_lossy().into_owned();
        let this = Self(
            command
                .spawn()
                .with_context(|| format!("cannot run {name}"))?,
        );
        leftovers.children.insert(this.pid(), signal);
        Ok(this)
    }

    pub fn pid(&self) -> Pid {
        Pid::from_raw(self.0.id() as i32)
    }

    pub fn has_ended(&self) -> bool {
        let flags = WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT | WaitPidFlag::WNOHANG;
        waitid(Id::Pid(self.pid()), flags) != Ok(WaitStatus::StillAlive)
    }

    pub fn wait(&mut self) -> Result<ExitStatus> {
        // The child's ID must leave the list before another process can get that ID.
        let _ = waitid(
            Id::Pid(self.pid()),
            WaitPidFlag::WEXITED | WaitPidFlag::WNOWAIT,
        );
        let mut leftovers = hold();
        leftovers.children.remove(&self.pid());
        Ok(self.0.wait()?)
    }

    /// The child's standard output, which must be a pipe, or `None` if the child fails.
    pub fn output(mut self) -> Result<Option<String>> {
        let mut bytes = Vec::new();
        self.0
            .stdout
            .take()
            .context("there is no pipe")?
            .read_to_end(&mut bytes)?;
        Ok(self
            .wait()?
            .success()
            .then(|| String::from_utf8_lossy(&bytes).into()))
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        let signal = hold().children.get(&self.pid()).copied();
        if let Some(signal) = signal {
            let _ = kill(self.pid(), signal);
            let _ = self.wait();
        }
    }
}
