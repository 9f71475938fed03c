// SPDX-License-Identifier: GPL-2.0

//! Loops a clip on a camera's player, with the frames that the host decodes as it goes.

use std::fs::File;
use std::io::Write;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use anyhow::{bail, ensure, Context, Result};

use super::link::Link;
use super::root;
use crate::hardware::Profile;
use crate::job::{ClipId, ClipReply, ClipRequest, Event, Pixels, Ring, Source};
use crate::sys;
use crate::videodev2::{Image, FIELD_NONE};

/// The host decodes a clip until this value is dropped, which also ends the decoder's replies.
struct Subscription(ClipId, Arc<Link>);

impl Drop for Subscription {
    fn drop(&mut self) {
        self.1.forget_clip(self.0);
        self.1.send(Event::Clip(self.0, ClipRequest::Close));
    }
}

/// A clip whose first frame has been decoded.
pub struct Clip {
    subscription: Subscription,
    frames: Frames,
}

impl Clip {
    pub fn open(source: &Source, profile: Profile, link: &Arc<Link>) -> Result<Self> {
        let (id, replies) = link.listen_to_clip();
        let subscription = Subscription(id, link.clone());
        link.send(Event::Clip(id, ClipRequest::Open(source.clone(), profile)));
        let ring = match replies.recv()? {
            ClipReply::Ready(ring) => ring,
            ClipReply::Failed(error) => bail!(error),
            _ => bail!("the host has not described the clip"),
        };
        let frames = Frames {
            path: Path::new(root::WORK).join(id.ring_name()),
            frame: vec![0; ring.frame_size()],
            ring,
            replies,
            decoded: 1,
            is_whole: false,
        };
        Ok(Self {
            subscription,
            frames,
        })
    }
}

struct Frames {
    ring: Ring,
    path: PathBuf,
    frame: Vec<u8>,
    replies: Receiver<ClipReply>,
    decoded: u64,
    is_whole: bool,
}

impl Frames {
    fn show(&mut self, mut index: u64, mut node: &File) -> Result<()> {
        if self.is_whole {
            index %= self.decoded;
        }
        // Over 9p, a file that stayed open would keep the frames of the last round in its cache.
        let file = File::open(&self.path)?;
        file.read_exact_at(&mut self.frame, self.ring.offset(index))?;
        Ok(node.write_all(&self.frame)?)
    }

    fn has(&self, index: u64) -> bool {
        index < self.decoded || (self.is_whole && self.decoded > 1)
    }

    /// Follows the decoder until the frame at `index` is there and `due`. Returns whether the decoder
    /// was late with it, or `None` once the clip is closed.
    fn wait_for(&mut self, index: u64, due: Instant) -> Option<bool> {
        let mut is_late = false;
        loop {
            let reply = match self
                .replies
                .recv_timeout(due.saturating_duration_since(Instant::now()))
            {
                Ok(reply) => reply,
                Err(RecvTimeoutError::Timeout) if self.has(index) => return Some(is_late),
                Err(_) => {
                    is_late = true;
                    self.replies.recv().ok()?
                }
            };
            match reply {
                ClipReply::Decoded(count) => self.decoded = count,
                ClipReply::Whole(count) => (self.decoded, self.is_whole) = (count, true),
                ClipReply::Ready(_) | ClipReply::Failed(_) => {}
            }
        }
    }

    /// A frame that the guest is late for is left out, so that the clip keeps its speed.
    fn play(&mut self, node: &File, used: impl Fn(u64)) -> Option<()> {
        let period = self.ring.period.max(Duration::from_millis(1));
        let (mut index, mut due, mut reported) = (0, Instant::now(), 0);
        loop {
            (index, due) = (index + 1, due + period);
            if self.wait_for(index, due)? {
                due = Instant::now();
            }
            while due.elapsed() >= period && self.has(index + 1) {
                (index, due) = (index + 1, due + period);
            }
            self.show(index, node).ok()?;
            if !self.is_whole && index - reported >= self.ring.slots / 8 {
                reported = index;
                used(index);
            }
        }
    }
}

/// An output node that is set up for frames of one format.
struct Output {
    node: File,
    format: Image,
}

fn format_of(ring: &Ring) -> Image {
    let fourcc = match ring.pixels {
        Pixels::Yuv420 => b"YU12",
        Pixels::Yuv422 => b"422P",
        Pixels::Rgb => b"RGB3",
    };
    Image {
        width: ring.width,
        height: ring.height,
        pixelformat: *fourcc,
        field: FIELD_NONE,
    }
}

impl Output {
    fn open(path: &Path, format: Image) -> Result<Self> {
        let node = File::options().write(true).open(path)?;
        ensure!(
            !sys::has_standard(&node),
            "it is the analogue output, and no player"
        );
        ensure!(
            sys::set_output_format(&node, format)? == format,
            "it refuses the clip's format"
        );
        Ok(Self { node, format })
    }
}

/// A clip that is being shown. Dropping the player stops the clip, and closes the node.
pub struct Player(Option<(Subscription, JoinHandle<Output>)>);

impl Player {
    /// Returns once the first frame shows. A clip in the format of the `last` player follows with no gap.
    pub fn start(clip: Clip, node: &Path, last: Option<Self>) -> Result<Self> {
        let Clip {
            subscription,
            mut frames,
        } = clip;
        let format = format_of(&frames.ring);
        let kept = last
            .and_then(|mut player| player.stop())
            .filter(|output| output.format == format);
        let begin = || {
            let output = kept.map_or_else(|| Output::open(node, format), Ok)?;
            // The player has two buffers, so the third write waits until the first is on show.
            (0..3).try_for_each(|_| frames.show(0, &output.node))?;
            anyhow::Ok(output)
        };
        let output = begin().with_context(|| format!("cannot play on {}", node.display()))?;

        let (id, link) = (subscription.0, subscription.1.clone());
        let thread = thread::spawn(move || {
            sys::hurry();
            frames.play(&output.node, |count| {
                link.send(Event::Clip(id, ClipRequest::Used(count)))
            });
            output
        });
        Ok(Self(Some((subscription, thread))))
    }

    fn stop(&mut self) -> Option<Output> {
        let (subscription, thread) = self.0.take()?;
        drop(subscription);
        thread.join().ok()
    }
}

impl Drop for Player {
    fn drop(&mut self) {
        self.stop();
    }
}
