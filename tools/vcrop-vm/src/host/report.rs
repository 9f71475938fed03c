// SPDX-License-Identifier: GPL-2.0

//! Hands each event to the record of its cell, and each verdict to those who print it.

use std::fs::File;
use std::io::{self, Write};

use anyhow::{Context, Result};

use super::boot::Stop;
use super::junit::Junit;
use super::qemu::Machine;
use super::verdict::{self, Record, Verdict};
use super::{signals, terminal};
use crate::job::{Event, Job, Stream};
use crate::say;
use crate::stdio::{self, Blocking};

pub struct Reporter {
    pub is_matrix: bool,
    pub junit: Option<Junit>,
    /// The file for all that the kernel prints.
    pub log: Option<File>,
    /// The verdicts so far, in the order of the cells.
    pub verdicts: Vec<Verdict>,
}

/// The cells of one boot, on their way to a [`Reporter`].
pub struct Recorder<'a> {
    reporter: &'a mut Reporter,
    machine: &'a Machine<'a>,
    job: &'a Job,
    /// The cell that is running. The first cell's record covers the boot too.
    record: Record,
}

impl<'a> Recorder<'a> {
    pub fn new(reporter: &'a mut Reporter, machine: &'a Machine<'a>, job: &'a Job) -> Self {
        let record = Record::new(&job.cells[0], job.is_audited);
        Self {
            reporter,
            machine,
            job,
            record,
        }
    }

    pub fn follow(&mut self, event: Event) -> Result<()> {
        match &event {
            Event::CellBegan(number) => {
                let cell = self
                    .job
                    .cells
                    .iter()
                    .find(|cell| cell.number == *number)
                    .context("there is no such cell")?;
                if self.record.ending.is_some() {
                    let console = self.console_of_cell();
                    let last =
                        std::mem::replace(&mut self.record, Record::new(cell, self.job.is_audited));
                    self.reporter.add(last, &console, Stop::Finished)?;
                }
                if self.reporter.is_matrix {
                    say!("{}", verdict::title(cell));
                }
            }
            Event::CommandBegan => self.record.command_began(&self.console_of_cell()),
            Event::Output(Stream::Out, piece) => {
                let written = Blocking(io::stdout()).write_all(&piece.0);
                // A Ctrl-C also ends the reader of a pipeline, and the command may still clean up.
                if !signals::is_pending() {
                    written.context("cannot pass the output on")?;
                }
            }
            Event::Output(Stream::Err, piece) => drop(Blocking(io::stderr()).write_all(&piece.0)),
            Event::Output(Stream::Terminal, piece) => terminal::show(&piece.0),
            _ => {}
        }
        self.record.follow(event);
        Ok(())
    }

    pub fn finish(self, stop: Stop) -> Result<()> {
        let console = self.console_of_cell();
        self.reporter.add(self.record, &console, stop)
    }

    /// What the kernel has printed for the cell that is being recorded.
    fn console_of_cell(&self) -> String {
        verdict::part_of(
            &self.machine.console(),
            &self.record.cell,
            &self.job.cells[0],
        )
    }
}

impl Reporter {
    fn add(&mut self, record: Record, console: &str, stop: Stop) -> Result<()> {
        let label = if self.is_matrix {
            verdict::title(&record.cell) + ": "
        } else {
            String::new()
        };
        let verdict = record.judge(console, stop, &label);

        stdio::tell(&verdict.report);
        if let Some(log) = &mut self.log {
            log.write_all(verdict.log.as_bytes())?;
        }
        if let Some(junit) = &mut self.junit {
            junit.add(&verdict)?;
        }
        self.verdicts.push(verdict);
        Ok(())
    }
}
