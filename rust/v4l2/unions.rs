// SPDX-License-Identifier: GPL-2.0

//! The unions of the ioctls' arguments, each decoded in one function.
//!
//! A function here chooses the member by the predicate that the V4L2 core uses for that union. So
//! it follows only pointers that the V4L2 core has replaced with its own. No other code of the
//! crate reads a member of these unions.
//!
//! C header: `include/uapi/linux/videodev2.h`

use crate::bindings as b;

/// An `enum v4l2_buf_type`, or any number that user space has given for one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct BufferType(pub(crate) u32);

impl BufferType {
    /// Whether the type belongs to the multi-planar API, as `V4L2_TYPE_IS_MULTIPLANAR()` decides.
    pub(crate) fn is_multiplanar(self) -> bool {
        // SAFETY: The helper only compares numbers.
        unsafe { b::type_is_multiplanar(self.0) }
    }

    /// Whether user space fills buffers of this type, as `V4L2_TYPE_IS_OUTPUT()` decides.
    fn is_output(self) -> bool {
        // SAFETY: The helper only compares numbers.
        unsafe { b::type_is_output(self.0) }
    }
}

/// The valid member of `struct v4l2_format`.
pub(crate) enum FormatMember<'a> {
    /// `fmt.pix`, for single-planar video.
    SinglePlanar(&'a mut b::v4l2_pix_format),
    /// `fmt.pix_mp`, for multi-planar video.
    Multiplanar(&'a mut b::v4l2_pix_format_mplane),
    /// `fmt.meta`, for metadata capture.
    Metadata(&'a mut b::v4l2_meta_format),
}

/// Decodes a format. Returns `None` for a buffer type that no node of this crate has.
///
/// The V4L2 core has a `switch` for this union and no macro: see `v4l_g_fmt()`.
pub(crate) fn format(raw: &mut b::v4l2_format) -> Option<FormatMember<'_>> {
    // SAFETY: Each of these members is plain numbers, and the V4L2 core fills the whole union.
    unsafe {
        match raw.type_ {
            b::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE
            | b::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT => {
                Some(FormatMember::SinglePlanar(&mut raw.fmt.pix))
            }
            b::v4l2_buf_type_V4L2_BUF_TYPE_META_CAPTURE => {
                Some(FormatMember::Metadata(&mut raw.fmt.meta))
            }
            other if BufferType(other).is_multiplanar() => {
                Some(FormatMember::Multiplanar(&mut raw.fmt.pix_mp))
            }
            _ => None,
        }
    }
}

/// The valid member of `struct v4l2_streamparm`.
pub(crate) enum StreamParameters<'a> {
    /// `parm.capture`, for a capture type.
    Capture(&'a mut b::v4l2_captureparm),
    /// `parm.output`, for an output type.
    Output(&'a mut b::v4l2_outputparm),
}

/// Decodes the argument of `VIDIOC_G_PARM` or `VIDIOC_S_PARM`.
pub(crate) fn stream_parameters(raw: &mut b::v4l2_streamparm) -> StreamParameters<'_> {
    // SAFETY: Both members are plain numbers, and the V4L2 core fills the whole union.
    unsafe {
        if BufferType(raw.type_).is_output() {
            StreamParameters::Output(&mut raw.parm.output)
        } else {
            StreamParameters::Capture(&mut raw.parm.capture)
        }
    }
}

/// The memory that user space names for one plane of a buffer.
#[derive(Clone, Copy)]
pub(crate) enum PlaneMemory {
    /// `V4L2_MEMORY_DMABUF`. A `length` of zero stands for the whole DMABUF.
    DmaBuf { fd: i32, length: u32 },
    /// An offset or an address, which only videobuf2 looks at.
    Other,
}

/// Decodes a `struct v4l2_buffer` and its `struct v4l2_plane`s into the planes that it describes.
/// A buffer of a type that is not multi-planar describes one.
///
/// # Safety
///
/// `raw` must be the V4L2 core's copy of the argument of an ioctl on a buffer.
pub(crate) unsafe fn planes(raw: &b::v4l2_buffer) -> impl Iterator<Item = PlaneMemory> + '_ {
    let is_multiplanar = BufferType(raw.type_).is_multiplanar();
    let count = if is_multiplanar { raw.length } else { 1 };
    (0..count as usize).map(move |index| {
        if raw.memory != b::v4l2_memory_V4L2_MEMORY_DMABUF {
            return PlaneMemory::Other;
        }
        // SAFETY: For a multi-planar type, `check_array_args()` has the V4L2 core copy `length`
        // planes and point `planes` at its copy. An `fd` is a plain number.
        let (fd, length) = unsafe {
            if is_multiplanar {
                let plane = &*raw.m.planes.add(index);
                (plane.m.fd, plane.length)
            } else {
                (raw.m.fd, raw.length)
            }
        };
        PlaneMemory::DmaBuf { fd, length }
    })
}

/// The valid member of `union v4l2_ctrl_ptr`.
pub(crate) enum ControlValue {
    /// A pointer to a 32-bit value. The value may be unaligned, in a packed
    /// `struct v4l2_ext_control`.
    Integer(*mut i32),
    /// A 64-bit value, a string, an array or a compound value.
    Other,
}

/// Decodes a pointer to a value of `ctrl`.
///
/// # Safety
///
/// `ctrl` must be a live control.
pub(crate) unsafe fn control_value(
    ctrl: *const b::v4l2_ctrl,
    value: b::v4l2_ctrl_ptr,
) -> ControlValue {
    // SAFETY: The caller guarantees that `ctrl` is alive. Every member of the union is a pointer.
    unsafe {
        if b::ctrl_is_int(ctrl) {
            ControlValue::Integer(value.p_s32)
        } else {
            ControlValue::Other
        }
    }
}
