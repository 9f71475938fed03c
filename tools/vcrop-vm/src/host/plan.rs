// SPDX-License-Identifier: GPL-2.0

//! From the options to a job: what the guest sees of the host, and who runs what in it.

use std::collections::{BTreeMap, BTreeSet};
use std::env;
use std::ffi::{OsStr, OsString};
use std::io::{self, IsTerminal, Read};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure, Context, Result};
use nix::sys::resource::{getrlimit, Resource};
use nix::sys::stat::{umask, Mode};
use nix::unistd::{getegid, geteuid, getgroups};

use super::kit::{self, Kit, Origin};
use super::options::{Hardware, Options};
use super::terminal;
use crate::job::{Job, Root, Share, Task, User};
use crate::stdio::Blocking;

/// Whether the guest's kernel has its own files at this path.
fn is_kernels(path: &Path) -> bool {
    ["/proc", "/sys", "/dev"]
        .iter()
        .any(|top| path.starts_with(top))
}

/// The directories that the user wants to write to. The first is the current one.
pub fn directories(options: &Options, on_host: bool) -> Result<Vec<PathBuf>> {
    let here = env::current_dir().context("cannot find the current directory")?;
    let check = |wanted: &PathBuf| {
        let path = wanted.canonicalize().ok().filter(|path| path.is_dir());
        let path = path.ok_or_else(|| {
            anyhow!(
                "{} is no directory\nGive --share one that exists.",
                wanted.display()
            )
        })?;
        let is_kernels = is_kernels(&path) && !path.starts_with("/dev/shm");
        let is_debians = !on_host
            && ["/usr", "/etc", "/var"]
                .iter()
                .any(|own| path == Path::new(own));
        ensure!(
            path.parent().is_some() && !is_kernels && !is_debians,
            "{} cannot be shared with the guest\nRun this from a project's directory.",
            path.display()
        );
        Ok(path)
    };
    [here].iter().chain(&options.share).map(check).collect()
}

/// A job with all the cells. `work` is the run's own directory.
pub fn job(
    options: &Options,
    hardware: &Hardware,
    origin: &Origin,
    kit: &Kit,
    work: &Path,
    on_host: bool,
) -> Result<Job> {
    let mut writable = directories(options, on_host)?;
    let directory = writable[0].clone();
    let (root, mut environment, user, fixed) = match origin {
        Origin::Sources(top) if !on_host => {
            let cache = kit::cache()?;
            writable.push(top.clone());
            let fixed = Vec::from_iter(kit.target.tree.iter().cloned().chain([cache.clone()]));
            let root = debian_root(&cache, kit, &[&writable[..], &fixed].concat())?;
            (root, debian_environment(top, kit), superuser(), fixed)
        }
        _ => {
            let root = Root::Host {
                mounts: host_mounts(&writable),
            };
            let (mut environment, mut user) = (host_environment(&writable), caller()?);
            if options.root {
                (user.uid, user.gid) = (0, 0);
                // A user's `PATH` may lack `modprobe`.
                let path = environment
                    .entry("PATH".into())
                    .or_insert("/usr/bin:/bin".into());
                path.push(":/usr/sbin:/sbin");
            }
            (root, environment, user, Vec::new())
        }
    };
    for text in &options.env {
        let mut parts = text
            .as_bytes()
            .splitn(2, |&byte| byte == b'=')
            .map(OsStr::from_bytes);
        let name = parts.next().filter(|name| !name.is_empty());
        let name = name.context("--env needs a name\nWrite it as NAME or NAME=VALUE.")?;
        let value = parts
            .next()
            .map(OsString::from)
            .or_else(|| env::var_os(name));
        environment.extend(value.map(|value| (name.into(), value)));
    }
    let shell = if on_host {
        env::var_os("SHELL").unwrap_or("/bin/sh".into())
    } else {
        "bash".into()
    };
    let task = task(options, shell)?;
    let terminal = match task {
        Task::Shell(_) => terminal::share(true),
        Task::Command(_) if on_host => terminal::share(false),
        _ => None,
    };
    Ok(Job {
        cells: hardware.cells.clone(),
        root,
        transport: kit.transport(),
        modules: kit.directory.join("all-modules").canonicalize().ok(),
        shares: shares(writable, fixed),
        task,
        terminal,
        clips: work.canonicalize()?.join("shared"),
        directory,
        environment,
        user,
        parameters: hardware.parameters.clone(),
        videos: options
            .video
            .iter()
            .map(std::path::absolute)
            .collect::<Result<_, _>>()?,
        listed_cameras: hardware.listed_cameras.clone(),
        is_in_lockstep: options.lockstep,
        hides_controls: options.hide_controls,
        is_audited: options.audit,
    })
}

