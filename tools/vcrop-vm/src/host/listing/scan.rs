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
    let units = bytes.chunks_exact(2).map(|it| unit([it[0], it[1]]));
    String::from_utf16_lossy(&Vec::from_iter(units))
}

/// Each comes with the number of its line. A paste may have lost its line breaks.
pub fn items(text: &str) -> impl Iterator<Item = (usize, Item<'_>)> {
    text.lines().zip(1..).flat_map(|(line, number)| {
        let starts = line.char_indices().map(|(at, _)| &line[at..]);
        starts.filter_map(move |rest| Some((number, item_at(rest)?)))
    })
}

/// What follows some `words`, with any space between them.
fn after<'a>(text: &'a str, words: &[&str]) -> Option<&'a str> {
    let mut words = words.iter();
    words.try_fold(text, |rest, word| {
        Some(rest.strip_prefix(word)?.trim_start())
    })
}

fn item_at(text: &str) -> Option<Item<'_>> {
    let is_range = |rest: &str| rest.starts_with("Stepwise") || rest.starts_with("Continuous");
    if text.starts_with("VIDIOC_ENUM_FMT") {
        return Some(Item::Start);
    }
    if let Some(rest) = after(text, &["]", ":"]).or_else(|| after(text, &["Pixel", "Format", ":"]))
    {
        return format(rest);
    }
    if let Some(rest) = after(text, &["Size", ":"]) {
        let size = after(rest, &["Discrete"]).and_then(|it| it.split_whitespace().next());
        let size = size.map(|it| it.trim_end_matches(|it: char| !it.is_ascii_digit()));
        // The size itself may be left out, and then the rates that follow belong to none.
        return match size {
            Some("") => Some(Item::Range("size")),
            Some(size) => Some(Item::Size(size)),
            None => is_range(rest).then_some(Item::Range("size")),
        };
    }
    if after(text, &["Interval", ":"]).is_some_and(is_range) {
        return Some(Item::Range("rate"));
    }
    // Old versions print a space before the unit of the interval.
    let is_interval =
        |it: char| it.is_ascii_digit() || it.is_whitespace() || matches!(it, '.' | ',' | 's');
    let rest = after(
        after(text, &["Discrete"])?.trim_start_matches(is_interval),
        &["("],
    )?;
    let (rate, unit) = rest.split_once(char::is_whitespace)?;
    unit.trim_start()
        .starts_with("fps")
        .then_some(Item::Rate(rate))
}

/// Web pages curl the quotes.
fn format(text: &str) -> Option<Item<'_>> {
    const QUOTES: [char; 3] = ['\'', '‘', '’'];

    let (code, rest) = text.strip_prefix(QUOTES)?.split_once(QUOTES)?;
    let remarks = rest.split("Size").next()?;
    Some(Item::Format {
        code,
        is_emulated: remarks.contains("emulated"),
    })
}
