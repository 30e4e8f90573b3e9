//! A lock that costs no atomic read-modify-write while one OS thread is alone in its domain.
//!
//! Each run of a program is a [`Domain`]. An OS thread is *inside* one during [`Pass::enter`].
//!
//! # Invariant
//!
//! A lock's word is its domain's number, with [`HELD`] set while a guard exists. Whoever sets that bit does so by
//! compare-and-swap, with one exception: an OS thread that is *alone* stores it into a word that is not [`PUBLIC`].
//! That store races with no swap, because:
//!
//! - Only a thread inside the domain can swap such a word, and it borrows a pass mutably to be there.
//! - A thread becomes alone only inside, after acquiring a count of one: its own pass is the only one.
//! - A new pass is issued only inside, and that ends being alone. So does entering or leaving any domain.
//!
//! Being alone is a private thread-local, and no value stands for it. So there is nothing to keep, copy or forge.

use std::cell::{Cell, UnsafeCell};
use std::marker::PhantomData;
use std::num::NonZeroU64;
use std::ops::{Deref, DerefMut};
use std::sync::Arc;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};

use super::sync::{self, Access, AtomicU64, AtomicUsize, Tracker, per_os_thread};

const HELD: u64 = 1;
/// The lock opens outside its domain too, and never without a swap.
const PUBLIC: u64 = 2;
const FLAGS: u64 = HELD | PUBLIC;
/// Equals no lock's word, and no domain's number.
const NOWHERE: u64 = 0;

per_os_thread! {
    static POSITION: Position = Position { inside: Cell::new(NOWHERE), alone_in: Cell::new(NOWHERE) };
}

struct Position {
    inside: Cell<u64>,
    alone_in: Cell<u64>,
}

/// The locks of one run. No two runs share one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Domain(NonZeroU64);

impl Domain {
    /// The domain that this OS thread is inside.
    #[inline(always)]
    pub(crate) fn current() -> Option<Self> {
        NonZeroU64::new(POSITION.try_with(|position| position.inside.get()).ok()?).map(Self)
    }

    #[inline(always)]
    pub(crate) fn is_current(self) -> bool {
        Self::current() == Some(self)
    }
}

/// Counts the passes of a domain.
pub(crate) struct Gate {
    domain: Domain,
    passes: AtomicUsize,
}

impl Gate {
    pub(crate) fn domain(&self) -> Domain {
        self.domain
    }

    /// One more pass, if this OS thread is inside.
    pub(crate) fn issue(self: &Arc<Self>) -> Option<Pass> {
        self.domain.is_current().then(|| {
            POSITION.with(|position| position.alone_in.set(NOWHERE));
            self.passes.fetch_add(1, Relaxed);
            Pass(Arc::clone(self))
        })
    }

    /// Makes this OS thread alone, if it is inside with the only pass.
    #[inline]
    pub(crate) fn try_to_be_alone(&self) {
        if self.domain.is_current() && self.passes.load(Acquire) == 1 {
            POSITION.with(|position| position.alone_in.set(self.domain.0.get()));
        }
    }
}

/// Lets one OS thread at a time into a domain.
pub(crate) struct Pass(Arc<Gate>);

impl Pass {
    /// The first pass of a new domain.
    pub(crate) fn first() -> Self {
        // At a billion runs a second, this would wrap round after more than a century.
        static LATEST: std::sync::atomic::AtomicU64 = std::sync::atomic::AtomicU64::new(0);
        let number = (LATEST.fetch_add(1, Relaxed) + 1) * (FLAGS + 1);
        let domain = Domain(NonZeroU64::new(number).expect("numbers start above zero"));
        Self(Arc::new(Gate { domain, passes: AtomicUsize::new(1) }))
    }

    pub(crate) fn gate(&self) -> &Arc<Gate> {
        &self.0
    }

    /// Has this OS thread inside the domain until `action` returns or unwinds.
    pub(crate) fn enter<T>(&mut self, action: impl FnOnce() -> T) -> T {
        let _back = MoveBack(move_to(self.0.domain.0.get()));
        action()
    }
}

/// Has this OS thread inside no domain until `action` returns or unwinds.
pub(crate) fn outside<T>(action: impl FnOnce() -> T) -> T {
    let _back = MoveBack(move_to(NOWHERE));
    action()
}

struct MoveBack(u64);

impl Drop for MoveBack {
    fn drop(&mut self) {
        move_to(self.0);
    }
}

