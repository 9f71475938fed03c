// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the capture node.

mod rates;
mod stream;

use kernel::prelude::*;
use v4l2::ctrl;
use v4l2::format::{Format, FourCc, Fraction, Size, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector, Deed, Events, Ioctls};

use crate::convert::Convert;
use crate::journal::{Act, FileId};
use crate::shared::{self, Device, Vcrop};
use crate::state::{ChosenSizes, End};
use crate::{controls, convert, formats, selection};
use vcrop_core::geometry::{Guard, Lack, Norms};

const END: End = End::Capture;

pub(crate) struct Capture;

#[derive(Default)]
pub(crate) struct File {
    sizes: ChosenSizes,
    id: FileId,
}

fn record(device: &Device<'_>, file: &mut File, deed: Deed, refusal: Option<Error>) {
    if let Some(journal) = &device.driver().journal {
        let file = &mut file.id;
        journal.record(
            device,
            Some(Act {
                file,
                deed,
                refusal,
            }),
        );
    }
}

fn has_signal(device: &Device<'_>) -> bool {
    !device.driver().live.lock().controls.signal_lost
}

#[vtable]
impl video::Operations for Capture {
    type File = File;

    const SOURCE_CHANGE_EVENTS: bool = true;

    fn offers(device: &Device<'_>, ioctls: Ioctls) -> bool {
        convert::offers(device.mode(END).board(), ioctls)
    }

    fn alias(device: &Device<'_>) -> Option<&'static str> {
        device.mode(END).board().alias
    }

    fn notice(device: &mut Device<'_>, file: &mut File, deed: Deed) {
        if let Deed::Open | Deed::SelectConnector(_) = deed {
            // This leaves the image alone, so nothing can refuse it.
            let _ = shared::change(device, |state, queues| {
                let mut mode = *state.mode(END);
                mode.change(|chip| chip.reconnect());
                state.set_mode(queues, END, Guard::Never, &mode)
            });
        }
        match deed {
            Deed::GetSelection(target) if target != Target::Crop => {}
            Deed::ListFormats => {}
            _ => record(device, file, deed, None),
        }
    }

    fn notice_refusal(device: &Device<'_>, file: &mut File, deed: Deed, error: Error) {
        record(device, file, deed, Some(error));
    }

    fn pixel_format(device: &Device<'_>, index: u32) -> Option<FourCc> {
        formats::nth(device, END, index)
    }

    fn frame_sizes(device: &Device<'_>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        formats::sizes(device, END, fourcc, index)
    }

    fn try_full_format(device: &Device<'_>, wanted: &Format) -> Result<Format> {
        let mut mode = *device.mode(END);
        mode.set_format(&formats::request(device, END, wanted)?);
        Ok(formats::describe(&mode))
    }

    fn set_full_format(device: &mut Device<'_>, file: &mut File, wanted: &Format) -> Result {
        let mut mode = *device.mode(END);
        mode.set_format(&formats::request(device, END, wanted)?);
        shared::change(device, |state, queues| {
            state.choose_mode(queues, &mut file.sizes, END, &mode)
        })
    }

    fn sets_format_with_buffers(device: &Device<'_>) -> bool {
        device.mode(END).board().format_guard != Guard::Buffers
    }

    fn connector(device: &Device<'_>, index: u32) -> Option<Connector> {
        let input = device.inputs().get(index as usize)?;
        let mut connector = Connector::new(input.name);
        connector.standards = Standards::from_bits(input.norms.0);
        connector.has_signal = has_signal(device);
        Some(connector)
    }

    fn selected_connector(device: &Device<'_>) -> u32 {
        device.input() as u32
    }

    fn check_connector_choice(device: &Device<'_>) -> Result {
        let is_busy = device.is_uvc() && device.has_buffers::<Self>();
        (!is_busy).then_some(()).ok_or(EBUSY)
    }

    fn select_connector(device: &mut Device<'_>, index: u32) -> Result {
        shared::change(device, |state, queues| {
            state.set_input(queues, index as usize)
        })
    }

    fn standard(device: &Device<'_>) -> Standards {
        Standards::from_bits(device.mode(END).chip().settings().norms.0)
    }

    fn set_standard(device: &mut Device<'_>, file: &mut File, wanted: Standards) -> Result {
        shared::change(device, |state, queues| {
            state.set_norms(queues, &file.sizes, END, Norms(wanted.bits()))
        })
    }

    fn detect_standard(device: &Device<'_>) -> Standards {
        if has_signal(device) {
            Self::standard(device)
        } else {
            Standards::NONE
        }
    }

    fn interval(device: &Device<'_>) -> Fraction {
        device.interval(END).convert()
    }

    fn frame_interval(
        device: &Device<'_>,
        fourcc: FourCc,
        size: Size,
        index: u32,
    ) -> Option<Fraction> {
        rates::nth(device, fourcc.0, size.convert(), index as usize).map(Convert::convert)
    }

    fn set_interval(device: &mut Device<'_>, wanted: Fraction) -> Result {
        device.camera_interval = rates::grant(device, wanted, device.is_streaming::<Self>())?;
        Ok(())
    }

    fn selection(device: &Device<'_>, target: Target) -> Result<Rect> {
        selection::get(device, END, target)
    }

    fn set_selection(device: &mut Device<'_>, request: &Request) -> Result<Rect> {
        selection::set(device, END, request)
    }

    fn has_fixed_selection(device: &Device<'_>) -> bool {
        device.mode(END).board().lacks.contains(&Lack::SetSelection)
    }

    fn crop_aspect(device: &Device<'_>, _: &File) -> Fraction {
        selection::pixel_aspect(device, END)
    }

    fn log_status(device: &Device<'_>) {
        let input = &device.inputs()[device.input()];
        pr_info!("{}: input: {}\n", &*device.driver().name, input.name);
        selection::log(device, END);
    }

    fn set_control(driver: &Vcrop, events: &Events<'_>, id: ctrl::Id, value: i32) -> Result {
        driver
            .live
            .lock()
            .controls
            .set(events, driver.inputs, id, value)
    }

    fn state_control(device: &Device<'_>, id: ctrl::Id) -> i32 {
        let lens = device.mode(END).chip().lens();
        lens.map_or(0, |mut lens| *controls::of_lens(&mut lens, id))
    }

    fn set_state_control(device: &mut Device<'_>, id: ctrl::Id, value: i32) -> Result {
        let mut lens = device.mode(END).chip().lens().ok_or(EINVAL)?;
        *controls::of_lens(&mut lens, id) = value;
        shared::change(device, |state, queues| {
            state.move_crop(queues, END, |chip| {
                chip.set_lens(lens);
                Ok(())
            })
        })?;
        shared::note_change(device);
        Ok(())
    }
}
