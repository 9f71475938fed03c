// SPDX-License-Identifier: GPL-2.0

//! Frames from the output node, as the capture node sees them.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::picture::*;

#[test]
fn equal_formats_arrive_unchanged() {
    cases(1, |random| {
        let start = pal("scaler").set_crop(Rect::new(30, 50, 64, 48), Rounding::Nearest);
        for format in readable_formats() {
            for field in Field::ALL {
                let node = unscaled_node(&start, format, field);
                let noise = random.bytes(node.layout().frame_size());
                let frame = grab_with(node, Pattern::TestCard, &node, &noise);
                assert!(frame == noise, "{format:?} {field:?}");
            }
        }
    });
}

#[test]
fn any_format_and_field_order_carries_the_bars() {
    let start = pal("scaler");
    let capture = load("scaler");
    let bars = grab(capture, Pattern::ColourBars);
    for format in readable_formats() {
        for field in Field::ALL {
            let source = node(&start, start.crop(), Size::new(320, 100), format, field);
            let sent = grab(source, Pattern::ColourBars);
            let frame = grab_with(capture, Pattern::Coordinates, &source, &sent);
            // The middle of each bar, in a line of each field.
            for at in (0..16).map(|bar| 200 * 1440 + bar * 180 + 88) {
                let len = if format == GREY { 1 } else { 4 };
                assert!(
                    largest_difference(&frame[at..at + len], &bars[at..at + len]) <= 1,
                    "{format:?} {field:?}"
                );
            }
        }
    }
}

#[test]
fn the_pattern_shows_around_the_image() {
    let start = pal("scaler");
    let place = Rect::new(180, 144, 360, 288);
    let source = node(&start, place, Size::new(720, 576), YUYV, Field::Interlaced);
    let capture = load("scaler");
    let flat = vec![7; source.layout().frame_size()];

    let mut expected = grab(capture, Pattern::Coordinates);
    for row in expected.chunks_mut(1440).skip(144).take(288) {
        row[360..1080].fill(7);
    }
    assert!(grab_with(capture, Pattern::Coordinates, &source, &flat) == expected);
}

#[test]
fn the_part_of_a_frame_that_is_captured_arrives_unchanged() {
    cases(200, |random| {
        let start = pal("scaler");
        let field = random.pick(&[Field::Progressive, Field::Interlaced]);
        let mut rect = || {
            let [left, top] = [0; 2].map(|_| random.even(0, 14) as i32);
            rect_at(left, top, random.even_size(16, 40))
        };
        let (place, crop) = (rect(), rect());
        let [source, capture] =
            [place, crop].map(|rect| node(&start, rect, rect.size(), RGB24, field));
        let noise = random.bytes(source.layout().frame_size());

        let mut expected = grab(capture, Pattern::NoSignal);
        for (index, pixel) in (0..).zip(expected.chunks_mut(3)) {
            let at = Rect::new(index % crop.width as i32, index / crop.width as i32, 1, 1)
                .placed_in(crop);
            if place.contains(at) {
                let at = at.relative_to(place);
                pixel.copy_from_slice(
                    &noise[3 * (at.top * place.width as i32 + at.left) as usize..][..3],
                );
            }
        }
        assert!(grab_with(capture, Pattern::NoSignal, &source, &noise) == expected);
    });
}

#[test]
fn an_odd_rectangle_leaves_the_luma_beside_it() {
    cases(100, |random| {
        let mut hardware = table("scaler");
        (hardware.crop.step, hardware.offset_step) = (Size::new(1, 1), Size::new(1, 1));
        let start = first_geometry(&hardware, LineSystem::Lines625);
        let place = Rect::new(
            random.below(20) as i32,
            2,
            16 + random.below(20),
            16 + random.below(9),
        );
        let source = node(&start, place, Size::new(24, 24), YUYV, Field::Interlaced);
        let all = Rect::new(0, 0, 64, 32);
        let capture = node(&start, all, all.size(), GREY, Field::Interlaced);
        let frame = grab_with(capture, Pattern::NoSignal, &source, &[200; 24 * 48]);
        for (index, luma) in (0..).zip(frame) {
            let is_inside = place.contains(Rect::new(index % 64, index / 64, 1, 1));
            assert_eq!(luma, if is_inside { 200 } else { 41 }, "{place}");
        }
    });
}
