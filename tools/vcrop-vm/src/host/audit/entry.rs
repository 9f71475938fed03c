// SPDX-License-Identifier: GPL-2.0

//! A line of a journal.

use nix::errno::Errno;

/// One request or other event of an open file, and the state of the capture node after it.
pub struct Entry {
    pub number: u64,
    pub pid: u32,
    pub file: u32,
    pub name: String,
    pub refusal: Option<Errno>,
    pub deed: String,
    pub request: String,
    pub input: String,
    pub crop: String,
    pub format: String,
}

impl Entry {
    pub fn parse(line: &str) -> Option<Self> {
        let [numbers, name, mut call, signal, crop, format] =
            Vec::from_iter(line.split('\t')).try_into().ok()?;
        let [number, pid, file] = Vec::from_iter(numbers.split(' ')).try_into().ok()?;
        let mut refusal = None;
        if let Some(rest) = call.strip_prefix("refused ") {
            let (number, rest) = rest.split_once(' ')?;
            (refusal, call) = (Some(Errno::from_raw(number.parse().ok()?)), rest);
        }
        let (deed, request) = call.split_once(' ').unwrap_or((call, ""));
        Some(Self {
            number: number.parse().ok()?,
            pid: pid.parse().ok()?,
            file: file.parse().ok()?,
            name: name.into(),
            refusal,
            deed: deed.into(),
            request: request.into(),
            input: signal.split(' ').next()?.into(),
            crop: crop.into(),
            format: format.into(),
        })
    }

    pub fn call(&self) -> String {
        format!("{} {}", self.deed, self.request).trim().into()
    }

    /// The crop, unless the input has none.
    pub fn crop(&self) -> Option<&str> {
        Some(&*self.crop).filter(|&crop| crop != "none")
    }

    /// The format without the size of a buffer.
    pub fn image(&self) -> &str {
        self.format.rsplit_once(' ').map_or("", |parts| parts.0)
    }
}
