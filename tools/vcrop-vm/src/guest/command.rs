// SPDX-License-Identifier: GPL-2.0

//! The user's command, and its three streams.

use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{fchown, OpenOptionsExt};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::Result;
use nix::fcntl::OFlag;
use nix::libc;
use nix::sys::signal::{kill, Signal};
use nix::sys::wait::{wait, WaitStatus};
use nix::unistd::{pipe2, Pid};

use super::{root, Link};
use crate::job::{self, Bytes, Cell, Event, Job, Root, Stream, Task};

/// Where a cell's messages go.
pub struct Console {
    link: Arc<Link>,
    /// While it is open, it keeps what is typed ahead.
    terminal: Option<File>,
}

impl Console {
    pub fn new(job: &Job, link: &Arc<Link>) -> Result<Self> {
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NOCTTY);
        let terminal = matches!(job.task, Task::Terminal(_)).then(|| options.open("/dev/hvc0"));
        Ok(Self {
            link: link.clone(),
            terminal: terminal.transpose()?,
        })
    }

    pub fn tell(&self, line: &str) {
        let bytes = format!("{line}\n").into_bytes();
        match self.terminal.as_ref() {
            Some(mut terminal) => drop(terminal.write_all(&bytes)),
            None => self.link.send(Event::Output(Stream::Err, Bytes(bytes))),
        }
    }
}

/// Runs the command, ends whatever it leaves running, and returns its status as a shell would.
pub fn run(job: &Job, cell: &Cell, console: Console) -> Result<u8> {
    let mut command = prepare(job)?;
    let mut forwarders = Vec::new();
    if let Some(terminal) = &console.terminal {
        fchown(terminal, Some(job.user.uid), None)?;
        command.stdin(terminal.try_clone()?);
        command.stdout(terminal.try_clone()?);
        command.stderr(terminal.try_clone()?);
    } else {
        let ((out, stdout), (err, stderr)) = (pipe(job)?, pipe(job)?);
        command.stdin(Stdio::null()).stdout(stdout).stderr(stderr);
        forwarders.push(forward(out, Stream::Out, &console.link));
        forwarders.push(forward(err, Stream::Err, &console.link));
        if matches!(
            (&job.root, &job.task),
            (Root::Host { .. }, Task::Command(_))
        ) {
            let (stdin, input) = pipe(job)?;
            command.stdin(stdin);
            feed(input, cell, &console.link);
        }
    }

    let status = match check_machine(job, &command).and_then(|()| command.spawn()) {
        Ok(child) => wait_for(Pid::from_raw(child.id() as i32))?,
        Err(error) => explain(job, &command, &error, &console),
    };
    drop(command);
    // One call reaches every process, even one that is forking.
    let _ = kill(Pid::from_raw(-1), Signal::SIGKILL);
    while wait().is_ok() {}
    for forwarder in forwarders {
        let _ = forwarder.join();
    }
    Ok(status)
}

fn prepare(job: &Job) -> Result<Command> {
    let own = Path::new(root::OWN);
    let words = match &job.task {
        Task::Command(words) => words.clone(),
        Task::Terminal(shell) => vec![shell.clone(), "-i".into()],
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
    crate::sys::enter(&mut command, root::NEW.as_ref(), &job.directory, &job.user)?;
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
        let _ = File::open(path).and_then(|mut it| it.read_exact(&mut header));
    }
    if header.starts_with(b"\x7fELF") && header[18..] == other.to_le_bytes() {
        return Err(io::Error::from_raw_os_error(libc::ENOEXEC));
    }
    Ok(())
}

/// It is the user's, who may want to open it again as `/dev/stdout`.
fn pipe(job: &Job) -> Result<(File, File)> {
    let (reader, writer) = pipe2(OFlag::O_CLOEXEC)?;
    fchown(&reader, Some(job.user.uid), Some(job.user.gid))?;
    Ok((reader.into(), writer.into()))
}

fn forward(mut pipe: File, stream: Stream, link: &Arc<Link>) -> JoinHandle<()> {
    let link = link.clone();
    thread::spawn(move || {
        let mut bytes = vec![0; 1 << 16];
        while let Ok(len @ 1..) = pipe.read(&mut bytes) {
            link.send(Event::Output(stream, Bytes(bytes[..len].to_vec())));
        }
    })
}

/// Asks for one piece at a time, so that a command which does not read holds nothing else up.
fn feed(mut pipe: File, cell: &Cell, link: &Arc<Link>) {
    let (pieces, link) = (link.listen_to_input(cell.number), link.clone());
    let number = cell.number;
    thread::spawn(move || {
        let mut offset = 0;
        loop {
            link.send(Event::WantInput(number, offset));
            match pieces.recv() {
                Ok(piece) if !piece.is_empty() && pipe.write_all(&piece).is_ok() => {
                    offset += piece.len() as u64;
                }
                _ => return,
            }
        }
    });
}

/// As the first process, this one also inherits the orphans.
fn wait_for(child: Pid) -> Result<u8> {
    loop {
        match wait()? {
            WaitStatus::Exited(pid, status) if pid == child => return Ok(status as u8),
            WaitStatus::Signaled(pid, signal, _) if pid == child => return Ok(128 + signal as u8),
            _ => {}
        }
    }
}

fn explain(job: &Job, command: &Command, error: &io::Error, console: &Console) -> u8 {
    let name = command.get_program().to_string_lossy();
    if error.kind() != io::ErrorKind::NotFound {
        console.tell(&format!("vcrop: error: cannot run {name}: {error}"));
        if error.raw_os_error() == Some(libc::ENOEXEC) {
            let arch = std::env::consts::ARCH;
            console.tell(&format!(
                "       The guest runs programs for {arch}. Choose another with --arch."
            ));
        }
        return 126;
    }
    console.tell(&format!("vcrop: error: {name}: command not found"));
    if let Root::Debian { .. } = job.root {
        console.tell("       The guest is Debian 13. Run the host's own programs with --host,");
        console.tell("       or add Debian's with --package NAME.");
    }
    127
}
