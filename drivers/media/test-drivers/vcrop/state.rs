// SPDX-License-Identifier: GPL-2.0

//! The settings under the device's lock, and the changes that reach further than one node.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, PixFormat};

use crate::config::{Config, Outlet};
use crate::convert;
use crate::geometry::{Board, Chip, Fault, Formats, Guard, Input, Norms, Ratio, Refusal, Size};
use crate::picture::{Colour, Mode, PixelFormat, Plan};

/// One of the two video nodes.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum End {
    Capture,
    Output,
}

/// How a node's queue is in use.
#[derive(Clone, Copy)]
pub(crate) struct Queue {
    pub(crate) has_buffers: bool,
    pub(crate) is_streaming: bool,
}

/// By end.
pub(crate) type Queues = [Queue; 2];

/// The most modes that a device has: one for each input, and the output's.
const MAX_MODES: usize = 4;

/// The image size that an open file last set with `VIDIOC_S_FMT`, in each mode.
#[derive(Default)]
pub(crate) struct ChosenSizes([Option<Size>; MAX_MODES]);

/// The part of the state that the capture stream needs.
#[derive(Clone, Copy, Default)]
pub(crate) struct Routing {
    pub(crate) capture: Option<Plan>,
    /// That of the output node, if its frames show on the selected input.
    pub(crate) output: Option<(Plan, Colour)>,
    pub(crate) is_player: bool,
}

pub(crate) struct State {
    formats: Formats,
    pub(crate) outlet: Outlet,
    pub(crate) is_multiplanar: bool,
    input: usize,
    /// By the `chip` of an input, and then the output's if there is one.
    modes: KVec<Mode>,
    /// That of an input with no standard.
    pub(crate) camera_interval: Ratio,
    /// What the player's writer has said about its colours, if anything.
    pub(crate) declared: Option<Colorimetry>,
    /// A request for the output's format that was adjusted, until the log has said so.
    pub(crate) adjusted: Option<PixFormat>,
}

/// Logs why a device cannot be made.
pub(crate) fn refuse(device: &str, fault: Fault) -> Error {
    pr_err!("{}: {}: {}\n", device, fault.limit, fault.rule);
    EINVAL
}

impl State {
    /// `name` is for the log.
    // Its 5 KiB of temporaries must leave the stack before the caller enters the driver core.
    #[inline(never)]
    pub(crate) fn new(config: &Config, name: &str) -> Result<Self> {
        let refuse = |fault| refuse(name, fault);
        let mut modes = KVec::with_capacity(MAX_MODES, GFP_KERNEL)?;
        for input in config.board().inputs {
            if input.chip == modes.len() {
                modes.push(
                    config.capture_mode(input.norms).map_err(refuse)?,
                    GFP_KERNEL,
                )?;
            }
        }
        if let Some(mode) = config.output_mode(&modes[0]).map_err(refuse)? {
            modes.push(mode, GFP_KERNEL)?;
        }
        Ok(Self {
            formats: config.formats(),
            outlet: config.output,
            is_multiplanar: config.is_multiplanar,
            input: 0,
            modes,
            camera_interval: Board::DEFAULT_INTERVAL,
            declared: None,
            adjusted: None,
        })
    }

