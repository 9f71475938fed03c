// SPDX-License-Identifier: GPL-2.0

//! A record of which file asked for what, and what it got. User space does the judging.
//!
//! `Documentation/ci.rst` has the format of its lines.

use core::fmt::{self, Write};

use kernel::prelude::*;
use kernel::str::Formatter;
use kernel::sync::{new_mutex, Arc, Mutex};
use v4l2::selection::Target;
use v4l2::video::Deed;
use v4l2::Process;

use crate::geometry::{Rect, Size};
use crate::picture::Layout;
use crate::state::{End, State};

pub(crate) const MAX_ENTRIES: u32 = 65536;

/// No line is longer.
const MAX_LINE: usize = 320;

/// A deed, and the state of the capture node after it.
#[derive(Clone, Copy)]
struct Entry {
    process: Process,
    /// `None` for a change that came through another node.
    deed: Option<(u32, Deed)>,
    input: usize,
    norms: u64,
    crop: Rect,
    layout: Layout,
}

struct Ring {
    /// It never grows past the capacity that it was made with.
    entries: KVVec<Entry>,
    size: usize,
    /// The counts of the entries that were ever made, and of those that were read or lost.
    made: usize,
    gone: usize,
    files: u32,
}

/// The newest entries that have not been read.
#[pin_data]
pub(crate) struct Journal {
    #[pin]
    ring: Mutex<Ring>,
}

/// What the journal calls an open file.
#[derive(Default)]
pub(crate) struct FileId(u32);

impl Journal {
    /// Returns `None` for a `size` of zero.
    pub(crate) fn new(size: u32) -> Result<Option<Arc<Self>>> {
        if size == 0 {
            return Ok(None);
        }
        let ring = Ring {
            entries: KVVec::with_capacity(size as usize, GFP_KERNEL | __GFP_NOWARN)?,
            size: size as usize,
            made: 0,
            gone: 0,
            files: 0,
        };
        Arc::pin_init(pin_init!(Self { ring <- new_mutex!(ring) }), GFP_KERNEL).map(Some)
    }

    pub(crate) fn record(&self, state: &State, deed: Option<(&mut FileId, Deed)>) {
        let (ring, mode) = (&mut *self.ring.lock(), state.mode(End::Capture));
        let deed = deed.map(|(file, deed)| {
            if file.0 == 0 {
                ring.files = ring.files.wrapping_add(1);
                file.0 = ring.files;
            }
            (file.0, deed)
        });
        let settings = mode.chip().settings();
        let entry = Entry {
            process: Process::current(),
            deed,
            input: state.input(),
            norms: settings.norms.0,
            crop: settings.crop,
            layout: mode.layout(),
        };
        if let Some(slot) = ring.entries.get_mut(ring.made % ring.size) {
            *slot = entry;
        } else if ring.entries.push_within_capacity(entry).is_err() {
            return;
        }
        ring.made += 1;
        ring.gone = ring.gone.max(ring.made.saturating_sub(ring.size));
    }

    /// Moves as many of the oldest entries into `page` as fit, and returns their length.
    pub(crate) fn drain(&self, page: &mut [u8]) -> Result<usize> {
        let (ring, room) = (&mut *self.ring.lock(), page.len());
        let mut text = Formatter::new(page);
        while ring.gone < ring.made && text.bytes_written() + MAX_LINE < room {
            writeln!(
                text,
                "{} {}",
                ring.gone,
                ring.entries[ring.gone % ring.size]
            )?;
            ring.gone += 1;
        }
        Ok(text.bytes_written())
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (layout, name) = (&self.layout, self.process.name().escape_ascii());
        write!(
            f,
            "{} {}\t{name}\t",
            self.process.id(),
            self.deed.map_or(0, |it| it.0)
        )?;
        match self.deed.map(|it| it.1) {
            Some(Deed::Open) => f.write_str("open"),
            Some(Deed::Close) => f.write_str("close"),
            Some(Deed::GetFormat) => f.write_str("G_FMT"),
            Some(Deed::SetFormat(it)) => write!(
                f,
                "S_FMT {} {}",
                Size::from(it.size),
                it.fourcc.0.escape_ascii()
            ),
            Some(Deed::GetSelection(Target::Crop)) => f.write_str("G_CROP"),
            Some(Deed::SetSelection(it)) if it.target == Target::Crop => {
                write!(f, "S_CROP {}", Rect::from(it.rect))
            }
            Some(Deed::SetSelection(it)) => write!(f, "S_COMPOSE {}", Rect::from(it.rect)),
            Some(Deed::SeeSelection) => f.write_str("answer"),
            Some(Deed::SetStandard(it)) => write!(f, "S_STD {:#x}", it.bits()),
            Some(Deed::SelectConnector(index)) => write!(f, "S_INPUT {index}"),
            Some(Deed::Stream) => f.write_str("stream"),
            Some(Deed::StopStream) => f.write_str("stop"),
            _ => f.write_str("other"),
        }?;
        write!(
            f,
            "\t{} {:#x}\t{}\t{} {} {:?} {}",
            self.input,
            self.norms,
            self.crop,
            layout.size(),
            layout.format().fourcc().escape_ascii(),
            v4l2::format::Field::from(layout.field()),
            layout.buffer_size()
        )
    }
}
