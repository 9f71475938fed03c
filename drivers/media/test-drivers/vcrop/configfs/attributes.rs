// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory. Their numbers are those of the list in `make_group`.

use core::fmt::{self, Write};

use kernel::configfs::AttributeOperations;
use kernel::page::PAGE_SIZE;
use kernel::prelude::*;
use kernel::str::Formatter;
use kernel::sync::MutexGuard;

use super::{Entry, Inner, Settings};
use crate::device::Plugged;
use crate::journal::{Journal, MAX_ENTRIES};
use crate::state::State;
use vcrop_core::geometry::{Fault, Hardware, Offer, Start};
use vcrop_core::text::{self, Text};

/// Prints the value of an attribute.
type Print = fn(&Inner, &mut dyn Write) -> fmt::Result;

impl Entry {
    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        self.report(Fault { limit, rule })
    }

    fn report(&self, fault: Fault) -> Error {
        if self.messages.allows() {
            pr_err!("{}: {}: {}\n", self.name.as_str(), fault.limit, fault.rule);
        }
        EINVAL
    }

    fn parse<T: Text>(&self, name: &'static str, page: &[u8]) -> Result<T> {
        text::trim(page)
            .and_then(T::parse)
            .ok_or_else(|| self.refuse(name, T::FORM))
    }

    fn unplugged(&self) -> Result<MutexGuard<'_, Inner>> {
        Some(self.inner.lock())
            .filter(|it| it.plugged.is_none())
            .ok_or(EBUSY)
    }

    /// Changes the settings, unless the device is live.
    ///
    /// Whether the limits agree with each other is left until it goes live, so that they can be
    /// written in any order.
    fn change(&self, change: impl FnOnce(&mut Settings) -> Result) -> Result {
        let mut inner = self.unplugged()?;
        let mut settings = *inner.settings;
        change(&mut settings)?;
        *inner.settings = settings;
        Ok(())
    }

    /// Changes the limit `name` in the table.
    fn change_limit(
        &self,
        name: &'static str,
        change: impl FnOnce(&mut Hardware) -> Result,
    ) -> Result {
        self.change(|settings| {
            let Start::Table(hardware) = &mut settings.config.start else {
                return Err(self.refuse(
                    name,
                    "cannot be set: this profile has rules of its own, and no table",
                ));
            };
            change(hardware)?;
            hardware
                .check_ranges()
                .map_err(|fault| self.refuse(fault.limit, fault.rule))
        })
    }

    /// Whether `page` is the empty line that an attribute gives where the profile has no use for it.
    /// Writing that back does nothing, so that a script can save and restore any directory.
    fn restores_nothing(&self, print: Print, page: &[u8]) -> bool {
        text::trim(page) == Some("") && text::printed_len(|to| print(&self.inner.lock(), to)) == 0
    }

    fn set_live(&self, page: &[u8]) -> Result {
        let live: bool = self.parse("live", page)?;
        let Inner {
            settings,
            offers,
            plugged,
            journal,
        } = &mut *self.inner.lock();
        if !live {
            *plugged = None;
        } else if plugged.is_none() {
            let state = State::new(&settings.config, offers, |fault| self.report(fault))?;
            let (size, is_complete) = (settings.journal_size, settings.is_journal_complete);
            let new = Journal::after(journal.as_ref(), size, is_complete)?;
            let label = Some(settings.label.as_str());
            *plugged = Some(Plugged::new(
                self.module,
                self.id,
                label,
                settings.first_node,
                state,
                new.clone(),
            )?);
            *journal = new;
        }
        Ok(())
    }

    fn set_profile(&self, page: &[u8]) -> Result {
        let inner = &mut *self.unplugged()?;
        inner.settings.profile = self.parse("profile", page)?;
        inner.settings.config.start = inner.settings.profile.start;
        inner.offers.clear();
        Ok(())
    }

    fn set_modes(&self, page: &[u8]) -> Result {
        let mut inner = self.unplugged()?;
        if !inner.settings.config.board().is_uvc() {
            return Err(self.refuse("modes", "cannot be set: only the profile uvc has them"));
        }
        let items = text::trim(page).unwrap_or_default().split(['\n', ';']);
        let too_long = || self.refuse("modes", "must be at most 128, in at most 3900 bytes");
        // configfs cuts a longer write to this length, whatever the size of a page, and says nothing.
        if page.len() >= 4095 || items.clone().count() > Offer::MAX_COUNT {
            return Err(too_long());
        }
        let mut offers = KVVec::<Offer>::new();
        for item in items {
            offers.push(self.parse("modes", item.as_bytes())?, GFP_KERNEL)?;
        }
        let lengths = offers
            .iter()
            .map(|offer| text::printed_len(|to| offer.print(to)));
        if lengths.sum::<usize>() + offers.len() - 1 > Offer::MAX_TEXT {
            return Err(too_long());
        }
        inner.offers = offers;
        Ok(())
    }

    fn set_standard(&self, page: &[u8]) -> Result {
        self.change(|it| {
            self.parse("standard", page)
                .map(|value| it.config.standard = Some(value))
        })
    }

    fn set_journal_position(&self, page: &[u8]) -> Result {
        let position = self.parse("journal_position", page)?;
        if let Some(journal) = &self.inner.lock().journal {
            journal.seek(position);
        }
        Ok(())
    }

    fn set_journal_size(&self, page: &[u8]) -> Result {
        self.change(|settings| {
            settings.journal_size = self.parse("journal_size", page)?;
            if settings.journal_size > MAX_ENTRIES {
                return Err(self.refuse("journal_size", "must be from 0 to 65536"));
            }
            Ok(())
        })
    }
}

