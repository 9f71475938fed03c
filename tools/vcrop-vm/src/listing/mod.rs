// SPDX-License-Identifier: GPL-2.0

//! From what a reporter has pasted about a camera to the attributes that make it.
//!
//! [`scan`] finds the items in the text. [`modes`] and [`controls`] each take theirs, and the rest of
//! `v4l2-ctl --all` is read here. Whatever cannot be made gets a note, and never refuses the rest.

mod control_names;
mod controls;
mod ffmpeg;
mod modes;
mod scan;
#[cfg(test)]
mod tests;

use std::fmt::Display;
use std::fs::File;
use std::io::Read;
use std::path::Path;

use anyhow::{ensure, Context, Result};
use vcrop_core::geometry::{Ratio, Rect};
use vcrop_core::model::{FrameMode, Window};
use vcrop_core::text::{Label, Text};

use crate::hardware::{text_of, Blueprint, Profile};
use crate::say;
use scan::{Fact, Item};

const MAX_FILE: u64 = 1 << 20;
/// More notes than a real listing gives. Any further ones are only counted.
const MAX_NOTES: usize = 200;

const ASK: &str = "Ask the reporter for the output of: v4l2-ctl --all --list-formats-ext";

/// Describes the camera of a listing, and says what differs from that.
///
/// The camera is of the profile `sensor` if the listing needs that, or if it is the `wanted` one.
pub fn read(path: &Path, wanted: Option<Profile>) -> Result<Blueprint> {
    let (name, mut bytes) = (path.display(), Vec::new());
    File::open(path)
        .and_then(|file| file.take(MAX_FILE + 1).read_to_end(&mut bytes))
        .with_context(|| format!("cannot read {name}"))?;
    ensure!(
        bytes.len() as u64 <= MAX_FILE,
        "{name} is over 1 MiB\n{ASK}"
    );
    let (blueprint, notes) = parse(&scan::decode(&bytes), wanted);
    for (line, note) in notes.said {
        say!("{name}, line {line}: {note}");
    }
    if notes.unsaid > 0 {
        say!("{name}: {} more notes are left out", notes.unsaid);
    }
    blueprint.with_context(|| format!("{name} has no usable mode, and no control\n{ASK}"))
}

/// How the camera differs from its listing.
#[derive(Default)]
struct Notes {
    /// Each note, after the number of its line.
    said: Vec<(usize, String)>,
    unsaid: usize,
}

impl Notes {
    fn add(&mut self, line: usize, text: impl Display) {
        if self.said.len() < MAX_NOTES {
            // A paste may hold escape sequences, which must not reach the terminal.
            self.said
                .push((line, text.to_string().replace(char::is_control, "?")));
        } else {
            self.unsaid += 1;
        }
    }
}

/// The items of a paste, each after the number of its line.
struct Paste<'a>(Vec<(usize, Item<'a>)>);

impl<'a> Paste<'a> {
    /// The line and the text of a fact of `v4l2-ctl --all`, where it first comes.
    fn fact(&self, wanted: Fact) -> Option<(usize, &'a str)> {
        self.0.iter().find_map(|(line, item)| match *item {
            Item::Fact(fact, text) if fact == wanted => Some((*line, text)),
            _ => None,
        })
    }

    /// Whether the paste has the crop bounds of a driver that may really crop.
    fn shows_cropping(&self) -> bool {
        let is_uvc = self
            .fact(Fact::Driver)
            .is_none_or(|(_, name)| name.starts_with("uvcvideo"));
        !is_uvc && self.fact(Fact::Bounds).is_some()
    }

    /// The window of a sensor with these `modes`, as far as it is legal.
    fn window(&self, modes: &[FrameMode], notes: &mut Notes) -> Window {
        let mut window = Window::AUTO;
        for fact in [Fact::Bounds, Fact::DefaultCrop, Fact::PixelAspect] {
            let Some((line, text)) = self.fact(fact) else {
                continue;
            };
            let mut new = window;
            let is_read = match fact {
                Fact::Bounds => rectangle(text).map(|rect| new.bounds = Some(rect)),
                Fact::DefaultCrop => rectangle(text).map(|rect| new.default_crop = Some(rect)),
                _ => Ratio::parse(scan::first_word(text)).map(|aspect| new.pixel_aspect = aspect),
            };
            match (is_read, new.signal(modes)) {
                (Some(()), Ok(_)) => window = new,
                (None, _) => notes.add(
                    line,
                    format_args!("{:?} is left out: it is empty, or cut short", text.trim()),
                ),
                (_, Err(invalid)) => notes.add(
                    line,
                    format_args!("{} is left out: {}", invalid.limit, invalid.rule),
                ),
            }
        }
        window
    }
}

/// Reads `Left 0, Top 0, Width 640, Height 480`.
fn rectangle(text: &str) -> Option<Rect> {
    let words = Vec::from_iter(
        text.split_whitespace()
            .take(8)
            .map(|word| word.trim_end_matches(',')),
    );
    match words[..] {
        [_, left, _, top, _, width, _, height] => {
            Rect::parse(&format!("{left},{top} {width}x{height}"))
        }
        _ => None,
    }
}

fn parse(text: &str, wanted: Option<Profile>) -> (Option<Blueprint>, Notes) {
    let (paste, mut notes) = (Paste(scan::items(text)), Notes::default());
    let offer = modes::read(&paste, &mut notes);
    let controls = controls::read(&paste, &mut notes);
    let is_sensor = offer.modes.iter().any(FrameMode::is_range)
        || (!offer.modes.is_empty() && paste.shows_cropping())
        || wanted == Some(Profile::SENSOR);
    let mut blueprint = Blueprint::new(if is_sensor {
        Profile::SENSOR
    } else {
        Profile::UVC
    });

    if !offer.modes.is_empty() {
        blueprint.set(
            "modes",
            Vec::from_iter(offer.modes.iter().map(text_of)).join(";"),
        );
        if offer.is_multiplanar {
            blueprint.set("multiplanar", 1);
        }
        if is_sensor {
            let window = paste.window(&offer.modes, &mut notes);
            blueprint.set("bounds", text_of(&window.bounds));
            blueprint.set("default_crop", text_of(&window.default_crop));
            blueprint.set("pixel_aspect", text_of(&window.pixel_aspect));
        }
    } else if !controls.is_empty() {
        notes.add(
            1,
            "there is no usable mode, so the controls go on a camera with vcrop's modes",
        );
    }
    if !controls.is_empty() {
        blueprint.set("controls", &controls);
    }
    if let Some((line, card)) = paste.fact(Fact::Card) {
        match Label::parse(Label::cut(card.trim()).as_str().trim()) {
            Some(label) => blueprint.set("label", label.as_str()),
            None => notes.add(
                line,
                format_args!("the card's name is left out: it {}", Label::FORM),
            ),
        }
    }
    notes.said.sort_by_key(|&(line, _)| line);
    let is_usable = !offer.modes.is_empty() || !controls.is_empty();
    (is_usable.then_some(blueprint), notes)
}
