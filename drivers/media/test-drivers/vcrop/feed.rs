// SPDX-License-Identifier: GPL-2.0

//! The frames on their way from the output node to the capture node.
//!
//! There are three slots, so that neither thread ever waits for the other: one has the newest frame,
//! the capture thread may still be reading a second, and the output thread fills the third.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::sync::{new_mutex, Arc, Mutex};
use vcrop_core::format::Layout;
use vcrop_core::memory::Bytes;
use vcrop_core::picture::Inserter;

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
}

impl Feed {
    pub(crate) fn new(layout: &Layout) -> Result<Arc<Self>> {
        let this = Arc::pin_init(
            try_pin_init!(Self {
                slots <- pin_init::pin_init_array_from_fn(|_| new_mutex!(Bytes::empty())),
                inserter <- new_mutex!(Inserter::new(layout)?),
                layout: *layout,
            }),
            GFP_KERNEL_ACCOUNT,
        )?;
        for slot in &this.slots {
            *slot.lock() = Bytes::new(layout.frame_size())?;
        }
        Ok(this)
    }
}

/// What the output node inserts at the moment.
#[derive(Clone, Default)]
pub(crate) struct Source {
    /// The feed and the slot that have the newest frame. The output thread leaves that slot alone.
    pub(crate) newest: Option<(Arc<Feed>, usize)>,
    /// The number of frames that the output node has taken, over all its streams.
    pub(crate) serial: u64,
}
