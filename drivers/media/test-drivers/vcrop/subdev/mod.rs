// SPDX-License-Identifier: GPL-2.0

//! The sub-devices: a second view of the capture node's state.
//!
//! They count rectangles from the corner of the bounds.

mod scaler;
mod sensor;

use v4l2::format::Quantization;
use v4l2::subdev::{BusCode, BusFormat};

use crate::convert::{self, Convert};
use crate::state::{End, State};
use vcrop_core::geometry::{Field, Parity, Settings, Size};

pub(crate) use scaler::{Scaler, SINK, SOURCE};
pub(crate) use sensor::Sensor;

fn bus_format(older_field: Option<Parity>, size: Size, field: Field) -> BusFormat {
    BusFormat {
        size: size.convert(),
        code: BusCode::YUYV8_1X16,
        field: field.convert(),
        colorspace: convert::colorspace(older_field),
        quantization: Quantization::Limited,
    }
}

/// The format on the link from the sensor to the scaler: all of the bounds.
fn signal_format(state: &State) -> BusFormat {
    let Settings {
        window,
        older_field,
        ..
    } = state.mode(End::Capture).chip().settings();
    let field = older_field.map_or(Field::Progressive, |_| Field::Interlaced);
    bus_format(older_field, window.bounds.size(), field)
}
