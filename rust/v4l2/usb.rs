// SPDX-License-Identifier: GPL-2.0

//! A stand-in for a USB device in sysfs.

use core::ptr;

use kernel::str::CString;
use kernel::types::Opaque;
use kernel::{device, error::to_result, faux, prelude::*};

use crate::{bindings, faux_device};

/// A file in sysfs that always has the same text.
struct TextFile {
    attribute: Opaque<bindings::dev_ext_attribute>,
    text: CString,
}

/// A faux device with the files that programs look for above a USB camera's own device: `idVendor`,
/// `idProduct` and `firmware_node/path`. It is on no USB bus.
///
/// # Invariants
///
/// Each of `files` stays where it is until `registration` has been dropped.
pub struct UsbParent {
    // Fields drop in order. Removing the device removes its files, and waits for their readers.
    registration: faux::Registration,
    files: KVec<KBox<TextFile>>,
}

// SAFETY: sysfs only reads the files, and they can be freed on any thread.
unsafe impl Send for UsbParent {}

// SAFETY: A shared reference only gives the device, which is `Sync`.
unsafe impl Sync for UsbParent {}

impl UsbParent {
    /// Creates the device. Its `name` must be unique on the faux bus, and is its firmware path too.
    pub fn new(name: &CStr, vendor: u16, product: u16) -> Result<Self> {
        let mut this = Self {
            registration: faux::Registration::new(name, None)?,
            files: KVec::new(),
        };
        this.add_file(
            None,
            c"idVendor",
            CString::try_from_fmt(fmt!("{:04x}", vendor))?,
        )?;
        this.add_file(
            None,
            c"idProduct",
            CString::try_from_fmt(fmt!("{:04x}", product))?,
        )?;
        this.add_file(Some(c"firmware_node"), c"path", name.try_into()?)?;
        Ok(this)
    }

    /// The device, to use as the parent of a camera's own. That must be removed first.
    pub fn device(&self) -> &device::Device {
        faux_device(&self.registration)
    }

    /// Adds a file, in a new `directory` if one is named.
    fn add_file(&mut self, directory: Option<&CStr>, name: &'static CStr, text: CString) -> Result {
        let attribute = Opaque::zeroed();
        self.files.push(
            KBox::new(TextFile { attribute, text }, GFP_KERNEL)?,
            GFP_KERNEL,
        )?;
        let file = self.files.last().ok_or(EINVAL)?;
        let (raw, directory) = (
            file.attribute.get(),
            directory.map_or(ptr::null(), CStr::as_char_ptr),
        );
        // SAFETY: Nobody else has `raw` yet. By the type invariant, it and its text outlive the file.
        // sysfs only reads the text, copies both names, and keeps no pointer to the list.
        // `device::Device` is a transparent wrapper of a `struct device`, which is registered.
        to_result(unsafe {
            bindings::init_text_attribute(raw, file.text.as_char_ptr().cast_mut());
            (*raw).attr.attr.name = name.as_char_ptr();
            let mut list = [&raw mut (*raw).attr.attr, ptr::null_mut()];
            bindings::add_attributes(
                ptr::from_ref(self.device()).cast_mut().cast(),
                directory,
                list.as_mut_ptr(),
            )
        })
    }
}
