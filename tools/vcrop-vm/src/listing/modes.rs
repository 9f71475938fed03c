// SPDX-License-Identifier: GPL-2.0

//! The formats, sizes and rates of a paste, as modes that the driver takes.

use vcrop_core::format::{FourCc, PixelFormat};
use vcrop_core::geometry::{List, Size, MAX_SIZE};
use vcrop_core::model::{FrameMode, FrameRate, Rates};

use super::scan::{self, Fact, Item, Sizes};
use super::{Notes, Paste};
use crate::hardware::text_of;

#[derive(Default)]
pub struct Offer {
    pub modes: Vec<FrameMode>,
    pub is_multiplanar: bool,
}

/// A format as it was listed.
struct Format<'a> {
    line: usize,
    /// `None` for the present format of `v4l2-ctl --all`, and in some listings that were typed again.
    index: Option<u32>,
    buffer_type: &'a str,
    code: &'a str,
    description: &'a str,
    is_emulated: bool,
    sizes: Vec<ListedSizes<'a>>,
}

/// A size or a range of them as it was listed, and the items for its rates.
struct ListedSizes<'a> {
    line: usize,
    sizes: Sizes,
    rates: Vec<(usize, Item<'a>)>,
}

pub fn read(paste: &Paste<'_>, notes: &mut Notes) -> Offer {
    let mut formats = first_listing(paste, notes);
    if formats.iter().all(|format| format.sizes.is_empty()) {
        give_present_size(&mut formats, paste, notes);
    }
    let present_rate = paste
        .fact(Fact::PresentRate)
        .and_then(|(_, text)| rate(scan::decimal(text)));
    let usual = present_rate.unwrap_or(FrameRate::USUAL);
    let all_sizes = || formats.iter().flat_map(|format| &format.sizes);
    let has_rates = all_sizes().any(|listed| !listed.rates.is_empty());
    if let Some(first) = all_sizes().next().filter(|_| !has_rates) {
        notes.add(
            first.line,
            format_args!(
                "the listing has no rates, so each size gets {} frames a second",
                text_of(&usual)
            ),
        );
    }

    let (mut offer, mut text_len) = (Offer::default(), 0);
    for format in &formats {
        let Some(pixel_format) = format.judge(&offer.modes, notes) else {
            continue;
        };
        for listed in &format.sizes {
            let Some(mut mode) = listed.mode(pixel_format, notes) else {
                continue;
            };
            mode.rates = listed.rates(notes).unwrap_or_else(|| {
                if has_rates {
                    notes.add(
                        listed.line,
                        format_args!(
                            "{} has no rate, and gets {} frames a second",
                            mode.max,
                            text_of(&usual)
                        ),
                    );
                }
                Rates::List(List::of(&[usual]))
            });
            let sibling = offer.modes.last().filter(|last| last.fourcc == mode.fourcc);
            let len = text_of(&mode).len();
            let reason = if sibling.is_some_and(|sibling| sibling.is_range() || mode.is_range()) {
                "a format has one range of sizes, or else discrete ones"
            } else if offer.modes.len() == FrameMode::MAX_COUNT
                || text_len + len > FrameMode::MAX_TEXT
            {
                "a camera has at most 128 modes, in 3900 bytes"
            } else {
                text_len += len + 1;
                offer.is_multiplanar |=
                    pixel_format.is_split() || format.buffer_type.contains("Multiplanar");
                offer.modes.push(mode);
                continue;
            };
            notes.add(
                listed.line,
                format_args!("{} is left out: {reason}", listed.sizes),
            );
        }
    }
    offer
}

