// SPDX-License-Identifier: GPL-2.0

//! The pixels.
//!
//! A [`Renderer`] keeps the video signal as one YUYV picture the size of the bounds: a pattern,
//! with the image of an [`Insertion`] over it. It crops and scales that picture, adjusts its
//! colour, and packs it into a frame in the [`Mode`] of the capture node. From one frame to the
//! next it redoes only the part that has changed, and from one row to the next only where they
//! differ.
//!
//! This module uses `core` alone, so that the host tests can build it.

mod colour;
mod edges;
mod filter;
mod format;
mod horizontal;
mod insert;
mod memory;
mod mode;
mod pack;
mod pattern;
mod plane;
mod reel;
mod render;
mod sample;
mod scaler;
mod signal;
mod spool;
mod swar;
mod unpack;
mod vertical;

pub(crate) use colour::Adjustment;
pub(crate) use format::PixelFormat;
pub(crate) use insert::{Inserter, Insertion};
pub(crate) use memory::{Bytes, Memory};
pub(crate) use mode::{Mode, Request};
pub(crate) use pattern::Pattern;
pub(crate) use reel::Reel;
pub(crate) use render::{Renderer, Scene};
