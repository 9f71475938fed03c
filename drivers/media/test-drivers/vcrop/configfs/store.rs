// SPDX-License-Identifier: GPL-2.0

//! What a write to an attribute does. A refusal changes nothing, and the log says why.

use kernel::prelude::*;
use kernel::sync::MutexGuard;
use vcrop_core::geometry::{InvalidLimits, Standards};
use vcrop_core::model::faults::{Effect, Fault, Faults};
use vcrop_core::model::listed_controls::ListedControl;
use vcrop_core::model::{Config, FrameMode};
use vcrop_core::text::{self, Text};

use super::Entry;
use crate::device::{Device, Setup};
use crate::journal::MAX_ENTRIES;

/// configfs cuts a longer write to this length, whatever the size of a page, and says nothing.
const MAX_WRITE: usize = 4095;

const NOT_ON_THIS_PROFILE: &str = "cannot be set: this profile has no such limit or part";

impl Entry {
    fn refuse(&self, limit: &'static str, rule: &'static str) -> Error {
        self.report(InvalidLimits { limit, rule })
    }

    fn report(&self, invalid: InvalidLimits) -> Error {
        if self.messages.allows() {
            let InvalidLimits { limit, rule } = invalid;
            pr_err!("{}: {}: {}\n", self.name.as_str(), limit, rule);
        }
        EINVAL
    }

    pub(super) fn parse<T: Text>(&self, name: &'static str, page: &[u8]) -> Result<T> {
        text::trim(page)
            .and_then(T::parse)
            .ok_or_else(|| self.refuse(name, T::FORM))
    }

