// SPDX-License-Identifier: GPL-2.0

//! Controls that are described at run time, and so own their names.

use kernel::prelude::*;
use kernel::str::CString;

use super::{Control, Id};
use crate::bindings as b;

/// The type of a [`Custom`] control, with the items of a menu from index 0 on. `None` is an item that
/// cannot be chosen.
#[non_exhaustive]
pub enum Kind {
    /// `V4L2_CTRL_TYPE_INTEGER`
    Integer,
    /// `V4L2_CTRL_TYPE_INTEGER64`. The driver is not told of its values.
    Integer64,
    /// `V4L2_CTRL_TYPE_BOOLEAN`
    Boolean,
    /// `V4L2_CTRL_TYPE_BUTTON`
    Button,
    /// `V4L2_CTRL_TYPE_BITMASK`
    Bitmask,
    /// `V4L2_CTRL_TYPE_MENU`, with up to 64 items.
    Menu(KVec<Option<CString>>),
    /// `V4L2_CTRL_TYPE_INTEGER_MENU`, with up to 64 items.
    IntegerMenu(KVec<Option<i64>>),
}

/// The values that a [`Custom`] control can have, and the one that it starts with.
#[derive(Clone, Copy)]
pub struct Range {
    /// The least value.
    pub min: i64,
    /// The largest value, or the bits of a bit mask.
    pub max: i64,
    /// The increment of an integer. Other types ignore it.
    pub step: u32,
    /// The value that user space is told is the default.
    pub default: i64,
    /// The value when the node is added.
    pub initial: i64,
}

/// The flags that suit a control with a single value.
const SIMPLE_FLAGS: u32 = b::V4L2_CTRL_FLAG_DISABLED
    | b::V4L2_CTRL_FLAG_GRABBED
    | b::V4L2_CTRL_FLAG_READ_ONLY
    | b::V4L2_CTRL_FLAG_UPDATE
    | b::V4L2_CTRL_FLAG_INACTIVE
    | b::V4L2_CTRL_FLAG_SLIDER
    | b::V4L2_CTRL_FLAG_WRITE_ONLY
    | b::V4L2_CTRL_FLAG_VOLATILE
    | b::V4L2_CTRL_FLAG_EXECUTE_ON_WRITE
    | b::V4L2_CTRL_FLAG_MODIFY_LAYOUT
    | b::V4L2_CTRL_FLAG_HAS_WHICH_MIN_MAX;

/// The flags that the V4L2 core sets and clears on the manual controls of an auto cluster.
const CLUSTER_FLAGS: u32 = b::V4L2_CTRL_FLAG_INACTIVE | b::V4L2_CTRL_FLAG_VOLATILE;

/// A control whose type, name and flags are the driver's to choose, even if its ID is a standard one.
/// A [`Control`] converts to one that behaves as before.
///
/// # Invariants
///
/// If `control` is a menu, then its own `items`, `names` or `integers` has an item for each value up
/// to its maximum. Its default and `initial` are in its range.
pub struct Custom {
    pub(super) control: Control,
    /// `None` leaves the name, the flags and the initial value to `control`.
    own: Option<Own>,
    /// Whether a write to the control gives `EACCES` while it is the inactive one of an auto cluster.
    pub(super) refuses_inactive_writes: bool,
}

struct Own {
    name: CString,
    names: KVec<Option<CString>>,
    integers: KVec<i64>,
    /// A bit for each item of a menu that cannot be chosen.
    skipped: u64,
    flags: u32,
    initial: i64,
}

impl From<Control> for Custom {
    fn from(control: Control) -> Self {
        // INVARIANT: `Control::menu` takes the maximum from the items, and there is no `initial`.
        Self {
            control,
            own: None,
            refuses_inactive_writes: true,
        }
    }
}

impl Custom {
    /// Describes a control that has just these `V4L2_CTRL_FLAG_*` `flags`. Gives `EINVAL` for a flag of
    /// compound controls, a `range` that does not suit the `kind`, or a default or initial value that the
    /// control cannot have.
    pub fn new(id: Id, name: CString, kind: Kind, range: Range, flags: u32) -> Result<Self> {
        let Range {
            min,
            max,
            step,
            default,
            initial,
        } = range;
        let mut own = Own {
            name,
            names: KVec::new(),
            integers: KVec::new(),
            skipped: 0,
            flags,
            initial,
        };
        let in_32_bits = (i32::MIN.into(), i32::MAX.into());
        let (ctrl_type, step, (least, most)) = match kind {
            Kind::Integer => (b::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER, step, in_32_bits),
            Kind::Integer64 => (
                b::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER64,
                step,
                (i64::MIN, i64::MAX),
            ),
            Kind::Boolean => (b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN, 1, (0, 1)),
            Kind::Button => (b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON, 0, (0, 0)),
            Kind::Bitmask => (
                b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BITMASK,
                0,
                (0, u32::MAX.into()),
            ),
            Kind::Menu(names) => {
                (own.skipped, own.names) = (skip_mask(&names)?, names);
                (
                    b::v4l2_ctrl_type_V4L2_CTRL_TYPE_MENU,
                    0,
                    (0, own.names.len() as i64 - 1),
                )
            }
            Kind::IntegerMenu(integers) => {
                own.skipped = skip_mask(&integers)?;
                for integer in &integers {
                    own.integers.push(integer.unwrap_or(0), GFP_KERNEL)?;
                }
                (
                    b::v4l2_ctrl_type_V4L2_CTRL_TYPE_INTEGER_MENU,
                    0,
                    (0, integers.len() as i64 - 1),
                )
            }
        };
        // The V4L2 core lets any boolean be 0 and 1.
        let is_boolean = ctrl_type == b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BOOLEAN;
        let is_in_type = least <= min && max <= most && (!is_boolean || min < max);
        // INVARIANT: The value is only returned if the maximum of a menu and both values pass the checks.
        let this = Self {
            control: Control {
                ctrl_type,
                min,
                max,
                step,
                default,
                ..Control::boolean(id)
            },
            own: Some(own),
            refuses_inactive_writes: true,
        };
        let has_both = this.allows(default) && this.allows(initial);
        match flags & !SIMPLE_FLAGS == 0 && is_in_type && has_both {
            true => Ok(this),
            false => Err(EINVAL),
        }
    }

