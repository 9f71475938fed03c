// SPDX-License-Identifier: GPL-2.0

//! The values of configfs attributes, as text.

mod controls;
mod faults;
mod modes;
mod names;

use core::fmt::{self, Write};

use crate::geometry::{Factors, List, Ratio, Rect, Size};
use crate::model::UsbId;

pub use controls::number;
pub use names::STANDARDS;

/// The value in what was written, without what shells and editors put around it.
pub fn trim(bytes: &[u8]) -> Option<&str> {
    let text = core::str::from_utf8(bytes).ok()?;
    Some(text.trim_matches(|c: char| c.is_whitespace() || c == '\0' || c == '\u{feff}'))
}

/// The items of a list that has semicolons or line ends between them.
pub fn items(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(['\n', ';']).map(str::trim)
}

/// The number of bytes that `print` writes.
pub fn printed_len(print: impl FnOnce(&mut dyn Write) -> fmt::Result) -> usize {
    struct Counter(usize);

    impl Write for Counter {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            self.0 += text.len();
            Ok(())
        }
    }

    let mut counter = Counter(0);
    // A counter takes any text.
    let _ = print(&mut counter);
    counter.0
}

/// A value that an attribute can hold.
pub trait Text: Sized {
    /// How to write such a value, for the log line of a refusal.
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
        // media-ctl prints (LEFT,TOP)/WIDTHxHEIGHT.
        let (left, rest) = text.split_once(',')?;
        let (left, (top, size)) = match left.strip_prefix('(') {
            Some(left) => (left, rest.split_once(")/")?),
            None => (left, rest.trim().split_once(char::is_whitespace)?),
        };
        let Size { width, height } = Size::parse(size)?;
        Some(Self::new(
            left.trim().parse().ok()?,
            top.trim().parse().ok()?,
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

/// `None` leaves a rectangle to be worked out from other attributes.
impl Text for Option<Rect> {
    const FORM: &'static str = "must be \"auto\", or LEFT,TOP WIDTHxHEIGHT such as 0,0 2592x1944";

    fn parse(text: &str) -> Option<Self> {
        let auto = text.eq_ignore_ascii_case("auto").then_some(None);
        auto.or(Rect::parse(text).map(Some))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        match self {
            Some(rect) => rect.print(to),
            None => to.write_str("auto"),
        }
    }
}

impl Text for UsbId {
    const FORM: &'static str = "must be VENDOR:PRODUCT in hexadecimal, such as 046d:0825";

    fn parse(text: &str) -> Option<Self> {
        let (vendor, product) = text.split_once(':')?;
        let [vendor, product] = [vendor, product].map(|id| u16::from_str_radix(id, 16).ok());
        Some(Self {
            vendor: vendor?,
            product: product?,
        })
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{:04x}:{:04x}", self.vendor, self.product)
    }
}

impl Text for usize {
    const FORM: &'static str = "must be a whole number";

    fn parse(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{self}")
    }
}

impl Text for u8 {
    const FORM: &'static str = "must be from 0 to 255";

    fn parse(text: &str) -> Option<Self> {
        text.parse().ok()
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        write!(to, "{self}")
    }
}

/// Reads one or more items, with spaces or commas between them.
fn parse_list<T: Copy, const N: usize>(
    text: &str,
    item: impl Fn(&str) -> Option<T>,
) -> Option<List<T, N>> {
    let words = text.split(|c: char| c.is_whitespace() || c == ',');
    let mut items = words.filter(|word| !word.is_empty()).map(item).peekable();
    let empty = List::empty((*items.peek()?)?);
    items.try_fold(empty, |list, item| list.with(item?))
}

/// Like [`parse_list`], for a list in which no item may come twice.
fn parse_set<T: Copy + PartialEq, const N: usize>(
    text: &str,
    item: impl Fn(&str) -> Option<T>,
) -> Option<List<T, N>> {
    parse_list(text, item).filter(|list| {
        list.iter()
            .enumerate()
            .all(|(at, item)| !list[..at].contains(item))
    })
}

/// Prints each of `items`, with a `separator` between them.
pub fn print_list<T>(
    items: &[T],
    separator: &str,
    to: &mut dyn Write,
    item: impl Fn(&T, &mut dyn Write) -> fmt::Result,
) -> fmt::Result {
    items.iter().enumerate().try_for_each(|(index, value)| {
        to.write_str(if index == 0 { "" } else { separator })?;
        item(value, to)
    })
}

/// Factors are written CROP:IMAGE, as in the specification: 2:1 halves the picture.
impl Text for Factors {
    const FORM: &'static str =
        "must be \"any\", up to 8 of CROP:IMAGE such as 1:1 2:1, or a range such as 1:1..4:1";

    fn parse(text: &str) -> Option<Self> {
        let factor = |word: &str| pair(word, &[':']).map(|(crop, image)| Ratio::new(image, crop));
        match text.split_once("..") {
            Some((from, to)) => Some(Self::between(factor(from)?, factor(to)?)),
            None if text.eq_ignore_ascii_case("any") => Some(Self::Any),
            None => parse_list(text, factor).map(Self::Only),
        }
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        let factor =
            |factor: &Ratio, to: &mut dyn Write| write!(to, "{}:{}", factor.den(), factor.num());
        match self {
            Self::Any => to.write_str("any"),
            Self::Range(low, high) => {
                factor(high, to)?;
                to.write_str("..")?;
                factor(low, to)
            }
            Self::Only(list) => print_list(list, " ", to, factor),
        }
    }
}

impl Text for List<Size, 16> {
    const FORM: &'static str = "must be \"any\", or up to 16 sizes such as 640x480 1280x720";

    fn parse(text: &str) -> Option<Self> {
        if text.is_empty() || text.eq_ignore_ascii_case("any") {
            return Some(Self::empty(Size::new(0, 0)));
        }
        parse_set(text, Size::parse)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        if self.is_empty() {
            return to.write_str("any");
        }
        print_list(self, " ", to, Size::print)
    }
}

/// A card name that fits in `struct v4l2_capability`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Label {
    bytes: [u8; Self::MAX_LEN],
    len: usize,
}

impl Label {
    const MAX_LEN: usize = 31;

    /// Takes as many whole characters of `text` as fit.
    pub fn cut(text: &str) -> Self {
        let len = (0..=Self::MAX_LEN)
            .rfind(|&len| text.is_char_boundary(len))
            .unwrap_or(0);
        let mut bytes = [0; Self::MAX_LEN];
        bytes[..len].copy_from_slice(&text.as_bytes()[..len]);
        Self { bytes, len }
    }

    /// The label of a new directory: its `name`, if the attribute would take that back.
    pub fn for_directory(name: &str) -> Self {
        let label = Self::cut(name);
        let accepted = trim(label.as_str().as_bytes()).and_then(Self::parse);
        accepted.map_or(Self::cut("vcrop"), |_| label)
    }

    pub fn as_str(&self) -> &str {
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
