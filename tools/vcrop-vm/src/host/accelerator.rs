// SPDX-License-Identifier: GPL-2.0

//! KVM or emulation.
//!
//! `/dev/kvm` can exist and still not work, so only a real boot counts. One that is merely slow proves
//! nothing, so it takes three of those, or an error, to settle on emulation. That answer lasts a week.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, thread};

use anyhow::{bail, Result};

use super::kit;
pub use super::qemu::Accelerator;
use super::qemu::Machine;
use crate::job::{self, Job};
use crate::say;

const PATIENCE: Duration = Duration::from_secs(10);
const WEEK: Duration = Duration::from_secs(7 * 24 * 3600);

/// A file in the cache that remembers an answer. With no cache, nothing is remembered.
struct Note(Option<PathBuf>);

impl Note {
    fn new(name: &str) -> Self {
        Self(kit::cache().ok().map(|cache| cache.join(name)))
    }

    fn read(&self) -> String {
        self.0
            .as_ref()
            .and_then(|path| fs::read_to_string(path).ok())
            .unwrap_or_default()
    }

    fn write(&self, text: &str) {
        if let Some(path) = &self.0 {
            let _ = path.parent().map(fs::create_dir_all);
            let _ = fs::write(path, text);
        }
    }

    fn age(&self) -> Option<Duration> {
        self.0
            .as_ref()?
            .metadata()
            .ok()?
            .modified()
            .ok()?
            .elapsed()
            .ok()
    }
}

pub fn choose(machine: &Machine<'_>, job: &Job) -> Result<Accelerator> {
    match env::var("VCROP_ACCEL").unwrap_or_default().as_str() {
        "kvm" | "" if machine.kit.target.is_foreign() => return Ok(Accelerator::Tcg),
        "kvm" => return Ok(Accelerator::Kvm),
        "tcg" => return Ok(Accelerator::Tcg),
        "" => {}
        other => bail!("VCROP_ACCEL={other} is unknown\nUse kvm or tcg."),
    }
    if File::options()
        .read(true)
        .write(true)
        .open("/dev/kvm")
        .is_err()
    {
        let said = Note::new("accelerator.denied");
        if Path::new("/dev/kvm").exists() && said.age().is_none() {
            say!("/dev/kvm is not writable, so guests are emulated and slow. To use it, join its group: \
                  sudo usermod -aG kvm $USER, and log in again.");
            said.write("");
        }
        return Ok(Accelerator::Tcg);
    }
    let answer = Note::new("accelerator");
    match answer.read().trim() {
        "kvm" => return Ok(Accelerator::Kvm),
        "tcg" if answer.age() < Some(WEEK) => return Ok(Accelerator::Tcg),
        _ => say!("trying KVM"),
    }

    let slow = Note::new("accelerator.slow");
    let (name, accelerator) = match works(machine, job)? {
        Some(true) => ("kvm\n", Accelerator::Kvm),
        // The fault may be with the user's kernel, so nothing is remembered.
        _ if machine.kit.target.tree.is_some() => {
            say!("this kernel did not boot with KVM, so it is emulated");
            return Ok(Accelerator::Tcg);
        }
        None if slow.read().lines().count() < 2 => {
            say!("KVM was slow to boot, so this run is emulated; the next will try again");
            slow.write(&(slow.read() + "\n"));
            return Ok(Accelerator::Tcg);
        }
        _ => {
            say!("KVM does not work here, so guests are emulated");
            ("tcg\n", Accelerator::Tcg)
        }
    };
    slow.write("");
    answer.write(name);
    Ok(accelerator)
}

/// Whether a guest boots with KVM, or `None` if the boot is too slow to tell.
fn works(machine: &Machine<'_>, job: &Job) -> Result<Option<bool>> {
    let errors = machine.work.join("trial");
    let (qemu, start) = (
        machine.try_kvm(job, File::create(&errors)?)?,
        Instant::now(),
    );
    while start.elapsed() < PATIENCE {
        let has_ended = qemu.has_ended();
        if machine.console().lines().any(|line| line == job::TRIAL) {
            return Ok(Some(true));
        }
        if has_ended || fs::read_to_string(&errors)?.contains("KVM internal error") {
            return Ok(Some(false));
        }
        thread::sleep(Duration::from_millis(50));
    }
    Ok(None)
}
