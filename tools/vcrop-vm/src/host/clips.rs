// SPDX-License-Identifier: GPL-2.0

//! Decodes each clip while it plays, a ring of frames ahead of the guest.
//!
//! A clip that fits into its ring is decoded once. Any other is decoded again for each loop.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read, Seek};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::process::{ChildStdout, Stdio};
use std::sync::mpsc::{channel, Receiver, Sender, TryRecvError};
use std::thread;
use std::time::Duration;

use anyhow::{anyhow, ensure, Context, Result};
use nix::sys::signal::Signal;

use super::accelerator::Accelerator;
use super::cleanup::Child;
use super::ffmpeg::Video;
use super::tools::Tools;
use crate::hardware::{Kind, Profile};
use crate::job::{ClipId, News, Pixels, Reply, Ring, Source, Wish};
use crate::say;

const RING_SIZE: usize = 64 << 20;

/// The largest frames that a guest can show at their rate. A zoom could show more of any clip.
fn most_pixels(profile: Profile, accelerator: Accelerator) -> u32 {
    match (accelerator, profile.kind()) {
        (Accelerator::Kvm, _) => 3840 * 2160,
        // It can capture these as they are.
        (Accelerator::Tcg, Kind::Camera) => 1920 * 1080,
        (Accelerator::Tcg, _) => 1280 * 720,
    }
}

/// One run of ffmpeg through a clip.
struct Pass {
    ffmpeg: Child,
    frames: BufReader<ChildStdout>,
    errors: File,
}

impl Pass {
    fn start(tools: &Tools, video: &Video, most: u32) -> Result<(Self, Ring)> {
        let (mut ffmpeg, errors) = (video.decode(tools, most), tempfile::tempfile()?);
        ffmpeg
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(errors.try_clone()?);
        let mut ffmpeg = Child::start(ffmpeg, Signal::SIGKILL)?;
        let frames = BufReader::new(ffmpeg.0.stdout.take().context("there is no pipe")?);
        let mut this = Self {
            ffmpeg,
            frames,
            errors,
        };

        let mut header = String::new();
        this.frames.read_line(&mut header)?;
        // The last line of a PPM header stands where the other kind has one for each frame.
        if video.pixels() == Pixels::Rgb {
            this.frames.read_line(&mut header)?;
        }
        match ring_for(&header, video.pixels())
            .filter(|_| this.frames.fill_buf().is_ok_and(|it| !it.is_empty()))
        {
            Some(ring) => Ok((this, ring)),
            None => Err(this.complaint()),
        }
    }

    /// Returns `false` at the end of the clip.
    fn read(&mut self, frame: &mut [u8]) -> Result<bool> {
        if self.frames.skip_until(b'\n')? != 0 && self.frames.read_exact(frame).is_ok() {
            return Ok(true);
        }
        if self.ffmpeg.wait()?.success() {
            return Ok(false);
        }
        Err(self.complaint())
    }

    fn complaint(&mut self) -> anyhow::Error {
        let mut line = String::new();
        let _ = self
            .errors
            .rewind()
            .and_then(|()| BufReader::new(&self.errors).read_line(&mut line));
        anyhow!(
            "{}",
            Some(line.trim())
                .filter(|it| !it.is_empty())
                .unwrap_or("it has no frames")
        )
    }
}

fn ring_for(header: &str, pixels: Pixels) -> Option<Ring> {
    let words = Vec::from_iter(header.split_whitespace());
    let field = |letter| words.iter().find_map(|it| it.strip_prefix(letter));
    let (width, height, rate) = match words[..] {
        ["P6", width, height] => (width, height, "1:1"),
        _ => (field('W')?, field('H')?, field('F')?),
    };
    let (frames, seconds) = rate.split_once(':')?;
    let mut ring = Ring {
        width: width.parse().ok()?,
        height: height.parse().ok()?,
        pixels,
        period: Duration::from_secs(seconds.parse().ok()?).checked_div(frames.parse().ok()?)?,
        slots: 0,
    };
    ring.slots = RING_SIZE.checked_div(ring.frame_size())? as u64;
    Some(ring)
}

fn cannot_decode(name: &str, error: anyhow::Error) -> anyhow::Error {
    anyhow!("ffmpeg cannot decode {name}: {error:#}\nCheck that it plays with: ffmpeg -i {name} -f null -")
}

/// Fails unless a file gives a frame.
pub fn check(tools: &Tools, path: &Path) -> Result<()> {
    let name = path.display().to_string();
    let video = Video::probe(tools, path, &name)?;
    let pass = Pass::start(tools, &video, 64);
    pass.map(drop).map_err(|error| cannot_decode(&name, error))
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
    pub fn grant(&mut self, id: ClipId, wish: Wish) {
        match wish {
            Wish::Open(source, profile) => {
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
                };
                let most = most_pixels(profile, self.accelerator);
                let path = self.shared.join(&source.path);
                thread::spawn(move || decoder.serve(&Source { path, ..source }, most));
            }
            Wish::Used(count) => drop(self.decoders.get(&id).map(|it| it.send(count))),
            Wish::Close => {
                self.decoders.remove(&id);
                let _ = fs::remove_file(self.shared.join(id.ring_name()));
            }
        }
    }
}

impl Drop for Clips {
    fn drop(&mut self) {
        for id in Vec::from_iter(self.decoders.keys().copied()) {
            self.grant(id, Wish::Close);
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
    /// That of the frames so far.
    count: u64,
}

impl Decoder {
    fn tell(&self, news: News) {
        let _ = self.replies.send(Reply::Clip(self.id, news));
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

    fn serve(mut self, Source { path, name }: &Source, most: u32) {
        let result = Video::probe(&self.tools, path, name).and_then(|video| {
            self.fill(&video, most)
                .map_err(|error| cannot_decode(name, error))
        });
        match result {
            Err(error) if self.count == 0 => self.tell(News::Failed(format!("{error:#}"))),
            // One that was closed may have had its ffmpeg ended.
            Err(error) if self.hear_of_use(0).is_some() => {
                say!(
                    "the camera keeps its last frame after this {}",
                    crate::describe(&error)
                )
            }
            _ => {}
        }
    }

    fn fill(&mut self, video: &Video, most: u32) -> Result<()> {
        let (mut pass, ring) = Pass::start(&self.tools, video, most)?;
        let (file, mut frame) = (File::create(&self.ring)?, vec![0; ring.frame_size()]);
        loop {
            while pass.read(&mut frame)? {
                if self
                    .hear_of_use((self.count + 1).saturating_sub(ring.slots))
                    .is_none()
                {
                    return Ok(());
                }
                file.write_all_at(&frame, ring.offset(self.count))?;
                self.count += 1;
                self.tell(if self.count == 1 {
                    News::Ready(ring)
                } else {
                    News::Decoded(self.count)
                });
            }
            ensure!(self.count > 0, "it has no frames");
            if self.count <= ring.slots {
                self.tell(News::Whole(self.count));
                return Ok(());
            }
            let (next, same) = Pass::start(&self.tools, video, most)?;
            ensure!(
                (same.width, same.height) == (ring.width, ring.height),
                "it has changed"
            );
            pass = next;
        }
    }
}
