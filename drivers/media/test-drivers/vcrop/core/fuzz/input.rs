// SPDX-License-Identifier: GPL-2.0

//! Values from the fuzzer's bytes. Once those run out, they read as zeros.

use vcrop_core::geometry::{Rect, Size};

pub(crate) struct Input<'a>(pub(crate) &'a [u8]);

impl<'a> Input<'a> {
    /// Up to `len` bytes.
    pub(crate) fn bytes(&mut self, len: usize) -> &'a [u8] {
        let (taken, rest) = self.0.split_at(len.min(self.0.len()));
        self.0 = rest;
        taken
    }

    pub(crate) fn byte(&mut self) -> u8 {
        self.bytes(1).first().copied().unwrap_or(0)
    }

    pub(crate) fn flag(&mut self) -> bool {
        self.byte() % 2 == 1
    }

    pub(crate) fn pick<T: Copy>(&mut self, items: &[T]) -> T {
        items[usize::from(self.byte()) % items.len()]
    }

    /// Any 32 bits. The small ones and those at the edges take a single byte.
    pub(crate) fn number(&mut self) -> u32 {
        match self.byte() {
            small @ 0..128 => small.into(),
            high @ 128..224 => (u32::from(high % 32) << 8) | u32::from(self.byte()),
            edge @ 224..240 => u32::MAX - u32::from(edge % 16),
            edge @ 240..248 => (1 << 31) - 4 + u32::from(edge % 8),
            _ => u32::from_le_bytes([0; 4].map(|_| self.byte())),
        }
    }

    pub(crate) fn size(&mut self) -> Size {
        Size::new(self.number(), self.number())
    }

    pub(crate) fn rect(&mut self) -> Rect {
        let (left, top, size) = (self.number(), self.number(), self.size());
        Rect::new(left as i32, top as i32, size.width, size.height)
    }
}
