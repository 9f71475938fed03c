// SPDX-License-Identifier: GPL-2.0

//! The driver's profiles and standards, by their names.

use anyhow::{anyhow, Result};
use serde::{Deserialize, Serialize};
use vcrop_core::geometry::{self, Norms, Start};
use vcrop_core::text::{Text, STANDARDS};

/// The value of the `profile` module parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile(usize);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// It obeys the specification.
    Table,
    Card,
    Camera,
}

impl Profile {
    pub fn all() -> impl Iterator<Item = Self> {
        (0..geometry::Profile::ALL.len()).map(Self)
    }

    /// Takes what configfs does.
    pub fn parse(text: &str) -> Result<Self> {
        let name = <&geometry::Profile>::parse(text).map(|it| it.name);
        Self::all()
            .find(|it| Some(it.name()) == name)
            .ok_or_else(|| {
                let names = Vec::from_iter(Self::all().map(Self::name)).join(" ");
                anyhow!("there is no profile \"{text}\"\nChoose among: {names}")
            })
    }

    pub fn number(self) -> usize {
        self.0
    }

    pub fn name(self) -> &'static str {
        geometry::Profile::ALL[self.0].name
    }

    pub fn is_uvc(self) -> bool {
        matches!(geometry::Profile::ALL[self.0].start, Start::Card(board, _) if board.is_uvc())
    }

    pub fn kind(self) -> Kind {
        match geometry::Profile::ALL[self.0].start {
            Start::Table(_) => Kind::Table,
            Start::Card(board, _) if board.inputs[0].norms == Norms::NONE => Kind::Camera,
            Start::Card(..) => Kind::Card,
        }
    }
}

/// Checks the name of a standard, and gives it in capitals.
pub fn standard(text: &str) -> Result<String> {
    Norms::parse(text)
        .map(|_| text.to_uppercase())
        .ok_or_else(|| {
            let names = STANDARDS.map(|it| it.0).join(" ").to_uppercase();
            anyhow!("there is no standard \"{text}\"\nChoose among: {names}")
        })
}
