// SPDX-License-Identifier: GPL-2.0

//! Where each byte of a frame lies.
//!
//! A frame is its planes one after the other, even those that have memory of their own in a buffer.
//! If fields alternate, it is two buffers: the top field, then the bottom one.

use core::ops::{Deref, Range};

use super::{Area, PixelFormat, Plane};
use crate::geometry::{Field, Parity, Ratio, Size};

/// The largest `bytesperline` that padding can give. A row that needs more is tight.
const MAX_STRIDE: u32 = 16384;

/// A pixel format at one size and field order, with the strides of its planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    format: PixelFormat,
    /// The size of the image in one buffer.
    size: Size,
    field: Field,
    strides: [u32; 3],
    /// The bytes in each plane of one buffer.
    lens: [u32; 3],
}

impl Layout {
    /// Takes the legal strides nearest to those that are `wanted`. `size` is at most 8192 a side.
    ///
    /// Unless it `rounds_up`, a plane whose rows stand for two may end in half a row.
    pub(crate) fn new(
        format: PixelFormat,
        size: Size,
        field: Field,
        wanted: [u32; 3],
        rounds_up: bool,
    ) -> Self {
        let (mut strides, mut lens) = ([0u32; 3], [0; 3]);
        let has_half_rows = format
            .planes()
            .iter()
            .any(|shape| 2 * shape.bytes == shape.columns);
        let is_halved = has_half_rows && !format.is_split;
        for (index, shape) in format.planes().iter().enumerate() {
            let tight = shape.span(size.width as usize) as u32;
            strides[index] = match wanted[index].min(MAX_STRIDE) {
                // In one piece of memory, the first plane's stride decides the others.
                _ if index > 0 && is_halved => strides[0].div_ceil(2),
                _ if index > 0 && !format.is_split => strides[0].max(tight),
                stride if stride > tight && is_halved => stride.next_multiple_of(2),
                stride => stride.max(tight),
            };
            let rows = shape.rows as u32;
            let height = size
                .height
                .next_multiple_of(if rounds_up { rows } else { 1 });
            lens[index] = strides[index] * height / rows;
        }
        Self {
            format,
            size,
            field,
            strides,
            lens,
        }
    }

    pub fn format(&self) -> PixelFormat {
        self.format
    }

    pub fn size(&self) -> Size {
        self.size
    }

    pub fn field(&self) -> Field {
        self.field
    }

    /// The layout of this image with no padding.
    pub fn tight(&self) -> Self {
        Self::new(self.format, self.size, self.field, [0; 3], true)
    }

    /// Whether every row has chroma. Interlaced 4:2:0 pairs its rows within each field, so that takes
    /// a height that divides by 4.
    pub(crate) fn has_all_chroma(&self) -> bool {
        !(self.format.subsampling().pairs_rows && self.field.holds_two())
            || self.size.height % 4 == 0
    }

    /// The layout of this image in YUYV.
    pub(crate) fn as_yuyv(&self) -> Self {
        match self.format {
            PixelFormat::YUYV => *self,
            _ => Self::new(PixelFormat::YUYV, self.size, self.field, [0; 3], true),
        }
    }

