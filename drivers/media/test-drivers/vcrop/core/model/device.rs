// SPDX-License-Identifier: GPL-2.0

//! One device: its models, the settings of its inputs and its output, and the requests to them.
//!
//! Each request goes to a copy of the settings. The copy is stored unless the model refuses the
//! request, or its [`BusyRule`] refuses the result.

use super::{
    BusyRule, Config, Features, FormatRequest, FrameMode, Interval, IntervalRequest, Lens,
    MissingIoctl, Model, OutputKind, Player, QueueState, Refusal, Result, Sensor, Settings, Uvc,
    DEFAULT_INTERVAL,
};
use crate::format::{FourCc, Layout, PixelFormat, Plan};
use crate::geometry::{require, Fit, InvalidLimits, Rect, Size, Standards};
use crate::memory::{Boxed, Memory};
use NodeKind::{Capture, Output};

/// One of the two video nodes that have settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NodeKind {
    Capture,
    Output,
}

/// A selection target, as the capture node calls it. The output node calls the first three `COMPOSE`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Target {
    Crop,
    CropDefault,
    CropBounds,
    Compose,
    /// The whole image, which is also the default and the padded compose rectangle.
    ComposeBounds,
}

/// The most [`Settings`] that a device has: those of three inputs, and of the output.
const MAX_SETTINGS: usize = 4;

/// The image size that one open file last set with `VIDIOC_S_FMT`, on each input and on the output.
#[derive(Default)]
pub struct ChosenSizes([Option<Size>; MAX_SETTINGS]);

/// A copy of all that the capture stream needs of a [`Device`].
#[derive(Clone, Copy)]
pub struct Routing {
    /// The profile's model. Nothing that configfs can change bears on [`Model::set_lens`].
    model: &'static (dyn Model + Sync),
    capture: Settings,
    /// The plan of the output node, if its frames show on the selected input.
    output: Option<Plan>,
    /// Whether black is around those frames, and not the pattern.
    pub replaces_pattern: bool,
}

impl Routing {
    /// The standards of a `signal` that a fault sends, if the input is set to others.
    pub fn foreign(&self, signal: Option<Standards>) -> Option<Standards> {
        let own = self.capture.standards;
        signal.filter(|&sent| ![own, sent].contains(&Standards::NONE) && !sent.meets(own))
    }

    /// The plan of the capture node, seen through a `lens` that its ioctls know nothing of, for a
    /// frame that a fault may send in another `signal`.
    pub fn capture_plan(&self, lens: Lens, signal: Option<Standards>) -> Option<Plan> {
        let mut settings = self.capture;
        if lens != Lens::WIDE {
            self.model.set_lens(&mut settings, lens);
        }
        let plan = settings.plan()?;
        self.foreign(signal)
            .map_or(Some(plan), |sent| plan.receiving(sent.line_system()))
    }

    /// The plan for a frame of the output node that has this `layout`, if it shows on the selected input.
    pub fn output_plan(&self, layout: &Layout, signal: Option<Standards>) -> Option<Plan> {
        let plan = self.output?.for_frame(layout)?;
        self.foreign(signal)
            .map_or(Some(plan), |sent| plan.sending(sent.line_system()))
    }
}

/// A camera whose modes configfs can replace.
enum Camera<L> {
    Uvc(Uvc<L>),
    Sensor(Sensor<L>),
}

/// The state of one device.
pub struct Device<M: Memory> {
    config: Boxed<M, Config>,
    /// A camera with its own copy of the modes, which takes the place of the profile's model.
    camera: Option<Camera<M::Array<FrameMode>>>,
    /// The settings that the inputs name, and last those of the output if there is one.
    settings: M::Array<Settings>,
    /// The index of the selected input.
    input: usize,
    /// How the buffer queues are in use, indexed by [`NodeKind`]. This decides what is `EBUSY`, so the
    /// owner of the queues brings it up to date before each request.
    pub queues: [QueueState; 2],
}

