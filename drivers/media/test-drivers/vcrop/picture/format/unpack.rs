// SPDX-License-Identifier: GPL-2.0

//! Conversion from any pixel format to YUYV.

use core::array;

use super::colour::from_rgb;
use super::plane::{plane_bytes, Area, Plane};
use super::{Mode, PixelFormat};
use crate::geometry::Parity;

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
