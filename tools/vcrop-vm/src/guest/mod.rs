// SPDX-License-Identifier: GPL-2.0

//! The agent: the guest's first process. It stays in the initramfs, and needs no other program.

mod camera;
mod cameras;
mod clock;
mod command;
pub mod ctl;
mod journals;
mod kernel;
mod link;
mod links;
mod numbers;
mod orders;
mod player;
mod programme;
mod root;
mod streams;
mod sysfs;

use std::fs::{self, File};
use std::io::BufReader;
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::sync::Arc;

use anyhow::Result;
use nix::sys::reboot::{reboot, RebootMode};

use crate::job::{self, Bytes, Cell, Ending, Event, Job, Stream};
use cameras::Cameras;
use link::Link;

pub fn init() -> Result<u8> {
    if std::env::args().any(|word| word == job::TRIAL) {
        println!("{}", job::TRIAL);
    } else if let Err(error) = run_job() {
        crate::say!("the guest's agent: {}", crate::describe(&error));
    }
    match reboot(RebootMode::RB_AUTOBOOT)? {}
}

/// Runs the cell's modprobe for the kernel, which looks for that program in the initramfs.
pub fn modprobe() -> Result<u8> {
    std::os::unix::fs::chroot(root::NEW)?;
    let arguments = std::env::args_os().skip(1);
    Err(Command::new("/sbin/modprobe").args(arguments).exec().into())
}

fn run_job() -> Result<()> {
    let job: Job = job::receive(BufReader::new(File::open(job::JOB_FILE)?))?;
    root::mount_kernel()?;
    // The longer the two samples of the clock are apart, the sooner they prove it right.
    let is_built_in = Link::has_driver();
    if !is_built_in {
        kernel::load_modules()?;
    }
    let link = Link::open()?;
    let start = clock::Sample::best(&link)?;
    if is_built_in {
        kernel::load_modules()?;
    }
    root::mount_host(&job)?;
    kernel::finish_boot()?;
    links::follow_the_kernel()?;
    if let Some(fault) = clock::synchronize(&start, &link)? {
        link.send(Event::ClockWrong(fault));
        link.wait_until_read();
    }

    let clean = kernel::State::now()?;
    for cell in &job.cells {
        fs::write(
            "/dev/kmsg",
            format!("<4>{}{}\n", job::CELL_MARK, cell.number),
        )?;
        link.send(Event::CellBegan(cell.number));
        root::make(&job)?;
        let status = run_cell(&job, cell, &link)?;
        let is_last = job
            .cells
            .last()
            .is_some_and(|last| last.number == cell.number);
        let leaks = kernel::find_leaks()?;
        let is_clean = leaks.is_empty()
            && !is_last
            && kernel::unload_driver().is_ok()
            && root::remove().is_ok()
            && kernel::State::now()? == clean;
        link.send(Event::CellEnded(Ending {
            status,
            tainted: kernel::tainted()?,
            leaks,
        }));
        if !is_clean {
            break;
        }
    }
    link.wait_until_read()
}

/// Returns the status of the command.
fn run_cell(job: &Job, cell: &Cell, link: &Arc<Link>) -> Result<u8> {
    let log = kernel::Log::from_now()?;
    let journals = job.is_audited.then(|| journals::Journals::new(link));
    let cameras = match Cameras::load(job, cell, link, journals.clone()) {
        Ok(cameras) => cameras,
        Err(error) => {
            let cause = format!("vcrop: {}", crate::describe(&error));
            for line in log.lines_with("vcrop").chain([cause]) {
                link.send(Event::Output(Stream::Err, Bytes((line + "\n").into())));
            }
            return Ok(job::BROKEN);
        }
    };
    let server = ctl::Server::start(cameras)?;
    let reader = journals.map(journals::Journals::start_reading);

    let status = command::run(job, cell, link)?;
    drop(server);
    if let Some(reader) = reader {
        reader.finish();
    }
    Ok(status)
}
