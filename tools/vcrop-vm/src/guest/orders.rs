// SPDX-License-Identifier: GPL-2.0

//! What the host has done to a running command: signals, its time-out, and the terminal's size.

use std::sync::mpsc::{Receiver, RecvTimeoutError};
use std::sync::OnceLock;
use std::time::{Duration, Instant};

use nix::sys::signal::{kill, killpg, Signal};
use nix::sys::termios::{tcgetattr, LocalFlags, SpecialCharacterIndices};
use nix::unistd::{getpgid, tcgetpgrp, Pid};

use super::link::Link;
use super::streams::{self, Pty};
use super::sysfs::{entries, name_of};
use crate::job::{Event, Order, GRACE};
use crate::{procfs, sys};

/// The command's process group.
pub struct Group<'a> {
    id: Pid,
    pty: Option<&'a Pty>,
    /// When the group is killed, once it has been asked to end.
    deadline: OnceLock<Instant>,
}

impl<'a> Group<'a> {
    pub fn new(id: Pid, pty: Option<&'a Pty>) -> Self {
        Self {
            id,
            pty,
            deadline: OnceLock::new(),
        }
    }

    /// Whether the group has been asked to end, and some process of it has not done so yet.
    pub fn is_ending(&self) -> bool {
        self.deadline.get().is_some() && killpg(self.id, None).is_ok()
    }

    /// Carries out `orders` until their sender is dropped, or the group's time is up.
    pub fn obey(&self, orders: Receiver<Order>, link: &Link) {
        sys::hurry();
        loop {
            let left = self.deadline.get().map_or(Duration::MAX, |deadline| {
                deadline.saturating_duration_since(Instant::now())
            });
            match orders.recv_timeout(left) {
                Ok(order) => self.carry_out(order, link),
                Err(RecvTimeoutError::Timeout) => return kill_everything(),
                Err(RecvTimeoutError::Disconnected) => return,
            }
        }
    }

    fn carry_out(&self, order: Order, link: &Link) {
        match order {
            Order::Resize(size) => {
                let _ = self.pty.map(|pty| sys::set_window_size(&pty.master, size));
            }
            Order::TimeOut(limit) => {
                link.send(Event::CommandLate(limit));
                self.ask_to_end(self.signal_for_time_out());
            }
            Order::Signal { signal, is_typed } => {
                let signal = Signal::try_from(signal).unwrap_or(Signal::SIGTERM);
                match self.pty.filter(|pty| is_typed && self.is_interactive(pty)) {
                    Some(pty) => {
                        link.send(Event::SignalTakenAsKey);
                        let key = match signal {
                            Signal::SIGQUIT => SpecialCharacterIndices::VQUIT,
                            _ => SpecialCharacterIndices::VINTR,
                        };
                        streams::type_special(&pty.master, key);
                    }
                    None => self.ask_to_end(signal),
                }
            }
        }
    }

    fn ask_to_end(&self, signal: Signal) {
        self.deadline.get_or_init(|| Instant::now() + GRACE);
        let _ = killpg(self.id, signal);
        // A process that is stopped could not clean up.
        let _ = killpg(self.id, Signal::SIGCONT);
    }

    /// Whether a program such as a debugger or a shell has the terminal. It either reads single keys,
    /// or has put a job of its own in the foreground.
    fn is_interactive(&self, pty: &Pty) -> bool {
        let reads_lines = tcgetattr(&pty.master).is_ok_and(|settings| {
            settings
                .local_flags
                .contains(LocalFlags::ICANON | LocalFlags::ISIG)
        });
        !reads_lines || tcgetpgrp(&pty.master) != Ok(self.id)
    }

    /// `SIGTERM`, as from timeout(1), if a process of the group handles it. Otherwise that would end
    /// them all without a word, and `SIGINT` at least has Python say where it was, and clean up.
    fn signal_for_time_out(&self) -> Signal {
        let handles_term = entries("/proc").iter().any(|process| {
            let pid = name_of(process).parse().map(Pid::from_raw);
            if pid.map(|pid| getpgid(Some(pid))) != Ok(Ok(self.id)) {
                return false;
            }
            procfs::mask(process, "SigCgt") & (1 << (Signal::SIGTERM as u32 - 1)) != 0
        });
        if handles_term {
            Signal::SIGTERM
        } else {
            Signal::SIGINT
        }
    }
}

/// One call reaches every process but the agent, even one that is forking.
pub fn kill_everything() {
    let _ = kill(Pid::from_raw(-1), Signal::SIGKILL);
}
