// SPDX-License-Identifier: GPL-2.0

//! Fires the faults of a device: those that configfs has scheduled, and those that controls stand for.
//!
//! The faults themselves are in `core/model/faults.rs`.

use kernel::prelude::*;
use v4l2::ctrl;
use vcrop_core::geometry::Standards;
use vcrop_core::model::faults::{Event, Fired};

use crate::shared::Vcrop;

/// Counts an `event` of a stream, which is at the frame with this `sequence` number.
pub(crate) fn fire(driver: &Vcrop, handler: &ctrl::Handler, event: Event, sequence: u32) -> Fired {
    let mut fired = driver.hooks.faults.lock().fire(event);
    let values = driver.published.lock().controls;
    fired.add_controls(event, &values, sequence, |control| {
        // The control exists, since it is on, and any switch can be turned off.
        let _ = handler.set(ctrl::Id(control.id), 0);
    });
    fired
}

/// Counts a call of the ioctl `command`, and gives the error of a fault that fires on it.
pub(crate) fn check_ioctl(driver: &Vcrop, command: u32) -> Result {
    match command.to_le_bytes() {
        [number, b'V', ..] => to_result(driver.hooks.faults.lock().fire(Event::Ioctl(number))),
        _ => Ok(()),
    }
}

pub(crate) fn to_result(fired: Fired) -> Result {
    fired
        .errno
        .map_or(Ok(()), |errno| Err(Error::from_errno(-i32::from(errno.0))))
}

/// The standards that the source sends the next frame in, unless they are those of the device.
pub(crate) fn signal(driver: &Vcrop) -> Option<Standards> {
    let mut fired = driver.hooks.faults.lock().preview(Event::Frame);
    fired.add_controls(Event::Frame, &driver.published.lock().controls, 0, |_| {});
    fired.signal
}
