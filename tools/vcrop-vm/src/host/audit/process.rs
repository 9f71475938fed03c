// SPDX-License-Identifier: GPL-2.0

//! What one process has been told, through any of the files that it has opened.

use std::collections::BTreeSet;

use super::Entry;

/// A long negotiation is shown by so many lines from each end.
const SHOWN: usize = 6;

#[derive(Default)]
pub struct Process {
    title: String,
    story: Vec<String>,
    /// The number of lines that are left out of the middle of `story`.
    omitted: usize,
    streaming: BTreeSet<u32>,
    seen_format: Option<String>,
    /// The input whose crop the process has changed.
    cropped_input: Option<String>,
    // Each of the next fields describes a change that the process has not read back.
    adjusted: Option<String>,
    moved: Option<String>,
    reformatted: Option<String>,
    /// An adjusted crop that the process has streamed with. Reading the crop afterwards still counts.
    streamed_adjusted: Option<String>,
    streamed_reformatted: Option<String>,
}

impl Process {
    pub fn new(opening: &Entry) -> Self {
        Self {
            title: format!("{} (process {})", opening.name, opening.pid),
            ..Self::default()
        }
    }

    fn tell(&mut self, line: String) {
        if self.story.len() == 2 * SHOWN {
            self.story.remove(SHOWN);
            self.omitted += 1;
        }
        self.story.push(line);
    }

    pub fn follow(&mut self, before: &Entry, now: &Entry) {
        if let Some(error) = &now.refusal {
            return self.tell(format!("{:<28} -> refused with {error:?}", now.call()));
        }
        self.follow_crop(before, now);
        self.follow_format(before, now);
        match &*now.deed {
            "stream" => {
                self.streaming.insert(now.file);
                let crop = now.crop().map(|crop| format!(" from the crop {crop}"));
                self.tell(format!(
                    "streamed {}{}",
                    now.image(),
                    crop.unwrap_or_default()
                ));
            }
            "stop" | "close" => drop(self.streaming.remove(&now.file)),
            deed if deed.starts_with("S_") => {
                let crop = now.crop().map(|crop| format!("crop {crop}, "));
                let (call, crop) = (now.call(), crop.unwrap_or_default());
                self.tell(format!("{call:<28} -> {crop}image {}", now.image()));
            }
            _ => {}
        }
        if !self.streaming.is_empty() && self.streamed_adjusted.is_none() {
            self.streamed_adjusted = self.adjusted.clone();
        }
    }

    fn follow_crop(&mut self, before: &Entry, now: &Entry) {
        let has_changed = now.crop != before.crop;
        match (&*before.deed, &*now.deed) {
            (_, "G_CROP") | ("S_CROP", "answer") => {
                (self.adjusted, self.moved, self.streamed_adjusted) = (None, None, None);
            }
            (_, "S_CROP") => {
                if has_changed {
                    self.cropped_input = Some(now.input.clone());
                }
                if has_changed || now.crop == now.request {
                    let text = || format!("{} was adjusted to {}", now.call(), now.crop);
                    (self.adjusted, self.moved) = ((now.crop != now.request).then(text), None);
                }
            }
            (_, "S_FMT" | "S_STD")
                if has_changed && self.cropped_input.as_ref() == Some(&now.input) =>
            {
                self.moved = Some(format!(
                    "{} moved the crop from {} to {}",
                    now.call(),
                    before.crop,
                    now.crop
                ));
            }
            _ => {}
        }
    }

    fn follow_format(&mut self, before: &Entry, now: &Entry) {
        match &*now.deed {
            "G_FMT" | "S_FMT" => {
                (self.seen_format, self.reformatted) = (Some(now.format.clone()), None)
            }
            "S_CROP" | "S_STD" | "S_INPUT" if now.format != before.format => {
                self.seen_format
                    .get_or_insert_with(|| before.format.clone());
                self.reformatted = Some(format!(
                    "{} changed the format to {}",
                    now.call(),
                    now.image()
                ));
            }
            "stream"
                if self.seen_format.as_ref() != Some(&now.format)
                    && self.streamed_reformatted.is_none() =>
            {
                self.streamed_reformatted = self.reformatted.clone();
            }
            _ => {}
        }
    }

    /// Adds the process's report to `lines`, if it has done anything. Returns whether it has made no mistake.
    pub fn report(mut self, lines: &mut Vec<String>) -> bool {
        if self.story.is_empty() {
            return true;
        }
        if self.omitted > 0 {
            self.story
                .insert(SHOWN, format!("... {} more", self.omitted));
        }
        lines.push(self.title);
        lines.extend(self.story.iter().map(|line| format!("  {line}")));

        let mistakes = [
            (
                "stale-format",
                self.streamed_reformatted,
                "it streamed without reading that",
                "Call VIDIOC_G_FMT after that request, or make it before VIDIOC_S_FMT.",
            ),
            (
                "crop-not-read",
                self.streamed_adjusted,
                "it streamed without ever reading the crop back",
                "Call VIDIOC_G_CROP after VIDIOC_S_CROP, or use VIDIOC_S_SELECTION.",
            ),
            (
                "crop-moved",
                self.moved,
                "it never looked",
                "Set the standard first, and call VIDIOC_G_CROP after the last VIDIOC_S_FMT.",
            ),
        ];
        let before = lines.len();
        for (kind, cause, neglect, cure) in mistakes {
            if let Some(cause) = cause {
                lines.push(format!("  MISTAKE {kind}: its {cause}, and {neglect}."));
                lines.push(format!("    {cure}"));
            }
        }
        lines.len() == before
    }
}
