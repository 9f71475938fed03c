// SPDX-License-Identifier: GPL-2.0

//! BT.601 colour conversion, and the picture controls.

use super::plane::{Area, Plane};
use super::swar::Word;

/// A colour as limited-range Y', Cb and Cr.
pub(super) type Yuv = [u8; 3];

pub(super) const BLACK: Yuv = [16, 128, 128];

/// The fraction bits of the coefficients in this file.
const BITS: u32 = 16;
const HALF: i32 = 1 << (BITS - 1);

fn clip(value: i32) -> u8 {
    value.clamp(0, 255) as u8
}

/// The share of R', G' and B' that comes from a luma this far `above_black`, and the rounding.
const fn luma_level(above_black: i32) -> i32 {
    76_309 * above_black + HALF
}

/// Converts a word of YUYV to four pixels of full-range R'G'B', each with red in its lowest byte.
#[inline(always)]
pub(super) fn to_rgb(word: Word) -> [u32; 4] {
    const CHROMA: Word = 0xff00_ff00_ff00_ff00;
    const GREY: Word = 0x8000_8000_8000_8000;

    /// The pixel for each luma that has no chroma.
    const GREYS: &[u32; 256] = &{
        let (mut greys, mut y) = ([0xff_ff_ff; 256], 0);
        while y < 235 {
            greys[y] = (luma_level(y.saturating_sub(16) as i32) >> BITS) as u32 * 0x01_01_01;
            y += 1;
        }
        greys
    };

    let sample = |index: u32| i32::from((word >> (8 * index)) as u8);
    let luma = |pixel: u32| luma_level(sample(2 * pixel) - 16);
    let level = |value: i32| u32::from(clip(value >> BITS));

    if word & CHROMA == GREY {
        let grey = |pixel: u32| GREYS[sample(2 * pixel) as usize];
        return [grey(0), grey(1), grey(2), grey(3)];
    }
    let pair = |first: u32| {
        let (cb, cr) = (sample(2 * first + 1) - 128, sample(2 * first + 3) - 128);
        let [r, g, b] = [104_597 * cr, -25_675 * cb - 53_279 * cr, 132_201 * cb];
        let rgb = |luma| level(luma + r) | (level(luma + g) << 8) | (level(luma + b) << 16);
        [rgb(luma(first)), rgb(luma(first + 1))]
    };
    let ([a, b], [c, d]) = (pair(0), pair(2));
    [a, b, c, d]
}

/// Converts two full-range R'G'B' pixels to YUYV.
#[inline]
pub(super) fn from_rgb(pixels: [[u8; 3]; 2]) -> [u8; 4] {
    let dot = |[r, g, b]: [u8; 3], [kr, kg, kb]: [i32; 3]| {
        kr * i32::from(r) + kg * i32::from(g) + kb * i32::from(b) + HALF
    };
    let [y0, y1] = pixels.map(|pixel| clip(16 + (dot(pixel, [16_829, 33_039, 6_416]) >> BITS)));
    let mean = |row| clip(128 + ((dot(pixels[0], row) + dot(pixels[1], row)) >> (BITS + 1)));
    [
        y0,
        mean([-9_714, -19_070, 28_784]),
        y1,
        mean([28_784, -24_103, -4_681]),
    ]
}

/// The sine of an angle in degrees.
fn sine(degrees: i32) -> i32 {
    const ONE: i64 = 1 << 30;
    const DEGREE: i64 = 18_740_330;

    // The Taylor series is good to 16 bits within a quarter turn of zero.
    let folded = 90 - ((degrees + 90).rem_euclid(360) - 180).abs();
    let x = i64::from(folded) * DEGREE;
    let series = [110, 72, 42, 20, 6].iter().fold(ONE, |rest, divisor| {
        ONE - x * x / ONE * rest / ONE / divisor
    });
    ((x * series / ONE + (1 << (29 - BITS))) >> (30 - BITS)) as i32
}

/// The values of the picture controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Adjustment {
    /// Each step from 128 adds one to luma.
    pub(crate) brightness: u8,
    /// Luma above black is multiplied by this, over 128.
    pub(crate) contrast: u8,
    /// Chroma is multiplied by this, over 128.
    pub(crate) saturation: u8,
    /// Degrees by which chroma turns, from Cb towards Cr.
    pub(crate) hue: i16,
}

impl Adjustment {
    /// The values that change nothing.
    pub(crate) const NEUTRAL: Self = Self {
        brightness: 128,
        contrast: 128,
        saturation: 128,
        hue: 0,
    };

    /// Adjusts an `area` of a YUYV `picture`. The results stay in the limited range.
    pub(super) fn apply(self, picture: &mut Plane<&mut [u8]>, area: Area) {
        if self == Self::NEUTRAL {
            return;
        }
        let (gain, lift) = (
            i32::from(self.contrast),
            i32::from(self.brightness) - 128 + 16,
        );
        let luma = |y: u8| (((i32::from(y) - 16) * gain + 64) >> 7) + lift;
        let [sin, cos] = [0, 90]
            .map(|phase| sine(i32::from(self.hue) + phase) * i32::from(self.saturation) / 128);
        let chroma = |value: i32| (128 + ((value + HALF) >> BITS)).clamp(16, 240) as u8;

        for y in area.rows() {
            for pair in picture.row_mut(y, &area.bytes()).chunks_exact_mut(4) {
                let (cb, cr) = (i32::from(pair[1]) - 128, i32::from(pair[3]) - 128);
                pair[0] = luma(pair[0]).clamp(16, 235) as u8;
                pair[1] = chroma(cb * cos - cr * sin);
                pair[2] = luma(pair[2]).clamp(16, 235) as u8;
                pair[3] = chroma(cb * sin + cr * cos);
            }
        }
    }
}
