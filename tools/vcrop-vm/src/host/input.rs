// SPDX-License-Identifier: GPL-2.0

//! The standard input, for a command on the host's root.

use std::fs::File;
use std::io::{self, Read};
use std::os::unix::fs::FileExt;
use std::sync::mpsc::{channel, Sender};
use std::thread;

use anyhow::Result;

use crate::job::{Bytes, Reply};

/// Reads only when a guest asks, and so holds nothing else up.
pub struct Input(Sender<(usize, u64, Sender<Reply>)>);

impl Input {
    /// If it `is_repeated`, what is read is kept, so that each cell gets the same.
    pub fn new(is_repeated: bool) -> Result<Self> {
        let kept = is_repeated.then(tempfile::tempfile).transpose()?;
        let (sender, wishes) = channel::<(usize, u64, Sender<Reply>)>();
        thread::spawn(move || {
            for (cell, offset, replies) in wishes {
                let piece = read(kept.as_ref(), offset).unwrap_or_default();
                let _ = replies.send(Reply::Input(cell, Bytes(piece)));
            }
        });
        Ok(Self(sender))
    }

    pub fn ask(&self, cell: usize, offset: u64, replies: &Sender<Reply>) {
        let _ = self.0.send((cell, offset, replies.clone()));
    }
}

fn read(kept: Option<&File>, offset: u64) -> io::Result<Vec<u8>> {
    let mut piece = vec![0; 1 << 16];
    let mut len = kept.map_or(Ok(0), |it| it.read_at(&mut piece, offset))?;
    if len == 0 {
        len = io::stdin().read(&mut piece)?;
        kept.map_or(Ok(()), |it| it.write_all_at(&piece[..len], offset))?;
    }
    piece.truncate(len);
    Ok(piece)
}
