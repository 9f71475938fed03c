// SPDX-License-Identifier: GPL-2.0

//! The player: an output that takes any image, and fits it into the signal of the selected input.
//!
//! Programs write to it as they would to v4l2loopback, and their requests may not mean what they say.
//! ffmpeg reads the format, changes the size, the pixel format and `sizeimage`, and never reads the
//! answer. The rest of its request is thus left over from the writer before it.

use super::spec::SCALER;
use super::{
    BusyPolicy, BusyRule, Colorimetry, Features, FormatRequest, Input, Interval, IntervalRequest,
    MissingIoctl, Model, Refusal, Result, Settings,
};
use crate::format::{Layout, PixelFormat};
use crate::geometry::{
    Field, Fit, Geometry, LimitTable, List, Parity, Ratio, Rect, Rounding, Scan, Signal, Size,
    SizeRange, Standards, Subsampling, MAX_SIZE,
};

const FEATURES: Features = Features {
    inputs: &[Input::shared("Player", Standards::NONE)],
    formats: &[
        *b"YUYV", *b"UYVY", *b"NV12", *b"NV16", *b"YU12", *b"GREY", *b"RGBP", *b"RGB3", *b"BGR3",
        *b"XR24", *b"422P", *b"YV12", *b"NV21", *b"AR24", *b"BX24", *b"BA24", *b"XB24", *b"AB24",
        *b"RX24", *b"RA24", *b"BGR4", *b"RGB4",
    ],
    colorimetry: Colorimetry::Declared,
    missing_ioctls: &[MissingIoctl::Standards],
    busy: BusyPolicy {
        interval: BusyRule::StreamWouldBreak,
        ..Features::DEFAULT.busy
    },
    feeds_first_input: false,
    is_paced: false,
    ..Features::DEFAULT
};

const fn sizes(step: u32) -> SizeRange {
    SizeRange {
        min: Size::new(2, 2),
        ..SizeRange::up_to(Size::new(MAX_SIZE, MAX_SIZE), step)
    }
}

/// The solver's crop is the rectangle that the image fills. The signal comes from the input.
static LIMITS: LimitTable = LimitTable {
    crop: sizes(2),
    image: sizes(1),
    fields: List::of(&[
        Field::Progressive,
        Field::Interlaced,
        Field::InterlacedFrom(Parity::Top),
        Field::InterlacedFrom(Parity::Bottom),
    ]),
    ..SCALER
};

/// What decides the rectangle that the image fills.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Placement {
    /// The size of the input's active picture, whose width may be odd.
    active: Size,
    /// The rectangle that user space has asked for, if not the default one.
    chosen: Option<Rect>,
}

/// The model of the player's output node.
pub struct Player;

/// The signal of an `input`, widened to whole pairs of pixels.
fn signal_of(input: &Settings) -> Signal {
    let mut signal = input.signal;
    signal.bounds = signal.extent();
    signal.default_crop.width = signal.default_crop.width.next_multiple_of(2);
    signal
}

fn geometry(settings: &Settings) -> Option<Geometry<'static>> {
    let limits = LIMITS.limits_for(settings.signal);
    Some(settings.solution?.within(&limits))
}

impl Player {
    /// Settings that only stand in until [`Self::follow_input`] gives the player a signal.
    pub(super) fn unconnected() -> Settings {
        let (signal, image) = (SCALER.signals[0], Size::new(0, 0));
        Settings::new(Standards::NONE, signal, image, PixelFormat::YUYV)
    }

    /// Adopts the image of `geometry`, and puts it into the chosen or else the default rectangle.
    fn place(&self, settings: &mut Settings, geometry: &Geometry<'_>) {
        settings.adopt(geometry);
        let chosen = settings.placement.and_then(|placement| placement.chosen);
        let place = chosen.unwrap_or_else(|| self.default_crop(settings));
        settings.adopt(&geometry.zoom(place, Rounding::Nearest));
    }

    /// Takes a `request` at its word. The size never gives way to the pixel format.
    fn set_nearest_format(&self, settings: &mut Settings, request: &FormatRequest) {
        let wanted = request.field.unwrap_or(Field::Progressive);
        for field in [wanted, Field::Progressive] {
            let scan = Scan {
                field,
                subsampling: Subsampling::FREE,
            };
            if let Some(old) = geometry(settings) {
                let new = old.set_image(request.size, scan, Rounding::Nearest);
                self.place(settings, &new);
            }
            (settings.format, settings.strides) = (request.format, request.strides);
            // If the granted height does not suit two fields, the field order gives way.
            if settings.layout().has_all_chroma() {
                break;
            }
        }
    }
}

