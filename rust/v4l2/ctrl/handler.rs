// SPDX-License-Identifier: GPL-2.0

//! The controls of one node, as the V4L2 core keeps them.

use core::ptr::{self, NonNull};

use kernel::types::Opaque;
use kernel::{container_of, error::to_result, prelude::*};

use super::{is_in_state, Control, Id};
use crate::bindings::{self, v4l2_ctrl, v4l2_ctrl_ptr};
use crate::unions::{self, ControlValue};

/// The controls of a video node: a `struct v4l2_ctrl_handler`.
///
/// # Invariants
///
/// `raw` is initialised. Its controls come from `descriptions`, and their menus are in `menus`. The
/// controls are in `ctrls` in the same order, and have `type_ops` as their type operations. None of
/// these changes once the handler is made.
#[pin_data(PinnedDrop)]
pub struct Handler {
    #[pin]
    raw: Opaque<bindings::v4l2_ctrl_handler>,
    /// The V4L2 core's type operations, with [`Self::equal`] and [`Self::validate`] in place of its
    /// own.
    #[pin]
    type_ops: Opaque<bindings::v4l2_ctrl_type_ops>,
    descriptions: KVec<Control>,
    /// A pointer to each control. An auto cluster is two neighbours in this array.
    ctrls: KVec<Opaque<*mut v4l2_ctrl>>,
    /// The menu items of all the controls. Each control's list ends with a null pointer, even if it
    /// is empty.
    menus: KVec<*const c_char>,
}

