// SPDX-License-Identifier: GPL-2.0

//! The kernel that a run boots, and its architecture.
//!
//! `scripts/target.sh` makes sense of `--arch`, `--kernel` and `--debug`, and the kit has the result.

use std::ffi::OsString;
use std::fs;
use std::path::{self, Path, PathBuf};

use anyhow::{bail, Result};

use super::options::Options;

#[derive(Clone, Copy, PartialEq)]
pub enum Arch {
    X86_64,
    Arm64,
}

impl Arch {
    #[cfg(target_arch = "x86_64")]
    pub const HOST: Self = Self::X86_64;
    #[cfg(target_arch = "aarch64")]
    pub const HOST: Self = Self::Arm64;

    pub fn name(self) -> &'static str {
        match self {
            Self::X86_64 => "x86_64",
            Self::Arm64 => "arm64",
        }
    }
}

pub struct Target {
    pub arch: Arch,
    /// The user's own kernel tree.
    pub tree: Option<PathBuf>,
    pub is_debug: bool,
}

/// The options that choose the target, for `scripts/prepare-kit`.
pub fn arguments(options: &Options) -> Result<Vec<OsString>> {
    let mut all = Vec::new();
    if let Some(name) = &options.arch {
        all.extend(["--arch".into(), name.into()]);
    }
    if let Some(tree) = &options.kernel {
        all.extend(["--kernel".into(), path::absolute(tree)?.into()]);
    }
    all.extend(wants_debug_kernel(options).then(|| "--debug".into()));
    Ok(all)
}

fn wants_debug_kernel(options: &Options) -> bool {
    options.debug || (options.coverage && options.kernel.is_none())
}

impl Target {
    /// The target of the `kit` that these options have led to.
    pub fn of_kit(kit: &Path, options: &Options) -> Result<Self> {
        let text = fs::read_to_string(kit.join("arch"))?;
        let names = Vec::from_iter(text.split_whitespace());
        let wanted = options.arch.as_deref().map(str::to_lowercase);
        let arch = [Arch::X86_64, Arch::Arm64].into_iter().find(|arch| {
            names.contains(&arch.name())
                && wanted.as_deref().is_none_or(|name| names.contains(&name))
        });
        // The scripts prepare a kit for any architecture, so only the archive's can be the wrong one.
        let Some(arch) = arch else {
            bail!(
                "the archive is for {} only\nUse vcrop's sources, whose Debian guest can be x86_64 or arm64.",
                Arch::HOST.name()
            );
        };
        Ok(Self {
            arch,
            tree: options
                .kernel
                .as_deref()
                .map(Path::canonicalize)
                .transpose()?,
            is_debug: wants_debug_kernel(options),
        })
    }

    pub fn is_foreign(&self) -> bool {
        self.arch != Arch::HOST
    }

    /// What the guest has in `$VCROP_KERNEL`.
    pub fn kind(&self) -> &'static str {
        match (&self.tree, self.is_debug) {
            (Some(_), _) => "tree",
            (None, true) => "debug",
            (None, false) => "stock",
        }
    }
}
