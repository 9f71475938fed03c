// SPDX-License-Identifier: GPL-2.0

//! Changes of colour within YUYV: the picture controls, and the way from other encodings to BT.601.

use crate::format::{Area, Plane};
use crate::swar::{dot, levels, load, store, Word, BIAS, BYTE_IN_32, DOT_BITS as BITS};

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
        let gain = i64::from(self.gain);
        let chroma = self.chroma.map(|row| row.map(i64::from));
        let lift = i64::from(self.black[1] * ONE - self.black[0] * self.gain);
        let offsets = [lift, 128 << BITS, 128 << BITS];
        let bases = [0, 1, 2].map(|channel| {
            let [cb, cr] = chroma[channel];
            BIAS + i64::from(ONE / 2) + offsets[channel] - 128 * (cb + cr)
        });

        for y in area.rows() {
            map_words(picture.row_mut(y, area.bytes()), |word| {
                let sample = |index: u32| (word >> (8 * index)) & BYTE_IN_32;
                let mix = |to: usize| dot(bases[to], [sample(1), sample(3)], chroma[to]);
                let luma = |index| mix(0).wrapping_add(dot(0, [sample(index)], [gain]));
                levels(luma(0), luma(2), 16, 235) | (levels(mix(1), mix(2), 16, 240) << 8)
            });
        }
    }
}

/// Replaces each word of a `row`, of which the last may be just half of one.
fn map_words(row: &mut [u8], convert: impl Fn(Word) -> Word) {
    let (words, rest) = row.split_at_mut(row.len() / 8 * 8);
    let mut end = [0; 8];
    end[..rest.len()].copy_from_slice(rest);
    // Both parts take one loop, so that `convert` has one caller and is compiled into it.
    for part in &mut [words, &mut end][..1 + usize::from(!rest.is_empty())] {
        for word in part.chunks_exact_mut(8) {
            store::<8>(word, 0, convert(load::<8>(word, 0)));
        }
    }
    rest.copy_from_slice(&end[..rest.len()]);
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
pub struct Adjustment {
    /// Each step from 128 adds one to luma.
    pub brightness: u8,
    /// Luma above black is multiplied by this, over 128.
    pub contrast: u8,
    /// Chroma is multiplied by this, over 128.
    pub saturation: u8,
    /// Degrees by which chroma turns, from Cb towards Cr.
    pub hue: i16,
    /// Luma above black and chroma are also multiplied by this, over 128. The most is 2048.
    pub gain: u16,
}

impl Adjustment {
    /// The values that change nothing.
    pub const NEUTRAL: Self = Self {
        brightness: 128,
        contrast: 128,
        saturation: 128,
        hue: 0,
        gain: 128,
    };
    pub(super) fn apply(self, picture: &mut Plane<&mut [u8]>, area: Area) {
        let scaled = |value: i32, by: u8| value * i32::from(by) / 128 * i32::from(self.gain) / 128;
        let [sin, cos] =
            [0, 90].map(|phase| scaled(sine(i32::from(self.hue) + phase), self.saturation));
        let transform = Transform {
            black: [16, 16 + i32::from(self.brightness) - 128],
            gain: scaled(ONE, self.contrast),
            chroma: [[0, 0], [cos, -sin], [sin, cos]],
        };
        transform.apply(picture, area);
    }
}

/// A Y'CbCr encoding.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Encoding {
    Bt601,
    Bt709,
    Bt2020,
}

/// What the Y'CbCr samples of an output frame mean.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour {
    pub encoding: Encoding,
    pub is_full_range: bool,
}

impl Colour {
    /// The encoding and range of the signal, which are also what R'G'B' is unpacked to.
    pub const NATIVE: Self = Self {
        encoding: Encoding::Bt601,
        is_full_range: false,
    };

    /// Converts an `area` of a `picture` in these colours to [`Self::NATIVE`].
    pub(super) fn make_native(self, picture: &mut Plane<&mut [u8]>, area: Area) {
        // Each matrix is that from the encoding to R'G'B', followed by that from R'G'B' to BT.601.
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
            chroma: chroma.map(|row| row.map(|weight| weight * 224 / chromas)),
        };
        transform.apply(picture, area);
    }
}
