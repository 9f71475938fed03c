// SPDX-License-Identifier: GPL-2.0

//! The thread that fills capture buffers.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{Format, Fraction};
use v4l2::vb2::{self, Clock, Stream, Tick};
use vcrop_core::format::{Layout, Plan};
use vcrop_core::geometry::{Field, Parity, Standards};
use vcrop_core::model::controls::LOSE_SIGNAL;
use vcrop_core::model::faults::{Event, Fired};
use vcrop_core::model::{Lockstep, MissingIoctl};
use vcrop_core::picture::{OutputFrame, Pattern, Renderer, Scene};

use super::fill::{self, Buffer};
use super::{Capture, NODE};
use crate::convert::Convert;
use crate::feed::Frame;
use crate::lockstep::FrameQueue;
use crate::memory::Kernel;
use crate::relay::FrameInfo;
use crate::shared::{self, Locked, Published, Vcrop};
use crate::{controls, faults, formats};

/// The state of the thread, from `VIDIOC_STREAMON` to `VIDIOC_STREAMOFF`.
pub(crate) struct Streamer {
    renderer: KBox<Renderer<Kernel>>,
    /// The layout of the buffers, which no request can change during a stream.
    layout: Layout,
    older_field: Parity,
    /// The time from buffer to buffer.
    interval: Fraction,
    /// If fields alternate: the sequence number of the frame that the renderer holds. Both its fields
    /// come from one look at the settings.
    rendered: Option<u32>,
    frames: Arc<FrameQueue>,
    /// In lockstep: the player's frame that is being captured.
    written: Option<Frame>,
    /// The signal that a scheduled fault gave the last frame.
    signal: Option<Standards>,
}

impl Drop for Streamer {
    fn drop(&mut self) {
        self.frames.stop_capturing();
    }
}

impl vb2::Operations for Capture {
    type Driver = Vcrop;
    type Direction = vb2::Capture;
    type Streamer = Streamer;

    fn full_format(state: &Locked<'_>) -> Format {
        formats::describe(state, NODE, state.device.settings(NODE), None)
    }

    fn is_multiplanar(state: &Locked<'_>) -> bool {
        state.device.is_multiplanar()
    }

    fn has_file_io(state: &Locked<'_>) -> bool {
        !state.device.features(NODE).lacks(MissingIoctl::FileIo)
    }

    fn max_buffers(state: &Locked<'_>) -> Result<usize> {
        let (model, settings) = (state.device.model(NODE), state.device.settings(NODE));
        model
            .max_buffers(settings, settings.layout().buffer_size())
            .map_err(Convert::convert)
    }

    fn start(state: &mut Locked<'_>, handler: &ctrl::Handler) -> Result<Self::Streamer> {
        let driver = state.driver();
        faults::to_result(faults::fire(driver, handler, Event::Start, 0))?;
        shared::publish(state);
        let plan = state.device.settings(NODE).plan().ok_or(EINVAL)?;
        let interval = state.device.interval(NODE).convert();
        Ok(Streamer {
            renderer: new_renderer(&plan)?,
            layout: *plan.layout(),
            older_field: plan.signal().older_field.unwrap_or(Parity::Top),
            interval: plan.layout().buffer_interval(interval).convert(),
            rendered: None,
            frames: driver.hooks.frames.clone(),
            written: None,
            signal: driver.hooks.faults.lock().preview(Event::Frame).signal,
        })
    }

    fn run(streamer: &mut Self::Streamer, stream: &Stream<'_, Self>) {
        // The first picture costs the most, so it is drawn before the clock starts.
        if streamer.frames.mode() == Lockstep::Off {
            let _ = streamer.render(stream.driver(), 0, streamer.signal, |_| Ok(()));
        }
        let (mut clock, mut buffer) = (Clock::new(streamer.interval), None);
        while streamer.capture(stream, &mut clock, &mut buffer).is_some() {}
    }
}

/// Allocates before it builds the renderer, which spares the stack two copies of it.
fn new_renderer(plan: &Plan) -> Result<KBox<Renderer<Kernel>>> {
    let room = KBox::new_uninit(GFP_KERNEL_ACCOUNT)?;
    Renderer::new(plan).map(|renderer| room.write(renderer))
}

