// SPDX-License-Identifier: GPL-2.0

//! Sends the devices' journals to the host while the command runs, so that they do not overflow.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{channel, RecvTimeoutError, Sender};
use std::sync::{Arc, Mutex};
use std::thread::{self, JoinHandle};
use std::time::Duration;
use std::{fs, io};

use super::camera;
use super::link::Link;
use super::sysfs::{entries, name_of, read, write, CONFIGFS};
use crate::job::Event;

/// The most entries that the driver allows a journal.
pub const SIZE: &str = "65536";
const PAUSE: Duration = Duration::from_millis(20);

/// The journals of a cell, with the number of the next line of each.
#[derive(Clone)]
pub struct Journals {
    positions: Arc<Mutex<BTreeMap<PathBuf, u64>>>,
    link: Arc<Link>,
}

pub struct Reader {
    stop: Sender<()>,
    thread: JoinHandle<()>,
}

impl Reader {
    pub fn finish(self) {
        drop(self.stop);
        let _ = self.thread.join();
    }
}

impl Journals {
    pub fn new(link: &Arc<Link>) -> Self {
        Self {
            positions: Arc::default(),
            link: link.clone(),
        }
    }

    pub fn start_reading(self) -> Reader {
        let (stop, stopped) = channel();
        self.read(camera::is_own);
        let thread = thread::spawn(move || {
            crate::sys::hurry();
            // The command may be reading the journals of the devices that it has made itself.
            while stopped.recv_timeout(PAUSE) == Err(RecvTimeoutError::Timeout) {
                self.read(camera::is_own);
            }
            self.read(|_| true);
        });
        Reader { stop, thread }
    }

    /// Removes the `directory` of a device that is unplugged, once the host has all of its journal.
    pub fn remove(&self, directory: &Path) -> io::Result<()> {
        let mut positions = self.positions.lock().unwrap();
        self.drain(directory, &mut positions.remove(directory).unwrap_or(0));
        fs::remove_dir(directory)
    }

    fn read(&self, is_wanted: fn(&Path) -> bool) {
        let mut positions = self.positions.lock().unwrap();
        for device in entries(CONFIGFS)
            .into_iter()
            .filter(|device| is_wanted(device))
        {
            positions.entry(device).or_insert(0);
        }
        positions.retain(|directory, position| {
            let is_there = self.drain(directory, position).is_some();
            if !is_there {
                let device = name_of(directory);
                self.link.send(Event::JournalLost { device });
            }
            is_there
        });
    }

    /// Sends the lines from `position` on. Returns `None` if the device has gone.
    fn drain(&self, directory: &Path, position: &mut u64) -> Option<()> {
        // Setting the position brings back any lines that another reader has had.
        write(directory.join("journal_position"), *position).ok()?;
        loop {
            let lines = fs::read_to_string(directory.join("journal")).ok()?;
            let Some(last) = lines.lines().next_back() else {
                return Some(());
            };
            *position = last.split(' ').next()?.parse::<u64>().ok()? + 1;
            let (device, node) = (name_of(directory), read(directory.join("capture_node")));
            self.link.send(Event::Journal {
                device,
                node,
                lines,
            });
        }
    }
}
