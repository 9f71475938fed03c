// SPDX-License-Identifier: GPL-2.0

//! What a scaler can do along one axis.

use super::{List, Ratio};

/// The factors, image over crop, that a scaler offers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Factors {
    /// The scaler joins any crop size to any image size.
    Any,
    /// Every ratio from the first to the second, which is no smaller.
    Range(Ratio, Ratio),
    /// Only the listed factors.
    Only(List<Ratio, 8>),
}

impl Factors {
    /// The ratios from one end to the other, in either order.
    pub fn between(a: Ratio, b: Ratio) -> Self {
        if u64::from(a.num()) * u64::from(b.den()) <= u64::from(b.num()) * u64::from(a.den()) {
            Self::Range(a, b)
        } else {
            Self::Range(b, a)
        }
    }

    /// The discrete factors. A continuous scaler has none.
    pub fn list(&self) -> &[Ratio] {
        match self {
            Self::Only(list) => list,
            _ => &[],
        }
    }

    /// The largest number that it takes to write the factors.
    pub(super) fn largest_term(&self) -> u32 {
        let term = |factor: &Ratio| factor.num().max(factor.den());
        match self {
            Self::Range(low, high) => term(low).max(term(high)),
            _ => self.list().iter().map(term).max().unwrap_or(1),
        }
    }
}
