// SPDX-License-Identifier: GPL-2.0

//! Controls. The V4L2 core checks their ranges, keeps their values and sends their events.
//!
//! C header: `include/media/v4l2-ctrls.h`

mod custom;
mod handler;

use core::ptr::NonNull;

use kernel::prelude::*;

use crate::bindings;

pub use custom::{Custom, Kind, Range};
pub(crate) use handler::is_in_state;
pub use handler::Handler;

/// The ID of a control: a `V4L2_CID_*` value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Id(pub u32);

impl Id {
    /// `V4L2_CID_BRIGHTNESS`
    pub const BRIGHTNESS: Self = Self(bindings::V4L2_CID_BRIGHTNESS);
    /// `V4L2_CID_CONTRAST`
    pub const CONTRAST: Self = Self(bindings::V4L2_CID_CONTRAST);
    /// `V4L2_CID_SATURATION`
    pub const SATURATION: Self = Self(bindings::V4L2_CID_SATURATION);
    /// `V4L2_CID_HUE`
    pub const HUE: Self = Self(bindings::V4L2_CID_HUE);
    /// `V4L2_CID_GAIN`
    pub const GAIN: Self = Self(bindings::V4L2_CID_GAIN);
    /// `V4L2_CID_POWER_LINE_FREQUENCY`
    pub const POWER_LINE_FREQUENCY: Self = Self(bindings::V4L2_CID_POWER_LINE_FREQUENCY);
    /// `V4L2_CID_AUTO_WHITE_BALANCE`
    pub const AUTO_WHITE_BALANCE: Self = Self(bindings::V4L2_CID_AUTO_WHITE_BALANCE);
    /// `V4L2_CID_WHITE_BALANCE_TEMPERATURE`
    pub const WHITE_BALANCE_TEMPERATURE: Self = Self(bindings::V4L2_CID_WHITE_BALANCE_TEMPERATURE);
    /// `V4L2_CID_EXPOSURE_AUTO`
    pub const AUTO_EXPOSURE: Self = Self(bindings::V4L2_CID_EXPOSURE_AUTO);
    /// `V4L2_CID_EXPOSURE_ABSOLUTE`
    pub const EXPOSURE: Self = Self(bindings::V4L2_CID_EXPOSURE_ABSOLUTE);
    /// `V4L2_CID_FOCUS_AUTO`
    pub const AUTO_FOCUS: Self = Self(bindings::V4L2_CID_FOCUS_AUTO);
    /// `V4L2_CID_FOCUS_ABSOLUTE`
    pub const FOCUS: Self = Self(bindings::V4L2_CID_FOCUS_ABSOLUTE);
    /// `V4L2_CID_TEST_PATTERN`
    pub const TEST_PATTERN: Self = Self(bindings::V4L2_CID_TEST_PATTERN);
    /// `V4L2_CID_PAN_ABSOLUTE`
    pub const PAN: Self = Self(bindings::V4L2_CID_PAN_ABSOLUTE);
    /// `V4L2_CID_TILT_ABSOLUTE`
    pub const TILT: Self = Self(bindings::V4L2_CID_TILT_ABSOLUTE);
    /// `V4L2_CID_ZOOM_ABSOLUTE`
    pub const ZOOM: Self = Self(bindings::V4L2_CID_ZOOM_ABSOLUTE);

    /// `V4L2_CID_USER_BASE + offset`. A driver's own controls start at 0x1000.
    pub const fn user(offset: u16) -> Self {
        Self(bindings::V4L2_CID_USER_BASE + offset as u32)
    }

    /// The name that the V4L2 core has for a standard control.
    pub fn name(self) -> Option<&'static CStr> {
        // SAFETY: The call accepts any ID. It returns null or a constant string of the V4L2 core,
        // which stays loaded as long as this module does.
        unsafe {
            let name = bindings::v4l2_ctrl_get_name(self.0);
            (!name.is_null()).then(|| CStr::from_char_ptr(name))
        }
    }

    /// The name that the V4L2 core has for the item at `index` of a standard menu.
    pub fn menu_item(self, index: usize) -> Option<&'static CStr> {
        // SAFETY: The call accepts any ID. It returns null or a list of constant strings that ends
        // with a null pointer, and nothing is read past that. The V4L2 core stays loaded as long as
        // this module does.
        unsafe {
            let menu = NonNull::new(bindings::v4l2_ctrl_get_menu(self.0).cast_mut())?;
            let mut items = (0..)
                .map(|at| menu.add(at).read())
                .take_while(|item| !item.is_null());
            items.nth(index).map(|item| CStr::from_char_ptr(item))
        }
    }
}

