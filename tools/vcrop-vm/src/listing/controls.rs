// SPDX-License-Identifier: GPL-2.0

//! The controls of a paste, as the text of the attribute `controls`.

use vcrop_core::model::controls::is_for_testing;
use vcrop_core::model::listed_controls::{ControlType, ListedControl};
use vcrop_core::text::{number, Label};

use super::control_names;
use super::scan::Item;
use super::{Notes, Paste};

/// The first ID for controls whose own is unknown or illegal. No driver has reserved this part of the user class.
const FIRST_SPARE_ID: u32 = 0x98_e000;
/// More controls than fit into the attribute.
const MAX_COUNT: usize = 200;

/// A control as it was listed.
struct Listed<'a> {
    line: usize,
    /// The name as v4l2-ctl prints it, such as `exposure_auto`.
    word: &'a str,
    id: Option<u32>,
    kind: &'a str,
    /// Such as `min=0 max=3 default=3 value=3 flags=inactive, slider`.
    fields: &'a str,
    items: Vec<(usize, &'a str)>,
}

pub fn read(paste: &Paste<'_>, notes: &mut Notes) -> String {
    let (mut texts, mut ids, mut len) = (Vec::new(), Vec::new(), 0);
    for (listed, spare_id) in first_list(paste, notes).iter().zip(FIRST_SPARE_ID..) {
        let mut changes = Vec::new();
        let made = listed.make(spare_id, &mut changes).and_then(|(id, text)| {
            if ids.contains(&id) {
                Err("another control has its ID")
            } else if len + text.len() > ListedControl::MAX_TEXT {
                Err("all controls together must fit into 4000 bytes")
            } else {
                Ok((id, text))
            }
        });
        match made {
            Ok((id, text)) => {
                len += text.len() + 1;
                ids.push(id);
                texts.push(text);
            }
            Err(reason) => changes = vec![format!("is left out: {reason}")],
        }
        for change in changes {
            notes.add(listed.line, format_args!("{} {change}", listed.word));
        }
    }
    texts.join(";")
}

/// The controls up to the first that comes again. A later list only adds the items of their menus.
fn first_list<'a>(paste: &Paste<'a>, notes: &mut Notes) -> Vec<Listed<'a>> {
    let (mut all, mut is_over) = (Vec::<Listed<'a>>::new(), false);
    // The index of the control that the items of a menu belong to.
    let mut menu = None;
    for &(line, item) in &paste.0 {
        match (item, menu) {
            (Item::Control { head, kind, fields }, _) => {
                let new = Listed::new(line, head, kind, fields);
                let old = all
                    .iter()
                    .position(|old| (old.word, old.id) == (new.word, new.id));
                is_over |= old.is_some();
                menu = old.filter(|&old| all[old].items.is_empty());
                let range =
                    |listed: &Listed<'a>| ["min", "max", "default"].map(|key| listed.field(key));
                let reason = match old {
                    Some(old) if range(&all[old]) == range(&new) => continue,
                    _ if is_over => "it is in another camera's list",
                    _ if all.len() == MAX_COUNT => "there are too many controls",
                    _ => {
                        menu = Some(all.len());
                        all.push(new);
                        continue;
                    }
                };
                menu = None;
                notes.add(line, format_args!("{} is left out: {reason}", new.word));
            }
            (Item::Choice(index, text), Some(at)) => all[at].items.push((index, text)),
            _ => {}
        }
    }
    all
}

/// A name that has no mark of the attribute's own, and fits into a `struct v4l2_queryctrl`.
fn plain(name: &str) -> String {
    let name = name.replace(
        |letter: char| letter.is_control() || matches!(letter, '|' | ';'),
        " ",
    );
    Label::cut(name.trim()).as_str().trim().into()
}

impl<'a> Listed<'a> {
    /// The `head` ends in the control's name, and in its ID unless v4l2-ctl is old.
    fn new(line: usize, head: &'a str, kind: &'a str, fields: &'a str) -> Self {
        /// More characters than the fields of any control take.
        const MAX_FIELDS: usize = 256;

        let is_in_word = |letter: char| letter.is_alphanumeric() || letter == '_';
        let mut words = head
            .rsplit(|letter| !is_in_word(letter))
            .filter(|word| !word.is_empty())
            .peekable();
        let id = words
            .next_if(|word| word.starts_with("0x"))
            .and_then(number);
        Self {
            line,
            word: words.next().unwrap_or("control"),
            id: id.and_then(|id| id.try_into().ok()),
            kind,
            fields: fields
                .char_indices()
                .nth(MAX_FIELDS)
                .map_or(fields, |(at, _)| &fields[..at]),
            items: Vec::new(),
        }
    }

    fn field(&self, key: &str) -> Option<i64> {
        let mut words = self.fields.split_whitespace();
        number(words.find_map(|word| word.strip_prefix(key)?.strip_prefix('='))?)
    }

