// SPDX-License-Identifier: GPL-2.0

//! The controls of one node, as the V4L2 core keeps them.

use core::ptr::{self, NonNull};

use kernel::types::Opaque;
use kernel::{container_of, error::to_result, prelude::*};

use super::{Custom, Id};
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
    descriptions: KVec<Custom>,
    /// A pointer to each control. An auto cluster is some neighbours in this array.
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
    /// The operations in `ops` must be safe to call with `context`, from [`Self::apply`] on, and must
    /// include a `g_volatile_ctrl`.
    pub(crate) unsafe fn new(
        controls: KVec<Custom>,
        ops: &'static bindings::v4l2_ctrl_ops,
        context: *mut c_void,
    ) -> impl PinInit<Self, Error> {
        let count = controls.len();
        try_pin_init!(Self {
            type_ops: Opaque::zeroed(),
            ctrls: {
                let mut places = KVec::new();
                for _ in &controls {
                    places.push(Opaque::zeroed(), GFP_KERNEL)?;
                }
                places
            },
            menus: {
                let mut menus = KVec::new();
                for control in &controls {
                    for item in control.menu() {
                        menus.push(item.as_char_ptr(), GFP_KERNEL)?;
                    }
                    menus.push(ptr::null(), GFP_KERNEL)?;
                }
                menus
            },
            // The names are on the heap, so they stay where they are.
            descriptions: controls,
            // SAFETY: `raw` is valid for writes and pinned. A failure leaves nothing to free.
            raw <- Opaque::try_ffi_init(|raw: *mut bindings::v4l2_ctrl_handler| to_result(unsafe {
                raw.write_bytes(0, 1);
                bindings::v4l2_ctrl_handler_init(raw, count as u32)
            })),
        })
        .pin_chain(move |this| {
            let mut menus = this.menus.split_inclusive(|item| item.is_null());
            if !clusters(&this.descriptions).all(is_valid_cluster) {
                return Err(EINVAL);
            }
            for (control, place) in this.descriptions.iter().zip(&this.ctrls) {
                let id = control.control.id;
                // An ID must not be used twice. The V4L2 core would keep the second control out of
                // its index, and then use it all the same.
                // SAFETY: The handler is initialised, and the call locks it.
                if !unsafe { bindings::v4l2_ctrl_find(this.as_raw(), id.0) }.is_null() {
                    return Err(EINVAL);
                }
                let menu = menus.next().filter(|menu| menu.len() > 1);
                let config = bindings::v4l2_ctrl_config {
                    ops,
                    qmenu: menu.map_or(ptr::null(), <[_]>::as_ptr),
                    ..control.to_raw()?
                };
                // SAFETY: The handler is initialised. The operations are static. The name and the
                // menu live as long as the handler, and by the invariants of `Custom` the menu has an
                // item for each value. The call checks the range, so a menu with no items is refused.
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
        unsafe { !is_refused_write(ctrl) && bindings::v4l2_ctrl_type_op_equal(ctrl, a, b) }
    }

    /// Passes a requested value through the function of [`Control::read_by`](super::Control::read_by), if there is one, and
    /// then through the V4L2 core's own validation.
    ///
    /// # Safety
    ///
    /// Must only be called by the V4L2 core, through `type_ops`.
    unsafe extern "C" fn validate(ctrl: *const v4l2_ctrl, value: v4l2_ctrl_ptr) -> c_int {
        // SAFETY: By the type invariants the control is one of a live `Handler`. Nobody else uses
        // `value` during the call.
        unsafe {
            let reader = description_of(ctrl).and_then(|custom| custom.control.reader);
            if let (Some(reader), ControlValue::Integer(place)) =
                (reader, unions::control_value(ctrl, value))
            {
                place.write_unaligned(reader(place.read_unaligned()));
            }
            bindings::v4l2_ctrl_type_op_validate(ctrl, value)
        }
    }

    /// Calls `set` with the new value of each control in the cluster of `ctrl`, the automatic
    /// control first. A write to an inactive manual control gives `EACCES`, or else is not passed on.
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
            if cluster.iter().any(|&member| is_refused_write(member)) {
                return Err(EACCES);
            }
            for &member in cluster
                .iter()
                .filter(|&&member| bindings::ctrl_is_int(member))
            {
                if !is_inactive_write(member) {
                    set(Id((*member).id), (*member).val)?;
                }
                // The V4L2 core stores no value of a volatile control, and this one has no hardware.
                if (*member).flags as u32 & super::IN_STATE == super::IN_STATE
                    && !is_in_state(member)
                {
                    (*member).cur.val = (*member).val;
                }
            }
        }
        Ok(())
    }

    /// Returns a pointer to the `struct v4l2_ctrl_handler`.
    pub(crate) fn as_raw(&self) -> *mut bindings::v4l2_ctrl_handler {
        self.raw.get()
    }

    /// Whether the handler has no controls.
    pub(crate) fn is_empty(&self) -> bool {
        self.menus.is_empty()
    }

    /// Tells the driver the first value of each control, and then forms the auto clusters. In the other
    /// order, an inactive manual control would refuse its default.
    ///
    /// # Safety
    ///
    /// Must be called once, before anyone else can reach the handler. The device's lock must be
    /// held, with no [`Locked`](crate::Locked) in use.
    pub(crate) unsafe fn apply(&self) -> Result {
        // SAFETY: By the type invariants, each place holds a live control.
        let read = |place: &Opaque<_>| unsafe { *place.get() };
        let controls = || self.ctrls.iter().map(read).zip(&self.descriptions);
        for (ctrl, initial) in
            controls().filter_map(|(ctrl, custom)| Some((ctrl, custom.initial()?)))
        {
            // SAFETY: Nobody else has the control yet. By the invariants of `Custom` the value is in
            // its range, and it is either a 32-bit one or a 64-bit integer, which `p_cur` points to.
            unsafe {
                match bindings::ctrl_is_int(ctrl) {
                    true => (*ctrl).cur.val = initial as i32,
                    false => (*ctrl).p_cur.p_s64.write_unaligned(initial),
                }
            }
        }
        // SAFETY: The handler is initialised.
        to_result(unsafe { bindings::v4l2_ctrl_handler_setup(self.as_raw()) })?;

        let mut places = &self.ctrls[..];
        for cluster in clusters(&self.descriptions) {
            let (own, rest) = places.split_at(cluster.len());
            if let Some(value) = cluster.last().and_then(|last| last.control.manual_at) {
                let is_volatile = cluster[1..].iter().any(Custom::is_volatile);
                // SAFETY: `own` is two or more controls of this handler and of no other cluster, in
                // memory that lasts as long as they do. `new` has checked that the first can have the
                // value, and every control has a `g_volatile_ctrl`.
                unsafe {
                    let (count, first) = (own.len() as c_uint, Opaque::cast_into(own.as_ptr()));
                    bindings::v4l2_ctrl_auto_cluster(count, first, value, is_volatile);
                }
            }
            places = rest;
        }
        for (ctrl, custom) in controls() {
            // SAFETY: The control is alive, and nobody else has it yet. No flag that changes here
            // bears on the layout of its value.
            unsafe { (*ctrl).flags = custom.flags((*ctrl).flags as u32) as c_ulong };
        }
        Ok(())
    }

    /// Sets a control as user space would: the driver is told, and subscribers get an event.
    pub fn set(&self, id: Id, value: i32) -> Result {
        // SAFETY: The handler is initialised, and the call locks it.
        let ctrl = unsafe { bindings::v4l2_ctrl_find(self.as_raw(), id.0) };
        let ctrl = NonNull::new(ctrl).ok_or(EINVAL)?.as_ptr();
        // SAFETY: A control lives as long as its handler, and its type never changes. The call needs
        // one with a 32-bit value that is not a heading of the V4L2 core's. Controls made with
        // `Control::in_state` need the device's lock, and are refused.
        to_result(unsafe {
            if (*ctrl).type_ == bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_CTRL_CLASS
                || !bindings::ctrl_is_int(ctrl)
                || is_in_state(ctrl)
            {
                return Err(EINVAL);
            }
            bindings::v4l2_ctrl_s_ctrl(ctrl, value)
        })
    }
}

