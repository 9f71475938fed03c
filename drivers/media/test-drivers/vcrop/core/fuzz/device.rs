// SPDX-License-Identifier: GPL-2.0

//! A device in use: requests to either node, and a stream from one to the other.

use vcrop_core::format::Plan;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::model::{self, *};
use vcrop_core::picture::*;

use crate::input::Input;

/// Larger images would take the time of thousands of requests. Each side alone can be the longest.
const MAX_PIXELS: u32 = 1920 * 1152;

const CAPTURE: NodeKind = NodeKind::Capture;

pub(crate) struct Device {
    device: model::Device<Heap>,
    /// Whether the device is the twin of a real card, whose driver grants things that make no sense.
    is_twin: bool,
    sizes: ChosenSizes,
    /// The renderer of the running stream.
    renderer: Option<Renderer<Heap>>,
    /// The number of frames that have been made.
    frames: u32,
}

impl Device {
    pub(crate) fn plug(config: &Config, modes: &[FrameMode]) -> Option<Self> {
        Some(Self {
            device: model::Device::new(config, modes, |_| None).ok()?,
            is_twin: config.spec.is_none()
                && config.profile.model.features().default_standards != Standards::NONE,
            sizes: ChosenSizes::default(),
            renderer: None,
            frames: 0,
        })
    }

    pub(crate) fn step(&mut self, input: &mut Input<'_>) {
        let has_output = self.device.has_output();
        let _ = match input.byte() % 8 {
            0 => return self.stream(input),
            1 => self.device.set_input(usize::from(input.byte() % 5)),
            2..5 if has_output => self.request(input, NodeKind::Output),
            _ => self.request(input, CAPTURE),
        };
        let has_plan = |node| self.device.settings(node).plan().is_some();
        assert!(!has_output || has_plan(NodeKind::Output));
        assert!(has_plan(CAPTURE) || self.is_twin);
    }

    /// Feeds a frame and captures one, which must not depend on the frames before it.
    fn stream(&mut self, input: &mut Input<'_>) {
        let is_small =
            |plan: &Plan| plan.layout().size().width * plan.layout().size().height <= MAX_PIXELS;
        let routing = self.device.routing();
        let zoom = 100 + i32::from(input.byte()) * 300 / 255;
        let signal = input.pick(&[None, None, Some(Standards::PAL), Some(Standards::NTSC)]);
        let plan = routing.capture_plan(Lens { zoom, ..Lens::WIDE }, signal);
        let Some(plan) = plan.filter(|plan| is_small(plan) && self.frames < 4) else {
            return;
        };
        use Pattern::*;
        let mut scene = Scene {
            plan,
            pattern: input.pick(&[TestCard, ColourBars, Coordinates, NoSignal]),
            adjustment: Adjustment::NEUTRAL,
        };
        if input.flag() {
            let [brightness, contrast, saturation, hue] = [0; 4].map(|_| input.byte());
            scene.adjustment = Adjustment {
                brightness,
                contrast,
                saturation,
                hue: (i32::from(hue) * 360 / 255 - 180) as i16,
                gain: u16::from(input.byte()) * 8,
            };
        }
        let replaces_pattern = routing.replaces_pattern;
        let mut colour = Colour::NATIVE;
        // Only the player has other colours.
        if replaces_pattern {
            colour.encoding = input.pick(&[Encoding::Bt601, Encoding::Bt709, Encoding::Bt2020]);
            colour.is_full_range = input.flag();
        }
        let written = self.device.settings(NodeKind::Output).layout();
        let source = routing.output_plan(&written, signal).filter(is_small);
        let source = source.filter(|_| !input.flag());

        self.frames += 1;
        let (serial, sequence) = (self.frames.into(), input.number());
        let noise = [0; 7].map(|_| input.byte());
        let len = source.map_or(0, |plan| plan.layout().frame_size());
        let frame = &noise.repeat(len.div_ceil(noise.len()))[..len];
        let render = |renderer: &mut Renderer<Heap>| {
            let mut inserter = source.map(|plan| Inserter::new(plan.layout()).unwrap());
            let output = source.as_ref().map(|plan| OutputFrame {
                plan,
                colour,
                replaces_pattern,
                bytes: frame,
                serial,
            });
            renderer
                .render(&scene, sequence, output.zip(inserter.as_mut()))
                .map(<[u8]>::to_vec)
        };

        let mut new = Renderer::new(&plan).unwrap();
        let first = render(&mut new).unwrap();
        let (len, layout) = (first.len(), plan.layout());
        assert!(
            len == layout.frame_size()
                || (layout.format().is_compressed() && len < layout.frame_size())
        );
        match self.renderer.as_mut().and_then(render) {
            Some(next) => assert!(first == next, "{scene:?}"),
            None => self.renderer = Some(new),
        }
    }

