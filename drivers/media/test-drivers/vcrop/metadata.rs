// SPDX-License-Identifier: GPL-2.0

//! The metadata node, which has the UVC payload header of each frame.

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{Format, FourCc, Fraction};
use v4l2::vb2::{self, Buffer, Stream};
use v4l2::video::{self, Ioctls};
use vcrop_core::model::NodeKind;

use crate::convert::Convert;
use crate::relay::{FrameInfo, Relay};
use crate::shared::{Locked, Vcrop};

const UVCH: FourCc = FourCc(*b"UVCH");

/// The least `buffersize`, as in `uvcvideo`.
const MIN_BUFFER_SIZE: u32 = 10240;

/// The frequency of the camera's clock.
const MEGAHERTZ: u64 = 48;

pub(crate) struct Metadata;

fn format(buffer_size: u32) -> Format {
    Format::metadata(UVCH, buffer_size.max(MIN_BUFFER_SIZE))
}

/// A `struct uvc_meta_buf`, with a header that has a presentation time and a source clock.
fn record(FrameInfo { sequence, time, .. }: FrameInfo) -> [u8; 22] {
    const HEADER_LEN: u8 = 12;
    const END_OF_HEADER_WITH_BOTH_TIMES: u8 = 0x8c;

    let clock = ((time / 1000 * MEGAHERTZ) as u32).to_le_bytes();
    let usb_frame = ((time / 1_000_000 % 2048) as u16).to_le_bytes();
    let frame_id = (sequence % 2) as u8;

    let mut record = [0; 22];
    record[..8].copy_from_slice(&time.to_ne_bytes());
    record[8..10].copy_from_slice(&usb_frame);
    record[10..12].copy_from_slice(&[HEADER_LEN, END_OF_HEADER_WITH_BOTH_TIMES | frame_id]);
    record[12..16].copy_from_slice(&clock);
    record[16..20].copy_from_slice(&clock);
    record[20..].copy_from_slice(&usb_frame);
    record
}

/// The state of the metadata thread. While it exists, even before the thread runs, each captured frame
/// waits for its record.
pub(crate) struct Receiver(Arc<Relay>);

impl Drop for Receiver {
    fn drop(&mut self) {
        self.0.set_receiver(false);
    }
}

impl vb2::Operations for Metadata {
    type Driver = Vcrop;
    type Direction = vb2::Metadata;
    type Streamer = Receiver;

    fn full_format(state: &Locked<'_>) -> Format {
        format(state.metadata_size)
    }

    fn start(state: &mut Locked<'_>, _: &ctrl::Handler) -> Result<Receiver> {
        let relay = state.driver().relay.clone();
        relay.set_receiver(true);
        Ok(Receiver(relay))
    }

    fn run(Receiver(relay): &mut Receiver, stream: &Stream<'_, Self>) {
        let mut spare = None;
        while let Some(info) = relay.receive(|| stream.is_stopping()) {
            match spare.take().or_else(|| stream.next_buffer()) {
                Some(buffer) => fill(buffer, info),
                None if info.is_in_lockstep => {
                    // The frame's stream may end meanwhile, so the relay is asked again.
                    spare = stream.wait_for_buffer().map(|(buffer, _)| buffer);
                    continue;
                }
                None => {}
            }
            relay.finish(info);
        }
    }
}

fn fill(mut buffer: Buffer<'_, vb2::Metadata>, info: FrameInfo) {
    let record = record(info);
    buffer.truncate(0, record.len());
    if buffer.write_plane(0, 0, &record).is_ok() && !info.is_error {
        buffer.complete(info.sequence, info.time);
    } else {
        buffer.fail(info.sequence, info.time);
    }
}

#[vtable]
impl video::Operations for Metadata {
    type File = ();

    fn offers(_: &Locked<'_>, ioctls: Ioctls) -> bool {
        !matches!(ioctls, Ioctls::RemoveBuffers | Ioctls::ExportBuffer)
    }

    fn alias(state: &Locked<'_>) -> Option<&'static str> {
        state.device.features(NodeKind::Capture).driver_alias
    }

    fn pixel_format(_: &Locked<'_>, index: u32) -> Option<FourCc> {
        (index == 0).then_some(UVCH)
    }

    fn try_full_format(_: &Locked<'_>, wanted: &Format) -> Result<Format> {
        Ok(format(wanted.pix.size_image))
    }

    fn set_full_format(state: &mut Locked<'_>, (): &mut (), wanted: &Format) -> Result {
        state.metadata_size = wanted.pix.size_image;
        Ok(())
    }

    fn interval(state: &Locked<'_>) -> Fraction {
        state.device.interval(NodeKind::Capture).convert().convert()
    }
}
