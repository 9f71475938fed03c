// SPDX-License-Identifier: GPL-2.0

//! A capture card that obeys the V4L2 specification: the solver, over a table of limits.
//!
//! The model serves the analogue output too, whose compose rectangle follows the rules of the crop.

use super::{controls, Features, FormatRequest, Formats, Input, Model, Refusal, Result, Settings};
use crate::format::PixelFormat;
use crate::geometry::{
    require, Factors, Field, Fit, Geometry, InvalidLimits, LimitTable, LineSystem, List, Ratio,
    Rect, Rounding, Scan, Signal, Size, SizeRange, Standards, MAX_SIZE,
};

/// What all five profiles with a table have in common.
const FEATURES: Features = Features {
    inputs: &[
        Input::new("Composite", Standards::ALL, 0),
        Input::new("S-Video", Standards::ALL, 1),
        Input::new("Camera", Standards::NONE, 2),
    ],
    default_standards: Standards::PAL,
    formats: &[
        *b"YUYV", *b"UYVY", *b"NV12", *b"NV16", *b"YU12", *b"GREY", *b"RGBP", *b"RGB3", *b"BGR3",
        *b"XR24",
    ],
    controls: &[controls::PICTURE, controls::TESTING],
    frame_rates: &[30, 25, 15, 10, 5],
    has_subdevices: true,
    has_analogue_output: true,
    ..Features::DEFAULT
};

/// The limits of the `scaler` profile, which the other tables start from.
pub(super) const SCALER: LimitTable = LimitTable {
    signals: [LineSystem::Lines625.bt601(), LineSystem::Lines525.bt601()],
    can_crop: true,
    crop: SizeRange::up_to(Size::new(MAX_SIZE, MAX_SIZE), 2),
    offset_step: Size::new(2, 2),
    image: SizeRange::up_to(Size::new(1920, 1152), 2),
    image_sizes: List::empty(Size::new(0, 0)),
    factors: [Factors::Any; 2],
    fields: List::of(&Field::ALL),
    can_compose: false,
};

/// The limits of the Camera input, which are the same on every device.
static CAMERA: LimitTable = LimitTable {
    signals: [Signal::progressive(Rect::new(0, 0, 640, 480)); 2],
    can_crop: false,
    factors: [Factors::Only(List::of(&[Ratio::ONE])); 2],
    fields: List::of(&[Field::Progressive]),
    ..SCALER
};

/// The model of the profiles that have a table of limits. configfs can change both fields.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub limits: LimitTable,
    /// The pixel formats. A device loads in the first.
    pub formats: Formats,
}

impl Spec {
    /// A device with these `limits` and the usual pixel formats.
    pub const fn new(limits: LimitTable) -> Self {
        Self {
            limits,
            formats: List::of(FEATURES.formats),
        }
    }

    /// Checks that the limits agree with each other, and with the pixel formats.
    pub(super) fn check(&self) -> Result<(), InvalidLimits> {
        self.limits.check()?;
        let has_image = |format: PixelFormat| self.limits.has_image_for(format.subsampling());
        let is_usable = |&code| PixelFormat::from_fourcc(code).is_some_and(has_image);
        let rule = "has one that no legal image size suits";
        require(self.formats.iter().all(is_usable), "formats", rule)
    }

    fn table(&self, is_camera: bool) -> &LimitTable {
        if is_camera {
            &CAMERA
        } else {
            &self.limits
        }
    }

    /// Puts a `request` to the solver, and adopts its answer. No answer means that nothing fits.
    fn solve<'a>(
        &'a self,
        settings: &mut Settings,
        request: impl FnOnce(&Geometry<'a>) -> Option<Geometry<'a>>,
    ) -> Result {
        let old = self.geometry(settings).ok_or(Refusal::Unsupported)?;
        settings.adopt(&request(&old).ok_or(Refusal::NoFit)?);
        Ok(())
    }

