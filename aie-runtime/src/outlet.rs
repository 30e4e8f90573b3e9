//! Where a program tells Rust about a channel that Rust reads.

use std::sync::atomic::Ordering::{Acquire, Release};
use std::task::Waker;

use crate::raw::sync::{AtomicBool, Mutex, lock};

#[derive(Default)]
pub(crate) struct Outlet {
    waker: Mutex<Option<Waker>>,
    is_closed: AtomicBool,
}

impl Outlet {
    /// Gives the waker that was there, to be woken or dropped with no lock held.
    pub(crate) fn replace_waker(&self, waker: Option<Waker>) -> Option<Waker> {
        std::mem::replace(&mut lock(&self.waker), waker)
    }

    pub(crate) fn close(&self) {
        self.is_closed.store(true, Release);
    }

    /// Whether the last value has been written.
    pub(crate) fn is_closed(&self) -> bool {
        self.is_closed.load(Acquire)
    }
}
