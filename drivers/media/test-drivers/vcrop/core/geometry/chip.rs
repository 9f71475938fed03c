// SPDX-License-Identifier: GPL-2.0

//! The state of any rules, as one type that can be copied.

use core::ops::{Deref, DerefMut};

use super::cards::{Bttv, Saa7134, Tw68, Usbtv, Uvc, Webcam};
use super::player::Player;
use super::spec::Spec;
use super::{Geometry, Hardware, Norms, Rules, Settings};

macro_rules! chips {
    ($($name:ident),*) => {
        /// It dereferences to its [`Rules`].
        #[derive(Clone, Copy, Debug)]
        pub enum Chip {
            $($name($name),)*
        }

        impl Deref for Chip {
            type Target = dyn Rules;

            fn deref(&self) -> &Self::Target {
                match self {
                    $(Self::$name(rules) => rules,)*
                }
            }
        }

        impl DerefMut for Chip {
            fn deref_mut(&mut self) -> &mut Self::Target {
                match self {
                    $(Self::$name(rules) => rules,)*
                }
            }
        }
    };
}

chips!(Spec, Player, Bttv, Saa7134, Tw68, Usbtv, Uvc, Webcam);

impl Chip {
    /// An input or the output of `hardware` that has passed its check. With no `norms`, the Camera.
    #[inline(never)]
    pub fn spec(hardware: &Hardware, norms: Norms) -> Option<Self> {
        let Some(first) = &Spec::first_geometry(hardware, norms) else {
            return None;
        };
        Some(Self::Spec(Spec::new(first, hardware, norms)))
    }

    /// A player for an input that has these settings.
    #[inline(never)]
    pub fn player(capture: &Settings) -> Option<Self> {
        Player::new(capture).map(Self::Player)
    }

    /// The solver's own state, which sub-devices show. Only the specification's rules have one.
    pub fn geometry(&self) -> Option<&Geometry> {
        match self {
            Self::Spec(spec) => Some(&spec.geometry),
            _ => None,
        }
    }

    /// Takes the result of a request to [`Self::geometry`].
    pub fn set_geometry(&mut self, geometry: &Geometry) {
        if let Self::Spec(spec) = self {
            spec.geometry = *geometry;
        }
    }
}
