// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory.

use core::fmt::{self, Write};

use kernel::configfs::{AttributeOperations, Group, ItemType};
use kernel::configfs_attrs;
use kernel::page::PAGE_SIZE;
use kernel::prelude::*;
use kernel::str::Formatter;
use kernel::sync::MutexGuard;
use vcrop_core::geometry::InvalidLimits;
use vcrop_core::model::{FrameMode, Profile, Spec};
use vcrop_core::text::{self, Text};

use super::{Entry, EntryState, Setup};
use crate::device::{self, Plugged};
use crate::journal::{Journal, MAX_ENTRIES};

v4l2::use_this_module!();

/// Prints the value of an attribute.
type Print = fn(&EntryState, &mut dyn Write) -> fmt::Result;

impl Entry {
    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        self.report(InvalidLimits { limit, rule })
    }

    fn report(&self, invalid: InvalidLimits) -> Error {
        if self.messages.allows() {
            let InvalidLimits { limit, rule } = invalid;
            pr_err!("{}: {}: {}\n", self.name.as_str(), limit, rule);
        }
        EINVAL
    }

    fn parse<T: Text>(&self, name: &'static str, page: &[u8]) -> Result<T> {
        text::trim(page)
            .and_then(T::parse)
            .ok_or_else(|| self.refuse(name, T::FORM))
    }

    fn unplugged(&self) -> Result<MutexGuard<'_, EntryState>> {
        Some(self.state.lock())
            .filter(|state| state.plugged.is_none())
            .ok_or(EBUSY)
    }

    /// Changes the setup, unless the device is live.
    ///
    /// Whether the limits agree with each other is left until it goes live, so that they can be
    /// written in any order.
    fn change(&self, change: impl FnOnce(&mut Setup) -> Result) -> Result {
        let mut state = self.unplugged()?;
        let mut setup = *state.setup;
        change(&mut setup)?;
        *state.setup = setup;
        Ok(())
    }

    /// Changes the limit `name` in the table.
    fn change_limit(&self, name: &'static str, change: impl FnOnce(&mut Spec) -> Result) -> Result {
        self.change(|setup| {
            let rule = "cannot be set: this profile has rules of its own, and no table";
            let spec = setup.config.spec.as_mut();
            let spec = spec.ok_or_else(|| self.refuse(name, rule))?;
            change(spec)?;
            spec.limits
                .check_ranges()
                .map_err(|invalid| self.report(invalid))
        })
    }

    /// Whether `page` is the empty line that an attribute gives where the profile has no use for it.
    /// Writing that back does nothing, so that a script can save and restore any directory.
    fn restores_nothing(&self, print: Print, page: &[u8]) -> bool {
        text::trim(page) == Some("") && text::printed_len(|to| print(&self.state.lock(), to)) == 0
    }

    fn set_live(&self, page: &[u8]) -> Result {
        let live: bool = self.parse("live", page)?;
        let EntryState {
            setup,
            frame_modes,
            plugged,
            journal,
        } = &mut *self.state.lock();
        if !live {
            *plugged = None;
        } else if plugged.is_none() {
            let state =
                device::new_state(&setup.config, frame_modes, &|invalid| self.report(invalid))?;
            let (size, is_complete) = (setup.journal_size, setup.is_journal_complete);
            let new = Journal::after(journal.as_ref(), size, is_complete)?;
            let label = Some(setup.label.as_str());
            *plugged = Some(Plugged::new(
                self.module,
                self.id,
                label,
                setup.first_node,
                state,
                new.clone(),
            )?);
            *journal = new;
        }
        Ok(())
    }

    fn set_profile(&self, page: &[u8]) -> Result {
        let state = &mut *self.unplugged()?;
        let profile: &Profile = self.parse("profile", page)?;
        let config = &mut state.setup.config;
        (config.profile, config.spec) = (profile, profile.spec.copied());
        state.frame_modes.clear();
        Ok(())
    }

    fn set_modes(&self, page: &[u8]) -> Result {
        let mut state = self.unplugged()?;
        if state.setup.config.profile.frame_modes.is_empty() {
            return Err(self.refuse("modes", "cannot be set: only the profile uvc has them"));
        }
        let items = text::trim(page).unwrap_or_default().split(['\n', ';']);
        let too_long = || self.refuse("modes", "must be at most 128, in at most 3900 bytes");
        // configfs cuts a longer write to this length, whatever the size of a page, and says nothing.
        if page.len() >= 4095 || items.clone().count() > FrameMode::MAX_COUNT {
            return Err(too_long());
        }
        let mut frame_modes = KVVec::<FrameMode>::new();
        for item in items {
            frame_modes.push(self.parse("modes", item.as_bytes())?, GFP_KERNEL)?;
        }
        let lengths = frame_modes
            .iter()
            .map(|mode| text::printed_len(|to| mode.print(to)));
        if lengths.sum::<usize>() + frame_modes.len() - 1 > FrameMode::MAX_TEXT {
            return Err(too_long());
        }
        state.frame_modes = frame_modes;
        Ok(())
    }

    fn set_standard(&self, page: &[u8]) -> Result {
        self.change(|setup| {
            self.parse("standard", page)
                .map(|value| setup.config.standards = Some(value))
        })
    }

    fn set_journal_position(&self, page: &[u8]) -> Result {
        let position = self.parse("journal_position", page)?;
        if let Some(journal) = &self.state.lock().journal {
            journal.seek(position);
        }
        Ok(())
    }

    fn set_journal_size(&self, page: &[u8]) -> Result {
        self.change(|setup| {
            setup.journal_size = self.parse("journal_size", page)?;
            if setup.journal_size > MAX_ENTRIES {
                return Err(self.refuse("journal_size", "must be from 0 to 65536"));
            }
            Ok(())
        })
    }
}

