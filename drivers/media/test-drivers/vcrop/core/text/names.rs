// SPDX-License-Identifier: GPL-2.0

//! The values of configfs attributes that are names, in any letter case.

use core::fmt::{self, Write};

use super::{parse_set, print_list, Text};
use crate::format::PixelFormat;
use crate::geometry::{Field, List, Parity, Standards};
use crate::model::{Formats, Lockstep, OutputKind, Profile};

pub(super) fn value_of<T: Copy>(table: &[(&str, T)], text: &str) -> Option<T> {
    table
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(text))
        .map(|&(_, value)| value)
}

/// The first name that a `table` has for a `value`.
pub(super) fn name_of<T: PartialEq>(table: &[(&'static str, T)], value: T) -> &'static str {
    let found = table.iter().find(|(_, named)| *named == value);
    found.map_or("", |(name, _)| name)
}

/// The names that v4l2-ctl uses. A group comes before its members.
pub static STANDARDS: [(&str, Standards); 30] = [
    ("pal", Standards::PAL),
    ("pal-bg", Standards::PAL_BG),
    ("pal-dk", Standards::PAL_DK),
    ("pal-b", Standards(0x1)),
    ("pal-b1", Standards(0x2)),
    ("pal-g", Standards(0x4)),
    ("pal-h", Standards(0x8)),
    ("pal-i", Standards::PAL_I),
    ("pal-d", Standards(0x20)),
    ("pal-d1", Standards(0x40)),
    ("pal-k", Standards(0x80)),
    ("pal-m", Standards::PAL_M),
    ("pal-n", Standards::PAL_N),
    ("pal-nc", Standards::PAL_NC),
    ("pal-60", Standards::PAL_60),
    ("ntsc", Standards::NTSC),
    ("ntsc-m", Standards(0x1000)),
    ("ntsc-m-jp", Standards::NTSC_JP),
    ("ntsc-443", Standards::NTSC_443),
    ("ntsc-m-kr", Standards(0x8000)),
    ("secam", Standards::SECAM),
    ("secam-dk", Standards::SECAM_DK),
    ("secam-b", Standards(0x1_0000)),
    ("secam-d", Standards(0x2_0000)),
    ("secam-g", Standards(0x4_0000)),
    ("secam-h", Standards(0x8_0000)),
    ("secam-k", Standards(0x10_0000)),
    ("secam-k1", Standards(0x20_0000)),
    ("secam-l", Standards::SECAM_L),
    ("secam-lc", Standards::SECAM_LC),
];

/// Several standards of one colour system are written as v4l2-ctl prints them: `pal-b/g`.
impl Text for Standards {
    const FORM: &'static str =
        "must be pal, pal-n, pal-nc, secam, ntsc, pal-m, pal-60, or a form of one such as ntsc-m";

    fn parse(text: &str) -> Option<Self> {
        let Some((system, forms)) = text.split_once('-') else {
            return value_of(&STANDARDS, text);
        };
        let set = forms.split('/').try_fold(Self::NONE, |set, form| {
            let is_named = |(a, b): (&str, &str)| {
                a.eq_ignore_ascii_case(system) && b.eq_ignore_ascii_case(form)
            };
            let found = STANDARDS
                .iter()
                .find(|(name, _)| name.split_once('-').is_some_and(is_named));
            found.map(|(_, named)| Self(set.0 | named.0))
        })?;
        (!set.meets(Self::LINES_525) || set.without(Self::LINES_525) == Self::NONE).then_some(set)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        // The set that usbtv loads in spans colour systems, and is named after the usual one.
        let mut rest = if *self == Self::LINES_525 {
            Self::NTSC
        } else {
            *self
        };
        if let Some((name, _)) = STANDARDS.iter().find(|(_, set)| *set == rest) {
            return to.write_str(name);
        }
        let all = rest;
        for &(name, set) in &STANDARDS {
            match name
                .split_once('-')
                .filter(|_| set.without(rest) == Self::NONE)
            {
                Some(_) if rest == all => to.write_str(name)?,
                Some((_, form)) => write!(to, "/{form}")?,
                None => continue,
            }
            rest = rest.without(set);
        }
        Ok(())
    }
}

impl Text for &'static Profile {
    const FORM: &'static str =
        "must be the name or the number of one of the profiles that `modinfo vcrop` lists";

    fn parse(text: &str) -> Option<Self> {
        let named = Profile::ALL
            .iter()
            .find(|profile| profile.name.eq_ignore_ascii_case(text));
        named.or_else(|| Profile::ALL.get(text.parse::<usize>().ok()?))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(self.name)
    }
}

impl Text for OutputKind {
    const FORM: &'static str = "must be 0, 1 or player";

    fn parse(text: &str) -> Option<Self> {
        let is_on = bool::parse(text).map(|is_on| Self::ALL[usize::from(is_on)]);
        is_on.or(value_of(
            &[("2", Self::Player), ("player", Self::Player)],
            text,
        ))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(match self {
            Self::None => "0",
            Self::Analogue => "1",
            Self::Player => "player",
        })
    }
}

const LOCKSTEP: [(&str, Lockstep); 4] = [
    ("0", Lockstep::Off),
    ("1", Lockstep::On),
    ("player", Lockstep::Player),
    ("raw", Lockstep::Raw),
];

impl Text for Lockstep {
    const FORM: &'static str = "must be 0, 1, player or raw";

    fn parse(text: &str) -> Option<Self> {
        let switched = |is_on: bool| LOCKSTEP[usize::from(is_on)].1;
        bool::parse(text)
            .map(switched)
            .or(value_of(&LOCKSTEP, text))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(name_of(&LOCKSTEP, *self))
    }
}

const FIELDS: [(&str, Field); 9] = [
    ("none", Field::Progressive),
    ("top", Field::Only(Parity::Top)),
    ("bottom", Field::Only(Parity::Bottom)),
    ("interlaced", Field::Interlaced),
    ("seq_tb", Field::SequentialFrom(Parity::Top)),
    ("seq_bt", Field::SequentialFrom(Parity::Bottom)),
    ("alternate", Field::Alternate),
    ("interlaced_tb", Field::InterlacedFrom(Parity::Top)),
    ("interlaced_bt", Field::InterlacedFrom(Parity::Bottom)),
];

impl Text for List<Field, 9> {
    const FORM: &'static str = "must be some of none, top, bottom, interlaced, seq_tb, seq_bt, alternate, interlaced_tb and interlaced_bt";

    fn parse(text: &str) -> Option<Self> {
        parse_set(text, |word| value_of(&FIELDS, word))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        print_list(self, " ", to, |&field, to| {
            to.write_str(name_of(&FIELDS, field))
        })
    }
}

/// The format whose code is `word` without its trailing spaces. Letter case counts only where it must.
pub(super) fn pixel_format(word: &str) -> Option<PixelFormat> {
    let find = |is_same: fn(&[u8], &[u8]) -> bool| {
        PixelFormat::all().find(|format| is_same(format.fourcc().trim_ascii_end(), word.as_bytes()))
    };
    find(<[u8]>::eq).or_else(|| find(<[u8]>::eq_ignore_ascii_case))
}

impl Text for Formats {
    const FORM: &'static str =
        "must be the codes of some uncompressed pixel formats, such as YUYV NV12";

    fn parse(text: &str) -> Option<Self> {
        let raw = |word: &str| pixel_format(word).filter(|format| !format.is_compressed());
        parse_set(text, |word| raw(word).map(PixelFormat::fourcc))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        print_list(self, " ", to, |code, to| {
            write!(to, "{}", code.trim_ascii_end().escape_ascii())
        })
    }
}
