// SPDX-License-Identifier: GPL-2.0

//! Loops a clip at its own rate.

use std::fs::File;
use std::io::Write;
use std::path::Path;
use std::sync::mpsc::RecvTimeoutError;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::Result;

use super::{output, Clip};
use crate::sys;
use crate::videodev2::Image;

/// A clip that is being shown. Dropping the value stops the clip, and closes the node.
pub struct Live {
    format: Image,
    interrupt: Box<dyn Fn() + Send>,
    thread: Option<JoinHandle<File>>,
}

impl Live {
    /// Returns once the first frame shows. A clip in the format of the `last` one follows with no gap.
    pub fn start(mut clip: Clip, node: &Path, last: Option<Self>) -> Result<Self> {
        let format = clip.format();
        let kept = last
            .filter(|last| last.format == format)
            .and_then(|mut last| last.stop());
        let mut node = kept.map_or_else(|| output::open_for(format, node, 0), Ok)?;
        // The player has two buffers, so the third write waits until the first is on show.
        let first = clip.read(0)?;
        (0..3).try_for_each(|_| node.write_all(first))?;
        let interrupt = Box::new(clip.interrupter());
        let thread = Some(thread::spawn(move || {
            sys::hurry();
            play(&mut clip, &node);
            node
        }));
        Ok(Self {
            format,
            interrupt,
            thread,
        })
    }

    fn stop(&mut self) -> Option<File> {
        (self.interrupt)();
        self.thread.take()?.join().ok()
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A frame that the guest is late for is left out, so that the clip keeps its speed.
fn play(clip: &mut Clip, mut node: &File) -> Option<()> {
    let (mut index, mut due, period) = (0, Instant::now(), clip.period());
    loop {
        (index, due) = (index + 1, due + period);
        if wait_for(clip, index, due)? {
            due = Instant::now();
        }
        while due.elapsed() >= period && clip.has(index + 1) {
            (index, due) = (index + 1, due + period);
        }
        node.write_all(clip.read(index).ok()?).ok()?;
    }
}

/// Follows the decoder until the frame at `index` is there and `due`. Returns whether the decoder was
/// late with it, or `None` once no frame will come.
fn wait_for(clip: &mut Clip, index: u64, due: Instant) -> Option<bool> {
    let mut is_late = false;
    loop {
        match clip.listen(due.saturating_duration_since(Instant::now())) {
            Ok(()) => {}
            Err(RecvTimeoutError::Disconnected) => return None,
            Err(RecvTimeoutError::Timeout) if clip.has(index) && !clip.is_still() => {
                return Some(is_late)
            }
            Err(RecvTimeoutError::Timeout) => {
                is_late = true;
                clip.listen(Duration::MAX).ok()?;
            }
        }
    }
}
