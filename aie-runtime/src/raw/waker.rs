//! A waker that lives on the stack, so that a thread which awaits no Rust future never needs one.
//!
//! # Invariant
//!
//! The waker points to a `W` that is borrowed for all of [`lend`]. Only a reference to the waker is
//! given out, and a clone is an ordinary waker, so nothing keeps the pointer after that.

use std::mem::ManuallyDrop;
use std::task::{self, RawWaker, RawWakerVTable, Waker};

/// What a lent waker stands for. A future may use it from any OS thread during its poll.
pub(crate) trait Borrowed: Sync {
    fn wake(&self);

    /// A waker that a future can keep.
    fn to_owned(&self) -> Waker;
}

#[inline(always)]
pub(crate) fn lend<W: Borrowed, R>(waker: &W, poll: impl FnOnce(&mut task::Context<'_>) -> R) -> R {
    // The two functions that take the waker by value cannot be reached through a reference.
    let functions = &const { RawWakerVTable::new(clone::<W>, |_| {}, wake::<W>, |_| {}) };
    // SAFETY: by the module's invariant the functions get a live `W`, and `W` is `Sync`.
    let waker = ManuallyDrop::new(unsafe { Waker::new(std::ptr::from_ref(waker).cast(), functions) });
    poll(&mut task::Context::from_waker(&waker))
}

unsafe fn clone<W: Borrowed>(waker: *const ()) -> RawWaker {
    // SAFETY: the module's invariant.
    let owned = ManuallyDrop::new(unsafe { &*waker.cast::<W>() }.to_owned());
    RawWaker::new(owned.data(), owned.vtable())
}

unsafe fn wake<W: Borrowed>(waker: *const ()) {
    // SAFETY: the module's invariant.
    unsafe { &*waker.cast::<W>() }.wake();
}
