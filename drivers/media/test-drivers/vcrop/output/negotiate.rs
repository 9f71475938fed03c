// SPDX-License-Identifier: GPL-2.0

//! The answer to a request for the output's format.
//!
//! ffmpeg reads the format, changes the size, the pixel format and `sizeimage`, and never reads the
//! answer. So the rest of its request is left over from whoever came before.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Format};

use super::END;
use crate::geometry::Parity;
use crate::picture::{Layout, Mode, PixelFormat, Request};
use crate::state::State;
use crate::{convert, formats};

/// The mode that a request leads to, and on the player what it declares about its colours.
pub(super) fn answer(state: &State, wanted: &Format) -> Result<(Mode, Option<Colorimetry>)> {
    let request = formats::request(state, END, wanted)?;
    let announced: usize = wanted.planes().map(|plane| plane.size_image as usize).sum();
    if !state.is_player(END) {
        return Ok((analogue(state, &request, announced), None));
    }
    let present = convert::colorimetry(state.declared, &state.mode(END).layout());
    let is_guess = state.declared.is_none() && wanted.colorimetry == present;
    let declared = Some(wanted.colorimetry).filter(|&it| it != Colorimetry::default() && !is_guess);
    Ok((player(state, &request, wanted, announced), declared))
}

/// What user space is told of an answer.
pub(super) fn describe(state: &State, mode: &Mode, declared: Option<Colorimetry>) -> Format {
    let mut format = formats::describe(mode);
    if state.is_player(END) {
        format.colorimetry = convert::colorimetry(declared, &mode.layout());
    }
    format
}

/// Whether this may be GStreamer, asking for a stride with which its planes are not V4L2's.
///
/// It compares only the first plane's stride. If it gets the one that it asked for, it writes the
/// other planes where it would have put them itself. With a multiple of 8, those are V4L2's.
fn may_misplace_planes(request: &Request, layout: &Layout) -> bool {
    request.strides[0] == layout.size().width.next_multiple_of(4)
        && request.format.sampling().is_planar
        && layout.pieces(Parity::Top).count() == 1
        && layout.buffer_size() != layout.size_in_words()
}

fn without_padding(state: &State, request: &Request) -> Mode {
    let strides = [0; 3];
    formats::nearest(
        state,
        END,
        &Request {
            strides,
            ..*request
        },
    )
}

/// A stride is left over if it is the old one, and the `announced` size has no room for padding.
fn analogue(state: &State, request: &Request, announced: usize) -> Mode {
    let (old, tight) = (
        formats::describe(state.mode(END)).pix,
        without_padding(state, request),
    );
    let new = formats::describe(&tight).pix;
    let is_left_over = request.strides[0] == old.bytes_per_line
        && (new.fourcc, new.size.width) != (old.fourcc, old.size.width)
        && announced == tight.layout().buffer_size();
    if is_left_over {
        tight
    } else {
        formats::nearest(state, END, request)
    }
}

/// A writer that has `announced` the size of its frames is taken at its word.
fn player(state: &State, request: &Request, wanted: &Format, announced: usize) -> Mode {
    let mut mode = formats::nearest(state, END, request);
    if (1..mode.layout().buffer_size()).contains(&announced) {
        mode = without_padding(state, request);
    } else if [0, mode.layout().size_in_words()].contains(&announced)
        && may_misplace_planes(request, &mode.layout())
    {
        let strides = [(request.strides[0] + 1).next_multiple_of(8); 3];
        mode = formats::nearest(
            state,
            END,
            &Request {
                strides,
                ..*request
            },
        );
        // It also rounds the luma plane up to whole pairs of rows, whatever it is told.
        if request.format.sampling().pairs_rows && mode.layout().size().height % 2 == 1 {
            mode.add_spare_row();
        }
    }
    // Frames in an unknown format must not pass for ones in the format that stands in for it.
    let is_unknown = request.format.fourcc() != wanted.pix.fourcc.0;
    if is_unknown && announced == mode.layout().buffer_size() {
        let format = PixelFormat::from_fourcc(*b"RGB3").unwrap_or(request.format);
        mode = without_padding(state, &Request { format, ..*request });
    }
    mode
}
