// SPDX-License-Identifier: GPL-2.0

//! One run of ffmpeg through a clip, which prints YUV4MPEG, or a PPM file for a picture in R'G'B'.

use std::io::{BufRead, BufReader, Read};
use std::process::{ChildStdout, Command, Stdio};
use std::time::Duration;

use anyhow::{anyhow, Context, Result};
use nix::sys::signal::Signal;

use super::log::Log;
use super::{filters, Rendition, Video};
use crate::host::cleanup::Child;
use crate::job::{Pixels, Ring};

const RING_SIZE: usize = 64 << 20;

pub struct Pass<'a> {
    video: &'a Video,
    ffmpeg: Child,
    frames: BufReader<ChildStdout>,
    log: Log,
    /// The cause to give if ffmpeg fails. Its later messages are about the consequences.
    first_complaint: Option<String>,
}

impl<'a> Pass<'a> {
    /// Runs `ffmpeg`, which has no arguments of its own yet, and waits for the first frame. Returns the
    /// layout of a ring for such frames too.
    pub fn start(
        mut ffmpeg: Command,
        video: &'a Video,
        rendition: Rendition,
    ) -> Result<(Self, Ring)> {
        let (log, pixels) = (Log::attach(&mut ffmpeg)?, video.facts.pixels());
        // Each thread holds frames of its own.
        ffmpeg
            .args(["-nostdin", "-threads", "2", "-filter_threads", "2"])
            .args(video.input())
            .args([
                "-map",
                "0:v:0",
                "-vf",
                &filters::graph(&video.facts, rendition),
            ]);
        if rendition == Rendition::Lockstep {
            // The frames of a clip with a varying rate could round to one time, which is an error.
            ffmpeg.args(["-bsf:v", "setts=ts=N"]);
        }
        match pixels {
            Pixels::Rgb => ffmpeg.args(["-frames:v", "1", "-c:v", "ppm", "-f", "image2pipe"]),
            _ => ffmpeg.args(["-f", "yuv4mpegpipe"]),
        };
        ffmpeg
            .args(["-fps_mode", "passthrough", "-"])
            .stdin(Stdio::null())
            .stdout(Stdio::piped());
        let mut ffmpeg = Child::start(ffmpeg, Signal::SIGKILL)?;
        let frames = BufReader::new(ffmpeg.0.stdout.take().context("there is no pipe")?);
        let mut this = Self {
            video,
            ffmpeg,
            frames,
            log,
            first_complaint: None,
        };

        let mut header = String::new();
        this.frames.read_line(&mut header)?;
        // The last line of a PPM header stands where YUV4MPEG has a line for each frame.
        if pixels == Pixels::Rgb {
            this.frames.read_line(&mut header)?;
        }
        if this.frames.fill_buf()?.is_empty() {
            return Err(this.failure()?);
        }
        let ring = ring_for(&header, pixels);
        let ring = ring.with_context(|| format!("ffmpeg prints the unknown header {header:?}"))?;
        Ok((this, ring))
    }

    /// Reads the next frame. Returns `false` at the end of the clip.
    pub fn read(&mut self, frame: &mut [u8]) -> Result<bool> {
        if self.frames.skip_until(b'\n')? != 0 && self.frames.read_exact(frame).is_ok() {
            return Ok(true);
        }
        if self.ffmpeg.wait()?.success() {
            return Ok(false);
        }
        Err(self.failure()?)
    }

    /// What ffmpeg has found wrong with the file since the last call.
    pub fn take_complaints(&mut self) -> Result<Vec<String>> {
        let complaints = self.log.take_complaints()?;
        if self.first_complaint.is_none() {
            self.first_complaint = complaints.first().cloned();
        }
        Ok(complaints)
    }

    /// Says why ffmpeg has closed its output too early.
    fn failure(&mut self) -> Result<anyhow::Error> {
        let status = self.ffmpeg.wait()?;
        let complaints = self.take_complaints()?;
        let name = &self.video.name;
        let lacks_zscale = |text: &String| text.ends_with("No such filter: 'zscale'");
        if complaints.iter().any(lacks_zscale) {
            return Ok(anyhow!(
                "{name} is HDR, and this ffmpeg has no zscale filter to convert that\n\
                 Install an ffmpeg that was built with --enable-libzimg, as Debian's is, or give an SDR clip."
            ));
        }
        let cause = match self.first_complaint.take() {
            Some(complaint) => complaint,
            None if status.success() => "it has no frames".into(),
            None => format!("ffmpeg has ended with {status}"),
        };
        Ok(anyhow!(
            "ffmpeg cannot decode {name}: {cause}\nCheck that it plays with: {}",
            self.video.trial_command()
        ))
    }
}

fn ring_for(header: &str, pixels: Pixels) -> Option<Ring> {
    let words = Vec::from_iter(header.split_whitespace());
    let field = |letter| words.iter().find_map(|word| word.strip_prefix(letter));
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
