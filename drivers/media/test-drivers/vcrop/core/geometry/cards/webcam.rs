// SPDX-License-Identifier: GPL-2.0

//! A USB webcam with a digital pan, tilt and zoom.
//!
//! The crop always has the shape of the image, so nothing is ever stretched.

use crate::geometry::rect::Axis;
use crate::geometry::{
    gcd, Board, Chip, Field, Fit, ImageRequest, Input, Lack, Lens, Norms, Ratio, Rect, Refusal,
    Rounding, Rules, Sampling, Settings, Size, SizeRange, Window,
};

pub(in crate::geometry) const BOARD: Board = Board {
    inputs: &[Input::shared("Camera", Norms::NONE)],
    formats: &[*b"YUYV", *b"NV12", *b"YU12"],
    pads_rows: false,
    intervals: &[
        Ratio::new(1, 60),
        Ratio::new(1, 30),
        Ratio::new(1, 15),
        Ratio::new(1, 10),
        Ratio::new(1, 5),
    ],
    lacks: &[Lack::Standards, Lack::DetectStandard],
    ..Board::SPEC
};

const SENSOR: Rect = Rect::new(0, 0, 1920, 1080);
const SIZES: [Size; 5] = [
    Size::new(320, 240),
    Size::new(640, 360),
    Size::new(640, 480),
    Size::new(1280, 720),
    Size::new(1920, 1080),
];

/// The crop and the lens say the same, each to its own precision. Whichever was set last is exact.
#[derive(Clone, Copy, Debug)]
pub struct Webcam {
    image: Size,
    crop: Rect,
    lens: Lens,
}

pub(in crate::geometry) fn load() -> Chip {
    let mut webcam = Webcam {
        image: Size::new(640, 480),
        crop: SENSOR,
        lens: Lens::WIDE,
    };
    webcam.set_lens(Lens::WIDE);
    Chip::Webcam(webcam)
}

/// `num / den` to the nearest whole number, for a positive `den`.
fn rounded(num: i32, den: i32) -> i32 {
    (2 * num + den).div_euclid(2 * den)
}

impl Webcam {
    /// The smallest size of the image's shape. Each crop is some number of these.
    fn unit(&self) -> Size {
        let common = gcd(self.image.width, self.image.height);
        Size::new(self.image.width / common, self.image.height / common)
    }

    /// The units in the crop at a `zoom`.
    fn units_at(&self, zoom: i32) -> u32 {
        let most = (SENSOR.width / self.unit().width).min(SENSOR.height / self.unit().height);
        rounded(most as i32 * Lens::WIDE.zoom, zoom) as u32
    }

    /// The crop of some `units` whose corner is as near as can be to that of `request`.
    fn place(&self, request: Rect, units: u32, rounding: Rounding) -> Rect {
        let [x, y] = Axis::BOTH.map(|axis| {
            let len = units * self.unit().along(axis);
            SENSOR
                .along(axis)
                .place(request.along(axis).start, len, 2, rounding)
        });
        Rect::from_spans(x, y)
    }

    /// How far a crop of some `units` can move, across and down.
    fn slack(&self, units: u32) -> [i32; 2] {
        Axis::BOTH.map(|axis| (SENSOR.along(axis).len - units * self.unit().along(axis)) as i32)
    }

    fn crop_at(&self, lens: Lens) -> Rect {
        let units = self.units_at(lens.zoom);
        let [across, down] = self.slack(units);
        let offset = |slack, turn| rounded(slack * (Lens::MAX_TURN + turn), 2 * Lens::MAX_TURN);
        let corner = Rect::new(offset(across, lens.pan), offset(down, -lens.tilt), 0, 0);
        self.place(corner, units, Rounding::Nearest)
    }
}

impl Rules for Webcam {
    fn settings(&self) -> Settings {
        Settings {
            norms: Norms::NONE,
            window: Window {
                bounds: SENSOR,
                default_crop: SENSOR,
                pixel_aspect: Ratio::ONE,
            },
            older_field: None,
            crop: self.crop,
            image: self.image,
            field: Field::Progressive,
            compose: None,
        }
    }

    fn set_image(&mut self, request: &ImageRequest) {
        let shape = self.unit();
        let nearest = SIZES.into_iter().min_by_key(|it| it.distance(request.size));
        self.image = nearest.unwrap_or(self.image);
        if self.unit() != shape {
            self.set_lens(self.lens);
        }
    }

    fn default_crop(&self) -> Rect {
        self.crop_at(Lens::WIDE)
    }

    fn set_crop(&mut self, request: Rect, fit: Option<Fit>) -> Result<(), Refusal> {
        let (rounding, unit) = (
            fit.map_or(Rounding::Nearest, Fit::offset_rounding),
            self.unit(),
        );
        let (fewest, most) = (
            self.units_at(Lens::MAX_ZOOM),
            self.units_at(Lens::WIDE.zoom),
        );
        let cost = |crop: &Rect| crop.size().distance(request.size());
        self.crop = (fewest..=most)
            .map(|units| self.place(request, units, rounding))
            .filter(|&crop| fit.is_none_or(|it| it.is_kept(request, crop)))
            .min_by_key(cost)
            .ok_or(Refusal::NoFit)?;

        let units = self.crop.width / unit.width;
        let [across, down] = self.slack(units);
        let turn =
            |offset: i32, slack: i32| rounded((2 * offset - slack) * Lens::MAX_TURN, slack.max(1));
        self.lens = Lens {
            zoom: rounded(most as i32 * Lens::WIDE.zoom, units as i32).min(Lens::MAX_ZOOM),
            pan: turn(self.crop.left, across),
            tilt: -turn(self.crop.top, down),
        };
        Ok(())
    }

    fn image_sizes(&self, _: Sampling, index: usize) -> Option<SizeRange> {
        SIZES.get(index).map(|&size| SizeRange::only(size))
    }

    fn lens(&self) -> Option<Lens> {
        Some(self.lens)
    }

    fn set_lens(&mut self, lens: Lens) {
        let turn = |value: i32| value.clamp(-Lens::MAX_TURN, Lens::MAX_TURN);
        self.lens = Lens {
            zoom: lens.zoom.clamp(Lens::WIDE.zoom, Lens::MAX_ZOOM),
            pan: turn(lens.pan),
            tilt: turn(lens.tilt),
        };
        self.crop = self.crop_at(self.lens);
    }
}
