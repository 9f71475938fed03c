// SPDX-License-Identifier: GPL-2.0

//! The structures of `<linux/videodev2.h>` that the agent's player needs.

const BUF_TYPE_VIDEO_OUTPUT: u32 = 2;
const BUF_TYPE_VIDEO_OUTPUT_MPLANE: u32 = 10;
const COLORSPACE_SMPTE170M: u32 = 1;
pub const FIELD_NONE: u32 = 1;

/// A `v4l2_std_id`.
pub type StandardId = u64;

/// The fields that `struct v4l2_pix_format` and `struct v4l2_pix_format_mplane` both start with.
#[derive(Clone, Copy, PartialEq)]
#[repr(C)]
pub struct Image {
    pub width: u32,
    pub height: u32,
    pub pixelformat: [u8; 4],
    pub field: u32,
}

/// A `struct v4l2_pix_format`, up to its colour space.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct PixFormat {
    pub image: Image,
    bytesperline: u32,
    sizeimage: u32,
    colorspace: u32,
}

/// A `struct v4l2_pix_format_mplane`, up to its colour space.
#[derive(Clone, Copy)]
#[repr(C)]
struct PixFormatMplane {
    image: Image,
    colorspace: u32,
}

/// The union in `struct v4l2_format`. Members that are left out have pointers, which align it.
#[repr(C, align(8))]
pub union FormatUnion {
    pub pix: PixFormat,
    pix_mp: PixFormatMplane,
    raw_data: [u8; 200],
}

/// A `struct v4l2_format`.
#[repr(C)]
pub struct Format {
    buffer_type: u32,
    pub fmt: FormatUnion,
}

impl Format {
    fn zeroed(buffer_type: u32) -> Self {
        let fmt = FormatUnion { raw_data: [0; 200] };
        Self { buffer_type, fmt }
    }

    pub fn single_planar_output(image: Image) -> Self {
        let mut format = Self::zeroed(BUF_TYPE_VIDEO_OUTPUT);
        format.fmt.pix = PixFormat {
            image,
            bytesperline: 0,
            sizeimage: 0,
            colorspace: COLORSPACE_SMPTE170M,
        };
        format
    }

    pub fn multiplanar_output(image: Image) -> Self {
        let mut format = Self::zeroed(BUF_TYPE_VIDEO_OUTPUT_MPLANE);
        format.fmt.pix_mp = PixFormatMplane {
            image,
            colorspace: COLORSPACE_SMPTE170M,
        };
        format
    }
}
