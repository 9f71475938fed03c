// SPDX-License-Identifier: GPL-2.0

//! A geometry with a pixel format, and where that puts each byte of a frame.

use core::ops::{Deref, Range};

use super::format::Shape;
use super::plane::{plane_bytes, Area, Plane};
use super::PixelFormat;
use crate::geometry::{Field, Geometry, Parity, Ratio, Rect, Rounding, Scan, Size, MAX_SIZE};

/// The largest `bytesperline`: that of the widest image in the deepest format.
const MAX_STRIDE: u32 = 4 * MAX_SIZE;

/// What `VIDIOC_S_FMT` asks for. Any values will do.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Request {
    pub(crate) size: Size,
    pub(crate) format: PixelFormat,
    /// `None` leaves the choice to the driver.
    pub(crate) field: Option<Field>,
    pub(crate) stride: u32,
}

/// All the settings of one end of the device.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Mode {
    geometry: Geometry,
    format: PixelFormat,
    stride: u32,
}

impl Mode {
    /// The mode that a device loads with.
    pub(crate) fn new(geometry: &Geometry) -> Self {
        Self::with_stride(*geometry, PixelFormat::Yuyv, 0)
    }

    pub(crate) fn geometry(&self) -> &Geometry {
        &self.geometry
    }

    pub(crate) fn format(&self) -> PixelFormat {
        self.format
    }

    pub(crate) fn field(&self) -> Field {
        self.geometry.scan().field
    }

    pub(crate) fn stride(&self) -> u32 {
        self.stride
    }

    /// The bytes in one buffer.
    pub(crate) fn buffer_size(&self) -> usize {
        self.format
            .planes()
            .iter()
            .map(|&shape| self.plane_size(shape))
            .sum()
    }

    /// The bytes in one frame, which takes two buffers if fields alternate.
    pub(crate) fn frame_size(&self) -> usize {
        self.buffer_size() * self.buffers_per_frame()
    }

    /// The time from buffer to buffer, given that from `frame` to frame.
    pub(crate) fn buffer_interval(&self, frame: Ratio) -> Ratio {
        Ratio::new(frame.num(), frame.den() * self.buffers_per_frame() as u32)
    }

    /// The sequence number of the buffer that follows `count` others, and its field if fields
    /// alternate. The two fields of a frame share a number, and the older comes first.
    pub(crate) fn buffer_at(&self, count: u64) -> (u32, Parity) {
        let per_frame = self.buffers_per_frame() as u64;
        let older = self.geometry.limits().older_field.unwrap_or(Parity::Top);
        let field = if count % per_frame == 0 {
            older
        } else {
            older.other()
        };
        ((count / per_frame) as u32, field)
    }

    fn buffers_per_frame(&self) -> usize {
        if self.field() == Field::Alternate {
            2
        } else {
            1
        }
    }

    /// The bytes of a frame that make a buffer. `field` matters only if fields alternate.
    pub(crate) fn buffer_range(&self, field: Parity) -> Range<usize> {
        let start = field as usize % self.buffers_per_frame() * self.buffer_size();
        start..start + self.buffer_size()
    }

    /// The legal mode nearest to `request`.
    pub(crate) fn set_format(&self, request: &Request) -> Self {
        let solve = |field| {
            let paired_rows = request.format.pairs_rows();
            let scan = Scan { field, paired_rows };
            self.geometry
                .set_image(request.size, scan, Rounding::Nearest)
        };
        let geometry = match request.field {
            Some(field) => solve(field),
            None => {
                // A client that leaves the choice expects whole frames of the size it asked for.
                let woven = solve(match self.field() {
                    field @ (Field::Progressive | Field::InterlacedFrom(_)) => field,
                    _ => Field::Interlaced,
                });
                let progressive = solve(Field::Progressive);
                if woven.image() == progressive.image() {
                    woven
                } else {
                    progressive
                }
            }
        };
        Self::with_stride(geometry, request.format, request.stride)
    }

    /// Takes the result of a request to [`Self::geometry`].
    pub(crate) fn with_geometry(&self, geometry: Geometry) -> Self {
        let mut new = Self { geometry, ..*self };
        new.follow_width(self.geometry.image().width);
        new
    }

