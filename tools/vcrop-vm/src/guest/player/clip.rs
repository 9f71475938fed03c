// SPDX-License-Identifier: GPL-2.0

//! The frames of a clip, which the host decodes into a ring as they are used.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::path::Path;
use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::Arc;
use std::time::Duration;

use anyhow::{bail, Result};

use crate::guest::link::Link;
use crate::guest::root;
use crate::hardware::Profile;
use crate::job::{ClipId, ClipReply, ClipRequest, Event, Pixels, Ring, Source};
use crate::videodev2::{Image, FIELD_NONE};

/// A clip whose first frame has been decoded. The host decodes the rest until the value is dropped.
pub struct Clip {
    subscription: Subscription,
    source: Source,
    profile: Profile,
    replies: Receiver<ClipReply>,
    ring: Ring,
    frame: Vec<u8>,
    /// The number of frames that have been decoded, in all loops.
    decoded: u64,
    /// Whether the ring holds the whole clip, and so will not change.
    is_whole: bool,
    /// The number of frames whose slots the decoder has been allowed to reuse.
    released: u64,
}

struct Subscription(ClipId, Arc<Link>);

impl Drop for Subscription {
    fn drop(&mut self) {
        self.1.forget_clip(self.0);
        self.1.send(Event::Clip(self.0, ClipRequest::Close));
    }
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
        Ok(Self {
            subscription,
            source: source.clone(),
            profile,
            replies,
            ring,
            frame: vec![0; ring.frame_size()],
            decoded: 1,
            is_whole: false,
            released: 0,
        })
    }

    pub fn format(&self) -> Image {
        let fourcc = match self.ring.pixels {
            Pixels::Yuv420 => b"YU12",
            Pixels::Yuv422 => b"422P",
            Pixels::Rgb => b"RGB3",
        };
        Image {
            width: self.ring.width,
            height: self.ring.height,
            pixelformat: *fourcc,
            field: FIELD_NONE,
        }
    }

    pub fn period(&self) -> Duration {
        self.ring.period.max(Duration::from_millis(1))
    }

    /// Whether the frame at `index`, counted over all loops, can be read.
    pub fn has(&self, index: u64) -> bool {
        index < self.decoded || self.is_whole
    }

    pub fn is_still(&self) -> bool {
        self.is_whole && self.decoded == 1
    }

    /// Takes the decoder's next reply. `Disconnected` means that no further frame will come.
    pub fn listen(&mut self, limit: Duration) -> Result<(), RecvTimeoutError> {
        match self.replies.recv_timeout(limit)? {
            ClipReply::Decoded(count) => self.decoded = count,
            ClipReply::Whole(count) => (self.decoded, self.is_whole) = (count, true),
            ClipReply::Failed(_) => self.subscription.1.forget_clip(self.subscription.0),
            ClipReply::Ready(_) => {}
        }
        Ok(())
    }

    /// Returns a function that ends the decoder's replies, for another thread to call.
    pub fn interrupter(&self) -> impl Fn() + Send {
        let (id, link) = (self.subscription.0, self.subscription.1.clone());
        move || link.forget_clip(id)
    }

    /// Reads a frame that the clip [has](Self::has), and lets the decoder overwrite all up to it.
    pub fn read(&mut self, index: u64) -> Result<&[u8]> {
        let Subscription(id, link) = &self.subscription;
        let place = if self.is_whole {
            index % self.decoded
        } else {
            index
        };
        // Over 9p, a file that stayed open would keep the frames of the last round in its cache.
        let file = File::open(Path::new(root::WORK).join(id.ring_name()))?;
        file.read_exact_at(&mut self.frame, self.ring.offset(place))?;
        if !self.is_whole && index + 1 - self.released > self.ring.slots / 8 {
            self.released = index + 1;
            link.send(Event::Clip(*id, ClipRequest::Used(self.released)));
        }
        Ok(&self.frame)
    }

    /// Makes the frames readable from index 0 again.
    pub fn rewind(&mut self) -> Result<()> {
        if !self.is_whole && self.released > 0 {
            *self = Self::open(&self.source, self.profile, &self.subscription.1)?;
        }
        Ok(())
    }
}
