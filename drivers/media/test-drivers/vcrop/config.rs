// SPDX-License-Identifier: GPL-2.0

//! What a device is made from. This module uses `core` alone, so that the host tests can build it.

use crate::geometry::{Board, Chip, Fault, Formats, List, Norms, Profile, Start, PLAYER};
use crate::picture::{Mode, PixelFormat};

/// The kind of a device's output node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outlet {
    None,
    /// The specification's analogue output, into the first input's signal.
    Analogue,
    Player,
}

impl Outlet {
    /// In the order of the `output` module parameter.
    pub(crate) const ALL: [Self; 3] = [Self::None, Self::Analogue, Self::Player];
}

#[derive(Clone, Copy)]
pub(crate) struct Config {
    pub(crate) start: Start,
    /// `None` leaves it to the profile.
    pub(crate) standard: Option<Norms>,
    pub(crate) output: Outlet,
    pub(crate) is_multiplanar: bool,
}

const fn fault(limit: &'static str, rule: &'static str) -> Fault {
    Fault { limit, rule }
}

const NO_IMAGE: Fault = fault("formats", "has one that no legal image size suits");

impl Config {
    pub(crate) fn new(profile: &Profile) -> Self {
        Self {
            start: profile.start,
            standard: None,
            output: Outlet::None,
            is_multiplanar: false,
        }
    }

    pub(crate) fn board(&self) -> &'static Board {
        match self.start {
            Start::Table(_) => &Board::SPEC,
            Start::Card(board, _) => board,
        }
    }

    /// Those of the capture node.
    pub(crate) fn formats(&self) -> Formats {
        match &self.start {
            Start::Table(hardware) => hardware.formats,
            Start::Card(board, _) => List::of(board.formats),
        }
    }

    /// The standard at load, which is none on a webcam.
    pub(crate) fn norms(&self) -> Norms {
        self.standard.unwrap_or_else(|| match self.start {
            Start::Table(_) => Norms::PAL,
            Start::Card(_, load) => load().settings().norms,
        })
    }

    /// The mode at load of an input that has these standards.
    pub(crate) fn capture_mode(&self, offered: Norms) -> Result<Mode, Fault> {
        let norms = self.norms().without(Norms::ALL.without(offered));
        match &self.start {
            Start::Table(hardware) => {
                hardware.check()?;
                let chip = Chip::spec(hardware, norms).ok_or(NO_IMAGE)?;
                let mut formats = hardware.formats.iter().map(|&fourcc| {
                    let format = PixelFormat::from_fourcc(fourcc)?;
                    Some(format).filter(|it| hardware.has_image_for(it.sampling()))
                });
                let first = formats
                    .next()
                    .flatten()
                    .filter(|_| formats.all(|it| it.is_some()));
                Ok(Mode::new(&Board::SPEC, chip, first.ok_or(NO_IMAGE)?))
            }
            Start::Card(board, load) => {
                let mut chip = load();
                if offered != Norms::NONE
                    && (norms == Norms::NONE || chip.set_norms(norms, false).is_err())
                {
                    return Err(fault("standard", "is not one of this card's"));
                }
                let format = PixelFormat::from_fourcc(board.default_format).ok_or(NO_IMAGE)?;
                Ok(Mode::new(board, chip, format))
            }
        }
    }

    /// The mode at load of the output node, given that of the first input.
    pub(crate) fn output_mode(&self, capture: &Mode) -> Result<Option<Mode>, Fault> {
        match (self.output, &self.start) {
            (Outlet::None, _) => Ok(None),
            (Outlet::Analogue, Start::Table(_)) => Ok(Some(*capture)),
            (Outlet::Analogue, Start::Card(..)) => Err(fault(
                "output",
                "this profile has no analogue output, only the player (2)",
            )),
            (Outlet::Player, _) => {
                let chip = Chip::player(&capture.chip().settings()).ok_or(NO_IMAGE)?;
                Ok(Some(Mode::new(&PLAYER, chip, PixelFormat::YUYV)))
            }
        }
    }
}