impl Handler {
    /// Creates a handler with `controls`. The V4L2 core passes `context` to `ops` as the `priv` of
    /// a control.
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
            type_ops: Opaque::zeroed(),
            descriptions: {
                let mut descriptions = KVec::new();
                descriptions.extend_from_slice(controls, GFP_KERNEL)?;
                descriptions
            },
            ctrls: {
                let mut places = KVec::new();
                for _ in controls {
                    places.push(Opaque::zeroed(), GFP_KERNEL)?;
                }
                places
            },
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
            if !are_auto_clusters_valid(controls) {
                return Err(EINVAL);
            }
            for (control, place) in controls.iter().zip(&this.ctrls) {
                // An ID must not be used twice. The V4L2 core would keep the second control out of
                // its index, and then use it all the same.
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
                let ctrl =
                    unsafe { bindings::v4l2_ctrl_new_custom(this.as_raw(), &config, context) };
                // SAFETY: Nobody else has the handler or its controls yet. A control is missing
                // only after an error. The V4L2 core does not export all its type operations, so
                // they are copied.
                unsafe {
                    to_result((*this.as_raw()).error)?;
                    let ctrl = NonNull::new(ctrl).ok_or(EINVAL)?.as_ptr();
                    *place.get() = ctrl;
                    *this.type_ops.get() = bindings::v4l2_ctrl_type_ops {
                        equal: Some(Self::equal),
                        validate: Some(Self::validate),
                        ..*(*ctrl).type_ops
                    };
                    (*ctrl).type_ops = this.type_ops.get();
                }
            }
            Ok(())
        })
    }

    /// Compares two values of a control, and reports a write to an inactive manual control as a
    /// change. The V4L2 core skips `s_ctrl` if it finds no change, so the write would not be
    /// refused.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through `type_ops`, under the lock of the controls.
    unsafe extern "C" fn equal(ctrl: *const v4l2_ctrl, a: v4l2_ctrl_ptr, b: v4l2_ctrl_ptr) -> bool {
        // SAFETY: The V4L2 core's arguments are passed on unchanged.
        unsafe { !is_inactive_write(ctrl) && bindings::v4l2_ctrl_type_op_equal(ctrl, a, b) }
    }

    /// Passes a requested value through the function of [`Control::read_by`], if there is one, and
    /// then through the V4L2 core's own validation.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through `type_ops`.
    unsafe extern "C" fn validate(ctrl: *const v4l2_ctrl, value: v4l2_ctrl_ptr) -> c_int {
        // SAFETY: By the type invariants the control is one of a live `Handler`. Nobody else uses
        // `value` during the call.
        unsafe {
            let this = &*container_of!(Opaque::cast_from((*ctrl).handler), Self, raw);
            let description = this
                .descriptions
                .iter()
                .find(|control| control.id.0 == (*ctrl).id);
            let reader = description.and_then(|control| control.reader);
            if let (Some(reader), ControlValue::Integer(place)) =
                (reader, unions::control_value(ctrl, value))
            {
                place.write_unaligned(reader(place.read_unaligned()));
            }
            bindings::v4l2_ctrl_type_op_validate(ctrl, value)
        }
    }

    /// Calls `set` with the new value of each control in the cluster of `ctrl`, the automatic
    /// control first. Gives `EACCES` for a write to an inactive manual control.
    ///
    /// # Safety
    ///
    /// `ctrl` must be a control of a live handler, in its `s_ctrl` operation.
    pub(crate) unsafe fn deliver(
        ctrl: *const v4l2_ctrl,
        mut set: impl FnMut(Id, i32) -> Result,
    ) -> Result {
        // SAFETY: `cluster` points to `ncontrols` controls, and this crate makes no cluster with a
        // null one. The lock of the controls is held in `s_ctrl`.
        unsafe {
            let cluster = core::slice::from_raw_parts((*ctrl).cluster, (*ctrl).ncontrols as usize);
            if cluster.iter().any(|&member| is_inactive_write(member)) {
                return Err(EACCES);
            }
            cluster
                .iter()
                .try_for_each(|&member| set(Id((*member).id), (*member).val))
        }
    }

    /// Returns a pointer to the `struct v4l2_ctrl_handler`.
    pub(crate) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        self.raw.get()
    }

    /// Whether the handler has no controls.
    pub(crate) fn is_empty(&self) -> bool {
        self.menus.is_empty()
    }

    /// Tells the driver the default of each control, and then forms the auto clusters. In the other
    /// order, an inactive manual control would refuse its default.
    ///
    /// # Safety
    ///
    /// Must be called once, before anyone else can reach the handler. The device's lock must be
    /// held, with no [`Locked`](crate::Locked) in use.
    pub(crate) unsafe fn apply(&self) -> Result {
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::v4l2_ctrl_handler_setup(self.as_raw()) })?;
        for (pair, descriptions) in self.ctrls.windows(2).zip(self.descriptions.windows(2)) {
            if let Some(value) = descriptions[1].manual_at {
                // SAFETY: `pair` is two controls of this handler and of no other cluster, in memory
                // that lasts as long as they do. `new` has checked that the first can have the
                // value.
                unsafe {
                    bindings::v4l2_ctrl_auto_cluster(
                        2,
                        Opaque::cast_into(pair.as_ptr()),
                        value,
                        false,
                    )
                };
            }
        }
        for (place, description) in self.ctrls.iter().zip(&self.descriptions) {
            // SAFETY: The control is alive, and nobody else has it yet.
            unsafe { (**place.get()).flags &= !(description.hidden_flags as c_ulong) };
        }
        Ok(())
    }

    /// Sets a control as user space would: the driver is told, and subscribers get an event.
    pub fn set(&self, id: Id, value: i32) -> Result {
        // SAFETY: The handler is initialised, and the call locks it.
        let ctrl = unsafe { bindings::v4l2_ctrl_find(self.as_raw(), id.0) };
        let ctrl = NonNull::new(ctrl).ok_or(EINVAL)?.as_ptr();
        // SAFETY: A control lives as long as its handler, and its type never changes. All but the
        // headings that the V4L2 core adds hold a 32-bit value. Controls made with
        // `Control::in_state` need the device's lock, and are refused.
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

/// Whether each manual control follows an automatic control that can take its manual value, and
/// neither is in the state or in another cluster.
fn are_auto_clusters_valid(controls: &[Control]) -> bool {
    let is_valid = |[auto, manual]: [&Control; 2], value: u8| {
        auto.manual_at.is_none()
            && auto.flags | manual.flags == 0
            && auto.ctrl_type != bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER
            && i32::from(value) <= auto.max
    };
    let mut pairs = controls.windows(2);
    controls
        .first()
        .is_none_or(|first| first.manual_at.is_none())
        && pairs.all(|pair| {
            pair[1]
                .manual_at
                .is_none_or(|value| is_valid([&pair[0], &pair[1]], value))
        })
}

/// Whether `ctrl` is a manual control that is being set, although its automatic control is not
/// going to be in manual mode.
///
/// # Safety
///
/// `ctrl` must be a control of a live [`Handler`] that is being set, under the lock of the
/// controls.
unsafe fn is_inactive_write(ctrl: *const v4l2_ctrl) -> bool {
    // SAFETY: The caller guarantees that `ctrl` is alive and that its lock is held. Every control
    // has a cluster, if only of itself.
    unsafe {
        let auto = *(*ctrl).cluster;
        !ptr::eq(auto, ctrl)
            && (*ctrl).is_new() != 0
            && (*auto).val != (*auto).manual_mode_value() as i32
    }
}

#[pinned_drop]
impl PinnedDrop for Handler {
    fn drop(self: Pin<&mut Self>) {
        // SAFETY: The handler is initialised, and nothing uses it any more.
        unsafe { bindings::v4l2_ctrl_handler_free(self.as_raw()) };
    }
}
