// SPDX-License-Identifier: GPL-2.0

//! The scaler, beside a plain one in floating point.

use crate::arbitrary::{cases, Random};
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::picture::Pattern;

/// Where the edges of the outputs lie among the inputs: the first, and the distance between two.
#[derive(Clone, Copy)]
struct Ruler(f64, f64);

impl Ruler {
    /// For so many `inputs` in a `place`, whose `crop` becomes the `outputs`. Those three are a start
    /// and a length.
    fn new(inputs: u32, place: [f64; 2], crop: [f64; 2], outputs: [f64; 2]) -> Self {
        let density = f64::from(inputs) / place[1];
        let step = crop[1] / outputs[1] * density;
        Self((crop[0] - place[0]) * density - outputs[0] * step, step)
    }

    /// Shrinks by area, or enlarges by linear interpolation. The ends stand for all beyond them.
    fn sample(self, index: usize, len: usize, input: impl Fn(usize) -> f64) -> f64 {
        let (start, step) = (self.0 + index as f64 * self.1, self.1);
        let input = |at: f64| input((at as usize).min(len - 1));
        if step < 1.0 {
            let at = start + step / 2.0 - 0.5;
            let part = at - at.floor();
            return input(at.floor()) * (1.0 - part) + input(at.floor() + 1.0) * part;
        }
        let share = |j: f64| (start + step).min(j + 1.0) - start.max(j);
        let touched = (start.floor() as i64..(start + step).ceil() as i64).map(|j| j as f64);
        touched.map(|j| input(j) * share(j) / step).sum()
    }

    fn coverage(self, index: usize, len: usize) -> f64 {
        let edge = |index: usize| (self.0 + index as f64 * self.1).clamp(0.0, len as f64);
        (edge(index + 1) - edge(index)) / self.1
    }
}

/// What a `capture` shows of a frame of `noise` from a `source`, over a `ground`. Both are YUYV, and
/// progressive or interlaced.
fn reference(source: &Node, noise: &[u8], capture: &Node, ground: &[u8]) -> Vec<u8> {
    let [from, to] = [source, capture].map(|node| node.settings);
    let compose = to.compose.unwrap_or(Rect::at_origin(to.image));
    let fields = if [from.field, to.field].contains(&Field::Progressive) {
        1
    } else {
        2
    };
    let rects = [from.crop, to.crop, compose];
    let [place, crop, outputs] = rects.map(|rect| [rect.left.into(), rect.width.into()]);
    let across = Ruler::new(from.image.width, place, crop, outputs);
    let [place, crop, outputs] = rects
        .map(|rect| [rect.top, rect.height as i32].map(|lines| f64::from(lines) / fields as f64));
    let down = Ruler::new(from.image.height / fields as u32, place, crop, outputs);
    let width = from.image.width as usize;
    let height = from.image.height as usize / fields;

    let mut result = ground.to_vec();
    for (y, row) in result
        .chunks_mut(capture.layout().stride() as usize)
        .enumerate()
    {
        for (at, byte) in row.iter_mut().enumerate() {
            let (ruler, spacing) = [(across, 2), (Ruler(across.0 / 2.0, across.1), 4)][at % 2];
            let (x, len) = (at / spacing, (2 * width).div_ceil(spacing));
            let covered = [at / 2, (at / 2) ^ (at % 2)].map(|x| across.coverage(x, width));
            let weight = (covered[0] + covered[1]) / 2.0 * down.coverage(y / fields, height);
            if weight > 0.0 && compose.contains(Rect::new(at as i32 / 2, y as i32, 1, 1)) {
                let value = down.sample(y / fields, height, |line| {
                    let row =
                        &noise[(line * fields + y % fields) * source.layout().stride() as usize..];
                    ruler.sample(x, len, |x| row[x * spacing + at % spacing].into())
                });
                *byte = (value * weight + f64::from(*byte) * (1.0 - weight)).round() as u8;
            }
        }
    }
    result
}

/// Feeds noise from a `source`, and compares what a `capture` shows.
fn assert_shows(random: &mut Random, source: &Node, capture: &Node, replaces_pattern: bool) {
    let mut clip = Clip::new(source, &random.bytes(source.layout().frame_size()));
    clip.replaces_pattern = replaces_pattern;
    let scene = scene(*capture, Pattern::Coordinates);
    let from = source.settings;
    let mut ground = render(&scene, 0, None);
    if replaces_pattern || from.crop.contains(from.signal.default_crop) {
        ground = [16, 128].repeat(ground.len() / 2);
    }
    let frame = render_clip(&scene, 0, Some(&mut clip));
    let expected = reference(source, &clip.frame, capture, &ground);

    // Each pass rounds its weights and its result, and so does the blending of an edge.
    let to = capture.settings;
    let allowed = match from.crop.contains(to.crop) {
        true if [from, to]
            .iter()
            .all(|node| node.crop.size() == node.image && node.compose.is_none()) =>
        {
            0
        }
        true => 2,
        false => 4,
    };
    assert!(
        largest_difference(&frame, &expected) <= allowed,
        "{from:?} in {to:?}"
    );
    let error: f64 = frame
        .iter()
        .zip(&expected)
        .map(|(&a, &b)| f64::from(a) - f64::from(b))
        .sum();
    assert!(
        (error / frame.len() as f64).abs() < 0.6,
        "{from:?} in {to:?} is biased"
    );
}

