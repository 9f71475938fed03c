// SPDX-License-Identifier: GPL-2.0

//! Decodes each clip while it plays, a ring of frames ahead of the guest.
//!
//! A clip that fits into its ring is decoded once. Any other is decoded again for each loop.

mod damage;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{channel, Receiver, Sender, TryRecvError};
use std::thread;

use anyhow::{ensure, Context, Result};

use super::accelerator::Accelerator;
use super::ffmpeg::{Pass, Rendition, Video};
use super::tools::{Tools, FFMPEG};
use crate::hardware::{Kind, Profile};
use crate::job::{ClipId, ClipReply, ClipRequest, Reply};
use crate::say;
use damage::Damage;

/// What is made of a clip that is played in time: the largest frames that a guest can show at their
/// rate. A zoom could show more of any clip.
fn live_rendition(profile: Profile, accelerator: Accelerator) -> Rendition {
    Rendition::Live(match (accelerator, profile.kind()) {
        (Accelerator::Kvm, _) => 3840 * 2160,
        // The webcams can capture this size as it is.
        (Accelerator::Tcg, Kind::Camera) => 1920 * 1080,
        (Accelerator::Tcg, _) => 1280 * 720,
    })
}

/// Fails unless a file gives a frame.
pub fn check(tools: &Tools, path: &Path) -> Result<()> {
    let video = Video::probe(tools, path, &path.to_string_lossy())?;
    Pass::start(tools.command(&FFMPEG), &video, Rendition::Live(64)).map(drop)
}

/// The decoders of one boot. Each ends once it is dropped from here.
pub struct Clips {
    pub tools: Tools,
    pub accelerator: Accelerator,
    /// The directory that the guest shares.
    pub shared: PathBuf,
    pub replies: Sender<Reply>,
    pub decoders: BTreeMap<ClipId, Sender<u64>>,
}

impl Clips {
    pub fn grant(&mut self, id: ClipId, request: ClipRequest) {
        match request {
            ClipRequest::Open(source, profile) => {
                let (sender, uses) = channel();
                self.decoders.insert(id, sender);
                let decoder = Decoder {
                    id,
                    tools: self.tools.clone(),
                    ring: self.shared.join(id.ring_name()),
                    replies: self.replies.clone(),
                    uses,
                    used: 0,
                    count: 0,
                    say: Box::new(|line| say!("{line}")),
                };
                let rendition = match source.is_in_lockstep {
                    true => Rendition::Lockstep,
                    false => live_rendition(profile, self.accelerator),
                };
                let path = self.shared.join(&source.path);
                thread::spawn(move || decoder.serve(&path, &source.name, rendition));
            }
            ClipRequest::Used(count) => {
                let _ = self.decoders.get(&id).map(|decoder| decoder.send(count));
            }
            ClipRequest::Close => {
                self.decoders.remove(&id);
                let _ = fs::remove_file(self.shared.join(id.ring_name()));
            }
        }
    }
}

impl Drop for Clips {
    fn drop(&mut self) {
        for id in Vec::from_iter(self.decoders.keys().copied()) {
            self.grant(id, ClipRequest::Close);
        }
    }
}

struct Decoder {
    id: ClipId,
    tools: Tools,
    ring: PathBuf,
    replies: Sender<Reply>,
    /// The guest's counts of the frames that it has no more use for.
    uses: Receiver<u64>,
    used: u64,
    /// The number of frames that have been decoded, in all loops.
    count: u64,
    /// Takes each message for the user.
    say: Box<dyn Fn(&str) + Send>,
}

impl Decoder {
    fn tell(&self, reply: ClipReply) {
        let _ = self.replies.send(Reply::Clip(self.id, reply));
    }

    /// Takes the guest's counts, and waits until one is at least `wanted`. `None` once it is closed.
    fn hear_of_use(&mut self, wanted: u64) -> Option<()> {
        loop {
            self.used = match self.uses.try_recv() {
                Ok(count) => count,
                Err(TryRecvError::Empty) if self.used >= wanted => return Some(()),
                Err(_) => self.uses.recv().ok()?,
            };
        }
    }

    fn serve(mut self, path: &Path, name: &str, rendition: Rendition) {
        match self.fill(path, name, rendition) {
            Err(error) if self.count == 0 => self.tell(ClipReply::Failed(format!("{error:#}"))),
            // A decoder that was closed may have had its ffmpeg ended.
            Err(error) if self.hear_of_use(0).is_some() => {
                let result = match rendition {
                    Rendition::Live(_) => "keeps its last frame",
                    Rendition::Lockstep => "shows its pattern",
                };
                (self.say)(&format!(
                    "the camera {result} after this {}",
                    crate::describe(&error)
                ));
                self.tell(ClipReply::Failed(format!("{error:#}")));
            }
            _ => {}
        }
    }

    /// Keeps the ring full, until the whole clip is in it or the guest closes the clip.
    fn fill(&mut self, path: &Path, name: &str, rendition: Rendition) -> Result<()> {
        let video = Video::probe(&self.tools, path, name)?;
        let damage = Damage::of(path, name)?;
        let (mut pass, ring) = Pass::start(self.tools.command(&FFMPEG), &video, rendition)?;
        let cannot_store = || format!("cannot store the frames of {name}");
        let file = File::create(&self.ring).with_context(cannot_store)?;
        let mut frame = vec![0; ring.frame_size()];
        loop {
            let has_frame = pass.read(&mut frame)?;
            // The user hears of damage before the guest can show it.
            for message in damage.messages(pass.take_complaints()?) {
                (self.say)(&message);
            }
            if has_frame {
                let needed_use = (self.count + 1).saturating_sub(ring.slots);
                if self.hear_of_use(needed_use).is_none() {
                    return Ok(());
                }
                file.write_all_at(&frame, ring.offset(self.count))
                    .with_context(cannot_store)?;
                self.count += 1;
                self.tell(match self.count {
                    1 => ClipReply::Ready(ring),
                    count => ClipReply::Decoded(count),
                });
            } else if self.count <= ring.slots {
                ensure!(self.count > 0, "{name} has no frames");
                self.tell(ClipReply::Whole(self.count));
                return Ok(());
            } else {
                let (next, layout) = Pass::start(self.tools.command(&FFMPEG), &video, rendition)?;
                ensure!(
                    (layout.width, layout.height) == (ring.width, ring.height),
                    "{name} has changed while it played"
                );
                pass = next;
            }
        }
    }
}
