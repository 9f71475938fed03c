// SPDX-License-Identifier: GPL-2.0

//! Settings as text. This module uses `core` alone, so that the host tests can build it.

use core::fmt::{self, Write};

use crate::geometry::{Factors, Ratio, Rect, Size};

/// The value in what was written, without what shells and editors put around it.
pub(crate) fn trim(bytes: &[u8]) -> Option<&str> {
    let text = core::str::from_utf8(bytes).ok()?;
    Some(text.trim_matches(|it: char| it.is_whitespace() || it == '\0' || it == '\u{feff}'))
}

/// A value that an attribute can hold.
pub(crate) trait Text: Sized {
    /// How to write one, for the log.
    const FORM: &'static str;

    fn parse(text: &str) -> Option<Self>;

    fn print(&self, to: &mut dyn Write) -> fmt::Result;
}

/// Reads two positive numbers with one of `marks` between them.
fn pair(text: &str, marks: &[char]) -> Option<(u32, u32)> {
    let number = |text: &str| text.trim().parse().ok().filter(|&number| number != 0);
    let (first, second) = text.split_once(marks)?;
    Some((number(first)?, number(second)?))
}

impl Text for bool {
    const FORM: &'static str = "must be 0 or 1";

    fn parse(text: &str) -> Option<Self> {
        let among = |words: [&str; 5]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
        let on = among(["1", "y", "yes", "on", "true"]);
        (on || among(["0", "n", "no", "off", "false"])).then_some(on)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{}", u8::from(*self))
    }
}

impl Text for Size {
    const FORM: &'static str = "must be WIDTHxHEIGHT, such as 16x16";

    fn parse(text: &str) -> Option<Self> {
        pair(text, &['x', 'X', '×']).map(|(width, height)| Self::new(width, height))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{self}")
    }
}

impl Text for Rect {
    const FORM: &'static str = "must be LEFT,TOP WIDTHxHEIGHT, such as 0,0 720x576";

    fn parse(text: &str) -> Option<Self> {
        let (left, rest) = text.split_once(',')?;
        let (top, size) = rest.trim().split_once(char::is_whitespace)?;
        let Size { width, height } = Size::parse(size)?;
        Some(Self::new(
            left.trim().parse().ok()?,
            top.parse().ok()?,
            width,
            height,
        ))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{self}")
    }
}

impl Text for Ratio {
    const FORM: &'static str = "must be a fraction, such as 54/59";

    fn parse(text: &str) -> Option<Self> {
        pair(text, &['/', ':']).map(|(num, den)| Self::new(num, den))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{self}")
    }
}

/// Written as the specification does: 2:1 halves the picture.
impl Text for Factors {
    const FORM: &'static str = "must be \"any\", or up to 8 of CROP:IMAGE, such as 1:1 2:1";

    fn parse(text: &str) -> Option<Self> {
        if text.eq_ignore_ascii_case("any") {
            return Some(Self::ANY);
        }
        text.split(|it: char| it.is_whitespace() || it == ',')
            .filter(|word| !word.is_empty())
            .try_fold(Self::ANY, |factors, word| {
                let (crop, image) = pair(word, &[':'])?;
                factors.with(Ratio::new(image, crop))
            })
            .filter(|&factors| factors != Self::ANY)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        if *self == Self::ANY {
            return to.write_str("any");
        }
        self.list()
            .iter()
            .enumerate()
            .try_for_each(|(index, factor)| {
                let space = if index == 0 { "" } else { " " };
                write!(to, "{space}{}:{}", factor.den(), factor.num())
            })
    }
}

/// A card name that fits in `struct v4l2_capability`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Label {
    bytes: [u8; Self::MAX_LEN],
    len: usize,
}

impl Label {
    const MAX_LEN: usize = 31;

    /// Takes as many whole characters of `text` as fit.
    pub(crate) fn cut(text: &str) -> Self {
        let len = (0..=Self::MAX_LEN)
            .rfind(|&len| text.is_char_boundary(len))
            .unwrap_or(0);
        let mut bytes = [0; Self::MAX_LEN];
        bytes[..len].copy_from_slice(&text.as_bytes()[..len]);
        Self { bytes, len }
    }

    pub(crate) fn as_str(&self) -> &str {
        core::str::from_utf8(&self.bytes[..self.len]).unwrap_or_default()
    }
}

impl Text for Label {
    const FORM: &'static str = "must be 1 to 31 bytes of printable UTF-8";

    fn parse(text: &str) -> Option<Self> {
        let fits = (1..=Self::MAX_LEN).contains(&text.len());
        (fits && !text.contains(char::is_control)).then(|| Self::cut(text))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(self.as_str())
    }
}
