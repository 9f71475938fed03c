// SPDX-License-Identifier: GPL-2.0

//! From the output of `v4l2-ctl --list-formats-ext`, as people paste it, to a UVC camera's modes.

mod scan;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{anyhow, bail, ensure, Context, Result};
use vcrop_core::format::{FourCc, PixelFormat};
use vcrop_core::geometry::{List, Size};
use vcrop_core::model::{FrameMode, FrameRate};
use vcrop_core::text::Text;

use crate::hardware::{Blueprint, Profile};
use crate::say;
use scan::Item;

const MAX_FILE: u64 = 1 << 20;
/// More notes than a real listing gives. Any further ones are only counted.
const MAX_NOTES: usize = 200;

/// Describes the camera of a listing, and says what differs from that.
pub fn read(path: &Path) -> Result<Blueprint> {
    let (name, mut bytes) = (path.display(), Vec::new());
    File::open(path)
        .and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    ensure!(
        bytes.len() as u64 <= MAX_FILE,
        "{name} is over 1 MiB\nGive --camera the output of: v4l2-ctl --list-formats-ext"
    );
    let mut camera = Camera::default();
    let modes = camera.parse(&scan::decode(&bytes));
    for (line, note) in camera.notes {
        say!("{name}, line {line}: {note}");
    }
    if camera.unsaid_notes > 0 {
        say!("{name}: {} more notes are left out", camera.unsaid_notes);
    }
    let mut blueprint = Blueprint::new(Profile::parse("uvc")?);
    blueprint.set(
        "modes",
        modes.map_err(|error| anyhow!("{name}, line {}: {error}", camera.line))?,
    );
    Ok(blueprint)
}

/// A size, whose rates may be yet to come.
struct Mode {
    line: usize,
    offer: FrameMode,
}

#[derive(Default)]
struct Camera {
    /// The number of the line that is being read, or is at fault.
    line: usize,
    /// The format that sizes belong to: `None` before the first format, and in one that is left out.
    format: Option<FourCc>,
    /// Whether rates belong to the last of the modes.
    is_in_mode: bool,
    modes: Vec<Mode>,
    /// The formats of `modes`, each once.
    formats: Vec<FourCc>,
    notes: Vec<(usize, String)>,
    unsaid_notes: usize,
}

impl Camera {
    fn note(&mut self, text: impl Display) {
        if self.notes.len() < MAX_NOTES {
            self.notes.push((self.line, text.to_string()));
        } else {
            self.unsaid_notes += 1;
        }
    }

    fn parse(&mut self, text: &str) -> Result<String> {
        self.line = 1;
        for (line, item) in scan::items(text) {
            self.line = line;
            match item {
                Item::Start if self.modes.is_empty() => {}
                Item::Start => {
                    self.note("another listing starts here, and is left out");
                    break;
                }
                Item::Format { code, is_emulated } => self.start_format(code, is_emulated),
                Item::Size(text) => self.start_mode(text)?,
                Item::Rate(text) => self.add_rate(text)?,
                Item::Range(what) => self.skip_range(what),
            }
        }
        self.finish()
    }

    fn start_format(&mut self, code: &str, is_emulated: bool) {
        let fourcc = FourCc::try_from(code.as_bytes()).ok();
        let fourcc = fourcc.filter(|&code| PixelFormat::from_fourcc(code).is_some());
        let is_known = fourcc.is_some_and(|fourcc| self.formats.contains(&fourcc));
        let reason = match fourcc {
            _ if is_emulated => Some("it is libv4l's, and not the camera's"),
            None => Some("vcrop cannot make it"),
            Some(_) => is_known.then_some("it is listed above, and a driver offers only the first"),
        };
        if let Some(reason) = reason {
            self.note(format_args!(
                "{} is left out: {reason}",
                code.trim().escape_debug()
            ));
        }
        (self.format, self.is_in_mode) = (fourcc.filter(|_| reason.is_none()), false);
    }

    fn start_mode(&mut self, text: &str) -> Result<()> {
        const CURE: &str = "Delete that size and its rates.";

        self.is_in_mode = false;
        let Some(fourcc) = self.format else {
            if self.notes.is_empty() {
                self.note("sizes that follow no pixel format are left out");
            }
            return Ok(());
        };
        let size = Size::parse(text).with_context(|| format!("{text:?} is no size\n{CURE}"))?;
        ensure!(
            FrameMode::is_size(size),
            "{size} is past the limit: each side must be from 32 to 4096\n{CURE}"
        );
        let rates = List::empty(FrameRate::USUAL);
        let (line, offer) = (
            self.line,
            FrameMode {
                fourcc,
                size,
                rates,
            },
        );
        self.modes.push(Mode { line, offer });
        if !self.formats.contains(&fourcc) {
            self.formats.push(fourcc);
        }
        self.is_in_mode = true;
        Ok(())
    }

    fn add_rate(&mut self, text: &str) -> Result<()> {
        let Some(Mode { offer, .. }) = self.modes.last_mut().filter(|_| self.is_in_mode) else {
            return Ok(());
        };
        let rate = FrameRate::parse(&text.replace(',', "."));
        let rate = rate
            .with_context(|| format!("the rate {text:?} {}\nDelete that line.", FrameRate::FORM))?;
        let rates = offer.rates.with(rate);
        offer.rates =
            rates.context("this is past the limit of 32 rates for a size\nDelete some.")?;
        Ok(())
    }

    fn skip_range(&mut self, what: &str) {
        if self.format.is_some() {
            self.note(format_args!(
                "a range of {what}s is left out: only discrete ones can be offered"
            ));
        }
        self.is_in_mode &= what != "size";
    }

    fn finish(&mut self) -> Result<String> {
        let mut text = String::new();
        for (index, Mode { line, mut offer }) in
            std::mem::take(&mut self.modes).into_iter().enumerate()
        {
            self.line = line;
            if offer.rates.is_empty() {
                self.note(format_args!(
                    "{} has no rate, and gets 30 frames a second",
                    offer.size
                ));
                offer.rates = List::of(&[FrameRate::USUAL]);
            }
            text += if index == 0 { "" } else { ";" };
            offer.print(&mut text)?;
            ensure!(
                index < FrameMode::MAX_COUNT && text.len() <= FrameMode::MAX_TEXT,
                "this is past the limit of {} sizes in all, which must take at most {} bytes in configfs\n\
                 Delete some sizes or rates.",
                FrameMode::MAX_COUNT,
                FrameMode::MAX_TEXT
            );
        }
        if text.is_empty() {
            bail!(
                "the listing ends with no usable mode\n\
                 It takes a format such as 'YUYV' or 'MJPG', and then a line such as \"Size: Discrete 640x480\".\n\
                 Ask for the output of: v4l2-ctl --list-formats-ext"
            );
        }
        Ok(text)
    }
}
