// SPDX-License-Identifier: GPL-2.0

//! Finds what matters in a listing, wherever in a line it stands and whatever is around it.

pub enum Item<'a> {
    /// The line that v4l2-ctl begins with.
    Start,
    Format {
        code: &'a str,
        is_emulated: bool,
    },
    Size(&'a str),
    Rate(&'a str),
    /// A stepwise or continuous "size" or "rate".
    Range(&'static str),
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
enum Keyword {
    Start,
    Format,
    DiscreteSize,
    OtherSize,
    Interval,
    DiscreteInterval,
}

/// Web pages curl the quotes.
const QUOTES: [char; 3] = ['\'', '‘', '’'];

/// The items, each with the number of its line. A paste may have lost its line breaks.
///
/// An item is read only from the text between its keyword and the next keyword. No text belongs to
/// two items, so the time is linear in the length of the listing.
pub fn items(text: &str) -> impl Iterator<Item = (usize, Item<'_>)> {
    text.lines().zip(1..).flat_map(|(line, number)| {
        sections(line).filter_map(move |(keyword, body)| Some((number, item(keyword, body)?)))
    })
}

/// Each keyword of a line, with the text up to the next.
fn sections(line: &str) -> impl Iterator<Item = (Keyword, &str)> {
    let mut next = split_at_keyword(line).1;
    std::iter::from_fn(move || {
        let (keyword, rest) = next?;
        let body;
        (body, next) = split_at_keyword(rest);
        Some((keyword, body))
    })
}

/// The text before the first keyword, and that keyword with the text after it.
fn split_at_keyword(text: &str) -> (&str, Option<(Keyword, &str)>) {
    let found = text
        .match_indices(['V', ']', 'P', 'S', 'I', 'D'])
        .find_map(|(at, _)| Some((&text[..at], Some(keyword_at(&text[at..])?))));
    found.unwrap_or((text, None))
}

/// The keyword that `text` starts with, and the text after it.
fn keyword_at(text: &str) -> Option<(Keyword, &str)> {
    let format = |words| Some((Keyword::Format, after(text, words)?.strip_prefix(QUOTES)?));
    match text.bytes().next()? {
        b'V' => Some((Keyword::Start, after(text, &["VIDIOC_ENUM_FMT"])?)),
        b']' => format(&["]", ":"]),
        b'P' => format(&["Pixel", "Format", ":"]),
        b'S' => {
            let rest = after(text, &["Size", ":"])?;
            Some(match after(rest, &["Discrete"]) {
                Some(size) => (Keyword::DiscreteSize, size),
                None => (Keyword::OtherSize, rest),
            })
        }
        b'I' => Some((Keyword::Interval, after(text, &["Interval", ":"])?)),
        _ => Some((Keyword::DiscreteInterval, after(text, &["Discrete"])?)),
    }
}

/// What follows some `words`, with any space between them.
fn after<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    let mut words = words.iter();
    words.try_fold(text, |rest, word| {
        Some(rest.strip_prefix(word)?.trim_start())
    })
}

fn item(keyword: Keyword, body: &str) -> Option<Item<'_>> {
    let is_range = || body.starts_with("Stepwise") || body.starts_with("Continuous");
    match keyword {
        Keyword::Start => Some(Item::Start),
        Keyword::Format => {
            let (code, remarks) = body.split_once(QUOTES)?;
            let is_emulated = remarks.contains("emulated");
            Some(Item::Format { code, is_emulated })
        }
        Keyword::DiscreteSize => {
            let word = body.split_whitespace().next().unwrap_or("");
            // The size itself may be left out, and then the rates that follow belong to none.
            match word.trim_end_matches(|letter: char| !letter.is_ascii_digit()) {
                "" => Some(Item::Range("size")),
                size => Some(Item::Size(size)),
            }
        }
        Keyword::OtherSize => is_range().then_some(Item::Range("size")),
        Keyword::Interval => is_range().then_some(Item::Range("rate")),
        Keyword::DiscreteInterval => rate(body).map(Item::Rate),
    }
}

/// The `30.000` of `0.033s (30.000 fps)`.
fn rate(text: &str) -> Option<&str> {
    // Old versions print a space before the unit of the interval.
    let is_of_interval = |letter: char| {
        letter.is_ascii_digit() || letter.is_whitespace() || matches!(letter, '.' | ',' | 's')
    };
    let rest = after(text.trim_start_matches(is_of_interval), &["("])?;
    let (rate, unit) = rest.split_once(char::is_whitespace)?;
    unit.trim_start().starts_with("fps").then_some(rate)
}
