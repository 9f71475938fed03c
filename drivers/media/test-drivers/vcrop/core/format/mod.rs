// SPDX-License-Identifier: GPL-2.0

//! The table of pixel formats, and their layouts in memory.
//!
//! The renderer works in YUYV. So a format is an entry in `TABLE`, with a reader that turns one of
//! its rows into YUYV and a writer that does the reverse.

mod colour;
mod groups;
mod layout;
mod plan;
mod plane;
mod read;
mod write;

use crate::geometry::Subsampling;
use ColourModel::{Grey, Rgb, YCbCr};

pub(crate) use colour::{blacken, Yuv, BLACK};
pub use layout::Layout;
pub use plan::Plan;
pub(crate) use plane::hull;
pub use plane::{Area, Plane};

/// The code of a pixel format.
pub type FourCc = [u8; 4];

/// What the samples of a format stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourModel {
    YCbCr,
    /// Luma alone.
    Grey,
    Rgb,
}

/// The shape of one plane: so many `bytes` stand for so many `columns` and `rows` of the image.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) bytes: usize,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
}

impl Shape {
    /// The bytes that the first `columns` of a row take.
    #[inline]
    pub(crate) fn span(self, columns: usize) -> usize {
        columns.div_ceil(self.columns) * self.bytes
    }
}

const fn shape(bytes: usize, columns: usize, rows: usize) -> Shape {
    Shape {
        bytes,
        columns,
        rows,
    }
}

const LUMA: Shape = shape(1, 1, 1);
const PACKED_422: &[Shape] = &[shape(4, 2, 1)];
const SEMI_PLANAR_422: &[Shape] = &[LUMA, shape(2, 2, 1)];
const SEMI_PLANAR_420: &[Shape] = &[LUMA, shape(2, 2, 2)];
const PLANAR_422: &[Shape] = &[LUMA, shape(1, 2, 1), shape(1, 2, 1)];
const PLANAR_420: &[Shape] = &[LUMA, shape(1, 2, 2), shape(1, 2, 2)];
const RGB16: &[Shape] = &[shape(2, 1, 1)];
const RGB24: &[Shape] = &[shape(3, 1, 1)];
const RGB32: &[Shape] = &[shape(4, 1, 1)];

/// One way to store an image, much as a `struct v4l2_format_info`.
struct Entry {
    /// The formats that store it so, with all planes in one piece of memory.
    codes: &'static [&'static FourCc],
    /// The format that gives each plane memory of its own, on a multi-planar node.
    split_code: Option<&'static FourCc>,
    colour_model: ColourModel,
    planes: &'static [Shape],
    /// `None` for a compressed format, which has no rows. Its `planes` only size the buffer.
    rows: Option<(read::Reader, write::Writer)>,
}

const fn raw(
    codes: &'static [&'static FourCc],
    colour_model: ColourModel,
    planes: &'static [Shape],
    reader: read::Reader,
    writer: write::Writer,
) -> Entry {
    Entry {
        codes,
        split_code: None,
        colour_model,
        planes,
        rows: Some((reader, writer)),
    }
}

impl Entry {
    const fn split_as(self, code: &'static FourCc) -> Self {
        Self {
            split_code: Some(code),
            ..self
        }
    }
}

// Names for the flags of the readers and writers.
const CB_FIRST: bool = false;
const CR_FIRST: bool = true;
const LITTLE_ENDIAN: bool = false;
const BIG_ENDIAN: bool = true;

