// SPDX-License-Identifier: GPL-2.0

//! The controls of the capture node.

use kernel::prelude::*;
use v4l2::ctrl::{Control, Id};
use v4l2::video::Events;

use crate::state::State;
use vcrop_core::geometry::Lens;
use vcrop_core::picture::{Adjustment, Pattern};

const DROP_EVERY: Id = Id::user(0x1f00);
// Those that act once are switches that the driver turns off again. Buttons could not be read back or
// disarmed, so a tool that tries every control would leave a fault behind.
pub(crate) const FLAG_NEXT_BUFFER: Id = Id::user(0x1f01);
pub(crate) const FAIL_NEXT_STREAMON: Id = Id::user(0x1f02);
const LOSE_SIGNAL: Id = Id::user(0x1f03);
const OMIT_HUFFMAN_TABLES: Id = Id::user(0x1f04);
pub(crate) const CUT_NEXT_FRAME: Id = Id::user(0x1f05);
const STREAMON_ERROR: Id = Id::user(0x1f06);

/// In the order of their menu.
const ERRORS: [Error; 6] = [EIO, ENOSPC, EBUSY, ENOMEM, EPIPE, ETIMEDOUT];

const PATTERNS: [Pattern; 3] = [Pattern::TestCard, Pattern::ColourBars, Pattern::Coordinates];

/// Those that every device has.
const OWN: [Control; 5] = [
    Control::menu(
        Id::TEST_PATTERN,
        &[c"Test Card", c"Colour Bars", c"Coordinates"],
    ),
    Control::integer(DROP_EVERY, 0, 1000, 0).named(c"Drop Every Nth Frame"),
    Control::boolean(FLAG_NEXT_BUFFER).named(c"Flag Next Buffer as Error"),
    Control::boolean(FAIL_NEXT_STREAMON).named(c"Fail Next STREAMON"),
    Control::boolean(LOSE_SIGNAL).named(c"Lose Signal"),
];

const LENS_CONTROLS: usize = 3;

/// Those of the lens come last.
const ALL: &[Control] = &[
    Control::integer(Id::BRIGHTNESS, 0, 255, 128),
    Control::integer(Id::CONTRAST, 0, 255, 128),
    Control::integer(Id::SATURATION, 0, 255, 128),
    Control::integer(Id::HUE, -180, 180, 0),
    OWN[0],
    OWN[1],
    OWN[2],
    OWN[3],
    OWN[4],
    Control::integer(Id::PAN, -Lens::MAX_TURN, Lens::MAX_TURN, 0).in_state(),
    Control::integer(Id::TILT, -Lens::MAX_TURN, Lens::MAX_TURN, 0).in_state(),
    Control::integer(Id::ZOOM, Lens::WIDE.zoom, Lens::MAX_ZOOM, Lens::WIDE.zoom).in_state(),
];

/// In 100 µs. The picture is then as bright as the automatic exposure makes it.
const USUAL_EXPOSURE: u32 = 250;
const MANUAL_EXPOSURE: u8 = 1;

/// `uvcvideo` reads a negative value for these as a very large one.
const fn unsigned(id: Id, min: i32, max: i32, default: i32) -> Control {
    let control = Control::integer(id, min, max, default).without_hints();
    control.read_by(|value| if value < 0 { i32::MAX } else { value })
}

/// A switch that starts on. To `uvcvideo`, a negative value is off.
const fn automatic(id: Id) -> Control {
    let control = Control::boolean(id).starting_at(1).without_hints();
    control.without_min_max().read_by(|value| value.max(0))
}

const UVC: &[Control] = &[
    Control::integer(Id::BRIGHTNESS, 0, 255, 128).without_hints(),
    unsigned(Id::CONTRAST, 0, 255, 128),
    unsigned(Id::SATURATION, 0, 255, 128),
    unsigned(Id::GAIN, 0, 255, 0),
    Control::menu(Id::POWER_LINE_FREQUENCY, &[c"Disabled", c"50 Hz", c"60 Hz"])
        .starting_at(2)
        .without_min_max(),
    automatic(Id::AUTO_WHITE_BALANCE),
    unsigned(Id::WHITE_BALANCE_TEMPERATURE, 2000, 6500, 4000).manual_at(0),
    Control::menu(
        Id::AUTO_EXPOSURE,
        &[c"", c"Manual Mode", c"", c"Aperture Priority Mode"],
    )
    .starting_at(3)
    .without_min_max()
    .without_hints(),
    unsigned(Id::EXPOSURE, 3, 2047, USUAL_EXPOSURE as i32).manual_at(MANUAL_EXPOSURE),
    automatic(Id::AUTO_FOCUS),
    // It rounds first, so -1 and -2 become 0.
    unsigned(Id::FOCUS, 0, 250, 0)
        .read_by(|value| if value < -2 { i32::MAX } else { value })
        .in_steps_of(5)
        .manual_at(0),
    unsigned(Id::ZOOM, Lens::WIDE.zoom, Lens::MAX_ZOOM, Lens::WIDE.zoom),
    OWN[0],
    OWN[1],
    OWN[2],
    OWN[3],
    OWN[4],
    Control::boolean(OMIT_HUFFMAN_TABLES).named(c"Omit Huffman Tables"),
    Control::boolean(CUT_NEXT_FRAME).named(c"Cut Next Frame Short"),
    Control::menu(
        STREAMON_ERROR,
        &[
            c"EIO",
            c"ENOSPC",
            c"EBUSY",
            c"ENOMEM",
            c"EPIPE",
            c"ETIMEDOUT",
        ],
    )
    .named(c"STREAMON Error"),
];

