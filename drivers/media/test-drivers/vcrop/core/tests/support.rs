// SPDX-License-Identifier: GPL-2.0

//! Short ways to set up a state and to get a frame.

use vcrop_core::format::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::model::*;
use vcrop_core::picture::*;

pub(crate) const YUYV: FourCc = *b"YUYV";
pub(crate) const GREY: FourCc = *b"GREY";
pub(crate) const RGB24: FourCc = *b"RGB3";

/// Every uncompressed format that has its planes in one piece of memory.
pub(crate) fn all_formats() -> Vec<FourCc> {
    let all = PixelFormat::all().filter(|format| !format.is_compressed() && !format.is_split());
    Vec::from_iter(all.map(PixelFormat::fourcc))
}

/// The pixel formats of [`all_formats`] that an output node takes.
pub(crate) fn readable_formats() -> Vec<FourCc> {
    Vec::from_iter(
        all_formats()
            .into_iter()
            .filter(|&code| format(code).is_readable()),
    )
}

pub(crate) fn format(fourcc: FourCc) -> PixelFormat {
    PixelFormat::from_fourcc(fourcc).unwrap()
}

pub(crate) fn profile(name: &str) -> &'static Profile {
    Profile::ALL
        .iter()
        .find(|profile| profile.name == name)
        .unwrap()
}

pub(crate) fn table(name: &str) -> LimitTable {
    profile(name).spec.unwrap().limits
}

/// Spares the tests the lifetime of a table or a model that they make.
pub(crate) fn leak<T>(value: T) -> &'static T {
    Box::leak(Box::new(value))
}

/// The geometry at load, of a table that must pass its check.
pub(crate) fn first_geometry(hardware: &LimitTable, standard: LineSystem) -> Geometry<'static> {
    hardware.check().unwrap();
    Geometry::new(&leak(*hardware).limits(standard)).unwrap()
}

pub(crate) fn tv(name: &str, standard: LineSystem) -> Geometry<'static> {
    first_geometry(&table(name), standard)
}

pub(crate) fn pal(name: &str) -> Geometry<'static> {
    tv(name, LineSystem::Lines625)
}

/// A rectangle of this size, with its corner at `left` and `top`.
pub(crate) fn rect_at(left: i32, top: i32, size: Size) -> Rect {
    Rect::new(left, top, size.width, size.height)
}

/// A model with its settings: a video node, less its buffers.
#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub(crate) model: &'static dyn Model,
    pub(crate) settings: Settings,
}

impl Node {
    pub(crate) fn layout(&self) -> Layout {
        self.settings.layout()
    }

    pub(crate) fn plan(&self) -> Option<Plan> {
        self.settings.plan()
    }

    pub(crate) fn set_format(&mut self, request: &FormatRequest) {
        self.model.set_format(&mut self.settings, request);
    }

    pub(crate) fn set_crop(&mut self, rect: Rect, fit: Option<Fit>) -> Result<(), Refusal> {
        self.model.set_crop(&mut self.settings, rect, fit)
    }

    pub(crate) fn set_compose(&mut self, rect: Rect) {
        self.model
            .set_compose(&mut self.settings, rect, None)
            .unwrap();
    }

    pub(crate) fn set_lens(&mut self, [zoom, pan, tilt]: [i32; 3]) {
        self.model
            .set_lens(&mut self.settings, Lens { zoom, pan, tilt });
    }
}

/// The capture node of a profile, as it loads.
pub(crate) fn load(name: &str) -> Node {
    let (profile, refuse) = (profile(name), |_| None);
    let device = Device::<Heap>::new(&Config::new(profile), &[], refuse).unwrap();
    Node {
        model: profile.model,
        settings: *device.settings(NodeKind::Capture),
    }
}

/// A UVC camera whose one mode has this size and format.
pub(crate) fn uvc(size: Size, fourcc: FourCc) -> Node {
    let rates = Rates::List(List::of(&[FrameRate::USUAL]));
    let mut camera = load("uvc");
    camera.model = leak(Uvc(vec![FrameMode::discrete(fourcc, size, rates)]));
    camera.set_format(&request(size, fourcc, None));
    camera
}

/// A player for a `capture` node.
pub(crate) fn player(capture: &Node, size: Size, fourcc: FourCc) -> Node {
    let mut settings = Player.initial_settings(Standards::NONE).unwrap();
    Player.follow_input(&mut settings, &capture.settings);
    Player.set_format(&mut settings, &request(size, fourcc, None));
    Node {
        model: &Player,
        settings,
    }
}

pub(crate) fn request(size: Size, fourcc: FourCc, field: Option<Field>) -> FormatRequest {
    FormatRequest {
        field,
        ..FormatRequest::new(size, format(fourcc))
    }
}

