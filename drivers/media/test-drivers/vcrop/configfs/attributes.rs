// SPDX-License-Identifier: GPL-2.0

//! The files in a device's directory.

use core::fmt::{self, Write};

use kernel::configfs::{AttributeOperations, Group, ItemType};
use kernel::configfs_attrs;
use kernel::page::PAGE_SIZE;
use kernel::prelude::*;
use kernel::str::Formatter;
use vcrop_core::model::faults::Fault;
use vcrop_core::model::FrameMode;
use vcrop_core::text::{self, Text};

use super::Entry;
use crate::device::{Device, NodeNumbers};

v4l2::use_this_module!();

/// Prints the value of an attribute.
type Print = fn(&Device, &mut dyn Write) -> fmt::Result;

impl Entry {
    /// Whether `page` is the empty line that an attribute gives where the profile has no use for it.
    /// Writing that back does nothing, so that a script can save and restore any directory.
    fn restores_nothing(&self, print: Print, page: &[u8]) -> bool {
        text::trim(page) == Some("") && text::printed_len(|to| print(&self.device.lock(), to)) == 0
    }
}

impl Device {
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

    fn print_faults(&self, to: &mut dyn Write) -> fmt::Result {
        match &self.faults.lock().0[..] {
            [] => to.write_str("none"),
            faults => text::print_list(faults, "; ", to, Fault::print),
        }
    }

    fn print_node(
        &self,
        number: fn(NodeNumbers) -> Option<u16>,
        to: &mut dyn Write,
    ) -> fmt::Result {
        let number = self.nodes().and_then(number);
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
                print(&entry.device.lock(), &mut line)?;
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

/// Defines an attribute for a field of [`Setup`](crate::device::Setup).
macro_rules! setup_field {
    ($id:literal $name:ident: $($place:tt)+) => {
        attribute! { $id $name: |device, to| device.setup.$($place)+.print(to), |entry, page| {
            let parse = || entry.parse(stringify!($name), page);
            entry.change(|setup| parse().map(|value| setup.$($place)+ = value))
        } }
    };
}

/// Defines an attribute for a part of the configuration, or a field of that. On a profile that lacks the
/// part, it is empty.
macro_rules! optional {
    ($id:literal $name:ident: $part:ident $($place:tt)*) => {
        attribute! { $id $name: |device, to| match &device.setup.config.$part {
            Some(part) => (*part)$($place)*.print(to),
            None => Ok(()),
        }, |entry, page| {
            let parse = || entry.parse(stringify!($name), page);
            entry.change_part(stringify!($name), |config| config.$part.as_mut(), |part| {
                parse().map(|value| (*part)$($place)* = value)
            })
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
                let journal = &entry.device.lock().journal;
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
    0 live: attribute(|device, to| device.nodes().is_some().print(to), Entry::set_live),
    1 capture_node: attribute(|device, to| device.print_node(|nodes| Some(nodes.capture), to)),
    2 output_node: attribute(|device, to| device.print_node(|nodes| nodes.output, to)),
    3 profile: attribute(|device, to| device.setup.config.profile.print(to), Entry::set_profile),
    4 standard: attribute(|device, to| device.setup.config.initial_standards().print(to), Entry::set_standard),
    5 journal_size: attribute(|device, to| device.setup.journal_size.print(to), Entry::set_journal_size),
    6 journal: journal(),
    7 label: setup_field(label),
    8 output: setup_field(config.output),
    9 multiplanar: setup_field(config.is_multiplanar),
    10 bounds_625: optional(spec.limits.signals[0].bounds),
    11 bounds_525: optional(spec.limits.signals[1].bounds),
    12 default_crop_625: optional(spec.limits.signals[0].default_crop),
    13 default_crop_525: optional(spec.limits.signals[1].default_crop),
    14 pixel_aspect_625: optional(spec.limits.signals[0].pixel_aspect),
    15 pixel_aspect_525: optional(spec.limits.signals[1].pixel_aspect),
    16 can_crop: optional(spec.limits.can_crop),
    17 can_compose: optional(spec.limits.can_compose),
    18 crop_min: optional(spec.limits.crop.min),
    19 crop_max: optional(spec.limits.crop.max),
    20 crop_step: optional(spec.limits.crop.step),
    21 offset_step: optional(spec.limits.offset_step),
    22 image_min: optional(spec.limits.image.min),
    23 image_max: optional(spec.limits.image.max),
    24 image_step: optional(spec.limits.image.step),
    25 image_sizes: optional(spec.limits.image_sizes),
    26 horizontal_factors: optional(spec.limits.factors[0]),
    27 vertical_factors: optional(spec.limits.factors[1]),
    28 formats: optional(spec.formats),
    29 fields: optional(spec.limits.fields),
    30 journal_position: attribute(Device::print_journal_position, Entry::set_journal_position),
    31 journal_complete: setup_field(is_journal_complete),
    32 first_node: setup_field(first_node),
    33 metadata_node: attribute(|device, to| device.print_node(|nodes| nodes.metadata, to)),
    34 modes: attribute(Device::print_modes, Entry::set_modes),
    35 lockstep: attribute(|device, to| device.setup.lockstep.print(to), Entry::set_lockstep),
    36 faults: attribute(Device::print_faults, Entry::set_faults),
    37 hide_controls: setup_field(hides_controls),
    38 adopt: attribute(|_, _| Ok(()), Entry::adopt),
    39 bounds: optional(window.bounds),
    40 default_crop: optional(window.default_crop),
    41 pixel_aspect: optional(window.pixel_aspect),
    42 usb_id: optional(usb_id),
    43 controls: attribute(|device, to| to.write_str(device.listed_controls()), Entry::set_controls),
}
