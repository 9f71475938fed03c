// SPDX-License-Identifier: GPL-2.0

//! The signals that this program gets.
//!
//! A signal that would end it goes to the command first, if one is running. The program then dies of
//! that signal once the command has ended, or after a second signal, or when the guest has had its time.

use std::sync::mpsc::Sender;
use std::sync::{Mutex, MutexGuard};
use std::time::{Duration, Instant};
use std::{process, thread};

use anyhow::Result;
use nix::libc::c_int;
use signal_hook::consts::{SIGCONT, SIGHUP, SIGWINCH};
use signal_hook::iterator::exfiltrator::WithRawSiginfo;
use signal_hook::iterator::SignalsInfo;

use super::{cleanup, terminal};
use crate::job::{self, Order, Reply};
use crate::procfs;

/// How long the guest has after a signal or a time-out: the command's time, and then its own to
/// write out the files.
pub const LAST_CHANCE: Duration = job::GRACE.saturating_add(Duration::from_secs(10));

/// timeout(1) and npm pass one signal on both to their child and to its process group.
const DUPLICATE: Duration = Duration::from_millis(250);

/// The `si_code` of a signal that no process has sent, such as that of a key.
const SI_KERNEL: c_int = 0x80;

struct State {
    /// The cell whose command is running, and the way to its guest.
    command: Option<(usize, Sender<Reply>)>,
    pending: Option<Pending>,
}

/// A signal that has been passed on, and that this program is to die of.
#[derive(Clone, Copy, PartialEq)]
struct Pending {
    signal: c_int,
    since: Instant,
    /// Whether the command took it as a key. Then it has no time limit, and the next key withdraws it.
    is_key: bool,
}

static STATE: Mutex<State> = Mutex::new(State {
    command: None,
    pending: None,
});

fn state() -> MutexGuard<'static, State> {
    STATE.lock().unwrap()
}

impl State {
    /// Says whether there is a command to take the order.
    fn order(&self, order: Order) -> bool {
        let command = self.command.as_ref();
        command.is_some_and(|(cell, guest)| guest.send(Reply::Order(*cell, order)).is_ok())
    }

    /// Brings both terminals up to date. A shell restores the host's whenever it stops this program.
    fn follow_terminal(&self) {
        terminal::set_raw(self.command.is_some());
        if let Some(size) = terminal::size() {
            self.order(Order::Resize(size));
        }
    }

    fn pass_on(&mut self, signal: c_int, is_typed: bool) {
        match self.pending.filter(|pending| !pending.is_key) {
            Some(first) if !is_typed && first.since.elapsed() < DUPLICATE => {}
            None if self.order(Order::Signal { signal, is_typed }) => {
                let pending = Some(Pending {
                    signal,
                    since: Instant::now(),
                    is_key: false,
                });
                self.pending = pending;
                thread::spawn(move || {
                    thread::sleep(LAST_CHANCE);
                    let state = state();
                    if state.pending == pending {
                        state.die_of(signal);
                    }
                });
            }
            _ => self.die_of(signal),
        }
    }

    fn die_of(&self, signal: c_int) -> ! {
        let mut leftovers = cleanup::hold();
        leftovers.clear();
        terminal::set_raw(false);
        let _ = signal_hook::low_level::emulate_default_handler(signal);
        process::exit(128 + signal)
    }
}

/// A signal that is ignored, as under `nohup`, stays so.
pub fn catch() -> Result<()> {
    let ignored = procfs::mask("/proc/self", "SigIgn");
    let endings = cleanup::ENDING_SIGNALS.map(|signal| signal as c_int);
    let wanted = endings
        .into_iter()
        .filter(|signal| (ignored >> (signal - 1)) & 1 == 0);
    let mut signals = SignalsInfo::<WithRawSiginfo>::new(wanted.chain([SIGCONT, SIGWINCH]))?;
    thread::spawn(move || {
        for info in signals.forever() {
            match info.si_signo {
                SIGCONT | SIGWINCH => state().follow_terminal(),
                signal => {
                    let is_typed = info.si_code == SI_KERNEL && signal != SIGHUP;
                    state().pass_on(signal, is_typed);
                }
            }
        }
    });
    Ok(())
}

/// From now on, signals and the terminal belong to the command of this `cell`.
pub fn command_began(cell: usize, guest: Sender<Reply>) {
    let mut state = state();
    state.command = Some((cell, guest));
    state.follow_terminal();
}

/// Takes both back. If a signal has been passed on, this does not return.
pub fn command_ended() {
    let mut state = state();
    if let Some(pending) = state.pending {
        state.die_of(pending.signal);
    }
    state.command = None;
    state.follow_terminal();
}

/// The guest has handed a typed signal to an interactive program, which is likely to go on.
pub fn taken_as_key() {
    if let Some(pending) = &mut state().pending {
        pending.is_key = true;
    }
}

/// The user has typed on, so the command has outlived any signal that it took as a key.
pub fn key_typed() {
    state().pending.take_if(|pending| pending.is_key);
}

pub fn is_pending() -> bool {
    state().pending.is_some()
}
