// SPDX-License-Identifier: GPL-2.0

//! Rows of bytes, and areas of pixels in them.

use core::ops::{Deref, DerefMut, Range};

use super::{Bytes, Memory};
use crate::geometry::{Parity, Rect, Size};

/// The bytes that a YUYV pixel takes.
pub(super) const YUYV: usize = 2;

/// Some `columns`, as offsets into a YUYV row.
#[inline(always)]
pub(super) fn bytes_of(columns: Range<usize>) -> Range<usize> {
    columns.start * YUYV..columns.end * YUYV
}

/// Some `columns`, as offsets into a row with `pair_bytes` for two pixels.
#[inline(always)]
pub(super) fn plane_bytes(columns: Range<usize>, pair_bytes: usize) -> Range<usize> {
    columns.start / 2 * pair_bytes..columns.end / 2 * pair_bytes
}

/// A rectangle of pixels, by its edges.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Area {
    pub(super) left: usize,
    pub(super) top: usize,
    pub(super) right: usize,
    pub(super) bottom: usize,
}

impl Area {
    pub(super) const EMPTY: Self = Self::new(0..0, 0..0);

    pub(super) const fn new(columns: Range<usize>, rows: Range<usize>) -> Self {
        Self {
            left: columns.start,
            top: rows.start,
            right: columns.end,
            bottom: rows.end,
        }
    }

    pub(super) fn all(size: Size) -> Self {
        Self::new(0..size.width as usize, 0..size.height as usize)
    }

    /// Where `rect` lies in a picture of `bounds`, which contains it.
    pub(super) fn of(rect: Rect, bounds: Rect) -> Self {
        let rect = rect.relative_to(bounds);
        Self::all(rect.size()).moved(rect.left as usize, rect.top as usize)
    }

    pub(super) fn columns(self) -> Range<usize> {
        self.left..self.right
    }

    pub(super) fn rows(self) -> Range<usize> {
        self.top..self.bottom
    }

    /// The columns, as offsets into a YUYV row.
    pub(super) fn bytes(self) -> Range<usize> {
        bytes_of(self.columns())
    }

    pub(super) fn size(self) -> Size {
        Size::new(self.columns().len() as u32, self.rows().len() as u32)
    }

    pub(super) fn is_empty(self) -> bool {
        self.columns().is_empty() || self.rows().is_empty()
    }

    pub(super) fn moved(self, x: usize, y: usize) -> Self {
        Self::new(self.left + x..self.right + x, self.top + y..self.bottom + y)
    }

    pub(super) fn intersection(self, other: Self) -> Self {
        let common = Self::new(
            self.left.max(other.left)..self.right.min(other.right),
            self.top.max(other.top)..self.bottom.min(other.bottom),
        );
        if common.is_empty() {
            Self::EMPTY
        } else {
            common
        }
    }

    /// The smallest area that covers both.
    pub(super) fn union(self, other: Self) -> Self {
        match (self.is_empty(), other.is_empty()) {
            (true, _) => other,
            (_, true) => self,
            _ => Self::new(
                self.left.min(other.left)..self.right.max(other.right),
                self.top.min(other.top)..self.bottom.max(other.bottom),
            ),
        }
    }

    /// The part that lies in `outer`, counted from the corner of `outer`.
    pub(super) fn within(self, outer: Self) -> Self {
        match self.intersection(outer) {
            Self::EMPTY => Self::EMPTY,
            part => Self::new(
                part.left - outer.left..part.right - outer.left,
                part.top - outer.top..part.bottom - outer.top,
            ),
        }
    }

    /// This area of a frame, in the lines of one `field`, or unchanged for none.
    pub(super) fn in_field(self, field: Option<Parity>) -> Self {
        match field {
            Some(_) => Self::new(self.columns(), self.top / 2..self.bottom.div_ceil(2)),
            None => self,
        }
    }
}

/// The way from each row of a plane to one that it is much like, in the same bytes.
#[derive(Clone, Copy)]
pub(super) struct Model(usize);

/// Rows that lie at even distances in some bytes.
pub(super) struct Plane<B> {
    bytes: B,
    start: usize,
    stride: usize,
}

impl<M: Memory> Plane<Bytes<M>> {
    /// Allocates a YUYV picture.
    pub(super) fn yuyv(width: u32, height: u32) -> Result<Self, M::Error> {
        let stride = width as usize * YUYV;
        Ok(Self::new(Bytes::new(stride * height as usize)?, 0, stride))
    }
}

impl<B: Deref<Target = [u8]>> Plane<B> {
    pub(super) fn new(bytes: B, start: usize, stride: usize) -> Self {
        Self {
            bytes,
            start,
            stride,
        }
    }

    /// Narrows a YUYV frame to what starts at the corner of `area`, and to one `field` of that.
    pub(super) fn part(mut self, area: Area, field: Option<Parity>) -> Self {
        self.start += area.top * self.stride + area.left * YUYV;
        if let Some(parity) = field {
            self.start += parity as usize * self.stride;
            self.stride *= 2;
        }
        self
    }

    #[inline(always)]
    pub(super) fn row(&self, y: usize, bytes: &Range<usize>) -> &[u8] {
        &self.bytes[self.locate(y, bytes)]
    }

    pub(super) fn above(&self) -> Model {
        Model(self.stride.wrapping_neg())
    }

    /// The same row of a plane that has the same stride.
    pub(super) fn twin(&self, other: &Plane<&[u8]>) -> Model {
        Model(other.start.wrapping_sub(self.start))
    }

    pub(super) fn as_ref(&self) -> Plane<&[u8]> {
        Plane::new(&self.bytes, self.start, self.stride)
    }

    #[inline(always)]
    pub(super) fn locate(&self, y: usize, bytes: &Range<usize>) -> Range<usize> {
        // No size comes near an overflow, and the checks would cost as much as a short row.
        let row = self.start.wrapping_add(y.wrapping_mul(self.stride));
        row.wrapping_add(bytes.start)..row.wrapping_add(bytes.end)
    }
}

impl<B: DerefMut<Target = [u8]>> Plane<B> {
    #[inline(always)]
    pub(super) fn row_mut(&mut self, y: usize, bytes: &Range<usize>) -> &mut [u8] {
        let range = self.locate(y, bytes);
        &mut self.bytes[range]
    }

    /// Makes some `bytes` of row `y` like those of its `model`.
    #[inline(always)]
    pub(super) fn copy_row(&mut self, y: usize, bytes: &Range<usize>, model: Model) {
        let row = self.locate(y, bytes);
        let from = row.start.wrapping_add(model.0);
        if from < row.start {
            let (before, rest) = self.bytes.split_at_mut(row.start);
            rest[..row.len()].copy_from_slice(&before[from..][..row.len()]);
        } else {
            let (rest, after) = self.bytes.split_at_mut(from);
            rest[row.clone()].copy_from_slice(&after[..row.len()]);
        }
    }

    pub(super) fn as_mut(&mut self) -> Plane<&mut [u8]> {
        Plane::new(&mut self.bytes, self.start, self.stride)
    }
}
