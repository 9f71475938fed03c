// SPDX-License-Identifier: GPL-2.0

//! A limit on the messages that user space can cause.
//!
//! C header: `include/linux/ratelimit.h`

use kernel::prelude::*;
use kernel::types::Opaque;

use crate::bindings;

/// Lets only so many messages through in five seconds.
///
/// # Invariants
///
/// `raw` is initialised.
#[pin_data]
pub struct RateLimit {
    #[pin]
    raw: Opaque<bindings::ratelimit_state>,
}

// SAFETY: The state belongs to no thread.
unsafe impl Send for RateLimit {}

// SAFETY: The state has a lock of its own.
unsafe impl Sync for RateLimit {}

impl RateLimit {
    /// As many as `printk_ratelimited()` allows.
    pub const USUAL: u16 = 10;

    /// Makes one for so many `messages`.
    pub fn new(messages: u16) -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `raw` is valid for writes and pinned.
            raw <- Opaque::ffi_init(|raw| unsafe { bindings::start_rate_limit(raw, messages.into()) }),
        })
    }

    /// Whether one more message may be printed. The log later says how many were not.
    pub fn allows(&self) -> bool {
        // SAFETY: By the invariant. The name is a constant string.
        unsafe { bindings::___ratelimit(self.raw.get(), c"v4l2".as_char_ptr()) != 0 }
    }
}
