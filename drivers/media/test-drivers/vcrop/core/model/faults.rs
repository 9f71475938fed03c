// SPDX-License-Identifier: GPL-2.0

//! The faults that a test injects, and the schedules on which they fire.
//!
//! configfs keeps a list of them for each device. A fault control is no more than a way to write one
//! [`Fault`], which [`of_controls`] reads off the control's value.

use super::controls::{self, Control, Values};
use crate::geometry::{List, Standards};

/// A positive `errno` value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Errno(pub u8);

/// What a fault does when it fires.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The frame is lost.
    Drop,
    /// The frame has `V4L2_BUF_FLAG_ERROR`.
    Error,
    /// The frame has at most this `bytesused`.
    Short(u32),
    /// The frame has half its bytes, and is flagged unless it is compressed.
    Cut,
    /// The frame comes this many milliseconds later.
    Delay(u32),
    /// The device goes away in place of the frame.
    Unplug,
    /// The source sends the frame in these standards. With none, there is no signal.
    Signal(Standards),
    /// A JPEG frame has no DHT segment.
    OmitHuffmanTables,
    /// The start of a stream fails, whether by `VIDIOC_STREAMON`, `read()` or `poll()`.
    FailStart(Errno),
    /// The ioctl with this `_IOC_NR()` fails.
    FailIoctl(u8, Errno),
}

/// What a fault counts, and can fire on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Event {
    /// A frame is due, and there is a buffer for it.
    Frame,
    /// A stream is starting.
    Start,
    /// The `VIDIOC_*` ioctl with this `_IOC_NR()` is being called.
    Ioctl(u8),
}

impl Effect {
    fn event(self) -> Event {
        match self {
            Self::FailStart(_) => Event::Start,
            Self::FailIoctl(number, _) => Event::Ioctl(number),
            Self::Drop
            | Self::Error
            | Self::Short(_)
            | Self::Cut
            | Self::Delay(_)
            | Self::Unplug
            | Self::Signal(_)
            | Self::OmitHuffmanTables => Event::Frame,
        }
    }
}

/// An effect, with what is left of its schedule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Fault {
    pub effect: Effect,
    /// The number of events to skip before the fault fires next.
    pub after: u32,
    /// The number of events from one firing to the next, which is at least 1.
    pub every: u32,
    /// The number of firings that are left. `None` has no end.
    pub times: Option<u32>,
}

impl Fault {
    /// A fault that fires on each event from now on.
    pub const fn always(effect: Effect) -> Self {
        Self {
            effect,
            after: 0,
            every: 1,
            times: None,
        }
    }

    const fn once(effect: Effect) -> Self {
        Self {
            times: Some(1),
            ..Self::always(effect)
        }
    }

    /// Counts an `event`, and adds the effect to `fired` if it is due. Returns whether any firing is left.
    fn count(&mut self, event: Event, fired: &mut Fired) -> bool {
        if self.effect.event() != event {
            return true;
        }
        if let Some(after) = self.after.checked_sub(1) {
            self.after = after;
            return true;
        }
        fired.add(self.effect);
        self.after = self.every.saturating_sub(1);
        self.times = self.times.map(|times| times.saturating_sub(1));
        self.times != Some(0)
    }
}

/// The combined effects of all the faults that have fired on one event.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Fired {
    pub is_dropped: bool,
    pub is_flagged: bool,
    pub is_cut: bool,
    pub most_bytes: Option<u32>,
    pub delay_ms: u32,
    pub unplugs: bool,
    /// What the source sends, unless that is the standard which the device is set to.
    pub signal: Option<Standards>,
    pub omits_huffman_tables: bool,
    /// The error of a start or an ioctl.
    pub errno: Option<Errno>,
}

impl Fired {
    /// Delays add up, the shortest length counts, and so do the last signal and the first error.
    fn add(&mut self, effect: Effect) {
        match effect {
            Effect::Drop => self.is_dropped = true,
            Effect::Error => self.is_flagged = true,
            Effect::Short(bytes) => {
                self.most_bytes = Some(self.most_bytes.unwrap_or(bytes).min(bytes))
            }
            Effect::Cut => self.is_cut = true,
            Effect::Delay(ms) => self.delay_ms = self.delay_ms.saturating_add(ms),
            Effect::Unplug => self.unplugs = true,
            Effect::Signal(standards) => self.signal = Some(standards),
            Effect::OmitHuffmanTables => self.omits_huffman_tables = true,
            Effect::FailStart(errno) | Effect::FailIoctl(_, errno) => {
                self.errno = self.errno.or(Some(errno));
            }
        }
    }

    /// Adds the faults that the controls stand for, on an `event` of the frame with this `sequence`
    /// number. `switch_off` gets each control whose fault has fired for the last time.
    pub fn add_controls(
        &mut self,
        event: Event,
        values: &Values,
        sequence: u32,
        mut switch_off: impl FnMut(&Control),
    ) {
        for (control, mut fault) in of_controls(values, sequence) {
            // A control that names the next buffer waits for a frame that arrives.
            let waits = fault.times.is_some() && (self.is_dropped || self.unplugs);
            if !waits && !fault.count(event, self) {
                switch_off(control);
            }
        }
    }
}

/// The fault of each control that is on, as its schedule stands at the frame with this `sequence` number.
fn of_controls(
    values: &Values,
    sequence: u32,
) -> impl Iterator<Item = (&'static Control, Fault)> + '_ {
    /// The items of the menu `STREAMON_ERROR`: EIO, ENOSPC, EBUSY, ENOMEM, EPIPE and ETIMEDOUT.
    const ERRNOS: [u8; 6] = [5, 28, 16, 12, 32, 110];
    let errno = Errno(ERRNOS[values.get(&controls::STREAMON_ERROR) as usize % ERRNOS.len()]);
    let every = values.get(&controls::DROP_EVERY).max(1) as u32;
    let drop = Fault {
        after: every - 1 - sequence % every,
        every,
        ..Fault::always(Effect::Drop)
    };
    [
        (&controls::DROP_EVERY, drop),
        (&controls::FLAG_NEXT_BUFFER, Fault::once(Effect::Error)),
        (&controls::CUT_NEXT_FRAME, Fault::once(Effect::Cut)),
        (
            &controls::FAIL_NEXT_STREAMON,
            Fault::once(Effect::FailStart(errno)),
        ),
        (
            &controls::LOSE_SIGNAL,
            Fault::always(Effect::Signal(Standards::NONE)),
        ),
        (
            &controls::OMIT_HUFFMAN_TABLES,
            Fault::always(Effect::OmitHuffmanTables),
        ),
    ]
    .into_iter()
    .filter(|(control, _)| values.is_on(control))
}

/// The faults of one device, in the order in which they were added.
pub struct Faults(pub List<Fault, { Self::MAX_COUNT }>);

impl Faults {
    pub const MAX_COUNT: usize = 32;
    pub const NONE: Self = Self(List::empty(Fault::always(Effect::Drop)));

    /// Counts an `event` for each fault, and forgets the faults that have fired for the last time.
    pub fn fire(&mut self, event: Event) -> Fired {
        let mut fired = Fired::default();
        self.0.retain(|fault| fault.count(event, &mut fired));
        fired
    }

    /// What [`Self::fire`] would give, with nothing counted.
    pub fn preview(&self, event: Event) -> Fired {
        let mut fired = Fired::default();
        for mut fault in self.0.iter().copied() {
            fault.count(event, &mut fired);
        }
        fired
    }
}
