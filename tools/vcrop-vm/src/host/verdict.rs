// SPDX-License-Identifier: GPL-2.0

//! What became of a cell, from its events and the kernel's console.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::audit::Audit;
use super::boot::{Stop, PATIENCE};
use crate::job::{taint, Cell, Ending, Event, Stream, BROKEN, CELL_MARK};

pub const MISTAKE: u8 = 123;
pub const LATE: u8 = 124;

/// The bytes that are kept of each stream. Readers of XML refuse much longer texts.
const MAX_KEPT: usize = 1 << 20;

const TROUBLE: [&str; 8] = [
    "WARNING:",
    "BUG:",
    "kernel BUG",
    "Oops",
    "Kernel panic",
    "panicked at",
    "blocked for more than",
    "detected stall",
];

/// The taints that fail a cell, even if the console has said nothing.
const BAD_TAINTS: u64 = taint::BAD_PAGE | taint::OOPS | taint::WARNING | taint::SOFT_LOCKUP;

/// The last [`MAX_KEPT`] bytes of a stream.
#[derive(Default)]
pub struct Tail {
    pub bytes: VecDeque<u8>,
    pub is_cut: bool,
}

/// The events of a cell so far.
pub struct Record {
    pub cell: Cell,
    start: Instant,
    output: [Tail; 2],
    audit: Option<Audit>,
    /// The lines that the kernel had printed for the cell when its command began.
    lines_before_command: usize,
    /// The time-out, if the guest has had to end the command.
    late: Option<Duration>,
    pub ending: Option<Ending>,
}

pub struct Verdict {
    pub cell: Cell,
    pub status: u8,
    pub time: Duration,
    /// The standard output with all that went to a terminal, and the standard error.
    pub output: [Tail; 2],
    /// What the kernel has said.
    pub log: String,
    /// The runner's own messages about the cell.
    pub report: String,
}

pub fn title(cell: &Cell) -> String {
    match &cell.standard {
        Some(standard) => format!("{}, {standard}", cell.profile.name()),
        None => cell.profile.name().into(),
    }
}

impl Record {
    pub fn new(cell: &Cell, is_audited: bool) -> Self {
        Self {
            cell: cell.clone(),
            start: Instant::now(),
            output: Default::default(),
            audit: is_audited.then(Audit::default),
            lines_before_command: 0,
            late: None,
            ending: None,
        }
    }

    pub fn command_began(&mut self, console: &str) {
        self.lines_before_command = console.lines().count();
    }

    pub fn follow(&mut self, event: Event) {
        match (event, &mut self.audit) {
            (Event::CellBegan(_), _) => self.start = Instant::now(),
            (Event::Output(stream, piece), _) => {
                let tail = &mut self.output[usize::from(matches!(stream, Stream::Err))];
                tail.bytes.extend(&piece.0);
                let excess = tail.bytes.len().saturating_sub(MAX_KEPT);
                tail.is_cut |= tail.bytes.drain(..excess).len() > 0;
            }
            (
                Event::Journal {
                    device,
                    node,
                    lines,
                },
                Some(audit),
            ) => audit.follow(&device, &node, &lines),
            (Event::JournalLost { device }, Some(audit)) => audit.lose(&device),
            (Event::CommandLate(time), _) => self.late = Some(time),
            (Event::CellEnded(ending), _) => self.ending = Some(ending),
            _ => {}
        }
    }

    /// `console` has what the kernel printed for this cell, and `stop` is how the guest ended, if it
    /// has. A `label` goes before each message.
    pub fn judge(self, console: &str, stop: Stop, label: &str) -> Verdict {
        let ending = self.ending.as_ref();
        let log = format!("{console}{}", ending.map_or("", |ending| &ending.leaks));
        let (ending, stop) = self
            .late
            .map_or((ending, stop), |time| (None, Stop::CommandLate(time)));
        let (status, report) = match outcome(console, ending, stop) {
            Err((status, cause)) => {
                let is_own_fault = status == LATE && matches!(stop, Stop::CommandLate(_));
                let irrelevant = if is_own_fault {
                    self.lines_before_command
                } else {
                    0
                };
                let lines = Vec::from_iter(log.split_inclusive('\n').skip(irrelevant));
                let shown = lines[lines.len().saturating_sub(150)..].concat();
                (status, format!("{shown}vcrop: error: {label}{cause}\n"))
            }
            Ok(status) => match self.audit.map(Audit::finish) {
                Some((text, false)) if status == 0 => {
                    (MISTAKE, format!("vcrop: {label}audit\n{text}"))
                }
                Some((text, _)) => (status, format!("vcrop: {label}audit\n{text}")),
                None => (status, String::new()),
            },
        };
        Verdict {
            cell: self.cell,
            status,
            time: self.start.elapsed(),
            output: self.output,
            log,
            report,
        }
    }
}

/// The status of the command, or another with its cause.
fn outcome(console: &str, ending: Option<&Ending>, stop: Stop) -> Result<u8, (u8, String)> {
    if let Some(line) = console
        .lines()
        .find(|line| TROUBLE.iter().any(|word| line.contains(word)))
    {
        return Err((BROKEN, format!("the kernel reported: {line}")));
    }
    Err(match (ending, stop) {
        (Some(ending), _) if !ending.leaks.is_empty() => (BROKEN, "kmemleak found a leak".into()),
        (Some(Ending { tainted, .. }), _) if tainted & BAD_TAINTS != 0 => (
            BROKEN,
            format!("the kernel reported a fault, and is tainted with {tainted}"),
        ),
        (Some(ending), _) => return Ok(ending.status),
        (_, Stop::CommandLate(time)) => (
            LATE,
            format!(
                "the command timed out after {} s. Give it longer with --timeout.",
                time.as_secs()
            ),
        ),
        (_, Stop::GuestLate) => (
            LATE,
            format!(
                "the guest timed out after {} s, outside of its command",
                PATIENCE.as_secs()
            ),
        ),
        (_, Stop::ClockWrong) => (
            BROKEN,
            "no boot had a true clock. Try a host that is less busy.".into(),
        ),
        (_, Stop::Exited(status)) if !status.success() => {
            (BROKEN, format!("QEMU failed with {status}"))
        }
        _ => (BROKEN, "the guest stopped before its command did".into()),
    })
}

/// The part of the `console` of a boot that belongs to a cell. The `first` cell also gets the boot's messages.
pub fn part_of(console: &str, cell: &Cell, first: &Cell) -> String {
    let mut number = first.number;
    let belongs_to_cell = |line: &&str| {
        let marked = line
            .split_once(CELL_MARK)
            .and_then(|parts| parts.1.trim().parse().ok());
        number = marked.unwrap_or(number);
        number == cell.number
    };
    console
        .split_inclusive('\n')
        .filter(belongs_to_cell)
        .collect()
}
