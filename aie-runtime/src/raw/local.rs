//! Reads a thread-local without putting the reader in a closure, which the compiler may not inline.

use std::mem::ManuallyDrop;

use super::sync::LocalKey;

#[inline(always)]
pub(crate) fn with<T, R>(key: &'static LocalKey<ManuallyDrop<T>>, action: impl FnOnce(&T) -> R) -> R {
    let Ok(value) = key.try_with(|value| &raw const **value) else { unreachable!("it has no destructor") };
    // SAFETY: the value is never dropped, and its place lasts as long as this OS thread, which
    // cannot end before `action` does.
    action(unsafe { &*value })
}
