// SPDX-License-Identifier: GPL-2.0

//! The pixel formats and the picture controls.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::format::FourCc;
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::picture::*;

/// The bytes of two pixels in the middle of the bar at `index`, in a packed format.
fn bar(format: FourCc, adjustment: Adjustment, index: usize) -> Vec<u8> {
    let node = unscaled_node(&pal("scaler"), format, Field::Interlaced);
    let scene = Scene {
        adjustment,
        ..scene(node, Pattern::ColourBars)
    };
    let pair = node.layout().stride() as usize / 360;
    render(&scene, 0, None)[(45 * index + 22) * pair..][..pair].to_vec()
}

#[test]
fn the_bars_are_the_corners_of_the_rgb_cube() {
    for index in 0..8 {
        let [r, g, b] = [2, 4, 1].map(|bit| if index & bit == 0 { 255 } else { 0 });
        let near = |format, expected: &[u8]| {
            let pixel = bar(format, Adjustment::NEUTRAL, index);
            assert!(
                largest_difference(&pixel[..expected.len()], expected) <= 1,
                "{format:?} {index}"
            );
        };
        near(RGB24, &[r, g, b]);
        near(*b"BGR3", &[b, g, r]);
        near(*b"XR24", &[b, g, r, 255]);
        near(*b"BGR4", &[b, g, r, 255]);
        near(*b"RGB4", &[255, r, g, b]);
        near(*b"AB24", &[r, g, b, 255]);
        near(*b"RA24", &[255, b, g, r]);
        let short = (u16::from(r >> 3) << 10) | (u16::from(g >> 3) << 5) | u16::from(b >> 3);
        assert_eq!(
            bar(*b"RGBO", Adjustment::NEUTRAL, index)[..2],
            short.to_le_bytes()
        );
        assert_eq!(
            bar(*b"RGBQ", Adjustment::NEUTRAL, index)[..2],
            short.to_be_bytes()
        );
        let packed = (u16::from(r >> 3) << 11) | (u16::from(g >> 2) << 5) | u16::from(b >> 3);
        assert_eq!(
            bar(*b"RGBP", Adjustment::NEUTRAL, index)[..2],
            packed.to_le_bytes()
        );
    }
}

#[test]
fn yuv_formats_hold_the_samples_of_yuyv() {
    let frame = |format| {
        let node = unscaled_node(&pal("scaler"), format, Field::Interlaced);
        render(&scene(node, Pattern::TestCard), 7, None)
    };
    let yuyv = frame(YUYV);
    let take = |first: usize, step| {
        yuyv[first..]
            .iter()
            .step_by(step)
            .copied()
            .collect::<Vec<u8>>()
    };
    // In 4:2:0, a row of chroma is the mean of two rows of the same field.
    let halve = |plane: Vec<u8>| {
        let width = plane.len() / 576;
        let mean = |i: usize| {
            let upper = (i / width / 2 * 4 + i / width % 2) * width + i % width;
            (u16::from(plane[upper]) + u16::from(plane[upper + 2 * width])).div_ceil(2) as u8
        };
        (0..plane.len() / 2).map(mean).collect::<Vec<u8>>()
    };

    assert!(frame(*b"UYVY")
        .chunks(2)
        .eq(yuyv.chunks(2).map(|pixel| [pixel[1], pixel[0]])));
    assert!(frame(GREY) == take(0, 2));
    assert!(frame(*b"NV16") == [take(0, 2), take(1, 2)].concat());
    assert!(frame(*b"NV12") == [take(0, 2), halve(take(1, 2))].concat());
    assert!(frame(*b"YU12") == [take(0, 2), halve(take(1, 4)), halve(take(3, 4))].concat());
    assert!(frame(*b"YV12") == [take(0, 2), halve(take(3, 4)), halve(take(1, 4))].concat());
    assert!(frame(*b"422P") == [take(0, 2), take(1, 4), take(3, 4)].concat());
}

