// SPDX-License-Identifier: GPL-2.0

//! The standard streams, which another program may have made non-blocking.

use std::io::{self, Read, Write};
use std::os::fd::{AsFd, AsRawFd};

use nix::errno::Errno;
use nix::poll::{poll, PollFd, PollFlags, PollTimeout};
use nix::sys::termios::{tcgetattr, OutputFlags};
use nix::unistd;

/// A file whose reads and writes wait, and are not buffered. Clearing `O_NONBLOCK` instead would
/// change it for every process that shares it.
pub struct Blocking<F>(pub F);

impl<F: AsFd> Blocking<F> {
    fn when_ready(
        &self,
        events: PollFlags,
        mut transfer: impl FnMut() -> nix::Result<usize>,
    ) -> io::Result<usize> {
        loop {
            match transfer() {
                Err(Errno::EAGAIN | Errno::EINTR) => {
                    // The next transfer reports whatever is wrong with the file.
                    let _ = poll(
                        &mut [PollFd::new(self.0.as_fd(), events)],
                        PollTimeout::NONE,
                    );
                }
                result => return Ok(result?),
            }
        }
    }
}

impl<F: AsFd> Read for Blocking<F> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        let fd = self.0.as_fd().as_raw_fd();
        self.when_ready(PollFlags::POLLIN, || unistd::read(fd, bytes))
    }
}

impl<F: AsFd> Write for Blocking<F> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.when_ready(PollFlags::POLLOUT, || unistd::write(&self.0, bytes))
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Prints the program's own `text` on standard error. A reader that has gone is no reason to stop.
pub fn tell(text: &str) {
    let is_raw = tcgetattr(io::stderr())
        .is_ok_and(|settings| !settings.output_flags.contains(OutputFlags::OPOST));
    let text = text.replace('\n', if is_raw { "\r\n" } else { "\n" });
    let _ = Blocking(io::stderr()).write_all(text.as_bytes());
}
