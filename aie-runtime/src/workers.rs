//! Where helpers run: on the workers of the tokio runtime that a program is awaited on, or on OS threads of its own.

pub(crate) use chosen::*;

/// The work of a helper.
pub(crate) trait Job: Send {
    /// Works for a short while. Gives whether there is more to do.
    fn run_slice(&mut self) -> bool;
}

#[cfg(not(aie_loom))]
mod chosen {
    use std::cell::RefCell;
    use std::mem::ManuallyDrop;
    use std::sync::{Arc, Condvar, Mutex, PoisonError};

    use tokio::runtime::{Handle, RuntimeFlavor};

    use super::Job;
    use crate::raw::sync::lock;

    thread_local! {
        // Without a destructor, this stays usable while other thread-locals are dropped.
        static POOL: ManuallyDrop<RefCell<Option<Arc<Pool>>>> = const { ManuallyDrop::new(RefCell::new(None)) };
    }

    pub(crate) enum Workers {
        Tokio(Handle),
        Pool(Arc<Pool>),
    }

    impl Workers {
        /// Those that a program which starts on this OS thread can use.
        pub(crate) fn current() -> Option<Self> {
            POOL.with(|pool| pool.borrow().clone()).map(Self::Pool).or_else(|| multi_thread().map(Self::Tokio))
        }

        pub(crate) fn count(&self) -> usize {
            match self {
                Self::Tokio(runtime) => runtime.metrics().num_workers(),
                Self::Pool(pool) => pool.runtime.metrics().num_workers(),
            }
        }

        /// Drops the job if there is nowhere left to run it.
        pub(crate) fn spawn(&self, mut job: Box<dyn Job>) {
            match self {
                Self::Tokio(runtime) => {
                    runtime.spawn(async move {
                        while job.run_slice() {
                            tokio::task::yield_now().await;
                        }
                    });
                    displace_newest_task(runtime);
                }
                Self::Pool(pool) => pool.spawn(job),
            }
        }
    }

    pub(crate) fn multi_thread() -> Option<Handle> {
        Handle::try_current().ok().filter(|runtime| runtime.runtime_flavor() == RuntimeFlavor::MultiThread)
    }

    /// Lets another worker take the task that this OS thread has just woken.
    pub(crate) fn share_woken_task() {
        if POOL.with(|pool| pool.borrow().is_none())
            && let Some(runtime) = multi_thread()
        {
            displace_newest_task(&runtime);
        }
    }

    /// A worker keeps its newest task where no other can steal it, and this worker may be about to compute for a long
    /// time. An empty task takes that place.
    pub(crate) fn displace_newest_task(runtime: &Handle) {
        runtime.spawn(async {});
    }

    /// The OS threads of one blocking run. They descend from its caller, so a test captures what they print.
    pub(crate) struct Pool {
        /// For timers and I/O.
        runtime: Handle,
        queue: Mutex<Queue>,
        changed: Condvar,
    }

    #[derive(Default)]
    struct Queue {
        jobs: Vec<Box<dyn Job>>,
        idle: usize,
        is_closed: bool,
    }

    impl Pool {
        /// Gives a pool to the programs that start during `action`.
        pub(crate) fn during<T>(runtime: Handle, action: impl FnOnce() -> T) -> T {
            struct Close(Arc<Pool>);

            impl Drop for Close {
                fn drop(&mut self) {
                    let mut queue = lock(&self.0.queue);
                    queue.is_closed = true;
                    if queue.idle > 0 {
                        self.0.changed.notify_all();
                    }
                }
            }

            let pool = Close(Arc::new(Self { runtime, queue: Mutex::default(), changed: Condvar::new() }));
            pool.0.enter(action)
        }

        fn enter<T>(self: &Arc<Self>, action: impl FnOnce() -> T) -> T {
            struct Restore(Option<Arc<Pool>>);

            impl Drop for Restore {
                fn drop(&mut self) {
                    POOL.with(|pool| pool.replace(self.0.take()));
                }
            }

            let _restore = Restore(POOL.with(|pool| pool.replace(Some(Arc::clone(self)))));
            // In the destructor of a thread-local, tokio's own may be gone.
            let is_usable = !Handle::try_current().is_err_and(|error| error.is_thread_local_destroyed());
            let _entered = is_usable.then(|| self.runtime.enter());
            action()
        }

        fn spawn(self: &Arc<Self>, job: Box<dyn Job>) {
            let mut queue = lock(&self.queue);
            if queue.idle > queue.jobs.len() {
                queue.jobs.push(job);
                return self.changed.notify_one();
            }
            drop(queue);
            let pool = Arc::clone(self);
            let _ =
                std::thread::Builder::new().name("aie-helper".to_owned()).spawn(move || pool.enter(|| pool.work(job)));
        }

        fn work(&self, first: Box<dyn Job>) {
            let mut next = Some(first);
            while let Some(mut job) = next {
                while job.run_slice() {}
                drop(job);
                let mut queue = lock(&self.queue);
                queue.idle += 1;
                let waited = self.changed.wait_while(queue, |queue| queue.jobs.is_empty() && !queue.is_closed);
                let mut queue = waited.unwrap_or_else(PoisonError::into_inner);
                queue.idle -= 1;
                next = queue.jobs.pop();
            }
        }
    }
}

#[cfg(aie_loom)]
mod chosen {
    use std::cell::Cell;

    use super::Job;

    thread_local! {
        /// How many workers the model on this OS thread has.
        pub(crate) static WORKERS: Cell<usize> = const { Cell::new(0) };
        /// Its runtime has shut down.
        pub(crate) static DROPS_JOBS: Cell<bool> = const { Cell::new(false) };
    }

    /// Gives each job a thread of the model.
    pub(crate) struct Workers;

    impl Workers {
        pub(crate) fn current() -> Option<Self> {
            Some(Self)
        }

        pub(crate) fn count(&self) -> usize {
            WORKERS.get()
        }

        pub(crate) fn spawn(&self, mut job: Box<dyn Job>) {
            loom::thread::spawn(move || while !DROPS_JOBS.get() && job.run_slice() {});
        }
    }

    pub(crate) fn share_woken_task() {}
}