    pub(crate) fn inputs(&self) -> &'static [Input] {
        self.modes[0].board().inputs
    }

    pub(crate) fn input(&self) -> usize {
        self.input
    }

    fn index(&self, end: End) -> usize {
        match end {
            End::Capture => self.inputs()[self.input].chip,
            End::Output => self.modes.len() - 1,
        }
    }

    pub(crate) fn mode(&self, end: End) -> &Mode {
        &self.modes[self.index(end)]
    }

    /// That of the first input, which can do whatever any input can.
    pub(crate) fn first_chip(&self) -> &Chip {
        self.modes[0].chip()
    }

    pub(crate) fn is_player(&self, end: End) -> bool {
        end == End::Output && self.outlet == Outlet::Player
    }

    /// In the order of `VIDIOC_ENUM_FMT`.
    pub(crate) fn formats(&self, end: End) -> impl Iterator<Item = PixelFormat> + '_ {
        let codes = if self.is_player(end) {
            self.mode(end).board().formats
        } else {
            &self.formats
        };
        let whole = codes
            .iter()
            .filter_map(|&code| PixelFormat::from_fourcc(code));
        let split = whole.clone().filter(|_| self.is_multiplanar);
        Iterator::chain(whole, split.filter_map(PixelFormat::split))
    }

    pub(crate) fn interval(&self, end: End) -> Ratio {
        let standard = self.mode(end).chip().settings().standard();
        standard.map_or(self.camera_interval, |it| it.interval())
    }

    pub(crate) fn routing(&self) -> Routing {
        let output = self.mode(End::Output).plan();
        Routing {
            capture: self.mode(End::Capture).plan(),
            output: match self.outlet {
                Outlet::Analogue if self.input == 0 => output.zip(Some(Colour::NATIVE)),
                Outlet::Player => {
                    output.map(|it| (it, convert::colour(self.declared, it.layout())))
                }
                _ => None,
            },
            is_player: self.outlet == Outlet::Player,
        }
    }

    pub(crate) fn set_input(&mut self, queues: Queues, input: usize) -> Result {
        let (old, chip) = (
            self.mode(End::Capture),
            self.inputs().get(input).ok_or(EINVAL)?.chip,
        );
        check(
            old,
            &self.modes[chip],
            old.board().input_guard,
            queues[End::Capture as usize],
        )?;
        self.input = input;
        self.lead_player();
        Ok(())
    }

    /// Takes `mode`, unless that does not suit the buffers.
    pub(crate) fn set_mode(
        &mut self,
        queues: Queues,
        end: End,
        guard: Guard,
        mode: &Mode,
    ) -> Result {
        let index = self.index(end);
        check(&self.modes[index], mode, guard, queues[end as usize])?;
        self.modes[index] = *mode;
        self.lead_player();
        Ok(())
    }

    /// Like [`Self::set_mode`], for the result of a `request` that moves the crop.
    pub(crate) fn move_crop(
        &mut self,
        queues: Queues,
        end: End,
        request: impl FnOnce(&mut Chip) -> Result<(), Refusal>,
    ) -> Result {
        let mut mode = *self.mode(end);
        mode.change(request)?;
        self.set_mode(queues, end, mode.board().crop_guard, &mode)
    }

    /// Like [`Self::set_mode`], for a mode whose image size `file` has asked for.
    pub(crate) fn choose_mode(
        &mut self,
        queues: Queues,
        file: &mut ChosenSizes,
        end: End,
        mode: &Mode,
    ) -> Result {
        self.set_mode(queues, end, mode.board().format_guard, mode)?;
        file.0[self.index(end)] = Some(mode.layout().size());
        Ok(())
    }

    /// Sets the standard of `end`. The analogue output shares that of the first input.
    pub(crate) fn set_norms(
        &mut self,
        queues: Queues,
        file: &ChosenSizes,
        end: End,
        wanted: Norms,
    ) -> Result {
        let capture = if end == End::Capture {
            self.index(end)
        } else {
            0
        };
        let output =
            (capture == 0 && self.outlet == Outlet::Analogue).then(|| self.index(End::Output));

        let carry_over = |index: usize, end: End| -> Result<Mode> {
            let (old, mut new) = (&self.modes[index], self.modes[index]);
            // ffmpeg sets the format before the standard, and never reads the format again.
            let keep_image = file.0[index] == Some(old.layout().size());
            new.change(|chip| chip.set_norms(wanted, keep_image))?;
            if index == self.index(end) {
                check(old, &new, old.board().norms_guard, queues[end as usize])?;
            }
            Ok(new)
        };
        let new = carry_over(capture, End::Capture)?;
        if let Some(index) = output {
            self.modes[index] = carry_over(index, End::Output)?;
        }
        self.modes[capture] = new;
        self.lead_player();
        Ok(())
    }

    /// The player's rectangle lies in the signal of the selected input.
    fn lead_player(&mut self) {
        if self.outlet == Outlet::Player {
            let (capture, index) = (
                self.mode(End::Capture).chip().settings(),
                self.index(End::Output),
            );
            self.modes[index].change(|chip| chip.follow(&capture));
        }
    }
}

/// Refuses to go from one mode to another if the `guard` says so, or if a stream could not follow.
fn check(old: &Mode, new: &Mode, guard: Guard, queue: Queue) -> Result {
    let is_guarded = match guard {
        Guard::Never => false,
        Guard::Streaming => queue.is_streaming,
        Guard::NewImage => queue.has_buffers && old.layout() != new.layout(),
        Guard::AnyChange => queue.has_buffers && old.chip().settings() != new.chip().settings(),
        Guard::Buffers => queue.has_buffers,
    };
    let can_follow = || {
        old.plan()
            .zip(new.plan())
            .is_some_and(|(old, new)| old.has_room_for(&new))
    };
    if is_guarded || (queue.is_streaming && !can_follow()) {
        return Err(EBUSY);
    }
    Ok(())
}
