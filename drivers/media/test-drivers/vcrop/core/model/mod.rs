// SPDX-License-Identifier: GPL-2.0

//! What each kind of device answers. Each has one file here, which implements [`Model`].
//!
//! A model never changes, like the `ops` table of a C driver. What requests change is in
//! [`Settings`]. A [`Device`] holds both, and is all that the ioctl code talks to.

mod analogue;
mod bttv;
mod config;
pub mod controls;
mod device;
pub mod faults;
mod features;
pub mod listed_controls;
mod modes;
mod player;
mod profiles;
mod saa7134;
mod sensor;
mod settings;
mod spec;
mod tw68;
mod usbtv;
mod uvc;
mod webcam;

use crate::format::{FourCc, PixelFormat};
use crate::geometry::{Field, Fit, Geometry, List, Ratio, Rect, Size, SizeRange, Standards};

pub use config::{Config, Lockstep, OutputKind};
pub use device::{ChosenSizes, Device, NodeKind, Routing, Target};
pub use features::{BusyPolicy, BusyRule, Colorimetry, Features, Input, MissingIoctl, QueueState};
pub use modes::{FrameMode, FrameRate, Rates};
pub use player::Player;
pub use profiles::Profile;
pub use sensor::{Sensor, Window};
pub use settings::{Interval, IntervalRange, Lens, Settings};
pub use spec::Spec;
pub use uvc::{UsbId, Uvc};

/// Pixel formats, in the order of `VIDIOC_ENUM_FMT`. There is room for all that exist.
pub type Formats = List<FourCc, 72>;

/// The frame interval at load of an input that has no TV standard.
const DEFAULT_INTERVAL: Ratio = Ratio::new(1, 30);

/// Why a request fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    /// `EINVAL`: the device has no such thing.
    Unsupported,
    /// `ENODATA`: the selected input has no such thing, but another input has.
    NotOnThisInput,
    /// `ERANGE`: no legal rectangle meets the constraint flags.
    NoFit,
    /// `ENOMEM`: the device has too little memory.
    NoRoom,
    /// `EBUSY`: the change does not suit the buffers or the stream.
    Busy,
}

/// The outcome of a request.
pub type Result<T = (), E = Refusal> = core::result::Result<T, E>;

/// What `VIDIOC_S_FMT` asks for. Any values will do.
#[derive(Clone, Copy, Debug)]
pub struct FormatRequest {
    pub size: Size,
    /// One of the node's pixel formats.
    pub format: PixelFormat,
    /// Whether `format` stands in for one that the node does not have.
    pub is_substitute: bool,
    /// `None` is `V4L2_FIELD_ANY`.
    pub field: Option<Field>,
    /// The `bytesperline` of each plane of a buffer. Too small a value asks for no padding.
    pub strides: [u32; 3],
    /// The `sizeimage` that a writer announces on the output node, over all planes, or else 0.
    pub announced_size: usize,
}

impl FormatRequest {
    /// A request that leaves the field order to the driver, and asks for no padding.
    pub const fn new(size: Size, format: PixelFormat) -> Self {
        Self {
            size,
            format,
            is_substitute: false,
            field: None,
            strides: [0; 3],
            announced_size: 0,
        }
    }

    fn without_padding(&self) -> Self {
        Self {
            strides: [0; 3],
            ..*self
        }
    }
}

/// What `VIDIOC_S_PARM` asks for. Any values will do.
#[derive(Clone, Copy, Debug)]
pub struct IntervalRequest {
    pub numerator: u32,
    pub denominator: u32,
    /// The interval in units of 100 ns, as `v4l2_fraction_to_interval()` rounds it.
    pub ticks: u32,
}

impl IntervalRequest {
    /// `None` if either term is zero.
    fn fraction(&self) -> Option<Ratio> {
        (self.numerator != 0 && self.denominator != 0)
            .then(|| Ratio::unreduced(self.numerator, self.denominator))
    }
}

/// How one kind of device answers.
///
/// A method that takes `&mut Settings` is given a copy, which [`Device`] drops if the request is
/// refused or does not suit the buffers. The defaults suit a device that lacks the feature.
pub trait Model {
    /// The facts that no request changes.
    fn features(&self) -> &'static Features;

    /// The settings at load of an input that is set to `standards`, which are none for an input that
    /// has none. `None` if the device cannot do them.
    fn initial_settings(&self, standards: Standards) -> Option<Settings>;

    // Formats

    /// `VIDIOC_ENUM_FMT`
    fn formats(&self) -> Formats {
        List::of(self.features().formats)
    }

