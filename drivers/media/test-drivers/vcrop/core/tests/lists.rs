// SPDX-License-Identifier: GPL-2.0

//! A list of image sizes, which ties the axes together.

use crate::arbitrary::cases;
use crate::reference::Axis;
use crate::support::*;
use vcrop_core::geometry::{Rounding::Nearest, *};

fn distance(a: Size, b: Size) -> u64 {
    u64::from(a.width.abs_diff(b.width)) + u64::from(a.height.abs_diff(b.height))
}

#[test]
fn every_state_is_legal_and_has_a_listed_size() {
    cases(3000, |random| {
        let plain = random.hardware();
        let hardware = random.with_sizes(&plain);
        let geometry = random.geometry(&hardware);
        assert!(
            hardware.image_sizes.is_empty() || hardware.image_sizes.contains(&geometry.image())
        );
        for index in [0, 1] {
            Axis::of(&hardware, &geometry, index).assert_legal();
        }
        let crop = geometry.crop();
        let panned = geometry.set_crop(rect_at(crop.left + 8, crop.top, crop.size()), Nearest);
        assert_eq!(
            (panned.image(), panned.crop().size()),
            (geometry.image(), crop.size())
        );
    });
}

#[test]
fn the_nearest_size_has_the_least_sum_of_differences() {
    cases(2000, |random| {
        let hardware = random.with_sizes(&table("scaler"));
        let (old, request) = (random.geometry(&hardware), random.size(Size::new(200, 200)));
        let scan = Scan {
            field: Field::Progressive,
            subsampling: Subsampling::FREE,
        };
        let nearest = |to| {
            *hardware
                .image_sizes
                .iter()
                .min_by_key(|&&size| distance(size, to))
                .unwrap()
        };
        let new = old.set_image(request, scan, Nearest);
        assert_eq!((new.image(), new.crop()), (nearest(request), old.crop()));

        // At 1:1, the crop times the factor is the crop.
        let full = new.set_crop(Rect::new(0, 0, 720, 576), Nearest);
        let unscaled = full.set_image(full.crop().size(), scan, Nearest);
        let cropped = unscaled.set_crop(random.rect(&old), Nearest);
        if unscaled.factors() == [Ratio::ONE; 2] {
            assert_eq!(cropped.image(), nearest(cropped.crop().size()));
        }
    });
}

#[test]
fn a_format_enumerates_the_sizes_that_suit_it() {
    let mut hardware = table("scaler");
    hardware.image_sizes = List::of(&[
        Size::new(1280, 720),
        Size::new(101, 100),
        Size::new(100, 101),
    ]);
    let start = first_geometry(&hardware, LineSystem::Lines625);
    let sizes = |fourcc| {
        Vec::from_iter(
            start
                .image_sizes(format(fourcc).subsampling())
                .map(|sizes| sizes.max.to_string()),
        )
    };
    assert_eq!(sizes(GREY), ["1280x720", "101x100", "100x101"]);
    assert_eq!(sizes(YUYV), ["1280x720", "100x101"]);
    assert_eq!(sizes(*b"NV12"), ["1280x720"]);
}
