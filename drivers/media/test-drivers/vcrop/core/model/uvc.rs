// SPDX-License-Identifier: GPL-2.0

//! A USB Video Class camera, as the kernel's `uvcvideo` shows it.
//!
//! Such a camera is a list of [`FrameMode`]s. The driver picks from the list, and the camera decides
//! what part of its sensor it shows.

use core::ops::Deref;

use super::controls::{self, Control, Kind};
use super::modes::{self, FrameMode, FrameRate, Rates};
use super::{
    BusyPolicy, BusyRule, Colorimetry, Features, FormatRequest, Formats, Input, Interval,
    IntervalRange, IntervalRequest, Lens, MissingIoctl, Model, Settings,
};
use crate::format::{FourCc, PixelFormat};
use crate::geometry::{
    require, InvalidLimits, List, Ratio, Rect, Signal, Size, SizeRange, Standards,
};

const FEATURES: Features = Features {
    // Programs know this driver's quirks by its name. v4l2-compliance allows only it an `EACCES`.
    driver_alias: Some("uvcvideo"),
    inputs: &[Input::shared("Camera 1", Standards::NONE)],
    split_formats: &[],
    // `uvcvideo` makes this of BT.709 primaries and transfer with the SMPTE 170M matrix.
    colorimetry: Colorimetry::SrgbWithRec709Transfer,
    controls: &[CAMERA_CONTROLS, controls::TESTING, FAULT_CONTROLS],
    refuses_inactive_controls: true,
    missing_ioctls: &[
        MissingIoctl::Standards,
        MissingIoctl::DetectStandard,
        MissingIoctl::SetSelection,
        MissingIoctl::RemoveBuffers,
        MissingIoctl::FileIo,
    ],
    busy: BusyPolicy {
        interval: BusyRule::Streaming,
        any_input: BusyRule::Buffers,
        ..Features::DEFAULT.busy
    },
    has_metadata_node: true,
    ..Features::DEFAULT
};

const SENSOR: Rect = Rect::new(0, 0, 1920, 1080);

/// The modes of the `uvc` profile.
pub(super) const MODES: &[FrameMode] = &[
    mode(b"YUYV", 640, 480, 30),
    mode(b"YUYV", 320, 240, 30),
    mode(b"YUYV", 640, 360, 30),
    mode(b"YUYV", 1280, 720, 10),
    mode(b"YUYV", 1920, 1080, 5),
    mode(b"MJPG", 640, 480, 30),
    mode(b"MJPG", 320, 240, 30),
    mode(b"MJPG", 640, 360, 30),
    mode(b"MJPG", 1280, 720, 30),
    mode(b"MJPG", 1920, 1080, 30),
];

const CAMERA_CONTROLS: &[Control] = &[
    Control {
        read_request: None,
        ..as_uvcvideo(controls::BRIGHTNESS)
    },
    as_uvcvideo(controls::CONTRAST),
    as_uvcvideo(controls::SATURATION),
    as_uvcvideo(controls::GAIN),
    as_uvcvideo(controls::POWER_LINE_FREQUENCY),
    as_uvcvideo(controls::AUTO_WHITE_BALANCE),
    as_uvcvideo(controls::WHITE_BALANCE_TEMPERATURE),
    as_uvcvideo(controls::EXPOSURE_AUTO),
    as_uvcvideo(controls::EXPOSURE_ABSOLUTE),
    as_uvcvideo(controls::FOCUS_AUTO),
    // `uvcvideo` rounds to the step first, so -1 and -2 become 0.
    Control {
        read_request: Some(|value| if value < -2 { i32::MAX } else { value }),
        ..as_uvcvideo(controls::FOCUS_ABSOLUTE)
    },
    as_uvcvideo(controls::ZOOM_ABSOLUTE),
];

const FAULT_CONTROLS: &[Control] = &[
    controls::OMIT_HUFFMAN_TABLES,
    controls::CUT_NEXT_FRAME,
    controls::STREAMON_ERROR,
];

