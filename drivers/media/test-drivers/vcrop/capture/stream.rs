// SPDX-License-Identifier: GPL-2.0

//! The thread that fills capture buffers.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::sync::MutexGuard;
use v4l2::ctrl;
use v4l2::format::{Format, Fraction};
use v4l2::vb2::{self, Buffer, Clock, Stream, Tick};
use vcrop_core::format::{Layout, Plan};
use vcrop_core::geometry::{Field, Parity};
use vcrop_core::model::controls::{
    CUT_NEXT_FRAME, FAIL_NEXT_STREAMON, FLAG_NEXT_BUFFER, LOSE_SIGNAL, OMIT_HUFFMAN_TABLES,
};
use vcrop_core::model::MissingIoctl;
use vcrop_core::picture::{OutputFrame, Renderer, Scene, HUFFMAN_TABLES};

use super::{Capture, NODE};
use crate::convert::Convert;
use crate::memory::Kernel;
use crate::relay::FrameInfo;
use crate::shared::{self, Locked, Published, Vcrop};
use crate::{controls, formats};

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
        let values = state.driver().published.lock().controls;
        if values.is_on(&FAIL_NEXT_STREAMON) {
            controls::disarm(handler, &FAIL_NEXT_STREAMON)?;
            return Err(controls::streamon_error(&values));
        }
        shared::publish(state);
        let plan = state.device.settings(NODE).plan().ok_or(EINVAL)?;
        let interval = state.device.interval(NODE).convert();
        Ok(Streamer {
            renderer: new_renderer(&plan)?,
            layout: *plan.layout(),
            older_field: plan.signal().older_field.unwrap_or(Parity::Top),
            interval: plan.layout().buffer_interval(interval).convert(),
            rendered: None,
        })
    }

    fn run(streamer: &mut Self::Streamer, stream: &Stream<'_, Self>) {
        // The first picture costs the most, so it is drawn before the clock starts.
        let _ = streamer.render(stream.driver().published.lock(), 0, |_| Ok(()));
        let mut clock = Clock::new(streamer.interval);
        while let Some(tick) = stream.wait(&mut clock) {
            streamer.capture(stream, tick);
        }
    }
}

/// Allocates before it builds the renderer, which spares the stack two copies of it.
fn new_renderer(plan: &Plan) -> Result<KBox<Renderer<Kernel>>> {
    let room = KBox::new_uninit(GFP_KERNEL_ACCOUNT)?;
    Renderer::new(plan).map(|renderer| room.write(renderer))
}

impl Streamer {
    /// Fills the next buffer. Without one the frame is lost, and leaves a gap in the sequence.
    fn capture(&mut self, stream: &Stream<'_, Capture>, tick: Tick) {
        let layout = self.layout;
        let (sequence, parity) = layout.buffer_at(tick.count, self.older_field);
        if controls::drops(&stream.driver().published.lock().controls, sequence) {
            return;
        }
        // Taking a buffer can wait for the exporter of a DMABUF, so no lock is held here.
        let Some(mut buffer) = stream.next_buffer() else {
            return;
        };

        let published = stream.driver().published.lock();
        let values = published.controls;
        let filled = if self.rendered == Some(sequence) {
            drop(published);
            fill(&mut buffer, &layout, parity, self.renderer.frame())
        } else {
            self.render(published, sequence, |frame| {
                if layout.format().is_compressed() {
                    return fill_compressed(&mut buffer, frame, values.is_on(&OMIT_HUFFMAN_TABLES));
                }
                fill(&mut buffer, &layout, parity, frame)
            })
        };
        if layout.field() == Field::Alternate {
            self.rendered = filled.ok().map(|()| sequence);
            buffer.set_field(Field::Only(parity).convert());
        }

        let fires =
            |fault| values.is_on(fault) && controls::disarm(stream.controls(), fault).is_ok();
        let mut flagged = fires(&FLAG_NEXT_BUFFER);
        if fires(&CUT_NEXT_FRAME) {
            buffer.truncate(0, buffer.payload(0) / 2);
            // A driver cannot tell that a compressed frame is too short.
            flagged |= !layout.format().is_compressed();
        }
        let info = FrameInfo {
            sequence,
            time: tick.time,
            is_error: filled.is_err() || flagged,
        };
        stream.driver().relay.send(info, || stream.is_stopping());
        if info.is_error {
            buffer.fail(sequence, tick.time);
        } else {
            buffer.complete(sequence, tick.time);
        }
    }

    /// Renders a frame from the settings as they are now, and hands it to `deliver`.
    fn render(
        &mut self,
        published: MutexGuard<'_, Published>,
        sequence: u32,
        deliver: impl FnOnce(&[u8]) -> Result,
    ) -> Result {
        let routing = published.routing.as_ref().ok_or(EINVAL)?;
        let values = &published.controls;
        let scene = Scene {
            plan: routing.capture_plan(values.lens()).ok_or(EINVAL)?,
            pattern: controls::pattern(values),
            adjustment: controls::adjustment(values),
        };
        let (output, replaces_pattern) = (routing.output, routing.replaces_pattern);
        let shown = published.source.newest.clone().zip(output.as_ref());
        let shown = shown.filter(|((feed, _), plan)| {
            feed.layout == *plan.layout() && !values.is_on(&LOSE_SIGNAL)
        });
        let Some(((feed, slot), plan)) = shown else {
            drop(published);
            return deliver(self.renderer.render(&scene, sequence, None).ok_or(EINVAL)?);
        };

        // The output thread does not hold the newest slot, so this lock does not wait.
        let bytes = &feed.slots[slot].lock();
        let (colour, serial) = (published.output_colour, published.source.serial);
        drop(published);
        let frame = OutputFrame {
            plan,
            colour,
            replaces_pattern,
            bytes,
            serial,
        };
        let mut inserter = feed.inserter.lock();
        let output = Some((frame, &mut *inserter));
        let rendered = self.renderer.render(&scene, sequence, output);
        deliver(rendered.ok_or(EINVAL)?)
    }
}

/// Copies a `frame`, or one `field` if fields alternate.
///
/// Fails for a buffer that was queued in another format, which some cards allow.
fn fill(
    buffer: &mut Buffer<'_, vb2::Capture>,
    layout: &Layout,
    field: Parity,
    frame: &[u8],
) -> Result {
    for (plane, (_, bytes)) in layout.memory_planes(field).enumerate() {
        if buffer.payload(plane) != bytes.len() {
            return Err(EINVAL);
        }
        buffer.write_plane(plane, 0, &frame[bytes])?;
    }
    Ok(())
}

/// Copies a JPEG `frame`, perhaps without its Huffman tables.
fn fill_compressed(
    buffer: &mut Buffer<'_, vb2::Capture>,
    frame: &[u8],
    omits_tables: bool,
) -> Result {
    let gap = if omits_tables { HUFFMAN_TABLES } else { 0..0 };
    buffer.truncate(0, frame.len() - gap.len());
    buffer.write_plane(0, 0, &frame[..gap.start])?;
    buffer.write_plane(0, gap.start, &frame[gap.end..])
}
