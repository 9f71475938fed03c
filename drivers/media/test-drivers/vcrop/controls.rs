// SPDX-License-Identifier: GPL-2.0

//! The controls of the capture node.

use kernel::prelude::*;
use v4l2::ctrl::{Control, Id};
use v4l2::video::Events;

use crate::geometry::{Chip, Lens};
use crate::picture::{Adjustment, Pattern};

const DROP_EVERY: Id = Id::user(0x1f00);
// These two are switches that the driver turns off as it acts on them. Buttons could not be read
// back or disarmed, so a tool that tries every control would leave a fault behind.
pub(crate) const FLAG_NEXT_BUFFER: Id = Id::user(0x1f01);
pub(crate) const FAIL_NEXT_STREAMON: Id = Id::user(0x1f02);
const LOSE_SIGNAL: Id = Id::user(0x1f03);

const PATTERNS: [Pattern; 3] = [Pattern::TestCard, Pattern::ColourBars, Pattern::Coordinates];

const LENS_CONTROLS: usize = 3;

/// Those of the lens come last.
const ALL: &[Control] = &[
    Control::integer(Id::BRIGHTNESS, 0, 255, 128),
    Control::integer(Id::CONTRAST, 0, 255, 128),
    Control::integer(Id::SATURATION, 0, 255, 128),
    Control::integer(Id::HUE, -180, 180, 0),
    Control::menu(
        Id::TEST_PATTERN,
        &[c"Test Card", c"Colour Bars", c"Coordinates"],
    ),
    Control::integer(DROP_EVERY, 0, 1000, 0).named(c"Drop Every Nth Frame"),
    Control::boolean(FLAG_NEXT_BUFFER).named(c"Flag Next Buffer as Error"),
    Control::boolean(FAIL_NEXT_STREAMON).named(c"Fail Next STREAMON"),
    Control::boolean(LOSE_SIGNAL).named(c"Lose Signal"),
    Control::integer(Id::PAN, -Lens::MAX_TURN, Lens::MAX_TURN, 0).in_state(),
    Control::integer(Id::TILT, -Lens::MAX_TURN, Lens::MAX_TURN, 0).in_state(),
    Control::integer(Id::ZOOM, Lens::WIDE.zoom, Lens::MAX_ZOOM, Lens::WIDE.zoom).in_state(),
];

/// The controls of a device with these rules.
pub(crate) fn of(chip: &Chip) -> &'static [Control] {
    &ALL[..ALL.len() - chip.lens().map_or(LENS_CONTROLS, |_| 0)]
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
    pub(crate) adjustment: Adjustment,
    drop_every: u32,
    pub(crate) flag_next_buffer: bool,
    pub(crate) fail_next_streamon: bool,
    pub(crate) signal_lost: bool,
}

impl Default for Controls {
    fn default() -> Self {
        Self {
            pattern: Pattern::TestCard,
            adjustment: Adjustment::NEUTRAL,
            drop_every: 0,
            flag_next_buffer: false,
            fail_next_streamon: false,
            signal_lost: false,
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
            Id::TEST_PATTERN => self.pattern = *PATTERNS.get(value as usize).ok_or(EINVAL)?,
            DROP_EVERY => self.drop_every = value.try_into()?,
            FLAG_NEXT_BUFFER => self.flag_next_buffer = value != 0,
            FAIL_NEXT_STREAMON => self.fail_next_streamon = value != 0,
            LOSE_SIGNAL => {
                self.signal_lost = value != 0;
                (0..inputs).for_each(|input| events.source_change(input));
            }
            _ => return Err(EINVAL),
        }
        Ok(())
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
