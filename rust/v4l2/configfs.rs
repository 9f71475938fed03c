// SPDX-License-Identifier: GPL-2.0

//! A configfs subsystem whose registration may fail.

use kernel::configfs::{HasGroup, ItemType, Subsystem};
use kernel::{container_of, error::to_result, prelude::*};
use pin_init::pin_init_from_closure;

use crate::{bindings, compat};

/// Creates and registers a configfs subsystem. Use this function in place of [`Subsystem::new`].
///
/// When `configfs_register_subsystem()` fails, [`Subsystem::new`] goes on to unregister what was
/// never registered, and the kernel oopses. This function lets [`Subsystem::new`] set up the
/// fields, and then does the registering itself.
///
/// Make this call the last step of the module's `init`. A directory that a user makes holds the
/// module, so a load that failed after that could never return.
pub fn configfs_subsystem<Data>(
    name: &'static CStr,
    item_type: &'static ItemType<Subsystem<Data>, Data>,
    data: impl PinInit<Data, Error>,
) -> impl PinInit<Subsystem<Data>, Error> {
    let init = move |slot: *mut Subsystem<Data>| {
        let mut outcome = Err(EINVAL);

        // A subsystem has two fields: the C structure, which needs no dropping, and then the data.
        let register = |place: *mut Data| {
            // SAFETY: `place` is for the data, within `slot`, whose C structure is set up by now.
            // After a failure nothing refers to the data any more.
            outcome = unsafe {
                compat::init_in_place(place, data).and_then(|()| {
                    let group = Subsystem::group(slot).cast_mut();
                    let raw = container_of!(group, bindings::configfs_subsystem, su_group);
                    to_result(bindings::configfs_register_subsystem(raw))
                        .inspect_err(|_| place.drop_in_place())
                })
            };
            // The error keeps `Subsystem::new` from registering the subsystem again.
            Err(EEXIST)
        };

        // SAFETY: `slot` is valid and pinned. `register` may leave a value behind when it reports
        // an error, but only this closure sees that error, and it goes by `outcome`.
        let _ = unsafe {
            compat::init_in_place(
                slot,
                Subsystem::new(name, item_type, pin_init_from_closure(register)),
            )
        };
        outcome
    };
    // SAFETY: On success both fields are set up and the subsystem is registered, as its drop
    // expects. On an error nothing is left that needs dropping.
    unsafe { pin_init_from_closure(init) }
}
