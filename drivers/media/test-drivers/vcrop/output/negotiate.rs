// SPDX-License-Identifier: GPL-2.0

//! The answer to a request for the output's format.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Format, FourCc, Quantization};

use super::END;
use crate::state::State;
use crate::{convert, formats};
use vcrop_core::format::ColourModel;
use vcrop_core::picture::Mode;
use vcrop_core::steer;

/// Makes a request of a copy of the `mode`. On the player, returns what it declares of its colours.
pub(super) fn answer(
    state: &State,
    mode: &mut Mode,
    wanted: &Format,
) -> Result<Option<Colorimetry>> {
    let request = formats::request(state, END, wanted)?;
    let announced: usize = wanted.planes().map(|plane| plane.size_image as usize).sum();
    if !state.is_player(END) {
        steer::analogue(mode, &request, announced);
        return Ok(None);
    }
    let is_known = request.format.fourcc() == wanted.pix.fourcc.0;
    steer::player(mode, &request, announced, is_known);
    Ok(declaration(state, mode, wanted))
}

/// A writer that hands back the driver's own guess has declared nothing.
fn declaration(state: &State, mode: &Mode, wanted: &Format) -> Option<Colorimetry> {
    let (old, new) = (state.mode(END).layout(), mode.layout());
    let asked = wanted.colorimetry.for_format(FourCc(new.format().fourcc()));
    let is_rgb = new.format().colour_model() == ColourModel::Rgb;
    let granted = if is_rgb {
        asked.with_quantization(Quantization::Full)
    } else {
        asked
    };
    let is_guess = (state.declared.is_none()
        && [asked, granted].contains(&convert::colorimetry(None, &old)))
        || (is_rgb && asked == convert::colorimetry(None, &new));
    (asked != Colorimetry::default() && !is_guess).then_some(granted)
}

/// What user space is told of an answer.
pub(super) fn describe(state: &State, mode: &Mode, declared: Option<Colorimetry>) -> Format {
    let mut format = formats::describe(mode);
    if state.is_player(END) {
        format.colorimetry = convert::colorimetry(declared, &mode.layout());
    }
    format
}
