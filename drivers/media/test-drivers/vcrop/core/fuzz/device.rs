// SPDX-License-Identifier: GPL-2.0

//! The two ends of a device: requests to either, and a stream from one to the other.

use crate::input::Input;
use vcrop_core::config::{Config, Outlet};
use vcrop_core::format::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::picture::*;
use vcrop_core::steer;

/// Larger images would take the time of thousands of requests. Each side alone can be the longest.
const MAX_PIXELS: u32 = 1920 * 1152;

pub(crate) struct Device {
    config: Config,
    capture: Mode,
    output: Option<Mode>,
    /// That of the running stream, and the frames that have been made.
    renderer: Option<Renderer<Heap>>,
    frames: u32,
}

impl Device {
    pub(crate) fn plug(config: &Config) -> Option<Self> {
        let inputs = config.board().inputs;
        let capture = config.capture_mode(inputs[0].norms).ok()?;
        let output = match config.output {
            Outlet::None => None,
            _ => Some(config.output_mode(&capture).ok()?),
        };
        Some(Self {
            config: *config,
            capture,
            output,
            renderer: None,
            frames: 0,
        })
    }

    pub(crate) fn step(&mut self, input: &mut Input<'_>) {
        let outlet = self.config.output;
        match (input.byte() % 8, &mut self.output) {
            (0, _) => return self.stream(input),
            (1, _) => {
                let inputs = self.config.board().inputs;
                let norms = inputs[usize::from(input.byte()) % inputs.len()].norms;
                self.capture = self.config.capture_mode(norms).unwrap_or(self.capture);
            }
            (2..5, Some(output)) => {
                let formats = match outlet {
                    Outlet::Player => List::of(PLAYER.formats),
                    _ => self.config.formats(),
                };
                request(input, output, outlet, &formats);
            }
            _ => request(
                input,
                &mut self.capture,
                Outlet::None,
                &self.config.formats(),
            ),
        }
        if let Some(output) = &mut self.output {
            output.change(|chip| chip.follow(&self.capture.chip().settings()));
            assert!(output.plan().is_some(), "{output:?}");
        }
        assert!(self.capture.plan().is_some() || is_twin(&self.capture));
    }

