// SPDX-License-Identifier: GPL-2.0

//! The twin of `usbtv`: the USBTV007 grabber. The standard alone decides its format.

use super::analogue;
use super::{
    BusyPolicy, BusyRule, Features, FormatRequest, Input, MissingIoctl, Model, Result, Settings,
};
use crate::geometry::Standards;

const STANDARDS: Standards = Standards::ALL.without(Standards::PAL_N);

const FEATURES: Features = Features {
    inputs: &[
        Input::shared("Composite", STANDARDS),
        Input::shared("S-Video", STANDARDS),
    ],
    formats: &[*b"YUYV"],
    default_standards: Standards::LINES_525,
    refuses_unknown_formats: false,
    missing_ioctls: &[
        MissingIoctl::DetectStandard,
        MissingIoctl::Selection,
        MissingIoctl::FrameSizes,
        MissingIoctl::FrameIntervals,
        MissingIoctl::SetInterval,
        MissingIoctl::RemoveBuffers,
        MissingIoctl::ExportBuffer,
    ],
    busy: BusyPolicy {
        standards: BusyRule::NewLayout,
        ..analogue::BUSY
    },
    ..analogue::FEATURES
};

pub(super) struct Usbtv;

impl Model for Usbtv {
    fn features(&self) -> &'static Features {
        &FEATURES
    }

    fn initial_settings(&self, standards: Standards) -> Option<Settings> {
        let signal = standards.line_system().bt601();
        analogue::settings(standards, signal, signal.bounds.size(), b"YUYV")
    }

    fn set_format(&self, _: &mut Settings, _: &FormatRequest) {}

    fn set_standards(&self, settings: &mut Settings, wanted: Standards, _: bool) -> Result {
        analogue::set_signal(settings, wanted, wanted.line_system().bt601());
        settings.image = settings.crop.size();
        Ok(())
    }
}