/// Splits `controls` before each one that is no manual control.
fn clusters(controls: &[Custom]) -> impl Iterator<Item = &[Custom]> {
    controls.chunk_by(|_, next| next.control.manual_at.is_some())
}

/// Whether a `cluster` is one plain control, or an automatic one that can take the manual value which
/// all the others name. No control of an auto cluster may be in the state, nor the automatic one volatile.
fn is_valid_cluster(cluster: &[Custom]) -> bool {
    let [auto, manuals @ ..] = cluster else {
        return false;
    };
    let (auto, value) = (
        &auto.control,
        manuals.first().and_then(|manual| manual.control.manual_at),
    );
    let switches = [
        bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN,
        bindings::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU,
    ];
    auto.manual_at.is_none()
        && value.is_none_or(|value| {
            switches.contains(&auto.ctrl_type)
                && !cluster[0].is_volatile()
                && cluster[0].allows(value.into())
                && cluster.iter().all(|member| !member.control.is_in_state)
                && manuals
                    .iter()
                    .all(|manual| manual.control.manual_at == Some(value))
        })
}

/// The description of `ctrl`, unless that is a heading which the V4L2 core has added.
///
/// # Safety
///
/// `ctrl` must be a control of a [`Handler`] that lives for `'a`.
unsafe fn description_of<'a>(ctrl: *const v4l2_ctrl) -> Option<&'a Custom> {
    // SAFETY: The caller guarantees that the control's handler is the `raw` of a live `Handler`.
    // Neither field of the control ever changes.
    let (this, id) = unsafe {
        (
            &*container_of!(Opaque::cast_from((*ctrl).handler), Handler, raw),
            (*ctrl).id,
        )
    };
    this.descriptions
        .iter()
        .find(|custom| custom.control.id.0 == id)
}

/// Whether `ctrl` was made with [`Control::in_state`](super::Control::in_state).
///
/// # Safety
///
/// `ctrl` must be a control of a live [`Handler`].
pub(crate) unsafe fn is_in_state(ctrl: *const v4l2_ctrl) -> bool {
    // SAFETY: The caller guarantees that the handler is alive.
    unsafe { description_of(ctrl) }.is_some_and(|custom| custom.control.is_in_state)
}

/// Whether `ctrl` is an inactive manual control that is being set, and refuses that.
///
/// # Safety
///
/// As for [`is_inactive_write`].
unsafe fn is_refused_write(ctrl: *const v4l2_ctrl) -> bool {
    // SAFETY: The caller guarantees what both calls require.
    unsafe {
        is_inactive_write(ctrl)
            && description_of(ctrl).is_some_and(|custom| custom.refuses_inactive_writes)
    }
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
