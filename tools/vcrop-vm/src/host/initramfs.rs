// SPDX-License-Identifier: GPL-2.0

//! The guest's first root: this program, the modules and the job.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use anyhow::Result;

use crate::job::{self, Job};

const PROGRAM: u32 = 0o100755;
const DATA: u32 = 0o100644;
const DIRECTORY: u32 = 0o040755;

pub fn write(path: &Path, kit: &Path, job: &Job) -> Result<()> {
    let mut archive = BufWriter::new(File::create(path)?);
    let mut add = |name: &str, mode, bytes: &[u8]| add_entry(&mut archive, name, mode, bytes);
    let agent = Some(kit.join("init")).filter(|path| path.exists());
    add(
        "init",
        PROGRAM,
        &fs::read(agent.unwrap_or("/proc/self/exe".into()))?,
    )?;
    add(job::JOB_FILE, DATA, &bincode::serialize(job)?)?;
    add(job::DRIVER_FILE, DATA, &fs::read(kit.join("vcrop.ko"))?)?;
    add(job::MODULES_DIRECTORY, DIRECTORY, &[])?;
    for module in fs::read_dir(kit.join("modules"))? {
        let module = module?;
        let name = format!(
            "{}/{}",
            job::MODULES_DIRECTORY,
            module.file_name().to_string_lossy()
        );
        add(&name, DATA, &fs::read(module.path())?)?;
    }
    add("TRAILER!!!", 0, &[])?;
    Ok(archive.flush()?)
}

/// Writes one file in cpio's "newc" format, of which the kernel needs few fields.
fn add_entry(to: &mut impl Write, name: &str, mode: u32, bytes: &[u8]) -> Result<()> {
    let (len, name_len) = (u32::try_from(bytes.len())?, name.len() as u32 + 1);
    let fields =
        [0, mode, 0, 0, 1, 0, len, 0, 0, 0, 0, name_len, 0].map(|field| format!("{field:08x}"));
    let header = format!("070701{}{name}\0", fields.concat());
    for part in [header.as_bytes(), bytes] {
        to.write_all(part)?;
        to.write_all(&[0; 3][..part.len().next_multiple_of(4) - part.len()])?;
    }
    Ok(())
}
