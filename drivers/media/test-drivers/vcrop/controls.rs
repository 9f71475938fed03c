// SPDX-License-Identifier: GPL-2.0

//! Registers a model's controls with V4L2, and works out what their values mean for a stream.
//!
//! The controls themselves are in `core/model/controls.rs`.

use kernel::prelude::*;
use kernel::str::CString;
use v4l2::ctrl;
use vcrop_core::model::controls::{self, Control, Kind, Values};
use vcrop_core::model::listed_controls::{ControlType, Effect, ListedControl};
use vcrop_core::model::Features;
use vcrop_core::picture::{Adjustment, Pattern};

/// The controls of a capture node.
pub(crate) struct Described {
    /// Their descriptions, for the `v4l2` crate.
    pub(crate) controls: KVec<ctrl::Custom>,
    /// The ID and the effect of each that is a listed one.
    pub(crate) effects: KVec<(u32, Effect)>,
}

/// Describes a model's controls, perhaps without those for testing. If `listed` has any controls, those
/// take the place of all others but the ones for testing.
pub(crate) fn describe(
    features: &Features,
    hides_testing: bool,
    listed: &str,
) -> Result<Described> {
    let is_kept = |control: &&Control| match controls::is_for_testing(control.id) {
        true => !hides_testing,
        false => listed.is_empty(),
    };
    let (mut controls, mut effects, mut all) = (KVec::new(), KVec::new(), KVec::new());
    for control in features.controls().filter(is_kept) {
        controls.push(describe_one(control).into(), GFP_KERNEL)?;
    }
    for control in ListedControl::all_in(listed) {
        if !features
            .controls()
            .filter(is_kept)
            .any(|own| own.id == control.id)
        {
            all.push(control, GFP_KERNEL)?;
            effects.push((control.id, control.effect()), GFP_KERNEL)?;
        }
    }
    // The manual controls of an auto cluster must follow their automatic one.
    for first in all
        .iter()
        .filter(|control| all.iter().all(|auto| auto.guards(control).is_none()))
    {
        controls.push(describe_listed(first)?, GFP_KERNEL)?;
        for (manual, value) in all
            .iter()
            .filter_map(|manual| Some((manual, first.guards(manual)?)))
        {
            let new = describe_listed(manual)?.manual_at(value, features.refuses_inactive_controls);
            controls.push(new, GFP_KERNEL)?;
        }
    }
    Ok(Described { controls, effects })
}

fn describe_listed(control: &ListedControl<'_>) -> Result<ctrl::Custom> {
    let id = ctrl::Id(control.id);
    // v4l2-ctl prints a name without its capitals and marks, so the kernel's own spelling is preferred.
    let name = match id
        .name()
        .filter(|name| has_same_letters(name.to_bytes(), control.name.as_bytes()))
    {
        Some(name) => name.try_into()?,
        None => CString::try_from_fmt(fmt!("{}", control.name))?,
    };
    let kind = match control.control_type {
        ControlType::Integer => ctrl::Kind::Integer,
        ControlType::Integer64 => ctrl::Kind::Integer64,
        ControlType::Boolean => ctrl::Kind::Boolean,
        ControlType::Button => ctrl::Kind::Button,
        ControlType::Bitmask => ctrl::Kind::Bitmask,
        ControlType::Menu => ctrl::Kind::Menu(menu(control, |index, item| {
            match (item, id.menu_item(index as usize)) {
                (Some(item), _) => CString::try_from_fmt(fmt!("{}", item)),
                (None, Some(standard)) if !standard.is_empty() => Ok(standard.try_into()?),
                (None, _) => CString::try_from_fmt(fmt!("{}", index)),
            }
        })?),
        ControlType::IntegerMenu => ctrl::Kind::IntegerMenu(menu(control, |index, item| {
            item.map_or(Ok(index), |item| item.parse().map_err(|_| EINVAL))
        })?),
    };
    let ListedControl {
        min,
        max,
        step,
        default,
        value: initial,
        flags,
        ..
    } = *control;
    ctrl::Custom::new(
        id,
        name,
        kind,
        ctrl::Range {
            min,
            max,
            step,
            default,
            initial,
        },
        flags,
    )
}

fn has_same_letters(one: &[u8], other: &[u8]) -> bool {
    let [one, other] = [one, other].map(|name| {
        name.iter()
            .filter(|byte| byte.is_ascii_alphanumeric())
            .map(u8::to_ascii_lowercase)
    });
    one.eq(other)
}

/// The items of a menu. `make` gets each index that can be chosen, with its text if that was listed.
fn menu<T>(
    control: &ListedControl<'_>,
    make: impl Fn(i64, Option<&str>) -> Result<T>,
) -> Result<KVec<Option<T>>> {
    let mut items = KVec::new();
    for index in 0..=control.max {
        let item = control
            .allows(index)
            .then(|| make(index, control.item(index)));
        items.push(item.transpose()?, GFP_KERNEL)?;
    }
    Ok(items)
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
    // A camera may have an exposure time and no automatic mode.
    let mode = values.find(&controls::EXPOSURE_AUTO);
    let is_manual = mode.is_none_or(|mode| mode == controls::MANUAL_EXPOSURE.into());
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
