// SPDX-License-Identifier: GPL-2.0

//! Registers a model's controls with V4L2, and works out what their values mean for a stream.
//!
//! The controls themselves are in `core/model/controls.rs`.

use kernel::prelude::*;
use v4l2::ctrl;
use vcrop_core::model::controls::{self, Control, Kind, Values};
use vcrop_core::model::Features;
use vcrop_core::picture::{Adjustment, Pattern};

/// The descriptions of a model's controls, for the `v4l2` crate, perhaps without those for testing.
pub(crate) fn describe(features: &Features, hides_testing: bool) -> Result<KVec<ctrl::Control>> {
    let mut all = KVec::new();
    for control in features
        .controls()
        .filter(|control| !(hides_testing && control.is_for_testing()))
    {
        all.push(describe_one(control), GFP_KERNEL)?;
    }
    Ok(all)
}

fn describe_one(control: &Control) -> ctrl::Control {
    let id = ctrl::Id(control.id);
    let mut new = match control.kind {
        Kind::Integer { min, max, step } => {
            ctrl::Control::integer(id, min, max, 0).in_steps_of(step)
        }
        Kind::Boolean => ctrl::Control::boolean(id),
        Kind::Menu(items) => ctrl::Control::menu(id, items),
    };
    new = control.name.map_or(new, |name| new.named(name));
    new = control.manual_at.map_or(new, |value| new.manual_at(value));
    new = control.read_request.map_or(new, |read| new.read_by(read));
    if control.is_in_lens {
        new = new.in_state();
    }
    if !control.has_hints {
        new = new.without_hints();
    }
    if !control.has_min_max {
        new = new.without_min_max();
    }
    new.starting_at(control.default)
}

/// What the picture controls do to the colours. Each value is in the range of its control.
pub(crate) fn adjustment(values: &Values) -> Adjustment {
    let usual = controls::EXPOSURE_ABSOLUTE.default;
    let is_manual = values.get(&controls::EXPOSURE_AUTO) == controls::MANUAL_EXPOSURE.into();
    let exposure = if is_manual {
        values.get(&controls::EXPOSURE_ABSOLUTE)
    } else {
        usual
    };
    // A gain of 32 doubles the light. The levels go with its square root, much as gamma has it.
    let light = 128 * 128 / 32 * (32 + values.get(&controls::GAIN)) * exposure / usual;
    Adjustment {
        brightness: values.get(&controls::BRIGHTNESS) as u8,
        contrast: values.get(&controls::CONTRAST) as u8,
        saturation: values.get(&controls::SATURATION) as u8,
        hue: values.get(&controls::HUE) as i16,
        gain: light.unsigned_abs().isqrt() as u16,
    }
}

pub(crate) fn pattern(values: &Values) -> Pattern {
    match values.get(&controls::TEST_PATTERN) {
        1 => Pattern::ColourBars,
        2 => Pattern::Coordinates,
        _ => Pattern::TestCard,
    }
}
