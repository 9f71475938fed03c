// SPDX-License-Identifier: GPL-2.0

//! Rows of bytes, and areas of pixels in them.

use core::ops::{Deref, DerefMut, Range};

use crate::geometry::{Parity, Rect, Size};

/// A rectangle of pixels, by its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Area {
    pub(crate) left: usize,
    pub(crate) top: usize,
    pub(crate) right: usize,
    pub(crate) bottom: usize,
}

impl Area {
    pub(crate) const NONE: Self = Self::new(0..0, 0..0);

    pub(crate) const fn new(columns: Range<usize>, rows: Range<usize>) -> Self {
        Self {
            left: columns.start,
            top: rows.start,
            right: columns.end,
            bottom: rows.end,
        }
    }

    pub fn all(size: Size) -> Self {
        Self::new(0..size.width as usize, 0..size.height as usize)
    }

    /// Where `rect` lies in a picture of `bounds`, which contains it.
    pub(crate) fn of(rect: Rect, bounds: Rect) -> Self {
        let rect = rect.relative_to(bounds);
        Self::all(rect.size()).moved(rect.left as usize, rect.top as usize)
    }

    pub(crate) fn columns(self) -> Range<usize> {
        self.left..self.right
    }

    pub(crate) fn rows(self) -> Range<usize> {
        self.top..self.bottom
    }

    /// The pairs of pixels that the columns touch, as offsets into a YUYV row.
    pub fn bytes(self) -> Range<usize> {
        self.left / 2 * 4..self.right.div_ceil(2) * 4
    }

    pub(crate) fn size(self) -> Size {
        Size::new(self.columns().len() as u32, self.rows().len() as u32)
    }

    pub(crate) fn moved(self, x: usize, y: usize) -> Self {
        Self::new(self.left + x..self.right + x, self.top + y..self.bottom + y)
    }

    pub(crate) fn is_empty(self) -> bool {
        self.columns().is_empty() || self.rows().is_empty()
    }

    /// [`Self::NONE`] in place of an empty area, which might have rows though it has no columns.
    pub(crate) fn or_nothing(self) -> Self {
        if self.is_empty() {
            Self::NONE
        } else {
            self
        }
    }

    /// The area widened to whole pairs of pixels.
    pub(crate) fn in_pairs(self) -> Self {
        Self::new(
            self.left / 2 * 2..self.right.next_multiple_of(2),
            self.rows(),
        )
    }

    /// The part that lies in `outer`.
    pub(crate) fn intersection(self, outer: Self) -> Self {
        self.within(outer).moved(outer.left, outer.top)
    }

    /// What is left above, beside and below a `hole`.
    pub(crate) fn around(self, hole: Self) -> impl Iterator<Item = Self> {
        let hole = hole.intersection(self);
        let sides = [
            Self::new(self.columns(), self.top..hole.top),
            Self::new(self.left..hole.left, hole.rows()),
            Self::new(hole.right..self.right, hole.rows()),
            Self::new(self.columns(), hole.bottom..self.bottom),
        ];
        sides.into_iter().filter(|side| !side.is_empty())
    }

    /// The part that lies in `outer`, counted from the corner of `outer`.
    pub(crate) fn within(self, outer: Self) -> Self {
        let x = |x: usize| x.clamp(outer.left, outer.right) - outer.left;
        let y = |y: usize| y.clamp(outer.top, outer.bottom) - outer.top;
        Self::new(x(self.left)..x(self.right), y(self.top)..y(self.bottom))
    }

    /// This area of a frame, in the lines of one `field`, or unchanged for none.
    pub(crate) fn in_field(self, field: Option<Parity>) -> Self {
        let Some(parity) = field else {
            return self;
        };
        let line = |y: usize| (y + 1 - parity as usize) / 2;
        Self::new(self.columns(), line(self.top)..line(self.bottom))
    }

    /// The rows of one `field` of this area that lie on some `lines`, counted from the first row.
    pub(crate) fn rows_in(self, field: Option<Parity>, lines: &Range<usize>) -> Range<usize> {
        let area = Self::new(self.columns(), lines.clone());
        area.within(self).in_field(field).rows()
    }
}

/// Rows that lie at even distances in some bytes.
pub struct Plane<B> {
    bytes: B,
    start: usize,
    stride: usize,
}

impl<B: Deref<Target = [u8]>> Plane<B> {
    pub fn new(bytes: B, start: usize, stride: usize) -> Self {
        Self {
            bytes,
            start,
            stride,
        }
    }

    /// Narrows a frame to one `field` of an `area`, whose first line counts as its top field.
    /// Also returns where the area lies in the narrowed plane.
    pub(crate) fn field_of(mut self, area: Area, field: Option<Parity>) -> (Self, Area) {
        self.start += (area.top + field.map_or(0, |parity| parity as usize)) * self.stride;
        if field.is_some() {
            self.stride *= 2;
        }
        (
            self,
            Area::new(area.columns(), 0..area.rows().len()).in_field(field),
        )
    }

    /// The part of a YUYV picture that starts at the corner of `area`, which is on a pair.
    pub(crate) fn starting_at(&self, area: Area) -> Plane<&[u8]> {
        Plane::new(
            &self.bytes,
            self.locate(area.top, area.bytes()).start,
            self.stride,
        )
    }

    pub(crate) fn row(&self, y: usize, bytes: Range<usize>) -> &[u8] {
        &self.bytes[self.locate(y, bytes)]
    }

    fn locate(&self, y: usize, bytes: Range<usize>) -> Range<usize> {
        let row = self.start + y * self.stride;
        row + bytes.start..row + bytes.end
    }
}

impl<B: DerefMut<Target = [u8]>> Plane<B> {
    pub(crate) fn row_mut(&mut self, y: usize, bytes: Range<usize>) -> &mut [u8] {
        let range = self.locate(y, bytes);
        &mut self.bytes[range]
    }
}

/// The rows from the first of either range to the last of either.
pub(crate) fn hull(a: Range<usize>, b: Range<usize>) -> Range<usize> {
    match (a.is_empty(), b.is_empty()) {
        (true, _) => b,
        (_, true) => a,
        _ => a.start.min(b.start)..a.end.max(b.end),
    }
}
