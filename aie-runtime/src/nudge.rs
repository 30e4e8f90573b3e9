//! Makes up for the wakes that are lost while `.run()` blocks the only thread of a tokio runtime.
//!
//! `tokio::task::yield_now` leaves its wake with the runtime of the OS thread, which does not run until `.run()`
//! returns. So a program that was polled there polls its Rust futures again from time to time, unasked.

use std::cell::Cell;
use std::time::{Duration, Instant};

thread_local! {
    static LOSES_WAKES: Cell<bool> = const { Cell::new(false) };
}

/// The shortest time between two nudges, and what each entry in the table of threads adds to it.
pub(crate) const INTERVAL: Duration = Duration::from_micros(50);
const INTERVAL_PER_THREAD: Duration = Duration::from_micros(1);

/// When a program was last nudged, if it may have lost a wake.
#[derive(Default)]
pub(crate) struct Nudges(Option<Instant>);

impl Nudges {
    /// Notes that wakes may be lost on this OS thread during `action`.
    #[cfg(not(aie_loom))]
    pub(crate) fn needed_during<T>(action: impl FnOnce() -> T) -> T {
        struct Restore(bool);

        impl Drop for Restore {
            fn drop(&mut self) {
                LOSES_WAKES.set(self.0);
            }
        }

        let _restore = Restore(LOSES_WAKES.replace(true));
        action()
    }

    pub(crate) fn are_needed_here() -> bool {
        LOSES_WAKES.get()
    }

    /// Whether the program that is about to be polled should be nudged first.
    pub(crate) fn is_due(&mut self, threads: impl FnOnce() -> usize) -> bool {
        let interval = || INTERVAL + INTERVAL_PER_THREAD * u32::try_from(threads()).unwrap_or(u32::MAX);
        let is_due = self.0.is_some_and(|latest| !Self::are_needed_here() || latest.elapsed() >= interval());
        if is_due || self.0.is_none() {
            self.0 = Self::are_needed_here().then(Instant::now);
        }
        is_due
    }
}