    fn request(&mut self, input: &mut Input<'_>, node: NodeKind) -> Result {
        let (device, rule) = (&mut self.device, BusyRule::Buffers);
        let fit = input.pick(&[
            None,
            Some(Fit::Around),
            Some(Fit::Inside),
            Some(Fit::SameSize),
        ]);
        match input.byte() % 11 {
            0..3 => self.set_format(input, node),
            3..5 => device.set_selection(node, Target::Crop, input.rect(), fit),
            5 => device.set_selection(node, Target::Compose, input.rect(), fit),
            6 if device.settings(node).standards != Standards::NONE => {
                let bits = u64::from(input.number()) << (input.byte() % 24);
                match Standards(bits & device.features(node).inputs[0].standards.0) {
                    Standards::NONE => Ok(()),
                    wanted => device.set_standards(node, &self.sizes, wanted),
                }
            }
            7 => device.change(node, rule, |model, settings| {
                let [zoom, pan, tilt] = [0; 3].map(|_| input.number() as i32);
                model.set_lens(settings, Lens { zoom, pan, tilt });
                model.reconnect(settings);
            }),
            8 => device.change(node, rule, |model, settings| {
                let rounding = input.pick(&[Rounding::Nearest, Rounding::Up, Rounding::Down]);
                if let Some(old) = model.geometry(settings) {
                    settings.adopt(&match input.byte() % 3 {
                        0 => old.zoom(input.rect(), rounding),
                        1 => old.set_crop(input.rect(), rounding),
                        _ => old.set_image(input.size(), old.scan(), rounding),
                    });
                    old.image_limits();
                }
            }),
            9 => {
                let [numerator, denominator, ticks] = [0; 3].map(|_| input.number());
                device.set_interval(
                    node,
                    &IntervalRequest {
                        numerator,
                        denominator,
                        ticks,
                    },
                )
            }
            _ => {
                let (model, settings) = (device.model(node), device.settings(node));
                model.frame_size(settings, settings.format, input.byte().into());
                model
                    .max_buffers(settings, settings.layout().buffer_size())
                    .map(drop)
            }
        }
    }

    /// Except on a twin, asking for the answer gives the answer.
    fn set_format(&mut self, input: &mut Input<'_>, node: NodeKind) -> Result {
        let (device, is_output) = (&mut self.device, usize::from(node == NodeKind::Output));
        let mut request = FormatRequest {
            size: match input.byte() % 4 {
                0 => device.settings(node).crop.size(),
                _ => input.size(),
            },
            format: input.pick(&Vec::from_iter(device.formats(node))),
            is_substitute: input.flag(),
            field: Field::ALL.get(usize::from(input.byte() % 10)).copied(),
            strides: [0; 3].map(|_| input.number()),
            announced_size: 0,
        };
        request.announced_size = is_output
            * match input.byte() % 4 {
                0 => 0,
                1 => device
                    .try_format(node, &request)
                    .layout()
                    .tight()
                    .buffer_size(),
                _ => input.number() as usize,
            };

        let layout = device.try_format(node, &request).layout();
        let mut strides = layout.memory_planes(Parity::Top).map(|(stride, _)| stride);
        let answer = FormatRequest {
            field: Some(layout.field()),
            strides: [0; 3].map(|_| strides.next().unwrap_or(0)),
            announced_size: is_output * layout.buffer_size(),
            ..FormatRequest::new(layout.size(), layout.format())
        };
        assert!(
            self.is_twin || device.try_format(node, &answer).layout() == layout,
            "{request:?}"
        );
        device.set_format(node, &mut self.sizes, &request)
    }
}
