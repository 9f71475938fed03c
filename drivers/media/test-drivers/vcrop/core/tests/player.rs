// SPDX-License-Identifier: GPL-2.0

//! The player: any size, where it goes, and what its colours mean.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::picture::*;

fn place(node: &Node) -> String {
    node.settings.crop.to_string()
}

#[test]
fn a_clip_keeps_its_shape_in_the_middle() {
    for (profile, width, height, expected) in [
        ("scaler", 720, 576, "0,0 720x576"),
        ("scaler", 640, 480, "8,0 702x576"),
        ("scaler", 1920, 1080, "0,66 720x442"),
        ("scaler", 1080, 1920, "212,0 296x576"),
        ("scaler", 4096, 2, "0,286 720x2"),
        ("overscan", 720, 576, "132,46 720x576"),
        ("bttv", 640, 480, "186,46 924x576"),
        ("webcam", 853, 480, "0,0 1920x1080"),
    ] {
        assert_eq!(
            place(&player(&load(profile), Size::new(width, height), YUYV)),
            expected
        );
    }
}

#[test]
fn a_chosen_rectangle_lasts_until_the_default_is_chosen() {
    let mut node = player(&load("scaler"), Size::new(1920, 1080), YUYV);
    node.set_crop(Rect::new(601, 501, 101, 71), None).unwrap();
    node.set_format(&request(Size::new(640, 480), YUYV, None));
    assert_eq!(place(&node), "600,500 100x70");

    Player.follow_input(&mut node.settings, &load("halving").settings);
    assert_eq!(
        (place(&node).as_str(), node.layout().size()),
        ("540,330 100x70", Size::new(640, 480))
    );
    Player.follow_input(&mut node.settings, &load("scaler").settings);
    assert_eq!(place(&node), "600,500 100x70");

    let default = Player.default_crop(&node.settings);
    node.set_crop(default, None).unwrap();
    node.set_format(&request(Size::new(720, 576), YUYV, None));
    assert_eq!(place(&node), "0,0 720x576");
}

#[test]
fn the_granted_height_decides_the_field_order() {
    for height in 0..10 {
        let mut node = player(&load("scaler"), Size::new(640, 480), YUYV);
        node.set_format(&request(
            Size::new(640, height),
            *b"NV12",
            Some(Field::Interlaced),
        ));
        let is_interlaced = node.plan().unwrap().layout().field() == Field::Interlaced;
        assert_eq!(is_interlaced, height == 4 || height == 8);
    }
}

#[test]
fn a_clip_of_the_captured_size_arrives_unchanged_on_the_webcam() {
    cases(1, |random| {
        for (width, height) in [
            (320, 240),
            (640, 360),
            (640, 480),
            (1280, 720),
            (1920, 1080),
        ] {
            for fourcc in [YUYV, *b"NV12", *b"YU12"] {
                let (size, mut capture) = (Size::new(width, height), load("webcam"));
                capture.set_format(&request(size, fourcc, None));
                let source = player(&capture, size, fourcc);
                let noise = random.bytes(source.layout().frame_size());
                let frame = grab_with(capture, Pattern::TestCard, &source, &noise);
                assert!(frame == noise, "{size} {fourcc:?}");
            }
        }
    });
}

#[test]
fn a_zoom_shows_the_own_pixels_of_a_larger_clip() {
    cases(1, |random| {
        let mut capture = load("scaler");
        let mut source = player(&capture, Size::new(2160, 1728), GREY);
        source.set_crop(Rect::new(0, 0, 720, 576), None).unwrap();
        capture.set_crop(Rect::new(100, 50, 20, 16), None).unwrap();
        capture.set_format(&request(Size::new(60, 48), YUYV, None));

        let noise = random.bytes(2160 * 1728);
        let frame = grab_with(capture, Pattern::TestCard, &source, &noise);
        for (at, pixel) in frame.chunks(2).enumerate() {
            assert_eq!(pixel, [noise[(150 + at / 60) * 2160 + 300 + at % 60], 128]);
        }
    });
}

