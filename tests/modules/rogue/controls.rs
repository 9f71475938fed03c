// SPDX-License-Identifier: GPL-2.0

//! Lists of controls, of which all but the first must be refused.

use kernel::prelude::*;
use v4l2::ctrl::{Control, Custom, Id, Kind, Range};

const OWN: Id = Id::user(0x1000);
const HUE: Control = Control::integer(Id::HUE, i32::MIN, i32::MAX, 0);

const CONSTANT: &[&[Control]] = &[
    &[HUE, Control::menu(OWN, &[c"", c"Second"]).named(c"")],
    &[HUE, HUE],
    &[
        Control::boolean(OWN).named(c"One"),
        HUE,
        Control::menu(OWN, &[c"Only"]).named(c"Other"),
    ],
    &[
        Control::menu(OWN, &[c"Zero", c"", c"Two"]).named(c"Gap"),
        HUE.manual_at(1),
    ],
    &[Control::menu(Id::TEST_PATTERN, &[])],
    &[Control::integer(Id::HUE, 1, 0, 0)],
    &[Control::integer(Id::HUE, 0, 1, 2)],
    &[Control::boolean(Id::HUE)],
    &[Control::boolean(OWN)],
    &[Control::boolean(Id::user(1)).named(c"Heading")],
    &[Control::boolean(Id(0)).named(c"Zero")],
    &[Control::boolean(Id(u32::MAX)).named(c"All Flags")],
    &[Control::boolean(Id(0x00ee_0900)).named(c"No Class")],
];

/// Returns the list with this `index`, or `ENOENT` after the last one.
pub(crate) fn list(index: usize) -> Result<KVec<Custom>> {
    let mut list = KVec::new();
    let mut add = |control| list.push(control, GFP_KERNEL);
    match index.checked_sub(CONSTANT.len()) {
        None => CONSTANT[index].iter().try_for_each(|&it| add(it.into()))?,
        Some(0) => add(custom(menu_with_a_gap()?, 2, 1)?)?,
        Some(1) => add(custom(Kind::Bitmask, 0b101, 0b010)?)?,
        Some(2) => {
            add(custom(menu_with_a_gap()?, 2, 0)?)?;
            add(HUE.manual_at(1).into())?;
        }
        Some(_) => return Err(ENOENT),
    }
    Ok(list)
}

/// A menu with the items 0 and 2.
fn menu_with_a_gap() -> Result<Kind> {
    let mut items = KVec::new();
    for item in [Some(c"Zero".try_into()?), None, Some(c"Two".try_into()?)] {
        items.push(item, GFP_KERNEL)?;
    }
    Ok(Kind::Menu(items))
}

fn custom(kind: Kind, max: i64, initial: i64) -> Result<Custom> {
    let range = Range {
        min: 0,
        max,
        step: 1,
        default: 0,
        initial,
    };
    Custom::new(OWN, c"Own".try_into()?, kind, range, 0)
}
