// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the output node.

mod stream;

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Format, FourCc, Fraction, Intervals, Size, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector, Deed, Ioctls};
use vcrop_core::model::{BusyRule, ChosenSizes, Lockstep, NodeKind, Settings};

use crate::convert::{self, Convert};
use crate::lockstep::Writer;
use crate::shared::{self, Locked, State};
use crate::{colorimetry, formats, selection};

const NODE: NodeKind = NodeKind::Output;

pub(crate) struct Output;

/// What an open file remembers.
#[derive(Default)]
pub(crate) struct File {
    sizes: ChosenSizes,
    /// Whether the file got the layout that it asked for. `None` until it has set a format.
    was_granted: Option<bool>,
    has_streamed: bool,
    /// True from when the file lists the pixel formats until it sets one.
    is_probing: bool,
    /// Makes a capture stream in lockstep wait, if the file is write-only or has streamed.
    writer: Option<Writer>,
}

/// Tells the log of a request for a format that was adjusted, but only once.
fn report_adjustment(state: &mut Locked<'_>) {
    if let Some(asked) = state.adjusted.take() {
        let granted = state.device.settings(NODE);
        let (size, fourcc) = (granted.image, granted.format.fourcc());
        let (asked_size, asked_fourcc) = (asked.size.convert(), asked.fourcc.0.escape_ascii());
        state.driver().warn(format_args!(
            "output: asked for {asked_size} {asked_fourcc}, granted {size} {}; only frames of the granted format show correctly",
            fourcc.escape_ascii()
        ));
    }
}

/// Whether the node takes raw frames of any length, in place of pictures.
fn is_raw(state: &Locked<'_>) -> bool {
    !state.device.features(NODE).is_paced && state.driver().hooks.frames.mode() == Lockstep::Raw
}

/// What a request for the format `wanted` declares of its colours, if it leads to the `new` settings.
fn declaration(state: &State, wanted: &Format, new: &Settings) -> Option<Colorimetry> {
    let old = state.device.settings(NODE);
    colorimetry::declaration(wanted.colorimetry, [old, new], state.declared.is_none())
}

#[vtable]
impl video::Operations for Output {
    type File = File;

    fn offers(state: &Locked<'_>, ioctls: Ioctls) -> bool {
        convert::has_ioctls(state.device.features(NODE), ioctls)
    }

    fn notice(state: &mut Locked<'_>, file: &mut File, deed: Deed) {
        let is_player = !state.device.features(NODE).is_paced;
        if is_player && matches!(deed, Deed::OpenWriteOnly | Deed::Stream) {
            file.writer
                .get_or_insert_with(|| Writer::new(&state.driver().hooks.frames));
        }
        match deed {
            Deed::ListFormats => file.is_probing = file.was_granted.is_none(),
            Deed::SetFormat(_) => file.is_probing = false,
            Deed::Stream => file.has_streamed = true,
            Deed::SetStandard(_) => shared::note_change(state),
            Deed::Close if file.has_streamed && file.was_granted.is_some() => {
                // If another file has buffers by now, the format is that file's, and stays.
                let forgotten = shared::change(state, |device| {
                    device.change(NODE, BusyRule::Buffers, |model, settings| {
                        model.forget_writer(settings)
                    })
                });
                if forgotten.is_ok() {
                    state.declared = None;
                }
            }
            _ => {}
        }
    }

    fn check_write(state: &mut Locked<'_>, file: &mut File, len: usize) -> Result {
        let (model, settings) = (state.device.model(NODE), state.device.settings(NODE));
        if is_raw(state) {
            // videobuf2 would make two frames of one that is too long.
            return (len <= settings.layout().buffer_size())
                .then_some(())
                .ok_or(EFBIG);
        }
        if file.was_granted == Some(false) && !model.allows_adjusted_write(settings, len) {
            report_adjustment(state);
            return Err(EINVAL);
        }
        Ok(())
    }

    fn pixel_format(state: &Locked<'_>, index: u32) -> Option<FourCc> {
        formats::nth(state, NODE, index)
    }

    fn frame_sizes(state: &Locked<'_>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        formats::sizes(state, NODE, fourcc, index)
    }

    fn try_full_format(state: &Locked<'_>, wanted: &Format) -> Result<Format> {
        let request = formats::request(state, NODE, wanted)?;
        let new = state.device.try_format(NODE, &request);
        let declared = declaration(state, wanted, &new);
        Ok(formats::describe(state, NODE, &new, declared))
    }

    fn set_full_format(state: &mut Locked<'_>, file: &mut File, wanted: &Format) -> Result {
        let request = formats::request(state, NODE, wanted)?;
        let declared = declaration(state, wanted, &state.device.try_format(NODE, &request));
        shared::change(state, |device| {
            device.set_format(NODE, &mut file.sizes, &request)
        })?;
        state.declared = declared;

        let asked = wanted.pix;
        let granted = <Self as v4l2::vb2::Operations>::full_format(state).pix;
        let is_granted = (asked.size, asked.fourcc) == (granted.size, granted.fourcc);
        state.adjusted = (!is_granted).then_some(asked);
        // Without a size, the stride is all that tells how the writer lays its frames out.
        let has_its_stride =
            asked.size_image != 0 || [0, granted.bytes_per_line].contains(&asked.bytes_per_line);
        file.was_granted = Some(is_granted && has_its_stride);
        Ok(())
    }

    fn connector(state: &Locked<'_>, index: u32) -> Option<Connector> {
        let outputs = state.device.features(NODE).inputs;
        let output = outputs.first().filter(|_| index == 0)?;
        let mut connector = Connector::new(output.name);
        connector.standards = output.standards.convert();
        Some(connector)
    }

    fn standard(state: &Locked<'_>) -> Standards {
        state.device.settings(NODE).standards.convert()
    }

    fn set_standard(state: &mut Locked<'_>, file: &mut File, wanted: Standards) -> Result {
        shared::change(state, |device| {
            device.set_standards(NODE, &file.sizes, wanted.convert())
        })
    }

    fn interval(state: &Locked<'_>) -> Fraction {
        state.device.interval(NODE).convert().convert()
    }

    /// GStreamer reads this longest interval as a rate of zero, which is that of a still picture.
    fn frame_intervals(state: &Locked<'_>, _: FourCc, _: Size) -> Option<Intervals> {
        let (min, max) = (
            Fraction::new(1, i32::MAX as u32),
            Fraction::new(u32::MAX, 1),
        );
        (!state.device.features(NODE).is_paced).then_some(Intervals {
            min,
            max,
            step: None,
        })
    }

    fn set_interval(state: &mut Locked<'_>, wanted: Fraction) -> Result {
        shared::change(state, |device| device.set_interval(NODE, &wanted.convert()))
    }

    fn selection(state: &Locked<'_>, target: Target) -> Result<Rect> {
        selection::get(state, NODE, target)
    }

    fn set_selection(state: &mut Locked<'_>, request: &Request) -> Result<Rect> {
        selection::set(state, NODE, request)
    }

    fn crop_aspect(state: &Locked<'_>, file: &File) -> Fraction {
        let (model, settings) = (state.device.model(NODE), state.device.settings(NODE));
        model.pixel_aspect(settings, file.is_probing).convert()
    }

    fn log_status(state: &Locked<'_>) {
        selection::log(state, NODE);
    }
}
