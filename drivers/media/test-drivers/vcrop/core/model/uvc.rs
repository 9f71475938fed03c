// SPDX-License-Identifier: GPL-2.0

//! A USB Video Class camera, as the kernel's `uvcvideo` shows it.
//!
//! Such a camera is a list of [`FrameMode`]s. The driver picks from the list, and the camera decides
//! what part of its sensor it shows.

use core::ops::Deref;

use super::controls::{self, Control, Kind};
use super::{
    BusyPolicy, BusyRule, Colorimetry, Features, FormatRequest, Formats, Input, Interval,
    IntervalRequest, Lens, MissingIoctl, Model, Settings,
};
use crate::format::{FourCc, PixelFormat};
use crate::geometry::{List, Ratio, Rect, Signal, Size, SizeRange, Standards, MAX_SIZE};

const FEATURES: Features = Features {
    // Programs know this driver's quirks by its name. v4l2-compliance allows only it an `EACCES`.
    driver_alias: Some("uvcvideo"),
    inputs: &[Input::shared("Camera 1", Standards::NONE)],
    has_split_formats: false,
    // `uvcvideo` makes this of BT.709 primaries and transfer with the SMPTE 170M matrix.
    colorimetry: Colorimetry::SrgbWithRec709Transfer,
    controls: &[CAMERA_CONTROLS, controls::TESTING, FAULT_CONTROLS],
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
        FrameRate::USUAL,
        FrameRate(15_000),
        FrameRate(10_000),
        FrameRate(5_000),
    ];

    let mut first = 0;
    while RATES[first].0 > 1000 * fastest {
        first += 1;
    }
    FrameMode {
        fourcc: *fourcc,
        size: Size::new(width, height),
        rates: List::of(RATES.split_at(first).1),
    }
}

/// A frame rate in millihertz, which is the precision of a `v4l2-ctl` listing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameRate(u32);

impl FrameRate {
    pub const USUAL: Self = Self(30_000);

    /// `None` unless the rate is from 0.1 to 1000 frames a second.
    pub fn new(millihertz: u32) -> Option<Self> {
        (100..=1_000_000)
            .contains(&millihertz)
            .then_some(Self(millihertz))
    }

    pub fn millihertz(self) -> u32 {
        self.0
    }

    /// The interval, in the 100 ns of UVC.
    ///
    /// Cameras round the interval of a whole rate down, as 666666 for 15, and that decides ties in
    /// [`FrameMode::nearest_rate`]. Above 120, such an interval would be listed as another rate.
    pub fn ticks(self) -> u32 {
        let rounds_down = self.0 % 1000 == 0 && self.0 <= 120_000;
        let half = if rounds_down { 0 } else { self.0 / 2 };
        ((10_000_000_000 + u64::from(half)) / u64::from(self.0)) as u32
    }
}

/// A pixel format at one size, with its rates: a UVC frame descriptor. The first rate is the default.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameMode {
    pub fourcc: FourCc,
    pub size: Size,
    pub rates: List<FrameRate, 32>,
}

impl FrameMode {
    /// The limits on a camera's modes, and on their shortest text with one byte between them.
    /// Within both, they print in one page.
    pub const MAX_COUNT: usize = 128;
    pub const MAX_TEXT: usize = 3900;

    /// In any smaller image, the header of a JPEG would leave too little room.
    const MIN_SIZE: u32 = 32;

    pub fn is_size(size: Size) -> bool {
        [size.width, size.height]
            .iter()
            .all(|len| (Self::MIN_SIZE..=MAX_SIZE).contains(len))
    }

    /// The rate whose interval is nearest to `ticks`, and on a tie the later one.
    ///
    /// Rates that are out of order come from several frame descriptors of one size, all of which
    /// `uvcvideo` tries.
    pub fn nearest_rate(&self, ticks: u32) -> FrameRate {
        let rates = self.rates.iter().copied().rev();
        let nearest = rates.min_by_key(|rate| rate.ticks().abs_diff(ticks));
        nearest.unwrap_or(FrameRate::USUAL)
    }
}

/// A camera with a list of modes. It loads in the first.
pub struct Uvc<L>(pub L);

impl<L: Deref<Target = [FrameMode]>> Uvc<L> {
    fn modes_of(&self, fourcc: FourCc) -> impl Iterator<Item = &FrameMode> {
        self.0.iter().filter(move |mode| mode.fourcc == fourcc)
    }

    /// The mode that leaves the least area which only it or only the request covers. `uvcvideo` takes
    /// 16 bits of each side, and 32 of the areas.
    fn nearest_mode(&self, fourcc: FourCc, wanted: Size) -> Option<&FrameMode> {
        let [width, height] = [wanted.width, wanted.height].map(|len| len & 0xffff);
        self.modes_of(fourcc).min_by_key(|FrameMode { size, .. }| {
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
        Some(Settings::new(standards, signal, first.size, format))
    }

    fn formats(&self) -> Formats {
        self.0.iter().fold(List::empty([0; 4]), |formats, mode| {
            match formats.contains(&mode.fourcc) {
                true => formats,
                false => formats.with(mode.fourcc).unwrap_or(formats),
            }
        })
    }

    fn frame_size(&self, _: &Settings, format: PixelFormat, index: usize) -> Option<SizeRange> {
        let mode = self.modes_of(format.fourcc()).nth(index)?;
        Some(SizeRange::only(mode.size))
    }

    /// A new format also resets the frame interval.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        if let Some(mode) = self.nearest_mode(request.format.fourcc(), request.size) {
            (settings.format, settings.image) = (request.format, mode.size);
            settings.interval = mode.rates.first().map(|rate| Interval::Ticks(rate.ticks()));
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
        let rate = self.nearest_mode(fourcc, size)?.rates.get(index)?;
        Some(Interval::Ticks(rate.ticks()))
    }

    fn set_interval(&self, settings: &mut Settings, request: &IntervalRequest) {
        if let Some(mode) = self.nearest_mode(settings.format.fourcc(), settings.image) {
            settings.interval = Some(Interval::Ticks(mode.nearest_rate(request.ticks).ticks()));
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

    /// The camera shows the middle of its sensor, in the shape of the image. It cannot pan or tilt.
    fn set_lens(&self, settings: &mut Settings, lens: Lens) {
        let wide = SENSOR.largest_like(settings.image, Ratio::ONE);
        let zoom = lens.zoom.max(100) as u32;
        let [x, y] = [wide.width, wide.height].map(|len| (len - len * 100 / zoom) / 4 * 2);
        settings.crop =
            Rect::new(x as i32, y as i32, wide.width - 2 * x, wide.height - 2 * y).placed_in(wide);
    }
}
