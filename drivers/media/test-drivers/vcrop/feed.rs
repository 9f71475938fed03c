// SPDX-License-Identifier: GPL-2.0

//! The frames on their way from the output node to the capture node.
//!
//! There are three slots, so that neither thread ever waits for the other: one has the newest frame,
//! the capture thread may still be reading a second, and the output thread fills the third. In lockstep
//! the slots are a queue instead: see `lockstep.rs`.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::sync::{new_mutex, Arc, Mutex};
use vcrop_core::format::Layout;
use vcrop_core::memory::Bytes;
use vcrop_core::picture::{Colour, Inserter};

use crate::memory::Kernel;

pub(crate) const SLOTS: usize = 3;

/// The memory of one output stream.
#[pin_data]
pub(crate) struct Feed {
    #[pin]
    pub(crate) slots: [Mutex<Bytes<Kernel>>; SLOTS],
    /// Only the capture thread uses the inserter, but its size comes from the output's format.
    #[pin]
    pub(crate) inserter: Mutex<Inserter<Kernel>>,
    pub(crate) layout: Layout,
    /// What the samples of the frames mean.
    pub(crate) colour: Colour,
}

impl Feed {
    pub(crate) fn new(layout: &Layout, colour: Colour) -> Result<Arc<Self>> {
        let this = Arc::pin_init(
            try_pin_init!(Self {
                slots <- pin_init::pin_init_array_from_fn(|_| new_mutex!(Bytes::empty())),
                inserter <- new_mutex!(Inserter::new(layout)?),
                layout: *layout,
                colour,
            }),
            GFP_KERNEL_ACCOUNT,
        )?;
        for slot in &this.slots {
            *slot.lock() = Bytes::new(layout.frame_size())?;
        }
        Ok(this)
    }
}

/// A frame that the output node has taken. The output thread leaves its slot alone while it is on offer.
#[derive(Clone)]
pub(crate) struct Frame {
    pub(crate) feed: Arc<Feed>,
    pub(crate) slot: usize,
    /// The length of a raw frame, which is delivered byte for byte. `None` for a picture.
    pub(crate) raw_len: Option<usize>,
    /// A number that no other frame of the device has.
    pub(crate) serial: u64,
}
