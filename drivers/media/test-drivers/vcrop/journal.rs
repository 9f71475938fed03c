// SPDX-License-Identifier: GPL-2.0

//! A record of which file asked for what, and what it got. User space does the judging.
//!
//! `Documentation/audit.rst` has the format of its lines.

use core::fmt::{self, Write};

use kernel::alloc::flags::GFP_KERNEL_ACCOUNT;
use kernel::prelude::*;
use kernel::str::Formatter;
use kernel::sync::{new_mutex, Arc, Mutex};
use v4l2::selection::Target;
use v4l2::video::Deed;
use v4l2::Process;
use vcrop_core::format::Layout;
use vcrop_core::geometry::Rect;
use vcrop_core::model::{Device, NodeKind};

use crate::convert::Convert;
use crate::memory::Kernel;

pub(crate) const MAX_ENTRIES: usize = 65536;

/// The most bytes in a line of text.
const MAX_LINE: usize = 320;

/// What one file did, with the error if it was refused.
pub(crate) struct Call<'a> {
    pub(crate) file: &'a mut FileId,
    pub(crate) deed: Deed,
    pub(crate) refusal: Option<Error>,
}

/// A call, and the state of the capture node after it.
#[derive(Clone, Copy)]
struct Entry {
    process: Process,
    /// The ID of the file, and what it did. `None` for a change that came through another node.
    deed: Option<(u32, Deed)>,
    refusal: Option<Error>,
    input: usize,
    standards: u64,
    /// `None` if the selected input cannot crop.
    crop: Option<Rect>,
    layout: Layout,
}

struct Ring {
    /// The entries, of which there are never more than `size`.
    entries: KVVec<Entry>,
    size: usize,
    /// The count of the entries that were ever made.
    made: usize,
    /// The number of the entry that the next read starts with, which is always in the ring.
    position: usize,
    /// The number of files that have an ID.
    files: u32,
}

impl Ring {
    fn seek(&mut self, position: usize) {
        self.position = position.clamp(self.made.saturating_sub(self.size), self.made);
    }
}

/// A ring of the newest entries.
#[pin_data]
pub(crate) struct Journal {
    #[pin]
    ring: Mutex<Ring>,
    /// Whether the journal has refusals too, and goes on from one plug to the next.
    is_complete: bool,
}

/// The number of an open file in the journal, or 0 before its first entry.
#[derive(Default)]
pub(crate) struct FileId(u32);

impl Journal {
    /// The journal for a plug that follows one with the journal `last`. A `size` of zero has none.
    pub(crate) fn after(
        last: Option<&Arc<Self>>,
        size: usize,
        is_complete: bool,
    ) -> Result<Option<Arc<Self>>> {
        let goes_on =
            |last: &&Arc<Self>| is_complete && last.is_complete && last.ring.lock().size == size;
        if let Some(last) = last.filter(goes_on) {
            return Ok(Some(last.clone()));
        }
        if size == 0 {
            return Ok(None);
        }
        let ring = Ring {
            entries: KVVec::with_capacity(size, GFP_KERNEL_ACCOUNT | __GFP_NOWARN)?,
            size,
            made: 0,
            position: 0,
            files: 0,
        };
        let this = pin_init!(Self { ring <- new_mutex!(ring), is_complete });
        Arc::pin_init(this, GFP_KERNEL).map(Some)
    }

    /// Adds an entry for a `call` on the capture node, or with none, for a change through another node.
    pub(crate) fn record(&self, device: &Device<Kernel>, call: Option<Call<'_>>) {
        let refusal = call.as_ref().and_then(|call| call.refusal);
        if refusal.is_some() && !self.is_complete {
            return;
        }
        let (ring, settings) = (&mut *self.ring.lock(), device.settings(NodeKind::Capture));
        let deed = call.map(|Call { file, deed, .. }| {
            if file.0 == 0 {
                ring.files = ring.files.wrapping_add(1);
                file.0 = ring.files;
            }
            (file.0, deed)
        });
        let entry = Entry {
            process: Process::current(),
            deed,
            refusal,
            input: device.input(),
            standards: settings.standards.0,
            crop: device.crop(),
            layout: settings.layout(),
        };
        if let Some(slot) = ring.entries.get_mut(ring.made % ring.size) {
            *slot = entry;
        } else if ring.entries.push_within_capacity(entry).is_err() {
            return;
        }
        ring.made += 1;
        ring.seek(ring.position);
    }

    pub(crate) fn position(&self) -> usize {
        self.ring.lock().position
    }

    /// Makes the next read start as near to an entry as it can.
    pub(crate) fn seek(&self, position: usize) {
        self.ring.lock().seek(position);
    }

    /// Prints as many of the next entries as fit into `page`, and returns their length.
    ///
    /// configfs does not say how much of the page is read, so the entries stay, for a reader to go back to.
    pub(crate) fn read(&self, page: &mut [u8]) -> Result<usize> {
        let (ring, room) = (&mut *self.ring.lock(), page.len());
        let mut text = Formatter::new(page);
        while ring.position < ring.made && text.bytes_written() + MAX_LINE < room {
            let entry = &ring.entries[ring.position % ring.size];
            writeln!(text, "{} {entry}", ring.position)?;
            ring.position += 1;
        }
        Ok(text.bytes_written())
    }
}

impl fmt::Display for Entry {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (layout, name) = (&self.layout, self.process.name().escape_ascii());
        let file = self.deed.map_or(0, |(file, _)| file);
        write!(f, "{} {file}\t{name}\t", self.process.id())?;
        if let Some(error) = self.refusal {
            write!(f, "refused {} ", -error.to_errno())?;
        }
        match self.deed.map(|(_, deed)| deed) {
            Some(Deed::Open) => f.write_str("open"),
            Some(Deed::Close) => f.write_str("close"),
            Some(Deed::GetFormat) => f.write_str("G_FMT"),
            Some(Deed::SetFormat(format)) => {
                let fourcc = format.fourcc.0.escape_ascii();
                write!(f, "S_FMT {} {fourcc}", format.size.convert())
            }
            Some(Deed::GetSelection(Target::Crop)) => f.write_str("G_CROP"),
            Some(Deed::SetSelection(request)) if request.target == Target::Crop => {
                write!(f, "S_CROP {}", request.rect.convert())
            }
            Some(Deed::SetSelection(request)) => write!(f, "S_COMPOSE {}", request.rect.convert()),
            Some(Deed::SeeSelection) => f.write_str("answer"),
            Some(Deed::SetStandard(wanted)) => write!(f, "S_STD {:#x}", wanted.bits()),
            Some(Deed::SelectConnector(index)) => write!(f, "S_INPUT {index}"),
            Some(Deed::Stream) => f.write_str("stream"),
            Some(Deed::StopStream) => f.write_str("stop"),
            _ => f.write_str("other"),
        }?;
        write!(f, "\t{} {:#x}\t", self.input, self.standards)?;
        match self.crop {
            Some(crop) => write!(f, "{crop}"),
            None => f.write_str("none"),
        }?;
        write!(
            f,
            "\t{} {} {:?} {}",
            layout.size(),
            layout.format().fourcc().escape_ascii(),
            layout.field().convert(),
            layout.buffer_size()
        )
    }
}