/// Whether this may be GStreamer, asking for a stride with which its planes are not V4L2's.
///
/// GStreamer compares only the first plane's stride. If it gets the one that it asked for, it writes
/// the other planes where it would have put them itself. With a multiple of 8, those places are V4L2's.
/// GStreamer also rounds the luma plane up to whole pairs of rows, whatever it is told.
fn may_misplace_planes(request: &FormatRequest, layout: &Layout) -> bool {
    [0, layout.word_aligned_size()].contains(&request.announced_size)
        && request.strides[0] == layout.size().width.next_multiple_of(4)
        && request.format.is_planar()
        && layout.memory_planes(Parity::Top).count() == 1
        && layout.buffer_size() != layout.word_aligned_size()
}

impl Model for Player {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, _: Standards) -> Option<Settings> {
        Some(Self::unconnected())
    }

    fn follow_input(&self, settings: &mut Settings, input: &Settings) {
        let (signal, active) = (signal_of(input), input.signal.default_crop.size());
        let old = settings.placement;
        if signal == settings.signal && old.is_some_and(|old| old.active == active) {
            return;
        }
        let limits = LIMITS.limits_for(signal);
        let carried_over = geometry(settings).map(|old| old.set_signal(&limits, true));
        if let Some(new) = carried_over.or_else(|| Geometry::new(&limits)) {
            let chosen = old.and_then(|old| old.chosen);
            settings.placement = Some(Placement { active, chosen });
            self.place(settings, &new);
        }
    }

    fn frame_size(&self, _: &Settings, _: PixelFormat, index: usize) -> Option<SizeRange> {
        (index == 0).then_some(sizes(1))
    }

    /// A writer that announces a size gets a layout of that size, if there is one.
    fn set_format(&self, settings: &mut Settings, request: &FormatRequest) {
        self.set_nearest_format(settings, request);
        let layout = settings.layout();
        if (1..layout.buffer_size()).contains(&request.announced_size) {
            self.set_nearest_format(settings, &request.without_padding());
        } else if may_misplace_planes(request, &layout) {
            let mut aligned = *request;
            let pair = 1 + u32::from(request.format.subsampling().pairs_rows);
            aligned.size = settings.image;
            aligned.size.height = aligned.size.height.next_multiple_of(pair);
            aligned.strides = [(request.strides[0] + 1).next_multiple_of(8); 3];
            self.set_nearest_format(settings, &aligned);
        }
        // Frames in an unknown format must not pass for ones in the format that stands in for it.
        if request.is_substitute && request.announced_size == settings.layout().buffer_size() {
            let mut other_size = request.without_padding();
            other_size.format = PixelFormat::from_fourcc(*b"RGB3").unwrap_or(request.format);
            self.set_nearest_format(settings, &other_size);
        }
    }

    /// The player has no clock, so it only keeps the interval for the writer to read back.
    fn set_interval(&self, settings: &mut Settings, request: &IntervalRequest) {
        settings.interval = request.fraction().map(Interval::Seconds);
    }

    /// The largest rectangle in the middle of the active picture that keeps the image's shape.
    fn default_crop(&self, settings: &Settings) -> Rect {
        let (active, aspect) = (settings.signal.default_crop, settings.signal.pixel_aspect);
        match settings.placement {
            Some(placement) if placement.active == settings.image => active,
            _ => active.largest_like(settings.image, aspect),
        }
    }

    fn set_crop(&self, settings: &mut Settings, request: Rect, fit: Option<Fit>) -> Result {
        let old = geometry(settings).ok_or(Refusal::Unsupported)?;
        let default = self.default_crop(settings);
        let new = match fit {
            Some(fit) => old.fit_crop(request, fit).ok_or(Refusal::NoFit)?,
            None => old.zoom(request, Rounding::Nearest),
        };
        if let Some(placement) = &mut settings.placement {
            placement.chosen = Some(new.crop()).filter(|&crop| crop != default);
        }
        self.place(settings, &old);
        Ok(())
    }

    /// GStreamer asks as it probes, takes the answer for the shape of the image's pixels, and plays no
    /// clip with any other. The pixels of the player's image are square.
    fn pixel_aspect(&self, settings: &Settings, is_probing: bool) -> Ratio {
        if is_probing {
            Ratio::ONE
        } else {
            settings.signal.pixel_aspect
        }
    }

    /// A writer that has read the adjustment writes whole frames of the new format.
    fn allows_adjusted_write(&self, settings: &Settings, len: usize) -> bool {
        len == settings.layout().buffer_size()
    }

    /// The next writer may take the format over unread, so the field order, the padding and the
    /// interval of one clip must not outlast it.
    fn forget_writer(&self, settings: &mut Settings) {
        let plain = FormatRequest::new(settings.image, settings.format);
        self.set_nearest_format(settings, &plain);
        settings.interval = None;
    }
}
