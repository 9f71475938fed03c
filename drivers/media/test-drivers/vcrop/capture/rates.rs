// SPDX-License-Identifier: GPL-2.0

//! The frame intervals: that of a standard, those of a camera, or those of a UVC camera's offer.

use kernel::prelude::*;
use v4l2::format::Fraction;

use super::END;
use crate::convert::Convert;
use crate::state::State;
use vcrop_core::geometry::{Board, FourCc, Ratio, Size};

/// The intervals to choose from, if the input has no standard to dictate one.
fn choices(state: &State) -> Option<&'static [Ratio]> {
    let mode = state.mode(END);
    let is_free = mode.chip().settings().standard().is_none();
    is_free.then_some(mode.board().intervals)
}

/// `VIDIOC_ENUM_FRAMEINTERVALS`, for a format and a size that exist.
pub(super) fn nth(state: &State, fourcc: FourCc, size: Size, index: usize) -> Option<Ratio> {
    if let Some(offers) = state.offers(END) {
        return offers
            .nearest(fourcc, size)?
            .rates
            .get(index)
            .map(|&it| it.convert());
    }
    choices(state)
        .unwrap_or(&[state.interval(END)])
        .get(index)
        .copied()
}

/// `VIDIOC_S_PARM`: the camera's next interval.
pub(super) fn grant(state: &State, wanted: Fraction, is_streaming: bool) -> Result<Ratio> {
    let interval = match (state.offer(END), choices(state)) {
        (Some(_), _) if is_streaming => return Err(EBUSY),
        (Some(offer), _) => offer.nearest_rate(wanted.to_ticks()).convert(),
        (None, Some(intervals)) => nearest(intervals, wanted),
        (None, None) => state.camera_interval,
    };
    if is_streaming && interval != state.camera_interval {
        return Err(EBUSY);
    }
    Ok(interval)
}

/// A zero in either place asks for the default.
fn nearest(intervals: &[Ratio], wanted: Fraction) -> Ratio {
    let nanoseconds =
        |it: Fraction| (u64::from(it.numerator) * 1_000_000_000).checked_div(it.denominator.into());
    let wanted = nanoseconds(wanted).filter(|_| wanted.numerator != 0);
    let distance = |&interval: &Ratio| Some(nanoseconds(interval.convert())?.abs_diff(wanted?));
    let nearest = intervals.iter().copied().min_by_key(distance);
    wanted.and(nearest).unwrap_or(Board::DEFAULT_INTERVAL)
}