/// LimitTable with a scaler of any ratio, for `bounds`.
fn signal_of(bounds: Size) -> Geometry<'static> {
    let mut hardware = table("scaler");
    hardware.can_compose = true;
    hardware.image.max = Size::new(MAX_SIZE, MAX_SIZE);
    hardware.signals[0].bounds = Rect::at_origin(bounds);
    hardware.signals[0].default_crop = Rect::at_origin(bounds);
    first_geometry(&hardware, LineSystem::Lines625)
}

/// Fills a signal with noise, captures `crop` of it at `size`, and compares.
fn assert_scales(random: &mut Random, bounds: Size, crop: Rect, size: Size) {
    let field = random.pick(&[Field::Progressive, Field::Interlaced]);
    let start = signal_of(bounds);
    let capture = node(&start, crop, size, YUYV, field);
    assert_shows(random, &unscaled_node(&start, YUYV, field), &capture, false);
}

#[test]
fn a_fed_frame_is_resampled_once_from_any_place_into_any_image() {
    cases(1500, |random| {
        let start = signal_of(Size::new(160, 120));
        let any_node = |random: &mut Random| {
            let crop = random.crop(&start);
            let size = random.even_size(16, 200);
            let field = random.pick(&[Field::Progressive, Field::Interlaced]);
            node(&start, crop, size, YUYV, field)
        };
        let (mut source, mut capture, is_player) =
            (any_node(random), any_node(random), random.one_in(2));
        if is_player {
            let (place, size) = (source.settings.crop, [0; 2].map(|_| 2 + random.below(300)));
            source = player(&capture, Size::new(size[0], size[1]), YUYV);
            source.set_crop(place, None).unwrap();
        }
        if random.one_in(3) {
            capture.set_compose(random.rect(&start));
        }
        assert_shows(random, &source, &capture, is_player);
    });
}

/// A white frame on black has the same light, and the centre of that moves with the crop.
#[test]
fn the_edges_of_a_fed_frame_move_smoothly_in_a_pan() {
    let start = signal_of(Size::new(160, 120));
    let (place, size) = (Rect::new(60, 50, 30, 22), Size::new(44, 18));
    let source = node(&start, place, size, GREY, Field::Progressive);
    let mut clip = Clip::new(&source, &[216; 44 * 18]);
    clip.replaces_pattern = true;
    for step in (0..40).step_by(2) {
        let crop = Rect::new(step, step / 4 * 2, 110, 90);
        let capture = node(&start, crop, Size::new(46, 34), GREY, Field::Progressive);
        let frame = render_clip(&scene(capture, Pattern::TestCard), 0, Some(&mut clip));
        let sum = |weight: &dyn Fn(usize) -> f64| -> f64 {
            frame
                .iter()
                .enumerate()
                .map(|(at, &luma)| f64::from(luma - 16) / 200.0 * weight(at))
                .sum()
        };
        let (light, across, down) = (sum(&|_| 1.0), 46.0 / 110.0, 34.0 / 90.0);
        assert!((light / (30.0 * across * 22.0 * down) - 1.0).abs() < 0.005);
        let x = sum(&|at| (at % 46) as f64 + 0.5) / light - f64::from(75 - crop.left) * across;
        let y = sum(&|at| (at / 46) as f64 + 0.5) / light - f64::from(61 - crop.top) * down;
        assert!(x.abs() < 0.02 && y.abs() < 0.02, "{crop}: {x} {y}");
    }
}

#[test]
fn any_crop_scales_to_any_size() {
    cases(600, |random| {
        let bounds = Size::new(160, 120);
        let start = signal_of(bounds);
        let crop = random.crop(&start);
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
        let source = unscaled_node(&start, YUYV, Field::Interlaced);
        let stripes: Vec<u8> = (0..96)
            .flat_map(|line| [[0; 192], [255; 192]][line % 2])
            .collect();

        let crop = random.crop(&start);
        let size = random.even_size(16, 200);
        let capture = node(&start, crop, size, YUYV, Field::Interlaced);
        let frame = grab_with(capture, Pattern::TestCard, &source, &stripes);
        for (line, row) in frame.chunks(2 * size.width as usize).enumerate() {
            assert!(row.iter().all(|&sample| sample == [0, 255][line % 2]));
        }
    });
}

#[test]
fn an_odd_crop_has_its_own_luma_and_the_mean_chroma_of_its_pixels() {
    cases(200, |random| {
        let mut hardware = table("unscaled");
        hardware.crop.step = Size::new(1, 1);
        hardware.offset_step = Size::new(1, 1);
        hardware.image.step = Size::new(1, 1);
        let start = first_geometry(&hardware, LineSystem::Lines625);
        let all = Rect::new(0, 0, 64, 48);
        let source = node(&start, all, all.size(), YUYV, Field::Progressive);
        let noise = random.bytes(source.layout().frame_size());
        let crop = Rect::new(
            random.below(20) as i32,
            4,
            random.even(16, 40),
            16 + random.below(20),
        );
        let field = random.pick(&[Field::Progressive, Field::Interlaced]);
        let capture = node(&start, crop, crop.size(), YUYV, field);

        let frame = grab_with(capture, Pattern::TestCard, &source, &noise);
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