    /// For each plane of a `struct v4l2_buffer`: its stride, and the bytes of a frame that it holds.
    /// `field` matters only if fields alternate.
    pub fn memory_planes(&self, field: Parity) -> impl Iterator<Item = (u32, Range<usize>)> + '_ {
        let count = if self.format.is_split {
            self.format.planes().len()
        } else {
            1
        };
        let base = field as usize % self.buffers_per_frame() * self.buffer_size();
        (0..count).map(move |index| {
            let end = if self.format.is_split {
                self.start(index + 1)
            } else {
                self.buffer_size()
            };
            (self.strides[index], base + self.start(index)..base + end)
        })
    }

    /// The `bytesperline` of the first plane.
    pub fn stride(&self) -> u32 {
        self.strides[0]
    }

    /// The bytes in one buffer.
    pub fn buffer_size(&self) -> usize {
        self.start(self.lens.len())
    }

    /// The bytes that GStreamer gives such an image: each row is rounded up to a multiple of four
    /// bytes, and the height of 4:2:0 to an even number.
    pub fn word_aligned_size(&self) -> usize {
        let pair = 1 + usize::from(self.format.subsampling().pairs_rows);
        let width = self.size.width as usize;
        let height = (self.size.height as usize).next_multiple_of(pair);
        let planes = self.format.planes().iter();
        planes
            .map(|shape| shape.span(width).next_multiple_of(4) * height / shape.rows)
            .sum()
    }

    pub fn frame_size(&self) -> usize {
        self.buffer_size() * self.buffers_per_frame()
    }

    /// The time from buffer to buffer, given the `frame` interval.
    pub fn buffer_interval(&self, frame: Ratio) -> Ratio {
        Ratio::new(frame.num(), frame.den() * self.buffers_per_frame() as u32)
    }

    /// The sequence number of the buffer that follows `count` others, and its field if fields
    /// alternate. The two fields of a frame share a number, and the `older` comes first.
    pub fn buffer_at(&self, count: u64, older: Parity) -> (u32, Parity) {
        let per_frame = self.buffers_per_frame() as u64;
        let field = if count % per_frame == 0 {
            older
        } else {
            older.other()
        };
        ((count / per_frame) as u32, field)
    }

    fn buffers_per_frame(&self) -> usize {
        1 + usize::from(self.field == Field::Alternate)
    }

    /// Where the plane at `index` starts in a buffer.
    fn start(&self, index: usize) -> usize {
        self.lens[..index].iter().map(|&len| len as usize).sum()
    }

    /// The pictures that a frame consists of: some fields, or `None` for a whole frame.
    pub(crate) fn parts(&self) -> &'static [Option<Parity>] {
        match self.field {
            Field::Progressive => &[None],
            Field::Only(Parity::Top) => &[Some(Parity::Top)],
            Field::Only(Parity::Bottom) => &[Some(Parity::Bottom)],
            _ => &[Some(Parity::Top), Some(Parity::Bottom)],
        }
    }

    /// The size of a whole frame, even where a buffer holds one field.
    pub(crate) fn full_frame_size(&self) -> Size {
        Size::new(
            self.size.width,
            self.size.height * self.field.lines_per_row(),
        )
    }

    pub(crate) fn part_size(&self, part: Option<Parity>) -> Size {
        Size::new(self.size.width, self.rows(part, 0) as u32)
    }

    /// The whole rows that the plane at `index` has for a `part`.
    pub(crate) fn rows(&self, part: Option<Parity>, index: usize) -> usize {
        let rows = self.lens[index]
            .checked_div(self.strides[index])
            .unwrap_or(0);
        let plane = Area::all(Size::new(0, rows.min(self.size.height)));
        plane
            .in_field(part.filter(|_| self.field.holds_two()))
            .bottom
    }

    /// Finds the plane at `index` of a `part` in the bytes of a `frame`.
    ///
    /// An interlaced frame can also be taken whole.
    pub(crate) fn plane<B>(&self, frame: B, part: Option<Parity>, index: usize) -> Plane<B>
    where
        B: Deref<Target = [u8]>,
    {
        let stride = self.strides[index] as usize;
        let (offset, stride) = match (self.field, part) {
            (Field::Interlaced | Field::InterlacedFrom(_), Some(field)) => {
                (field as usize * stride, 2 * stride)
            }
            (Field::SequentialFrom(first), Some(field)) if field != first => {
                (self.rows(Some(first), index) * stride, stride)
            }
            (Field::Alternate, Some(field)) => (field as usize * self.buffer_size(), stride),
            _ => (0, stride),
        };
        Plane::new(frame, self.start(index) + offset, stride)
    }

    /// The number, in the image of its buffer, of the `row` of a `part`.
    pub(crate) fn row_in_image(&self, part: Option<Parity>, row: usize) -> usize {
        match (self.field, part) {
            (Field::Interlaced | Field::InterlacedFrom(_), Some(field)) => 2 * row + field as usize,
            (Field::SequentialFrom(first), Some(field)) if field != first => {
                self.rows(Some(first), 0) + row
            }
            _ => row,
        }
    }

    /// Whether both layouts have every row in the same place, with no padding. Never so for fields
    /// that alternate, which are captured at two different times.
    pub(crate) fn is_tight_like(&self, other: &Self) -> bool {
        let key = |layout: &Self| (layout.size, layout.strides, layout.lens);
        let same_order = self.field == other.field
            || (self.field.is_whole_frame() && other.field.is_whole_frame());
        self.field != Field::Alternate
            && same_order
            && key(self) == key(other)
            && key(self) == key(&self.tight())
    }
}
