// SPDX-License-Identifier: GPL-2.0

//! The sub-devices: a second view of the capture node's settings.
//!
//! Their rectangles count from the corner of the bounds.

mod scaler;
mod sensor;

use v4l2::format::Quantization;
use v4l2::subdev::{BusCode, BusFormat};
use vcrop_core::geometry::{Field, Signal, Size};
use vcrop_core::model::NodeKind;

use crate::colorimetry;
use crate::convert::Convert;
use crate::shared::State;

pub(crate) use scaler::{Scaler, SINK, SOURCE};
pub(crate) use sensor::Sensor;

fn bus_format(signal: &Signal, size: Size, field: Field) -> BusFormat {
    BusFormat {
        size: size.convert(),
        code: BusCode::YUYV8_1X16,
        field: field.convert(),
        colorspace: colorimetry::colorspace(signal),
        quantization: Quantization::Limited,
    }
}

/// The format on the link from the sensor to the scaler: all of the bounds.
fn signal_format(state: &State) -> BusFormat {
    let signal = &state.device.settings(NodeKind::Capture).signal;
    bus_format(signal, signal.bounds.size(), signal.field())
}
