// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory. Their numbers are those of the list in `make_group`.

use core::fmt::{self, Write};

use kernel::configfs::AttributeOperations;
use kernel::page::PAGE_SIZE;
use kernel::prelude::*;
use kernel::str::Formatter;
use v4l2::standard::Standards;

use super::text::{self, Text};
use super::{Entry, Inner, Settings};
use crate::device::{self, Plugged};
use crate::geometry::{Fault, Profile};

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
    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        device::refuse(self.name.as_str(), Fault { limit, rule })
    }

    fn parse<T: Text>(&self, name: &'static str, page: &[u8]) -> Result<T> {
        text::trim(page)
            .and_then(T::parse)
            .ok_or_else(|| self.refuse(name, T::FORM))
    }

    /// Changes the settings, unless the device is live.
    ///
    /// Whether the limits agree with each other is left until it goes live, so that they can be
    /// written in any order.
    fn change(&self, change: impl FnOnce(&mut Settings) -> Result) -> Result {
        let mut inner = self.inner.lock();
        if inner.plugged.is_some() {
            return Err(EBUSY);
        }
        let mut settings = inner.settings;
        change(&mut settings)?;
        let checked = settings.config.hardware.check_ranges();
        checked.map_err(|fault| self.refuse(fault.limit, fault.rule))?;
        inner.settings = settings;
        Ok(())
    }

    fn set_live(&self, page: &[u8]) -> Result {
        let live: bool = self.parse("live", page)?;
        let Inner { settings, plugged } = &mut *self.inner.lock();
        if !live {
            *plugged = None;
        } else if plugged.is_none() {
            let label = Some(settings.label.as_str());
            *plugged = Some(Plugged::new(self.module, self.id, label, &settings.config)?);
        }
        Ok(())
    }

    fn set_profile(&self, page: &[u8]) -> Result {
        self.change(|settings| {
            settings.profile = self.parse("profile", page)?;
            settings.config.hardware = settings.profile.hardware;
            Ok(())
        })
    }
}

impl Inner {
    fn print_node(&self, number: fn(&Plugged) -> Option<u16>, to: &mut dyn Write) -> fmt::Result {
        let number = self.plugged.as_ref().and_then(number);
        number.map_or(Ok(()), |number| write!(to, "video{number}"))
    }
}

/// Defines an attribute from a function that prints it and, if it is writable, one that stores it.
macro_rules! attribute {
    ($id:literal: $print:expr $(, $store:expr)?) => {
        #[vtable]
        impl AttributeOperations<$id> for Entry {
            type Data = Entry;

            fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                let print: fn(&Inner, &mut dyn Write) -> fmt::Result = $print;
                let mut line = Formatter::new(page);
                print(&entry.inner.lock(), &mut line)?;
                line.write_char('\n')?;
                Ok(line.bytes_written())
            }

            $(fn store(entry: &Entry, page: &[u8]) -> Result {
                let store: fn(&Entry, &[u8]) -> Result = $store;
                store(entry, page)
            })?
        }
    };
}

attribute! { 0: |it, to| it.plugged.is_some().print(to), Entry::set_live }
attribute! { 1: |it, to| it.print_node(|plugged| Some(plugged.capture_node), to) }
attribute! { 2: |it, to| it.print_node(|plugged| plugged.output_node, to) }
attribute! { 3: |it, to| it.settings.profile.print(to), Entry::set_profile }

/// Defines an attribute for each of some places in [`Settings`].
macro_rules! settings {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute! { $id: |it, to| it.settings.$($place)+.print(to), |entry, page| {
            entry.change(|it| entry.parse($name, page).map(|value| it.$($place)+ = value))
        } }
    )*};
}

settings! {
    4 "standard": (config.standard),
    5 "label": (label),
    6 "output": (config.output),
    7 "bounds_625": (config.hardware.windows[0].bounds),
    8 "bounds_525": (config.hardware.windows[1].bounds),
    9 "default_crop_625": (config.hardware.windows[0].default_crop),
    10 "default_crop_525": (config.hardware.windows[1].default_crop),
    11 "pixel_aspect_625": (config.hardware.windows[0].pixel_aspect),
    12 "pixel_aspect_525": (config.hardware.windows[1].pixel_aspect),
    13 "can_crop": (config.hardware.can_crop),
    14 "crop_min": (config.hardware.crop.min),
    15 "crop_max": (config.hardware.crop.max),
    16 "crop_step": (config.hardware.crop.step),
    17 "offset_step": (config.hardware.offset_step),
    18 "image_min": (config.hardware.image.min),
    19 "image_max": (config.hardware.image.max),
    20 "image_step": (config.hardware.image.step),
    21 "horizontal_factors": (config.hardware.factors[0]),
    22 "vertical_factors": (config.hardware.factors[1]),
}
