// SPDX-License-Identifier: GPL-2.0

//! One description of a format for both the single-planar and the multi-planar API.

use super::{Colorimetry, Field, FourCc, PixFormat, Size};
use crate::bindings as b;

/// The most planes that a buffer has.
pub const MAX_PLANES: usize = 3;

const METADATA: u32 = b::v4l2_buf_type_V4L2_BUF_TYPE_META_CAPTURE;

/// A part of a buffer that has memory of its own.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Plane {
    /// The distance between two rows.
    pub bytes_per_line: u32,
    /// The payload.
    pub size_image: u32,
}

/// A [`PixFormat`] with what that has no room for. Make one with [`From`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Format {
    /// Its stride and its payload are those of the first plane.
    pub pix: PixFormat,
    /// The planes after the first, up to the first `None`. Only a multi-planar node can have any.
    pub more_planes: [Option<Plane>; MAX_PLANES - 1],
    /// Takes the place of the colour fields of `pix`.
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
    /// That of a metadata node, whose buffers have so many bytes.
    pub fn metadata(fourcc: FourCc, size_image: u32) -> Self {
        Self::from(PixFormat {
            fourcc,
            size_image,
            field: Field::None,
            ..PixFormat::default()
        })
    }

    /// All the planes, of which there is at least one.
    pub fn planes(&self) -> impl Iterator<Item = Plane> {
        let first = Plane {
            bytes_per_line: self.pix.bytes_per_line,
            size_image: self.pix.size_image,
        };
        core::iter::once(first).chain(self.more_planes.into_iter().map_while(|plane| plane))
    }

    /// The core has replaced any colour value that V4L2 does not define.
    pub(crate) fn from_raw(raw: &b::v4l2_format) -> Self {
        if raw.type_ == METADATA {
            // SAFETY: The member is plain numbers, and the core has filled the whole union.
            let meta = unsafe { raw.fmt.meta };
            return Self::metadata(FourCc::from_raw(meta.dataformat), meta.buffersize);
        }
        // SAFETY: The members are plain numbers, and the core has filled the whole union.
        let (single, multi, encodings) = unsafe {
            let (single, multi) = (raw.fmt.pix, raw.fmt.pix_mp);
            let encodings = (
                single.__bindgen_anon_1.ycbcr_enc,
                multi.__bindgen_anon_1.ycbcr_enc,
            );
            (single, multi, encodings)
        };
        // The two members start alike.
        let mut this = Self::default();
        this.pix.size = Size {
            width: single.width,
            height: single.height,
        };
        this.pix.fourcc = FourCc::from_raw(single.pixelformat);
        this.pix.field = Field::from_raw(single.field);

        if is_multiplanar(raw.type_) {
            let plane = |index: usize| Plane {
                bytes_per_line: multi.plane_fmt[index].bytesperline,
                size_image: multi.plane_fmt[index].sizeimage,
            };
            this.pix.bytes_per_line = plane(0).bytes_per_line;
            this.pix.size_image = plane(0).size_image;
            this.more_planes = [1, 2].map(|at| (at < multi.num_planes.into()).then(|| plane(at)));
            this.colorimetry = Colorimetry {
                colorspace: multi.colorspace,
                transfer: multi.xfer_func.into(),
                encoding: encodings.1.into(),
                quantization: multi.quantization.into(),
            };
        } else {
            this.pix.bytes_per_line = single.bytesperline;
            this.pix.size_image = single.sizeimage;
            this.colorimetry = Colorimetry {
                colorspace: single.colorspace,
                transfer: single.xfer_func,
                encoding: encodings.0,
                quantization: single.quantization,
            };
        }
        this
    }

    /// Fills the member that the type of `raw` calls for.
    pub(crate) fn store(&self, raw: &mut b::v4l2_format) {
        let (pix, colour) = (self.pix, self.colorimetry.for_format(self.pix.fourcc));
        if raw.type_ == METADATA {
            raw.fmt.meta = b::v4l2_meta_format {
                dataformat: pix.fourcc.to_raw(),
                buffersize: pix.size_image,
                ..Default::default()
            };
            return;
        }
        if !is_multiplanar(raw.type_) {
            raw.fmt.pix = b::v4l2_pix_format {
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
            };
            return;
        }
        let mut planes = self.planes();
        raw.fmt.pix_mp = b::v4l2_pix_format_mplane {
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
        };
    }
}

fn is_multiplanar(kind: u32) -> bool {
    kind == b::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_CAPTURE_MPLANE
        || kind == b::v4l2_buf_type_V4L2_BUF_TYPE_VIDEO_OUTPUT_MPLANE
}
