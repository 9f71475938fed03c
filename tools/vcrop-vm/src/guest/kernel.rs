// SPDX-License-Identifier: GPL-2.0

//! The guest's kernel: its modules, its log, and what a cell has done to it.

use std::ffi::CString;
use std::fs::{self, File};
use std::io::{Read, Seek, SeekFrom};
use std::os::unix::fs::OpenOptionsExt;
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use anyhow::{Context, Result};
use nix::kmod::{delete_module, finit_module, DeleteModuleFlags, ModuleInitFlags};

use super::sysfs::{entries, read, write, CONFIGFS};
use super::{links, root};
use crate::job::{self, taint::*};

pub const DRIVER: &str = "/sys/module/vcrop";

const KMEMLEAK: &str = "/sys/kernel/debug/kmemleak";

pub fn load(module: &Path, parameters: &str) -> Result<()> {
    let (file, parameters) = (File::open(module)?, CString::new(parameters)?);
    finit_module(&file, &parameters, ModuleInitFlags::empty())
        .with_context(|| format!("cannot load {}", module.display()))
}

/// Loads all that the shares and vcrop need.
pub fn load_modules() -> Result<()> {
    for module in entries(job::MODULES_DIRECTORY) {
        load(&module, "")?;
    }
    root::mount_new("configfs", "/sys/kernel/config", "")
}

pub fn finish_boot() -> Result<()> {
    // A small kernel has no IP.
    if Path::new("/proc/sys/net/ipv4").exists() {
        crate::sys::raise_loopback().context("cannot raise the loopback interface")?;
    }
    // `host::qemu` says why this CPU starts late.
    let second = Path::new("/sys/devices/system/cpu/cpu1/online");
    if second.exists() {
        write(second, 1)?;
    }
    Ok(())
}

pub fn unload_driver() -> Result<()> {
    entries(CONFIGFS).iter().try_for_each(fs::remove_dir)?;
    if Path::new(DRIVER).exists() {
        delete_module(c"vcrop", DeleteModuleFlags::O_NONBLOCK)?;
    }
    links::update();
    Ok(())
}

pub fn tainted() -> Result<u64> {
    Ok(read("/proc/sys/kernel/tainted").parse()?)
}

/// What a cell could leave behind outside of its own root.
#[derive(PartialEq)]
pub struct State {
    tainted: u64,
    files: [Vec<PathBuf>; 2],
    system_v_objects: Vec<String>,
}

impl State {
    pub fn now() -> Result<Self> {
        Ok(Self {
            // Loading vcrop sets these two flags, so they do not count.
            tainted: tainted()? & !(OUT_OF_TREE | UNSIGNED),
            files: ["/sys/module", "/dev"].map(entries),
            system_v_objects: entries("/proc/sysvipc").iter().map(read).collect(),
        })
    }
}

/// Unloads vcrop and returns kmemleak's report, on a kernel that has that.
pub fn find_leaks() -> Result<String> {
    const OBJECT: &str = "unreferenced object";

    // After a bad page or a warning the run has failed, and a scan takes long.
    if !Path::new(KMEMLEAK).exists() || tainted()? & (BAD_PAGE | WARNING) != 0 {
        return Ok(String::new());
    }
    let _ = unload_driver();
    // An object counts as leaked once it is 5 s old and two scans have missed it.
    write(KMEMLEAK, "scan")?;
    thread::sleep(Duration::from_secs(5));
    write(KMEMLEAK, "scan")?;

    // When `device_register()` fails for a node, the V4L2 core does not free its name. A node that
    // really leaked would be listed itself.
    let is_name =
        |leak: &str| leak.contains("dev_set_name") && leak.contains("__video_register_device");
    let report = String::from_utf8_lossy(&fs::read(KMEMLEAK)?).into_owned();
    let leaks = report.split(OBJECT).skip(1).filter(|leak| !is_name(leak));
    Ok(leaks.flat_map(|leak| [OBJECT, leak]).collect())
}

pub struct Log(File);

impl Log {
    pub fn from_now() -> Result<Self> {
        let mut options = File::options();
        options.read(true).custom_flags(nix::libc::O_NONBLOCK);
        let mut file = options.open("/dev/kmsg")?;
        file.seek(SeekFrom::End(0))?;
        Ok(Self(file))
    }

    pub fn lines_with(mut self, text: &'static str) -> impl Iterator<Item = String> {
        let mut record = [0; 2048];
        let records = std::iter::from_fn(move || {
            let len = self.0.read(&mut record).ok()?;
            let record = String::from_utf8_lossy(&record[..len]);
            Some(record.split_once(';')?.1.lines().next()?.to_owned())
        });
        records.filter(move |line| line.contains(text))
    }
}
