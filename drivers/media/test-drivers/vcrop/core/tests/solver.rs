// SPDX-License-Identifier: GPL-2.0

//! Properties of the solver, on the profiles and on custom hardware, for any 32-bit request.

use crate::arbitrary::{cases, Random};
use crate::reference::{nearest, round, span, Axis};
use crate::support::*;
use vcrop_core::geometry::{Rounding::Nearest, *};
use vcrop_core::model::*;

const CASES: u64 = 4000;

fn any_state(random: &mut Random) -> (LimitTable, Geometry<'static>) {
    let hardware = random.hardware();
    (hardware, random.geometry(&hardware))
}

/// Both axes before and after a change, once the result is known to be legal.
fn axes(
    hardware: &LimitTable,
    old: &Geometry<'static>,
    new: &Geometry<'static>,
) -> [(usize, Axis, Axis); 2] {
    [0, 1].map(|index| {
        let after = Axis::of(hardware, new, index);
        after.assert_legal();
        (index, Axis::of(hardware, old, index), after)
    })
}

fn assert_image_follows(factor: Ratio, new: &Axis) {
    let num = new.len * i64::from(factor.num());
    let den = i64::from(factor.den()) * new.lines_per_row;
    let images = &new.images;
    let in_range = images
        .iter()
        .copied()
        .filter(|&image| new.is_in_range(new.len, image));
    assert_eq!(new.image, nearest(in_range, num, den));
    let in_limits = images.iter().any(|image| image * den <= num)
        && images.iter().any(|image| image * den >= num);
    let in_effect = new.factor_in_effect();
    assert_eq!(new.factor, if in_limits { factor } else { in_effect });
}

#[test]
fn set_crop_takes_the_nearest_and_keeps_the_factor() {
    cases(CASES, |random| {
        let (hardware, old) = any_state(random);
        let (request, rounding) = (random.rect(&old), random.rounding());
        let new = old.set_crop(request, rounding);

        for (index, old, new) in axes(&hardware, &old, &new) {
            let (start, len) = span(request, index);
            let others = old.factors.iter().filter(|_| len > old.bounds_len);
            let factor = others
                .filter_map(|&factor| Some((old.pairs(factor).last()?.1, factor)))
                .min_by_key(|&(image, factor)| {
                    ((image - old.image).abs(), factor != old.factor, image)
                })
                .map_or(old.factor, |best| best.1);
            assert_eq!(new.len, round(old.crops_at(factor), len, rounding));
            assert_eq!(new.start, nearest(old.offsets(new.len), start, 1));
            assert_image_follows(factor, &new);
        }
        assert_eq!(new.set_crop(request, rounding), new);
        assert_eq!(new.set_crop(new.crop(), rounding), new);
    });
}

#[test]
fn fit_crop_keeps_its_promise_whenever_that_is_possible() {
    cases(CASES, |random| {
        let (hardware, old) = any_state(random);
        let request = random.rect(&old);
        let fit = random.pick(&[Fit::Around, Fit::Inside, Fit::SameSize]);

        let best = [0, 1].map(|index| {
            let (axis, (start, len)) = (Axis::of(&hardware, &old, index), span(request, index));
            let fits = |at: i64, size: i64| match fit {
                Fit::Around => at <= start && start + len <= at + size,
                Fit::Inside => start <= at && at + size <= start + len,
                Fit::SameSize => size == len,
            };
            let mut sizes = axis.crops_at(axis.factor);
            if fit == Fit::Inside {
                sizes.reverse();
            }
            sizes.into_iter().find_map(|size| {
                let offsets: Vec<_> = axis.offsets(size).filter(|&at| fits(at, size)).collect();
                (!offsets.is_empty()).then(|| (nearest(offsets, start, 1), size))
            })
        });
        let new = old.fit_crop(request, fit);
        assert_eq!(
            new.map(|new| (span(new.crop(), 0), span(new.crop(), 1))),
            best[0].zip(best[1])
        );
        for (_, old, new) in new.iter().flat_map(|new| axes(&hardware, &old, new)) {
            assert_image_follows(old.factor, &new);
        }
    });
}

#[test]
fn set_image_takes_the_nearest_and_moves_the_crop_least() {
    cases(CASES, |random| {
        let (hardware, old) = any_state(random);
        let request = random.size(hardware.image.max);
        let scan = random.scan();
        let rounding = random.rounding();
        let new = old.set_image(request, scan, rounding);

        if Profile::ALL[..5]
            .iter()
            .any(|profile| table(profile.name) == hardware)
        {
            assert_eq!(new.scan(), scan);
        }
        for (index, old, new) in axes(&hardware, &old, &new) {
            let wanted = span(Rect::at_origin(request), index).1;
            assert_eq!(new.image, round(new.images(), wanted, rounding));
            let crops = new.crops_for(new.image).into_iter();
            assert_eq!(
                Some(new.len),
                crops.min_by_key(|len| ((len - old.len).abs(), -len))
            );
            assert_eq!(new.start, nearest(new.offsets(new.len), old.start, 1));
            assert_eq!(new.factor, new.factor_in_effect());
        }
        assert_eq!(new.set_image(request, scan, rounding), new);
    });
}

