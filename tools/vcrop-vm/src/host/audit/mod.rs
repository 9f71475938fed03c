// SPDX-License-Identifier: GPL-2.0

//! Judges how each process negotiated, from the journals of the devices.
//!
//! `Documentation/audit.rst` has the format of the journals, and the rules.

mod entry;
mod process;

use std::collections::BTreeMap;

use entry::Entry;
use process::Process;

#[derive(Default)]
pub struct Audit {
    devices: BTreeMap<String, Device>,
}

#[derive(Default)]
struct Device {
    /// The name that the capture node was first seen under, or nothing.
    node: String,
    last: Option<Entry>,
    /// The processes, in the order in which they first appeared.
    processes: Vec<Process>,
    /// Indexes into `processes`, by process ID and by file. A file counts for the process that opened it, even if a
    /// child goes on to use it.
    by_id: BTreeMap<u32, usize>,
    by_file: BTreeMap<u32, usize>,
    /// The lines that never came, or made no sense.
    missed: u64,
    is_lost: bool,
}

impl Device {
    fn follow(&mut self, entry: Entry) {
        let expected = self.last.as_ref().map_or(0, |last| last.number + 1);
        // Nobody can know how much a journal that starts again had left.
        self.is_lost |= entry.number < expected;
        self.missed += entry.number.saturating_sub(expected);

        if entry.deed == "open" {
            let index = *self.by_id.entry(entry.pid).or_insert(self.processes.len());
            if index == self.processes.len() {
                self.processes.push(Process::new(&entry));
            }
            self.by_file.insert(entry.file, index);
        }
        if let Some(&index) = self.by_file.get(&entry.file) {
            self.processes[index].follow(self.last.as_ref().unwrap_or(&entry), &entry);
        }
        self.last = Some(entry);
    }
}

impl Audit {
    /// Audits a text in which each journal follows a line `device NAME`.
    pub fn of_text(text: &str) -> Self {
        let (mut this, mut device) = (Self::default(), "the device");
        for line in text.lines().filter(|line| !line.trim().is_empty()) {
            match line.strip_prefix("device ") {
                Some(path) => device = path.rsplit('/').next().unwrap_or(path),
                None => this.follow(device, "", line),
            }
        }
        this
    }

    pub fn follow(&mut self, device: &str, node: &str, lines: &str) {
        let device = self.devices.entry(device.into()).or_default();
        if device.node.is_empty() {
            device.node = node.into();
        }
        for line in lines.lines() {
            match Entry::parse(line) {
                Some(entry) => device.follow(entry),
                None => device.missed += 1,
            }
        }
    }

    pub fn lose(&mut self, device: &str) {
        self.devices.entry(device.into()).or_default().is_lost = true;
    }

    /// The report, and whether all was seen and found good.
    pub fn finish(self) -> (String, bool) {
        let (mut report, mut is_good) = (String::new(), true);
        for (name, device) in self.devices {
            let mut lines = Vec::new();
            if device.missed > 0 {
                let missed = device.missed;
                lines.push(format!(
                    "INCOMPLETE: {missed} lines of the journal of {name} were not seen."
                ));
            }
            if device.is_lost {
                lines.push(format!(
                    "INCOMPLETE: the journal of {name} went before all of it was seen."
                ));
            }
            is_good &= lines.is_empty();
            for process in device.processes {
                is_good &= process.report(&mut lines);
            }
            let title = match &*device.node {
                "" => name,
                node => format!("{name} /dev/{node}"),
            };
            report.extend(lines.iter().map(|line| format!("  {title}: {line}\n")));
        }
        if report.is_empty() {
            report += "  No process has set anything or streamed on the audited devices.\n";
        }
        (report, is_good)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each step is a line's number, its deed, and the crop after it.
    fn judge(steps: &[(u32, &str, &str)]) -> (String, bool) {
        let line = |(number, deed, crop): &(u32, &str, &str)| {
            format!("{number} 7 1\tapp\t{deed}\t0 0xff\t{crop}\t64x64 YUYV None 8192\n")
        };
        Audit::of_text(&format!(
            "device a/cam\n{}",
            String::from_iter(steps.iter().map(line))
        ))
        .finish()
    }

    #[test]
    fn a_gap_never_passes() {
        let (text, is_good) = judge(&[(0, "open", "0,0 8x8"), (5, "G_FMT", "0,0 8x8")]);
        assert!(
            !is_good && text.contains("4 lines of the journal of cam"),
            "{text}"
        );
        assert!(!judge(&[(3, "G_FMT", "0,0 8x8")]).1);
        assert!(!Audit::of_text("device cam\nnonsense\n").finish().1);
    }

    #[test]
    fn only_a_crop_that_changed_something_can_be_moved() {
        for (crop, is_good) in [("0,0 8x8", true), ("2,2 4x4", false)] {
            let request = format!("S_CROP {crop}");
            let steps = [
                (0, "open", "0,0 8x8"),
                (1, &request, crop),
                (2, "S_FMT 1x1 YUYV", "0,0 6x6"),
            ];
            assert_eq!(judge(&steps).1, is_good);
        }
    }

    #[test]
    fn each_line_names_the_device_and_no_crop_that_it_lacks() {
        let steps = [
            (0, "open", "none"),
            (1, "S_FMT 1x1 YUYV", "none"),
            (2, "stream", "none"),
        ];
        let (text, _) = judge(&steps);
        assert_eq!(
            text.lines()
                .filter(|line| line.starts_with("  cam: "))
                .count(),
            3,
            "{text}"
        );
        assert!(
            text.lines().count() == 3 && !text.contains("crop"),
            "{text}"
        );
    }

    #[test]
    fn a_refusal_is_shown_and_is_no_mistake() {
        let (text, is_good) = judge(&[
            (0, "open", "0,0 8x8"),
            (1, "refused 16 S_CROP 1,1 2x2", "0,0 8x8"),
        ]);
        assert!(
            is_good && text.contains("S_CROP 1,1 2x2               -> refused with EBUSY"),
            "{text}"
        );
    }
}
