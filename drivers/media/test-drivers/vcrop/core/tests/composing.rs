// SPDX-License-Identifier: GPL-2.0

//! The compose rectangle of the capture node.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::geometry::{Rounding::Nearest, *};
use vcrop_core::picture::Pattern;

fn summary(state: &Geometry<'static>) -> String {
    format!(
        "{} -> {} in {}",
        state.crop(),
        state.compose(),
        state.image()
    )
}

#[test]
fn the_worked_example() {
    let mut state = pal("scaler")
        .set_compose(Rect::new(181, 145, 361, 289), None)
        .unwrap();
    assert_eq!(summary(&state), "0,0 720x576 -> 180,144 360x288 in 720x576");
    state = state.set_crop(Rect::new(0, 0, 360, 288), Nearest);
    assert_eq!(summary(&state), "0,0 360x288 -> 180,144 180x144 in 720x576");
    state = state
        .set_compose(Rect::new(600, 0, 540, 432), None)
        .unwrap();
    assert_eq!(summary(&state), "0,0 360x288 -> 180,0 540x432 in 720x576");
    state = state.set_crop(Rect::new(0, 0, 720, 300), Nearest);
    assert_eq!(summary(&state), "0,0 720x300 -> 0,0 720x450 in 720x576");
    state = state.set_image(Size::new(320, 240), state.scan(), Nearest);
    assert_eq!(summary(&state), "0,0 720x300 -> 0,0 320x240 in 320x240");

    let halved = pal("halving")
        .set_compose(Rect::new(0, 0, 160, 96), None)
        .unwrap();
    assert_eq!(summary(&halved), "0,0 320x192 -> 0,0 160x96 in 640x400");
}

#[test]
fn the_rectangle_stays_in_the_image_whatever_is_asked() {
    cases(3000, |random| {
        let mut hardware = random.hardware();
        if random.one_in(4) {
            hardware = random.with_sizes(&hardware);
        }
        let mut old = random.geometry(&hardware);
        for _ in 0..8 {
            let rect = random.rect(&old);
            let fit = random.fit();
            let image = Rect::at_origin(old.image());
            let [left, top] = [image.width, image.height].map(|len| random.number(len) as i32);
            let place = rect_at(left, top, random.size(image.size()));
            let (new, keeps_image) = match random.below(5) {
                0 => (
                    old.set_crop(rect, random.rounding()),
                    old.compose() != image,
                ),
                1 => (old.zoom(rect, Nearest), true),
                2 => (
                    old.set_signal(&leak(hardware).limits(random.standard()), false),
                    false,
                ),
                _ => (old.set_compose(place, fit).unwrap_or(old), true),
            };
            assert!(
                !keeps_image || (new.image(), new.scan()) == (old.image(), old.scan()),
                "{} then {}",
                summary(&old),
                summary(&new)
            );
            assert!(Rect::at_origin(new.image()).contains(new.compose()));
            assert!(new.limits().signal.bounds.contains(new.crop()));
            assert_eq!([new.compose().left % 2, new.compose().top % 2], [0; 2]);
            old = new;
        }
    });
}

#[test]
fn flags_are_kept_with_the_nearest_even_edges() {
    let (start, request) = (pal("scaler"), Rect::new(11, 21, 100, 50));
    let compose = |fit| {
        start
            .set_compose(request, Some(fit))
            .map(|new| new.compose().to_string())
    };
    assert_eq!(compose(Fit::Around).unwrap(), "10,20 102x52");
    assert_eq!(compose(Fit::Inside).unwrap(), "12,22 98x48");
    assert_eq!(compose(Fit::SameSize).unwrap(), "10,20 100x50");
    assert_eq!(
        start.set_compose(Rect::new(0, 0, 721, 16), Some(Fit::Around)),
        None
    );
}

#[test]
fn the_rectangle_holds_the_scaled_crop_on_black() {
    cases(100, |random| {
        let start = pal("scaler");
        let field = random.pick(&[Field::Progressive, Field::Interlaced]);
        let crop = random.crop(&start);
        let mut composed = node(&start, crop, Size::new(96, 64), YUYV, field);
        let place = Rect::new(
            random.below(90) as i32,
            random.below(60) as i32,
            random.below(96),
            random.below(64),
        );
        composed.set_compose(place);
        let place = composed.settings.compose.unwrap_or(Rect::new(0, 0, 96, 64));

        let [mut frame, plain] = [composed, node(&start, crop, place.size(), YUYV, field)]
            .map(|node| render(&scene(node, Pattern::TestCard), 3, None));
        assert!(cut(&frame, 96, place) == plain);
        for row in frame
            .chunks_mut(192)
            .skip(place.top as usize)
            .take(place.height as usize)
        {
            row[2 * place.left as usize..][..2 * place.width as usize]
                .chunks_mut(2)
                .for_each(|pixel| pixel.copy_from_slice(&[16, 128]));
        }
        assert!(frame.chunks(2).all(|pixel| pixel == [16, 128]));
    });
}