/// Every pixel format. `rgb16` takes the bits of green, and `rgb24` and `rgb32` take the byte offsets
/// of red, green and blue. Alpha is written as opaque, and is not read. YUYV must stay first, for
/// [`PixelFormat::YUYV`].
#[rustfmt::skip]
static TABLE: &[Entry] = &[
    raw(&[b"YUYV"], YCbCr, PACKED_422, read::yuyv, write::yuyv),
    raw(&[b"UYVY"], YCbCr, PACKED_422, read::uyvy, write::uyvy),
    raw(&[b"GREY"], Grey, &[LUMA], read::grey, write::grey),
    raw(&[b"NV12"], YCbCr, SEMI_PLANAR_420, read::semi_planar::<CB_FIRST>, write::semi_planar::<CB_FIRST>)
        .split_as(b"NM12"),
    raw(&[b"NV21"], YCbCr, SEMI_PLANAR_420, read::semi_planar::<CR_FIRST>, write::semi_planar::<CR_FIRST>),
    raw(&[b"NV16"], YCbCr, SEMI_PLANAR_422, read::semi_planar::<CB_FIRST>, write::semi_planar::<CB_FIRST>)
        .split_as(b"NM16"),
    raw(&[b"YU12"], YCbCr, PLANAR_420, read::planar::<CB_FIRST>, write::planar::<CB_FIRST>)
        .split_as(b"YM12"),
    raw(&[b"YV12"], YCbCr, PLANAR_420, read::planar::<CR_FIRST>, write::planar::<CR_FIRST>),
    raw(&[b"422P"], YCbCr, PLANAR_422, read::planar::<CB_FIRST>, write::planar::<CB_FIRST>),
    raw(&[b"RGBO"], Rgb, RGB16, read::rgb16::<5, LITTLE_ENDIAN>, write::rgb16::<5, LITTLE_ENDIAN>),
    raw(&[b"RGBQ"], Rgb, RGB16, read::rgb16::<5, BIG_ENDIAN>, write::rgb16::<5, BIG_ENDIAN>),
    raw(&[b"RGBP"], Rgb, RGB16, read::rgb16::<6, LITTLE_ENDIAN>, write::rgb16::<6, LITTLE_ENDIAN>),
    raw(&[b"RGBR"], Rgb, RGB16, read::rgb16::<6, BIG_ENDIAN>, write::rgb16::<6, BIG_ENDIAN>),
    raw(&[b"RGB3"], Rgb, RGB24, read::rgb24::<0, 1, 2>, write::rgb24::<0, 1, 2>),
    raw(&[b"BGR3"], Rgb, RGB24, read::rgb24::<2, 1, 0>, write::rgb24::<2, 1, 0>),
    raw(&[b"XB24", b"AB24"], Rgb, RGB32, read::rgb32::<0, 1, 2>, write::rgb32::<0, 1, 2>),
    raw(&[b"XR24", b"AR24", b"BGR4"], Rgb, RGB32, read::rgb32::<2, 1, 0>, write::rgb32::<2, 1, 0>),
    raw(&[b"BX24", b"BA24", b"RGB4"], Rgb, RGB32, read::rgb32::<1, 2, 3>, write::rgb32::<1, 2, 3>),
    raw(&[b"RX24", b"RA24"], Rgb, RGB32, read::rgb32::<3, 2, 1>, write::rgb32::<3, 2, 1>),
    Entry { codes: &[b"MJPG", b"JPEG"], split_code: None, colour_model: YCbCr, planes: PACKED_422, rows: None },
];

/// A pixel format that the table has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    fourcc: FourCc,
    /// The index in `TABLE`.
    entry: u8,
    /// Whether each plane has memory of its own.
    is_split: bool,
}

impl PixelFormat {
    pub const YUYV: Self = Self {
        fourcc: *b"YUYV",
        entry: 0,
        is_split: false,
    };

    /// The codes that [`Self::from_fourcc`] takes.
    pub fn codes() -> impl Iterator<Item = FourCc> {
        TABLE
            .iter()
            .flat_map(|entry| entry.codes)
            .map(|&&code| code)
    }

    /// Finds a format that has all its planes in one piece of memory.
    pub fn from_fourcc(fourcc: FourCc) -> Option<Self> {
        let entry = TABLE
            .iter()
            .position(|entry| entry.codes.contains(&&fourcc))? as u8;
        Some(Self {
            fourcc,
            entry,
            is_split: false,
        })
    }

    fn entry(self) -> &'static Entry {
        &TABLE[usize::from(self.entry)]
    }

    /// The format that has the same planes, each in memory of its own.
    pub fn split(self) -> Option<Self> {
        Some(Self {
            fourcc: *self.entry().split_code?,
            is_split: true,
            ..self
        })
    }

    pub fn fourcc(self) -> FourCc {
        self.fourcc
    }

    pub fn colour_model(self) -> ColourModel {
        self.entry().colour_model
    }

    pub fn is_compressed(self) -> bool {
        self.entry().rows.is_none()
    }

    pub fn is_planar(self) -> bool {
        self.planes().len() > 1
    }

    pub fn subsampling(self) -> Subsampling {
        Subsampling {
            pairs_columns: self.planes().iter().any(|plane| plane.columns == 2),
            pairs_rows: self.planes().iter().any(|plane| plane.rows == 2),
        }
    }

    /// Whether a row has the same bytes in both formats, as it has in XR24 and AR24.
    pub(crate) fn has_rows_like(self, other: Self) -> bool {
        self.entry == other.entry
    }

    pub(crate) fn planes(self) -> &'static [Shape] {
        self.entry().planes
    }

    pub(crate) fn reader(self) -> Option<read::Reader> {
        self.entry().rows.map(|(reader, _)| reader)
    }

    pub(crate) fn writer(self) -> Option<write::Writer> {
        self.entry().rows.map(|(_, writer)| writer)
    }
}
