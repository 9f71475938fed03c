// SPDX-License-Identifier: GPL-2.0

//! QEMU, virtiofsd and ffmpeg: from the host and the archive, or from the Debian root.

use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

use anyhow::{bail, Result};

use super::target::Arch;

pub struct Tool {
    program: &'static str,
    oldest: (u32, u32),
    /// The package that has the tool on Debian and Ubuntu, and the one on Fedora.
    packages: [&'static str; 2],
}

pub fn qemu(arch: Arch) -> Tool {
    let (program, packages) = match arch {
        Arch::X86_64 => (
            "qemu-system-x86_64",
            ["qemu-system-x86", "qemu-system-x86-core"],
        ),
        Arch::Arm64 => (
            "qemu-system-aarch64",
            ["qemu-system-arm", "qemu-system-aarch64-core"],
        ),
    };
    Tool {
        program,
        oldest: (6, 2),
        packages,
    }
}

pub const FFMPEG: Tool = Tool {
    program: "ffmpeg",
    oldest: (5, 1),
    packages: ["ffmpeg", "ffmpeg-free"],
};

pub const FFPROBE: Tool = Tool {
    program: "ffprobe",
    ..FFMPEG
};

#[derive(Clone)]
pub enum Tools {
    /// The host's own tools, and a virtiofsd from this directory of the archive, which has its libraries too.
    Host(PathBuf),
    /// The tools of the Debian root in this directory.
    Debian(PathBuf),
}

fn libraries_in(root: &Path) -> PathBuf {
    root.join(match Arch::HOST {
        Arch::X86_64 => "usr/lib/x86_64-linux-gnu",
        Arch::Arm64 => "usr/lib/aarch64-linux-gnu",
    })
}

/// Runs one of Debian's programs through its own loader, so that it sees the host's files as they are.
fn through_loader(libraries: &Path, program: &Path) -> Command {
    let mut command = Command::new(libraries.join(match Arch::HOST {
        Arch::X86_64 => "ld-linux-x86-64.so.2",
        Arch::Arm64 => "ld-linux-aarch64.so.1",
    }));
    // The links to some libraries lead through /etc, which is the host's here.
    let path =
        ["blas", "lapack", "pulseaudio", ""].map(|name| libraries.join(name).into_os_string());
    command
        .args(["--inhibit-cache", "--library-path"])
        .arg(path.join(":".as_ref()));
    command.arg(program);
    command.env_remove("LD_PRELOAD").env("LC_ALL", "C");
    command
}

impl Tools {
    pub fn virtiofsd(&self) -> Command {
        match self {
            Self::Host(own) => {
                // The loader would split the directory's own path at a colon or a semicolon.
                let mut command = through_loader(".".as_ref(), "./virtiofsd".as_ref());
                command.current_dir(own);
                command
            }
            Self::Debian(root) => {
                through_loader(&libraries_in(root), &root.join("usr/libexec/virtiofsd"))
            }
        }
    }

    pub fn command(&self, tool: &Tool) -> Command {
        let Self::Debian(root) = self else {
            return Command::new(tool.program);
        };
        let libraries = libraries_in(root);
        let mut command = through_loader(&libraries, &root.join("usr/bin").join(tool.program));
        if tool.program.starts_with("qemu") {
            command.env("QEMU_MODULE_DIR", libraries.join("qemu"));
            for firmware in ["usr/share/qemu", "usr/share/seabios"] {
                command.arg("-L").arg(root.join(firmware));
            }
        }
        command
    }

    /// Says what to install if the host's `tool` is missing or too old.
    pub fn check(&self, tool: &Tool) -> Result<()> {
        let Self::Host(_) = self else {
            return Ok(());
        };
        let Tool {
            program,
            oldest: (major, minor),
            packages: [debian, fedora],
        } = *tool;
        let cure = format!("Install version {major}.{minor} or later: apt-get install {debian}, or dnf install {fedora}");
        let Ok(output) = self
            .command(tool)
            .arg("-version")
            .stdin(Stdio::null())
            .output()
        else {
            bail!("{program} is missing\n{cure}");
        };
        match version_in(&String::from_utf8_lossy(&output.stdout)) {
            Some((a, b)) if (a, b) < tool.oldest => bail!("{program} {a}.{b} is too old\n{cure}"),
            _ => Ok(()),
        }
    }
}

/// The major and minor version in a tool's banner. A build from a repository has none.
fn version_in(text: &str) -> Option<(u32, u32)> {
    let word = text.split_once("version ")?.1.trim_start_matches('n');
    let mut numbers = word.split(['.', '-', ' ', '\n']).map(str::parse);
    Some((numbers.next()?.ok()?, numbers.next()?.ok()?))
}

#[test]
fn versions_are_read_as_the_tools_print_them() {
    for (text, version) in [
        (
            "QEMU emulator version 6.2.0 (Debian 1:6.2+dfsg-2ubuntu6)",
            Some((6, 2)),
        ),
        (
            "ffmpeg version 4.4.2-0ubuntu0.22.04.1 Copyright",
            Some((4, 4)),
        ),
        ("ffmpeg version n7.1 Copyright", Some((7, 1))),
        ("ffmpeg version N-117043-g8707c8660d", None),
    ] {
        assert_eq!(version_in(text), version);
    }
}
