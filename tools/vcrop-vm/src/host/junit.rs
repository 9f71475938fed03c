// SPDX-License-Identifier: GPL-2.0

//! The verdicts as JUnit XML.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{self, Path, PathBuf};

use anyhow::{anyhow, Result};
use quick_junit::{NonSuccessKind, Report, TestCase, TestCaseStatus, TestSuite};

use super::cleanup;
use super::verdict::{self, Tail, Verdict};
use crate::job::BROKEN;

const NAME: &str = "vcrop-vm";

enum Destination {
    /// A regular file, written again after each cell so that a cancelled run leaves those cells. It goes by its
    /// name, since the command may have removed it, or its directory.
    File(PathBuf),
    /// A pipe or a device, which is written once.
    Stream(File),
}

pub struct Junit {
    destination: Destination,
    suite: TestSuite,
}

fn cannot_write(path: &Path, error: io::Error) -> anyhow::Error {
    anyhow!(
        "cannot write {}: {error}\nChoose another place for --junit.",
        path.display()
    )
}

impl Junit {
    pub fn create(path: &Path) -> Result<Self> {
        let file = File::create(path).map_err(|error| cannot_write(path, error))?;
        let this = Self {
            destination: match file.metadata()?.is_file() {
                true => Destination::File(path::absolute(path)?),
                false => Destination::Stream(file),
            },
            suite: TestSuite::new(NAME),
        };
        this.rewrite()?;
        Ok(this)
    }

    pub fn add(&mut self, verdict: &Verdict) -> Result<()> {
        let report = legible(verdict.report.as_bytes());
        let mut status = TestCaseStatus::success();
        if verdict.status != 0 {
            let cause = match verdict.status {
                verdict::MISTAKE => ": the audit found a mistake",
                verdict::LATE => ": timed out",
                BROKEN => ": the kernel or the module failed",
                _ => "",
            };
            status = TestCaseStatus::non_success(NonSuccessKind::Failure);
            status
                .set_message(format!("status {}{cause}", verdict.status))
                .set_description(&report);
        }
        let mut case = TestCase::new(verdict::title(&verdict.cell), status);
        let [out, err] = verdict.output.each_ref().map(text_of);
        case.set_classname(NAME).set_time(verdict.time);
        case.set_system_out(out).set_system_err(err + &report);
        self.suite.add_test_case(case);
        self.rewrite()
    }

    pub fn finish(mut self) -> Result<()> {
        let xml = self.xml()?;
        if let Destination::Stream(stream) = &mut self.destination {
            stream.write_all(&xml)?;
        }
        Ok(())
    }

    fn xml(&self) -> Result<Vec<u8>> {
        Ok(Report::new(NAME)
            .add_test_suite(self.suite.clone())
            .to_string()?
            .into())
    }

    fn rewrite(&self) -> Result<()> {
        let Destination::File(path) = &self.destination else {
            return Ok(());
        };
        let (xml, _whole) = (self.xml()?, cleanup::hold());
        let directory = path.parent().map_or(Ok(()), fs::create_dir_all);
        directory
            .and_then(|()| fs::write(path, xml))
            .map_err(|error| cannot_write(path, error))
    }
}

fn text_of(tail: &Tail) -> String {
    let cut = if tail.is_cut {
        "[the start is left out]\n"
    } else {
        ""
    };
    cut.to_owned() + &legible(&Vec::from(tail.bytes.clone()))
}

/// Shows as an escape whatever is no text, or XML has no way to write.
fn legible(bytes: &[u8]) -> String {
    let mut text = String::new();
    for chunk in bytes.utf8_chunks() {
        for character in chunk.valid().chars() {
            match character {
                '\t' | '\n' | '\r' => text.push(character),
                '\0'..' ' => text += &format!("\\x{:02x}", character as u32),
                '\u{fffe}' | '\u{ffff}' => text += &format!("\\u{:04x}", character as u32),
                _ => text.push(character),
            }
        }
        text.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    text
}
