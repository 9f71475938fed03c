// SPDX-License-Identifier: GPL-2.0

//! Passes on what ffmpeg says of a damaged file that it can still decode.
//!
//! ffmpeg repeats its complaints for each loop of a clip, each replug and each cell of a matrix. The
//! user gets each of them once in a run, and only the first few.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;
use std::sync::Mutex;

use anyhow::Result;

pub const MAX_COMPLAINTS: usize = 4;

/// The complaints that have been heard of each file, up to one more than [`MAX_COMPLAINTS`].
static HEARD: Mutex<BTreeMap<Damage, Vec<String>>> = Mutex::new(BTreeMap::new());

/// The damage of one file. Its path would not identify the file: `vcrop-ctl play` makes copies.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Damage {
    name: String,
    length: u64,
}

impl Damage {
    pub fn of(path: &Path, name: &str) -> Result<Self> {
        Ok(Self {
            name: name.into(),
            length: fs::metadata(path)?.len(),
        })
    }

    /// What the user has yet to be told of some of ffmpeg's `complaints`.
    pub fn messages(&self, complaints: Vec<String>) -> Vec<String> {
        let (name, mut messages) = (&self.name, Vec::new());
        for complaint in complaints {
            let mut all = HEARD.lock().unwrap();
            let heard = all.entry(self.clone()).or_default();
            if heard.len() > MAX_COMPLAINTS || heard.contains(&complaint) {
                continue;
            }
            messages.push(if heard.len() < MAX_COMPLAINTS {
                format!("{name} may be damaged. ffmpeg says: {complaint}")
            } else {
                format!("ffmpeg's further messages about {name} are left out")
            });
            heard.push(complaint);
        }
        messages
    }
}
