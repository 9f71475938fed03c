// SPDX-License-Identifier: GPL-2.0

//! One boot: serves the guest's requests, keeps its time limits, and passes all other events on.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::os::unix::net::UnixStream;
use std::process::ExitStatus;
use std::sync::mpsc::{channel, sync_channel, Receiver, RecvTimeoutError, Sender};
use std::thread;
use std::time::{Duration, Instant};

use anyhow::Result;

use super::accelerator::Accelerator;
use super::clips::Clips;
use super::clock;
use super::files;
use super::input::Input;
use super::qemu::Machine;
use super::signals::{self, LAST_CHANCE};
use crate::job::{self, Event, Job, Order, Reply};
use crate::say;

/// The time limit for each step that is not the command: booting, loading, and looking for leaks.
pub const PATIENCE: Duration = Duration::from_secs(600);

/// Why a guest has stopped.
#[derive(Clone, Copy)]
pub enum Stop {
    Finished,
    CommandLate(Duration),
    GuestLate,
    ClockWrong,
    Exited(ExitStatus),
}

pub struct Boot<'a> {
    pub machine: &'a Machine<'a>,
    pub accelerator: Accelerator,
    pub input: &'a Input,
    /// The time limit for each run of the command.
    pub timeout: Option<Duration>,
}

impl Boot<'_> {
    /// Boots again for as long as the guest finds its clock wrong, which is before its first cell.
    pub fn run(&self, job: &Job, mut report: impl FnMut(Event) -> Result<()>) -> Result<Stop> {
        for attempt in 0..clock::ATTEMPTS {
            match self.run_once(job, attempt, &mut report)? {
                Stop::ClockWrong => {}
                stop => return Ok(stop),
            }
        }
        Ok(Stop::ClockWrong)
    }

    fn run_once(
        &self,
        job: &Job,
        attempt: u32,
        mut report: impl FnMut(Event) -> Result<()>,
    ) -> Result<Stop> {
        let (mut qemu, daemons, port) = self.machine.boot(job, self.accelerator, attempt)?;
        let (events, replies) = (listen(port.try_clone()?), speak(port));
        let _files = files::Watch::start(daemons, qemu.pid(), replies.clone());
        let mut clips = Clips {
            tools: self.machine.kit.tools.clone(),
            accelerator: self.accelerator,
            shared: job.clips.clone(),
            replies: replies.clone(),
            decoders: BTreeMap::new(),
        };

        let allow = |time: Duration, stop| Some((Instant::now() + time, stop));
        let mut limit = allow(PATIENCE, Stop::GuestLate);
        let (mut cell, mut time_out) = (0, None);
        let stop = loop {
            let left = limit.map_or(PATIENCE, |limit| {
                limit.0.saturating_duration_since(Instant::now())
            });
            if let Some((_, stop)) = limit.filter(|_| left.is_zero()) {
                let Some(time) = time_out.take() else {
                    break stop;
                };
                let _ = replies.send(Reply::Order(cell, Order::TimeOut(time)));
                limit = allow(LAST_CHANCE, stop);
                continue;
            }
            match events.recv_timeout(left) {
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => break Stop::Exited(qemu.wait()?),
                Ok(Event::GuestEnded) => break Stop::Finished,
                Ok(Event::WantTime) => drop(replies.send(Reply::Time(clock::now()))),
                Ok(Event::ClockWrong(fault)) => {
                    say!("{fault}, so this boot is not used");
                    break Stop::ClockWrong;
                }
                Ok(Event::WantInput(cell, offset)) => self.input.ask(cell, offset, &replies),
                Ok(Event::SignalTakenAsKey) => signals::taken_as_key(),
                Ok(Event::Clip(id, request)) => clips.grant(id, request),
                Ok(event) => {
                    match event {
                        Event::CommandBegan => {
                            signals::command_began(cell, replies.clone());
                            time_out = self.timeout;
                            limit = time_out.and_then(|time| allow(time, Stop::CommandLate(time)));
                        }
                        Event::CommandEnded => {
                            signals::command_ended();
                            (time_out, limit) = (None, allow(PATIENCE, Stop::GuestLate));
                        }
                        Event::CellBegan(number) => {
                            (cell, limit) = (number, allow(PATIENCE, Stop::GuestLate));
                        }
                        _ => {}
                    }
                    report(event)?;
                }
            }
        };
        drop(qemu);
        signals::command_ended();
        Ok(stop)
    }
}

/// Receives the guest's events. A reader that is slow holds the guest up.
fn listen(port: UnixStream) -> Receiver<Event> {
    let (sender, events) = sync_channel(16);
    thread::spawn(move || {
        let mut port = BufReader::new(port);
        while job::receive(&mut port).is_ok_and(|event| sender.send(event).is_ok()) {}
    });
    events
}

fn speak(port: UnixStream) -> Sender<Reply> {
    let (sender, replies) = channel();
    thread::spawn(move || {
        replies
            .iter()
            .try_for_each(|reply| job::send(&port, &reply))
    });
    sender
}
