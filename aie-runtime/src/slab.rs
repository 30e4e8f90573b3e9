//! A table whose entries keep their indices, and are reused.

use std::ops::{Index, IndexMut};
use std::sync::Weak;

pub(crate) struct Slab<T> {
    entries: Vec<T>,
    free: Vec<u32>,
}

impl<T> Default for Slab<T> {
    fn default() -> Self {
        Self { entries: Vec::new(), free: Vec::new() }
    }
}

impl<T> Slab<T> {
    #[inline]
    pub(crate) fn insert(&mut self, value: T) -> u32 {
        match self.free.pop() {
            Some(index) => {
                self[index] = value;
                index
            }
            None => push(&mut self.entries, value),
        }
    }

    /// The entry keeps its value until it is reused.
    #[inline]
    pub(crate) fn release(&mut self, index: u32) {
        self.free.push(index);
    }
}

/// Appends to a table, and gives the index. A large one grows by an eighth, so that little of it is slack.
pub(crate) fn push<T>(table: &mut Vec<T>, value: T) -> u32 {
    const LARGE: usize = 1024;
    let index = table.len();
    if index == table.capacity() && index >= LARGE {
        table.reserve_exact(index / 8);
    }
    table.push(value);
    u32::try_from(index).expect("a table has fewer than 2^32 entries")
}

/// Adds `new`, forgetting freed entries often enough that the list grows only with the live ones.
pub(crate) fn register<S: ?Sized>(list: &mut Vec<Weak<S>>, new: Weak<S>) {
    if list.len() == list.capacity() {
        list.retain(|entry| entry.strong_count() > 0);
        list.reserve(list.len());
    }
    list.push(new);
}

impl<T> Index<u32> for Slab<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, index: u32) -> &T {
        &self.entries[index as usize]
    }
}

impl<T> IndexMut<u32> for Slab<T> {
    #[inline(always)]
    fn index_mut(&mut self, index: u32) -> &mut T {
        &mut self.entries[index as usize]
    }
}
