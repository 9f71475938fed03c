// SPDX-License-Identifier: GPL-2.0

//! The facts about a device that no request changes.

use super::{Norms, Offer, Ratio};

/// The code of a pixel format.
pub type FourCc = [u8; 4];

#[derive(Debug)]
pub struct Input {
    pub name: &'static str,
    pub norms: Norms,
    /// Inputs with the same number share their settings.
    pub chip: usize,
}

impl Input {
    /// An input of a device that has one set of settings.
    pub(super) const fn shared(name: &'static str, norms: Norms) -> Self {
        Self {
            name,
            norms,
            chip: 0,
        }
    }
}

/// When a request gives `EBUSY`. Any request does that would spoil a running stream.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    /// Only then.
    Never,
    /// While streaming.
    Streaming,
    /// With buffers, if the image would change.
    NewImage,
    /// With buffers, if any setting would change.
    AnyChange,
    /// With buffers.
    Buffers,
}

/// Some ioctls that a device does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lack {
    Standards,
    DetectStandard,
    Selection,
    SetSelection,
    FrameSizes,
    FrameIntervals,
    SetInterval,
    CreateBuffers,
    RemoveBuffers,
    PrepareBuffer,
    ExportBuffer,
    /// `read()`
    FileIo,
}

#[derive(Debug)]
pub struct Board {
    /// The driver that `VIDIOC_QUERYCAP` names, if not vcrop.
    pub alias: Option<&'static str>,
    pub inputs: &'static [Input],
    /// In the order in which they enumerate.
    pub formats: &'static [FourCc],
    /// The one at load.
    pub default_format: FourCc,
    /// Whether an unknown format gives `EINVAL`, and not the first of `formats`.
    pub refuses_unknown_formats: bool,
    /// Whether a `bytesperline` that leaves padding is honoured.
    pub pads_rows: bool,
    /// For an odd height in 4:2:0: whether the last row has chroma, or its planes end in half a row.
    pub rounds_planes_up: bool,
    /// Those that an input with no standard offers.
    pub intervals: &'static [Ratio],
    /// Those of a UVC camera, unless configfs gives others. They take the place of the formats and
    /// the intervals.
    pub offers: &'static [Offer],
    pub lacks: &'static [Lack],
    pub crop_guard: Guard,
    pub format_guard: Guard,
    pub norms_guard: Guard,
    pub input_guard: Guard,
}

impl Board {
    /// The interval at load of an input with no standard.
    pub const DEFAULT_INTERVAL: Ratio = Ratio::new(1, 30);

    pub fn is_uvc(&self) -> bool {
        !self.offers.is_empty()
    }

    /// A device that obeys the specification.
    pub const SPEC: Self = Self {
        alias: None,
        inputs: &[
            Input::shared("Composite", Norms::ALL),
            Input {
                name: "S-Video",
                norms: Norms::ALL,
                chip: 1,
            },
            Input {
                name: "Camera",
                norms: Norms::NONE,
                chip: 2,
            },
        ],
        formats: &[
            *b"YUYV", *b"UYVY", *b"NV12", *b"NV16", *b"YU12", *b"GREY", *b"RGBP", *b"RGB3",
            *b"BGR3", *b"XR24",
        ],
        default_format: *b"YUYV",
        refuses_unknown_formats: false,
        pads_rows: true,
        rounds_planes_up: true,
        intervals: &[
            Ratio::new(1, 30),
            Ratio::new(1, 25),
            Ratio::new(1, 15),
            Ratio::new(1, 10),
            Ratio::new(1, 5),
        ],
        offers: &[],
        lacks: &[],
        crop_guard: Guard::NewImage,
        format_guard: Guard::Buffers,
        norms_guard: Guard::AnyChange,
        input_guard: Guard::Buffers,
    };

    /// What the drivers of the analogue cards have in common.
    pub(super) const ANALOGUE: Self = Self {
        default_format: *b"BGR3",
        refuses_unknown_formats: true,
        pads_rows: false,
        rounds_planes_up: false,
        intervals: &[],
        crop_guard: Guard::Streaming,
        format_guard: Guard::Never,
        norms_guard: Guard::Never,
        input_guard: Guard::Never,
        ..Self::SPEC
    };
}