impl<M: Memory> Device<M> {
    /// Makes a device. Any `frame_modes` replace those of the profile, which must have some. `refuse`
    /// makes the error for a `config` that contradicts itself.
    pub fn new<E: From<M::Error>>(
        config: &Config,
        frame_modes: &[FrameMode],
        refuse: impl Fn(InvalidLimits) -> E,
    ) -> Result<Self, E> {
        let mut this = Self {
            config: Boxed::new(config)?,
            camera: None,
            settings: Default::default(),
            input: 0,
            queues: Default::default(),
        };
        let frame_modes = if frame_modes.is_empty() {
            config.profile.frame_modes
        } else {
            frame_modes
        };
        if let Some(&first) = frame_modes.first() {
            let mut modes = M::array(first, frame_modes.len())?;
            modes.copy_from_slice(frame_modes);
            let camera = match &config.window {
                Some(window) => Sensor::new(modes, window).map(Camera::Sensor),
                None => Uvc::new(modes).map(Camera::Uvc),
            };
            this.camera = Some(camera.map_err(&refuse)?);
        }
        if let Some(spec) = &config.spec {
            spec.check().map_err(&refuse)?;
        }
        let inputs = this.features(Capture).inputs;
        let count =
            inputs.last().map_or(0, |last| last.settings + 1) + usize::from(this.has_output());
        this.settings = M::array(this.initial_input(0).map_err(&refuse)?, count)?;
        this.load().map_err(&refuse)?;
        Ok(this)
    }

    /// The settings at load of the input at `index`.
    fn initial_input(&self, index: usize) -> Result<Settings, InvalidLimits> {
        let model = self.model(Capture);
        let offered = model.features().inputs[index].standards;
        let standards = Standards(self.config.initial_standards().0 & offered.0);
        let is_offered = standards != Standards::NONE || offered == Standards::NONE;
        let settings = model.initial_settings(standards).filter(|_| is_offered);
        let (limit, rule) = ("standard", "is not one of this card's");
        let mut settings = settings.ok_or(InvalidLimits { limit, rule })?;
        // Fit the image to the pixel format and to the standard.
        let mut request = FormatRequest::new(settings.image, settings.format);
        request.field = Some(settings.field);
        model.set_format(&mut settings, &request);
        Ok(settings)
    }

    /// Completes the settings. All have started as those of the first input, which suits the analogue
    /// output.
    fn load(&mut self) -> Result<(), InvalidLimits> {
        let features = self.features(Capture);
        for (index, input) in features.inputs.iter().enumerate() {
            self.settings[input.settings] = self.initial_input(index)?;
        }
        if self.config.output == OutputKind::Player {
            self.store(self.index(Output), &Player::unconnected());
        }
        let is_possible =
            self.is_multiplanar() || !self.formats(Capture).any(PixelFormat::is_split);
        require(
            is_possible,
            "multiplanar",
            "must be 1 for a format such as NM12, whose planes lie apart",
        )?;
        let is_possible =
            self.config.output != OutputKind::Analogue || features.has_analogue_output;
        let rule = "this profile has no analogue output, only the player (2)";
        require(is_possible, "output", rule)?;
        let is_possible = !self.has_output() || self.formats(Output).all(PixelFormat::is_readable);
        require(
            is_possible,
            "output",
            "the analogue output takes no raw format, so use the player (2)",
        )
    }

    pub fn model(&self, node: NodeKind) -> &dyn Model {
        match (node, self.config.output, &self.camera) {
            (Output, OutputKind::Player, _) => &Player,
            (_, _, Some(Camera::Uvc(camera))) => camera,
            (_, _, Some(Camera::Sensor(camera))) => camera,
            (_, _, None) => self.config.model(),
        }
    }

