// SPDX-License-Identifier: GPL-2.0

//! The first stage of an output frame: from its pixel format to YUYV.

use crate::format::{Area, Layout, Plane};
use crate::geometry::{Field, Parity};

/// Unpacks an `area` of one `field` of a `frame`, or of all its lines in order, into the same area of a
/// YUYV `picture`. The area has whole pairs.
pub(super) fn unpack(
    layout: &Layout,
    frame: &[u8],
    field: Option<Parity>,
    area: Area,
    picture: &mut Plane<&mut [u8]>,
) {
    let format = layout.format();
    let right = area.right.min(layout.size().width as usize);
    let Some(read) = format.reader() else {
        return;
    };
    let own = [field];
    let parts = field.map_or(layout.parts(), |_| &own);
    let step = if field.is_none() && layout.field() != Field::Progressive {
        2
    } else {
        1
    };
    for first in 0..step {
        let planes = [0, 1, 2].map(|index| {
            let index = index.min(format.planes().len() - 1);
            (
                layout.plane(frame, parts[first % parts.len()], index),
                format.planes()[index],
            )
        });
        for y in area.rows().filter(|y| y % step == first) {
            let inputs = planes.each_ref().map(|(plane, shape)| {
                plane.row(
                    y / step / shape.rows,
                    shape.span(area.left)..shape.span(right),
                )
            });
            read(inputs, picture.row_mut(y, area.bytes()));
        }
    }
}
