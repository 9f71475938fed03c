// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the capture node.

mod fill;
mod stream;

use kernel::prelude::*;
use v4l2::ctrl;
use v4l2::format::{Format, FourCc, Fraction, Intervals, Size, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector, Deed, Events, Ioctls};
use vcrop_core::geometry;
use vcrop_core::model::controls::LOSE_SIGNAL;
use vcrop_core::model::{BusyRule, ChosenSizes, MissingIoctl, NodeKind};

use crate::convert::{self, Convert};
use crate::journal::{Call, FileId};
use crate::shared::{self, Locked, Vcrop};
use crate::{faults, formats, selection};

const NODE: NodeKind = NodeKind::Capture;

pub(crate) struct Capture;

/// What an open file remembers.
#[derive(Default)]
pub(crate) struct File {
    sizes: ChosenSizes,
    id: FileId,
}

fn record(state: &Locked<'_>, file: &mut File, deed: Deed, refusal: Option<Error>) {
    if let Some(journal) = &state.driver().hooks.journal {
        let file = &mut file.id;
        journal.record(
            &state.device,
            Some(Call {
                file,
                deed,
                refusal,
            }),
        );
    }
}

/// Tells the subscribers of each input that the signal has changed.
fn announce_source_change(driver: &Vcrop, events: &Events<'_>) {
    (0..driver.inputs).for_each(|input| events.source_change(input));
}

#[vtable]
impl video::Operations for Capture {
    type File = File;

    const SOURCE_CHANGE_EVENTS: bool = true;

    fn offers(state: &Locked<'_>, ioctls: Ioctls) -> bool {
        convert::has_ioctls(state.device.features(NODE), ioctls)
    }

    fn alias(state: &Locked<'_>) -> Option<&'static str> {
        state.device.features(NODE).driver_alias
    }

    fn notice(state: &mut Locked<'_>, file: &mut File, deed: Deed) {
        if let Deed::Open | Deed::SelectConnector(_) = deed {
            // Reconnecting leaves the image alone, so nothing can refuse it.
            let _ = shared::change(state, |device| {
                device.change(NODE, BusyRule::StreamWouldBreak, |model, settings| {
                    model.reconnect(settings)
                })
            });
        }
        match deed {
            Deed::GetSelection(target) if target != Target::Crop => {}
            Deed::ListFormats | Deed::OpenWriteOnly => {}
            _ => record(state, file, deed, None),
        }
    }

    fn notice_refusal(state: &Locked<'_>, file: &mut File, deed: Deed, error: Error) {
        record(state, file, deed, Some(error));
    }

    fn check_ioctl(state: &Locked<'_>, command: u32) -> Result {
        faults::check_ioctl(state.driver(), command)
    }

    fn pixel_format(state: &Locked<'_>, index: u32) -> Option<FourCc> {
        formats::nth(state, NODE, index)
    }

    fn frame_sizes(state: &Locked<'_>, fourcc: FourCc, index: u32) -> Option<Sizes> {
        formats::sizes(state, NODE, fourcc, index)
    }

    fn try_full_format(state: &Locked<'_>, wanted: &Format) -> Result<Format> {
        let new = state
            .device
            .try_format(NODE, &formats::request(state, NODE, wanted)?);
        Ok(formats::describe(state, NODE, &new, None))
    }

    fn set_full_format(state: &mut Locked<'_>, file: &mut File, wanted: &Format) -> Result {
        let request = formats::request(state, NODE, wanted)?;
        shared::change(state, |device| {
            device.set_format(NODE, &mut file.sizes, &request)
        })
    }

    fn sets_format_with_buffers(state: &Locked<'_>) -> bool {
        state.device.features(NODE).busy.format != BusyRule::Buffers
    }

    fn connector(state: &Locked<'_>, index: u32) -> Option<Connector> {
        let input = state.device.features(NODE).inputs.get(index as usize)?;
        let mut connector = Connector::new(input.name);
        connector.standards = input.standards.convert();
        connector.has_signal = faults::signal(state.driver()) != Some(geometry::Standards::NONE);
        Some(connector)
    }

    fn selected_connector(state: &Locked<'_>) -> u32 {
        state.device.input() as u32
    }

    fn check_connector_choice(state: &Locked<'_>) -> Result {
        let queue = shared::queue::<v4l2::vb2::Capture>(state);
        state
            .device
            .check_any_input(queue)
            .map_err(Convert::convert)
    }

    fn select_connector(state: &mut Locked<'_>, index: u32) -> Result {
        shared::change(state, |device| device.set_input(index as usize))
    }

    fn standard(state: &Locked<'_>) -> Standards {
        state.device.settings(NODE).standards.convert()
    }

    fn set_standard(state: &mut Locked<'_>, file: &mut File, wanted: Standards) -> Result {
        shared::change(state, |device| {
            device.set_standards(NODE, &file.sizes, wanted.convert())
        })
    }

    fn detect_standard(state: &Locked<'_>) -> Standards {
        faults::signal(state.driver()).map_or(Self::standard(state), Convert::convert)
    }

    fn interval(state: &Locked<'_>) -> Fraction {
        state.device.interval(NODE).convert().convert()
    }

    fn frame_interval(
        state: &Locked<'_>,
        fourcc: FourCc,
        size: Size,
        index: u32,
    ) -> Option<Fraction> {
        let (model, settings) = (state.device.model(NODE), state.device.settings(NODE));
        let interval = model.frame_interval(settings, fourcc.0, size.convert(), index as usize)?;
        Some(interval.convert().convert())
    }

    fn frame_intervals(state: &Locked<'_>, fourcc: FourCc, size: Size) -> Option<Intervals> {
        Some(
            state
                .device
                .model(NODE)
                .interval_range(fourcc.0, size.convert())?
                .convert(),
        )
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

    fn has_fixed_selection(state: &Locked<'_>) -> bool {
        let features = state.device.features(NODE);
        features.lacks(MissingIoctl::SetSelection)
    }

    fn crop_aspect(state: &Locked<'_>, _: &File) -> Fraction {
        state.device.settings(NODE).signal.pixel_aspect.convert()
    }

    fn log_status(state: &Locked<'_>) {
        let input = &state.device.features(NODE).inputs[state.device.input()];
        pr_info!("{}: input: {}\n", &*state.driver().name, input.name);
        selection::log(state, NODE);
    }

    fn set_control(driver: &Vcrop, events: &Events<'_>, id: ctrl::Id, value: i32) -> Result {
        let listed = driver.effects.iter().find(|(listed, _)| *listed == id.0);
        let Some(value) = listed.map_or(Some(value), |(_, effect)| effect.apply(value)) else {
            return Ok(());
        };
        let stored = driver.published.lock().controls.set(id.0, value);
        stored.ok_or(ENOSPC)?;
        if id.0 == LOSE_SIGNAL.id {
            announce_source_change(driver, events);
        }
        Ok(())
    }

    fn state_control(state: &Locked<'_>, id: ctrl::Id) -> i32 {
        let mut lens = state.device.settings(NODE).lens;
        lens.value_mut(id.0).map_or(0, |value| *value)
    }

    fn set_state_control(state: &mut Locked<'_>, id: ctrl::Id, value: i32) -> Result {
        let mut lens = state.device.settings(NODE).lens;
        let rule = state.device.features(NODE).busy.crop;
        *lens.value_mut(id.0).ok_or(EINVAL)? = value;
        shared::change(state, |device| {
            device.change(NODE, rule, |model, settings| model.set_lens(settings, lens))
        })?;
        shared::note_change(state);
        Ok(())
    }
}
