// SPDX-License-Identifier: GPL-2.0

//! Tests of the driver's own geometry and picture sources, on the host.
//!
//! Each property test prints the seed of a case that fails. `VCROP_SEED` moves all the seeds.

// The driver uses some items that the tests do not.
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/config.rs"]
mod config;
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/geometry/mod.rs"]
mod geometry;
#[path = "../../drivers/media/test-drivers/vcrop/configfs/names.rs"]
mod names;
#[allow(dead_code, unused_imports)]
#[path = "../../drivers/media/test-drivers/vcrop/picture/mod.rs"]
mod picture;
#[path = "../../drivers/media/test-drivers/vcrop/configfs/text.rs"]
mod text;

mod arbitrary;
mod cards;
mod colours;
mod composing;
mod examples;
mod frames;
mod heap;
mod insertion;
mod jpeg;
mod limits;
mod lists;
mod model;
mod player;
mod scaling;
mod solver;
mod support;
mod uvc;
