// SPDX-License-Identifier: GPL-2.0

//! What the nodes and the streams of a device share, and the one way to change its settings.

use kernel::faux;
use kernel::prelude::*;
use kernel::str::CString;
use kernel::sync::{new_mutex, Arc, Mutex};
use v4l2::format::{Colorimetry, PixFormat};
use v4l2::{vb2, RateLimit, Registration, UsbParent};
use vcrop_core::model::controls::Values;
use vcrop_core::model::faults::Faults;
use vcrop_core::model::listed_controls::Effect;
use vcrop_core::model::{self, Device, QueueState, Routing};

use crate::convert::Convert;
use crate::feed::Frame;
use crate::journal::Journal;
use crate::lockstep::FrameQueue;
use crate::memory::Kernel;
use crate::relay::Relay;

/// What the lock of the video nodes guards.
pub(crate) struct State {
    pub(crate) device: Device<Kernel>,
    /// The `buffersize` that user space has asked of the metadata node.
    pub(crate) metadata_size: u32,
    /// What the output's writer has said about its colours, if anything.
    pub(crate) declared: Option<Colorimetry>,
    /// A request for the output's format that was adjusted, until the log has said so.
    pub(crate) adjusted: Option<PixFormat>,
}

/// What the capture thread reads once for each frame. It never takes the lock of the video nodes.
pub(crate) struct Published {
    /// `None` until the first stream starts.
    pub(crate) routing: Option<Routing>,
    pub(crate) controls: Values,
    /// The newest frame of the output node, unless that is in lockstep.
    pub(crate) newest: Option<Frame>,
    /// The number of frames that the output node has taken, over all its streams.
    pub(crate) serial: u64,
}

/// All that user space sees of a device. Dropping the value unplugs the device.
pub(crate) struct Registrations {
    // Fields drop in order, so the nodes go before their parent.
    pub(crate) _nodes: Registration<Vcrop>,
    pub(crate) _parent: faux::Registration,
    pub(crate) _usb_parent: Option<UsbParent>,
}

/// What a device shares with the directory in configfs that has made it.
#[derive(Clone)]
pub(crate) struct Hooks {
    /// `None` once the device is unplugged, which a fault can do too.
    pub(crate) registrations: Arc<Mutex<Option<Registrations>>>,
    pub(crate) frames: Arc<FrameQueue>,
    pub(crate) faults: Arc<Mutex<Faults>>,
    pub(crate) journal: Option<Arc<Journal>>,
}

/// The part of a device that needs no proof of its lock.
#[pin_data]
pub(crate) struct Vcrop {
    #[pin]
    pub(crate) published: Mutex<Published>,
    pub(crate) relay: Arc<Relay>,
    /// The name of the parent device, for the log.
    pub(crate) name: CString,
    #[pin]
    messages: RateLimit,
    /// The number of inputs.
    pub(crate) inputs: u32,
    /// The ID and the effect of each listed control.
    pub(crate) effects: KVec<(u32, Effect)>,
    pub(crate) hooks: Hooks,
}

impl Vcrop {
    pub(crate) fn new(
        name: CString,
        inputs: u32,
        effects: KVec<(u32, Effect)>,
        hooks: Hooks,
    ) -> impl PinInit<Self, Error> {
        try_pin_init!(Self {
            published <- new_mutex!(Published {
                routing: None,
                controls: Values::DEFAULTS,
                newest: None,
                serial: 0,
            }),
            relay: Arc::pin_init(Relay::new(), GFP_KERNEL)?,
            name,
            messages <- RateLimit::new(RateLimit::USUAL),
            inputs,
            effects,
            hooks,
        })
    }

    /// Logs a warning about the device, unless there have been too many.
    pub(crate) fn warn(&self, text: core::fmt::Arguments<'_>) {
        if self.messages.allows() {
            pr_warn!("{}: {}\n", &*self.name, text);
        }
    }
}

impl v4l2::Driver for Vcrop {
    const NAME: &'static str = "vcrop";
    type State = KBox<State>;
}

/// The [`State`], with the proof that its lock is held.
pub(crate) type Locked<'a> = v4l2::Locked<'a, Vcrop>;

/// How the buffer queue of a node is in use.
pub(crate) fn queue<D: vb2::Direction>(state: &Locked<'_>) -> QueueState {
    QueueState {
        has_buffers: state.has_buffers::<D>(),
        is_streaming: state.is_streaming::<D>(),
    }
}

/// Makes a `request` of the device. A capture stream follows the result from its next frame on.
pub(crate) fn change(
    state: &mut Locked<'_>,
    request: impl FnOnce(&mut Device<Kernel>) -> model::Result,
) -> Result {
    let capture = queue::<vb2::Capture>(state);
    state.device.queues = [capture, queue::<vb2::Output>(state)];
    request(&mut state.device).map_err(Convert::convert)?;
    if capture.is_streaming {
        publish(state);
    }
    Ok(())
}

/// Shows the present settings to the capture thread.
pub(crate) fn publish(state: &Locked<'_>) {
    state.driver().published.lock().routing = Some(state.device.routing());
}

/// Keeps the journal from blaming a file of the capture node for a change that came another way.
pub(crate) fn note_change(state: &Locked<'_>) {
    if let Some(journal) = &state.driver().hooks.journal {
        journal.record(&state.device, None);
    }
}
