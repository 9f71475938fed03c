// SPDX-License-Identifier: GPL-2.0

//! An embedded camera that obeys the V4L2 specification: a progressive sensor, with a crop and a scaler.
//!
//! A sensor's formats, sizes and rates are a list of [`FrameMode`]s. The solver crops and scales, with the
//! sizes of one mode as the limits of the image. No pixel format raises the step of those sizes, so the
//! camera lists just what it was given.

use core::ops::Deref;

use super::modes::{self, FrameMode, FrameRate, Rates};
use super::spec::SCALER;
use super::{
    Features, FormatRequest, Formats, Interval, IntervalRange, IntervalRequest, Lens, MissingIoctl,
    Model, Refusal, Result, Settings,
};
use crate::format::{FourCc, PixelFormat};
use crate::geometry::{
    check_pixel_aspect, require, Field, Fit, Geometry, InvalidLimits, LimitTable, Limits, List,
    Ratio, Rect, Rounding, Signal, Size, SizeRange, Standards, MAX_SIZE, MIN_SIZE,
};

const FEATURES: Features = Features {
    split_formats: &[],
    missing_ioctls: &[MissingIoctl::Standards, MissingIoctl::DetectStandard],
    ..Features::DEFAULT
};

/// The limits that neither the modes nor the window decide.
static LIMITS: LimitTable = LimitTable {
    fields: List::of(&[Field::Progressive]),
    ..SCALER
};

/// The longest side of the image at load. At 1:1, a larger sensor would leave room for too few buffers.
const MAX_INITIAL_SIDE: u32 = 4096;

const USUAL_SIZE: Size = Size::new(1280, 960);

/// The modes of the `sensor` profile.
pub(super) const MODES: &[FrameMode] = &[
    mode(b"YUYV"),
    mode(b"NV12"),
    mode(b"RGB3"),
    mode(b"RGGB"),
    mode(b"pRAA"),
    mode(b"MJPG"),
];

/// The model of the `sensor` profile.
pub(super) const USUAL: Sensor<&[FrameMode]> = Sensor {
    modes: MODES,
    signal: Signal::progressive(Rect::at_origin(USUAL_SIZE)),
    crop_step: Size::new(2, 2),
};

const fn mode(fourcc: &FourCc) -> FrameMode {
    FrameMode {
        fourcc: *fourcc,
        min: Size::new(32, 32),
        max: USUAL_SIZE,
        step: Some(Size::new(2, 2)),
        rates: Rates::Range {
            slowest: FrameRate::hertz(1),
            fastest: FrameRate::hertz(60),
            step: None,
        },
    }
}

/// What `VIDIOC_CROPCAP` says of a sensor. Each field is an attribute in configfs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    /// `None` for the largest width and the largest height of any mode.
    pub bounds: Option<Rect>,
    /// `None` for the bounds.
    pub default_crop: Option<Rect>,
    pub pixel_aspect: Ratio,
}

impl Window {
    pub const AUTO: Self = Self {
        bounds: None,
        default_crop: None,
        pixel_aspect: Ratio::ONE,
    };

    /// Checks that each field, taken alone, is in its range.
    pub fn check_ranges(&self) -> Result<(), InvalidLimits> {
        let is_legal = |rect: Rect| {
            [rect.left, rect.top]
                .iter()
                .all(|offset| offset % 2 == 0 && offset.unsigned_abs() <= MAX_SIZE)
                && [rect.width, rect.height]
                    .iter()
                    .all(|len| (MIN_SIZE..=MAX_SIZE).contains(len))
        };
        let rule = "offsets must be even and from -8192 to 8192, and sizes from 16 to 8192";
        require(self.bounds.is_none_or(is_legal), "bounds", rule)?;
        require(self.default_crop.is_none_or(is_legal), "default_crop", rule)?;
        check_pixel_aspect(self.pixel_aspect, "pixel_aspect")
    }

    /// The signal of a sensor with these `modes`.
    pub fn signal(&self, modes: &[FrameMode]) -> Result<Signal, InvalidLimits> {
        self.check_ranges()?;
        let largest = modes
            .iter()
            .fold(Size::new(MIN_SIZE, MIN_SIZE), |size, mode| {
                Size::new(
                    size.width.max(mode.max.width),
                    size.height.max(mode.max.height),
                )
            });
        let bounds = self.bounds.unwrap_or(Rect::at_origin(largest));
        let default_crop = self.default_crop.unwrap_or(bounds);
        require(
            bounds.contains(default_crop),
            "default_crop",
            "is not inside the bounds",
        )?;
        Ok(Signal {
            bounds,
            default_crop,
            pixel_aspect: self.pixel_aspect,
            older_field: None,
        })
    }
}

/// A sensor with a list of modes. It loads in the first.
pub struct Sensor<L> {
    modes: L,
    signal: Signal,
    crop_step: Size,
}

