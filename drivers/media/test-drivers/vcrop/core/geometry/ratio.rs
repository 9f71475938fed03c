// SPDX-License-Identifier: GPL-2.0

//! Exact fractions.

use core::fmt;

pub(crate) const fn gcd(mut a: u32, mut b: u32) -> u32 {
    while b != 0 {
        (a, b) = (b, a % b);
    }
    a
}

pub(crate) const fn lcm(a: u32, b: u32) -> u32 {
    a / gcd(a, b) * b
}

/// A positive fraction, in its lowest terms unless it was made [`Ratio::unreduced`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Ratio {
    num: u32,
    den: u32,
}

impl Ratio {
    pub const ONE: Self = Self::new(1, 1);

    /// Reduces `num / den`. A term of zero counts as one.
    pub const fn new(num: u32, den: u32) -> Self {
        let num = if num == 0 { 1 } else { num };
        let den = if den == 0 { 1 } else { den };
        let common = gcd(num, den);
        Self {
            num: num / common,
            den: den / common,
        }
    }

    /// A fraction that must be reported in just these terms. Neither may be zero.
    pub(crate) const fn unreduced(num: u32, den: u32) -> Self {
        Self { num, den }
    }

    pub const fn num(self) -> u32 {
        self.num
    }

    pub const fn den(self) -> u32 {
        self.den
    }
}

impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.num, self.den)
    }
}
