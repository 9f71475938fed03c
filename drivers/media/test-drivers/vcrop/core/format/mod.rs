// SPDX-License-Identifier: GPL-2.0

//! The table of pixel formats, and their layouts in memory.
//!
//! The renderer works in YUYV. So a format is an entry in `TABLE`, with a reader that turns one of
//! its rows into YUYV and a writer that does the reverse. A sensor's raw formats have only the writer.

mod colour;
mod groups;
mod layout;
mod plan;
mod plane;
mod read;
mod sensor;
mod write;

use crate::geometry::Subsampling;
use sensor::{BGGR, GBRG, GRBG, MONO, RGGB};
use ColourModel::{Grey, Raw, Rgb, YCbCr};

pub(crate) use colour::{blacken, Yuv, BLACK};
pub use layout::Layout;
pub use plan::Plan;
pub(crate) use plane::hull;
pub use plane::{Area, Plane};
pub(crate) use write::Place;

/// The code of a pixel format.
pub type FourCc = [u8; 4];

/// What the samples of a format stand for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourModel {
    YCbCr,
    /// Luma alone.
    Grey,
    Rgb,
    /// What a sensor measures, in the full range: one colour of a Bayer mosaic, light or depth.
    Raw,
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
const BYTES: &[Shape] = &[LUMA];
const WORDS: &[Shape] = &[shape(2, 1, 1)];
const PACKED_10: &[Shape] = &[shape(5, 4, 1)];
const PACKED_12: &[Shape] = &[shape(3, 2, 1)];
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
    /// `None` for a format that no output node takes.
    reader: Option<read::Reader>,
    /// `None` for a compressed format, which has no rows. Its `planes` only size the buffer.
    writer: Option<write::Writer>,
}

const fn plain(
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
        reader: Some(reader),
        writer: Some(writer),
    }
}