impl Inner {
    fn print_modes(&self, to: &mut dyn Write) -> fmt::Result {
        let usual = self.settings.config.board().offers;
        let offers = if self.offers.is_empty() {
            usual
        } else {
            &self.offers
        };
        offers.iter().enumerate().try_for_each(|(index, it)| {
            to.write_str(if index == 0 { "" } else { "; " })?;
            it.print(to)
        })
    }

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
                let print: Print = $print;
                let mut line = Formatter::new(page);
                print(&entry.inner.lock(), &mut line)?;
                line.write_char('\n')?;
                Ok(line.bytes_written())
            }

            $(fn store(entry: &Entry, page: &[u8]) -> Result {
                let store: fn(&Entry, &[u8]) -> Result = $store;
                if entry.restores_nothing($print, page) {
                    return entry.unplugged().map(drop);
                }
                store(entry, page)
            })?
        }
    };
}

attribute! { 0: |it, to| it.plugged.is_some().print(to), Entry::set_live }
attribute! { 1: |it, to| it.print_node(|plugged| Some(plugged.capture_node), to) }
attribute! { 2: |it, to| it.print_node(|plugged| plugged.output_node, to) }
attribute! { 33: |it, to| it.print_node(|plugged| plugged.metadata_node, to) }
attribute! { 34: Inner::print_modes, Entry::set_modes }
attribute! { 3: |it, to| it.settings.profile.print(to), Entry::set_profile }
attribute! { 4: |it, to| it.settings.config.norms().print(to), Entry::set_standard }
attribute! { 5: |it, to| it.settings.journal_size.print(to), Entry::set_journal_size }
attribute! { 30: |it, to| it.journal.as_ref().map_or(0, |it| it.position()).print(to), Entry::set_journal_position }

#[vtable]
impl AttributeOperations<6> for Entry {
    type Data = Entry;

    fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        entry
            .inner
            .lock()
            .journal
            .as_ref()
            .map_or(Ok(0), |it| it.read(page))
    }
}

/// Defines an attribute for each of some places in [`Settings`].
macro_rules! settings {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute! { $id: |it, to| it.settings.$($place)+.print(to), |entry, page| {
            entry.change(|it| entry.parse($name, page).map(|value| it.$($place)+ = value))
        } }
    )*};
}

settings! {
    7 "label": (label),
    8 "output": (config.output),
    9 "multiplanar": (config.is_multiplanar),
    31 "journal_complete": (is_journal_complete),
    32 "first_node": (first_node),
}

/// The same for places in [`Hardware`]. On a profile that has no table, they are empty.
macro_rules! limits {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute! { $id: |it, to| match &it.settings.config.start {
            Start::Table(hardware) => hardware.$($place)+.print(to),
            Start::Card(..) => Ok(()),
        }, |entry, page| {
            entry.change_limit($name, |it| entry.parse($name, page).map(|value| it.$($place)+ = value))
        } }
    )*};
}

limits! {
    10 "bounds_625": (windows[0].bounds),
    11 "bounds_525": (windows[1].bounds),
    12 "default_crop_625": (windows[0].default_crop),
    13 "default_crop_525": (windows[1].default_crop),
    14 "pixel_aspect_625": (windows[0].pixel_aspect),
    15 "pixel_aspect_525": (windows[1].pixel_aspect),
    16 "can_crop": (can_crop),
    17 "can_compose": (can_compose),
    18 "crop_min": (crop.min),
    19 "crop_max": (crop.max),
    20 "crop_step": (crop.step),
    21 "offset_step": (offset_step),
    22 "image_min": (image.min),
    23 "image_max": (image.max),
    24 "image_step": (image.step),
    25 "image_sizes": (image_sizes),
    26 "horizontal_factors": (factors[0]),
    27 "vertical_factors": (factors[1]),
    28 "formats": (formats),
    29 "fields": (fields),
}