impl<L: Deref<Target = [FrameMode]>> Sensor<L> {
    pub(super) fn new(modes: L, window: &Window) -> Result<Self, InvalidLimits> {
        let is_alone = |mode: &FrameMode| modes::of_format(&modes, mode.fourcc).count() == 1;
        let rule = "has a range of sizes beside other sizes of its format";
        require(
            modes.iter().all(|mode| !mode.is_range() || is_alone(mode)),
            "modes",
            rule,
        )?;

        // Crops are even, unless the window or a step of the sizes is odd.
        let signal = window.signal(&modes)?;
        let steps = modes
            .iter()
            .filter(|mode| mode.is_range())
            .map(|mode| mode.sizes().step);
        let sizes = steps.chain([signal.bounds.size(), signal.default_crop.size()]);
        let crop_step = sizes.fold(Size::new(2, 2), |step, size| {
            Size::new(
                step.width.min(2 - size.width % 2),
                step.height.min(2 - size.height % 2),
            )
        });
        Ok(Self {
            modes,
            signal,
            crop_step,
        })
    }

    /// The mode of a pixel format that comes nearest to a size.
    fn nearest_mode(&self, fourcc: FourCc, wanted: Size) -> Option<&FrameMode> {
        modes::of_format(&self.modes, fourcc).min_by_key(|mode| mode.max.distance(wanted))
    }

    fn limits(&self, mode: &FrameMode) -> Limits<'static> {
        LIMITS.limits_with(self.signal, self.crop_step, mode.sizes())
    }
}

impl<L: Deref<Target = [FrameMode]>> Model for Sensor<L> {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let first = self.modes.first()?;
        let start = Geometry::new(&self.limits(first))?;
        let mut image = start.image();
        while image.width.max(image.height) > MAX_INITIAL_SIDE {
            image = Size::new(image.width / 2, image.height / 2);
        }
        let mut settings = Settings::new(
            standards,
            self.signal,
            image,
            PixelFormat::from_fourcc(first.fourcc)?,
        );
        settings.adopt(&start.set_image(image, start.scan(), Rounding::Nearest));
        settings.interval = Some(first.rates.default_interval());
        Some(settings)
    }

    fn formats(&self) -> Formats {
        modes::formats(&self.modes)
    }

    fn frame_size(&self, _: &Settings, format: PixelFormat, index: usize) -> Option<SizeRange> {
        let mode = modes::of_format(&self.modes, format.fourcc()).nth(index)?;
        Some(mode.listed_sizes())
    }

    /// The frame interval stays, as far as the new mode allows.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        let mode = self.nearest_mode(request.format.fourcc(), request.size);
        let Some((mode, solution)) = mode.zip(settings.solution) else {
            return;
        };
        let old = solution.within(&self.limits(mode));
        settings.adopt(&old.set_image(request.size, old.scan(), Rounding::Nearest));
        settings.format = request.format;
        settings.strides = if request.format.is_compressed() {
            [0; 3]
        } else {
            request.strides
        };
        if let Some(Interval::Ticks(ticks)) = settings.interval {
            settings.interval = Some(mode.rates.nearest(ticks));
        }
    }

    fn frame_interval(
        &self,
        _: &Settings,
        fourcc: FourCc,
        size: Size,
        index: usize,
    ) -> Option<Interval> {
        self.nearest_mode(fourcc, size)?.rates.nth(index)
    }

    fn interval_range(&self, fourcc: FourCc, size: Size) -> Option<IntervalRange> {
        self.nearest_mode(fourcc, size)?.rates.range()
    }

    fn set_interval(&self, settings: &mut Settings, request: &IntervalRequest) {
        if let Some(FrameMode { rates, .. }) =
            self.nearest_mode(settings.format.fourcc(), settings.image)
        {
            let nearest = request.fraction().map(|_| rates.nearest(request.ticks));
            settings.interval = Some(nearest.unwrap_or(rates.default_interval()));
        }
    }

    fn set_crop(&self, settings: &mut Settings, request: Rect, fit: Option<Fit>) -> Result {
        let old = self.geometry(settings).ok_or(Refusal::Unsupported)?;
        settings.adopt(&match fit {
            Some(fit) => old.fit_crop(request, fit).ok_or(Refusal::NoFit)?,
            None => old.set_crop(request, Rounding::Nearest),
        });
        Ok(())
    }

    /// Only a camera with a reporter's controls has a lens, which moves within the crop.
    fn set_lens(&self, settings: &mut Settings, lens: Lens) {
        settings.crop = lens.view(settings.crop, settings.crop);
    }

    fn geometry(&self, settings: &Settings) -> Option<Geometry<'_>> {
        let mode = self.nearest_mode(settings.format.fourcc(), settings.image)?;
        Some(settings.solution?.within(&self.limits(mode)))
    }
}
