// SPDX-License-Identifier: GPL-2.0

//! Finds out what is in a file, and how to make ffmpeg read that file whatever its name.
//!
//! ffmpeg takes `a:b` for a protocol unless `file:` stands before it. Its demuxer for pictures,
//! image2, takes `a%d.png` or `a%*.png` for a series of files unless it gets `-pattern_type none`.
//! And image2 claims any file with such a name, even an animation.

use std::collections::BTreeMap;
use std::ffi::{OsStr, OsString};
use std::fs::File;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::process::Stdio;

use anyhow::{bail, Result};
use nix::sys::signal::Signal;

use super::first_bytes;
use super::log::Log;
use crate::host::cleanup::Child;
use crate::host::tools::{Tools, FFMPEG, FFPROBE};
use crate::job::Pixels;

const ENTRIES: &str =
    "stream=codec_name,width,height,pix_fmt,field_order,color_space,color_transfer\
    :stream_tags=alpha_mode:format=format_name";

/// What ffprobe says of a file and of its first video stream.
pub struct Facts {
    entries: BTreeMap<String, String>,
    first_complaint: Option<String>,
}

impl Facts {
    fn of(tools: &Tools, url: &OsStr, stdin: Stdio) -> Result<Self> {
        let mut ffprobe = tools.command(&FFPROBE);
        let mut log = Log::attach(&mut ffprobe)?;
        // Unlike ffmpeg, ffprobe ignores an option that the file's demuxer does not have.
        ffprobe
            .args(["-pattern_type", "none", "-select_streams", "v:0"])
            .args(["-of", "default=nw=1", "-show_entries", ENTRIES])
            .arg(url)
            .stdin(stdin)
            .stdout(Stdio::piped());
        let printed = Child::start(ffprobe, Signal::SIGKILL)?.output()?;
        let printed = printed.unwrap_or_default().to_lowercase();
        let entries = printed.lines().filter_map(|line| line.split_once('='));
        Ok(Self {
            entries: entries
                .map(|(name, value)| (name.into(), value.into()))
                .collect(),
            first_complaint: log.take_complaints()?.into_iter().next(),
        })
    }

    /// The value of one of ffprobe's entries, or nothing.
    pub fn get(&self, name: &str) -> &str {
        self.entries.get(name).map_or("", String::as_str)
    }

    pub fn number(&self, name: &str) -> u32 {
        self.get(name).parse().unwrap_or(0)
    }

    fn has_picture(&self) -> bool {
        self.number("width") > 0
    }

    /// The first of the demuxer's names.
    fn demuxer(&self) -> &str {
        self.get("format_name").split(',').next().unwrap_or("")
    }

    pub fn is_still(&self) -> bool {
        self.demuxer() == "image2" || self.demuxer().ends_with("_pipe")
    }

    /// The decoder for a stream whose alpha ffmpeg's own decoder would leave out.
    fn decoder_for_alpha(&self) -> Option<&str> {
        match (self.get("tag:alpha_mode"), self.get("codec_name")) {
            ("1", "vp8") => Some("libvpx"),
            ("1", "vp9") => Some("libvpx-vp9"),
            _ => None,
        }
    }

    pub fn has_alpha(&self) -> bool {
        let starts = [
            "rgba", "bgra", "argb", "abgr", "gbrap", "yuva", "ayuv", "vuya", "ya", "pal",
        ];
        let format = self.get("pix_fmt");
        starts.iter().any(|start| format.starts_with(start)) || self.decoder_for_alpha().is_some()
    }

    /// The kind of samples that the file is played with.
    pub fn pixels(&self) -> Pixels {
        let is = |parts: &[&str]| parts.iter().any(|part| self.get("pix_fmt").contains(part));
        if is(&["420", "nv12", "nv21", "p010"]) {
            Pixels::Yuv420
        } else if self.is_still() && !is(&["yuv"]) {
            Pixels::Rgb
        } else {
            Pixels::Yuv422
        }
    }
}

/// A file that has a picture.
pub struct Video {
    /// What the user knows the file as.
    pub name: String,
    url: OsString,
    /// Whether the name would make ffmpeg choose the wrong demuxer.
    has_misleading_name: bool,
    pub(super) facts: Facts,
}

impl Video {
    pub fn probe(tools: &Tools, path: &Path, name: &str) -> Result<Self> {
        let start = first_bytes(path, name)?;
        tools.check(&FFMPEG)?;
        tools.check(&FFPROBE)?;

        let url = OsString::from_iter(["file:".as_ref(), path.as_os_str()]);
        let mut facts = Facts::of(tools, &url, Stdio::null())?;
        let mut has_misleading_name = false;
        // image2 also cuts a name off at 1023 bytes, and then finds no picture.
        let is_pattern = url.as_bytes().iter().any(|byte| b"%*?{".contains(byte));
        if matches!(facts.demuxer(), "image2" | "") && (is_pattern || !facts.has_picture()) {
            let nameless = Facts::of(tools, "file:/dev/stdin".as_ref(), File::open(path)?.into())?;
            // Only image2 leaves out what follows a JPEG picture in its file, such as a gain map.
            let is_same = facts.has_picture()
                && nameless.is_still()
                && nameless.get("codec_name") == facts.get("codec_name");
            if nameless.has_picture() && !is_same {
                (facts, has_misleading_name) = (nameless, true);
            }
        }

        if facts.has_picture() {
            return Ok(Self {
                name: name.into(),
                url,
                has_misleading_name,
                facts,
            });
        }
        if is_animated_webp(&start) {
            bail!(
                "{name} is an animated WebP, which this ffmpeg cannot decode\n\
                 Convert it first, for example with: magick {} clip.gif",
                quoted(name)
            );
        }
        // The user may not know the file by its URL.
        let about_url = format!("{}: ", url.to_string_lossy());
        let cause = facts
            .first_complaint
            .map(|text| format!(" ({})", text.trim_start_matches(&about_url)));
        let cause = cause.unwrap_or_default();
        bail!("ffmpeg finds no picture in {name}{cause}\nGive a clip or a picture.")
    }

    /// The options that make ffmpeg read the file as ffprobe has.
    fn input_options(&self) -> Vec<&str> {
        let mut options = Vec::new();
        if self.has_misleading_name {
            options.extend(["-f", self.facts.demuxer()]);
        } else if self.facts.demuxer() == "image2" {
            options.extend(["-pattern_type", "none"]);
        }
        if let Some(decoder) = self.facts.decoder_for_alpha() {
            options.extend(["-c:v", decoder]);
        }
        options
    }

    /// ffmpeg's arguments for the file as its input.
    pub(super) fn input(&self) -> Vec<OsString> {
        let options = self.input_options().into_iter().map(OsString::from);
        options.chain(["-i".into(), self.url.clone()]).collect()
    }

    /// A shell command with which the user can see all that ffmpeg says of the file.
    pub fn trial_command(&self) -> String {
        let url = quoted(&format!("file:{}", self.name));
        let options = String::from_iter(self.input_options().iter().flat_map(|&word| [word, " "]));
        format!("ffmpeg {options}-i {url} -f null -")
    }
}

/// `word` as a shell needs it.
fn quoted(word: &str) -> String {
    let is_plain = |letter: char| letter.is_alphanumeric() || "%+,-./:_".contains(letter);
    if word.chars().all(is_plain) {
        return word.into();
    }
    format!("'{}'", word.replace('\'', r"'\''"))
}

fn is_animated_webp(start: &[u8]) -> bool {
    start.get(8..16) == Some(b"WEBPVP8X") && start.get(20).is_some_and(|flags| flags & 2 != 0)
}
