// SPDX-License-Identifier: GPL-2.0

//! `vcrop-vm` on the host: from the options to a job, through as many boots as that takes, to a status.

mod accelerator;
mod audit;
mod boot;
mod cleanup;
mod clips;
mod clock;
mod ffmpeg;
mod files;
mod initramfs;
mod input;
mod junit;
mod kit;
mod options;
mod plan;
mod qemu;
mod report;
mod signals;
mod table;
mod target;
mod terminal;
mod tools;
mod verdict;

use std::fs::{self, File};
use std::io::{self, Write};
use std::time::Duration;

use anyhow::{ensure, Context, Result};

use crate::stdio::Blocking;
use audit::Audit;
use boot::Boot;
use input::Input;
use junit::Junit;
use kit::Origin;
use options::Options;
use qemu::Machine;
use report::{Recorder, Reporter};

pub fn main() -> Result<u8> {
    let options = Options::from_arguments()?;
    if options.manual {
        return Options::print_manual().map(|()| 0);
    }
    if let Some(path) = &options.judge {
        let journals =
            fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
        let (text, is_good) = Audit::of_text(&journals).finish();
        Blocking(io::stdout()).write_all(text.as_bytes())?;
        return Ok((!is_good).into());
    }
    signals::catch()?;
    let status = run(&options);
    signals::command_ended();
    cleanup::hold().clear();
    status
}

fn run(options: &Options) -> Result<u8> {
    // Bad options are refused first, since the set-up may take minutes.
    let mut origin = Origin::find()?;
    let on_host = options.host || matches!(origin, Origin::Archive(_));
    let hardware = options.hardware(on_host)?;
    ensure!(
        !on_host || options.package.is_empty(),
        "--package is for the Debian guest\nOn the host's own files, install the package on the host."
    );
    plan::directories(options, on_host)?;
    options
        .video
        .iter()
        .try_for_each(|clip| ffmpeg::first_bytes(clip, &clip.to_string_lossy()).map(drop))?;
    let junit = options.junit.as_deref().map(Junit::create).transpose()?;
    let (work, _lock) = cleanup::work_directory()?;

    origin.make_writable()?;
    let kit = origin.prepare(options)?;
    kit.tools.check(&tools::qemu(kit.target.arch))?;
    options
        .video
        .iter()
        .try_for_each(|clip| clips::check(&kit.tools, clip))?;

    let mut job = plan::job(options, &hardware, &origin, &kit, &work, on_host)?;
    let machine = Machine {
        kit: &kit,
        work: &work,
        mebibytes: options.memory.unwrap_or(if on_host { 2048 } else { 1024 }),
        devices: &options.device,
    };
    let seconds = options
        .timeout
        .or((!options.command.is_empty()).then_some(900));
    let boot = Boot {
        machine: &machine,
        accelerator: accelerator::choose(&machine, &job)?,
        input: &Input::new(job.cells.len() > 1)?,
        timeout: seconds
            .filter(|&seconds| seconds > 0)
            .map(|seconds| Duration::from_secs(seconds.into())),
    };
    let mut reporter = Reporter {
        is_matrix: hardware.columns.is_some(),
        junit,
        log: match &origin {
            Origin::Sources(top) => Some(File::create(top.join("build/console.log"))?),
            Origin::Archive(_) => None,
        },
        verdicts: Vec::new(),
    };
    while !job.cells.is_empty() {
        let mut recorder = Recorder::new(&mut reporter, &machine, &job);
        let stop = boot.run(&job, |event| recorder.follow(event))?;
        recorder.finish(stop)?;
        job.cells = hardware.cells[reporter.verdicts.len()..].into();
    }

    reporter.junit.map(Junit::finish).transpose()?;
    let Some(columns) = &hardware.columns else {
        return Ok(reporter.verdicts[0].status);
    };
    Blocking(io::stdout()).write_all(table::table(columns, &reporter.verdicts).as_bytes())?;
    Ok(reporter
        .verdicts
        .iter()
        .any(|verdict| verdict.status != 0)
        .into())
}
