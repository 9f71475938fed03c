// SPDX-License-Identifier: GPL-2.0

//! The player: an output that takes any image, and fits it into the signal of the selected input.

use super::spec::settings_of;
use super::{
    Board, Factors, Field, Fit, Geometry, ImageRequest, Input, Lack, Limits, List, Norms, Parity,
    Rect, Refusal, Rounding, Rules, Sampling, Scan, Settings, Size, SizeRange, Window, MAX_SIZE,
};

pub const PLAYER: Board = Board {
    inputs: &[Input::shared("Player", Norms::NONE)],
    formats: &[
        *b"YUYV", *b"UYVY", *b"NV12", *b"NV16", *b"YU12", *b"GREY", *b"RGBP", *b"RGB3", *b"BGR3",
        *b"XR24", *b"422P", *b"YV12", *b"NV21", *b"AR24", *b"BX24", *b"BA24", *b"XB24", *b"AB24",
        *b"RX24", *b"RA24", *b"BGR4", *b"RGB4",
    ],
    intervals: &[],
    lacks: &[Lack::Standards],
    ..Board::SPEC
};

const fn sizes(step: u32) -> SizeRange {
    SizeRange {
        min: Size::new(2, 2),
        max: Size::new(MAX_SIZE, MAX_SIZE),
        step: Size::new(step, step),
    }
}

/// The player's table, for the signal of an input.
fn limits(capture: &Settings) -> Limits {
    let active = capture.window.default_crop;
    Limits {
        window: Window {
            bounds: capture.window.extent(),
            default_crop: Rect {
                width: active.width.next_multiple_of(2),
                ..active
            },
            ..capture.window
        },
        older_field: capture.older_field,
        can_crop: true,
        can_compose: false,
        crop: sizes(2),
        offset_step: Size::new(2, 2),
        image: sizes(1),
        image_sizes: List::empty(active.size()),
        factors: [Factors::Any; 2],
        fields: const {
            List::of(&[
                Field::Progressive,
                Field::Interlaced,
                Field::InterlacedFrom(Parity::Top),
                Field::InterlacedFrom(Parity::Bottom),
            ])
        },
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Player {
    /// Its crop is the rectangle that the image fills.
    geometry: Geometry,
    /// That of the input, which is where the image goes.
    window: Window,
    /// The rectangle that user space has asked for, if not the default one.
    chosen: Option<Rect>,
}

impl Player {
    #[inline(never)]
    pub(super) fn new(capture: &Settings) -> Option<Self> {
        Some(Self {
            geometry: Geometry::new(&limits(capture))?,
            window: capture.window,
            chosen: None,
        })
    }

    fn place(&mut self) {
        let place = self.chosen.unwrap_or_else(|| self.default_crop());
        self.geometry = self.geometry.zoom(place, Rounding::Nearest);
    }
}

impl Rules for Player {
    fn settings(&self) -> Settings {
        settings_of(&self.geometry, Norms::NONE)
    }

    fn set_image(&mut self, request: &ImageRequest) {
        // The size never gives way to the pixel format.
        let scan = Scan {
            field: request.field.unwrap_or(Field::Progressive),
            sampling: Sampling::FREE,
        };
        self.geometry = self
            .geometry
            .set_image(request.size, scan, Rounding::Nearest);
        self.place();
    }

    /// The largest rectangle in the middle of the active picture that keeps the image's shape.
    fn default_crop(&self) -> Rect {
        let (active, image) = (
            self.geometry.limits().window.default_crop,
            self.geometry.image(),
        );
        if image == self.window.default_crop.size() {
            return active;
        }
        active.largest_like(image, self.window.pixel_aspect)
    }

    fn set_crop(&mut self, request: Rect, fit: Option<Fit>) -> Result<(), Refusal> {
        let place = match fit {
            Some(fit) => self.geometry.fit_crop(request, fit).ok_or(Refusal::NoFit)?,
            None => self.geometry.zoom(request, Rounding::Nearest),
        };
        self.chosen = Some(place.crop()).filter(|&it| it != self.default_crop());
        self.place();
        Ok(())
    }

    fn image_sizes(&self, _: Sampling, index: usize) -> Option<SizeRange> {
        (index == 0).then_some(sizes(1))
    }

    fn follow(&mut self, capture: &Settings) {
        let older_field = self.geometry.limits().older_field;
        if (capture.window, capture.older_field) != (self.window, older_field) {
            self.geometry = self.geometry.set_signal(&limits(capture), true);
            self.window = capture.window;
            self.place();
        }
    }
}
