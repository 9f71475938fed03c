// SPDX-License-Identifier: GPL-2.0

//! A copy with several destinations.
//!
//! Under emulation a load costs as much as a store, so this takes little more than half as long as
//! a copy to each.

use core::ptr;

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
pub(crate) unsafe fn spread<E>(
    bytes: &[u8],
    mut places: impl Iterator<Item = Result<*mut u8, E>>,
) -> Result<(), E> {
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
        // For less than a line, this costs less than a call to `memcpy` for each place.
        let mut words = lines.remainder().chunks_exact(8);
        for word in &mut words {
            let word = word.as_ptr().cast::<u64>().read_unaligned();
            for place in places {
                place.cast::<u64>().write_unaligned(word);
            }
            places = places.map(|place| place.add(8));
        }
        let rest = words.remainder();
        if !rest.is_empty() {
            for place in places {
                place.copy_from_nonoverlapping(rest.as_ptr(), rest.len());
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const UNTOUCHED: u8 = 0xff;

    /// Spreads `bytes` over `size` bytes of memory. A place that does not fit is the error.
    fn spread_at(offsets: &[usize], bytes: &[u8], size: usize) -> (Vec<u8>, Result<(), usize>) {
        let mut memory = vec![UNTOUCHED; size];
        let start = memory.as_mut_ptr();
        let fits = |at: usize| at + bytes.len() <= size;
        let place = |&at: &usize| fits(at).then(|| start.wrapping_add(at)).ok_or(at);
        // SAFETY: Each place lies within `memory`, which nothing else uses meanwhile.
        let result = unsafe { spread(bytes, offsets.iter().map(place)) };
        (memory, result)
    }

    #[test]
    fn any_number_of_places_gets_the_bytes_and_nothing_else_changes() {
        for count in 0..=3 * GROUP {
            for len in 0..=3 * LINE {
                let bytes: Vec<u8> = (0..len as u8).collect();
                let offsets: Vec<usize> = (0..count).map(|i| 1 + i * (len + 3)).collect();
                let mut expected = vec![UNTOUCHED; count * (len + 3) + LINE];
                for &at in &offsets {
                    expected[at..at + len].copy_from_slice(&bytes);
                }
                let outcome = spread_at(&offsets, &bytes, expected.len());
                assert!(
                    outcome == (expected, Ok(())),
                    "{len} bytes to {count} places"
                );
            }
        }
    }

    #[test]
    fn the_first_error_ends_the_copy() {
        for good in 0..=2 * GROUP {
            let offsets: Vec<usize> = (0..good).chain([100, good, 200]).collect();
            let (memory, result) = spread_at(&offsets, &[0], good + 1);
            assert_eq!((memory[good], result), (UNTOUCHED, Err(100)));
        }
    }
}