/// The formats of the first listing that has sizes, each with its sizes and their rates.
fn first_listing<'a>(paste: &Paste<'a>, notes: &mut Notes) -> Vec<Format<'a>> {
    let mut formats = Vec::<Format<'a>>::new();
    let (mut buffer_type, mut index, mut next_index, mut has_sizes) = ("", None, 0, false);
    for &(line, item) in &paste.0 {
        match (item, formats.last_mut()) {
            (Item::Start | Item::Index(0), _) if has_sizes => {
                notes.add(line, "another listing starts here, and is left out");
                break;
            }
            (Item::Start, _) => (formats, buffer_type, next_index) = (Vec::new(), "", 0),
            (Item::Type(text), _) => buffer_type = text,
            (Item::Index(number), _) => {
                if number > next_index {
                    notes.add(line, format_args!(
                        "format {next_index} is missing before format {number}, so the last sizes above may belong to a format that was cut out"
                    ));
                }
                (index, next_index) = (Some(number), number.saturating_add(1));
            }
            (Item::Format { code, description }, _) => formats.push(Format {
                line,
                index: index.take(),
                buffer_type,
                code,
                description,
                is_emulated: description.to_lowercase().contains("emulated"),
                sizes: Vec::new(),
            }),
            (Item::Description(text), Some(format)) if format.sizes.is_empty() => {
                format.description = text
            }
            (Item::Sizes(sizes), Some(format)) => {
                has_sizes |= format.is_for_capture();
                format.sizes.push(ListedSizes {
                    line,
                    sizes,
                    rates: Vec::new(),
                });
            }
            (Item::Sizes(sizes), None) => notes.add(
                line,
                format_args!("{sizes} is left out: it follows no pixel format"),
            ),
            (Item::Rate(_) | Item::Rates(..), Some(Format { sizes, .. })) => {
                if let Some(last) = sizes.last_mut() {
                    last.rates.push((line, item));
                }
            }
            _ => {}
        }
    }
    formats.retain(|format| format.index.is_some() || !format.sizes.is_empty());
    formats
}

/// Some drivers list no sizes. Their `formats` get the size that `v4l2-ctl --all` shows.
fn give_present_size(formats: &mut [Format<'_>], paste: &Paste<'_>, notes: &mut Notes) {
    let Some((line, text)) = paste
        .fact(Fact::PresentSize)
        .filter(|_| !formats.is_empty())
    else {
        return;
    };
    let sizes = Sizes::discrete(text);
    notes.add(
        line,
        format_args!("the listing has no sizes, so each format gets {sizes}"),
    );
    for format in formats {
        format.sizes.push(ListedSizes {
            line,
            sizes,
            rates: Vec::new(),
        });
    }
}

impl Format<'_> {
    fn is_for_capture(&self) -> bool {
        !["Video Output", "Video Overlay", "Metadata", "SDR"]
            .iter()
            .any(|other| self.buffer_type.starts_with(other))
    }

    /// The pixel format, unless it must be left out after the modes `so_far`.
    fn judge(&self, so_far: &[FrameMode], notes: &mut Notes) -> Option<PixelFormat> {
        // Web pages drop the space at the end of a code such as 'Y16 '.
        let fourcc = FourCc::try_from(format!("{:4}", self.code.trim()).as_bytes()).ok();
        let reason = match fourcc.and_then(PixelFormat::from_fourcc) {
            _ if !self.is_for_capture() => "it is not for video capture",
            _ if self.is_emulated => "it is libv4l's, and not the camera's",
            None => "vcrop cannot make it",
            _ if self.sizes.is_empty() => "it has no sizes",
            _ if so_far.iter().any(|mode| Some(mode.fourcc) == fourcc) => {
                "it is listed above, and a driver offers only the first"
            }
            known => return known,
        };
        let description = self.description.trim();
        let within = description
            .strip_prefix('(')
            .and_then(|rest| rest.rsplit_once(')'));
        let name = match self.code.contains(char::is_alphanumeric) {
            true => self.code.trim(),
            false => within.map_or(description, |(within, _)| within),
        };
        notes.add(self.line, format_args!("{name} is left out: {reason}"));
        None
    }
}

impl std::fmt::Display for Sizes {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let [min, max] = [self.min, self.max].map(size);
        match self.step {
            _ if min == max => write!(f, "{min}"),
            None => write!(f, "{min} - {max}"),
            Some([across, down]) => write!(f, "{min} - {max} with step {across}/{down}"),
        }
    }
}