/// A frame of one colour, from a `sample` of 16 by 16 pixels in the same format.
fn flat(node: &Node, sample: &[u8]) -> Vec<u8> {
    let size = node.layout().size();
    let luma = (size.width * size.height) as usize;
    let all = node.layout().frame_size();
    let repeat =
        |bytes: &[u8], len: usize| bytes.iter().copied().cycle().take(len).collect::<Vec<_>>();
    if !node.settings.format.is_planar() {
        return repeat(&sample[..sample.len() / 128], all);
    }
    let (first, last) = (&sample[256..258], &sample[sample.len() - 2..]);
    let half = if first == last { 0 } else { (all - luma) / 2 };
    [
        repeat(&sample[..1], luma),
        repeat(first, half),
        repeat(last, all - luma - half),
    ]
    .concat()
}

#[test]
fn any_size_in_any_format_shows_whole_on_black() {
    cases(400, |random| {
        let mut capture = load(random.pick(&["halving", "overscan", "bttv"]));
        let size = Size::new(2 + random.below(60), 2 + random.below(60));
        let fourcc = random.pick(Player.features().formats);
        let source = player(&capture, size, fourcc);
        assert_eq!(source.layout().size(), size);

        let patch = pal("scaler").set_crop(Rect::new(0, 0, 16, 16), Rounding::Nearest);
        let blue = unscaled_node(&patch, fourcc, Field::Progressive);
        let mut clip = Clip::new(&source, &flat(&source, &grab(blue, Pattern::NoSignal)));
        clip.replaces_pattern = true;

        // A patch around the bottom right corner, where odd sizes would show.
        let place = source.settings.crop;
        let corner =
            Rect::new(place.width as i32 - 32, place.height as i32 - 32, 64, 64).placed_in(place);
        capture.set_crop(corner, None).unwrap();
        let crop = capture.settings.crop;
        capture.set_format(&request(crop.size(), YUYV, Some(Field::Interlaced)));
        if capture.layout().size() != crop.size() || (crop.left - place.left) % 2 != 0 {
            return;
        }
        let frame = render_clip(&scene(capture, Pattern::TestCard), 0, Some(&mut clip));
        for (index, pair) in (0..).step_by(2).zip(frame.chunks(4)) {
            let at = Rect::new(index % crop.width as i32, index / crop.width as i32, 2, 1)
                .placed_in(crop);
            let expected = match (place.contains(at), fourcc) {
                (false, _) => [16, 128, 16, 128],
                (_, GREY) => [41, 128, 41, 128],
                _ => [41, 240, 41, 110],
            };
            assert!(
                largest_difference(pair, &expected) <= 1,
                "{size} {fourcc:?} at {at}"
            );
        }
    });
}

#[test]
fn other_encodings_and_the_full_range_become_bt601() {
    let size = Size::new(720, 576);
    cases(12, |random| {
        let (encoding, kr, kb) = random.pick(&[
            (Encoding::Bt601, 0.299, 0.114),
            (Encoding::Bt709, 0.2126, 0.0722),
            (Encoding::Bt2020, 0.2627, 0.0593),
        ]);
        let is_full_range = encoding == Encoding::Bt601 || random.one_in(2);
        let capture = load("scaler");
        let source = player(&capture, size, YUYV);
        let mut clip = Clip::new(&source, &random.bytes(720 * 576 * 2));
        clip.colour = Colour {
            encoding,
            is_full_range,
        };
        let frame = render_clip(&scene(capture, Pattern::TestCard), 0, Some(&mut clip));

        let (black, lumas, chromas) = if is_full_range {
            (0.0, 255.0, 255.0)
        } else {
            (16.0, 219.0, 224.0)
        };
        for (got, sent) in frame.chunks(4).zip(clip.frame.chunks(4)).take(2000) {
            let y = (f64::from(sent[0]) - black) / lumas;
            let [cb, cr] = [1, 3].map(|at| (f64::from(sent[at]) - 128.0) / chromas);
            let (r, b) = (y + 2.0 * (1.0 - kr) * cr, y + 2.0 * (1.0 - kb) * cb);
            let y = 0.299 * r + 0.587 * (y - kr * r - kb * b) / (1.0 - kr - kb) + 0.114 * b;
            for (at, exact) in [
                (0, (16.0 + 219.0 * y).clamp(16.0, 235.0)),
                (1, (128.0 + 224.0 * (b - y) / 1.772).clamp(16.0, 240.0)),
                (3, (128.0 + 224.0 * (r - y) / 1.402).clamp(16.0, 240.0)),
            ] {
                assert!(
                    (f64::from(got[at]) - exact).abs() <= 0.51,
                    "{encoding:?} {sent:?}"
                );
            }
        }
    });
}
