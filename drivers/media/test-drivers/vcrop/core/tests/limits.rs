// SPDX-License-Identifier: GPL-2.0

//! Custom hardware: reading its limits from text, and checking them.

use std::fmt::Debug;

use crate::arbitrary::cases;
use crate::reference::Axis;
use crate::support::first_geometry;
use crate::support::{pal, table};
use vcrop_core::geometry::*;
use vcrop_core::model::*;
use vcrop_core::text::{self, Label, Text};

fn read<T: Text>(bytes: &[u8]) -> Option<T> {
    text::trim(bytes).and_then(T::parse)
}

fn assert_round_trip<T: Text + PartialEq + Debug>(value: T) {
    let mut line = String::new();
    value.print(&mut line).unwrap();
    assert_eq!(read(line.as_bytes()), Some(value), "{}", T::FORM);
}

#[test]
fn values_may_come_in_any_case_and_with_any_margins() {
    assert_eq!(read(b" 32X16 \r\n"), Some(Size::new(32, 16)));
    assert_eq!(
        read("\u{feff}32 × 16\0".as_bytes()),
        Some(Size::new(32, 16))
    );
    assert_eq!(read(b"\t-8, 4  64x32\n"), Some(Rect::new(-8, 4, 64, 32)));
    assert_eq!(read(b"108:118"), Some(Ratio::new(54, 59)));
    assert_eq!(read(b"ANY\r\n"), Some(Factors::Any));
    assert_eq!(read(b"1:1, 2:1"), Some(table("halving").factors[0]));
    assert_eq!((read(b"On\n"), read(b" 0 ")), (Some(true), Some(false)));
}

#[test]
fn values_may_come_as_other_tools_print_them() {
    assert_eq!(read(b"(0,-2)/720x576"), Some(Rect::new(0, -2, 720, 576)));
    assert_eq!(read(b"NTSC-M"), Some(Standards(0x1000)));
    assert_eq!(read(b"NTSC-M/M-JP/M-KR"), Some(Standards::NTSC));
    assert_eq!(read(b"PAL-B/B1/G/H/I/D/D1/K"), Some(Standards::PAL));
    assert_eq!(
        (read::<Standards>(b"PAL-B/M"), read::<Standards>(b"PAL-")),
        (None, None)
    );
    assert_eq!(read::<&Profile>(b"2").unwrap().name, "halving");
    assert!(read::<&Profile>(b"12").is_none());
    assert_eq!(read::<Factors>(b"4:1..1:1"), read(b"1:1 .. 4:1"));
}

#[test]
fn malformed_values_are_refused() {
    for bad in [
        "",
        "x",
        "16",
        "16x",
        "0x16",
        "-16x16",
        "16x16x16",
        "4294967296x16",
    ] {
        assert_eq!(read::<Size>(bad.as_bytes()), None, "{bad}");
    }
    for bad in [
        "",
        ",",
        "0:1",
        "1:1 any",
        "1/2",
        "1:1..",
        "1:1..2:1 3:1",
        &"1:1 ".repeat(9),
    ] {
        assert_eq!(read::<Factors>(bad.as_bytes()), None, "{bad}");
    }
    assert_eq!(read::<Rect>(b"0 0 16 16"), None);
    assert_eq!(read::<Ratio>(b"1/0"), None);
    assert_eq!(
        (
            read::<bool>(b"2"),
            read::<bool>(b"10"),
            read::<bool>(b"\xff")
        ),
        (None, None, None)
    );
}

#[test]
fn a_label_keeps_its_case_and_whole_characters() {
    assert_eq!(read::<Label>(b" My Card\r\n").unwrap().as_str(), "My Card");
    assert_eq!(Label::cut(&"é".repeat(16)).as_str(), "é".repeat(15));
    assert_eq!(read::<Label>("é".repeat(16).as_bytes()), None);
    assert_eq!(read::<Label>(b"two\nlines"), None);
}

#[test]
fn what_is_shown_can_be_written_back() {
    cases(500, |random| {
        let hardware = random.hardware();
        assert_round_trip(hardware.signals[0].bounds);
        assert_round_trip(hardware.signals[1].pixel_aspect);
        assert_round_trip(hardware.image.max);
        assert_round_trip(hardware.factors[0]);
        assert_round_trip(hardware.can_crop);
        assert_round_trip(hardware.fields);
        assert_round_trip(Spec::new(hardware).formats);
        assert_round_trip(random.with_sizes(&hardware).image_sizes);
        assert_round_trip(Standards(1 + u64::from(random.below(255))));
        assert_round_trip(Standards((1 + u64::from(random.below(255))) << 16));
    });
}

#[test]
fn a_refusal_names_the_limit() {
    let blamed = |change: fn(&mut LimitTable)| {
        let mut hardware = table("scaler");
        change(&mut hardware);
        hardware.check().unwrap_err().limit
    };
    assert_eq!(
        blamed(|table| table.signals[0].bounds.width = 8194),
        "bounds_625"
    );
    assert_eq!(
        blamed(|table| table.signals[1].bounds.top = 1),
        "bounds_525"
    );
    assert_eq!(
        blamed(|table| table.signals[1].bounds.height = 400),
        "default_crop_525"
    );
    assert_eq!(
        blamed(|table| table.signals[0].pixel_aspect = Ratio::new(5, 1)),
        "pixel_aspect_625"
    );
    assert_eq!(
        blamed(|table| table.crop.step.width = 32),
        "default_crop_625"
    );
    assert_eq!(blamed(|table| table.image.min.height = 2000), "image_min");
    assert_eq!(blamed(|table| table.image.step.width = 3), "image_step");
    assert_eq!(blamed(|table| table.offset_step.width = 0), "offset_step");
    assert_eq!(
        blamed(|table| table.factors[1] = read(b"17:1").unwrap()),
        "vertical_factors"
    );
    assert_eq!(
        blamed(|table| {
            table.image.min.width = 400;
            table.factors[0] = read(b"1:1 2:1").unwrap();
        }),
        "horizontal_factors"
    );
}

#[test]
fn any_limits_are_refused_or_start_legal() {
    cases(20_000, |random| {
        let mut hardware = random.limits(400);
        match random.below(8) {
            0 => hardware.signals[0].bounds = random.rect(&pal("scaler")),
            1 => hardware.signals[1].default_crop = random.rect(&pal("scaler")),
            2 => hardware.crop.step = random.size(Size::new(8, 8)),
            3 => hardware.image.min = random.size(Size::new(400, 400)),
            4 => hardware.signals[0].pixel_aspect = Ratio::new(random.number(9), random.number(9)),
            _ => {}
        }
        if hardware.check().is_err() {
            return;
        }
        let start = &first_geometry(&hardware, random.standard());
        assert_eq!(start.crop(), start.limits().signal.default_crop);
        for index in [0, 1] {
            Axis::of(&hardware, start, index).assert_legal();
        }
    });
}