/// Gives where this OS thread was.
fn move_to(domain: u64) -> u64 {
    let moved = POSITION.try_with(|position| {
        position.alone_in.set(NOWHERE);
        position.inside.replace(domain)
    });
    moved.unwrap_or(NOWHERE)
}

impl Drop for Pass {
    fn drop(&mut self) {
        self.0.passes.fetch_sub(1, Release);
    }
}

/// A spin lock, for critical sections that are short and run no code of the user's.
pub(crate) struct Lock<T> {
    word: AtomicU64,
    tracker: Tracker,
    value: UnsafeCell<T>,
}

// SAFETY: by the invariant at most one `Guard` exists at a time, so the value passes between OS threads but is never
// shared by them.
unsafe impl<T: Send> Sync for Lock<T> {}

// A panic never leaves the value half changed, since no code of the user's runs under the lock.
impl<T> std::panic::RefUnwindSafe for Lock<T> {}

impl<T> Lock<T> {
    #[inline(always)]
    pub(crate) fn new(domain: Domain, is_public: bool, value: T) -> Self {
        let word = domain.0.get() | if is_public { PUBLIC } else { 0 };
        Self { word: AtomicU64::new(word), tracker: Tracker::default(), value: UnsafeCell::new(value) }
    }

    /// Gives `None` outside the lock's domain.
    #[inline(always)]
    pub(crate) fn open(&self) -> Option<Guard<'_, T>> {
        let word = POSITION.try_with(|position| position.alone_in.get()).unwrap_or(NOWHERE);
        // A load that cannot match would only multiply loom's cases.
        if !(cfg!(aie_loom) && word == NOWHERE) && self.word.load(Acquire) == word {
            self.word.store(word | HELD, Relaxed);
            return Some(self.guard(word));
        }
        Some(self.guard(acquire(&self.word, false)?.get()))
    }

    /// Like [`open`](Self::open), but a public lock opens outside its domain too.
    pub(crate) fn open_anywhere(&self) -> Option<Guard<'_, T>> {
        self.open().or_else(|| Some(self.guard(acquire(&self.word, true)?.get())))
    }

    #[inline(always)]
    fn guard(&self, word: u64) -> Guard<'_, T> {
        let held = Held { lock: &self.word, word };
        Guard { _access: self.tracker.access(), held, value: &self.value, _borrow: PhantomData }
    }

    pub(crate) fn get_mut(&mut self) -> &mut T {
        self.value.get_mut()
    }
}

/// Sets [`HELD`] by a swap, and gives the word as it was.
#[cold]
fn acquire(lock: &AtomicU64, from_anywhere: bool) -> Option<NonZeroU64> {
    const SPINS_BEFORE_YIELDING: u32 = 100;
    let inside = Domain::current().map_or(NOWHERE, |domain| domain.0.get());
    let (mut expected, mut spins) = (inside, 0);
    loop {
        let Err(mut word) = lock.compare_exchange(expected, expected | HELD, Acquire, Relaxed) else {
            return NonZeroU64::new(expected);
        };
        loop {
            if word & !FLAGS != inside && !(from_anywhere && word & PUBLIC != 0) {
                return None;
            } else if word & HELD == 0 {
                break;
            } else if spins < SPINS_BEFORE_YIELDING {
                spins += 1;
                sync::spin_loop();
            } else {
                sync::yield_now();
            }
            word = lock.load(Relaxed);
        }
        expected = word;
    }
}

pub(crate) struct Guard<'a, T> {
    // Fields drop in order: the access must end before the lock is released.
    _access: Access,
    held: Held<'a>,
    value: &'a UnsafeCell<T>,
    _borrow: PhantomData<&'a mut T>,
}

impl<T> Guard<'_, T> {
    /// Sets whether the lock opens outside its domain, from when it is released.
    #[inline]
    pub(crate) fn set_public(&mut self, is_public: bool) {
        self.held.word = self.held.word & !PUBLIC | if is_public { PUBLIC } else { 0 };
    }
}

struct Held<'a> {
    lock: &'a AtomicU64,
    word: u64,
}

impl Drop for Held<'_> {
    #[inline(always)]
    fn drop(&mut self) {
        self.lock.store(self.word, Release);
    }
}

impl<T> Deref for Guard<'_, T> {
    type Target = T;

    #[inline(always)]
    fn deref(&self) -> &T {
        // SAFETY: this is the only guard, and the reference cannot outlive it.
        unsafe { &*self.value.get() }
    }
}

impl<T> DerefMut for Guard<'_, T> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut T {
        // SAFETY: as for `deref`, and the guard is borrowed mutably.
        unsafe { &mut *self.value.get() }
    }
}
