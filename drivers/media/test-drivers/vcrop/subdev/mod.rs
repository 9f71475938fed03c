// SPDX-License-Identifier: GPL-2.0

//! The sub-devices: a second view of the capture node's state.
//!
//! They count rectangles from the corner of the bounds.

mod scaler;
mod sensor;

use v4l2::format::Quantization;
use v4l2::subdev::{BusCode, BusFormat};

use crate::convert;
use crate::geometry::{Field, Geometry, Size};

pub(crate) use scaler::{Scaler, SINK, SOURCE};
pub(crate) use sensor::Sensor;

fn bus_format(geometry: &Geometry, size: Size, field: Field) -> BusFormat {
    BusFormat {
        size: size.into(),
        code: BusCode::YUYV8_1X16,
        field: field.into(),
        colorspace: convert::colorspace(geometry),
        quantization: Quantization::Limited,
    }
}

/// The format on the link from the sensor to the scaler: all of the bounds.
fn signal_format(geometry: &Geometry) -> BusFormat {
    let limits = geometry.limits();
    let field = limits
        .older_field
        .map_or(Field::Progressive, |_| Field::Interlaced);
    bus_format(geometry, limits.window.bounds.size(), field)
}