    pub fn features(&self, node: NodeKind) -> &'static Features {
        self.model(node).features()
    }

    pub fn has_output(&self) -> bool {
        self.config.output != OutputKind::None
    }

    pub fn is_multiplanar(&self) -> bool {
        self.config.is_multiplanar
    }

    /// The index of the selected input.
    pub fn input(&self) -> usize {
        self.input
    }

    /// The settings of the selected input, or those of the output.
    pub fn settings(&self, node: NodeKind) -> &Settings {
        &self.settings[self.index(node)]
    }

    fn index(&self, node: NodeKind) -> usize {
        match node {
            Capture => self.features(node).inputs[self.input].settings,
            Output => self.settings.len() - 1,
        }
    }

    pub fn routing(&self) -> Routing {
        let feeds_first_input = self.features(Output).feeds_first_input;
        let is_shown = self.has_output() && (self.input == 0 || !feeds_first_input);
        Routing {
            model: self.config.profile.model,
            capture: *self.settings(Capture),
            output: self.settings(Output).plan().filter(|_| is_shown),
            replaces_pattern: !feeds_first_input,
        }
    }

    /// Makes a `request` of a node's model, and stores the result unless `rule` says `EBUSY`.
    pub fn change(
        &mut self,
        node: NodeKind,
        rule: BusyRule,
        request: impl FnOnce(&dyn Model, &mut Settings),
    ) -> Result {
        self.try_change(node, rule, |model, settings| {
            request(model, settings);
            Ok(())
        })
    }

    /// Like [`Self::change`], for a `request` that the model may refuse.
    fn try_change(
        &mut self,
        node: NodeKind,
        rule: BusyRule,
        request: impl FnOnce(&dyn Model, &mut Settings) -> Result,
    ) -> Result {
        let index = self.index(node);
        let mut new = self.settings[index];
        request(self.model(node), &mut new)?;
        rule.check(&self.settings[index], &new, self.queues[node as usize])?;
        self.store(index, &new);
        Ok(())
    }

    /// Stores some settings, and lets the output follow the selected input.
    fn store(&mut self, index: usize, settings: &Settings) {
        self.settings[index] = *settings;
        if self.has_output() {
            let (index, input) = (self.index(Output), self.settings(Capture));
            let mut output = self.settings[index];
            self.model(Output).follow_input(&mut output, input);
            self.settings[index] = output;
        }
    }

    /// Checks that a node has a selection `target`.
    fn check_target(&self, node: NodeKind, target: Target) -> Result {
        let has_target = |model: &dyn Model, settings| match target {
            Target::Crop | Target::CropDefault | Target::CropBounds => model.can_crop(settings),
            Target::Compose | Target::ComposeBounds => model.can_compose(settings),
        };
        if has_target(self.model(node), self.settings(node)) {
            Ok(())
        } else if has_target(self.model(Capture), &self.settings[0]) {
            // The first input can do whatever any input can.
            Err(Refusal::NotOnThisInput)
        } else if let Target::CropDefault | Target::CropBounds = target {
            // `VIDIOC_CROPCAP` works even on a device that cannot crop.
            Ok(())
        } else {
            Err(Refusal::Unsupported)
        }
    }

    /// What `VIDIOC_G_CROP` gives on the capture node. `None` if that fails.
    pub fn crop(&self) -> Option<Rect> {
        let has_ioctl = !self.features(Capture).lacks(MissingIoctl::Selection);
        self.selection(Capture, Target::Crop)
            .ok()
            .filter(|_| has_ioctl)
    }

    /// `VIDIOC_G_SELECTION`, `VIDIOC_G_CROP` and `VIDIOC_CROPCAP`
    pub fn selection(&self, node: NodeKind, target: Target) -> Result<Rect> {
        self.check_target(node, target)?;
        let (model, settings) = (self.model(node), self.settings(node));
        let image = Rect::at_origin(settings.image);
        Ok(match target {
            Target::Crop => settings.crop,
            Target::CropDefault => model.default_crop(settings),
            Target::CropBounds => model.bounds(settings),
            Target::Compose => settings.compose.unwrap_or(image),
            Target::ComposeBounds => image,
        })
    }

    /// `VIDIOC_S_SELECTION` and `VIDIOC_S_CROP`
    pub fn set_selection(
        &mut self,
        node: NodeKind,
        target: Target,
        rect: Rect,
        fit: Option<Fit>,
    ) -> Result {
        self.check_target(node, target)?;
        let rule = self.features(node).busy.crop;
        self.try_change(node, rule, |model, settings| match target {
            Target::Crop => model.set_crop(settings, rect, fit),
            Target::Compose => model.set_compose(settings, rect, fit),
            _ => Err(Refusal::Unsupported),
        })
    }

    /// `VIDIOC_ENUM_FMT`
    pub fn formats(&self, node: NodeKind) -> impl Iterator<Item = PixelFormat> {
        let codes = self.model(node).formats();
        let added = self.features(node).split_formats;
        let added = if self.is_multiplanar() { added } else { &[] };
        // The list once as it is, and then once more for the split forms that are added to it.
        (0..2 * codes.len()).filter_map(move |index| {
            let format = PixelFormat::from_fourcc(codes[index % codes.len()])?;
            let is_added = |split: &PixelFormat| {
                added.contains(&split.fourcc()) && !codes.contains(&split.fourcc())
            };
            match index < codes.len() {
                true => Some(format),
                false => format.split().filter(is_added),
            }
        })
    }

    pub fn find_format(&self, node: NodeKind, fourcc: FourCc) -> Option<PixelFormat> {
        self.formats(node).find(|format| format.fourcc() == fourcc)
    }

    /// Starts a request for a `size` in the pixel format `fourcc`, which the node may not have.
    pub fn format_request(
        &self,
        node: NodeKind,
        size: Size,
        fourcc: FourCc,
    ) -> Result<FormatRequest> {
        let known = self.find_format(node, fourcc);
        let may_substitute = !self.features(node).refuses_unknown_formats;
        let format = known.or_else(|| self.formats(node).next().filter(|_| may_substitute));
        let mut request = FormatRequest::new(size, format.ok_or(Refusal::Unsupported)?);
        request.is_substitute = known.is_none();
        Ok(request)
    }

    /// `VIDIOC_TRY_FMT`
    pub fn try_format(&self, node: NodeKind, request: &FormatRequest) -> Settings {
        let mut settings = *self.settings(node);
        self.model(node).set_format(&mut settings, request);
        settings
    }

    /// `VIDIOC_S_FMT`, by the open `file` that remembers these sizes.
    pub fn set_format(
        &mut self,
        node: NodeKind,
        file: &mut ChosenSizes,
        request: &FormatRequest,
    ) -> Result {
        let rule = self.features(node).busy.format;
        self.change(node, rule, |model, settings| {
            model.set_format(settings, request)
        })?;
        file.0[self.index(node)] = Some(self.settings(node).image);
        Ok(())
    }

    /// `VIDIOC_S_STD`, by the open `file` that remembers these sizes. The analogue output and the first
    /// input change together.
    pub fn set_standards(
        &mut self,
        node: NodeKind,
        file: &ChosenSizes,
        wanted: Standards,
    ) -> Result {
        let answer = |node: NodeKind, index: usize| {
            let (model, old) = (self.model(node), &self.settings[index]);
            // ffmpeg sets the format before the standard, and never reads the format again.
            let (mut new, keep_image) = (*old, file.0[index] == Some(old.image));
            model.set_standards(&mut new, wanted, keep_image)?;
            // An input that is not selected has no buffers.
            if index == self.index(node) {
                let rule = model.features().busy.standards;
                rule.check(old, &new, self.queues[node as usize])?;
            }
            Ok(new)
        };
        let input = if node == Capture { self.index(node) } else { 0 };
        let new_input = answer(Capture, input)?;
        if input == 0 && self.has_output() && self.features(Output).feeds_first_input {
            let output = self.index(Output);
            self.settings[output] = answer(Output, output)?;
        }
        self.store(input, &new_input);
        Ok(())
    }

    /// `VIDIOC_G_PARM`. An output that has no interval of its own has that of the selected input.
    pub fn interval(&self, node: NodeKind) -> Interval {
        let settings = self.settings(node);
        match (settings.interval, settings.signal.line_system()) {
            (Some(own), _) => own,
            (None, Some(system)) => Interval::Seconds(system.interval()),
            (None, None) if node == Output => self.interval(Capture),
            (None, None) => Interval::Seconds(DEFAULT_INTERVAL),
        }
    }

    /// `VIDIOC_S_PARM`
    pub fn set_interval(&mut self, node: NodeKind, request: &IntervalRequest) -> Result {
        let rule = self.features(node).busy.interval;
        self.change(node, rule, |model, settings| {
            model.set_interval(settings, request)
        })
    }

    /// Checks whether `VIDIOC_S_INPUT` is allowed at all, even for the selected input.
    pub fn check_any_input(&self, queue: QueueState) -> Result {
        let settings = self.settings(Capture);
        let rule = self.features(Capture).busy.any_input;
        rule.check(settings, settings, queue)
    }

    /// `VIDIOC_S_INPUT`, for an input that is not selected.
    pub fn set_input(&mut self, input: usize) -> Result {
        let Features { inputs, busy, .. } = self.features(Capture);
        let index = inputs.get(input).ok_or(Refusal::Unsupported)?.settings;
        let (old, new) = (self.settings(Capture), self.settings[index]);
        busy.input.check(old, &new, self.queues[Capture as usize])?;
        self.input = input;
        self.store(index, &new);
        Ok(())
    }
}
