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
    pub(crate) use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize};
    pub(crate) use std::sync::{Condvar, Mutex, MutexGuard};
    pub(crate) use std::thread::{LocalKey, yield_now};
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

        #[inline]
        pub(crate) fn read(&self) {}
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

#[cfg(aie_loom)]
mod primitives {
    use std::cell::Cell;
    use std::pin::pin;
    use std::sync::Arc;
    use std::task::{Context, Poll, Waker};
    use std::time::Duration;

    pub(crate) use loom::hint::spin_loop;
    pub(crate) use loom::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize};
    pub(crate) use loom::sync::{Condvar, Mutex, MutexGuard};
    pub(crate) use loom::thread::{LocalKey, yield_now};

    use crate::blocking::Parker;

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

    thread_local! {
        /// How many workers the model on this OS thread has.
        pub(crate) static WORKERS: Cell<usize> = const { Cell::new(0) };
    }

    /// Gives each task a thread of the model.
    pub(crate) struct Workers;

    impl Workers {
        pub(crate) fn current() -> Option<Self> {
            Some(Self)
        }

        pub(crate) fn count(&self) -> usize {
            WORKERS.get()
        }

        pub(crate) fn spawn(&self, task: impl Future<Output = ()> + Send + 'static) {
            loom::thread::spawn(|| block_on(task));
        }
    }

    pub(crate) fn block_on<F: IntoFuture>(future: F) -> F::Output {
        let parker = Arc::new(Parker::default());
        let waker = Waker::from(Arc::clone(&parker));
        let mut future = pin!(future.into_future());
        loop {
            match future.as_mut().poll(&mut Context::from_waker(&waker)) {
                Poll::Ready(output) => return output,
                Poll::Pending => parker.park(None),
            };
        }
    }
}
