// SPDX-License-Identifier: GPL-2.0

//! Loops frames in lockstep, from the first one again for each stream of the camera.
//!
//! The driver holds each `write()` up until the camera has use for it, and gives `EIO` when the
//! camera's stream has ended.

use std::borrow::Cow;
use std::fs::File;
use std::io;
use std::os::fd::AsFd;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use anyhow::Result;
use nix::errno::Errno;
use nix::libc::O_NONBLOCK;
use nix::poll::{poll, PollFd, PollFlags};

use super::{output, Reel};
use crate::guest::link::Link;
use crate::job::{Bytes, Event, Stream};
use crate::sys;

/// The longest that the thread waits before it looks whether it is to stop.
const PATIENCE_MS: u8 = 100;

/// Frames that are being played. Dropping the value stops that, and closes the node.
pub struct Stepped {
    is_stopping: Arc<AtomicBool>,
    thread: Option<JoinHandle<()>>,
}

struct Writer {
    reel: Reel,
    path: PathBuf,
    /// A file that keeps the camera waiting while the one that is written to is opened anew.
    _hold: File,
    is_stopping: Arc<AtomicBool>,
}

impl Stepped {
    /// Returns once the camera has the first frame waiting. `switch` must close any other writer and
    /// set the camera's mode, and no pattern shows in between.
    pub fn start(
        reel: Reel,
        path: &Path,
        link: &Arc<Link>,
        switch: impl FnOnce() -> Result<()>,
    ) -> Result<Self> {
        let mut writer = Writer {
            reel,
            path: path.into(),
            _hold: output::open(path, 0)?,
            is_stopping: Arc::default(),
        };
        switch()?;
        let (node, is_stopping, link) = (writer.begin()?, writer.is_stopping.clone(), link.clone());
        let thread = Some(thread::spawn(move || {
            sys::hurry();
            let Err(error) = writer.play(node);
            // An unplug needs no message, and the host tells of its decoder.
            let errno = error
                .downcast_ref::<io::Error>()
                .and_then(io::Error::raw_os_error);
            if writer.path.exists()
                && errno != Some(Errno::ENODEV as i32)
                && !error.is::<RecvTimeoutError>()
            {
                let line = format!(
                    "vcrop: the camera shows its pattern after this {}\n",
                    crate::describe(&error)
                );
                link.send(Event::Output(Stream::Err, Bytes(line.into())));
            }
        }));
        Ok(Self {
            is_stopping,
            thread,
        })
    }
}

impl Drop for Stepped {
    fn drop(&mut self) {
        self.is_stopping.store(true, Relaxed);
        self.thread.take().map(JoinHandle::join);
    }
}

impl Writer {
    /// Starts a stream of the player with the first frame.
    fn begin(&mut self) -> Result<File> {
        let format = match &mut self.reel {
            Reel::Clip(clip) => clip.rewind().map(|()| clip.format())?,
            Reel::Raw(frames) => frames.format(),
        };
        let node = output::open_for(format, &self.path, O_NONBLOCK)?;
        self.write(&node, 0)?;
        Ok(node)
    }

    /// Ends with a [`RecvTimeoutError`] if it is told to stop, or the decoder has failed.
    fn play(&mut self, mut node: File) -> Result<std::convert::Infallible> {
        loop {
            let mut index = 1;
            while self.write(&node, index)? {
                index += 1;
            }
            drop(node);
            node = self.begin()?;
        }
    }

    /// Writes the frame at `index`. Returns `false` if the camera's stream has ended instead.
    fn write(&mut self, node: &File, index: u64) -> Result<bool> {
        let go_on = || match self.is_stopping.load(Relaxed) {
            true => Err(RecvTimeoutError::Disconnected),
            false => Ok(()),
        };
        let frame = match &mut self.reel {
            Reel::Raw(frames) => frames.read(index)?,
            Reel::Clip(clip) => {
                while clip.listen(Duration::ZERO).is_ok() {}
                while !clip.has(index) {
                    go_on()?;
                    match clip.listen(Duration::from_millis(PATIENCE_MS.into())) {
                        Ok(()) | Err(RecvTimeoutError::Timeout) => {}
                        Err(failure) => return Err(failure.into()),
                    }
                }
                Cow::from(clip.read(index)?)
            }
        };
        loop {
            go_on()?;
            match nix::unistd::write(node, &frame) {
                Ok(_) => return Ok(true),
                Err(Errno::EIO) => return Ok(false),
                Err(Errno::EAGAIN | Errno::EINTR) => {}
                Err(errno) => return Err(io::Error::from(errno).into()),
            }
            // The next write reports whatever is wrong with the file.
            let _ = poll(
                &mut [PollFd::new(node.as_fd(), PollFlags::POLLOUT)],
                PATIENCE_MS,
            );
        }
    }
}
