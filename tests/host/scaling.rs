// SPDX-License-Identifier: GPL-2.0

//! The scaler, beside a plain one in floating point.

use crate::arbitrary::{cases, Random};
use crate::geometry::*;
use crate::picture::Pattern;
use crate::support::*;

/// Shrinks by area, or enlarges by linear interpolation.
fn resample(input: &[f64], to: usize) -> Vec<f64> {
    let step = input.len() as f64 / to as f64;
    let sample = |i: usize| {
        let (start, end) = (i as f64 * step, (i + 1) as f64 * step);
        if step >= 1.0 {
            let share = |j: usize| (end.min(j as f64 + 1.0) - start.max(j as f64)).max(0.0);
            let touched = start as usize..input.len().min(end as usize + 1);
            touched.map(|j| input[j] * share(j) / step).sum()
        } else {
            let at = ((start + end) / 2.0 - 0.5).clamp(0.0, input.len() as f64 - 1.0);
            input[at as usize] * (1.0 - at.fract()) + input[at.ceil() as usize] * at.fract()
        }
    };
    (0..to).map(sample).collect()
}

/// Scales a YUYV picture whose lines belong by turns to one of `fields` pictures.
fn reference(picture: &[u8], from: Size, to: Size, fields: usize) -> Vec<u8> {
    let (stride, height) = (2 * to.width as usize, to.height as usize);
    let mut wide = vec![0.0; stride * from.height as usize];
    for (row, wide) in picture
        .chunks(2 * from.width as usize)
        .zip(wide.chunks_mut(stride))
    {
        for (first, spacing) in [(0, 2), (1, 4), (3, 4)] {
            let samples: Vec<_> = row[first..]
                .iter()
                .step_by(spacing)
                .map(|&it| f64::from(it))
                .collect();
            for (i, value) in resample(&samples, stride / spacing).into_iter().enumerate() {
                wide[first + i * spacing] = value;
            }
        }
    }
    let mut result = vec![0; stride * height];
    for first in 0..fields * stride {
        let samples: Vec<_> = wide[first..]
            .iter()
            .step_by(fields * stride)
            .copied()
            .collect();
        for (i, value) in resample(&samples, height / fields).into_iter().enumerate() {
            result[first + i * fields * stride] = value.round() as u8;
        }
    }
    result
}

/// Hardware with a scaler of any ratio, for `bounds`.
fn signal_of(bounds: Size) -> Geometry {
    let mut hardware = table("scaler");
    hardware.image.max = Size::new(MAX_SIZE, MAX_SIZE);
    hardware.windows[0].bounds = Rect::at_origin(bounds);
    hardware.windows[0].default_crop = Rect::at_origin(bounds);
    first_geometry(&hardware, Standard::Lines625)
}

/// Fills a signal with noise, captures `crop` of it at `size`, and compares.
fn assert_scales(random: &mut Random, bounds: Size, crop: Rect, size: Size) {
    let (field, fields) = random.pick(&[(Field::Progressive, 1), (Field::Interlaced, 2)]);
    let start = signal_of(bounds);
    let source = full_mode(&start, YUYV, Field::Progressive);
    let noise = random.bytes(source.layout().frame_size());

    let capture = scene(mode(&start, crop, size, YUYV, field), Pattern::TestCard);
    let frame = render(&capture, 0, Some((&source, &noise)));
    let expected = reference(&cut(&noise, bounds.width, crop), crop.size(), size, fields);

    // Each pass rounds its weights and its result.
    let allowed = if crop.size() == size { 0 } else { 2 };
    assert!(
        largest_difference(&frame, &expected) <= allowed,
        "{crop} to {size}, {field:?}"
    );
    let error: f64 = frame
        .iter()
        .zip(&expected)
        .map(|(&a, &b)| f64::from(a) - f64::from(b))
        .sum();
    assert!(
        (error / frame.len() as f64).abs() < 0.6,
        "{crop} to {size} is biased"
    );
}

#[test]
fn any_crop_scales_to_any_size() {
    cases(600, |random| {
        let bounds = Size::new(160, 120);
        let start = signal_of(bounds);
        let crop = start
            .set_crop(random.rect(&start), Rounding::Nearest)
            .crop();
        let mut len = |same: u32| {
            if random.one_in(4) {
                same
            } else {
                random.even(16, 240)
            }
        };
        let size = Size::new(len(crop.width), len(crop.height));
        assert_scales(random, bounds, crop, size);
    });
}

#[test]
fn the_usual_and_the_most_extreme_sizes() {
    cases(2, |random| {
        for [from_width, from_height, width, height] in [
            [720, 576, 360, 288],
            [720, 576, 640, 480],
            [720, 576, 1280, 720],
            [MAX_SIZE, 16, 16, MAX_SIZE],
            [16, MAX_SIZE, MAX_SIZE, 16],
            [MAX_SIZE, 16, MAX_SIZE - 2, 18],
        ] {
            let bounds = Size::new(from_width, from_height);
            assert_scales(
                random,
                bounds,
                Rect::at_origin(bounds),
                Size::new(width, height),
            );
        }
    });
}

#[test]
fn fields_never_mix() {
    cases(200, |random| {
        let start = signal_of(Size::new(96, 96));
        let source = full_mode(&start, YUYV, Field::Interlaced);
        let stripes: Vec<u8> = (0..96)
            .flat_map(|line| [[0; 192], [255; 192]][line % 2])
            .collect();

        let crop = start
            .set_crop(random.rect(&start), Rounding::Nearest)
            .crop();
        let size = Size::new(random.even(16, 200), random.even(16, 200));
        let capture = scene(
            mode(&start, crop, size, YUYV, Field::Interlaced),
            Pattern::TestCard,
        );
        let frame = render(&capture, 0, Some((&source, &stripes)));
        for (line, row) in frame.chunks(2 * size.width as usize).enumerate() {
            assert!(row.iter().all(|&sample| sample == [0, 255][line % 2]));
        }
    });
}

#[test]
fn an_odd_crop_has_its_own_luma_and_the_mean_chroma_of_its_pixels() {
    cases(200, |random| {
        let mut hardware = table("unscaled");
        let one = Size::new(1, 1);
        (
            hardware.crop.step,
            hardware.offset_step,
            hardware.image.step,
        ) = (one, one, one);
        let start = first_geometry(&hardware, Standard::Lines625);
        let all = Rect::new(0, 0, 64, 48);
        let source = mode(&start, all, all.size(), YUYV, Field::Progressive);
        let noise = random.bytes(source.layout().frame_size());
        let crop = Rect::new(
            random.below(20) as i32,
            4,
            random.even(16, 40),
            16 + random.below(20),
        );
        let field = random.pick(&[Field::Progressive, Field::Interlaced]);
        let capture = scene(
            mode(&start, crop, crop.size(), YUYV, field),
            Pattern::TestCard,
        );

        let frame = render(&capture, 0, Some((&source, &noise)));
        for (row, line) in frame
            .chunks(2 * crop.width as usize)
            .zip(noise.chunks(128).skip(4))
        {
            for (pair, x) in row.chunks(4).zip((crop.left as usize..).step_by(2)) {
                let mean = |at: usize| {
                    (u16::from(line[x / 2 * 4 + at]) + u16::from(line[(x + 1) / 2 * 4 + at]))
                        .div_ceil(2) as u8
                };
                assert_eq!(
                    pair,
                    [line[2 * x], mean(1), line[2 * x + 2], mean(3)],
                    "{crop}"
                );
            }
        }
    });
}
