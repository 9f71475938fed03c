// SPDX-License-Identifier: GPL-2.0

//! The last stage of a frame: from YUYV to the pixel format of the buffers.

use core::ops::Range;

use super::JpegEncoder;
use crate::format::{Area, Layout, Place, Plane};
use crate::geometry::Parity;
use crate::memory::{Bytes, Memory};

/// A frame, and all that it takes to bring some of its rows up to date.
pub(super) struct Packer<M: Memory> {
    pub(super) frame: Bytes<M>,
    /// The bytes of `frame` that are in use, which are all unless it is compressed.
    len: usize,
    jpeg: Option<JpegEncoder<M>>,
}

impl<M: Memory> Packer<M> {
    pub(super) fn new(layout: &Layout) -> Result<Self, M::Error> {
        let len = layout.frame_size();
        let jpeg = layout
            .format()
            .is_compressed()
            .then(|| JpegEncoder::new(layout.size(), len));
        Ok(Self {
            frame: Bytes::new(len)?,
            len,
            jpeg: jpeg.transpose()?,
        })
    }

    pub(super) fn bytes(&self) -> &[u8] {
        &self.frame[..self.len]
    }

    /// Packs some `rows` of a YUYV `picture` into a `part` of the frame. Rows that share chroma or a
    /// JPEG block with those are packed too.
    pub(super) fn pack(
        &mut self,
        picture: &Plane<&[u8]>,
        rows: Range<usize>,
        layout: &Layout,
        part: Option<Parity>,
    ) {
        match &mut self.jpeg {
            Some(jpeg) => self.len = jpeg.encode(picture, rows, &mut self.frame),
            None => pack_planes(picture, rows, layout, &mut self.frame, part),
        }
    }
}

fn pack_planes(
    picture: &Plane<&[u8]>,
    rows: Range<usize>,
    layout: &Layout,
    frame: &mut [u8],
    part: Option<Parity>,
) {
    let (format, all) = (layout.format(), Area::all(layout.part_size(part)));
    let Some(write) = format.writer() else {
        return;
    };
    for (index, shape) in format.planes().iter().enumerate() {
        let mut plane = layout.plane(&mut *frame, part, index);
        let end = rows.end.div_ceil(shape.rows).min(layout.rows(part, index));
        for y in rows.start / shape.rows..end {
            let input = |line: usize| picture.row(line.min(all.bottom - 1), all.bytes());
            let inputs = [input(y * shape.rows), input((y + 1) * shape.rows - 1)];
            let place = Place {
                plane: index,
                row: layout.row_in_image(part, y),
            };
            write(place, inputs, plane.row_mut(y, 0..shape.span(all.right)));
        }
    }
}
