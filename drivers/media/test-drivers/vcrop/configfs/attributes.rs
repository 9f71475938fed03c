// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory. Their numbers are those of the list in `make_group`.

use core::fmt::{self, Write};

use kernel::configfs::AttributeOperations;
use kernel::page::PAGE_SIZE;
use kernel::prelude::*;
use kernel::str::Formatter;
use v4l2::standard::Standards;

use super::text::{self, Text};
use super::{Entry, Label, Settings};
use crate::device::{self, Plugged};
use crate::geometry::{Fault, Hardware, Profile};

const STANDARDS: [(&str, Standards); 7] = [
    ("pal", Standards::PAL),
    ("pal-n", Standards::PAL_N),
    ("pal-nc", Standards::PAL_NC),
    ("secam", Standards::SECAM),
    ("ntsc", Standards::NTSC),
    ("pal-m", Standards::PAL_M),
    ("pal-60", Standards::PAL_60),
];

impl Text for Standards {
    const FORM: &'static str = "must be pal, pal-n, pal-nc, secam, ntsc, pal-m or pal-60";

    fn parse(text: &str) -> Option<Self> {
        STANDARDS
            .iter()
            .find(|(name, _)| name.eq_ignore_ascii_case(text))
            .map(|&(_, set)| set)
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(
            STANDARDS
                .iter()
                .find(|(_, set)| set == self)
                .map_or("", |(name, _)| name),
        )
    }
}

impl Text for &'static Profile {
    const FORM: &'static str = "must be scaler, overscan, halving, unscaled or uncropped";

    fn parse(text: &str) -> Option<Self> {
        Profile::ALL
            .iter()
            .find(|profile| profile.name.eq_ignore_ascii_case(text))
    }

    fn print(&self, to: &mut dyn Write) -> fmt::Result {
        to.write_str(self.name)
    }
}

impl Entry {
    /// Fills `page` with the line that `print` makes.
    fn print(
        &self,
        page: &mut [u8],
        print: impl FnOnce(&Settings, &mut dyn Write) -> fmt::Result,
    ) -> Result<usize> {
        let mut line = Formatter::new(page);
        print(&self.settings.lock(), &mut line)?;
        line.write_char('\n')?;
        Ok(line.bytes_written())
    }

    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        device::refuse(
            self.name.to_str().unwrap_or_default(),
            Fault { limit, rule },
        )
    }

    fn parse<T: Text>(&self, name: &'static str, page: &[u8]) -> Result<T> {
        text::trim(page)
            .and_then(T::parse)
            .ok_or_else(|| self.refuse(name, T::FORM))
    }

    /// Changes the settings, unless the device is live.
    fn change(&self, change: impl FnOnce(&mut Settings) -> Result) -> Result {
        let mut settings = self.settings.lock();
        match settings.plugged {
            Some(_) => Err(EBUSY),
            None => change(&mut settings),
        }
    }

    /// Changes one limit. Whether it agrees with the others is left until the device goes live, so
    /// that they can be written in any order.
    fn change_limit(&self, change: impl FnOnce(&mut Hardware) -> Result) -> Result {
        self.change(|settings| {
            let mut hardware = settings.config.hardware;
            change(&mut hardware)?;
            hardware
                .check_ranges()
                .map_err(|fault| self.refuse(fault.limit, fault.rule))?;
            settings.config.hardware = hardware;
            Ok(())
        })
    }

    fn set_live(&self, page: &[u8]) -> Result {
        let live = self.parse("live", page)?;
        let mut settings = self.settings.lock();
        match (live, &settings.plugged) {
            (true, Some(_)) => {}
            (true, None) => {
                let label = Some(settings.label.as_str());
                settings.plugged =
                    Some(Plugged::new(self.module, self.id, label, &settings.config)?);
            }
            (false, _) => settings.plugged = None,
        }
        Ok(())
    }

    fn set_label(&self, page: &[u8]) -> Result {
        self.change(|settings| {
            let label = text::trim(page)
                .filter(|it| {
                    (1..=Label::MAX_LEN).contains(&it.len()) && !it.contains(char::is_control)
                })
                .ok_or_else(|| self.refuse("label", "must be 1 to 31 bytes of printable UTF-8"))?;
            settings.label = Label::cut(label)?;
            Ok(())
        })
    }
}

fn print_node(number: Option<u16>, to: &mut dyn Write) -> fmt::Result {
    number.map_or(Ok(()), |number| write!(to, "video{number}"))
}

/// Defines an attribute from a closure that prints it and, if it is writable, one that stores it.
macro_rules! attribute {
    ($id:literal, $print:expr $(, $store:expr)?) => {
        #[vtable]
        impl AttributeOperations<$id> for Entry {
            type Data = Entry;

            fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                entry.print(page, $print)
            }

            $(fn store(entry: &Entry, page: &[u8]) -> Result {
                let store: fn(&Entry, &[u8]) -> Result = $store;
                store(entry, page)
            })?
        }
    };
}

attribute!(0, |it, to| it.plugged.is_some().print(to), Entry::set_live);
attribute!(1, |it, to| print_node(
    it.plugged.as_ref().map(|it| it.capture_node),
    to
));
attribute!(2, |it, to| print_node(
    it.plugged.as_ref().and_then(|it| it.output_node),
    to
));
attribute!(3, |it, to| it.profile.print(to), |entry, page| entry
    .change(|it| {
        it.profile = entry.parse("profile", page)?;
        it.config.hardware = it.profile.hardware;
        Ok(())
    }));
attribute!(4, |it, to| it.config.standard.print(to), |entry, page| {
    entry.change(|it| {
        entry
            .parse("standard", page)
            .map(|standard| it.config.standard = standard)
    })
});
attribute!(
    5,
    |it, to| to.write_str(it.label.as_str()),
    Entry::set_label
);
attribute!(6, |it, to| it.config.output.print(to), |entry, page| entry
    .change(|it| {
        entry
            .parse("output", page)
            .map(|output| it.config.output = output)
    }));

/// Defines an attribute for each of some places in [`Hardware`].
macro_rules! limits {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute!($id, |it, to| it.config.hardware.$($place)+.print(to), |entry, page| {
            entry.change_limit(|it| entry.parse($name, page).map(|value| it.$($place)+ = value))
        });
    )*};
}

limits! {
    7 "bounds_625": (windows[0].bounds),
    8 "bounds_525": (windows[1].bounds),
    9 "default_crop_625": (windows[0].default_crop),
    10 "default_crop_525": (windows[1].default_crop),
    11 "pixel_aspect_625": (windows[0].pixel_aspect),
    12 "pixel_aspect_525": (windows[1].pixel_aspect),
    13 "can_crop": (can_crop),
    14 "crop_min": (crop.min),
    15 "crop_max": (crop.max),
    16 "crop_step": (crop.step),
    17 "offset_step": (offset_step),
    18 "image_min": (image.min),
    19 "image_max": (image.max),
    20 "image_step": (image.step),
    21 "horizontal_factors": (factors[0]),
    22 "vertical_factors": (factors[1]),
}
