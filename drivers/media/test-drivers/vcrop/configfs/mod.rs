// SPDX-License-Identifier: GPL-2.0

//! Devices at run time: a directory in `/sys/kernel/config/vcrop` for each.

mod attributes;

use kernel::configfs::{self, Group, Subsystem};
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::{configfs_attrs, prelude::*};
use v4l2::RateLimit;
use vcrop_core::model::{Config, FrameMode, Profile};
use vcrop_core::text::Label;

use crate::device::Plugged;
use crate::journal::Journal;

v4l2::use_this_module!();

/// The most log messages in five seconds, for each directory. A script that gets every attribute wrong
/// still hears of them all.
const MESSAGES: u16 = 50;

pub(crate) type Root = Subsystem<Directory>;

/// The devices that are made here get IDs from `first_id` on.
pub(crate) fn register(module: &'static ThisModule, first_id: u64) -> impl PinInit<Root, Error> {
    let item_type = configfs_attrs! {
        container: Subsystem<Directory>,
        data: Directory,
        child: Entry,
        attributes: [],
    };
    let directory = try_pin_init!(Directory {
        module,
        next_id <- new_mutex!(first_id),
    });
    v4l2::configfs_subsystem(c"vcrop", item_type, directory)
}

/// The directory `/sys/kernel/config/vcrop`.
#[pin_data]
pub(crate) struct Directory {
    module: &'static ThisModule,
    #[pin]
    next_id: Mutex<u64>,
}

#[vtable]
impl configfs::GroupOperations for Directory {
    type Child = Entry;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Entry>, Error>> {
        let mut next_id = self.next_id.lock();
        let (module, id) = (self.module, *next_id);
        *next_id += 1;

        let label = Label::for_directory(name.to_str().map_err(|_| EINVAL)?);
        let setup = Setup::new(label)?;
        let entry = try_pin_init!(Entry {
            module,
            id,
            name: label,
            messages <- RateLimit::new(MESSAGES),
            state <- new_mutex!(EntryState { setup, frame_modes: KVVec::new(), plugged: None, journal: None }),
        });
        Ok(Group::new(name.try_into()?, attributes::item_type(), entry))
    }
}

/// The directory of one device. Removing it drops the entry, which unplugs the device.
#[pin_data]
pub(crate) struct Entry {
    module: &'static ThisModule,
    /// The ID of the device stays the same from one plug to the next, and so does `bus_info`.
    id: u64,
    /// The name of the directory, for the log.
    name: Label,
    #[pin]
    messages: RateLimit,
    #[pin]
    state: Mutex<EntryState>,
}

struct EntryState {
    setup: KBox<Setup>,
    /// The modes that replace those of the profile, if any. They are too large to be copied with `setup`.
    frame_modes: KVVec<FrameMode>,
    plugged: Option<Plugged>,
    /// The journal of the last plug, which can still be read after the unplug.
    journal: Option<Arc<Journal>>,
}

/// What the next plug makes the device from.
#[derive(Clone, Copy)]
struct Setup {
    label: Label,
    first_node: u8,
    config: Config,
    journal_size: usize,
    is_journal_complete: bool,
}

impl Setup {
    fn new(label: Label) -> Result<KBox<Self>> {
        let this = Self {
            label,
            first_node: 0,
            config: Config::new(&Profile::ALL[0]),
            journal_size: 0,
            is_journal_complete: false,
        };
        Ok(KBox::new(this, GFP_KERNEL)?)
    }
}
