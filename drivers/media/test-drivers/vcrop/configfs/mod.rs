// SPDX-License-Identifier: GPL-2.0

//! Devices at run time: a directory in `/sys/kernel/config/vcrop` for each.

mod attributes;
mod store;

use kernel::configfs::{self, Group, Subsystem};
use kernel::sync::{new_mutex, Arc, Mutex};
use kernel::{configfs_attrs, prelude::*};
use v4l2::RateLimit;
use vcrop_core::model::{Config, Profile};
use vcrop_core::text::Label;

use crate::device::Device;

v4l2::use_this_module!();

/// The most log messages in five seconds, for each directory. A script that gets every attribute wrong
/// still hears of them all.
const MESSAGES: u16 = 50;

pub(crate) type Root = Subsystem<Directory>;

/// The devices that the module's parameters have made, and that no directory has adopted.
type Unadopted = Arc<Mutex<KVec<Device>>>;

/// Registers the directory, which also keeps the `devices` of the module's parameters.
pub(crate) fn register(
    module: &'static ThisModule,
    devices: KVec<Device>,
) -> impl PinInit<Root, Error> {
    let item_type = configfs_attrs! {
        container: Subsystem<Directory>,
        data: Directory,
        child: Entry,
        attributes: [],
    };
    let directory = try_pin_init!(Directory {
        module,
        next_id <- new_mutex!(devices.len() as u64),
        unadopted: Arc::pin_init(new_mutex!(devices), GFP_KERNEL)?,
    });
    v4l2::configfs_subsystem(c"vcrop", item_type, directory)
}

/// The directory `/sys/kernel/config/vcrop`.
#[pin_data]
pub(crate) struct Directory {
    module: &'static ThisModule,
    #[pin]
    next_id: Mutex<u64>,
    unadopted: Unadopted,
}

#[vtable]
impl configfs::GroupOperations for Directory {
    type Child = Entry;

    fn make_group(&self, name: &CStr) -> Result<impl PinInit<Group<Entry>, Error>> {
        let mut next_id = self.next_id.lock();
        let (module, id) = (self.module, *next_id);
        *next_id += 1;

        let label = Label::for_directory(name.to_str().map_err(|_| EINVAL)?);
        let device = Device::new(id, label, const { &Config::new(&Profile::ALL[0]) })?;
        let unadopted = self.unadopted.clone();
        let entry = try_pin_init!(Entry {
            module,
            unadopted,
            name: label,
            messages <- RateLimit::new(MESSAGES),
            device <- new_mutex!(device),
        });
        Ok(Group::new(name.try_into()?, attributes::item_type(), entry))
    }
}

/// The directory of one device. Removing it drops the entry, which unplugs the device.
#[pin_data]
pub(crate) struct Entry {
    module: &'static ThisModule,
    unadopted: Unadopted,
    /// The name of the directory, for the log.
    name: Label,
    #[pin]
    messages: RateLimit,
    #[pin]
    device: Mutex<Device>,
}
