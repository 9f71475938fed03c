// SPDX-License-Identifier: GPL-2.0

//! The settings of one node: the state of its rules, with a pixel format.

use crate::format::Area;
use crate::format::{Layout, PixelFormat};
use crate::geometry::{Board, Chip, Field, ImageRequest, Parity, Rect, Size, View};

/// What `VIDIOC_S_FMT` asks for. Any values will do.
#[derive(Clone, Copy, Debug)]
pub struct Request {
    pub size: Size,
    pub format: PixelFormat,
    /// `None` leaves the choice to the driver.
    pub field: Option<Field>,
    /// For each plane that has memory of its own. Too small a one stands for no padding.
    pub strides: [u32; 3],
}

#[derive(Clone, Copy, Debug)]
pub struct Mode {
    board: &'static Board,
    chip: Chip,
    format: PixelFormat,
    strides: [u32; 3],
}

impl Mode {
    /// The mode that a node loads with: the image of `chip`, as far as `format` allows.
    pub fn new(board: &'static Board, chip: &Chip, format: PixelFormat) -> Self {
        let (settings, strides) = (chip.settings(), [0; 3]);
        let mut this = Self {
            board,
            chip: *chip,
            format,
            strides,
        };
        this.set_format(&Request {
            size: settings.image,
            format,
            field: Some(settings.field),
            strides,
        });
        this
    }

    pub fn board(&self) -> &'static Board {
        self.board
    }

    pub fn chip(&self) -> &Chip {
        &self.chip
    }

    /// That of the buffers, as user space is told it.
    pub fn layout(&self) -> Layout {
        let settings = self.chip.settings();
        let rounds_up = self.board.rounds_planes_up;
        Layout::new(
            self.format,
            settings.image,
            settings.field,
            self.strides,
            rounds_up,
        )
    }

    /// Only a real card's driver grants planes that end in half a row, and nothing reads those.
    fn is_legal(&self, layout: &Layout) -> bool {
        layout.has_all_chroma() || !self.board.rounds_planes_up
    }

    /// `None` if no picture can be made with these settings.
    pub fn plan(&self) -> Option<Plan> {
        Some(Plan {
            view: self.chip.settings().view()?,
            layout: Some(self.layout()).filter(|it| self.is_legal(it))?,
        })
    }

    /// Takes the legal format nearest to `request`.
    pub fn set_format(&mut self, request: &Request) {
        let mut image = ImageRequest {
            size: request.size,
            field: request.field,
            sampling: request.format.sampling(),
        };
        self.format = request.format;
        self.chip.set_image(&image);
        // It is the size that was granted which must suit the field order.
        if !self.is_legal(&self.layout()) {
            image.field = Some(Field::Progressive);
            self.chip.set_image(&image);
        }
        self.strides = if self.board.pads_rows {
            request.strides
        } else {
            [0; 3]
        };
    }

    /// Makes any other request of the rules. Padding lasts only as long as the width.
    pub fn change<R>(&mut self, request: impl FnOnce(&mut Chip) -> R) -> R {
        let width = self.chip.settings().image.width;
        let result = request(&mut self.chip);
        if self.chip.settings().image.width != width {
            self.strides = [0; 3];
        }
        result
    }
}

/// All that the pixels need to know of a mode. Only a [`Mode`] makes one, so the two parts agree.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Plan {
    pub(super) view: View,
    pub(super) layout: Layout,
}

impl Plan {
    pub fn view(&self) -> &View {
        &self.view
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    /// The same with the middle of the crop, at a zoom of some `percent` from 100 on.
    pub fn magnified(self, percent: u32) -> Self {
        let view = self.view.magnified(percent);
        Self { view, ..self }
    }

    /// Whether a stream that started with this plan can go on with `other`.
    pub fn has_room_for(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.layout, it.view.window, it.view.older_field);
        key(self) == key(other)
    }

    /// Whether each pair of pixels in the image is just one pair of the crop.
    pub(super) fn is_unscaled(&self) -> bool {
        let crop = self.crop();
        self.layout.parts().iter().all(|&part| {
            let (image, lines) = (
                self.layout.part_size(part),
                Area::all(crop.size()).in_field(part),
            );
            crop.left % 2 == 0 && lines.size() == image && self.compose(part) == Area::all(image)
        })
    }

    /// Where the crop lies in a picture of the signal.
    pub(super) fn crop(&self) -> Area {
        Area::of(self.view.crop, self.view.window.extent())
    }

    /// Where the crop goes in a `part` of the frame.
    pub(super) fn compose(&self, part: Option<Parity>) -> Area {
        let image = Rect::at_origin(self.view.image);
        let area = Area::of(self.view.compose.unwrap_or(image), image);
        area.in_field(part.filter(|_| self.view.field.holds_two()))
    }
}
