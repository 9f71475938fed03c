// SPDX-License-Identifier: GPL-2.0

//! The rules of cropping and scaling.
//!
//! A device's [`Rules`] take requests, and report [`Settings`]. The specification's rules are a
//! solver, [`Geometry`], over a table of limits, [`Hardware`]. Each real device in `cards` has rules
//! of its own, and may report settings that make no sense. So the renderer takes only a [`View`],
//! which is settings that have passed a check.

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

pub use axis::Fit;
pub use board::{Board, FourCc, Guard, Input, Lack};
pub use cards::uvc::{Offer, Offers, Rate};
pub use chip::Chip;
pub use factors::Factors;
pub use field::{Field, Parity, Sampling, Scan};
pub use hardware::{Fault, Formats, Hardware, Limits, SizeRange, Window, MAX_SIZE};
pub use list::List;
pub use player::PLAYER;
pub use profile::{Profile, Start};
pub use ratio::{gcd, Ratio};
pub use rect::{Rect, Size};
pub use rules::{ImageRequest, Lens, Refusal, Rules, Settings, View};
pub use solver::Geometry;
pub use standard::{Norms, Standard};
pub use steps::Rounding;
