// SPDX-License-Identifier: GPL-2.0

//! Patterns, fields, and the renderer's promise that history does not matter.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::picture::*;

const PATTERNS: [Pattern; 4] = [
    Pattern::TestCard,
    Pattern::ColourBars,
    Pattern::Coordinates,
    Pattern::NoSignal,
];

#[test]
fn a_frame_depends_on_the_settings_and_the_sequence_alone() {
    cases(1500, |random| {
        let mut hardware = random.custom_hardware(160);
        hardware.can_compose = true;
        let start = first_geometry(&hardware, random.standard());
        let mut capture = random.node(&start);
        let mut source = if random.one_in(2) {
            capture
        } else {
            random.node(&start)
        };
        let mut scene = scene(capture, Pattern::TestCard);
        let mut renderer = Renderer::<Heap>::new(&scene.plan).unwrap();
        let mut clip = Clip::new(&source, &random.bytes(source.layout().frame_size()));
        let (mut is_shown, mut sequence) = (false, random.number(100));
        clip.replaces_pattern = random.one_in(3);
        // Only the player has other colours, and its rectangle is even.
        let is_even = hardware.crop.step.width > 1 && hardware.offset_step.width > 1;
        clip.colour.is_full_range = is_even && random.one_in(4);

        for _ in 0..16 {
            let rect = random.rect(&start);
            let zoom = |node: &mut Node| {
                let old = node.model.geometry(&node.settings).unwrap();
                node.settings.adopt(&old.zoom(rect, Rounding::Nearest));
            };
            match random.below(13) {
                0 => zoom(&mut capture),
                1 => zoom(&mut source),
                2 => scene.pattern = random.pick(&PATTERNS),
                3 => scene.adjustment.hue = random.pick(&[0, 0, 30]),
                4 | 5 => {
                    (clip.frame, clip.serial, is_shown) =
                        (random.bytes(clip.frame.len()), clip.serial + 1, true)
                }
                6 => is_shown = false,
                7 => sequence = random.bits(),
                8 => {
                    let place = rect.relative_to(start.limits().signal.bounds);
                    capture.set_compose(place);
                }
                _ => sequence = sequence.wrapping_add(1),
            }
            (scene.plan, clip.plan) = (capture.plan().unwrap(), source.plan().unwrap());
            let fresh = render_clip(&scene, sequence, is_shown.then_some(&mut clip));
            assert!(
                renderer.render(&scene, sequence, is_shown.then(|| clip.fed())) == Some(&fresh[..])
            );
        }
    });
}

#[test]
fn a_renderer_refuses_a_plan_that_it_has_no_room_for() {
    let node = unscaled_node(&pal("scaler"), YUYV, Field::Interlaced);
    let mut renderer = Renderer::<Heap>::new(&node.plan().unwrap()).unwrap();
    for other in [
        unscaled_node(&pal("scaler"), RGB24, Field::Interlaced),
        load("overscan"),
    ] {
        assert!(renderer
            .render(&scene(other, Pattern::TestCard), 0, None)
            .is_none());
    }
}

#[test]
fn an_unscaled_crop_is_that_part_of_the_full_frame() {
    cases(100, |random| {
        let start = tv(random.pick(&["scaler", "overscan"]), random.standard());
        let bounds = start.limits().signal.bounds;
        let pattern = random.pick(&PATTERNS);
        let field = random.pick(&[Field::Progressive, Field::Interlaced]);
        let crop = start
            .set_crop(random.rect(&start), Rounding::Nearest)
            .crop();
        let sequence = random.bits();
        let capture = |crop: Rect| {
            let node = node(&start, crop, crop.size(), YUYV, field);
            render(&scene(node, pattern), sequence, None)
        };
        assert!(capture(crop) == cut(&capture(bounds), bounds.width, crop.relative_to(bounds)));
    });
}

#[test]
fn coordinates_spell_the_position_and_blanking_is_black() {
    let start = pal("overscan");
    let bounds = start.limits().signal.bounds;
    let all = node(&start, bounds, bounds.size(), YUYV, Field::Interlaced);
    let frame = render(&scene(all, Pattern::Coordinates), 0, None);
    for (index, pair) in frame.chunks(4).enumerate() {
        let (x, y) = (index as i32 % 368 * 2 - 8, index as i32 / 368 - 32);
        let decode = |fine: u8, coarse: u8| i32::from(fine) - 64 + (i32::from(coarse) - 64) * 32;
        if (0..720).contains(&x) && (0..576).contains(&y) {
            assert_eq!((decode(pair[0], pair[1]), decode(pair[2], pair[3])), (x, y));
        } else {
            assert_eq!(pair, [16, 128, 16, 128]);
        }
    }
}

#[test]
fn the_circle_is_round_on_a_display() {
    for standard in [LineSystem::Lines625, LineSystem::Lines525] {
        let start = tv("scaler", standard);
        let height = start.crop().height as usize;
        let aspect = start.limits().signal.pixel_aspect;
        let node = unscaled_node(&start, GREY, Field::Progressive);
        let frame = render(&scene(node, Pattern::TestCard), 0, None);
        let extent = |samples: Vec<u8>| {
            let white = |&sample: &u8| sample == 235;
            (samples.iter().rposition(white).unwrap() - samples.iter().position(white).unwrap() + 1)
                as f64
        };
        // The marker is at the left edge, clear of the circle.
        let across = extent(frame[height / 2 * 720..][16..720].to_vec());
        let down = extent(frame[360..].iter().step_by(720).copied().collect());
        let roundness = across * f64::from(aspect.den()) / f64::from(aspect.num()) / down;
        assert!((roundness - 1.0).abs() < 0.005, "{standard:?}: {roundness}");
    }
}

/// The field period that a grey row through the marker shows.
fn instant(row: &[u8]) -> usize {
    row.windows(16).position(|run| run == [235; 16]).unwrap() / 8
}

#[test]
fn fields_are_sampled_in_the_order_that_their_name_says() {
    use {Field::*, Parity::*};

    // For frame 20: the instants of the top and bottom fields with 625 lines, then with 525.
    for (field, instants) in [
        (Progressive, [[40, 40], [40, 40]]),
        (Interlaced, [[40, 41], [41, 40]]),
        (Alternate, [[40, 41], [41, 40]]),
        (InterlacedFrom(Top), [[40, 41], [41, 42]]),
        (SequentialFrom(Top), [[40, 41], [41, 42]]),
        (InterlacedFrom(Bottom), [[42, 41], [41, 40]]),
        (SequentialFrom(Bottom), [[42, 41], [41, 40]]),
        (Only(Top), [[40, 40], [41, 41]]),
        (Only(Bottom), [[41, 41], [40, 40]]),
    ] {
        for (standard, instants) in [LineSystem::Lines625, LineSystem::Lines525]
            .into_iter()
            .zip(instants)
        {
            let start = tv("scaler", standard);
            let node = unscaled_node(&start, GREY, field);
            let frame = render(&scene(node, Pattern::TestCard), 20, None);
            let middle = start.crop().height as usize / 2;
            let rows = match field {
                Only(_) => [middle / 2; 2],
                Alternate | SequentialFrom(Top) => [middle / 2, middle + middle / 2],
                SequentialFrom(Bottom) => [middle + middle / 2, middle / 2],
                _ => [middle, middle + 1],
            };
            assert_eq!(
                rows.map(|row| instant(&frame[row * 720..][..720])),
                instants,
                "{field:?} {standard:?}"
            );
        }
    }
}
