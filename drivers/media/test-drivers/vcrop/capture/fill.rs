// SPDX-License-Identifier: GPL-2.0

//! Copies a frame into a capture buffer.

use kernel::prelude::*;
use v4l2::format::MAX_PLANES;
use v4l2::vb2;
use vcrop_core::format::Layout;
use vcrop_core::geometry::Parity;
use vcrop_core::picture::HUFFMAN_TABLES;

pub(super) type Buffer<'a> = vb2::Buffer<'a, vb2::Capture>;

/// Copies a `frame`, or one `field` if fields alternate.
///
/// Fails for a buffer that was queued in another format, which some cards allow.
pub(super) fn picture(
    buffer: &mut Buffer<'_>,
    layout: &Layout,
    field: Parity,
    frame: &[u8],
) -> Result {
    for (plane, (_, bytes)) in layout.memory_planes(field).enumerate() {
        if buffer.payload(plane) != bytes.len() {
            return Err(EINVAL);
        }
        buffer.write_plane(plane, 0, &frame[bytes])?;
    }
    Ok(())
}

/// Copies a JPEG `frame`, perhaps without its Huffman tables.
pub(super) fn jpeg(buffer: &mut Buffer<'_>, frame: &[u8], omits_tables: bool) -> Result {
    let gap = if omits_tables { HUFFMAN_TABLES } else { 0..0 };
    buffer.truncate(0, frame.len() - gap.len());
    buffer.write_plane(0, 0, &frame[..gap.start])?;
    buffer.write_plane(0, gap.start, &frame[gap.end..])
}

/// Copies as much of a raw `frame` as fits, into one plane after the other.
pub(super) fn raw(buffer: &mut Buffer<'_>, mut frame: &[u8]) -> Result {
    shorten(buffer, frame.len());
    for plane in 0..MAX_PLANES {
        let (part, rest) = frame.split_at(buffer.payload(plane));
        if !part.is_empty() {
            buffer.write_plane(plane, 0, part)?;
        }
        frame = rest;
    }
    Ok(())
}

/// The payload of all planes together.
pub(super) fn len(buffer: &Buffer<'_>) -> usize {
    (0..MAX_PLANES).map(|plane| buffer.payload(plane)).sum()
}

/// Shortens the payload of all planes together to at most `len` bytes.
pub(super) fn shorten(buffer: &mut Buffer<'_>, mut len: usize) {
    for plane in 0..MAX_PLANES {
        buffer.truncate(plane, len);
        len -= buffer.payload(plane);
    }
}
