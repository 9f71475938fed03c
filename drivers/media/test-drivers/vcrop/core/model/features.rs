// SPDX-License-Identifier: GPL-2.0

//! The facts about a kind of device that no request changes.

use super::controls::{self, Control};
use super::{Refusal, Result, Settings};
use crate::format::FourCc;
use crate::geometry::Standards;

/// An input of the capture node, or the output of the output node.
#[derive(Debug)]
pub struct Input {
    pub name: &'static str,
    pub standards: Standards,
    /// Which of the device's [`Settings`] the input uses. The numbers go up from 0 in the list.
    pub(super) settings: usize,
}

impl Input {
    /// An input of a device whose inputs all share their settings.
    pub(super) const fn shared(name: &'static str, standards: Standards) -> Self {
        Self::new(name, standards, 0)
    }

    pub(super) const fn new(name: &'static str, standards: Standards, settings: usize) -> Self {
        Self {
            name,
            standards,
            settings,
        }
    }
}

/// How a node's buffer queue is in use.
#[derive(Clone, Copy, Default)]
pub struct QueueState {
    pub has_buffers: bool,
    pub is_streaming: bool,
}

/// When a request gives `EBUSY`. Under any rule, it does if a running stream could not continue.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BusyRule {
    /// `EBUSY` only if a running stream could not continue.
    StreamWouldBreak,
    /// `EBUSY` while streaming, if the frame interval would change.
    NewInterval,
    /// `EBUSY` while streaming.
    Streaming,
    /// `EBUSY` with buffers allocated, if their layout would change.
    NewLayout,
    /// `EBUSY` with buffers allocated, if any setting would change.
    AnyChange,
    /// `EBUSY` with buffers allocated.
    Buffers,
}

impl BusyRule {
    /// Checks whether a node may go from the `old` settings to the `new`.
    pub(super) fn check(self, old: &Settings, new: &Settings, queue: QueueState) -> Result {
        let is_busy = match self {
            Self::StreamWouldBreak => false,
            Self::NewInterval => queue.is_streaming && old.interval != new.interval,
            Self::Streaming => queue.is_streaming,
            Self::NewLayout => queue.has_buffers && old.layout() != new.layout(),
            Self::AnyChange => queue.has_buffers && old != new,
            Self::Buffers => queue.has_buffers,
        };
        let can_continue =
            || matches!((old.plan(), new.plan()), (Some(old), Some(new)) if old.has_room_for(&new));
        if is_busy || (queue.is_streaming && !can_continue()) {
            return Err(Refusal::Busy);
        }
        Ok(())
    }
}

/// The [`BusyRule`] of each request.
pub struct BusyPolicy {
    /// The rule for the crop, the compose rectangle and the lens.
    pub crop: BusyRule,
    pub format: BusyRule,
    pub standards: BusyRule,
    pub interval: BusyRule,
    /// The rule for a change of input.
    pub input: BusyRule,
    /// The rule for any `VIDIOC_S_INPUT`, even of the input that is selected.
    pub any_input: BusyRule,
}

/// Some ioctls that a device does not have.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MissingIoctl {
    /// `VIDIOC_ENUMSTD`, `VIDIOC_G_STD` and `VIDIOC_S_STD`
    Standards,
    /// `VIDIOC_QUERYSTD`
    DetectStandard,
    /// All the crop and selection ioctls.
    Selection,
    /// `VIDIOC_S_CROP` and `VIDIOC_S_SELECTION`
    SetSelection,
    /// `VIDIOC_ENUM_FRAMESIZES`
    FrameSizes,
    /// `VIDIOC_ENUM_FRAMEINTERVALS`
    FrameIntervals,
    /// `VIDIOC_S_PARM`
    SetInterval,
    /// `VIDIOC_CREATE_BUFS`
    CreateBuffers,
    /// `VIDIOC_REMOVE_BUFS`
    RemoveBuffers,
    /// `VIDIOC_PREPARE_BUF`
    PrepareBuffer,
    /// `VIDIOC_EXPBUF`
    ExportBuffer,
    /// `read()`
    FileIo,
}

/// Where the colour fields of a format come from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Colorimetry {
    /// SMPTE 170M for a TV signal, and sRGB for any other.
    OfSignal,
    /// sRGB with the transfer function of Rec. 709, and the default quantization.
    SrgbWithRec709Transfer,
    /// What the writer of an output node declares, or else a guess from the format.
    Declared,
}

/// The part of a [`Model`](super::Model) that is plain data.
pub struct Features {
    /// The driver that `VIDIOC_QUERYCAP` names, if not vcrop.
    pub driver_alias: Option<&'static str>,
    pub inputs: &'static [Input],
    /// The TV standards at load, unless the user chooses others.
    pub default_standards: Standards,
    /// The pixel formats, in the order of `VIDIOC_ENUM_FMT`.
    pub formats: &'static [FourCc],
    /// The formats with memory for each plane that a multi-planar node adds, if it has them in one piece.
    pub split_formats: &'static [FourCc],
    /// Whether an unknown pixel format gives `EINVAL`, and not the first format.
    pub refuses_unknown_formats: bool,
    pub colorimetry: Colorimetry,
    /// The frames a second that an input with no TV standard offers, among which must be 30.
    pub frame_rates: &'static [u32],
    /// The controls of the capture node, in groups.
    pub controls: &'static [&'static [Control]],
    /// Whether a write to a listed manual control gives `EACCES` while its automatic one is on.
    pub refuses_inactive_controls: bool,
    pub missing_ioctls: &'static [MissingIoctl],
    pub busy: BusyPolicy,

    /// Whether there are a sensor and a scaler sub-device.
    pub has_subdevices: bool,
    pub has_metadata_node: bool,
    /// Whether this model can also serve an output node, beside its capture node.
    pub has_analogue_output: bool,

    /// On an output node: whether it shares the first input's standard, and shows on that input
    /// alone. If not, its frames show on any input, in place of the pattern.
    pub feeds_first_input: bool,
    /// On an output node: whether it takes one buffer in each frame interval. If not, it takes them as
    /// they come, and has every interval.
    pub is_paced: bool,
}

impl Features {
    /// What a model starts from: a device with one camera, which obeys the specification.
    pub(super) const DEFAULT: Self = Self {
        driver_alias: None,
        inputs: &[Input::shared("Camera", Standards::NONE)],
        default_standards: Standards::NONE,
        formats: &[*b"YUYV"],
        split_formats: &[*b"NM12", *b"NM16", *b"YM12"],
        refuses_unknown_formats: false,
        colorimetry: Colorimetry::OfSignal,
        frame_rates: &[],
        controls: &[controls::PICTURE, controls::TESTING],
        refuses_inactive_controls: false,
        missing_ioctls: &[],
        busy: BusyPolicy {
            crop: BusyRule::NewLayout,
            format: BusyRule::Buffers,
            standards: BusyRule::AnyChange,
            interval: BusyRule::NewInterval,
            input: BusyRule::Buffers,
            any_input: BusyRule::StreamWouldBreak,
        },
        has_subdevices: false,
        has_metadata_node: false,
        has_analogue_output: false,
        feeds_first_input: true,
        is_paced: true,
    };

    pub fn lacks(&self, ioctl: MissingIoctl) -> bool {
        self.missing_ioctls.contains(&ioctl)
    }

    pub fn controls(&self) -> impl Iterator<Item = &'static Control> {
        self.controls.iter().copied().flatten()
    }
}
