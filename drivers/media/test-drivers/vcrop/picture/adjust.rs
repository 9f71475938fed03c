// SPDX-License-Identifier: GPL-2.0

//! Changes of colour within YUYV: the picture controls, and the way from other encodings to BT.601.

use super::plane::{Area, Plane};
use super::swar::{load, store};

/// The fraction bits of the coefficients in this file.
const BITS: u32 = 16;
const ONE: i32 = 1 << BITS;

/// An affine map of colours, whose results stay in the limited range.
struct Transform {
    /// The luma that is black before the map, and the one that it becomes.
    black: [i32; 2],
    gain: i32,
    /// What Cb and Cr each add to Y', to Cb and to Cr.
    chroma: [[i32; 2]; 3],
}

impl Transform {
    fn apply(&self, picture: &mut Plane<&mut [u8]>, area: Area) {
        let lift = self.black[1] * ONE - self.black[0] * self.gain;
        // No sum comes near an overflow, and the checks would cost more than the arithmetic.
        let sum =
            |base: i32, sample: i32, factor: i32| base.wrapping_add(sample.wrapping_mul(factor));
        let level = |value: i32, max| (value >> BITS).clamp(16, max) as u64;

        for y in area.rows() {
            for pair in picture.row_mut(y, area.bytes()).chunks_exact_mut(4) {
                let word = load::<4>(pair, 0);
                let sample = |index: u32| i32::from((word >> (8 * index)) as u8);
                let mix = |base, [cb, cr]: [i32; 2]| {
                    sum(sum(base, sample(1) - 128, cb), sample(3) - 128, cr)
                };
                let base = mix(lift + ONE / 2, self.chroma[0]);
                let luma = |index| level(sum(base, sample(index), self.gain), 235);
                let chroma =
                    |index: usize| level(mix(128 * ONE + ONE / 2, self.chroma[index]), 240);
                store::<4>(
                    pair,
                    0,
                    luma(0) | (chroma(1) << 8) | (luma(2) << 16) | (chroma(2) << 24),
                );
            }
        }
    }
}

/// The sine of an angle in degrees.
fn sine(degrees: i32) -> i32 {
    const UNIT: i64 = 1 << 30;
    const DEGREE: i64 = 18_740_330;

    // The Taylor series is good to 16 bits within a quarter turn of zero.
    let folded = 90 - ((degrees + 90).rem_euclid(360) - 180).abs();
    let x = i64::from(folded) * DEGREE;
    let series = [110, 72, 42, 20, 6].iter().fold(UNIT, |rest, divisor| {
        UNIT - x * x / UNIT * rest / UNIT / divisor
    });
    ((x * series / UNIT + (1 << (29 - BITS))) >> (30 - BITS)) as i32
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

    pub(super) fn apply(self, picture: &mut Plane<&mut [u8]>, area: Area) {
        let [sin, cos] = [0, 90]
            .map(|phase| sine(i32::from(self.hue) + phase) * i32::from(self.saturation) / 128);
        let transform = Transform {
            black: [16, 16 + i32::from(self.brightness) - 128],
            gain: i32::from(self.contrast) * ONE / 128,
            chroma: [[0, 0], [cos, -sin], [sin, cos]],
        };
        transform.apply(picture, area);
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Encoding {
    Bt601,
    Bt709,
    Bt2020,
}

/// What the Y'CbCr samples of a fed frame mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Colour {
    pub(crate) encoding: Encoding,
    pub(crate) is_full_range: bool,
}

impl Colour {
    /// That of the signal. R'G'B' is unpacked to it.
    pub(crate) const NATIVE: Self = Self {
        encoding: Encoding::Bt601,
        is_full_range: false,
    };

    pub(super) fn make_native(self, picture: &mut Plane<&mut [u8]>, area: Area) {
        // Each is the encoding's way to R'G'B', followed by the way from there to BT.601.
        let chroma = match self.encoding {
            Encoding::Bt601 => [[0, 0], [ONE, 0], [0, ONE]],
            Encoding::Bt709 => [[6_508, 12_563], [64_871, -7_252], [-4_748, 64_448]],
            Encoding::Bt2020 => [[7_553, 6_761], [65_222, -3_903], [-5_511, 63_997]],
        };
        let (black, lumas, chromas) = if self.is_full_range {
            (0, 255, 255)
        } else {
            (16, 219, 224)
        };
        let transform = Transform {
            black: [black, 16],
            gain: ONE * 219 / lumas,
            chroma: chroma.map(|row| row.map(|it| it * 224 / chromas)),
        };
        transform.apply(picture, area);
    }
}
