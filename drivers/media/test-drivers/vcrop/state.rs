// SPDX-License-Identifier: GPL-2.0

//! The settings under the device's lock, and the changes that reach further than one node.

use kernel::prelude::*;
use v4l2::format::{Colorimetry, Fraction, PixFormat};

use crate::convert::{self, Convert};
use vcrop_core::config::{Config, Outlet};
use vcrop_core::format::PixelFormat;
use vcrop_core::geometry::{
    Board, Chip, Fault, Formats, Guard, Input, List, Norms, Offer, Offers, Ratio, Refusal, Size,
};
use vcrop_core::picture::{Colour, Mode, Plan, Request};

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
    /// Those of a UVC camera.
    offers: KVVec<Offer>,
    /// The bytes in a buffer of its metadata node.
    pub(crate) metadata_size: u32,
    pub(crate) outlet: Outlet,
    pub(crate) is_multiplanar: bool,
    input: usize,
    /// By the `chip` of an input, and then the output's if there is one.
    modes: KVec<Mode>,
    /// That of an input with no standard.
    pub(crate) camera_interval: Ratio,
    /// What the player's writer has said about its colours, if anything.
    pub(crate) declared: Option<Colorimetry>,
    /// The same for its rate.
    pub(crate) declared_interval: Option<Fraction>,
    /// A request for the output's format that was adjusted, until the log has said so.
    pub(crate) adjusted: Option<PixFormat>,
}

#[inline(never)]
fn add_mode(
    mode: &Result<Mode, Fault>,
    modes: &mut KVec<Mode>,
    refuse: &dyn Fn(Fault) -> Error,
) -> Result {
    let mode = mode.as_ref().map_err(|&fault| refuse(fault))?;
    Ok(modes.extend_from_slice(core::slice::from_ref(mode), GFP_KERNEL)?)
}

impl State {
    pub(crate) const MIN_METADATA_SIZE: u32 = 10240;

    /// A UVC camera has these `offers`, if there are any. `refuse` logs why a device cannot be made.
    #[inline(never)]
    pub(crate) fn new(
        config: &Config,
        offers: &[Offer],
        refuse: impl Fn(Fault) -> Error,
    ) -> Result<KBox<Self>> {
        let mut modes = KVec::with_capacity(MAX_MODES, GFP_KERNEL)?;
        for input in config.board().inputs {
            if input.chip == modes.len() {
                add_mode(&config.capture_mode(input.norms), &mut modes, &refuse)?;
            }
        }
        if config.output != Outlet::None {
            add_mode(&config.output_mode(&modes[0]), &mut modes, &refuse)?;
        }
        let this = Self {
            formats: config.formats(),
            offers: KVVec::new(),
            metadata_size: Self::MIN_METADATA_SIZE,
            outlet: config.output,
            is_multiplanar: config.is_multiplanar,
            input: 0,
            modes,
            camera_interval: Board::DEFAULT_INTERVAL,
            declared: None,
            declared_interval: None,
            adjusted: None,
        };
        let mut this = KBox::new(this, GFP_KERNEL)?;
        this.take_offers(if offers.is_empty() {
            config.board().offers
        } else {
            offers
        })?;
        Ok(this)
    }

    /// The camera starts in the first of them.
    #[inline(never)]
    fn take_offers(&mut self, offers: &[Offer]) -> Result {
        let Some(first) = offers.first() else {
            return Ok(());
        };
        self.offers.extend_from_slice(offers, GFP_KERNEL)?;
        self.formats = Offers(offers)
            .formats()
            .try_fold(List::empty(first.fourcc), List::with)
            .ok_or(EINVAL)?;
        self.modes[0].set_format(&Request {
            size: first.size,
            format: PixelFormat::from_fourcc(first.fourcc).ok_or(EINVAL)?,
            field: None,
            strides: [0; 3],
        });
        self.camera_interval = first.rates[0].convert();
        Ok(())
    }

    /// `None` unless this is the capture node of a UVC camera.
    pub(crate) fn offers(&self, end: End) -> Option<Offers<'_>> {
        (end == End::Capture && !self.offers.is_empty()).then_some(Offers(&self.offers))
    }

    /// The one that a UVC camera is set to.
    pub(crate) fn offer(&self, end: End) -> Option<&Offer> {
        let (offers, layout) = (self.offers(end)?, self.mode(end).layout());
        offers.nearest(layout.format().fourcc(), layout.size())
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

    pub(crate) fn is_uvc(&self) -> bool {
        !self.offers.is_empty()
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
        let may_split = self.is_multiplanar && self.offers(end).is_none();
        let split = whole.clone().filter(move |_| may_split);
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
    #[inline(never)]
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
    #[inline(never)]
    pub(crate) fn move_crop(
        &mut self,
        queues: Queues,
        end: End,
        request: impl FnOnce(&mut Chip) -> Result<(), Refusal>,
    ) -> Result {
        let mut mode = *self.mode(end);
        mode.change(request).map_err(Convert::convert)?;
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
        if let Some(offer) = self.offer(end) {
            self.camera_interval = offer.rates[0].convert();
        }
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

        // ffmpeg sets the format before the standard, and never reads the format again.
        let request = |state: &Self, index: usize| {
            let keep_image = file.0[index] == Some(state.modes[index].layout().size());
            move |chip: &mut Chip| chip.set_norms(wanted, keep_image)
        };
        // Both are tried before either changes.
        let ends = [Some((capture, End::Capture)), output.zip(Some(End::Output))];
        for (index, end) in ends.into_iter().flatten() {
            let mut new = self.modes[index];
            new.change(request(self, index)).map_err(Convert::convert)?;
            if index == self.index(end) {
                let old = &self.modes[index];
                check(old, &new, old.board().norms_guard, queues[end as usize])?;
            }
        }
        for (index, _) in ends.into_iter().flatten() {
            let request = request(self, index);
            self.modes[index]
                .change(request)
                .map_err(Convert::convert)?;
        }
        self.lead_player();
        Ok(())
    }

    /// The player's rectangle lies in the signal of the selected input.
    #[inline(never)]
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
#[inline(never)]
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