    /// Does [`Geometry::change_crop`] to the nearest crop.
    #[inline(always)]
    pub(crate) fn change_crop(&mut self, request: Rect, same_image: bool) -> bool {
        let width = self.geometry.image().width;
        let done = self
            .geometry
            .change_crop(request, Rounding::Nearest, same_image);
        self.follow_width(width);
        done
    }

    /// Padding lasts only as long as the width.
    #[inline(always)]
    fn follow_width(&mut self, old: u32) {
        let width = self.geometry.image().width;
        if width != old {
            self.stride = self.format.tight_stride(width);
        }
    }

    /// Whether buffers made for this mode also suit `other`.
    pub(crate) fn same_buffers(&self, other: &Self) -> bool {
        let key = |mode: &Self| {
            (
                mode.geometry.image(),
                mode.field(),
                mode.format,
                mode.stride,
            )
        };
        key(self) == key(other)
    }

    fn with_stride(geometry: Geometry, format: PixelFormat, stride: u32) -> Self {
        let tight = format.tight_stride(geometry.image().width);
        // The chroma planes of YU12 have half the stride.
        let step = if format == PixelFormat::Yu12 { 2 } else { 1 };
        Self {
            geometry,
            format,
            stride: stride.min(MAX_STRIDE).max(tight).next_multiple_of(step),
        }
    }

    /// Where the crop lies in a picture of the bounds.
    pub(super) fn crop_area(&self) -> Area {
        Area::of(self.geometry.crop(), self.geometry.limits().window.bounds)
    }

    /// The pictures that a frame consists of: some fields, or `None` for a whole frame.
    pub(super) fn parts(&self) -> &'static [Option<Parity>] {
        match self.field() {
            Field::Progressive => &[None],
            Field::Only(Parity::Top) => &[Some(Parity::Top)],
            Field::Only(Parity::Bottom) => &[Some(Parity::Bottom)],
            _ => &[Some(Parity::Top), Some(Parity::Bottom)],
        }
    }

    /// The size of each of [`Self::parts`].
    pub(super) fn part_size(&self) -> Size {
        let Size { width, height } = self.geometry.image();
        Size::new(
            width,
            if self.field().holds_two() {
                height / 2
            } else {
                height
            },
        )
    }

    /// Finds the plane at `index` of one of [`Self::parts`] in the bytes of a `frame`.
    pub(super) fn plane<B>(&self, frame: B, part: Option<Parity>, index: usize) -> Plane<B>
    where
        B: Deref<Target = [u8]>,
    {
        let shapes = self.format.planes();
        let start: usize = shapes[..index]
            .iter()
            .map(|&shape| self.plane_size(shape))
            .sum();
        let stride = self.plane_stride(shapes[index]);
        let parity = part.unwrap_or(Parity::Top);
        let (offset, stride) = match self.field() {
            Field::Interlaced | Field::InterlacedFrom(_) => (parity as usize * stride, 2 * stride),
            Field::SequentialFrom(first) if first != parity => {
                (self.plane_size(shapes[index]) / 2, stride)
            }
            _ => (self.buffer_range(parity).start, stride),
        };
        Plane::new(frame, start + offset, stride)
    }

    /// Like [`Self::plane`], just to tell where rows lie.
    pub(super) fn layout(&self, part: Option<Parity>, index: usize) -> Plane<&[u8]> {
        self.plane(&[], part, index)
    }

    /// Hands out the bytes of a frame that hold an `area` of all its parts, row by row.
    pub(super) fn for_each_span(&self, area: Area, mut each: impl FnMut(Range<usize>)) {
        for (index, shape) in self.format.planes().iter().enumerate() {
            let bytes = plane_bytes(area.columns(), shape.pair_bytes);
            for &part in self.parts() {
                let plane = self.layout(part, index);
                for y in area.top / shape.rows..area.bottom.div_ceil(shape.rows) {
                    each(plane.locate(y, &bytes));
                }
            }
        }
    }

    pub(super) fn plane_stride(&self, shape: Shape) -> usize {
        self.stride as usize * shape.pair_bytes / self.format.planes()[0].pair_bytes
    }

    fn plane_size(&self, shape: Shape) -> usize {
        self.plane_stride(shape) * (self.geometry.image().height as usize / shape.rows)
    }
}
