// SPDX-License-Identifier: GPL-2.0

//! The file systems. Each cell gets a new root, whose changes stay in memory.

use std::fs::{self, File};
use std::io::Write;
use std::os::unix::fs::{chown, symlink, MetadataExt};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use nix::mount::{mount, umount2, MntFlags, MsFlags};

use super::links;
use super::sysfs::{name_of, write};
use crate::job::{self, Access, Export, Job, Root, Transport};

/// The root of the cell.
pub const NEW: &str = "/new";
/// Where the export with `job::WORK_TAG` is mounted.
pub const WORK: &str = "/work";
/// The agent's files, in the root of the cell.
pub const OWN: &str = "/run/vcrop";

/// Where the export with `job::ROOT_TAG` is mounted.
const LOWER: &str = "/lower";
const CHANGES: &str = "/changes";
const DROP_CACHES: &str = "/proc/sys/vm/drop_caches";

/// Where the agent finds a `path` of the cell, which has no links in it.
pub fn inside(path: impl AsRef<Path>) -> PathBuf {
    under(NEW, path.as_ref())
}

fn under(root: impl AsRef<Path>, path: &Path) -> PathBuf {
    root.as_ref().join(path.strip_prefix("/").unwrap_or(path))
}

fn attach(source: &Path, target: &Path, kind: &str, flags: MsFlags, options: &str) -> Result<()> {
    let attempt = || -> Result<()> {
        fs::create_dir_all(target)?;
        Ok(mount(
            Some(source),
            target,
            Some(kind),
            flags,
            Some(options),
        )?)
    };
    attempt().with_context(|| format!("cannot mount {}", target.display()))
}

pub fn mount_new(kind: &str, target: impl AsRef<Path>, options: &str) -> Result<()> {
    attach(
        kind.as_ref(),
        target.as_ref(),
        kind,
        MsFlags::empty(),
        options,
    )
}

fn bind(source: impl AsRef<Path>, target: impl AsRef<Path>) -> Result<()> {
    let flags = MsFlags::MS_BIND | MsFlags::MS_REC;
    attach(source.as_ref(), &inside(target), "", flags, "")
}

pub fn mount_kernel() -> Result<()> {
    mount_new("proc", "/proc", "")?;
    mount_new("sysfs", "/sys", "")?;
    if Path::new("/sys/kernel/debug").exists() {
        mount_new("debugfs", "/sys/kernel/debug", "")?;
    }
    mount_new("devtmpfs", "/dev", "")?;
    mount_new("devpts", "/dev/pts", "")?;
    fs::create_dir("/dev/shm")?;
    symlink("/proc/self/fd", "/dev/fd")?;
    for (fd, name) in ["stdin", "stdout", "stderr"].iter().enumerate() {
        symlink(format!("fd/{fd}"), format!("/dev/{name}"))?;
    }
    fs::create_dir("/sbin")?;
    Ok(symlink("/init", "/sbin/modprobe")?)
}

fn mount_virtiofs(export: &Export<'_>, target: &Path, flags: MsFlags) -> Result<()> {
    // The host's daemon says what may be cached.
    attach(export.tag.as_ref(), target, "virtiofs", flags, "")?;
    match export.served().1 {
        below if below == Path::new("") => Ok(()),
        below => attach(&target.join(below), target, "", MsFlags::MS_BIND, ""),
    }
}

fn mount_9p(export: &Export<'_>, target: &Path, flags: MsFlags) -> Result<()> {
    let cache = match export.access {
        Access::ReadOnly => "cache=loose,noxattr",
        // This is `cache=loose` without write-back, so the guest cannot write to a shared map. Each mode
        // that allows those damages files: `mmap` one that is read while it is written, `loose` one
        // that is open for reading and appending, and `loose,directio` one that two append to.
        Access::Writable => "cache=0xb",
        // With no cache at all, 9p asks for one page at a time. This one lasts while a file is open.
        Access::Uncached => "cache=readahead",
    };
    let options = format!("trans=virtio,version=9p2000.L,msize=512000,{cache}");
    attach(export.tag.as_ref(), target, "9p", flags, &options)
}

