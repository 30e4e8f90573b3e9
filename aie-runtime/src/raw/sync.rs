//! The primitives that the runtime is built on. `--cfg aie_loom` swaps them all, here.

use std::sync::PoisonError;

pub(crate) use primitives::*;

/// Locks `mutex`. Only a user's `Clone` can poison one, and it leaves the contents whole.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(not(aie_loom))]
mod primitives {
    pub(crate) use std::hint::spin_loop;
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
    pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};
    pub(crate) use std::thread::{LocalKey, yield_now};
    pub(crate) use std::time::Instant;

    macro_rules! per_os_thread {
        (static $name:ident: $type:ty = $value:expr;) => {
            thread_local!(static $name: $type = const { $value });
        };
    }
    pub(crate) use per_os_thread;

    /// Tells loom about accesses to an `UnsafeCell`. Without loom it does nothing.
    #[derive(Default)]
    pub(crate) struct Tracker {}
    pub(crate) struct Access;

    impl Tracker {
        #[inline]
        pub(crate) fn access(&self) -> Access {
            Access
        }

        #[inline]
        pub(crate) fn read(&self) {}
    }
}

#[cfg(aie_loom)]
mod primitives {
    use std::time::Duration;

    pub(crate) use loom::hint::spin_loop;
    pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU64, AtomicUsize};
    pub(crate) use loom::sync::{Condvar, Mutex, MutexGuard};
    pub(crate) use loom::thread::{LocalKey, yield_now};

    macro_rules! per_os_thread {
        (static $name:ident: $type:ty = $value:expr;) => {
            loom::thread_local!(static $name: $type = $value);
        };
    }
    pub(crate) use per_os_thread;

    #[derive(Default)]
    pub(crate) struct Tracker(loom::cell::UnsafeCell<()>);
    pub(crate) type Access = loom::cell::MutPtr<()>;

    impl Tracker {
        pub(crate) fn access(&self) -> Access {
            self.0.get_mut()
        }

        pub(crate) fn read(&self) {
            self.0.with(|_| {});
        }
    }

    /// Time stands still, so that a model behaves the same in each run.
    #[derive(Clone, Copy)]
    pub(crate) struct Instant;

    impl Instant {
        pub(crate) fn now() -> Self {
            Self
        }
    }

    impl std::ops::Sub for Instant {
        type Output = Duration;

        fn sub(self, _: Self) -> Duration {
            Duration::ZERO
        }
    }
}