impl EntryState {
    fn print_modes(&self, to: &mut dyn Write) -> fmt::Result {
        let usual = self.setup.config.profile.frame_modes;
        let frame_modes = if self.frame_modes.is_empty() {
            usual
        } else {
            &self.frame_modes
        };
        text::print_list(frame_modes, "; ", to, FrameMode::print)
    }

    fn print_journal_position(&self, to: &mut dyn Write) -> fmt::Result {
        let journal = self.journal.as_ref();
        journal.map_or(0, |journal| journal.position()).print(to)
    }

    fn print_node(&self, number: fn(&Plugged) -> Option<u16>, to: &mut dyn Write) -> fmt::Result {
        let number = self.plugged.as_ref().and_then(number);
        number.map_or(Ok(()), |number| write!(to, "video{number}"))
    }
}

/// Defines an attribute from a function that prints it and, if it is writable, one that stores it.
macro_rules! attribute {
    ($id:literal $name:ident: $print:expr $(, $store:expr)?) => {
        #[vtable]
        impl AttributeOperations<$id> for Entry {
            type Data = Entry;

            fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                let print: Print = $print;
                let mut line = Formatter::new(page);
                print(&entry.state.lock(), &mut line)?;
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

/// Defines an attribute for a field of [`Setup`].
macro_rules! setup_field {
    ($id:literal $name:ident: $($place:tt)+) => {
        attribute! { $id $name: |state, to| state.setup.$($place)+.print(to), |entry, page| {
            let parse = || entry.parse(stringify!($name), page);
            entry.change(|setup| parse().map(|value| setup.$($place)+ = value))
        } }
    };
}

/// Defines an attribute for a field of [`Spec`]. On a profile that has no table, it is empty.
macro_rules! limit {
    ($id:literal $name:ident: $($place:tt)+) => {
        attribute! { $id $name: |state, to| match &state.setup.config.spec {
            Some(spec) => spec.$($place)+.print(to),
            None => Ok(()),
        }, |entry, page| {
            let parse = || entry.parse(stringify!($name), page);
            entry.change_limit(stringify!($name), |spec| parse().map(|value| spec.$($place)+ = value))
        } }
    };
}

/// Defines the attribute that gives the journal's lines, which is no single value.
macro_rules! journal {
    ($id:literal $name:ident:) => {
        #[vtable]
        impl AttributeOperations<$id> for Entry {
            type Data = Entry;

            fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
                let journal = &entry.state.lock().journal;
                journal.as_ref().map_or(Ok(0), |journal| journal.read(page))
            }
        }
    };
}

/// Defines each attribute with one of the macros above, and a directory that has them all.
macro_rules! directory {
    ($($id:tt $name:ident: $define:ident($($argument:tt)*),)*) => {
        $($define! { $id $name: $($argument)* })*

        pub(super) fn item_type() -> &'static ItemType<Group<Entry>, Entry> {
            configfs_attrs! { container: Group<Entry>, data: Entry, attributes: [$($name: $id,)*], }
        }
    };
}

// The numbers only tell the attributes apart.
directory! {
    0 live: attribute(|state, to| state.plugged.is_some().print(to), Entry::set_live),
    1 capture_node: attribute(|state, to| state.print_node(|nodes| Some(nodes.capture_node), to)),
    2 output_node: attribute(|state, to| state.print_node(|nodes| nodes.output_node, to)),
    3 profile: attribute(|state, to| state.setup.config.profile.print(to), Entry::set_profile),
    4 standard: attribute(|state, to| state.setup.config.initial_standards().print(to), Entry::set_standard),
    5 journal_size: attribute(|state, to| state.setup.journal_size.print(to), Entry::set_journal_size),
    6 journal: journal(),
    7 label: setup_field(label),
    8 output: setup_field(config.output),
    9 multiplanar: setup_field(config.is_multiplanar),
    10 bounds_625: limit(limits.signals[0].bounds),
    11 bounds_525: limit(limits.signals[1].bounds),
    12 default_crop_625: limit(limits.signals[0].default_crop),
    13 default_crop_525: limit(limits.signals[1].default_crop),
    14 pixel_aspect_625: limit(limits.signals[0].pixel_aspect),
    15 pixel_aspect_525: limit(limits.signals[1].pixel_aspect),
    16 can_crop: limit(limits.can_crop),
    17 can_compose: limit(limits.can_compose),
    18 crop_min: limit(limits.crop.min),
    19 crop_max: limit(limits.crop.max),
    20 crop_step: limit(limits.crop.step),
    21 offset_step: limit(limits.offset_step),
    22 image_min: limit(limits.image.min),
    23 image_max: limit(limits.image.max),
    24 image_step: limit(limits.image.step),
    25 image_sizes: limit(limits.image_sizes),
    26 horizontal_factors: limit(limits.factors[0]),
    27 vertical_factors: limit(limits.factors[1]),
    28 formats: limit(formats),
    29 fields: limit(limits.fields),
    30 journal_position: attribute(EntryState::print_journal_position, Entry::set_journal_position),
    31 journal_complete: setup_field(is_journal_complete),
    32 first_node: setup_field(first_node),
    33 metadata_node: attribute(|state, to| state.print_node(|nodes| nodes.metadata_node, to)),
    34 modes: attribute(EntryState::print_modes, Entry::set_modes),
}
