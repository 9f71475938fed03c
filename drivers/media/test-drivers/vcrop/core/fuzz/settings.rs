// SPDX-License-Identifier: GPL-2.0

//! A device's settings, by way of the text that configfs takes.

use crate::input::Input;
use vcrop_core::geometry::{Rect, Standards};
use vcrop_core::model::faults::{Effect, Fault};
use vcrop_core::model::listed_controls::ListedControl;
use vcrop_core::model::{Config, FrameMode, OutputKind, Profile, Spec};
use vcrop_core::text::{self, Label, Text};

fn printed(value: &impl Text) -> String {
    let mut text = String::new();
    value.print(&mut text).unwrap();
    text
}

/// Any bytes, or an `old` text with other numbers.
fn vary(input: &mut Input<'_>, old: &str) -> Vec<u8> {
    match input.byte() {
        0..128 => {
            let runs = old
                .as_bytes()
                .chunk_by(|a, b| a.is_ascii_digit() == b.is_ascii_digit());
            runs.flat_map(|run| match run[0] {
                b'0'..=b'9' => (input.number() as i32).to_string().into_bytes(),
                _ => run.to_vec(),
            })
            .collect()
        }
        len => input.bytes(usize::from(len % 64)).to_vec(),
    }
}

/// A listed control must print as it was read, and take any value.
fn write_control(input: &mut Input<'_>) {
    let text = [b"0x980913 int ", &vary(input, "0..9/1 0 0")[..], b"|Gain"].concat();
    if let Some(control) = text::trim(&text).and_then(ListedControl::parse) {
        assert_eq!(ListedControl::parse(&control.to_string()), Some(control));
        control.effect().apply(input.number() as i32);
    }
}

/// Writes an attribute. What it takes, it must print in a form that it takes again.
fn write<T: Text>(input: &mut Input<'_>, place: &mut T) {
    let bytes = vary(input, &printed(place));
    if let Some(value) = text::trim(&bytes).and_then(T::parse) {
        let text = printed(&value);
        assert_eq!(T::parse(&text).as_ref().map(printed), Some(text));
        *place = value;
    }
}

fn write_limit(input: &mut Input<'_>, spec: &mut Spec) {
    let table = &mut spec.limits;
    let (which, second) = (input.byte() % 16, usize::from(input.flag()));
    match which {
        0 => write(input, &mut table.signals[second].bounds),
        1 => write(input, &mut table.signals[second].default_crop),
        2 => write(input, &mut table.signals[second].pixel_aspect),
        3 => write(input, [&mut table.can_crop, &mut table.can_compose][second]),
        4 => write(input, [&mut table.crop.min, &mut table.image.min][second]),
        5 => write(input, [&mut table.crop.max, &mut table.image.max][second]),
        6 => write(input, [&mut table.crop.step, &mut table.image.step][second]),
        7 => write(input, &mut table.offset_step),
        8 => write(input, &mut table.image_sizes),
        9 => write(input, &mut table.factors[second]),
        10 => write(input, &mut spec.formats),
        11 => write(input, &mut table.fields),
        // Four attributes have to agree before a signal can shrink, which chance seldom manages.
        _ => {
            write(input, &mut table.signals[second].default_crop);
            table.signals[second].bounds = table.signals[second].default_crop;
        }
    }
}

/// A configuration, and the modes that replace those of its profile.
pub(crate) fn config(input: &mut Input<'_>) -> (Config, Vec<FrameMode>) {
    let mut profile = &Profile::ALL[usize::from(input.byte()) % Profile::ALL.len()];
    let (mut output, mut standards) = (input.pick(&OutputKind::ALL), None);
    let mut modes = Vec::new();
    match input.byte() {
        1 => write(input, &mut profile),
        2 => write(input, &mut output),
        3 => write(input, &mut Label::cut("label")),
        4 => write(input, &mut 0usize),
        80..96 => write_control(input),
        64..80 => write(input, &mut Fault::always(Effect::Short(1))),
        32..64 if !profile.frame_modes.is_empty() => {
            modes = profile.frame_modes[..2].to_vec();
            write(input, &mut modes[0]);
        }
        5..32 => write(input, standards.insert(Standards::NTSC)),
        _ => {}
    }
    let mut config = Config {
        output,
        standards,
        ..Config::new(profile)
    };
    if let Some(spec) = &mut config.spec {
        for _ in 0..input.byte() % 16 {
            let mut changed = *spec;
            write_limit(input, &mut changed);
            if changed.limits.check_ranges().is_ok() {
                *spec = changed;
            }
        }
    }
    if let Some(window) = &mut config.window {
        let mut bounds = Rect::new(0, 0, 64, 48);
        write(input, &mut bounds);
        write(input, &mut window.pixel_aspect);
        window.bounds = Some(bounds);
    }
    printed(&config.initial_standards());
    (config, modes)
}
