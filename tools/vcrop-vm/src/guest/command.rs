// SPDX-License-Identifier: GPL-2.0

//! The user's command, from its start to the end of its last process.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::process::ExitStatusExt;
use std::path::Path;
use std::process::Command;
use std::sync::Arc;
use std::thread;

use anyhow::Result;
use nix::libc;
use nix::unistd::Pid;

use super::link::Link;
use super::orders::{self, Group};
use super::root;
use super::streams::Streams;
use crate::job::{self, Cell, Event, Job, Root, Task};
use crate::sys;

/// Runs the command, ends whatever it leaves running, and returns its status as a shell would.
pub fn run(job: &Job, cell: &Cell, link: &Arc<Link>) -> Result<u8> {
    let orders = link.listen_to_orders(cell.number);
    link.send(Event::CommandBegan);
    let streams = Streams::open(job, cell.number, link)?;
    let mut command = prepare(job)?;
    streams.give_to(&mut command)?;

    let status = match check_machine(job, &command).and_then(|()| command.spawn()) {
        Ok(child) => {
            let leader = Pid::from_raw(child.id() as i32);
            let group = Group::new(leader, streams.pty.as_ref());
            thread::scope(|scope| {
                scope.spawn(|| group.obey(orders, link));
                let status = wait_for(leader);
                // A shell dies of a signal at once, while its children may still be cleaning up.
                while group.is_ending() && sys::reap().is_ok() {}
                link.forget_orders();
                status
            })?
        }
        Err(error) => explain(job, &command, &error, &streams),
    };
    drop(command);
    orders::kill_everything();
    while sys::reap().is_ok() {}
    streams.drain();
    link.send(Event::CommandEnded);
    Ok(status)
}

fn prepare(job: &Job) -> Result<Command> {
    let own = Path::new(root::OWN);
    let words = match &job.task {
        Task::Command(words) => words.clone(),
        Task::Shell(shell) => vec![shell.clone(), "-i".into()],
        Task::Script(shell, text) => {
            fs::write(root::inside(own.join("script")), text)?;
            vec![shell.clone(), own.join("script").into()]
        }
    };
    let path = job.environment.get(&OsString::from("PATH"));
    let mut path = path.cloned().unwrap_or("/usr/bin:/bin".into());
    path.extend([":".as_ref(), own.join("bin").as_os_str()]);

    let mut command = Command::new(&words[0]);
    command.args(&words[1..]).env_clear().envs(&job.environment);
    command.env("PATH", path);
    command.env("VCROP_KO", own.join(job::DRIVER_FILE));
    sys::enter(&mut command, root::NEW.as_ref(), &job.directory, &job.user)?;
    Ok(command)
}

/// The C library would hand a program for another machine to the shell, as if it were a script.
fn check_machine(job: &Job, command: &Command) -> io::Result<()> {
    let other = match cfg!(target_arch = "x86_64") {
        true => libc::EM_AARCH64,
        false => libc::EM_X86_64,
    };
    let (program, mut header) = (Path::new(command.get_program()), [0; 20]);
    let path = root::inside(job.directory.join(program));
    if program.components().count() > 1 && path.is_file() {
        let _ = File::open(path).and_then(|mut file| file.read_exact(&mut header));
    }
    if header.starts_with(b"\x7fELF") && header[18..] == other.to_le_bytes() {
        return Err(io::Error::from_raw_os_error(libc::ENOEXEC));
    }
    Ok(())
}

/// As the first process, this one also inherits the orphans.
fn wait_for(child: Pid) -> Result<u8> {
    loop {
        let (pid, status) = sys::reap()?;
        if pid == child {
            let signalled = status.signal().map(|signal| 128 + signal);
            return Ok(signalled.or(status.code()).unwrap_or_default() as u8);
        }
    }
}

fn explain(job: &Job, command: &Command, error: &io::Error, streams: &Streams) -> u8 {
    let name = command.get_program().to_string_lossy();
    if error.kind() != io::ErrorKind::NotFound {
        streams.tell(&format!("vcrop: error: cannot run {name}: {error}"));
        if error.raw_os_error() == Some(libc::ENOEXEC) {
            let arch = std::env::consts::ARCH;
            streams.tell(&format!(
                "       The guest runs programs for {arch}. Choose another with --arch."
            ));
        }
        return 126;
    }
    streams.tell(&format!("vcrop: error: {name}: command not found"));
    if let Root::Debian { .. } = job.root {
        streams.tell("       The guest is Debian 13. Run the host's own programs with --host,");
        streams.tell("       or add Debian's with --package NAME.");
    }
    127
}
