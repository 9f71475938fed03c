// SPDX-License-Identifier: GPL-2.0

//! Where the kernel, the modules and the tools come from: a checkout, an installation or the archive.

use std::env;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::os::unix::process::CommandExt;
use std::path::{self, Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{anyhow, ensure, Context, Result};
use nix::sys::signal::Signal;

use super::cleanup::Child;
use super::options::Options;
use super::target::{self, Target};
use super::tools::Tools;
use crate::job::Transport;

/// Where this program has come from.
pub enum Origin {
    /// The unpacked archive, which has a ready kit in this directory and no sources.
    Archive(PathBuf),
    /// vcrop's sources, which the scripts set everything up from.
    Sources(PathBuf),
}

/// All that a boot needs.
pub struct Kit {
    /// The directory with `kernel`, `modules/` and `vcrop.ko`, as `scripts/prepare-kit` describes it.
    pub directory: PathBuf,
    pub tools: Tools,
    pub target: Target,
    /// The path in the Debian root of the Python environment that has the pip packages.
    pub venv: Option<PathBuf>,
}

impl Kit {
    pub fn transport(&self) -> Transport {
        match self.directory.join("only-9p").exists() {
            true => Transport::Plan9,
            false => Transport::Virtiofs,
        }
    }
}

pub fn cache() -> Result<PathBuf> {
    let named = |name| {
        env::var_os(name)
            .filter(|value| !value.is_empty())
            .map(PathBuf::from)
    };
    let usual = named("XDG_CACHE_HOME").or(named("HOME").map(|home| home.join(".cache")));
    let path = named("VCROP_CACHE").or(usual.map(|base| base.join("vcrop")));
    let path = path.context("there is no place for the cache\nSet VCROP_CACHE.")?;
    Ok(path.canonicalize().or_else(|_| path::absolute(&path))?)
}

impl Origin {
    pub fn find() -> Result<Self> {
        let program = env::current_exe()?;
        let prefix = program.ancestors().nth(2).unwrap_or(Path::new("/"));
        let (archive, installed) = (prefix.join("lib/vcrop"), prefix.join("share/vcrop"));
        if archive.join("kernel").exists() {
            return Ok(Self::Archive(archive));
        }
        let checkout = program.ancestors().map(Path::to_owned);
        let mut tops = [installed].into_iter().chain(checkout);
        let top = tops.find(|top| top.join("scripts/prepare-kit").exists());
        top.map(Self::Sources).ok_or_else(|| {
            anyhow!(
                "{} is apart from its files\nLeave it where it was, and make a symbolic link to it.",
                program.display()
            )
        })
    }

    /// Switches to a copy of the sources in the cache, if they are installed and so read-only.
    pub fn make_writable(&mut self) -> Result<()> {
        let Self::Sources(top) = self else {
            return Ok(());
        };
        let Ok(digest) = fs::read_to_string(top.join("installed")) else {
            return Ok(());
        };
        let cache = cache()?;
        let copy = cache.join(format!("release-{}", digest.trim()));
        if !copy.exists() {
            let make = || {
                fs::create_dir_all(&cache)?;
                let new = tempfile::tempdir_in(&cache)?;
                copy_tree(top, &new.path().join("copy"))?;
                // Another run may have been quicker.
                fs::rename(new.path().join("copy"), &copy)
                    .or_else(|error| copy.exists().then_some(()).ok_or(error))
            };
            make().map_err(|error| {
                let cache = cache.display();
                anyhow!(
                    "cannot write to {cache}: {error}\nSet VCROP_CACHE to a writable directory."
                )
            })?;
        }
        *top = copy.canonicalize()?;
        Ok(())
    }

    /// Sets up and builds whatever is missing.
    pub fn prepare(&self, options: &Options) -> Result<Kit> {
        let top = match self {
            Self::Sources(top) => top,
            Self::Archive(directory) => {
                ensure!(
                    !options.debug && !options.coverage && options.kernel.is_none(),
                    "the archive has only the stock kernel\nUse vcrop's sources for another."
                );
                return Ok(Kit {
                    directory: directory.clone(),
                    tools: Tools::Host(directory.join("virtiofsd")),
                    target: Target::of_kit(directory, options)?,
                    venv: None,
                });
            }
        };
        // When this program ends, the shell ends all that the script has started.
        let mut script = Command::new("/bin/sh");
        script.args([
            "-c",
            "trap 'trap - TERM; kill 0' TERM; \"$0\" \"$@\" & wait $!",
        ]);
        script.arg(top.join("scripts/prepare-kit"));
        script.args(target::arguments(options)?);
        script.args(options.host.then_some("--host"));
        script.args(options.coverage.then_some("--coverage"));
        script.arg("--").args(&options.package);
        script.current_dir(top).env("VCROP_CACHE", cache()?);
        script
            .process_group(0)
            .stdin(Stdio::null())
            .stdout(Stdio::piped());

        let printed = Child::start(script, Signal::SIGTERM)?.output()?;
        let mut paths = printed
            .as_deref()
            .unwrap_or_default()
            .lines()
            .map(PathBuf::from);
        let directory = paths.next().context("the set-up has failed")?;
        Ok(Kit {
            target: Target::of_kit(&directory, options)?,
            directory,
            venv: paths.next(),
            tools: Tools::Debian(cache()?.join("root")),
        })
    }
}

fn copy_tree(from: &Path, to: &Path) -> std::io::Result<()> {
    if !from.is_dir() {
        fs::copy(from, to)?;
        let mode = to.metadata()?.permissions().mode();
        return fs::set_permissions(to, fs::Permissions::from_mode(mode | 0o200));
    }
    fs::create_dir(to)?;
    for entry in fs::read_dir(from)? {
        let name = entry?.file_name();
        if name != "installed" {
            copy_tree(&from.join(&name), &to.join(&name))?;
        }
    }
    Ok(())
}
