// SPDX-License-Identifier: GPL-2.0

//! Short ways to set up a state and to get a frame.

use vcrop_core::config::Config;
use vcrop_core::format::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::picture::*;

pub(crate) const YUYV: FourCc = *b"YUYV";
pub(crate) const GREY: FourCc = *b"GREY";
pub(crate) const RGB24: FourCc = *b"RGB3";

/// Every format that has its planes in one piece of memory.
pub(crate) fn all_formats() -> Vec<FourCc> {
    [PLAYER.formats, &[*b"RGBO", *b"RGBQ", *b"RGBR"]].concat()
}

pub(crate) fn format(fourcc: FourCc) -> PixelFormat {
    PixelFormat::from_fourcc(fourcc).unwrap()
}

pub(crate) fn profile(name: &str) -> &'static Profile {
    Profile::ALL.iter().find(|it| it.name == name).unwrap()
}

pub(crate) fn table(name: &str) -> Hardware {
    match profile(name).start {
        Start::Table(hardware) => hardware,
        Start::Card(..) => panic!("{name} has no table"),
    }
}

/// That at load, of hardware which must pass its check.
pub(crate) fn first_geometry(hardware: &Hardware, standard: Standard) -> Geometry {
    hardware.check().unwrap();
    Geometry::new(&hardware.limits(standard)).unwrap()
}

pub(crate) fn tv(name: &str, standard: Standard) -> Geometry {
    first_geometry(&table(name), standard)
}

pub(crate) fn pal(name: &str) -> Geometry {
    tv(name, Standard::Lines625)
}

/// The mode that a profile loads with.
pub(crate) fn load(name: &str) -> Mode {
    let config = Config::new(profile(name));
    config.capture_mode(config.board().inputs[0].norms).unwrap()
}

pub(crate) fn request(size: Size, fourcc: FourCc, field: Option<Field>) -> Request {
    Request {
        size,
        format: format(fourcc),
        field,
        strides: [0; 3],
    }
}

/// The mode that a request leads to from `start`.
pub(crate) fn solve(start: &Geometry, request: &Request) -> Mode {
    let mut mode = load("scaler");
    mode.change(|chip| chip.set_geometry(start));
    mode.set_format(request);
    mode
}

/// A mode with just this crop and image.
pub(crate) fn mode(start: &Geometry, crop: Rect, size: Size, fourcc: FourCc, field: Field) -> Mode {
    let mode = solve(
        &start.set_crop(crop, Rounding::Nearest),
        &request(size, fourcc, Some(field)),
    );
    let it = mode.chip().settings();
    assert_eq!((it.crop, it.image, it.field), (crop, size, field));
    mode
}

/// The present crop at 1:1.
pub(crate) fn full_mode(start: &Geometry, fourcc: FourCc, field: Field) -> Mode {
    let crop = start.crop();
    mode(
        start,
        crop,
        Size::new(crop.width, crop.height / field.lines_per_row()),
        fourcc,
        field,
    )
}

pub(crate) fn stride(mode: &Mode) -> usize {
    mode.layout().memory_planes(Parity::Top).next().unwrap().0 as usize
}

pub(crate) fn scene(mode: Mode, pattern: Pattern) -> Scene {
    Scene {
        plan: mode.plan().unwrap(),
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
    pub(crate) fn new(mode: &Mode, frame: &[u8]) -> Self {
        assert_eq!(frame.len(), mode.layout().frame_size());
        Self {
            plan: mode.plan().unwrap(),
            colour: Colour::NATIVE,
            replaces_pattern: false,
            frame: frame.to_vec(),
            serial: 0,
            inserter: Inserter::new(&mode.layout()).unwrap(),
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

/// The same, perhaps with a frame that is `inserted` as the analogue output does it.
pub(crate) fn render(scene: &Scene, sequence: u32, inserted: Option<(&Mode, &[u8])>) -> Vec<u8> {
    render_clip(
        scene,
        sequence,
        inserted
            .map(|(mode, frame)| Clip::new(mode, frame))
            .as_mut(),
    )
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
