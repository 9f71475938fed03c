// SPDX-License-Identifier: GPL-2.0

//! A copy with several destinations.
//!
//! Under emulation a load costs as much as a store, so this takes little more than half as long as
//! a copy to each.

use core::ptr;

use kernel::prelude::*;

/// The most places that there are registers for.
const GROUP: usize = 4;

/// The bytes in one turn of the loop.
const LINE: usize = 64;

/// Copies `bytes` to all the `places`. At the first error it stops, and may have left some out.
///
/// # Safety
///
/// Each place must be valid for writes of that many bytes, and must not overlap `bytes`. The places
/// may overlap each other, and need not be aligned.
#[inline(always)]
pub(super) unsafe fn spread(
    bytes: &[u8],
    mut places: impl Iterator<Item = Result<*mut u8>>,
) -> Result {
    loop {
        let (mut group, mut len) = ([ptr::null_mut(); GROUP], 0);
        for (slot, place) in group.iter_mut().zip(&mut places) {
            (*slot, len) = (place?, len + 1);
        }
        let [a, b, c, _] = group;
        // SAFETY: The first `len` of the group are the caller's places.
        unsafe {
            match len {
                0 => {}
                1 => a.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len()),
                2 => copy(bytes, [a, b]),
                3 => copy(bytes, [a, b, c]),
                _ => copy(bytes, group),
            }
        }
        if len < GROUP {
            return Ok(());
        }
    }
}

/// # Safety
///
/// As for [`spread`].
#[inline(never)]
unsafe fn copy<const N: usize>(bytes: &[u8], mut places: [*mut u8; N]) {
    // SAFETY: The pointers move on through the places as the lines and words do through `bytes`.
    unsafe {
        let mut lines = bytes.chunks_exact(LINE);
        for line in &mut lines {
            for index in 0..LINE / 8 {
                let word = line.as_ptr().cast::<u64>().add(index).read_unaligned();
                for place in places {
                    place.cast::<u64>().add(index).write_unaligned(word);
                }
            }
            places = places.map(|place| place.add(LINE));
        }
        let rest = lines.remainder();
        if !rest.is_empty() {
            for place in places {
                place.copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            }
        }
    }
}
