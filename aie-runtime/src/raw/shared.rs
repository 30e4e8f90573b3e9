//! An `Arc` without weak references, for a store that usually has two holders and a short life.
//!
//! From making such a store to freeing it, `Arc` takes four atomic read-modify-writes, and this one or two.
//!
//! # Invariant
//!
//! `holders` counts the live handles. Only a handle can raise it, so a count of one cannot change under whoever owns
//! that handle.

use std::marker::PhantomData;
use std::ops::Deref;
use std::ptr::NonNull;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};

use super::recycle;
use super::sync::{AtomicUsize, Tracker};

pub(crate) struct Shared<T> {
    inner: NonNull<Inner<T>>,
    _owns: PhantomData<Inner<T>>,
}

struct Inner<T> {
    holders: AtomicUsize,
    tracker: Tracker,
    value: T,
}

// SAFETY: as for `Arc`, any holder may use the value or drop it.
unsafe impl<T: Send + Sync> Send for Shared<T> {}
// SAFETY: as above.
unsafe impl<T: Send + Sync> Sync for Shared<T> {}

// The value is on the heap.
impl<T> Unpin for Shared<T> {}
impl<T: std::panic::RefUnwindSafe> std::panic::UnwindSafe for Shared<T> {}

impl<T> Shared<T> {
    /// The first `N` handles of a value. It is made after its block, so that it need not be copied.
    #[inline(always)]
    pub(crate) fn new<const N: usize>(make: impl FnOnce() -> T) -> [Self; N] {
        let block = recycle::uninit();
        let inner = Inner { holders: AtomicUsize::new(N), tracker: Tracker::default(), value: make() };
        let inner = NonNull::from(Box::leak(Box::write(block, inner)));
        std::array::from_fn(|_| Self { inner, _owns: PhantomData })
    }

    #[inline(always)]
    fn inner(&self) -> &Inner<T> {
        // SAFETY: this handle is counted, so the allocation is live.
        unsafe { self.inner.as_ref() }
    }
}

impl<T> Clone for Shared<T> {
    #[inline]
    fn clone(&self) -> Self {
        // As in `Arc`: leaked handles must not make the count wrap round.
        if self.inner().holders.fetch_add(1, Relaxed) > isize::MAX as usize {
            std::process::abort();
        }
        Self { inner: self.inner, _owns: PhantomData }
    }
}

impl<T> Deref for Shared<T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        &self.inner().value
    }
}

impl<T> Drop for Shared<T> {
    #[inline]
    fn drop(&mut self) {
        self.inner().tracker.read();
        let holders = &self.inner().holders;
        if holders.load(Acquire) == 1 || holders.fetch_sub(1, AcqRel) == 1 {
            // SAFETY: this was the last handle, and it has acquired what the others released.
            let inner = unsafe { Box::from_raw(self.inner.as_ptr()) };
            let _ = inner.tracker.access();
            recycle::free(Box::into_pin(inner));
        }
    }
}
