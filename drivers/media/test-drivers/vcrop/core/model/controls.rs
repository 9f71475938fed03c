// SPDX-License-Identifier: GPL-2.0

//! The table of controls. A model lists the ones that it has in its [`Features`](super::Features).
//!
//! Code that depends on a control asks [`Values::get`] for it, and gets the default on a device that
//! lacks the control.

use core::ffi::CStr;

use super::Lens;
use crate::geometry::List;

// `V4L2_CID_USER_BASE`, `V4L2_CID_CAMERA_CLASS_BASE` and `V4L2_CID_IMAGE_PROC_CLASS_BASE`
pub(super) const USER: u32 = 0x0098_0900;
pub(super) const CAMERA: u32 = 0x009a_0900;
const IMAGE_PROC: u32 = 0x009f_0900;
/// The first ID of vcrop's own controls.
const VCROP: u32 = USER + 0x1f00;

// Each standard control has the name of its `V4L2_CID_*`, and the offset that
// `include/uapi/linux/v4l2-controls.h` gives that.
pub const BRIGHTNESS: Control = integer(USER, 0, 255, 128);
pub const CONTRAST: Control = integer(USER + 1, 0, 255, 128);
pub const SATURATION: Control = integer(USER + 2, 0, 255, 128);
pub const HUE: Control = integer(USER + 3, -180, 180, 0);
pub const AUTO_WHITE_BALANCE: Control = boolean(USER + 12, true);
pub const GAIN: Control = integer(USER + 19, 0, 255, 0);
pub const POWER_LINE_FREQUENCY: Control = menu(USER + 24, &[c"Disabled", c"50 Hz", c"60 Hz"], 2);
pub const WHITE_BALANCE_TEMPERATURE: Control = integer(USER + 26, 2000, 6500, 4000).manual_at(0);
pub const EXPOSURE_AUTO: Control = menu(CAMERA + 1, EXPOSURE_MODES, 3);
/// The exposure time, in 100 µs. At the default, the picture is as bright as the automatic exposure makes it.
pub const EXPOSURE_ABSOLUTE: Control = integer(CAMERA + 2, 3, 2047, 250).manual_at(MANUAL_EXPOSURE);
pub const PAN_ABSOLUTE: Control = integer(CAMERA + 8, -Lens::MAX_TURN, Lens::MAX_TURN, 0);
pub const TILT_ABSOLUTE: Control = integer(CAMERA + 9, -Lens::MAX_TURN, Lens::MAX_TURN, 0);
pub const FOCUS_ABSOLUTE: Control = stepped(CAMERA + 10, [0, 250], 5, 0).manual_at(0);
pub const FOCUS_AUTO: Control = boolean(CAMERA + 12, true);
pub const ZOOM_ABSOLUTE: Control = integer(CAMERA + 13, 100, Lens::MAX_ZOOM, 100);
pub const TEST_PATTERN: Control = menu(IMAGE_PROC + 3, PATTERNS, 0);

// A fault that fires once is a switch that the driver turns off again. A button could not be read back
// or disarmed, so a tool that tries every control would leave a fault behind.
pub const DROP_EVERY: Control = integer(VCROP, 0, 1000, 0).named(c"Drop Every Nth Frame");
pub const FLAG_NEXT_BUFFER: Control = boolean(VCROP + 1, false).named(c"Flag Next Buffer as Error");
pub const FAIL_NEXT_STREAMON: Control = boolean(VCROP + 2, false).named(c"Fail Next STREAMON");
pub const LOSE_SIGNAL: Control = boolean(VCROP + 3, false).named(c"Lose Signal");
pub const OMIT_HUFFMAN_TABLES: Control = boolean(VCROP + 4, false).named(c"Omit Huffman Tables");
pub const CUT_NEXT_FRAME: Control = boolean(VCROP + 5, false).named(c"Cut Next Frame Short");
pub const STREAMON_ERROR: Control = menu(VCROP + 6, ERRORS, 0).named(c"STREAMON Error");

/// `V4L2_EXPOSURE_MANUAL`
pub const MANUAL_EXPOSURE: u8 = 1;
const EXPOSURE_MODES: &[&CStr] = &[c"", c"Manual Mode", c"", c"Aperture Priority Mode"];
const PATTERNS: &[&CStr] = &[c"Test Card", c"Colour Bars", c"Coordinates"];
const ERRORS: &[&CStr] = &[
    c"EIO",
    c"ENOSPC",
    c"EBUSY",
    c"ENOMEM",
    c"EPIPE",
    c"ETIMEDOUT",
];

/// The usual controls of a video decoder.
pub(super) const PICTURE: &[Control] = &[BRIGHTNESS, CONTRAST, SATURATION, HUE];