pub fn mount_host(job: &Job) -> Result<()> {
    for export in job.exports() {
        let target = Path::new("/").join(export.tag);
        let mut flags = MsFlags::empty();
        flags.set(MsFlags::MS_RDONLY, export.access == Access::ReadOnly);
        match job.transport {
            Transport::Virtiofs => mount_virtiofs(&export, &target, flags)?,
            Transport::Plan9 => mount_9p(&export, &target, flags)?,
        }
    }
    // This value only stops the kernel from logging each use of the others.
    write(DROP_CACHES, 4)
}

/// Drops the inodes that are not in use, and so frees their descriptors on the host.
pub fn forget_files() {
    let _ = write(DROP_CACHES, 2);
}

/// Mounts a `directory` of the lower root at its place in the cell, under a layer in memory.
fn overlay(directory: &Path, number: usize) -> Result<()> {
    let [lower, upper, work] =
        ["lower", "upper", "work"].map(|name| format!("{CHANGES}/{number}-{name}"));
    // The options have no room for a comma or a colon in a path.
    symlink(under(LOWER, directory), &lower)?;
    fs::create_dir(&upper)?;
    fs::create_dir(&work)?;
    // The top of an overlay has the owner and the mode of its upper layer.
    let original = fs::metadata(&lower)?;
    chown(&upper, Some(original.uid()), Some(original.gid()))?;
    fs::set_permissions(&upper, original.permissions())?;
    let layers = format!("lowerdir={lower},upperdir={upper},workdir={work},redirect_dir=on");
    mount_new("overlay", inside(directory), &layers)
}

pub fn make(job: &Job) -> Result<()> {
    mount_new("tmpfs", CHANGES, "size=90%")?;
    overlay("/".as_ref(), 0)?;
    if let Root::Host { mounts } = &job.root {
        for (index, directory) in mounts.iter().enumerate() {
            overlay(directory, index + 1)?;
        }
    }

    for directory in ["/proc", "/sys", "/dev"] {
        bind(directory, directory)?;
    }
    mount_new("tmpfs", inside("/dev/shm"), "")?;
    // On some hosts `/etc/hosts` is a link, which leads nowhere in the guest.
    if let Ok(mut hosts) = File::options().append(true).open(inside("/etc/hosts")) {
        hosts.write_all(b"\n127.0.0.1 localhost vcrop\n")?;
    }
    if let Root::Debian { venv, .. } = &job.root {
        // The root's own `/opt/venv` has the packages of vcrop's tools, and perhaps of other jobs.
        match venv {
            Some(venv) => bind(inside(venv), "/opt/venv")?,
            None => mount_new("tmpfs", inside("/opt/venv"), "")?,
        }
    }
    for share in &job.shares {
        bind(format!("/{}", share.tag), &share.path)?;
    }
    if let Some(modules) = &job.modules {
        bind(
            inside(modules),
            Path::new("/usr/lib/modules").join(name_of(modules)),
        )?;
    }

    // The host's own database would describe the host's devices.
    mount_new("tmpfs", inside(links::UDEV_DATA), "mode=755")?;

    let own = inside(OWN);
    mount_new("tmpfs", &own, "mode=755")?;
    fs::create_dir(own.join("bin"))?;
    for (file, name) in [(job::DRIVER_FILE, job::DRIVER_FILE), ("init", "vcrop-vm")] {
        let (target, none) = (own.join(name), None::<&str>);
        File::create(&target)?;
        mount(Some(file), &target, none, MsFlags::MS_BIND, none)?;
    }
    Ok(symlink("../vcrop-vm", own.join("bin/vcrop-ctl"))?)
}

pub fn remove() -> Result<()> {
    umount2(NEW, MntFlags::MNT_DETACH)?;
    Ok(umount2(CHANGES, MntFlags::MNT_DETACH)?)
}

/// Where the host has the file at a `path` of the cell, unless it is only in the guest's memory.
pub fn on_host(job: &Job, path: &Path) -> Option<PathBuf> {
    if job.shares.iter().any(|share| path.starts_with(&share.path)) {
        return Some(path.into());
    }
    let stamp = |path| {
        fs::metadata(path)
            .ok()
            .map(|file| (file.len(), file.ctime(), file.ctime_nsec()))
    };
    (stamp(under(LOWER, path))? == stamp(inside(path))?).then(|| match &job.root {
        Root::Host { .. } => path.into(),
        Root::Debian { path: root, .. } => under(root, path),
    })
}
