// SPDX-License-Identifier: GPL-2.0

//! Where each byte of a frame lies.
//!
//! A frame is its planes one after the other, even those that have memory of their own in a buffer.
//! If fields alternate, it is two buffers: the top field, then the bottom one.

use core::ops::{Deref, Range};

use super::{Coding, PixelFormat};
use crate::geometry::{Field, Parity, Ratio, Size, MAX_SIZE};
use crate::picture::plane::{Area, Plane};

/// The largest `bytesperline`: that of the widest image in the deepest format.
const MAX_STRIDE: u32 = 4 * MAX_SIZE;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    format: PixelFormat,
    /// Of the image in one buffer.
    size: Size,
    field: Field,
    strides: [u32; 3],
    /// The bytes in each plane of one buffer.
    lens: [u32; 3],
}

impl Layout {
    /// Takes the legal strides nearest to those that are `wanted`. `size` is at most [`MAX_SIZE`].
    ///
    /// Unless it `rounds_up`, a plane whose rows stand for two may end in half a row.
    pub(in crate::picture) fn new(
        format: PixelFormat,
        size: Size,
        field: Field,
        wanted: [u32; 3],
        rounds_up: bool,
    ) -> Self {
        let (mut strides, mut lens) = ([0u32; 3], [0; 3]);
        let is_halved = matches!(format.coding, Coding::Planar(_)) && !format.is_split;
        for (index, shape) in format.planes().enumerate() {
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

    /// The same image with no padding.
    pub fn tight(&self) -> Self {
        Self::new(self.format, self.size, self.field, [0; 3], true)
    }

    /// Whether each row has its chroma. Rows that share theirs do so within a field.
    pub(in crate::picture) fn is_whole(&self) -> bool {
        !(self.format.sampling().pairs_rows && self.field.holds_two()) || self.size.height % 4 == 0
    }

    /// The same image in YUYV.
    pub(in crate::picture) fn as_yuyv(&self) -> Self {
        match self.format.coding {
            Coding::Yuyv => *self,
            _ => Self::new(PixelFormat::YUYV, self.size, self.field, [0; 3], true),
        }
    }

    /// The stride of each piece of memory in a buffer, and the bytes of a frame that it holds.
    /// `field` matters only if fields alternate.
    pub fn pieces(&self, field: Parity) -> impl Iterator<Item = (u32, Range<usize>)> + '_ {
        let count = if self.format.is_split {
            self.format.planes().count()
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

    /// The bytes in one buffer.
    pub fn buffer_size(&self) -> usize {
        self.start(self.lens.len())
    }

    /// The bytes that a buffer would have with each row in whole words of four, and rows that pair up
    /// in whole pairs.
    pub fn size_in_words(&self) -> usize {
        let pair = 1 + usize::from(self.format.sampling().pairs_rows);
        let (width, height) = (
            self.size.width as usize,
            (self.size.height as usize).next_multiple_of(pair),
        );
        let planes = self.format.planes();
        planes
            .map(|it| it.span(width).next_multiple_of(4) * height / it.rows)
            .sum()
    }

    pub fn frame_size(&self) -> usize {
        self.buffer_size() * self.buffers_per_frame()
    }

    /// The time from buffer to buffer, given that from `frame` to frame.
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
    pub(in crate::picture) fn parts(&self) -> &'static [Option<Parity>] {
        match self.field {
            Field::Progressive => &[None],
            Field::Only(Parity::Top) => &[Some(Parity::Top)],
            Field::Only(Parity::Bottom) => &[Some(Parity::Bottom)],
            _ => &[Some(Parity::Top), Some(Parity::Bottom)],
        }
    }

    /// That of all the lines of a frame, with a lone field standing for both.
    pub(in crate::picture) fn woven_size(&self) -> Size {
        Size::new(
            self.size.width,
            self.size.height * self.field.lines_per_row(),
        )
    }

    pub(in crate::picture) fn part_size(&self, part: Option<Parity>) -> Size {
        Size::new(self.size.width, self.rows(part, 0) as u32)
    }

    /// The whole rows that the plane at `index` has for a `part`.
    pub(in crate::picture) fn rows(&self, part: Option<Parity>, index: usize) -> usize {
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
    pub(in crate::picture) fn plane<B>(
        &self,
        frame: B,
        part: Option<Parity>,
        index: usize,
    ) -> Plane<B>
    where
        B: Deref<Target = [u8]>,
    {
        let stride = self.strides[index] as usize;
        let (offset, stride) = match (self.field, part) {
            (Field::Interlaced | Field::InterlacedFrom(_), Some(it)) => {
                (it as usize * stride, 2 * stride)
            }
            (Field::SequentialFrom(first), Some(it)) if it != first => {
                (self.rows(Some(first), index) * stride, stride)
            }
            (Field::Alternate, Some(it)) => (it as usize * self.buffer_size(), stride),
            _ => (0, stride),
        };
        Plane::new(frame, self.start(index) + offset, stride)
    }

    /// Whether the rows of one are where those of the other are, and there is nothing between them.
    /// Fields that alternate are captured at two times, so they never are.
    pub(in crate::picture) fn is_tight_like(&self, other: &Self) -> bool {
        let key = |it: &Self| (it.size, it.strides, it.lens);
        let same_order =
            self.field == other.field || (self.field.is_woven() && other.field.is_woven());
        self.field != Field::Alternate
            && same_order
            && key(self) == key(other)
            && key(self) == key(&self.tight())
    }
}
