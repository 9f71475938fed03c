// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory. Their numbers are those of the list in `make_group`.

use core::fmt::{self, Write};

use kernel::configfs::AttributeOperations;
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

/// Prints the value of an attribute.
type Print = fn(&EntryState, &mut dyn Write) -> fmt::Result;

impl Entry {
    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        self.report(InvalidLimits { limit, rule })
    }

    fn report(&self, invalid: InvalidLimits) -> Error {
        if self.messages.allows() {
            pr_err!(
                "{}: {}: {}\n",
                self.name.as_str(),
                invalid.limit,
                invalid.rule
            );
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
            let Some(spec) = &mut setup.config.spec else {
                return Err(self.refuse(
                    name,
                    "cannot be set: this profile has rules of its own, and no table",
                ));
            };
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
        let (config, profile): (_, &Profile) =
            (&mut state.setup.config, self.parse("profile", page)?);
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
        frame_modes
            .iter()
            .enumerate()
            .try_for_each(|(index, mode)| {
                to.write_str(if index == 0 { "" } else { "; " })?;
                mode.print(to)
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

attribute! { 0: |state, to| state.plugged.is_some().print(to), Entry::set_live }
attribute! { 1: |state, to| state.print_node(|plugged| Some(plugged.capture_node), to) }
attribute! { 2: |state, to| state.print_node(|plugged| plugged.output_node, to) }
attribute! { 33: |state, to| state.print_node(|plugged| plugged.metadata_node, to) }
attribute! { 34: EntryState::print_modes, Entry::set_modes }
attribute! { 3: |state, to| state.setup.config.profile.print(to), Entry::set_profile }
attribute! { 4: |state, to| state.setup.config.initial_standards().print(to), Entry::set_standard }
attribute! { 5: |state, to| state.setup.journal_size.print(to), Entry::set_journal_size }
attribute! { 30: |state, to| state.journal.as_ref().map_or(0, |journal| journal.position()).print(to), Entry::set_journal_position }

#[vtable]
impl AttributeOperations<6> for Entry {
    type Data = Entry;

    fn show(entry: &Entry, page: &mut [u8; PAGE_SIZE]) -> Result<usize> {
        entry
            .state
            .lock()
            .journal
            .as_ref()
            .map_or(Ok(0), |journal| journal.read(page))
    }
}

/// Defines an attribute for each of some places in [`Setup`].
macro_rules! settings {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute! { $id: |state, to| state.setup.$($place)+.print(to), |entry, page| {
            entry.change(|setup| entry.parse($name, page).map(|value| setup.$($place)+ = value))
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

/// Defines an attribute for each of some places in [`Spec`]. On a profile that has no table, they are empty.
macro_rules! limits {
    ($($id:literal $name:literal: ($($place:tt)+),)*) => {$(
        attribute! { $id: |state, to| match &state.setup.config.spec {
            Some(spec) => spec.$($place)+.print(to),
            None => Ok(()),
        }, |entry, page| {
            entry.change_limit($name, |spec| entry.parse($name, page).map(|value| spec.$($place)+ = value))
        } }
    )*};
}

limits! {
    10 "bounds_625": (limits.signals[0].bounds),
    11 "bounds_525": (limits.signals[1].bounds),
    12 "default_crop_625": (limits.signals[0].default_crop),
    13 "default_crop_525": (limits.signals[1].default_crop),
    14 "pixel_aspect_625": (limits.signals[0].pixel_aspect),
    15 "pixel_aspect_525": (limits.signals[1].pixel_aspect),
    16 "can_crop": (limits.can_crop),
    17 "can_compose": (limits.can_compose),
    18 "crop_min": (limits.crop.min),
    19 "crop_max": (limits.crop.max),
    20 "crop_step": (limits.crop.step),
    21 "offset_step": (limits.offset_step),
    22 "image_min": (limits.image.min),
    23 "image_max": (limits.image.max),
    24 "image_step": (limits.image.step),
    25 "image_sizes": (limits.image_sizes),
    26 "horizontal_factors": (limits.factors[0]),
    27 "vertical_factors": (limits.factors[1]),
    28 "formats": (formats),
    29 "fields": (limits.fields),
}
