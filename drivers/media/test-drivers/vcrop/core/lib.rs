// SPDX-License-Identifier: GPL-2.0

//! The parts of the vcrop driver that need no kernel: what each device answers, and its pixels.
//!
//! Imports run one way: [`text`] → [`model`] → [`mod@format`] → [`geometry`], and [`picture`] → [`mod@format`].
//! A model draws no pixels, and `picture` knows no device.
//!
//! Kbuild links this crate into the module. Cargo builds it for `vcrop-vm`, and for the tests, the
//! fuzzer and the benchmarks beside it. `Documentation/architecture.rst` has a map and a glossary.

// Kbuild adds `no_std` by itself.
#![cfg_attr(not(MODULE), no_std)]
#![forbid(unsafe_code)]
// An item whose name says all, such as `Size::width`, has no comment.
#![allow(missing_docs)]

#[cfg(feature = "alloc")]
extern crate alloc;

pub mod format;
pub mod geometry;
pub mod memory;
pub mod model;
pub mod picture;
mod swar;
pub mod text;
