// SPDX-License-Identifier: GPL-2.0

//! The numbers in the names of video nodes.
//!
//! The kernel keeps a number taken for as long as any file is open on its node, even after an unplug,
//! and nothing shows that. So a camera has a list of numbers to try.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::sysfs::{entries, name_of, NODES};

/// The kernel has this many numbers.
const COUNT: u32 = 256;

pub fn node(number: u32) -> PathBuf {
    format!("/dev/video{number}").into()
}

pub fn number_in(name: &str) -> Option<u32> {
    name.strip_prefix("video")?.parse().ok()
}

/// The numbers that a camera must leave to others.
pub struct Taken(BTreeSet<u32>);

impl Taken {
    /// The numbers of the nodes that exist, and those that are `reserved` for cameras which may return.
    pub fn now(reserved: impl Iterator<Item = u32>) -> Self {
        let nodes = entries(NODES).into_iter();
        Self(
            nodes
                .filter_map(|node| number_in(&name_of(&node)))
                .chain(reserved)
                .collect(),
        )
    }

    pub fn contains(&self, number: u32) -> bool {
        self.0.contains(&number)
    }

    /// Each number that starts `len` free ones, lowest first.
    pub fn free(&self, len: u32) -> impl Iterator<Item = u32> + '_ {
        (0..COUNT).filter(move |&first| self.has_room(first, len))
    }

    /// The numbers for a camera that is to come back under its `own`: that one, and then others as
    /// far from it as can be.
    pub fn for_replug(&self, own: u32, len: u32) -> impl Iterator<Item = u32> + '_ {
        let others = (0..COUNT).map(move |step| (own + COUNT / 2 + step) % COUNT);
        let is_apart = move |first: u32| !(first..first + len).contains(&own);
        [own]
            .into_iter()
            .chain(others.filter(move |&first| is_apart(first) && self.has_room(first, len)))
    }

    fn has_room(&self, first: u32, len: u32) -> bool {
        first + len <= COUNT && self.0.range(first..first + len).next().is_none()
    }
}

#[test]
fn numbers_are_found_around_those_that_are_taken() {
    let taken = Taken([0, 1, 3, 72, 133].into());
    assert!(taken.free(2).take(2).eq([4, 5]));
    assert!(taken.for_replug(4, 2).take(2).eq([4, 134]));
    assert!(taken.for_replug(127, 2).take(2).eq([127, 4]));
    assert!(taken.for_replug(200, 1).take(2).eq([200, 73]));
}
