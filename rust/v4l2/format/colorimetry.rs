// SPDX-License-Identifier: GPL-2.0

//! What the samples of an image mean.

use super::FourCc;
use crate::bindings as b;

/// A colour space, which implies its transfer function and its Y'CbCr encoding.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Colorspace {
    /// Webcams and computer graphics.
    #[default]
    Srgb,
    /// Standard-definition television.
    Smpte170m,
    /// High-definition television.
    Rec709,
}

/// An `enum v4l2_quantization`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(u32)]
pub enum Quantization {
    /// Full for R'G'B', and limited for Y'CbCr.
    #[default]
    Default = b::v4l2_quantization_V4L2_QUANTIZATION_DEFAULT,
    /// From 0 to 255.
    Full = b::v4l2_quantization_V4L2_QUANTIZATION_FULL_RANGE,
    /// From 16 to 235, or to 240 for chroma.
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
        }
    }
}

/// A Y'CbCr encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u32)]
#[non_exhaustive]
pub enum Encoding {
    /// Standard-definition television, webcams and JPEG.
    Bt601 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_601,
    /// High-definition television.
    Bt709 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_709,
    /// Ultra-high-definition television.
    Bt2020 = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_BT2020,
}

/// The four colour fields of a format, with any value that V4L2 defines.
///
/// A driver can hand back one from a request as it came. The default says nothing at all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Colorimetry {
    pub(super) colorspace: u32,
    pub(super) transfer: u32,
    pub(super) encoding: u32,
    pub(super) quantization: u32,
}

impl Colorimetry {
    /// A colour space with its own transfer function and encoding.
    pub fn new(colorspace: Colorspace, quantization: Quantization) -> Self {
        let [colorspace, transfer, encoding] = colorspace.to_raw();
        Self {
            colorspace,
            transfer,
            encoding,
            quantization: quantization as u32,
        }
    }

    /// The encoding that is named or implied, or the one here that is nearest to it.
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

    /// The same, less an encoding that a pixel format cannot have: HSV has encodings of its own.
    pub fn for_format(mut self, fourcc: FourCc) -> Self {
        let is_hsv = matches!(&fourcc.0, b"HSV3" | b"HSV4");
        if is_hsv != (self.encoding >= b::v4l2_hsv_encoding_V4L2_HSV_ENC_180) {
            self.encoding = b::v4l2_ycbcr_encoding_V4L2_YCBCR_ENC_DEFAULT;
        }
        self
    }

    /// The same with another encoding.
    pub fn with_encoding(self, encoding: Encoding) -> Self {
        let encoding = encoding as u32;
        Self { encoding, ..self }
    }

    /// The same with the transfer function of another colour space.
    pub fn with_transfer_of(self, colorspace: Colorspace) -> Self {
        let [_, transfer, _] = colorspace.to_raw();
        Self { transfer, ..self }
    }

    /// The same with another range.
    pub fn with_quantization(self, quantization: Quantization) -> Self {
        Self {
            quantization: quantization as u32,
            ..self
        }
    }
}
