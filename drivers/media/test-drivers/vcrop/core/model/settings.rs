// SPDX-License-Identifier: GPL-2.0

//! All that requests can change on one input, or on the output.

use super::player::Placement;
use crate::format::{Layout, PixelFormat, Plan};
use crate::geometry::{Axis, Field, Geometry, Ratio, Rect, Signal, Size, Solution, Standards};

/// The time from frame to frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interval {
    Seconds(Ratio),
    /// An interval in the 100 ns of UVC. User space is told what `v4l2_simplify_fraction()` makes of it.
    Ticks(u32),
}

/// The frame intervals from `min` to `max`, which are a `step` apart unless the range is continuous.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct IntervalRange {
    pub min: Interval,
    pub max: Interval,
    pub step: Option<Interval>,
}

/// The values of the zoom, pan and tilt controls.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lens {
    /// The magnification, in percent.
    pub zoom: i32,
    /// The turn to the right, in seconds of arc.
    pub pan: i32,
    /// The turn upwards, in seconds of arc.
    pub tilt: i32,
}

impl Lens {
    pub const WIDE: Self = Self {
        zoom: 100,
        pan: 0,
        tilt: 0,
    };
    pub const MAX_ZOOM: i32 = 400;
    /// The pan or tilt that takes the crop to an edge of the sensor.
    pub const MAX_TURN: i32 = 36000;

    /// What the lens shows of a `wide` view: the middle of it, moved by the pan and the tilt as far as
    /// the edges of the `reach` around it.
    pub(super) fn view(self, wide: Rect, reach: Rect) -> Rect {
        let zoom = self.zoom.clamp(Self::WIDE.zoom, Self::MAX_ZOOM) as u32;
        let [x, y] =
            [(Axis::X, self.pan), (Axis::Y, self.tilt.saturating_neg())].map(|(axis, turn)| {
                let (mut span, reach) = (wide.along(axis), reach.along(axis));
                let margin = (span.len - span.len * 100 / zoom) / 4 * 2;
                (span.start, span.len) = (span.start + margin as i32, span.len - 2 * margin);
                let slack = match turn {
                    ..0 => span.start - reach.start,
                    _ => (reach.end() - span.end()) as i32,
                };
                span.start +=
                    slack * turn.clamp(-Self::MAX_TURN, Self::MAX_TURN) / Self::MAX_TURN / 2 * 2;
                span
            });
        Rect::from_spans(x, y)
    }
}

/// The state of one input, or of the output. Only a [`Model`](super::Model) changes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Settings {
    /// What `VIDIOC_G_STD` gives. Empty if the signal has no TV standard.
    pub standards: Standards,
    pub signal: Signal,
    /// The rectangle of the signal that is captured, or that the output fills.
    pub crop: Rect,
    /// The width and height of the format.
    pub image: Size,
    /// The part of the image that the crop is scaled into, if that is not all of it.
    pub compose: Option<Rect>,
    pub field: Field,
    pub format: PixelFormat,
    pub lens: Lens,
    /// The frame interval, unless it is that of the TV standard, or the default.
    pub(super) interval: Option<Interval>,
    /// The `bytesperline` of each plane as it was asked for, on a device that pads rows.
    pub(super) strides: [u32; 3],
    /// Whether the last row of an odd height has no chroma in 4:2:0, as real cards' drivers have it.
    pub(super) has_partial_planes: bool,
    /// The state of the solver, in a model that uses it.
    pub(super) solution: Option<Solution>,
    /// Where the player puts its frames.
    pub(super) placement: Option<Placement>,
}

impl Settings {
    /// An `image` of the default crop, with both fields if the `signal` has fields.
    pub(super) fn new(
        standards: Standards,
        signal: Signal,
        image: Size,
        format: PixelFormat,
    ) -> Self {
        Self {
            standards,
            signal,
            crop: signal.default_crop,
            image,
            compose: None,
            field: signal.field(),
            format,
            lens: Lens::WIDE,
            interval: None,
            strides: [0; 3],
            has_partial_planes: false,
            solution: None,
            placement: None,
        }
    }

    /// Takes an answer of the solver. Padding lasts only as long as the width.
    pub fn adopt(&mut self, geometry: &Geometry<'_>) {
        let image = geometry.image();
        if image.width != self.image.width {
            self.strides = [0; 3];
        }
        self.signal = geometry.limits().signal;
        (self.crop, self.image, self.field) = (geometry.crop(), image, geometry.scan().field);
        self.compose = Some(geometry.compose()).filter(|compose| compose.size() != image);
        self.solution = Some(geometry.solution());
    }

    /// The layout of the buffers, as user space is told it.
    pub fn layout(&self) -> Layout {
        let rounds_up = !self.has_partial_planes;
        Layout::new(self.format, self.image, self.field, self.strides, rounds_up)
    }

    /// `None` if no picture can be made with these settings.
    pub fn plan(&self) -> Option<Plan> {
        let (layout, image) = (self.layout(), Rect::at_origin(self.image));
        // Nothing reads the planes of a card, so they may lack chroma.
        let is_legal = layout.has_all_chroma() || self.has_partial_planes;
        let compose = self.compose.unwrap_or(image);
        Plan::new(self.signal, self.crop, compose, layout).filter(|_| is_legal)
    }
}
