// SPDX-License-Identifier: GPL-2.0

//! Patterns, fields, and the renderer's promise that history does not matter.

use crate::arbitrary::cases;
use crate::geometry::*;
use crate::heap::Heap;
use crate::picture::{PixelFormat::*, *};
use crate::support::*;

const PATTERNS: [Pattern; 4] = [
    Pattern::TestCard,
    Pattern::ColourBars,
    Pattern::Coordinates,
    Pattern::NoSignal,
];

/// What the renderer writes over a buffer that has been drawn on.
fn spool(renderer: &mut Renderer<Heap>, scene: &Scene, sequence: u32) -> Vec<u8> {
    let mut buffer = vec![0xa5; scene.mode.frame_size()];
    assert!(renderer.spool(scene, sequence, &mut |offsets, bytes| {
        for &at in offsets {
            buffer[at..][..bytes.len()].copy_from_slice(bytes);
        }
    }));
    buffer
}

/// The backdrop with the patches of one frame, if the reel has room.
fn replay(
    reel: &mut Reel<Heap>,
    renderer: &mut Renderer<Heap>,
    scene: &Scene,
    sequence: u32,
) -> Option<Vec<u8>> {
    let mut frame = reel.load(renderer, scene)?.to_vec();
    reel.for_each_patch(sequence, |at, bytes| {
        frame[at..][..bytes.len()].copy_from_slice(bytes)
    });
    Some(frame)
}

#[test]
fn a_reel_holds_every_frame_unless_the_marker_is_much_enlarged() {
    let start = pal("scaler");
    let (full, track) = (start.crop(), Rect::new(0, 272, 720, 32));
    for (crop, width, height, format, field, fits) in [
        (full, 720, 576, Yuyv, Field::Interlaced, true),
        (
            full,
            360,
            288,
            Nv12,
            Field::SequentialFrom(Parity::Bottom),
            true,
        ),
        (full, 1280, 720, Xbgr32, Field::Progressive, true),
        (track, 720, 32, Rgb24, Field::Interlaced, true),
        (track, 720, 576, Yuyv, Field::Interlaced, false),
    ] {
        let mode = mode(&start, crop, Size::new(width, height), format, field);
        let scene = scene(mode, Pattern::TestCard);
        let [mut renderer, mut plain] = [(); 2].map(|()| Renderer::<Heap>::new(&mode).unwrap());
        let mut reel = Reel::new(&mode).unwrap();
        for sequence in (0..100).chain([u32::MAX]) {
            let expected = plain.render(&scene, sequence, None).filter(|_| fits);
            let frame = replay(&mut reel, &mut renderer, &scene, sequence);
            assert!(frame.as_deref() == expected, "{width}x{height}, {sequence}");
        }
    }
}

#[test]
fn a_frame_depends_on_the_settings_and_the_sequence_alone() {
    cases(500, |random| {
        let hardware = random.custom_hardware(160);
        let start = *hardware.check().unwrap().tv(random.standard());
        let mut scene = scene(random.mode(&start), Pattern::TestCard);
        let mut source = random.mode(&start);
        if random.one_in(2) {
            source = scene.mode;
        }
        let mut renderer = Renderer::<Heap>::new(&scene.mode).unwrap();
        let mut inserter = Inserter::new(&source).unwrap();
        let (mut inserted, mut serial, mut sequence) = (None, 0, random.number(100));
        let mut reel = Reel::new(&scene.mode).unwrap();

        for _ in 0..16 {
            let rect = random.rect(&start);
            let zoomed =
                |mode: &Mode| mode.with_geometry(mode.geometry().zoom(rect, Rounding::Nearest));
            match random.below(12) {
                0 => scene.mode = zoomed(&scene.mode),
                1 => source = zoomed(&source),
                2 => scene.pattern = random.pick(&PATTERNS),
                3 => scene.adjustment.hue = random.pick(&[0, 0, 30]),
                4 | 5 => (inserted, serial) = (Some(random.bytes(source.frame_size())), serial + 1),
                6 => inserted = None,
                7 => sequence = random.bits(),
                _ => sequence = sequence.wrapping_add(1),
            }
            let insertion = inserted.as_deref().map(|frame| Insertion {
                mode: &source,
                frame,
                serial,
                inserter: &mut inserter,
            });
            let fresh = render(
                &scene,
                sequence,
                inserted.as_deref().map(|frame| (&source, frame)),
            );
            if inserted.is_none() && random.one_in(3) {
                assert!(spool(&mut renderer, &scene, sequence) == fresh);
                continue;
            }
            if inserted.is_none() && random.one_in(2) {
                if let Some(frame) = replay(&mut reel, &mut renderer, &scene, sequence) {
                    assert!(frame == fresh);
                    continue;
                }
            }
            assert!(renderer.render(&scene, sequence, insertion) == Some(&fresh[..]));
        }
    });
}

