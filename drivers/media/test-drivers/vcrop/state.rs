// SPDX-License-Identifier: GPL-2.0

//! The settings under the device's lock, and the changes that reach further than one node.

use kernel::prelude::*;
use v4l2::standard::Standards;

use crate::capture::Capture;
use crate::device::Device;
use crate::geometry::{Geometry, Model, Ratio, Rect, Size, Standard};
use crate::output::Output;
use crate::picture::Mode;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Input {
    /// Also carries what the output node inserts.
    Composite,
    SVideo,
    Camera,
}

impl Input {
    pub(crate) const ALL: [Self; 3] = [Self::Composite, Self::SVideo, Self::Camera];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Composite => "Composite",
            Self::SVideo => "S-Video",
            Self::Camera => "Camera",
        }
    }

    pub(crate) fn standards(self) -> Standards {
        match self {
            Self::Camera => Standards::NONE,
            _ => Standards::LINES_625 | Standards::LINES_525,
        }
    }
}

/// The frame intervals of the Camera input. The first is the default.
pub(crate) const CAMERA_INTERVALS: [Ratio; 5] = [
    Ratio::new(1, 30),
    Ratio::new(1, 25),
    Ratio::new(1, 15),
    Ratio::new(1, 10),
    Ratio::new(1, 5),
];

/// The family of some standards that do not mix the two.
fn family(standards: Standards) -> Standard {
    if (standards & Standards::LINES_525).is_empty() {
        Standard::Lines625
    } else {
        Standard::Lines525
    }
}

/// A place that has a mode.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Capture(Input),
    Output,
}

impl End {
    fn index(self) -> usize {
        match self {
            Self::Capture(input) => input as usize,
            Self::Output => Input::ALL.len(),
        }
    }

    /// The input whose standard this has.
    fn input(self) -> Input {
        match self {
            Self::Capture(input) => input,
            Self::Output => Input::Composite,
        }
    }

    fn has_buffers(self, device: &Device<'_>) -> bool {
        match self {
            Self::Capture(input) => input == device.input && device.has_buffers::<Capture>(),
            Self::Output => device.has_buffers::<Output>(),
        }
    }
}

/// The image size that an open file last set with `VIDIOC_S_FMT`, at each end.
#[derive(Default)]
pub(crate) struct ChosenSizes([Option<Size>; 4]);

/// The part of the state that the capture stream needs.
#[derive(Clone, Copy)]
pub(crate) struct Routing {
    pub(crate) input: Input,
    pub(crate) capture: Mode,
    pub(crate) output: Mode,
}

pub(crate) struct State {
    model: Model,
    input: Input,
    /// By input. None has standards of both families.
    standards: [Standards; 3],
    /// By end.
    modes: [Mode; 4],
    pub(crate) camera_interval: Ratio,
}

impl State {
    pub(crate) fn new(model: Model, standard: Standards) -> Self {
        let (tv, camera) = (
            Mode::new(model.tv(family(standard))),
            Mode::new(model.camera()),
        );
        Self {
            model,
            input: Input::Composite,
            standards: [standard, standard, Standards::NONE],
            modes: [tv, tv, camera, tv],
            camera_interval: CAMERA_INTERVALS[0],
        }
    }

    pub(crate) fn input(&self) -> Input {
        self.input
    }

    /// The end that the capture node and the sub-devices show.
    pub(crate) fn capture(&self) -> End {
        End::Capture(self.input)
    }

    pub(crate) fn mode(&self, end: End) -> &Mode {
        &self.modes[end.index()]
    }

    pub(crate) fn standard(&self, end: End) -> Standards {
        self.standards[end.input() as usize]
    }

    pub(crate) fn interval(&self, end: End) -> Ratio {
        match end.input() {
            Input::Camera => self.camera_interval,
            _ => family(self.standard(end)).interval(),
        }
    }

    /// The geometry that `end` would have, had the device loaded in its present standard.
    pub(crate) fn default_geometry(&self, end: End) -> &Geometry {
        match end.input() {
            Input::Camera => self.model.camera(),
            _ => self.model.tv(family(self.standard(end))),
        }
    }

    pub(crate) fn routing(&self) -> Routing {
        Routing {
            input: self.input,
            capture: *self.mode(self.capture()),
            output: *self.mode(End::Output),
        }
    }
}

/// Shows the state to the capture stream, which follows it from its next frame on.
pub(crate) fn publish(device: &Device<'_>) {
    device.driver().change().routing = device.routing();
}

/// A stream that starts later gets the state then.
fn changed(device: &Device<'_>) {
    if device.is_streaming::<Capture>() {
        publish(device);
    }
}

pub(crate) fn set_input(device: &mut Device<'_>, input: Input) -> Result {
    if device.capture().has_buffers(device) {
        return Err(EBUSY);
    }
    device.input = input;
    Ok(())
}

/// Takes `mode`, unless that would not suit buffers that are allocated.
pub(crate) fn set_mode(device: &mut Device<'_>, end: End, mode: Mode) -> Result {
    if !mode.same_buffers(device.mode(end)) && end.has_buffers(device) {
        return Err(EBUSY);
    }
    device.modes[end.index()] = mode;
    changed(device);
    Ok(())
}

/// Like [`set_mode`], for the mode whose crop is nearest to `request`.
#[inline(always)]
pub(crate) fn set_crop(device: &mut Device<'_>, end: End, request: Rect) -> Result {
    let has_buffers = end.has_buffers(device);
    if !device.modes[end.index()].change_crop(request, has_buffers) {
        return Err(EBUSY);
    }
    // No stream can show a capture crop without buffers.
    if has_buffers || end == End::Output {
        changed(device);
    }
    Ok(())
}

/// Like [`set_mode`], for a mode whose image size `file` has asked for.
pub(crate) fn choose_mode(
    device: &mut Device<'_>,
    file: &mut ChosenSizes,
    end: End,
    mode: Mode,
) -> Result {
    set_mode(device, end, mode)?;
    file.0[end.index()] = Some(mode.geometry().image());
    Ok(())
}

/// Sets the standard of `end`, and of any other that shares it.
pub(crate) fn set_standard(
    device: &mut Device<'_>,
    file: &ChosenSizes,
    end: End,
    wanted: Standards,
) -> Result {
    let (input, old) = (end.input(), device.standard(end));
    // A set with standards of both families leaves the choice to the driver.
    let new = match (wanted & Standards::LINES_625, wanted & Standards::LINES_525) {
        (only, Standards::NONE) | (Standards::NONE, only) => only,
        _ if wanted & old == old => old,
        (lines_625, _) if family(old) == Standard::Lines625 => lines_625,
        (_, lines_525) => lines_525,
    };
    if new == old {
        return Ok(());
    }

    let ends = [End::Capture(input), End::Output]
        .into_iter()
        .filter(|end| end.input() == input);
    if ends.clone().any(|end| end.has_buffers(device)) {
        return Err(EBUSY);
    }
    device.standards[input as usize] = new;
    for end in ends {
        let mode = device.mode(end);
        // ffmpeg sets the format before the standard, and never reads the format again.
        let keep_image = file.0[end.index()] == Some(mode.geometry().image());
        let geometry = mode
            .geometry()
            .set_signal(device.default_geometry(end), keep_image);
        device.modes[end.index()] = mode.with_geometry(geometry);
    }
    changed(device);
    Ok(())
}