fn size([width, height]: [u32; 2]) -> Size {
    Size::new(width, height)
}

fn rate(per_second: f64) -> Option<FrameRate> {
    FrameRate::new((per_second * 1000.0).round() as u32)
}

impl ListedSizes<'_> {
    /// The mode with those of the sizes that are within the limits, and no rates yet.
    fn mode(&self, format: PixelFormat, notes: &mut Notes) -> Option<FrameMode> {
        let (listed, least) = (self.sizes, FrameMode::min_side(format));
        let step = listed.step.filter(|_| listed.min != listed.max);
        let step = step.map(|step| step.map(|len| len.clamp(1, FrameMode::MAX_STEP)));
        let unit = step.unwrap_or([1, 1]);
        let min = [0, 1].map(|axis| {
            listed.min[axis]
                .clamp(least, MAX_SIZE + 1)
                .next_multiple_of(unit[axis])
        });
        let max = [0, 1].map(|axis| listed.max[axis].min(MAX_SIZE) / unit[axis] * unit[axis]);
        let mode = FrameMode {
            fourcc: format.fourcc(),
            min: size(min),
            max: size(max),
            step: step.filter(|_| min != max).map(size),
            rates: Rates::List(List::empty(FrameRate::USUAL)),
        };
        let rule = format!("each side must be from {least} to {MAX_SIZE}");
        if !mode.has_legal_sizes() {
            notes.add(self.line, format_args!("{listed} is left out: {rule}"));
            return None;
        }
        let kept = Sizes { min, max, step };
        if listed.min != listed.max && kept != listed {
            notes.add(
                self.line,
                format_args!("the range is cut to {kept}: {rule}, and a multiple of its step"),
            );
        }
        Some(mode)
    }

    /// The rates that are within the limits, if there are any.
    fn rates(&self, notes: &mut Notes) -> Option<Rates> {
        if let [(line, Item::Rates(ends, step))] = self.rates[..] {
            return rate_range(line, ends, step, notes);
        }
        let mut list = List::empty(FrameRate::USUAL);
        for &(line, item) in &self.rates {
            let reason = match item {
                Item::Rate(per_second) => match rate(per_second) {
                    Some(rate) if list.push(rate).is_some() => continue,
                    Some(_) => "a size has at most 32",
                    None => "it must be from 0.1 to 1000 frames a second",
                },
                _ => "a size has one range of rates, or else discrete ones",
            };
            notes.add(line, format_args!("this rate is left out: {reason}"));
        }
        (!list.is_empty()).then_some(Rates::List(list))
    }
}

fn rate_range(line: usize, ends: [f64; 2], step: Option<f64>, notes: &mut Notes) -> Option<Rates> {
    /// v4l2-ctl prints a step to the millisecond, which is this many ticks of 100 ns.
    const MILLISECOND: u32 = 10_000;

    if ends.iter().any(|&end| rate(end).is_none()) {
        notes.add(
            line,
            "the range of rates is cut: each must be from 0.1 to 1000 frames a second",
        );
    }
    let [one, other] = ends.map(|end| rate(end.clamp(0.1, 1000.0)));
    let (slowest, fastest) = (one.min(other)?, one.max(other)?);
    let span = slowest.ticks().saturating_sub(fastest.ticks());
    if span == 0 {
        return Some(Rates::List(List::of(&[fastest])));
    }
    let step = step.map(|seconds| match (seconds * 1e7).round() as u32 {
        // A step of 0.033 s after an interval of 1/30 s is 1/30 s too.
        ticks if ticks.abs_diff(fastest.ticks()) <= MILLISECOND / 2 => fastest.ticks(),
        ticks => ticks,
    });
    Some(Rates::Range {
        slowest,
        fastest,
        step: step.map(|ticks| ticks.clamp(1, span)),
    })
}
