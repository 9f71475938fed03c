// SPDX-License-Identifier: GPL-2.0

//! The ioctls of the capture node.

mod stream;

use kernel::prelude::*;
use v4l2::ctrl;
use v4l2::format::{FourCc, Fraction, PixFormat, Size, Sizes};
use v4l2::selection::{Rect, Request, Target};
use v4l2::standard::Standards;
use v4l2::video::{self, Connector, Events};

use crate::device::{Device, Vcrop};
use crate::geometry::Ratio;
use crate::state::{self, ChosenSizes, Input, CAMERA_INTERVALS};
use crate::{convert, selection};

pub(crate) struct Capture;

fn has_signal(device: &Device<'_>) -> bool {
    !device.driver().live().controls.signal_lost
}

/// The Camera's interval nearest to `wanted`. A zero in either place asks for the default.
fn camera_interval(wanted: Fraction) -> Ratio {
    let nanoseconds =
        |it: Fraction| (u64::from(it.numerator) * 1_000_000_000).checked_div(it.denominator.into());
    let wanted = nanoseconds(wanted).unwrap_or(0);
    let distance = |&interval: &Ratio| nanoseconds(interval.into()).map(|it| it.abs_diff(wanted));
    // The default is also the shortest.
    CAMERA_INTERVALS
        .into_iter()
        .min_by_key(distance)
        .unwrap_or(CAMERA_INTERVALS[0])
}

#[vtable]
impl video::Operations for Capture {
    type File = ChosenSizes;

    const SOURCE_CHANGE_EVENTS: bool = true;

    fn pixel_format(_: &Device<'_>, index: u32) -> Option<FourCc> {
        convert::pixel_format(index)
    }

    fn frame_sizes(device: &Device<'_>, _: FourCc, index: u32) -> Option<Sizes> {
        convert::frame_sizes(device.mode(device.capture()).geometry(), index)
    }

    fn try_format(device: &Device<'_>, request: &PixFormat) -> PixFormat {
        (&device.mode(device.capture()).set_format(&request.into())).into()
    }

    fn set_format(device: &mut Device<'_>, file: &mut ChosenSizes, request: &PixFormat) -> Result {
        let end = device.capture();
        let mode = device.mode(end).set_format(&request.into());
        state::choose_mode(device, file, end, mode)
    }

    fn connector(device: &Device<'_>, index: u32) -> Option<Connector> {
        let input = Input::ALL.get(index as usize)?;
        let mut connector = Connector::new(input.name());
        connector.standards = input.standards();
        connector.has_signal = has_signal(device);
        Some(connector)
    }

    fn selected_connector(device: &Device<'_>) -> u32 {
        device.input() as u32
    }

    fn select_connector(device: &mut Device<'_>, index: u32) -> Result {
        state::set_input(device, *Input::ALL.get(index as usize).ok_or(EINVAL)?)
    }

    fn standard(device: &Device<'_>) -> Standards {
        device.standard(device.capture())
    }

    fn set_standard(device: &mut Device<'_>, file: &mut ChosenSizes, wanted: Standards) -> Result {
        state::set_standard(device, file, device.capture(), wanted)
    }

    fn detect_standard(device: &Device<'_>) -> Standards {
        if has_signal(device) {
            Self::standard(device)
        } else {
            Standards::NONE
        }
    }

    fn interval(device: &Device<'_>) -> Fraction {
        device.interval(device.capture()).into()
    }

    fn frame_interval(device: &Device<'_>, _: FourCc, _: Size, index: u32) -> Option<Fraction> {
        match device.input() {
            Input::Camera => CAMERA_INTERVALS
                .get(index as usize)
                .map(|&interval| interval.into()),
            _ => (index == 0).then(|| Self::interval(device)),
        }
    }

    fn set_interval(device: &mut Device<'_>, wanted: Fraction) -> Result {
        let interval = camera_interval(wanted);
        if device.input() == Input::Camera && interval != device.camera_interval {
            if device.is_streaming::<Self>() {
                return Err(EBUSY);
            }
            device.camera_interval = interval;
        }
        Ok(())
    }

    fn selection(device: &Device<'_>, target: Target) -> Result<Rect> {
        selection::get(device, device.capture(), target)
    }

    #[inline]
    fn set_selection(device: &mut Device<'_>, request: &Request) -> Result<Rect> {
        selection::set(device, device.capture(), request)
    }

    fn pixel_aspect(device: &Device<'_>) -> Fraction {
        selection::pixel_aspect(device, device.capture())
    }

    fn log_status(device: &Device<'_>) {
        pr_info!(
            "{}: input: {}\n",
            &*device.driver().name,
            device.input().name()
        );
        selection::log(device, device.capture());
    }

    fn set_control(driver: &Vcrop, events: &Events<'_>, id: ctrl::Id, value: i32) -> Result {
        driver.change().controls.set(events, id, value)
    }
}
