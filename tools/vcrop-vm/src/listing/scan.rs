// SPDX-License-Identifier: GPL-2.0

//! Finds what matters in a paste, wherever in a line it stands and whatever is around it.

use super::ffmpeg;

#[derive(Clone, Copy)]
pub enum Item<'a> {
    /// The line that v4l2-ctl begins its formats with.
    Start,
    /// The buffer type of the formats that follow.
    Type(&'a str),
    /// The index of the format that follows.
    Index(u32),
    Format {
        code: &'a str,
        description: &'a str,
    },
    /// The description of the last format, in the old layout.
    Description(&'a str),
    Sizes(Sizes),
    /// A rate in frames a second, which is not a number if it cannot be read.
    Rate(f64),
    /// The slowest and the fastest rate of a range, and any step in seconds.
    Rates([f64; 2], Option<f64>),
    /// A control, with the text before its type and the text after it.
    Control {
        head: &'a str,
        kind: &'a str,
        fields: &'a str,
    },
    /// An item of the last control's menu.
    Choice(usize, &'a str),
    Fact(Fact, &'a str),
}

/// Each a width and a height. A discrete size is its own `min` and `max`.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Sizes {
    pub min: [u32; 2],
    pub max: [u32; 2],
    pub step: Option<[u32; 2]>,
}

impl Sizes {
    /// Reads the `640x480` that a `text` starts with. Anything else gives a size of 0x0.
    pub fn discrete(text: &str) -> Self {
        let size = numbers(first_word(text)).unwrap_or_default();
        Self {
            min: size,
            max: size,
            step: None,
        }
    }
}

/// A line of `v4l2-ctl --all`.
#[derive(Clone, Copy, PartialEq)]
pub enum Fact {
    Driver,
    Card,
    Bounds,
    DefaultCrop,
    PixelAspect,
    PresentSize,
    PresentRate,
}

/// Some editors save as UTF-16.
pub fn decode(bytes: &[u8]) -> String {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] => u16::from_be_bytes,
        _ => return String::from_utf8_lossy(bytes).into(),
    };
    let units = bytes.chunks_exact(2).map(|pair| unit([pair[0], pair[1]]));
    String::from_utf16_lossy(&Vec::from_iter(units))
}

/// The words that an item begins with.
#[derive(Clone, Copy)]
enum Keyword<'a> {
    Start,
    Type,
    Index,
    /// A format, with its index in brackets before it.
    NewFormat,
    OldFormat,
    Description,
    Size,
    Interval,
    /// An interval that has lost its first word.
    Discrete,
    Ffmpeg,
    /// The type of a control, in parentheses.
    Control(&'a str),
    Fact(Fact),
}

/// Web pages curl the quotes.
const QUOTES: [char; 3] = ['\'', '‘', '’'];

