// SPDX-License-Identifier: GPL-2.0

//! Rectangles, TV standards, the limits of cropping and scaling hardware, and the solver.
//!
//! The solver, [`Geometry`], applies the rules of the V4L2 specification to any [`LimitTable`].
//! `Documentation/geometry.rst` states those rules. `AxisRules::set_crop` has the three of
//! `VIDIOC_S_CROP`.

mod axis;
mod factors;
mod field;
mod limits;
mod list;
mod ratio;
mod rect;
mod solver;
mod standard;
mod steps;

pub use axis::Fit;
pub use factors::Factors;
pub use field::{Field, Parity, Scan, Subsampling};
pub(crate) use limits::{check_pixel_aspect, MAX_STEP};
pub use limits::{require, InvalidLimits, LimitTable, Limits, SizeRange, MAX_SIZE, MIN_SIZE};
pub use list::List;
pub(crate) use ratio::gcd;
pub use ratio::Ratio;
pub(crate) use rect::Axis;
pub use rect::{Rect, Size};
pub use solver::Geometry;
pub(crate) use solver::Solution;
pub use standard::{LineSystem, Signal, Standards};
pub use steps::Rounding;
