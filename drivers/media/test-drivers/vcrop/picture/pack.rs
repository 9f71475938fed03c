// SPDX-License-Identifier: GPL-2.0

//! Conversion between YUYV and the other pixel formats.

use core::array;
use core::ops::Range;

use super::colour::{from_rgb, to_rgb};
use super::edges::Edges;
use super::plane::{bytes_of, Area, Plane};
use super::swar::load;
use super::{Mode, PixelFormat};
use crate::geometry::Parity;

/// The offsets of some `columns` in a plane with `pair_bytes` for two pixels.
pub(super) fn plane_bytes(columns: Range<usize>, pair_bytes: usize) -> Range<usize> {
    columns.start / 2 * pair_bytes..columns.end / 2 * pair_bytes
}

/// Writes an area of a YUYV picture into one part of a frame.
pub(super) struct Packer<'a> {
    pub(super) picture: Plane<&'a [u8]>,
    /// Those of each row of the area but the first.
    pub(super) edges: &'a [Edges],
    /// Its top and bottom are even, if the format pairs rows.
    pub(super) area: Area,
    pub(super) mode: &'a Mode,
    pub(super) frame: &'a mut [u8],
    pub(super) part: Option<Parity>,
}

impl Packer<'_> {
    pub(super) fn run(mut self) {
        let luma = |[y0, _, y1, _]: [u8; 4]| [y0, y1];
        let chroma = |[_, cb, _, cr]: [u8; 4]| [cb, cr];

        match self.mode.format() {
            PixelFormat::Yuyv => self.plane(0, |pair| pair),
            PixelFormat::Uyvy => self.plane(0, |[y0, cb, y1, cr]| [cb, y0, cr, y1]),
            PixelFormat::Nv12 | PixelFormat::Nv16 => {
                self.plane(0, luma);
                self.plane(1, chroma);
            }
            PixelFormat::Yu12 => {
                self.plane(0, luma);
                self.plane(1, |[_, cb, _, _]| [cb]);
                self.plane(2, |[_, _, _, cr]| [cr]);
            }
            PixelFormat::Grey => self.plane(0, luma),
            PixelFormat::Rgb565 => self.plane(0, |pair| {
                let [[a, b], [c, d]] = to_rgb(pair).map(|[r, g, b]| {
                    ((u16::from(r >> 3) << 11) | (u16::from(g >> 2) << 5) | u16::from(b >> 3))
                        .to_le_bytes()
                });
                [a, b, c, d]
            }),
            PixelFormat::Rgb24 => self.plane(0, |pair| {
                let [[r0, g0, b0], [r1, g1, b1]] = to_rgb(pair);
                [r0, g0, b0, r1, g1, b1]
            }),
            PixelFormat::Bgr24 => self.plane(0, |pair| {
                let [[r0, g0, b0], [r1, g1, b1]] = to_rgb(pair);
                [b0, g0, r0, b1, g1, r1]
            }),
            PixelFormat::Xbgr32 => self.plane(0, |pair| {
                let [[r0, g0, b0], [r1, g1, b1]] = to_rgb(pair);
                [b0, g0, r0, 0xff, b1, g1, r1, 0xff]
            }),
        }
    }

    /// Fills the plane at `index` with what `convert` makes of each pair of pixels.
    fn plane<const N: usize>(&mut self, index: usize, convert: impl Fn([u8; 4]) -> [u8; N]) {
        let shared = self.mode.format().planes()[index].rows;
        let mut plane = self.mode.plane(&mut *self.frame, self.part, index);
        let (area, picture) = (self.area, &self.picture);

        for y in area.rows().step_by(shared) {
            let mut edges = Edges::ALL;
            if y != area.top {
                edges =
                    Edges::union(&self.edges[y + 1 - shared..y + shared]).within(area.columns());
            }
            if edges != Edges::ALL {
                plane.repeat_row(y / shared, &plane_bytes(area.columns(), N));
            }
            for columns in edges.stretches() {
                let columns = columns.start.max(area.left)..columns.end.min(area.right);
                let from = bytes_of(columns.clone());
                let rows = [picture.row(y, &from), picture.row(y + shared - 1, &from)];
                pack(
                    plane.row_mut(y / shared, &plane_bytes(columns, N)),
                    rows,
                    &convert,
                );
            }
        }
    }
}

