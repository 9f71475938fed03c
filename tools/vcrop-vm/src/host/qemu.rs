// SPDX-License-Identifier: GPL-2.0

//! The virtual machine.

use std::ffi::OsString;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::os::unix::net::UnixStream;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::Result;
use nix::sys::signal::Signal;

use super::cleanup::Child;
use super::clock;
use super::files::Daemon;
use super::initramfs;
use super::kit::Kit;
use super::target::Arch;
use super::tools;
use crate::job::{self, Access, Job, Transport};
use crate::sys;

#[derive(Clone, Copy)]
pub enum Accelerator {
    Kvm,
    Tcg,
}

pub struct Machine<'a> {
    pub kit: &'a Kit,
    /// The run's own directory.
    pub work: &'a Path,
    pub mebibytes: u32,
    pub devices: &'a [String],
}

/// An option of QEMU's that ends in a path.
fn with_path(option: &str, path: &Path) -> OsString {
    let parts = Vec::from_iter(path.as_os_str().as_bytes().split(|&byte| byte == b','));
    OsString::from_vec([option.as_bytes(), &parts.join(&b",,"[..])].concat())
}

/// QEMU's options for the machine, and the kernel's.
fn board(arch: Arch, accelerator: Accelerator) -> (&'static str, &'static str) {
    match (arch, accelerator) {
        (Arch::X86_64, Accelerator::Kvm) => ("-accel kvm -cpu host", " console=ttyS0"),
        // Without ERMS and FSRM, the kernel's memcpy is no emulated "rep movsb". With no lpj, the
        // second CPU can take minutes to time its delay loop.
        (Arch::X86_64, Accelerator::Tcg) => (
            "-accel tcg -cpu max,-erms,-fsrm,-la57",
            " console=ttyS0 lpj=10000000 cryptomgr.notests",
        ),
        (Arch::Arm64, Accelerator::Kvm) => (
            "-accel kvm -cpu host -M virt,gic-version=max",
            " console=ttyAMA0",
        ),
        // Newer CPUs sign their pointers, which is slow to emulate.
        (Arch::Arm64, Accelerator::Tcg) => (
            "-accel tcg -cpu cortex-a72 -M virt",
            " console=ttyAMA0 cryptomgr.notests",
        ),
    }
}

