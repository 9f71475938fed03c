// SPDX-License-Identifier: GPL-2.0

//! Controls. The core checks their ranges, keeps their values and sends their events.
//!
//! C header: `include/media/v4l2-ctrls.h`

use core::ptr::{self, NonNull};

use kernel::types::Opaque;
use kernel::{error::to_result, prelude::*};

use crate::bindings;

/// The ID of a control.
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
}

/// The description of a control.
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
/// ];
/// ```
#[derive(Clone, Copy)]
pub struct Control {
    id: Id,
    name: Option<&'static CStr>,
    kind: bindings::v4l2_ctrl_type,
    min: i32,
    max: i32,
    default: i32,
    items: &'static [&'static CStr],
    flags: u32,
}

/// Marks the controls of [`Control::in_state`]. No standard control has both of these by itself.
const IN_STATE: u32 = bindings::V4L2_CTRL_FLAG_VOLATILE | bindings::V4L2_CTRL_FLAG_EXECUTE_ON_WRITE;

/// # Safety
///
/// `ctrl` must be a control of a live [`Handler`].
pub(crate) unsafe fn is_in_state(ctrl: *const bindings::v4l2_ctrl) -> bool {
    // SAFETY: By the caller's promise. Nothing here changes the flags of a control.
    unsafe { (*ctrl).flags as u32 & IN_STATE == IN_STATE }
}

impl Control {
    /// A number from `min` to `max`.
    pub const fn integer(id: Id, min: i32, max: i32, default: i32) -> Self {
        Self {
            id,
            name: None,
            kind: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER,
            min,
            max,
            default,
            items: &[],
            flags: 0,
        }
    }

    /// A switch that starts off.
    pub const fn boolean(id: Id) -> Self {
        Self {
            kind: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
            ..Self::integer(id, 0, 1, 0)
        }
    }

    /// A choice that starts at the first item. Its value is the index of the item.
    pub const fn menu(id: Id, items: &'static [&'static CStr]) -> Self {
        Self {
            kind: bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU,
            items,
            ..Self::integer(id, 0, items.len() as i32 - 1, 0)
        }
    }

    /// Gives a name to a control that is not a standard one.
    pub const fn named(mut self, name: &'static CStr) -> Self {
        self.name = Some(name);
        self
    }

    /// Makes it a view of the device's state, which other ioctls may change too.
    ///
    /// Its value then goes through [`state_control`](crate::video::Operations::state_control) and
    /// [`set_state_control`](crate::video::Operations::set_state_control). It sends no events for a
    /// change, and [`Handler::set`] refuses it.
    pub const fn in_state(mut self) -> Self {
        self.flags = IN_STATE;
        self
    }

    /// The C description, without its menu and operations.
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
            (false, None) if raw.type_ == self.kind => {}
            (true, Some(name)) => raw.name = name.as_char_ptr(),
            _ => return Err(EINVAL),
        }
        Ok(bindings::v4l2_ctrl_config {
            id: self.id.0,
            type_: self.kind,
            min: self.min.into(),
            max: self.max.into(),
            step: (self.kind != bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU).into(),
            def: self.default.into(),
            flags: raw.flags | self.flags,
            ..raw
        })
    }
}

/// The controls of a video node.
///
/// # Invariants
///
/// `raw` is initialised. Its controls come from a [`Control`], and their menus are in `menus`.
#[pin_data(PinnedDrop)]
pub struct Handler {
    #[pin]
    raw: Opaque<bindings::v4l2_ctrl_handler>,
    menus: KVec<*const c_char>,
}

impl Handler {
    /// The core passes `context` to `ops` as the `priv` of a control.
    ///
    /// # Safety
    ///
    /// The operations in `ops` must be safe to call with `context`, from [`Self::apply`] on.
    pub(crate) unsafe fn new<'a>(
        controls: &'a [Control],
        ops: &'static bindings::v4l2_ctrl_ops,
        context: *mut c_void,
    ) -> impl PinInit<Self, Error> + 'a {
        try_pin_init!(Self {
            menus: {
                let mut menus = KVec::new();
                for control in controls {
                    for item in control.items {
                        menus.push(item.as_char_ptr(), GFP_KERNEL)?;
                    }
                    menus.push(ptr::null(), GFP_KERNEL)?;
                }
                menus
            },
            // SAFETY: `raw` is valid for writes and pinned. A failure leaves nothing to free.
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_ctrl_handler| to_result(unsafe {
                raw.write_bytes(0, 1);
                bindings::v4l2_ctrl_handler_init(raw, controls.len() as u32)
            })),
        })
        .pin_chain(move |this| {
            let mut menus = this.menus.split_inclusive(|item| item.is_null());
            for control in controls {
                // The core would keep a second one out of its index, and then use it all the same.
                // SAFETY: The handler is initialised, and the call locks it.
                if !unsafe { bindings::v4l2_ctrl_find(this.as_raw(), control.id.0) }.is_null() {
                    return Err(EINVAL);
                }
                let menu = menus.next().filter(|_| !control.items.is_empty());
                let config = bindings::v4l2_ctrl_config {
                    ops,
                    qmenu: menu.map_or(ptr::null(), <[_]>::as_ptr),
                    ..control.to_raw()?
                };
                // SAFETY: The handler is initialised. The name and the operations are static, and
                // the menu has an item for each value and lives as long as the handler. The call
                // checks the range, so a menu with no items is refused.
                unsafe { bindings::v4l2_ctrl_new_custom(this.as_raw(), &config, context) };
            }
            // SAFETY: The handler is initialised, and nobody else has it yet.
            to_result(unsafe { (*this.as_raw()).error })
        })
    }

    pub(crate) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        self.raw.get()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.menus.is_empty()
    }

    /// Tells the driver the value of each control.
    ///
    /// # Safety
    ///
    /// The device's lock must be held, with no [`Locked`](crate::Locked) in use.
    pub(crate) unsafe fn apply(&self) -> Result {
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::v4l2_ctrl_handler_setup(self.as_raw()) })
    }

    /// Sets a control as user space would: the driver is told, and subscribers get an event.
    pub fn set(&self, id: Id, value: i32) -> Result {
        // SAFETY: The handler is initialised, and the call locks it.
        let ctrl = unsafe { bindings::v4l2_ctrl_find(self.as_raw(), id.0) };
        let ctrl = NonNull::new(ctrl).ok_or(EINVAL)?.as_ptr();
        // SAFETY: A control lives as long as its handler, and its type never changes. All but the
        // headings that the core adds hold a 32-bit value. Those in the state need the device's lock.
        to_result(unsafe {
            if (*ctrl).type_ == bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_CTRL_CLASS
                || is_in_state(ctrl)
            {
                return Err(EINVAL);
            }
            bindings::v4l2_ctrl_s_ctrl(ctrl, value)
        })
    }
}

#[pinned_drop]
impl PinnedDrop for Handler {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised, and nothing uses it any more.
        unsafe { bindings::v4l2_ctrl_handler_free(self.as_raw()) };
    }
}
