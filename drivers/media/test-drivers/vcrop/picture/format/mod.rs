// SPDX-License-Identifier: GPL-2.0

//! The pixel formats, and the shapes of their planes.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum PixelFormat {
    Yuyv,
    Uyvy,
    Nv12,
    Nv16,
    Yu12,
    Grey,
    Rgb565,
    Rgb24,
    Bgr24,
    Xbgr32,
}

/// The shape of one plane.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    /// The bytes that two neighbouring pixels take.
    pub(super) pair_bytes: usize,
    /// The rows of the image that share a row of the plane.
    pub(super) rows: usize,
}

const fn shape(pair_bytes: usize, rows: usize) -> Shape {
    Shape { pair_bytes, rows }
}

impl PixelFormat {
    /// In the order of `VIDIOC_ENUM_FMT`.
    pub(crate) const ALL: [Self; 10] = [
        Self::Yuyv,
        Self::Uyvy,
        Self::Nv12,
        Self::Nv16,
        Self::Yu12,
        Self::Grey,
        Self::Rgb565,
        Self::Rgb24,
        Self::Bgr24,
        Self::Xbgr32,
    ];

    pub(crate) fn from_fourcc(fourcc: [u8; 4]) -> Option<Self> {
        Self::ALL
            .into_iter()
            .find(|format| format.fourcc() == fourcc)
    }

    pub(crate) const fn fourcc(self) -> [u8; 4] {
        *match self {
            Self::Yuyv => b"YUYV",
            Self::Uyvy => b"UYVY",
            Self::Nv12 => b"NV12",
            Self::Nv16 => b"NV16",
            Self::Yu12 => b"YU12",
            Self::Grey => b"GREY",
            Self::Rgb565 => b"RGBP",
            Self::Rgb24 => b"RGB3",
            Self::Bgr24 => b"BGR3",
            Self::Xbgr32 => b"XR24",
        }
    }

    /// R'G'B' formats have the full range, and the others the limited one.
    pub(crate) const fn is_rgb(self) -> bool {
        matches!(
            self,
            Self::Rgb565 | Self::Rgb24 | Self::Bgr24 | Self::Xbgr32
        )
    }

    pub(super) const fn planes(self) -> &'static [Shape] {
        match self {
            Self::Yuyv | Self::Uyvy | Self::Rgb565 => const { &[shape(4, 1)] },
            Self::Nv12 => const { &[shape(2, 1), shape(2, 2)] },
            Self::Nv16 => const { &[shape(2, 1), shape(2, 1)] },
            Self::Yu12 => const { &[shape(2, 1), shape(1, 2), shape(1, 2)] },
            Self::Grey => const { &[shape(2, 1)] },
            Self::Rgb24 | Self::Bgr24 => const { &[shape(6, 1)] },
            Self::Xbgr32 => const { &[shape(8, 1)] },
        }
    }

    pub(super) fn pairs_rows(self) -> bool {
        self.planes().iter().any(|plane| plane.rows == 2)
    }

    /// The stride that leaves no padding after a row of `width` pixels.
    pub(super) fn tight_stride(self, width: u32) -> u32 {
        width / 2 * self.planes()[0].pair_bytes as u32
    }
}