impl Machine<'_> {
    /// What the kernel has printed in this boot.
    pub fn console(&self) -> String {
        let bytes = fs::read(self.work.join("console")).unwrap_or_default();
        String::from_utf8_lossy(&bytes).replace('\r', "")
    }

    /// QEMU's emulation can abort if one CPU does I/O while another moves a PCI device in the memory
    /// map. So the guest starts its second CPU after it has set those up.
    fn command(&self, job: &Job, accelerator: Accelerator, arguments: &str) -> Result<Command> {
        let (initramfs, console) = (self.work.join("initramfs"), self.work.join("console"));
        initramfs::write(&initramfs, &self.kit.directory, job)?;
        File::create(&console)?;
        fs::create_dir_all(&job.clips)?;

        let mut line = String::from("loglevel=5 panic=-1 oops=panic hostname=vcrop maxcpus=1");
        // A guest for tests has no secrets, and no use for tasks that tune its memory.
        line += " mitigations=off transparent_hugepage=never damon_stat.enabled=0";
        let target = &self.kit.target;
        if target.is_debug || target.tree.is_some() {
            // A developer's kernel may tick slowly, and RCU's grace periods should not wait for the tick.
            line += " rcupdate.rcu_expedited=1";
        }
        let (board, settings) = board(target.arch, accelerator);
        line += settings;
        if matches!(accelerator, Accelerator::Tcg) {
            // virtiofsd fills a page behind QEMU's back, and QEMU would go on running its translation of
            // the code that the page held before. It drops that when the guest clears the page.
            line += " init_on_alloc=1";
        }
        let mut qemu = self.kit.tools.command(&tools::qemu(target.arch));
        qemu.args(board.split(' '));
        qemu.args([
            "-name",
            "vcrop,process=qemu-vcrop",
            "-nodefaults",
            "-no-user-config",
        ]);
        qemu.args([
            "-display",
            "none",
            "-no-reboot",
            "-smp",
            "2",
            "-m",
            &self.mebibytes.to_string(),
        ]);
        qemu.arg("-kernel").arg(self.kit.directory.join("kernel"));
        qemu.arg("-initrd")
            .arg(initramfs)
            .args(["-append", &(line + arguments)]);
        qemu.arg("-chardev")
            .arg(with_path("file,id=console,path=", &console));
        qemu.args(["-serial", "chardev:console"]);
        Ok(qemu)
    }

    fn add_virtiofs(&self, qemu: &mut Command, job: &Job) -> Result<Vec<Daemon>> {
        // The daemons read and write the guest's memory themselves.
        let memory = format!(
            "memory-backend-memfd,id=ram,size={}M,share=on",
            self.mebibytes
        );
        qemu.args(["-object", &memory, "-machine", "memory-backend=ram"]);
        let mut daemons = Vec::new();
        for export in job.exports() {
            let (daemon, connection) = Daemon::start(&self.kit.tools, &export, job, self.work)?;
            let (tag, fd) = (export.tag, connection.as_raw_fd());
            qemu.args(["-chardev", &format!("socket,id={tag},fd={fd}")]);
            qemu.args([
                "-device",
                &format!("vhost-user-fs-pci,chardev={tag},tag={tag}"),
            ]);
            sys::pass_on(qemu, connection.into());
            daemons.push(daemon);
        }
        Ok(daemons)
    }

    fn add_9p(qemu: &mut Command, job: &Job) {
        for export in job.exports() {
            let mut option = format!(
                "local,mount_tag={},security_model=none,multidevs=remap,",
                export.tag
            );
            if export.access == Access::ReadOnly {
                option += "readonly=on,";
            }
            qemu.arg("-virtfs")
                .arg(with_path(&(option + "path="), export.path));
        }
        if job.user.uid != nix::unistd::geteuid().as_raw() {
            *qemu = as_superuser(qemu);
        }
    }

    /// Boots only as far as the agent's first line. QEMU's own messages go to `errors`.
    pub fn try_kvm(&self, job: &Job, errors: File) -> Result<Child> {
        let mut qemu = self.command(job, Accelerator::Kvm, &format!(" -- {}", job::TRIAL))?;
        qemu.stdin(Stdio::null())
            .stdout(Stdio::null())
            .stderr(errors);
        Child::start(qemu, Signal::SIGKILL)
    }

    /// Returns QEMU, the daemons that serve its files, and the host's end of the agent's port.
    ///
    /// `attempt` counts the boots before this one whose clock was wrong.
    pub fn boot(
        &self,
        job: &Job,
        accelerator: Accelerator,
        attempt: u32,
    ) -> Result<(Child, Vec<Daemon>, UnixStream)> {
        let arguments = match self.kit.target.arch {
            Arch::X86_64 => clock::x86_arguments(matches!(accelerator, Accelerator::Tcg), attempt),
            // The board tells the kernel its clock's rate.
            Arch::Arm64 => String::new(),
        };
        let mut qemu = self.command(job, accelerator, &arguments)?;
        for device in self
            .devices
            .iter()
            .map(String::as_str)
            .chain(["virtio-serial-pci"])
        {
            qemu.args(["-device", device]);
        }

        let (port, theirs) = UnixStream::pair()?;
        qemu.args([
            "-chardev",
            &format!("socket,id=port,fd={}", theirs.as_raw_fd()),
        ]);
        qemu.args([
            "-device",
            &format!("virtserialport,chardev=port,name={}", job::PORT),
        ]);

        let daemons = match job.transport {
            Transport::Virtiofs => self.add_virtiofs(&mut qemu, job)?,
            Transport::Plan9 => {
                Self::add_9p(&mut qemu, job);
                Vec::new()
            }
        };
        qemu.stdin(Stdio::null());
        sys::pass_on(&mut qemu, theirs.into());
        // A batch thread does not preempt its waker. Otherwise the host may stop one CPU of the guest
        // for the other, which then spins on a lock that the first one holds.
        sys::run_as_batch(&mut qemu);
        Ok((Child::start(qemu, Signal::SIGKILL)?, daemons, port))
    }
}

/// Makes the caller's files look like root's, to a command that runs as that.
fn as_superuser(inner: &Command) -> Command {
    let mut outer = Command::new("bwrap");
    outer.args([
        "--die-with-parent",
        "--unshare-user",
        "--uid",
        "0",
        "--gid",
        "0",
        "--dev-bind",
        "/",
        "/",
    ]);
    outer.arg(inner.get_program()).args(inner.get_args());
    for (name, value) in inner.get_envs() {
        match value {
            Some(value) => outer.env(name, value),
            None => outer.env_remove(name),
        };
    }
    outer
}
