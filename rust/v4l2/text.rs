// SPDX-License-Identifier: GPL-2.0

//! Fixed-size C strings.

use core::fmt::{self, Write};

/// Formats `text` into an array, cut to whole characters and padded with at least one NUL.
pub(crate) fn to_array<const N: usize>(text: fmt::Arguments<'_>) -> [u8; N] {
    /// The part of the array that has not been written yet.
    struct Unwritten<'a>(&'a mut [u8]);

    impl Write for Unwritten<'_> {
        fn write_str(&mut self, text: &str) -> fmt::Result {
            for character in text.chars() {
                let (head, tail) = core::mem::take(&mut self.0)
                    .split_at_mut_checked(character.len_utf8())
                    .ok_or(fmt::Error)?;
                character.encode_utf8(head);
                self.0 = tail;
            }
            Ok(())
        }
    }

    let mut array = [0; N];
    // The only error is that the rest does not fit.
    let _ = Unwritten(&mut array[..N - 1]).write_fmt(text);
    array
}
