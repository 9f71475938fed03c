// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the output node, which is the analogue output or the player.

mod negotiate;
mod stream;

use kernel::prelude::*;
use v4l2::format::{Format, FourCc, Fraction, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector, Deed, Ioctls};

use crate::convert::Convert;
use crate::shared::{self, Device};
use crate::state::{ChosenSizes, End};
use crate::{convert, formats, selection};
use vcrop_core::geometry::{Guard, Norms};
use vcrop_core::picture;

const END: End = End::Output;

pub(crate) struct Output;

#[derive(Default)]
pub(crate) struct File {
    sizes: ChosenSizes,
    /// Once it has set a format: whether that has the layout that it asked for.
    was_granted: Option<bool>,
    has_played: bool,
    /// From listing the pixel formats until setting one.
    is_probing: bool,
}

/// Tells the log of a request for a format that was adjusted, but only once.
fn report_adjustment(device: &mut Device<'_>) {
    if let Some(asked) = device
        .adjusted
        .take()
        .filter(|_| device.driver().messages.allows())
    {
        let granted = device.mode(END).layout();
        let (size, fourcc) = (granted.size(), granted.format().fourcc());
        let (asked_size, asked_fourcc) = (asked.size.convert(), asked.fourcc.0.escape_ascii());
        pr_warn!(
            "{}: {}\n",
            &*device.driver().name,
            format_args!(
                "output: asked for {asked_size} {asked_fourcc}, granted {size} {}; only frames of the granted format show correctly",
                fourcc.escape_ascii()
            )
        );
    }
}

/// Forgets what one clip has said about itself, since the next writer may take it over unread.
#[inline(never)]
fn forget_clip(device: &mut Device<'_>) -> Result {
    let layout = device.mode(END).layout();
    let request = picture::Request {
        size: layout.size(),
        format: layout.format(),
        field: None,
        strides: [0; 3],
    };
    let mut mode = *device.mode(END);
    mode.set_format(&request);
    shared::change(device, |state, queues| {
        state.set_mode(queues, END, Guard::Buffers, &mode)?;
        (state.declared, state.declared_interval) = (None, None);
        Ok(())
    })
}

#[vtable]
impl video::Operations for Output {
    type File = File;

    fn offers(device: &Device<'_>, ioctls: Ioctls) -> bool {
        convert::offers(device.mode(END).board(), ioctls)
    }

    fn notice(device: &mut Device<'_>, file: &mut File, deed: Deed) {
        match deed {
            Deed::ListFormats => file.is_probing = file.was_granted.is_none(),
            Deed::SetFormat(_) => file.is_probing = false,
            Deed::Stream => file.has_played = true,
            Deed::SetStandard(_) => shared::note_change(device),
            Deed::Close
                if file.has_played && file.was_granted.is_some() && device.is_player(END) =>
            {
                // If another file has buffers by now, the format is that one's.
                let _ = forget_clip(device);
            }
            _ => {}
        }
    }

    /// A writer that has read an adjustment writes whole frames of the new format.
    fn check_write(device: &mut Device<'_>, file: &mut File, len: usize) -> Result {
        let is_frame = len == device.mode(END).layout().buffer_size();
        if device.is_player(END) && file.was_granted == Some(false) && !is_frame {
            report_adjustment(device);
            return Err(EINVAL);
        }
        Ok(())
    }

    fn pixel_format(device: &Device<'_>, index: u32) -> Option<FourCc> {
        formats::nth(device, END, index)
    }

    fn frame_sizes(device: &Device<'_>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        formats::sizes(device, END, fourcc, index)
    }

    fn try_full_format(device: &Device<'_>, wanted: &Format) -> Result<Format> {
        let mut mode = *device.mode(END);
        let declared = negotiate::answer(device, &mut mode, wanted)?;
        Ok(negotiate::describe(device, &mode, declared))
    }

    fn set_full_format(device: &mut Device<'_>, file: &mut File, wanted: &Format) -> Result {
        let mut mode = *device.mode(END);
        let declared = negotiate::answer(device, &mut mode, wanted)?;
        let (asked, granted) = (wanted.pix, formats::describe(&mode).pix);
        let is_granted = (asked.size, asked.fourcc) == (granted.size, granted.fourcc);
        shared::change(device, |state, queues| {
            state.choose_mode(queues, &mut file.sizes, END, &mode)?;
            (state.declared, state.adjusted) = (declared, (!is_granted).then_some(asked));
            // Without a size, the stride is all that tells how the writer lays its frames out.
            let has_its_stride = asked.size_image != 0
                || [0, granted.bytes_per_line].contains(&asked.bytes_per_line);
            file.was_granted = Some(is_granted && has_its_stride);
            Ok(())
        })
    }

    fn connector(device: &Device<'_>, index: u32) -> Option<Connector> {
        let output = device
            .mode(END)
            .board()
            .inputs
            .first()
            .filter(|_| index == 0)?;
        let mut connector = Connector::new(output.name);
        connector.standards = Standards::from_bits(output.norms.0);
        Some(connector)
    }

    fn standard(device: &Device<'_>) -> Standards {
        Standards::from_bits(device.mode(END).chip().settings().norms.0)
    }

    fn set_standard(device: &mut Device<'_>, file: &mut File, wanted: Standards) -> Result {
        shared::change(device, |state, queues| {
            state.set_norms(queues, &file.sizes, END, Norms(wanted.bits()))
        })
    }

    fn interval(device: &Device<'_>) -> Fraction {
        let end = if device.is_player(END) {
            End::Capture
        } else {
            END
        };
        let declared = device.declared_interval;
        declared.unwrap_or_else(|| device.interval(end).convert())
    }

    /// GStreamer reads this longest interval as a rate of zero, which is that of a still picture.
    fn interval_range(device: &Device<'_>) -> Option<[Fraction; 2]> {
        let any = [
            Fraction::new(1, i32::MAX as u32),
            Fraction::new(u32::MAX, 1),
        ];
        device.is_player(END).then_some(any)
    }

    /// The player has no clock, so it only keeps this for the writer to read back.
    fn set_interval(device: &mut Device<'_>, wanted: Fraction) -> Result {
        if device.is_player(END) {
            let is_interval = wanted.numerator != 0 && wanted.denominator != 0;
            device.declared_interval = is_interval.then_some(wanted);
        }
        Ok(())
    }

    fn selection(device: &Device<'_>, target: Target) -> Result<Rect> {
        selection::get(device, END, target)
    }

    fn set_selection(device: &mut Device<'_>, request: &Request) -> Result<Rect> {
        selection::set(device, END, request)
    }

    /// GStreamer asks this as it probes, takes the answer for the shape of the image's pixels, and
    /// plays no clip with any other. The player's are square.
    fn crop_aspect(device: &Device<'_>, file: &File) -> Fraction {
        if device.is_player(END) && file.is_probing {
            return Fraction::new(1, 1);
        }
        selection::pixel_aspect(device, END)
    }

    fn log_status(device: &Device<'_>) {
        selection::log(device, END);
    }
}