/// Fills `row` with the mean of what `convert` makes of two YUYV rows, which may be the same one.
#[inline(always)]
fn pack<const N: usize>(
    row: &mut [u8],
    [upper, lower]: [&[u8]; 2],
    convert: impl Fn([u8; 4]) -> [u8; N],
) {
    // Along most of a test pattern, a pair of pixels is like the last.
    let (mut last, mut result) = (None, [0; N]);
    let pairs = upper.chunks_exact(4).zip(lower.chunks_exact(4));

    for (output, (upper, lower)) in row.chunks_exact_mut(N).zip(pairs) {
        let (upper, lower) = (load(upper) as u32, load(lower) as u32);
        if last != Some((upper, lower)) {
            (last, result) = (Some((upper, lower)), convert(upper.to_le_bytes()));
            if lower != upper {
                for (mean, other) in result.iter_mut().zip(convert(lower.to_le_bytes())) {
                    *mean = (u16::from(*mean) + u16::from(other)).div_ceil(2) as u8;
                }
            }
        }
        output.copy_from_slice(&result);
    }
}

/// Reads one part of a frame into a YUYV picture.
pub(super) struct Unpacker<'a> {
    pub(super) mode: &'a Mode,
    pub(super) frame: &'a [u8],
    pub(super) part: Option<Parity>,
    pub(super) picture: Plane<&'a mut [u8]>,
}

impl Unpacker<'_> {
    pub(super) fn run(mut self) {
        let luma = |_, [y0, y1]: [u8; 2]| [y0, 128, y1, 128];

        match self.mode.format() {
            PixelFormat::Yuyv => self.plane(0, |_, pair| pair),
            PixelFormat::Uyvy => self.plane(0, |_, [cb, y0, cr, y1]| [y0, cb, y1, cr]),
            PixelFormat::Nv12 | PixelFormat::Nv16 => {
                self.plane(0, luma);
                self.plane(1, |[y0, _, y1, _], [cb, cr]| [y0, cb, y1, cr]);
            }
            PixelFormat::Yu12 => {
                self.plane(0, luma);
                self.plane(1, |[y0, _, y1, cr], [cb]| [y0, cb, y1, cr]);
                self.plane(2, |[y0, cb, y1, _], [cr]| [y0, cb, y1, cr]);
            }
            PixelFormat::Grey => self.plane(0, luma),
            PixelFormat::Rgb565 => self.plane(0, |_, [a, b, c, d]| {
                from_rgb([[a, b], [c, d]].map(|pixel| {
                    let pixel = u16::from_le_bytes(pixel);
                    let [r, g, b] = [pixel >> 11, (pixel >> 5) & 0x3f, pixel & 0x1f];
                    [
                        (r << 3) | (r >> 2),
                        (g << 2) | (g >> 4),
                        (b << 3) | (b >> 2),
                    ]
                    .map(|value| value as u8)
                }))
            }),
            PixelFormat::Rgb24 => self.plane(0, |_, [r0, g0, b0, r1, g1, b1]| {
                from_rgb([[r0, g0, b0], [r1, g1, b1]])
            }),
            PixelFormat::Bgr24 => self.plane(0, |_, [b0, g0, r0, b1, g1, r1]| {
                from_rgb([[r0, g0, b0], [r1, g1, b1]])
            }),
            PixelFormat::Xbgr32 => self.plane(0, |_, [b0, g0, r0, _, b1, g1, r1, _]| {
                from_rgb([[r0, g0, b0], [r1, g1, b1]])
            }),
        }
    }

    /// Replaces each pair of pixels by what `merge` makes of it and of the plane at `index`.
    fn plane<const N: usize>(&mut self, index: usize, merge: impl Fn([u8; 4], [u8; N]) -> [u8; 4]) {
        let shared = self.mode.format().planes()[index].rows;
        let plane = self.mode.plane(self.frame, self.part, index);
        let area = Area::all(self.mode.part_size());

        for y in area.rows() {
            let inputs = plane
                .row(y / shared, &plane_bytes(area.columns(), N))
                .chunks_exact(N);
            let pairs = self.picture.row_mut(y, &area.bytes()).chunks_exact_mut(4);
            for (pair, input) in pairs.zip(inputs) {
                let merged = merge(array::from_fn(|i| pair[i]), array::from_fn(|i| input[i]));
                pair.copy_from_slice(&merged);
            }
        }
    }
}
