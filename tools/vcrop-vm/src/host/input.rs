// SPDX-License-Identifier: GPL-2.0

//! The standard input, for a command that has it.

use std::fs::File;
use std::io::{self, IsTerminal, Read};
use std::os::unix::fs::FileExt;
use std::sync::mpsc::{channel, Sender};
use std::thread;
use std::time::Duration;

use anyhow::Result;
use nix::sys::signal::{SigSet, Signal};

use super::signals;
use crate::job::{Bytes, Reply};
use crate::stdio::Blocking;

const PIECE: usize = 1 << 16;

/// Nothing tells a program that is running that it has been brought to the foreground.
const FOREGROUND_POLL: Duration = Duration::from_millis(100);

/// A guest's request for the input of a cell, from an offset on.
struct Request {
    cell: usize,
    offset: u64,
    guest: Sender<Reply>,
}

/// Reads only when a guest asks, and so holds nothing else up.
pub struct Input(Sender<Request>);

impl Input {
    /// If it `is_repeated`, what is read from a file or a pipe is kept, so that each cell gets the same.
    pub fn new(is_repeated: bool) -> Result<Self> {
        let kept = is_repeated.then(tempfile::tempfile).transpose()?;
        let (sender, requests) = channel::<Request>();
        let is_terminal = io::stdin().is_terminal();
        thread::spawn(move || {
            // A read in the background then fails, where it would have stopped the whole run.
            let _ = SigSet::from(Signal::SIGTTIN).thread_block();
            for mut request in &requests {
                let piece = if is_terminal {
                    let keys = read_keys();
                    // The keys are for the cell that is running by now.
                    request = requests.try_iter().last().unwrap_or(request);
                    keys
                } else {
                    read(kept.as_ref(), request.offset).ok()
                };
                let reply = match piece {
                    Some(piece) => Reply::Input(request.cell, Bytes(piece)),
                    None if is_terminal => return,
                    None => Reply::Input(request.cell, Bytes(Vec::new())),
                };
                let _ = request.guest.send(reply);
            }
        });
        Ok(Self(sender))
    }

    pub fn ask(&self, cell: usize, offset: u64, guest: &Sender<Reply>) {
        let guest = guest.clone();
        let _ = self.0.send(Request {
            cell,
            offset,
            guest,
        });
    }
}

fn read(kept: Option<&File>, offset: u64) -> io::Result<Vec<u8>> {
    let mut piece = vec![0; PIECE];
    let mut len = kept.map_or(Ok(0), |kept| kept.read_at(&mut piece, offset))?;
    if len == 0 {
        len = Blocking(io::stdin()).read(&mut piece)?;
        kept.map_or(Ok(()), |kept| kept.write_all_at(&piece[..len], offset))?;
    }
    piece.truncate(len);
    Ok(piece)
}

/// Waits for what is typed while this program is in the foreground. No bytes stand for Ctrl-D, and
/// `None` for a terminal that has hung up.
fn read_keys() -> Option<Vec<u8>> {
    let mut keys = vec![0; PIECE];
    loop {
        match Blocking(io::stdin()).read(&mut keys) {
            _ if !io::stdin().is_terminal() => return None,
            Ok(len) => {
                signals::key_typed();
                keys.truncate(len);
                return Some(keys);
            }
            Err(_) => thread::sleep(FOREGROUND_POLL),
        }
    }
}