/// A request that also asks for this stride in each plane.
pub(crate) fn padded_request(
    size: Size,
    fourcc: FourCc,
    field: Option<Field>,
    stride: u32,
) -> FormatRequest {
    FormatRequest {
        strides: [stride; 3],
        ..request(size, fourcc, field)
    }
}

/// The node that a request leads to from `start`.
pub(crate) fn solve(start: &Geometry<'static>, request: &FormatRequest) -> Node {
    let model = leak(Spec::new(*start.limits().table));
    let mut settings = model.initial_settings(Standards::PAL).unwrap();
    settings.adopt(start);
    model.set_format(&mut settings, request);
    Node { model, settings }
}

/// A node with just this crop and image.
pub(crate) fn node(
    start: &Geometry<'static>,
    crop: Rect,
    size: Size,
    fourcc: FourCc,
    field: Field,
) -> Node {
    let cropped = start.set_crop(crop, Rounding::Nearest);
    let node = solve(&cropped, &request(size, fourcc, Some(field)));
    let got = node.settings;
    assert_eq!((got.crop, got.image, got.field), (crop, size, field));
    node
}

/// The present crop at 1:1.
pub(crate) fn unscaled_node(start: &Geometry<'static>, fourcc: FourCc, field: Field) -> Node {
    let crop = start.crop();
    let size = Size::new(crop.width, crop.height / field.lines_per_row());
    node(start, crop, size, fourcc, field)
}

pub(crate) fn scene(node: Node, pattern: Pattern) -> Scene {
    Scene {
        plan: node.plan().unwrap(),
        pattern,
        adjustment: Adjustment::NEUTRAL,
    }
}

/// A frame from an output node, with all that it takes to show it.
pub(crate) struct Clip {
    pub(crate) plan: Plan,
    pub(crate) colour: Colour,
    pub(crate) replaces_pattern: bool,
    pub(crate) frame: Vec<u8>,
    pub(crate) serial: u64,
    inserter: Inserter<Heap>,
}

impl Clip {
    pub(crate) fn new(node: &Node, frame: &[u8]) -> Self {
        assert_eq!(frame.len(), node.layout().frame_size());
        Self {
            plan: node.plan().unwrap(),
            colour: Colour::NATIVE,
            replaces_pattern: false,
            frame: frame.to_vec(),
            serial: 0,
            inserter: Inserter::new(&node.layout()).unwrap(),
        }
    }

    pub(crate) fn fed(&mut self) -> (OutputFrame<'_>, &mut Inserter<Heap>) {
        let frame = OutputFrame {
            plan: &self.plan,
            colour: self.colour,
            replaces_pattern: self.replaces_pattern,
            bytes: &self.frame,
            serial: self.serial,
        };
        (frame, &mut self.inserter)
    }
}

/// Renders a frame with a new renderer.
pub(crate) fn render_clip(scene: &Scene, sequence: u32, clip: Option<&mut Clip>) -> Vec<u8> {
    let mut renderer = Renderer::<Heap>::new(&scene.plan).unwrap();
    renderer
        .render(scene, sequence, clip.map(Clip::fed))
        .unwrap()
        .to_vec()
}

/// Renders a frame, perhaps with a frame that is `inserted` as the analogue output does it.
pub(crate) fn render(scene: &Scene, sequence: u32, inserted: Option<(&Node, &[u8])>) -> Vec<u8> {
    let mut clip = inserted.map(|(node, frame)| Clip::new(node, frame));
    render_clip(scene, sequence, clip.as_mut())
}

/// The first frame that a `capture` node gives of a pattern.
pub(crate) fn grab(capture: Node, pattern: Pattern) -> Vec<u8> {
    render(&scene(capture, pattern), 0, None)
}

/// The same, while a `source` inserts a `frame`.
pub(crate) fn grab_with(capture: Node, pattern: Pattern, source: &Node, frame: &[u8]) -> Vec<u8> {
    render(&scene(capture, pattern), 0, Some((source, frame)))
}

/// The bytes of `rect` in a YUYV frame that is `width` pixels wide.
pub(crate) fn cut(frame: &[u8], width: u32, rect: Rect) -> Vec<u8> {
    let rows = frame
        .chunks(2 * width as usize)
        .skip(rect.top as usize)
        .take(rect.height as usize);
    rows.flat_map(|row| &row[2 * rect.left as usize..][..2 * rect.width as usize])
        .copied()
        .collect()
}

pub(crate) fn largest_difference(a: &[u8], b: &[u8]) -> u8 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| a.abs_diff(*b)).max().unwrap()
}
