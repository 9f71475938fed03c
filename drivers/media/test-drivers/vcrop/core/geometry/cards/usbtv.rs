// SPDX-License-Identifier: GPL-2.0

//! The USBTV007 grabber. The standard alone decides its format.

use super::full_size;
use crate::geometry::{
    Board, Chip, Guard, ImageRequest, Input, Lack, Norms, Refusal, Rules, Settings,
};

const NORMS: Norms = Norms::ALL.without(Norms::PAL_N);

pub(in crate::geometry) const BOARD: Board = Board {
    inputs: &[
        Input::shared("Composite", NORMS),
        Input::shared("S-Video", NORMS),
    ],
    formats: &[*b"YUYV"],
    default_format: *b"YUYV",
    refuses_unknown_formats: false,
    lacks: &[
        Lack::DetectStandard,
        Lack::Selection,
        Lack::FrameSizes,
        Lack::FrameIntervals,
        Lack::SetInterval,
        Lack::RemoveBuffers,
        Lack::ExportBuffer,
    ],
    norms_guard: Guard::NewImage,
    ..Board::ANALOGUE
};

#[derive(Clone, Copy, Debug)]
pub struct Usbtv(Settings);

pub(in crate::geometry) fn load() -> Chip {
    Chip::Usbtv(Usbtv(full_size(Norms::LINES_525)))
}

impl Rules for Usbtv {
    fn settings(&self) -> Settings {
        self.0
    }

    fn set_image(&mut self, _: &ImageRequest) {}

    fn set_norms(&mut self, wanted: Norms, _: bool) -> Result<(), Refusal> {
        self.0 = full_size(wanted);
        Ok(())
    }
}
