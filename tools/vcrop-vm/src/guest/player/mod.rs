// SPDX-License-Identifier: GPL-2.0

//! Writes frames to a camera's player: in time with [`Live`], or in lockstep with [`Stepped`].

mod clip;
mod live;
mod output;
mod raw;
mod stepped;

use std::sync::Arc;

pub use clip::Clip;
pub use live::Live;
pub use raw::RawFrames;
pub use stepped::Stepped;

/// Frames that are ready to be played in a loop.
pub enum Reel {
    Clip(Clip),
    Raw(Arc<RawFrames>),
}