    /// Takes the legal format nearest to `request`, taken at its word.
    fn set_nearest_format(&self, settings: &mut Settings, request: &FormatRequest) {
        let Some(old) = self.geometry(settings) else {
            return;
        };
        let subsampling = request.format.subsampling();
        let solve =
            |field| old.set_image(request.size, Scan { field, subsampling }, Rounding::Nearest);
        let field = request.field.unwrap_or_else(|| {
            // A client that leaves the choice expects whole frames of the size it asked for.
            let whole_frames = match settings.field {
                field @ (Field::Progressive | Field::InterlacedFrom(_)) => field,
                _ => Field::Interlaced,
            };
            if solve(whole_frames).image() == solve(Field::Progressive).image() {
                whole_frames
            } else {
                Field::Progressive
            }
        });
        settings.adopt(&solve(field));
        (settings.format, settings.strides) = (request.format, request.strides);
    }
}

impl Model for Spec {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let table = self.table(standards == Standards::NONE);
        let limits = table.limits(standards.line_system());
        let start = Geometry::new(&limits)?;
        let format = PixelFormat::from_fourcc(*self.formats.first()?)?;
        let mut settings = Settings::new(standards, limits.signal, start.image(), format);
        settings.adopt(&start);
        Some(settings)
    }

    fn formats(&self) -> Formats {
        self.formats
    }

    fn frame_size(
        &self,
        settings: &Settings,
        format: PixelFormat,
        index: usize,
    ) -> Option<SizeRange> {
        self.geometry(settings)?
            .image_sizes(format.subsampling())
            .nth(index)
    }

    /// ffmpeg reads the output's format, changes the size, the pixel format and `sizeimage`, and never
    /// reads the answer. Its stride is thus left over from the old format, and is ignored if the size
    /// that it announces has no room for padding.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        let old = settings.layout();
        if request.announced_size != 0 && request.strides[0] == old.stride() {
            let mut tight = *settings;
            self.set_nearest_format(&mut tight, &request.without_padding());
            if (tight.format, tight.image.width) != (old.format(), old.size().width)
                && tight.layout().buffer_size() == request.announced_size
            {
                *settings = tight;
                return;
            }
        }
        self.set_nearest_format(settings, request);
    }

    fn set_standards(
        &self,
        settings: &mut Settings,
        wanted: Standards,
        keep_image: bool,
    ) -> Result {
        // A set with standards of both line systems leaves the choice to the driver.
        let (old, lines_625) = (settings.standards, wanted.without(Standards::LINES_525));
        settings.standards = match (lines_625, wanted.without(lines_625)) {
            (only, Standards::NONE) | (Standards::NONE, only) => only,
            _ if old.without(wanted) == Standards::NONE => old,
            _ if old.line_system() == LineSystem::Lines625 => lines_625,
            (_, lines_525) => lines_525,
        };
        let limits = self.limits.limits(settings.standards.line_system());
        self.solve(settings, |old| Some(old.set_signal(&limits, keep_image)))
    }

    fn can_crop(&self, settings: &Settings) -> bool {
        self.table(is_camera(settings)).can_crop
    }

    fn set_crop(&self, settings: &mut Settings, request: Rect, fit: Option<Fit>) -> Result {
        self.solve(settings, |old| match fit {
            Some(fit) => old.fit_crop(request, fit),
            None => Some(old.set_crop(request, Rounding::Nearest)),
        })
    }

    fn can_compose(&self, settings: &Settings) -> bool {
        self.table(is_camera(settings)).can_compose
    }

    fn set_compose(&self, settings: &mut Settings, request: Rect, fit: Option<Fit>) -> Result {
        self.solve(settings, |old| old.set_compose(request, fit))
    }

    fn geometry(&self, settings: &Settings) -> Option<Geometry<'_>> {
        let limits = self.table(is_camera(settings)).limits_for(settings.signal);
        Some(settings.solution?.within(&limits))
    }
}

/// Whether these are the settings of the Camera input, which alone is progressive.
fn is_camera(settings: &Settings) -> bool {
    settings.signal.older_field.is_none()
}
