// SPDX-License-Identifier: GPL-2.0

//! Controls that take the place of a camera's own, as `v4l2-ctl --list-ctrls-menus` has listed them.
//!
//! `text/controls.rs` has their form in configfs. Those that vcrop knows act on the picture, and the
//! others only keep their value.

use super::controls::{self, Control, Kind, CAMERA, MANUAL_EXPOSURE, USER};

/// The type of a listed control: an `enum v4l2_ctrl_type`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlType {
    Integer,
    Integer64,
    Boolean,
    Menu,
    IntegerMenu,
    Button,
    Bitmask,
}

impl ControlType {
    pub fn is_menu(self) -> bool {
        matches!(self, Self::Menu | Self::IntegerMenu)
    }
}

/// One control, whose names lie in the text that it was read from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ListedControl<'a> {
    pub id: u32,
    pub control_type: ControlType,
    pub min: i64,
    /// The largest value, or the bits of a bit mask.
    pub max: i64,
    pub step: u32,
    pub default: i64,
    /// The value at each plug.
    pub value: i64,
    /// The `V4L2_CTRL_FLAG_*`.
    pub flags: u32,
    pub name: &'a str,
    /// The items of a menu from index 0 on, with `|` between them. An empty one cannot be chosen.
    /// `None` leaves their names to the kernel.
    pub items: Option<&'a str>,
}

/// `V4L2_CTRL_FLAG_VOLATILE`
const VOLATILE: u32 = 0x80;

/// An automatic control, the value of it that selects manual mode, and the controls that it guards.
const GUARDS: [(u32, u8, &[u32]); 6] = [
    // The temperature, and the red and the blue balance.
    (
        controls::AUTO_WHITE_BALANCE.id,
        0,
        &[controls::WHITE_BALANCE_TEMPERATURE.id, USER + 14, USER + 15],
    ),
    // The exposure time, and V4L2_CID_EXPOSURE.
    (
        controls::EXPOSURE_AUTO.id,
        MANUAL_EXPOSURE,
        &[controls::EXPOSURE_ABSOLUTE.id, USER + 17],
    ),
    // The absolute and the relative focus.
    (
        controls::FOCUS_AUTO.id,
        0,
        &[controls::FOCUS_ABSOLUTE.id, CAMERA + 11],
    ),
    // V4L2_CID_AUTOGAIN, with the gain and V4L2_CID_ANALOGUE_GAIN.
    (USER + 18, 0, &[controls::GAIN.id, 0x009e_0903]),
    // V4L2_CID_HUE_AUTO
    (USER + 25, 0, &[controls::HUE.id]),
    // V4L2_CID_AUTOBRIGHTNESS
    (USER + 32, 0, &[controls::BRIGHTNESS.id]),
];

/// The integer controls that act on the picture.
const ACTING: [Control; 9] = [
    controls::BRIGHTNESS,
    controls::CONTRAST,
    controls::SATURATION,
    controls::HUE,
    // A listed gain can go below its default, down to a quarter of the light.
    Control {
        kind: Kind::Integer {
            min: -24,
            max: 255,
            step: 1,
        },
        ..controls::GAIN
    },
    controls::EXPOSURE_ABSOLUTE,
    controls::ZOOM_ABSOLUTE,
    controls::PAN_ABSOLUTE,
    controls::TILT_ABSOLUTE,
];

impl<'a> ListedControl<'a> {
    /// The last index of a menu. The V4L2 core has a mask of 64 bits for the items that are missing.
    pub const MAX_MENU_INDEX: i64 = 63;
    /// The most bytes in a name, or in an item of a menu.
    pub const MAX_NAME: usize = 31;

    /// Whether an ID is in one of the classes that the V4L2 core has, from the user's to colorimetry.
    pub fn is_legal_id(id: u32) -> bool {
        (0x98..=0xa5).contains(&(id >> 16)) && id & 0xffff >= 0x900
    }

