// SPDX-License-Identifier: GPL-2.0

//! Colorimetry: what the samples of an image mean.

use super::FourCc;
use crate::bindings as b;

/// An `enum v4l2_colorspace`: a colour space, which implies its transfer function and its Y'CbCr
/// encoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colorspace {
    /// sRGB, for webcams and computer graphics.
    #[default]
    Srgb,
    /// SMPTE 170M, for standard-definition television.
    Smpte170m,
    /// Rec. 709, for high-definition television.
    Rec709,
    /// JPEG: sRGB as Y'CbCr in the full range.
    Jpeg,
    /// No colour space: the samples of a sensor, with no transfer function.
    Raw,
}

/// The range of the samples: an `enum v4l2_quantization`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Quantization {
    /// Full range for R'G'B', and limited range for Y'CbCr.
    #[default]
    Default = b::v4l2_quantization_V4L2_QUANTIZATION_DEFAULT,
    /// Full range: from 0 to 255.
    Full = b::v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
    /// Limited range: from 16 to 235, or to 240 for chroma.
    Limited = b::v4l2_quantization_V4L2_QUANTIZATION_LIM_RANGE,
}

impl Colorspace {
    /// The C values of the colour space, the transfer function and the encoding.
    pub(crate) fn to_raw(self) -> [u32; 3] {
        match self {
            Self::Srgb => [
                b::v4l2_colorspace_V4L2_COLORSPACE_SRGB,
                b::v4l2_xfer_func_V4L2_XFER_FUNC_SRGB,
                b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
            ],
            Self::Smpte170m => [
                b::v4l2_colorspace_V4L2_COLORSPACE_SMPTE170M,
                b::v4l2_xfer_func_V4L2_XFER_FUNC_709,
                b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
            ],
            Self::Rec709 => [
                b::v4l2_colorspace_V4L2_COLORSPACE_REC709,
                b::v4l2_xfer_func_V4L2_XFER_FUNC_709,
                b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709,
            ],
            Self::Jpeg => [
                b::v4l2_colorspace_V4L2_COLORSPACE_JPEG,
                b::v4l2_xfer_func_V4L2_XFER_FUNC_SRGB,
                b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
            ],
            Self::Raw => [
                b::v4l2_colorspace_V4L2_COLORSPACE_RAW,
                b::v4l2_xfer_func_V4L2_XFER_FUNC_NONE,
                b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
            ],
        }
    }
}

/// A Y'CbCr encoding: an `enum v4l2_ycbcr_encoding`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Encoding {
    /// BT.601, for standard-definition television, webcams and JPEG.
    Bt601 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
    /// BT.709, for high-definition television.
    Bt709 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709,
    /// BT.2020, for ultra-high-definition television.
    Bt2020 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020,
}

/// The `colorspace`, `xfer_func`, `ycbcr_enc` and `quantization` fields of a format, with any value
/// that V4L2 defines.
///
/// A driver can return the colorimetry of a request unchanged. The default value has every field at
/// its `DEFAULT`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    pub(super) colorspace: u32,
    pub(super) transfer: u32,
    pub(super) encoding: u32,
    pub(super) quantization: u32,
}

impl Colorimetry {
    /// Creates the colorimetry of `colorspace`, with its own transfer function and encoding.
    pub fn new(colorspace: Colorspace, quantization: Quantization) -> Self {
        let [colorspace, transfer, encoding] = colorspace.to_raw();
        Self {
            colorspace,
            transfer,
            encoding,
            quantization: quantization as u32,
        }
    }

    /// Returns the encoding that is named or that the colour space implies, or else the nearest
    /// [`Encoding`] to it.
    pub fn encoding(self) -> Encoding {
        match self.encoding {
            b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_DEFAULT => match self.colorspace {
                b::v4l2_colorspace_V4L2_COLORSPACE_REC709
                | b::v4l2_colorspace_V4L2_COLORSPACE_DCI_P3
                | b::v4l2_colorspace_V4L2_COLORSPACE_SMPTE240M => Encoding::Bt709,
                b::v4l2_colorspace_V4L2_COLORSPACE_BT2020 => Encoding::Bt2020,
                _ => Encoding::Bt601,
            },
            b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709
            | b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_XV709
            | b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_SMPTE240M => Encoding::Bt709,
            b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020
            | b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020_CONST_LUM => Encoding::Bt2020,
            _ => Encoding::Bt601,
        }
    }

    /// Whether Y'CbCr samples have the full range, as named or implied.
    pub fn is_full_range(self) -> bool {
        self.quantization == Quantization::Full as u32
            || (self.quantization == Quantization::Default as u32
                && self.colorspace == b::v4l2_colorspace_V4L2_COLORSPACE_JPEG)
    }

    /// Returns a copy whose encoding is reset to the default if the pixel format `fourcc` cannot
    /// have it. HSV formats have encodings of their own.
    pub fn for_format(mut self, fourcc: FourCc) -> Self {
        let is_hsv = matches!(&fourcc.0, b"HSV3" | b"HSV4");
        if is_hsv != (self.encoding >= b::v4l2_hsv_encoding_V4L2_HSV_ENC_180) {
            self.encoding = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_DEFAULT;
        }
        self
    }

    /// Returns a copy with another encoding.
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        let encoding = encoding as u32;
        Self { encoding, ..self }
    }

    /// Returns a copy with the transfer function of another colour space.
    pub fn with_transfer_of(self, colorspace: Colorspace) -> Self {
        let [_, transfer, _] = colorspace.to_raw();
        Self { transfer, ..self }
    }

    /// Returns a copy with another range.
    pub fn with_quantization(self, quantization: Quantization) -> Self {
        Self {
            quantization: quantization as u32,
            ..self
        }
    }
}
