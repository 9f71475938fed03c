// SPDX-License-Identifier: GPL-2.0

//! The Techwell TW68xx. It scales the whole picture, and its driver has no crop ioctls.

use super::{field_for, full_size, MIN_IMAGE};
use crate::geometry::{
    Board, Chip, Field, Guard, ImageRequest, Input, Lack, Norms, Refusal, Rules, Settings, Size,
};

const OFFERED: Norms = Norms::ALL.without(Norms::NTSC_443).without(Norms::PAL_N);

pub(in crate::geometry) const BOARD: Board = Board {
    inputs: &[
        Input::shared("Composite 0", OFFERED),
        Input::shared("Composite 1", OFFERED),
        Input::shared("Composite 2", OFFERED),
        Input::shared("Composite 3", OFFERED),
    ],
    formats: &[
        *b"RGBO", *b"RGBQ", *b"RGBP", *b"RGBR", *b"BGR3", *b"RGB3", *b"BGR4", *b"RGB4", *b"YUYV",
        *b"UYVY",
    ],
    lacks: &[
        Lack::DetectStandard,
        Lack::Selection,
        Lack::FrameSizes,
        Lack::FrameIntervals,
        Lack::SetInterval,
        Lack::RemoveBuffers,
        Lack::PrepareBuffer,
        Lack::ExportBuffer,
    ],
    norms_guard: Guard::Buffers,
    ..Board::ANALOGUE
};

const NORMS: [Norms; 6] = [
    Norms::PAL,
    Norms::NTSC,
    Norms::SECAM,
    Norms::PAL_M,
    Norms::PAL_NC,
    Norms::PAL_60,
];

#[derive(Clone, Copy, Debug)]
pub struct Tw68(Settings);

pub(in crate::geometry) fn load() -> Chip {
    Chip::Tw68(Tw68(full_size(Norms::PAL)))
}

impl Rules for Tw68 {
    fn settings(&self) -> Settings {
        self.0
    }

    /// The driver takes the lines of a frame for those of a field. So a request that names its field
    /// order can get twice as many as there are.
    fn set_image(&mut self, request: &ImageRequest) {
        let full = self.0.crop.size();
        let (field, lines) = match request.field {
            Some(field @ Field::Only(_)) => (field, full.height),
            Some(field @ (Field::Interlaced | Field::SequentialFrom(_))) => {
                (field, 2 * full.height)
            }
            _ => (field_for(request.size.height, full.height), full.height),
        };
        self.0.field = field;
        self.0.image = Size::new(
            request.size.width.max(MIN_IMAGE.width).min(full.width) / 4 * 4,
            request.size.height.max(MIN_IMAGE.height).min(lines),
        );
    }

    /// The buffers get 4 MiB, and there must be three. So a whole frame of 32-bit RGB is too large.
    fn max_buffers(&self, size: usize) -> Result<usize, Refusal> {
        let count = (4usize << 20).checked_div(size.next_multiple_of(4096));
        count.filter(|&count| count >= 3).ok_or(Refusal::NoRoom)
    }

    /// Any other standard resets the size, even one with as many lines.
    fn set_norms(&mut self, wanted: Norms, _: bool) -> Result<(), Refusal> {
        let norms = wanted.look_up(&NORMS).ok_or(Refusal::Unsupported)?;
        if norms != self.0.norms {
            self.0 = Settings {
                field: self.0.field,
                ..full_size(norms)
            };
        }
        Ok(())
    }
}
