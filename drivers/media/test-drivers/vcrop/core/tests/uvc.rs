// SPDX-License-Identifier: GPL-2.0

//! A UVC camera with any modes.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::picture::*;
use vcrop_core::text::Text;

#[test]
fn a_mode_is_printed_in_its_shortest_form() {
    let mode = FrameMode::parse("mjpg\t4096X32  1000.000, 29.970 7.50 0.1 120.101").unwrap();
    let mut text = String::new();
    mode.print(&mut text).unwrap();
    assert_eq!(text, "MJPG 4096x32 1000 29.97 7.5 0.1 120.101");
    assert_eq!(mode.rates.nearest(333_333), Interval::Ticks(333_667));
    for wrong in [
        "H264 640x480 30",
        "YUYV 640x480",
        "MJPG 31x480 30",
        "YUYV 640x8193 30",
        "YUYV 64x64..32x32 30",
        "YUYV 32x32..65x64/2x2 30",
        "YUYV 32x32..32x32/2x2 30",
        "YUYV 640x480 30..1",
        "YUYV 640x480 1..30/1",
        "YUYV 640x480 0.09",
        "YUYV 640x480 1000.001",
        "YUYV 640x480 29.9700",
        "YUYV 640x480 -5",
    ] {
        assert_eq!(FrameMode::parse(wrong), None, "{wrong}");
    }
}

#[test]
fn the_nearest_rate_is_the_one_that_uvcvideo_grants() {
    for (rates, wanted, granted) in [
        ("30 15 60", 60, 60),
        ("30 15 60", 20, 15),
        ("30 15 10 5", 12, 10),
        ("30 15 10 5", 13, 15),
        ("5 10 15 30", 25, 30),
    ] {
        let mode = FrameMode::parse(&format!("YUYV 64x48 {rates}")).unwrap();
        let granted = Interval::Ticks(10_000_000 / granted);
        assert_eq!(
            mode.rates.nearest(10_000_000 / wanted),
            granted,
            "{wanted} of {rates}"
        );
    }
}

#[test]
fn a_picture_of_any_mode_arrives_unchanged() {
    cases(60, |random| {
        let size = Size::new(random.even(32, 700), random.even(32, 500));
        let fourcc = random.pick(&[YUYV, GREY, *b"NV12", RGB24]);
        let camera = uvc(size, fourcc);
        let player = player(&camera, size, fourcc);

        let frame = random.bytes(player.layout().frame_size());
        let scene = scene(camera, Pattern::TestCard);
        assert!(
            render(&scene, 0, Some((&player, &frame))) == frame,
            "{size}"
        );
    });
}

#[test]
fn the_zoom_takes_the_middle() {
    let mut camera = load("uvc");
    let crops = [100, 200, 400].map(|zoom| {
        camera.set_lens([zoom, 0, 0]);
        camera.settings.crop.to_string()
    });
    assert_eq!(
        crops,
        ["240,0 1440x1080", "600,270 720x540", "780,404 360x272"]
    );
}
