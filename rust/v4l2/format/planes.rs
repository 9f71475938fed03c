// SPDX-License-Identifier: GPL-2.0

//! One description of a format for both the single-planar and the multi-planar API.

use super::{Colorimetry, Field, FourCc, PixFormat, Size};
use crate::bindings as b;
use crate::unions::FormatMember;

/// The most planes that a buffer has.
pub const MAX_PLANES: usize = 3;

/// The format of one plane, a part of a buffer with memory of its own: a
/// `struct v4l2_plane_pix_format`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plane {
    /// The distance in bytes between two rows.
    pub bytes_per_line: u32,
    /// The size in bytes of the plane's payload.
    pub size_image: u32,
}

/// A whole format, as in `struct v4l2_format`: a [`PixFormat`], any further planes, and the full
/// colorimetry. Create one from a [`PixFormat`] with [`From`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// The image format. Its `bytes_per_line` and `size_image` describe the first plane.
    pub pix: PixFormat,
    /// The planes after the first, up to the first `None`. Only a multi-planar node can have any.
    pub more_planes: [Option<Plane>; MAX_PLANES - 1],
    /// The colorimetry, which takes the place of the colour fields of `pix`.
    pub colorimetry: Colorimetry,
}

impl From<PixFormat> for Format {
    fn from(pix: PixFormat) -> Self {
        Self {
            pix,
            more_planes: Default::default(),
            colorimetry: Colorimetry::new(pix.colorspace, pix.quantization),
        }
    }
}

impl Format {
    /// Creates the format of a metadata node, whose buffers have `size_image` bytes.
    pub fn metadata(fourcc: FourCc, size_image: u32) -> Self {
        Self::from(PixFormat {
            fourcc,
            size_image,
            field: Field::None,
            ..PixFormat::default()
        })
    }

    /// Iterates over all the planes, of which there is at least one.
    pub fn planes(&self) -> impl Iterator<Item = Plane> {
        let first = Plane {
            bytes_per_line: self.pix.bytes_per_line,
            size_image: self.pix.size_image,
        };
        core::iter::once(first).chain(self.more_planes.into_iter().map_while(|plane| plane))
    }

    /// Reads a request. The V4L2 core has replaced any colour value that V4L2 does not define.
    pub(crate) fn from_raw(raw: &FormatMember<'_>) -> Self {
        match raw {
            FormatMember::SinglePlanar(raw) => Self::from_single_planar(raw),
            FormatMember::Multiplanar(raw) => Self::from_multiplanar(raw),
            FormatMember::Metadata(raw) => {
                Self::metadata(FourCc::from_raw(raw.dataformat), raw.buffersize)
            }
        }
    }

    /// Writes the format into `raw`, as the answer to an ioctl.
    pub(crate) fn store(&self, raw: FormatMember<'_>) {
        match raw {
            FormatMember::SinglePlanar(raw) => *raw = self.to_single_planar(),
            FormatMember::Multiplanar(raw) => *raw = self.to_multiplanar(),
            FormatMember::Metadata(raw) => {
                *raw = b::v4l2_meta_format {
                    dataformat: self.pix.fourcc.to_raw(),
                    buffersize: self.pix.size_image,
                    ..Default::default()
                }
            }
        }
    }

    fn from_single_planar(raw: &b::v4l2_pix_format) -> Self {
        Self {
            pix: PixFormat {
                size: Size {
                    width: raw.width,
                    height: raw.height,
                },
                fourcc: FourCc::from_raw(raw.pixelformat),
                field: Field::from_raw(raw.field),
                bytes_per_line: raw.bytesperline,
                size_image: raw.sizeimage,
                ..PixFormat::default()
            },
            more_planes: Default::default(),
            colorimetry: Colorimetry {
                colorspace: raw.colorspace,
                transfer: raw.xfer_func,
                // SAFETY: `ycbcr_enc` and `hsv_enc` are two names for one number.
                encoding: unsafe { raw.__bindgen_anon_1.ycbcr_enc },
                quantization: raw.quantization,
            },
        }
    }

    fn from_multiplanar(raw: &b::v4l2_pix_format_mplane) -> Self {
        let plane = |index: usize| Plane {
            bytes_per_line: raw.plane_fmt[index].bytesperline,
            size_image: raw.plane_fmt[index].sizeimage,
        };
        Self {
            pix: PixFormat {
                size: Size {
                    width: raw.width,
                    height: raw.height,
                },
                fourcc: FourCc::from_raw(raw.pixelformat),
                field: Field::from_raw(raw.field),
                bytes_per_line: plane(0).bytes_per_line,
                size_image: plane(0).size_image,
                ..PixFormat::default()
            },
            more_planes: [1, 2].map(|index| (index < raw.num_planes.into()).then(|| plane(index))),
            colorimetry: Colorimetry {
                colorspace: raw.colorspace,
                transfer: raw.xfer_func.into(),
                // SAFETY: `ycbcr_enc` and `hsv_enc` are two names for one number.
                encoding: unsafe { raw.__bindgen_anon_1.ycbcr_enc }.into(),
                quantization: raw.quantization.into(),
            },
        }
    }

    fn to_single_planar(self) -> b::v4l2_pix_format {
        let (pix, colour) = (self.pix, self.colorimetry.for_format(self.pix.fourcc));
        b::v4l2_pix_format {
            width: pix.size.width,
            height: pix.size.height,
            pixelformat: pix.fourcc.to_raw(),
            field: pix.field as u32,
            bytesperline: pix.bytes_per_line,
            sizeimage: pix.size_image,
            colorspace: colour.colorspace,
            priv_: b::V4L2_PIX_FMT_PRIV_MAGIC,
            flags: 0,
            __bindgen_anon_1: b::v4l2_pix_format__bindgen_ty_1 {
                ycbcr_enc: colour.encoding,
            },
            quantization: colour.quantization,
            xfer_func: colour.transfer,
        }
    }

    fn to_multiplanar(self) -> b::v4l2_pix_format_mplane {
        let (pix, colour) = (self.pix, self.colorimetry.for_format(self.pix.fourcc));
        let mut planes = self.planes();
        b::v4l2_pix_format_mplane {
            width: pix.size.width,
            height: pix.size.height,
            pixelformat: pix.fourcc.to_raw(),
            field: pix.field as u32,
            colorspace: colour.colorspace,
            plane_fmt: core::array::from_fn(|_| {
                let plane = planes.next().unwrap_or_default();
                b::v4l2_plane_pix_format {
                    sizeimage: plane.size_image,
                    bytesperline: plane.bytes_per_line,
                    reserved: Default::default(),
                }
            }),
            num_planes: self.planes().count() as u8,
            flags: 0,
            __bindgen_anon_1: b::v4l2_pix_format_mplane__bindgen_ty_1 {
                ycbcr_enc: colour.encoding as u8,
            },
            quantization: colour.quantization as u8,
            xfer_func: colour.transfer as u8,
            reserved: Default::default(),
        }
    }
}
