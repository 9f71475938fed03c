// SPDX-License-Identifier: GPL-2.0

//! The rules of cropping and scaling.
//!
//! [`Hardware`] is a table of limits. Checking it gives a [`Model`], which hands out the first
//! [`Geometry`] of each standard. From there on, a request goes into a method of [`Geometry`] and a
//! whole new valid one, or an error, comes out.
//!
//! The path of a plain crop is inlined throughout, since calls are dear in an emulated guest.
//!
//! This module uses `core` alone, so that the host tests can build it.

mod axis;
mod field;
mod hardware;
mod profile;
mod ratio;
mod rect;
mod solver;
mod standard;
mod steps;

pub(crate) use axis::Fit;
pub(crate) use field::{Field, Parity, Scan};
pub(crate) use hardware::{Factors, Fault, Hardware, Limits, Model, SizeRange, MAX_SIZE};
pub(crate) use profile::Profile;
pub(crate) use ratio::Ratio;
pub(crate) use rect::{Rect, Size};
pub(crate) use solver::Geometry;
pub(crate) use standard::Standard;
pub(crate) use steps::Rounding;

pub(crate) use ratio::gcd;