    /// Whether `value` is in the range, and is no missing item of a menu or missing bit of a bit mask. It
    /// may be between two steps, as real cameras report such values.
    pub(super) fn allows(&self, value: i64) -> bool {
        let control = &self.control;
        let skipped = self.own.as_ref().map_or(0, |own| own.skipped);
        let is_skipped = (0..64).contains(&value) && skipped & (1 << value) != 0;
        let item = usize::try_from(value).map(|index| self.menu().nth(index));
        let is_nameless = matches!(item, Ok(Some(name)) if name.is_empty());
        let is_bitmask = control.ctrl_type == b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BITMASK;
        (control.min..=control.max).contains(&value)
            && !is_skipped
            && !is_nameless
            && (!is_bitmask || value & !control.max == 0)
    }

    /// As [`Control::manual_at`]. Unless it `refuses_inactive_writes`, the control keeps the value of
    /// such a write for when it is active, as the V4L2 specification has it.
    pub fn manual_at(mut self, value: u8, refuses_inactive_writes: bool) -> Self {
        self.control = self.control.manual_at(value);
        self.refuses_inactive_writes = refuses_inactive_writes;
        self
    }

    /// The names of the items of a menu, which live as long as `self`. Empty for any other type.
    pub(super) fn menu(&self) -> impl Iterator<Item = &CStr> {
        let own = self.own.iter().flat_map(|own| &own.names);
        let own = own.map(|name| name.as_deref().unwrap_or(c""));
        Iterator::chain(self.control.items.iter().copied(), own)
    }

    /// The value to start with, if it is not the default.
    pub(super) fn initial(&self) -> Option<i64> {
        self.own.as_ref().map(|own| own.initial)
    }

    /// Whether the control is volatile, or as the manual one of an auto cluster is so while it is inactive.
    pub(super) fn is_volatile(&self) -> bool {
        self.own
            .as_ref()
            .is_some_and(|own| own.flags & b::V4L2_CTRL_FLAG_VOLATILE != 0)
    }

    /// The flags that the control is to have, given those that the V4L2 core has `chosen`.
    pub(super) fn flags(&self, chosen: u32) -> u32 {
        match &self.own {
            None => chosen & !self.control.hidden_flags,
            Some(_) if self.control.ctrl_type == b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON => chosen,
            Some(own) if self.control.manual_at.is_some() => {
                (own.flags & !CLUSTER_FLAGS) | (chosen & CLUSTER_FLAGS)
            }
            Some(own) => own.flags,
        }
    }

    /// Converts the description to C, without its menu and operations. The result points into `self`.
    pub(super) fn to_raw(&self) -> Result<b::v4l2_ctrl_config> {
        let Some(own) = &self.own else {
            return self.control.to_raw();
        };
        let control = &self.control;
        // These flags come later, from `Self::flags`. The driver would not be told the first value of a
        // control that is read-only from the start.
        let later = match control.manual_at {
            _ if control.ctrl_type == b::v4l2_ctrl_type_V4L2_CTRL_TYPE_BUTTON => 0,
            Some(_) => b::V4L2_CTRL_FLAG_READ_ONLY | CLUSTER_FLAGS,
            None => b::V4L2_CTRL_FLAG_READ_ONLY,
        };
        Ok(b::v4l2_ctrl_config {
            id: control.id.0,
            name: own.name.as_char_ptr(),
            type_: control.ctrl_type,
            min: control.min,
            max: control.max,
            step: control.step.into(),
            def: control.default,
            flags: own.flags & !later,
            menu_skip_mask: own.skipped,
            qmenu_int: own
                .integers
                .first()
                .map_or(core::ptr::null(), |_| own.integers.as_ptr()),
            ..Default::default()
        })
    }
}

/// A bit for each of `items` that is missing. Gives `EINVAL` for more than 64.
fn skip_mask<T>(items: &[Option<T>]) -> Result<u64> {
    items.iter().enumerate().try_fold(0, |mask, (index, item)| {
        let bit = 1u64.checked_shl(index as u32).ok_or(EINVAL)?;
        Ok(if item.is_none() { mask | bit } else { mask })
    })
}