/// The renderer copies the rows that repeat in a pattern, but computes all of an inserted image.
#[test]
fn a_pattern_gives_the_same_frame_as_a_picture_of_it() {
    cases(150, |random| {
        let start = *model(random.pick(&["scaler", "overscan"])).tv(random.standard());
        let bounds = start.limits().window.bounds;
        let mut crop = bounds;
        if !random.one_in(3) {
            crop = random.rect(&start);
        }
        let cropped = start.set_crop(crop, Rounding::Nearest);
        let mut len = |same: u32| [same, random.below(1500)][usize::from(!random.one_in(4))];
        let size = Size::new(len(cropped.crop().width), len(cropped.crop().height));
        let capture = Mode::new(&cropped).set_format(&Request {
            size,
            format: random.pick(&PixelFormat::ALL),
            field: Some(random.pick(&Field::ALL)),
            stride: 0,
        });

        // The picture has the marker where the capture sees it.
        let field = match capture.field() {
            Field::Progressive => Field::Progressive,
            Field::InterlacedFrom(first) | Field::SequentialFrom(first) => {
                Field::InterlacedFrom(first)
            }
            _ => Field::Interlaced,
        };
        let whole = mode(&start, bounds, bounds.size(), Yuyv, field);
        let (pattern, sequence) = (random.pick(&[0, 0, 0, 1, 2]), random.bits());
        let picture = render(&scene(whole, PATTERNS[pattern]), sequence, None);

        let direct = render(&scene(capture, PATTERNS[pattern]), sequence, None);
        let inserted = render(
            &scene(capture, Pattern::NoSignal),
            sequence,
            Some((&whole, &picture)),
        );
        assert!(direct == inserted, "{} to {size}", cropped.crop());

        let mut renderer = Renderer::new(&capture).unwrap();
        let spooled = spool(&mut renderer, &scene(capture, PATTERNS[pattern]), sequence);
        assert!(spooled == direct, "{} to {size}", cropped.crop());
    });
}

#[test]
fn a_renderer_refuses_a_mode_that_it_has_no_room_for() {
    let mode = full_mode(&pal("scaler"), Yuyv, Field::Interlaced);
    let mut renderer = Renderer::<Heap>::new(&mode).unwrap();
    for other in [
        full_mode(&pal("scaler"), Rgb24, Field::Interlaced),
        Mode::new(&pal("overscan")),
    ] {
        let other = scene(other, Pattern::TestCard);
        assert!(renderer.render(&other, 0, None).is_none());
        assert!(!renderer.spool(&other, 0, &mut |_, _| panic!("it wrote something")));
    }
}

#[test]
fn an_unscaled_crop_is_that_part_of_the_full_frame() {
    cases(100, |random| {
        let start = *model(random.pick(&["scaler", "overscan"])).tv(random.standard());
        let bounds = start.limits().window.bounds;
        let (pattern, field) = (
            random.pick(&PATTERNS),
            random.pick(&[Field::Progressive, Field::Interlaced]),
        );
        let (crop, sequence) = (
            start
                .set_crop(random.rect(&start), Rounding::Nearest)
                .crop(),
            random.bits(),
        );
        let capture = |crop: Rect| {
            render(
                &scene(mode(&start, crop, crop.size(), Yuyv, field), pattern),
                sequence,
                None,
            )
        };
        assert!(capture(crop) == cut(&capture(bounds), bounds.width, crop.relative_to(bounds)));
    });
}

#[test]
fn coordinates_spell_the_position_and_blanking_is_black() {
    let start = pal("overscan");
    let bounds = start.limits().window.bounds;
    let all = mode(&start, bounds, bounds.size(), Yuyv, Field::Interlaced);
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
    for standard in [Standard::Lines625, Standard::Lines525] {
        let start = *model("scaler").tv(standard);
        let (height, aspect) = (
            start.crop().height as usize,
            start.limits().window.pixel_aspect,
        );
        let frame = render(
            &scene(
                full_mode(&start, Grey, Field::Progressive),
                Pattern::TestCard,
            ),
            0,
            None,
        );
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
        for (standard, instants) in [Standard::Lines625, Standard::Lines525]
            .into_iter()
            .zip(instants)
        {
            let start = *model("scaler").tv(standard);
            let frame = render(
                &scene(full_mode(&start, Grey, field), Pattern::TestCard),
                20,
                None,
            );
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