/// The description of a control, from which the crate makes a `struct v4l2_ctrl_config`.
///
/// # Examples
///
/// ```
/// use v4l2::ctrl::{Control, Id};
///
/// const CONTROLS: &[Control] = &[
///     Control::integer(Id::BRIGHTNESS, 0, 255, 128),
///     Control::menu(Id::TEST_PATTERN, &[c"Off", c"Bars"]),
///     Control::boolean(Id::user(0x1000)).named(c"Night Mode"),
///     Control::boolean(Id::AUTO_FOCUS).starting_at(1),
///     Control::integer(Id::FOCUS, 0, 250, 0).in_steps_of(5).manual_at(0),
/// ];
/// ```
#[derive(Clone, Copy)]
pub struct Control {
    id: Id,
    /// The name of a driver's own control. A standard control gets its name from the V4L2 core.
    name: Option<&'static CStr>,
    ctrl_type: bindings::v4l2_ctrl_type,
    min: i64,
    max: i64,
    step: u32,
    default: i64,
    /// The items of a menu. Empty for any other type.
    items: &'static [&'static CStr],
    /// Whether [`Self::in_state`] was called.
    is_in_state: bool,
    /// The `V4L2_CTRL_FLAG_*` to take away from those that the V4L2 core sets.
    hidden_flags: u32,
    /// For the manual control of an auto cluster, the value of the automatic control that selects
    /// manual mode.
    manual_at: Option<u8>,
    /// The function that [`Self::read_by`] has set.
    reader: Option<fn(i32) -> i32>,
}

/// The flags of a control that is [in the state](Control::in_state).
const IN_STATE: u32 = bindings::V4L2_CTRL_FLAG_VOLATILE | bindings::V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;

impl Control {
    /// Describes an integer control, with values from `min` to `max`.
    pub const fn integer(id: Id, min: i32, max: i32, default: i32) -> Self {
        Self {
            id,
            name: None,
            ctrl_type: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER,
            min: min as i64,
            max: max as i64,
            step: 1,
            default: default as i64,
            items: &[],
            is_in_state: false,
            hidden_flags: 0,
            manual_at: None,
            reader: None,
        }
    }

    /// Describes a boolean control, whose default is off.
    pub const fn boolean(id: Id) -> Self {
        Self {
            ctrl_type: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
            ..Self::integer(id, 0, 1, 0)
        }
    }

    /// Describes a menu control, whose default is the first item. Its value is the index of the
    /// item. An item with an empty name cannot be chosen.
    pub const fn menu(id: Id, items: &'static [&'static CStr]) -> Self {
        Self {
            ctrl_type: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU,
            items,
            step: 0,
            ..Self::integer(id, 0, items.len() as i32 - 1, 0)
        }
    }

    /// Gives a name to a control that is not a standard one.
    pub const fn named(mut self, name: &'static CStr) -> Self {
        self.name = Some(name);
        self
    }

    /// Sets the control's default value.
    pub const fn starting_at(mut self, default: i32) -> Self {
        self.default = default as i64;
        self
    }

    /// Makes an integer control round each value to its minimum plus a multiple of `step`.
    pub const fn in_steps_of(mut self, step: u16) -> Self {
        if self.items.is_empty() {
            self.step = step as u32;
        }
        self
    }

    /// Makes this the manual control of an auto cluster. The automatic control is the last one
    /// before it in the list that is no manual one, and must be a boolean or a menu.
    ///
    /// Unless the automatic control has `value`, or gets it in the same call, the manual control is
    /// flagged as inactive, and setting it gives `EACCES`. Neither control can be [in the
    /// state](Self::in_state) or in another cluster.
    pub const fn manual_at(mut self, value: u8) -> Self {
        self.manual_at = Some(value);
        self
    }

    /// Leaves out the flags that only advise a user interface, such as `V4L2_CTRL_FLAG_SLIDER`.
    pub const fn without_hints(mut self) -> Self {
        self.hidden_flags |= bindings::V4L2_CTRL_FLAG_SLIDER | bindings::V4L2_CTRL_FLAG_UPDATE;
        self
    }

    /// Leaves out `V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX`, so that `VIDIOC_G_EXT_CTRLS` refuses to give
    /// the ends of the range.
    pub const fn without_min_max(mut self) -> Self {
        self.hidden_flags |= bindings::V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX;
        self
    }

    /// Passes each requested value through `reader`, before the value is clamped to the range.
    pub const fn read_by(mut self, reader: fn(i32) -> i32) -> Self {
        self.reader = Some(reader);
        self
    }

    /// Makes the control a view of the device's state, which other ioctls may change too.
    ///
    /// The control's value then goes through
    /// [`state_control`](crate::video::Operations::state_control) and
    /// [`set_state_control`](crate::video::Operations::set_state_control). The control sends no
    /// events for a change, and [`Handler::set`] refuses it.
    pub const fn in_state(mut self) -> Self {
        self.is_in_state = true;
        self
    }

    /// Converts the description to C, without its menu and operations.
    fn to_raw(self) -> Result<bindings::v4l2_ctrl_config> {
        let mut raw = bindings::v4l2_ctrl_config::default();
        // SAFETY: The call only writes through these pointers, and accepts any ID.
        unsafe {
            bindings::v4l2_ctrl_fill(
                self.id.0,
                &mut raw.name,
                &mut raw.type_,
                &mut raw.min,
                &mut raw.max,
                &mut raw.step,
                &mut raw.def,
                &mut raw.flags,
            );
        }
        // A standard control must have its standard type, and any other needs a name.
        match (raw.name.is_null(), self.name) {
            (false, None) if raw.type_ == self.ctrl_type => {}
            (true, Some(name)) => raw.name = name.as_char_ptr(),
            _ => return Err(EINVAL),
        }
        Ok(bindings::v4l2_ctrl_config {
            id: self.id.0,
            type_: self.ctrl_type,
            min: self.min,
            max: self.max,
            step: self.step.into(),
            def: self.default,
            flags: raw.flags | if self.is_in_state { IN_STATE } else { 0 },
            ..raw
        })
    }
}
