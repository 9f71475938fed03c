// SPDX-License-Identifier: GPL-2.0

//! The metadata node of a UVC camera, which has the payload header of each frame.

use kernel::prelude::*;
use kernel::sync::Arc;
use v4l2::ctrl;
use v4l2::format::{Format, FourCc, Fraction};
use v4l2::vb2::{self, Stream};
use v4l2::video::{self, Ioctls};

use crate::convert::Convert;
use crate::relay::{News, Relay};
use crate::shared::{Device, Vcrop};
use crate::state::{End, State};

const UVCH: FourCc = FourCc(*b"UVCH");

/// That of the camera's clock.
const MEGAHERTZ: u64 = 48;

pub(crate) struct Metadata;

/// A `struct uvc_meta_buf`, with a header that has a presentation time and a source clock.
fn record(News { sequence, time, .. }: News) -> [u8; 22] {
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

/// From `VIDIOC_STREAMON` on, even before the thread runs, no frame passes unseen.
pub(crate) struct Listener(Arc<Relay>);

impl Drop for Listener {
    fn drop(&mut self) {
        self.0.set_heard(false);
    }
}

impl vb2::Operations for Metadata {
    type Driver = Vcrop;
    type Direction = vb2::Metadata;
    type Streamer = Listener;

    fn full_format(device: &Device<'_>) -> Format {
        Format::metadata(UVCH, device.metadata_size)
    }

    fn start(device: &mut Device<'_>, _: &ctrl::Handler) -> Result<Listener> {
        let relay = device.driver().relay.clone();
        relay.set_heard(true);
        Ok(Listener(relay))
    }

    fn run(Listener(relay): &mut Listener, stream: &Stream<'_, Self>) {
        let fill = |news| {
            let (Some(mut buffer), record) = (stream.next_buffer(), record(news)) else {
                return;
            };
            buffer.truncate(0, record.len());
            if buffer.write_plane(0, 0, &record).is_ok() && !news.is_error {
                buffer.complete(news.sequence, news.time);
            } else {
                buffer.fail(news.sequence, news.time);
            }
        };
        relay.listen(|| stream.is_stopping(), fill);
    }
}

#[vtable]
impl video::Operations for Metadata {
    type File = ();

    fn offers(_: &Device<'_>, ioctls: Ioctls) -> bool {
        !matches!(ioctls, Ioctls::RemoveBuffers | Ioctls::ExportBuffer)
    }

    fn alias(device: &Device<'_>) -> Option<&'static str> {
        device.mode(End::Capture).board().alias
    }

    fn pixel_format(_: &Device<'_>, index: u32) -> Option<FourCc> {
        (index == 0).then_some(UVCH)
    }

    fn try_full_format(_: &Device<'_>, wanted: &Format) -> Result<Format> {
        Ok(Format::metadata(
            UVCH,
            wanted.pix.size_image.max(State::MIN_METADATA_SIZE),
        ))
    }

    fn set_full_format(device: &mut Device<'_>, (): &mut (), wanted: &Format) -> Result {
        device.metadata_size = Self::try_full_format(device, wanted)?.pix.size_image;
        Ok(())
    }

    fn interval(device: &Device<'_>) -> Fraction {
        device.interval(End::Capture).convert()
    }
}
