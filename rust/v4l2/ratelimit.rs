// SPDX-License-Identifier: GPL-2.0

//! A limit on the messages that user space can cause.
//!
//! C header: `include/linux/ratelimit.h`

use kernel::prelude::*;
use kernel::types::Opaque;

use crate::bindings;

/// A `struct ratelimit_state`, which lets a fixed number of messages through in each five seconds.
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
    /// The number of messages that `printk_ratelimited()` allows in five seconds.
    pub const USUAL: u16 = 10;

    /// Creates a limit of `messages` in five seconds.
    pub fn new(messages: u16) -> impl PinInit<Self> {
        pin_init!(Self {
            // SAFETY: `raw` is valid for writes and pinned.
            raw <- Opaque::ffi_init(|raw| unsafe { bindings::start_rate_limit(raw, messages.into()) }),
        })
    }

    /// Whether one more message may be printed. The log later says how many were suppressed.
    pub fn allows(&self) -> bool {
        // SAFETY: By the type invariant, `raw` is initialised. The name is a constant string.
        unsafe { bindings::___ratelimit(self.raw.get(), c"v4l2".as_char_ptr()) != 0 }
    }
}
