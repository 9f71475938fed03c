// SPDX-License-Identifier: GPL-2.0

//! A webcam with a digital pan, tilt and zoom. It stands for no one driver.
//!
//! The crop always has the shape of the image, so nothing is ever stretched. The crop and the lens
//! say the same, each to its own precision, and whichever was set last is exact.

use super::controls::{PAN_ABSOLUTE, PICTURE, TESTING, TILT_ABSOLUTE, ZOOM_ABSOLUTE};
use super::{Features, FormatRequest, Lens, MissingIoctl, Model, Refusal, Result, Settings};
use crate::format::PixelFormat;
use crate::geometry::{gcd, Axis, Fit, Rect, Rounding, Signal, Size, SizeRange, Standards};

const FEATURES: Features = Features {
    formats: &[*b"YUYV", *b"NV12", *b"YU12"],
    frame_rates: &[60, 30, 15, 10, 5],
    controls: &[
        PICTURE,
        TESTING,
        &[
            PAN_ABSOLUTE.in_lens(),
            TILT_ABSOLUTE.in_lens(),
            ZOOM_ABSOLUTE.in_lens(),
        ],
    ],
    missing_ioctls: &[MissingIoctl::Standards, MissingIoctl::DetectStandard],
    ..Features::DEFAULT
};

const SENSOR: Rect = Rect::new(0, 0, 1920, 1080);
const SIZES: [Size; 5] = [
    Size::new(320, 240),
    Size::new(640, 360),
    Size::new(640, 480),
    Size::new(1280, 720),
    Size::new(1920, 1080),
];

pub(super) struct Webcam;

/// `num / den` to the nearest whole number, for a positive `den`.
fn rounded(num: i32, den: i32) -> i32 {
    (2 * num + den).div_euclid(2 * den)
}

/// The smallest size that has the shape of an image. Each crop is a multiple of it.
#[derive(Clone, Copy, PartialEq)]
struct Unit(Size);

impl Unit {
    fn of(image: Size) -> Self {
        let common = gcd(image.width, image.height);
        Self(Size::new(image.width / common, image.height / common))
    }

    /// How many units the crop has at a `zoom`.
    fn count_at(self, zoom: i32) -> u32 {
        let most = (SENSOR.width / self.0.width).min(SENSOR.height / self.0.height);
        rounded(most as i32 * Lens::WIDE.zoom, zoom) as u32
    }

    /// The crop of `count` units whose corner is as near as can be to that of `request`.
    fn place(self, request: Rect, count: u32, rounding: Rounding) -> Rect {
        let [x, y] = Axis::BOTH.map(|axis| {
            let (start, len) = (request.along(axis).start, count * self.0.along(axis));
            SENSOR.along(axis).place(start, len, 2, rounding)
        });
        Rect::from_spans(x, y)
    }

    /// How far a crop of `count` units can move, across and down.
    fn slack(self, count: u32) -> [i32; 2] {
        Axis::BOTH.map(|axis| (SENSOR.along(axis).len - count * self.0.along(axis)) as i32)
    }

    fn crop_at(self, lens: Lens) -> Rect {
        let count = self.count_at(lens.zoom);
        let [across, down] = self.slack(count);
        let offset = |slack, turn| rounded(slack * (Lens::MAX_TURN + turn), 2 * Lens::MAX_TURN);
        let corner = Rect::new(offset(across, lens.pan), offset(down, -lens.tilt), 0, 0);
        self.place(corner, count, Rounding::Nearest)
    }

    fn lens_at(self, crop: Rect) -> Lens {
        let (count, most) = (crop.width / self.0.width, self.count_at(Lens::WIDE.zoom));
        let [across, down] = self.slack(count);
        let turn =
            |offset: i32, slack: i32| rounded((2 * offset - slack) * Lens::MAX_TURN, slack.max(1));
        Lens {
            zoom: rounded(most as i32 * Lens::WIDE.zoom, count as i32).min(Lens::MAX_ZOOM),
            pan: turn(crop.left, across),
            tilt: -turn(crop.top, down),
        }
    }
}

impl Model for Webcam {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let (signal, image) = (Signal::progressive(SENSOR), Size::new(640, 480));
        let mut settings = Settings::new(standards, signal, image, PixelFormat::YUYV);
        self.set_lens(&mut settings, Lens::WIDE);
        Some(settings)
    }

    fn frame_size(&self, _: &Settings, _: PixelFormat, index: usize) -> Option<SizeRange> {
        SIZES.get(index).copied().map(SizeRange::only)
    }

    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        let old_shape = Unit::of(settings.image);
        let nearest = SIZES
            .into_iter()
            .min_by_key(|size| size.distance(request.size));
        (settings.format, settings.image) = (request.format, nearest.unwrap_or(settings.image));
        if Unit::of(settings.image) != old_shape {
            self.set_lens(settings, settings.lens);
        }
    }

    fn default_crop(&self, settings: &Settings) -> Rect {
        Unit::of(settings.image).crop_at(Lens::WIDE)
    }

    fn set_crop(&self, settings: &mut Settings, request: Rect, fit: Option<Fit>) -> Result {
        let unit = Unit::of(settings.image);
        let rounding = fit.map_or(Rounding::Nearest, Fit::offset_rounding);
        settings.crop = (unit.count_at(Lens::MAX_ZOOM)..=unit.count_at(Lens::WIDE.zoom))
            .map(|count| unit.place(request, count, rounding))
            .filter(|&crop| fit.is_none_or(|fit| fit.is_kept(request, crop)))
            .min_by_key(|crop| crop.size().distance(request.size()))
            .ok_or(Refusal::NoFit)?;
        settings.lens = unit.lens_at(settings.crop);
        Ok(())
    }

    fn set_lens(&self, settings: &mut Settings, lens: Lens) {
        let turn = |value: i32| value.clamp(-Lens::MAX_TURN, Lens::MAX_TURN);
        settings.lens = Lens {
            zoom: lens.zoom.clamp(Lens::WIDE.zoom, Lens::MAX_ZOOM),
            pan: turn(lens.pan),
            tilt: turn(lens.tilt),
        };
        settings.crop = Unit::of(settings.image).crop_at(settings.lens);
    }
}