#[test]
fn zoom_leaves_the_image() {
    cases(CASES, |random| {
        let (hardware, old) = any_state(random);
        let (request, rounding) = (random.rect(&old), random.rounding());
        let new = old.zoom(request, rounding);

        assert_eq!(new.image(), old.image());
        for (index, old, new) in axes(&hardware, &old, &new) {
            let (start, len) = span(request, index);
            assert_eq!(new.len, round(old.crops_for(old.image), len, rounding));
            assert_eq!(new.start, nearest(old.offsets(new.len), start, 1));
        }
    });
}

#[test]
fn a_pan_never_changes_the_image() {
    cases(CASES, |random| {
        let (_, old) = any_state(random);
        let (place, size) = (random.rect(&old), old.crop().size());
        let new = old.set_crop(rect_at(place.left, place.top, size), Nearest);
        assert_eq!(
            (new.image(), new.crop().size(), new.factors()),
            (old.image(), size, old.factors())
        );
    });
}

#[test]
fn a_change_of_standard_always_works() {
    cases(CASES, |random| {
        let (hardware, old) = any_state(random);
        let signal = first_geometry(&hardware, random.standard());
        let keep_image = random.one_in(2);
        let new = old.set_signal(signal.limits(), keep_image);

        assert_eq!(new.limits(), signal.limits());
        let was_default = old.crop() == old.limits().signal.default_crop;
        for (index, old, new) in axes(&hardware, &old, &new) {
            if new.factors.is_empty() && new.range.is_none() {
                assert!(!keep_image || new.image == old.image);
                assert!(!was_default || (new.start, new.len) == span(signal.crop(), index));
            }
        }
    });
}

#[test]
fn the_factor_does_not_drift() {
    cases(20, |random| {
        let start = pal("scaler");
        // At these factors, no crop below reaches a limit of the image.
        let first = start.set_image(
            Size::new(200 + random.below(1700), 200 + random.below(900)),
            start.scan(),
            Nearest,
        );
        let mut geometry = first;
        for _ in 0..1000 {
            let rect = Rect::new(
                random.bits() as i32,
                random.bits() as i32,
                64 + random.below(700),
                64 + random.below(600),
            );
            geometry = geometry.set_crop(rect, Nearest);
        }
        assert_eq!(geometry.set_crop(first.crop(), Nearest), first);
    });
}

#[test]
fn trying_a_format_gives_what_setting_it_keeps() {
    cases(CASES, |random| {
        let (hardware, geometry) = any_state(random);
        let start = first_geometry(&hardware, random.standard());
        let fourcc = random.pick(&all_formats());
        let field = (!random.one_in(4)).then(|| random.pick(&Field::ALL));
        let stride = random.number(4000);
        let wanted = padded_request(random.size(geometry.image()), fourcc, field, stride);
        let mut tried = solve(&start, &wanted);
        let (plan, layout) = (tried.plan(), tried.layout());
        let answer = padded_request(layout.size(), fourcc, Some(layout.field()), layout.stride());
        assert_eq!(solve(&start, &answer).plan(), plan);
        tried.set_format(&answer);
        assert!(plan.is_some() && tried.plan() == plan);
        assert!(layout.buffer_size() <= 256 << 20);
    });
}

#[test]
fn enumerated_sizes_are_stateless_and_accepted() {
    cases(CASES, |random| {
        let hardware = random.hardware();
        let start = first_geometry(&hardware, random.standard());
        let fourcc = random.pick(&all_formats());
        let (subsampling, mut node) = (format(fourcc).subsampling(), random.node(&start));
        let sizes = start.image_sizes(subsampling).next();
        assert_eq!(
            node.model.frame_size(&node.settings, format(fourcc), 0),
            sizes
        );

        // A narrow range of factors leaves gaps, and a list of fields may lack whole frames.
        let has_gaps = hardware
            .factors
            .iter()
            .any(|factors| matches!(factors, Factors::Range(..)));
        let Some(sizes) =
            sizes.filter(|_| !has_gaps && hardware.fields.contains(&Field::Progressive))
        else {
            return;
        };
        let mut any =
            |min: u32, max: u32, step: u32| min + random.below((max - min) / step + 1) * step;
        let size = Size::new(
            any(sizes.min.width, sizes.max.width, sizes.step.width),
            any(sizes.min.height, sizes.max.height, sizes.step.height),
        );
        node.set_format(&request(size, fourcc, None));
        assert_eq!(node.layout().size(), size);
    });
}