    /// `VIDIOC_ENUM_FRAMESIZES`, for one of the formats. A continuous range has a step of zero.
    fn frame_size(&self, _: &Settings, _: PixelFormat, _index: usize) -> Option<SizeRange> {
        None
    }

    /// `VIDIOC_S_FMT` and `VIDIOC_TRY_FMT`
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest);

    /// `VIDIOC_REQBUFS`: the most buffers that there may be, if each has `size` bytes.
    fn max_buffers(&self, _: &Settings, _size: usize) -> Result<usize> {
        Ok(usize::MAX)
    }

    // Standards and intervals

    /// `VIDIOC_S_STD`, with some of the input's standards. `keep_image` says that the caller has
    /// chosen the present image size itself.
    fn set_standards(&self, _: &mut Settings, _: Standards, _keep_image: bool) -> Result {
        Err(Refusal::Unsupported)
    }

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, for a format and a size that exist.
    fn frame_interval(
        &self,
        settings: &Settings,
        _: FourCc,
        _: Size,
        index: usize,
    ) -> Option<Interval> {
        let interval = match settings.signal.line_system() {
            Some(system) => (index == 0).then_some(system.interval())?,
            None => Ratio::new(1, *self.features().frame_rates.get(index)?),
        };
        Some(Interval::Seconds(interval))
    }

    /// `VIDIOC_ENUM_FRAMEINTERVALS`, where a range takes the place of [`Self::frame_interval`].
    fn interval_range(&self, _: FourCc, _: Size) -> Option<IntervalRange> {
        None
    }

    /// `VIDIOC_S_PARM`. A TV standard dictates its interval. Any other input takes the nearest of its
    /// intervals, or the default for a request with a zero in it.
    fn set_interval(&self, settings: &mut Settings, request: &IntervalRequest) {
        let nanoseconds =
            |time: Ratio| u64::from(time.num()) * 1_000_000_000 / u64::from(time.den());
        let intervals = self
            .features()
            .frame_rates
            .iter()
            .map(|&rate| Ratio::new(1, rate));
        let wanted = nanoseconds(request.fraction().unwrap_or(DEFAULT_INTERVAL));
        let nearest = intervals.min_by_key(|&own| nanoseconds(own).abs_diff(wanted));
        let is_free = settings.signal.line_system().is_none();
        settings.interval = nearest
            .filter(|&own| is_free && own != DEFAULT_INTERVAL)
            .map(Interval::Seconds);
    }

    // Rectangles

    fn can_crop(&self, _: &Settings) -> bool {
        true
    }

    /// The `bounds` field of `struct v4l2_cropcap`.
    fn bounds(&self, settings: &Settings) -> Rect {
        settings.signal.bounds
    }

    /// The `defrect` field of `struct v4l2_cropcap`.
    fn default_crop(&self, settings: &Settings) -> Rect {
        settings.signal.default_crop
    }

    /// `VIDIOC_S_CROP`, or `VIDIOC_S_SELECTION` with its constraint flags.
    fn set_crop(&self, _: &mut Settings, _: Rect, _: Option<Fit>) -> Result {
        Err(Refusal::Unsupported)
    }

    fn can_compose(&self, _: &Settings) -> bool {
        false
    }

    /// `VIDIOC_S_SELECTION` for the compose rectangle of the capture node.
    fn set_compose(&self, _: &mut Settings, _: Rect, _: Option<Fit>) -> Result {
        Err(Refusal::Unsupported)
    }

    /// Moves the crop to where the zoom, pan and tilt controls point.
    fn set_lens(&self, _: &mut Settings, _: Lens) {}

    /// The solver's state, on a device that shows it through sub-devices.
    fn geometry(&self, _: &Settings) -> Option<Geometry<'_>> {
        None
    }

    /// Runs after each `open()` of the capture node, and after each `VIDIOC_S_INPUT`.
    fn reconnect(&self, _: &mut Settings) {}

    // For the model of an output node

    /// Runs after each change to the settings of the selected `input`.
    fn follow_input(&self, _: &mut Settings, _input: &Settings) {}

    /// The `pixelaspect` field of `struct v4l2_cropcap`. A file `is_probing` from when it lists the
    /// pixel formats until it sets one.
    fn pixel_aspect(&self, settings: &Settings, _is_probing: bool) -> Ratio {
        settings.signal.pixel_aspect
    }

    /// Whether a `write()` of `len` bytes is allowed, from a file whose format was adjusted.
    fn allows_adjusted_write(&self, _: &Settings, _len: usize) -> bool {
        true
    }

    /// Runs when a file that has set a format and streamed is closed.
    fn forget_writer(&self, _: &mut Settings) {}
}
