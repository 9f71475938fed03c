// SPDX-License-Identifier: GPL-2.0

//! A listed control as text: `ID TYPE MIN..MAX[/STEP] DEFAULT VALUE [FLAG]...|NAME[|ITEM]...`
//!
//! The types and the flags have the names that v4l2-ctl prints.

use core::fmt;

use super::names::{name_of, value_of};
use crate::model::listed_controls::{ControlType, ListedControl};

const TYPES: [(&str, ControlType); 7] = [
    ("int", ControlType::Integer),
    ("int64", ControlType::Integer64),
    ("bool", ControlType::Boolean),
    ("menu", ControlType::Menu),
    ("intmenu", ControlType::IntegerMenu),
    ("button", ControlType::Button),
    ("bitmask", ControlType::Bitmask),
];

/// The `V4L2_CTRL_FLAG_*` that a control with a single value can have.
const FLAGS: [(&str, u32); 11] = [
    ("disabled", 0x1),
    ("grabbed", 0x2),
    ("read-only", 0x4),
    ("update", 0x8),
    ("inactive", 0x10),
    ("slider", 0x20),
    ("write-only", 0x40),
    ("volatile", 0x80),
    ("execute-on-write", 0x200),
    ("modify-layout", 0x400),
    ("has-min-max", 0x1000),
];

impl ControlType {
    pub fn named(name: &str) -> Option<Self> {
        value_of(&TYPES, name)
    }
}

/// Reads a number that is decimal, or hexadecimal after `0x`.
pub fn number(word: &str) -> Option<i64> {
    match word.strip_prefix("0x") {
        Some(digits) => i64::from_str_radix(digits, 16).ok(),
        None => word.parse().ok(),
    }
}

impl<'a> ListedControl<'a> {
    /// How to write a list of controls, for the log line of a refusal.
    pub const FORM: &'static str =
        "must be such as \"0x980900 int -64..64/1 0 -8 slider|Brightness; \
        0x980918 menu 0..2 1 1|Mains|Off||60 Hz\": each an ID of its own, a type, a range, a legal \
        default and value, flags, a name and any items, in at most 4000 bytes";
    /// The most bytes in a list of controls.
    pub const MAX_TEXT: usize = 4000;

    pub fn flag_named(name: &str) -> Option<u32> {
        value_of(&FLAGS, name)
    }

    /// `None` unless the control [is legal](Self::is_legal).
    pub fn parse(text: &'a str) -> Option<Self> {
        let mut parts = text.splitn(3, '|');
        let mut words = parts.next()?.split_whitespace();
        let (id, control_type) = (number(words.next()?)?, ControlType::named(words.next()?)?);
        let (min, rest) = words.next()?.split_once("..")?;
        let (max, step) = rest.split_once('/').unwrap_or((rest, "1"));
        let this = Self {
            id: id.try_into().ok()?,
            control_type,
            min: number(min)?,
            max: number(max)?,
            step: step.parse().ok()?,
            default: number(words.next()?)?,
            value: number(words.next()?)?,
            flags: words.try_fold(0, |flags, word| Some(flags | Self::flag_named(word)?))?,
            name: parts.next()?.trim(),
            items: parts.next(),
        };
        this.is_legal().then_some(this)
    }

    /// The controls of a list that [`Self::is_list`] has accepted.
    pub fn all_in(list: &'a str) -> impl Iterator<Item = Self> + Clone {
        super::items(list).filter_map(Self::parse)
    }

    /// Whether each item of a `list` is a control, with an ID that no other has.
    pub fn is_list(list: &'a str) -> bool {
        let all = Self::all_in(list);
        list.len() <= Self::MAX_TEXT
            && all.clone().count() == super::items(list).count()
            && all
                .clone()
                .enumerate()
                .all(|(at, one)| all.clone().take(at).all(|other| other.id != one.id))
    }
}

impl fmt::Display for ListedControl<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let type_name = name_of(&TYPES, self.control_type);
        write!(f, "{:#x} {type_name} {}..{}", self.id, self.min, self.max)?;
        if self.step != 1 {
            write!(f, "/{}", self.step)?;
        }
        write!(f, " {} {}", self.default, self.value)?;
        for (name, _) in FLAGS.iter().filter(|(_, flag)| self.flags & flag != 0) {
            write!(f, " {name}")?;
        }
        write!(f, "|{}", self.name)?;
        self.items.map_or(Ok(()), |items| write!(f, "|{items}"))
    }
}
