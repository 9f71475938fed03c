// SPDX-License-Identifier: GPL-2.0

//! The thread that fills capture buffers.

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::sync::MutexGuard;
use v4l2::ctrl;
use v4l2::format::{Format, Fraction};
use v4l2::vb2::{self, Buffer, Clock, Stream, Tick};

use super::{Capture, END};
use crate::controls::{CUT_NEXT_FRAME, FAIL_NEXT_STREAMON, FLAG_NEXT_BUFFER};
use crate::convert::Convert;
use crate::formats;
use crate::memory::Kernel;
use crate::relay::News;
use crate::shared::{self, Device, Live, Vcrop};
use vcrop_core::format::Layout;
use vcrop_core::geometry::{Field, Lack, Parity};
use vcrop_core::picture::{OutputFrame, Plan, Renderer, Scene, HUFFMAN_TABLES};

pub(crate) struct Streamer {
    renderer: KBox<Renderer<Kernel>>,
    /// As it was at the start. Nothing that shapes a buffer can change since.
    layout: Layout,
    older_field: Parity,
    /// The time from buffer to buffer.
    interval: Fraction,
    /// If fields alternate, the frame that the renderer holds. Both its fields come from one look at
    /// the settings.
    rendered: Option<u32>,
}

impl vb2::Operations for Capture {
    type Driver = Vcrop;
    type Direction = vb2::Capture;
    type Streamer = Streamer;

    fn full_format(device: &Device<'_>) -> Format {
        formats::describe(device.mode(END))
    }

    fn is_multiplanar(device: &Device<'_>) -> bool {
        device.is_multiplanar
    }

    fn has_file_io(device: &Device<'_>) -> bool {
        !device.mode(END).board().lacks.contains(&Lack::FileIo)
    }

    fn max_buffers(device: &Device<'_>) -> Result<usize> {
        let mode = device.mode(END);
        mode.chip()
            .max_buffers(mode.layout().buffer_size())
            .map_err(Convert::convert)
    }

    fn start(device: &mut Device<'_>, controls: &ctrl::Handler) -> Result<Self::Streamer> {
        let values = device.driver().live.lock().controls;
        if values.fail_next_streamon {
            controls.set(FAIL_NEXT_STREAMON, 0)?;
            return Err(values.streamon_error);
        }
        shared::publish(device);
        let plan = device.mode(END).plan().ok_or(EINVAL)?;
        Ok(Streamer {
            renderer: new_renderer(&plan)?,
            layout: *plan.layout(),
            older_field: plan.view().older_field.unwrap_or(Parity::Top),
            interval: plan
                .layout()
                .buffer_interval(device.interval(END))
                .convert(),
            rendered: None,
        })
    }

    fn run(streamer: &mut Self::Streamer, stream: &Stream<'_, Self>) {
        // The first picture costs the most, so it is drawn before the clock starts.
        let _ = streamer.render(stream.driver().live.lock(), 0, |_| Ok(()));
        let mut clock = Clock::new(streamer.interval);
        while let Some(tick) = stream.wait(&mut clock) {
            streamer.capture(stream, tick);
        }
    }
}

#[inline(never)]
fn new_renderer(plan: &Plan) -> Result<KBox<Renderer<Kernel>>> {
    let room = KBox::new_uninit(GFP_KERNEL_ACCOUNT)?;
    Renderer::new(plan).map(|renderer| room.write(renderer))
}

impl Streamer {
    /// Fills the next buffer. Without one the frame is lost, and leaves a gap in the sequence.
    fn capture(&mut self, stream: &Stream<'_, Capture>, tick: Tick) {
        let layout = self.layout;
        let (sequence, parity) = layout.buffer_at(tick.count, self.older_field);
        if stream.driver().live.lock().controls.drops(sequence) {
            return;
        }
        // Taking a buffer can wait for the exporter of a DMABUF, so no lock is held here.
        let Some(mut buffer) = stream.next_buffer() else {
            return;
        };

        let live = stream.driver().live.lock();
        let controls = live.controls;
        let filled = if self.rendered == Some(sequence) {
            drop(live);
            fill(&mut buffer, &layout, parity, self.renderer.frame())
        } else {
            self.render(live, sequence, |frame| {
                if layout.format().is_compressed() {
                    return fill_compressed(&mut buffer, frame, controls.omits_huffman_tables);
                }
                fill(&mut buffer, &layout, parity, frame)
            })
        };
        if layout.field() == Field::Alternate {
            self.rendered = filled.ok().map(|()| sequence);
            buffer.set_field(Field::Only(parity).convert());
        }

        let fires = |is_armed, id| is_armed && stream.controls().set(id, 0).is_ok();
        let mut flagged = fires(controls.flag_next_buffer, FLAG_NEXT_BUFFER);
        if fires(controls.cut_next_frame, CUT_NEXT_FRAME) {
            buffer.truncate(0, buffer.payload(0) / 2);
            // A driver cannot tell that a compressed frame is too short.
            flagged |= !layout.format().is_compressed();
        }
        let news = News {
            sequence,
            time: tick.time,
            is_error: filled.is_err() || flagged,
        };
        stream.driver().relay.tell(news, || stream.is_stopping());
        if news.is_error {
            buffer.fail(sequence, tick.time);
        } else {
            buffer.complete(sequence, tick.time);
        }
    }

    /// Renders a frame from the settings as they are now, and hands it to `deliver`.
    #[inline(never)]
    fn render(
        &mut self,
        live: MutexGuard<'_, Live>,
        sequence: u32,
        deliver: impl FnOnce(&[u8]) -> Result,
    ) -> Result {
        let scene = scene(&live).ok_or(EINVAL)?;
        let (output, replaces_pattern) = (live.routing.output, live.routing.is_player);
        let shown = live.source.newest.clone().zip(output.as_ref());
        let shown = shown.filter(|((feed, _), (plan, _))| {
            feed.layout == *plan.layout() && !live.controls.signal_lost
        });
        let Some(((feed, slot), (plan, colour))) = shown else {
            drop(live);
            return deliver(self.renderer.render(&scene, sequence, None).ok_or(EINVAL)?);
        };

        // While it is the newest, the output thread does not hold this slot.
        let (frame, serial) = (feed.slots[slot].lock(), live.source.serial);
        drop(live);
        let mut inserter = feed.inserter.lock();
        let frame = OutputFrame {
            plan,
            colour: *colour,
            replaces_pattern,
            bytes: &frame,
            serial,
        };
        deliver(
            self.renderer
                .render(&scene, sequence, Some((frame, &mut inserter)))
                .ok_or(EINVAL)?,
        )
    }
}

#[inline(never)]
fn scene(live: &Live) -> Option<Scene> {
    Some(Scene {
        plan: live.routing.capture?.magnified(live.controls.zoom),
        pattern: live.controls.pattern(),
        adjustment: live.controls.adjustment(),
    })
}

/// Fails for a buffer that was queued in another format, which some cards allow.
fn fill(
    buffer: &mut Buffer<'_, vb2::Capture>,
    layout: &Layout,
    field: Parity,
    frame: &[u8],
) -> Result {
    layout
        .memory_planes(field)
        .enumerate()
        .try_for_each(|(plane, (_, bytes))| {
            if buffer.payload(plane) != bytes.len() {
                return Err(EINVAL);
            }
            buffer.write_plane(plane, 0, &frame[bytes])
        })
}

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