/// A keyword's words may be in any letter case, with any space between them. A keyword that another
/// ends with, such as `Type:`, is never found within that one.
const KEYWORDS: [(&[&str], Keyword<'_>); 20] = [
    (&["VIDIOC_ENUM_FMT"], Keyword::Start),
    (&["Type", ":"], Keyword::Type),
    (&["Index", ":"], Keyword::Index),
    (&["]", ":"], Keyword::NewFormat),
    (&["Pixel", "Format", ":"], Keyword::OldFormat),
    (&["Name", ":"], Keyword::Description),
    (&["Size", ":", "Discrete"], Keyword::Size),
    (&["Size", ":"], Keyword::Size),
    (&["Interval", ":", "Discrete"], Keyword::Interval),
    (&["Interval", ":"], Keyword::Interval),
    (&["Discrete"], Keyword::Discrete),
    (&["Raw", ":"], Keyword::Ffmpeg),
    (&["Compressed", ":"], Keyword::Ffmpeg),
    (&["Driver", "name", ":"], Keyword::Fact(Fact::Driver)),
    (&["Card", "type", ":"], Keyword::Fact(Fact::Card)),
    (&["Bounds", ":"], Keyword::Fact(Fact::Bounds)),
    (&["Default", ":"], Keyword::Fact(Fact::DefaultCrop)),
    (&["Pixel", "Aspect", ":"], Keyword::Fact(Fact::PixelAspect)),
    (&["Width/Height", ":"], Keyword::Fact(Fact::PresentSize)),
    (
        &["Frames", "per", "second", ":"],
        Keyword::Fact(Fact::PresentRate),
    ),
];

/// The items, each with the number of its line. A paste may have lost its line breaks.
///
/// An item is read only from the text between the keywords before and after its own. No text belongs to
/// more than two items, so the time is linear in the length of the paste.
pub fn items(text: &str) -> Vec<(usize, Item<'_>)> {
    let (mut items, mut of_ffmpeg, mut is_in_menu) = (Vec::new(), Vec::new(), false);
    for (line, number) in text.lines().zip(1..) {
        let (mut before, mut next) = split_at_keyword(line);
        if next.is_none() && is_in_menu && line.contains(char::is_alphanumeric) {
            let item = menu_item(line);
            is_in_menu = item.is_some();
            items.extend(item.map(|item| (number, item)));
        }
        while let Some((keyword, rest)) = next {
            let body;
            (body, next) = split_at_keyword(rest);
            let list = if matches!(keyword, Keyword::Ffmpeg) {
                &mut of_ffmpeg
            } else {
                &mut items
            };
            list.extend(
                read(before, keyword, body)
                    .into_iter()
                    .map(|item| (number, item)),
            );
            is_in_menu = matches!(keyword, Keyword::Control("menu" | "intmenu"));
            before = body;
        }
    }
    // Where a paste has the sizes from both programs, those of v4l2-ctl come with their rates.
    if !items.iter().any(|(_, item)| matches!(item, Item::Sizes(_))) {
        items.splice(..0, of_ffmpeg);
    }
    items
}

/// The text before the first keyword, and that keyword with the text after it.
fn split_at_keyword(text: &str) -> (&str, Option<(Keyword<'_>, &str)>) {
    let mut was_in_word = false;
    for (at, letter) in text.char_indices() {
        let is_in_word = letter.is_ascii_alphabetic() || letter == '_';
        if matches!(letter, ']' | '(') || (is_in_word && !was_in_word) {
            if let Some(found) = keyword_at(&text[at..]) {
                return (&text[..at], Some(found));
            }
        }
        was_in_word = is_in_word;
    }
    (text, None)
}

/// The keyword that `text` starts with, and the text after it.
fn keyword_at(text: &str) -> Option<(Keyword<'_>, &str)> {
    if let Some(inside) = text.strip_prefix('(') {
        let rest =
            inside.trim_start_matches(|letter| matches!(letter, 'a'..='z' | '0'..='9' | '-'));
        return Some((
            Keyword::Control(&inside[..inside.len() - rest.len()]),
            after(rest, &[")", ":"])?,
        ));
    }
    let initial = text.bytes().next()?;
    let candidates = KEYWORDS
        .iter()
        .filter(|(words, _)| words[0].as_bytes()[0].eq_ignore_ascii_case(&initial));
    for &(words, keyword) in candidates {
        match (after(text, words), keyword) {
            (Some(rest), Keyword::NewFormat | Keyword::OldFormat) => {
                return Some((keyword, rest.strip_prefix(QUOTES)?))
            }
            (Some(rest), _) => return Some((keyword, rest)),
            (None, _) => {}
        }
    }
    None
}

/// What follows some `words`, in any letter case and with any space between them.
fn after<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    words.iter().try_fold(text, |rest, word| {
        let (start, rest) = rest.split_at_checked(word.len())?;
        start.eq_ignore_ascii_case(word).then(|| rest.trim_start())
    })
}

pub fn first_word(text: &str) -> &str {
    text.split_whitespace().next().unwrap_or("")
}

/// The first `N` whole numbers in a `text`. One that is too large becomes the largest.
pub fn numbers<const N: usize>(text: &str) -> Option<[u32; N]> {
    let words = text
        .split(|letter: char| !letter.is_ascii_digit())
        .filter(|word| !word.is_empty());
    Vec::from_iter(words.take(N).map(|word| word.parse().unwrap_or(u32::MAX)))
        .try_into()
        .ok()
}

/// The number that a `text` starts with, which may have a decimal comma.
pub fn decimal(text: &str) -> f64 {
    let number = first_word(text)
        .trim_end_matches("fps")
        .trim_end_matches('s');
    number.replace(',', ".").parse().unwrap_or(f64::NAN)
}

/// The items that a `keyword` begins.
fn read<'a>(before: &'a str, keyword: Keyword<'a>, body: &'a str) -> Vec<Item<'a>> {
    let index = |text| numbers(text).map(|[index]| Item::Index(index));
    let format = || {
        let (code, description) = body.split_once(QUOTES)?;
        Some(Item::Format { code, description })
    };
    Vec::from_iter(match keyword {
        Keyword::Ffmpeg => return ffmpeg::items(body),
        Keyword::NewFormat => {
            let index = before
                .rsplit_once('[')
                .and_then(|(_, digits)| index(digits));
            return index.into_iter().chain(format()).collect();
        }
        Keyword::OldFormat => format(),
        Keyword::Start => Some(Item::Start),
        Keyword::Type => Some(Item::Type(body)),
        Keyword::Index => index(first_word(body)),
        Keyword::Description => Some(Item::Description(body)),
        Keyword::Size => sizes(body).map(Item::Sizes),
        Keyword::Interval => Some(rates(body).unwrap_or(Item::Rate(f64::NAN))),
        Keyword::Discrete => rates(body),
        Keyword::Control(kind) => {
            (kind == "button" || body.contains('=')).then_some(Item::Control {
                head: before,
                kind,
                fields: body,
            })
        }
        Keyword::Fact(fact) => Some(Item::Fact(fact, body)),
    })
}

