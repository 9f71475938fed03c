// SPDX-License-Identifier: GPL-2.0

//! What the nodes and the streams of a device share.

use kernel::prelude::*;
use kernel::str::CString;
use kernel::sync::{new_mutex, Arc, Mutex};
use v4l2::{vb2, RateLimit};

use crate::controls::Controls;
use crate::feed::Source;
use crate::journal::Journal;
use crate::relay::Relay;
use crate::state::{Queue, Queues, Routing, State};

/// The settings that a running stream follows. Its thread reads them once for each frame.
#[derive(Default)]
pub(crate) struct Live {
    pub(crate) routing: Routing,
    pub(crate) controls: Controls,
    pub(crate) source: Source,
}

#[pin_data]
pub(crate) struct Vcrop {
    #[pin]
    pub(crate) live: Mutex<Live>,
    /// A metadata stream holds it too.
    pub(crate) relay: Arc<Relay>,
    /// That of the parent device, for the log.
    pub(crate) name: CString,
    #[pin]
    pub(crate) messages: RateLimit,
    pub(crate) inputs: u32,
    pub(crate) journal: Option<Arc<Journal>>,
}

impl Vcrop {
    pub(crate) fn new(
        name: CString,
        state: &State,
        journal: Option<Arc<Journal>>,
    ) -> impl PinInit<Self, Error> {
        let inputs = state.inputs().len() as u32;
        try_pin_init!(Self {
            live <- new_mutex!(Live::default()),
            relay: Arc::pin_init(Relay::new(), GFP_KERNEL)?,
            name,
            messages <- RateLimit::new(RateLimit::USUAL),
            inputs,
            journal,
        })
    }
}

impl v4l2::Driver for Vcrop {
    const NAME: &'static str = "vcrop";
    type State = KBox<State>;
}

/// The proof that the device's lock is held.
pub(crate) type Device<'a> = v4l2::Locked<'a, Vcrop>;

/// Shows the state to the capture stream, which follows it from its next frame on.
pub(crate) fn publish(device: &Device<'_>) {
    let routing = device.routing();
    device.driver().live.lock().routing = routing;
}

/// Changes the state. A capture stream that starts later gets it then.
pub(crate) fn change(
    device: &mut Device<'_>,
    change: impl FnOnce(&mut State, Queues) -> Result,
) -> Result {
    let queues = [queue::<vb2::Capture>(device), queue::<vb2::Output>(device)];
    change(device, queues)?;
    if device.is_streaming::<vb2::Capture>() {
        publish(device);
    }
    Ok(())
}

/// Keeps the journal from blaming a file of the capture node for a change that came another way.
pub(crate) fn note_change(device: &Device<'_>) {
    if let Some(journal) = &device.driver().journal {
        journal.record(device, None);
    }
}

fn queue<D: vb2::Direction>(device: &Device<'_>) -> Queue {
    Queue {
        has_buffers: device.has_buffers::<D>(),
        is_streaming: device.is_streaming::<D>(),
    }
}
