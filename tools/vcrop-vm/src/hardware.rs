// SPDX-License-Identifier: GPL-2.0

//! The driver's profiles and standards, by their names.

use anyhow::{anyhow, Result};
use serde::{Deserialize, Serialize};
use vcrop_core::geometry::Standards;
use vcrop_core::model;
use vcrop_core::text::{Text, STANDARDS};

/// The value of the `profile` module parameter.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Profile(usize);

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    /// A device with a table of limits, which obeys the specification.
    Table,
    Card,
    Camera,
}

impl Profile {
    pub const UVC: Self = Self(10);
    pub const SENSOR: Self = Self(11);

    pub fn all() -> impl Iterator<Item = Self> {
        (0..model::Profile::ALL.len()).map(Self)
    }

    /// Takes a name or a number, as configfs does.
    pub fn parse(text: &str) -> Result<Self> {
        let name = <&model::Profile>::parse(text).map(|profile| profile.name);
        Self::all()
            .find(|profile| Some(profile.name()) == name)
            .ok_or_else(|| {
                let names = Vec::from_iter(Self::all().map(Self::name)).join(" ");
                anyhow!("there is no profile \"{text}\"\nChoose among: {names}")
            })
    }

    pub fn number(self) -> usize {
        self.0
    }

    pub fn name(self) -> &'static str {
        model::Profile::ALL[self.0].name
    }

    /// Whether a listing can describe a camera of the profile.
    pub fn has_modes(self) -> bool {
        !model::Profile::ALL[self.0].frame_modes.is_empty()
    }

    pub fn kind(self) -> Kind {
        let profile = &model::Profile::ALL[self.0];
        match (profile.spec, profile.model.features().default_standards) {
            (Some(_), _) => Kind::Table,
            (None, Standards::NONE) => Kind::Camera,
            (None, _) => Kind::Card,
        }
    }
}

/// What a camera is made from.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Blueprint {
    pub profile: Profile,
    /// The names and values of further attributes in configfs, in the order in which to write them.
    pub attributes: Vec<(String, String)>,
}

impl Blueprint {
    pub fn new(profile: Profile) -> Self {
        Self {
            profile,
            attributes: Vec::new(),
        }
    }

    pub fn set(&mut self, name: &str, value: impl ToString) {
        self.attributes.push((name.into(), value.to_string()));
    }
}

/// Checks the name of a standard, and gives it in capitals.
pub fn standard(text: &str) -> Result<String> {
    Standards::parse(text)
        .map(|_| text.to_uppercase())
        .ok_or_else(|| {
            let names = STANDARDS.map(|(name, _)| name).join(" ").to_uppercase();
            anyhow!("there is no standard \"{text}\"\nChoose among: {names}")
        })
}

/// A value as configfs takes it.
pub fn text_of(value: &impl Text) -> String {
    let mut text = String::new();
    // A string takes any text.
    let _ = value.print(&mut text);
    text
}
