// SPDX-License-Identifier: GPL-2.0

//! What a device is made from: the module parameters, or a directory in configfs.

use super::{Model, Profile, Spec, UsbId, Window};
use crate::geometry::{InvalidLimits, Standards};

/// The kind of a device's output node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OutputKind {
    None,
    /// The specification's analogue output, into the first input's signal.
    Analogue,
    /// The [`Player`](super::Player).
    Player,
}

impl OutputKind {
    /// The kinds, in the order of the `output` module parameter.
    pub const ALL: [Self; 3] = [Self::None, Self::Analogue, Self::Player];
}

/// Whether the capture stream waits for each buffer and each picture, so that no frame is lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Lockstep {
    /// The stream keeps time, and shows the player's newest frame.
    Off,
    /// The stream takes each frame of the player once. With no writer, it shows the pattern.
    On,
    /// Like `On`, but the stream also waits for the first writer to come.
    Player,
    /// Like `Player`, but each buffer of the player is delivered byte for byte.
    Raw,
}

impl Lockstep {
    /// Whether a stream waits for the player even before a writer has opened that.
    pub fn needs_player(self) -> bool {
        matches!(self, Self::Player | Self::Raw)
    }
}

/// What a [`Device`](super::Device) is made from. Any values will do until then.
#[derive(Clone, Copy)]
pub struct Config {
    pub profile: &'static Profile,
    /// The profile's table of limits, as the user has changed it.
    pub spec: Option<Spec>,
    /// The profile's window, as the user has changed it.
    pub window: Option<Window>,
    /// The profile's USB ID, as the user has changed it.
    pub usb_id: Option<UsbId>,
    /// The TV standards at load. `None` leaves them to the profile.
    pub standards: Option<Standards>,
    pub output: OutputKind,
    pub is_multiplanar: bool,
}

impl Config {
    pub const fn new(profile: &'static Profile) -> Self {
        Self {
            profile,
            spec: profile.spec.copied(),
            window: profile.window,
            usb_id: profile.usb_id,
            standards: None,
            output: OutputKind::None,
            is_multiplanar: false,
        }
    }

    /// Changes the profile, and undoes all changes to the old one.
    pub fn set_profile(&mut self, profile: &'static Profile) {
        (self.profile, self.spec) = (profile, profile.spec.copied());
        (self.window, self.usb_id) = (profile.window, profile.usb_id);
    }

    /// Checks that each limit, taken alone, is in its range.
    pub fn check_ranges(&self) -> Result<(), InvalidLimits> {
        self.spec
            .iter()
            .try_for_each(|spec| spec.limits.check_ranges())?;
        self.window.iter().try_for_each(Window::check_ranges)
    }

    pub(super) fn model(&self) -> &dyn Model {
        self.spec.as_ref().map_or(self.profile.model, |spec| spec)
    }

    /// Whether some input of the device has TV standards.
    pub fn has_standards(&self) -> bool {
        self.model().features().default_standards != Standards::NONE
    }

    /// The TV standards at load, which are none on a camera.
    pub fn initial_standards(&self) -> Standards {
        self.standards
            .unwrap_or(self.model().features().default_standards)
    }
}
