// SPDX-License-Identifier: GPL-2.0

//! The worked examples of the manual, and other single cases with known answers.

use crate::support::*;
use vcrop_core::geometry::{Rounding::Nearest, *};

fn summary(geometry: &Geometry<'static>) -> String {
    format!("{} -> {}", geometry.crop(), geometry.image())
}

fn s_fmt(geometry: &Geometry<'static>, width: u32, height: u32) -> Geometry<'static> {
    geometry.set_image(Size::new(width, height), geometry.scan(), Nearest)
}

fn s_std_ntsc(geometry: &Geometry<'static>, keep_image: bool) -> Geometry<'static> {
    let ntsc = geometry.limits().table.limits(LineSystem::Lines525);
    geometry.set_signal(&ntsc, keep_image)
}

#[test]
fn scaler() {
    let mut state = pal("scaler");
    assert_eq!(summary(&state), "0,0 720x576 -> 720x576");
    state = state.set_crop(Rect::new(5, 3, 361, 289), Nearest);
    assert_eq!(summary(&state), "4,2 360x288 -> 360x288");
    state = state.set_crop(Rect::new(600, 500, 360, 288), Nearest);
    assert_eq!(summary(&state), "360,288 360x288 -> 360x288");
    state = state.set_crop(Rect::new(-9, -9, 9999, 9999), Nearest);
    assert_eq!(summary(&state), "0,0 720x576 -> 720x576");
    state = s_fmt(&state, 360, 288);
    assert_eq!(summary(&state), "0,0 720x576 -> 360x288");
    state = state.set_crop(Rect::new(100, 51, 400, 300), Nearest);
    assert_eq!(summary(&state), "100,50 400x300 -> 200x150");
    state = state.set_crop(Rect::new(0, 0, 720, 576), Nearest);
    assert_eq!(summary(&state), "0,0 720x576 -> 360x288");

    assert_eq!(
        summary(&s_std_ntsc(&state, false)),
        "0,0 720x480 -> 360x240"
    );
    assert_eq!(summary(&s_std_ntsc(&state, true)), "0,0 720x480 -> 360x288");
}

#[test]
fn halving() {
    let mut state = pal("halving");
    assert_eq!(summary(&state), "0,0 640x400 -> 640x400");
    state = s_fmt(&state, 300, 225);
    assert_eq!(summary(&state), "0,0 608x224 -> 304x224");
    state = state.set_crop(Rect::new(0, 0, 608, 456), Nearest);
    assert_eq!(summary(&state), "0,0 608x384 -> 304x192");
}

#[test]
fn overscan_keeps_a_default_crop_default() {
    assert_eq!(summary(&pal("overscan")), "132,46 720x576 -> 720x576");
    let ntsc = s_std_ntsc(&pal("overscan"), false);
    assert_eq!(summary(&ntsc), "122,46 720x480 -> 720x480");
}

#[test]
fn an_image_that_the_scaler_cannot_keep_follows_the_standard() {
    let ntsc = s_std_ntsc(&pal("unscaled"), true);
    assert_eq!(summary(&ntsc), "0,0 720x480 -> 720x480");
}

#[test]
fn the_factor_gives_way_at_the_image_limits() {
    let small = pal("scaler").set_crop(Rect::new(0, 0, 100, 100), Nearest);
    let full = s_fmt(&small, 1000, 100).set_crop(Rect::new(0, 0, 720, 576), Nearest);
    assert_eq!(summary(&full), "0,0 720x576 -> 1920x576");
    assert_eq!(full.factors(), [Ratio::new(1920, 720), Ratio::ONE]);
}

#[test]
fn the_factor_counts_frame_lines() {
    let scan = Scan {
        field: Field::Only(Parity::Top),
        subsampling: Subsampling::FREE,
    };
    for profile in ["scaler", "unscaled"] {
        let state = pal(profile).set_image(Size::new(720, 288), scan, Nearest);
        assert_eq!(
            (summary(&state).as_str(), state.factors()),
            ("0,0 720x576 -> 720x288", [Ratio::ONE; 2])
        );
    }
}

#[test]
fn a_range_of_factors_moves_the_crop() {
    let mut hardware = table("scaler");
    hardware.factors = [Factors::between(Ratio::ONE, Ratio::new(1, 4)); 2];
    let start = first_geometry(&hardware, LineSystem::Lines625);
    assert_eq!(summary(&s_fmt(&start, 100, 100)), "0,0 400x400 -> 100x100");
    assert_eq!(summary(&s_fmt(&start, 1280, 720)), "0,0 720x576 -> 720x576");
}

#[test]
fn interlaced_420_needs_four_rows() {
    let solve = |field| {
        let layout = solve(
            &pal("scaler"),
            &request(Size::new(100, 102), *b"NV12", field),
        )
        .layout();
        (layout.size().height, layout.field())
    };
    assert_eq!(solve(Some(Field::Interlaced)), (100, Field::Interlaced));
    assert_eq!(solve(Some(Field::Progressive)), (102, Field::Progressive));
    assert_eq!(solve(None), (102, Field::Progressive));
}

#[test]
fn strides() {
    for (fourcc, asked, granted, size) in [
        (b"YUYV", 0, 200, 200 * 20),
        (b"YUYV", 201, 201, 201 * 20),
        (b"RGB3", 299, 300, 300 * 20),
        (b"NV12", 128, 128, 128 * 30),
        (b"NV16", 0, 100, 100 * 40),
        (b"YU12", 101, 102, 102 * 30),
        (b"XR24", u32::MAX, 16384, 16384 * 20),
    ] {
        let request = padded_request(Size::new(100, 20), *fourcc, None, asked);
        let node = solve(&pal("scaler"), &request);
        assert_eq!(
            (node.layout().stride() as usize, node.layout().buffer_size()),
            (granted, size)
        );
    }
}
