// SPDX-License-Identifier: GPL-2.0

//! The kernel that a run boots, and its architecture.

use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;

use anyhow::{bail, ensure, Result};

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

    fn parse(name: &str) -> Result<Self> {
        match name.to_lowercase().as_str() {
            "x86_64" | "x86-64" | "x86" | "amd64" => Ok(Self::X86_64),
            "arm64" | "aarch64" => Ok(Self::Arm64),
            _ => bail!("there is no guest for the architecture {name}\nChoose x86_64 or arm64."),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::X86_64 => "x86_64",
            Self::Arm64 => "arm64",
        }
    }
}

pub struct Target {
    pub arch: Arch,
    /// The user's own.
    pub tree: Option<PathBuf>,
    pub is_debug: bool,
}

impl Target {
    /// The scripts check the rest of a tree.
    pub fn new(options: &Options, on_host: bool) -> Result<Self> {
        ensure!(
            !options.debug || options.kernel.is_none(),
            "--debug and --kernel both choose the kernel\n\
             Keep one. A tree that has kmemleak is searched for leaks without --debug."
        );
        let mut arch = options.arch.as_deref().map(Arch::parse).transpose()?;
        let mut tree = None;
        if let Some(path) = &options.kernel {
            let Ok(found) = path.canonicalize() else {
                bail!(
                    "{} is no directory\nGive --kernel the one that a kernel was built in.",
                    path.display()
                );
            };
            let config = fs::read_to_string(found.join(".config")).unwrap_or_default();
            arch = arch.or(config.lines().find_map(|it| match it {
                "CONFIG_X86_64=y" => Some(Arch::X86_64),
                "CONFIG_ARM64=y" => Some(Arch::Arm64),
                _ => None,
            }));
            tree = Some(found);
        }
        let target = Self {
            arch: arch.unwrap_or(Arch::HOST),
            is_debug: tree.is_none() && (options.debug || options.coverage),
            tree,
        };
        ensure!(
            !on_host || !target.is_foreign(),
            "this machine's own programs cannot run on {}\n\
             Use vcrop's sources, without --host: their Debian guest can have any architecture.",
            target.arch.name()
        );
        Ok(target)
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

    /// As `scripts/target.sh` takes them.
    pub fn arguments(&self) -> Vec<OsString> {
        let mut all = vec!["--arch".into(), self.arch.name().into()];
        all.extend(self.is_debug.then(|| "--debug".into()));
        if let Some(tree) = &self.tree {
            all.extend(["--kernel".into(), tree.into()]);
        }
        all
    }
}