/// The width leaves half a word at the end of a row, and some words are grey.
#[test]
fn rgb_follows_bt601_for_any_samples() {
    cases(20, |random| {
        let (start, size) = (pal("scaler"), Size::new(18, 16));
        let [source, capture] = [YUYV, RGB24].map(|format| {
            node(
                &start,
                Rect::at_origin(size),
                size,
                format,
                Field::Interlaced,
            )
        });
        let mut noise = random.bytes(source.layout().frame_size());
        for pair in noise.chunks_mut(4).filter(|_| random.one_in(2)) {
            (pair[1], pair[3]) = (128, 128);
        }
        let frame = render(
            &scene(capture, Pattern::TestCard),
            0,
            Some((&source, &noise)),
        );

        for (index, pixel) in frame.chunks(3).enumerate() {
            let y = (f64::from(noise[2 * index]) - 16.0) / 219.0;
            let [cb, cr] = [1, 3].map(|at| (f64::from(noise[index / 2 * 4 + at]) - 128.0) / 224.0);
            let (r, b) = (y + 1.402 * cr, y + 1.772 * cb);
            for (&got, exact) in pixel
                .iter()
                .zip([r, (y - 0.299 * r - 0.114 * b) / 0.587, b])
            {
                assert!((f64::from(got) - 255.0 * exact.clamp(0.0, 1.0)).abs() <= 0.51);
            }
        }
    });
}

#[test]
fn padding_moves_the_rows_and_is_zero() {
    for format in load("scaler").model.formats().iter().copied() {
        let tight = unscaled_node(&pal("halving"), format, Field::Interlaced);
        let mut padded = tight;
        padded.set_format(&FormatRequest {
            strides: [2 * tight.layout().stride(); 3],
            ..request(tight.layout().size(), format, None)
        });
        let [tight_frame, padded_frame] =
            [tight, padded].map(|node| render(&scene(node, Pattern::TestCard), 0, None));
        let mut expected = Vec::new();
        while expected.len() < padded_frame.len() {
            let in_chroma = format == *b"YU12" && expected.len() >= 1280 * 400;
            let row = if in_chroma {
                320
            } else {
                tight.layout().stride() as usize
            };
            expected.extend(&tight_frame[expected.len() / 2..][..row]);
            expected.resize(expected.len() + row, 0);
        }
        assert!(padded_frame == expected, "{format:?}");
    }
}

#[test]
fn controls_do_what_the_manual_says() {
    cases(100, |random| {
        let adjustment = Adjustment {
            brightness: random.bits() as u8,
            contrast: random.bits() as u8,
            saturation: random.bits() as u8,
            hue: random.below(361) as i16 - 180,
            gain: random.pick(&[128, 128, 14, 300, 1100]),
        };
        let index = random.below(8) as usize;
        let plain: Vec<_> = bar(YUYV, Adjustment::NEUTRAL, index)
            .into_iter()
            .map(f64::from)
            .collect();

        let gain = f64::from(adjustment.gain) / 128.0;
        let luma = (plain[0] - 16.0) * gain * f64::from(adjustment.contrast) / 128.0 + 16.0;
        let luma = (luma + f64::from(adjustment.brightness) - 128.0).clamp(16.0, 235.0);
        let (sin, cos) = f64::from(adjustment.hue).to_radians().sin_cos();
        let (cb, cr) = (plain[1] - 128.0, plain[3] - 128.0);
        let [cb, cr] = [cb * cos - cr * sin, cb * sin + cr * cos].map(|turned| {
            (turned * gain * f64::from(adjustment.saturation) / 128.0 + 128.0).clamp(16.0, 240.0)
        });

        for (got, exact) in bar(YUYV, adjustment, index)
            .into_iter()
            .zip([luma, cb, luma, cr])
        {
            assert!(
                (f64::from(got) - exact).abs() <= 0.5 + 0.01 * gain.max(1.0),
                "{adjustment:?}: {got} for {exact}"
            );
        }
    });
}