/// The mount points above the places that a command takes programs and libraries from.
///
/// The host's other mounts are left alone, since a look at one may start an automounter or wait for
/// a server. Their files are in the guest all the same.
fn host_mounts(shared: &[PathBuf]) -> Vec<PathBuf> {
    let lists = ["HOME", "PATH", "LD_LIBRARY_PATH", "PYTHONPATH"].map(env::var_os);
    let named = lists.iter().flatten().flat_map(env::split_paths);
    let usual = ["/usr/lib", "/usr/local", "/opt", "/var", "/tmp"].map(PathBuf::from);
    let places = named.chain(usual).chain(shared.iter().cloned());
    let places = Vec::from_iter(places.filter_map(|place| place.canonicalize().ok()));

    let device = |path: &Path| Some(path.metadata().ok().filter(|file| file.is_dir())?.dev());
    let is_mount = |path: &&Path| match (device(path), path.parent().and_then(device)) {
        (Some(own), Some(outer)) => own != outer,
        _ => false,
    };
    let is_covered =
        |path: &Path| is_kernels(path) || shared.iter().any(|share| path.starts_with(share));
    let all = BTreeSet::from_iter(places.iter().flat_map(|place| place.ancestors()));
    all.into_iter()
        .filter(|path| !is_covered(path))
        .filter(is_mount)
        .map(Into::into)
        .collect()
}

fn host_environment(shared: &[PathBuf]) -> BTreeMap<OsString, OsString> {
    let mut environment = BTreeMap::from_iter(env::vars_os());
    // In the guest a share is a mount point, where git would stop looking for its repository.
    let mut above = shared.iter().flat_map(|share| share.ancestors().skip(1));
    if above.any(|directory| directory.join(".git").exists()) {
        environment
            .entry("GIT_DISCOVERY_ACROSS_FILESYSTEM".into())
            .or_insert("1".into());
    }
    environment
}

fn debian_root(cache: &Path, kit: &Kit, shared: &[PathBuf]) -> Result<Root> {
    let path = match kit.target.is_foreign() {
        true => cache.join(format!("root-{}", kit.target.arch.name())),
        false => cache.join("root"),
    };
    for directory in shared {
        let inside = path.join(directory.strip_prefix("/")?);
        ensure!(
            !inside
                .ancestors()
                .take_while(|&ancestor| ancestor != path)
                .any(Path::is_symlink),
            "{} clashes with a file of the Debian root\nUse another directory, or --host.",
            directory.display()
        );
    }
    Ok(Root::Debian {
        path,
        venv: kit.venv.clone(),
    })
}

fn debian_environment(top: &Path, kit: &Kit) -> BTreeMap<OsString, OsString> {
    let fixed = [
        ("PATH", "/opt/venv/bin:/usr/local/bin:/usr/sbin:/usr/bin"),
        ("HOME", "/root"),
        ("LANG", "C.UTF-8"),
        ("GST_REGISTRY", "/var/cache/gstreamer.bin"),
        ("VCROP_KERNEL", kit.target.kind()),
    ];
    let mut environment = BTreeMap::from(fixed.map(|(name, value)| (name.into(), value.into())));
    environment.insert("VCROP_TOP".into(), top.into());
    environment.insert("TERM".into(), env::var_os("TERM").unwrap_or("linux".into()));
    environment.extend(
        env::current_dir()
            .ok()
            .map(|here| ("PWD".into(), here.into())),
    );
    environment
}

fn superuser() -> User {
    User {
        uid: 0,
        gid: 0,
        groups: Vec::new(),
        umask: 0o022,
        open_files: None,
    }
}

fn caller() -> Result<User> {
    let mask = umask(Mode::S_IRWXO);
    umask(mask);
    Ok(User {
        uid: geteuid().as_raw(),
        gid: getegid().as_raw(),
        groups: getgroups()?.iter().map(|group| group.as_raw()).collect(),
        umask: mask.bits(),
        open_files: getrlimit(Resource::RLIMIT_NOFILE).ok(),
    })
}

/// Leaves out each directory that lies in one with no less access. The outer ones come first.
fn shares(mut writable: Vec<PathBuf>, mut fixed: Vec<PathBuf>) -> Vec<Share> {
    for paths in [&mut writable, &mut fixed] {
        paths.sort();
        paths.dedup_by(|inner, outer| inner.starts_with(outer));
    }
    fixed.retain(|path| !writable.iter().any(|outer| path.starts_with(outer)));
    let fixed = fixed.into_iter().map(|path| (path, false));
    let all = fixed.chain(writable.into_iter().map(|path| (path, true)));
    let share = |(index, (path, is_writable))| Share {
        tag: format!("share{index}"),
        path,
        is_writable,
    };
    all.enumerate().map(share).collect()
}

fn task(options: &Options, shell: OsString) -> Result<Task> {
    if !options.command.is_empty() {
        return Ok(Task::Command(options.command.clone()));
    }
    if io::stdin().is_terminal() {
        return Ok(Task::Shell(shell));
    }
    let mut script = Vec::new();
    Blocking(io::stdin()).read_to_end(&mut script)?;
    Ok(Task::Script(shell, script))
}
