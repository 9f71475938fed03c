// SPDX-License-Identifier: GPL-2.0

//! The twins and the webcam. `tests/integration/guest/cards` compares the twins' answers
//! with the real drivers'.

use crate::arbitrary::{cases, Random};
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::picture::Pattern;

fn any_request(random: &mut Random, node: &mut Node) {
    let (size, model) = (random.size(Size::new(1100, 700)), node.model);
    let rect = rect_at(random.number(1100) as i32, random.number(700) as i32, size);
    match random.below(5) {
        0 | 1 => {
            let field = (!random.one_in(4)).then(|| random.pick(&Field::ALL));
            node.set_format(&request(size, random.pick(&model.formats()), field));
        }
        2 => {
            let standards = Standards(1 << random.below(24));
            let _ = model.set_standards(&mut node.settings, standards, false);
        }
        _ => {
            let _ = node.set_crop(rect, random.fit());
        }
    }
}

#[test]
fn whatever_can_be_captured_can_be_rendered() {
    cases(1000, |random| {
        let mut node = load(random.pick(&["bttv", "saa7134", "tw68", "usbtv"]));
        for _ in 0..20 {
            any_request(random, &mut node);
            assert!(node.model.max_buffers(&node.settings, 4096).is_err() || node.plan().is_some());
        }
        if node.plan().is_some() && random.one_in(3) {
            let frame = render(&scene(node, Pattern::TestCard), random.bits(), None);
            assert_eq!(frame.len(), node.layout().frame_size());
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
        let mut node = load(name);
        node.model
            .set_standards(&mut node.settings, standards, false)
            .unwrap();
        node.set_crop(crop, None).unwrap();
        node.set_format(&request(crop.size(), YUYV, Some(Field::Interlaced)));
        let corner = crop.relative_to(node.settings.signal.default_crop);
        let frame = grab(node, Pattern::Coordinates);
        for (index, pair) in (0..).step_by(2).zip(frame.chunks(4)) {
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
        let mut node = load("webcam");
        for _ in 0..4 {
            any_request(random, &mut node);
        }
        let Settings { crop, image, .. } = node.settings;
        assert!(node.plan().is_some());
        assert_eq!(crop.width * image.height, crop.height * image.width);

        let Lens { zoom, pan, tilt } = node.settings.lens;
        node.set_crop(crop, Some(Fit::Inside)).unwrap();
        assert_eq!(node.settings.crop, crop);
        node.set_lens([zoom, pan, tilt]);
        let again = node.settings.crop;
        assert!(again.width.abs_diff(crop.width) <= 16 && again.left.abs_diff(crop.left) <= 16);
    });
}

#[test]
fn the_webcam_takes_another_shape_from_the_middle() {
    let mut node = load("webcam");
    assert_eq!(node.settings.crop.to_string(), "240,0 1440x1080");
    node.set_format(&request(Size::new(1280, 720), YUYV, None));
    assert_eq!(node.settings.crop.to_string(), "0,0 1920x1080");
    node.set_lens([200, Lens::MAX_TURN, Lens::MAX_TURN]);
    assert_eq!(node.settings.crop.to_string(), "960,0 960x540");
}
