// SPDX-License-Identifier: GPL-2.0

//! Frames from the output node, as the capture node sees them.

use crate::arbitrary::cases;
use crate::geometry::*;
use crate::picture::{PixelFormat::*, *};
use crate::support::*;

#[test]
fn equal_formats_arrive_unchanged() {
    cases(1, |random| {
        let start = pal("scaler").set_crop(Rect::new(30, 50, 64, 48), Rounding::Nearest);
        for format in PixelFormat::ALL {
            for field in Field::ALL {
                let mode = full_mode(&start, format, field);
                let noise = random.bytes(mode.frame_size());
                let frame = render(&scene(mode, Pattern::TestCard), 0, Some((&mode, &noise)));
                assert!(frame == noise, "{format:?} {field:?}");
            }
        }
    });
}

#[test]
fn any_format_and_field_order_carries_the_bars() {
    let start = pal("scaler");
    let capture = Mode::new(&start);
    let bars = render(&scene(capture, Pattern::ColourBars), 0, None);
    for format in PixelFormat::ALL {
        for field in Field::ALL {
            let source = mode(&start, start.crop(), Size::new(320, 100), format, field);
            let sent = render(&scene(source, Pattern::ColourBars), 0, None);
            let frame = render(
                &scene(capture, Pattern::Coordinates),
                0,
                Some((&source, &sent)),
            );
            // The middle of each bar, in a line of each field.
            for at in (0..16).map(|bar| 200 * 1440 + bar * 180 + 88) {
                let len = if format == Grey { 1 } else { 4 };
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
    let source = mode(&start, place, Size::new(720, 576), Yuyv, Field::Interlaced);
    let capture = scene(Mode::new(&start), Pattern::Coordinates);

    let mut expected = render(&capture, 0, None);
    for row in expected.chunks_mut(1440).skip(144).take(288) {
        row[360..1080].fill(7);
    }
    assert!(render(&capture, 0, Some((&source, &vec![7; source.frame_size()]))) == expected);
}
