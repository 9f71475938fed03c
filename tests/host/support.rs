// SPDX-License-Identifier: GPL-2.0

//! Short ways to set up a state and to get a frame.

use crate::geometry::*;
use crate::heap::Heap;
use crate::picture::*;

pub(crate) fn model(name: &str) -> Model {
    let profile = Profile::ALL.iter().find(|profile| profile.name == name);
    profile.unwrap().hardware.check().unwrap()
}

pub(crate) fn pal(name: &str) -> Geometry {
    *model(name).tv(Standard::Lines625)
}

/// A mode with just this crop and image.
pub(crate) fn mode(
    start: &Geometry,
    crop: Rect,
    size: Size,
    format: PixelFormat,
    field: Field,
) -> Mode {
    let mode = Mode::new(&start.set_crop(crop, Rounding::Nearest)).set_format(&Request {
        size,
        format,
        field: Some(field),
        stride: 0,
    });
    assert_eq!(
        (
            mode.geometry().crop(),
            mode.geometry().image(),
            mode.field()
        ),
        (crop, size, field)
    );
    mode
}

/// The default crop at 1:1.
pub(crate) fn full_mode(start: &Geometry, format: PixelFormat, field: Field) -> Mode {
    let crop = start.crop();
    mode(
        start,
        crop,
        Size::new(crop.width, crop.height / field.lines_per_row()),
        format,
        field,
    )
}

pub(crate) fn scene(mode: Mode, pattern: Pattern) -> Scene {
    Scene {
        mode,
        pattern,
        adjustment: Adjustment::NEUTRAL,
    }
}

/// Renders a frame with a new renderer, perhaps with an `inserted` one.
pub(crate) fn render(scene: &Scene, sequence: u32, inserted: Option<(&Mode, &[u8])>) -> Vec<u8> {
    let mut inserter = inserted.map(|(mode, _)| Inserter::<Heap>::new(mode).unwrap());
    let insertion = inserted
        .zip(inserter.as_mut())
        .map(|((mode, frame), inserter)| Insertion {
            mode,
            frame,
            serial: 0,
            inserter,
        });
    let mut renderer = Renderer::<Heap>::new(&scene.mode).unwrap();
    renderer
        .render(scene, sequence, insertion)
        .unwrap()
        .to_vec()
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