/// Reads `640x480`, `Continuous 2x2 - 640x480` or `Stepwise 2x2 - 640x480 with step 2/2`.
fn sizes(text: &str) -> Option<Sizes> {
    let range = |step| {
        let [min_width, min_height, max_width, max_height] = numbers(text).unwrap_or_default();
        Sizes {
            min: [min_width, min_height],
            max: [max_width, max_height],
            step,
        }
    };
    if after(text, &["Stepwise"]).is_some() {
        Some(range(
            text.split_once("step ").and_then(|(_, step)| numbers(step)),
        ))
    } else if after(text, &["Continuous"]).is_some() {
        Some(range(None))
    } else {
        // Other programs say `size: 614400`.
        let is_amount =
            numbers::<1>(first_word(text)).is_some() && numbers::<2>(first_word(text)).is_none();
        (!is_amount).then(|| Sizes::discrete(text))
    }
}

/// Reads `0.033s (30.000 fps)`, or `Stepwise 0.033s - 1.000s with step 0.033s (1.000-30.000 fps)`.
fn rates(text: &str) -> Option<Item<'static>> {
    let (intervals, rest) = text.split_once('(')?;
    let (rates, _) = rest.split_once("fps")?;
    Some(match rates.split_once(['-', '–']) {
        Some((slowest, fastest)) => {
            let step = intervals.split_once("step ").map(|(_, step)| decimal(step));
            Item::Rates([slowest, fastest].map(decimal), step)
        }
        None => Item::Rate(decimal(rates)),
    })
}

/// Reads `1: 50 Hz`, after whatever a log or a quotation has put before it.
fn menu_item(line: &str) -> Option<Item<'_>> {
    let (index, word) = line
        .split_whitespace()
        .find_map(|word| Some((word.strip_suffix(':')?.parse().ok()?, word)))?;
    let (_, text) = line.split_at(word.as_ptr().addr() - line.as_ptr().addr() + word.len());
    Some(Item::Choice(index, text.trim()))
}
