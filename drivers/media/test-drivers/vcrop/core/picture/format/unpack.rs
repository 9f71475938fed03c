// SPDX-License-Identifier: GPL-2.0

//! The readers: from any pixel format to YUYV.

use super::colour::from_rgb;
use super::groups::{map_row, YUYV};
use super::{Coding, Layout};
use crate::geometry::{Field, Parity};
use crate::picture::plane::{Area, Plane};
use crate::picture::swar::{
    load, spread, store, swap_pairs, Word, BYTE_IN_16, BYTE_IN_32, PAIR_IN_32,
};

/// Unpacks an `area` of one `field` of a `frame`, or of all its lines in order, into the same area of a
/// YUYV `picture`. The area has whole pairs.
pub(in crate::picture) fn unpack(
    layout: &Layout,
    frame: &[u8],
    field: Option<Parity>,
    area: Area,
    picture: &mut Plane<&mut [u8]>,
) {
    let (format, right) = (
        layout.format(),
        area.right.min(layout.size().width as usize),
    );
    let own = [field];
    let parts = field.map_or(layout.parts(), |_| &own);
    let step = if field.is_none() && layout.field() != Field::Progressive {
        2
    } else {
        1
    };
    for first in 0..step {
        let planes = [0, 1, 2].map(|index| {
            let index = index.min(format.planes().count() - 1);
            (
                layout.plane(frame, parts[first % parts.len()], index),
                format.plane(index),
            )
        });
        for y in area.rows().filter(|y| y % step == first) {
            let inputs = planes.each_ref().map(|(plane, shape)| {
                plane.row(
                    y / step / shape.rows,
                    shape.span(area.left)..shape.span(right),
                )
            });
            unpack_row(format.coding, inputs, picture.row_mut(y, area.bytes()));
        }
    }
}

fn unpack_row(coding: Coding, [first, second, third]: [&[u8]; 3], row: &mut [u8]) {
    let byte = |pixels: Word, index: u32| (pixels >> (8 * index)) & BYTE_IN_32;
    // Cb, Cb, Cr, Cr become Cb, Cr, Cb, Cr.
    let pairs = |cb: &[u8], cr: &[u8], half: usize| {
        let both = load::<2>(cb, 2 * half) | (load::<2>(cr, 2 * half) << 16);
        (both | (both << 24)) & BYTE_IN_16
    };

    match coding {
        Coding::Yuyv => row.copy_from_slice(first),
        Coding::Uyvy => {
            map_row::<YUYV, YUYV, YUYV, YUYV>([first; 3], row, |[input, ..], output| {
                store::<8>(output, 0, swap_pairs(load::<8>(input, 0)));
                store::<8>(output, 8, swap_pairs(load::<8>(input, 8)));
            })
        }
        Coding::Grey => planar::<8>([first; 3], row, |_, _, _| 0x0080_0080_0080_0080),
        Coding::SemiPlanar(it) if it.is_cr_first => {
            planar::<8>([first, second, second], row, |both, _, half| {
                spread(swap_pairs(load::<4>(both, 4 * half)))
            })
        }
        Coding::SemiPlanar(_) => planar::<8>([first, second, second], row, |both, _, half| {
            spread(load::<4>(both, 4 * half))
        }),
        Coding::Planar(it) if it.is_cr_first => planar::<4>([first, third, second], row, pairs),
        Coding::Planar(_) => planar::<4>([first, second, third], row, pairs),
        Coding::Rgb16 {
            green_bits,
            is_big_endian,
        } => rgb::<2, 16>(first, row, |pixels| {
            let pixels = if is_big_endian {
                swap_pairs(pixels) & PAIR_IN_32
            } else {
                pixels
            };
            // The top bits are repeated below, so that all ones is white.
            let level = |at: u8, bits: u8| {
                let field = (pixels >> at) & (((1 << 32) | 1) * ((1 << bits) - 1));
                ((field << (8 - bits)) | (field >> (2 * bits - 8))) & BYTE_IN_32
            };
            match green_bits {
                5 => [level(10, 5), level(5, 5), level(0, 5)],
                _ => [level(11, 5), level(5, 6), level(0, 5)],
            }
        }),
        Coding::Rgb => rgb::<3, 24>(first, row, |it| [byte(it, 0), byte(it, 1), byte(it, 2)]),
        Coding::Bgr => rgb::<3, 24>(first, row, |it| [byte(it, 2), byte(it, 1), byte(it, 0)]),
        Coding::Rgbx => rgb::<4, 32>(first, row, |it| [byte(it, 0), byte(it, 1), byte(it, 2)]),
        Coding::Bgrx => rgb::<4, 32>(first, row, |it| [byte(it, 2), byte(it, 1), byte(it, 0)]),
        Coding::Xrgb => rgb::<4, 32>(first, row, |it| [byte(it, 1), byte(it, 2), byte(it, 3)]),
        Coding::Xbgr => rgb::<4, 32>(first, row, |it| [byte(it, 3), byte(it, 2), byte(it, 1)]),
        // No output offers it.
        Coding::Jpeg => {}
    }
}

/// Weaves luma with the chroma in `N` bytes of two more rows. `chroma` spreads that of half a group.
fn planar<const N: usize>(
    inputs: [&[u8]; 3],
    row: &mut [u8],
    chroma: impl Fn(&[u8], &[u8], usize) -> Word,
) {
    map_row::<8, N, N, YUYV>(inputs, row, |[luma, second, third], output| {
        for half in 0..2 {
            let word = spread(load::<4>(luma, 4 * half)) | (chroma(second, third, half) << 8);
            store::<8>(output, 8 * half, word);
        }
    });
}

/// Reads pixels of `N` bytes, and so `IN` for a group. `decode` gets one in each half of a word.
fn rgb<const N: usize, const IN: usize>(
    input: &[u8],
    row: &mut [u8],
    decode: impl Fn(Word) -> [Word; 3],
) {
    map_row::<IN, IN, IN, YUYV>([input; 3], row, |[input, ..], output| {
        for (input, word) in input.chunks_exact(IN / 2).zip(output.chunks_exact_mut(8)) {
            let pixels = |index: usize| {
                decode(load::<N>(input, index * N) | (load::<N>(input, (index + 2) * N) << 32))
            };
            store::<8>(word, 0, from_rgb(pixels(0), pixels(1)));
        }
    });
}
