// SPDX-License-Identifier: GPL-2.0

//! The tests of `vcrop_core`. Those that need ffmpeg run with `cargo test -- --include-ignored`.
//!
//! Each property test prints the seed of a case that fails. `VCROP_SEED` moves all the seeds.

mod arbitrary;
mod cards;
mod colours;
mod composing;
mod examples;
mod faults;
mod frames;
mod insertion;
mod jpeg;
mod limits;
mod lists;
mod player;
mod reference;
mod scaling;
mod sensor;
mod solver;
mod support;
mod uvc;
