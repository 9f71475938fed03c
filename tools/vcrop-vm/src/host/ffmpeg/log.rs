// SPDX-License-Identifier: GPL-2.0

//! Picks what is wrong with a file out of the messages of ffmpeg or ffprobe.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::process::Command;

use anyhow::Result;

/// Words that mark a warning as one about damage. Sound files cause others, even "EOI missing".
const DAMAGE: [&str; 2] = ["corrupt", "truncat"];

/// The standard error of one process. A file, unlike a pipe, never makes the process wait.
pub struct Log {
    file: File,
    /// The offset of the first line that has not been read.
    offset: u64,
}

impl Log {
    /// Makes `command`, which has no input file yet, write its messages to a new log.
    pub fn attach(command: &mut Command) -> Result<Self> {
        let file = tempfile::tempfile()?;
        command
            .args(["-v", "repeat+level+warning"])
            .env("AV_LOG_FORCE_NOCOLOR", "1")
            .env_remove("FFREPORT")
            .stderr(file.try_clone()?);
        Ok(Self { file, offset: 0 })
    }

    /// The errors, and the warnings about damage, that have come since the last call.
    pub fn take_complaints(&mut self) -> Result<Vec<String>> {
        let mut bytes = vec![0; (self.file.metadata()?.len() - self.offset) as usize];
        self.file.read_exact_at(&mut bytes, self.offset)?;
        // The last line may be unfinished.
        let end = bytes.iter().rposition(|&byte| byte == b'\n');
        bytes.truncate(end.map_or(0, |at| at + 1));
        self.offset += bytes.len() as u64;
        let text = String::from_utf8_lossy(&bytes);
        Ok(text.lines().filter_map(complaint).collect())
    }
}

/// Turns `[mjpeg @ 0x55d0c8] [error] overread 8` into `mjpeg: overread 8`, which is the same in
/// every run. `None` for a line that is no complaint.
fn complaint(line: &str) -> Option<String> {
    let (mut rest, mut speaker) = (line, None);
    let (level, text) = loop {
        let (tag, text) = rest.strip_prefix('[')?.split_once("] ")?;
        match tag.split_once(" @ ") {
            Some((name, _address)) => (speaker, rest) = (Some(name), text),
            None => break (tag, text.trim()),
        }
    };
    let is_damage = || DAMAGE.iter().any(|word| text.to_lowercase().contains(word));
    (level != "warning" || is_damage()).then(|| match speaker {
        Some(speaker) => format!("{speaker}: {text}"),
        None => text.into(),
    })
}
