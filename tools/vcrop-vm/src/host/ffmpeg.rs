// SPDX-License-Identifier: GPL-2.0

//! What ffmpeg has to do to a file, to give frames that the guest can play: upright, progressive,
//! opaque, in BT.601, with square pixels and at up to 30 frames a second. Where it can, a frame keeps
//! its size and its kind of samples.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};

use anyhow::{bail, Result};
use nix::sys::signal::Signal;

use super::cleanup::Child;
use super::tools::{Tools, FFMPEG, FFPROBE};
use crate::geometry::MAX_SIZE;
use crate::job::Pixels;

/// A file that has a picture, and ffprobe's facts about that.
pub struct Video {
    /// With its protocol, so that no name is taken for another.
    input: OsString,
    facts: BTreeMap<String, String>,
}

impl Video {
    pub fn probe(tools: &Tools, path: &Path, name: &str) -> Result<Self> {
        let start = first_bytes(path, name)?;
        [FFMPEG, FFPROBE]
            .iter()
            .try_for_each(|it| tools.check(it))?;

        let input = OsString::from_iter(["file:".as_ref(), path.as_os_str()]);
        let entries = "stream=codec_name,width,height,pix_fmt,field_order,color_space,color_transfer:stream_tags:format=format_name";
        let mut ffprobe = tools.command(&FFPROBE);
        ffprobe.args([
            "-v",
            "quiet",
            "-select_streams",
            "v:0",
            "-of",
            "default=nw=1",
        ]);
        ffprobe.args(["-show_entries", entries]).arg(&input);
        ffprobe.stdin(Stdio::null()).stdout(Stdio::piped());
        let printed = Child::start(ffprobe, Signal::SIGKILL)?
            .output()?
            .unwrap_or_default()
            .to_lowercase();
        let facts = printed.lines().filter_map(|it| it.split_once('='));
        let facts = facts
            .map(|(name, value)| (name.into(), value.into()))
            .collect();

        let this = Self { input, facts };
        match this.number("width") {
            1.. => Ok(this),
            0 if is_animated_webp(&start) => bail!(
                "{name} is an animated WebP, which this ffmpeg cannot decode\n\
                 Convert it first, for example with: magick {name} clip.gif"
            ),
            0 => bail!("ffmpeg finds no picture in {name}\nGive a clip or a picture."),
        }
    }

    fn fact(&self, name: &str) -> &str {
        self.facts.get(name).map_or("", String::as_str)
    }

    fn number(&self, name: &str) -> u32 {
        self.fact(name).parse().unwrap_or(0)
    }

    /// ffmpeg's own decoders leave out the alpha of these.
    fn decoder_for_alpha(&self) -> Option<&str> {
        match (self.fact("tag:alpha_mode"), self.fact("codec_name")) {
            ("1", "vp8") => Some("libvpx"),
            ("1", "vp9") => Some("libvpx-vp9"),
            _ => None,
        }
    }

    fn has_alpha(&self) -> bool {
        let starts = [
            "rgba", "bgra", "argb", "abgr", "gbrap", "yuva", "ayuv", "vuya", "ya", "pal",
        ];
        starts.iter().any(|it| self.fact("pix_fmt").starts_with(it))
            || self.decoder_for_alpha().is_some()
    }

    fn is_still(&self) -> bool {
        self.fact("format_name") == "image2" || self.fact("format_name").ends_with("_pipe")
    }

    pub fn pixels(&self) -> Pixels {
        let is = |parts: &[&str]| parts.iter().any(|it| self.fact("pix_fmt").contains(it));
        if is(&["420", "nv12", "nv21", "p010"]) {
            Pixels::Yuv420
        } else if self.is_still() && !is(&["yuv"]) {
            Pixels::Rgb
        } else {
            Pixels::Yuv422
        }
    }

    /// A clip is shrunk to `most` pixels. A still picture is only scaled when the crop moves.
    fn filters(&self, most: u32) -> String {
        let mut filters = Vec::<String>::new();
        if matches!(self.fact("field_order"), "tt" | "bb" | "tb" | "bt") {
            filters.push("yadif".into());
        }
        filters.push("fps='source_fps/ceil(source_fps/30.5)':eof_action=pass".into());
        if self.has_alpha() {
            let ground = "[copy]drawbox=color=white:thickness=fill:replace=1[ground]";
            filters.push(format!(
                "format=rgba,split[copy][picture];{ground};[ground][picture]overlay=format=rgb"
            ));
        }

        let most = if self.is_still() {
            MAX_SIZE * MAX_SIZE
        } else {
            most
        };
        let factor = format!("min(min(1,sqrt({most}/(iw*sar*ih))),{MAX_SIZE}/max(iw*sar,ih))");
        let mut scale =
            format!("scale='max(2,round(iw*sar*{factor}))':'max(2,round(ih*{factor}))'");
        let is_hd = self.number("width") >= 1280 || self.number("height") > 576;
        if is_hd && matches!(self.fact("color_space"), "" | "unknown") {
            scale += ":in_color_matrix=bt709";
        }
        if let transfer @ ("smpte2084" | "arib-std-b67") = self.fact("color_transfer") {
            // Diffuse white is at 203 cd/m², as BT.2408 has it.
            filters.push(format!(
                "{scale},zscale=tin={transfer}:pin=bt2020:min=bt2020nc:t=linear:npl=203,format=gbrpf32le,\
                 zscale=p=bt709,tonemap=mobius:param=0.7:desat=0,zscale=t=bt709,format=gbrp"
            ));
            scale = "scale=iw:ih".into();
        }
        filters.push(match self.pixels() {
            Pixels::Yuv420 => scale + ":out_color_matrix=bt601:out_range=limited,format=yuv420p",
            Pixels::Yuv422 => scale + ":out_color_matrix=bt601:out_range=limited,format=yuv422p",
            Pixels::Rgb => scale + ",format=rgb24",
        });
        filters.join(",")
    }

    /// Prints the clip once, as YUV4MPEG, or a picture in R'G'B' as a PPM file.
    pub fn decode(&self, tools: &Tools, most: u32) -> Command {
        let mut ffmpeg = tools.command(&FFMPEG);
        // Each thread holds frames of its own.
        ffmpeg.args([
            "-nostdin",
            "-v",
            "error",
            "-threads",
            "2",
            "-filter_threads",
            "2",
        ]);
        ffmpeg.args(self.decoder_for_alpha().iter().flat_map(|&it| ["-c:v", it]));
        ffmpeg
            .arg("-i")
            .arg(&self.input)
            .args(["-map", "0:v:0", "-vf", &self.filters(most)]);
        match self.pixels() {
            Pixels::Rgb => ffmpeg.args(["-frames:v", "1", "-c:v", "ppm", "-f", "image2pipe"]),
            _ => ffmpeg.args(["-f", "yuv4mpegpipe"]),
        };
        ffmpeg.args(["-fps_mode", "passthrough", "-"]);
        ffmpeg
    }
}

/// Fails unless this is a regular file that can be read.
pub fn first_bytes(path: &Path, name: &str) -> Result<Vec<u8>> {
    let mut start = Vec::new();
    if !path.is_file()
        || File::open(path)
            .and_then(|it| it.take(32).read_to_end(&mut start))
            .is_err()
    {
        bail!("cannot read the file {name}\nGive a clip or a picture.");
    }
    Ok(start)
}

fn is_animated_webp(start: &[u8]) -> bool {
    start.get(8..16) == Some(b"WEBPVP8X") && start.get(20).is_some_and(|flags| flags & 2 != 0)
}
