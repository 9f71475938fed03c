// SPDX-License-Identifier: GPL-2.0

//! The rules of cropping and scaling.
//!
//! A device's [`Rules`] take requests, and report [`Settings`]. The specification's rules are a
//! solver, [`Geometry`], over a table of limits, [`Hardware`]. Each real device in `cards` has rules
//! of its own, and may report settings that make no sense. So the renderer takes only a [`View`],
//! which is settings that have passed a check.
//!
//! This module uses `core` alone, so that the host tests can build it.

mod axis;
mod board;
mod cards;
mod chip;
mod factors;
mod field;
mod hardware;
mod list;
mod player;
mod profile;
mod ratio;
mod rect;
mod rules;
mod solver;
mod spec;
mod standard;
mod steps;

pub(crate) use axis::Fit;
pub(crate) use board::{Board, FourCc, Guard, Input, Lack};
pub(crate) use cards::uvc::{Offer, Offers, Rate};
pub(crate) use chip::Chip;
pub(crate) use factors::Factors;
pub(crate) use field::{Field, Parity, Sampling, Scan};
pub(crate) use hardware::{Fault, Formats, Hardware, Limits, SizeRange, Window, MAX_SIZE};
pub(crate) use list::List;
pub(crate) use player::PLAYER;
pub(crate) use profile::{Profile, Start};
pub(crate) use ratio::{gcd, Ratio};
pub(crate) use rect::{Rect, Size};
pub(crate) use rules::{ImageRequest, Lens, Refusal, Rules, Settings, View};
pub(crate) use solver::Geometry;
pub(crate) use standard::{Norms, Standard};
pub(crate) use steps::Rounding;
