// SPDX-License-Identifier: GPL-2.0

//! What a device is made from.

use crate::format::PixelFormat;
use crate::geometry::{Board, Chip, Fault, Formats, List, Norms, Profile, Start, PLAYER};
use crate::picture::Mode;

/// The kind of a device's output node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Outlet {
    None,
    /// The specification's analogue output, into the first input's signal.
    Analogue,
    Player,
}

impl Outlet {
    /// In the order of the `output` module parameter.
    pub const ALL: [Self; 3] = [Self::None, Self::Analogue, Self::Player];
}

#[derive(Clone, Copy)]
pub struct Config {
    pub start: Start,
    /// `None` leaves it to the profile.
    pub standard: Option<Norms>,
    pub output: Outlet,
    pub is_multiplanar: bool,
}

const fn fault(limit: &'static str, rule: &'static str) -> Fault {
    Fault { limit, rule }
}

const NO_IMAGE: Fault = fault("formats", "has one that no legal image size suits");

impl Config {
    pub fn new(profile: &Profile) -> Self {
        Self {
            start: profile.start,
            standard: None,
            output: Outlet::None,
            is_multiplanar: false,
        }
    }

    pub fn board(&self) -> &'static Board {
        match self.start {
            Start::Table(_) => &Board::SPEC,
            Start::Card(board, _) => board,
        }
    }

    /// Those of the capture node.
    pub fn formats(&self) -> Formats {
        match &self.start {
            Start::Table(hardware) => hardware.formats,
            Start::Card(board, _) => List::of(board.formats),
        }
    }

    /// The standard at load, which is none on a webcam.
    pub fn norms(&self) -> Norms {
        self.standard.unwrap_or_else(|| match self.start {
            Start::Table(_) => Norms::PAL,
            Start::Card(_, load) => load().settings().norms,
        })
    }

    /// The pixel format at load. This also checks a table of limits, and so comes first.
    #[inline(never)]
    fn first_format(&self) -> Result<PixelFormat, Fault> {
        let hardware = match &self.start {
            Start::Table(hardware) => hardware,
            Start::Card(board, _) => {
                return PixelFormat::from_fourcc(board.default_format).ok_or(NO_IMAGE)
            }
        };
        hardware.check()?;
        let mut formats = hardware.formats.iter().map(|&fourcc| {
            PixelFormat::from_fourcc(fourcc).filter(|it| hardware.has_image_for(it.sampling()))
        });
        let first = formats.next().flatten();
        first
            .filter(|_| formats.all(|it| it.is_some()))
            .ok_or(NO_IMAGE)
    }

    /// `None` if a card lacks the standard.
    #[inline(never)]
    fn chip(&self, offered: Norms) -> Option<Chip> {
        let norms = self.norms().without(Norms::ALL.without(offered));
        match &self.start {
            Start::Table(hardware) => Chip::spec(hardware, norms),
            Start::Card(_, load) => {
                let mut chip = load();
                let is_set = offered == Norms::NONE
                    || (norms != Norms::NONE && chip.set_norms(norms, false).is_ok());
                if !is_set {
                    return None;
                }
                Some(chip)
            }
        }
    }

    /// The mode at load of an input that has these standards.
    #[inline(never)]
    pub fn capture_mode(&self, offered: Norms) -> Result<Mode, Fault> {
        let format = self.first_format()?;
        match &self.chip(offered) {
            Some(chip) => Ok(Mode::new(self.board(), chip, format)),
            None => Err(fault("standard", "is not one of this card's")),
        }
    }

    /// The mode at load of the output node, which is not [`Outlet::None`], given that of the first
    /// input.
    #[inline(never)]
    pub fn output_mode(&self, capture: &Mode) -> Result<Mode, Fault> {
        match (self.output, &self.start) {
            (Outlet::Analogue, Start::Table(_)) => Ok(*capture),
            (Outlet::Analogue, Start::Card(..)) => Err(fault(
                "output",
                "this profile has no analogue output, only the player (2)",
            )),
            _ => match &Chip::player(&capture.chip().settings()) {
                Some(chip) => Ok(Mode::new(&PLAYER, chip, PixelFormat::YUYV)),
                None => Err(NO_IMAGE),
            },
        }
    }
}
