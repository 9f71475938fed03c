// SPDX-License-Identifier: GPL-2.0

//! The profile `sensor`, raw formats, and a reporter's controls.

use crate::arbitrary::cases;
use crate::support::*;
use vcrop_core::format::*;
use vcrop_core::geometry::*;
use vcrop_core::memory::Heap;
use vcrop_core::model::listed_controls::ListedControl;
use vcrop_core::model::*;
use vcrop_core::picture::*;
use vcrop_core::text::Text;

fn sensor(modes: &[FrameMode], window: Window) -> Node {
    let mut config = Config::new(profile("sensor"));
    (config.window, config.is_multiplanar) = (Some(window), true);
    let device = leak(Device::<Heap>::new(&config, modes, |_| None).unwrap());
    Node {
        model: device.model(NodeKind::Capture),
        settings: *device.settings(NodeKind::Capture),
    }
}

#[test]
fn any_request_gives_a_listed_size_a_crop_in_the_bounds_and_a_frame() {
    let formats = Vec::from_iter(PixelFormat::all());
    cases(300, |random| {
        let mut modes = Vec::<FrameMode>::new();
        for format in [0; 3].map(|_| random.pick(&formats)) {
            let [across, down] = [0; 2].map(|_| {
                let step = random.pick(&[1, 1, 2, 3, 16]);
                let min = (FrameMode::min_side(format) + random.below(40)).next_multiple_of(step);
                [min, min + step * (1 + random.below(200 / step)), step]
            });
            let [min, max, step] = [0, 1, 2].map(|at| Size::new(across[at], down[at]));
            let text = format!(
                "{} {min}..{max}/{step} 1..60",
                format.fourcc().escape_ascii()
            );
            if modes.iter().all(|mode| mode.fourcc != format.fourcc()) {
                modes.push(FrameMode::parse(&text).unwrap());
            }
        }
        let bounds = Rect::new(-8, 6, 16 + random.below(300), 16 + random.below(300));
        let mut node = sensor(
            &modes,
            Window {
                bounds: Some(bounds),
                ..Window::AUTO
            },
        );
        for _ in 0..6 {
            let size = random.size(bounds.size());
            match random.one_in(2) {
                true => node.set_format(&request(size, random.pick(&modes).fourcc, None)),
                false => node
                    .set_crop(
                        rect_at(random.number(99) as i32, random.number(99) as i32, size),
                        None,
                    )
                    .unwrap(),
            }
            let Settings {
                image,
                crop,
                format,
                ..
            } = node.settings;
            let mode = modes
                .iter()
                .find(|mode| mode.fourcc == format.fourcc())
                .unwrap();
            let step = mode.step.unwrap();
            assert!(bounds.contains(crop), "{crop}");
            assert!(
                (mode.min.width..=mode.max.width).contains(&image.width)
                    && image.width % step.width == 0
            );
            assert!(
                (mode.min.height..=mode.max.height).contains(&image.height)
                    && image.height % step.height == 0
            );
            assert!(!grab(node, Pattern::TestCard).is_empty());
        }
    });
}

#[test]
fn the_largest_sensor_can_be_cropped_and_scaled() {
    let mut node = sensor(
        &[FrameMode::parse("GREY 2x2..8192x8192 30").unwrap()],
        Window::AUTO,
    );
    assert_eq!(node.settings.image, Size::new(4096, 4096));
    node.set_crop(Rect::new(0, 8176, 8192, 16), None).unwrap();
    for size in [Size::new(8192, 16), Size::new(2, 2)] {
        node.set_format(&request(size, GREY, None));
        assert_eq!(
            grab(node, Pattern::ColourBars).len() as u32,
            size.width * size.height
        );
    }
}

#[test]
fn no_crop_changes_the_order_of_a_mosaic() {
    let mut hardware = table("scaler");
    hardware.offset_step = Size::new(1, 1);
    let start = first_geometry(&hardware, LineSystem::Lines625);
    for (code, red) in [(b"RGGB", 0), (b"GRBG", 1), (b"GBRG", 16), (b"BA81", 17)] {
        // The sixth bar is red.
        for crop in [480, 481].map(|left| Rect::new(left, 20, 16, 16)) {
            let frame = grab(
                node(&start, crop, crop.size(), *code, Field::Progressive),
                Pattern::ColourBars,
            );
            let bright = Vec::from_iter([0, 1, 16, 17].into_iter().filter(|&at| frame[at] > 128));
            assert_eq!(bright, [red], "{crop}");
        }
    }
}

#[test]
fn a_listed_control_reads_back_and_acts_across_its_range() {
    let text = "0x980900 int -64..64/2 8 -8 slider|Brightness";
    let control = ListedControl::parse(text).unwrap();
    assert_eq!(control.to_string(), text);
    assert_eq!(
        [-64, -28, 8, 64].map(|value| control.effect().apply(value).unwrap()),
        [0, 64, 128, 255]
    );
    for wrong in [
        "0x980001 int 0..1 0 0|A heading",
        "0x980900 int 0..1 2 0|Default",
        "0x980900 int 0..1/0 0 0|Step",
        "0x980900 int 0..2147483648 0 0|Range",
        "0x980900 bool 0..0 0 0|Range",
        "0x980900 menu 0..2 1 0|Default|Off||On",
        "0x980900 menu 0..64 0 0|Range",
        "0x980900 intmenu 0..1 0 0|Item|1|two",
        "0x980900 int 0..1 0 0 has-payload|Flag",
        "0x980900 int 0..1 0 0|",
    ] {
        assert_eq!(ListedControl::parse(wrong), None, "{wrong}");
    }
}
