// SPDX-License-Identifier: GPL-2.0

//! The twins and the webcam. `tests/cards` compares the twins' answers with the real drivers'.

use crate::arbitrary::{cases, Random};
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::picture::Pattern;

fn any_request(random: &mut Random, mode: &mut Node) {
    let (size, model) = (random.size(Size::new(1100, 700)), mode.model);
    let rect = Rect::new(
        random.number(1100) as i32,
        random.number(700) as i32,
        size.width,
        size.height,
    );
    match random.below(5) {
        0 | 1 => {
            let field = (!random.one_in(4)).then(|| random.pick(&Field::ALL));
            mode.set_format(&request(size, random.pick(&model.formats()), field));
        }
        2 => {
            let standards = Standards(1 << random.below(24));
            let _ = model.set_standards(&mut mode.settings, standards, false);
        }
        _ => {
            let _ = mode.set_crop(rect, random.fit());
        }
    }
}

#[test]
fn whatever_can_be_captured_can_be_rendered() {
    cases(1000, |random| {
        let mut mode = load(random.pick(&["bttv", "saa7134", "tw68", "usbtv"]));
        for _ in 0..20 {
            any_request(random, &mut mode);
            assert!(mode.model.max_buffers(&mode.settings, 4096).is_err() || mode.plan().is_some());
        }
        if mode.plan().is_some() && random.one_in(3) {
            let frame = render(&scene(mode, Pattern::TestCard), random.bits(), None);
            assert_eq!(frame.len(), mode.layout().frame_size());
        }
    });
}

#[test]
fn a_twin_shows_the_pixels_of_its_crop() {
    for (name, standards, crop) in [
        ("saa7134", Standards::PAL, Rect::new(100, 101, 64, 48)),
        ("saa7134", Standards::NTSC, Rect::new(0, 46, 64, 48)),
        ("bttv", Standards::PAL_M, Rect::new(235, 100, 64, 48)),
    ] {
        let mut mode = load(name);
        mode.model
            .set_standards(&mut mode.settings, standards, false)
            .unwrap();
        mode.set_crop(crop, None).unwrap();
        mode.set_format(&request(crop.size(), YUYV, Some(Field::Interlaced)));
        let corner = crop.relative_to(mode.settings.signal.default_crop);
        for (index, pair) in (0..)
            .step_by(2)
            .zip(render(&scene(mode, Pattern::Coordinates), 0, None).chunks(4))
        {
            let decode = |at: usize| i32::from(pair[at]) - 64 + (i32::from(pair[at + 1]) - 64) * 32;
            assert_eq!(
                (decode(0), decode(2)),
                (corner.left + index % 64, corner.top + index / 64)
            );
        }
    }
}

#[test]
fn the_webcam_never_stretches_and_its_lens_follows_its_crop() {
    cases(2000, |random| {
        let mut mode = load("webcam");
        for _ in 0..4 {
            any_request(random, &mut mode);
        }
        let Settings { crop, image, .. } = mode.settings;
        assert!(mode.plan().is_some());
        assert_eq!(crop.width * image.height, crop.height * image.width);

        let Lens { zoom, pan, tilt } = mode.settings.lens;
        mode.set_crop(crop, Some(Fit::Inside)).unwrap();
        assert_eq!(mode.settings.crop, crop);
        mode.set_lens([zoom, pan, tilt]);
        let again = mode.settings.crop;
        assert!(again.width.abs_diff(crop.width) <= 16 && again.left.abs_diff(crop.left) <= 16);
    });
}

#[test]
fn the_webcam_takes_another_shape_from_the_middle() {
    let mut mode = load("webcam");
    assert_eq!(mode.settings.crop.to_string(), "240,0 1440x1080");
    mode.set_format(&request(Size::new(1280, 720), YUYV, None));
    assert_eq!(mode.settings.crop.to_string(), "0,0 1920x1080");
    mode.set_lens([200, Lens::MAX_TURN, Lens::MAX_TURN]);
    assert_eq!(mode.settings.crop.to_string(), "960,0 960x540");
}
