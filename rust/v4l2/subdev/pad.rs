// SPDX-License-Identifier: GPL-2.0

//! The ioctls of a sub-device, from their C structures to [`Operations`] and back.

use kernel::prelude::*;

use super::{BusCode, BusFormat, Operations, Subdev};
use crate::bindings as b;
use crate::format::{Field, Size};
use crate::selection::{Request, Target};

impl BusFormat {
    /// Reads a request, and leaves its colorimetry at the default.
    fn from_raw(raw: &b::v4l2_mbus_framefmt) -> Self {
        Self {
            size: Size {
                width: raw.width,
                height: raw.height,
            },
            code: BusCode(raw.code),
            field: Field::from_raw(raw.field),
            colorspace: Default::default(),
            quantization: Default::default(),
        }
    }

    /// Converts the format for an answer to user space.
    fn to_raw(self) -> b::v4l2_mbus_framefmt {
        let [colorspace, xfer_func, ycbcr_enc] = self.colorspace.to_raw();
        b::v4l2_mbus_framefmt {
            width: self.size.width,
            height: self.size.height,
            code: self.code.0,
            field: self.field as u32,
            colorspace,
            __bindgen_anon_1: b::v4l2_mbus_framefmt__bindgen_ty_1 {
                ycbcr_enc: ycbcr_enc as u16,
            },
            quantization: self.quantization as u16,
            xfer_func: xfer_func as u16,
            ..Default::default()
        }
    }
}

/// Defines a pad operation, whose body runs under the device's lock.
macro_rules! operation {
    ($name:ident($device:ident, $which:ident, $arg:ident: $type:ty) $body:block) => {
        /// # Safety
        ///
        /// Must only be called by the V4L2 core, through [`Self::PAD_OPS`].
        unsafe extern "C" fn $name(
            raw: *mut b::v4l2_subdev,
            state: *mut b::v4l2_subdev_state,
            arg: *mut $type,
        ) -> c_int {
            // SAFETY: The V4L2 core calls this for an open file, with its own copy of the argument.
            let (this, $arg) = unsafe { (Self::of(raw), &mut *arg) };
            this.call(state, $arg.which, $arg.pad, |$device, $which| {
                $body;
                Ok(())
            })
        }
    };
}

impl<S: Operations> Subdev<S> {
    /// The sub-device's pad operations.
    pub(super) const PAD_OPS: &'static b::v4l2_subdev_pad_ops = &b::v4l2_subdev_pad_ops {
        enum_mbus_code: Some(Self::enum_mbus_code),
        enum_frame_size: Some(Self::enum_frame_size),
        get_fmt: Some(Self::get_fmt),
        set_fmt: Some(Self::set_fmt),
        get_selection: if S::HAS_SELECTION {
            Some(Self::get_selection)
        } else {
            None
        },
        set_selection: if S::HAS_SET_SELECTION {
            Some(Self::set_selection)
        } else {
            None
        },
        // SAFETY: The remaining fields are optional functions, for which zero is `None`.
        ..unsafe { core::mem::zeroed() }
    };

    operation!(enum_mbus_code(device, which, arg: b::v4l2_subdev_mbus_code_enum) {
        arg.code = S::bus_code(device, which, arg.pad, arg.index).ok_or(EINVAL)?.0;
        arg.flags = 0;
    });

    operation!(enum_frame_size(device, which, arg: b::v4l2_subdev_frame_size_enum) {
        let sizes = S::frame_sizes(device, which, arg.pad, BusCode(arg.code), arg.index);
        let [min, max] = sizes.ok_or(EINVAL)?;
        (arg.min_width, arg.min_height) = (min.width, min.height);
        (arg.max_width, arg.max_height) = (max.width, max.height);
    });

    operation!(get_fmt(device, which, arg: b::v4l2_subdev_format) {
        arg.format = S::format(device, which, arg.pad).to_raw();
    });

    operation!(set_fmt(device, which, arg: b::v4l2_subdev_format) {
        let request = BusFormat::from_raw(&arg.format);
        arg.format = S::set_format(device, which, arg.pad, &request)?.to_raw();
    });

    operation!(get_selection(device, which, arg: b::v4l2_subdev_selection) {
        arg.r = S::selection(device, which, arg.pad, Target::from_raw(arg.target)?)?.to_raw();
    });

    operation!(set_selection(device, which, arg: b::v4l2_subdev_selection) {
        let request = Request::from_raw(arg.target, arg.flags, arg.r)?;
        arg.r = S::set_selection(device, which, arg.pad, &request)?.to_raw();
    });
}