    pub(super) fn unplugged(&self) -> Result<MutexGuard<'_, Device>> {
        Some(self.device.lock())
            .filter(|device| device.nodes().is_none())
            .ok_or(EBUSY)
    }

    /// Changes the setup, unless the device is live.
    ///
    /// Whether the limits agree with each other is left until it goes live, so that they can be
    /// written in any order.
    pub(super) fn change(&self, change: impl FnOnce(&mut Setup) -> Result) -> Result {
        let mut device = self.unplugged()?;
        let mut setup = *device.setup;
        change(&mut setup)?;
        *device.setup = setup;
        Ok(())
    }

    /// Changes the attribute `name`, which is in a `part` of the configuration that some profiles lack.
    pub(super) fn change_part<P>(
        &self,
        name: &'static str,
        part: fn(&mut Config) -> Option<&mut P>,
        change: impl FnOnce(&mut P) -> Result,
    ) -> Result {
        self.change(|Setup { config, .. }| {
            change(part(config).ok_or_else(|| self.refuse(name, NOT_ON_THIS_PROFILE))?)?;
            config
                .check_ranges()
                .map_err(|invalid| self.report(invalid))
        })
    }

    pub(super) fn set_live(&self, page: &[u8]) -> Result {
        let (live, mut device) = (self.parse("live", page)?, self.device.lock());
        if live {
            return device.plug(self.module, &|invalid| self.report(invalid));
        }
        device.unplug();
        Ok(())
    }

    /// Takes the place of the directory's own device with one that the module's parameters have made.
    pub(super) fn adopt(&self, page: &[u8]) -> Result {
        let (mut device, mut unadopted) = (self.unplugged()?, self.unadopted.lock());
        let id: usize = self.parse("adopt", page)?;
        let index = unadopted.iter().position(|device| device.id == id as u64);
        let rule = "must be the N of a device vcrop.N that the module's parameters have made";
        *device = unadopted.remove(index.ok_or_else(|| self.refuse("adopt", rule))?)?;
        Ok(())
    }

    pub(super) fn set_lockstep(&self, page: &[u8]) -> Result {
        let (lockstep, mut device) = (self.parse("lockstep", page)?, self.device.lock());
        if device.nodes().is_some() {
            device
                .setup
                .check_lockstep(lockstep)
                .map_err(|invalid| self.report(invalid))?;
        }
        device.set_lockstep(lockstep);
        Ok(())
    }

    /// Replaces the faults, or after a `+` adds to them. Those that stay keep their counts.
    pub(super) fn set_faults(&self, page: &[u8]) -> Result {
        let malformed = || self.refuse("faults", Fault::FORM);
        let list = text::trim(page)
            .filter(|_| page.len() < MAX_WRITE)
            .ok_or_else(malformed)?;
        let (is_added, list) = list
            .strip_prefix('+')
            .map_or((false, list), |rest| (true, rest));
        let is_fault = |item: &&str| !item.is_empty() && !item.eq_ignore_ascii_case("none");
        let new = text::items(list).filter(is_fault).map(Fault::parse);

        let device = self.device.lock();
        let has_standards = device.setup.config.has_standards();
        for fault in new.clone() {
            if let Effect::Signal(sent) = fault.ok_or_else(malformed)?.effect {
                if sent != Standards::NONE && !has_standards {
                    return Err(self.refuse("faults", "signal: this profile has no TV standards"));
                }
            }
        }
        let faults = &mut device.faults.lock().0;
        if new.clone().count() + usize::from(is_added) * faults.len() > Faults::MAX_COUNT {
            return Err(malformed());
        }
        faults.retain(|_| is_added);
        new.flatten()
            .try_for_each(|fault| faults.push(fault))
            .ok_or(EINVAL)
    }

    pub(super) fn set_profile(&self, page: &[u8]) -> Result {
        let device = &mut *self.unplugged()?;
        device
            .setup
            .config
            .set_profile(self.parse("profile", page)?);
        device.frame_modes.clear();
        device.listed_controls.clear();
        Ok(())
    }

    /// The unplugged device, for the attribute `name` of a camera that a listing can describe.
    fn listed_camera(&self, name: &'static str) -> Result<MutexGuard<'_, Device>> {
        let device = self.unplugged()?;
        if device.setup.config.profile.frame_modes.is_empty() {
            return Err(self.refuse(
                name,
                "cannot be set: only the profiles uvc and sensor have them",
            ));
        }
        Ok(device)
    }

    pub(super) fn set_controls(&self, page: &[u8]) -> Result {
        let mut device = self.listed_camera("controls")?;
        let list = text::trim(page).filter(|list| list.is_empty() || ListedControl::is_list(list));
        let list = list.filter(|_| page.len() < MAX_WRITE);
        let mut copy = KVec::new();
        copy.extend_from_slice(
            list.ok_or_else(|| self.refuse("controls", ListedControl::FORM))?
                .as_bytes(),
            GFP_KERNEL,
        )?;
        device.listed_controls = copy;
        Ok(())
    }

    pub(super) fn set_modes(&self, page: &[u8]) -> Result {
        let mut device = self.listed_camera("modes")?;
        let items = text::items(text::trim(page).unwrap_or_default());
        let too_long = || self.refuse("modes", "must be at most 128, in at most 3900 bytes");
        if page.len() >= MAX_WRITE || items.clone().count() > FrameMode::MAX_COUNT {
            return Err(too_long());
        }
        let mut frame_modes = KVVec::<FrameMode>::new();
        for item in items {
            frame_modes.push(self.parse("modes", item.as_bytes())?, GFP_KERNEL)?;
        }
        let lengths = frame_modes
            .iter()
            .map(|mode| text::printed_len(|to| mode.print(to)));
        if lengths.sum::<usize>() + frame_modes.len() - 1 > FrameMode::MAX_TEXT {
            return Err(too_long());
        }
        device.frame_modes = frame_modes;
        Ok(())
    }

    pub(super) fn set_standard(&self, page: &[u8]) -> Result {
        self.change(|setup| {
            self.parse("standard", page)
                .map(|value| setup.config.standards = Some(value))
        })
    }

    pub(super) fn set_journal_position(&self, page: &[u8]) -> Result {
        let position = self.parse("journal_position", page)?;
        if let Some(journal) = &self.device.lock().journal {
            journal.seek(position);
        }
        Ok(())
    }

    pub(super) fn set_journal_size(&self, page: &[u8]) -> Result {
        self.change(|setup| {
            setup.journal_size = self.parse("journal_size", page)?;
            if setup.journal_size > MAX_ENTRIES {
                return Err(self.refuse("journal_size", "must be from 0 to 65536"));
            }
            Ok(())
        })
    }
}
