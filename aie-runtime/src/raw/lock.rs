//! A lock that costs no atomic read-modify-write while a program runs on a single task.
//!
//! # Invariant
//!
//! A lock belongs to one program and opens only to a [`Key`] of that program. Only the program's
//! driver and its counted helpers hold keys, and a key says `alone` only in the driver, while the
//! count of helpers is zero. So whoever skips the atomic swap has nobody to race with:
//!
//! - A new helper is counted, and the driver's key stops saying `alone`, before the helper is
//!   spawned. Spawning publishes the driver's plain writes, the flags of locks it still holds too.
//! - A helper's last use of any lock is the one in which it uncounts itself. The driver reads the
//!   count under that same lock, and so acquires everything that the helper wrote.

use std::cell::UnsafeCell;
use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};
use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use crate::sync::{self, Access, AtomicBool, Tracker};

/// Names one run of a program. No two runs share one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct ProgramId(u64);

impl ProgramId {
    /// Stands for code outside every program. It owns no lock.
    pub(crate) const NONE: Self = Self(0);

    pub(crate) fn fresh() -> Self {
        static NEXT: AtomicU64 = AtomicU64::new(1);
        Self(NEXT.fetch_add(1, Relaxed))
    }
}

/// The right to open a program's locks. See the module's invariant before making one.
#[derive(Clone, Copy)]
pub(crate) struct Key {
    pub(crate) program: ProgramId,
    /// The same program if the key says `alone`, and otherwise none. One comparison then tests both.
    pub(crate) alone_in: ProgramId,
}

/// A spin lock, for critical sections that are short and run no user code.
pub(crate) struct Lock<T> {
    owner: ProgramId,
    held: AtomicBool,
    tracker: Tracker,
    value: UnsafeCell<T>,
}

// SAFETY: at most one `Guard` exists at a time, by `held` and the module's invariant, so the value
// passes between OS threads but is never shared by them.
unsafe impl<T: Send> Sync for Lock<T> {}

// A panic never leaves the value half changed, since no user code runs under the lock.
impl<T> std::panic::RefUnwindSafe for Lock<T> {}

impl<T> Lock<T> {
    #[inline]
    pub(crate) fn new(owner: ProgramId, value: T) -> Self {
        assert!(owner != ProgramId::NONE, "{}", crate::error::OUTSIDE_A_PROGRAM);
        Self { owner, held: AtomicBool::new(false), tracker: Tracker::default(), value: UnsafeCell::new(value) }
    }

    /// Gives `None` if the key is another program's.
    #[inline]
    pub(crate) fn open(&self, key: Key) -> Option<Guard<'_, T>> {
        if let Some(guard) = self.open_alone(key) {
            return Some(guard);
        }
        (key.program == self.owner).then(|| {
            acquire(&self.held);
            self.guard()
        })
    }

    /// Opens the lock only if that takes no atomic swap.
    #[inline(always)]
    pub(crate) fn open_alone(&self, key: Key) -> Option<Guard<'_, T>> {
        if key.alone_in != self.owner || self.held.load(Relaxed) {
            return None;
        }
        self.held.store(true, Relaxed);
        Some(self.guard())
    }

    #[inline(always)]
    fn guard(&self) -> Guard<'_, T> {
        Guard { _access: self.tracker.access(), _held: Held(&self.held), value: &self.value, _borrow: PhantomData }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

#[cold]
fn acquire(held: &AtomicBool) {
    const SPINS_BEFORE_YIELDING: u32 = 100;
    let mut spins = 0;
    while held.compare_exchange(false, true, Acquire, Relaxed).is_err() {
        while held.load(Relaxed) {
            if spins < SPINS_BEFORE_YIELDING {
                spins += 1;
                sync::spin_loop();
            } else {
                sync::yield_now();
            }
        }
    }
}

pub(crate) struct Guard<'a, T> {
    // Fields drop in order: the access must end before the lock is released.
    _access: Access,
    _held: Held<'a>,
    value: &'a UnsafeCell<T>,
    _borrow: PhantomData<&'a mut T>,
}

struct Held<'a>(&'a AtomicBool);

impl Drop for Held<'_> {
    #[inline]
    fn drop(&mut self) {
        self.0.store(false, Release);
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline]
    fn deref(&self) -> &T {
        // SAFETY: this is the only guard, and the reference cannot outlive it.
        unsafe { &*self.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and the guard is borrowed mutably.
        unsafe { &mut *self.value.get() }
    }
}