impl Streamer {
    /// Waits for the next frame and delivers it. `spare` holds a buffer from when it is taken until a
    /// frame is delivered in it. Returns `None` once the stream is to stop.
    fn capture<'a>(
        &mut self,
        stream: &Stream<'a, Capture>,
        clock: &mut Clock,
        spare: &mut Option<Buffer<'a>>,
    ) -> Option<()> {
        let is_in_lockstep = self.frames.mode() != Lockstep::Off;
        let mut tick = if is_in_lockstep {
            *spare = Some(spare.take().or_else(|| Some(stream.wait_for_buffer()?.0))?);
            self.wait_for_player(stream)?;
            stream.wait_gapless(clock)?
        } else {
            self.written = None;
            let tick = stream.wait(clock)?;
            *spare = spare.take().or_else(|| stream.next_buffer());
            tick
        };
        // Without a buffer the frame is lost, and leaves a gap in the sequence.
        if spare.is_none() {
            return Some(());
        }

        let (sequence, _) = self.layout.buffer_at(tick.count, self.older_field);
        let fired = faults::fire(stream.driver(), stream.controls(), Event::Frame, sequence);
        self.follow_signal(stream, fired.signal);
        if fired.delay_ms > 0 {
            tick = stream.postpone(clock, tick, fired.delay_ms)?;
        }
        if fired.unplugs {
            return unplug(stream, clock);
        }
        if let Some(buffer) = spare.take_if(|_| !fired.is_dropped) {
            self.deliver(stream, buffer, tick, &fired, is_in_lockstep);
        }
        if let Some(frame) = &self.written {
            let (next, _) = self.layout.buffer_at(tick.count + 1, self.older_field);
            self.frames
                .advance(frame, next != sequence || frame.raw_len.is_some());
        }
        Some(())
    }

    /// Waits for the player's next frame, or until no writer is left.
    fn wait_for_player(&mut self, stream: &Stream<'_, Capture>) -> Option<()> {
        let had_writer = self.written.take().is_some();
        self.written = self.frames.oldest(|| stream.is_stopping())?;
        if had_writer && self.written.is_none() && self.frames.mode() != Lockstep::Off {
            let text = format_args!("lockstep: the player's writer has gone, so the pattern shows");
            stream.driver().warn(text);
        }
        Some(())
    }

    /// Announces any change in the `signal` that a frame has. The control `LOSE_SIGNAL` announces its own.
    fn follow_signal(&mut self, stream: &Stream<'_, Capture>, signal: Option<Standards>) {
        let is_scheduled = || {
            !stream
                .driver()
                .published
                .lock()
                .controls
                .is_on(&LOSE_SIGNAL)
        };
        if signal != self.signal && is_scheduled() {
            self.signal = signal;
            super::announce_source_change(stream.driver(), &stream.events());
        }
    }

    /// Fills a `buffer`, applies the faults that have `fired`, and gives it to user space.
    fn deliver(
        &mut self,
        stream: &Stream<'_, Capture>,
        mut buffer: Buffer<'_>,
        tick: Tick,
        fired: &Fired,
        is_in_lockstep: bool,
    ) {
        let (sequence, parity) = self.layout.buffer_at(tick.count, self.older_field);
        let filled = self.fill(stream.driver(), &mut buffer, (sequence, parity), fired);
        if self.layout.field() == Field::Alternate {
            buffer.set_field(Field::Only(parity).convert());
        }
        let len = fill::len(&buffer) / if fired.is_cut { 2 } else { 1 };
        fill::shorten(
            &mut buffer,
            fired.most_bytes.map_or(len, |most| len.min(most as usize)),
        );
        // A driver cannot tell that a compressed frame has been cut.
        let is_seen_cut = fired.is_cut && !self.layout.format().is_compressed();
        let info = FrameInfo {
            sequence,
            time: tick.time,
            is_error: filled.is_err() || fired.is_flagged || is_seen_cut,
            is_in_lockstep,
        };
        stream.driver().relay.send(info, || stream.is_stopping());
        if info.is_error {
            buffer.fail(sequence, tick.time);
        } else {
            buffer.complete(sequence, tick.time);
        }
    }

    fn fill(
        &mut self,
        driver: &Vcrop,
        buffer: &mut Buffer<'_>,
        (sequence, parity): (u32, Parity),
        fired: &Fired,
    ) -> Result {
        let layout = self.layout;
        let shown = self
            .written
            .as_ref()
            .filter(|_| fired.signal != Some(Standards::NONE));
        if let Some((frame, len)) = shown.and_then(|frame| Some((frame, frame.raw_len?))) {
            let room = fill::len(buffer);
            fill::raw(buffer, &frame.feed.slots[frame.slot].lock()[..len])?;
            if len > room {
                driver.warn(format_args!(
                    "raw frame {sequence} has {len} bytes, and does not fit the buffer of {room}"
                ));
                return Err(EFBIG);
            }
            return Ok(());
        }
        if self.rendered == Some(sequence) {
            return fill::picture(buffer, &layout, parity, self.renderer.frame());
        }
        self.render(driver, sequence, fired.signal, |frame| {
            match layout.format().is_compressed() {
                true => fill::jpeg(buffer, frame, fired.omits_huffman_tables),
                false => fill::picture(buffer, &layout, parity, frame),
            }
        })?;
        self.rendered = (layout.field() == Field::Alternate).then_some(sequence);
        Ok(())
    }

    /// Renders a frame from the settings as they are now, and hands it to `deliver`. A fault may have
    /// given the frame another `signal`.
    fn render(
        &mut self,
        driver: &Vcrop,
        sequence: u32,
        signal: Option<Standards>,
        deliver: impl FnOnce(&[u8]) -> Result,
    ) -> Result {
        let published = driver.published.lock();
        let routing = published.routing.as_ref().ok_or(EINVAL)?;
        let scene = scene(&published, signal).ok_or(EINVAL)?;
        let shown = self.written.as_ref().or(published.newest.as_ref());
        let shown = shown
            .filter(|_| scene.pattern != Pattern::NoSignal)
            .cloned();
        let plan = shown
            .as_ref()
            .and_then(|frame| routing.output_plan(&frame.feed.layout, signal));
        let replaces_pattern = routing.replaces_pattern;
        // The output thread does not hold the slot of a frame that is on offer, so this does not wait.
        let bytes = shown
            .as_ref()
            .map(|frame| frame.feed.slots[frame.slot].lock());
        drop(published);

        if !self.renderer.has_room_for(&scene.plan) {
            self.renderer = new_renderer(&scene.plan)?;
        }
        let (Some(frame), Some(plan), Some(bytes)) = (&shown, &plan, &bytes) else {
            return deliver(self.renderer.render(&scene, sequence, None).ok_or(EINVAL)?);
        };
        let mut inserter = frame.feed.inserter.lock();
        let frame = OutputFrame {
            plan,
            colour: frame.feed.colour,
            replaces_pattern,
            bytes,
            serial: frame.serial,
        };
        let output = Some((frame, &mut *inserter));
        let rendered = self.renderer.render(&scene, sequence, output);
        deliver(rendered.ok_or(EINVAL)?)
    }
}

/// What the settings and the controls make of a frame that the source sends in a fault's `signal`.
fn scene(published: &Published, signal: Option<Standards>) -> Option<Scene> {
    let (routing, values) = (published.routing.as_ref()?, &published.controls);
    let mut scene = Scene {
        plan: routing.capture_plan(values.lens(), signal)?,
        pattern: controls::pattern(values),
        adjustment: controls::adjustment(values),
    };
    if signal == Some(Standards::NONE) {
        scene.pattern = Pattern::NoSignal;
    } else if routing.foreign(signal).is_some() {
        scene.adjustment.saturation = 0;
    }
    Some(scene)
}

/// Unplugs the device once user space has the frames before this one, and waits for the stream's end.
fn unplug(stream: &Stream<'_, Capture>, clock: &mut Clock) -> Option<()> {
    stream.wait_until_dequeued()?;
    loop {
        let registrations = stream.driver().hooks.registrations.clone();
        let is_deferred = stream.defer(move || *registrations.lock() = None).is_ok();
        // Without the memory for a worker, the next tick tries again.
        while stream.wait(clock).map(|_| is_deferred)? {}
    }
}
