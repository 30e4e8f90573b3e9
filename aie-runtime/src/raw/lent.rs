//! A place in a thread-local for a reference to a caller's value.
//!
//! # Invariant
//!
//! The pointer is null, or was made by a call of [`Lent::during`] that is still on the stack. The
//! type is neither `Send` nor `Sync`, so that is the stack of whoever reads the pointer.

use std::cell::Cell;

pub(crate) struct Lent<T>(Cell<*const T>);

impl<T> Lent<T> {
    pub(crate) const fn empty() -> Self {
        Self(Cell::new(std::ptr::null()))
    }

    /// Lends `value` until `action` returns or unwinds.
    pub(crate) fn during<R>(&self, value: &T, action: impl FnOnce() -> R) -> R {
        struct Restore<'a, T>(&'a Cell<*const T>, *const T);

        impl<T> Drop for Restore<'_, T> {
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }

        let _restore = Restore(&self.0, self.0.replace(value));
        action()
    }

    #[inline(always)]
    pub(crate) fn with<R>(&self, action: impl FnOnce(Option<&T>) -> R) -> R {
        // SAFETY: the lender's call is below this one on the stack, so its borrow outlasts `action`.
        action(unsafe { self.0.get().as_ref() })
    }
}
