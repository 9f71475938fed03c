// SPDX-License-Identifier: GPL-2.0

//! The pixel formats. A new one is an entry in the table, and perhaps a reader and a writer.

mod colour;
mod groups;
mod jpeg;
mod layout;
mod pack;
mod unpack;

use crate::geometry::{FourCc, Sampling};

pub(super) use colour::{blacken, Yuv, BLACK};
pub use jpeg::{JpegEncoder, HUFFMAN_TABLES};
pub use layout::Layout;
pub(super) use pack::Packer;
pub(super) use unpack::unpack;

/// How the samples are arranged. The names of R'G'B' ones give the bytes in the order of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Coding {
    Yuyv,
    Uyvy,
    Grey,
    /// Luma, then a plane of both kinds of chroma.
    SemiPlanar(Chroma),
    /// Luma, then a plane for each kind of chroma.
    Planar(Chroma),
    /// Red in the top bits of a 16-bit word, then so many of green, then five of blue.
    Rgb16 {
        green_bits: u8,
        is_big_endian: bool,
    },
    Rgb,
    Bgr,
    Rgbx,
    Bgrx,
    Xrgb,
    Xbgr,
    /// It has the buffer of YUYV, and fills only a part of that. There is no reader.
    Jpeg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Chroma {
    /// The rows of the image that share a row of it.
    rows: u8,
    is_cr_first: bool,
}

const CB_422: Chroma = Chroma {
    rows: 1,
    is_cr_first: false,
};
const CB_420: Chroma = Chroma {
    rows: 2,
    is_cr_first: false,
};
const CR_420: Chroma = Chroma {
    rows: 2,
    is_cr_first: true,
};

const fn rgb16(green_bits: u8, is_big_endian: bool) -> Coding {
    Coding::Rgb16 {
        green_bits,
        is_big_endian,
    }
}

/// Alpha is written as opaque, and is not read.
const TABLE: &[(&FourCc, Coding)] = &[
    (b"YUYV", Coding::Yuyv),
    (b"UYVY", Coding::Uyvy),
    (b"GREY", Coding::Grey),
    (b"NV12", Coding::SemiPlanar(CB_420)),
    (b"NV21", Coding::SemiPlanar(CR_420)),
    (b"NV16", Coding::SemiPlanar(CB_422)),
    (b"YU12", Coding::Planar(CB_420)),
    (b"YV12", Coding::Planar(CR_420)),
    (b"422P", Coding::Planar(CB_422)),
    (b"RGBO", rgb16(5, false)),
    (b"RGBQ", rgb16(5, true)),
    (b"RGBP", rgb16(6, false)),
    (b"RGBR", rgb16(6, true)),
    (b"RGB3", Coding::Rgb),
    (b"BGR3", Coding::Bgr),
    (b"XB24", Coding::Rgbx),
    (b"AB24", Coding::Rgbx),
    (b"XR24", Coding::Bgrx),
    (b"AR24", Coding::Bgrx),
    (b"BGR4", Coding::Bgrx),
    (b"BX24", Coding::Xrgb),
    (b"BA24", Coding::Xrgb),
    (b"RGB4", Coding::Xrgb),
    (b"RX24", Coding::Xbgr),
    (b"RA24", Coding::Xbgr),
    (b"MJPG", Coding::Jpeg),
    (b"JPEG", Coding::Jpeg),
];

/// The formats whose planes each have memory of their own, after the ones that they are made from.
const SPLIT: [(&FourCc, &FourCc); 3] = [(b"NV12", b"NM12"), (b"NV16", b"NM16"), (b"YU12", b"YM12")];

/// The shape of one plane: so many `bytes` stand for so many `columns` and `rows` of the image.
#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub(super) bytes: usize,
    pub(super) columns: usize,
    pub(super) rows: usize,
}

impl Shape {
    /// The bytes that the first `columns` of a row take.
    pub(super) fn span(self, columns: usize) -> usize {
        columns.div_ceil(self.columns) * self.bytes
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct PixelFormat {
    fourcc: FourCc,
    pub(super) coding: Coding,
    is_split: bool,
}

impl PixelFormat {
    pub const YUYV: Self = Self {
        fourcc: *b"YUYV",
        coding: Coding::Yuyv,
        is_split: false,
    };

    /// A format with all its planes in one piece of memory.
    pub fn from_fourcc(fourcc: FourCc) -> Option<Self> {
        let &(_, coding) = TABLE.iter().find(|(it, _)| **it == fourcc)?;
        Some(Self {
            fourcc,
            coding,
            is_split: false,
        })
    }

    /// The same with memory for each plane, if there is such a format.
    pub fn split(self) -> Option<Self> {
        let &(_, &fourcc) = SPLIT.iter().find(|(it, _)| **it == self.fourcc)?;
        Some(Self {
            fourcc,
            is_split: true,
            ..self
        })
    }

    pub fn fourcc(self) -> FourCc {
        self.fourcc
    }

    pub fn is_rgb(self) -> bool {
        !self.sampling().pairs_columns && !self.is_grey()
    }

    pub fn is_grey(self) -> bool {
        self.coding == Coding::Grey
    }

    pub fn is_compressed(self) -> bool {
        self.coding == Coding::Jpeg
    }

    pub fn sampling(self) -> Sampling {
        Sampling {
            pairs_columns: self.planes().any(|plane| plane.columns == 2),
            pairs_rows: self.planes().any(|plane| plane.rows == 2),
            is_planar: self.planes().count() > 1,
        }
    }

    pub(super) fn planes(self) -> impl Iterator<Item = Shape> {
        (0..match self.coding {
            Coding::Planar(_) => 3,
            Coding::SemiPlanar(_) => 2,
            _ => 1,
        })
            .map(move |index| self.plane(index))
    }

    pub(super) fn plane(self, index: usize) -> Shape {
        let (bytes, columns, rows) = match (self.coding, index) {
            (Coding::SemiPlanar(chroma), 1..) => (2, 2, chroma.rows.into()),
            (Coding::Planar(chroma), 1..) => (1, 2, chroma.rows.into()),
            (Coding::Grey | Coding::SemiPlanar(_) | Coding::Planar(_), _) => (1, 1, 1),
            (Coding::Yuyv | Coding::Uyvy | Coding::Jpeg, _) => (4, 2, 1),
            (Coding::Rgb16 { .. }, _) => (2, 1, 1),
            (Coding::Rgb | Coding::Bgr, _) => (3, 1, 1),
            _ => (4, 1, 1),
        };
        Shape {
            bytes,
            columns,
            rows,
        }
    }
}
