// SPDX-License-Identifier: GPL-2.0

//! Real devices, which answer as their drivers do and not as the specification says.
//!
//! `Documentation/cards.rst` lists the quirks, and where a twin differs from its card.

pub(super) mod bttv;
pub(super) mod saa7134;
pub(super) mod tw68;
pub(super) mod usbtv;
pub(super) mod uvc;
pub(super) mod webcam;

pub(super) use {bttv::Bttv, saa7134::Saa7134, tw68::Tw68, usbtv::Usbtv, uvc::Uvc, webcam::Webcam};

use super::{Field, Norms, Parity, Settings, Size, Window};

/// The smallest image that the PCI cards scale to.
const MIN_IMAGE: Size = Size::new(48, 32);

/// An interlaced `image` of the default crop.
fn analogue(norms: Norms, window: Window, image: Size) -> Settings {
    Settings {
        norms,
        window,
        older_field: Some(norms.family().older_field()),
        crop: window.default_crop,
        image,
        field: Field::Interlaced,
        compose: None,
    }
}

/// The whole active picture as BT.601 samples it, at 1:1.
fn full_size(norms: Norms) -> Settings {
    let window = norms.family().bt601();
    analogue(norms, window, window.bounds.size())
}

/// The field order that the PCI cards choose: one field, as long as its lines are enough.
fn field_for(height: u32, frame_lines: u32) -> Field {
    if height > frame_lines / 2 {
        Field::Interlaced
    } else {
        Field::Only(Parity::Bottom)
    }
}
