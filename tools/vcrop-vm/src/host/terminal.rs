// SPDX-License-Identifier: GPL-2.0

//! The terminal that the program was started from, which the guest mirrors in a pseudo-terminal.
//!
//! If both standard input and standard output are the terminal, it is raw while the command runs,
//! and the guest's does the echo and the editing. Otherwise another program of a pipeline may be using
//! it, so it is left as it is.

use std::io::{self, IsTerminal, Write};
use std::os::fd::{AsFd, OwnedFd};
use std::sync::{Mutex, OnceLock};

use nix::sys::termios::{
    cfmakeraw, tcgetattr, tcsetattr, LocalFlags, OutputFlags, SetArg, Termios,
};
use nix::unistd::{getpgrp, tcgetpgrp};

use crate::job::{Terminal, WindowSize};
use crate::stdio::Blocking;
use crate::sys;

struct Shared {
    file: OwnedFd,
    /// The settings to switch between, unless the terminal is left as it is.
    modes: Option<Mutex<Modes>>,
}

struct Modes {
    original: Termios,
    raw: Termios,
    is_raw: bool,
}

static SHARED: OnceLock<Shared> = OnceLock::new();

/// Whether this program may read from the terminal and set it up. The kernel would stop it otherwise.
/// A terminal that is not the controlling one has no such rule.
fn is_foreground(terminal: impl AsFd) -> bool {
    tcgetpgrp(terminal).map_or(true, |group| group == getpgrp())
}

/// Describes the terminal for the guest, if one of the standard streams is a terminal.
///
/// Keys such as Ctrl-C still signal this program and its caller, unless they are `for_a_shell`.
pub fn share(for_a_shell: bool) -> Option<Terminal> {
    let (stdin, stdout, stderr) = (io::stdin(), io::stdout(), io::stderr());
    let fds = [stdin.as_fd(), stdout.as_fd(), stderr.as_fd()];
    let streams = fds.map(|fd| fd.is_terminal());
    let screen = [1, 2, 0].into_iter().find(|&stream| streams[stream])?;
    let file = fds[screen].try_clone_to_owned().ok()?;
    let mut settings = tcgetattr(&file).ok()?;

    let modes = (streams[0] && streams[1] && is_foreground(&file)).then(|| {
        let mut raw = settings.clone();
        cfmakeraw(&mut raw);
        if !for_a_shell {
            raw.local_flags |= settings.local_flags & LocalFlags::ISIG;
        }
        Mutex::new(Modes {
            original: settings.clone(),
            raw,
            is_raw: false,
        })
    });
    if modes.is_none() {
        // This terminal goes on doing both, and they must not be done twice.
        settings.output_flags.remove(OutputFlags::OPOST);
        settings.local_flags.remove(LocalFlags::ECHO);
    }
    SHARED.set(Shared { file, modes }).ok()?;
    Some(Terminal::new(streams, size()?, &settings))
}

pub fn size() -> Option<WindowSize> {
    sys::window_size(&SHARED.get()?.file).ok()
}

/// Shows what the guest's terminal has put out. A terminal that has hung up takes nothing.
pub fn show(bytes: &[u8]) {
    if let Some(shared) = SHARED.get() {
        let _ = Blocking(&shared.file).write_all(bytes);
    }
}

/// Makes the terminal raw, or restores it. In the background it is another program's, and stays so.
pub fn set_raw(is_raw: bool) {
    let Some(Shared {
        file,
        modes: Some(modes),
    }) = SHARED.get()
    else {
        return;
    };
    let mut modes = modes.lock().unwrap();
    if (is_raw || modes.is_raw) && is_foreground(file) {
        let settings = if is_raw { &modes.raw } else { &modes.original };
        let _ = tcsetattr(file, SetArg::TCSANOW, settings);
    }
    modes.is_raw = is_raw;
}
