// SPDX-License-Identifier: GPL-2.0

//! The layout for a writer whose request may not mean what it says.
//!
//! ffmpeg reads the format, changes the size, the pixel format and `sizeimage`, and never reads the
//! answer. So the rest of its request is left over from whoever came before. Each function here takes
//! the size that a request has `announced` for its frames, which is 0 for none.

use crate::format::{Layout, PixelFormat};
use crate::geometry::{Parity, Size};
use crate::picture::{Mode, Request};

fn stride(layout: &Layout) -> u32 {
    layout
        .memory_planes(Parity::Top)
        .next()
        .map_or(0, |it| it.0)
}

fn without_padding(request: &Request) -> Request {
    Request {
        strides: [0; 3],
        ..*request
    }
}

/// A stride is left over if it is the old one, and the announced size has no room for padding.
#[inline(never)]
pub fn analogue(mode: &mut Mode, request: &Request, announced: usize) {
    let (old, mut tight) = (mode.layout(), *mode);
    tight.set_format(&without_padding(request));
    let new = tight.layout();
    let is_left_over = request.strides[0] == stride(&old)
        && (new.format(), new.size().width) != (old.format(), old.size().width)
        && announced == new.buffer_size();
    if is_left_over {
        *mode = tight;
    } else {
        mode.set_format(request);
    }
}

/// A writer that has announced a size is taken at its word. Unless the pixel format that it asked
/// for `is_known`, that of `request` only stands in for it.
#[inline(never)]
pub fn player(mode: &mut Mode, request: &Request, announced: usize, is_known: bool) {
    mode.set_format(request);
    let layout = mode.layout();
    if (1..layout.buffer_size()).contains(&announced) {
        mode.set_format(&without_padding(request));
    } else if [0, layout.word_aligned_size()].contains(&announced)
        && may_misplace_planes(request, &layout)
    {
        let pair = 1 + u32::from(request.format.sampling().pairs_rows);
        let Size { width, height } = layout.size();
        mode.set_format(&Request {
            size: Size::new(width, height.next_multiple_of(pair)),
            strides: [(request.strides[0] + 1).next_multiple_of(8); 3],
            ..*request
        });
    }
    // Frames in an unknown format must not pass for ones in the format that stands in for it.
    if !is_known && announced == mode.layout().buffer_size() {
        mode.set_format(&Request {
            format: PixelFormat::from_fourcc(*b"RGB3").unwrap_or(request.format),
            ..without_padding(request)
        });
    }
}

/// Whether this may be GStreamer, asking for a stride with which its planes are not V4L2's.
///
/// It compares only the first plane's stride. If it gets the one that it asked for, it writes the
/// other planes where it would have put them itself. With a multiple of 8, those are V4L2's. It also
/// rounds the luma plane up to whole pairs of rows, whatever it is told.
fn may_misplace_planes(request: &Request, layout: &Layout) -> bool {
    request.strides[0] == layout.size().width.next_multiple_of(4)
        && request.format.sampling().is_planar
        && layout.memory_planes(Parity::Top).count() == 1
        && layout.buffer_size() != layout.word_aligned_size()
}
