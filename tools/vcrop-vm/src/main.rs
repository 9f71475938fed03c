// SPDX-License-Identifier: GPL-2.0

//! One static program for both sides of a test. The name that it is called by says which part runs.
//!
//! The [`host`] makes a [`job::Job`] and boots a kernel whose first process is the [`guest`]'s agent.
//! The agent carries the job out, and reports [`job::Event`]s for the host to judge.

mod guest;
mod hardware;
mod host;
mod job;
mod listing;
mod procfs;
mod stdio;
#[allow(unsafe_code)]
mod sys;
mod videodev2;

use std::path::PathBuf;
use std::process::ExitCode;

/// Prints a line of the program's own.
macro_rules! say {
    ($($text:tt)*) => {
        $crate::stdio::tell(&format!("vcrop: {}\n", format_args!($($text)*)))
    };
}
pub(crate) use say;

/// An error is its cause, and then the cure on lines of its own.
fn describe(error: &anyhow::Error) -> String {
    format!("error: {error:#}").replace('\n', "\n       ")
}

fn main() -> ExitCode {
    // The others would wait for a thread that has panicked.
    std::panic::set_hook(Box::new(|panic| {
        say!("{panic}");
        std::process::abort();
    }));
    let called = PathBuf::from(std::env::args_os().next().unwrap_or_default());
    let result = match called.file_name().and_then(|name| name.to_str()) {
        Some("init") if std::process::id() == 1 => guest::init(),
        Some("modprobe") => guest::modprobe(),
        Some("vcrop-ctl") => guest::ctl::main(),
        _ => host::main(),
    };
    ExitCode::from(result.unwrap_or_else(|error| {
        say!("{}", describe(&error));
        1
    }))
}