    /// The item of a menu at `index`, unless the items are left to the kernel.
    pub fn item(&self, index: i64) -> Option<&'a str> {
        Some(
            self.items?
                .split('|')
                .nth(index as usize)
                .unwrap_or("")
                .trim(),
        )
    }

    /// Whether the control can hold a `value`.
    pub fn allows(&self, value: i64) -> bool {
        match self.control_type {
            ControlType::Bitmask => value & !self.max == 0,
            _ => (self.min..=self.max).contains(&value) && self.item(value) != Some(""),
        }
    }

    /// Whether the V4L2 core can make the control.
    pub fn is_legal(&self) -> bool {
        let (least, most) = match self.control_type {
            ControlType::Integer => (i32::MIN.into(), i32::MAX.into()),
            ControlType::Integer64 => (i64::MIN, i64::MAX),
            ControlType::Boolean => (0, 1),
            ControlType::Menu | ControlType::IntegerMenu => (0, Self::MAX_MENU_INDEX),
            ControlType::Button => (0, 0),
            ControlType::Bitmask => (0, u32::MAX.into()),
        };
        let is_integer = matches!(
            self.control_type,
            ControlType::Integer | ControlType::Integer64
        );
        let is_name = |name: &str| name.len() <= Self::MAX_NAME && !name.contains(char::is_control);
        let is_item = |item: &str| match self.control_type {
            ControlType::Menu => is_name(item),
            ControlType::IntegerMenu => item.is_empty() || item.parse::<i64>().is_ok(),
            _ => false,
        };
        Self::is_legal_id(self.id)
            && (least..=self.max).contains(&self.min)
            && self.max <= most
            && (self.control_type != ControlType::Boolean || self.min < self.max)
            && (self.control_type != ControlType::Bitmask || (self.min == 0 && self.max != 0))
            && (self.step == 1 || (is_integer && (1..=i32::MAX as u32).contains(&self.step)))
            && self.allows(self.default)
            && self.allows(self.value)
            && !self.name.is_empty()
            && is_name(self.name)
            && self
                .items
                .is_none_or(|items| items.split('|').map(str::trim).all(is_item))
    }

    /// The value of this control that selects manual mode, if it guards the control `manual`.
    pub fn guards(&self, manual: &Self) -> Option<u8> {
        let is_pair = |(auto, _, guarded): &&(u32, u8, &[u32])| {
            *auto == self.id && guarded.contains(&manual.id)
        };
        let &(_, value, _) = GUARDS.iter().find(is_pair)?;
        // The V4L2 core stores no value of a volatile control, so it would never see the mode change.
        let is_switch = matches!(self.control_type, ControlType::Boolean | ControlType::Menu)
            && self.flags & VOLATILE == 0;
        (is_switch && self.allows(value.into()) && manual.control_type == ControlType::Integer)
            .then_some(value)
    }

    pub fn effect(&self) -> Effect {
        let acting = ACTING.iter().find(|own| own.id == self.id);
        match (self.control_type, acting) {
            (ControlType::Menu, _) if self.id == controls::EXPOSURE_AUTO.id => Effect::Same,
            (
                ControlType::Integer,
                Some(&Control {
                    kind: Kind::Integer { min, max, .. },
                    default,
                    ..
                }),
            ) => Effect::Scaled {
                listed: [self.min, self.default, self.max].map(|value| value as i32),
                own: [min, default, max],
            },
            _ => Effect::None,
        }
    }
}

/// How the value of a listed control becomes that of vcrop's control with the same ID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Effect {
    /// The control only keeps its value.
    None,
    /// The value stays as it is.
    Same,
    /// The minimum, the default and the maximum become vcrop's, with straight lines between them.
    Scaled { listed: [i32; 3], own: [i32; 3] },
}

impl Effect {
    pub fn apply(self, value: i32) -> Option<i32> {
        let (listed, own) = match self {
            Self::None => return None,
            Self::Same => return Some(value),
            Self::Scaled { listed, own } => (listed.map(i64::from), own.map(i64::from)),
        };
        let value = i64::from(value).max(listed[0]).min(listed[2]);
        let end = if value < listed[1] { 0 } else { 2 };
        let change =
            ((value - listed[1]) * (own[end] - own[1])).checked_div(listed[end] - listed[1]);
        Some((own[1] + change.unwrap_or(0)) as i32)
    }
}