/// A control with the flags that `uvcvideo` gives it, and its way with a negative value: that is a
/// very large one for an unsigned integer, which brightness alone is not, and off for a switch.
const fn as_uvcvideo(mut control: Control) -> Control {
    control.has_hints = false;
    control.has_min_max = matches!(control.kind, Kind::Integer { .. });
    control.read_request = match control.kind {
        Kind::Integer { .. } => Some(|value| if value < 0 { i32::MAX } else { value }),
        Kind::Boolean => Some(|value| value.max(0)),
        Kind::Menu(_) => None,
    };
    control
}

/// A mode with the usual rates, from the `fastest` on.
const fn mode(fourcc: &FourCc, width: u32, height: u32, fastest: u32) -> FrameMode {
    const RATES: &[FrameRate] = &[
        FrameRate::hertz(30),
        FrameRate::hertz(15),
        FrameRate::hertz(10),
        FrameRate::hertz(5),
    ];
    let mut first = 0;
    while RATES[first].millihertz() > 1000 * fastest {
        first += 1;
    }
    let rates = Rates::List(List::of(RATES.split_at(first).1));
    FrameMode::discrete(*fourcc, Size::new(width, height), rates)
}

/// The `idVendor` and `idProduct` of a USB device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct UsbId {
    pub vendor: u16,
    pub product: u16,
}

impl UsbId {
    /// The ID that pid.codes keeps for tests, so that no program applies a real camera's quirks.
    pub(super) const FOR_TESTS: Self = Self {
        vendor: 0x1209,
        product: 0x0001,
    };
}

/// A camera with a list of modes. It loads in the first.
pub struct Uvc<L>(pub L);

impl<L: Deref<Target = [FrameMode]>> Uvc<L> {
    /// Makes a camera, unless one of the `modes` has a range of sizes.
    pub(super) fn new(modes: L) -> Result<Self, InvalidLimits> {
        let rule = "has a range of sizes, which only the profile sensor can have";
        require(!modes.iter().any(FrameMode::is_range), "modes", rule).map(|()| Self(modes))
    }

    /// The mode that leaves the least area which only it or only the request covers. `uvcvideo` takes
    /// 16 bits of each side, and 32 of the areas.
    fn nearest_mode(&self, fourcc: FourCc, wanted: Size) -> Option<&FrameMode> {
        let [width, height] = [wanted.width, wanted.height].map(|len| len & 0xffff);
        modes::of_format(&self.0, fourcc).min_by_key(|FrameMode { max: size, .. }| {
            let shared = size.width.min(width) * size.height.min(height);
            (size.width * size.height - shared).wrapping_add(width * height - shared)
        })
    }
}

impl<L: Deref<Target = [FrameMode]>> Model for Uvc<L> {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let (first, signal) = (self.0.first()?, Signal::progressive(SENSOR));
        let format = PixelFormat::from_fourcc(first.fourcc)?;
        Some(Settings::new(standards, signal, first.max, format))
    }

    fn formats(&self) -> Formats {
        modes::formats(&self.0)
    }

    fn frame_size(&self, _: &Settings, format: PixelFormat, index: usize) -> Option<SizeRange> {
        let mode = modes::of_format(&self.0, format.fourcc()).nth(index)?;
        Some(mode.listed_sizes())
    }

    /// A new format also resets the frame interval.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        if let Some(mode) = self.nearest_mode(request.format.fourcc(), request.size) {
            (settings.format, settings.image) = (request.format, mode.max);
            settings.interval = Some(mode.rates.default_interval());
            self.set_lens(settings, Lens::WIDE);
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
        if let Some(mode) = self.nearest_mode(settings.format.fourcc(), settings.image) {
            settings.interval = Some(mode.rates.nearest(request.ticks));
        }
    }

    fn can_crop(&self, _: &Settings) -> bool {
        false
    }

    /// `uvcvideo` knows nothing of the sensor, and reports the image.
    fn bounds(&self, settings: &Settings) -> Rect {
        Rect::at_origin(settings.image)
    }

    fn default_crop(&self, settings: &Settings) -> Rect {
        self.bounds(settings)
    }

    /// The camera shows the largest part of its sensor that has the shape of the image.
    fn set_lens(&self, settings: &mut Settings, lens: Lens) {
        settings.crop = lens.view(SENSOR.largest_like(settings.image, Ratio::ONE), SENSOR);
    }
}