    /// The flags, of which v4l2-ctl prints in hexadecimal those that are newer than itself.
    fn flags(&self) -> u32 {
        let list = self
            .fields
            .split_once("flags=")
            .map_or("", |(_, list)| list);
        let words = list.split(',').map(super::scan::first_word);
        words
            .filter_map(|word| {
                ListedControl::flag_named(word).or(number(word).map(|bits| bits as u32))
            })
            .fold(0, |all, flag| all | flag)
    }

    /// The items of a menu with `|` between them, if they were listed.
    fn menu(&self, control_type: ControlType, max: i64) -> Option<String> {
        let mut items = vec![String::new(); usize::try_from(max).ok()? + 1];
        for &(index, text) in &self.items {
            let text = if control_type == ControlType::Menu {
                text
            } else {
                super::scan::first_word(text)
            };
            if let Some(item) = items.get_mut(index).filter(|item| item.is_empty()) {
                *item = plain(text);
            }
        }
        Some(items.join("|").trim_end_matches('|').to_owned()).filter(|items| !items.is_empty())
    }

    /// The control's ID and its text. `changes` gets all that differs from the listing.
    fn make(
        &self,
        spare_id: u32,
        changes: &mut Vec<String>,
    ) -> Result<(u32, String), &'static str> {
        let is_array = ["dims=", "elems=", "has-payload"]
            .iter()
            .any(|mark| self.fields.contains(mark));
        let control_type = ControlType::named(self.kind).filter(|_| !is_array);
        let control_type =
            control_type.ok_or("vcrop cannot make a string, an array or a compound control")?;

        let standard = control_names::standard(self.word);
        let name = plain(&standard.map_or_else(
            || control_names::spelled(self.word),
            |(_, name)| name.into(),
        ));
        let id = self
            .id
            .or(standard.map(|(id, _)| id))
            .filter(|&id| ListedControl::is_legal_id(id));
        let id = id.unwrap_or_else(|| {
            changes.push(format!(
                "gets the ID {spare_id:#010x}: its own is unknown, or in no class of controls"
            ));
            spare_id
        });
        if is_for_testing(id) {
            changes.push("has the ID of a control of vcrop's own, which stays unless there is --hide-controls".into());
        }

        let (min, mut max) = match control_type {
            ControlType::Boolean => (0, 1),
            ControlType::Button => (0, 0),
            ControlType::Bitmask => (0, self.field("max").ok_or("its range is missing")?),
            ControlType::Integer64 => self
                .field("min")
                .zip(self.field("max"))
                .unwrap_or((i64::MIN, i64::MAX)),
            _ => self
                .field("min")
                .zip(self.field("max"))
                .ok_or("its range is missing")?,
        };
        if control_type.is_menu() && max > ListedControl::MAX_MENU_INDEX {
            max = ListedControl::MAX_MENU_INDEX;
            changes.push(format!("loses its items after the index {max}"));
        }
        let items = control_type
            .is_menu()
            .then(|| self.menu(control_type, max))
            .flatten();
        if control_type == ControlType::IntegerMenu && items.is_none() {
            changes.push(
                "gets its indexes as its items: only --list-ctrls-menus and --all list those"
                    .into(),
            );
        }
        let is_integer = matches!(control_type, ControlType::Integer | ControlType::Integer64);
        let listed_step = self.field("step").filter(|_| is_integer).unwrap_or(1);
        let step = listed_step.clamp(1, i32::MAX.into());
        if step != listed_step {
            changes.push(format!("gets the step {step}, in place of {listed_step}"));
        }

        let mut control = ListedControl {
            id,
            control_type,
            min,
            max,
            step: step as u32,
            default: 0,
            value: 0,
            flags: self.flags(),
            name: &name,
            items: items.as_deref(),
        };
        // v4l2-ctl prints the value of a bit mask as a signed number.
        let unsigned = |value| {
            if control_type == ControlType::Bitmask {
                value & i64::from(u32::MAX)
            } else {
                value
            }
        };
        let (default, value) = (self.field("default"), self.field("value").map(unsigned));
        // Old versions of `uvcvideo` list any number as the default. The present value is then the best guess.
        let mut choices = default
            .into_iter()
            .chain(value)
            .chain([0, min])
            .chain(0..=ListedControl::MAX_MENU_INDEX);
        control.default = choices
            .find(|&choice| control.allows(choice))
            .ok_or("it can have no value")?;
        control.value = value
            .filter(|&value| control.allows(value))
            .unwrap_or(control.default);
        for (what, listed, given) in [
            ("default", default, control.default),
            ("value", value, control.value),
        ] {
            if let Some(listed) = listed.filter(|&listed| listed != given) {
                changes.push(format!(
                    "gets the {what} {given}, since it cannot have {listed}"
                ));
            }
        }
        control
            .is_legal()
            .then(|| (id, control.to_string()))
            .ok_or("V4L2 allows no such control")
    }
}