/// A format of a sensor's own samples, which can only be captured.
const fn raw(
    codes: &'static [&'static FourCc],
    planes: &'static [Shape],
    writer: write::Writer,
) -> Entry {
    Entry {
        codes,
        split_code: None,
        colour_model: Raw,
        planes,
        reader: None,
        writer: Some(writer),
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
const LUMA_FIRST: bool = false;
const CHROMA_FIRST: bool = true;
const CB_FIRST: bool = false;
const CR_FIRST: bool = true;
const LITTLE_ENDIAN: bool = false;
const BIG_ENDIAN: bool = true;

/// Every pixel format. `rgb16` takes the bits of green, and `rgb24` and `rgb32` take the byte offsets
/// of red, green and blue. Alpha is written as opaque, and is not read. YUYV must stay first, for
/// [`PixelFormat::YUYV`].
#[rustfmt::skip]
static TABLE: &[Entry] = &[
    plain(&[b"YUYV"], YCbCr, PACKED_422, read::yuyv, write::yuyv),
    plain(&[b"UYVY"], YCbCr, PACKED_422, read::packed_422::<CHROMA_FIRST, CB_FIRST>, write::packed_422::<CHROMA_FIRST, CB_FIRST>),
    plain(&[b"YVYU"], YCbCr, PACKED_422, read::packed_422::<LUMA_FIRST, CR_FIRST>, write::packed_422::<LUMA_FIRST, CR_FIRST>),
    plain(&[b"VYUY"], YCbCr, PACKED_422, read::packed_422::<CHROMA_FIRST, CR_FIRST>, write::packed_422::<CHROMA_FIRST, CR_FIRST>),
    plain(&[b"GREY"], Grey, BYTES, read::grey, write::grey),
    plain(&[b"NV12"], YCbCr, SEMI_PLANAR_420, read::semi_planar::<CB_FIRST>, write::semi_planar::<CB_FIRST>)
        .split_as(b"NM12"),
    plain(&[b"NV21"], YCbCr, SEMI_PLANAR_420, read::semi_planar::<CR_FIRST>, write::semi_planar::<CR_FIRST>)
        .split_as(b"NM21"),
    plain(&[b"NV16"], YCbCr, SEMI_PLANAR_422, read::semi_planar::<CB_FIRST>, write::semi_planar::<CB_FIRST>)
        .split_as(b"NM16"),
    plain(&[b"NV61"], YCbCr, SEMI_PLANAR_422, read::semi_planar::<CR_FIRST>, write::semi_planar::<CR_FIRST>)
        .split_as(b"NM61"),
    plain(&[b"YU12"], YCbCr, PLANAR_420, read::planar::<CB_FIRST>, write::planar::<CB_FIRST>)
        .split_as(b"YM12"),
    plain(&[b"YV12"], YCbCr, PLANAR_420, read::planar::<CR_FIRST>, write::planar::<CR_FIRST>)
        .split_as(b"YM21"),
    plain(&[b"422P"], YCbCr, PLANAR_422, read::planar::<CB_FIRST>, write::planar::<CB_FIRST>)
        .split_as(b"YM16"),
    plain(&[b"RGBO"], Rgb, WORDS, read::rgb16::<5, LITTLE_ENDIAN>, write::rgb16::<5, LITTLE_ENDIAN>),
    plain(&[b"RGBQ"], Rgb, WORDS, read::rgb16::<5, BIG_ENDIAN>, write::rgb16::<5, BIG_ENDIAN>),
    plain(&[b"RGBP"], Rgb, WORDS, read::rgb16::<6, LITTLE_ENDIAN>, write::rgb16::<6, LITTLE_ENDIAN>),
    plain(&[b"RGBR"], Rgb, WORDS, read::rgb16::<6, BIG_ENDIAN>, write::rgb16::<6, BIG_ENDIAN>),
    plain(&[b"RGB3"], Rgb, RGB24, read::rgb24::<0, 1, 2>, write::rgb24::<0, 1, 2>),
    plain(&[b"BGR3"], Rgb, RGB24, read::rgb24::<2, 1, 0>, write::rgb24::<2, 1, 0>),
    plain(&[b"XB24", b"AB24"], Rgb, RGB32, read::rgb32::<0, 1, 2>, write::rgb32::<0, 1, 2>),
    plain(&[b"XR24", b"AR24", b"BGR4"], Rgb, RGB32, read::rgb32::<2, 1, 0>, write::rgb32::<2, 1, 0>),
    plain(&[b"BX24", b"BA24", b"RGB4"], Rgb, RGB32, read::rgb32::<1, 2, 3>, write::rgb32::<1, 2, 3>),
    plain(&[b"RX24", b"RA24"], Rgb, RGB32, read::rgb32::<3, 2, 1>, write::rgb32::<3, 2, 1>),
    raw(&[b"Y10 "], WORDS, sensor::unpacked::<MONO, 10>),
    raw(&[b"Y12 "], WORDS, sensor::unpacked::<MONO, 12>),
    raw(&[b"Y16 ", b"Z16 "], WORDS, sensor::unpacked::<MONO, 16>),
    raw(&[b"Y10P"], PACKED_10, sensor::packed_10::<MONO>),
    raw(&[b"Y12P"], PACKED_12, sensor::packed_12::<MONO>),
    raw(&[b"BA81"], BYTES, sensor::bytes::<BGGR>),
    raw(&[b"GBRG"], BYTES, sensor::bytes::<GBRG>),
    raw(&[b"GRBG"], BYTES, sensor::bytes::<GRBG>),
    raw(&[b"RGGB"], BYTES, sensor::bytes::<RGGB>),
    raw(&[b"BG10"], WORDS, sensor::unpacked::<BGGR, 10>),
    raw(&[b"GB10"], WORDS, sensor::unpacked::<GBRG, 10>),
    raw(&[b"BA10"], WORDS, sensor::unpacked::<GRBG, 10>),
    raw(&[b"RG10"], WORDS, sensor::unpacked::<RGGB, 10>),
    raw(&[b"BG12"], WORDS, sensor::unpacked::<BGGR, 12>),
    raw(&[b"GB12"], WORDS, sensor::unpacked::<GBRG, 12>),
    raw(&[b"BA12"], WORDS, sensor::unpacked::<GRBG, 12>),
    raw(&[b"RG12"], WORDS, sensor::unpacked::<RGGB, 12>),
    raw(&[b"BYR2"], WORDS, sensor::unpacked::<BGGR, 16>),
    raw(&[b"GB16"], WORDS, sensor::unpacked::<GBRG, 16>),
    raw(&[b"GR16"], WORDS, sensor::unpacked::<GRBG, 16>),
    raw(&[b"RG16"], WORDS, sensor::unpacked::<RGGB, 16>),
    raw(&[b"pBAA"], PACKED_10, sensor::packed_10::<BGGR>),
    raw(&[b"pGAA"], PACKED_10, sensor::packed_10::<GBRG>),
    raw(&[b"pgAA"], PACKED_10, sensor::packed_10::<GRBG>),
    raw(&[b"pRAA"], PACKED_10, sensor::packed_10::<RGGB>),
    raw(&[b"pBCC"], PACKED_12, sensor::packed_12::<BGGR>),
    raw(&[b"pGCC"], PACKED_12, sensor::packed_12::<GBRG>),
    raw(&[b"pgCC"], PACKED_12, sensor::packed_12::<GRBG>),
    raw(&[b"pRCC"], PACKED_12, sensor::packed_12::<RGGB>),
    Entry { codes: &[b"MJPG", b"JPEG"], split_code: None, colour_model: YCbCr, planes: PACKED_422, reader: None, writer: None },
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

    /// Every pixel format.
    pub fn all() -> impl Iterator<Item = Self> {
        TABLE.iter().zip(0..).flat_map(
            |(
                Entry {
                    codes, split_code, ..
                },
                entry,
            )| {
                let whole = codes.iter().map(|code| (code, false));
                let all = whole.chain(split_code.iter().map(|code| (code, true)));
                all.map(move |(&&fourcc, is_split)| Self {
                    fourcc,
                    entry,
                    is_split,
                })
            },
        )
    }

    pub fn from_fourcc(fourcc: FourCc) -> Option<Self> {
        Self::all().find(|format| format.fourcc == fourcc)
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

    /// Whether each plane has memory of its own, which takes the multi-planar API.
    pub fn is_split(self) -> bool {
        self.is_split
    }

    /// Whether an output node can take the format.
    pub fn is_readable(self) -> bool {
        self.entry().reader.is_some()
    }

    pub fn fourcc(self) -> FourCc {
        self.fourcc
    }

    pub fn colour_model(self) -> ColourModel {
        self.entry().colour_model
    }

    pub fn is_compressed(self) -> bool {
        self.entry().writer.is_none()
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
        self.entry().reader
    }

    pub(crate) fn writer(self) -> Option<write::Writer> {
        self.entry().writer
    }
}
