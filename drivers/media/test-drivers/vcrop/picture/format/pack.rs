// SPDX-License-Identifier: GPL-2.0

//! Conversion from YUYV to any pixel format, a word of four pixels at a time.

use core::ops::Range;

use super::colour::to_rgb;
use super::edges::Edges;
use super::plane::{bytes_of, plane_bytes, Area, Plane};
use super::spool::Spooler;
use super::swar::{evens, load, mean, odds, swap_pairs, Word};
use super::{Mode, PixelFormat};
use crate::geometry::Parity;

const BLACK_WORD: Word = 0x8010_8010_8010_8010;

/// Packs a YUYV picture for one part of a frame.
pub(super) struct Packer<'a, 'b> {
    /// It need only be right within the edges that `target` has.
    pub(super) picture: Plane<&'a [u8]>,
    pub(super) target: Target<'a, 'b>,
}

/// Where the packed bytes go.
pub(super) enum Target<'a, 'b> {
    Frame(Patch<'a>),
    Buffer(Spooler<'a, 'b>),
}

/// An area of one part of a frame.
pub(super) struct Patch<'a> {
    pub(super) frame: &'a mut [u8],
    pub(super) mode: &'a Mode,
    pub(super) part: Option<Parity>,
    /// Its top and bottom are even, if the format pairs rows.
    pub(super) area: Area,
    /// Those of each row, or of its pair if the format pairs rows.
    pub(super) edges: &'a [Edges],
    /// Whether they are against the row's twin. If not, the first row has them all.
    pub(super) has_twin: bool,
}

impl Packer<'_, '_> {
    pub(super) fn run(mut self, format: PixelFormat) {
        let luma = |word| evens(word).into();
        let chroma = |word| odds(word).into();
        let swap_red_and_blue = |rgb: u32| rgb.swap_bytes() >> 8;

        match format {
            PixelFormat::Yuyv => self.plane::<8, 1>(0, |word| word.into()),
            PixelFormat::Uyvy => self.plane::<8, 1>(0, |word| swap_pairs(word).into()),
            PixelFormat::Nv12 => {
                self.plane::<4, 1>(0, luma);
                self.plane::<4, 2>(1, chroma);
            }
            PixelFormat::Nv16 => {
                self.plane::<4, 1>(0, luma);
                self.plane::<4, 1>(1, chroma);
            }
            PixelFormat::Yu12 => {
                self.plane::<4, 1>(0, luma);
                self.plane::<2, 2>(1, |word| evens(odds(word)).into());
                self.plane::<2, 2>(2, |word| odds(odds(word)).into());
            }
            PixelFormat::Grey => self.plane::<4, 1>(0, luma),
            PixelFormat::Rgb565 => self.rgb::<8>(|rgb| {
                ((rgb << 8) & 0xf800) | ((rgb >> 5) & 0x07e0) | ((rgb >> 19) & 0x001f)
            }),
            PixelFormat::Rgb24 => self.rgb::<12>(|rgb| rgb),
            PixelFormat::Bgr24 => self.rgb::<12>(swap_red_and_blue),
            PixelFormat::Xbgr32 => self.rgb::<16>(|rgb| swap_red_and_blue(rgb) | 0xff00_0000),
        }
    }

    /// Fills the only plane with what `encode` makes of each pixel from [`to_rgb`].
    fn rgb<const N: usize>(&mut self, encode: impl Fn(u32) -> u32) {
        // Along most of a test pattern, a word is like the last.
        let mut last = (BLACK_WORD, join::<N>([encode(0); 4]));
        self.plane::<N, 1>(
            0,
            #[inline(always)]
            move |word| {
                if word != last.0 {
                    let [a, b, c, d] = to_rgb(word);
                    last = (
                        word,
                        join::<N>([encode(a), encode(b), encode(c), encode(d)]),
                    );
                }
                last.1
            },
        );
    }

    /// Fills the plane at `index` with the lowest `N` bytes of what `convert` makes of each word.
    ///
    /// `ROWS` rows of the picture share a row of the plane.
    #[inline(never)]
    fn plane<const N: usize, const ROWS: usize>(
        &mut self,
        index: usize,
        mut convert: impl FnMut(Word) -> u128,
    ) {
        let picture = &self.picture;
        let pack = {
            #[inline(always)]
            |y, columns, to: &mut [u8]| {
                let from = bytes_of(columns);
                let rows = [picture.row(y, &from), picture.row(y + ROWS - 1, &from)];
                pack::<N, ROWS>(to, rows, &mut convert);
            }
        };
        match &mut self.target {
            Target::Frame(patch) => patch.write_plane::<N, ROWS>(index, pack),
            Target::Buffer(spooler) => spooler.write_plane::<N, ROWS>(index, pack),
        }
    }
}

impl Patch<'_> {
    /// Like [`Spooler::write_plane`], but each row starts as a copy of one that is in the frame.
    #[inline(always)]
    fn write_plane<const N: usize, const ROWS: usize>(
        &mut self,
        index: usize,
        mut pack: impl FnMut(usize, Range<usize>, &mut [u8]),
    ) {
        let (mode, area) = (self.mode, self.area);
        let mut plane = mode.plane(&mut *self.frame, self.part, index);
        let model = if self.has_twin {
            plane.twin(&mode.layout(Some(Parity::Top), index))
        } else {
            plane.above()
        };

        for (row, y) in (area.top / ROWS..).zip(area.rows().step_by(ROWS)) {
            let edges = self.edges[y];
            if edges != Edges::ALL {
                plane.copy_row(row, &plane_bytes(area.columns(), N / 2), model);
            }
            for columns in edges.stretches(area.columns()) {
                let to = plane.row_mut(row, &plane_bytes(columns.clone(), N / 2));
                pack(y, columns, to);
            }
        }
    }
}

/// Puts four pixels side by side, in `N` bytes.
#[inline(always)]
fn join<const N: usize>([a, b, c, d]: [u32; 4]) -> u128 {
    let place = |pixel: u32, index: usize| u128::from(pixel) << (index * N / 4 * 8);
    place(a, 0) | place(b, 1) | place(c, 2) | place(d, 3)
}

/// Fills `row` with `N` bytes for each word of the mean of one or two YUYV rows.
#[inline(always)]
fn pack<const N: usize, const ROWS: usize>(
    row: &mut [u8],
    [upper, lower]: [&[u8]; 2],
    convert: &mut impl FnMut(Word) -> u128,
) {
    let word = |upper, lower| match ROWS {
        1 => load(upper),
        _ => mean(load(upper), load(lower)),
    };
    let (upper, lower) = (upper.chunks_exact(8), lower.chunks_exact(8));
    if let Some(half) = row.get_mut(upper.len() * N..upper.len() * N + N / 2) {
        let bytes = convert(word(upper.remainder(), lower.remainder())).to_le_bytes();
        half.copy_from_slice(&bytes[..N / 2]);
    }
    for (output, (upper, lower)) in row.chunks_exact_mut(N).zip(upper.zip(lower)) {
        output.copy_from_slice(&convert(word(upper, lower)).to_le_bytes()[..N]);
    }
}
