// SPDX-License-Identifier: GPL-2.0

//! The command's three standard streams. Each is a pipe, or the pseudo-terminal that mirrors the
//! host's terminal.

use std::fs::File;
use std::io::{Read, Write};
use std::os::fd::OwnedFd;
use std::os::unix::fs::fchown;
use std::process::Command;
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use anyhow::Result;
use nix::fcntl::OFlag;
use nix::pty::openpty;
use nix::sys::termios::{tcgetattr, tcsetattr, SetArg, SpecialCharacterIndices};
use nix::unistd::{pipe2, setsid};

use super::link::Link;
use crate::job::{Bytes, Event, Job, Root, Stream, Task, Terminal};
use crate::sys;

/// A pseudo-terminal.
pub struct Pty {
    /// The agent's end.
    pub master: File,
    /// The command's end.
    pub slave: File,
}

impl Pty {
    /// The terminal controls the agent's session, in which the command is a job as under a shell. If
    /// the command led the session, its end would hang up on children that are still cleaning up.
    fn open(job: &Job, terminal: &Terminal) -> Result<Self> {
        let ends = openpty(None, None)?;
        // The copies are closed on exec.
        let copy = |end: OwnedFd| end.try_clone().map(File::from);
        let (master, slave) = (copy(ends.master)?, copy(ends.slave)?);
        let mut settings = tcgetattr(&slave)?;
        terminal.copy_settings_to(&mut settings);
        tcsetattr(&slave, SetArg::TCSANOW, &settings)?;
        sys::set_window_size(&master, terminal.size)?;
        fchown(&slave, Some(job.user.uid), None)?;
        // From the second cell on, the agent has its session already.
        let _ = setsid();
        sys::control_session_from(&slave)?;
        Ok(Self { master, slave })
    }
}

pub struct Streams {
    pub pty: Option<Pty>,
    /// The command's ends of its standard input, output and error.
    ends: [File; 3],
    forwarders: Vec<JoinHandle<()>>,
}

impl Streams {
    pub fn open(job: &Job, cell: usize, link: &Arc<Link>) -> Result<Self> {
        let terminal = job.terminal.as_ref();
        let pty = terminal
            .map(|terminal| Pty::open(job, terminal))
            .transpose()?;
        let pty_of = |stream: usize| {
            let is_terminal = terminal.is_some_and(|terminal| terminal.streams[stream]);
            pty.as_ref().filter(|_| is_terminal)
        };

        let mut forwarders = Vec::new();
        if let Some(pty) = &pty {
            forwarders.push(forward(pty.master.try_clone()?, Stream::Terminal, link));
        }
        let mut output = |number, stream| -> Result<File> {
            if let Some(pty) = pty_of(number) {
                return Ok(pty.slave.try_clone()?);
            }
            let (reader, writer) = pipe(job)?;
            forwarders.push(forward(reader, stream, link));
            Ok(writer)
        };
        let (stdout, stderr) = (output(1, Stream::Out)?, output(2, Stream::Err)?);

        let stdin = if let Some(pty) = pty_of(0) {
            let master = pty.master.try_clone()?;
            feed(cell, link, move |keys| type_into(&master, keys));
            pty.slave.try_clone()?
        } else if let (Root::Host { .. }, Task::Command(_)) = (&job.root, &job.task) {
            let (reader, mut writer) = pipe(job)?;
            feed(cell, link, move |piece| {
                !piece.is_empty() && writer.write_all(piece).is_ok()
            });
            reader
        } else {
            File::open("/dev/null")?
        };
        Ok(Self {
            pty,
            ends: [stdin, stdout, stderr],
            forwarders,
        })
    }

    /// Gives the streams to a command, with a process group that the terminal has in its foreground.
    pub fn give_to(&self, command: &mut Command) -> Result<()> {
        let [stdin, stdout, stderr] = self.ends.each_ref().map(File::try_clone);
        command.stdin(stdin?).stdout(stdout?).stderr(stderr?);
        let terminal = self.pty.as_ref().map(|pty| pty.slave.try_clone());
        sys::start_group(command, terminal.transpose()?);
        Ok(())
    }

    /// Prints a line of the agent's on the command's standard error.
    pub fn tell(&self, line: &str) {
        let _ = writeln!(&self.ends[2], "{line}");
    }

    /// Waits until all output is on its way to the host. No process may be left that has a stream.
    pub fn drain(self) {
        drop((self.pty, self.ends));
        for forwarder in self.forwarders {
            let _ = forwarder.join();
        }
    }
}

/// The pipe is the user's, who may want to open it again as `/dev/stdout`.
fn pipe(job: &Job) -> Result<(File, File)> {
    let (reader, writer) = pipe2(OFlag::O_CLOEXEC)?;
    fchown(&reader, Some(job.user.uid), Some(job.user.gid))?;
    Ok((reader.into(), writer.into()))
}

fn forward(mut from: File, stream: Stream, link: &Arc<Link>) -> JoinHandle<()> {
    let link = link.clone();
    thread::spawn(move || {
        let mut bytes = vec![0; 1 << 16];
        while let Ok(len @ 1..) = from.read(&mut bytes) {
            link.send(Event::Output(stream, Bytes(bytes[..len].to_vec())));
        }
    })
}

/// Hands the host's standard input to `take`, until that returns `false`. It asks for one piece at a
/// time, so that a command which does not read holds nothing else up.
fn feed(cell: usize, link: &Arc<Link>, mut take: impl FnMut(&[u8]) -> bool + Send + 'static) {
    let (pieces, link) = (link.listen_to_input(cell), link.clone());
    thread::spawn(move || {
        let mut offset = 0;
        loop {
            link.send(Event::WantInput(cell, offset));
            match pieces.recv() {
                Ok(piece) if take(&piece) => offset += piece.len() as u64,
                _ => return,
            }
        }
    });
}

/// No `keys` stand for the end of a file, which a terminal can be read on from.
fn type_into(mut master: &File, keys: &[u8]) -> bool {
    match keys {
        [] => type_special(master, SpecialCharacterIndices::VEOF),
        _ => master.write_all(keys).is_ok(),
    }
}

/// Types the key that has a special meaning to the terminal, such as Ctrl-D for `VEOF`.
pub fn type_special(mut master: &File, meaning: SpecialCharacterIndices) -> bool {
    let key = tcgetattr(master).map(|settings| settings.control_chars[meaning as usize]);
    key.is_ok_and(|key| master.write_all(&[key]).is_ok())
}
