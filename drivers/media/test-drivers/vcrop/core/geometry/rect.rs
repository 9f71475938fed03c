// SPDX-License-Identifier: GPL-2.0

//! Sizes and rectangles, and their parts along one axis.

use core::fmt;

use super::{Ratio, Rounding};

/// One of the two directions. Every rule holds for each on its own.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Axis {
    X,
    Y,
}

impl Axis {
    pub(crate) const BOTH: [Self; 2] = [Self::X, Self::Y];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

impl Size {
    pub const fn new(width: u32, height: u32) -> Self {
        Self { width, height }
    }

    /// The sum of the differences in width and in height.
    pub(crate) fn distance(self, other: Self) -> u64 {
        u64::from(self.width.abs_diff(other.width)) + u64::from(self.height.abs_diff(other.height))
    }

    pub(crate) fn along(self, axis: Axis) -> u32 {
        match axis {
            Axis::X => self.width,
            Axis::Y => self.height,
        }
    }
}

impl fmt::Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}x{}", self.width, self.height)
    }
}

/// A `struct v4l2_rect`. In the video signal, it counts samples and frame lines.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rect {
    pub left: i32,
    pub top: i32,
    pub width: u32,
    pub height: u32,
}

impl Rect {
    pub const fn new(left: i32, top: i32, width: u32, height: u32) -> Self {
        Self {
            left,
            top,
            width,
            height,
        }
    }

    pub const fn at_origin(size: Size) -> Self {
        Self::new(0, 0, size.width, size.height)
    }

    pub const fn size(self) -> Size {
        Size::new(self.width, self.height)
    }

    pub fn contains(self, inner: Self) -> bool {
        Axis::BOTH
            .iter()
            .all(|&axis| self.along(axis).contains(inner.along(axis)))
    }

    /// Counts the offset from the corner of `outer`.
    pub fn relative_to(self, outer: Self) -> Self {
        Self {
            left: self.left.saturating_sub(outer.left),
            top: self.top.saturating_sub(outer.top),
            ..self
        }
    }

    /// Undoes [`Self::relative_to`].
    pub fn placed_in(self, outer: Self) -> Self {
        Self {
            left: self.left.saturating_add(outer.left),
            top: self.top.saturating_add(outer.top),
            ..self
        }
    }

    /// The largest even rectangle in the middle of this one that shows an `image` of square pixels
    /// undistorted. `aspect` is the pixel aspect of the signal that the rectangles lie in.
    pub(crate) fn largest_like(self, image: Size, aspect: Ratio) -> Self {
        // The image's width and height, in the proportion of samples to lines.
        let across = u64::from(image.width) * u64::from(aspect.num());
        let down = u64::from(image.height) * u64::from(aspect.den());
        let even = |len: u32, num: u64, den: u64, max: u32| {
            ((u64::from(len) * num + den) / (2 * den) * 2).clamp(2, max.into()) as u32
        };
        let width = even(self.height, across, down, self.width);
        let height = even(self.width, down, across, self.height);
        let margin = |outer: u32, inner: u32| ((outer - inner) / 4 * 2) as i32;
        let (left, top) = (margin(self.width, width), margin(self.height, height));
        Self::new(left, top, width, height).placed_in(self)
    }

    pub(crate) fn along(self, axis: Axis) -> Span {
        let start = match axis {
            Axis::X => self.left,
            Axis::Y => self.top,
        };
        Span {
            start,
            len: self.size().along(axis),
        }
    }

    pub(crate) fn from_spans(x: Span, y: Span) -> Self {
        Self::new(x.start, y.start, x.len, y.len)
    }
}

impl fmt::Display for Rect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{},{} {}", self.left, self.top, self.size())
    }
}

/// The extent of a rectangle along one axis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Span {
    pub(crate) start: i32,
    pub(crate) len: u32,
}

impl Span {
    /// The first position past the span, which need not fit in 32 bits.
    pub(crate) fn end(self) -> i64 {
        i64::from(self.start) + i64::from(self.len)
    }

    pub(crate) fn contains(self, inner: Self) -> bool {
        self.start <= inner.start && inner.end() <= self.end()
    }

    /// The part of this span that is `len` long, and as near to `start` as a `step` allows.
    pub(crate) fn place(self, start: i32, len: u32, step: u32, rounding: Rounding) -> Self {
        let offset = i64::from(start) - i64::from(self.start) + i64::from(rounding.bias(step));
        let offset = offset.clamp(0, self.len.saturating_sub(len).into()) as u32;
        Self {
            start: self.start + (offset - offset % step) as i32,
            len,
        }
    }
}