pub(crate) fn of(state: &State) -> &'static [Control] {
    match state.first_chip().lens() {
        _ if state.is_uvc() => UVC,
        Some(_) => ALL,
        None => &ALL[..ALL.len() - LENS_CONTROLS],
    }
}

/// The value that one of the lens's controls stands for.
pub(crate) fn of_lens(lens: &mut Lens, id: Id) -> &mut i32 {
    match id {
        Id::PAN => &mut lens.pan,
        Id::TILT => &mut lens.tilt,
        _ => &mut lens.zoom,
    }
}

/// The values of the controls.
#[derive(Clone, Copy)]
pub(crate) struct Controls {
    pattern: Pattern,
    adjustment: Adjustment,
    gain: u32,
    exposure: u32,
    is_exposure_manual: bool,
    /// In percent, where the crop does not follow it.
    pub(crate) zoom: u32,
    drop_every: u32,
    pub(crate) flag_next_buffer: bool,
    pub(crate) fail_next_streamon: bool,
    pub(crate) streamon_error: Error,
    pub(crate) signal_lost: bool,
    pub(crate) omits_huffman_tables: bool,
    pub(crate) cut_next_frame: bool,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            pattern: Pattern::TestCard,
            adjustment: Adjustment::NEUTRAL,
            gain: 0,
            exposure: USUAL_EXPOSURE,
            is_exposure_manual: false,
            zoom: 100,
            drop_every: 0,
            flag_next_buffer: false,
            fail_next_streamon: false,
            streamon_error: ERRORS[0],
            signal_lost: false,
            omits_huffman_tables: false,
            cut_next_frame: false,
        }
    }
}

impl Controls {
    pub(crate) fn set(&mut self, events: &Events<'_>, inputs: u32, id: Id, value: i32) -> Result {
        match id {
            Id::BRIGHTNESS => self.adjustment.brightness = value.try_into()?,
            Id::CONTRAST => self.adjustment.contrast = value.try_into()?,
            Id::SATURATION => self.adjustment.saturation = value.try_into()?,
            Id::HUE => self.adjustment.hue = value.try_into()?,
            Id::GAIN => self.gain = value.try_into()?,
            Id::EXPOSURE => self.exposure = value.try_into()?,
            Id::AUTO_EXPOSURE => self.is_exposure_manual = value == MANUAL_EXPOSURE.into(),
            Id::ZOOM => self.zoom = value.try_into()?,
            Id::TEST_PATTERN => self.pattern = *PATTERNS.get(value as usize).ok_or(EINVAL)?,
            DROP_EVERY => self.drop_every = value.try_into()?,
            FLAG_NEXT_BUFFER => self.flag_next_buffer = value != 0,
            FAIL_NEXT_STREAMON => self.fail_next_streamon = value != 0,
            STREAMON_ERROR => self.streamon_error = *ERRORS.get(value as usize).ok_or(EINVAL)?,
            OMIT_HUFFMAN_TABLES => self.omits_huffman_tables = value != 0,
            CUT_NEXT_FRAME => self.cut_next_frame = value != 0,
            LOSE_SIGNAL => {
                self.signal_lost = value != 0;
                (0..inputs).for_each(|input| events.source_change(input));
            }
            // The others do not show.
            _ => {}
        }
        Ok(())
    }

    /// A gain of 32 doubles the light. The levels go with its square root, much as gamma has it.
    pub(crate) fn adjustment(&self) -> Adjustment {
        let exposure = if self.is_exposure_manual {
            self.exposure
        } else {
            USUAL_EXPOSURE
        };
        let light = 128 * 128 / 32 * (32 + self.gain) * exposure / USUAL_EXPOSURE;
        Adjustment {
            gain: light.isqrt() as u16,
            ..self.adjustment
        }
    }

    pub(crate) fn pattern(&self) -> Pattern {
        if self.signal_lost {
            Pattern::NoSignal
        } else {
            self.pattern
        }
    }

    /// Whether the frame with this sequence number is to be dropped.
    pub(crate) fn drops(&self, sequence: u32) -> bool {
        sequence.checked_rem(self.drop_every) == Some(self.drop_every.wrapping_sub(1))
    }
}
