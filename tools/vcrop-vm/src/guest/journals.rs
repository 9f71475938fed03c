// SPDX-License-Identifier: GPL-2.0

//! Sends the devices' journals to the host while the command runs, so that they do not overflow.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{channel, RecvTimeoutError, Sender};
use std::sync::Arc;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::camera;
use super::link::Link;
use super::sysfs::{entries, name_of, write, CONFIGFS};
use crate::job::Event;

/// The most entries that the driver allows a journal.
pub const SIZE: u32 = 65536;
const PAUSE: Duration = Duration::from_millis(20);

pub struct Reader {
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Reader {
    pub fn start(link: &Arc<Link>) -> Self {
        let (stop, stopped) = channel();
        let mut positions = Positions(BTreeMap::new(), link.clone());
        positions.read(camera::is_own);
        let thread = thread::spawn(move || {
            crate::sys::hurry();
            // The command may be reading the journals of the devices that it has made itself.
            while stopped.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                positions.read(camera::is_own);
            }
            positions.read(|_| true);
        });
        Self { stop, thread }
    }

    pub fn finish(self) {
        drop(self.stop);
        let _ = self.thread.join();
    }
}

/// The number of the next line of each device.
struct Positions(BTreeMap<PathBuf, u64>, Arc<Link>);

impl Positions {
    fn read(&mut self, is_wanted: fn(&Path) -> bool) {
        let Self(positions, link) = self;
        for device in entries(CONFIGFS)
            .into_iter()
            .filter(|device| is_wanted(device))
        {
            positions.entry(device).or_insert(0);
        }
        positions.retain(|directory, position| {
            let is_there = drain(directory, position, link).is_some();
            if !is_there {
                let device = name_of(directory);
                link.send(Event::JournalLost { device });
            }
            is_there
        });
    }
}

fn drain(directory: &Path, position: &mut u64, link: &Link) -> Option<()> {
    // Setting the position brings back any lines that another reader has had.
    write(directory.join("journal_position"), *position).ok()?;
    loop {
        let lines = fs::read_to_string(directory.join("journal")).ok()?;
        let Some(last) = lines.lines().next_back() else {
            return Some(());
        };
        *position = last.split(' ').next()?.parse::<u64>().ok()? + 1;
        let device = name_of(directory);
        link.send(Event::Journal { device, lines });
    }
}