/// The pattern and the faults that every device has.
pub(super) const TESTING: &[Control] = &[
    TEST_PATTERN,
    DROP_EVERY,
    FLAG_NEXT_BUFFER,
    FAIL_NEXT_STREAMON,
    LOSE_SIGNAL,
];

/// The type of a control, with its range. A menu item with an empty name cannot be chosen.
#[derive(Clone, Copy)]
pub enum Kind {
    Integer { min: i32, max: i32, step: u16 },
    Boolean,
    Menu(&'static [&'static CStr]),
}

/// The description of a control, much as a `struct v4l2_ctrl_config`.
#[derive(Clone, Copy)]
pub struct Control {
    pub id: u32,
    /// `None` for a standard control, which the V4L2 core names.
    pub name: Option<&'static CStr>,
    pub kind: Kind,
    pub default: i32,
    /// Makes the control inactive unless the one before it in the list has this value.
    pub manual_at: Option<u8>,
    /// Whether the value is a part of [`Settings::lens`](super::Settings::lens), which other ioctls
    /// change too. Such a control is volatile, and sends no events.
    pub is_in_lens: bool,
    /// Whether the control may have `V4L2_CTRL_FLAG_SLIDER` and `V4L2_CTRL_FLAG_UPDATE`.
    pub has_hints: bool,
    /// Whether the control has `V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX`.
    pub has_min_max: bool,
    /// What the driver makes of a requested value, before that is held to the range.
    pub read_request: Option<fn(i32) -> i32>,
}

const fn control(id: u32, kind: Kind, default: i32) -> Control {
    Control {
        id,
        name: None,
        kind,
        default,
        manual_at: None,
        is_in_lens: false,
        has_hints: true,
        has_min_max: true,
        read_request: None,
    }
}

const fn integer(id: u32, min: i32, max: i32, default: i32) -> Control {
    stepped(id, [min, max], 1, default)
}

const fn stepped(id: u32, [min, max]: [i32; 2], step: u16, default: i32) -> Control {
    control(id, Kind::Integer { min, max, step }, default)
}

const fn boolean(id: u32, default: bool) -> Control {
    control(id, Kind::Boolean, default as i32)
}

const fn menu(id: u32, items: &'static [&'static CStr], default: i32) -> Control {
    control(id, Kind::Menu(items), default)
}

/// Whether an `id` is that of vcrop's pattern control or of one of its faults.
pub fn is_for_testing(id: u32) -> bool {
    id == TEST_PATTERN.id || (VCROP..=STREAMON_ERROR.id).contains(&id)
}

impl Control {
    const fn named(mut self, name: &'static CStr) -> Self {
        self.name = Some(name);
        self
    }

    const fn manual_at(mut self, value: u8) -> Self {
        self.manual_at = Some(value);
        self
    }

    pub(super) const fn in_lens(mut self) -> Self {
        self.is_in_lens = true;
        self
    }
}

impl Lens {
    /// The value that the control with this `id` stands for.
    pub fn value_mut(&mut self, id: u32) -> Option<&mut i32> {
        match id {
            _ if id == ZOOM_ABSOLUTE.id => Some(&mut self.zoom),
            _ if id == PAN_ABSOLUTE.id => Some(&mut self.pan),
            _ => (id == TILT_ABSOLUTE.id).then_some(&mut self.tilt),
        }
    }
}

/// The ID and the present value of each control of a device.
#[derive(Clone, Copy)]
pub struct Values(List<(u32, i32), 32>);

impl Values {
    pub const DEFAULTS: Self = Self(List::empty((0, 0)));

    /// Returns `None` for the 33rd control.
    pub fn set(&mut self, id: u32, value: i32) -> Option<()> {
        match self.0.iter_mut().find(|(own, _)| *own == id) {
            Some((_, old)) => *old = value,
            None => self.0.push((id, value))?,
        }
        Some(())
    }

    /// The value of a `control`, if the device has that.
    pub fn find(&self, control: &Control) -> Option<i32> {
        let found = self.0.iter().find(|(id, _)| *id == control.id);
        found.map(|&(_, value)| value)
    }

    pub fn get(&self, control: &Control) -> i32 {
        self.find(control).unwrap_or(control.default)
    }

    pub fn is_on(&self, control: &Control) -> bool {
        self.get(control) != 0
    }

    pub fn lens(&self) -> Lens {
        let [zoom, pan, tilt] =
            [&ZOOM_ABSOLUTE, &PAN_ABSOLUTE, &TILT_ABSOLUTE].map(|control| self.get(control));
        Lens { zoom, pan, tilt }
    }
}
