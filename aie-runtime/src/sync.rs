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
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicUsize};
    pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};
    pub(crate) use std::thread::yield_now;
    pub(crate) use std::time::Instant;

    use tokio::runtime::{Handle, RuntimeFlavor};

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
    }

    /// The worker threads of a multi-thread tokio runtime.
    pub(crate) struct Workers(Handle);

    impl Workers {
        pub(crate) fn current() -> Option<Self> {
            let handle = Handle::try_current().ok()?;
            (handle.runtime_flavor() == RuntimeFlavor::MultiThread).then_some(Self(handle))
        }

        pub(crate) fn count(&self) -> usize {
            self.0.metrics().num_workers()
        }

        pub(crate) fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
            self.0.spawn(task);
            // A worker keeps its newest task where no other can steal it, and this worker may be
            // about to compute for a long time. An empty task takes that place.
            self.0.spawn(async {});
        }
    }
}
