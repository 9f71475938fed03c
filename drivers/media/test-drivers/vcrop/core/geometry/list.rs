// SPDX-License-Identifier: GPL-2.0

//! Short lists that need no allocator.

use core::ops::{Deref, DerefMut};

/// Up to `N` items, and at most 255.
#[derive(Clone, Copy, Debug)]
pub struct List<T, const N: usize> {
    items: [T; N],
    len: u8,
}

impl<T: Copy, const N: usize> List<T, N> {
    /// An empty list. `filler` only stands in the places that are not used.
    pub const fn empty(filler: T) -> Self {
        Self {
            items: [filler; N],
            len: 0,
        }
    }

    /// A list of constant `items`. Panics unless there are from 1 to `N`.
    pub const fn of(items: &[T]) -> Self {
        let mut this = Self::empty(items[0]);
        while (this.len as usize) < items.len() {
            this.items[this.len as usize] = items[this.len as usize];
            this.len += 1;
        }
        this
    }

    /// Adds an item, unless the list is full.
    pub fn push(&mut self, item: T) -> Option<()> {
        *self.items.get_mut(usize::from(self.len))? = item;
        self.len += 1;
        Some(())
    }

    /// Like [`Self::push`], by value.
    pub fn with(mut self, item: T) -> Option<Self> {
        self.push(item).map(|()| self)
    }

    /// Removes the items that `keeps` refuses.
    pub fn retain(&mut self, mut keeps: impl FnMut(&mut T) -> bool) {
        let len = usize::from(core::mem::take(&mut self.len));
        for index in 0..len {
            let mut item = self.items[index];
            if keeps(&mut item) {
                self.push(item);
            }
        }
    }
}

impl<T, const N: usize> Deref for List<T, N> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.items[..self.len.into()]
    }
}

impl<T, const N: usize> DerefMut for List<T, N> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.items[..self.len.into()]
    }
}

impl<T: PartialEq, const N: usize> PartialEq for List<T, N> {
    fn eq(&self, other: &Self) -> bool {
        **self == **other
    }
}

impl<T: Eq, const N: usize> Eq for List<T, N> {}