    /// Feeds a frame and captures one, which must not depend on the frames before it.
    fn stream(&mut self, input: &mut Input<'_>) {
        let is_small = |it: &Plan| it.view().image.width * it.view().image.height <= MAX_PIXELS;
        let Some(plan) = self
            .capture
            .plan()
            .filter(is_small)
            .filter(|_| self.frames < 4)
        else {
            return;
        };
        use Pattern::*;
        let mut scene = Scene {
            plan: match self.config.board().is_uvc() {
                true => plan.magnified(100 + u32::from(input.byte()) * 300 / 255),
                false => plan,
            },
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
        let is_player = self.config.output == Outlet::Player;
        let mut colour = Colour::NATIVE;
        if is_player {
            colour.encoding = input.pick(&[Encoding::Bt601, Encoding::Bt709, Encoding::Bt2020]);
            colour.is_full_range = input.flag();
        }
        let source = self.output.and_then(|it| it.plan()).filter(is_small);
        let source = source.filter(|_| !input.flag());

        self.frames += 1;
        let (serial, sequence) = (self.frames.into(), input.number());
        let noise = [0; 7].map(|_| input.byte());
        let len = source.map_or(0, |it| it.layout().frame_size());
        let frame = &noise.repeat(len.div_ceil(noise.len()))[..len];
        let render = |renderer: &mut Renderer<Heap>| {
            let mut inserter = source.map(|it| Inserter::new(it.layout()).unwrap());
            let output = source.as_ref().map(|plan| OutputFrame {
                plan,
                colour,
                replaces_pattern: is_player,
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
            Some(next) => assert!(same_image(plan.layout(), &first, &next), "{scene:?}"),
            None => self.renderer = Some(new),
        }
    }
}

/// The drivers of real cards grant some things that make no sense.
fn is_twin(mode: &Mode) -> bool {
    mode.board().refuses_unknown_formats || !mode.board().rounds_planes_up
}

fn same_image(layout: &Layout, a: &[u8], b: &[u8]) -> bool {
    if layout.format().is_compressed() {
        return a == b;
    }
    layout
        .memory_planes(Parity::Top)
        .all(|(_, bytes)| a[bytes.clone()] == b[bytes])
}

fn request(input: &mut Input<'_>, mode: &mut Mode, outlet: Outlet, formats: &[FourCc]) {
    let (kind, mut new) = (input.byte() % 10, *mode);
    let fit = input.pick(&[
        None,
        Some(Fit::Around),
        Some(Fit::Inside),
        Some(Fit::SameSize),
    ]);
    let result = match kind {
        0..3 => return set_format(input, mode, outlet, formats),
        3..5 if mode.chip().can_crop() => new.change(|it| it.set_crop(input.rect(), fit)),
        5 if mode.chip().can_compose() => new.change(|it| it.set_compose(input.rect(), fit)),
        6 if mode.chip().settings().norms != Norms::NONE => {
            let bits = u64::from(input.number()) << (input.byte() % 24);
            match Norms(bits & mode.board().inputs[0].norms.0) {
                Norms::NONE => return,
                wanted => new.change(|it| it.set_norms(wanted, input.flag())),
            }
        }
        7 => new.change(|chip| {
            let [zoom, pan, tilt] = [0; 3].map(|_| input.number() as i32);
            chip.set_lens(Lens { zoom, pan, tilt });
            chip.reconnect();
            Ok(())
        }),
        8 => new.change(|chip| {
            let old = *chip.geometry().ok_or(Refusal::Unsupported)?;
            let rounding = input.pick(&[Rounding::Nearest, Rounding::Up, Rounding::Down]);
            chip.set_geometry(&match input.byte() % 3 {
                0 => old.zoom(input.rect(), rounding),
                1 => old.set_crop(input.rect(), rounding),
                _ => old.set_image(input.size(), old.scan(), rounding),
            });
            old.image_limits();
            Ok(())
        }),
        _ => {
            let layout = mode.layout();
            mode.chip()
                .image_sizes(layout.format().sampling(), input.byte().into());
            mode.chip().max_buffers(layout.buffer_size()).map(drop)
        }
    };
    if result.is_ok() {
        *mode = new;
    }
}

/// Except on a twin, asking for the answer gives the answer.
fn set_format(input: &mut Input<'_>, mode: &mut Mode, outlet: Outlet, formats: &[FourCc]) {
    let ask = |request: &Request, announced, is_known| {
        let mut new = *mode;
        match outlet {
            Outlet::None => new.set_format(request),
            Outlet::Analogue => steer::analogue(&mut new, request, announced),
            Outlet::Player => steer::player(&mut new, request, announced, is_known),
        }
        new
    };
    let format = PixelFormat::from_fourcc(input.pick(formats)).unwrap();
    let request = Request {
        size: match input.byte() % 4 {
            0 => mode.chip().settings().crop.size(),
            _ => input.size(),
        },
        format: format.split().filter(|_| input.flag()).unwrap_or(format),
        field: Field::ALL.get(usize::from(input.byte() % 10)).copied(),
        strides: [0; 3].map(|_| input.number()),
    };
    let announced = match input.byte() % 4 {
        0 => 0,
        1 => ask(&request, 0, true).layout().tight().buffer_size(),
        _ => input.number() as usize,
    };
    let new = ask(&request, announced, !input.flag());

    let layout = new.layout();
    let mut strides = layout.memory_planes(Parity::Top).map(|it| it.0);
    let answer = Request {
        size: layout.size(),
        format: layout.format(),
        field: Some(layout.field()),
        strides: [0; 3].map(|_| strides.next().unwrap_or(0)),
    };
    assert!(
        is_twin(mode) || ask(&answer, layout.buffer_size(), true).layout() == layout,
        "{request:?}"
    );
    *mode = new;
}
