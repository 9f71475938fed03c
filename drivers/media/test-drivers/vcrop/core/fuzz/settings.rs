// SPDX-License-Identifier: GPL-2.0

//! A device's settings, by way of the text that configfs takes.

use crate::input::Input;
use vcrop_core::config::{Config, Outlet};
use vcrop_core::geometry::{Hardware, Norms, Offer, Profile, Start};
use vcrop_core::text::{self, Label, Text};

fn printed(value: &impl Text) -> String {
    let mut text = String::new();
    value.print(&mut text).unwrap();
    text
}

/// Writes an attribute: any bytes, or what it holds with other numbers. What it takes, it must print
/// in a form that it takes again.
fn write<T: Text>(input: &mut Input<'_>, place: &mut T) {
    let bytes = match input.byte() {
        0..128 => {
            let old = printed(place);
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
    };
    if let Some(value) = text::trim(&bytes).and_then(T::parse) {
        let text = printed(&value);
        assert_eq!(T::parse(&text).as_ref().map(printed), Some(text));
        *place = value;
    }
}

fn write_limit(input: &mut Input<'_>, it: &mut Hardware) {
    let (which, second) = (input.byte() % 16, usize::from(input.flag()));
    match which {
        0 => write(input, &mut it.windows[second].bounds),
        1 => write(input, &mut it.windows[second].default_crop),
        2 => write(input, &mut it.windows[second].pixel_aspect),
        3 => write(input, [&mut it.can_crop, &mut it.can_compose][second]),
        4 => write(input, [&mut it.crop.min, &mut it.image.min][second]),
        5 => write(input, [&mut it.crop.max, &mut it.image.max][second]),
        6 => write(input, [&mut it.crop.step, &mut it.image.step][second]),
        7 => write(input, &mut it.offset_step),
        8 => write(input, &mut it.image_sizes),
        9 => write(input, &mut it.factors[second]),
        10 => write(input, &mut it.formats),
        11 => write(input, &mut it.fields),
        // Four attributes have to agree before a signal can shrink, which chance seldom manages.
        _ => {
            write(input, &mut it.windows[second].default_crop);
            it.windows[second].bounds = it.windows[second].default_crop;
        }
    }
}

fn first_offer(profile: &Profile) -> Option<Offer> {
    Config::new(profile).board().offers.first().copied()
}

pub(crate) fn config(input: &mut Input<'_>) -> Config {
    let mut profile = &Profile::ALL[usize::from(input.byte()) % Profile::ALL.len()];
    let (mut output, mut standard) = (input.pick(&Outlet::ALL), None);
    match input.byte() {
        1 => write(input, &mut profile),
        2 => write(input, &mut output),
        3 => write(input, &mut Label::cut("label")),
        4 => write(input, &mut 0usize),
        32 => write(
            input,
            &mut Profile::ALL.iter().find_map(first_offer).unwrap(),
        ),
        5..32 => write(input, standard.insert(Norms::NTSC)),
        _ => {}
    }
    let mut config = Config {
        output,
        standard,
        ..Config::new(profile)
    };
    if let Start::Table(hardware) = &mut config.start {
        for _ in 0..input.byte() % 16 {
            let mut changed = *hardware;
            write_limit(input, &mut changed);
            if changed.check_ranges().is_ok() {
                *hardware = changed;
            }
        }
    }
    printed(&config.norms());
    config
}
